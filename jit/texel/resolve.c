#include "jit/texel/resolve.h"

#include "base/util.h"
#include "jit/math.h"
#include "jit/texel.h"
#include "jit/texel/component.h"

#define MAX_FIELDS 8

struct resolve {
    struct tsr_builder *b;
    enum tsr_surface_op op;
    const struct tsr_format *format;
    uint32_t count;
    const tsr_value *pointers;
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

static tsr_value reduce_floats(const struct resolve *r, tsr_value *values)
{
    struct tsr_builder *b = r->b;
    if (r->op != TSR_SURFACE_AVERAGE)
        return reduce(r, r->op == TSR_SURFACE_MIN ? tsr_min : tsr_max, values);
    tsr_value share = tsr_float(b, 1 / (float)r->count);
    if (r->fields[0].bits < 32)
        return tsr_mul(b, reduce(r, tsr_add, values), share);
    for (uint32_t i = 0; i < r->count; i++) /* the sum could overflow */
        values[i] = tsr_mul(b, values[i], share);
    return reduce(r, tsr_add, values);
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

static tsr_value extreme_integers(const struct resolve *r)
{
    tsr_value result = tsr_int(r->b, 0), parts[TSR_MAX_SAMPLES] = {0};
    for (uint32_t field = 0; field < r->field_count; field++) {
        for (uint32_t i = 0; i < r->count; i++)
            parts[i] = tsr_and(r->b, r->words[i], tsr_int(r->b, tsr_field_mask(r->fields[field])));
        result = tsr_or(r->b, result, reduce(r, r->op == TSR_SURFACE_MIN ? tsr_umin : tsr_umax, parts));
    }
    return result;
}

/* With the sign bit flipped, a signed field orders and averages like an unsigned one. */
static tsr_value resolve_integers(struct resolve *r)
{
    tsr_value signs = tsr_int(r->b, sign_bits(r));
    for (uint32_t i = 0; i < r->count; i++)
        r->words[i] = tsr_xor(r->b, r->words[i], signs);
    const uint32_t all = (1U << r->field_count) - 1;
    return tsr_xor(r->b, r->op == TSR_SURFACE_AVERAGE ? average_integers(r, all) : extreme_integers(r), signs);
}

static tsr_value resolve_fields_as_floats(const struct resolve *r)
{
    tsr_value result = tsr_int(r->b, 0), values[TSR_MAX_SAMPLES] = {0};
    for (uint32_t field = 0; field < r->field_count; field++) {
        const enum tsr_numeric numeric = r->numerics[field];
        if (numeric == TSR_NUMERIC_UNORM) {
            result = tsr_or(r->b, result, average_integers(r, 1U << field));
            continue;
        }
        for (uint32_t i = 0; i < r->count; i++)
            values[i] = tsr_decode_field(r->b, numeric, r->fields[field], r->words[i]);
        result = tsr_or(r->b, result, tsr_encode_field(r->b, numeric, r->fields[field], reduce_floats(r, values)));
    }
    return result;
}

static tsr_value resolve_shared_exponent(const struct resolve *r)
{
    tsr_value components[3][TSR_MAX_SAMPLES] = {0}, rgba[4] = {0};
    for (uint32_t i = 0; i < r->count; i++) {
        tsr_unpack_texels(r->b, r->format->format, &(struct tsr_raw_texels){{r->words[i]}, 4}, rgba);
        for (uint32_t c = 0; c < 3; c++)
            components[c][i] = rgba[c];
    }
    for (uint32_t c = 0; c < 3; c++)
        rgba[c] = reduce_floats(r, components[c]);
    return tsr_pack_texels(r->b, r->format->format, rgba).words[0];
}

/* The conversion instructions take eight halves in a row, straight from memory. */
static tsr_value resolve_halves(const struct resolve *r)
{
    static const int32_t both[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    struct tsr_builder *b = r->b;
    tsr_value parts[2], values[TSR_MAX_SAMPLES] = {0};
    for (int64_t part = 0; part < 2; part++) {
        for (uint32_t i = 0; i < r->count; i++)
            values[i] =
                tsr_from_half(b, tsr_load(b, tsr_lanes_of(b->i16), tsr_offset_by(b, r->pointers[i], 16 * part)));
        parts[part] = tsr_to_half(b, reduce_floats(r, values));
    }
    return LLVMBuildBitCast(b->ir, tsr_shuffle(b, parts[0], parts[1], both, TSR_COUNT_OF(both)), b->vi32, "");
}

/* Arithmetic would change NaNs, denormals and unusual shared exponents, even where all samples agree. */
static tsr_value keep_equal(const struct resolve *r, tsr_value resolved, tsr_value differences)
{
    struct tsr_builder *b = r->b;
    tsr_type type = r->fields[0].bits == 16 ? LLVMVectorType(b->i16, 2 * TSR_LANES) : b->vi32;
    tsr_value equal = tsr_eq(b, LLVMBuildBitCast(b->ir, differences, type, ""), LLVMConstNull(type));
    tsr_value first = LLVMBuildBitCast(b->ir, r->words[0], type, "");
    return LLVMBuildBitCast(b->ir, tsr_select(b, equal, first, LLVMBuildBitCast(b->ir, resolved, type, "")), b->vi32,
                            "");
}

static tsr_value resolve_numbers(const struct resolve *r, tsr_value differences)
{
    if (tsr_format_is_srgb(r->format))
        return resolve_fields_as_floats(r);
    if (r->format->layout == TSR_LAYOUT_SHARED_EXPONENT)
        return keep_equal(r, resolve_shared_exponent(r), differences);
    return keep_equal(r, r->fields[0].bits == 16 ? resolve_halves(r) : resolve_fields_as_floats(r), differences);
}

tsr_value tsr_resolve_words(struct tsr_builder *b, enum tsr_surface_op op, VkFormat format, const tsr_value *pointers,
                            uint32_t count)
{
    struct resolve r = {.b = b, .op = op, .format = tsr_format_of(format), .count = count, .pointers = pointers};
    find_fields(&r);
    for (uint32_t i = 0; i < count; i++)
        r.words[i] = tsr_load(b, b->vi32, pointers[i]);
    if (!tsr_format_is_float(r.format) && !(tsr_format_is_srgb(r.format) && op == TSR_SURFACE_AVERAGE))
        return resolve_integers(&r);

    tsr_value differences = LLVMConstNull(b->vi32);
    for (uint32_t i = 1; i < count; i++)
        differences = tsr_or(b, differences, tsr_xor(b, r.words[0], r.words[i]));
    if (r.format->numeric == TSR_NUMERIC_SFLOAT)
        return resolve_numbers(&r, differences);

    /* The other conversions cost more than the memory does, and most pixels lie inside a triangle. */
    struct tsr_variable result = tsr_variable(b, r.words[0]);
    struct tsr_branch branch = tsr_if(b, tsr_any(b, tsr_ne(b, differences, tsr_int(b, 0))));
    tsr_set(b, result, resolve_numbers(&r, differences));
    tsr_end_if(b, &branch);
    return tsr_get(b, result);
}
