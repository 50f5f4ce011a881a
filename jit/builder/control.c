/* The builder's functions, branches, loops and calls. */
#include "jit/builder.h"

#include <string.h>

#define MAX_ARGUMENTS 6

void tsr_begin_entry(struct tsr_builder *b, const tsr_type *parameters, uint32_t count)
{
    static const char no_unwind[] = "nounwind";
    tsr_type type = LLVMFunctionType(b->void_type, (tsr_type *)parameters, count, false);
    b->function = LLVMAddFunction(b->module, TSR_ENTRY_NAME, type);
    unsigned kind = LLVMGetEnumAttributeKindForName(no_unwind, sizeof no_unwind - 1);
    LLVMAddAttributeAtIndex(b->function, LLVMAttributeFunctionIndex, LLVMCreateEnumAttribute(b->context, kind, 0));
    tsr_enter_block(b, tsr_new_block(b));
}

tsr_value tsr_parameter(struct tsr_builder *b, uint32_t index)
{
    return LLVMGetParam(b->function, index);
}

void tsr_end_entry(struct tsr_builder *b)
{
    LLVMBuildRetVoid(b->ir);
}

LLVMBasicBlockRef tsr_new_block(struct tsr_builder *b)
{
    return LLVMAppendBasicBlockInContext(b->context, b->function, "");
}

/* Blocks lie in the order in which they are entered, which is the order that the quick tier emits. */
void tsr_enter_block(struct tsr_builder *b, LLVMBasicBlockRef block)
{
    LLVMBasicBlockRef current = LLVMGetInsertBlock(b->ir);
    if (current && current != block && LLVMGetBasicBlockParent(current) == b->function &&
        !LLVMGetFirstInstruction(block) && block != LLVMGetEntryBasicBlock(b->function))
        LLVMMoveBasicBlockAfter(block, current);
    LLVMPositionBuilderAtEnd(b->ir, block);
}

void tsr_jump(struct tsr_builder *b, LLVMBasicBlockRef target)
{
    if (!LLVMGetBasicBlockTerminator(LLVMGetInsertBlock(b->ir)))
        LLVMBuildBr(b->ir, target);
}

void tsr_jump_if(struct tsr_builder *b, tsr_value condition, LLVMBasicBlockRef target)
{
    LLVMBasicBlockRef rest = tsr_new_block(b);
    LLVMBuildCondBr(b->ir, condition, target, rest);
    tsr_enter_block(b, rest);
}

struct tsr_branch tsr_if(struct tsr_builder *b, tsr_value condition)
{
    LLVMBasicBlockRef then = tsr_new_block(b), otherwise = tsr_new_block(b);
    LLVMBuildCondBr(b->ir, condition, then, otherwise);
    tsr_enter_block(b, then);
    return (struct tsr_branch){otherwise};
}

void tsr_else(struct tsr_builder *b, struct tsr_branch *branch)
{
    LLVMBasicBlockRef end = tsr_new_block(b);
    tsr_jump(b, end);
    tsr_enter_block(b, branch->pending);
    branch->pending = end;
}

void tsr_end_if(struct tsr_builder *b, struct tsr_branch *branch)
{
    tsr_jump(b, branch->pending);
    tsr_enter_block(b, branch->pending);
}

struct tsr_loop tsr_for(struct tsr_builder *b, tsr_value first, tsr_value limit, tsr_value step)
{
    LLVMBasicBlockRef before = LLVMGetInsertBlock(b->ir), body = tsr_new_block(b);
    struct tsr_loop loop = {.step = step, .head = tsr_new_block(b), .next = tsr_new_block(b), .exit = tsr_new_block(b)};
    tsr_jump(b, loop.head);
    tsr_enter_block(b, loop.head);
    loop.index = LLVMBuildPhi(b->ir, LLVMTypeOf(first), "");
    LLVMAddIncoming(loop.index, &first, &before, 1);
    LLVMBuildCondBr(b->ir, tsr_ult(b, loop.index, limit), body, loop.exit);
    tsr_enter_block(b, body);
    return loop;
}

void tsr_end_for(struct tsr_builder *b, struct tsr_loop *loop)
{
    tsr_jump(b, loop->next);
    tsr_enter_block(b, loop->next);
    tsr_value following = tsr_add(b, loop->index, loop->step);
    LLVMAddIncoming(loop->index, &following, &loop->next, 1);
    tsr_jump(b, loop->head);
    tsr_enter_block(b, loop->exit);
}

struct tsr_lane_loop tsr_for_lanes(struct tsr_builder *b, tsr_value mask)
{
    tsr_value bits = tsr_mask_bits(b, mask);
    LLVMBasicBlockRef before = LLVMGetInsertBlock(b->ir);
    struct tsr_lane_loop loop = {.head = tsr_new_block(b), .exit = tsr_new_block(b)};
    LLVMBuildCondBr(b->ir, tsr_ne(b, bits, tsr_int(b, 0)), loop.head, loop.exit);
    tsr_enter_block(b, loop.head);
    loop.rest = LLVMBuildPhi(b->ir, b->i32, "");
    LLVMAddIncoming(loop.rest, &bits, &before, 1);
    loop.lane = tsr_intrinsic(b, "llvm.cttz", &b->i32, 1, (tsr_value[]){loop.rest, tsr_bool(b, true)}, 2);
    return loop;
}

void tsr_end_for_lanes(struct tsr_builder *b, const struct tsr_lane_loop *loop, tsr_value done)
{
    tsr_value rest = tsr_and(b, loop->rest, done ? tsr_not(b, done) : tsr_sub(b, loop->rest, tsr_int(b, 1)));
    LLVMBasicBlockRef last = LLVMGetInsertBlock(b->ir);
    LLVMAddIncoming(loop->rest, &rest, &last, 1);
    LLVMBuildCondBr(b->ir, tsr_ne(b, rest, tsr_int(b, 0)), loop->head, loop->exit);
    tsr_enter_block(b, loop->exit);
}

tsr_value tsr_intrinsic(struct tsr_builder *b, const char *name, const tsr_type *overloads, uint32_t overload_count,
                        const tsr_value *arguments, uint32_t count)
{
    unsigned id = LLVMLookupIntrinsicID(name, strlen(name));
    if (!id) {
        tsr_builder_fail(b, "LLVM has no intrinsic %s", name);
        return arguments[0];
    }
    tsr_value function = LLVMGetIntrinsicDeclaration(b->module, id, (tsr_type *)overloads, overload_count);
    return LLVMBuildCall2(b->ir, LLVMGlobalGetValueType(function), function, (tsr_value *)arguments, count, "");
}

static tsr_type signature(tsr_type result, const tsr_value *arguments, uint32_t count)
{
    tsr_type parameters[MAX_ARGUMENTS];
    for (uint32_t i = 0; i < count; i++)
        parameters[i] = LLVMTypeOf(arguments[i]);
    return LLVMFunctionType(result, parameters, count, false);
}

tsr_value tsr_call_pointer(struct tsr_builder *b, tsr_value function, tsr_type result, const tsr_value *arguments,
                           uint32_t count)
{
    return LLVMBuildCall2(b->ir, signature(result, arguments, count), function, (tsr_value *)arguments, count, "");
}

tsr_value tsr_call_runtime(struct tsr_builder *b, const char *name, tsr_type result, const tsr_value *arguments,
                           uint32_t count)
{
    tsr_value function = LLVMGetNamedFunction(b->module, name);
    if (!function)
        function = LLVMAddFunction(b->module, name, signature(result, arguments, count));
    return tsr_call_pointer(b, function, result, arguments, count);
}
