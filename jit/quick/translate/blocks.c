/* The order of blocks, the branches between them, and phis.
 *
 * Each phi has a slot in the frame. A block stores into the slots of all its successors before it branches, and the phi
 * loads from its slot, so that neither edges nor the order of the copies need care. */
#include "jit/quick/translate/translate.h"

#include <llvm/Config/llvm-config.h>
#include <stdlib.h>

/* A call that ran fewer instructions in loops is not worth the report. */
#define MIN_REPORTED_INSTRUCTIONS 16384

struct block {
    LLVMBasicBlockRef ir;
    uint32_t unvisited_successors;
    uint32_t entrances; /* the edges that lead here */
    struct block *parent;
    struct block *next; /* in the code */
    uint32_t position;  /* of its first instruction, from 1; 0 until it is translated */
};

/* A block's index is its label. */
struct walk {
    struct tsr_translator translator;
    struct block *blocks;
    uint32_t block_count;
    uint32_t position, instruction_count;
    const struct tsr_loop_observer *observer;
    struct tsr_term loop_counter; /* its address */
};

static uint32_t label_of(const struct walk *walk, LLVMBasicBlockRef block)
{
    return tsr_translator_find(&walk->translator, block)->node;
}

static struct block *discover(struct walk *walk, LLVMBasicBlockRef ir, struct block *parent)
{
    LLVMValueRef terminator = LLVMGetBasicBlockTerminator(ir);
    if (!terminator)
        tsr_program_refuse(walk->translator.program);
    tsr_translator_bind(&walk->translator, ir, (struct tsr_term){.node = walk->block_count});
    struct block *block = &walk->blocks[walk->block_count++];
    *block = (struct block){ir, terminator ? LLVMGetNumSuccessors(terminator) : 0, .entrances = 1, .parent = parent};
    return block;
}

/* Reverse postorder, in which each value is made before it is used and a branch's first target follows it. */
static void order_blocks(struct walk *walk, LLVMValueRef function)
{
    struct block *block = discover(walk, LLVMGetEntryBasicBlock(function), NULL), *first = NULL;
    while (block && walk->translator.program->status == VK_SUCCESS) {
        if (!block->unvisited_successors) {
            block->next = first;
            first = block;
            block = block->parent;
            continue;
        }
        LLVMBasicBlockRef target =
            LLVMGetSuccessor(LLVMGetBasicBlockTerminator(block->ir), --block->unvisited_successors);
        const struct tsr_term *label = tsr_translator_find(&walk->translator, target);
        if (label)
            walk->blocks[label->node].entrances++;
        else
            block = discover(walk, target, block);
    }
}

/* The slot's address, with the shape in which the phi's value is kept there. */
static struct tsr_term phi_slot(struct tsr_translator *t, LLVMValueRef phi)
{
    const void *key = (const char *)phi + 1; /* the phi's own address is the key of its value */
    const struct tsr_term *known = tsr_translator_find(t, key);
    if (known)
        return *known;
    struct tsr_shape shape = tsr_translate_type(t, LLVMTypeOf(phi));
    shape = tsr_integer_shape(64, tsr_shape_is_general(shape) ? 0 : 4 * tsr_part_count(shape));
    uint32_t size = tsr_shape_size(shape);
    struct tsr_term slot = tsr_term_as(tsr_lower_stack_bytes(t->program, size, TSR_MIN(size, TSR_VECTOR_SIZE)), shape);
    tsr_translator_bind(t, key, slot);
    return slot;
}

static struct tsr_term read_phi(struct tsr_translator *t, LLVMValueRef phi)
{
    struct tsr_term slot = phi_slot(t, phi);
    struct tsr_term value = tsr_lower_load(t->program, slot.shape, tsr_term_as(slot, TSR_WORD_SHAPE), 0);
    return tsr_term_as(value, tsr_translate_type(t, LLVMTypeOf(phi)));
}

static void write_phis(struct tsr_translator *t, LLVMBasicBlockRef source, LLVMBasicBlockRef target)
{
    for (LLVMValueRef phi = LLVMGetFirstInstruction(target); LLVMIsAPHINode(phi); phi = LLVMGetNextInstruction(phi)) {
        uint32_t index = 0, count = LLVMCountIncoming(phi);
        while (index < count && LLVMGetIncomingBlock(phi, index) != source)
            index++;
        if (index == count) {
            tsr_program_refuse(t->program);
        } else if (LLVMGetFirstUse(phi)) {
            struct tsr_term slot = phi_slot(t, phi), value = tsr_translate_value(t, LLVMGetIncomingValue(phi, index));
            tsr_lower_store(t->program, tsr_term_as(value, slot.shape), tsr_term_as(slot, TSR_WORD_SHAPE), 0);
        }
    }
}

static LLVMValueRef case_value(LLVMValueRef instruction, uint32_t successor)
{
#if LLVM_VERSION_MAJOR >= 22
    return LLVMGetSwitchCaseValue(instruction, successor);
#else
    return LLVMGetOperand(instruction, 2 * successor);
#endif
}

/* An edge that leads back stands for all the instructions that it leaps over. */
static void count_loop(struct walk *walk, LLVMBasicBlockRef target)
{
    struct tsr_program *p = walk->translator.program;
    uint32_t head = walk->blocks[label_of(walk, target)].position;
    if (!walk->observer || !head)
        return;
    struct tsr_term count = tsr_lower_load(p, TSR_WORD_SHAPE, walk->loop_counter, 0);
    tsr_lower_store(p, tsr_lower_with_constant(p, LLVMAdd, count, walk->position + 1 - head), walk->loop_counter, 0);
}

static void report_loops(struct walk *walk)
{
    struct tsr_program *p = walk->translator.program;
    const struct tsr_shape word = TSR_WORD_SHAPE;
    uint32_t done = p->label_count++;
    struct tsr_term count = tsr_lower_load(p, word, walk->loop_counter, 0);
    struct tsr_term least = tsr_lower_constant(p, word, MIN_REPORTED_INSTRUCTIONS);
    tsr_lower_jump_if(p, tsr_lower_compare(p, LLVMIntULT, count, least), true, done);
    const struct tsr_term arguments[] = {tsr_lower_constant(p, word, (uintptr_t)walk->observer->context),
                                         tsr_lower_with_constant(p, LLVMUDiv, count, walk->instruction_count)};
    tsr_lower_call(p, tsr_lower_constant(p, word, (uintptr_t)walk->observer->report), word, arguments, 2);
    tsr_lower_label(p, done, true);
}

static void translate_terminator(struct walk *walk, const struct block *block, LLVMValueRef terminator)
{
    struct tsr_translator *t = &walk->translator;
    struct tsr_program *p = t->program;
    LLVMOpcode opcode = LLVMGetInstructionOpcode(terminator);
    uint32_t count = LLVMGetNumSuccessors(terminator), last = 0;
    if (!count) {
        if (LLVMGetNumOperands(terminator))
            tsr_program_refuse(p);
        if (opcode == LLVMRet && walk->observer)
            report_loops(walk);
        tsr_program_add(p, &(struct tsr_node){.kind = opcode == LLVMRet ? TSR_NODE_RETURN : TSR_NODE_TRAP});
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        write_phis(t, block->ir, LLVMGetSuccessor(terminator, i));
        count_loop(walk, LLVMGetSuccessor(terminator, i));
    }

    LLVMBasicBlockRef following = block->next ? block->next->ir : NULL;
    if (opcode == LLVMSwitch) {
        struct tsr_term selector = tsr_translate_operand(t, terminator, 0);
        for (uint32_t i = 1; i < count; i++) {
            struct tsr_term matches =
                tsr_lower_compare(p, LLVMIntEQ, selector, tsr_translate_value(t, case_value(terminator, i)));
            tsr_lower_jump_if(p, matches, true, label_of(walk, LLVMGetSuccessor(terminator, i)));
        }
    } else if (opcode != LLVMBr) {
        tsr_program_refuse(p);
    } else if (count == 2) {
        last = LLVMGetSuccessor(terminator, 0) != following;
        tsr_lower_jump_if(p, tsr_translate_value(t, LLVMGetCondition(terminator)), last,
                          label_of(walk, LLVMGetSuccessor(terminator, !last)));
    }
    if (LLVMGetSuccessor(terminator, last) != following)
        tsr_lower_jump(p, label_of(walk, LLVMGetSuccessor(terminator, last)));
}

/* Whether the block is entered only by running off the end of the one before, which keeps the registers. */
static bool continues(const struct block *previous, const struct block *block)
{
    return previous && block->entrances == 1 && block->parent == previous &&
           !LLVMIsASwitchInst(LLVMGetBasicBlockTerminator(previous->ir));
}

static void translate_block(struct walk *walk, struct block *block)
{
    struct tsr_translator *t = &walk->translator;
    LLVMValueRef terminator = LLVMGetLastInstruction(block->ir);
    block->position = ++walk->position;
    for (t->instruction = LLVMGetFirstInstruction(block->ir); t->instruction != terminator;
         t->instruction = LLVMGetNextInstruction(t->instruction)) {
        LLVMOpcode opcode = LLVMGetInstructionOpcode(t->instruction);
        struct tsr_term term =
            opcode == LLVMPHI ? read_phi(t, t->instruction) : tsr_translate_instruction(t, t->instruction, opcode);
        if (t->program->status != VK_SUCCESS)
            return;
        walk->position++;
        if (term.node)
            tsr_translator_bind(t, t->instruction, term);
    }
    translate_terminator(walk, block, terminator);
}

static void read_parameters(struct tsr_translator *t, LLVMValueRef function)
{
    struct tsr_term frame = tsr_lower_frame_address(t->program, TSR_FRAME_PARAMETERS);
    for (uint32_t i = 0; i < LLVMCountParams(function); i++) {
        LLVMValueRef parameter = LLVMGetParam(function, i);
        struct tsr_shape shape = tsr_translate_type(t, LLVMTypeOf(parameter));
        if (i >= TSR_MAX_INTEGER_ARGUMENTS || !tsr_shape_is_general(shape))
            tsr_program_refuse(t->program);
        tsr_translator_bind(t, parameter, tsr_lower_load(t->program, shape, frame, 8 * (int32_t)i));
    }
}

LLVMValueRef tsr_translate_function(struct tsr_program *program, LLVMValueRef function, uint32_t instruction_count,
                                    const struct tsr_loop_observer *observer)
{
    struct walk walk = {.translator.program = program, .instruction_count = instruction_count, .observer = observer};
    program->label_count = LLVMCountBasicBlocks(function);
    walk.blocks = malloc(program->label_count * sizeof *walk.blocks);
    if (walk.blocks && tsr_translator_reserve(&walk.translator, instruction_count + instruction_count / 8)) {
        order_blocks(&walk, function);
        read_parameters(&walk.translator, function);
        walk.loop_counter = tsr_lower_stack_bytes(program, sizeof(uint64_t), sizeof(uint64_t));
        tsr_lower_store(program, tsr_lower_constant(program, TSR_WORD_SHAPE, 0), walk.loop_counter, 0);
        for (struct block *previous = NULL, *block = walk.blocks; block && program->status == VK_SUCCESS;
             previous = block, block = block->next) {
            tsr_lower_label(program, (uint32_t)(block - walk.blocks), previous && !continues(previous, block));
            translate_block(&walk, block);
        }
    } else {
        program->status = VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    free(walk.translator.entries);
    free(walk.blocks);
    return walk.translator.instruction;
}
