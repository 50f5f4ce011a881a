/* With dynamic rendering, an input attachment whose index maps to no attachment is read through its descriptor. */
#include "tests/support/recording.h"

#include "tests/shaders/brightest_sample.frag.h"
#include "tests/shaders/chosen_input.frag.h"

#define WIDTH 141
#define HEIGHT 37
#define LAYERS 2

static const uint32_t first_element = 0;
static const VkRect2D patch = {{120, 20}, {21, 17}};
static const VkRenderingInputAttachmentIndexInfo nothing_mapped = {
    VK_STRUCTURE_TYPE_RENDERING_INPUT_ATTACHMENT_INDEX_INFO,
    .colorAttachmentCount = 1,
    .pColorAttachmentInputIndices = &(const uint32_t){VK_ATTACHMENT_UNUSED},
};

static struct gpu_pass *begin_reading(struct gpu *gpu, const struct gpu_image *target, uint32_t view_mask)
{
    struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){
                                                .api = GPU_DYNAMIC_RENDERING,
                                                .attachments = {{.image = target}},
                                                .subpass_count = 1,
                                                .subpasses = {{.colors = {GPU_REF(0)}, .view_mask = view_mask}},
                                            });
    GPU_FUNCTION(gpu, vkCmdSetRenderingInputAttachmentIndices)(gpu->commands, &nothing_mapped);
    return pass;
}

static struct gpu_layout layout_with(struct gpu *gpu, const struct gpu_image *input)
{
    return gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = input->view}, 1);
}

static struct gpu_pipeline reader(struct gpu *gpu, const struct gpu_pass *pass, struct gpu_shader shader,
                                  const struct gpu_image *input)
{
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.rendering.pNext = &nothing_mapped;
    graphics.fragment = shader;
    graphics.layout = layout_with(gpu, input);
    return gpu_graphics(gpu, &graphics);
}

static void each_pixel_of_each_view_reads_its_own_texel(void **state)
{
    struct gpu *gpu = *state;
    static uint32_t texels[LAYERS][HEIGHT * WIDTH];
    const struct gpu_image_info info = {.width = WIDTH, .height = HEIGHT, .layers = LAYERS};
    const struct gpu_image *input = gpu_image(gpu, info), *target = gpu_image(gpu, info);
    for (uint32_t layer = 0; layer < LAYERS; layer++) {
        for (uint32_t i = 0; i < HEIGHT * WIDTH; i++)
            texels[layer][i] = (i + 1) * 0x10003 + layer;
        gpu_write(gpu, input, (struct gpu_subresource){.layer = layer}, texels[layer]);
    }
    struct gpu_pass *pass = begin_reading(gpu, target, (1 << LAYERS) - 1);
    gpu_bind(gpu, reader(gpu, pass, GPU_SHADER(chosen_input_frag), input), &first_element, sizeof first_element);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    for (uint32_t layer = 0; layer < LAYERS; layer++)
        assert_memory_equal(gpu_read(gpu, target, (struct gpu_subresource){.layer = layer}), texels[layer],
                            sizeof texels[layer]);
    gpu_release(gpu);
}

static void a_new_descriptor_may_bring_a_new_format(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *target = gpu_image(gpu, (struct gpu_image_info){.width = WIDTH, .height = HEIGHT});
    const struct gpu_image *blue =
        image_of(gpu, (struct gpu_image_info){VK_FORMAT_R32G32B32A32_SFLOAT, WIDTH, HEIGHT}, BLUE);
    const struct gpu_image *far = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_D16_UNORM, WIDTH, HEIGHT});
    gpu_clear(gpu, far, (VkClearValue){.depthStencil.depth = 1});

    struct gpu_pass *pass = begin_reading(gpu, target, 0);
    struct gpu_pipeline pipeline = reader(gpu, pass, GPU_SHADER(chosen_input_frag), blue);
    gpu_bind(gpu, pipeline, &first_element, sizeof first_element);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    vkCmdSetScissor(gpu->commands, 0, 1, &patch);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    pipeline.layout = layout_with(gpu, far);
    gpu_bind(gpu, pipeline, &first_element, sizeof first_element);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    const VkClearColorValue inside = color_of(target->info.format, RED), outside = color_of(target->info.format, BLUE);
    gpu_expect(gpu, target, first_aspect, patch, &inside, &outside);
    gpu_release(gpu);
}

static void every_sample_can_be_read(void **state)
{
    struct gpu *gpu = *state;
    const uint32_t samples = 4;
    const struct gpu_image_info info = {.width = WIDTH, .height = HEIGHT, .samples = samples};
    const struct gpu_image *input = image_of(gpu, info, RED), *target = gpu_image(gpu, info);
    struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){.attachments = {{.image = input}}});
    gpu_paint(gpu, pass, (struct gpu_paint){patch, .color = color_of(input->info.format, BLUE), .sample_mask = 8});
    gpu_end(gpu, pass);

    pass = begin_reading(gpu, target, 0);
    gpu_bind(gpu, reader(gpu, pass, GPU_SHADER(brightest_sample_frag), input), &samples, sizeof samples);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    const VkClearColorValue purple = color_of(input->info.format, RED | BLUE), red = color_of(input->info.format, RED);
    gpu_expect(gpu, resolve_by_command(gpu, target), first_aspect, patch, &purple, &red);
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_pixel_of_each_view_reads_its_own_texel),
        cmocka_unit_test(a_new_descriptor_may_bring_a_new_format),
        cmocka_unit_test(every_sample_can_be_read),
    };
    return cmocka_run_group_tests(tests, gpu_setup_newest, gpu_teardown);
}
