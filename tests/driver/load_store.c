/* Load and store ops touch their own area, aspect and views, and nothing else. */
#include "tests/support/attachment_kinds.h"

static const VkFormat color_formats[] = {
    VK_FORMAT_R8G8B8A8_UNORM,           VK_FORMAT_B8G8R8A8_SRGB,
    VK_FORMAT_R5G6B5_UNORM_PACK16,      VK_FORMAT_R8_UINT,
    VK_FORMAT_R16G16B16A16_SFLOAT,      VK_FORMAT_R32G32B32A32_SINT,
    VK_FORMAT_A2B10G10R10_UNORM_PACK32, VK_FORMAT_R8G8B8_UNORM,
};
static const VkFormat combined_formats[] = {VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_D32_SFLOAT_S8_UINT,
                                            VK_FORMAT_D16_UNORM_S8_UINT};

static void clear_reaches_every_uncovered_pixel(void **state)
{
    struct gpu *gpu = *state;
    static const float tiny[3][2] = {{100, 60}, {101.25f, 60}, {100, 61.25f}};
    for (size_t i = 0; i < TSR_COUNT_OF(color_formats) * 2; i++) {
        const VkFormat format = color_formats[i / 2];
        const VkClearColorValue blue = color_of(format, BLUE), white = color_of(format, WHITE);
        const bool draws = i % 2;
        struct gpu_image *image = image_of(gpu, (struct gpu_image_info){format, .width = 257, .height = 129}, RED);
        struct gpu_pass *pass = begin_pass(
            gpu,
            (struct gpu_pass_info){.api = i % GPU_API_COUNT,
                                   .attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = {blue}}}});
        if (draws)
            gpu_paint(gpu, pass, (struct gpu_paint){.color = white, .triangle = tiny});
        gpu_end(gpu, pass);
        gpu_expect(gpu, image, first_aspect, (VkRect2D){{100, 60}, {draws, draws}}, &white, &blue);
        gpu_release(gpu);
    }
}

static void one_aspect_survives_the_discard_of_the_other(struct gpu *gpu, enum gpu_api api, VkFormat format,
                                                         uint32_t samples, bool keeps_stencil)
{
    const VkRect2D left = {{0, 0}, {20, 24}};
    struct gpu_image *both = gpu_image(gpu, (struct gpu_image_info){format, 40, 24, .samples = samples});
    struct gpu_image *color =
        image_of(gpu, (struct gpu_image_info){.width = 40, .height = 24, .samples = samples}, BLACK);
    struct gpu_pass *pass =
        begin_pass(gpu, (struct gpu_pass_info){.api = api,
                                               .attachments = {{both, .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                                .stencil_load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    gpu_paint(gpu, pass,
              (struct gpu_paint){left, .depth = 1, .write_depth = true, .write_stencil = true, .stencil = 0x5a});
    gpu_end(gpu, pass);

    struct gpu_attachment loaded = {.image = both};
    struct gpu_paint paint = {.color = color_of(color->info.format, GREEN), .depth = 1, .stencil = 0x5a};
    *(keeps_stencil ? &loaded.load : &loaded.stencil_load) = VK_ATTACHMENT_LOAD_OP_DONT_CARE;
    *(keeps_stencil ? &loaded.store : &loaded.stencil_store) = VK_ATTACHMENT_STORE_OP_DONT_CARE;
    *(keeps_stencil ? &paint.stencil_test : &paint.depth_test) = VK_COMPARE_OP_EQUAL;
    pass = begin_pass(gpu, (struct gpu_pass_info){.api = api, .attachments = {{.image = color}, loaded}});
    gpu_paint(gpu, pass, paint);
    gpu_end(gpu, pass);

    const VkClearColorValue black = color_of(color->info.format, BLACK), zero = {{0}};
    gpu_expect(gpu, samples > 1 ? resolve_by_command(gpu, color) : color, first_aspect, left, &paint.color, &black);
    const VkClearColorValue kept = keeps_stencil ? stencil_of(0x5a) : depth_of(1);
    if (samples == 1)
        gpu_expect(gpu, both, keeps_stencil ? stencil_aspect : first_aspect, left, &kept, &zero);
    gpu_release(gpu);
}

static void aspects_load_apart(void **state)
{
    for (uint32_t i = 0; i < TSR_COUNT_OF(combined_formats) * 4; i++)
        one_aspect_survives_the_discard_of_the_other(*state, (i + i / 4) % GPU_API_COUNT, combined_formats[i / 4],
                                                     i & 2 ? 4 : 1, i & 1);
}

static void depth_and_stencil_copy_out_apart(void **state)
{
    struct gpu *gpu = *state;
    static const uint32_t depth_bits[] = {0xffffff, 0x3f800000, 0xffff}, depth_masks[] = {0xffffff, UINT32_MAX, 0xffff};
    for (size_t i = 0; i < TSR_COUNT_OF(combined_formats); i++) {
        FOR_EACH_API (api) {
            struct gpu_image *image =
                gpu_image(gpu, (struct gpu_image_info){combined_formats[i], .width = 9, .height = 5});
            const struct gpu_attachment cleared = {image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                   .stencil_load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                   .clear.depthStencil = {1, 0xa5}};
            gpu_end(gpu, begin_pass(gpu, (struct gpu_pass_info){.api = api, .attachments = {cleared}}));
            assert_int_equal(*(uint32_t *)gpu_read(gpu, image, first_aspect) & depth_masks[i], depth_bits[i]);
            gpu_expect_all(gpu, image, first_aspect, depth_of(1));
            gpu_expect_all(gpu, image, stencil_aspect, stencil_of(0xa5));
        }
        gpu_release(gpu);
    }
}

static void nothing_outside_the_render_area_changes(void **state)
{
    struct gpu *gpu = *state;
    const VkRect2D area = {{5, 7}, {21, 13}};
    for (uint32_t i = 0; i < TSR_COUNT_OF(color_formats); i++) {
        const VkFormat format = color_formats[i];
        const VkClearColorValue red = color_of(format, RED), black = color_of(format, BLACK),
                                white = color_of(format, WHITE);
        struct gpu_image *samples =
            image_of(gpu, (struct gpu_image_info){format, 64, 64, .samples = 2u << (i + 1) % 4}, RED);
        struct gpu_image *resolved = image_of(gpu, (struct gpu_image_info){format, .width = 64, .height = 64}, BLACK);
        struct gpu_pass *pass = begin_pass(
            gpu, (struct gpu_pass_info){
                     .api = i % GPU_API_COUNT,
                     .attachments = {{samples, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = {color_of(format, BLUE)}},
                                     {resolved, .load = VK_ATTACHMENT_LOAD_OP_DONT_CARE}},
                     .subpass_count = 1,
                     .subpasses = {{.colors = {GPU_REF(0)}, .resolves = {GPU_REF(1)}}},
                     .area = area,
                 });
        gpu_paint(gpu, pass, (struct gpu_paint){.color = white});
        gpu_end(gpu, pass);
        gpu_expect(gpu, resolved, first_aspect, area, &white, &black);
        gpu_expect(gpu, resolve_by_command(gpu, samples), first_aspect, area, &white, &red);
        gpu_release(gpu);
    }
}

static void a_view_in_no_mask_keeps_its_contents(void **state)
{
    struct gpu *gpu = *state;
    static const uint32_t masks[] = {0x5, 0x2, 0x81};
    for (uint32_t i = 0; i < TSR_COUNT_OF(masks) * GPU_API_COUNT; i++) {
        const uint32_t mask = masks[i / GPU_API_COUNT], layers = mask > 7 ? 8 : 3;
        const VkFormat format = VK_FORMAT_R8G8B8A8_UNORM;
        struct gpu_image *color = image_of(gpu, (struct gpu_image_info){format, 20, 10, .layers = layers}, RED);
        struct gpu_image *depth =
            gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_D32_SFLOAT, 20, 10, .layers = layers});
        gpu_clear(gpu, depth, (VkClearValue){depth_of(0.25f)});
        gpu_end(gpu,
                begin_pass(
                    gpu,
                    (struct gpu_pass_info){
                        .api = i % GPU_API_COUNT,
                        .attachments = {{color, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = {color_of(format, BLUE)}},
                                        {depth, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = {depth_of(0.5f)}}},
                        .subpasses = {{.view_mask = mask}},
                    }));
        for (uint32_t layer = 0; layer < layers; layer++) {
            const struct gpu_subresource where = {.layer = layer};
            gpu_expect_all(gpu, color, where, color_of(format, mask >> layer & 1 ? BLUE : RED));
            gpu_expect_all(gpu, depth, where, depth_of(mask >> layer & 1 ? 0.5f : 0.25f));
        }
        gpu_release(gpu);
    }
}

static void an_unused_attachment_is_neither_cleared_nor_discarded(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        const struct gpu_image_info info = {VK_FORMAT_R8G8B8A8_UNORM, .width = 16, .height = 16};
        struct gpu_image *used = image_of(gpu, info, RED), *unused = image_of(gpu, info, GREEN);
        const VkClearValue blue = {color_of(info.format, BLUE)};
        gpu_end(gpu, begin_pass(gpu, (struct gpu_pass_info){
                                         .api = api,
                                         .attachments = {{used, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = blue},
                                                         {unused, .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                          .store = VK_ATTACHMENT_STORE_OP_DONT_CARE, .clear = blue}},
                                         .subpass_count = 1,
                                         .subpasses = {{.colors = {0, GPU_REF(0)}, .not_preserved = 2}},
                                     }));
        gpu_expect_all(gpu, used, first_aspect, blue.color);
        gpu_expect_all(gpu, unused, first_aspect, color_of(info.format, GREEN));
        gpu_release(gpu);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clear_reaches_every_uncovered_pixel),
        cmocka_unit_test(aspects_load_apart),
        cmocka_unit_test(depth_and_stencil_copy_out_apart),
        cmocka_unit_test(nothing_outside_the_render_area_changes),
        cmocka_unit_test(a_view_in_no_mask_keeps_its_contents),
        cmocka_unit_test(an_unused_attachment_is_neither_cleared_nor_discarded),
    };
    return cmocka_run_group_tests_name("plain", tests, gpu_setup, gpu_teardown) +
           cmocka_run_group_tests_name("with poison", tests, gpu_setup_with_poison, gpu_teardown);
}
