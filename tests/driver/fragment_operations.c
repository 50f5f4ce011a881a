/* Coverage from alpha, the depth and stencil tests, blending and logic ops, against the specification. */
#include "tests/support/canvas.h"
#include "tests/support/random.h"

#include "tests/shaders/nans/varyings.frag.h"
#include "tests/shaders/nans/varyings.vert.h"
#include "tests/shaders/paint.vert.h"
#include "tests/shaders/paint_float.frag.h"
#include "tests/shaders/paint_uint.frag.h"

#include <math.h>

#define SIZE 16
#define PIXELS (SIZE * SIZE)

/* As in paint.glsl. */
struct paint {
    VkClearColorValue color;
    float corners[3][2];
    float depth;
};
static const struct paint clockwise_cover = {.corners = {{-1, -1}, {3, -1}, {-1, 3}}};

struct scene {
    struct gpu *gpu;
    struct gpu_image *image;
    struct gpu_pass *pass;
    struct gpu_graphics_state state;
};

static void init_scene(struct scene *scene, struct gpu *gpu, VkFormat format)
{
    scene->gpu = gpu;
    scene->image = gpu_image(gpu, (struct gpu_image_info){format, .width = SIZE, .height = SIZE});
    scene->pass = gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{.image = scene->image}}});
    gpu_graphics_defaults(&scene->state, scene->pass);
    scene->state.vertex = GPU_SHADER(paint_vert);
    scene->state.fragment =
        format == VK_FORMAT_R8G8B8A8_UINT ? GPU_SHADER(paint_uint_frag) : GPU_SHADER(paint_float_frag);
}

static void draw(const struct scene *scene, const struct paint *paint)
{
    gpu_begin(scene->gpu, scene->pass);
    gpu_bind(scene->gpu, gpu_graphics(scene->gpu, &scene->state), paint, sizeof *paint);
    vkCmdDraw(scene->gpu->commands, 3, 1, 0, 0);
    gpu_end(scene->gpu, scene->pass);
}

static const uint8_t *draw_over_noise(const struct scene *scene, const struct paint *paint, uint64_t *seed,
                                      uint8_t before[4 * PIXELS])
{
    for (uint32_t i = 0; i < 4 * PIXELS; i++)
        before[i] = (uint8_t)random_bits(seed);
    gpu_write(scene->gpu, scene->image, (struct gpu_subresource){0}, before);
    draw(scene, paint);
    return gpu_read(scene->gpu, scene->image, (struct gpu_subresource){0});
}

struct blend_inputs {
    double source[4], target[4], constant[4];
};

/* The factors come in pairs of a value and one minus it. */
static double blend_factor(VkBlendFactor factor, const struct blend_inputs *in, uint32_t i)
{
    if (factor == VK_BLEND_FACTOR_SRC_ALPHA_SATURATE)
        return i == 3 ? 1 : fmin(in->source[3], 1 - in->target[3]);
    const double values[] = {
        0, in->source[i], in->target[i], in->source[3], in->target[3], in->constant[i], in->constant[3]};
    return factor % 2 ? 1 - values[factor / 2] : values[factor / 2];
}

static double blend(const VkPipelineColorBlendAttachmentState *state, const struct blend_inputs *in, uint32_t i)
{
    double s = in->source[i] * blend_factor(i < 3 ? state->srcColorBlendFactor : state->srcAlphaBlendFactor, in, i);
    double d = in->target[i] * blend_factor(i < 3 ? state->dstColorBlendFactor : state->dstAlphaBlendFactor, in, i);
    const double results[] = {s + d, s - d, d - s, fmin(in->source[i], in->target[i]),
                              fmax(in->source[i], in->target[i])};
    return state->colorWriteMask >> i & 1 ? results[i < 3 ? state->colorBlendOp : state->alphaBlendOp] : in->target[i];
}

static void blending_follows_its_equations(void **state)
{
    const uint32_t factors = VK_BLEND_FACTOR_SRC_ALPHA_SATURATE + 1, ops = VK_BLEND_OP_MAX + 1;
    uint64_t seed = 7;
    for (uint32_t round = 0; round < 90; round++) {
        struct scene scene;
        init_scene(&scene, *state, VK_FORMAT_R8G8B8A8_UNORM);
        VkPipelineColorBlendAttachmentState *equation = &scene.state.blends[0];
        equation->blendEnable = true;
        equation->srcColorBlendFactor = round % factors;
        equation->dstColorBlendFactor = random_below(&seed, factors);
        equation->srcAlphaBlendFactor = random_below(&seed, factors);
        equation->dstAlphaBlendFactor = random_below(&seed, factors);
        equation->colorBlendOp = round / factors % ops;
        equation->alphaBlendOp = random_below(&seed, ops);
        equation->colorWriteMask = round % 4 ? 0xf : random_below(&seed, 16);
        struct paint paint = clockwise_cover;
        struct blend_inputs in;
        for (uint32_t i = 0; i < 4; i++) {
            paint.color.float32[i] = 1.4F * random_unit(&seed) - 0.2F;
            in.source[i] = TSR_CLAMP(paint.color.float32[i], 0, 1);
            in.constant[i] = scene.state.blend.blendConstants[i] = random_unit(&seed);
        }
        uint8_t before[4 * PIXELS];
        const uint8_t *after = draw_over_noise(&scene, &paint, &seed, before);
        for (uint32_t byte = 0; byte < sizeof before; byte++) {
            for (uint32_t i = 0; i < 4; i++)
                in.target[i] = before[(byte & ~3U) + i] / 255.0;
            double expected = 255 * fmin(fmax(blend(equation, &in, byte % 4), 0), 1);
            assert_true(fabs(after[byte] - expected) < 0.51);
        }
        gpu_release(*state);
    }
}

static void logic_ops_follow_their_truth_tables(void **state)
{
    uint64_t seed = 8;
    for (VkLogicOp op = VK_LOGIC_OP_CLEAR; op <= VK_LOGIC_OP_SET; op++) {
        struct scene scene;
        init_scene(&scene, *state, VK_FORMAT_R8G8B8A8_UINT);
        scene.state.blend.logicOpEnable = true;
        scene.state.blend.logicOp = op;
        struct paint paint = clockwise_cover;
        paint.color = (VkClearColorValue){.uint32 = {0x0f, 0x35, 0xff, 0}};
        uint8_t before[4 * PIXELS];
        const uint8_t *after = draw_over_noise(&scene, &paint, &seed, before);
        for (uint32_t byte = 0; byte < sizeof before; byte++) {
            /* Each bit of the op's number is its result for one pair of input bits. */
            uint32_t s = paint.color.uint32[byte % 4], d = before[byte];
            uint32_t expected =
                (op & 1 ? s & d : 0) | (op & 2 ? s & ~d : 0) | (op & 4 ? ~s & d : 0) | (op & 8 ? ~s & ~d : 0);
            assert_int_equal(after[byte], expected & 0xff);
        }
        gpu_release(*state);
    }
}

static bool compare(VkCompareOp op, float a, float b)
{
    return op & (a < b ? VK_COMPARE_OP_LESS : a == b ? VK_COMPARE_OP_EQUAL : VK_COMPARE_OP_GREATER);
}

static VkStencilOpState random_face(uint64_t *seed)
{
    uint32_t ops = random_bits(seed), masks = random_bits(seed);
    return (VkStencilOpState){ops & 7,       ops >> 3 & 7,       ops >> 6 & 7, ops >> 9 & 7,
                              masks & 0x1ff, masks >> 9 & 0x1ff, masks >> 18};
}

static void test_pixel(const VkPipelineDepthStencilStateCreateInfo *tests, const VkStencilOpState *face,
                       float new_depth, float *depth, uint8_t *stencil)
{
    if (tests->depthBoundsTestEnable && (*depth < tests->minDepthBounds || *depth > tests->maxDepthBounds))
        return;
    uint8_t old = *stencil, reference = (uint8_t)face->reference;
    bool stencil_passes =
        compare(face->compareOp, (float)(reference & face->compareMask), (float)(old & face->compareMask));
    bool depth_passes = compare(tests->depthCompareOp, new_depth, *depth);
    const int values[] = {old, 0, reference, TSR_MIN(old + 1, 255), TSR_MAX(old - 1, 0), ~old, old + 1, old - 1};
    uint32_t value = (uint32_t)values[!stencil_passes ? face->failOp : depth_passes ? face->passOp : face->depthFailOp];
    *stencil = (uint8_t)((value & face->writeMask) | (old & ~face->writeMask));
    if (stencil_passes && depth_passes && tests->depthWriteEnable)
        *depth = new_depth;
}

static void depth_and_stencil_tests_follow_their_order(void **state)
{
    const struct gpu_subresource depth_aspect = {.aspect = VK_IMAGE_ASPECT_DEPTH_BIT},
                                 stencil_aspect = {.aspect = VK_IMAGE_ASPECT_STENCIL_BIT};
    uint64_t seed = 9;
    for (uint32_t round = 0; round < 96; round++) {
        float depths[PIXELS];
        uint8_t stencils[PIXELS];
        for (uint32_t i = 0; i < PIXELS; i++) {
            depths[i] = (float)random_below(&seed, 5) / 4;
            stencils[i] = (uint8_t)i;
        }
        struct scene scene;
        init_scene(&scene, *state, VK_FORMAT_D32_SFLOAT_S8_UINT);
        gpu_write(*state, scene.image, depth_aspect, depths);
        gpu_write(*state, scene.image, stencil_aspect, stencils);
        VkPipelineDepthStencilStateCreateInfo *tests = &scene.state.depth_stencil;
        tests->depthTestEnable = tests->stencilTestEnable = true;
        tests->depthCompareOp = round % 8;
        tests->depthWriteEnable = round % 3 != 0;
        tests->depthBoundsTestEnable = round % 5 == 0;
        tests->minDepthBounds = 0.25F;
        tests->maxDepthBounds = 0.75F;
        tests->front = random_face(&seed);
        tests->back = random_face(&seed);
        bool is_front = round / 8 % 2;
        scene.state.rasterization.frontFace = is_front ? VK_FRONT_FACE_CLOCKWISE : VK_FRONT_FACE_COUNTER_CLOCKWISE;
        struct paint paint = clockwise_cover;
        paint.depth = 0.5F;
        draw(&scene, &paint);
        for (uint32_t i = 0; i < PIXELS; i++)
            test_pixel(tests, is_front ? &tests->front : &tests->back, paint.depth, &depths[i], &stencils[i]);
        assert_memory_equal(gpu_read(*state, scene.image, depth_aspect), depths, sizeof depths);
        assert_memory_equal(gpu_read(*state, scene.image, stencil_aspect), stencils, sizeof stencils);
        gpu_release(*state);
    }
}

static void depth_bias_counts_steps_of_the_format_up_to_its_clamp(void **state)
{
    static const struct {
        VkFormat format;
        float constant, clamp, expected;
    } cases[] = {
        {VK_FORMAT_D32_SFLOAT, 3, 0, 0.25F + 3 * 0x1p-25F},
        {VK_FORMAT_D32_SFLOAT, -0x1p24F, -0.125F, 0.125F},
        {VK_FORMAT_D16_UNORM, 100, 0, 16484.0F / 65535},
        {VK_FORMAT_D16_UNORM, 60000, 0.125F, 0.375F},
    };
    for (size_t i = 0; i < TSR_COUNT_OF(cases); i++) {
        struct scene scene;
        init_scene(&scene, *state, cases[i].format);
        scene.state.depth_stencil.depthTestEnable = scene.state.depth_stencil.depthWriteEnable = true;
        scene.state.depth_stencil.depthCompareOp = VK_COMPARE_OP_ALWAYS;
        scene.state.rasterization.depthBiasEnable = true;
        scene.state.rasterization.depthBiasConstantFactor = cases[i].constant;
        scene.state.rasterization.depthBiasClamp = cases[i].clamp;
        struct paint paint = clockwise_cover;
        paint.depth = 0.25F;
        draw(&scene, &paint);
        gpu_expect_all(*state, scene.image, (struct gpu_subresource){0}, (VkClearColorValue){{cases[i].expected}});
        gpu_release(*state);
    }
}

static void alpha_covers_its_share_of_the_samples(void **state)
{
    for (uint32_t covered = 0; covered <= 4; covered++) {
        struct canvas_vertex corners[] = {canvas_vertex(0, 0, 1), canvas_vertex(30, 0, 1), canvas_vertex(0, 30, 1)};
        corners[0].color[3] = (float)covered / 4;
        struct canvas canvas;
        canvas_init(&canvas, *state, 4);
        canvas.state.multisample.alphaToCoverageEnable = canvas.state.multisample.alphaToOneEnable = true;
        canvas_draw(&canvas, corners, 3);
        float alphas = 0;
        for (uint32_t sample = 0; sample < 4; sample++)
            alphas += canvas.samples[sample][5][5][3];
        assert_float_equal(alphas, covered, 0);
        gpu_release(*state);
    }
}

static void an_integer_alpha_leaves_coverage_alone(void **state)
{
    struct scene scene;
    init_scene(&scene, *state, VK_FORMAT_R8G8B8A8_UINT);
    gpu_clear(*state, scene.image, (VkClearValue){0});
    scene.state.multisample.alphaToCoverageEnable = scene.state.multisample.alphaToOneEnable = true;
    struct paint paint = clockwise_cover;
    paint.color = (VkClearColorValue){.uint32 = {1, 2, 3, 0}};
    draw(&scene, &paint);
    gpu_expect_all(*state, scene.image, (struct gpu_subresource){0}, paint.color);
    gpu_release(*state);
}

static void a_computed_nan_is_canonical_at_a_remapped_location(void **state)
{
    static const uint32_t nans[] = {0xffc00000, 0xffffffff, 0x7f800001, 0x7fc12345};
    struct gpu *gpu = *state;
    const struct gpu_image *unused = gpu_image(gpu, (struct gpu_image_info){.width = 1, .height = 1});
    const struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32G32B32A32_SFLOAT, 1, 1});
    struct gpu_pass *pass = gpu_pass(
        gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = unused}, {.image = image}}});
    const VkRenderingAttachmentLocationInfo locations = {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_LOCATION_INFO, NULL, 2,
                                                         (uint32_t[]){VK_ATTACHMENT_UNUSED, 0}};
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.vertex = GPU_SHADER(varyings_vert);
    graphics.fragment = GPU_SHADER(varyings_frag);
    graphics.rendering.pNext = &locations;
    gpu_begin(gpu, pass);
    GPU_FUNCTION(gpu, vkCmdSetRenderingAttachmentLocationsKHR)(gpu->commands, &locations);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), nans, sizeof nans);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    const uint32_t *texel = gpu_read(gpu, image, (struct gpu_subresource){0});
    assert_int_equal(texel[2], 0x7fc00000);
    gpu_release(gpu);
}

static int setup_newest(void **state)
{
    *state = gpu_open(&(struct gpu_options){.newest = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blending_follows_its_equations),
        cmocka_unit_test(logic_ops_follow_their_truth_tables),
        cmocka_unit_test(depth_and_stencil_tests_follow_their_order),
        cmocka_unit_test(depth_bias_counts_steps_of_the_format_up_to_its_clamp),
        cmocka_unit_test(alpha_covers_its_share_of_the_samples),
    };
    /* An old validation layer also finds no alpha in an array of outputs. */
    const struct CMUnitTest newest[] = {
        cmocka_unit_test(an_integer_alpha_leaves_coverage_alone),
        cmocka_unit_test(a_computed_nan_is_canonical_at_a_remapped_location),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown) +
           cmocka_run_group_tests(newest, setup_newest, gpu_teardown);
}
