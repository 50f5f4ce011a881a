#include "jit/texel/resolve.h"

#include "base/util.h"
#include "jit/math.h"
#include "jit/texel.h"
#include "jit/texel/component.h"

#define MAX_FIELDS 8
#define LAST_LINEAR_SRGB_CODE 10

struct resolve {
    struct tsr_builder *b;
    const struct tsr_format *format;
    uint32_t count;
    const tsr_value *pointers;
    tsr_type vector;
    tsr_value words[TSR_MAX_SAMPLES];
    /* The fields of a word, from its lowest bit up. */
    uint32_t field_count;
    struct tsr_component fields[MAX_FIELDS];
    enum tsr_numeric numerics[MAX_FIELDS];
};

/* The bytes after which a format's fields repeat. */
static uint32_t period_of(const struct tsr_format *format)
{
    if (format->block_size == 3)
        return 1;
    return format->block_size == 6 ? 2 : TSR_MIN(format->block_size, 4);
}

static void find_fields(struct resolve *r)
{
    const uint32_t period = 8 * period_of(r->format);
    for (uint32_t bit = 0; bit < 32; bit++)
        for (uint32_t i = 0; i < 4; i++)
            if (r->format->components[i].bits && r->format->components[i].offset == bit % period) {
                r->numerics[r->field_count] = tsr_component_numeric(r->format, i);
                r->fields[r->field_count++] = (struct tsr_component){bit, r->format->components[i].bits};
            }
}

typedef tsr_value combiner(struct tsr_builder *b, tsr_value x, tsr_value y);

/* Pairwise, so that sums of equal values are exact. */
static tsr_value reduce(const struct resolve *r, combiner *combine, tsr_value *values)
{
    for (size_t count = r->count; count > 1; count /= 2)
        for (size_t i = 0; i < count / 2; i++)
            values[i] = combine(r->b, values[2 * i], values[2 * i + 1]);
    return values[0];
}

static tsr_value reinterpret(const struct resolve *r, tsr_value vector, tsr_type element)
{
    const uint32_t count = LLVMGetVectorSize(r->vector) * 32 / tsr_element_bits(element);
    return LLVMBuildBitCast(r->b->ir, vector, LLVMVectorType(element, count), "");
}

static tsr_value average_floats(const struct resolve *r, tsr_value *values)
{
    struct tsr_builder *b = r->b;
    tsr_value share = tsr_float(b, 1 / (float)r->count);
    if (r->fields[0].bits < 32)
        return tsr_mul(b, reduce(r, tsr_add, values), share);
    for (uint32_t i = 0; i < r->count; i++) /* the sum could overflow */
        values[i] = tsr_mul(b, values[i], share);
    return reduce(r, tsr_add, values);
}

/* Which of two NaNs a sum gives depends on the order of its operands, which is the compiler's choice. */
static tsr_value with_one_nan(struct tsr_builder *b, tsr_value x)
{
    return tsr_as_float(b, tsr_or(b, tsr_as_int(b, x), tsr_resize(b, tsr_ne(b, x, x), b->i32)));
}

static uint32_t sign_bits(const struct resolve *r)
{
    const enum tsr_numeric numeric = r->format->numeric;
    uint32_t signs = 0;
    if (numeric == TSR_NUMERIC_SNORM || numeric == TSR_NUMERIC_SSCALED || numeric == TSR_NUMERIC_SINT)
        for (uint32_t i = 0; i < r->field_count; i++)
            signs |= 1U << (r->fields[i].offset + r->fields[i].bits - 1);
    return signs;
}

/* Averages the fields of the set `wanted`, with halves rounded up. Fields with room between them for the carries
 * share one sum. */
static tsr_value average_integers(const struct resolve *r, uint32_t wanted)
{
    struct tsr_builder *b = r->b;
    const uint32_t carry_bits = __builtin_ctz(r->count);
    tsr_value result = tsr_int(b, 0);
    while (wanted) {
        const uint32_t shift = r->fields[__builtin_ctz(wanted)].offset;
        uint32_t mask = 0, halves = 0, free_from = 0;
        tsr_foreach_bit (i, wanted) {
            const uint32_t start = r->fields[i].offset - shift, end = start + r->fields[i].bits + carry_bits;
            if (mask && (start < free_from || end > 32))
                continue;
            mask |= tsr_field_mask(r->fields[i]) >> shift;
            halves |= r->count / 2 << start;
            free_from = end;
            wanted &= ~(1U << i);
        }
        tsr_value parts[TSR_MAX_SAMPLES] = {0};
        for (uint32_t i = 0; i < r->count; i++)
            parts[i] = tsr_and(b, tsr_ushr(b, r->words[i], tsr_int(b, shift)), tsr_int(b, mask));
        tsr_value sum = tsr_add(b, reduce(r, tsr_add, parts), tsr_int(b, halves));
        sum = shift >= carry_bits ? tsr_shl(b, sum, tsr_int(b, shift - carry_bits))
                                  : tsr_ushr(b, sum, tsr_int(b, carry_bits - shift));
        result = tsr_or(b, result, tsr_and(b, sum, tsr_int(b, mask << shift)));
    }
    return result;
}

/* With the sign bit flipped, a signed field averages like an unsigned one. */
static tsr_value average_fixed_point(struct resolve *r)
{
    tsr_value signs = tsr_int(r->b, sign_bits(r));
    for (uint32_t i = 0; i < r->count; i++)
        r->words[i] = tsr_xor(r->b, r->words[i], signs);
    return tsr_xor(r->b, average_integers(r, (1U << r->field_count) - 1), signs);
}

/* The light that the sRGB curve adds in `t` codes beyond its linear part, in units of SRGB_CURVE_UNIT. A minimax fit,
 * within 0.015 of a code's step. */
#define SRGB_CURVE_UNIT 8.03476675e-14F
static tsr_value srgb_curve(struct tsr_builder *b, tsr_value t)
{
    tsr_value real_roots = tsr_mul(b, t, tsr_add(b, t, tsr_float(b, 39.9682378F)));
    real_roots = tsr_mul(b, real_roots, tsr_add(b, t, tsr_float(b, 143.500088F)));
    return tsr_mul(b, real_roots, tsr_quadratic(b, t, -1039.85062F, 652199.339F));
}

/* Each code is split into steps on the linear part, which add up as bytes, and steps beyond it. */
static tsr_value average_srgb(const struct resolve *r)
{
    struct tsr_builder *b = r->b;
    tsr_value low[TSR_MAX_SAMPLES] = {0}, high[TSR_MAX_SAMPLES] = {0}, light[TSR_MAX_SAMPLES] = {0};
    for (uint32_t i = 0; i < r->count; i++) {
        tsr_value codes = reinterpret(r, r->words[i], b->i8);
        low[i] = reinterpret(r, tsr_umin(b, codes, tsr_int_like(codes, LAST_LINEAR_SRGB_CODE)), b->i32);
        high[i] = tsr_sub(b, r->words[i], low[i]);
    }
    tsr_value low_sums = reduce(r, tsr_add, low), result = tsr_int(b, 0);
    tsr_value low_unit = tsr_float(b, (float)(1 / (255 * 12.92)) / (float)r->count);
    tsr_value high_unit = tsr_float(b, SRGB_CURVE_UNIT / (float)r->count);
    tsr_value means[MAX_FIELDS] = {0};
    for (uint32_t index = 0; index < r->field_count; index++) {
        const struct tsr_component field = r->fields[index];
        if (r->numerics[index] == TSR_NUMERIC_UNORM)
            continue;
        for (uint32_t i = 0; i < r->count; i++)
            light[i] = srgb_curve(b, tsr_decode_field(b, TSR_NUMERIC_USCALED, field, high[i]));
        tsr_value mean = tsr_mul(b, reduce(r, tsr_add, light), high_unit);
        means[index] =
            tsr_add(b, mean, tsr_mul(b, tsr_decode_field(b, TSR_NUMERIC_USCALED, field, low_sums), low_unit));
    }
    for (uint32_t i = 0; i < r->field_count; i++)
        result = tsr_or(b, result,
                        means[i] ? tsr_encode_field(b, TSR_NUMERIC_SRGB, r->fields[i], means[i])
                                 : average_integers(r, 1U << i));
    return result;
}

static tsr_value average_unsigned_floats(const struct resolve *r)
{
    tsr_value components[3][TSR_MAX_SAMPLES] = {0}, rgba[4] = {0};
    for (uint32_t i = 0; i < r->count; i++) {
        tsr_unpack_texels(r->b, r->format->format, &(struct tsr_raw_texels){{r->words[i]}, 4}, rgba);
        for (uint32_t c = 0; c < 3; c++)
            components[c][i] = rgba[c];
    }
    for (uint32_t c = 0; c < 3; c++)
        rgba[c] = average_floats(r, components[c]);
    return tsr_pack_texels(r->b, r->format->format, rgba).words[0];
}

/* The conversion instructions take half a vector, straight from memory. */
static tsr_value average_halves(const struct resolve *r)
{
    struct tsr_builder *b = r->b;
    const uint32_t lanes = LLVMGetVectorSize(r->vector);
    tsr_value parts[2], values[TSR_MAX_SAMPLES] = {0};
    for (int64_t part = 0; part < 2; part++) {
        for (uint32_t i = 0; i < r->count; i++)
            values[i] = tsr_from_half(
                b, tsr_load(b, LLVMVectorType(b->i16, lanes), tsr_offset_by(b, r->pointers[i], part * 2 * lanes)));
        tsr_value mean = with_one_nan(b, average_floats(r, values));
        parts[part] = lanes == TSR_LANES
                          ? tsr_to_half(b, mean)
                          : tsr_as_int(b, LLVMBuildFPTrunc(b->ir, mean, tsr_shaped_like(b->f16, mean), ""));
    }
    int32_t both[TSR_MAX_RESOLVE_SIZE / 2];
    for (uint32_t i = 0; i < TSR_COUNT_OF(both); i++)
        both[i] = (int32_t)i;
    return reinterpret(r, tsr_shuffle(b, parts[0], parts[1], both, 2 * lanes), b->i32);
}

static tsr_value average_singles(const struct resolve *r)
{
    tsr_value values[TSR_MAX_SAMPLES] = {0};
    for (uint32_t i = 0; i < r->count; i++)
        values[i] = tsr_as_float(r->b, r->words[i]);
    return tsr_as_int(r->b, with_one_nan(r->b, average_floats(r, values)));
}

/* Arithmetic would change NaNs, denormals and unusual shared exponents, even where all samples agree. */
static tsr_value keep_equal(const struct resolve *r, tsr_value average, tsr_value differences)
{
    struct tsr_builder *b = r->b;
    tsr_type element = r->fields[0].bits == 16 ? b->i16 : b->i32;
    differences = reinterpret(r, differences, element);
    tsr_value equal = tsr_eq(b, differences, tsr_int_like(differences, 0));
    tsr_value first = reinterpret(r, r->words[0], element);
    return reinterpret(r, tsr_select(b, equal, first, reinterpret(r, average, element)), b->i32);
}

static tsr_value average(struct resolve *r)
{
    struct tsr_builder *b = r->b;
    if (!tsr_format_is_float(r->format) && !tsr_format_is_srgb(r->format))
        return average_fixed_point(r);

    tsr_value differences = LLVMConstNull(r->vector);
    for (uint32_t i = 1; i < r->count; i++)
        differences = tsr_or(b, differences, tsr_xor(b, r->words[0], r->words[i]));
    if (r->format->numeric == TSR_NUMERIC_SFLOAT)
        return keep_equal(r, r->fields[0].bits == 16 ? average_halves(r) : average_singles(r), differences);

    /* The other conversions cost more than the memory does, and most pixels lie inside a triangle. */
    struct tsr_variable result = tsr_variable(b, r->words[0]);
    struct tsr_branch branch = tsr_if(b, tsr_any(b, tsr_ne(b, differences, tsr_int(b, 0))));
    tsr_set(b, result,
            tsr_format_is_srgb(r->format) ? average_srgb(r) : keep_equal(r, average_unsigned_floats(r), differences));
    tsr_end_if(b, &branch);
    return tsr_get(b, result);
}

/* Of a format with one component. */
static tsr_value extreme(const struct resolve *r, bool least)
{
    struct tsr_builder *b = r->b;
    const bool is_float = tsr_format_is_float(r->format);
    tsr_type element = is_float ? b->f32 : LLVMIntTypeInContext(b->context, 8U * r->format->block_size);
    tsr_value values[TSR_MAX_SAMPLES] = {0};
    for (uint32_t i = 0; i < r->count; i++) {
        values[i] = reinterpret(r, r->words[i], element);
        if (!is_float)
            values[i] = tsr_and(b, values[i], tsr_int_like(values[i], tsr_field_mask(r->fields[0])));
    }
    /* For floats these two are the ordinary minimum and maximum. */
    return reinterpret(r, reduce(r, least ? tsr_umin : tsr_umax, values), b->i32);
}

tsr_value tsr_resolve_words(struct tsr_builder *b, enum tsr_surface_op op, VkFormat format, tsr_type vector,
                            const tsr_value *pointers, uint32_t count)
{
    struct resolve r = {
        .b = b, .format = tsr_format_of(format), .count = count, .pointers = pointers, .vector = vector};
    find_fields(&r);
    for (uint32_t i = 0; i < count; i++)
        r.words[i] = tsr_load(b, vector, pointers[i]);
    return op == TSR_SURFACE_AVERAGE ? average(&r) : extreme(&r, op == TSR_SURFACE_MIN);
}
