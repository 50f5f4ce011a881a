/* Bump allocation for things that die together. */
#pragma once

#include <stddef.h>
#include <vulkan/vulkan_core.h>

struct tsr_arena_block;

/* All zeros is an empty arena on malloc. */
struct tsr_arena {
    char *next, *end;
    struct tsr_arena_block *used, *spare;
    size_t size;                            /* bytes in the used blocks */
    const VkAllocationCallbacks *allocator; /* optional; must outlive the arena */
};

/* These return memory aligned to 16 bytes, or NULL when there is none. */
void *tsr_arena_alloc(struct tsr_arena *arena, size_t size);
void *tsr_arena_zalloc(struct tsr_arena *arena, size_t size);
void *tsr_arena_copy(struct tsr_arena *arena, const void *data, size_t size);
void *tsr_arena_alloc_aligned(struct tsr_arena *arena, size_t size, size_t alignment);

/* Forgets every allocation and keeps the blocks for the next ones. */
void tsr_arena_reset(struct tsr_arena *arena);
/* Frees the blocks. The arena is empty and usable afterwards. */
void tsr_arena_finish(struct tsr_arena *arena);
