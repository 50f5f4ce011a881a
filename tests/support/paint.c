/* Flat draws. */
#include "tests/support/pass.h"

#include "formats/format.h"
#include "tests/shaders/paint.vert.h"
#include "tests/shaders/paint_float.frag.h"
#include "tests/shaders/paint_int.frag.h"
#include "tests/shaders/paint_uint.frag.h"

/* As in paint.glsl. */
struct paint_constants {
    VkClearColorValue color;
    float corners[3][2];
    float depth;
};

static struct gpu_shader fragment_shader(VkFormat format)
{
    switch (format ? tsr_format_of(format)->numeric : TSR_NUMERIC_UNORM) {
    case TSR_NUMERIC_UINT:
        return GPU_SHADER(paint_uint_frag);
    case TSR_NUMERIC_SINT:
        return GPU_SHADER(paint_int_frag);
    default:
        return GPU_SHADER(paint_float_frag);
    }
}

static void set_tests(VkPipelineDepthStencilStateCreateInfo *tests, const struct gpu_paint *paint)
{
    tests->depthTestEnable = paint->write_depth || paint->depth_test;
    tests->depthWriteEnable = paint->write_depth;
    tests->depthCompareOp = paint->depth_test ? paint->depth_test : VK_COMPARE_OP_ALWAYS;
    tests->stencilTestEnable = paint->write_stencil || paint->stencil_test;
    tests->front = tests->back = (VkStencilOpState){
        .passOp = paint->write_stencil ? VK_STENCIL_OP_REPLACE : VK_STENCIL_OP_KEEP,
        .compareOp = paint->stencil_test ? paint->stencil_test : VK_COMPARE_OP_ALWAYS,
        .compareMask = 0xff,
        .writeMask = paint->write_stencil ? 0xff : 0,
    };
}

void gpu_paint(struct gpu *gpu, const struct gpu_pass *pass, struct gpu_paint paint)
{
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.vertex = GPU_SHADER(paint_vert);
    state.fragment = fragment_shader(state.color_formats[paint.target]);
    state.multisample.pSampleMask = paint.sample_mask ? &paint.sample_mask : NULL;
    state.dynamic_states[state.dynamic.dynamicStateCount++] = VK_DYNAMIC_STATE_STENCIL_REFERENCE;
    set_tests(&state.depth_stencil, &paint);
    memset(state.blends, 0, sizeof state.blends);
    state.blends[paint.target] = (VkPipelineColorBlendAttachmentState){
        .blendEnable = paint.add,
        .srcColorBlendFactor = VK_BLEND_FACTOR_ONE,
        .dstColorBlendFactor = VK_BLEND_FACTOR_ONE,
        .srcAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
        .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
        .colorWriteMask = 0xf & ~paint.masked,
    };

    struct paint_constants constants = {paint.color, {{-1, -1}, {3, -1}, {-1, 3}}, paint.depth};
    for (uint32_t i = 0; paint.triangle && i < 3; i++) {
        constants.corners[i][0] = paint.triangle[i][0] * 2 / (float)pass->info.extent.width - 1;
        constants.corners[i][1] = paint.triangle[i][1] * 2 / (float)pass->info.extent.height - 1;
    }
    gpu_bind(gpu, gpu_graphics(gpu, &state), &constants, sizeof constants);
    vkCmdSetStencilReference(gpu->commands, VK_STENCIL_FACE_FRONT_AND_BACK, paint.stencil);
    vkCmdSetScissor(gpu->commands, 0, 1, paint.rect.extent.width ? &paint.rect : &pass->info.area);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    vkCmdSetScissor(gpu->commands, 0, 1, &pass->info.area);
}
