#include "jit/blit_routine.h"

#include "base/util.h"
#include "formats/format.h"
#include "jit/math.h"
#include "jit/texel.h"

#define ROW_FIELD(e, type, field) TSR_LOAD_FIELD((e)->b, type, (e)->row, struct tsr_blit_row, field)

struct emitter {
    struct tsr_builder *b;
    const struct tsr_blit_key *key;
    const struct tsr_format *source;
    tsr_value row;
};

static tsr_value source_row(const struct emitter *e, uint32_t index)
{
    const int64_t offset = (int64_t)(offsetof(struct tsr_blit_row, rows) + index * sizeof(uint8_t *));
    return tsr_load_constant(e->b, e->b->ptr, tsr_offset_by(e->b, e->row, offset));
}

static tsr_value column_offsets(const struct emitter *e, tsr_value columns)
{
    struct tsr_builder *b = e->b;
    return tsr_mul(b, tsr_clamp(b, columns, tsr_int(b, 0), ROW_FIELD(e, b->i32, last_column)),
                   tsr_int(b, e->source->block_size));
}

static struct tsr_raw_texels nearest(const struct emitter *e, tsr_value u)
{
    struct tsr_builder *b = e->b;
    const uint32_t size = e->source->block_size, word_count = tsr_divide_up(size, 4);
    tsr_value offsets = column_offsets(e, tsr_to_int(b, u)), row = source_row(e, 0);

    struct tsr_branch branch = tsr_if(b, tsr_ne(b, ROW_FIELD(e, b->i32, consecutive), tsr_int(b, 0)));
    struct tsr_raw_texels raw = tsr_load_row(b, size, tsr_offset(b, row, tsr_lane(b, offsets, tsr_int(b, 0))));
    struct tsr_variable words[TSR_MAX_TEXEL_WORDS];
    for (uint32_t i = 0; i < word_count; i++)
        words[i] = tsr_variable(b, raw.words[i]);
    tsr_else(b, &branch);
    raw = tsr_gather_texels(b, size, row, offsets);
    for (uint32_t i = 0; i < word_count; i++)
        tsr_set(b, words[i], raw.words[i]);
    tsr_end_if(b, &branch);
    for (uint32_t i = 0; i < word_count; i++)
        raw.words[i] = tsr_get(b, words[i]);

    if (e->key->source == e->key->target)
        return raw;
    tsr_value rgba[4];
    tsr_unpack_texels(b, e->key->source, &raw, rgba);
    return tsr_pack_texels(b, e->key->target, rgba);
}

/* Where a vector of target texels lies among the source's. */
struct footprint {
    tsr_value offsets[2]; /* of the left and the right column */
    tsr_value weights[3]; /* of the right, the lower and the farther texels */
};

typedef tsr_value mixer(struct tsr_builder *b, tsr_value first, tsr_value second, tsr_value second_weight);

/* It keeps equal values exact, but makes a NaN of an infinity. */
static tsr_value mix_by_difference(struct tsr_builder *b, tsr_value first, tsr_value second, tsr_value second_weight)
{
    return tsr_add(b, first, tsr_mul(b, tsr_sub(b, second, first), second_weight));
}

static tsr_value weigh(struct tsr_builder *b, tsr_value value, tsr_value weight)
{
    tsr_value zero = tsr_float(b, 0);
    return tsr_mul(b, tsr_select(b, tsr_gt(b, tsr_splat(b, weight), zero), value, zero), weight);
}

/* A value with no weight does not count, whatever it is. */
static tsr_value mix_by_sum(struct tsr_builder *b, tsr_value first, tsr_value second, tsr_value second_weight)
{
    first = weigh(b, first, tsr_sub(b, tsr_float(b, 1), second_weight));
    return tsr_add(b, first, weigh(b, second, second_weight));
}

/* Tap i is on the right if it has bit 0, lower with bit 1 and farther with bit 2. */
static void mix_taps(const struct emitter *e, const struct footprint *footprint, mixer *mix, tsr_value rgba[4])
{
    struct tsr_builder *b = e->b;
    const uint32_t count = 1U << e->key->filtered_axes;
    tsr_value taps[8][4] = {0};
    for (uint32_t i = 0; i < count; i++) {
        struct tsr_raw_texels raw =
            tsr_gather_texels(b, e->source->block_size, source_row(e, i / 2), footprint->offsets[i % 2]);
        tsr_unpack_texels(b, e->key->source, &raw, taps[i]);
        /* Each pair is mixed once it is complete, so that few values are alive. */
        for (uint32_t axis = 0; axis < 3 && i >> axis & 1; axis++) {
            const tsr_value *before = taps[i - (1U << axis)];
            for (uint32_t c = 0; c < 4; c++)
                if (e->source->components[c].bits)
                    taps[i][c] = mix(b, before[c], taps[i][c], footprint->weights[axis]);
        }
    }
    memcpy(rgba, taps[count - 1], sizeof *taps);
}

static tsr_value is_not_finite(struct tsr_builder *b, tsr_value x)
{
    return tsr_ne(b, tsr_sub(b, x, x), tsr_float(b, 0));
}

/* Infinities and NaNs are rare, so only the vectors that have met one are filtered again, with more care. */
static void mend_infinities(const struct emitter *e, const struct footprint *footprint, tsr_value rgba[4])
{
    struct tsr_builder *b = e->b;
    const uint32_t count = e->source->component_count;
    struct tsr_variable results[4];
    tsr_value sum = NULL, mended[4];
    for (uint32_t c = 0; c < count; c++) {
        results[c] = tsr_variable(b, rgba[c]);
        sum = sum ? tsr_add(b, sum, rgba[c]) : rgba[c];
    }
    struct tsr_branch branch = tsr_if(b, tsr_any(b, is_not_finite(b, sum)));
    mix_taps(e, footprint, mix_by_sum, mended);
    for (uint32_t c = 0; c < count; c++)
        tsr_set(b, results[c], tsr_select(b, is_not_finite(b, rgba[c]), tsr_canonical_nan(b, mended[c]), rgba[c]));
    tsr_end_if(b, &branch);
    for (uint32_t c = 0; c < count; c++)
        rgba[c] = tsr_get(b, results[c]);
}

static struct tsr_raw_texels filtered(const struct emitter *e, tsr_value u)
{
    struct tsr_builder *b = e->b;
    u = tsr_sub(b, u, tsr_float(b, 0.5F));
    tsr_value whole = tsr_floor(b, u), left = tsr_to_int(b, whole), rgba[4];
    struct footprint footprint = {.offsets = {column_offsets(e, left)}};
    footprint.offsets[1] = column_offsets(e, tsr_add(b, left, tsr_int(b, 1)));
    footprint.weights[0] = tsr_sub(b, u, whole);
    footprint.weights[1] = ROW_FIELD(e, b->f32, lower_weight);
    footprint.weights[2] = ROW_FIELD(e, b->f32, farther_weight);

    mix_taps(e, &footprint, mix_by_difference, rgba);
    if (tsr_format_is_float(e->source))
        mend_infinities(e, &footprint, rgba);
    return tsr_pack_texels(b, e->key->target, rgba);
}

static void emit_routine(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const struct tsr_blit_key *key = source->key;
    tsr_begin_entry(b, &b->ptr, 1);
    const struct emitter e = {b, key, tsr_format_of(key->source), tsr_parameter(b, 0)};
    tsr_value first = tsr_add(b, tsr_lane_index(b), ROW_FIELD(&e, b->i32, first));

    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), ROW_FIELD(&e, b->i32, count), tsr_int(b, TSR_LANES));
    tsr_value u = tsr_add(b, tsr_to_float(b, tsr_add(b, first, loop.index)), tsr_float(b, 0.5F));
    u = tsr_mul(b, u, ROW_FIELD(&e, b->f32, step));
    u = tsr_add(b, u, ROW_FIELD(&e, b->f32, origin));
    const struct tsr_raw_texels raw = key->filtered_axes ? filtered(&e, u) : nearest(&e, u);
    tsr_value offset = tsr_mul(b, loop.index, tsr_int(b, raw.size));
    tsr_store_row(b, tsr_offset(b, ROW_FIELD(&e, b->ptr, target), offset), &raw);
    tsr_end_for(b, &loop);
    tsr_end_entry(b);
}

VkResult tsr_request_blit_routine(struct tsr_jit *jit, const struct tsr_blit_key *key, struct tsr_routine **routine)
{
    const struct tsr_routine_source source = {
        .name = "blit", .emit = emit_routine, .key = key, .key_size = sizeof *key};
    return tsr_jit_request(jit, &source, routine);
}
