/* The workers, their memory and the JIT: what a queue runs its commands on. One thread at a time may use it. */
#pragma once

#include "base/pool.h"
#include "base/settings.h"
#include "jit/abi.h"
#include "jit/engine.h"

struct tsr_pass;

struct tsr_renderer {
    const struct tsr_settings *settings;
    struct tsr_pool *pool;
    struct tsr_jit *jit;
    struct tsr_thread *threads; /* one for each worker */
    size_t scratch_size;
    struct tsr_pass *pass; /* keeps its memory from one pass to the next */
    atomic_uint cancelled; /* any thread may set it, to end the work in hand early */
};

/* `settings` must outlive the renderer. */
VkResult tsr_renderer_create(const struct tsr_settings *settings, struct tsr_renderer **renderer);
void tsr_renderer_destroy(struct tsr_renderer *renderer);

/* Gives each worker at least `size` bytes of scratch. */
VkResult tsr_renderer_reserve_scratch(struct tsr_renderer *renderer, size_t size);
