#include "icd/command/recorder.h"

static void *allocate(struct tsr_command_buffer *buffer, size_t size)
{
    if (buffer->recording.result != VK_SUCCESS)
        return NULL;
    void *memory = tsr_arena_alloc(&buffer->arena, size);
    if (!memory)
        buffer->recording.result = tsr_error(buffer, VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a command");
    return memory;
}

void *tsr_record(VkCommandBuffer handle, tsr_command_function *execute, size_t size)
{
    TSR_FROM_HANDLE(tsr_command_buffer, buffer, handle);
    struct tsr_command *command = allocate(buffer, sizeof *command + size);
    if (!command)
        return NULL;
    command->execute = execute;
    command->next = NULL;
    struct tsr_recording *recording = &buffer->recording;
    *(recording->last ? &recording->last->next : &recording->first) = command;
    recording->last = command;
    return memset(command->arguments, 0, size);
}

void *tsr_record_alloc(VkCommandBuffer handle, size_t size)
{
    void *memory = allocate(tsr_command_buffer_from_handle(handle), size);
    return memory ? memset(memory, 0, size) : NULL;
}

void *tsr_record_copy(VkCommandBuffer handle, const void *data, size_t size)
{
    void *memory = allocate(tsr_command_buffer_from_handle(handle), size);
    return memory && size ? memcpy(memory, data, size) : memory;
}

void tsr_record_cost(VkCommandBuffer handle, uint64_t cost)
{
    struct tsr_command_summary *summary = &tsr_recording(handle)->summary;
    if (__builtin_add_overflow(summary->cost, cost, &summary->cost))
        summary->cost = UINT64_MAX;
}

struct tsr_command_summary tsr_command_buffer_summary(VkCommandBuffer handle)
{
    return tsr_recording(handle)->summary;
}

void tsr_command_buffer_reset(struct tsr_command_buffer *buffer, bool release_memory)
{
    buffer->recording = (struct tsr_recording){0};
    if (release_memory)
        tsr_arena_finish(&buffer->arena);
    else
        tsr_arena_reset(&buffer->arena);
}

VkResult tsr_BeginCommandBuffer(VkCommandBuffer handle, TSR_UNUSED const VkCommandBufferBeginInfo *info)
{
    tsr_command_buffer_reset(tsr_command_buffer_from_handle(handle), false);
    return VK_SUCCESS;
}

VkResult tsr_EndCommandBuffer(VkCommandBuffer handle)
{
    return tsr_recording(handle)->result;
}

VkResult tsr_ResetCommandBuffer(VkCommandBuffer handle, VkCommandBufferResetFlags flags)
{
    tsr_command_buffer_reset(tsr_command_buffer_from_handle(handle),
                             flags & VK_COMMAND_BUFFER_RESET_RELEASE_RESOURCES_BIT);
    return VK_SUCCESS;
}

/* A device group has one device, so the mask has one valid value. */
void tsr_CmdSetDeviceMask(TSR_UNUSED VkCommandBuffer handle, TSR_UNUSED uint32_t mask)
{
}
