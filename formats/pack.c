/* Plain C conversions of one texel. They are also the model that the tests hold jit/texel/convert.c to. */
#include "base/util.h"
#include "formats/format.h"

enum {
    FLOAT_INFINITY = 0x7f800000,
    FLOAT_MANTISSA_BITS = 23,
    SMALL_EXPONENT_BITS = 5,
    SMALL_EXPONENT_BIAS = 15,
    SMALL_EXPONENT_MAX = 31,
    HALF_MANTISSA_BITS = 10,
    SHARED_MANTISSA_BITS = 9,
    SHARED_EXPONENT_OFFSET = 27,
};

static uint32_t low_bits(uint32_t count)
{
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

static float power_of_two(int32_t exponent)
{
    return tsr_bits_float((uint32_t)(exponent + 127) << FLOAT_MANTISSA_BITS);
}

/* NaN gives 0. */
static float clamp(float value, float low, float high)
{
    if (value >= low)
        return value < high ? value : high;
    return value < low ? low : 0;
}

/* Whatever the caller's rounding mode is. */
static int32_t round_even(double value)
{
    double size = value < 0 ? -value : value;
    int32_t whole = (int32_t)size;
    double rest = size - whole;
    whole += rest > 0.5 || (rest == 0.5 && (whole & 1));
    return value < 0 ? -whole : whole;
}

/* The magnitude of a float with five bits of exponent. Too large a value becomes infinity. */
static uint32_t narrow_float(uint32_t magnitude, uint32_t mantissa_bits)
{
    const uint32_t dropped = FLOAT_MANTISSA_BITS - mantissa_bits, infinity = SMALL_EXPONENT_MAX << mantissa_bits;
    if (magnitude > FLOAT_INFINITY)
        return infinity | 1U << (mantissa_bits - 1) | (magnitude >> dropped & low_bits(mantissa_bits));
    if (tsr_bits_float(magnitude) < power_of_two(1 - SMALL_EXPONENT_BIAS))
        return round_even(tsr_bits_float(magnitude) * power_of_two(SMALL_EXPONENT_BIAS - 1 + (int32_t)mantissa_bits));
    uint32_t rebiased = magnitude - ((127 - SMALL_EXPONENT_BIAS) << FLOAT_MANTISSA_BITS);
    return TSR_MIN((rebiased + low_bits(dropped - 1) + (rebiased >> dropped & 1)) >> dropped, infinity);
}

static float widen_float(uint32_t bits, uint32_t mantissa_bits)
{
    const uint32_t exponent = bits >> mantissa_bits, mantissa = bits & low_bits(mantissa_bits);
    if (exponent == SMALL_EXPONENT_MAX)
        return tsr_bits_float(FLOAT_INFINITY | (mantissa ? 1U << (FLOAT_MANTISSA_BITS - 1) : 0) |
                              mantissa << (FLOAT_MANTISSA_BITS - mantissa_bits));
    float unit = power_of_two((int32_t)TSR_MAX(exponent, 1) - SMALL_EXPONENT_BIAS - (int32_t)mantissa_bits);
    return (float)(exponent ? mantissa | 1U << mantissa_bits : mantissa) * unit;
}

uint16_t tsr_half_from_float(float value)
{
    uint32_t bits = tsr_float_bits(value);
    return (uint16_t)((bits >> 16 & 0x8000) | narrow_float(bits & INT32_MAX, HALF_MANTISSA_BITS));
}

float tsr_half_to_float(uint16_t half)
{
    return tsr_bits_float(tsr_float_bits(widen_float(half & 0x7fffU, HALF_MANTISSA_BITS)) | (half & 0x8000U) << 16);
}

/* Negative values become zero, and finite ones stay finite. */
static uint32_t encode_unsigned_float(float value, uint32_t mantissa_bits)
{
    const uint32_t magnitude = tsr_float_bits(value) & INT32_MAX;
    if (value <= 0)
        return 0;
    if (magnitude > FLOAT_INFINITY)
        return low_bits(mantissa_bits + SMALL_EXPONENT_BITS);
    uint32_t largest = (SMALL_EXPONENT_MAX << mantissa_bits) - (magnitude != FLOAT_INFINITY);
    return TSR_MIN(narrow_float(magnitude, mantissa_bits), largest);
}

/* The power 2.4 is a square times its fifth root, which Newton's method finds without the C library. */
static double srgb_to_linear(double encoded)
{
    if (encoded <= 0.04045)
        return encoded / 12.92;
    const double base = (encoded + 0.055) / 1.055, square = base * base;
    double root = 0.4 + 0.6 * base;
    for (int i = 0; i < 5; i++)
        root = 0.8 * root + 0.2 * square / (root * root * (root * root));
    return square * root;
}

static uint32_t encode_srgb(float linear)
{
    if (linear >= 1)
        return UINT8_MAX;
    uint32_t code = 0;
    for (uint32_t step = 128; step && linear > 0; step /= 2)
        if (linear >= srgb_to_linear((code + step - 0.5) / UINT8_MAX))
            code += step;
    return code;
}

static uint32_t encode(enum tsr_numeric numeric, uint32_t bits, uint32_t word)
{
    const float value = tsr_bits_float(word);
    const uint32_t unsigned_max = low_bits(bits);
    const int32_t signed_max = (int32_t)low_bits(bits - 1);
    switch (numeric) {
    case TSR_NUMERIC_UNORM:
        return round_even(clamp(value, 0, 1) * (float)unsigned_max);
    case TSR_NUMERIC_SNORM:
        return round_even(clamp(value, -1, 1) * (float)signed_max);
    case TSR_NUMERIC_USCALED:
        return round_even(clamp(value, 0, (float)unsigned_max));
    case TSR_NUMERIC_SSCALED:
        return round_even(clamp(value, (float)(-signed_max - 1), (float)signed_max));
    case TSR_NUMERIC_UINT:
        return TSR_MIN(word, unsigned_max);
    case TSR_NUMERIC_SINT:
        return TSR_CLAMP((int32_t)word, -signed_max - 1, signed_max);
    case TSR_NUMERIC_UFLOAT:
        return encode_unsigned_float(value, bits - SMALL_EXPONENT_BITS);
    case TSR_NUMERIC_SFLOAT:
        return bits == 16 ? tsr_half_from_float(value) : word;
    default:
        return encode_srgb(value);
    }
}

static uint32_t decode(enum tsr_numeric numeric, uint32_t bits, uint32_t field)
{
    const int32_t extended = (int32_t)(field << (32 - bits)) >> (32 - bits);
    switch (numeric) {
    case TSR_NUMERIC_UNORM:
        return tsr_float_bits((float)field / (float)low_bits(bits));
    case TSR_NUMERIC_SNORM:
        return tsr_float_bits(clamp((float)extended / (float)low_bits(bits - 1), -1, 1));
    case TSR_NUMERIC_USCALED:
        return tsr_float_bits((float)field);
    case TSR_NUMERIC_SSCALED:
        return tsr_float_bits((float)extended);
    case TSR_NUMERIC_UINT:
        return field;
    case TSR_NUMERIC_SINT:
        return (uint32_t)extended;
    case TSR_NUMERIC_UFLOAT:
        return tsr_float_bits(widen_float(field, bits - SMALL_EXPONENT_BITS));
    case TSR_NUMERIC_SFLOAT:
        return bits == 16 ? tsr_float_bits(tsr_half_to_float((uint16_t)field)) : field;
    default:
        return tsr_float_bits((float)srgb_to_linear((double)field / UINT8_MAX));
    }
}

static float shared_unit(uint32_t exponent)
{
    return power_of_two((int32_t)exponent - SMALL_EXPONENT_BIAS - SHARED_MANTISSA_BITS);
}

/* The specification's rule, which rounds halves up. */
static uint32_t pack_shared_exponent(const float rgb[3])
{
    const float largest = (float)low_bits(SHARED_MANTISSA_BITS) * shared_unit(SMALL_EXPONENT_MAX);
    uint32_t exponent = 0, word = 0;
    for (uint32_t i = 0; i < 3; i++)
        while ((double)clamp(rgb[i], 0, largest) / shared_unit(exponent) + 0.5 >= 1 << SHARED_MANTISSA_BITS)
            exponent++;
    for (uint32_t i = 0; i < 3; i++) {
        double halves = 2.0 * clamp(rgb[i], 0, largest) / shared_unit(exponent);
        word |= ((uint32_t)halves + 1) / 2 << (i * SHARED_MANTISSA_BITS);
    }
    return word | exponent << SHARED_EXPONENT_OFFSET;
}

void tsr_pack_texel(VkFormat format, const VkClearColorValue *value, void *texel)
{
    const struct tsr_format *description = tsr_format_of(format);
    uint32_t words[TSR_MAX_TEXEL_SIZE / 4] = {0};
    if (description->layout == TSR_LAYOUT_SHARED_EXPONENT) {
        words[0] = pack_shared_exponent(value->float32);
    } else if (format == VK_FORMAT_S8_UINT) {
        words[0] = value->uint32[0];
    } else {
        for (uint32_t i = 0; i < 4; i++) {
            const struct tsr_component field = description->components[i];
            if (!field.bits)
                continue;
            uint32_t bits = encode(tsr_component_numeric(description, i), field.bits, value->uint32[i]);
            words[field.offset / 32] |= (bits & low_bits(field.bits)) << field.offset % 32;
        }
    }
    memcpy(texel, words, description->block_size);
}

/* The specification gives a scaled format's clear value as a float, and Khronos's conformance suite as an integer.
 * Both are served: read as a float, an integer of up to 16 bits is zero, a denormal or a NaN. */
static uint32_t scaled_clear_value(uint32_t word)
{
    const int32_t integer = (int32_t)word;
    return integer >= INT16_MIN && integer <= UINT16_MAX ? tsr_float_bits((float)integer) : word;
}

void tsr_pack_clear_value(VkFormat format, const VkClearColorValue *value, void *texel)
{
    const struct tsr_format *description = tsr_format_of(format);
    if (description->components[0].bits == 64) {
        memcpy(texel, value, TSR_MIN(description->block_size, sizeof *value));
        return;
    }
    VkClearColorValue converted = *value;
    for (uint32_t i = 0; i < 4; i++)
        if (description->numeric == TSR_NUMERIC_UINT)
            converted.uint32[i] &= low_bits(description->components[i].bits);
        else if (tsr_format_is_scaled(description))
            converted.uint32[i] = scaled_clear_value(value->uint32[i]);
    tsr_pack_texel(format, &converted, texel);
}

void tsr_unpack_texel(VkFormat format, const void *texel, VkClearColorValue *value)
{
    const struct tsr_format *description = tsr_format_of(format);
    uint32_t words[TSR_MAX_TEXEL_SIZE / 4] = {0};
    memcpy(words, texel, description->block_size);
    *value = (VkClearColorValue){.uint32 = {0, 0, 0, tsr_format_is_integer(description) ? 1 : tsr_float_bits(1)}};
    for (uint32_t i = 0; i < 4; i++) {
        const struct tsr_component field = description->components[i];
        if (!field.bits)
            continue;
        uint32_t bits = words[field.offset / 32] >> field.offset % 32 & low_bits(field.bits);
        if (description->layout == TSR_LAYOUT_SHARED_EXPONENT)
            value->float32[i] = (float)bits * shared_unit(words[0] >> SHARED_EXPONENT_OFFSET);
        else
            value->uint32[i] = decode(tsr_component_numeric(description, i), field.bits, bits);
    }
}
