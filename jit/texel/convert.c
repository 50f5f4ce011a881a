/* Between raw words and components. The tests compare this with formats/pack.c, so the two share no constants. */
#include "base/util.h"
#include "jit/math.h"
#include "jit/texel.h"
#include "jit/texel/component.h"

enum {
    FLOAT_MANTISSA_BITS = 23,
    FLOAT_BIAS = 127,
    SMALL_EXPONENT_BITS = 5,
    SMALL_EXPONENT_BIAS = 15,
    SMALL_EXPONENT_MAX = 31,
    SHARED_MANTISSA_BITS = 9,
    SHARED_EXPONENT_OFFSET = 27,
};

static uint32_t largest(uint32_t bits)
{
    return (uint32_t)((UINT64_C(1) << bits) - 1);
}

/* The x86 conversions of the builder take eight lanes, and a resolve may have more. */
static bool is_wide(tsr_value x)
{
    return tsr_is_vector(x) && LLVMGetVectorSize(LLVMTypeOf(x)) > TSR_LANES;
}

/* For values that fit the result. */
static tsr_value truncated(struct tsr_builder *b, tsr_value x)
{
    return LLVMBuildFPToSI(b->ir, x, tsr_shaped_like(b->i32, x), "");
}

static tsr_value rounded(struct tsr_builder *b, tsr_value x)
{
    return is_wide(x) ? truncated(b, tsr_round_even(b, x)) : tsr_round_to_int(b, x);
}

tsr_value tsr_quadratic(struct tsr_builder *b, tsr_value x, float p, float q)
{
    return tsr_add(b, tsr_mul(b, tsr_add(b, x, tsr_float(b, p)), x), tsr_float(b, q));
}

static tsr_value line(struct tsr_builder *b, tsr_value x, float slope, float offset)
{
    return tsr_add(b, tsr_mul(b, x, tsr_float(b, slope)), tsr_float(b, offset));
}

/* A minimax fit to codes 11 to 255, within 0.013 of a code's step. It is several times faster than eight table
 * look-ups. The fit is just above 1 at the top, and the clamp makes that exact. */
static tsr_value decode_srgb(struct tsr_builder *b, tsr_value code)
{
    tsr_value x = tsr_to_float(b, code), high = line(b, x, 7.55212741e-14F, 1.06174285e-11F);
    high = tsr_mul(b, high, tsr_quadratic(b, x, 16.5806761F, 126.132918F));
    high = tsr_min(b, tsr_mul(b, high, tsr_quadratic(b, x, -1081.32669F, 693169.394F)), tsr_float(b, 1));
    tsr_value low = tsr_mul(b, x, tsr_float(b, (float)(1 / (255 * 12.92))));
    return tsr_select(b, tsr_lt(b, x, tsr_float(b, 10.5F)), low, high);
}

/* A minimax fit in the fourth root, within 0.009 of a step. */
static tsr_value encode_srgb(struct tsr_builder *b, tsr_value linear)
{
    tsr_value x = tsr_clamp(b, linear, tsr_float(b, 0), tsr_float(b, 1)), root = tsr_sqrt(b, tsr_sqrt(b, x));
    tsr_value high = tsr_add(b, root, tsr_float(b, 0.320876201F));
    high = tsr_mul(b, high, line(b, root, 20.7397672F, -3.54092269F));
    high = tsr_mul(b, high, tsr_quadratic(b, root, -4.27537956F, 14.5005676F));
    tsr_value low = tsr_mul(b, x, tsr_float(b, (float)(255 * 12.92)));
    return rounded(b, tsr_select(b, tsr_lt(b, x, tsr_float(b, 0.0031308F)), low, high));
}

/* A product with the reciprocal can be off in the last bit. That is harmless for narrow fields if 1 stays exact, but
 * depth comparisons would see it. */
static tsr_value normalize(struct tsr_builder *b, tsr_value integer, uint32_t one)
{
    const float reciprocal = 1 / (float)one;
    if (one < 1024 && (float)one * reciprocal == 1)
        return tsr_mul(b, tsr_to_float(b, integer), tsr_float(b, reciprocal));
    return tsr_div(b, tsr_to_float(b, integer), tsr_float(b, (float)one));
}

static tsr_value unsigned_field(struct tsr_builder *b, struct tsr_component field, tsr_value word)
{
    tsr_value moved = tsr_ushr(b, word, tsr_int(b, field.offset % 32));
    return field.offset % 32 + field.bits == 32 ? moved : tsr_and(b, moved, tsr_int(b, largest(field.bits)));
}

static tsr_value signed_field(struct tsr_builder *b, struct tsr_component field, tsr_value word)
{
    tsr_value at_top = tsr_shl(b, word, tsr_int(b, 32 - field.bits - field.offset % 32));
    return tsr_shr(b, at_top, tsr_int(b, 32 - field.bits));
}

tsr_value tsr_decode_field(struct tsr_builder *b, enum tsr_numeric numeric, struct tsr_component field, tsr_value word)
{
    switch (numeric) {
    case TSR_NUMERIC_UNORM:
        return normalize(b, unsigned_field(b, field, word), largest(field.bits));
    case TSR_NUMERIC_SNORM:
        return tsr_max(b, normalize(b, signed_field(b, field, word), largest(field.bits - 1)), tsr_float(b, -1));
    case TSR_NUMERIC_USCALED:
        return tsr_to_float(b, unsigned_field(b, field, word));
    case TSR_NUMERIC_SSCALED:
        return tsr_to_float(b, signed_field(b, field, word));
    case TSR_NUMERIC_UINT:
        return unsigned_field(b, field, word);
    case TSR_NUMERIC_SINT:
        return signed_field(b, field, word);
    case TSR_NUMERIC_UFLOAT: /* a half float without its sign and lowest bits */
        return tsr_from_half(b, tsr_shl(b, unsigned_field(b, field, word), tsr_int(b, 15 - field.bits)));
    case TSR_NUMERIC_SFLOAT:
        return field.bits == 32 ? tsr_as_float(b, word) : tsr_from_half(b, unsigned_field(b, field, word));
    default:
        return decode_srgb(b, unsigned_field(b, field, word));
    }
}

static tsr_value encode_unsigned_float(struct tsr_builder *b, tsr_value x, uint32_t mantissa_bits)
{
    const uint32_t dropped = FLOAT_MANTISSA_BITS - mantissa_bits, infinity = SMALL_EXPONENT_MAX << mantissa_bits;
    const int64_t rebias = (FLOAT_BIAS - SMALL_EXPONENT_BIAS) << FLOAT_MANTISSA_BITS;
    tsr_value size = tsr_max(b, x, tsr_float(b, 0)), bits = tsr_as_int(b, size);
    tsr_value odd = tsr_and(b, tsr_ushr(b, bits, tsr_int(b, dropped)), tsr_int(b, 1));
    tsr_value normal = tsr_add(b, tsr_add(b, bits, tsr_int(b, largest(dropped - 1) - rebias)), odd);
    normal = tsr_min(b, tsr_shr(b, normal, tsr_int(b, dropped)), tsr_int(b, infinity - 1));
    tsr_value steps = tsr_mul(b, size, tsr_float(b, (float)(1U << (SMALL_EXPONENT_BIAS - 1 + mantissa_bits))));
    tsr_value result = tsr_select(b, tsr_lt(b, size, tsr_float(b, 0x1p-14F)), rounded(b, steps), normal);
    result = tsr_select(b, tsr_eq(b, size, tsr_float(b, __builtin_inff())), tsr_int(b, infinity), result);
    return tsr_select(b, tsr_ne(b, x, x), tsr_int(b, largest(mantissa_bits + SMALL_EXPONENT_BITS)), result);
}

/* The order of the operands lets NaN through. It converts to INT32_MIN, whose low bits are zero. */
static tsr_value clamp_keeping_nan(struct tsr_builder *b, tsr_value x, float low, float high)
{
    return tsr_min(b, tsr_float(b, high), tsr_max(b, tsr_float(b, low), x));
}

static tsr_value encode(struct tsr_builder *b, enum tsr_numeric numeric, uint32_t bits, tsr_value x)
{
    const int64_t unsigned_max = largest(bits), signed_max = largest(bits - 1);
    tsr_value mask = tsr_int(b, unsigned_max), zero = tsr_float(b, 0);
    switch (numeric) {
    case TSR_NUMERIC_UNORM:
        x = tsr_clamp(b, x, zero, tsr_float(b, 1));
        return tsr_round_to_int(b, tsr_mul(b, x, tsr_float(b, (float)unsigned_max)));
    case TSR_NUMERIC_SNORM:
        x = tsr_mul(b, clamp_keeping_nan(b, x, -1, 1), tsr_float(b, (float)signed_max));
        return tsr_and(b, tsr_round_to_int(b, x), mask);
    case TSR_NUMERIC_USCALED:
        return tsr_round_to_int(b, tsr_clamp(b, x, zero, tsr_float(b, (float)unsigned_max)));
    case TSR_NUMERIC_SSCALED:
        x = clamp_keeping_nan(b, x, (float)(-signed_max - 1), (float)signed_max);
        return tsr_and(b, tsr_round_to_int(b, x), mask);
    case TSR_NUMERIC_UINT:
        return bits == 32 ? x : tsr_umin(b, x, mask);
    case TSR_NUMERIC_SINT:
        return bits == 32 ? x : tsr_and(b, tsr_clamp(b, x, tsr_int(b, -signed_max - 1), tsr_int(b, signed_max)), mask);
    case TSR_NUMERIC_UFLOAT:
        return encode_unsigned_float(b, x, bits - SMALL_EXPONENT_BITS);
    case TSR_NUMERIC_SFLOAT:
        return bits == 32 ? tsr_as_int(b, x) : tsr_uresize(b, tsr_to_half(b, x), b->i32);
    default:
        return encode_srgb(b, x);
    }
}

tsr_value tsr_encode_field(struct tsr_builder *b, enum tsr_numeric numeric, struct tsr_component field,
                           tsr_value number)
{
    const bool integer = numeric == TSR_NUMERIC_UINT || numeric == TSR_NUMERIC_SINT;
    number = tsr_splat(b, integer ? tsr_as_int(b, number) : tsr_as_float(b, number));
    return tsr_shl(b, encode(b, numeric, field.bits, number), tsr_int(b, field.offset % 32));
}

static tsr_value power_of_two(struct tsr_builder *b, tsr_value biased_exponent)
{
    return tsr_as_float(b, tsr_shl(b, biased_exponent, tsr_int(b, FLOAT_MANTISSA_BITS)));
}

static tsr_value pack_shared_exponent(struct tsr_builder *b, const tsr_value rgb[3])
{
    tsr_value clamped[3], top = tsr_float(b, 0x1p-16F);
    for (uint32_t i = 0; i < 3; i++) {
        clamped[i] = tsr_clamp(b, tsr_splat(b, rgb[i]), tsr_float(b, 0), tsr_float(b, 65408));
        top = tsr_max(b, clamped[i], top);
    }
    /* Rounding the largest component to nine bits may carry into its exponent. */
    tsr_value carried = tsr_add(b, tsr_as_int(b, top), tsr_int(b, 1 << (FLOAT_MANTISSA_BITS - SHARED_MANTISSA_BITS)));
    tsr_value exponent = tsr_sub(b, tsr_ushr(b, carried, tsr_int(b, FLOAT_MANTISSA_BITS)),
                                 tsr_int(b, FLOAT_BIAS - SMALL_EXPONENT_BIAS - 1));
    tsr_value to_halves =
        power_of_two(b, tsr_sub(b, tsr_int(b, FLOAT_BIAS + SMALL_EXPONENT_BIAS + SHARED_MANTISSA_BITS + 1), exponent));
    tsr_value word = tsr_shl(b, exponent, tsr_int(b, SHARED_EXPONENT_OFFSET));
    for (int64_t i = 0; i < 3; i++) {
        tsr_value halves = truncated(b, tsr_mul(b, clamped[i], to_halves));
        tsr_value mantissa = tsr_ushr(b, tsr_add(b, halves, tsr_int(b, 1)), tsr_int(b, 1));
        word = tsr_or(b, word, tsr_shl(b, mantissa, tsr_int(b, i * SHARED_MANTISSA_BITS)));
    }
    return word;
}

static const struct tsr_format *convertible(struct tsr_builder *b, VkFormat format)
{
    const struct tsr_format *description = tsr_format_of(format);
    if (description && description->components[0].bits <= 32 && description->layout <= TSR_LAYOUT_SHARED_EXPONENT)
        return description;
    tsr_builder_fail(b, "texels of format %d cannot be converted", format);
    return tsr_format_of(VK_FORMAT_R8_UNORM);
}

void tsr_unpack_texels(struct tsr_builder *b, VkFormat format, const struct tsr_raw_texels *raw, tsr_value rgba[4])
{
    const struct tsr_format *description = convertible(b, format);
    tsr_value unit = NULL;
    if (description->layout == TSR_LAYOUT_SHARED_EXPONENT)
        unit = power_of_two(b, tsr_add(b, tsr_ushr(b, raw->words[0], tsr_int(b, SHARED_EXPONENT_OFFSET)),
                                       tsr_int(b, FLOAT_BIAS - SMALL_EXPONENT_BIAS - SHARED_MANTISSA_BITS)));
    for (uint32_t i = 0; i < 4; i++) {
        const struct tsr_component field = description->components[i];
        tsr_value word = raw->words[field.offset / 32];
        if (!field.bits)
            rgba[i] =
                tsr_splat(b, tsr_format_is_integer(description) ? tsr_int(b, i == 3) : tsr_float(b, i == 3 ? 1 : 0));
        else if (unit)
            rgba[i] = tsr_mul(b, tsr_decode_field(b, TSR_NUMERIC_USCALED, field, word), unit);
        else
            rgba[i] = tsr_decode_field(b, tsr_component_numeric(description, i), field, word);
    }
}

struct tsr_raw_texels tsr_pack_texels(struct tsr_builder *b, VkFormat format, const tsr_value rgba[4])
{
    const struct tsr_format *description = convertible(b, format);
    struct tsr_raw_texels raw = {.size = description->block_size};
    for (uint32_t i = 0; i < tsr_divide_up(raw.size, 4); i++)
        raw.words[i] = tsr_int(b, 0);
    if (description->layout == TSR_LAYOUT_SHARED_EXPONENT) {
        raw.words[0] = pack_shared_exponent(b, rgba);
    } else if (format == VK_FORMAT_S8_UINT) {
        raw.words[0] = tsr_and(b, tsr_splat(b, rgba[0]), tsr_int(b, UINT8_MAX));
    } else {
        for (uint32_t i = 0; i < 4; i++) {
            const struct tsr_component field = description->components[i];
            tsr_value *word = &raw.words[field.offset / 32];
            if (field.bits)
                *word = tsr_or(b, *word, tsr_encode_field(b, tsr_component_numeric(description, i), field, rgba[i]));
        }
    }
    return raw;
}
