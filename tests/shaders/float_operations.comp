#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#include "operations.glsl"

void main()
{
    vec4 v = uintBitsToFloat(operands[gl_GlobalInvocationID.x]);
    put(v.x * v.y + v.z);
    precise float separate = v.x * v.z + v.y;
    put(separate);
    put(float(double(v.x) / double(v.y)));
    put(uint(abs(v.x) * 4e7));
    put(int(int64_t(v.x * 1e12) >> 20));
    put(packSnorm4x8(v / 64));
    put(unpackHalf2x16(packHalf2x16(floor(v.xy))).y);
    put(float(float16_t(floor(v.x)) + float16_t(floor(v.y))));
    float whole;
    put(modf(v.x, whole));
    put(whole);
    int exponent;
    put(frexp(v.x, exponent));
    put(exponent);
    put(ldexp(v.y, exponent));
    put(step(v.x, v.y));

    put(distance(v.xy, v.zw));
    put(normalize(v.xyz).y);
    put(cross(v.xyz, v.yzw).x);
    put(reflect(v.xy, vec2(0.6, 0.8)).x);
    put(smoothstep(-100, 100, v.x));
    put(mix(v.x, v.y, 0.25));
    put((mat3x2(v, 1, 2) * v.xyz).y);
    put((v.xy * mat3x2(v, 1, 2)).y);
    mat4 m = mat4(400) + outerProduct(v / 100, v.wzyx);
    put((inverse(m) * m * v).z);
    put(determinant(mat2(v)));
}
