#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_spirv_intrinsics : require
#include "operations.glsl"

// SignedZeroInfNanPreserve for 32 bits
spirv_execution_mode(extensions = ["SPV_KHR_float_controls"], capabilities = [4466], 4461, 32);

void main()
{
    vec4 v = uintBitsToFloat(operands[gl_GlobalInvocationID.x]);
    put(min(v.x, v.y));
    put(max(v.x, v.y));
    put(isnan(log2(v.x)));
    put(isnan(acosh(v.x)));
    put(isnan(atanh(v.x)));
    put(atan(v.x, v.y));
    put(sign(v.x / v.y));
}
