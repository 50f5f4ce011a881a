/* The round of a swapchain image: from the application to the queue, to the server, and back. */
#include "icd/check/hooks.h"
#include "icd/queue.h"
#include "icd/wsi/swapchain.h"

static void note_result(struct tsr_swapchain *swapchain, VkResult result)
{
    VkResult status = swapchain->status;
    bool is_lasting = result < 0 || result == VK_SUBOPTIMAL_KHR;
    while (is_lasting && status >= 0 && !atomic_compare_exchange_weak(&swapchain->status, &status, result))
        continue;
}

/* With the lock held. An image that was never used, or else the first that the server got; NULL if there is none. */
static struct tsr_swapchain_image *oldest_image(struct tsr_swapchain *swapchain)
{
    struct tsr_swapchain_image *oldest = NULL;
    for (struct tsr_swapchain_image *slot = swapchain->images; slot < swapchain->images + swapchain->image_count;
         slot++) {
        bool available = slot->owner == TSR_OWNER_NOBODY || slot->owner == TSR_OWNER_SERVER;
        if (available && (!oldest || slot->present_number < oldest->present_number))
            oldest = slot;
    }
    return oldest;
}

static VkResult take_image(struct tsr_swapchain *swapchain, uint64_t deadline, uint32_t *index)
{
    struct tsr_device *device = swapchain->base.device;
    const struct tsr_swapchain_image *slot = NULL;
    VkResult result = TSR_MIN(swapchain->status, VK_SUCCESS);
    pthread_mutex_lock(&device->sync_lock);
    while (result == VK_SUCCESS && !(slot = oldest_image(swapchain)))
        result = tsr_sync_wait(device, deadline);
    bool at_server = slot && slot->owner == TSR_OWNER_SERVER;
    result = tsr_sync_finish_wait(device, result);
    if (result != VK_SUCCESS)
        return result;

    *index = (uint32_t)(slot - swapchain->images);
    if (at_server && swapchain->surface.system->reclaim) {
        result = swapchain->surface.system->reclaim(swapchain, deadline, index);
        note_result(swapchain, result);
    }
    return result == VK_SUBOPTIMAL_KHR ? VK_SUCCESS : result;
}

VkResult tsr_AcquireNextImageKHR(VkDevice device_handle, VkSwapchainKHR handle, uint64_t timeout, VkSemaphore semaphore,
                                 VkFence fence, uint32_t *index)
{
    TSR_FROM_HANDLE(tsr_device, device, device_handle);
    TSR_FROM_HANDLE(tsr_swapchain, swapchain, handle);
    uint32_t taken = 0;
    VkResult result = take_image(swapchain, tsr_deadline(timeout), &taken);
    if (result != VK_SUCCESS)
        return result == VK_TIMEOUT && !timeout ? VK_NOT_READY : result;

    pthread_mutex_lock(&device->sync_lock);
    swapchain->images[taken].owner = TSR_OWNER_APPLICATION;
    if (semaphore)
        tsr_semaphore_signal(tsr_semaphore_from_handle(semaphore), 0);
    if (fence)
        tsr_fence_from_handle(fence)->signaled = true;
    pthread_cond_broadcast(&device->sync_changed);
    pthread_mutex_unlock(&device->sync_lock);
    *index = taken;
    return swapchain->status == VK_SUBOPTIMAL_KHR ? VK_SUBOPTIMAL_KHR : VK_SUCCESS;
}

VkResult tsr_AcquireNextImage2KHR(VkDevice device, const VkAcquireNextImageInfoKHR *info, uint32_t *index)
{
    return tsr_AcquireNextImageKHR(device, info->swapchain, info->timeout, info->semaphore, info->fence, index);
}

static void set_owner(struct tsr_swapchain *swapchain, uint32_t index, enum tsr_image_owner owner)
{
    struct tsr_device *device = swapchain->base.device;
    pthread_mutex_lock(&device->sync_lock);
    swapchain->images[index].owner = owner;
    swapchain->images[index].present_number = ++swapchain->present_count;
    pthread_cond_broadcast(&device->sync_changed);
    pthread_mutex_unlock(&device->sync_lock);
}

static void show_image(void *context, uint32_t index)
{
    struct tsr_swapchain *swapchain = context;
    const struct tsr_window_system *system = swapchain->surface.system;
    if (!swapchain->base.device->lost)
        tsr_check_present(swapchain->images[index].image);
    if (system->present && !swapchain->base.device->lost && swapchain->status >= 0)
        note_result(swapchain, system->present(swapchain, index));
    set_owner(swapchain, index, TSR_OWNER_SERVER);
}

VkResult tsr_QueuePresentKHR(VkQueue queue, const VkPresentInfoKHR *info)
{
    struct tsr_submission *submission =
        tsr_submission_create(tsr_queue_device(queue), 1 + info->swapchainCount, info->waitSemaphoreCount, 0);
    if (!submission)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tsr_batch *batch = tsr_submission_add_batch(submission, info->waitSemaphoreCount, 0, 0);
    for (uint32_t i = 0; i < info->waitSemaphoreCount; i++)
        batch->waits[i].semaphore = tsr_semaphore_from_handle(info->pWaitSemaphores[i]);

    bool must_finish = false;
    for (uint32_t i = 0; i < info->swapchainCount; i++) {
        TSR_FROM_HANDLE(tsr_swapchain, swapchain, info->pSwapchains[i]);
        set_owner(swapchain, info->pImageIndices[i], TSR_OWNER_QUEUE);
        must_finish |= swapchain->surface.system->presents_in_call;
        batch = tsr_submission_add_batch(submission, 0, 0, 0);
        batch->action = swapchain->surface.system->presents_in_call ? NULL : show_image;
        batch->context = swapchain;
        batch->index = info->pImageIndices[i];
    }
    VkResult overall = tsr_queue_submit(tsr_queue_from_handle(queue), submission);
    if (overall == VK_SUCCESS && must_finish)
        overall = tsr_QueueWaitIdle(queue);

    bool lost = overall != VK_SUCCESS;
    for (uint32_t i = 0; i < info->swapchainCount; i++) {
        TSR_FROM_HANDLE(tsr_swapchain, swapchain, info->pSwapchains[i]);
        if (swapchain->surface.system->presents_in_call)
            show_image(swapchain, info->pImageIndices[i]);
        VkResult result = lost ? VK_ERROR_DEVICE_LOST : swapchain->status;
        if (info->pResults)
            info->pResults[i] = result;
        if (overall == VK_SUCCESS || result < 0)
            overall = result;
    }
    return overall;
}
