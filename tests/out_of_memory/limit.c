/* The process reaches a real limit on its memory after a submission is accepted, and before its shaders are compiled.
 */
#include "tests/support/gpu.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#define SIZE 600
/* More than the C library may give back meanwhile. */
#define SHORTFALL ((rlim_t)8 << 20)

static const VkClearColorValue green = {{0, 1, 0, 1}};

static rlim_t data_in_use(void)
{
    char line[256];
    rlim_t kibibytes = 0;
    FILE *status = fopen("/proc/self/status", "re");
    assert_non_null(status);
    while (fgets(line, sizeof line, status)) {
        if (strncmp(line, "VmData:", strlen("VmData:")) == 0)
            kibibytes = strtoul(line + strlen("VmData:"), NULL, 10);
    }
    (void)fclose(status);
    assert_true(kibibytes > 0);
    return kibibytes << 10;
}

static void limit_data(rlim_t bytes)
{
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_DATA, &limit), 0);
    limit.rlim_cur = TSR_MIN(bytes, limit.rlim_max);
    assert_int_equal(setrlimit(RLIMIT_DATA, &limit), 0);
}

static VkEvent record_wait_for_host(struct gpu *gpu)
{
    VkEvent event;
    assert_vk(vkCreateEvent(gpu->device, &(VkEventCreateInfo){VK_STRUCTURE_TYPE_EVENT_CREATE_INFO}, NULL, &event));
    gpu_own(gpu, VK_OBJECT_TYPE_EVENT, event);
    vkCmdWaitEvents(gpu->commands, 1, &event, VK_PIPELINE_STAGE_HOST_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, NULL,
                    0, NULL, 0, NULL);
    return event;
}

static const struct gpu_image *record_resolved_pass(struct gpu *gpu)
{
    const struct gpu_image *samples = gpu_image(gpu, (struct gpu_image_info){.width = SIZE, SIZE, .samples = 4});
    const struct gpu_image *resolved = gpu_image(gpu, (struct gpu_image_info){.width = SIZE, SIZE});
    const struct gpu_pass_info info = {
        .attachments = {{samples, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}, {resolved}},
        .subpass_count = 1,
        .subpasses = {{.colors = {GPU_REF(0)}, .resolves = {GPU_REF(1)}}},
    };
    struct gpu_pass *pass = gpu_pass(gpu, &info);
    gpu_begin(gpu, pass);
    gpu_paint(gpu, pass, (struct gpu_paint){.color = green});
    gpu_end(gpu, pass);
    return resolved;
}

static void the_submission_ends_and_the_next_is_refused(void **state)
{
    /* The validation layer is left out, because it ends the process when it runs out of memory. */
    struct gpu *gpu = gpu_open(&(struct gpu_options){*state, .invalid_usage = true});
    VkEvent event = record_wait_for_host(gpu);
    const struct gpu_image *picture = record_resolved_pass(gpu);
    assert_vk(vkEndCommandBuffer(gpu->commands));
    const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, &gpu->commands};
    assert_vk(vkQueueSubmit(gpu->queue, 1, &submit, VK_NULL_HANDLE));

    limit_data(data_in_use() - SHORTFALL);
    VkResult signalled = vkSetEvent(gpu->device, event);
    VkResult ran = vkQueueWaitIdle(gpu->queue);
    VkResult refused = vkQueueSubmit(gpu->queue, 0, NULL, VK_NULL_HANDLE);
    limit_data(RLIM_INFINITY);

    assert_vk(signalled);
    assert_vk(ran);
    assert_int_equal(refused, VK_ERROR_OUT_OF_HOST_MEMORY);
    gpu->report_count = 0;
    assert_vk(
        vkBeginCommandBuffer(gpu->commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    gpu_expect_all(gpu, picture, (struct gpu_subresource){0}, green);
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(the_submission_ends_and_the_next_is_refused,
                                  "TESSERA_THREADS=1;TESSERA_TIER=optimized"),
        cmocka_unit_test_prestate(the_submission_ends_and_the_next_is_refused, "TESSERA_THREADS=3"),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
