/* Emits the operations that have no effects. None gives LLVM's poison, whatever its operands. */
#include "jit/math.h"
#include "jit/shader/emitter.h"

#include <math.h>

static tsr_value count_ones(struct tsr_builder *b, tsr_value x)
{
    tsr_type type = LLVMTypeOf(x);
    return tsr_intrinsic(b, "llvm.ctpop", &type, 1, &x, 1);
}

/* Exact, and unlike integer division it exists for vectors. */
static tsr_value divide_as_doubles(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    tsr_type doubles = tsr_lanes_of(b->f64);
    tsr_value dividend = LLVMBuildSIToFP(b->ir, tsr_splat(b, x), doubles, "");
    tsr_value quotient = tsr_div(b, dividend, LLVMBuildSIToFP(b->ir, tsr_splat(b, y), doubles, ""));
    return LLVMBuildFPToSI(b->ir, quotient, b->vi32, "");
}

/* The processor traps on the divisors 0 and -1, so both negate. */
static tsr_value divide(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    if (tsr_is_float(x))
        return tsr_div(b, x, y);
    tsr_value one = tsr_int_like(y, 1), negates = tsr_ule(b, tsr_add(b, y, one), one);
    y = tsr_select(b, negates, one, y);
    bool as_doubles =
        tsr_element_type(LLVMTypeOf(x)) == b->i32 && !LLVMIsConstant(y) && (tsr_is_vector(x) || tsr_is_vector(y));
    return tsr_select(b, negates, tsr_neg(b, x), as_doubles ? divide_as_doubles(b, x, y) : tsr_div(b, x, y));
}

static tsr_value divide_unsigned(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return tsr_udiv(b, x, tsr_select(b, tsr_eq(b, y, tsr_int_like(y, 0)), tsr_int_like(y, 1), y));
}

static tsr_value (*const unary_operations[IR_SELECT])(struct tsr_builder *, tsr_value) = {
    [IR_NEG] = tsr_neg,   [IR_ABS] = tsr_abs,     [IR_SQRT] = tsr_sqrt,        [IR_FLOOR] = tsr_floor,
    [IR_CEIL] = tsr_ceil, [IR_TRUNC] = tsr_trunc, [IR_ROUND] = tsr_round_even, [IR_POPCOUNT] = count_ones,
    [IR_SIN] = tsr_sin,   [IR_COS] = tsr_cos,     [IR_TAN] = tsr_tan,          [IR_ASIN] = tsr_asin,
    [IR_ACOS] = tsr_acos, [IR_ATAN] = tsr_atan,   [IR_SINH] = tsr_sinh,        [IR_COSH] = tsr_cosh,
    [IR_TANH] = tsr_tanh, [IR_ASINH] = tsr_asinh, [IR_ACOSH] = tsr_acosh,      [IR_ATANH] = tsr_atanh,
    [IR_EXP] = tsr_exp,   [IR_EXP2] = tsr_exp2,   [IR_LOG] = tsr_log,          [IR_LOG2] = tsr_log2,
};

static tsr_value (*const binary_operations[IR_SELECT])(struct tsr_builder *, tsr_value, tsr_value) = {
    [IR_ADD] = tsr_add, [IR_SUB] = tsr_sub, [IR_MUL] = tsr_mul,     [IR_DIV] = divide,    [IR_UDIV] = divide_unsigned,
    [IR_MIN] = tsr_min, [IR_MAX] = tsr_max, [IR_UMIN] = tsr_umin,   [IR_UMAX] = tsr_umax, [IR_AND] = tsr_and,
    [IR_OR] = tsr_or,   [IR_XOR] = tsr_xor, [IR_SHL] = tsr_shl,     [IR_SHR] = tsr_shr,   [IR_USHR] = tsr_ushr,
    [IR_EQ] = tsr_eq,   [IR_NE] = tsr_ne,   [IR_LT] = tsr_lt,       [IR_LE] = tsr_le,     [IR_ULT] = tsr_ult,
    [IR_ULE] = tsr_ule, [IR_POW] = tsr_pow, [IR_ATAN2] = tsr_atan2,
};

/* LLVM's conversion is poison out of range, so it gets a clamped value. */
static tsr_value float_to_integer(struct tsr_builder *b, tsr_value x, enum tsr_ir_type from, enum tsr_ir_type to,
                                  bool is_signed)
{
    tsr_type type = tsr_emitted_type(b, to);
    if (from == IR_F32 && (to < IR_I32 || (to == IR_I32 && is_signed)))
        return tsr_resize(b, tsr_to_int(b, x), type);
    double limit = ldexp(1, (int)tsr_ir_bits(to) - is_signed);
    double highest = from == IR_F32 ? nextafterf((float)limit, 0) : nextafter(limit, 0);
    x = tsr_clamp(b, x, tsr_float_like(x, is_signed ? -limit : 0), tsr_float_like(x, highest));
    return LLVMBuildCast(b->ir, is_signed ? LLVMFPToSI : LLVMFPToUI, x, tsr_shaped_like(type, x), "");
}

static tsr_value convert(struct tsr_builder *b, const struct tsr_node *node, tsr_value x)
{
    enum tsr_ir_type from = node->operands[0]->type, to = node->type;
    bool is_signed = node->op == IR_CONVERT;
    tsr_type type = tsr_shaped_like(tsr_emitted_type(b, to), x);
    if (from == IR_F16)
        return tsr_from_half(b, x);
    if (to == IR_F16)
        return tsr_to_half(b, x);
    if (!tsr_ir_is_float(from) && !tsr_ir_is_float(to))
        return LLVMBuildIntCast2(b->ir, x, type, is_signed, "");
    if (!tsr_ir_is_float(from))
        return LLVMBuildCast(b->ir, is_signed ? LLVMSIToFP : LLVMUIToFP, x, type, "");
    return tsr_ir_is_float(to) ? LLVMBuildFPCast(b->ir, x, type, "") : float_to_integer(b, x, from, to, is_signed);
}

static tsr_value permute(struct tsr_builder *b, tsr_value x, uint64_t sources)
{
    int32_t lanes[TSR_LANES];
    for (uint32_t i = 0; i < TSR_LANES; i++)
        lanes[i] = (int32_t)(sources >> 4 * i & (TSR_LANES - 1));
    return tsr_is_vector(x) ? tsr_shuffle(b, x, NULL, lanes, TSR_LANES) : x;
}

static tsr_value shuffle(struct tsr_builder *b, tsr_value x, tsr_value lanes)
{
    tsr_type element = tsr_element_type(LLVMTypeOf(x));
    if (!tsr_is_vector(x))
        return x;
    if (element == b->i1)
        return tsr_lt(b, shuffle(b, tsr_resize(b, x, b->i32), lanes), tsr_int(b, 0));
    lanes = tsr_and(b, lanes, tsr_int(b, TSR_LANES - 1));
    if (!tsr_is_vector(lanes))
        return tsr_lane(b, x, lanes);
    tsr_value copy = tsr_stack_bytes(b, TSR_FRAME_SLOT_SIZE);
    tsr_store(b, copy, x);
    return tsr_gather(b, element, copy, tsr_mul(b, lanes, tsr_int(b, tsr_element_bits(element) / 8)));
}

tsr_value tsr_emit_arithmetic(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    tsr_value x[3] = {0};
    /* A sum or a product with a stride is computed for lane 0 alone. */
    bool is_for_first_lane = !node->varying && node->op < IR_EQ;
    for (uint32_t i = 0; i < node->count; i++)
        x[i] = is_for_first_lane ? tsr_first_lane_of(e, node->operands[i]) : tsr_value_of(e, node->operands[i]);

    switch (node->op) {
    case IR_SHL:
    case IR_SHR:
    case IR_USHR:
        return binary_operations[node->op](b, x[0], tsr_and(b, x[1], tsr_int_like(x[1], tsr_ir_bits(node->type) - 1)));
    case IR_FMA:
        x[0] = node->flags & IR_NEGATE_PRODUCT ? tsr_neg(b, x[0]) : x[0];
        return tsr_fma(b, x[0], x[1], node->flags & IR_NEGATE_ADDEND ? tsr_neg(b, x[2]) : x[2]);
    case IR_SELECT:
        return tsr_select(b, x[0], x[1], x[2]);
    case IR_CONVERT:
    case IR_UCONVERT:
        return convert(b, node, x[0]);
    case IR_BITCAST:
        return tsr_typed_like(b, node, x[0]);
    case IR_CANONICAL:
        return tsr_select(b, x[1], tsr_canonical_nan(b, x[0]), x[0]);
    case IR_HALF_TOWARD_ZERO:
        return tsr_to_half_toward_zero(b, x[0]);
    case IR_LDEXP:
        return tsr_ldexp(b, x[0], x[1]);
    case IR_MANTISSA:
    case IR_EXPONENT:
        x[0] = tsr_frexp(b, x[0], &x[1]);
        return x[node->op == IR_EXPONENT];
    case IR_LANE:
        return tsr_int(b, 0);
    case IR_PERMUTE:
        return permute(b, x[0], node->immediate);
    case IR_SHUFFLE:
        return shuffle(b, x[0], x[1]);
    case IR_BALLOT:
        return tsr_mask_bits(b, x[0]);
    default:
        return node->count == 1 ? unary_operations[node->op](b, x[0]) : binary_operations[node->op](b, x[0], x[1]);
    }
}
