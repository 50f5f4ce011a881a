#include "icd/command/executor.h"

#include "icd/check/hooks.h"
#include "icd/command/pass.h"

VkResult tsr_executor_create(struct tsr_device *device, struct tsr_renderer *renderer, struct tsr_executor **executor)
{
    *executor = tsr_host_alloc(device->allocator, sizeof **executor, VK_SYSTEM_ALLOCATION_SCOPE_DEVICE);
    if (!*executor)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    (*executor)->device = device;
    (*executor)->renderer = renderer;
    return VK_SUCCESS;
}

void tsr_executor_destroy(struct tsr_executor *executor)
{
    if (!executor)
        return;
    tsr_arena_finish(&executor->arena);
    tsr_host_free(executor->device->allocator, executor);
}

struct tsr_device *tsr_executor_device(const struct tsr_executor *executor)
{
    return executor->device;
}

struct tsr_renderer *tsr_executor_renderer(const struct tsr_executor *executor)
{
    return executor->renderer;
}

void *tsr_executor_alloc(struct tsr_executor *executor, size_t size)
{
    void *memory = tsr_arena_alloc(&executor->arena, size);
    if (!memory)
        tsr_error(executor->device, VK_ERROR_OUT_OF_HOST_MEMORY, "no memory to run a command");
    return memory;
}

VkResult tsr_execute_after_draws(struct tsr_executor *executor, tsr_command_function *execute, const void *arguments)
{
    struct tsr_open_pass *pass = &executor->pass;
    if (!pass->lowered)
        return execute(executor, arguments);
    struct tsr_deferred_command *command = tsr_executor_alloc(executor, sizeof *command);
    if (!command)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *command = (struct tsr_deferred_command){execute, arguments, NULL};
    *(pass->last_deferred ? &pass->last_deferred->next : &pass->first_deferred) = command;
    pass->last_deferred = command;
    return VK_SUCCESS;
}

static VkResult run_commands(struct tsr_executor *executor, const struct tsr_command *command)
{
    const atomic_uint *cancelled = &executor->renderer->cancelled;
    for (; command; command = command->next) {
        VkResult result = command->execute(executor, command->arguments);
        if (result != VK_SUCCESS)
            return result;
        if (atomic_load_explicit(cancelled, memory_order_relaxed))
            return VK_ERROR_DEVICE_LOST;
    }
    return VK_SUCCESS;
}

VkResult tsr_execute(struct tsr_executor *executor, const VkCommandBuffer *handles, uint32_t count)
{
    VkResult result = VK_SUCCESS;
    tsr_check_begin_submission(executor->device);
    for (uint32_t i = 0; result == VK_SUCCESS && i < count; i++) {
        const struct tsr_recording *recording = tsr_recording(handles[i]);
        memset(&executor->bound, 0, sizeof executor->bound);
        executor->dirty = TSR_DIRTY_ALL;
        result = recording->result == VK_SUCCESS ? run_commands(executor, recording->first) : recording->result;
    }
    /* A failure, or a suspension that nothing resumed, leaves a pass open. */
    VkResult end_result = tsr_end_open_pass(executor);
    tsr_check_end_submission(executor->device);
    return result == VK_SUCCESS ? end_result : result;
}

static VkResult execute_secondary(struct tsr_executor *executor, const void *arguments)
{
    return run_commands(executor, *(const struct tsr_command *const *)arguments);
}

void tsr_CmdExecuteCommands(VkCommandBuffer handle, uint32_t count, const VkCommandBuffer *secondaries)
{
    struct tsr_recording *recording = tsr_recording(handle);
    for (uint32_t i = 0; i < count; i++) {
        const struct tsr_recording *secondary = tsr_recording(secondaries[i]);
        const struct tsr_command **first = tsr_record(handle, execute_secondary, sizeof(const struct tsr_command *));
        if (!first)
            return;
        *first = secondary->first;
        tsr_record_cost(handle, secondary->summary.cost);
        recording->summary.may_wait |= secondary->summary.may_wait;
        recording->result = secondary->result;
    }
}
