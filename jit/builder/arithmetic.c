/* The builder's arithmetic, comparisons and conversions. */
#include "jit/builder.h"

#include <vulkan/vulkan_core.h>

static void match_shapes(struct tsr_builder *b, tsr_value *x, tsr_value *y)
{
    if (tsr_is_vector(*x))
        *y = tsr_splat_to(b, *y, LLVMGetVectorSize(LLVMTypeOf(*x)));
    else if (tsr_is_vector(*y))
        *x = tsr_splat_to(b, *x, LLVMGetVectorSize(LLVMTypeOf(*y)));
}

static bool is_integer_zero(tsr_value x)
{
    return LLVMIsConstant(x) && LLVMIsNull(x) && !tsr_is_float(x);
}

static bool is_all_ones(tsr_value x)
{
    return LLVMIsConstant(x) && x == LLVMConstAllOnes(LLVMTypeOf(x));
}

static tsr_value binary(struct tsr_builder *b, LLVMOpcode for_integers, LLVMOpcode for_floats, tsr_value x, tsr_value y)
{
    match_shapes(b, &x, &y);
    return LLVMBuildBinOp(b->ir, tsr_is_float(x) ? for_floats : for_integers, x, y, "");
}

/* For operations that leave x alone when y is an integer zero. The quick tier folds nothing, so this is done here. */
static tsr_value binary_with_identity(struct tsr_builder *b, LLVMOpcode for_integers, LLVMOpcode for_floats,
                                      tsr_value x, tsr_value y)
{
    match_shapes(b, &x, &y);
    return is_integer_zero(y) ? x : binary(b, for_integers, for_floats, x, y);
}

static tsr_value overloaded(struct tsr_builder *b, const char *name, const tsr_value *arguments, uint32_t count)
{
    tsr_type type = LLVMTypeOf(arguments[0]);
    return tsr_intrinsic(b, name, &type, 1, arguments, count);
}

tsr_value tsr_add(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return binary_with_identity(b, LLVMAdd, LLVMFAdd, x, y);
}

tsr_value tsr_sub(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return binary_with_identity(b, LLVMSub, LLVMFSub, x, y);
}

tsr_value tsr_mul(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return binary(b, LLVMMul, LLVMFMul, x, y);
}

tsr_value tsr_div(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return binary(b, LLVMSDiv, LLVMFDiv, x, y);
}

tsr_value tsr_udiv(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return binary(b, LLVMUDiv, LLVMFDiv, x, y);
}

tsr_value tsr_neg(struct tsr_builder *b, tsr_value x)
{
    return tsr_is_float(x) ? LLVMBuildFNeg(b->ir, x, "") : LLVMBuildNeg(b->ir, x, "");
}

tsr_value tsr_abs(struct tsr_builder *b, tsr_value x)
{
    if (tsr_is_float(x))
        return overloaded(b, "llvm.fabs", &x, 1);
    return overloaded(b, "llvm.abs", (tsr_value[]){x, tsr_bool(b, false)}, 2);
}

static tsr_value pick(struct tsr_builder *b, LLVMRealPredicate x_wins, const char *for_integers, tsr_value x,
                      tsr_value y)
{
    match_shapes(b, &x, &y);
    /* LLVM would fold what follows into the arms of a select, and lose the instruction. */
    if (LLVMTypeOf(x) == b->vf32 && b->cpu >= TSR_CPU_V3 && !(LLVMIsConstant(x) && LLVMIsConstant(y)))
        return tsr_intrinsic(b, x_wins == LLVMRealOLT ? "llvm.x86.avx.min.ps.256" : "llvm.x86.avx.max.ps.256", NULL, 0,
                             (tsr_value[]){x, y}, 2);
    if (tsr_is_float(x))
        return tsr_select(b, LLVMBuildFCmp(b->ir, x_wins, x, y, ""), x, y);
    return overloaded(b, for_integers, (tsr_value[]){x, y}, 2);
}

tsr_value tsr_min(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return pick(b, LLVMRealOLT, "llvm.smin", x, y);
}

tsr_value tsr_max(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return pick(b, LLVMRealOGT, "llvm.smax", x, y);
}

tsr_value tsr_umin(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return pick(b, LLVMRealOLT, "llvm.umin", x, y);
}

tsr_value tsr_umax(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return pick(b, LLVMRealOGT, "llvm.umax", x, y);
}

tsr_value tsr_clamp(struct tsr_builder *b, tsr_value x, tsr_value low, tsr_value high)
{
    return tsr_min(b, tsr_max(b, x, low), high);
}

#define UNARY_INTRINSIC(function, name)                    \
    tsr_value function(struct tsr_builder *b, tsr_value x) \
    {                                                      \
        return overloaded(b, name, &x, 1);                 \
    }

UNARY_INTRINSIC(tsr_sqrt, "llvm.sqrt")
UNARY_INTRINSIC(tsr_floor, "llvm.floor")
UNARY_INTRINSIC(tsr_ceil, "llvm.ceil")
UNARY_INTRINSIC(tsr_trunc, "llvm.trunc")
UNARY_INTRINSIC(tsr_round_even, "llvm.roundeven")

tsr_value tsr_and(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    match_shapes(b, &x, &y);
    if (is_all_ones(x) || is_integer_zero(y))
        return y;
    return is_all_ones(y) || is_integer_zero(x) ? x : LLVMBuildAnd(b->ir, x, y, "");
}

tsr_value tsr_or(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    match_shapes(b, &x, &y);
    return is_integer_zero(x) ? y : binary_with_identity(b, LLVMOr, LLVMOr, x, y);
}

tsr_value tsr_not(struct tsr_builder *b, tsr_value x)
{
    return LLVMBuildNot(b->ir, x, "");
}

#define BIT_OPERATION(function, opcode)                                 \
    tsr_value function(struct tsr_builder *b, tsr_value x, tsr_value y) \
    {                                                                   \
        return binary_with_identity(b, opcode, opcode, x, y);           \
    }

BIT_OPERATION(tsr_xor, LLVMXor)
BIT_OPERATION(tsr_shl, LLVMShl)
BIT_OPERATION(tsr_shr, LLVMAShr)
BIT_OPERATION(tsr_ushr, LLVMLShr)

#define COMPARISON(function, for_integers, for_floats)                         \
    tsr_value function(struct tsr_builder *b, tsr_value x, tsr_value y)        \
    {                                                                          \
        match_shapes(b, &x, &y);                                               \
        return tsr_is_float(x) ? LLVMBuildFCmp(b->ir, for_floats, x, y, "")    \
                               : LLVMBuildICmp(b->ir, for_integers, x, y, ""); \
    }

COMPARISON(tsr_eq, LLVMIntEQ, LLVMRealOEQ)
COMPARISON(tsr_ne, LLVMIntNE, LLVMRealUNE)
COMPARISON(tsr_lt, LLVMIntSLT, LLVMRealOLT)
COMPARISON(tsr_le, LLVMIntSLE, LLVMRealOLE)
COMPARISON(tsr_gt, LLVMIntSGT, LLVMRealOGT)
COMPARISON(tsr_ge, LLVMIntSGE, LLVMRealOGE)
COMPARISON(tsr_ult, LLVMIntULT, LLVMRealOLT)
COMPARISON(tsr_ule, LLVMIntULE, LLVMRealOLE)

tsr_value tsr_compare(struct tsr_builder *b, uint32_t op, tsr_value x, tsr_value y)
{
    static tsr_value (*const comparisons[])(struct tsr_builder *, tsr_value, tsr_value) = {
        [VK_COMPARE_OP_LESS] = tsr_lt,    [VK_COMPARE_OP_EQUAL] = tsr_eq,     [VK_COMPARE_OP_LESS_OR_EQUAL] = tsr_le,
        [VK_COMPARE_OP_GREATER] = tsr_gt, [VK_COMPARE_OP_NOT_EQUAL] = tsr_ne, [VK_COMPARE_OP_GREATER_OR_EQUAL] = tsr_ge,
    };
    if (op != VK_COMPARE_OP_NEVER && op < VK_COMPARE_OP_ALWAYS)
        return comparisons[op](b, x, y);
    tsr_type type = tsr_shaped_like(b->i1, tsr_is_vector(x) ? x : y);
    return op == VK_COMPARE_OP_NEVER ? LLVMConstNull(type) : LLVMConstAllOnes(type);
}

tsr_value tsr_select(struct tsr_builder *b, tsr_value condition, tsr_value if_true, tsr_value if_false)
{
    if (tsr_is_vector(condition))
        match_shapes(b, &condition, &if_true);
    match_shapes(b, &if_true, &if_false);
    if (if_true == if_false || is_all_ones(condition))
        return if_true;
    return is_integer_zero(condition) ? if_false : LLVMBuildSelect(b->ir, condition, if_true, if_false, "");
}

static tsr_value reinterpret(struct tsr_builder *b, tsr_value x, tsr_type element)
{
    tsr_type type = tsr_shaped_like(element, x);
    if (LLVMIsABitCastInst(x) && LLVMTypeOf(LLVMGetOperand(x, 0)) == type)
        return LLVMGetOperand(x, 0);
    return LLVMBuildBitCast(b->ir, x, type, "");
}

tsr_value tsr_as_int(struct tsr_builder *b, tsr_value x)
{
    return reinterpret(b, x, LLVMIntTypeInContext(b->context, tsr_element_bits(LLVMTypeOf(x))));
}

tsr_value tsr_as_float(struct tsr_builder *b, tsr_value x)
{
    uint32_t bits = tsr_element_bits(LLVMTypeOf(x));
    return reinterpret(b, x, bits == 64 ? b->f64 : bits == 32 ? b->f32 : b->f16);
}

tsr_value tsr_resize(struct tsr_builder *b, tsr_value x, tsr_type element)
{
    return LLVMBuildIntCast2(b->ir, x, tsr_shaped_like(element, x), true, "");
}

tsr_value tsr_uresize(struct tsr_builder *b, tsr_value x, tsr_type element)
{
    return LLVMBuildIntCast2(b->ir, x, tsr_shaped_like(element, x), false, "");
}

tsr_value tsr_to_float(struct tsr_builder *b, tsr_value x)
{
    return LLVMBuildSIToFP(b->ir, x, tsr_shaped_like(b->f32, x), "");
}

/* LLVM's own conversion is poison out of range; the x86 instructions are defined everywhere. */
static tsr_value convert(struct tsr_builder *b, tsr_value x, const char *for_eight, const char *for_four)
{
    if (!tsr_is_vector(x))
        return tsr_lane(b, convert(b, tsr_splat(b, x), for_eight, for_four), tsr_int(b, 0));
    if (b->cpu >= TSR_CPU_V3)
        return tsr_intrinsic(b, for_eight, NULL, 0, &x, 1);
    tsr_value halves[2];
    for (uint32_t i = 0; i < 2; i++) {
        tsr_value half = tsr_half_of(b, x, i);
        halves[i] = tsr_intrinsic(b, for_four, NULL, 0, &half, 1);
    }
    return tsr_join_halves(b, halves[0], halves[1]);
}

tsr_value tsr_to_int(struct tsr_builder *b, tsr_value x)
{
    return convert(b, x, "llvm.x86.avx.cvtt.ps2dq.256", "llvm.x86.sse2.cvttps2dq");
}

tsr_value tsr_round_to_int(struct tsr_builder *b, tsr_value x)
{
    return convert(b, x, "llvm.x86.avx.cvt.ps2dq.256", "llvm.x86.sse2.cvtps2dq");
}
