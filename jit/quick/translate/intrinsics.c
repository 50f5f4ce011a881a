/* The intrinsics that the quick tier knows. */
#include "jit/quick/translate/translate.h"

#define MAX_ARGUMENTS 4

struct call {
    struct tsr_term x[MAX_ARGUMENTS];
    uint32_t count;
    struct tsr_shape result;
};

/* `detail` comes from the table. */
typedef struct tsr_term intrinsic_lowering(struct tsr_program *p, const struct call *call, uint32_t detail);

static struct tsr_term nothing(TSR_UNUSED struct tsr_program *p, const struct call *call, TSR_UNUSED uint32_t detail)
{
    return call->x[0];
}

/* An x86 intrinsic with one or two vectors, and perhaps an immediate after them. */
static struct tsr_term native(struct tsr_program *p, const struct call *call, uint32_t encoding)
{
    uint64_t immediate = 0;
    uint32_t vectors = call->count - !!(encoding & TSR_X86_IMM8);
    if (vectors < call->count && !tsr_term_is_uniform_constant(p, call->x[vectors], &immediate))
        return tsr_lower_refuse(p, call->result);
    struct tsr_term inputs[] = {vectors > 1 ? call->x[0] : TSR_NO_TERM, call->x[vectors - 1], TSR_NO_TERM};
    return tsr_lower_instruction(p, encoding, call->result, inputs, (int32_t)immediate);
}

static struct tsr_term native_swapped(struct tsr_program *p, const struct call *call, uint32_t encoding)
{
    return tsr_lower_vex(p, encoding, call->x[1], call->x[0], 0);
}

static struct tsr_term fused(struct tsr_program *p, const struct call *call, TSR_UNUSED uint32_t detail)
{
    return tsr_lower_fma(p, call->x[0], call->x[1], call->x[2]);
}

static struct tsr_term square_root(struct tsr_program *p, const struct call *call, TSR_UNUSED uint32_t detail)
{
    return tsr_lower_float(p, TSR_X86_VSQRTPS, TSR_NO_TERM, call->x[0]);
}

enum rounding { TO_EVEN, DOWN, UP, TOWARD_ZERO }; /* as in vroundps's immediate */

static struct tsr_term round_float(struct tsr_program *p, const struct call *call, uint32_t mode)
{
    const uint32_t vroundps = TSR_AVX_3A(0x08), vroundpd = TSR_AVX_3A(0x09);
    const int32_t quietly = 8;
    uint32_t bits = call->result.bits;
    struct tsr_term x = tsr_lower_float_resize(p, call->x[0], TSR_MAX(bits, 32));
    x = tsr_lower_unary(p, bits == 64 ? vroundpd : vroundps, x.shape, x, (int32_t)mode | quietly);
    return tsr_lower_float_resize(p, x, bits);
}

/* With one argument, this is fabs. */
static struct tsr_term copy_sign(struct tsr_program *p, const struct call *call, TSR_UNUSED uint32_t detail)
{
    uint64_t sign = tsr_sign_bit(call->result);
    struct tsr_term magnitude = tsr_lower_with_constant(p, LLVMAnd, call->x[0], ~sign);
    if (call->count == 1)
        return magnitude;
    return tsr_lower_binary(p, LLVMOr, magnitude, tsr_lower_with_constant(p, LLVMAnd, call->x[1], sign));
}

static struct tsr_term number_extreme(struct tsr_program *p, const struct call *call, uint32_t encoding)
{
    struct tsr_term is_nan = tsr_lower_float_compare(p, LLVMRealUNO, call->x[0], call->x[0]);
    return tsr_lower_select(p, is_nan, call->x[1], tsr_lower_float(p, encoding, call->x[1], call->x[0]));
}

static struct tsr_term extreme(struct tsr_program *p, const struct call *call, uint32_t predicate)
{
    return tsr_lower_extreme(p, predicate, call->x[0], call->x[1]);
}

static struct tsr_term absolute(struct tsr_program *p, const struct call *call, TSR_UNUSED uint32_t detail)
{
    struct tsr_term negated = tsr_lower_binary(p, LLVMSub, tsr_lower_constant(p, call->result, 0), call->x[0]);
    return tsr_lower_extreme(p, LLVMIntSGT, call->x[0], negated);
}

static struct tsr_term saturate_unsigned(struct tsr_program *p, const struct call *call, uint32_t opcode)
{
    struct tsr_term room = opcode == LLVMAdd ? tsr_lower_with_constant(p, LLVMXor, call->x[0], UINT64_MAX) : call->x[0];
    return tsr_lower_binary(p, opcode, call->x[0], tsr_lower_extreme(p, LLVMIntULT, call->x[1], room));
}

enum bit_count { COUNT_ONES = 0xb8, COUNT_TRAILING_ZEROS = 0xbc, COUNT_LEADING_ZEROS = 0xbd }; /* their opcodes */

static struct tsr_term count_scalar_bits(struct tsr_program *p, uint32_t kind, struct tsr_shape shape,
                                         struct tsr_term x, TSR_UNUSED struct tsr_term unused)
{
    x.shape.bits = 64;
    if (kind == COUNT_TRAILING_ZEROS && shape.bits < 64)
        x = tsr_lower_with_constant(p, LLVMOr, x, UINT64_C(1) << shape.bits);
    x = tsr_lower_unary(p, TSR_X86_F3 | TSR_X86_0F | TSR_X86_W | kind, x.shape, x, 0);
    if (kind == COUNT_LEADING_ZEROS)
        x = tsr_lower_with_constant(p, LLVMSub, x, 64u - shape.bits);
    return tsr_term_as(x, shape);
}

static struct tsr_term count_bits(struct tsr_program *p, const struct call *call, uint32_t kind)
{
    return tsr_lower_each_lane(p, count_scalar_bits, kind, call->result, call->x[0], TSR_NO_TERM);
}

/* Reverses the order of the groups of `smallest` bits, by swapping ever larger neighbours. */
static struct tsr_term reverse_bits(struct tsr_program *p, const struct call *call, uint32_t smallest)
{
    struct tsr_term x = call->x[0];
    if (__builtin_popcount(x.shape.bits) != 1)
        return tsr_lower_refuse(p, x.shape);
    for (uint32_t width = smallest; width < x.shape.bits; width *= 2) {
        uint64_t even_groups = UINT64_MAX / ((UINT64_C(1) << width) + 1);
        struct tsr_term even = tsr_lower_with_constant(p, LLVMAnd, x, even_groups);
        struct tsr_term odd = tsr_lower_with_constant(p, LLVMAnd, x, ~even_groups);
        even = tsr_lower_with_constant(p, LLVMShl, even, width);
        x = tsr_lower_binary(p, LLVMOr, even, tsr_lower_with_constant(p, LLVMLShr, odd, width));
    }
    return x;
}

static struct tsr_term funnel_shift(struct tsr_program *p, const struct call *call, uint32_t opcode)
{
    uint32_t last = call->result.bits - 1u;
    LLVMOpcode opposite = opcode == LLVMShl ? LLVMLShr : LLVMShl;
    if (last == 0 || __builtin_popcount(call->result.bits) != 1)
        return tsr_lower_refuse(p, call->result);
    struct tsr_term count = tsr_lower_with_constant(p, LLVMAnd, call->x[2], last);
    struct tsr_term kept = tsr_lower_binary(p, opcode, call->x[opcode != LLVMShl], count);
    /* In two steps, because one could be by the whole width. */
    struct tsr_term rest = tsr_lower_with_constant(p, opposite, call->x[opcode == LLVMShl], 1);
    rest = tsr_lower_binary(p, opposite, rest, tsr_lower_with_constant(p, LLVMXor, count, last));
    return tsr_lower_binary(p, LLVMOr, kept, rest);
}

/* `operation` is an opcode, or for a minimum or maximum a predicate. */
static struct tsr_term reduce(struct tsr_program *p, const struct call *call, uint32_t operation)
{
    struct tsr_term result = tsr_lower_extract(p, call->x[0], 0);
    for (uint32_t i = 1; i < call->x[0].shape.lanes; i++) {
        struct tsr_term lane = tsr_lower_extract(p, call->x[0], i);
        result = operation >= LLVMIntEQ ? tsr_lower_extreme(p, operation, result, lane)
                                        : tsr_lower_binary(p, operation, result, lane);
    }
    return result;
}

/* Older LLVMs put an alignment before the mask. */
static struct tsr_term masked_load(struct tsr_program *p, const struct call *call, TSR_UNUSED uint32_t detail)
{
    return tsr_lower_masked_load(p, call->x[0], call->x[call->count - 2], call->x[call->count - 1]);
}

static struct tsr_term masked_store(struct tsr_program *p, const struct call *call, TSR_UNUSED uint32_t detail)
{
    tsr_lower_masked_store(p, call->x[0], call->x[1], call->x[call->count - 1]);
    return TSR_NO_TERM;
}

static struct tsr_term copy_or_fill(struct tsr_program *p, const struct call *call, uint32_t fills)
{
    return tsr_lower_runtime_call(p, fills ? "memset" : "memmove", call->result, call->x, 3);
}

static struct tsr_term store_fence(struct tsr_program *p, TSR_UNUSED const struct call *call,
                                   TSR_UNUSED uint32_t detail)
{
    tsr_program_add(p, &(struct tsr_node){.kind = TSR_NODE_FENCE});
    return TSR_NO_TERM;
}

/* Names lack "llvm." and the suffixes for types. */
static const struct intrinsic {
    const char *name;
    intrinsic_lowering *lower;
    uint32_t detail;
} intrinsics[] = {
    {"fma", fused, 0},
    {"sqrt", square_root, 0},
    {"roundeven", round_float, TO_EVEN},
    {"floor", round_float, DOWN},
    {"ceil", round_float, UP},
    {"trunc", round_float, TOWARD_ZERO},
    {"fabs", copy_sign, 0},
    {"copysign", copy_sign, 0},
    {"minnum", number_extreme, TSR_X86_VMINPS},
    {"maxnum", number_extreme, TSR_X86_VMAXPS},
    {"smin", extreme, LLVMIntSLT},
    {"smax", extreme, LLVMIntSGT},
    {"umin", extreme, LLVMIntULT},
    {"umax", extreme, LLVMIntUGT},
    {"abs", absolute, 0},
    {"uadd.sat", saturate_unsigned, LLVMAdd},
    {"usub.sat", saturate_unsigned, LLVMSub},
    {"ctpop", count_bits, COUNT_ONES},
    {"cttz", count_bits, COUNT_TRAILING_ZEROS},
    {"ctlz", count_bits, COUNT_LEADING_ZEROS},
    {"bitreverse", reverse_bits, 1},
    {"bswap", reverse_bits, 8},
    {"fshl", funnel_shift, LLVMShl},
    {"fshr", funnel_shift, LLVMLShr},
    {"vector.reduce.add", reduce, LLVMAdd},
    {"vector.reduce.mul", reduce, LLVMMul},
    {"vector.reduce.and", reduce, LLVMAnd},
    {"vector.reduce.or", reduce, LLVMOr},
    {"vector.reduce.xor", reduce, LLVMXor},
    {"vector.reduce.smin", reduce, LLVMIntSLT},
    {"vector.reduce.smax", reduce, LLVMIntSGT},
    {"vector.reduce.umin", reduce, LLVMIntULT},
    {"vector.reduce.umax", reduce, LLVMIntUGT},
    {"masked.load", masked_load, 0},
    {"masked.gather", masked_load, 0},
    {"masked.store", masked_store, 0},
    {"masked.scatter", masked_store, 0},
    {"memcpy", copy_or_fill, false},
    {"memmove", copy_or_fill, false},
    {"memset", copy_or_fill, true},
    {"assume", nothing, 0},
    {"expect", nothing, 0},
    {"lifetime", nothing, 0},
    {"prefetch", nothing, 0},
    {"x86.sse.sfence", store_fence, 0},
    {"x86.avx.cvt.ps2dq.256", native, TSR_AVX_0F(0x5b)},
    {"x86.avx.cvtt.ps2dq.256", native, TSR_X86_VCVTTPS2DQ},
    {"x86.avx.min.ps.256", native, TSR_X86_VMINPS},
    {"x86.avx.max.ps.256", native, TSR_X86_VMAXPS},
    {"x86.vcvtps2ph.256", native, TSR_X86_VCVTPS2PH},
    {"x86.avx2.permd", native_swapped, TSR_X86_VPERMD},
    {"x86.avx2.permps", native_swapped, TSR_X86_VPERMD},
    {"x86.avx2.pshuf.b", native, TSR_X86_VPSHUFB},
    {"x86.avx2.packsswb", native, TSR_AVX_0F(0x63)},
    {"x86.avx2.packssdw", native, TSR_AVX_0F(0x6b)},
    {"x86.avx2.packuswb", native, TSR_AVX_0F(0x67)},
    {"x86.avx2.packusdw", native, TSR_AVX_38(0x2b)},
    {"x86.avx2.pavg.b", native, TSR_AVX_0F(0xe0)},
    {"x86.avx2.pavg.w", native, TSR_AVX_0F(0xe3)},
    {"x86.avx2.pmadd.wd", native, TSR_AVX_0F(0xf5)},
    {"x86.avx2.pmadd.ub.sw", native, TSR_AVX_38(0x04)},
    {"x86.avx2.pmul.hr.sw", native, TSR_AVX_38(0x0b)},
    {"x86.avx2.pmulh.w", native, TSR_AVX_0F(0xe5)},
    {"x86.avx2.pmulhu.w", native, TSR_AVX_0F(0xe4)},
};

static const struct intrinsic *find_intrinsic(struct tsr_translator *t, LLVMValueRef callee)
{
    const struct tsr_term *known = tsr_translator_find(t, callee);
    if (known)
        return &intrinsics[known->node];
    size_t full_length;
    const char *name = LLVMGetValueName2(callee, &full_length) + strlen("llvm.");
    for (uint32_t i = 0; i < TSR_COUNT_OF(intrinsics); i++) {
        size_t length = strlen(intrinsics[i].name);
        if (strncmp(name, intrinsics[i].name, length) == 0 && (name[length] == '.' || name[length] == '\0')) {
            tsr_translator_bind(t, callee, (struct tsr_term){.node = i});
            return &intrinsics[i];
        }
    }
    return NULL;
}

struct tsr_term tsr_translate_intrinsic(struct tsr_translator *t, LLVMValueRef instruction, LLVMValueRef callee)
{
    const struct intrinsic *intrinsic = find_intrinsic(t, callee);
    struct call call = {.count = LLVMGetNumArgOperands(instruction),
                        .result = tsr_translate_type(t, LLVMTypeOf(instruction))};
    if (!intrinsic || call.count > MAX_ARGUMENTS)
        return tsr_lower_refuse(t->program, call.result);
    for (uint32_t i = 0; i < call.count; i++)
        call.x[i] = tsr_translate_operand(t, instruction, i);
    return t->program->status == VK_SUCCESS ? intrinsic->lower(t->program, &call, intrinsic->detail) : TSR_NO_TERM;
}
