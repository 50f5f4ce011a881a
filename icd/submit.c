/* Turns both forms of vkQueueSubmit into submissions. */
#include "base/reserve.h"
#include "icd/queue.h"

struct tsr_submission *tsr_submission_create(struct tsr_device *device, uint32_t batch_count, size_t semaphore_count,
                                             size_t command_buffer_count)
{
    /* The last moment at which a lack of memory need not lose the device. */
    if (!tsr_reserve_refill()) {
        tsr_error(device, VK_ERROR_OUT_OF_HOST_MEMORY, "too little memory is left to run a submission");
        return NULL;
    }
    size_t size = sizeof(struct tsr_submission) + batch_count * sizeof(struct tsr_batch) +
                  semaphore_count * sizeof(struct tsr_semaphore_value) + command_buffer_count * sizeof(VkCommandBuffer);
    struct tsr_submission *submission = tsr_host_alloc(device->allocator, size, VK_SYSTEM_ALLOCATION_SCOPE_DEVICE);
    if (submission) {
        submission->spare_semaphores = (struct tsr_semaphore_value *)(submission->batches + batch_count);
        submission->spare_command_buffers = (VkCommandBuffer *)(submission->spare_semaphores + semaphore_count);
    }
    return submission;
}

struct tsr_batch *tsr_submission_add_batch(struct tsr_submission *submission, uint32_t wait_count,
                                           uint32_t command_buffer_count, uint32_t signal_count)
{
    struct tsr_batch *batch = &submission->batches[submission->batch_count++];
    *batch = (struct tsr_batch){
        .waits = submission->spare_semaphores,
        .signals = submission->spare_semaphores + wait_count,
        .command_buffers = submission->spare_command_buffers,
        .wait_count = wait_count,
        .command_buffer_count = command_buffer_count,
        .signal_count = signal_count,
    };
    submission->spare_semaphores = batch->signals + signal_count;
    submission->spare_command_buffers += command_buffer_count;
    return batch;
}

static void list_semaphores(struct tsr_semaphore_value *list, const VkSemaphore *semaphores, uint32_t count,
                            const uint64_t *values, uint32_t value_count)
{
    for (uint32_t i = 0; i < count; i++) {
        list[i].semaphore = tsr_semaphore_from_handle(semaphores[i]);
        list[i].value = list[i].semaphore->is_timeline && values && i < value_count ? values[i] : 0;
    }
}

VkResult tsr_QueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *infos, VkFence fence)
{
    size_t semaphore_count = 0, command_buffer_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        semaphore_count += (size_t)infos[i].waitSemaphoreCount + infos[i].signalSemaphoreCount;
        command_buffer_count += infos[i].commandBufferCount;
    }
    struct tsr_submission *submission =
        tsr_submission_create(tsr_queue_device(queue), count, semaphore_count, command_buffer_count);
    if (!submission)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    for (uint32_t i = 0; i < count; i++) {
        static const VkTimelineSemaphoreSubmitInfo no_values;
        const VkSubmitInfo *info = &infos[i];
        const VkTimelineSemaphoreSubmitInfo *values = tsr_find_struct(info->pNext, TIMELINE_SEMAPHORE_SUBMIT_INFO);
        values = values ? values : &no_values;
        struct tsr_batch *batch = tsr_submission_add_batch(submission, info->waitSemaphoreCount,
                                                           info->commandBufferCount, info->signalSemaphoreCount);
        list_semaphores(batch->waits, info->pWaitSemaphores, batch->wait_count, values->pWaitSemaphoreValues,
                        values->waitSemaphoreValueCount);
        list_semaphores(batch->signals, info->pSignalSemaphores, batch->signal_count, values->pSignalSemaphoreValues,
                        values->signalSemaphoreValueCount);
        for (uint32_t j = 0; j < batch->command_buffer_count; j++)
            batch->command_buffers[j] = info->pCommandBuffers[j];
    }
    submission->fence = tsr_fence_from_handle(fence);
    return tsr_queue_submit(tsr_queue_from_handle(queue), submission);
}

static void list_semaphore_infos(struct tsr_semaphore_value *list, const VkSemaphoreSubmitInfo *infos, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        list[i] = (struct tsr_semaphore_value){tsr_semaphore_from_handle(infos[i].semaphore), infos[i].value};
}

VkResult tsr_QueueSubmit2(VkQueue queue, uint32_t count, const VkSubmitInfo2 *infos, VkFence fence)
{
    size_t semaphore_count = 0, command_buffer_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        semaphore_count += (size_t)infos[i].waitSemaphoreInfoCount + infos[i].signalSemaphoreInfoCount;
        command_buffer_count += infos[i].commandBufferInfoCount;
    }
    struct tsr_submission *submission =
        tsr_submission_create(tsr_queue_device(queue), count, semaphore_count, command_buffer_count);
    if (!submission)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    for (uint32_t i = 0; i < count; i++) {
        const VkSubmitInfo2 *info = &infos[i];
        struct tsr_batch *batch = tsr_submission_add_batch(
            submission, info->waitSemaphoreInfoCount, info->commandBufferInfoCount, info->signalSemaphoreInfoCount);
        list_semaphore_infos(batch->waits, info->pWaitSemaphoreInfos, batch->wait_count);
        list_semaphore_infos(batch->signals, info->pSignalSemaphoreInfos, batch->signal_count);
        for (uint32_t j = 0; j < batch->command_buffer_count; j++)
            batch->command_buffers[j] = info->pCommandBufferInfos[j].commandBuffer;
    }
    submission->fence = tsr_fence_from_handle(fence);
    return tsr_queue_submit(tsr_queue_from_handle(queue), submission);
}

VkResult tsr_QueueBindSparse(VkQueue queue, TSR_UNUSED uint32_t count, TSR_UNUSED const VkBindSparseInfo *infos,
                             TSR_UNUSED VkFence fence)
{
    return tsr_error(queue, VK_ERROR_FEATURE_NOT_PRESENT, "sparse resources are not supported");
}
