#include "base/arena.h"

#include "base/util.h"

#include <stdlib.h>

#define FIRST_BLOCK_SIZE ((size_t)4 << 10)
#define LARGEST_BLOCK_SIZE ((size_t)256 << 10)

struct tsr_arena_block {
    struct tsr_arena_block *next;
    size_t size; /* with this header */
};

static struct tsr_arena_block *take_spare_block(struct tsr_arena *arena, size_t size)
{
    for (struct tsr_arena_block **link = &arena->spare; *link; link = &(*link)->next) {
        struct tsr_arena_block *block = *link;
        if (block->size >= size) {
            *link = block->next;
            return block;
        }
    }
    return NULL;
}

static struct tsr_arena_block *allocate_block(const struct tsr_arena *arena, size_t size)
{
    const VkAllocationCallbacks *allocator = arena->allocator;
    size = TSR_MAX(size, TSR_CLAMP(arena->size, FIRST_BLOCK_SIZE, LARGEST_BLOCK_SIZE));
    struct tsr_arena_block *block =
        allocator ? allocator->pfnAllocation(allocator->pUserData, size, 16, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT)
                  : malloc(size);
    if (block)
        block->size = size;
    return block;
}

static bool add_block(struct tsr_arena *arena, size_t size)
{
    struct tsr_arena_block *block = take_spare_block(arena, size);
    if (!block)
        block = allocate_block(arena, size);
    if (!block)
        return false;
    block->next = arena->used;
    arena->used = block;
    arena->size += block->size;
    arena->next = (char *)(block + 1);
    arena->end = (char *)block + block->size;
    return true;
}

void *tsr_arena_alloc_aligned(struct tsr_arena *arena, size_t size, size_t alignment)
{
    if (size > SIZE_MAX / 2)
        return NULL;
    size_t padding = -(uintptr_t)arena->next & (alignment - 1);
    if (!arena->next || padding + size > (size_t)(arena->end - arena->next)) {
        if (!add_block(arena, sizeof(struct tsr_arena_block) + size + alignment))
            return NULL;
        padding = -(uintptr_t)arena->next & (alignment - 1);
    }
    char *memory = arena->next + padding;
    arena->next = memory + size;
    return memory;
}

void *tsr_arena_alloc(struct tsr_arena *arena, size_t size)
{
    return tsr_arena_alloc_aligned(arena, size, 16);
}

void *tsr_arena_zalloc(struct tsr_arena *arena, size_t size)
{
    void *memory = tsr_arena_alloc(arena, size);
    return memory ? memset(memory, 0, size) : NULL;
}

void *tsr_arena_copy(struct tsr_arena *arena, const void *data, size_t size)
{
    void *memory = tsr_arena_alloc(arena, size);
    return memory && size ? memcpy(memory, data, size) : memory;
}

void tsr_arena_reset(struct tsr_arena *arena)
{
    while (arena->used) {
        struct tsr_arena_block *block = arena->used;
        arena->used = block->next;
        block->next = arena->spare;
        arena->spare = block;
    }
    arena->next = arena->end = NULL;
    arena->size = 0;
}

void tsr_arena_finish(struct tsr_arena *arena)
{
    tsr_arena_reset(arena);
    while (arena->spare) {
        struct tsr_arena_block *block = arena->spare;
        arena->spare = block->next;
        if (arena->allocator)
            arena->allocator->pfnFree(arena->allocator->pUserData, block);
        else
            free(block);
    }
}
