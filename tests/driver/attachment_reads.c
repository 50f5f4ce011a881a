/* Shaders that read the attachments of their own subpass: local reads, feedback loops and custom resolves. */
#include "tests/support/recording.h"

#include "tests/shaders/brightest_sample.frag.h"
#include "tests/shaders/copy_input.frag.h"
#include "tests/shaders/depth_stencil_input.frag.h"
#include "tests/shaders/increment_input.frag.h"
#include "tests/shaders/mirror_texture.frag.h"

#define WIDTH 300
#define HEIGHT 40

static const struct gpu_image_info rgba_picture = {VK_FORMAT_R8G8B8A8_UNORM, .width = WIDTH, .height = HEIGHT};
static const VkRect2D corner = {{0, 0}, {50, 30}}, opposite_corner = {{WIDTH - 50, HEIGHT - 30}, {50, 30}};

static VkClearColorValue rgba(enum hue hue)
{
    return color_of(rgba_picture.format, hue);
}

static void read_input(struct gpu *gpu, struct gpu_graphics_state *graphics, struct gpu_shader shader, VkImageView view)
{
    graphics->fragment = shader;
    graphics->layout = gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = view}, 1);
}

/* With barriers between the draws, or in rasterization order within one. */
static void one_attachment_is_input_and_output(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t i = 0; i < GPU_API_COUNT * 2; i++) {
        const bool ordered = i % 2;
        struct gpu_image *image =
            image_of(gpu, (struct gpu_image_info){VK_FORMAT_R32_UINT, .width = WIDTH, .height = HEIGHT}, RED);
        struct gpu_pass *pass = begin_pass(
            gpu,
            (struct gpu_pass_info){
                .api = i / 2,
                .attachments = {{.image = image}},
                .subpass_count = 1,
                .subpasses = {{.colors = {GPU_REF(0)},
                               .inputs = {GPU_REF(0)},
                               .flags = ordered
                                            ? VK_SUBPASS_DESCRIPTION_RASTERIZATION_ORDER_ATTACHMENT_COLOR_ACCESS_BIT_EXT
                                            : 0}},
            });
        struct gpu_graphics_state graphics;
        gpu_graphics_defaults(&graphics, pass);
        read_input(gpu, &graphics, GPU_SHADER(increment_input_frag), image->view);
        graphics.blend.flags =
            ordered ? VK_PIPELINE_COLOR_BLEND_STATE_CREATE_RASTERIZATION_ORDER_ATTACHMENT_ACCESS_BIT_EXT : 0;
        gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
        for (uint32_t draw = 0; draw < (ordered ? 1 : 5); draw++) {
            attachment_barrier(gpu, VK_DEPENDENCY_BY_REGION_BIT);
            vkCmdDraw(gpu->commands, 3, ordered ? 5 : 1, 0, 0);
        }
        gpu_end(gpu, pass);
        gpu_expect_all(gpu, image, first_aspect, (VkClearColorValue){.uint32 = {6}});
        gpu_release(gpu);
    }
}

static void local_reads_and_writes_follow_their_maps(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *images[] = {image_of(gpu, rgba_picture, RED), image_of(gpu, rgba_picture, GREEN),
                                  image_of(gpu, rgba_picture, BLUE)};
    struct gpu_pass *pass = begin_pass(
        gpu, (struct gpu_pass_info){GPU_DYNAMIC_RENDERING,
                                    .attachments = {{.image = images[0]}, {.image = images[1]}, {.image = images[2]}}});
    const uint32_t to_last[] = {VK_ATTACHMENT_UNUSED, 1, 0}, from_middle[] = {1, 0, VK_ATTACHMENT_UNUSED};
    VkRenderingAttachmentLocationInfo locations = {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_LOCATION_INFO, NULL, 3,
                                                   to_last};
    VkRenderingInputAttachmentIndexInfo indices = {VK_STRUCTURE_TYPE_RENDERING_INPUT_ATTACHMENT_INDEX_INFO,
                                                   .colorAttachmentCount = 3,
                                                   .pColorAttachmentInputIndices = from_middle};
    gpu_paint(gpu, pass, (struct gpu_paint){corner, .target = 1, .color = rgba(WHITE)});
    attachment_barrier(gpu, VK_DEPENDENCY_BY_REGION_BIT);
    GPU_FUNCTION(gpu, vkCmdSetRenderingAttachmentLocationsKHR)(gpu->commands, &locations);
    GPU_FUNCTION(gpu, vkCmdSetRenderingInputAttachmentIndicesKHR)(gpu->commands, &indices);
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    read_input(gpu, &graphics, GPU_SHADER(copy_input_frag), images[1]->view);
    graphics.blends[1].colorWriteMask = 0;
    graphics.rendering.pNext = &locations;
    locations.pNext = &indices;
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    const VkClearColorValue white = rgba(WHITE), green = rgba(GREEN);
    gpu_expect_all(gpu, images[0], first_aspect, rgba(RED));
    gpu_expect(gpu, images[2], first_aspect, corner, &white, &green);
    gpu_release(gpu);
}

static void depth_and_stencil_are_read_apart(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        struct gpu_image *values =
            gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32G32_SFLOAT, .width = WIDTH, .height = HEIGHT});
        struct gpu_image *both =
            gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_D32_SFLOAT_S8_UINT, .width = WIDTH, .height = HEIGHT});
        gpu_clear(gpu, both, (VkClearValue){.depthStencil = {0.75f, 3}});
        struct gpu_pass *pass =
            begin_pass(gpu, (struct gpu_pass_info){
                                .api = api,
                                .attachments = {{values, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}, {.image = both}},
                                .subpass_count = 1,
                                .subpasses = {{.colors = {GPU_REF(0)},
                                               .inputs = {GPU_REF(1), GPU_REF(1)},
                                               .depth_stencil = GPU_REF(1)}},
                            });
        gpu_paint(
            gpu, pass,
            (struct gpu_paint){corner, .depth = 0.25f, .write_depth = true, .write_stencil = true, .stencil = 200});
        attachment_barrier(gpu, VK_DEPENDENCY_BY_REGION_BIT);
        const VkRenderingInputAttachmentIndexInfo indices = {VK_STRUCTURE_TYPE_RENDERING_INPUT_ATTACHMENT_INDEX_INFO,
                                                             NULL,
                                                             1,
                                                             &(uint32_t){VK_ATTACHMENT_UNUSED},
                                                             &(uint32_t){0},
                                                             &(uint32_t){1}};
        if (api == GPU_DYNAMIC_RENDERING)
            GPU_FUNCTION(gpu, vkCmdSetRenderingInputAttachmentIndicesKHR)(gpu->commands, &indices);
        const struct gpu_binding bindings[] = {
            {VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT,
             .view = gpu_view(gpu, both, 0, (struct gpu_subresource){.aspect = VK_IMAGE_ASPECT_DEPTH_BIT}, 1)},
            {VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = gpu_view(gpu, both, 0, stencil_aspect, 1)},
        };
        struct gpu_graphics_state graphics;
        gpu_graphics_defaults(&graphics, pass);
        graphics.fragment = GPU_SHADER(depth_stencil_input_frag);
        graphics.layout = gpu_layout(gpu, bindings, TSR_COUNT_OF(bindings));
        graphics.rendering.pNext = &indices;
        gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
        vkCmdDraw(gpu->commands, 3, 1, 0, 0);
        gpu_end(gpu, pass);
        gpu_expect(gpu, values, first_aspect, corner, &(VkClearColorValue){{0.25f, 200}},
                   &(VkClearColorValue){{0.75f, 3}});
        gpu_release(gpu);
    }
}

/* The attachment's corner becomes a copy of the opposite one, which holds a clear or an earlier draw. */
static void a_feedback_loop_samples_another_tile(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t draws_first = 0; draws_first < 2; draws_first++) {
        struct gpu_image_info info = rgba_picture;
        info.usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT |
                     VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                     VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
        struct gpu_image *image = image_of(gpu, info, RED);
        const struct gpu_pass *pass =
            gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = image}}});
        VkRenderingAttachmentInfo color = rendering_attachment_of(image);
        color.pNext =
            &(VkAttachmentFeedbackLoopInfoEXT){VK_STRUCTURE_TYPE_ATTACHMENT_FEEDBACK_LOOP_INFO_EXT, NULL, VK_TRUE};
        color.loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR;
        color.clearValue.color = rgba(GREEN);
        begin_rendering_with(gpu, pass, (VkRenderingInfo){.colorAttachmentCount = 1, .pColorAttachments = &color});
        if (draws_first) {
            gpu_paint(gpu, pass, (struct gpu_paint){opposite_corner, .color = rgba(BLUE)});
            attachment_barrier(gpu, VK_DEPENDENCY_BY_REGION_BIT | VK_DEPENDENCY_FEEDBACK_LOOP_BIT_EXT);
        }
        const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = image->view,
                                            .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST)};
        struct gpu_graphics_state graphics;
        gpu_graphics_defaults(&graphics, pass);
        graphics.fragment = GPU_SHADER(mirror_texture_frag);
        graphics.layout = gpu_layout(gpu, &binding, 1);
        graphics.dynamic_states[graphics.dynamic.dynamicStateCount++] =
            VK_DYNAMIC_STATE_ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT;
        gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
        GPU_FUNCTION(gpu, vkCmdSetAttachmentFeedbackLoopEnableEXT)(gpu->commands, VK_IMAGE_ASPECT_COLOR_BIT);
        vkCmdSetScissor(gpu->commands, 0, 1, &corner);
        vkCmdDraw(gpu->commands, 3, 1, 0, 0);
        vkCmdEndRendering(gpu->commands);
        gpu_barrier(gpu);
        const VkClearColorValue copied = rgba(draws_first ? BLUE : GREEN);
        gpu_expect(gpu, image, first_aspect, corner, &copied, NULL);
        gpu_release(gpu);
    }
}

static void paint_first_and_last_sample(struct gpu *gpu, const struct gpu_pass *pass, uint32_t samples)
{
    gpu_paint(gpu, pass, (struct gpu_paint){.color = rgba(RED), .sample_mask = 1});
    gpu_paint(gpu, pass, (struct gpu_paint){corner, .color = rgba(BLUE), .sample_mask = 1u << (samples - 1)});
}

static void resolve_to_brightest(struct gpu *gpu, struct gpu_graphics_state *graphics, const struct gpu_image *source)
{
    read_input(gpu, graphics, GPU_SHADER(brightest_sample_frag), source->view);
    graphics->multisample.rasterizationSamples = VK_SAMPLE_COUNT_1_BIT;
    gpu_bind(gpu, gpu_graphics(gpu, graphics), &source->info.samples, sizeof(uint32_t));
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
}

static void custom_resolve_in_a_subpass(struct gpu *gpu, const struct gpu_image *source, const struct gpu_image *target)
{
    struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){
                                                .attachments = {{source, .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                                 .store = VK_ATTACHMENT_STORE_OP_DONT_CARE},
                                                                {.image = target}},
                                                .subpass_count = 2,
                                                .subpasses = {{.colors = {GPU_REF(0)}},
                                                              {.colors = {GPU_REF(1)},
                                                               .inputs = {GPU_REF(0)},
                                                               .flags = VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT}},
                                            });
    paint_first_and_last_sample(gpu, pass, source->info.samples);
    gpu_next(gpu, pass);
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    resolve_to_brightest(gpu, &graphics, source);
    gpu_end(gpu, pass);
}

static void custom_resolve_in_a_rendering(struct gpu *gpu, const struct gpu_image *source,
                                          const struct gpu_image *target)
{
    const struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = source}}});
    VkRenderingAttachmentInfo color = rendering_attachment_of(source);
    color.loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR;
    color.storeOp = VK_ATTACHMENT_STORE_OP_DONT_CARE;
    color.resolveMode = VK_RESOLVE_MODE_CUSTOM_BIT_EXT;
    color.resolveImageView = target->view;
    begin_rendering_with(gpu, pass,
                         (VkRenderingInfo){.flags = VK_RENDERING_CUSTOM_RESOLVE_BIT_EXT,
                                           .colorAttachmentCount = 1,
                                           .pColorAttachments = &color});
    paint_first_and_last_sample(gpu, pass, source->info.samples);
    attachment_barrier(gpu, VK_DEPENDENCY_BY_REGION_BIT);
    GPU_FUNCTION(gpu, vkCmdBeginCustomResolveEXT)(gpu->commands, NULL);
    const VkCustomResolveCreateInfoEXT resolve = {VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT,
                                                  .customResolve = VK_TRUE, .colorAttachmentCount = 1,
                                                  .pColorAttachmentFormats = &target->info.format};
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.rendering.pNext = &resolve;
    resolve_to_brightest(gpu, &graphics, source);
    vkCmdEndRendering(gpu->commands);
    gpu_barrier(gpu);
}

static void a_custom_resolve_reads_every_sample_in_the_tile(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_SAMPLE_COUNT (samples, 2) {
        for (uint32_t is_dynamic = 0; is_dynamic < 2; is_dynamic++) {
            struct gpu_image *source = gpu_image(
                gpu, (struct gpu_image_info){.width = WIDTH, .height = HEIGHT, .samples = samples, .transient = true});
            struct gpu_image *target = image_of(
                gpu, (struct gpu_image_info){VK_FORMAT_R16G16B16A16_SFLOAT, .width = WIDTH, .height = HEIGHT}, GREEN);
            (is_dynamic ? custom_resolve_in_a_rendering : custom_resolve_in_a_subpass)(gpu, source, target);
            const VkClearColorValue purple = rgba(RED | BLUE), red = rgba(RED);
            gpu_expect(gpu, target, first_aspect, corner, &purple, &red);
            VkDeviceSize commitment;
            vkGetDeviceMemoryCommitment(gpu->device, source->memory, &commitment);
            assert_int_equal(commitment, 0);
            gpu_release(gpu);
        }
    }
}

/* Beginning it would make the target undefined, which poison shows. */
static void a_false_condition_skips_a_custom_resolve(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){"TESSERA_UNDEFINED=poison", .newest = true});
    const struct gpu_image *source =
        gpu_image(gpu, (struct gpu_image_info){.width = WIDTH, .height = HEIGHT, .samples = 4});
    const struct gpu_image *target = image_of(gpu, rgba_picture, GREEN);
    const VkConditionalRenderingBeginInfoEXT never = {VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT,
                                                      .buffer = gpu_buffer(gpu, NULL, sizeof(uint32_t)).handle};
    GPU_FUNCTION(gpu, vkCmdBeginConditionalRenderingEXT)(gpu->commands, &never);
    custom_resolve_in_a_rendering(gpu, source, target);
    GPU_FUNCTION(gpu, vkCmdEndConditionalRenderingEXT)(gpu->commands);
    gpu_expect_all(gpu, target, first_aspect, rgba(GREEN));
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_attachment_is_input_and_output),
        cmocka_unit_test(local_reads_and_writes_follow_their_maps),
        cmocka_unit_test(depth_and_stencil_are_read_apart),
        cmocka_unit_test(a_feedback_loop_samples_another_tile),
        cmocka_unit_test(a_custom_resolve_reads_every_sample_in_the_tile),
        cmocka_unit_test(a_false_condition_skips_a_custom_resolve),
    };
    return cmocka_run_group_tests(tests, gpu_setup_newest, gpu_teardown);
}
