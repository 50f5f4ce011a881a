/* What a pass can draw to: layers, slices of 3D images, views that come late, stencil alone, and nothing at all. */
#include "tests/support/recording.h"

#include "tests/shaders/count_fragments.frag.h"
#include "tests/shaders/export_stencil.frag.h"
#include "tests/shaders/instance_layer.vert.h"
#include "tests/shaders/layer_index.frag.h"
#include "tests/shaders/two_layers.geom.h"

#define WIDTH 140
#define HEIGHT 36
#define PIXELS ((size_t)WIDTH * HEIGHT)

static const struct gpu_image_info rgba_picture = {VK_FORMAT_R8G8B8A8_UNORM, .width = WIDTH, .height = HEIGHT};

/* The view has layers 1 to 5 of the image, and the pass the first four of those. */
static void draw_layers(struct gpu *gpu, enum gpu_api api, const struct gpu_image *image, bool with_geometry_shader)
{
    struct gpu_pass *pass =
        begin_pass(gpu, (struct gpu_pass_info){
                            .api = api,
                            .attachments = {{image, gpu_view(gpu, image, 0, (struct gpu_subresource){.layer = 1}, 5),
                                             .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear.color.uint32 = {7}}},
                            .layers = 4,
                        });
    const VkClearAttachment clear = {VK_IMAGE_ASPECT_COLOR_BIT, 0, {.color.uint32 = {9}}};
    vkCmdClearAttachments(gpu->commands, 1, &clear, 1, &(VkClearRect){pass->info.area, 2, 2});
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(layer_index_frag);
    if (with_geometry_shader)
        graphics.geometry = GPU_SHADER(two_layers_geom);
    else
        graphics.vertex = GPU_SHADER(instance_layer_vert);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 2, 0, 1);
    gpu_end(gpu, pass);
}

static void draws_and_clears_choose_their_layers(void **state)
{
    struct gpu *gpu = *state;
    const uint32_t expected[6] = {1, 7, 101, 102, 9, 1};
    for (uint32_t i = 0; i < 4; i++) {
        const bool is_3d = i & 1;
        struct gpu_image_info info = {VK_FORMAT_R32_UINT, WIDTH, HEIGHT,
                                      .flags = is_3d ? VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT : 0};
        *(is_3d ? &info.depth : &info.layers) = TSR_COUNT_OF(expected);
        const struct gpu_image *image = image_of(gpu, info, RED);
        draw_layers(gpu, i % GPU_API_COUNT, image, i & 2);
        for (uint32_t layer = 0; layer < TSR_COUNT_OF(expected); layer++) {
            const uint32_t *texels = gpu_read(gpu, image, (struct gpu_subresource){.layer = is_3d ? 0 : layer});
            for (size_t pixel = 0; pixel < PIXELS; pixel++)
                assert_int_equal(texels[(is_3d ? layer * PIXELS : 0) + pixel], expected[layer]);
        }
        gpu_release(gpu);
    }
}

static void an_imageless_framebuffer_takes_new_views_each_time(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *images[] = {image_of(gpu, rgba_picture, RED), image_of(gpu, rgba_picture, GREEN)};
    struct gpu_pass *pass = gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{.image = images[0]}}});
    const VkFramebufferAttachmentImageInfo shape = {VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENT_IMAGE_INFO,
                                                    NULL,
                                                    0,
                                                    images[0]->info.usage,
                                                    WIDTH,
                                                    HEIGHT,
                                                    1,
                                                    1,
                                                    &rgba_picture.format};
    const VkFramebufferAttachmentsCreateInfo shapes = {VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO, NULL, 1,
                                                       &shape};
    const VkFramebufferCreateInfo info = {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                          &shapes,
                                          VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT,
                                          pass->handle,
                                          1,
                                          NULL,
                                          WIDTH,
                                          HEIGHT,
                                          1};
    VkFramebuffer framebuffer;
    assert_vk(vkCreateFramebuffer(gpu->device, &info, NULL, &framebuffer));
    gpu_own(gpu, VK_OBJECT_TYPE_FRAMEBUFFER, framebuffer);
    set_viewport(gpu, pass);
    for (uint32_t i = 0; i < TSR_COUNT_OF(images); i++) {
        const VkRenderPassAttachmentBeginInfo views = {VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO, NULL, 1,
                                                       &images[i]->view};
        const VkRenderPassBeginInfo begin = {VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, &views, pass->handle,
                                             framebuffer, .renderArea = pass->info.area};
        vkCmdBeginRenderPass(gpu->commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
        gpu_paint(gpu, pass, (struct gpu_paint){.color = color_of(rgba_picture.format, BLUE), .add = true});
        gpu_end(gpu, pass);
    }
    gpu_expect_all(gpu, images[0], first_aspect, color_of(rgba_picture.format, RED | BLUE));
    gpu_expect_all(gpu, images[1], first_aspect, color_of(rgba_picture.format, GREEN | BLUE));
    gpu_release(gpu);
}

static void a_pass_without_attachments_runs_its_shaders(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        const struct gpu_buffer counter = gpu_buffer(gpu, NULL, sizeof(uint32_t));
        struct gpu_pass *pass =
            begin_pass(gpu, (struct gpu_pass_info){api, .extent = {WIDTH, HEIGHT}, .area = {{5, 7}, {130, 13}}});
        struct gpu_graphics_state graphics;
        gpu_graphics_defaults(&graphics, pass);
        graphics.fragment = GPU_SHADER(count_fragments_frag);
        graphics.layout =
            gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = counter.handle}, 1);
        gpu_bind(gpu, gpu_graphics(gpu, &graphics), &(uint32_t){1}, sizeof(uint32_t));
        vkCmdDraw(gpu->commands, 3, 1, 0, 0);
        gpu_end(gpu, pass);
        gpu_submit(gpu);
        assert_int_equal(*(uint32_t *)counter.data, 130 * 13);
        gpu_release(gpu);
    }
}

static void a_shader_exports_the_stencil_reference(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_S8_UINT, .width = WIDTH, .height = HEIGHT});
    struct gpu_pass *pass =
        begin_pass(gpu, (struct gpu_pass_info){.attachments = {{image, .stencil_load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(export_stencil_frag);
    graphics.depth_stencil.stencilTestEnable = VK_TRUE;
    graphics.depth_stencil.back =
        (VkStencilOpState){.passOp = VK_STENCIL_OP_REPLACE, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = 0xff};
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    const VkClearColorValue left = stencil_of(0xa5), right = stencil_of(7);
    gpu_expect(gpu, image, stencil_aspect, (VkRect2D){{0, 0}, {10, HEIGHT}}, &left, &right);
    gpu_release(gpu);
}

static void depth_is_drawn_without_a_fragment_shader(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_D16_UNORM, .width = WIDTH, .height = HEIGHT});
    gpu_clear(gpu, image, (VkClearValue){.depthStencil.depth = 1});
    struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){.attachments = {{.image = image}}});
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.depth_stencil.depthTestEnable = graphics.depth_stencil.depthWriteEnable = VK_TRUE;
    graphics.depth_stencil.depthCompareOp = VK_COMPARE_OP_LESS;
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    gpu_expect_all(gpu, image, first_aspect, depth_of(0));
    gpu_release(gpu);
}

/* The pipeline has formats for attachments 0 and 1, and the rendering has views for 1 and 2. */
static void a_draw_writes_where_pipeline_and_rendering_agree(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *shared = image_of(gpu, rgba_picture, RED), *unknown = image_of(gpu, rgba_picture, RED);
    const struct gpu_pass *targets = gpu_pass(
        gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = unknown}, {.image = shared}}});
    const VkRenderingAttachmentInfo colors[] = {{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO},
                                                rendering_attachment_of(shared),
                                                rendering_attachment_of(unknown)};
    begin_rendering_with(gpu, targets,
                         (VkRenderingInfo){.colorAttachmentCount = TSR_COUNT_OF(colors), .pColorAttachments = colors});
    gpu_paint(gpu, targets, (struct gpu_paint){.target = 1, .color = color_of(rgba_picture.format, BLUE)});
    gpu_paint(gpu, targets, (struct gpu_paint){.color = color_of(rgba_picture.format, GREEN)});
    vkCmdEndRendering(gpu->commands);
    gpu_barrier(gpu);
    gpu_expect_all(gpu, shared, first_aspect, color_of(rgba_picture.format, BLUE));
    gpu_expect_all(gpu, unknown, first_aspect, color_of(rgba_picture.format, RED));
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(draws_and_clears_choose_their_layers),
        cmocka_unit_test(an_imageless_framebuffer_takes_new_views_each_time),
        cmocka_unit_test(a_pass_without_attachments_runs_its_shaders),
        cmocka_unit_test(depth_is_drawn_without_a_fragment_shader),
        cmocka_unit_test(a_shader_exports_the_stencil_reference),
    };
    const struct CMUnitTest newest_tests[] = {cmocka_unit_test(a_draw_writes_where_pipeline_and_rendering_agree)};
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown) +
           cmocka_run_group_tests(newest_tests, gpu_setup_newest, gpu_teardown);
}
