#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#include "noise.glsl"

layout(local_size_x = 24) in;
layout(binding = 0) writeonly buffer Results {
    vec4 results[][6];
};
shared float neighbours[24];

void main()
{
    uint id = gl_GlobalInvocationID.x;
    vec4 r = noise(id) * 0.98 + 0.01;
    results[id][0] = vec4(sin(r.x * 100.0), cos(r.y * 7.0), tan(r.z), atan(r.w - 0.5, r.x - 0.5));
    results[id][1] = vec4(exp(r.x * 40.0 - 20.0), log(r.y), asin(r.z), tanh(r.w * 4.0));
    results[id][2] = vec4(fma(r.x, r.y, -r.z), r.x * r.y - r.z, mod(r.x * 9.0, r.w), r.x * 1e-30 * (r.y * 1e-10));
    results[id][3] = vec4(refract(normalize(r.xyz), normalize(-r.wzy), 0.7), determinant(mat3(r.xyz, r.wzx, r.ywx)));

    dvec2 z = dvec2(0.0);
    int steps = 0;
    for (; steps < 20 && length(z) < 2.0; steps++)
        z = dvec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + dvec2(r.xy * 2.0 - 1.0);
    results[id][4] = vec4(z, int(mix_bits(id)) / (steps + 1), unpackHalf2x16(packHalf2x16(r.zw)).y);

    neighbours[gl_LocalInvocationIndex] = r.x;
    barrier();
    results[id][5] = vec4(subgroupAdd(r.x), subgroupInclusiveMul(r.y), neighbours[23u - gl_LocalInvocationIndex],
                          smoothstep(0.2, 0.9, r.w));
}
