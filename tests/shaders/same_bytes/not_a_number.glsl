// NaNs of both signs, meeting in the operations whose operands and signs a compiler may move. `x` is from 0 to 1.
vec4 not_a_number(vec4 x, uint kind)
{
    vec4 a = sqrt(x - 0.7), b = -sqrt(0.3 - x.yzwx);
    switch (kind) {
    case 0u:
        return vec4(a.x + b.x, b.y + a.y, a.z * b.z, b.w * a.w);
    case 1u:
        return vec4(x.x - a.y * x.z, fma(b.x, a.z, -a.w), -a.x / -x.y, -(b.z * 2.0));
    case 2u:
        return vec4(sin(a.x * b.x), atan(a.y + b.y, -a.z * x.x), pow(b.z + a.z, 2.5), exp(-a.w * x.y));
    case 3u:
        return vec4(tanh(a.x + b.x), asin(-a.y * x.x), log(b.z * a.z), atan(x.x - a.w * x.y));
    case 4u:
        return vec4(sign(a.x + b.x), floatBitsToUint(b.y * a.y) >> 8, packHalf2x16(a.zw + b.zw) >> 8,
                    double(a.x) * double(b.y));
    default:
        for (uint i = 0u; i < kind; i++)
            x = b * x - a;
        return x;
    }
}
