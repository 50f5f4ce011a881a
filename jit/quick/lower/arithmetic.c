/* Integer and float arithmetic. */
#include "jit/quick/lower/lower.h"

#define BMI_SHIFT(prefix) (TSR_X86_VEX | TSR_X86_0F38 | (prefix) | 0xf7)
#define SHIFT_WORDS(digit) (TSR_AVX_0F(0x71) | TSR_X86_IMM8 | TSR_X86_RESULT_IN_VVVV | TSR_X86_DIGIT(digit))
#define ANY_SIZE(encoding)                     \
    {                                          \
        encoding, encoding, encoding, encoding \
    }

/* 0 where x86 has no such instruction. */
static const struct integer_operation {
    uint32_t scalar;
    uint32_t vector[4];   /* by size class */
    uint32_t shift_words; /* 16-bit lanes by a constant */
    bool is_signed;
    bool overflows; /* may set bits beyond a narrow integer's width */
} integer_operations[] = {
    [LLVMAdd] = {TSR_X86_ADD,
                 {TSR_AVX_0F(0xfc), TSR_AVX_0F(0xfd), TSR_AVX_0F(0xfe), TSR_AVX_0F(0xd4)},
                 .overflows = true},
    [LLVMSub] = {TSR_X86_SUB,
                 {TSR_AVX_0F(0xf8), TSR_AVX_0F(0xf9), TSR_AVX_0F(0xfa), TSR_AVX_0F(0xfb)},
                 .overflows = true},
    [LLVMMul] = {TSR_X86_0F | 0xaf, {0, TSR_AVX_0F(0xd5), TSR_AVX_38(0x40)}, .overflows = true},
    [LLVMAnd] = {TSR_X86_AND, .vector = ANY_SIZE(TSR_X86_VPAND)},
    [LLVMOr] = {TSR_X86_OR, .vector = ANY_SIZE(TSR_X86_VPOR)},
    [LLVMXor] = {TSR_X86_XOR, .vector = ANY_SIZE(TSR_X86_VPXOR)},
    [LLVMShl] = {BMI_SHIFT(TSR_X86_66),
                 {0, 0, TSR_AVX_38(0x47), TSR_AVX_38(0x47) | TSR_X86_W},
                 SHIFT_WORDS(6),
                 .overflows = true},
    [LLVMLShr] = {BMI_SHIFT(TSR_X86_F2),
                  {0, 0, TSR_AVX_38(0x45), TSR_AVX_38(0x45) | TSR_X86_W},
                  .shift_words = SHIFT_WORDS(2)},
    [LLVMAShr] = {BMI_SHIFT(TSR_X86_F3), {0, 0, TSR_AVX_38(0x46)}, SHIFT_WORDS(4), .is_signed = true},
    [LLVMSDiv] = {.is_signed = true},
    [LLVMSRem] = {.is_signed = true},
};

/* Does the operation on integers of `bits` bits. */
static struct tsr_term widened(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, struct tsr_term y,
                               uint32_t bits)
{
    bool is_signed = integer_operations[opcode].is_signed;
    struct tsr_term left = tsr_lower_resize(p, x, bits, is_signed), right = tsr_lower_resize(p, y, bits, is_signed);
    return tsr_lower_resize(p, tsr_lower_binary(p, opcode, left, right), x.shape.bits, false);
}

static struct tsr_term scalar_integer(struct tsr_program *p, uint32_t opcode, struct tsr_shape shape, struct tsr_term x,
                                      struct tsr_term y)
{
    const struct integer_operation *operation = &integer_operations[opcode];
    if (shape.bits != 32 && shape.bits != 64 && (operation->is_signed || operation->overflows))
        return widened(p, opcode, x, y, 64);
    uint32_t encoding = operation->scalar | (shape.bits > 32 ? TSR_X86_W : 0);
    if (encoding & TSR_X86_VEX)
        return tsr_lower_instruction(p, encoding, shape, (struct tsr_term[]){y, x, TSR_NO_TERM}, 0);
    if (operation->scalar)
        return tsr_lower_instruction(p, encoding, shape, (struct tsr_term[]){TSR_NO_TERM, y, x}, 0);
    struct tsr_node divide = {
        TSR_NODE_DIVIDE,
        .condition = operation->is_signed ? TSR_X86_LESS : TSR_X86_BELOW,
        .encoding = encoding,
        .inputs = {x.node, y.node},
        .immediate = opcode == LLVMSDiv || opcode == LLVMUDiv ? TSR_RAX : TSR_RDX,
    };
    return (struct tsr_term){tsr_program_add(p, &divide), shape};
}

static struct tsr_term multiply_quadwords(struct tsr_program *p, struct tsr_term x, struct tsr_term y)
{
    const uint32_t vpmuludq = TSR_AVX_0F(0xf4);
    struct tsr_term high_x = tsr_lower_vex(p, vpmuludq, tsr_lower_with_constant(p, LLVMLShr, x, 32), y, 0);
    struct tsr_term high_y = tsr_lower_vex(p, vpmuludq, tsr_lower_with_constant(p, LLVMLShr, y, 32), x, 0);
    struct tsr_term high = tsr_lower_with_constant(p, LLVMShl, tsr_lower_binary(p, LLVMAdd, high_x, high_y), 32);
    return tsr_lower_binary(p, LLVMAdd, high, tsr_lower_vex(p, vpmuludq, x, y, 0));
}

static struct tsr_term vector_integer(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, struct tsr_term y)
{
    const struct integer_operation *operation = &integer_operations[opcode];
    uint32_t encoding = operation->vector[tsr_size_class(x.shape)];
    uint64_t count;
    if (tsr_shape_is_mask(x.shape) && opcode != LLVMAnd && opcode != LLVMOr && opcode != LLVMXor)
        return widened(p, opcode, x, y, 32);
    if (encoding)
        return tsr_lower_vex(p, encoding, x, y, 0);
    if (x.shape.bits == 16 && operation->shift_words && tsr_term_is_uniform_constant(p, y, &count))
        return tsr_lower_unary(p, operation->shift_words, x.shape, x, (int32_t)count);
    if (x.shape.bits < 32 && operation->vector[2])
        return widened(p, opcode, x, y, 32);
    if (opcode == LLVMMul)
        return multiply_quadwords(p, x, y);
    return tsr_lower_each_lane(p, scalar_integer, opcode, x.shape, x, y);
}

static struct tsr_term float_remainder(struct tsr_program *p, TSR_UNUSED uint32_t opcode, struct tsr_shape shape,
                                       struct tsr_term x, struct tsr_term y)
{
    if (shape.bits == 16)
        return tsr_lower_refuse(p, shape);
    return tsr_lower_runtime_call(p, shape.bits == 64 ? "fmod" : "fmodf", shape, (struct tsr_term[]){x, y}, 2);
}

struct tsr_term tsr_lower_binary(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, struct tsr_term y)
{
    switch (opcode) {
    case LLVMFAdd:
        return tsr_lower_float(p, TSR_X86_VADDPS, x, y);
    case LLVMFMul:
        return tsr_lower_float(p, TSR_X86_VMULPS, x, y);
    case LLVMFSub:
        return tsr_lower_float(p, TSR_X86_VSUBPS, x, y);
    case LLVMFDiv:
        return tsr_lower_float(p, TSR_X86_VDIVPS, x, y);
    case LLVMFRem:
        return tsr_lower_each_lane(p, float_remainder, opcode, x.shape, x, y);
    default:
        return tsr_shape_is_general(x.shape) ? scalar_integer(p, opcode, x.shape, x, y)
                                             : vector_integer(p, opcode, x, y);
    }
}

struct tsr_term tsr_lower_with_constant(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, uint64_t bits)
{
    return tsr_lower_binary(p, opcode, x, tsr_lower_constant(p, x.shape, bits));
}

struct tsr_term tsr_lower_float(struct tsr_program *p, uint32_t encoding, struct tsr_term x, struct tsr_term y)
{
    if (y.shape.bits == 16) {
        struct tsr_term left = x.node ? tsr_lower_float_resize(p, x, 32) : x;
        return tsr_lower_float_resize(p, tsr_lower_float(p, encoding, left, tsr_lower_float_resize(p, y, 32)), 16);
    }
    return tsr_lower_instruction(p, encoding | (y.shape.bits == 64 ? TSR_X86_66 : 0), y.shape,
                                 (struct tsr_term[]){x, y, TSR_NO_TERM}, 0);
}

struct tsr_term tsr_lower_fma(struct tsr_program *p, struct tsr_term x, struct tsr_term y, struct tsr_term addend)
{
    const uint32_t vfmadd213 = TSR_AVX_38(0xa8);
    if (x.shape.bits == 16)
        return tsr_lower_refuse(p, x.shape);
    /* In a polynomial `x` dies here and the addend is a constant, which suits this form. */
    return tsr_lower_instruction(p, vfmadd213 | (x.shape.bits == 64 ? TSR_X86_W : 0), x.shape,
                                 (struct tsr_term[]){y, addend, x}, 0);
}
