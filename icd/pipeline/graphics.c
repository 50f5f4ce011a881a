/* Graphics pipelines: four parts, each from the create info or from a library. */
#include "icd/pipeline/fixed_function.h"
#include "icd/pipeline/pipeline.h"
#include "rasterizer/pass.h"

#define COLOR_OUTPUTS ((1u << TSR_MAX_COLORS) - 1)

static const struct {
    VkShaderStageFlagBits bit;
    enum tsr_pipeline_part part;
} stages[TSR_GRAPHICS_STAGE_COUNT] = {
    [TSR_STAGE_VERTEX] = {VK_SHADER_STAGE_VERTEX_BIT, TSR_PART_GEOMETRY},
    [TSR_STAGE_GEOMETRY] = {VK_SHADER_STAGE_GEOMETRY_BIT, TSR_PART_GEOMETRY},
    [TSR_STAGE_FRAGMENT] = {VK_SHADER_STAGE_FRAGMENT_BIT, TSR_PART_FRAGMENT},
};

static void link_library(struct tsr_pipeline *pipeline, const struct tsr_pipeline *library)
{
    uint32_t parts = library->parts & ~pipeline->parts;
    tsr_state_groups groups = tsr_state_groups_of_parts(parts);
    pipeline->parts |= parts;
    pipeline->dynamic |= library->dynamic & groups;
    tsr_draw_state_copy(&pipeline->state, &library->state, groups);
    tsr_targets_link(&pipeline->targets, &library->targets, parts);
    if (library->state.graphics.sample_shading) {
        pipeline->state.graphics.sample_shading = true;
        pipeline->state.graphics.min_sample_shading = library->state.graphics.min_sample_shading;
    }
    for (uint32_t i = 0; i < TSR_GRAPHICS_STAGE_COUNT; i++) {
        if (stages[i].part & parts && library->shaders[i]) {
            pipeline->shaders[i] = library->shaders[i];
            tsr_shader_retain(pipeline->shaders[i]);
            pipeline->state.graphics.viewless_stages |= library->state.graphics.viewless_stages & 1u << i;
        }
    }
}

static VkResult add_stages(struct tsr_pipeline_build *build, const VkGraphicsPipelineCreateInfo *info, uint32_t parts)
{
    for (uint32_t i = 0; parts & (TSR_PART_GEOMETRY | TSR_PART_FRAGMENT) && i < info->stageCount; i++) {
        uint32_t place = 0;
        while (place < TSR_GRAPHICS_STAGE_COUNT && stages[place].bit != info->pStages[i].stage)
            place++;
        if (place == TSR_GRAPHICS_STAGE_COUNT)
            return tsr_error(build->device, VK_ERROR_UNKNOWN, "shader stage 0x%x is not supported",
                             info->pStages[i].stage);
        if (!(stages[place].part & parts))
            continue;
        VkResult result = tsr_pipeline_add_stage(build, &info->pStages[i], i, place);
        if (result != VK_SUCCESS)
            return result;
        /* The only device index is 0. */
        if (build->flags & VK_PIPELINE_CREATE_2_VIEW_INDEX_FROM_DEVICE_INDEX_BIT)
            build->pipeline->state.graphics.viewless_stages |= 1u << place;
    }
    return VK_SUCCESS;
}

static tsr_state_groups dynamic_groups(const VkPipelineDynamicStateCreateInfo *info)
{
    tsr_state_groups groups = 0;
    for (uint32_t i = 0; info && i < info->dynamicStateCount; i++)
        groups |= tsr_state_group(info->pDynamicStates[i]);
    return groups;
}

static bool never_rasterizes(const struct tsr_pipeline *pipeline)
{
    return pipeline->state.graphics.rasterizer_discard &&
           !(pipeline->dynamic & tsr_state_group(VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE));
}

static void read_output_part(struct tsr_pipeline_build *build, const VkGraphicsPipelineCreateInfo *info)
{
    struct tsr_pipeline *pipeline = build->pipeline;
    tsr_targets_read_outputs(&pipeline->targets, info, build->flags);
    tsr_read_multisample(&pipeline->state, info->pMultisampleState, pipeline->dynamic);
    if (pipeline->targets.outputs & COLOR_OUTPUTS)
        tsr_read_blending(&pipeline->state, info->pColorBlendState, pipeline->dynamic);
    if (build->flags & VK_PIPELINE_CREATE_2_COLOR_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT)
        pipeline->state.feedback_aspects |= VK_IMAGE_ASPECT_COLOR_BIT;
    if (build->flags & VK_PIPELINE_CREATE_2_DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT)
        pipeline->state.feedback_aspects |= VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;
}

static void read_fragment_part(struct tsr_pipeline *pipeline, const VkGraphicsPipelineCreateInfo *info)
{
    struct tsr_pipeline_targets targets = pipeline->targets;
    if (info->renderPass)
        tsr_targets_read_outputs(&targets, info, 0);
    bool knows_outputs = info->renderPass || pipeline->parts & TSR_PART_OUTPUT;
    if (!knows_outputs || targets.outputs & ~COLOR_OUTPUTS)
        tsr_read_depth_stencil(&pipeline->state, info->pDepthStencilState);
    tsr_targets_read_inputs(&pipeline->targets, info, pipeline->shaders[TSR_STAGE_FRAGMENT]);
}

static VkResult read_parts(struct tsr_pipeline_build *build, const VkGraphicsPipelineCreateInfo *info, uint32_t parts)
{
    struct tsr_pipeline *pipeline = build->pipeline;
    pipeline->parts |= parts;
    pipeline->dynamic |= parts ? dynamic_groups(info->pDynamicState) & tsr_state_groups_of_parts(parts) : 0;
    if (parts & TSR_PART_VERTEX_INPUT)
        tsr_read_vertex_input(&pipeline->state, info, pipeline->dynamic);
    if (parts & TSR_PART_GEOMETRY)
        tsr_read_rasterization(&pipeline->state, info->pRasterizationState);
    if (never_rasterizes(pipeline))
        return add_stages(build, info, parts & TSR_PART_GEOMETRY);

    VkResult result = add_stages(build, info, parts);
    if (result != VK_SUCCESS)
        return result;
    if (parts & TSR_PART_GEOMETRY)
        tsr_read_viewports(&pipeline->state, info->pViewportState, pipeline->dynamic);
    if (parts & TSR_PART_OUTPUT)
        read_output_part(build, info);
    if (parts & TSR_PART_FRAGMENT)
        read_fragment_part(pipeline, info);
    if (parts & (TSR_PART_FRAGMENT | TSR_PART_OUTPUT))
        tsr_read_sample_shading(&pipeline->state, info->pMultisampleState);
    return VK_SUCCESS;
}

/* A stage whose code depends on dynamic state, or on the pass, waits for the first draw. */
static VkResult start_compiling(struct tsr_pipeline_build *build)
{
    struct tsr_pipeline *pipeline = build->pipeline;
    struct tsr_pipeline_targets *targets = &pipeline->targets;
    struct tsr_draw_state state = pipeline->state;
    tsr_state_groups vertex_input = tsr_state_groups_of_parts(TSR_PART_VERTEX_INPUT);
    if (tsr_state_groups_change_code(pipeline->dynamic & vertex_input))
        state.graphics.vertex_shader = NULL;
    bool fragment_waits = tsr_state_groups_change_code(pipeline->dynamic & ~vertex_input) ||
                          !tsr_targets_finish(targets, &state.graphics);
    state.graphics.rasterizer_discard = fragment_waits || never_rasterizes(pipeline);
    state.graphics.dither = targets->dither;
    tsr_draw_state_finish(&state, &targets->locations, targets->outputs);
    return tsr_prefetch_graphics(build->device->renderer->jit, &state.graphics, &targets->formats, pipeline->code);
}

VkResult tsr_build_graphics_pipeline(struct tsr_pipeline_build *build, const VkGraphicsPipelineCreateInfo *info)
{
    struct tsr_pipeline *pipeline = build->pipeline;
    const VkPipelineLibraryCreateInfoKHR *libraries = tsr_find_struct(info->pNext, PIPELINE_LIBRARY_CREATE_INFO_KHR);
    const VkGraphicsPipelineLibraryCreateInfoEXT *subset =
        tsr_find_struct(info->pNext, GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT);
    bool is_library = build->flags & VK_PIPELINE_CREATE_2_LIBRARY_BIT_KHR;
    uint32_t parts = is_library || (libraries && libraries->libraryCount) ? 0 : TSR_ALL_PARTS;
    if (subset)
        parts = subset->flags & TSR_ALL_PARTS;

    tsr_default_draw_state(&pipeline->state);
    for (uint32_t i = 0; libraries && i < libraries->libraryCount; i++)
        link_library(pipeline, tsr_pipeline_from_handle(libraries->pLibraries[i]));
    VkResult result = read_parts(build, info, parts & ~pipeline->parts);
    if (result != VK_SUCCESS || is_library)
        return result;

    if (!pipeline->shaders[TSR_STAGE_VERTEX])
        return tsr_error(build->device, VK_ERROR_UNKNOWN, "a graphics pipeline has no vertex shader");
    pipeline->state.graphics.vertex_shader = pipeline->shaders[TSR_STAGE_VERTEX];
    pipeline->state.graphics.geometry_shader = pipeline->shaders[TSR_STAGE_GEOMETRY];
    pipeline->state.graphics.fragment_shader = pipeline->shaders[TSR_STAGE_FRAGMENT];
    return start_compiling(build);
}
