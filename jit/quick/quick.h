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

/* VK_ERROR_FEATURE_NOT_PRESENT, with no message, means that the module needs LLVM; `obstacle` then points to the value
 * that was in the way, if one was. The module is left as it is. */
VkResult tsr_quick_compile(LLVMValueRef entry, struct tsr_quick_code *code, LLVMValueRef *obstacle);
/* All zeros is fine. */
void tsr_quick_free(struct tsr_quick_code *code);
