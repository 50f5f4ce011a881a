/* Binding pipelines, and the commands that set dynamic state. Each of those is a write to struct tsr_draw_state. */
#include "icd/command/executor.h"
#include "icd/pipeline/pipeline.h"

struct bind_pipeline {
    const struct tsr_pipeline *pipeline;
    enum tsr_bind_point bind_point;
};

static VkResult execute_bind_pipeline(struct tsr_executor *executor, const void *arguments)
{
    const struct bind_pipeline *bind = arguments;
    const struct tsr_pipeline **bound = &executor->bound.points[bind->bind_point].pipeline;
    if (*bound != bind->pipeline)
        executor->dirty |= TSR_DIRTY_STATE | TSR_DIRTY_BINDINGS;
    *bound = bind->pipeline;
    return VK_SUCCESS;
}

void tsr_CmdBindPipeline(VkCommandBuffer handle, VkPipelineBindPoint bind_point, VkPipeline pipeline)
{
    struct bind_pipeline bind = {tsr_pipeline_from_handle(pipeline), tsr_bind_point(bind_point)};
    TSR_RECORD_VALUE(handle, execute_bind_pipeline, bind);
}

struct write {
    uint32_t offset, size;
    uint8_t bytes[];
};

static VkResult execute_write(struct tsr_executor *executor, const void *arguments)
{
    const struct write *write = arguments;
    uint8_t *field = (uint8_t *)&executor->bound.dynamic + write->offset;
    if (memcmp(field, write->bytes, write->size) != 0) {
        memcpy(field, write->bytes, write->size);
        executor->dirty |= TSR_DIRTY_STATE;
    }
    return VK_SUCCESS;
}

static void record_write(VkCommandBuffer handle, size_t offset, const void *bytes, size_t size)
{
    struct write *write = size ? tsr_record(handle, execute_write, sizeof *write + size) : NULL;
    if (!write)
        return;
    write->offset = (uint32_t)offset;
    write->size = (uint32_t)size;
    memcpy(write->bytes, bytes, size);
}

static void record_elements(VkCommandBuffer handle, struct tsr_state_field array, size_t element_size, uint32_t first,
                            uint32_t count, const void *elements)
{
    size_t start = TSR_MIN(first * element_size, array.size);
    record_write(handle, array.offset + start, elements, TSR_MIN(count * element_size, array.size - start));
}

#define FIELD_TYPE(field) __typeof__(((struct tsr_draw_state *)NULL)->field)

/* The value is converted to the field's type, such as a VkBool32 to a bool. */
#define SET(field, value) \
    record_write(handle, offsetof(struct tsr_draw_state, field), &(FIELD_TYPE(field)){value}, sizeof(FIELD_TYPE(field)))
#define SET_ELEMENTS(array, first, count, elements) \
    record_elements(handle, (struct tsr_state_field)TSR_STATE_FIELD(array), sizeof *(elements), first, count, elements)
#define SET_STENCIL(member, value)             \
    do {                                       \
        if (faces & VK_STENCIL_FACE_FRONT_BIT) \
            SET(graphics.front.member, value); \
        if (faces & VK_STENCIL_FACE_BACK_BIT)  \
            SET(graphics.back.member, value);  \
    } while (0)

#define DEFINE_SETTER(name, type, field)                      \
    void tsr_CmdSet##name(VkCommandBuffer handle, type value) \
    {                                                         \
        SET(field, value);                                    \
    }

DEFINE_SETTER(LineWidth, float, graphics.line_width)
DEFINE_SETTER(CullMode, VkCullModeFlags, graphics.cull_mode)
DEFINE_SETTER(FrontFace, VkFrontFace, graphics.front_face)
DEFINE_SETTER(PrimitiveTopology, VkPrimitiveTopology, graphics.topology)
DEFINE_SETTER(DepthTestEnable, VkBool32, graphics.depth_test)
DEFINE_SETTER(DepthWriteEnable, VkBool32, graphics.depth_write)
DEFINE_SETTER(DepthCompareOp, VkCompareOp, graphics.depth_compare)
DEFINE_SETTER(DepthBoundsTestEnable, VkBool32, graphics.depth_bounds_test)
DEFINE_SETTER(StencilTestEnable, VkBool32, graphics.stencil_test)
DEFINE_SETTER(RasterizerDiscardEnable, VkBool32, graphics.rasterizer_discard)
DEFINE_SETTER(DepthBiasEnable, VkBool32, graphics.depth_bias)
DEFINE_SETTER(PrimitiveRestartEnable, VkBool32, graphics.primitive_restart)
DEFINE_SETTER(LogicOpEXT, VkLogicOp, graphics.logic_op)
DEFINE_SETTER(DepthClampEnableEXT, VkBool32, graphics.depth_clamp)
DEFINE_SETTER(PolygonModeEXT, VkPolygonMode, graphics.polygon_mode)
DEFINE_SETTER(RasterizationSamplesEXT, VkSampleCountFlagBits, graphics.samples)
DEFINE_SETTER(AlphaToCoverageEnableEXT, VkBool32, graphics.alpha_to_coverage)
DEFINE_SETTER(AlphaToOneEnableEXT, VkBool32, graphics.alpha_to_one)
DEFINE_SETTER(LogicOpEnableEXT, VkBool32, graphics.logic_op_enable)
DEFINE_SETTER(DepthClipEnableEXT, VkBool32, graphics.depth_clip)
DEFINE_SETTER(SampleLocationsEnableEXT, VkBool32, graphics.custom_sample_locations)
DEFINE_SETTER(LineRasterizationModeEXT, VkLineRasterizationMode, graphics.line_mode)
DEFINE_SETTER(DepthClipNegativeOneToOneEXT, VkBool32, graphics.depth_negative_one_to_one)
DEFINE_SETTER(AttachmentFeedbackLoopEnableEXT, VkImageAspectFlags, feedback_aspects)
DEFINE_SETTER(PatchControlPointsEXT, uint32_t, patch_control_points)

void tsr_CmdSetViewport(VkCommandBuffer handle, uint32_t first, uint32_t count, const VkViewport *viewports)
{
    SET_ELEMENTS(graphics.viewports, first, count, viewports);
}

void tsr_CmdSetScissor(VkCommandBuffer handle, uint32_t first, uint32_t count, const VkRect2D *scissors)
{
    SET_ELEMENTS(graphics.scissors, first, count, scissors);
}

void tsr_CmdSetViewportWithCount(VkCommandBuffer handle, uint32_t count, const VkViewport *viewports)
{
    SET(graphics.viewport_count, TSR_MIN(count, TSR_MAX_VIEWPORTS));
    tsr_CmdSetViewport(handle, 0, count, viewports);
}

/* A draw needs as many scissors as viewports. */
void tsr_CmdSetScissorWithCount(VkCommandBuffer handle, uint32_t count, const VkRect2D *scissors)
{
    tsr_CmdSetScissor(handle, 0, count, scissors);
}

void tsr_CmdSetDepthBias(VkCommandBuffer handle, float constant, float clamp, float slope)
{
    SET(graphics.depth_bias_constant, constant);
    SET(graphics.depth_bias_clamp, clamp);
    SET(graphics.depth_bias_slope, slope);
}

void tsr_CmdSetBlendConstants(VkCommandBuffer handle, const float constants[4])
{
    SET_ELEMENTS(graphics.blend_constants, 0, 4, constants);
}

void tsr_CmdSetDepthBounds(VkCommandBuffer handle, float min, float max)
{
    SET(graphics.min_depth_bounds, min);
    SET(graphics.max_depth_bounds, max);
}

void tsr_CmdSetStencilCompareMask(VkCommandBuffer handle, VkStencilFaceFlags faces, uint32_t mask)
{
    SET_STENCIL(compareMask, mask);
}

void tsr_CmdSetStencilWriteMask(VkCommandBuffer handle, VkStencilFaceFlags faces, uint32_t mask)
{
    SET_STENCIL(writeMask, mask);
}

void tsr_CmdSetStencilReference(VkCommandBuffer handle, VkStencilFaceFlags faces, uint32_t reference)
{
    SET_STENCIL(reference, reference);
}

void tsr_CmdSetStencilOp(VkCommandBuffer handle, VkStencilFaceFlags faces, VkStencilOp fail, VkStencilOp pass,
                         VkStencilOp depth_fail, VkCompareOp compare)
{
    VkStencilOpState ops = {.failOp = fail, .passOp = pass, .depthFailOp = depth_fail, .compareOp = compare};
    if (faces & VK_STENCIL_FACE_FRONT_BIT)
        record_write(handle, offsetof(struct tsr_draw_state, graphics.front), &ops, TSR_STENCIL_OPS_SIZE);
    if (faces & VK_STENCIL_FACE_BACK_BIT)
        record_write(handle, offsetof(struct tsr_draw_state, graphics.back), &ops, TSR_STENCIL_OPS_SIZE);
}

/* Its extension has this command even where, as here, its feature is not offered. */
void tsr_CmdSetTessellationDomainOriginEXT(VkCommandBuffer handle, TSR_UNUSED VkTessellationDomainOrigin origin)
{
    tsr_error(handle, VK_ERROR_FEATURE_NOT_PRESENT, "tessellation is not supported");
}

/* No stippled line feature is offered, so a valid draw has stippling off and its pattern means nothing. */
void tsr_CmdSetLineStippleEnableEXT(TSR_UNUSED VkCommandBuffer handle, TSR_UNUSED VkBool32 enable)
{
}

void tsr_CmdSetLineStipple(TSR_UNUSED VkCommandBuffer handle, TSR_UNUSED uint32_t factor, TSR_UNUSED uint16_t pattern)
{
}

void tsr_CmdSetSampleMaskEXT(VkCommandBuffer handle, TSR_UNUSED VkSampleCountFlagBits samples, const VkSampleMask *mask)
{
    SET(graphics.sample_mask, mask ? mask[0] : UINT32_MAX);
}

void tsr_CmdSetSampleLocationsEXT(VkCommandBuffer handle, const VkSampleLocationsInfoEXT *info)
{
    SET_ELEMENTS(graphics.sample_locations, 0, info->sampleLocationsCount, info->pSampleLocations);
}

void tsr_CmdSetProvokingVertexModeEXT(VkCommandBuffer handle, VkProvokingVertexModeEXT mode)
{
    SET(graphics.provoking_vertex_last, mode == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT);
}

void tsr_CmdSetColorWriteEnableEXT(VkCommandBuffer handle, uint32_t count, const VkBool32 *enables)
{
    SET_ELEMENTS(write_enables, 0, count, enables);
}

void tsr_CmdSetColorBlendEnableEXT(VkCommandBuffer handle, uint32_t first, uint32_t count, const VkBool32 *enables)
{
    SET_ELEMENTS(blend_enables, first, count, enables);
}

void tsr_CmdSetColorBlendEquationEXT(VkCommandBuffer handle, uint32_t first, uint32_t count,
                                     const VkColorBlendEquationEXT *equations)
{
    SET_ELEMENTS(blend_equations, first, count, equations);
}

void tsr_CmdSetColorWriteMaskEXT(VkCommandBuffer handle, uint32_t first, uint32_t count,
                                 const VkColorComponentFlags *masks)
{
    SET_ELEMENTS(write_masks, first, count, masks);
}

void tsr_CmdSetVertexInputEXT(VkCommandBuffer handle, uint32_t binding_count,
                              const VkVertexInputBindingDescription2EXT *bindings, uint32_t attribute_count,
                              const VkVertexInputAttributeDescription2EXT *attributes)
{
    struct tsr_draw_state state;
    memset(&state, 0, sizeof state);
    for (uint32_t i = 0; i < binding_count; i++) {
        const VkVertexInputBindingDescription2EXT *binding = &bindings[i];
        tsr_set_vertex_binding(&state, binding->binding, binding->stride, binding->inputRate, binding->divisor);
        SET_ELEMENTS(strides, binding->binding, 1, &binding->stride);
    }
    for (uint32_t i = 0; i < attribute_count; i++) {
        const VkVertexInputAttributeDescription2EXT *attribute = &attributes[i];
        tsr_set_vertex_attribute(&state, attribute->location, attribute->binding, attribute->format, attribute->offset);
    }
    SET_ELEMENTS(graphics.attributes, 0, TSR_MAX_LOCATIONS, state.graphics.attributes);
    SET_ELEMENTS(graphics.vertex_bindings, 0, TSR_MAX_LOCATIONS, state.graphics.vertex_bindings);
}
