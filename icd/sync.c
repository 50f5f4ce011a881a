/* Every look at a fence, semaphore or event takes the lock, so that a ThreadSanitizer in the application sees that the
 * work happened before. */
#include "icd/sync.h"

#include "icd/queue.h"

#include <time.h>

VkResult tsr_condition_wait(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t deadline)
{
    if (deadline == UINT64_MAX) {
        pthread_cond_wait(condition, lock);
        return VK_SUCCESS;
    }
    if (tsr_time_now() >= deadline)
        return VK_TIMEOUT;
    struct timespec until = {(time_t)(deadline / TSR_SECOND), (long)(deadline % TSR_SECOND)};
    pthread_cond_timedwait(condition, lock, &until);
    return VK_SUCCESS;
}

VkResult tsr_sync_wait(struct tsr_device *device, uint64_t deadline)
{
    return device->lost ? VK_ERROR_DEVICE_LOST
                        : tsr_condition_wait(&device->sync_changed, &device->sync_lock, deadline);
}

void tsr_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void tsr_sync_notify(struct tsr_device *device)
{
    pthread_mutex_lock(&device->sync_lock);
    pthread_cond_broadcast(&device->sync_changed);
    pthread_mutex_unlock(&device->sync_lock);
}

VkResult tsr_sync_finish_wait(struct tsr_device *device, VkResult result)
{
    if (device->lost) {
        while (device->running)
            pthread_cond_wait(&device->sync_changed, &device->sync_lock);
        result = VK_ERROR_DEVICE_LOST;
    }
    pthread_mutex_unlock(&device->sync_lock);
    return result;
}

VkResult tsr_CreateFence(VkDevice device, const VkFenceCreateInfo *info, const VkAllocationCallbacks *allocator,
                         VkFence *result)
{
    struct tsr_fence *fence =
        tsr_object_create(tsr_device_from_handle(device), allocator, sizeof *fence, VK_OBJECT_TYPE_FENCE);
    if (!fence)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    fence->signaled = info->flags & VK_FENCE_CREATE_SIGNALED_BIT;
    *result = tsr_fence_to_handle(fence);
    return VK_SUCCESS;
}

void tsr_DestroyFence(VkDevice device, VkFence fence, const VkAllocationCallbacks *allocator)
{
    tsr_queue_forget(tsr_device_from_handle(device)->queue, tsr_fence_from_handle(fence));
    tsr_object_destroy(tsr_fence_from_handle(fence), allocator);
}

VkResult tsr_ResetFences(TSR_UNUSED VkDevice device, uint32_t count, const VkFence *fences)
{
    for (uint32_t i = 0; i < count; i++)
        tsr_fence_from_handle(fences[i])->signaled = false;
    return VK_SUCCESS;
}

static bool fences_are_ready(const VkFence *fences, uint32_t count, bool all)
{
    uint32_t ready = 0;
    for (uint32_t i = 0; i < count; i++)
        ready += tsr_fence_from_handle(fences[i])->signaled;
    return ready == count || (ready && !all);
}

VkResult tsr_WaitForFences(VkDevice handle, uint32_t count, const VkFence *fences, VkBool32 all, uint64_t timeout)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    uint64_t deadline = tsr_deadline(timeout);
    VkResult result = VK_SUCCESS;
    pthread_mutex_lock(&device->sync_lock);
    if (count == 1 && deadline == UINT64_MAX)
        tsr_queue_lend_thread(device->queue, tsr_fence_from_handle(fences[0]));
    while (result == VK_SUCCESS && !fences_are_ready(fences, count, all))
        result = tsr_sync_wait(device, deadline);
    return tsr_sync_finish_wait(device, result);
}

VkResult tsr_GetFenceStatus(VkDevice device, VkFence fence)
{
    VkResult result = tsr_WaitForFences(device, 1, &fence, VK_TRUE, 0);
    return result == VK_TIMEOUT ? VK_NOT_READY : result;
}

VkResult tsr_CreateSemaphore(VkDevice device, const VkSemaphoreCreateInfo *info, const VkAllocationCallbacks *allocator,
                             VkSemaphore *result)
{
    struct tsr_semaphore *semaphore =
        tsr_object_create(tsr_device_from_handle(device), allocator, sizeof *semaphore, VK_OBJECT_TYPE_SEMAPHORE);
    if (!semaphore)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkSemaphoreTypeCreateInfo *type = tsr_find_struct(info->pNext, SEMAPHORE_TYPE_CREATE_INFO);
    if (type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE) {
        semaphore->is_timeline = true;
        semaphore->value = type->initialValue;
    }
    *result = tsr_semaphore_to_handle(semaphore);
    return VK_SUCCESS;
}

void tsr_DestroySemaphore(VkDevice device, VkSemaphore semaphore, const VkAllocationCallbacks *allocator)
{
    tsr_queue_forget(tsr_device_from_handle(device)->queue, tsr_semaphore_from_handle(semaphore));
    tsr_object_destroy(tsr_semaphore_from_handle(semaphore), allocator);
}

VkResult tsr_GetSemaphoreCounterValue(VkDevice handle, VkSemaphore semaphore, uint64_t *value)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    pthread_mutex_lock(&device->sync_lock);
    *value = tsr_semaphore_from_handle(semaphore)->value;
    return tsr_sync_finish_wait(device, VK_SUCCESS);
}

static bool semaphores_are_ready(const VkSemaphoreWaitInfo *info)
{
    uint32_t ready = 0;
    for (uint32_t i = 0; i < info->semaphoreCount; i++)
        ready += tsr_semaphore_has_reached(tsr_semaphore_from_handle(info->pSemaphores[i]), info->pValues[i]);
    return ready == info->semaphoreCount || (ready && (info->flags & VK_SEMAPHORE_WAIT_ANY_BIT));
}

VkResult tsr_WaitSemaphores(VkDevice handle, const VkSemaphoreWaitInfo *info, uint64_t timeout)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    uint64_t deadline = tsr_deadline(timeout);
    VkResult result = VK_SUCCESS;
    pthread_mutex_lock(&device->sync_lock);
    while (result == VK_SUCCESS && !semaphores_are_ready(info))
        result = tsr_sync_wait(device, deadline);
    return tsr_sync_finish_wait(device, result);
}

VkResult tsr_SignalSemaphore(VkDevice handle, const VkSemaphoreSignalInfo *info)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    pthread_mutex_lock(&device->sync_lock);
    tsr_semaphore_signal(tsr_semaphore_from_handle(info->semaphore), info->value);
    pthread_cond_broadcast(&device->sync_changed);
    pthread_mutex_unlock(&device->sync_lock);
    return VK_SUCCESS;
}

VkResult tsr_CreateEvent(VkDevice device, TSR_UNUSED const VkEventCreateInfo *info,
                         const VkAllocationCallbacks *allocator, VkEvent *result)
{
    struct tsr_event *event =
        tsr_object_create(tsr_device_from_handle(device), allocator, sizeof *event, VK_OBJECT_TYPE_EVENT);
    if (!event)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *result = tsr_event_to_handle(event);
    return VK_SUCCESS;
}

void tsr_DestroyEvent(TSR_UNUSED VkDevice device, VkEvent event, const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_event_from_handle(event), allocator);
}

void tsr_event_set(struct tsr_event *event, bool is_set)
{
    struct tsr_device *device = event->base.device;
    pthread_mutex_lock(&device->sync_lock);
    event->is_set = is_set;
    pthread_cond_broadcast(&device->sync_changed);
    pthread_mutex_unlock(&device->sync_lock);
}

VkResult tsr_event_wait(struct tsr_event *event)
{
    struct tsr_device *device = event->base.device;
    VkResult result = VK_SUCCESS;
    pthread_mutex_lock(&device->sync_lock);
    while (result == VK_SUCCESS && !event->is_set)
        result = tsr_sync_wait(device, UINT64_MAX);
    pthread_mutex_unlock(&device->sync_lock);
    return result;
}

VkResult tsr_GetEventStatus(VkDevice handle, VkEvent event)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    pthread_mutex_lock(&device->sync_lock);
    return tsr_sync_finish_wait(device, tsr_event_from_handle(event)->is_set ? VK_EVENT_SET : VK_EVENT_RESET);
}

VkResult tsr_SetEvent(TSR_UNUSED VkDevice device, VkEvent event)
{
    tsr_event_set(tsr_event_from_handle(event), true);
    return VK_SUCCESS;
}

VkResult tsr_ResetEvent(TSR_UNUSED VkDevice device, VkEvent event)
{
    tsr_event_set(tsr_event_from_handle(event), false);
    return VK_SUCCESS;
}
