/* Constant folding and identities for integers and booleans. Float arithmetic is left as it was written. */
#include "jit/shader/ir.h"

static bool is_constant(const struct tsr_node *node)
{
    return node->op == IR_CONSTANT;
}

static int64_t signed_value(const struct tsr_node *constant)
{
    uint64_t sign = (tsr_ir_ones(constant->type) >> 1) + 1;
    return (int64_t)((constant->immediate ^ sign) - sign);
}

static uint32_t shift_count(const struct tsr_node *constant)
{
    return constant->immediate & (tsr_ir_bits(constant->type) - 1);
}

static uint64_t evaluate_unary(enum tsr_ir_op op, const struct tsr_node *x)
{
    if (op == IR_POPCOUNT)
        return (uint64_t)__builtin_popcountll(x->immediate);
    return op == IR_NEG || signed_value(x) < 0 ? -x->immediate : x->immediate;
}

/* Where SPIR-V leaves a result undefined, this gives what the emitted code would. */
static uint64_t evaluate_binary(enum tsr_ir_op op, const struct tsr_node *first, const struct tsr_node *second)
{
    uint64_t x = first->immediate, y = second->immediate;
    int64_t signed_x = signed_value(first), signed_y = signed_value(second);
    switch (op) {
    case IR_ADD:
        return x + y;
    case IR_SUB:
        return x - y;
    case IR_MUL:
        return x * y;
    case IR_DIV:
        return signed_y == 0 || signed_y == -1 ? -x : (uint64_t)(signed_x / signed_y);
    case IR_UDIV:
        return y ? x / y : x;
    case IR_MIN:
        return signed_x < signed_y ? x : y;
    case IR_MAX:
        return signed_x > signed_y ? x : y;
    case IR_UMIN:
        return TSR_MIN(x, y);
    case IR_UMAX:
        return TSR_MAX(x, y);
    case IR_AND:
        return x & y;
    case IR_OR:
        return x | y;
    case IR_XOR:
        return x ^ y;
    case IR_SHL:
        return x << shift_count(second);
    case IR_SHR:
        return (uint64_t)(signed_x >> shift_count(second));
    case IR_USHR:
        return x >> shift_count(second);
    case IR_EQ:
        return x == y;
    case IR_NE:
        return x != y;
    case IR_LT:
        return signed_x < signed_y;
    case IR_LE:
        return signed_x <= signed_y;
    case IR_ULT:
        return x < y;
    default:
        return x <= y;
    }
}

static tsr_ref with_constant(struct tsr_ir *ir, enum tsr_ir_op op, tsr_ref x, uint64_t value)
{
    return tsr_ir_arithmetic(ir, op, x, tsr_ir_constant(ir, x->type, value), NULL);
}

static bool is_with_constant(const struct tsr_node *node, enum tsr_ir_op op)
{
    return node->op == op && is_constant(node->operands[1]);
}

/* x - (x / 2^n) * 2^n is how a remainder arrives. */
static tsr_ref fold_remainder(struct tsr_ir *ir, tsr_ref x, const struct tsr_node *y)
{
    if (!is_with_constant(y, IR_SHL))
        return NULL;
    const struct tsr_node *quotient = y->operands[0];
    if (quotient->op != IR_USHR || quotient->operands[0] != x || quotient->operands[1] != y->operands[1])
        return NULL;
    return with_constant(ir, IR_AND, x, (UINT64_C(1) << shift_count(y->operands[1])) - 1);
}

static tsr_ref fold_with_constant(struct tsr_ir *ir, enum tsr_ir_op op, tsr_ref x, tsr_ref y)
{
    uint64_t value = y->immediate;
    bool is_ones = value == tsr_ir_ones(y->type), is_power_of_two = value && !(value & (value - 1));
    switch (op) {
    case IR_SUB:
        return with_constant(ir, IR_ADD, x, -value);
    case IR_ADD:
    case IR_XOR:
        if (value && is_with_constant(x, op))
            return with_constant(ir, op, x->operands[0], evaluate_binary(op, x->operands[1], y));
        return value ? NULL : x;
    case IR_MUL:
    case IR_UDIV:
        if (is_power_of_two)
            return with_constant(ir, op == IR_MUL ? IR_SHL : IR_USHR, x, (uint64_t)__builtin_ctzll(value));
        return value ? NULL : op == IR_MUL ? y : x;
    case IR_AND:
    case IR_UMIN:
        return is_ones ? x : value ? NULL : y;
    case IR_OR:
    case IR_UMAX:
        return is_ones ? y : value ? NULL : x;
    case IR_SHL:
    case IR_SHR:
    case IR_USHR:
        return value ? NULL : x;
    default:
        return NULL;
    }
}

static tsr_ref fold_integer_arithmetic(struct tsr_ir *ir, const struct tsr_node *pattern)
{
    enum tsr_ir_op op = pattern->op;
    tsr_ref x = pattern->operands[0];
    if (pattern->count == 1)
        return is_constant(x) ? tsr_ir_constant(ir, pattern->type, evaluate_unary(op, x)) : NULL;
    tsr_ref y = pattern->operands[1];
    if (is_constant(x) && is_constant(y))
        return tsr_ir_constant(ir, pattern->type, evaluate_binary(op, x, y));
    if (is_constant(x) && (op == IR_ADD || op == IR_MUL || op == IR_AND || op == IR_OR || op == IR_XOR))
        return tsr_ir_arithmetic(ir, op, y, x, NULL);
    if (is_constant(y))
        return fold_with_constant(ir, op, x, y);
    return op == IR_SUB ? fold_remainder(ir, x, y) : NULL;
}

static tsr_ref fold_select(struct tsr_ir *ir, tsr_ref condition, tsr_ref if_true, tsr_ref if_false)
{
    if (is_constant(condition))
        return condition->immediate ? if_true : if_false;
    if (if_true == if_false)
        return if_true;
    if (is_with_constant(condition, IR_XOR))
        return tsr_ir_select(ir, condition->operands[0], if_false, if_true);
    if (if_true->type != IR_BOOL)
        return NULL;
    if (if_false == condition || (is_constant(if_false) && !if_false->immediate))
        return tsr_ir_arithmetic(ir, IR_AND, condition, if_true, NULL);
    if (if_true == condition || (is_constant(if_true) && if_true->immediate))
        return tsr_ir_arithmetic(ir, IR_OR, condition, if_false, NULL);
    return NULL;
}

static tsr_ref fold_cast(struct tsr_ir *ir, enum tsr_ir_op op, enum tsr_ir_type type, tsr_ref x)
{
    if (x->type == type)
        return x;
    if (op == IR_BITCAST && x->op == IR_BITCAST)
        return tsr_ir_cast(ir, op, type, x->operands[0]);
    if (is_constant(x) && (op == IR_BITCAST || (tsr_ir_is_integer(type) && tsr_ir_is_integer(x->type))))
        return tsr_ir_constant(ir, type, op == IR_CONVERT ? (uint64_t)signed_value(x) : x->immediate);
    return NULL;
}

tsr_ref tsr_ir_fold(struct tsr_ir *ir, const struct tsr_node *pattern)
{
    tsr_ref *operands = pattern->operands;
    switch (pattern->op) {
    case IR_SELECT:
        return fold_select(ir, operands[0], operands[1], operands[2]);
    case IR_CONVERT:
    case IR_UCONVERT:
    case IR_BITCAST:
        return fold_cast(ir, pattern->op, pattern->type, operands[0]);
    case IR_PERMUTE:
    case IR_SHUFFLE:
        return is_constant(operands[0]) ? operands[0] : NULL;
    default:
        if (pattern->op < IR_SELECT && !tsr_ir_is_float(operands[0]->type))
            return fold_integer_arithmetic(ir, pattern);
        return NULL;
    }
}
