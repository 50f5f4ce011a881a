// A different value for each sample of each pixel.
vec4 noise()
{
    uint bits = (uint(gl_FragCoord.y) * 4096 + uint(gl_FragCoord.x)) * 16 + gl_SampleID;
    bits *= 0x9e3779b1u;
    bits = (bits ^ bits >> 15) * 0x85ebca6bu;
    return unpackUnorm4x8(bits ^ bits >> 13);
}
