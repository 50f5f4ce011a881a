#include "jit/quick/program.h"

#include "base/util.h"

#include <stdlib.h>

/* LLVM shares stack slots far better, so it gets the routines that would strain a thread's stack. */
#define MAX_FRAME_SIZE (2 << 20)
/* These keep every offset within 32 bits. */
#define MAX_DATA_SIZE (256 << 20)
#define MAX_NODES (8 << 20)

static bool grow(struct tsr_program *program, uint32_t capacity)
{
    if (capacity > MAX_NODES) {
        tsr_program_refuse(program);
        return false;
    }
    struct tsr_node *nodes = realloc(program->nodes, capacity * sizeof *nodes);
    if (!nodes) {
        program->status = VK_ERROR_OUT_OF_HOST_MEMORY;
        return false;
    }
    program->nodes = nodes;
    program->node_capacity = capacity;
    return true;
}

void tsr_program_init(struct tsr_program *program, uint32_t expected_nodes)
{
    *program = (struct tsr_program){.frame_size = TSR_FRAME_RESERVED};
    if (grow(program, expected_nodes + 64))
        tsr_program_add(program, &(struct tsr_node){.kind = TSR_NODE_NONE});
    /* Offset 0 holds a vector of zeros. */
    tsr_program_reserve_data(program, TSR_VECTOR_SIZE);
}

void tsr_program_finish(struct tsr_program *program)
{
    free(program->nodes);
    free(program->x86.bytes);
}

void tsr_program_refuse(struct tsr_program *program)
{
    if (program->status == VK_SUCCESS)
        program->status = VK_ERROR_FEATURE_NOT_PRESENT;
}

uint32_t tsr_program_add(struct tsr_program *program, const struct tsr_node *node)
{
    if (program->status != VK_SUCCESS ||
        (program->node_count == program->node_capacity && !grow(program, program->node_capacity * 2)))
        return 0;
    struct tsr_node *added = &program->nodes[program->node_count];
    *added = *node;
    added->region = program->region;
    added->reg = TSR_NO_REGISTER;
    return program->node_count++;
}

uint32_t tsr_program_reserve_frame(struct tsr_program *program, uint64_t size, uint32_t alignment)
{
    uint64_t offset = tsr_align(program->frame_size, alignment);
    if (size > MAX_FRAME_SIZE || offset + size > MAX_FRAME_SIZE || alignment > TSR_FRAME_ALIGNMENT) {
        tsr_program_refuse(program);
        return 0;
    }
    program->frame_size = offset + size;
    return (uint32_t)offset;
}

uint32_t tsr_program_reserve_data(struct tsr_program *program, uint64_t size)
{
    size_t offset = program->x86.size;
    if (size > MAX_DATA_SIZE - offset)
        tsr_program_refuse(program);
    size = tsr_align(size, TSR_VECTOR_SIZE);
    if (program->status == VK_SUCCESS && !tsr_x86_reserve(&program->x86, size))
        program->status = VK_ERROR_OUT_OF_HOST_MEMORY;
    if (program->status != VK_SUCCESS)
        return 0;
    memset(program->x86.bytes + offset, 0, size);
    program->x86.size += size;
    return (uint32_t)offset;
}

uint32_t tsr_program_data(struct tsr_program *program, const void *bytes)
{
    uint64_t words[TSR_VECTOR_SIZE / sizeof(uint64_t)], hash = 0;
    memcpy(words, bytes, sizeof words);
    for (size_t i = 0; i < TSR_COUNT_OF(words); i++)
        hash = (hash + words[i]) * UINT64_C(0x9e3779b97f4a7c15);
    uint32_t *recent = &program->recent_data[(hash >> 58) % TSR_COUNT_OF(program->recent_data)];
    if (*recent && memcmp(program->x86.bytes + program->nodes[*recent].immediate, words, sizeof words) == 0)
        return *recent;

    uint32_t offset = tsr_program_reserve_data(program, sizeof words);
    *recent = tsr_program_add(program, &(struct tsr_node){TSR_NODE_DATA, .is_vector = true, .immediate = offset});
    if (*recent)
        memcpy(program->x86.bytes + offset, words, sizeof words);
    return *recent;
}
