/* Labels, jumps and calls. */
#include "jit/quick/lower/lower.h"
#include "jit/runtime.h"

void tsr_lower_label(struct tsr_program *p, uint32_t label, bool starts_region)
{
    p->region += starts_region;
    tsr_program_add(p, &(struct tsr_node){TSR_NODE_LABEL, .immediate = label});
}

void tsr_lower_jump(struct tsr_program *p, uint32_t label)
{
    tsr_program_add(p, &(struct tsr_node){TSR_NODE_JUMP, .condition = TSR_X86_ALWAYS, .immediate = label});
}

void tsr_lower_jump_if(struct tsr_program *p, struct tsr_term condition, bool wanted, uint32_t label)
{
    const struct tsr_node *source = &p->nodes[condition.node];
    if (source->kind != TSR_NODE_COMPARE || source->region != p->region)
        condition = tsr_lower_compare(p, LLVMIntNE, condition, tsr_lower_constant(p, condition.shape, 0));
    struct tsr_node jump = p->nodes[condition.node];
    jump.kind = TSR_NODE_JUMP;
    jump.condition ^= !wanted;
    jump.immediate = label;
    tsr_program_add(p, &jump);
}

struct tsr_term tsr_lower_call(struct tsr_program *p, struct tsr_term function, struct tsr_shape result,
                               const struct tsr_term *arguments, uint32_t count)
{
    struct tsr_node call = {TSR_NODE_CALL, result.is_float, .inputs = {function.node}};
    struct tsr_term frame = tsr_lower_frame_address(p, 0);
    for (uint32_t i = 0; i < count; i++) {
        struct tsr_term argument = arguments[i];
        int32_t offset = argument.shape.is_float ? TSR_FRAME_FLOAT_ARGUMENTS + 8 * call.condition++
                                                 : TSR_FRAME_INTEGER_ARGUMENTS + 8 * (int32_t)call.immediate++;
        if (argument.shape.lanes)
            return tsr_lower_refuse(p, result);
        argument.shape.bits = 64;
        tsr_lower_store(p, argument, frame, offset);
    }
    if (result.lanes || call.immediate > TSR_MAX_INTEGER_ARGUMENTS || call.condition > TSR_MAX_FLOAT_ARGUMENTS)
        return tsr_lower_refuse(p, result);
    struct tsr_term returned = {tsr_program_add(p, &call), result.is_float ? result : TSR_WORD_SHAPE};
    return result.is_float ? returned : tsr_lower_resize(p, returned, result.bits, false);
}

struct tsr_term tsr_lower_runtime_call(struct tsr_program *p, const char *name, struct tsr_shape result,
                                       const struct tsr_term *arguments, uint32_t count)
{
    const struct tsr_runtime_symbol *symbol = tsr_runtime_find(name);
    if (!symbol)
        return tsr_lower_refuse(p, result);
    struct tsr_term function = tsr_lower_constant(p, TSR_WORD_SHAPE, (uintptr_t)symbol->function);
    return tsr_lower_call(p, function, result, arguments, count);
}
