/* Multisampling and resolves, with values worked out from the specification. */
#include "tests/support/recording.h"

#include "tests/shaders/fetch_samples.comp.h"

#include <math.h>

#define WIDTH 19
#define HEIGHT 11

static struct gpu_image *image_with(struct gpu *gpu, VkFormat format, uint32_t samples)
{
    return gpu_image(gpu, (struct gpu_image_info){format, WIDTH, HEIGHT, .samples = samples});
}

/* Clears the samples, and resolves them at its end. */
static struct gpu_pass_info resolving(enum gpu_api api, struct gpu_image *samples, struct gpu_image *target)
{
    return (struct gpu_pass_info){
        api,
        {{samples, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}, {target, .load = VK_ATTACHMENT_LOAD_OP_DONT_CARE}},
        .subpass_count = 1,
        .subpasses = {{.colors = {GPU_REF(0)}, .resolves = {GPU_REF(1)}}},
    };
}

static void paint_samples(struct gpu *gpu, struct gpu_pass_info info, uint32_t white_samples)
{
    struct gpu_pass *pass = begin_pass(gpu, info);
    gpu_paint(gpu, pass, (struct gpu_paint){.color = {{1, 1, 1, 1}}, .sample_mask = white_samples});
    gpu_end(gpu, pass);
}

static void expect_grey(struct gpu *gpu, const struct gpu_image *image, uint32_t grey, uint32_t alpha)
{
    const uint32_t *texels = gpu_read(gpu, image, first_aspect);
    for (uint32_t i = 0; i < WIDTH * HEIGHT; i++)
        assert_int_equal(texels[i], grey * 0x010101 | alpha << 24);
}

static void a_later_subpass_resolves_and_a_third_reads_the_result(void **state)
{
    struct gpu *gpu = *state;
    static const VkFormat formats[] = {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R16G16B16A16_SFLOAT};
    FOR_EACH_SAMPLE_COUNT (samples, 2) {
        for (uint32_t i = 0; i < 2; i++) {
            const VkFormat format = formats[samples > 4];
            const VkAttachmentLoadOp no_load = VK_ATTACHMENT_LOAD_OP_DONT_CARE;
            const VkAttachmentStoreOp no_store = VK_ATTACHMENT_STORE_OP_DONT_CARE;
            struct gpu_image *resolved = image_with(gpu, format, 1), *result = image_with(gpu, format, 1);
            struct gpu_pass *pass =
                begin_pass(gpu, (struct gpu_pass_info){
                                    i ? GPU_RENDER_PASS_1 : GPU_RENDER_PASS_2,
                                    {{image_with(gpu, format, samples), .load = no_load, .store = no_store},
                                     {resolved, .load = no_load, .store = no_store},
                                     {result, .load = no_load}},
                                    .subpass_count = 3,
                                    .subpasses = {{.colors = {GPU_REF(0)}},
                                                  {.colors = {GPU_REF(0)}, .resolves = {GPU_REF(1)}},
                                                  {.colors = {GPU_REF(2)}, .inputs = {GPU_REF(1)}}},
                                });
            gpu_paint(gpu, pass, (struct gpu_paint){.color = color_of(format, GREEN)});
            gpu_next(gpu, pass);
            gpu_next(gpu, pass);
            draw_input(gpu, pass, resolved->view);
            gpu_end(gpu, pass);
            gpu_expect_all(gpu, result, first_aspect, color_of(format, GREEN));
            gpu_release(gpu);
        }
    }
}

static void srgb_is_averaged_in_linear_light(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        FOR_EACH_SAMPLE_COUNT (count, 2) {
            const VkFormat srgb = count > 4 ? VK_FORMAT_B8G8R8A8_SRGB : VK_FORMAT_R8G8B8A8_SRGB;
            struct gpu_image *samples = image_with(gpu, srgb, count), *target = image_with(gpu, srgb, 1);
            paint_samples(gpu, resolving(api, samples, target), 0x5555);
            expect_grey(gpu, target, 188, 128);
            expect_grey(gpu, resolve_by_command(gpu, samples), 188, 128);

            struct gpu_image_info unorm = {tsr_format_without_srgb(srgb), WIDTH, HEIGHT,
                                           .flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT};
            target = gpu_image(gpu, unorm);
            unorm.samples = count;
            struct gpu_pass_info viewed = resolving(api, gpu_image(gpu, unorm), target);
            for (struct gpu_attachment *attachment = viewed.attachments; attachment->image; attachment++) {
                attachment->format = srgb;
                attachment->view = gpu_view(gpu, attachment->image, srgb, first_aspect, 1);
            }
            paint_samples(gpu, viewed, 0x5555);
            expect_grey(gpu, target, 188, 128);
            expect_grey(gpu, resolve_by_command(gpu, viewed.attachments[0].image), 128, 128);
            gpu_release(gpu);
        }
    }
}

static void a_flag_skips_the_transfer_function(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *samples = image_with(gpu, VK_FORMAT_R8G8B8A8_SRGB, 4), *targets[4];
    for (uint32_t i = 0; i < TSR_COUNT_OF(targets); i++)
        targets[i] = image_with(gpu, VK_FORMAT_R8G8B8A8_SRGB, 1);
    for (uint32_t i = 0; i < 2; i++) {
        struct gpu_pass_info info = resolving(i ? GPU_RENDER_PASS_1 : GPU_RENDER_PASS_2, samples, targets[i]);
        info.attachments[1].flags = VK_ATTACHMENT_DESCRIPTION_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR;
        paint_samples(gpu, info, 0x3);
    }

    const VkRenderingAttachmentFlagsInfoKHR flags = {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_FLAGS_INFO_KHR, NULL,
                                                     VK_RENDERING_ATTACHMENT_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR};
    VkRenderingAttachmentInfo color = rendering_attachment_of(samples);
    color.pNext = &flags;
    color.resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;
    color.resolveImageView = targets[2]->view;
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = samples}}});
    begin_rendering_with(gpu, pass, (VkRenderingInfo){.colorAttachmentCount = 1, .pColorAttachments = &color});
    gpu_end(gpu, pass);

    const VkImageSubresourceLayers layer = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkImageResolve2 region = {VK_STRUCTURE_TYPE_IMAGE_RESOLVE_2, .srcSubresource = layer, .dstSubresource = layer,
                                    .extent = {WIDTH, HEIGHT, 1}};
    const VkResolveImageModeInfoKHR mode = {VK_STRUCTURE_TYPE_RESOLVE_IMAGE_MODE_INFO_KHR,
                                            .flags = VK_RESOLVE_IMAGE_SKIP_TRANSFER_FUNCTION_BIT_KHR,
                                            .resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT};
    vkCmdResolveImage2(gpu->commands, &(VkResolveImageInfo2){VK_STRUCTURE_TYPE_RESOLVE_IMAGE_INFO_2, &mode,
                                                             samples->handle, VK_IMAGE_LAYOUT_GENERAL,
                                                             targets[3]->handle, VK_IMAGE_LAYOUT_GENERAL, 1, &region});
    for (uint32_t i = 0; i < TSR_COUNT_OF(targets); i++)
        expect_grey(gpu, targets[i], 128, 128);
    gpu_release(gpu);
}

static void depth_and_stencil_resolve_by_any_pair_of_modes(void **state)
{
    struct gpu *gpu = *state;
    static const float depths[] = {0.5f, 0.125f, 0.75f, 0.25f};
    static const uint32_t stencils[] = {5, 1, 9, 3};
    static const struct {
        VkResolveModeFlagBits mode;
        float depth;
        uint32_t stencil;
    } results[] = {
        {VK_RESOLVE_MODE_NONE, 1, 77},
        {VK_RESOLVE_MODE_SAMPLE_ZERO_BIT, 0.5f, 5},
        {VK_RESOLVE_MODE_MIN_BIT, 0.125f, 1},
        {VK_RESOLVE_MODE_MAX_BIT, 0.75f, 9},
        {VK_RESOLVE_MODE_AVERAGE_BIT, 0.40625f, 0},
    };
    for (uint32_t i = 1; i < 2 * 20; i++) {
        const uint32_t of_depth = i % 5, of_stencil = i / 5 % 4;
        if (!of_depth && !of_stencil)
            continue;
        struct gpu_image *target = image_with(gpu, VK_FORMAT_D32_SFLOAT_S8_UINT, 1);
        gpu_clear(gpu, target, (VkClearValue){.depthStencil = {1, 77}});
        const uint32_t samples = 4U << i % 3;
        struct gpu_pass *pass = begin_pass(
            gpu, (struct gpu_pass_info){
                     i < 20 ? GPU_RENDER_PASS_2 : GPU_DYNAMIC_RENDERING,
                     {{image_with(gpu, target->info.format, samples), .load = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                       VK_ATTACHMENT_LOAD_OP_DONT_CARE},
                      {.image = target}},
                     .subpass_count = 1,
                     .subpasses =
                         {{.depth_stencil = GPU_REF(0), GPU_REF(1), results[of_depth].mode, results[of_stencil].mode}},
                 });
        for (uint32_t s = 0; s < 4; s++)
            gpu_paint(gpu, pass,
                      (struct gpu_paint){.sample_mask = 0x1111U << s,
                                         .depth = depths[s],
                                         .write_depth = true,
                                         .write_stencil = true,
                                         .stencil = stencils[s]});
        gpu_end(gpu, pass);
        gpu_expect_all(gpu, target, first_aspect, depth_of(results[of_depth].depth));
        gpu_expect_all(gpu, target, stencil_aspect, stencil_of(results[of_stencil].stencil));
        gpu_release(gpu);
    }
}

static void one_white_sample_has_its_share(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        FOR_EACH_SAMPLE_COUNT (count, 2) {
            struct gpu_image *samples = image_with(gpu, 0, count), *target = image_with(gpu, 0, 1);
            paint_samples(gpu, resolving(api, samples, target), api == GPU_RENDER_PASS_1 ? 1U << (count - 1) : 1);
            expect_grey(gpu, target, 256 / count, 256 / count);
            expect_grey(gpu, resolve_by_command(gpu, samples), 256 / count, 256 / count);
            gpu_release(gpu);
        }
    }
}

static void integer_samples_stay_exact_and_resolve_to_the_first(void **state)
{
    struct gpu *gpu = *state;
    static const uint32_t values[] = {7, 100, 200, 300};
    FOR_EACH_API (api) {
        FOR_EACH_SAMPLE_COUNT (count, 2) {
            const VkFormat format = count == 8 ? VK_FORMAT_R16_UINT : VK_FORMAT_R32_UINT;
            struct gpu_image *samples = image_with(gpu, format, count), *target = image_with(gpu, format, 1);
            struct gpu_pass *pass = begin_pass(gpu, resolving(api, samples, target));
            for (uint32_t s = 0; s < 4; s++)
                gpu_paint(gpu, pass, (struct gpu_paint){.color.uint32 = {values[s]}, .sample_mask = 0x1111U << s});
            gpu_end(gpu, pass);
            const struct gpu_buffer fetched = gpu_buffer(gpu, NULL, sizeof(uint32_t) * WIDTH * HEIGHT * count);
            const struct gpu_binding bindings[] = {
                {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = samples->view,
                 .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST)},
                {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = fetched.handle},
            };
            gpu_dispatch(gpu, GPU_SHADER(fetch_samples_comp), gpu_layout(gpu, bindings, 2),
                         (VkExtent3D){WIDTH, HEIGHT, count});
            gpu_expect_all(gpu, target, first_aspect, (VkClearColorValue){.uint32 = {7}});
            gpu_expect_all(gpu, resolve_by_command(gpu, samples), first_aspect, (VkClearColorValue){.uint32 = {7}});
            for (uint32_t i = 0; i < WIDTH * HEIGHT * count; i++)
                assert_int_equal(((uint32_t *)fetched.data)[i], values[i % count % 4]);
            gpu_release(gpu);
        }
    }
}

static void a_magnified_texture_is_within_one_step(void **state)
{
    struct gpu *gpu = *state;
    static const uint8_t texels[2][2][4] = {{{255, 0, 13, 255}, {0, 255, 77, 128}},
                                            {{3, 9, 255, 0}, {250, 251, 1, 64}}};
    const uint32_t width = 67, height = 45;
    FOR_EACH_API (api) {
        struct gpu_image *texture = gpu_image(gpu, (struct gpu_image_info){.width = 2, .height = 2});
        struct gpu_image *target = gpu_image(gpu, (struct gpu_image_info){.width = width, .height = height});
        gpu_write(gpu, texture, first_aspect, texels);
        struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){api, .attachments = {{.image = target}}});
        draw_texture(gpu, pass, texture->view, VK_FILTER_LINEAR);
        gpu_end(gpu, pass);
        const uint8_t *found = gpu_read(gpu, target, first_aspect);
        for (uint32_t i = 0; i < width * height * 4; i++) {
            const uint32_t x = i / 4 % width, y = i / 4 / width, c = i % 4;
            const double u = fmin(fmax((x + 0.5) / width * 2 - 0.5, 0), 1),
                         v = fmin(fmax((y + 0.5) / height * 2 - 0.5, 0), 1);
            const double exact = (1 - v) * ((1 - u) * texels[0][0][c] + u * texels[0][1][c]) +
                                 v * ((1 - u) * texels[1][0][c] + u * texels[1][1][c]);
            if (fabs(found[i] - round(exact)) > 1)
                fail_msg("(%u, %u), component %u: found %u, expected %.2f", x, y, c, found[i], exact);
        }
        gpu_release(gpu);
    }
}

/* The corners run clockwise on the screen, and lie on the subpixel grid, so doubles are exact. */
static bool covers(const float corners[3][2], double x, double y)
{
    for (uint32_t i = 0; i < 3; i++) {
        const double dx = corners[(i + 1) % 3][0] - corners[i][0], dy = corners[(i + 1) % 3][1] - corners[i][1];
        const double side = dx * (y - corners[i][1]) - dy * (x - corners[i][0]);
        const bool is_top_or_left = dy < 0 || (dy == 0 && dx > 0);
        if (side < 0 || (side == 0 && !is_top_or_left))
            return false;
    }
    return true;
}

static void slanted_edges_cover_exactly_the_samples_inside(void **state)
{
    struct gpu *gpu = *state;
    /* The standard locations, in sixteenths of a pixel. Those of n samples start at place n - 1. */
    static const uint8_t locations[][2] = {
        {8, 8},  {12, 12}, {4, 4},   {6, 2},  {14, 6}, {2, 10}, {10, 14}, {9, 5},   {7, 11}, {13, 9},  {5, 3},
        {3, 13}, {1, 7},   {11, 15}, {15, 1}, {9, 9},  {7, 5},  {5, 10},  {12, 7},  {3, 6},  {10, 13}, {13, 11},
        {11, 3}, {6, 14},  {8, 1},   {4, 2},  {2, 12}, {0, 8},  {15, 4},  {14, 15}, {1, 0},
    };
    static const float triangles[][3][2] = {
        {{3.25f, 1.5f}, {61.125f, 9.75f}, {17.0625f, 30.875f}},
        {{2.375f, 2.125f}, {26.375f, 26.125f}, {2.375f, 26.125f}}, /* through many samples */
        {{-9, 14.5f}, {70, 13.25f}, {70, 14.00390625f}},
    };
    const uint32_t width = 64, height = 32;
    FOR_EACH_SAMPLE_COUNT (count, 2) {
        FOR_EACH_API (api) {
            struct gpu_image *samples =
                gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_SFLOAT, width, height, .samples = count});
            struct gpu_image *target =
                gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_SFLOAT, .width = width, height});
            struct gpu_pass *pass = begin_pass(gpu, resolving(api, samples, target));
            /* Each sample gets a bit of its own, and the average of those is exact. */
            for (uint32_t s = 0; s < count; s++)
                gpu_paint(gpu, pass,
                          (struct gpu_paint){
                              .color = {{(float)(count << s)}}, .sample_mask = 1U << s, .triangle = triangles[api]});
            gpu_end(gpu, pass);
            const float *found = gpu_read(gpu, target, first_aspect);
            for (uint32_t i = 0; i < width * height; i++) {
                const uint32_t x = i % width, y = i / width;
                uint32_t covered = 0;
                for (uint32_t s = 0; s < count; s++)
                    covered |= (uint32_t)covers(triangles[api], x + locations[count - 1 + s][0] / 16.0,
                                                y + locations[count - 1 + s][1] / 16.0)
                               << s;
                if (found[i] != (float)covered)
                    fail_msg("%u samples, (%u, %u): found %#x, expected %#x", count, x, y, (uint32_t)found[i], covered);
            }
            gpu_release(gpu);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_later_subpass_resolves_and_a_third_reads_the_result),
        cmocka_unit_test(srgb_is_averaged_in_linear_light),
        cmocka_unit_test(depth_and_stencil_resolve_by_any_pair_of_modes),
        cmocka_unit_test(one_white_sample_has_its_share),
        cmocka_unit_test(integer_samples_stay_exact_and_resolve_to_the_first),
        cmocka_unit_test(a_magnified_texture_is_within_one_step),
        cmocka_unit_test(slanted_edges_cover_exactly_the_samples_inside),
    };
    const struct CMUnitTest newest[] = {cmocka_unit_test(a_flag_skips_the_transfer_function)};
    return cmocka_run_group_tests_name("plain", tests, gpu_setup, gpu_teardown) +
           cmocka_run_group_tests_name("with poison", tests, gpu_setup_with_poison, gpu_teardown) +
           cmocka_run_group_tests_name("newest", newest, gpu_setup_newest, gpu_teardown);
}
