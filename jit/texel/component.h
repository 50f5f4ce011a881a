/* Emitters for one component, for code that works on fields rather than whole texels. */
#pragma once

#include "formats/format.h"
#include "jit/builder.h"

/* The field of each word as a number: vi32 for integer kinds, vf32 for the rest. The offset counts modulo 32. */
tsr_value tsr_decode_field(struct tsr_builder *b, enum tsr_numeric numeric, struct tsr_component field, tsr_value word);
/* The other way: words with the field in place and every other bit zero. */
tsr_value tsr_encode_field(struct tsr_builder *b, enum tsr_numeric numeric, struct tsr_component field,
                           tsr_value number);

/* x * x + p * x + q. The sRGB curves are products of such factors, which a CPU works on side by side. */
tsr_value tsr_quadratic(struct tsr_builder *b, tsr_value x, float p, float q);

static inline uint32_t tsr_field_mask(struct tsr_component field)
{
    return (uint32_t)(((UINT64_C(1) << field.bits) - 1) << field.offset % 32);
}
