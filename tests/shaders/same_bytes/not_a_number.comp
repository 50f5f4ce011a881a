#version 450
#extension GL_GOOGLE_include_directive : require
#include "noise.glsl"
#include "not_a_number.glsl"

layout(local_size_x = 24) in;
layout(binding = 0) buffer Results {
    vec4 results[][6];
};

void main()
{
    uint id = gl_GlobalInvocationID.x;
    results[id][0] = not_a_number(noise(id), 0u);
    results[id][1] = not_a_number(noise(id), 1u);
    results[id][2] = not_a_number(noise(id), 2u);
    results[id][3] = not_a_number(noise(id), 3u);
    results[id][4] = not_a_number(noise(id), 4u);
    results[id][5] = not_a_number(results[id][5] + noise(id), id % 8u);
}
