/* The memory, the budgets and the way out that the steps of creating one shader share. */
#pragma once

#include "base/arena.h"
#include "base/util.h"

#include <setjmp.h>
#include <vulkan/vulkan_core.h>

/* Limits on what one entry point may grow to, with its calls inlined. */
#define TSR_MAX_SHADER_NODES (1u << 21)
#define TSR_MAX_SHADER_STEPS (1u << 26)
#define TSR_MAX_SHADER_MEMORY ((size_t)512 << 20)
#define TSR_MAX_SHADER_NESTING 2048
#define TSR_MAX_SHADER_SCRATCH ((size_t)256 << 20)

/* A failure jumps to `escape`, so the steps hold nothing but arena memory. */
struct tsr_compilation {
    jmp_buf escape;
    VkResult result;
    char message[200];
    const uint32_t *instruction; /* the SPIR-V instruction in hand, if there is one */
    struct tsr_arena temporary;
    struct tsr_arena *lasting; /* the shader's own */
    uint64_t steps;
};

/* Ends the compilation with this as its message. */
_Noreturn void tsr_refuse(struct tsr_compilation *compilation, const char *format, ...) TSR_PRINTF(2, 3);
/* Zeroed memory; does not return without it. */
void *tsr_compilation_alloc(struct tsr_compilation *compilation, struct tsr_arena *arena, size_t count, size_t size);
/* Counts work that can grow faster than the module, and refuses a module that needs too much. */
void tsr_compilation_spend(struct tsr_compilation *compilation, uint64_t steps);

#define TSR_TEMPORARY(compilation, type, count) \
    ((type *)tsr_compilation_alloc(compilation, &(compilation)->temporary, count, sizeof(type)))
#define TSR_LASTING(compilation, type, count) \
    ((type *)tsr_compilation_alloc(compilation, (compilation)->lasting, count, sizeof(type)))
