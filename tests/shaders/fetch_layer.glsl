// One invocation for each texel of a layer. It writes the bits of all its samples.
layout(local_size_x = 8) in;
layout(binding = 0) uniform SAMPLER source;
layout(binding = 1) buffer Samples {
    uvec4 samples[];
};
layout(push_constant) uniform Constants {
    int layer;
};

void main()
{
    ivec2 at = ivec2(gl_GlobalInvocationID), size = textureSize(source).xy;
    int count = textureSamples(source);
    for (int i = 0; at.x < size.x && i < count; i++)
        samples[(at.y * size.x + at.x) * count + i] = BITS(texelFetch(source, ivec3(at, layer), i));
}
