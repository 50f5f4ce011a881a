/* Batches of pipelines, cache control and creation feedback. */
#include "tests/support/gpu.h"

#include "tests/shaders/count_groups.comp.h"

static VkComputePipelineCreateInfo compute_info(struct gpu *gpu, VkPipelineCreateFlags flags)
{
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = gpu_buffer(gpu, NULL, 4).handle};
    return (VkComputePipelineCreateInfo){
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .flags = flags,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = gpu_shader_module(gpu, GPU_SHADER(count_groups_comp)), .pName = "main"},
        .layout = gpu_layout(gpu, &binding, 1).handle,
    };
}

static VkPipelineCache empty_cache(struct gpu *gpu)
{
    const VkPipelineCacheCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO};
    VkPipelineCache cache;
    assert_vk(vkCreatePipelineCache(gpu->device, &info, NULL, &cache));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_CACHE, cache);
    return cache;
}

static void a_refused_pipeline_ends_its_batch_only_if_asked(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t ends = 0; ends < 2; ends++) {
        const VkPipelineCreateFlags flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT |
                                            (ends ? VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT : 0);
        const VkComputePipelineCreateInfo infos[] = {compute_info(gpu, flags), compute_info(gpu, 0)};
        VkPipeline pipelines[2];
        memset(pipelines, 0xff, sizeof pipelines);
        assert_int_equal(vkCreateComputePipelines(gpu->device, empty_cache(gpu), 2, infos, NULL, pipelines),
                         VK_PIPELINE_COMPILE_REQUIRED);
        assert_null(pipelines[0]);
        assert_int_equal(pipelines[1] == VK_NULL_HANDLE, ends);
        vkDestroyPipeline(gpu->device, pipelines[1], NULL);
        gpu_release(gpu);
    }
}

static void feedback_reports_a_hit_the_second_time(void **state)
{
    struct gpu *gpu = *state;
    VkPipelineCache cache = empty_cache(gpu);
    for (uint32_t is_cached = 0; is_cached < 2; is_cached++) {
        VkPipelineCreationFeedback whole, stage;
        VkComputePipelineCreateInfo info =
            compute_info(gpu, is_cached ? VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT : 0);
        info.pNext = &(VkPipelineCreationFeedbackCreateInfo){VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO,
                                                             NULL, &whole, 1, &stage};
        VkPipeline pipeline;
        assert_vk(vkCreateComputePipelines(gpu->device, cache, 1, &info, NULL, &pipeline));
        gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE, pipeline);
        const VkPipelineCreationFeedbackFlags expected =
            VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT |
            (is_cached ? VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT : 0);
        assert_int_equal(whole.flags, expected);
        assert_int_equal(stage.flags, expected);
    }
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_refused_pipeline_ends_its_batch_only_if_asked),
        cmocka_unit_test(feedback_reports_a_hit_the_second_time),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
