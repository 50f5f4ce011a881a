#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#include "operations.glsl"

layout(constant_id = 0) const int given = 1;
const int derived = given * 3 + 1;

void main()
{
    uvec4 row = operands[gl_GlobalInvocationID.x];
    uint x = row.x, y = row.y, high, low;
    int offset = int(row.z % 33), count = int(row.w % (33 - offset));
    put(x / (y | 1));
    put(x % (y | 1));
    put(int(x) / int(y & ~1u | 2));
    put(int(x) / 7);
    put(x % 16);
    put(int(x) >> (y & 31));
    put(bitfieldExtract(x, offset, count));
    put(bitfieldExtract(int(x), offset, count));
    put(bitfieldInsert(x, y, offset, count));
    put(bitfieldReverse(x));
    put(bitCount(x));
    put(findLSB(x));
    put(findMSB(x));
    put(findMSB(int(x)));
    put(uaddCarry(x, y, high));
    put(high);
    umulExtended(x, y, high, low);
    put(high);
    put(sign(int(x)));
    put(clamp(int(x), -5, 1000));
    put(int(int8_t(x) * int8_t(y)));
    put(uint(uint16_t(x) / (uint16_t(y) | 1us)));
    put(uint(pack64(row.xy) * pack64(row.zw) >> 32));
    put(uint(pack64(row.xy) / (y | 1ul)));
    put(uint(unpack8(x).z));
    int table[derived];
    for (int i = 0; i < derived; i++)
        table[i] = i * int(y);
    put(table[x % derived]);
    const uint primes[] = {2, 3, 5, 7, 11};
    put(primes[x % 5]);
    put(row[x & 3]);
}
