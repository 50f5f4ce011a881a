/* VkCommandPool: the owner of command buffers, and of the allocator that their commands use. */
#include "icd/command/recorder.h"

struct tsr_command_pool {
    struct tsr_object base;
    VkAllocationCallbacks allocator_copy;
    const VkAllocationCallbacks *allocator;
    struct tsr_command_buffer *buffers;
};

TSR_DEFINE_HANDLE(tsr_command_pool, VkCommandPool)

VkResult tsr_CreateCommandPool(VkDevice device_handle, TSR_UNUSED const VkCommandPoolCreateInfo *info,
                               const VkAllocationCallbacks *allocator, VkCommandPool *handle)
{
    TSR_FROM_HANDLE(tsr_device, device, device_handle);
    struct tsr_command_pool *pool = tsr_object_create(device, allocator, sizeof *pool, VK_OBJECT_TYPE_COMMAND_POOL);
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pool->allocator = tsr_keep_allocator(&pool->allocator_copy, allocator, device->allocator);
    *handle = tsr_command_pool_to_handle(pool);
    return VK_SUCCESS;
}

static void free_buffer(const struct tsr_command_pool *pool, struct tsr_command_buffer *buffer)
{
    *buffer->link = buffer->next;
    if (buffer->next)
        buffer->next->link = buffer->link;
    tsr_command_buffer_reset(buffer, true);
    tsr_object_destroy(buffer, pool->allocator);
}

void tsr_DestroyCommandPool(TSR_UNUSED VkDevice device, VkCommandPool handle, const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_command_pool, pool, handle);
    while (pool && pool->buffers)
        free_buffer(pool, pool->buffers);
    tsr_object_destroy(pool, allocator);
}

VkResult tsr_ResetCommandPool(TSR_UNUSED VkDevice device, VkCommandPool handle, VkCommandPoolResetFlags flags)
{
    TSR_FROM_HANDLE(tsr_command_pool, pool, handle);
    for (struct tsr_command_buffer *buffer = pool->buffers; buffer; buffer = buffer->next)
        tsr_command_buffer_reset(buffer, flags & VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT);
    return VK_SUCCESS;
}

void tsr_TrimCommandPool(TSR_UNUSED VkDevice device, VkCommandPool handle, TSR_UNUSED VkCommandPoolTrimFlags flags)
{
    TSR_FROM_HANDLE(tsr_command_pool, pool, handle);
    for (struct tsr_command_buffer *buffer = pool->buffers; buffer; buffer = buffer->next) {
        if (!buffer->arena.used)
            tsr_arena_finish(&buffer->arena);
    }
}

void tsr_FreeCommandBuffers(TSR_UNUSED VkDevice device, VkCommandPool pool, uint32_t count,
                            const VkCommandBuffer *handles)
{
    for (uint32_t i = 0; i < count; i++) {
        if (handles[i])
            free_buffer(tsr_command_pool_from_handle(pool), tsr_command_buffer_from_handle(handles[i]));
    }
}

VkResult tsr_AllocateCommandBuffers(VkDevice device, const VkCommandBufferAllocateInfo *info, VkCommandBuffer *handles)
{
    TSR_FROM_HANDLE(tsr_command_pool, pool, info->commandPool);
    for (uint32_t i = 0; i < info->commandBufferCount; i++) {
        struct tsr_command_buffer *buffer =
            tsr_object_create(pool->base.device, pool->allocator, sizeof *buffer, VK_OBJECT_TYPE_COMMAND_BUFFER);
        if (!buffer) {
            tsr_FreeCommandBuffers(device, info->commandPool, i, handles);
            for (uint32_t j = 0; j < info->commandBufferCount; j++)
                handles[j] = VK_NULL_HANDLE;
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        }
        buffer->arena.allocator = pool->allocator;
        buffer->link = &pool->buffers;
        buffer->next = pool->buffers;
        if (buffer->next)
            buffer->next->link = &buffer->next;
        pool->buffers = buffer;
        handles[i] = tsr_command_buffer_to_handle(buffer);
    }
    return VK_SUCCESS;
}
