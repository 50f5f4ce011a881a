/* Fences, semaphores and events order the queue's work, on whichever thread it runs. */
#include "tests/support/gpu.h"

#define MILLISECOND 1000000

static VkSemaphore make_semaphore(struct gpu *gpu, VkSemaphoreType type)
{
    const VkSemaphoreTypeCreateInfo kind = {VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, NULL, type, 0};
    VkSemaphore semaphore;
    assert_vk(vkCreateSemaphore(
        gpu->device, &(VkSemaphoreCreateInfo){VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &kind, 0}, NULL, &semaphore));
    gpu_own(gpu, VK_OBJECT_TYPE_SEMAPHORE, semaphore);
    return semaphore;
}

static VkFence make_fence(struct gpu *gpu, VkFenceCreateFlags flags)
{
    VkFence fence;
    assert_vk(vkCreateFence(gpu->device, &(VkFenceCreateInfo){VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, NULL, flags}, NULL,
                            &fence));
    gpu_own(gpu, VK_OBJECT_TYPE_FENCE, fence);
    return fence;
}

/* With an event, the fill first waits for the host to set it. */
static VkCommandBuffer record_fill(struct gpu *gpu, VkBuffer buffer, VkDeviceSize size, uint32_t value, VkEvent event)
{
    struct gpu recorder = {.commands = gpu_command_buffer(gpu, VK_COMMAND_BUFFER_LEVEL_PRIMARY)};
    assert_vk(vkBeginCommandBuffer(recorder.commands,
                                   &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    if (event)
        vkCmdWaitEvents(recorder.commands, 1, &event, VK_PIPELINE_STAGE_HOST_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0,
                        NULL, 0, NULL, 0, NULL);
    vkCmdFillBuffer(recorder.commands, buffer, 0, size, value);
    gpu_barrier(&recorder);
    assert_vk(vkEndCommandBuffer(recorder.commands));
    return recorder.commands;
}

struct point {
    VkSemaphore semaphore;
    uint64_t value;
};

static void submit(struct gpu *gpu, struct point wait, VkCommandBuffer commands, struct point signal, VkFence fence)
{
    const VkSemaphoreSubmitInfo points[] = {
        {VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, NULL, wait.semaphore, wait.value, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
         0},
        {VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, NULL, signal.semaphore, signal.value,
         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0},
    };
    const VkCommandBufferSubmitInfo buffer = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, NULL, commands, 0};
    const VkSubmitInfo2 info = {
        VK_STRUCTURE_TYPE_SUBMIT_INFO_2, NULL,      0, wait.semaphore != NULL, &points[0], 1, &buffer,
        signal.semaphore != NULL,        &points[1]};
    assert_vk(vkQueueSubmit2(gpu->queue, 1, &info, fence));
}

static VkResult wait_for(const struct gpu *gpu, struct point point, uint64_t timeout)
{
    const VkSemaphoreWaitInfo info = {
        VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, NULL, 0, 1, &point.semaphore, &point.value};
    return vkWaitSemaphores(gpu->device, &info, timeout);
}

static void a_wait_may_be_submitted_before_its_signal(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, 4);
    const uint32_t *word = buffer.data;
    VkSemaphore timeline = make_semaphore(gpu, VK_SEMAPHORE_TYPE_TIMELINE);
    VkSemaphore middle = make_semaphore(gpu, VK_SEMAPHORE_TYPE_TIMELINE);
    const VkFence fences[] = {make_fence(gpu, 0), make_fence(gpu, VK_FENCE_CREATE_SIGNALED_BIT)};
    const uint64_t high = UINT64_C(1) << 63;
    submit(gpu, (struct point){timeline, 5}, record_fill(gpu, buffer.handle, 4, 1, NULL), (struct point){middle, 1},
           NULL);
    submit(gpu, (struct point){middle, 1}, record_fill(gpu, buffer.handle, 4, 2, NULL), (struct point){timeline, high},
           fences[0]);

    VkSemaphoreSignalInfo signal = {VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, NULL, timeline, 4};
    assert_vk(vkSignalSemaphore(gpu->device, &signal));
    assert_int_equal(wait_for(gpu, (struct point){timeline, high}, MILLISECOND), VK_TIMEOUT);
    assert_int_equal(vkWaitForFences(gpu->device, 2, fences, true, MILLISECOND), VK_TIMEOUT);
    assert_vk(vkWaitForFences(gpu->device, 2, fences, false, UINT64_MAX));
    assert_int_equal(vkGetFenceStatus(gpu->device, fences[0]), VK_NOT_READY);
    assert_int_equal(*word, 0);

    signal.value = 5;
    assert_vk(vkSignalSemaphore(gpu->device, &signal));
    assert_vk(wait_for(gpu, (struct point){timeline, high}, UINT64_MAX - 1));
    assert_int_equal(*word, 2);
    assert_vk(vkWaitForFences(gpu->device, 2, fences, true, UINT64_MAX));
    gpu_release(gpu);
}

/* The specification asks for the event to be set before the submission, but programs in the field set it later. */
static void a_submission_does_not_block_on_an_event(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.invalid_usage = true});
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, 4);
    VkEvent event;
    assert_vk(
        vkCreateEvent(gpu->device, &(VkEventCreateInfo){.sType = VK_STRUCTURE_TYPE_EVENT_CREATE_INFO}, NULL, &event));
    gpu_own(gpu, VK_OBJECT_TYPE_EVENT, event);
    VkFence fence = make_fence(gpu, 0);
    submit(gpu, (struct point){0}, record_fill(gpu, buffer.handle, 4, 9, event), (struct point){0}, fence);
    assert_int_equal(vkWaitForFences(gpu->device, 1, &fence, true, MILLISECOND), VK_TIMEOUT);
    assert_int_equal(vkGetEventStatus(gpu->device, event), VK_EVENT_RESET);
    assert_vk(vkSetEvent(gpu->device, event));
    assert_vk(vkWaitForFences(gpu->device, 1, &fence, true, UINT64_MAX));
    assert_int_equal(*(const uint32_t *)buffer.data, 9);
    gpu_close(gpu);
}

/* Small ones may run on the caller, and large ones on the queue's thread or on the caller that waits. */
static void small_and_large_submissions_keep_their_order(void **state)
{
    struct gpu *gpu = *state;
    const VkDeviceSize large = 2 << 20;
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, large);
    VkFence fence = make_fence(gpu, 0);
    const struct point link = {make_semaphore(gpu, VK_SEMAPHORE_TYPE_BINARY), 0}, none = {0};
    for (uint32_t pattern = 0, value = 0; pattern < 64; pattern++) {
        for (uint32_t i = 0, count = 1 + pattern % 4; i < count; i++) {
            VkCommandBuffer fill = record_fill(gpu, buffer.handle, pattern >> (2 + i) & 1 ? large : 4, ++value, NULL);
            submit(gpu, i ? link : none, fill, i + 1 < count ? link : none, i + 1 == count ? fence : NULL);
        }
        assert_vk(vkWaitForFences(gpu->device, 1, &fence, true, UINT64_MAX));
        assert_int_equal(*(const uint32_t *)buffer.data, value);
        assert_vk(vkResetFences(gpu->device, 1, &fence));
    }
    gpu_release(gpu);
}

#define SLOT_SIZE 256
#define FREED 0xa5

/* Allocation callbacks for one object, whose memory stays readable after it is freed. */
static void *take_slot(void *slot, size_t size, TSR_UNUSED size_t alignment, TSR_UNUSED VkSystemAllocationScope scope)
{
    return size <= SLOT_SIZE ? slot : NULL;
}

static void *refuse_to_grow(TSR_UNUSED void *slot, TSR_UNUSED void *memory, TSR_UNUSED size_t size,
                            TSR_UNUSED size_t alignment, TSR_UNUSED VkSystemAllocationScope scope)
{
    return NULL;
}

static void mark_freed(TSR_UNUSED void *slot, void *memory)
{
    if (memory)
        memset(memory, FREED, SLOT_SIZE);
}

static void sync_objects_that_are_destroyed_while_pending_are_not_written(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.invalid_usage = true});
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, 4);
    _Alignas(64) uint8_t slots[2][SLOT_SIZE], freed[2][SLOT_SIZE];
    const VkAllocationCallbacks link_callbacks = {slots[0], take_slot, refuse_to_grow, mark_freed, NULL, NULL};
    const VkAllocationCallbacks fence_callbacks = {slots[1], take_slot, refuse_to_grow, mark_freed, NULL, NULL};
    struct point link = {0};
    VkFence fence;
    assert_vk(vkCreateSemaphore(gpu->device, &(VkSemaphoreCreateInfo){.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO},
                                &link_callbacks, &link.semaphore));
    assert_vk(vkCreateFence(gpu->device, &(VkFenceCreateInfo){.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO},
                            &fence_callbacks, &fence));
    const struct point gate = {make_semaphore(gpu, VK_SEMAPHORE_TYPE_TIMELINE), 1};
    submit(gpu, gate, record_fill(gpu, buffer.handle, 4, 1, NULL), link, NULL);
    submit(gpu, link, record_fill(gpu, buffer.handle, 4, 2, NULL), (struct point){0}, fence);
    vkDestroySemaphore(gpu->device, link.semaphore, &link_callbacks);
    vkDestroyFence(gpu->device, fence, &fence_callbacks);

    assert_vk(vkSignalSemaphore(
        gpu->device, &(VkSemaphoreSignalInfo){VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, NULL, gate.semaphore, 1}));
    assert_vk(vkQueueWaitIdle(gpu->queue));
    assert_int_equal(*(const uint32_t *)buffer.data, 2);
    memset(freed, FREED, sizeof freed);
    assert_memory_equal(slots, freed, sizeof freed);
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wait_may_be_submitted_before_its_signal),
        cmocka_unit_test(a_submission_does_not_block_on_an_event),
        cmocka_unit_test(small_and_large_submissions_keep_their_order),
        cmocka_unit_test(sync_objects_that_are_destroyed_while_pending_are_not_written),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
