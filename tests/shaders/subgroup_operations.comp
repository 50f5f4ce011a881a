#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_clustered : require
#extension GL_KHR_shader_subgroup_quad : require
#extension GL_KHR_shader_subgroup_shuffle : require
#extension GL_KHR_shader_subgroup_vote : require
#include "operations.glsl"

void main()
{
    uvec4 row = operands[gl_GlobalInvocationID.x];
    put(subgroupShuffle(row.x, gl_SubgroupInvocationID & 4 | row.z & 3));
    put(subgroupQuadSwapVertical(row.x));
    put(gl_SubgroupGtMask.x);
    if (row.y % 3 == 0)
        return;
    put(subgroupBallot(true).x);
    put(subgroupElect());
    put(subgroupBroadcastFirst(row.x));
    put(subgroupAdd(row.x));
    put(subgroupExclusiveAdd(row.x));
    put(subgroupInclusiveMin(int(row.x)));
    put(subgroupClusteredXor(row.x, 2));
    put(subgroupAny(row.z % 7 == 0));
}
