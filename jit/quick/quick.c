#include "jit/quick/quick.h"

#include "base/message.h"
#include "jit/code_margin.h"
#include "jit/quick/translate/translate.h"

#include <errno.h>
#include <sys/mman.h>

uint32_t tsr_function_length(LLVMValueRef function)
{
    uint32_t length = 0;
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block; block = LLVMGetNextBasicBlock(block)) {
        for (LLVMValueRef value = LLVMGetFirstInstruction(block); value; value = LLVMGetNextInstruction(value))
            length++;
    }
    return length;
}

/* The pages are never writable and executable at once. */
static VkResult map_code(const struct tsr_x86 *x86, size_t entry, struct tsr_quick_code *code)
{
    const size_t size = TSR_CODE_MARGIN + x86->size;
    uint8_t *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (memory == MAP_FAILED)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for compiled code");
    memcpy(memory + TSR_CODE_MARGIN, x86->bytes, x86->size);
    if (mprotect(memory, size, PROT_READ | PROT_EXEC) != 0) {
        VkResult result = tsr_fail(errno == ENOMEM ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_ERROR_UNKNOWN,
                                   "cannot map executable memory for compiled code: %m");
        munmap(memory, size);
        return result;
    }
    *code = (struct tsr_quick_code){memory, size, memory + TSR_CODE_MARGIN + entry};
    return VK_SUCCESS;
}

VkResult tsr_quick_compile(LLVMValueRef function, const struct tsr_loop_observer *observer, struct tsr_quick_code *code,
                           LLVMValueRef *obstacle)
{
    uint32_t length = tsr_function_length(function);
    struct tsr_program program;
    tsr_program_init(&program, length + length / 2);
    *obstacle = program.status == VK_SUCCESS ? tsr_translate_function(&program, function, length, observer) : NULL;
    size_t entry = program.status == VK_SUCCESS ? tsr_program_generate(&program) : 0;

    VkResult result = program.status;
    if (result == VK_SUCCESS)
        result = map_code(&program.x86, entry, code);
    else if (result == VK_ERROR_OUT_OF_HOST_MEMORY)
        tsr_message("no memory to compile a routine");
    tsr_program_finish(&program);
    return result;
}

void tsr_quick_free(struct tsr_quick_code *code)
{
    if (code->memory)
        munmap(code->memory, code->size);
    *code = (struct tsr_quick_code){0};
}
