/* The depth bounds, stencil and depth tests. */
#include "jit/fragment/emitter.h"

#define STENCIL_MAX 0xff

/* The state of the tests for one sample of each lane. */
struct sample_test {
    const struct tsr_fragment_emitter *f;
    const tsr_value *outputs;
    tsr_value sample, bit;
    struct tsr_raw_texels stored_depth;
    tsr_value new_depth; /* packed */
};

static tsr_value output_of(const struct sample_test *t, enum tsr_slot slot)
{
    return t->outputs ? t->outputs[slot] : NULL;
}

static tsr_value within_depth_bounds(const struct sample_test *t)
{
    const struct tsr_fragment_emitter *f = t->f;
    struct tsr_builder *b = f->b;
    tsr_value depth[4];
    tsr_unpack_texels(b, f->key->formats[TSR_TARGET_DEPTH], &t->stored_depth, depth);
    tsr_value above = tsr_ge(b, depth[0], TSR_CONSTANT(f, f32, min_depth_bounds));
    return tsr_and(b, above, tsr_le(b, depth[0], TSR_CONSTANT(f, f32, max_depth_bounds)));
}

static tsr_value test_depth(struct sample_test *t)
{
    const struct tsr_fragment_emitter *f = t->f;
    struct tsr_builder *b = f->b;
    VkFormat format = f->key->formats[TSR_TARGET_DEPTH];
    tsr_value written = output_of(t, TSR_SLOT_FRAG_DEPTH);
    tsr_value depth = written ? tsr_as_float(b, written) : tsr_interpolate_depth(f, t->sample);
    tsr_value low = TSR_JOB_FIELD(f, f32, min_depth);
    depth = tsr_clamp(b, depth, low, TSR_JOB_FIELD(f, f32, max_depth));

    tsr_value stored = t->stored_depth.words[0];
    if (format == VK_FORMAT_D32_SFLOAT) {
        t->new_depth = tsr_as_int(b, depth);
        return tsr_compare(b, f->key->depth_compare, depth, tsr_as_float(b, stored));
    }
    t->new_depth = tsr_pack_texels(b, format, (tsr_value[]){depth, depth, depth, depth}).words[0];
    stored = tsr_and(b, stored, tsr_int(b, (1 << tsr_format_of(format)->components[0].bits) - 1));
    return tsr_compare(b, f->key->depth_compare, t->new_depth, stored);
}

static tsr_value apply_stencil_op(struct tsr_builder *b, VkStencilOp op, tsr_value stored, tsr_value reference)
{
    tsr_value one = tsr_int(b, 1);
    switch (op) {
    case VK_STENCIL_OP_ZERO:
        return tsr_int_like(stored, 0);
    case VK_STENCIL_OP_REPLACE:
        return tsr_splat(b, reference);
    case VK_STENCIL_OP_INCREMENT_AND_CLAMP:
        return tsr_min(b, tsr_add(b, stored, one), tsr_int(b, STENCIL_MAX));
    case VK_STENCIL_OP_DECREMENT_AND_CLAMP:
        return tsr_max(b, tsr_sub(b, stored, one), tsr_int(b, 0));
    case VK_STENCIL_OP_INVERT:
        return tsr_not(b, stored);
    case VK_STENCIL_OP_INCREMENT_AND_WRAP:
        return tsr_add(b, stored, one);
    case VK_STENCIL_OP_DECREMENT_AND_WRAP:
        return tsr_sub(b, stored, one);
    default:
        return stored;
    }
}

struct stencil_operands {
    tsr_value stored, reference, compare_mask, depth_passes;
};

struct stencil_result {
    tsr_value passes, value;
    tsr_value written, used; /* the lanes that get a new value, and those whose old one matters */
};

static tsr_value by_outcome(struct tsr_builder *b, tsr_value passes, tsr_value depth_passes, const tsr_value values[3])
{
    return tsr_select(b, passes, tsr_select(b, depth_passes, values[2], values[1]), values[0]);
}

static struct stencil_result test_stencil_face(struct tsr_builder *b, const struct tsr_stencil_ops *ops,
                                               const struct stencil_operands *in)
{
    const uint8_t outcomes[] = {ops->fail, ops->depth_fail, ops->pass};
    bool compares = ops->compare != VK_COMPARE_OP_NEVER && ops->compare != VK_COMPARE_OP_ALWAYS;
    tsr_value values[3], written[3], used[3];
    for (uint32_t i = 0; i < 3; i++) {
        values[i] = apply_stencil_op(b, outcomes[i], in->stored, in->reference);
        written[i] = tsr_splat(b, tsr_bool(b, outcomes[i] != VK_STENCIL_OP_KEEP));
        used[i] = tsr_splat(b, tsr_bool(b, compares || outcomes[i] > VK_STENCIL_OP_REPLACE));
    }
    tsr_value reference = tsr_and(b, in->reference, in->compare_mask);
    struct stencil_result result = {
        .passes = tsr_splat(b, tsr_compare(b, ops->compare, reference, tsr_and(b, in->stored, in->compare_mask)))};
    result.value = by_outcome(b, result.passes, in->depth_passes, values);
    result.written = by_outcome(b, result.passes, in->depth_passes, written);
    result.used = by_outcome(b, result.passes, in->depth_passes, used);
    return result;
}

static struct stencil_result test_stencil_faces(const struct tsr_fragment_emitter *f, const struct stencil_operands *in)
{
    struct tsr_builder *b = f->b;
    const struct tsr_stencil_ops *ops = f->key->stencil;
    struct stencil_result result = test_stencil_face(b, &ops[0], in);
    if (memcmp(&ops[0], &ops[1], sizeof *ops) == 0)
        return result;
    struct stencil_result back = test_stencil_face(b, &ops[1], in);
    tsr_value is_back = tsr_covered(b, tsr_splat(b, TSR_PRIMITIVE_FIELD(f, i32, back_facing)));
    result.passes = tsr_select(b, is_back, back.passes, result.passes);
    result.value = tsr_select(b, is_back, back.value, result.value);
    result.written = tsr_select(b, is_back, back.written, result.written);
    result.used = tsr_select(b, is_back, back.used, result.used);
    return result;
}

static tsr_value test_stencil(const struct sample_test *t, tsr_value live, tsr_value depth_passes)
{
    const struct tsr_fragment_emitter *f = t->f;
    struct tsr_builder *b = f->b;
    tsr_value face =
        tsr_mul(b, TSR_PRIMITIVE_FIELD(f, i32, back_facing), tsr_int(b, sizeof(struct tsr_stencil_values)));
    tsr_value values = tsr_offset(b, TSR_FIELD(b, f->constants, struct tsr_fragment_constants, stencil), face);
    struct tsr_raw_texels raw = tsr_load_target(f, TSR_TARGET_STENCIL, t->sample);
    struct stencil_operands operands = {
        .stored = raw.words[0],
        .reference = output_of(t, TSR_SLOT_STENCIL_REFERENCE),
        .compare_mask = TSR_LOAD_FIELD(b, b->i32, values, struct tsr_stencil_values, compare_mask),
        .depth_passes = depth_passes,
    };
    if (!operands.reference)
        operands.reference = TSR_LOAD_FIELD(b, b->i32, values, struct tsr_stencil_values, reference);
    struct stencil_result result = test_stencil_faces(f, &operands);
    if (f->key->observed)
        tsr_observe(f, TSR_ACCESS_TEST, TSR_TARGET_STENCIL, tsr_and(b, live, result.used), t->bit);
    if (!f->key->stencil_write)
        return result.passes;

    tsr_value write_mask = TSR_LOAD_FIELD(b, b->i32, values, struct tsr_stencil_values, write_mask);
    tsr_value changed = tsr_and(b, tsr_xor(b, result.value, operands.stored), write_mask);
    raw.words[0] = tsr_select(b, live, tsr_xor(b, operands.stored, changed), operands.stored);
    tsr_store_target(f, TSR_TARGET_STENCIL, t->sample, &raw);
    if (f->key->observed) {
        tsr_value written = tsr_and(b, tsr_and(b, live, result.written), tsr_covered(b, write_mask));
        tsr_value whole = tsr_eq(b, write_mask, tsr_int(b, STENCIL_MAX));
        tsr_observe(f, TSR_ACCESS_WRITE, TSR_TARGET_STENCIL, tsr_and(b, written, whole), t->bit);
        tsr_observe(f, TSR_ACCESS_PARTIAL_WRITE, TSR_TARGET_STENCIL, tsr_and(b, written, tsr_not(b, whole)), t->bit);
    }
    return result.passes;
}

static tsr_value test_sample(struct sample_test *t, tsr_value live)
{
    const struct tsr_fragment_emitter *f = t->f;
    const struct tsr_fragment_key *key = f->key;
    struct tsr_builder *b = f->b;
    if (key->depth_bounds_test) {
        tsr_observe(f, TSR_ACCESS_TEST, TSR_TARGET_DEPTH, live, t->bit);
        live = tsr_and(b, live, within_depth_bounds(t));
    }
    tsr_value depth_passes = tsr_splat(b, key->depth_test ? test_depth(t) : tsr_bool(b, true));
    if (key->formats[TSR_TARGET_STENCIL])
        live = tsr_and(b, live, test_stencil(t, live, depth_passes));
    if (key->depth_test && key->depth_compare != VK_COMPARE_OP_NEVER && key->depth_compare != VK_COMPARE_OP_ALWAYS)
        tsr_observe(f, TSR_ACCESS_TEST, TSR_TARGET_DEPTH, live, t->bit);
    live = tsr_and(b, live, depth_passes);
    if (key->depth_write) {
        t->stored_depth.words[0] = tsr_select(b, live, t->new_depth, t->stored_depth.words[0]);
        tsr_store_target(f, TSR_TARGET_DEPTH, t->sample, &t->stored_depth);
        tsr_observe(f, TSR_ACCESS_WRITE, TSR_TARGET_DEPTH, live, t->bit);
    }
    return live;
}

static tsr_value preview_sample(struct sample_test *t, tsr_value live)
{
    return tsr_and(t->f->b, live, test_depth(t));
}

static tsr_value test_samples(const struct tsr_fragment_emitter *f, tsr_value coverage, const tsr_value *outputs,
                              tsr_value (*test)(struct sample_test *, tsr_value))
{
    struct tsr_builder *b = f->b;
    if (!f->key->formats[TSR_TARGET_DEPTH] && !f->key->formats[TSR_TARGET_STENCIL])
        return coverage;
    struct tsr_variable passed = tsr_variable(b, tsr_int_like(coverage, 0));
    struct tsr_sample_loop loop = tsr_for_samples(f, tsr_int(b, f->key->samples));
    struct sample_test t = {.f = f, .outputs = outputs, .sample = loop.sample, .bit = tsr_sample_bit(b, loop.sample)};
    if (f->key->formats[TSR_TARGET_DEPTH])
        t.stored_depth = tsr_load_target(f, TSR_TARGET_DEPTH, t.sample);
    tsr_value live = test(&t, tsr_covered(b, tsr_and(b, coverage, t.bit)));
    tsr_value bits = tsr_and(b, tsr_resize(b, live, b->i32), t.bit);
    tsr_set(b, passed, tsr_or(b, tsr_get(b, passed), bits));
    tsr_end_for_samples(f, &loop);
    return tsr_get(b, passed);
}

tsr_value tsr_emit_depth_stencil(const struct tsr_fragment_emitter *f, tsr_value coverage, const tsr_value *outputs)
{
    return test_samples(f, coverage, outputs, test_sample);
}

tsr_value tsr_emit_depth_preview(const struct tsr_fragment_emitter *f, tsr_value coverage)
{
    return test_samples(f, coverage, NULL, preview_sample);
}
