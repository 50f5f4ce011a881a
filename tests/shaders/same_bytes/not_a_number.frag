#version 450
#extension GL_GOOGLE_include_directive : require
#include "not_a_number.glsl"

layout(location = 0) in vec4 color;
layout(location = 0) out vec4 result;

void main()
{
    result = not_a_number(color, uint(gl_FragCoord.y) % 7u);
}
