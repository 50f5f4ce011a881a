/* What the emitters of one image instruction share.
 *
 * Each emitter serves both the image routines, which load the state of the view and the sampler, and shader variants,
 * where that state is constant and folds away. The arithmetic is the same, and so are the bytes. */
#pragma once

#include "jit/image/emit.h"

struct tsr_image_context {
    struct tsr_builder *b;
    const struct tsr_image_op *op;
    tsr_value texture, sampler, thread;
    /* NULL and false in an image routine */
    const struct tsr_view_state *known_view;
    const struct tsr_sampler_state *known_sampler;
    bool is_unobserved; /* the view is known to have no observer */
    bool may_prefetch;

    tsr_value mask;                     /* the lanes whose texels count, for the observer and for writes */
    tsr_value observed;                 /* as in tsr_image_call */
    struct tsr_image_operands operands; /* with their true types; texels travel as f32, whatever their bits mean */
};

#define TSR_TEXTURE_FIELD(c, type, field) TSR_LOAD_FIELD((c)->b, (c)->b->type, (c)->texture, struct tsr_texture, field)
#define TSR_SAMPLER_FIELD(c, type, field) TSR_LOAD_FIELD((c)->b, (c)->b->type, (c)->sampler, struct tsr_sampler, field)

/* A field of the sampler's state, as i8. */
#define TSR_SAMPLER_STATE(c, field)                                                  \
    ((c)->known_sampler ? LLVMConstInt((c)->b->i8, (c)->known_sampler->field, false) \
                        : TSR_SAMPLER_FIELD(c, i8, state.field))
#define TSR_SAMPLER_IS(c, field, value) \
    tsr_eq((c)->b, TSR_SAMPLER_STATE(c, field), LLVMConstInt((c)->b->i8, value, false))

/* False if the condition is known not to hold, or the integer to be zero. */
static inline bool tsr_may_hold(tsr_value condition)
{
    return !LLVMIsConstant(condition) || !LLVMIsNull(condition);
}

/* The coordinates before the layer. */
static inline uint32_t tsr_image_coordinate_count(const struct tsr_image_op *op)
{
    return op->dim == TSR_DIM_CUBE ? 3 : op->dim + 1U;
}

/* Up to four values that leave branches or loops. */
struct tsr_merge {
    struct tsr_variable variables[4];
    uint32_t count;
};

static inline struct tsr_merge tsr_merge(struct tsr_builder *b, tsr_type type, uint32_t count)
{
    struct tsr_merge merge = {.count = count};
    for (uint32_t i = 0; i < count; i++)
        merge.variables[i] = tsr_variable(b, LLVMConstNull(type));
    return merge;
}

static inline void tsr_merge_set(struct tsr_builder *b, const struct tsr_merge *merge, const tsr_value *values)
{
    for (uint32_t i = 0; i < merge->count; i++)
        tsr_set(b, merge->variables[i], values[i]);
}

static inline void tsr_merge_get(struct tsr_builder *b, const struct tsr_merge *merge, tsr_value *values)
{
    for (uint32_t i = 0; i < merge->count; i++)
        values[i] = tsr_get(b, merge->variables[i]);
}
