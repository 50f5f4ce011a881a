/* LLVM's ordinary instructions. */
#include "jit/quick/translate/translate.h"

#define MAX_CALL_ARGUMENTS (TSR_MAX_INTEGER_ARGUMENTS + TSR_MAX_FLOAT_ARGUMENTS)

static struct tsr_shape result_shape(struct tsr_translator *t, LLVMValueRef instruction)
{
    return tsr_translate_type(t, LLVMTypeOf(instruction));
}

static struct tsr_term translate_alloca(struct tsr_translator *t, LLVMValueRef instruction)
{
    uint64_t count, size = tsr_translate_type_size(t, LLVMGetAllocatedType(instruction));
    if (!tsr_term_is_uniform_constant(t->program, tsr_translate_operand(t, instruction, 0), &count) ||
        __builtin_mul_overflow(size, count, &size))
        return tsr_lower_refuse(t->program, TSR_WORD_SHAPE);
    return tsr_lower_stack_bytes(t->program, size, TSR_MAX(LLVMGetAlignment(instruction), 8));
}

static struct tsr_term scale_index(struct tsr_program *p, struct tsr_term index, uint64_t stride)
{
    uint64_t constant;
    if (!index.shape.lanes && tsr_term_is_uniform_constant(p, index, &constant)) {
        uint64_t sign = tsr_sign_bit(index.shape);
        return tsr_lower_constant(p, TSR_WORD_SHAPE, ((constant ^ sign) - sign) * stride);
    }
    index = tsr_lower_resize(p, index, 64, true);
    return stride == 1 ? index : tsr_lower_with_constant(p, LLVMMul, index, stride);
}

static struct tsr_term translate_address(struct tsr_translator *t, LLVMValueRef instruction)
{
    struct tsr_program *p = t->program;
    uint32_t lanes = result_shape(t, instruction).lanes, count = (uint32_t)LLVMGetNumOperands(instruction);
    LLVMTypeRef type = LLVMGetGEPSourceElementType(instruction);
    struct tsr_term address = tsr_lower_splat(p, tsr_translate_operand(t, instruction, 0), lanes);
    for (uint32_t i = 1; i < count && p->status == VK_SUCCESS; i++) {
        if (i > 1)
            type = LLVMGetElementType(type);
        uint64_t stride = tsr_translate_type_size(t, type);
        struct tsr_term offset = scale_index(p, tsr_translate_operand(t, instruction, i), stride);
        address = tsr_lower_binary(p, LLVMAdd, address, tsr_lower_splat(p, offset, lanes));
    }
    return address;
}

/* The scalar that an `insertelement` put in lane 0, or NULL. */
static LLVMValueRef first_lane(LLVMValueRef vector)
{
    if (!LLVMIsAInsertElementInst(vector))
        return NULL;
    LLVMValueRef lane = LLVMGetOperand(vector, 2);
    return LLVMIsAConstantInt(lane) && LLVMIsNull(lane) ? LLVMGetOperand(vector, 1) : NULL;
}

static struct tsr_term translate_shuffle(struct tsr_translator *t, LLVMValueRef instruction)
{
    uint32_t lanes = result_shape(t, instruction).lanes;
    int32_t indices[TSR_MAX_TERM_SIZE];
    bool is_splat = true;
    if (!LLVMIsAInstruction(instruction))
        return tsr_lower_refuse(t->program, result_shape(t, instruction));
    for (uint32_t i = 0; i < lanes; i++) {
        indices[i] = LLVMGetMaskValue(instruction, i);
        is_splat &= indices[i] <= 0;
    }
    LLVMValueRef scalar = is_splat ? first_lane(LLVMGetOperand(instruction, 0)) : NULL;
    if (scalar)
        return tsr_lower_splat(t->program, tsr_translate_value(t, scalar), lanes);
    struct tsr_term x = tsr_translate_operand(t, instruction, 0), y = tsr_translate_operand(t, instruction, 1);
    return tsr_lower_shuffle(t->program, x, y, indices, lanes);
}

/* The encoding, if the select is the builder's float minimum or maximum. */
static uint32_t float_extreme(LLVMValueRef select)
{
    LLVMValueRef condition = LLVMGetOperand(select, 0);
    if (!LLVMIsAFCmpInst(condition) || LLVMGetOperand(condition, 0) != LLVMGetOperand(select, 1) ||
        LLVMGetOperand(condition, 1) != LLVMGetOperand(select, 2))
        return 0;
    LLVMRealPredicate predicate = LLVMGetFCmpPredicate(condition);
    return predicate == LLVMRealOLT ? TSR_X86_VMINPS : predicate == LLVMRealOGT ? TSR_X86_VMAXPS : 0;
}

static struct tsr_term translate_call(struct tsr_translator *t, LLVMValueRef call)
{
    LLVMValueRef callee = LLVMGetCalledValue(call);
    bool is_named = LLVMIsAFunction(callee);
    if (is_named && LLVMGetIntrinsicID(callee))
        return tsr_translate_intrinsic(t, call, callee);

    struct tsr_term arguments[MAX_CALL_ARGUMENTS];
    struct tsr_shape shape = result_shape(t, call);
    uint32_t count = LLVMGetNumArgOperands(call);
    if (count > MAX_CALL_ARGUMENTS || (is_named && !LLVMIsDeclaration(callee)))
        return tsr_lower_refuse(t->program, shape);
    for (uint32_t i = 0; i < count; i++)
        arguments[i] = tsr_translate_operand(t, call, i);
    size_t length;
    if (is_named)
        return tsr_lower_runtime_call(t->program, LLVMGetValueName2(callee, &length), shape, arguments, count);
    return tsr_lower_call(t->program, tsr_translate_value(t, callee), shape, arguments, count);
}

/* The only aggregate is the pair that `cmpxchg` gives, whose term is the value that was in memory. */
static struct tsr_term translate_member(struct tsr_translator *t, LLVMValueRef instruction)
{
    LLVMValueRef pair = LLVMGetOperand(instruction, 0);
    if (!LLVMIsAAtomicCmpXchgInst(pair))
        return tsr_lower_refuse(t->program, TSR_WORD_SHAPE);
    struct tsr_term seen = tsr_translate_value(t, pair);
    if (LLVMGetIndices(instruction)[0] == 0)
        return seen;
    return tsr_lower_compare(t->program, LLVMIntEQ, seen, tsr_translate_operand(t, pair, 1));
}

/* x86 gives every weaker order by itself. */
static struct tsr_term order_memory(struct tsr_program *p, LLVMValueRef instruction)
{
    if (LLVMGetOrdering(instruction) == LLVMAtomicOrderingSequentiallyConsistent)
        tsr_program_add(p, &(struct tsr_node){.kind = TSR_NODE_FENCE});
    return TSR_NO_TERM;
}

static bool is_streaming(LLVMValueRef store, struct tsr_shape shape)
{
    static const char name[] = "nontemporal";
    if (!LLVMHasMetadata(store) || LLVMGetAlignment(store) < TSR_VECTOR_SIZE || tsr_shape_is_mask(shape) ||
        tsr_shape_size(shape) % TSR_VECTOR_SIZE)
        return false;
    return LLVMGetMetadata(store,
                           LLVMGetMDKindIDInContext(LLVMGetTypeContext(LLVMTypeOf(store)), name, sizeof name - 1));
}

static struct tsr_term translate_with_terms(struct tsr_translator *t, LLVMValueRef instruction, LLVMOpcode opcode,
                                            const struct tsr_term x[TSR_NODE_INPUTS])
{
    struct tsr_program *p = t->program;
    if (opcode >= LLVMAdd && opcode <= LLVMXor)
        return tsr_lower_binary(p, opcode, x[0], x[1]);
    if (opcode >= LLVMTrunc && opcode <= LLVMBitCast)
        return tsr_lower_cast(p, opcode, x[0], result_shape(t, instruction));
    switch (opcode) {
    case LLVMFNeg:
        return tsr_lower_with_constant(p, LLVMXor, x[0], tsr_sign_bit(x[0].shape));
    case LLVMFreeze:
        return x[0];
    case LLVMICmp:
        return tsr_lower_compare(p, LLVMGetICmpPredicate(instruction), x[0], x[1]);
    case LLVMFCmp:
        return tsr_lower_float_compare(p, LLVMGetFCmpPredicate(instruction), x[0], x[1]);
    case LLVMSelect: {
        uint32_t extreme = x[1].shape.is_float && x[1].shape.bits > 16 ? float_extreme(instruction) : 0;
        return extreme ? tsr_lower_float(p, extreme, x[1], x[2]) : tsr_lower_select(p, x[0], x[1], x[2]);
    }
    case LLVMExtractElement:
        return tsr_lower_extract_at(p, x[0], x[1]);
    case LLVMInsertElement:
        return tsr_lower_insert_at(p, x[0], x[1], x[2]);
    case LLVMLoad:
        return tsr_lower_load(p, result_shape(t, instruction), x[0], 0);
    case LLVMStore:
        if (is_streaming(instruction, x[0].shape))
            tsr_lower_streaming_store(p, x[0], x[1]);
        else
            tsr_lower_store(p, x[0], x[1], 0);
        return order_memory(p, instruction);
    case LLVMFence:
        return order_memory(p, instruction);
    case LLVMAtomicCmpXchg:
        return tsr_lower_compare_exchange(p, x[0], x[1], x[2]);
    case LLVMAtomicRMW:
        return tsr_lower_atomic(p, LLVMGetAtomicRMWBinOp(instruction), x[0], x[1]);
    default:
        return tsr_lower_refuse(p, TSR_WORD_SHAPE);
    }
}

struct tsr_term tsr_translate_instruction(struct tsr_translator *t, LLVMValueRef instruction, LLVMOpcode opcode)
{
    switch (opcode) {
    case LLVMAlloca:
        return translate_alloca(t, instruction);
    case LLVMGetElementPtr:
        return translate_address(t, instruction);
    case LLVMShuffleVector:
        return translate_shuffle(t, instruction);
    case LLVMCall:
        return translate_call(t, instruction);
    case LLVMExtractValue:
        return translate_member(t, instruction);
    default:
        break;
    }
    struct tsr_term operands[TSR_NODE_INPUTS] = {TSR_NO_TERM, TSR_NO_TERM, TSR_NO_TERM};
    uint32_t count = (uint32_t)LLVMGetNumOperands(instruction);
    for (uint32_t i = 0; i < count && i < TSR_NODE_INPUTS; i++)
        operands[i] = tsr_translate_operand(t, instruction, i);
    if (t->program->status != VK_SUCCESS)
        return TSR_NO_TERM;
    return translate_with_terms(t, instruction, opcode, operands);
}
