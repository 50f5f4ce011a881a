/* What the core, GLSL and subgroup instructions share of their arithmetic. */
#include "jit/spirv/formula.h"

struct spirv_numbers tsr_spirv_numbers(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_value *value = tsr_spirv_value(s, index);
    const struct spirv_type *type = value->type;
    spirv_require_type(s, type->kind >= SPIRV_SCALAR && type->kind <= SPIRV_MATRIX);
    struct spirv_numbers numbers = {.count = type->leaf_count};
    numbers.rows = type->kind == SPIRV_MATRIX ? type->element->length : type->leaf_count;
    for (uint32_t i = 0; i < numbers.count; i++)
        numbers.at[i] = widened(s, value->leaves[i]);
    return numbers;
}

void tsr_spirv_define_numbers(struct tsr_spirv *s, const struct spirv_numbers *numbers)
{
    struct spirv_type *type = tsr_spirv_type(s, 1);
    spirv_require_type(s, type->leaf_count == numbers->count);
    const uint8_t *leaf_types = tsr_spirv_leaf_types(s, type);
    tsr_ref leaves[SPIRV_MAX_NUMBERS];
    for (uint32_t i = 0; i < numbers->count; i++)
        leaves[i] = numbers->at[i]->type == leaf_types[i] ? numbers->at[i] : convert(s, leaf_types[i], numbers->at[i]);
    tsr_spirv_define(s, leaves, numbers->count);
}

tsr_ref tsr_spirv_dot(struct tsr_spirv *s, const struct spirv_numbers *x, const struct spirv_numbers *y)
{
    spirv_require_type(s, x->count == y->count);
    tsr_ref sum = op2(s, IR_MUL, x->at[0], y->at[0]);
    for (uint32_t i = 1; i < x->count; i++)
        sum = op2(s, IR_ADD, op2(s, IR_MUL, x->at[i], y->at[i]), sum);
    return sum;
}

void tsr_spirv_set_precision(struct tsr_spirv *s)
{
    const struct spirv_decoration *list = tsr_spirv_id(s, 2)->decorations;
    uint32_t mode = SpvFPFastMathModeAllowContractMask;
    tsr_spirv_decorated(s, list, SpvDecorationFPFastMathMode, &mode);
    bool is_exact =
        !(mode & SpvFPFastMathModeAllowContractMask) || tsr_spirv_decorated(s, list, SpvDecorationNoContraction, NULL);
    s->ir.arithmetic_flags = is_exact ? IR_EXACT : 0;
}

void tsr_spirv_apply(struct tsr_spirv *s, const struct spirv_componentwise *operation, uint32_t first)
{
    struct spirv_numbers operands[4], result = {.count = tsr_spirv_type(s, 1)->leaf_count};
    spirv_require_type(s, result.count <= SPIRV_MAX_NUMBERS);
    tsr_spirv_set_precision(s);
    for (uint32_t i = 0; i < operation->operand_count; i++) {
        operands[i] = tsr_spirv_numbers(s, first + i);
        spirv_require_type(s, operands[i].count == 1 || operands[i].count == result.count);
    }
    for (uint32_t component = 0; component < result.count; component++) {
        tsr_ref x[4] = {0};
        for (uint32_t i = 0; i < operation->operand_count; i++)
            x[i] = operands[i].at[operands[i].count > 1 ? component : 0];
        result.at[component] = operation->formula(s, x, operation->detail);
    }
    tsr_spirv_define_numbers(s, &result);
}

tsr_ref tsr_spirv_plain(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    return tsr_ir_arithmetic(&s->ir, detail, x[0], x[1], x[2]);
}

tsr_ref tsr_spirv_extreme(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    tsr_ref result = op2(s, detail, x[0], x[1]);
    if (!s->keeps_special_floats || !tsr_ir_is_float(result->type))
        return result;
    /* Of two zeros the negative one is less. */
    tsr_ref tie = op2(s, detail == IR_MIN ? IR_OR : IR_AND, as_integer(s, x[0]), as_integer(s, x[1]));
    return choose(s, op2(s, IR_EQ, x[0], x[1]), bitcast(s, result->type, tie), result);
}

tsr_ref tsr_spirv_number_extreme(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    return choose(s, op2(s, IR_NE, x[1], x[1]), x[0], tsr_spirv_extreme(s, x, detail));
}

tsr_ref tsr_spirv_highest_bit(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    uint32_t width = tsr_ir_bits(x[0]->type);
    tsr_ref bits = detail ? op2(s, IR_XOR, x[0], with_bits(s, IR_SHR, x[0], width - 1)) : x[0];
    for (uint32_t step = 1; step < width; step *= 2)
        bits = op2(s, IR_OR, bits, with_bits(s, IR_USHR, bits, step));
    return with_bits(s, IR_SUB, op1(s, IR_POPCOUNT, bits), 1);
}

tsr_ref tsr_spirv_lowest_bit(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    tsr_ref below = op2(s, IR_AND, inverted(s, x[0]), with_bits(s, IR_SUB, x[0], 1));
    return choose(s, with_bits(s, IR_EQ, x[0], 0), bits_like(s, x[0], UINT64_MAX), op1(s, IR_POPCOUNT, below));
}
