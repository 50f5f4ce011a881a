/* Reads an LLVM function and lowers each of its instructions. */
#pragma once

#include "jit/quick/lower/lower.h"
#include "jit/quick/quick.h"

/* What is known about an LLVM value. For a block, `term.node` is its label; for an intrinsic, its place in a table. */
struct tsr_known_value {
    const void *key;
    struct tsr_term term;
};

struct tsr_translator {
    struct tsr_program *program;
    struct tsr_known_value *entries; /* open addressing */
    uint32_t entry_count, entry_capacity;
    LLVMValueRef instruction; /* the one in hand */
};

/* values.c */
bool tsr_translator_reserve(struct tsr_translator *t, uint32_t count);
/* NULL if there is none. Valid until the next tsr_translator_bind. */
struct tsr_term *tsr_translator_find(const struct tsr_translator *t, const void *key);
void tsr_translator_bind(struct tsr_translator *t, const void *key, struct tsr_term term);
struct tsr_shape tsr_translate_type(struct tsr_translator *t, LLVMTypeRef type);
/* The distance between elements of an array. */
uint64_t tsr_translate_type_size(struct tsr_translator *t, LLVMTypeRef type);
struct tsr_term tsr_translate_value(struct tsr_translator *t, LLVMValueRef value);
struct tsr_term tsr_translate_operand(struct tsr_translator *t, LLVMValueRef user, uint32_t index);

/* instructions.c: all but phis and terminators */
struct tsr_term tsr_translate_instruction(struct tsr_translator *t, LLVMValueRef instruction, LLVMOpcode opcode);

/* intrinsics.c */
struct tsr_term tsr_translate_intrinsic(struct tsr_translator *t, LLVMValueRef call, LLVMValueRef callee);

/* blocks.c. On a refusal, gives the instruction that was in the way, if one was. */
LLVMValueRef tsr_translate_function(struct tsr_program *program, LLVMValueRef function, uint32_t instruction_count,
                                    const struct tsr_loop_observer *observer);
