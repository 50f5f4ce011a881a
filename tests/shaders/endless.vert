#version 450
#extension GL_GOOGLE_include_directive : require
#include "endless.glsl"

void main()
{
    gl_Position = vec4(float(count_for_ever()), 0.0, 0.0, 1.0);
}
