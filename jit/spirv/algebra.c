/* The core instructions that mix components or have two results. */
#include "jit/spirv/formula.h"

static struct spirv_numbers single(tsr_ref x)
{
    return (struct spirv_numbers){.at = {x}, .count = 1, .rows = 1};
}

static struct spirv_numbers transposed(struct spirv_numbers x)
{
    struct spirv_numbers result = {.count = x.count, .rows = x.count / x.rows};
    for (uint32_t i = 0; i < x.count; i++)
        result.at[i % x.rows * result.rows + i / x.rows] = x.at[i];
    return result;
}

static struct spirv_numbers product(struct tsr_spirv *s, struct spirv_numbers x, struct spirv_numbers y)
{
    spirv_require_type(s, x.count / x.rows == y.rows);
    struct spirv_numbers result = {.count = x.rows * (y.count / y.rows), .rows = x.rows};
    for (uint32_t i = 0; i < result.count; i++) {
        struct spirv_numbers row = {.count = y.rows}, column = {.count = y.rows};
        for (uint32_t k = 0; k < y.rows; k++) {
            row.at[k] = x.at[k * x.rows + i % x.rows];
            column.at[k] = y.at[i / x.rows * y.rows + k];
        }
        result.at[i] = tsr_spirv_dot(s, &row, &column);
    }
    return result;
}

/* A vector is a column. */
static struct spirv_numbers multiply(struct tsr_spirv *s)
{
    tsr_spirv_set_precision(s);
    struct spirv_numbers x = tsr_spirv_numbers(s, 3), y = tsr_spirv_numbers(s, 4);
    if (s->opcode == SpvOpDot || s->opcode == SpvOpVectorTimesMatrix)
        x = transposed(x);
    return product(s, x, s->opcode == SpvOpOuterProduct ? transposed(y) : y);
}

static tsr_ref reduce_booleans(struct tsr_spirv *s)
{
    struct spirv_numbers x = tsr_spirv_numbers(s, 3);
    for (uint32_t i = 1; i < x.count; i++)
        x.at[0] = op2(s, s->opcode == SpvOpAny ? IR_OR : IR_AND, x.at[0], x.at[i]);
    return x.at[0];
}

static tsr_ref high_product(struct tsr_spirv *s, tsr_ref x, tsr_ref y, bool is_signed)
{
    uint32_t bits = tsr_ir_bits(x->type);
    if (bits < 64) {
        enum tsr_ir_op extend = is_signed ? IR_CONVERT : IR_UCONVERT;
        enum tsr_ir_type wide = integer_type(2 * bits);
        tsr_ref whole = op2(s, IR_MUL, tsr_ir_cast(&s->ir, extend, wide, x), tsr_ir_cast(&s->ir, extend, wide, y));
        return convert(s, x->type, with_bits(s, IR_USHR, whole, bits));
    }
    enum tsr_ir_op upper = is_signed ? IR_SHR : IR_USHR;
    tsr_ref x_low = with_bits(s, IR_AND, x, UINT32_MAX), x_high = with_bits(s, upper, x, 32);
    tsr_ref y_low = with_bits(s, IR_AND, y, UINT32_MAX), y_high = with_bits(s, upper, y, 32);
    tsr_ref first =
        op2(s, IR_ADD, op2(s, IR_MUL, x_high, y_low), with_bits(s, IR_USHR, op2(s, IR_MUL, x_low, y_low), 32));
    tsr_ref second = op2(s, IR_ADD, op2(s, IR_MUL, x_low, y_high), with_bits(s, IR_AND, first, UINT32_MAX));
    tsr_ref carries = op2(s, IR_ADD, with_bits(s, upper, first, 32), with_bits(s, upper, second, 32));
    return op2(s, IR_ADD, op2(s, IR_MUL, x_high, y_high), carries);
}

static struct spirv_numbers with_overflow(struct tsr_spirv *s)
{
    struct spirv_numbers x = tsr_spirv_numbers(s, 3), y = tsr_spirv_numbers(s, 4), result = {.count = 2 * x.count};
    spirv_require_type(s, x.count == y.count && result.count <= SPIRV_MAX_NUMBERS && tsr_ir_is_integer(x.at[0]->type));
    enum tsr_ir_op op = s->opcode == SpvOpIAddCarry ? IR_ADD : s->opcode == SpvOpISubBorrow ? IR_SUB : IR_MUL;
    for (uint32_t i = 0; i < x.count; i++) {
        tsr_ref low = result.at[i] = op2(s, op, x.at[i], y.at[i]);
        if (op == IR_MUL) {
            result.at[x.count + i] = high_product(s, x.at[i], y.at[i], s->opcode == SpvOpSMulExtended);
            continue;
        }
        tsr_ref wrapped = op2(s, IR_ULT, op == IR_ADD ? low : x.at[i], y.at[i]);
        result.at[x.count + i] = choose(s, wrapped, bits_like(s, low, 1), bits_like(s, low, 0));
    }
    return result;
}

/* A scalar holds four bytes. */
static struct spirv_numbers dot_operand(struct tsr_spirv *s, uint32_t index, bool is_signed)
{
    struct spirv_numbers x = tsr_spirv_numbers(s, index);
    if (x.count == 1) {
        x.count = 4;
        for (uint32_t i = x.count; i--;)
            x.at[i] = convert(s, IR_I8, with_bits(s, IR_USHR, x.at[0], 8 * i));
    }
    for (uint32_t i = 0; i < x.count; i++)
        x.at[i] = tsr_ir_cast(&s->ir, is_signed ? IR_CONVERT : IR_UCONVERT, tsr_spirv_type(s, 1)->scalar, x.at[i]);
    return x;
}

static tsr_ref add_saturating(struct tsr_spirv *s, tsr_ref x, tsr_ref y, bool is_signed)
{
    if (!is_signed)
        return op2(s, IR_ADD, x, op2(s, IR_UMIN, y, inverted(s, x)));
    tsr_ref sum = op2(s, IR_ADD, x, y);
    tsr_ref overflows = with_bits(s, IR_LT, op2(s, IR_AND, op2(s, IR_XOR, sum, x), op2(s, IR_XOR, sum, y)), 0);
    tsr_ref limit = with_bits(s, IR_XOR, with_bits(s, IR_SHR, x, tsr_ir_bits(x->type) - 1), tsr_ir_ones(x->type) >> 1);
    return choose(s, overflows, limit, sum);
}

static tsr_ref integer_dot(struct tsr_spirv *s)
{
    bool is_signed = s->opcode != SpvOpUDot && s->opcode != SpvOpUDotAccSat;
    struct spirv_numbers x = dot_operand(s, 3, is_signed);
    struct spirv_numbers y = dot_operand(s, 4, s->opcode == SpvOpSDot || s->opcode == SpvOpSDotAccSat);
    tsr_ref dot = tsr_spirv_dot(s, &x, &y);
    return s->opcode < SpvOpSDotAccSat ? dot : add_saturating(s, dot, tsr_spirv_scalar(s, 5), is_signed);
}

bool tsr_spirv_algebra(struct tsr_spirv *s)
{
    struct spirv_numbers result;
    if (s->opcode >= SpvOpVectorTimesMatrix && s->opcode <= SpvOpDot)
        result = multiply(s);
    else if (s->opcode >= SpvOpIAddCarry && s->opcode <= SpvOpSMulExtended)
        result = with_overflow(s);
    else if (s->opcode >= SpvOpSDot && s->opcode <= SpvOpSUDotAccSat)
        result = single(integer_dot(s));
    else if (s->opcode == SpvOpAny || s->opcode == SpvOpAll)
        result = single(reduce_booleans(s));
    else if (s->opcode == SpvOpTranspose)
        result = transposed(tsr_spirv_numbers(s, 3));
    else
        return false;
    tsr_spirv_define_numbers(s, &result);
    return true;
}
