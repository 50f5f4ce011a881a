#version 450
// One workgroup for each sample of each texel.
layout(binding = 0) uniform usampler2DMS source;
layout(binding = 1) buffer Samples {
    uint samples[];
};

void main()
{
    uvec3 id = gl_WorkGroupID, size = gl_NumWorkGroups;
    samples[(id.y * size.x + id.x) * size.z + id.z] = texelFetch(source, ivec2(id.xy), int(id.z)).r;
}
