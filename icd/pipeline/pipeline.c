/* What all pipelines share: creation in batches, cache control, creation feedback and destruction. */
#include "icd/pipeline/pipeline.h"

#include "icd/pipeline/shader_module.h"
#include "icd/pipeline_cache.h"
#include "icd/sync.h"
#include "jit/stage.h"
#include "rasterizer/compute.h"

static VkPipelineCreationFeedback feedback_since(uint64_t start, bool was_cached)
{
    VkPipelineCreationFeedbackFlags hit = VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    return (VkPipelineCreationFeedback){VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT | (was_cached ? hit : 0),
                                        tsr_time_now() - start};
}

VkResult tsr_pipeline_add_stage(struct tsr_pipeline_build *build, const VkPipelineShaderStageCreateInfo *stage,
                                uint32_t index, uint32_t place)
{
    struct tsr_shader **shader = &build->pipeline->shaders[place];
    if (*shader)
        return tsr_error(build->device, VK_ERROR_UNKNOWN, "a pipeline has shader stage 0x%x twice", stage->stage);
    uint64_t start = tsr_time_now();
    VkResult result = tsr_stage_shader(build->device, stage, shader);
    if (result != VK_SUCCESS)
        return result;
    if (build->flags & VK_PIPELINE_CREATE_2_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT &&
        !tsr_pipeline_cache_has_shader(build->cache, *shader))
        return VK_PIPELINE_COMPILE_REQUIRED;
    bool was_cached = tsr_pipeline_cache_add_shader(build->cache, *shader);
    build->stage_count++;
    build->cached_stage_count += was_cached;
    if (build->feedback && index < build->feedback->pipelineStageCreationFeedbackCount)
        build->feedback->pPipelineStageCreationFeedbacks[index] = feedback_since(start, was_cached);
    return VK_SUCCESS;
}

static VkResult build_compute_pipeline(struct tsr_pipeline_build *build, const VkComputePipelineCreateInfo *info)
{
    VkResult result = tsr_pipeline_add_stage(build, &info->stage, 0, TSR_COMPUTE_STAGE);
    if (result != VK_SUCCESS)
        return result;
    struct tsr_pipeline *pipeline = build->pipeline;
    return tsr_prefetch_compute(build->device->renderer->jit, pipeline->shaders[TSR_COMPUTE_STAGE],
                                &pipeline->code[TSR_COMPUTE_STAGE]);
}

static void destroy_pipeline(struct tsr_pipeline *pipeline, const VkAllocationCallbacks *allocator)
{
    for (uint32_t i = 0; pipeline && i < TSR_GRAPHICS_STAGE_COUNT; i++) {
        if (pipeline->code[i])
            tsr_stage_code_release(pipeline->code[i]);
        if (pipeline->shaders[i])
            tsr_shader_release(pipeline->shaders[i]);
    }
    tsr_object_destroy(pipeline, allocator);
}

/* One of the arrays is NULL. */
struct batch {
    struct tsr_device *device;
    VkPipelineCache cache;
    const VkAllocationCallbacks *allocator;
    const VkGraphicsPipelineCreateInfo *graphics;
    const VkComputePipelineCreateInfo *compute;
};

static struct tsr_pipeline_build begin_build(const struct batch *batch, const void *chain, VkPipelineCreateFlags flags)
{
    const VkPipelineCreateFlags2CreateInfo *wide = tsr_find_struct(chain, PIPELINE_CREATE_FLAGS_2_CREATE_INFO);
    const VkPipelineCreationFeedbackCreateInfo *feedback =
        tsr_find_struct(chain, PIPELINE_CREATION_FEEDBACK_CREATE_INFO);
    if (feedback) {
        *feedback->pPipelineCreationFeedback = (VkPipelineCreationFeedback){0};
        for (uint32_t i = 0; i < feedback->pipelineStageCreationFeedbackCount; i++)
            feedback->pPipelineStageCreationFeedbacks[i] = (VkPipelineCreationFeedback){0};
    }
    return (struct tsr_pipeline_build){
        .device = batch->device,
        .pipeline =
            tsr_object_create(batch->device, batch->allocator, sizeof(struct tsr_pipeline), VK_OBJECT_TYPE_PIPELINE),
        .cache = batch->cache,
        .flags = wide ? wide->flags : flags,
        .feedback = feedback,
    };
}

static VkResult create_pipeline(const struct batch *batch, uint32_t index, VkPipeline *handle, bool *ends_batch)
{
    uint64_t start = tsr_time_now();
    const VkGraphicsPipelineCreateInfo *graphics = batch->graphics ? &batch->graphics[index] : NULL;
    struct tsr_pipeline_build build =
        graphics ? begin_build(batch, graphics->pNext, graphics->flags)
                 : begin_build(batch, batch->compute[index].pNext, batch->compute[index].flags);
    VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;
    if (build.pipeline)
        result = graphics ? tsr_build_graphics_pipeline(&build, graphics)
                          : build_compute_pipeline(&build, &batch->compute[index]);
    if (result != VK_SUCCESS) {
        destroy_pipeline(build.pipeline, batch->allocator);
        *ends_batch = build.flags & VK_PIPELINE_CREATE_2_EARLY_RETURN_ON_FAILURE_BIT;
        return result;
    }
    if (build.feedback)
        *build.feedback->pPipelineCreationFeedback =
            feedback_since(start, build.stage_count && build.cached_stage_count == build.stage_count);
    *handle = tsr_pipeline_to_handle(build.pipeline);
    return VK_SUCCESS;
}

static VkResult create_pipelines(const struct batch *batch, uint32_t count, VkPipeline *handles)
{
    VkResult worst = VK_SUCCESS;
    bool ended = false;
    for (uint32_t i = 0; i < count; i++) {
        handles[i] = VK_NULL_HANDLE;
        VkResult result = ended ? VK_SUCCESS : create_pipeline(batch, i, &handles[i], &ended);
        if (result != VK_SUCCESS && worst >= VK_SUCCESS)
            worst = result;
    }
    return worst;
}

VkResult tsr_CreateGraphicsPipelines(VkDevice device, VkPipelineCache cache, uint32_t count,
                                     const VkGraphicsPipelineCreateInfo *infos, const VkAllocationCallbacks *allocator,
                                     VkPipeline *handles)
{
    return create_pipelines(&(struct batch){tsr_device_from_handle(device), cache, allocator, infos, NULL}, count,
                            handles);
}

VkResult tsr_CreateComputePipelines(VkDevice device, VkPipelineCache cache, uint32_t count,
                                    const VkComputePipelineCreateInfo *infos, const VkAllocationCallbacks *allocator,
                                    VkPipeline *handles)
{
    return create_pipelines(&(struct batch){tsr_device_from_handle(device), cache, allocator, NULL, infos}, count,
                            handles);
}

void tsr_DestroyPipeline(TSR_UNUSED VkDevice device, VkPipeline handle, const VkAllocationCallbacks *allocator)
{
    destroy_pipeline(tsr_pipeline_from_handle(handle), allocator);
}
