/* Occlusion, statistics and timestamp queries, and conditional rendering. */
#include "tests/support/recording.h"

#include "tests/shaders/count_groups.comp.h"

#define WIDTH 150
#define HEIGHT 70
#define WAIT_64 (VK_QUERY_RESULT_64_BIT | VK_QUERY_RESULT_WAIT_BIT)

static const VkRect2D patch = {{120, 30}, {21, 13}};
static const uint64_t patch_pixels = UINT64_C(21) * 13;

static VkQueryPool query_pool(struct gpu *gpu, VkQueryType type, uint32_t count,
                              VkQueryPipelineStatisticFlags statistics)
{
    const VkQueryPoolCreateInfo info = {VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO, NULL, 0, type, count, statistics};
    VkQueryPool pool;
    assert_vk(vkCreateQueryPool(gpu->device, &info, NULL, &pool));
    gpu_own(gpu, VK_OBJECT_TYPE_QUERY_POOL, pool);
    vkCmdResetQueryPool(gpu->commands, pool, 0, count);
    return pool;
}

static void read_results(struct gpu *gpu, VkQueryPool pool, uint32_t count, uint64_t *results, size_t size)
{
    gpu_submit(gpu);
    assert_vk(vkGetQueryPoolResults(gpu->device, pool, 0, count, size, results, size / count, WAIT_64));
}

static struct gpu_pass_info depth_pass(struct gpu *gpu, enum gpu_api api, uint32_t samples, uint32_t layers)
{
    const struct gpu_image_info depth = {VK_FORMAT_D16_UNORM, WIDTH, HEIGHT, .layers = layers, .samples = samples};
    return (struct gpu_pass_info){
        .api = api,
        .attachments = {{gpu_image(gpu, depth), .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear.depthStencil.depth = 1}},
    };
}

static void paint_counted(struct gpu *gpu, const struct gpu_pass *pass, VkQueryPool pool, uint32_t query,
                          struct gpu_paint paint)
{
    vkCmdBeginQuery(gpu->commands, pool, query, VK_QUERY_CONTROL_PRECISE_BIT);
    gpu_paint(gpu, pass, paint);
    vkCmdEndQuery(gpu->commands, pool, query);
}

static void occlusion_counts_the_samples_that_pass(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_SAMPLE_COUNT (samples, 1) {
        VkQueryPool pool = query_pool(gpu, VK_QUERY_TYPE_OCCLUSION, 4, 0);
        struct gpu_pass *pass = begin_pass(gpu, depth_pass(gpu, samples % GPU_API_COUNT, samples, 1));
        paint_counted(gpu, pass, pool, 0, (struct gpu_paint){patch, .depth = 0.25f, .write_depth = true});
        paint_counted(gpu, pass, pool, 1, (struct gpu_paint){.depth = 0.5f, .depth_test = VK_COMPARE_OP_LESS});
        paint_counted(gpu, pass, pool, 2, (struct gpu_paint){patch, .sample_mask = 1});
        paint_counted(gpu, pass, pool, 3, (struct gpu_paint){.depth_test = VK_COMPARE_OP_GREATER});
        gpu_paint(gpu, pass, (struct gpu_paint){0});
        gpu_end(gpu, pass);
        uint64_t results[4];
        read_results(gpu, pool, 4, results, sizeof results);
        assert_int_equal(results[0], patch_pixels * samples);
        assert_int_equal(results[1], ((uint64_t)WIDTH * HEIGHT - patch_pixels) * samples);
        assert_int_equal(results[2], patch_pixels);
        assert_int_equal(results[3], 0);
        gpu_release(gpu);
    }
}

static void a_query_spans_passes_and_secondary_buffers(void **state)
{
    struct gpu *gpu = *state;
    VkQueryPool pool = query_pool(gpu, VK_QUERY_TYPE_OCCLUSION, 1, 0);
    vkCmdBeginQuery(gpu->commands, pool, 0, VK_QUERY_CONTROL_PRECISE_BIT);
    FOR_EACH_API (api) {
        struct gpu_pass_info info = depth_pass(gpu, api, 1, 1);
        info.secondary = true;
        struct gpu_pass *pass = begin_pass(gpu, info);
        VkCommandBuffer primary =
            begin_secondary(gpu, pass,
                            (VkCommandBufferInheritanceInfo){.occlusionQueryEnable = VK_TRUE,
                                                             .queryFlags = VK_QUERY_CONTROL_PRECISE_BIT});
        gpu_paint(gpu, pass, (struct gpu_paint){.rect = patch});
        end_secondary(gpu, primary);
        gpu_end(gpu, pass);
    }
    vkCmdEndQuery(gpu->commands, pool, 0);
    uint64_t result;
    read_results(gpu, pool, 1, &result, sizeof result);
    assert_int_equal(result, patch_pixels * GPU_API_COUNT);
    gpu_release(gpu);
}

static void with_multiview_a_query_takes_a_place_for_each_view(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        VkQueryPool pool = query_pool(gpu, VK_QUERY_TYPE_OCCLUSION, 4, 0);
        struct gpu_pass_info info = depth_pass(gpu, api, 1, 4);
        info.subpass_count = 1;
        info.subpasses[0] = (struct gpu_subpass){.depth_stencil = GPU_REF(0), .view_mask = 0xd};
        struct gpu_pass *pass = begin_pass(gpu, info);
        paint_counted(gpu, pass, pool, 0, (struct gpu_paint){.rect = patch});
        gpu_end(gpu, pass);
        uint64_t results[3];
        read_results(gpu, pool, 3, results, sizeof results);
        assert_int_equal(results[0] + results[1] + results[2], 3 * patch_pixels);
        assert_int_equal(vkGetQueryPoolResults(gpu->device, pool, 3, 1, sizeof results, results, 8, 0), VK_NOT_READY);
        gpu_release(gpu);
    }
}

static void copies_leave_unavailable_results_alone(void **state)
{
    struct gpu *gpu = *state;
    const uint32_t before[6] = {9, 9, 9, 9, 9, 9}, expected[6] = {(uint32_t)patch_pixels, 1, 9, 9, 0, 9};
    const struct gpu_buffer buffer = gpu_buffer(gpu, before, sizeof before);
    VkQueryPool pool = query_pool(gpu, VK_QUERY_TYPE_OCCLUSION, 2, 0);
    struct gpu_pass *pass = begin_pass(gpu, depth_pass(gpu, GPU_RENDER_PASS_2, 1, 1));
    paint_counted(gpu, pass, pool, 0, (struct gpu_paint){.rect = patch});
    paint_counted(gpu, pass, pool, 1, (struct gpu_paint){.rect = patch});
    gpu_end(gpu, pass);
    vkCmdResetQueryPool(gpu->commands, pool, 1, 1);
    vkCmdCopyQueryPoolResults(gpu->commands, pool, 0, 2, buffer.handle, 0, 12, VK_QUERY_RESULT_WITH_AVAILABILITY_BIT);
    gpu_barrier(gpu);
    gpu_submit(gpu);
    assert_memory_equal(buffer.data, expected, sizeof expected);

    uint32_t result;
    vkResetQueryPool(gpu->device, pool, 0, 1);
    assert_int_equal(vkGetQueryPoolResults(gpu->device, pool, 0, 1, sizeof result, &result, 4, 0), VK_NOT_READY);
    gpu_release(gpu);
}

static const uint32_t *count_groups(struct gpu *gpu, VkExtent3D groups)
{
    const struct gpu_buffer counter = gpu_buffer(gpu, NULL, sizeof(uint32_t));
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = counter.handle};
    gpu_dispatch(gpu, GPU_SHADER(count_groups_comp), gpu_layout(gpu, &binding, 1), groups);
    return counter.data;
}

static void statistics_come_in_the_order_of_their_bits(void **state)
{
    struct gpu *gpu = *state;
    VkQueryPool pool = query_pool(gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
                                  VK_QUERY_PIPELINE_STATISTIC_INPUT_ASSEMBLY_VERTICES_BIT |
                                      VK_QUERY_PIPELINE_STATISTIC_INPUT_ASSEMBLY_PRIMITIVES_BIT |
                                      VK_QUERY_PIPELINE_STATISTIC_CLIPPING_INVOCATIONS_BIT |
                                      VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT);
    vkCmdBeginQuery(gpu->commands, pool, 0, 0);
    struct gpu_pass *pass = begin_pass(gpu, depth_pass(gpu, GPU_RENDER_PASS_2, 1, 1));
    gpu_paint(gpu, pass, (struct gpu_paint){.rect = patch});
    vkCmdDraw(gpu->commands, 3, 4, 0, 0);
    gpu_end(gpu, pass);
    count_groups(gpu, (VkExtent3D){7, 1, 1});
    vkCmdEndQuery(gpu->commands, pool, 0);
    const uint64_t expected[4] = {15, 5, 5, 42};
    uint64_t results[4];
    read_results(gpu, pool, 1, results, sizeof results);
    assert_memory_equal(results, expected, sizeof expected);
    gpu_release(gpu);
}

static void timestamps_never_go_back(void **state)
{
    struct gpu *gpu = *state;
    VkQueryPool pool = query_pool(gpu, VK_QUERY_TYPE_TIMESTAMP, 3, 0);
    vkCmdWriteTimestamp(gpu->commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 0);
    struct gpu_pass *pass = begin_pass(gpu, depth_pass(gpu, GPU_RENDER_PASS_2, 1, 1));
    gpu_paint(gpu, pass, (struct gpu_paint){.write_depth = true});
    vkCmdWriteTimestamp2(gpu->commands, VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT, pool, 1);
    gpu_end(gpu, pass);
    vkCmdWriteTimestamp(gpu->commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 2);
    uint64_t times[3];
    read_results(gpu, pool, 3, times, sizeof times);
    assert_true(times[0] > 0 && times[0] <= times[1] && times[1] <= times[2]);
    gpu_release(gpu);
}

static void a_condition_governs_draws_dispatches_and_clears_but_not_load_ops(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t i = 0; i < 4; i++) {
        const uint32_t value = i & 1 ? 0x100 : 0;
        const bool inverted = i & 2, runs = (value != 0) != inverted;
        const struct gpu_buffer buffer = gpu_buffer(gpu, (uint32_t[]){!value, !value}, 2 * sizeof value);
        vkCmdFillBuffer(gpu->commands, buffer.handle, sizeof value, sizeof value, value);
        struct gpu_pass_info info = depth_pass(gpu, i % GPU_API_COUNT, 1, 1);
        struct gpu_image *color = image_of(gpu, (struct gpu_image_info){.width = WIDTH, .height = HEIGHT}, RED);
        info.attachments[1].image = color;
        const VkClearColorValue red = color_of(color->info.format, RED), blue = color_of(color->info.format, BLUE);

        const VkConditionalRenderingBeginInfoEXT condition = {VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT,
                                                              NULL, buffer.handle, sizeof value,
                                                              inverted ? VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT : 0};
        GPU_FUNCTION(gpu, vkCmdBeginConditionalRenderingEXT)(gpu->commands, &condition);
        struct gpu_pass *pass = begin_pass(gpu, info);
        gpu_paint(gpu, pass, (struct gpu_paint){patch, .color = blue});
        vkCmdClearAttachments(gpu->commands, 1, &(VkClearAttachment){.aspectMask = VK_IMAGE_ASPECT_DEPTH_BIT}, 1,
                              &(VkClearRect){patch, 0, 1});
        gpu_end(gpu, pass);
        const uint32_t *inside = count_groups(gpu, (VkExtent3D){2, 2, 1});
        GPU_FUNCTION(gpu, vkCmdEndConditionalRenderingEXT)(gpu->commands);
        const uint32_t *after = count_groups(gpu, (VkExtent3D){2, 2, 1});

        const VkClearColorValue near = depth_of(0), far = depth_of(1);
        gpu_expect(gpu, color, first_aspect, patch, runs ? &blue : &red, &red);
        gpu_expect(gpu, info.attachments[0].image, first_aspect, patch, runs ? &near : &far, &far);
        assert_int_equal(*inside, runs ? 4 : 0);
        assert_int_equal(*after, 4);
        gpu_release(gpu);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(occlusion_counts_the_samples_that_pass),
        cmocka_unit_test(a_query_spans_passes_and_secondary_buffers),
        cmocka_unit_test(with_multiview_a_query_takes_a_place_for_each_view),
        cmocka_unit_test(copies_leave_unavailable_results_alone),
        cmocka_unit_test(statistics_come_in_the_order_of_their_bits),
        cmocka_unit_test(timestamps_never_go_back),
        cmocka_unit_test(a_condition_governs_draws_dispatches_and_clears_but_not_load_ops),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
