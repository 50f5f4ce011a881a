/* The core instructions that work on one component at a time. */
#include "jit/spirv/formula.h"

#include <math.h>

/* The `detail` of a comparison is an enum tsr_ir_op with these, and that of a derivative is made of the next. */
enum { SWAPPED = 1 << 8, INVERTED = 1 << 9, OP_BITS = SWAPPED - 1 };
enum { ALONG_Y = 1, COARSE = 2 };

static tsr_ref compare(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    tsr_ref result = op2(s, detail & OP_BITS, x[!!(detail & SWAPPED)], x[!(detail & SWAPPED)]);
    return detail & INVERTED ? inverted(s, result) : result;
}

static tsr_ref less_or_greater(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    tsr_ref result = op2(s, IR_OR, op2(s, IR_LT, x[0], x[1]), op2(s, IR_LT, x[1], x[0]));
    return detail & INVERTED ? inverted(s, result) : result;
}

static tsr_ref is_nan(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return op2(s, IR_NE, x[0], x[0]);
}

static tsr_ref is_infinite(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return with_real(s, IR_EQ, op1(s, IR_ABS, x[0]), INFINITY);
}

static tsr_ref invert(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return inverted(s, x[0]);
}

static tsr_ref shift(struct tsr_spirv *s, const tsr_ref *x, uint32_t op)
{
    return op2(s, op, x[0], uconvert(s, x[0]->type, x[1]));
}

static tsr_ref integer_remainder(struct tsr_spirv *s, const tsr_ref *x, uint32_t division)
{
    return op2(s, IR_SUB, x[0], op2(s, IR_MUL, op2(s, division, x[0], x[1]), x[1]));
}

static tsr_ref signed_modulus(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    tsr_ref rest = integer_remainder(s, x, IR_DIV);
    tsr_ref has_wrong_sign =
        op2(s, IR_AND, with_bits(s, IR_NE, rest, 0), with_bits(s, IR_LT, op2(s, IR_XOR, rest, x[1]), 0));
    return choose(s, has_wrong_sign, op2(s, IR_ADD, rest, x[1]), rest);
}

static tsr_ref float_remainder(struct tsr_spirv *s, const tsr_ref *x, uint32_t rounding)
{
    /* Fused, a quotient that was rounded up to a whole number would give a remainder of the wrong sign. */
    s->ir.arithmetic_flags = IR_EXACT;
    return op2(s, IR_SUB, x[0], op2(s, IR_MUL, x[1], op1(s, rounding, op2(s, IR_DIV, x[0], x[1]))));
}

/* A double as a float whose last bit tells whether anything was lost, so that rounding it again is exact. */
static tsr_ref round_to_odd(struct tsr_spirv *s, tsr_ref x)
{
    tsr_ref nearest = convert(s, IR_F32, x), back = convert(s, IR_F64, nearest), bits = as_integer(s, nearest);
    bits = choose(s, op2(s, IR_LT, op1(s, IR_ABS, x), op1(s, IR_ABS, back)), with_bits(s, IR_SUB, bits, 1), bits);
    return bitcast(s, IR_F32, choose(s, op2(s, IR_NE, x, back), with_bits(s, IR_OR, bits, 1), bits));
}

static tsr_ref convert_number(struct tsr_spirv *s, const tsr_ref *x, uint32_t op)
{
    enum tsr_ir_type type = tsr_spirv_type(s, 1)->scalar;
    tsr_ref value = type == IR_F16 && x[0]->type == IR_F64 ? round_to_odd(s, x[0]) : x[0];
    uint32_t rounding = SpvFPRoundingModeRTE;
    tsr_spirv_decorated(s, tsr_spirv_id(s, 2)->decorations, SpvDecorationFPRoundingMode, &rounding);
    if (rounding == SpvFPRoundingModeRTE)
        return tsr_ir_cast(&s->ir, op, type, value);
    spirv_require(s, rounding == SpvFPRoundingModeRTZ && type == IR_F16 && value->type == IR_F32,
                  "its rounding mode is not supported");
    return tsr_ir_node(&s->ir, IR_HALF_TOWARD_ZERO, IR_F16, 0, &value, 1);
}

static tsr_ref quantize_to_half(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    tsr_ref rounded = convert(s, IR_F32, convert(s, IR_F16, x[0]));
    tsr_ref zero = bitcast(s, IR_F32, with_bits(s, IR_AND, as_integer(s, rounded), UINT32_C(1) << 31));
    return choose(s, with_real(s, IR_LT, op1(s, IR_ABS, rounded), 0x1p-14), zero, rounded);
}

static tsr_ref reverse_bits(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    tsr_ref bits = x[0];
    spirv_require_type(s, tsr_ir_is_integer(bits->type));
    for (uint32_t width = 1; width < tsr_ir_bits(bits->type); width *= 2) {
        uint64_t even_groups = UINT64_MAX / ((UINT64_C(1) << width) + 1);
        bits = op2(s, IR_OR, with_bits(s, IR_SHL, with_bits(s, IR_AND, bits, even_groups), width),
                   with_bits(s, IR_AND, with_bits(s, IR_USHR, bits, width), even_groups));
    }
    return bits;
}

static tsr_ref insert_field(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    tsr_ref offset = uconvert(s, x[0]->type, x[2]), count = uconvert(s, x[0]->type, x[3]);
    tsr_ref unused = op2(s, IR_SUB, bits_like(s, count, tsr_ir_bits(count->type)), count);
    tsr_ref field = op2(s, IR_SHL, op2(s, IR_USHR, bits_like(s, count, UINT64_MAX), unused), offset);
    tsr_ref changes = op2(s, IR_AND, op2(s, IR_XOR, x[0], op2(s, IR_SHL, x[1], offset)), field);
    return choose(s, with_bits(s, IR_EQ, count, 0), x[0], op2(s, IR_XOR, x[0], changes));
}

static tsr_ref extract_field(struct tsr_spirv *s, const tsr_ref *x, uint32_t shift_right)
{
    tsr_ref offset = uconvert(s, x[0]->type, x[1]), count = uconvert(s, x[0]->type, x[2]);
    tsr_ref unused = op2(s, IR_SUB, bits_like(s, count, tsr_ir_bits(count->type)), count);
    tsr_ref field = op2(s, shift_right, op2(s, IR_SHL, x[0], op2(s, IR_SUB, unused, offset)), unused);
    return choose(s, with_bits(s, IR_EQ, count, 0), count, field);
}

/* A quad's lanes are its top row, then its bottom row. Each hexadecimal digit is a lane's source, lane 0's last. */
static tsr_ref derivative(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    static const struct {
        uint32_t far, near;
    } sources[] = {
        [0] = {0x77553311, 0x66442200},
        [ALONG_Y] = {0x76763232, 0x54541010},
        [COARSE] = {0x55551111, 0x44440000},
        [COARSE | ALONG_Y] = {0x66662222, 0x44440000},
    };
    tsr_ref far = tsr_ir_node(&s->ir, IR_PERMUTE, x[0]->type, sources[detail].far, x, 1);
    return op2(s, IR_SUB, far, tsr_ir_node(&s->ir, IR_PERMUTE, x[0]->type, sources[detail].near, x, 1));
}

static tsr_ref filter_width(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail)
{
    return op2(s, IR_ADD, op1(s, IR_ABS, derivative(s, x, detail)), op1(s, IR_ABS, derivative(s, x, detail | ALONG_Y)));
}

static const struct spirv_componentwise operations[] = {
    [SpvOpConvertFToU] = {convert_number, 1, IR_UCONVERT},
    [SpvOpConvertFToS] = {convert_number, 1, IR_CONVERT},
    [SpvOpConvertSToF] = {convert_number, 1, IR_CONVERT},
    [SpvOpConvertUToF] = {convert_number, 1, IR_UCONVERT},
    [SpvOpUConvert] = {convert_number, 1, IR_UCONVERT},
    [SpvOpSConvert] = {convert_number, 1, IR_CONVERT},
    [SpvOpFConvert] = {convert_number, 1, IR_CONVERT},
    [SpvOpQuantizeToF16] = {quantize_to_half, 1, 0},
    [SpvOpSNegate] = SPIRV_PLAIN(1, NEG),
    [SpvOpFNegate] = SPIRV_PLAIN(1, NEG),
    [SpvOpIAdd] = SPIRV_PLAIN(2, ADD),
    [SpvOpFAdd] = SPIRV_PLAIN(2, ADD),
    [SpvOpISub] = SPIRV_PLAIN(2, SUB),
    [SpvOpFSub] = SPIRV_PLAIN(2, SUB),
    [SpvOpIMul] = SPIRV_PLAIN(2, MUL),
    [SpvOpFMul] = SPIRV_PLAIN(2, MUL),
    [SpvOpVectorTimesScalar] = SPIRV_PLAIN(2, MUL),
    [SpvOpMatrixTimesScalar] = SPIRV_PLAIN(2, MUL),
    [SpvOpUDiv] = SPIRV_PLAIN(2, UDIV),
    [SpvOpSDiv] = SPIRV_PLAIN(2, DIV),
    [SpvOpFDiv] = SPIRV_PLAIN(2, DIV),
    [SpvOpUMod] = {integer_remainder, 2, IR_UDIV},
    [SpvOpSRem] = {integer_remainder, 2, IR_DIV},
    [SpvOpSMod] = {signed_modulus, 2, 0},
    [SpvOpFRem] = {float_remainder, 2, IR_TRUNC},
    [SpvOpFMod] = {float_remainder, 2, IR_FLOOR},
    [SpvOpIsNan] = {is_nan, 1, 0},
    [SpvOpIsInf] = {is_infinite, 1, 0},
    [SpvOpLogicalEqual] = {compare, 2, IR_XOR | INVERTED},
    [SpvOpLogicalNotEqual] = SPIRV_PLAIN(2, XOR),
    [SpvOpLogicalOr] = SPIRV_PLAIN(2, OR),
    [SpvOpLogicalAnd] = SPIRV_PLAIN(2, AND),
    [SpvOpLogicalNot] = {invert, 1, 0},
    [SpvOpIEqual] = SPIRV_PLAIN(2, EQ),
    [SpvOpINotEqual] = SPIRV_PLAIN(2, NE),
    [SpvOpUGreaterThan] = {compare, 2, IR_ULT | SWAPPED},
    [SpvOpSGreaterThan] = {compare, 2, IR_LT | SWAPPED},
    [SpvOpUGreaterThanEqual] = {compare, 2, IR_ULE | SWAPPED},
    [SpvOpSGreaterThanEqual] = {compare, 2, IR_LE | SWAPPED},
    [SpvOpULessThan] = SPIRV_PLAIN(2, ULT),
    [SpvOpSLessThan] = SPIRV_PLAIN(2, LT),
    [SpvOpULessThanEqual] = SPIRV_PLAIN(2, ULE),
    [SpvOpSLessThanEqual] = SPIRV_PLAIN(2, LE),
    [SpvOpFOrdEqual] = SPIRV_PLAIN(2, EQ),
    [SpvOpFUnordEqual] = {less_or_greater, 2, INVERTED},
    [SpvOpFOrdNotEqual] = {less_or_greater, 2, 0},
    [SpvOpFUnordNotEqual] = SPIRV_PLAIN(2, NE),
    [SpvOpFOrdLessThan] = SPIRV_PLAIN(2, LT),
    [SpvOpFUnordLessThan] = {compare, 2, IR_LE | SWAPPED | INVERTED},
    [SpvOpFOrdGreaterThan] = {compare, 2, IR_LT | SWAPPED},
    [SpvOpFUnordGreaterThan] = {compare, 2, IR_LE | INVERTED},
    [SpvOpFOrdLessThanEqual] = SPIRV_PLAIN(2, LE),
    [SpvOpFUnordLessThanEqual] = {compare, 2, IR_LT | SWAPPED | INVERTED},
    [SpvOpFOrdGreaterThanEqual] = {compare, 2, IR_LE | SWAPPED},
    [SpvOpFUnordGreaterThanEqual] = {compare, 2, IR_LT | INVERTED},
    [SpvOpShiftRightLogical] = {shift, 2, IR_USHR},
    [SpvOpShiftRightArithmetic] = {shift, 2, IR_SHR},
    [SpvOpShiftLeftLogical] = {shift, 2, IR_SHL},
    [SpvOpBitwiseOr] = SPIRV_PLAIN(2, OR),
    [SpvOpBitwiseXor] = SPIRV_PLAIN(2, XOR),
    [SpvOpBitwiseAnd] = SPIRV_PLAIN(2, AND),
    [SpvOpNot] = {invert, 1, 0},
    [SpvOpBitFieldInsert] = {insert_field, 4, 0},
    [SpvOpBitFieldSExtract] = {extract_field, 3, IR_SHR},
    [SpvOpBitFieldUExtract] = {extract_field, 3, IR_USHR},
    [SpvOpBitReverse] = {reverse_bits, 1, 0},
    [SpvOpBitCount] = SPIRV_PLAIN(1, POPCOUNT),
    [SpvOpDPdx] = {derivative, 1, 0},
    [SpvOpDPdy] = {derivative, 1, ALONG_Y},
    [SpvOpFwidth] = {filter_width, 1, 0},
    [SpvOpDPdxFine] = {derivative, 1, 0},
    [SpvOpDPdyFine] = {derivative, 1, ALONG_Y},
    [SpvOpFwidthFine] = {filter_width, 1, 0},
    [SpvOpDPdxCoarse] = {derivative, 1, COARSE},
    [SpvOpDPdyCoarse] = {derivative, 1, COARSE | ALONG_Y},
    [SpvOpFwidthCoarse] = {filter_width, 1, COARSE},
};

bool tsr_spirv_arithmetic(struct tsr_spirv *s)
{
    if (s->opcode >= TSR_COUNT_OF(operations) || !operations[s->opcode].formula)
        return false;
    tsr_spirv_apply(s, &operations[s->opcode], 3);
    return true;
}
