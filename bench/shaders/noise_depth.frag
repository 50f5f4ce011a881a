#version 450
#extension GL_GOOGLE_include_directive : require
#include "noise.glsl"

void main()
{
    gl_FragDepth = noise().x;
}
