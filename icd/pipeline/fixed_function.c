#include "icd/pipeline/fixed_function.h"

#define IS_DYNAMIC(name) ((dynamic & tsr_state_group(VK_DYNAMIC_STATE_##name)) != 0)

void tsr_default_draw_state(struct tsr_draw_state *state)
{
    memset(state, 0, sizeof *state);
    state->graphics.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
    state->graphics.line_width = 1;
    state->graphics.samples = 1;
    state->graphics.sample_mask = UINT32_MAX;
    state->clip_follows_clamp = true;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++)
        state->write_enables[i] = VK_TRUE;
}

void tsr_read_vertex_input(struct tsr_draw_state *state, const VkGraphicsPipelineCreateInfo *pipeline_info,
                           tsr_state_groups dynamic)
{
    if (pipeline_info->pInputAssemblyState) {
        state->graphics.topology = pipeline_info->pInputAssemblyState->topology;
        state->graphics.primitive_restart = pipeline_info->pInputAssemblyState->primitiveRestartEnable;
    }
    const VkPipelineVertexInputStateCreateInfo *info = pipeline_info->pVertexInputState;
    if (IS_DYNAMIC(VERTEX_INPUT_EXT) || !info)
        return;
    const VkPipelineVertexInputDivisorStateCreateInfo *divisors =
        tsr_find_struct(info->pNext, PIPELINE_VERTEX_INPUT_DIVISOR_STATE_CREATE_INFO);
    for (uint32_t i = 0; i < info->vertexBindingDescriptionCount; i++) {
        const VkVertexInputBindingDescription *binding = &info->pVertexBindingDescriptions[i];
        uint32_t divisor = 1;
        for (uint32_t j = 0; divisors && j < divisors->vertexBindingDivisorCount; j++) {
            if (divisors->pVertexBindingDivisors[j].binding == binding->binding)
                divisor = divisors->pVertexBindingDivisors[j].divisor;
        }
        tsr_set_vertex_binding(state, binding->binding, binding->stride, binding->inputRate, divisor);
    }
    for (uint32_t i = 0; i < info->vertexAttributeDescriptionCount; i++) {
        const VkVertexInputAttributeDescription *attribute = &info->pVertexAttributeDescriptions[i];
        tsr_set_vertex_attribute(state, attribute->location, attribute->binding, attribute->format, attribute->offset);
    }
}

void tsr_read_rasterization(struct tsr_draw_state *state, const VkPipelineRasterizationStateCreateInfo *info)
{
    if (!info)
        return;
    struct tsr_graphics_state *graphics = &state->graphics;
    graphics->depth_clamp = info->depthClampEnable;
    graphics->rasterizer_discard = info->rasterizerDiscardEnable;
    graphics->polygon_mode = info->polygonMode;
    graphics->cull_mode = info->cullMode;
    graphics->front_face = info->frontFace;
    graphics->depth_bias = info->depthBiasEnable;
    graphics->depth_bias_constant = info->depthBiasConstantFactor;
    graphics->depth_bias_clamp = info->depthBiasClamp;
    graphics->depth_bias_slope = info->depthBiasSlopeFactor;
    graphics->line_width = info->lineWidth;

    const VkPipelineRasterizationDepthClipStateCreateInfoEXT *clip =
        tsr_find_struct(info->pNext, PIPELINE_RASTERIZATION_DEPTH_CLIP_STATE_CREATE_INFO_EXT);
    state->clip_follows_clamp = !clip;
    graphics->depth_clip = clip && clip->depthClipEnable;

    const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT *provoking =
        tsr_find_struct(info->pNext, PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT);
    graphics->provoking_vertex_last =
        provoking && provoking->provokingVertexMode == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;

    const VkPipelineRasterizationLineStateCreateInfo *line =
        tsr_find_struct(info->pNext, PIPELINE_RASTERIZATION_LINE_STATE_CREATE_INFO);
    if (line)
        graphics->line_mode = line->lineRasterizationMode;
}

void tsr_read_viewports(struct tsr_draw_state *state, const VkPipelineViewportStateCreateInfo *info,
                        tsr_state_groups dynamic)
{
    if (!info)
        return;
    struct tsr_graphics_state *graphics = &state->graphics;
    graphics->viewport_count = TSR_MIN(info->viewportCount, TSR_MAX_VIEWPORTS);
    if (!IS_DYNAMIC(VIEWPORT) && !IS_DYNAMIC(VIEWPORT_WITH_COUNT) && info->pViewports)
        memcpy(graphics->viewports, info->pViewports, graphics->viewport_count * sizeof(VkViewport));
    if (!IS_DYNAMIC(SCISSOR) && !IS_DYNAMIC(SCISSOR_WITH_COUNT) && info->pScissors)
        memcpy(graphics->scissors, info->pScissors, TSR_MIN(info->scissorCount, TSR_MAX_VIEWPORTS) * sizeof(VkRect2D));
    const VkPipelineViewportDepthClipControlCreateInfoEXT *control =
        tsr_find_struct(info->pNext, PIPELINE_VIEWPORT_DEPTH_CLIP_CONTROL_CREATE_INFO_EXT);
    graphics->depth_negative_one_to_one = control && control->negativeOneToOne;
}

void tsr_read_depth_stencil(struct tsr_draw_state *state, const VkPipelineDepthStencilStateCreateInfo *info)
{
    if (!info)
        return;
    struct tsr_graphics_state *graphics = &state->graphics;
    graphics->depth_test = info->depthTestEnable;
    graphics->depth_write = info->depthWriteEnable;
    graphics->depth_compare = info->depthCompareOp;
    graphics->depth_bounds_test = info->depthBoundsTestEnable;
    graphics->min_depth_bounds = info->minDepthBounds;
    graphics->max_depth_bounds = info->maxDepthBounds;
    graphics->stencil_test = info->stencilTestEnable;
    graphics->front = info->front;
    graphics->back = info->back;
}

void tsr_read_sample_shading(struct tsr_draw_state *state, const VkPipelineMultisampleStateCreateInfo *info)
{
    if (info && info->sampleShadingEnable) {
        state->graphics.sample_shading = true;
        state->graphics.min_sample_shading = info->minSampleShading;
    }
}

void tsr_read_multisample(struct tsr_draw_state *state, const VkPipelineMultisampleStateCreateInfo *info,
                          tsr_state_groups dynamic)
{
    if (!info)
        return;
    struct tsr_graphics_state *graphics = &state->graphics;
    graphics->samples = info->rasterizationSamples;
    if (!IS_DYNAMIC(SAMPLE_MASK_EXT) && info->pSampleMask)
        graphics->sample_mask = info->pSampleMask[0];
    graphics->alpha_to_coverage = info->alphaToCoverageEnable;
    graphics->alpha_to_one = info->alphaToOneEnable;

    const VkPipelineSampleLocationsStateCreateInfoEXT *custom =
        tsr_find_struct(info->pNext, PIPELINE_SAMPLE_LOCATIONS_STATE_CREATE_INFO_EXT);
    if (!custom)
        return;
    graphics->custom_sample_locations = custom->sampleLocationsEnable;
    if (IS_DYNAMIC(SAMPLE_LOCATIONS_EXT) || !(custom->sampleLocationsEnable || IS_DYNAMIC(SAMPLE_LOCATIONS_ENABLE_EXT)))
        return;
    for (uint32_t i = 0; i < TSR_MIN(custom->sampleLocationsInfo.sampleLocationsCount, TSR_MAX_SAMPLES); i++)
        graphics->sample_locations[i] = custom->sampleLocationsInfo.pSampleLocations[i];
}

void tsr_read_blending(struct tsr_draw_state *state, const VkPipelineColorBlendStateCreateInfo *info,
                       tsr_state_groups dynamic)
{
    if (!info)
        return;
    state->graphics.logic_op_enable = info->logicOpEnable;
    state->graphics.logic_op = info->logicOp;
    memcpy(state->graphics.blend_constants, info->blendConstants, sizeof info->blendConstants);

    const VkPipelineColorWriteCreateInfoEXT *writes =
        tsr_find_struct(info->pNext, PIPELINE_COLOR_WRITE_CREATE_INFO_EXT);
    if (writes && !IS_DYNAMIC(COLOR_WRITE_ENABLE_EXT)) {
        for (uint32_t i = 0; i < TSR_MIN(writes->attachmentCount, TSR_MAX_COLORS); i++)
            state->write_enables[i] = writes->pColorWriteEnables[i];
    }
    if (IS_DYNAMIC(COLOR_BLEND_ENABLE_EXT) && IS_DYNAMIC(COLOR_BLEND_EQUATION_EXT) && IS_DYNAMIC(COLOR_WRITE_MASK_EXT))
        return;
    for (uint32_t i = 0; info->pAttachments && i < TSR_MIN(info->attachmentCount, TSR_MAX_COLORS); i++) {
        const VkPipelineColorBlendAttachmentState *blend = &info->pAttachments[i];
        state->blend_enables[i] = blend->blendEnable;
        state->write_masks[i] = blend->colorWriteMask;
        state->blend_equations[i] = (VkColorBlendEquationEXT){
            blend->srcColorBlendFactor, blend->dstColorBlendFactor, blend->colorBlendOp,
            blend->srcAlphaBlendFactor, blend->dstAlphaBlendFactor, blend->alphaBlendOp,
        };
    }
}
