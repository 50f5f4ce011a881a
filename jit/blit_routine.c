#include "jit/blit_routine.h"

#include "base/util.h"
#include "formats/format.h"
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

/* Tap i is on the right if it has bit 0, lower with bit 1 and farther with bit 2. */
static struct tsr_raw_texels filtered(const struct emitter *e, tsr_value u)
{
    struct tsr_builder *b = e->b;
    u = tsr_sub(b, u, tsr_float(b, 0.5F));
    tsr_value whole = tsr_floor(b, u), left = tsr_to_int(b, whole), taps[8][4] = {0};
    tsr_value offsets[2] = {column_offsets(e, left)};
    offsets[1] = column_offsets(e, tsr_add(b, left, tsr_int(b, 1)));
    tsr_value weights[3] = {tsr_sub(b, u, whole)};
    weights[1] = ROW_FIELD(e, b->f32, lower_weight);
    weights[2] = ROW_FIELD(e, b->f32, farther_weight);

    for (uint32_t i = 0; i < 1U << e->key->filtered_axes; i++) {
        struct tsr_raw_texels raw = tsr_gather_texels(b, e->source->block_size, source_row(e, i / 2), offsets[i % 2]);
        tsr_unpack_texels(b, e->key->source, &raw, taps[i]);
        /* Each pair is mixed once it is complete, so that few values are alive. */
        for (uint32_t axis = 0; axis < 3 && i >> axis & 1; axis++) {
            const tsr_value *before = taps[i - (1U << axis)];
            for (uint32_t c = 0; c < 4; c++)
                if (e->source->components[c].bits)
                    taps[i][c] = tsr_add(b, before[c], tsr_mul(b, tsr_sub(b, taps[i][c], before[c]), weights[axis]));
        }
    }
    return tsr_pack_texels(b, e->key->target, taps[(1U << e->key->filtered_axes) - 1]);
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
