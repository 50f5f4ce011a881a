/* VkCommandBuffer. A command only keeps its arguments: all state lives in the executor, so secondary
 * buffers, resumed passes and descriptors updated after binding need no special handling. */
#pragma once

#include "base/arena.h"
#include "icd/command_buffer.h"
#include "icd/descriptor_set.h"
#include "icd/device.h"

enum tsr_bind_point { TSR_BIND_GRAPHICS, TSR_BIND_COMPUTE, TSR_BIND_POINT_COUNT };

/* A link in a command buffer's list. */
struct tsr_command {
    tsr_command_function *execute;
    struct tsr_command *next;
    _Alignas(16) uint8_t arguments[];
};

/* All that a reset forgets. */
struct tsr_recording {
    struct tsr_command *first, *last;
    VkResult result;
    struct tsr_command_summary summary;
    bool suspends; /* the dynamic rendering in hand ends with a suspension */
    const struct tsr_descriptor_set *push_sets[TSR_BIND_POINT_COUNT];
};

struct tsr_command_buffer {
    struct tsr_object base;
    struct tsr_command_buffer *next, **link; /* in the pool's list */
    struct tsr_arena arena;
    struct tsr_recording recording;
};

TSR_DEFINE_HANDLE(tsr_command_buffer, VkCommandBuffer)

static inline struct tsr_recording *tsr_recording(VkCommandBuffer handle)
{
    return &tsr_command_buffer_from_handle(handle)->recording;
}

static inline struct tsr_device *tsr_recorder_device(VkCommandBuffer handle)
{
    return tsr_command_buffer_from_handle(handle)->base.device;
}

static inline enum tsr_bind_point tsr_bind_point(VkPipelineBindPoint bind_point)
{
    return bind_point == VK_PIPELINE_BIND_POINT_COMPUTE ? TSR_BIND_COMPUTE : TSR_BIND_GRAPHICS;
}

/* Appends a command whose arguments are a copy of the variable or compound literal. */
#define TSR_RECORD_VALUE(handle, execute, ...) tsr_record_value(handle, execute, &(__VA_ARGS__), sizeof(__VA_ARGS__))

static inline void tsr_record_value(VkCommandBuffer handle, tsr_command_function *execute, const void *value,
                                    size_t size)
{
    void *arguments = tsr_record(handle, execute, size);
    if (arguments)
        memcpy(arguments, value, size);
}

/* Forgets the commands. The arena keeps its blocks unless `release_memory` is set. */
void tsr_command_buffer_reset(struct tsr_command_buffer *buffer, bool release_memory);
