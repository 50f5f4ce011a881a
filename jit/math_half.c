/* Half floats. Without F16C, integer arithmetic gives the bits that its instructions would. */
#include "jit/math.h"

#include "base/util.h"

enum {
    DROPPED_BITS = 13, /* of a float's mantissa */
    REBIAS = (127 - 15) << 23,
    FLOAT_INFINITY = 0x7f800000,
    FLOAT_QUIET = 0x400000,
    HALF_SIGN = 0x8000,
    HALF_SMALLEST_NORMAL = 0x400,
};

/* The immediate of vcvtps2ph. */
enum rounding { TO_NEAREST_EVEN = 0, TOWARD_ZERO = 3 };

static tsr_value widen_with_integers(struct tsr_builder *b, tsr_value bits)
{
    bits = tsr_uresize(b, bits, b->i32);
    tsr_value size = tsr_and(b, bits, tsr_int(b, HALF_SIGN - 1));
    tsr_value moved = tsr_shl(b, size, tsr_int(b, DROPPED_BITS));
    tsr_value denormal = tsr_as_int(b, tsr_mul(b, tsr_to_float(b, size), tsr_float(b, 0x1p-24F)));
    tsr_value result = tsr_select(b, tsr_lt(b, size, tsr_int(b, HALF_SMALLEST_NORMAL)), denormal,
                                  tsr_add(b, moved, tsr_int(b, REBIAS)));
    result = tsr_select(b, tsr_eq(b, size, tsr_int(b, TSR_HALF_INFINITY)), tsr_int(b, FLOAT_INFINITY), result);
    result = tsr_select(b, tsr_gt(b, size, tsr_int(b, TSR_HALF_INFINITY)),
                        tsr_or(b, moved, tsr_int(b, FLOAT_INFINITY | FLOAT_QUIET)), result);
    return tsr_as_float(b, tsr_or(b, result, tsr_shl(b, tsr_and(b, bits, tsr_int(b, HALF_SIGN)), tsr_int(b, 16))));
}

tsr_value tsr_from_half(struct tsr_builder *b, tsr_value bits)
{
    if (b->cpu < TSR_CPU_V3 || !tsr_is_vector(bits) || LLVMIsConstant(bits))
        return widen_with_integers(b, bits);
    tsr_value half = tsr_as_float(b, tsr_uresize(b, bits, b->i16));
    return LLVMBuildFPExt(b->ir, half, tsr_shaped_like(b->f32, bits), "");
}

static tsr_value narrow_with_integers(struct tsr_builder *b, tsr_value x, enum rounding rounding)
{
    tsr_value bits = tsr_as_int(b, x), dropped = tsr_int(b, DROPPED_BITS);
    tsr_value size = tsr_and(b, bits, tsr_int(b, INT32_MAX));
    tsr_value kept = tsr_ushr(b, size, dropped);
    tsr_value normal = tsr_sub(b, size, tsr_int(b, REBIAS));
    tsr_value steps = tsr_mul(b, tsr_as_float(b, size), tsr_float(b, 0x1p24F));
    if (rounding == TO_NEAREST_EVEN)
        normal =
            tsr_add(b, normal, tsr_add(b, tsr_and(b, kept, tsr_int(b, 1)), tsr_int(b, (1 << (DROPPED_BITS - 1)) - 1)));
    normal = tsr_min(b, tsr_shr(b, normal, dropped), tsr_int(b, TSR_HALF_INFINITY - (rounding == TOWARD_ZERO)));
    tsr_value denormal = rounding == TOWARD_ZERO ? tsr_to_int(b, steps) : tsr_round_to_int(b, steps);

    tsr_value result = tsr_select(b, tsr_lt(b, size, tsr_int(b, tsr_float_bits(0x1p-14F))), denormal, normal);
    result = tsr_select(b, tsr_eq(b, size, tsr_int(b, FLOAT_INFINITY)), tsr_int(b, TSR_HALF_INFINITY), result);
    result =
        tsr_select(b, tsr_gt(b, size, tsr_int(b, FLOAT_INFINITY)),
                   tsr_or(b, tsr_and(b, kept, tsr_int(b, HALF_SMALLEST_NORMAL - 1)), tsr_int(b, TSR_HALF_NAN)), result);
    tsr_value sign = tsr_and(b, tsr_ushr(b, bits, tsr_int(b, 16)), tsr_int(b, HALF_SIGN));
    return tsr_uresize(b, tsr_or(b, result, sign), b->i16);
}

static tsr_value narrow(struct tsr_builder *b, tsr_value x, enum rounding rounding)
{
    if (b->cpu < TSR_CPU_V3)
        return narrow_with_integers(b, x, rounding);
    tsr_value arguments[] = {tsr_splat(b, x), tsr_int(b, rounding)};
    tsr_value halves = tsr_intrinsic(b, "llvm.x86.vcvtps2ph.256", NULL, 0, arguments, 2);
    return tsr_is_vector(x) ? halves : tsr_lane(b, halves, tsr_int(b, 0));
}

tsr_value tsr_to_half(struct tsr_builder *b, tsr_value x)
{
    return narrow(b, x, TO_NEAREST_EVEN);
}

tsr_value tsr_to_half_toward_zero(struct tsr_builder *b, tsr_value x)
{
    return narrow(b, x, TOWARD_ZERO);
}
