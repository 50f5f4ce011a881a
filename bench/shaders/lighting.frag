#version 450
#extension GL_GOOGLE_include_directive : require
#include "light.glsl"

layout(input_attachment_index = 0, binding = 0) uniform subpassInput albedo;
layout(input_attachment_index = 1, binding = 1) uniform subpassInput normal;
layout(input_attachment_index = 2, binding = 2) uniform subpassInput position;
layout(location = 0) out vec4 result;

void main()
{
    result = light(subpassLoad(albedo).rgb, subpassLoad(normal).xyz, subpassLoad(position).xyz);
}
