/* Each piece of graphics state has its effect, whether it is static, dynamic or linked from libraries. */
#include "tests/support/recording.h"

#include "tests/shaders/constant_color.frag.h"
#include "tests/shaders/position_input.vert.h"

#define SIZE 8
#define CLEARED 0x40404040u
#define DRAWN 0x80ff0080u
#define DEPTH_BEFORE 0.5f
#define STENCIL_BEFORE 0x35

enum route { STATIC, DYNAMIC, LIBRARIES, DYNAMIC_LIBRARIES };

/* One clockwise triangle over the whole picture, at depth 0.25. */
struct scene {
    struct gpu_graphics_state state;
    VkViewport viewport;
    VkRect2D scissor;
    VkSampleMask sample_mask;
    VkVertexInputBindingDescription binding;
    VkVertexInputAttributeDescription attribute;
    float vertices[3][6]; /* the second half of each is the triangle beyond the far plane */

    /* Expected in the middle */
    uint32_t color;
    float depth;
    uint8_t stencil;
};

static void default_scene(struct scene *scene, const struct gpu_pass *pass)
{
    *scene = (struct scene){
        .viewport = {0, 0, SIZE, SIZE, 0, 1},
        .scissor = pass->info.area,
        .sample_mask = 1,
        .binding = {.stride = sizeof scene->vertices[0]},
        .attribute = {.format = VK_FORMAT_R32G32B32_SFLOAT},
        .vertices = {{-1, -1, 0.25f, -1, -1, 2}, {3, -1, 0.25f, 3, -1, 2}, {-1, 3, 0.25f, -1, 3, 2}},
        .color = DRAWN,
        .depth = DEPTH_BEFORE,
        .stencil = STENCIL_BEFORE,
    };
    struct gpu_graphics_state *state = &scene->state;
    gpu_graphics_defaults(state, pass);
    state->vertex = GPU_SHADER(position_input_vert);
    state->fragment = GPU_SHADER(constant_color_frag);
    state->vertex_input.vertexBindingDescriptionCount = state->vertex_input.vertexAttributeDescriptionCount = 1;
    state->vertex_input.pVertexBindingDescriptions = &scene->binding;
    state->vertex_input.pVertexAttributeDescriptions = &scene->attribute;
    state->viewport.pViewports = &scene->viewport;
    state->viewport.pScissors = &scene->scissor;
    state->multisample.pSampleMask = &scene->sample_mask;
    state->dynamic.dynamicStateCount = 0;
}

static void write_depth(struct scene *scene, float expected)
{
    VkPipelineDepthStencilStateCreateInfo *tests = &scene->state.depth_stencil;
    tests->depthTestEnable = tests->depthWriteEnable = VK_TRUE;
    tests->depthCompareOp = VK_COMPARE_OP_ALWAYS;
    scene->depth = expected;
}

/* These change the scene and what is expected of it. False after the last case. */
static bool geometry_case(struct scene *scene, uint32_t index)
{
    VkPipelineRasterizationStateCreateInfo *raster = &scene->state.rasterization;
    scene->color = index < 7 ? CLEARED : DRAWN;
    switch (index) {
    case 0:
        scene->viewport.width = 2;
        break;
    case 1:
        scene->scissor.extent.height = 2;
        break;
    case 2:
        raster->cullMode = VK_CULL_MODE_BACK_BIT;
        break;
    case 3:
        raster->rasterizerDiscardEnable = VK_TRUE;
        scene->state.fragment = (struct gpu_shader){0};
        break;
    case 4:
        raster->polygonMode = VK_POLYGON_MODE_LINE;
        break;
    case 5:
        scene->attribute.offset = 3 * sizeof(float);
        break;
    case 6:
        scene->binding.stride = 0;
        break;
    case 7:
        raster->cullMode = VK_CULL_MODE_BACK_BIT;
        raster->frontFace = VK_FRONT_FACE_CLOCKWISE;
        break;
    case 8:
        scene->attribute.offset = 3 * sizeof(float);
        raster->depthClampEnable = VK_TRUE;
        write_depth(scene, 1);
        break;
    case 9:
        scene->viewport.minDepth = 0.5f;
        write_depth(scene, 0.625f);
        break;
    case 10:
        raster->depthBiasEnable = VK_TRUE;
        raster->depthBiasConstantFactor = 1e9f;
        raster->depthBiasClamp = 0.125f;
        write_depth(scene, 0.375f);
        break;
    case 11:
        scene->viewport.width = 2;
        scene->color = CLEARED;
        /* fall through */
    case 12:
        raster->polygonMode = VK_POLYGON_MODE_LINE;
        raster->lineWidth = 2 * SIZE;
        break;
    default:
        return false;
    }
    return true;
}

static bool test_case(struct scene *scene, uint32_t index)
{
    VkPipelineDepthStencilStateCreateInfo *tests = &scene->state.depth_stencil;
    tests->stencilTestEnable = index >= 4;
    switch (index) {
    case 0:
        write_depth(scene, 0.25f);
        break;
    case 1:
        write_depth(scene, DEPTH_BEFORE);
        tests->depthWriteEnable = VK_FALSE;
        break;
    case 2:
        write_depth(scene, DEPTH_BEFORE);
        tests->depthCompareOp = VK_COMPARE_OP_GREATER;
        scene->color = CLEARED;
        break;
    case 3:
        tests->depthBoundsTestEnable = VK_TRUE;
        tests->maxDepthBounds = 0.375f;
        scene->color = CLEARED;
        break;
    case 4:
        tests->back =
            (VkStencilOpState){VK_STENCIL_OP_ZERO,  VK_STENCIL_OP_REPLACE, VK_STENCIL_OP_ZERO, VK_COMPARE_OP_EQUAL,
                               .compareMask = 0x0f, .writeMask = 0x3f,     .reference = 0xc5};
        scene->stencil = 0x05;
        break;
    case 5:
        scene->state.rasterization.frontFace = VK_FRONT_FACE_CLOCKWISE;
        tests->front = (VkStencilOpState){.failOp = VK_STENCIL_OP_INVERT, .writeMask = 0xf0};
        scene->color = CLEARED;
        scene->stencil = 0xc5;
        break;
    default:
        return false;
    }
    return true;
}

static bool output_case(struct scene *scene, uint32_t index)
{
    struct gpu_graphics_state *state = &scene->state;
    switch (index) {
    case 0:
        state->blends[0].colorWriteMask = VK_COLOR_COMPONENT_B_BIT;
        scene->color = 0x40ff4040;
        break;
    case 1:
        state->blends[0].blendEnable = VK_TRUE;
        state->blends[0].srcColorBlendFactor = VK_BLEND_FACTOR_CONSTANT_COLOR;
        state->blends[0].dstColorBlendFactor = state->blends[0].dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE;
        state->blend.blendConstants[0] = 1;
        scene->color = 0x404040c0;
        break;
    case 2:
        state->blend.logicOpEnable = VK_TRUE;
        state->blend.logicOp = VK_LOGIC_OP_XOR;
        scene->color = CLEARED ^ DRAWN;
        break;
    case 3:
        scene->sample_mask = 0;
        scene->color = CLEARED;
        break;
    case 4:
        state->multisample.alphaToOneEnable = VK_TRUE;
        scene->color = DRAWN | 0xff000000;
        break;
    default:
        return false;
    }
    return true;
}

static const VkDynamicState every_dynamic_state[] = {
    VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT,
    VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT,
    VK_DYNAMIC_STATE_VERTEX_INPUT_EXT,
    VK_DYNAMIC_STATE_PRIMITIVE_TOPOLOGY,
    VK_DYNAMIC_STATE_CULL_MODE,
    VK_DYNAMIC_STATE_FRONT_FACE,
    VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE,
    VK_DYNAMIC_STATE_POLYGON_MODE_EXT,
    VK_DYNAMIC_STATE_LINE_WIDTH,
    VK_DYNAMIC_STATE_DEPTH_CLAMP_ENABLE_EXT,
    VK_DYNAMIC_STATE_DEPTH_BIAS_ENABLE,
    VK_DYNAMIC_STATE_DEPTH_BIAS,
    VK_DYNAMIC_STATE_DEPTH_TEST_ENABLE,
    VK_DYNAMIC_STATE_DEPTH_WRITE_ENABLE,
    VK_DYNAMIC_STATE_DEPTH_COMPARE_OP,
    VK_DYNAMIC_STATE_DEPTH_BOUNDS_TEST_ENABLE,
    VK_DYNAMIC_STATE_DEPTH_BOUNDS,
    VK_DYNAMIC_STATE_STENCIL_TEST_ENABLE,
    VK_DYNAMIC_STATE_STENCIL_OP,
    VK_DYNAMIC_STATE_STENCIL_COMPARE_MASK,
    VK_DYNAMIC_STATE_STENCIL_WRITE_MASK,
    VK_DYNAMIC_STATE_STENCIL_REFERENCE,
    VK_DYNAMIC_STATE_SAMPLE_MASK_EXT,
    VK_DYNAMIC_STATE_ALPHA_TO_ONE_ENABLE_EXT,
    VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT,
    VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT,
    VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT,
    VK_DYNAMIC_STATE_BLEND_CONSTANTS,
    VK_DYNAMIC_STATE_LOGIC_OP_ENABLE_EXT,
    VK_DYNAMIC_STATE_LOGIC_OP_EXT,
};

#define SET(name, ...) GPU_FUNCTION(gpu, vkCmdSet##name)(gpu->commands, __VA_ARGS__)

static void set_geometry_state(struct gpu *gpu, const struct scene *scene)
{
    const VkVertexInputBindingDescription2EXT binding = {VK_STRUCTURE_TYPE_VERTEX_INPUT_BINDING_DESCRIPTION_2_EXT,
                                                         .stride = scene->binding.stride, .divisor = 1};
    const VkVertexInputAttributeDescription2EXT attribute = {VK_STRUCTURE_TYPE_VERTEX_INPUT_ATTRIBUTE_DESCRIPTION_2_EXT,
                                                             .format = scene->attribute.format,
                                                             .offset = scene->attribute.offset};
    const VkPipelineRasterizationStateCreateInfo *raster = &scene->state.rasterization;
    SET(VertexInputEXT, 1, &binding, 1, &attribute);
    SET(PrimitiveTopology, scene->state.assembly.topology);
    SET(ViewportWithCount, 1, &scene->viewport);
    SET(ScissorWithCount, 1, &scene->scissor);
    SET(CullMode, raster->cullMode);
    SET(FrontFace, raster->frontFace);
    SET(RasterizerDiscardEnable, raster->rasterizerDiscardEnable);
    SET(PolygonModeEXT, raster->polygonMode);
    SET(LineWidth, raster->lineWidth);
    SET(DepthClampEnableEXT, raster->depthClampEnable);
    SET(DepthBiasEnable, raster->depthBiasEnable);
    SET(DepthBias, raster->depthBiasConstantFactor, raster->depthBiasClamp, raster->depthBiasSlopeFactor);
}

static void set_fragment_state(struct gpu *gpu, const struct scene *scene)
{
    const VkPipelineDepthStencilStateCreateInfo *tests = &scene->state.depth_stencil;
    SET(DepthTestEnable, tests->depthTestEnable);
    SET(DepthWriteEnable, tests->depthWriteEnable);
    SET(DepthCompareOp, tests->depthCompareOp);
    SET(DepthBoundsTestEnable, tests->depthBoundsTestEnable);
    SET(DepthBounds, tests->minDepthBounds, tests->maxDepthBounds);
    SET(StencilTestEnable, tests->stencilTestEnable);
    for (VkStencilFaceFlags face = VK_STENCIL_FACE_FRONT_BIT; face <= VK_STENCIL_FACE_BACK_BIT; face++) {
        const VkStencilOpState *ops = face == VK_STENCIL_FACE_FRONT_BIT ? &tests->front : &tests->back;
        SET(StencilOp, face, ops->failOp, ops->passOp, ops->depthFailOp, ops->compareOp);
        SET(StencilCompareMask, face, ops->compareMask);
        SET(StencilWriteMask, face, ops->writeMask);
        SET(StencilReference, face, ops->reference);
    }
    const VkPipelineColorBlendAttachmentState *blend = &scene->state.blends[0];
    const VkColorBlendEquationEXT equation = {blend->srcColorBlendFactor, blend->dstColorBlendFactor,
                                              blend->colorBlendOp,        blend->srcAlphaBlendFactor,
                                              blend->dstAlphaBlendFactor, blend->alphaBlendOp};
    SET(SampleMaskEXT, VK_SAMPLE_COUNT_1_BIT, &scene->sample_mask);
    SET(AlphaToOneEnableEXT, scene->state.multisample.alphaToOneEnable);
    SET(ColorWriteMaskEXT, 0, 1, &blend->colorWriteMask);
    SET(ColorBlendEnableEXT, 0, 1, &blend->blendEnable);
    SET(ColorBlendEquationEXT, 0, 1, &equation);
    SET(BlendConstants, scene->state.blend.blendConstants);
    SET(LogicOpEnableEXT, scene->state.blend.logicOpEnable);
    SET(LogicOpEXT, scene->state.blend.logicOp);
}

static struct gpu_pipeline link_from_libraries(struct gpu *gpu, const struct gpu_graphics_state *state)
{
    VkPipeline libraries[4];
    struct gpu_graphics_state part = *state;
    part.layout = gpu_layout(gpu, NULL, 0);
    for (uint32_t i = 0; i < TSR_COUNT_OF(libraries); i++) {
        const VkGraphicsPipelineLibraryCreateInfoEXT subset = {
            VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT, state->info.pNext, 1u << i};
        const struct gpu_shader none = {0};
        part.info.pNext = &subset;
        part.info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
        part.vertex =
            subset.flags & VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT ? state->vertex : none;
        part.fragment = subset.flags & VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT ? state->fragment : none;
        libraries[i] = gpu_graphics(gpu, &part).handle;
    }
    const VkPipelineLibraryCreateInfoKHR list = {VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR, NULL,
                                                 TSR_COUNT_OF(libraries), libraries};
    return gpu_graphics(gpu, &(struct gpu_graphics_state){
                                 .layout = part.layout,
                                 .info = {VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO, &list},
                             });
}

static void draw_scene(struct gpu *gpu, struct gpu_pass *pass, const struct scene *scene, enum route route)
{
    const bool is_dynamic = route == DYNAMIC || route == DYNAMIC_LIBRARIES;
    struct scene plain;
    default_scene(&plain, pass);
    plain.state.dynamic.dynamicStateCount = TSR_COUNT_OF(every_dynamic_state);
    plain.state.dynamic.pDynamicStates = every_dynamic_state;
    plain.state.viewport.viewportCount = plain.state.viewport.scissorCount = 0;
    const struct gpu_graphics_state *state = is_dynamic ? &plain.state : &scene->state;
    const struct gpu_pipeline pipeline =
        route >= LIBRARIES ? link_from_libraries(gpu, state) : gpu_graphics(gpu, state);

    const float color[4] = {128.0f / 255, 0, 1, 128.0f / 255};
    const struct gpu_buffer vertices = gpu_buffer(gpu, scene->vertices, sizeof scene->vertices);
    gpu_begin(gpu, pass);
    gpu_bind(gpu, pipeline, color, sizeof color);
    if (is_dynamic) {
        set_geometry_state(gpu, scene);
        set_fragment_state(gpu, scene);
    }
    vkCmdBindVertexBuffers(gpu->commands, 0, 1, &vertices.handle, &(VkDeviceSize){0});
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
}

static bool run_case(struct gpu *gpu, bool (*describe)(struct scene *, uint32_t), uint32_t index, enum route route)
{
    const float grey = 64.0f / 255;
    struct gpu_image *color = gpu_image(gpu, (struct gpu_image_info){.width = SIZE, .height = SIZE});
    struct gpu_image *both =
        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_D32_SFLOAT_S8_UINT, .width = SIZE, .height = SIZE});
    gpu_clear(gpu, color, (VkClearValue){.color.float32 = {grey, grey, grey, grey}});
    gpu_clear(gpu, both, (VkClearValue){.depthStencil = {DEPTH_BEFORE, STENCIL_BEFORE}});
    struct gpu_pass *pass = gpu_pass(gpu, &(struct gpu_pass_info){(index + route) % GPU_API_COUNT,
                                                                  .attachments = {{.image = color}, {.image = both}}});
    struct scene scene;
    default_scene(&scene, pass);
    const bool exists = describe(&scene, index);
    if (exists) {
        draw_scene(gpu, pass, &scene, route);
        const uint32_t middle = SIZE / 2 * SIZE + SIZE / 4;
        const uint32_t texel = ((uint32_t *)gpu_read(gpu, color, first_aspect))[middle];
        const float depth = ((float *)gpu_read(gpu, both, first_aspect))[middle];
        const uint8_t stencil = ((uint8_t *)gpu_read(gpu, both, stencil_aspect))[middle];
        if (texel != scene.color || depth != scene.depth || stencil != scene.stencil)
            fail_msg("case %u, route %d: colour %08x, depth %g, stencil %02x", index, route, texel, depth, stencil);
    }
    gpu_release(gpu);
    return exists;
}

static void run_cases(struct gpu *gpu, bool (*describe)(struct scene *, uint32_t))
{
    for (enum route route = STATIC; route <= DYNAMIC_LIBRARIES; route++) {
        uint32_t index = 0;
        while (run_case(gpu, describe, index, route))
            index++;
    }
}

static void vertex_input_and_rasterization(void **state)
{
    run_cases(*state, geometry_case);
}

static void depth_and_stencil_tests(void **state)
{
    run_cases(*state, test_case);
}

static void fragment_output(void **state)
{
    run_cases(*state, output_case);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vertex_input_and_rasterization),
        cmocka_unit_test(depth_and_stencil_tests),
        cmocka_unit_test(fragment_output),
    };
    return cmocka_run_group_tests(tests, gpu_setup_newest, gpu_teardown);
}
