/* The coefficients are minimax fits over the stated ranges. */
#include "jit/math.h"

#include "base/util.h"

#include <float.h>
#include <math.h>

/* Adding this to a small whole number leaves the number in the low bits of the sum. */
#define INTEGER_BIAS 0x1.8p23F

#define POLYNOMIAL(b, x, ...) \
    polynomial(b, x, (const float[]){__VA_ARGS__}, sizeof((const float[]){__VA_ARGS__}) / sizeof(float))

/* The constant term comes first. */
static tsr_value polynomial(struct tsr_builder *b, tsr_value x, const float *coefficients, size_t count)
{
    tsr_value sum = tsr_float(b, coefficients[count - 1]);
    for (size_t i = count - 1; i-- > 0;)
        sum = tsr_fma(b, sum, x, tsr_float(b, coefficients[i]));
    return sum;
}

static tsr_value times(struct tsr_builder *b, tsr_value x, double factor)
{
    return tsr_mul(b, x, tsr_float_like(x, factor));
}

static tsr_value plus(struct tsr_builder *b, tsr_value x, double term)
{
    return tsr_add(b, x, tsr_float_like(x, term));
}

static tsr_value taken_from(struct tsr_builder *b, double minuend, tsr_value x)
{
    return tsr_sub(b, tsr_float_like(x, minuend), x);
}

static tsr_value flip_sign(struct tsr_builder *b, tsr_value x, tsr_value sign_bit)
{
    return tsr_as_float(b, tsr_xor(b, tsr_as_int(b, x), sign_bit));
}

static tsr_value sign_of(struct tsr_builder *b, tsr_value x)
{
    return tsr_and(b, tsr_as_int(b, x), tsr_int(b, INT32_MIN));
}

/* sin(pi * x). The reduction is exact, so no argument gives a result outside [-1, 1]. */
static tsr_value sin_of_half_turns(struct tsr_builder *b, tsr_value x)
{
    tsr_value whole = tsr_round_even(b, x);
    tsr_value rest = tsr_sub(b, x, whole);
    tsr_value odd = tsr_shl(b, tsr_as_int(b, plus(b, whole, INTEGER_BIAS)), tsr_int(b, 31));
    tsr_value ratio = POLYNOMIAL(b, tsr_mul(b, rest, rest), 3.14158926F, -5.16732925F, 2.54312988F, -0.556963877F);
    return tsr_mul(b, flip_sign(b, rest, odd), ratio);
}

tsr_value tsr_sin(struct tsr_builder *b, tsr_value x)
{
    return sin_of_half_turns(b, times(b, x, M_1_PI));
}

tsr_value tsr_cos(struct tsr_builder *b, tsr_value x)
{
    return sin_of_half_turns(b, tsr_fma(b, x, tsr_float(b, (float)M_1_PI), tsr_float(b, 0.5F)));
}

tsr_value tsr_tan(struct tsr_builder *b, tsr_value x)
{
    return tsr_div(b, tsr_sin(b, x), tsr_cos(b, x));
}

/* The angle of (x, y) for x and y that are not negative. */
static tsr_value angle_in_first_quadrant(struct tsr_builder *b, tsr_value y, tsr_value x)
{
    tsr_value steep = tsr_gt(b, y, x);
    tsr_value larger = tsr_max(b, tsr_float(b, FLT_TRUE_MIN), tsr_select(b, steep, y, x));
    tsr_value slope = tsr_div(b, tsr_select(b, steep, x, y), larger);
    tsr_value angle = tsr_mul(b, slope,
                              POLYNOMIAL(b, tsr_mul(b, slope, slope), 0.999995292F, -0.332973565F, 0.195438533F,
                                         -0.120607807F, 0.0566683478F, -0.0131226378F));
    return tsr_select(b, steep, taken_from(b, M_PI_2, angle), angle);
}

tsr_value tsr_atan(struct tsr_builder *b, tsr_value x)
{
    return flip_sign(b, angle_in_first_quadrant(b, tsr_abs(b, x), tsr_float(b, 1)), sign_of(b, x));
}

tsr_value tsr_atan2(struct tsr_builder *b, tsr_value y, tsr_value x)
{
    tsr_value angle = angle_in_first_quadrant(b, tsr_abs(b, y), tsr_abs(b, x));
    angle = tsr_select(b, tsr_lt(b, x, tsr_float(b, 0)), taken_from(b, M_PI, angle), angle);
    return flip_sign(b, angle, sign_of(b, y));
}

tsr_value tsr_asin(struct tsr_builder *b, tsr_value x)
{
    tsr_value cosine = tsr_sqrt(b, tsr_fma(b, tsr_neg(b, x), x, tsr_float(b, 1)));
    return flip_sign(b, angle_in_first_quadrant(b, tsr_abs(b, x), cosine), sign_of(b, x));
}

tsr_value tsr_acos(struct tsr_builder *b, tsr_value x)
{
    tsr_value size = tsr_abs(b, x);
    tsr_value ratio = POLYNOMIAL(b, size, (float)M_PI_2, -0.214250801F, 0.0851469712F, -0.0364196649F, 0.00895059451F);
    tsr_value angle = tsr_mul(b, tsr_sqrt(b, taken_from(b, 1, size)), ratio);
    return tsr_select(b, tsr_lt(b, x, tsr_float(b, 0)), taken_from(b, M_PI, angle), angle);
}

/* Results below the normal range become 0. The order of the operands of min and max lets a NaN through. */
tsr_value tsr_exp2(struct tsr_builder *b, tsr_value x)
{
    x = tsr_min(b, tsr_float(b, 128), tsr_max(b, tsr_float(b, -127), x));
    tsr_value whole = tsr_floor(b, x);
    tsr_value scale = tsr_shl(b, tsr_as_int(b, plus(b, whole, INTEGER_BIAS + 127)), tsr_int(b, 23));
    tsr_value rest = POLYNOMIAL(b, tsr_sub(b, x, whole), 1, 0.69315298F, 0.240147123F, 0.0558552957F, 0.00894775163F,
                                0.00189684938F);
    return tsr_mul(b, rest, tsr_as_float(b, scale));
}

tsr_value tsr_exp(struct tsr_builder *b, tsr_value x)
{
    return tsr_exp2(b, times(b, x, M_LOG2E));
}

/* Zero and denormals give minus infinity. The mantissa is taken between sqrt(1/2) and sqrt(2). */
static tsr_value log2_of_finite(struct tsr_builder *b, tsr_value x)
{
    tsr_value lowest = tsr_int(b, tsr_float_bits((float)M_SQRT1_2));
    tsr_value shifted = tsr_sub(b, tsr_as_int(b, x), lowest);
    tsr_value exponent = tsr_to_float(b, tsr_shr(b, shifted, tsr_int(b, 23)));
    tsr_value rest = plus(b, tsr_as_float(b, tsr_add(b, tsr_and(b, shifted, tsr_int(b, 0x7fffff)), lowest)), -1);
    tsr_value ratio = POLYNOMIAL(b, rest, 1.44269477F, -0.721357148F, 0.480939441F, -0.360087256F, 0.286707599F,
                                 -0.250068761F, 0.236889106F, -0.14574359F);
    return tsr_select(b, tsr_lt(b, x, tsr_float(b, FLT_MIN)), tsr_float(b, -INFINITY),
                      tsr_fma(b, rest, ratio, exponent));
}

tsr_value tsr_log2(struct tsr_builder *b, tsr_value x)
{
    return tsr_select(b, tsr_le(b, x, tsr_float(b, FLT_MAX)), log2_of_finite(b, x), x);
}

tsr_value tsr_log(struct tsr_builder *b, tsr_value x)
{
    return times(b, tsr_log2(b, x), M_LN2);
}

tsr_value tsr_pow(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return tsr_exp2(b, tsr_mul(b, tsr_log2(b, tsr_abs(b, x)), y));
}

tsr_value tsr_sinh(struct tsr_builder *b, tsr_value x)
{
    return times(b, tsr_sub(b, tsr_exp(b, x), tsr_exp(b, tsr_neg(b, x))), 0.5);
}

tsr_value tsr_cosh(struct tsr_builder *b, tsr_value x)
{
    return times(b, tsr_add(b, tsr_exp(b, x), tsr_exp(b, tsr_neg(b, x))), 0.5);
}

tsr_value tsr_tanh(struct tsr_builder *b, tsr_value x)
{
    tsr_value decay = tsr_exp2(b, times(b, tsr_abs(b, x), -2 * M_LOG2E));
    return flip_sign(b, tsr_div(b, taken_from(b, 1, decay), plus(b, decay, 1)), sign_of(b, x));
}

tsr_value tsr_asinh(struct tsr_builder *b, tsr_value x)
{
    tsr_value root = tsr_sqrt(b, tsr_fma(b, x, x, tsr_float(b, 1)));
    return flip_sign(b, tsr_log(b, tsr_add(b, tsr_abs(b, x), root)), sign_of(b, x));
}

tsr_value tsr_acosh(struct tsr_builder *b, tsr_value x)
{
    return tsr_log(b, tsr_add(b, x, tsr_sqrt(b, tsr_fma(b, x, x, tsr_float(b, -1)))));
}

tsr_value tsr_atanh(struct tsr_builder *b, tsr_value x)
{
    return times(b, tsr_log2(b, tsr_div(b, plus(b, x, 1), taken_from(b, 1, x))), 0.5 * M_LN2);
}

struct float_layout {
    int mantissa_bits, bias;
    tsr_type integer;
};

static struct float_layout layout_of(struct tsr_builder *b, tsr_value x)
{
    if (tsr_element_bits(LLVMTypeOf(x)) == 64)
        return (struct float_layout){52, 1023, b->i64};
    return (struct float_layout){23, 127, b->i32};
}

/* It selects between integers: to LLVM, one float NaN is as good as another. */
tsr_value tsr_canonical_nan(struct tsr_builder *b, tsr_value x)
{
    if (!tsr_is_float(x)) {
        tsr_value is_nan = tsr_gt(b, tsr_and(b, x, tsr_int_like(x, INT16_MAX)), tsr_int_like(x, TSR_HALF_INFINITY));
        return tsr_select(b, is_nan, tsr_int_like(x, TSR_HALF_NAN), x);
    }
    tsr_value canonical = tsr_as_int(b, tsr_float_like(x, NAN));
    return tsr_as_float(b, tsr_select(b, tsr_ne(b, x, x), canonical, tsr_as_int(b, x)));
}

static tsr_value power_of_two(struct tsr_builder *b, struct float_layout layout, tsr_value exponent)
{
    tsr_value biased = tsr_uresize(b, tsr_add(b, exponent, tsr_int(b, layout.bias)), layout.integer);
    return tsr_as_float(b, tsr_shl(b, biased, tsr_int_like(biased, layout.mantissa_bits)));
}

/* A step down stops a mantissa short of the denormals, so that only the last product rounds. */
tsr_value tsr_ldexp(struct tsr_builder *b, tsr_value x, tsr_value exponent)
{
    struct float_layout layout = layout_of(b, x);
    tsr_value highest = tsr_int(b, layout.bias), lowest = tsr_int(b, 1 - layout.bias);
    for (int i = 0; i < 2; i++) {
        tsr_value down = tsr_int(b, 2 - layout.bias + layout.mantissa_bits);
        tsr_value step = tsr_select(b, tsr_lt(b, exponent, lowest), down, tsr_int(b, 0));
        step = tsr_select(b, tsr_gt(b, exponent, highest), highest, step);
        x = tsr_mul(b, x, power_of_two(b, layout, step));
        exponent = tsr_sub(b, exponent, step);
    }
    return tsr_mul(b, x, power_of_two(b, layout, tsr_clamp(b, exponent, lowest, highest)));
}

tsr_value tsr_frexp(struct tsr_builder *b, tsr_value x, tsr_value *exponent)
{
    enum { LIFT = 64 }; /* a power of two that makes every denormal normal */
    struct float_layout layout = layout_of(b, x);
    tsr_value is_small = tsr_lt(b, tsr_abs(b, x), tsr_float_like(x, 1));
    tsr_value bits = tsr_as_int(b, tsr_select(b, is_small, times(b, x, ldexp(1, LIFT)), x));
    int64_t field = (int64_t)(2 * layout.bias + 1) << layout.mantissa_bits;
    tsr_value biased =
        tsr_ushr(b, tsr_and(b, bits, tsr_int_like(bits, field)), tsr_int_like(bits, layout.mantissa_bits));
    biased = tsr_uresize(b, biased, b->i32);
    tsr_value is_special =
        tsr_or(b, tsr_eq(b, biased, tsr_int(b, 0)), tsr_eq(b, biased, tsr_int(b, 2 * layout.bias + 1)));
    tsr_value bias = tsr_select(b, is_small, tsr_int(b, layout.bias - 1 + LIFT), tsr_int(b, layout.bias - 1));
    *exponent = tsr_select(b, is_special, tsr_int(b, 0), tsr_sub(b, biased, bias));
    tsr_value half = tsr_int_like(bits, (int64_t)(layout.bias - 1) << layout.mantissa_bits);
    return tsr_select(b, is_special, x, tsr_as_float(b, tsr_or(b, tsr_and(b, bits, tsr_int_like(bits, ~field)), half)));
}
