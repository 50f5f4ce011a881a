#version 450
#extension GL_GOOGLE_include_directive : require
#define COLOR vec4
#include "paint.glsl"

void main()
{
    gl_Position = vec4(paint.corners[gl_VertexIndex], paint.depth, 1.0);
}
