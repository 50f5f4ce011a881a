/* Halves, NaNs, and the elementary functions of f32 scalars or vectors. Those meet Vulkan's precision rules and no
 * more. All give the same bits on every CPU. */
#pragma once

#include "jit/builder.h"

enum { TSR_HALF_INFINITY = 0x7c00, TSR_HALF_NAN = 0x7e00 };

/* `bits` is i16, or i32 whose upper half is ignored. A NaN comes out quiet. */
tsr_value tsr_from_half(struct tsr_builder *b, tsr_value bits);
/* These give i16. The first rounds to nearest even. */
tsr_value tsr_to_half(struct tsr_builder *b, tsr_value x);
tsr_value tsr_to_half_toward_zero(struct tsr_builder *b, tsr_value x);

/* Replaces any NaN by the positive quiet one. `x` is f32, f64, or the bits of a half as i16. */
tsr_value tsr_canonical_nan(struct tsr_builder *b, tsr_value x);

tsr_value tsr_sin(struct tsr_builder *b, tsr_value x);
tsr_value tsr_cos(struct tsr_builder *b, tsr_value x);
tsr_value tsr_tan(struct tsr_builder *b, tsr_value x);
tsr_value tsr_asin(struct tsr_builder *b, tsr_value x);
tsr_value tsr_acos(struct tsr_builder *b, tsr_value x);
tsr_value tsr_atan(struct tsr_builder *b, tsr_value x);
tsr_value tsr_atan2(struct tsr_builder *b, tsr_value y, tsr_value x);

tsr_value tsr_sinh(struct tsr_builder *b, tsr_value x);
tsr_value tsr_cosh(struct tsr_builder *b, tsr_value x);
tsr_value tsr_tanh(struct tsr_builder *b, tsr_value x);
tsr_value tsr_asinh(struct tsr_builder *b, tsr_value x);
tsr_value tsr_acosh(struct tsr_builder *b, tsr_value x);
tsr_value tsr_atanh(struct tsr_builder *b, tsr_value x);

tsr_value tsr_exp(struct tsr_builder *b, tsr_value x);
tsr_value tsr_exp2(struct tsr_builder *b, tsr_value x);
tsr_value tsr_log(struct tsr_builder *b, tsr_value x);
tsr_value tsr_log2(struct tsr_builder *b, tsr_value x);
/* A negative base counts as its magnitude, as on most GPUs. */
tsr_value tsr_pow(struct tsr_builder *b, tsr_value x, tsr_value y);

/* These two also take f64. The exponent is i32. */
tsr_value tsr_ldexp(struct tsr_builder *b, tsr_value x, tsr_value exponent);
tsr_value tsr_frexp(struct tsr_builder *b, tsr_value x, tsr_value *exponent);
