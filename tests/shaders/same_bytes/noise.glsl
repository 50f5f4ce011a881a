uint mix_bits(uint x)
{
    x = (x ^ x >> 16) * 0x7feb352du;
    x = (x ^ x >> 15) * 0x846ca68bu;
    return x ^ x >> 16;
}

// From 0 to 1.
vec4 noise(uint seed)
{
    return vec4(mix_bits(4u * seed) >> 8, mix_bits(4u * seed + 1u) >> 8, mix_bits(4u * seed + 2u) >> 8,
                mix_bits(4u * seed + 3u) >> 8) / 16777216.0;
}
