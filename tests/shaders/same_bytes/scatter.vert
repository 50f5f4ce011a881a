#version 450
#extension GL_GOOGLE_include_directive : require
// Primitives of many sizes in perspective, some of them clipped.
#include "noise.glsl"

layout(location = 0) out vec4 color;

void main()
{
    vec4 center = noise(1000u + gl_VertexIndex / 3), own = noise(2000u + gl_VertexIndex);
    vec3 place = vec3(center.xy * 2.0 - 1.0, center.z) + (own.xyz - 0.5) * center.w * center.w * 3.0;
    gl_Position = vec4(place, 1.0) * (0.3 + 2.0 * own.w);
    gl_PointSize = 1.0 + 6.0 * own.x;
    color = noise(gl_VertexIndex);
}
