/* Under TESSERA_TIMEOUT, endless work loses the device, names its pipeline, and leaves all fit to be destroyed. */
#include "tests/support/gpu.h"

#include "tests/shaders/constant_red.frag.h"
#include "tests/shaders/endless.comp.h"
#include "tests/shaders/endless.frag.h"
#include "tests/shaders/endless.vert.h"

#include <unistd.h>

static struct gpu *open_with_timeout(void)
{
    return gpu_open(&(struct gpu_options){"TESSERA_TIMEOUT=1;TESSERA_THREADS=3", .invalid_usage = true});
}

static struct gpu_layout zeroed_buffers(struct gpu *gpu)
{
    const struct gpu_binding bindings[] = {
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = gpu_buffer(gpu, NULL, 4).handle},
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = gpu_buffer(gpu, NULL, 4).handle},
    };
    return gpu_layout(gpu, bindings, 2);
}

static void bind_named(struct gpu *gpu, struct gpu_pipeline pipeline, const char *name)
{
    gpu_name(gpu, VK_OBJECT_TYPE_PIPELINE, pipeline.handle, name);
    gpu_bind(gpu, pipeline, NULL, 0);
}

struct mentions {
    _Atomic uint32_t setting, culprit, bystander;
};

static VkBool32 hear(TSR_UNUSED VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                     TSR_UNUSED VkDebugUtilsMessageTypeFlagsEXT types, const VkDebugUtilsMessengerCallbackDataEXT *data,
                     void *user)
{
    struct mentions *mentions = user;
    mentions->setting += strstr(data->pMessage, "TESSERA_TIMEOUT") != NULL;
    mentions->culprit += strstr(data->pMessage, "VkPipeline \"culprit\"") != NULL;
    mentions->bystander += strstr(data->pMessage, "bystander") != NULL;
    return VK_FALSE;
}

static VkDebugUtilsMessengerEXT listen_for_errors(struct gpu *gpu, PFN_vkDebugUtilsMessengerCallbackEXT callback,
                                                  struct mentions *mentions)
{
    const VkDebugUtilsMessengerCreateInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
        .pfnUserCallback = callback,
        .pUserData = mentions,
    };
    VkDebugUtilsMessengerEXT messenger;
    assert_vk(GPU_FUNCTION(gpu, vkCreateDebugUtilsMessengerEXT)(gpu->instance, &info, NULL, &messenger));
    return messenger;
}

static void expect_loss(struct gpu *gpu)
{
    struct mentions mentions = {0};
    VkDebugUtilsMessengerEXT messenger = listen_for_errors(gpu, hear, &mentions);
    assert_int_equal(gpu_try_submit(gpu), VK_ERROR_DEVICE_LOST);
    assert_int_equal(vkDeviceWaitIdle(gpu->device), VK_ERROR_DEVICE_LOST);
    assert_int_equal(gpu_try_submit(gpu), VK_ERROR_DEVICE_LOST);
    GPU_FUNCTION(gpu, vkDestroyDebugUtilsMessengerEXT)(gpu->instance, messenger, NULL);
    assert_true(mentions.setting == 1 && mentions.culprit == 1 && mentions.bystander == 0);
    gpu->report_count = 0;
    gpu_close(gpu);
}

static void an_endless_compute_shader(TSR_UNUSED void **state)
{
    for (uint32_t groups = 1; groups <= 65535; groups += 65534) {
        struct gpu *gpu = open_with_timeout();
        bind_named(gpu, gpu_compute(gpu, GPU_SHADER(endless_comp), zeroed_buffers(gpu)), "culprit");
        vkCmdDispatch(gpu->commands, groups, groups, groups);
        expect_loss(gpu);
    }
}

static void draw_between_bystanders(struct gpu_shader vertex, struct gpu_shader fragment, uint32_t instances)
{
    struct gpu *gpu = open_with_timeout();
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 300, .height = 300});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    gpu_begin(gpu, pass);
    for (uint32_t i = 0; i < 3; i++) {
        const bool guilty = i == 1;
        struct gpu_graphics_state state;
        gpu_graphics_defaults(&state, pass);
        state.layout = zeroed_buffers(gpu);
        state.vertex = guilty && vertex.words ? vertex : state.vertex;
        state.fragment = guilty && fragment.words ? fragment : GPU_SHADER(constant_red_frag);
        state.blends[0].blendEnable = true; /* so that no draw hides another */
        state.blends[0].srcColorBlendFactor = state.blends[0].dstColorBlendFactor = VK_BLEND_FACTOR_ONE;
        bind_named(gpu, gpu_graphics(gpu, &state), guilty ? "culprit" : "bystander");
        vkCmdDraw(gpu->commands, 3, guilty ? instances : 1, 0, 0);
    }
    gpu_end(gpu, pass);
    expect_loss(gpu);
}

static void an_endless_vertex_shader(TSR_UNUSED void **state)
{
    draw_between_bystanders(GPU_SHADER(endless_vert), (struct gpu_shader){0}, 1);
}

static void an_endless_fragment_shader(TSR_UNUSED void **state)
{
    draw_between_bystanders((struct gpu_shader){0}, GPU_SHADER(endless_frag), 1);
}

static void a_draw_of_billions_of_instances(TSR_UNUSED void **state)
{
    draw_between_bystanders((struct gpu_shader){0}, (struct gpu_shader){0}, UINT32_MAX);
}

static void an_idle_device_is_not_lost(TSR_UNUSED void **state)
{
    struct gpu *gpu = open_with_timeout();
    gpu_submit(gpu);
    usleep(1100000);
    gpu_submit(gpu);
    gpu_close(gpu);
}

static VkBool32 linger_over_the_culprit(TSR_UNUSED VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                        TSR_UNUSED VkDebugUtilsMessageTypeFlagsEXT types,
                                        const VkDebugUtilsMessengerCallbackDataEXT *data, void *user)
{
    if (strstr(data->pMessage, "culprit")) {
        usleep(100000);
        ((struct mentions *)user)->culprit++;
    }
    return VK_FALSE;
}

/* A program that hears of the loss destroys its objects, so the queue must have finished with them. */
static void a_query_tells_of_the_loss_only_when_the_work_has_stopped(TSR_UNUSED void **state)
{
    struct gpu *gpu = open_with_timeout();
    struct mentions mentions = {0};
    VkDebugUtilsMessengerEXT messenger = listen_for_errors(gpu, linger_over_the_culprit, &mentions);
    const VkQueryPoolCreateInfo info = {VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO, .queryType = VK_QUERY_TYPE_TIMESTAMP,
                                        .queryCount = 1};
    VkQueryPool pool;
    assert_vk(vkCreateQueryPool(gpu->device, &info, NULL, &pool));
    gpu_own(gpu, VK_OBJECT_TYPE_QUERY_POOL, pool);
    vkCmdResetQueryPool(gpu->commands, pool, 0, 1);
    bind_named(gpu, gpu_compute(gpu, GPU_SHADER(endless_comp), zeroed_buffers(gpu)), "culprit");
    vkCmdDispatch(gpu->commands, 65535, 1, 1); /* too much to run inside vkQueueSubmit */
    vkCmdWriteTimestamp(gpu->commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 0);
    assert_vk(vkEndCommandBuffer(gpu->commands));
    const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, &gpu->commands};
    assert_vk(vkQueueSubmit(gpu->queue, 1, &submit, VK_NULL_HANDLE));

    uint32_t time;
    assert_int_equal(vkGetQueryPoolResults(gpu->device, pool, 0, 1, sizeof time, &time, 0, VK_QUERY_RESULT_WAIT_BIT),
                     VK_ERROR_DEVICE_LOST);
    assert_int_equal(mentions.culprit, 1);
    GPU_FUNCTION(gpu, vkDestroyDebugUtilsMessengerEXT)(gpu->instance, messenger, NULL);
    gpu->report_count = 0;
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_endless_compute_shader),
        cmocka_unit_test(an_endless_vertex_shader),
        cmocka_unit_test(an_endless_fragment_shader),
        cmocka_unit_test(a_draw_of_billions_of_instances),
        cmocka_unit_test(an_idle_device_is_not_lost),
        cmocka_unit_test(a_query_tells_of_the_loss_only_when_the_work_has_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
