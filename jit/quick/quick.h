/* The quick code generator: x86-64-v3 machine code from LLVM IR, without LLVM's optimiser or back end. */
#pragma once

#include <llvm-c/Types.h>
#include <stddef.h>
#include <vulkan/vulkan_core.h>

/* A mapping of its own. */
struct tsr_quick_code {
    void *memory;
    size_t size;
    void *entry;
};

/* The instructions in a function. */
uint32_t tsr_function_length(LLVMValueRef function);

/* A call of the code that has spent long in loops ends with a call of `report`. `passes` is the number of instructions
 * that it ran, divided by the function's length. */
struct tsr_loop_observer {
    void (*report)(void *context, uint64_t passes);
    void *context;
};

/* Takes a function that returns nothing, with at most six integers or pointers as parameters, and leaves it as it is.
 * VK_ERROR_FEATURE_NOT_PRESENT, with no message, means that it needs LLVM; `obstacle` is then the instruction that was
 * in the way, or NULL. `observer` is optional. */
VkResult tsr_quick_compile(LLVMValueRef function, const struct tsr_loop_observer *observer, struct tsr_quick_code *code,
                           LLVMValueRef *obstacle);
/* All zeros is fine. */
void tsr_quick_free(struct tsr_quick_code *code);
