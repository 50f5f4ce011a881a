/* Fused multiply-add, with the same bits on CPUs that have no such instruction. */
#include "jit/builder.h"

#define SSE_LANES 4

/* Lets LLVM share, hoist and drop the call as it would the instruction. A value of 0 for "memory" means none. */
static void mark_as_pure(struct tsr_builder *b, tsr_value call)
{
    static const char *const names[] = {"memory", "nounwind", "willreturn", "speculatable"};
    for (size_t i = 0; i < TSR_COUNT_OF(names); i++) {
        unsigned kind = LLVMGetEnumAttributeKindForName(names[i], strlen(names[i]));
        LLVMAddAttributeAtIndex(LLVMGetCalledValue(call), LLVMAttributeFunctionIndex,
                                LLVMCreateEnumAttribute(b->context, kind, 0));
    }
}

static tsr_value call_for_four(struct tsr_builder *b, const tsr_value operands[3])
{
    tsr_value call = tsr_call_runtime(b, "tsr_fma_four_floats", LLVMTypeOf(operands[0]), operands, 3);
    mark_as_pure(b, call);
    return call;
}

static tsr_value call_for_eight(struct tsr_builder *b, const tsr_value operands[3])
{
    tsr_value halves[2], parts[3];
    for (uint32_t half = 0; half < 2; half++) {
        for (int i = 0; i < 3; i++)
            parts[i] = tsr_half_of(b, operands[i], half);
        halves[half] = call_for_four(b, parts);
    }
    return tsr_join_halves(b, halves[0], halves[1]);
}

static void splat_operands(struct tsr_builder *b, tsr_value operands[3], uint32_t lanes)
{
    for (int i = 0; i < 3; i++)
        operands[i] = tsr_splat_to(b, operands[i], lanes);
}

tsr_value tsr_fma(struct tsr_builder *b, tsr_value x, tsr_value y, tsr_value addend)
{
    tsr_value operands[] = {x, y, addend};
    tsr_type type = LLVMTypeOf(tsr_is_vector(x) ? x : tsr_is_vector(y) ? y : addend);
    if (type != tsr_element_type(type))
        splat_operands(b, operands, LLVMGetVectorSize(type));
    if (b->cpu < TSR_CPU_V3 && type == b->vf32)
        return call_for_eight(b, operands);
    if (b->cpu < TSR_CPU_V3 && type == b->f32) {
        splat_operands(b, operands, SSE_LANES);
        return tsr_lane(b, call_for_four(b, operands), tsr_int(b, 0));
    }
    /* For other types without the instruction, LLVM calls the C library in each lane. */
    return tsr_intrinsic(b, "llvm.fma", &type, 1, operands, 3);
}
