#include "jit/shader/compilation.h"

#include <stdarg.h>
#include <stdio.h>

void tsr_refuse(struct tsr_compilation *compilation, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(compilation->message, sizeof compilation->message, format, arguments);
    va_end(arguments);
    if (compilation->result == VK_SUCCESS)
        compilation->result = VK_ERROR_UNKNOWN;
    longjmp(compilation->escape, 1);
}

void *tsr_compilation_alloc(struct tsr_compilation *compilation, struct tsr_arena *arena, size_t count, size_t size)
{
    if (compilation->temporary.size + compilation->lasting->size + count * size > TSR_MAX_SHADER_MEMORY)
        tsr_refuse(compilation, "compiling it takes more than %zu MiB", TSR_MAX_SHADER_MEMORY >> 20);
    void *memory = tsr_arena_alloc_aligned(arena, count * size, sizeof(uint64_t));
    if (!memory) {
        compilation->result = VK_ERROR_OUT_OF_HOST_MEMORY;
        tsr_refuse(compilation, "out of memory");
    }
    return memset(memory, 0, count * size);
}

void tsr_compilation_spend(struct tsr_compilation *compilation, uint64_t steps)
{
    compilation->steps += steps;
    if (compilation->steps > TSR_MAX_SHADER_STEPS)
        tsr_refuse(compilation, "compiling it takes more than %u steps", TSR_MAX_SHADER_STEPS);
}
