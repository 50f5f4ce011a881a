#version 450
// Reads and writes element `indices[i]` of each kind of buffer. Groups of one make the index uniform.
layout(local_size_x_id = 0) in;
layout(binding = 0) buffer Probes {
    uint indices[64];
    uvec4 results[];
};
layout(binding = 1) buffer Storage {
    uint words[];
};
layout(binding = 2) uniform Uniforms {
    uvec4 vectors[1024];
};
layout(binding = 3) uniform usamplerBuffer uniform_texels;
layout(binding = 4, r32ui) uniform uimageBuffer storage_texels;

void main()
{
    uint index = indices[gl_GlobalInvocationID.x];
    results[gl_GlobalInvocationID.x] = uvec4(words[index], vectors[index].x, texelFetch(uniform_texels, int(index)).x,
                                             imageLoad(storage_texels, int(index)).x);
    words[index] = 7;
    atomicAdd(words[index], 1);
    imageStore(storage_texels, int(index), uvec4(7));
    imageAtomicAdd(storage_texels, int(index), 1);
}
