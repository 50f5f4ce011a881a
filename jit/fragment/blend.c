/* The arithmetic of blending and of logic ops. */
#include "jit/fragment/emitter.h"

#define ALPHA 3

enum operand { NOTHING, SOURCE, SECOND_SOURCE, TARGET, CONSTANT, SATURATED_ALPHA };

static const struct factor {
    enum operand operand;
    bool is_alpha, one_minus;
} factors[] = {
    [VK_BLEND_FACTOR_ZERO] = {NOTHING, false, false},
    [VK_BLEND_FACTOR_ONE] = {NOTHING, false, true},
    [VK_BLEND_FACTOR_SRC_COLOR] = {SOURCE, false, false},
    [VK_BLEND_FACTOR_ONE_MINUS_SRC_COLOR] = {SOURCE, false, true},
    [VK_BLEND_FACTOR_DST_COLOR] = {TARGET, false, false},
    [VK_BLEND_FACTOR_ONE_MINUS_DST_COLOR] = {TARGET, false, true},
    [VK_BLEND_FACTOR_SRC_ALPHA] = {SOURCE, true, false},
    [VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA] = {SOURCE, true, true},
    [VK_BLEND_FACTOR_DST_ALPHA] = {TARGET, true, false},
    [VK_BLEND_FACTOR_ONE_MINUS_DST_ALPHA] = {TARGET, true, true},
    [VK_BLEND_FACTOR_CONSTANT_COLOR] = {CONSTANT, false, false},
    [VK_BLEND_FACTOR_ONE_MINUS_CONSTANT_COLOR] = {CONSTANT, false, true},
    [VK_BLEND_FACTOR_CONSTANT_ALPHA] = {CONSTANT, true, false},
    [VK_BLEND_FACTOR_ONE_MINUS_CONSTANT_ALPHA] = {CONSTANT, true, true},
    [VK_BLEND_FACTOR_SRC_ALPHA_SATURATE] = {SATURATED_ALPHA, true, false},
    [VK_BLEND_FACTOR_SRC1_COLOR] = {SECOND_SOURCE, false, false},
    [VK_BLEND_FACTOR_ONE_MINUS_SRC1_COLOR] = {SECOND_SOURCE, false, true},
    [VK_BLEND_FACTOR_SRC1_ALPHA] = {SECOND_SOURCE, true, false},
    [VK_BLEND_FACTOR_ONE_MINUS_SRC1_ALPHA] = {SECOND_SOURCE, true, true},
};

static const struct factor *factor_of(uint32_t factor, uint32_t component)
{
    if (factor >= TSR_COUNT_OF(factors) || (factor == VK_BLEND_FACTOR_SRC_ALPHA_SATURATE && component == ALPHA))
        factor = VK_BLEND_FACTOR_ONE;
    return &factors[factor];
}

static tsr_value factor_value(struct tsr_builder *b, const struct tsr_blend *blend, const struct factor *factor,
                              uint32_t component)
{
    tsr_value one = tsr_float(b, 1);
    if (factor->operand == NOTHING)
        return tsr_float(b, factor->one_minus);
    if (factor->operand == SATURATED_ALPHA)
        return tsr_min(b, blend->source[ALPHA], tsr_sub(b, one, blend->target[ALPHA]));
    const tsr_value *operands[] = {[SOURCE] = blend->source,
                                   [SECOND_SOURCE] = blend->second_source,
                                   [TARGET] = blend->target,
                                   [CONSTANT] = blend->constant};
    tsr_value value = operands[factor->operand][factor->is_alpha ? ALPHA : component];
    return factor->one_minus ? tsr_sub(b, one, value) : value;
}

/* A ZERO factor gives zero even from an infinity or a NaN. */
static tsr_value weigh(struct tsr_builder *b, tsr_value value, const struct factor *factor, tsr_value weight)
{
    if (factor->operand != NOTHING)
        return tsr_mul(b, value, weight);
    return factor->one_minus ? value : tsr_float_like(value, 0);
}

static tsr_value blend_component(struct tsr_builder *b, struct tsr_blend *blend, uint32_t i)
{
    const struct tsr_color_state *state = blend->state;
    VkBlendOp op = i == ALPHA ? state->alpha_op : state->color_op;
    tsr_value source = blend->source[i], target = blend->target[i];
    if (op == VK_BLEND_OP_MIN || op == VK_BLEND_OP_MAX) {
        blend->reads_target = tsr_bool(b, true);
        return op == VK_BLEND_OP_MIN ? tsr_min(b, source, target) : tsr_max(b, source, target);
    }

    const struct factor *source_factor = factor_of(i == ALPHA ? state->source_alpha : state->source_color, i);
    const struct factor *target_factor = factor_of(i == ALPHA ? state->target_alpha : state->target_color, i);
    tsr_value target_weight = factor_value(b, blend, target_factor, i);
    if (source_factor->operand == TARGET || source_factor->operand == SATURATED_ALPHA)
        blend->reads_target = tsr_bool(b, true);
    else
        blend->reads_target = tsr_or(b, blend->reads_target, tsr_ne(b, target_weight, tsr_float(b, 0)));

    source = weigh(b, source, source_factor, factor_value(b, blend, source_factor, i));
    target = weigh(b, target, target_factor, target_weight);
    if (op == VK_BLEND_OP_ADD)
        return tsr_add(b, source, target);
    return op == VK_BLEND_OP_SUBTRACT ? tsr_sub(b, source, target) : tsr_sub(b, target, source);
}

void tsr_emit_blend(struct tsr_builder *b, struct tsr_blend *blend)
{
    blend->reads_target = tsr_bool(b, false);
    for (uint32_t i = 0; i < 4; i++)
        blend->color[i] = blend->state->write_mask >> i & 1 ? blend_component(b, blend, i) : blend->target[i];
}

/* The value of a VkLogicOp is its truth table: bit 0 for s & t, 1 for s & ~t, 2 for ~s & t and 3 for ~s & ~t. */
tsr_value tsr_emit_logic_op(struct tsr_builder *b, VkLogicOp op, tsr_value source, tsr_value target)
{
    tsr_value result = tsr_int_like(target, 0);
    tsr_foreach_bit (term, op & 0xf) {
        tsr_value from_source = term & 2 ? tsr_not(b, source) : source;
        result = tsr_or(b, result, tsr_and(b, from_source, term & 1 ? tsr_not(b, target) : target));
    }
    return result;
}

/* The target matters if bits 0 and 1 of the table differ, or bits 2 and 3. */
bool tsr_logic_op_reads_target(VkLogicOp op)
{
    return (op ^ op >> 1) & 5;
}
