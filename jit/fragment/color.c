/* Takes a shader's colours into tile memory. */
#include "jit/fragment/emitter.h"
#include "jit/math.h"
#include "jit/texel/component.h"

struct color_write {
    const struct tsr_fragment_emitter *f;
    enum tsr_target target;
    const struct tsr_format *format;
    const struct tsr_color_state *state;
    struct tsr_blend blend;
    struct tsr_raw_texels packed; /* the shader's colour, when it is not blended */
    tsr_value coverage;
};

static tsr_value clamp_to_format(const struct color_write *w, tsr_value value)
{
    struct tsr_builder *b = w->f->b;
    if (tsr_format_is_float(w->format))
        return value;
    return tsr_clamp(b, value, tsr_float(b, w->format->numeric == TSR_NUMERIC_SNORM ? -1 : 0), tsr_float(b, 1));
}

static void read_output(const struct color_write *w, const tsr_value *outputs, uint32_t location, tsr_value color[4])
{
    struct tsr_builder *b = w->f->b;
    bool is_integer = tsr_format_is_integer(w->format);
    for (uint32_t i = 0; i < 4; i++) {
        tsr_value value = outputs[location * 4 + i];
        if (!value || (i == 3 && w->f->key->alpha_to_one && !is_integer))
            value = is_integer ? tsr_int(b, i == 3) : tsr_float(b, i == 3);
        color[i] = tsr_splat(b, is_integer ? value : tsr_as_float(b, value));
    }
}

/* An ordered 4x4 dither of less than half a step, so that a colour which the format holds exactly stays as it is. */
static void dither(const struct color_write *w, tsr_value color[4])
{
    static const int32_t even_rows[TSR_LANES] = {0, 8, 12, 4, 2, 10, 14, 6};
    struct tsr_builder *b = w->f->b;
    tsr_value is_odd = tsr_ne(b, tsr_and(b, w->f->place.y, tsr_int(b, TSR_STAMP_HEIGHT)), tsr_int(b, 0));
    tsr_value rank = tsr_xor(b, tsr_ints(b, even_rows), tsr_select(b, is_odd, tsr_int(b, 3), tsr_int(b, 0)));
    tsr_value offset = tsr_sub(b, tsr_to_float(b, rank), tsr_float(b, 7.5F));
    for (uint32_t i = 0; i < 3; i++) {
        uint32_t bits = w->format->components[i].bits;
        if (bits && bits <= 8)
            color[i] = tsr_fma(b, offset, tsr_float(b, 1.0F / (float)(16 * ((1 << bits) - 1))), color[i]);
    }
}

static struct tsr_raw_texels pack(const struct color_write *w, tsr_value color[4])
{
    if (w->f->key->dither && w->format->numeric == TSR_NUMERIC_UNORM)
        dither(w, color);
    return tsr_pack_texels(w->f->b, w->format->format, color);
}

static void prepare_blend(struct color_write *w, const tsr_value *outputs)
{
    struct tsr_blend *blend = &w->blend;
    blend->state = w->state;
    read_output(w, outputs, TSR_MAX_COLORS, blend->second_source);
    for (uint32_t i = 0; i < 4; i++) {
        blend->source[i] = clamp_to_format(w, blend->source[i]);
        blend->second_source[i] = clamp_to_format(w, blend->second_source[i]);
        blend->constant[i] = clamp_to_format(w, TSR_CONSTANT(w->f, f32, blend[i]));
    }
}

/* The bits of one word of a texel that the write mask protects. */
static uint32_t kept_bits(const struct color_write *w, uint32_t word)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < 4; i++) {
        struct tsr_component component = w->format->components[i];
        if (component.bits && component.offset / 32 == word && !(w->state->write_mask >> i & 1))
            kept |= tsr_field_mask(component);
    }
    return kept;
}

/* `bits` are the samples that this one stands for. */
static void write_sample(struct color_write *w, tsr_value sample, tsr_value bits)
{
    const struct tsr_fragment_emitter *f = w->f;
    struct tsr_builder *b = f->b;
    tsr_value mask = tsr_covered(b, tsr_and(b, w->coverage, tsr_sample_bit(b, sample)));
    struct tsr_raw_texels old = tsr_load_target(f, w->target, sample), raw = w->packed;
    if (w->state->blend) {
        tsr_unpack_texels(b, w->format->format, &old, w->blend.target);
        tsr_emit_blend(b, &w->blend);
        /* Which of two NaNs arithmetic gives is the code generator's choice. */
        for (uint32_t i = 0; i < 4 && tsr_format_is_float(w->format); i++)
            w->blend.color[i] = tsr_canonical_nan(b, w->blend.color[i]);
        raw = pack(w, w->blend.color);
        if (f->key->observed)
            tsr_observe(f, TSR_ACCESS_BLEND, w->target, tsr_and(b, mask, w->blend.reads_target), bits);
    }
    bool has_logic_op = f->key->logic_op_enable && !tsr_format_is_float(w->format) && !tsr_format_is_srgb(w->format);
    if (has_logic_op && tsr_logic_op_reads_target(f->key->logic_op))
        tsr_observe(f, TSR_ACCESS_BLEND, w->target, mask, bits);

    bool is_partial = false;
    for (uint32_t i = 0; i < tsr_divide_up(raw.size, sizeof(uint32_t)); i++) {
        tsr_value word = raw.words[i];
        if (has_logic_op) {
            uint32_t unused_bits = 32 - 8 * TSR_MIN(raw.size - i * 4, 4);
            word = tsr_emit_logic_op(b, f->key->logic_op, word, old.words[i]);
            word = tsr_and(b, word, tsr_int(b, UINT32_MAX >> unused_bits));
        }
        uint32_t kept = kept_bits(w, i);
        if (kept)
            word = tsr_xor(b, word, tsr_and(b, tsr_xor(b, word, old.words[i]), tsr_int(b, kept)));
        is_partial |= kept != 0;
        raw.words[i] = tsr_select(b, mask, word, old.words[i]);
    }
    tsr_store_target(f, w->target, sample, &raw);
    tsr_observe(f, is_partial ? TSR_ACCESS_PARTIAL_WRITE : TSR_ACCESS_WRITE, w->target, mask, bits);
}

/* Gives the stamp separate samples if this write needs them, and says whether it has them. */
static tsr_value expand_unless(const struct color_write *w, tsr_value whole_pixels)
{
    const struct tsr_fragment_emitter *f = w->f;
    struct tsr_builder *b = f->b;
    tsr_value flags = TSR_JOB_FIELD(f, ptr, targets[w->target].expanded);
    tsr_value flag = tsr_offset(b, flags, f->place.index);
    tsr_value was_expanded = tsr_covered(b, tsr_uresize(b, tsr_load(b, b->i8, flag), b->i32));

    struct tsr_branch branch = tsr_if(b, tsr_not(b, tsr_or(b, was_expanded, whole_pixels)));
    struct tsr_raw_texels raw = tsr_load_target(f, w->target, tsr_int(b, 0));
    struct tsr_loop loop = tsr_for(b, tsr_int(b, 1), tsr_int(b, f->key->samples), tsr_int(b, 1));
    tsr_store_target(f, w->target, loop.index, &raw);
    tsr_end_for(b, &loop);
    tsr_store(b, flag, LLVMConstInt(b->i8, 1, false));
    tsr_end_if(b, &branch);
    return tsr_or(b, was_expanded, tsr_not(b, whole_pixels));
}

static void write_color(struct color_write *w, const tsr_value *outputs, tsr_value whole_pixels)
{
    const struct tsr_fragment_emitter *f = w->f;
    struct tsr_builder *b = f->b;
    read_output(w, outputs, w->state->location, w->blend.source);
    if (w->state->blend)
        prepare_blend(w, outputs);
    else
        w->packed = pack(w, w->blend.source);

    tsr_value expanded = f->key->samples > 1 ? expand_unless(w, whole_pixels) : tsr_bool(b, true);
    tsr_value count = tsr_select(b, expanded, tsr_int(b, f->key->samples), tsr_int(b, 1));
    struct tsr_sample_loop loop = tsr_for_samples(f, count);
    write_sample(w, loop.sample, tsr_select(b, expanded, tsr_sample_bit(b, loop.sample), tsr_all_samples(f)));
    tsr_end_for_samples(f, &loop);
}

void tsr_emit_color_writes(const struct tsr_fragment_emitter *f, tsr_value coverage, const tsr_value *outputs)
{
    struct tsr_builder *b = f->b;
    tsr_value whole_pixels = tsr_bool(b, false);
    if (f->key->samples > 1 && !f->sample)
        whole_pixels = tsr_not(b, tsr_any(b, tsr_partly_covered(f, coverage)));
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++) {
        struct color_write w = {.f = f, .target = i, .state = &f->key->colors[i], .coverage = coverage};
        w.format = tsr_format_of(f->key->formats[i]);
        if (w.format)
            write_color(&w, outputs, whole_pixels);
    }
}
