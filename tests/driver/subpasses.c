/* What passes from one subpass to the next: views, aliases, other memory, and the feedback on merging. */
#include "tests/support/recording.h"

#include "tests/shaders/count_fragments.frag.h"
#include "tests/shaders/mirror_texture.frag.h"
#include "tests/shaders/view_index.frag.h"

#define WIDTH 300
#define HEIGHT 140

static const struct gpu_image_info rgba_picture = {VK_FORMAT_R8G8B8A8_UNORM, .width = WIDTH, .height = HEIGHT};
static const VkRect2D corner = {{0, 0}, {50, 30}}, opposite_corner = {{WIDTH - 50, HEIGHT - 30}, {50, 30}};

static VkClearColorValue integer(uint32_t value)
{
    return (VkClearColorValue){.uint32 = {value}};
}

static void each_view_is_cleared_at_its_first_use(void **state)
{
    struct gpu *gpu = *state;
    const uint32_t masks[] = {0x85, 0x46, 0x01};
    const uint32_t expected[8] = {300, 201, 202, 1, 1, 1, 206, 107};
    for (enum gpu_api api = GPU_RENDER_PASS_2; api <= GPU_RENDER_PASS_1; api += GPU_RENDER_PASS_1) {
        struct gpu_image *image = image_of(gpu, (struct gpu_image_info){VK_FORMAT_R32_UINT, 60, 40, .layers = 8}, RED);
        struct gpu_pass_info info = {
            api, {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = {integer(7)}}}, .subpass_count = 3};
        for (uint32_t i = 0; i < 3; i++)
            info.subpasses[i] = (struct gpu_subpass){.colors = {GPU_REF(0)}, .view_mask = masks[i]};
        struct gpu_pass *pass = begin_pass(gpu, info);
        for (uint32_t base = 100; base <= 300; base += 100) {
            if (base > 100)
                gpu_next(gpu, pass);
            struct gpu_graphics_state graphics;
            gpu_graphics_defaults(&graphics, pass);
            graphics.fragment = GPU_SHADER(view_index_frag);
            gpu_bind(gpu, gpu_graphics(gpu, &graphics), &base, sizeof base);
            vkCmdSetViewport(gpu->commands, 0, 1, &(VkViewport){0, 0, 60, 40, 0, 1});
            vkCmdSetScissor(gpu->commands, 0, 1, &corner);
            vkCmdDraw(gpu->commands, 3, 1, 0, 0);
        }
        gpu_end(gpu, pass);
        for (uint32_t view = 0; view < 8; view++) {
            const VkClearColorValue inside = integer(expected[view]), outside = integer(expected[view] == 1 ? 1 : 7);
            gpu_expect(gpu, image, (struct gpu_subresource){.layer = view}, corner, &inside, &outside);
        }
        gpu_release(gpu);
    }
}

static void the_view_index_can_be_the_device_index(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_UINT, 8, 8, .layers = 2});
    struct gpu_pass *pass =
        begin_pass(gpu, (struct gpu_pass_info){.attachments = {{.image = image}},
                                               .subpass_count = 1,
                                               .subpasses = {{.colors = {GPU_REF(0)}, .view_mask = 2}}});
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(view_index_frag);
    graphics.info.flags = VK_PIPELINE_CREATE_VIEW_INDEX_FROM_DEVICE_INDEX_BIT;
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), &(uint32_t){50}, sizeof(uint32_t));
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    gpu_expect_all(gpu, image, (struct gpu_subresource){.layer = 1}, integer(50));
    gpu_release(gpu);
}

enum alias_kind { SAME_VIEW, SAME_SUBRESOURCE, SAME_MEMORY };

static void an_alias_loads_what_an_earlier_subpass_stored(void **state)
{
    struct gpu *gpu = *state;
    for (enum alias_kind kind = SAME_VIEW; kind <= SAME_MEMORY; kind++) {
        struct gpu_image_info info = rgba_picture;
        info.flags = VK_IMAGE_CREATE_ALIAS_BIT;
        struct gpu_image *first = gpu_image(gpu, info);
        info.alias = first->memory;
        struct gpu_image *second = kind == SAME_MEMORY ? gpu_image(gpu, info) : first;
        VkImageView view = kind == SAME_SUBRESOURCE ? gpu_view(gpu, first, 0, first_aspect, 1) : second->view;
        const VkClearColorValue red = color_of(info.format, RED), yellow = color_of(info.format, RED | GREEN);
        const VkAttachmentDescriptionFlags flags = VK_ATTACHMENT_DESCRIPTION_MAY_ALIAS_BIT;
        struct gpu_pass *pass = begin_pass(
            gpu, (struct gpu_pass_info){
                     .attachments = {{first, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = {red}, .flags = flags},
                                     {second, view, .flags = flags}},
                     .subpass_count = 2,
                     .subpasses = {{.colors = {GPU_REF(0)}}, {.colors = {GPU_REF(1)}, .not_by_region = true}},
                 });
        gpu_next(gpu, pass);
        gpu_paint(gpu, pass, (struct gpu_paint){corner, .color = color_of(info.format, GREEN), .add = true});
        gpu_end(gpu, pass);
        gpu_expect(gpu, second, first_aspect, corner, &yellow, &red);
        gpu_release(gpu);
    }
}

static void a_global_dependency_lets_a_subpass_sample_any_pixel(void **state)
{
    struct gpu *gpu = *state;
    const VkClearColorValue red = color_of(rgba_picture.format, RED), blue = color_of(rgba_picture.format, BLUE);
    struct gpu_image *source = image_of(gpu, rgba_picture, BLACK), *target = gpu_image(gpu, rgba_picture);
    struct gpu_pass *pass = begin_pass(
        gpu, (struct gpu_pass_info){
                 .attachments = {{source, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .clear = {red}}, {.image = target}},
                 .subpass_count = 2,
                 .subpasses = {{.colors = {GPU_REF(0)}},
                               {.colors = {GPU_REF(1)}, .inputs = {GPU_REF(0)}, .not_by_region = true}},
             });
    gpu_paint(gpu, pass, (struct gpu_paint){opposite_corner, .color = blue});
    gpu_next(gpu, pass);
    draw_with(gpu, pass, GPU_SHADER(mirror_texture_frag),
              (struct gpu_binding){VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = source->view,
                                   .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST)});
    gpu_end(gpu, pass);
    gpu_expect(gpu, target, first_aspect, corner, &blue, &red);
    gpu_release(gpu);
}

static void a_global_dependency_waits_for_every_shader_write(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_buffer counter = gpu_buffer(gpu, NULL, sizeof(uint32_t));
    struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_UINT, .width = WIDTH, .height = HEIGHT});
    struct gpu_pass *pass =
        begin_pass(gpu, (struct gpu_pass_info){
                            .attachments = {{.image = image}},
                            .subpass_count = 2,
                            .subpasses = {{.colors = {GPU_REF(0)}}, {.colors = {GPU_REF(0)}, .not_by_region = true}},
                        });
    for (uint32_t increment = 2; increment-- > 0;) {
        struct gpu_graphics_state graphics;
        gpu_graphics_defaults(&graphics, pass);
        graphics.fragment = GPU_SHADER(count_fragments_frag);
        graphics.layout =
            gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = counter.handle}, 1);
        gpu_bind(gpu, gpu_graphics(gpu, &graphics), &increment, sizeof increment);
        vkCmdDraw(gpu->commands, 3, 1, 0, 0);
        (increment ? gpu_next : gpu_end)(gpu, pass);
    }
    gpu_expect_all(gpu, image, first_aspect, integer(WIDTH * HEIGHT));
    gpu_release(gpu);
}

/* A transient image gets memory only when the pass leaves the tile, so its commitment tests the feedback. */
static void expect_merge(struct gpu *gpu, VkSubpassMergeStatusEXT status)
{
    const bool merges = status == VK_SUBPASS_MERGE_STATUS_MERGED_EXT;
    VkRenderPassSubpassFeedbackInfoEXT feedback = {0};
    const VkRenderPassCreationControlEXT control = {VK_STRUCTURE_TYPE_RENDER_PASS_CREATION_CONTROL_EXT, NULL,
                                                    status == VK_SUBPASS_MERGE_STATUS_DISALLOWED_EXT};
    const VkRenderPassSubpassFeedbackCreateInfoEXT request = {
        VK_STRUCTURE_TYPE_RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT, &control, &feedback};
    const VkClearColorValue red = color_of(rgba_picture.format, RED), blue = color_of(rgba_picture.format, BLUE);
    struct gpu_image *transient =
        gpu_image(gpu, (struct gpu_image_info){.width = WIDTH, .height = HEIGHT, .transient = true});
    struct gpu_image *target = gpu_image(gpu, rgba_picture);
    struct gpu_pass *pass = begin_pass(
        gpu, (struct gpu_pass_info){
                 .attachments = {{transient, .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                  .store = VK_ATTACHMENT_STORE_OP_DONT_CARE, .clear = {red},
                                  .flags = status == VK_SUBPASS_MERGE_STATUS_NOT_MERGED_ALIASING_EXT
                                               ? VK_ATTACHMENT_DESCRIPTION_MAY_ALIAS_BIT
                                               : 0},
                                 {.image = target}},
                 .subpass_count = 2,
                 .subpasses = {{.colors = {GPU_REF(0)}},
                               {.colors = {GPU_REF(1)},
                                .inputs = {GPU_REF(0)},
                                .next = &request,
                                .not_by_region = status == VK_SUBPASS_MERGE_STATUS_NOT_MERGED_DEPENDENCIES_EXT}},
             });
    gpu_paint(gpu, pass, (struct gpu_paint){corner, .color = blue});
    gpu_next(gpu, pass);
    draw_input(gpu, pass, transient->view);
    gpu_end(gpu, pass);
    gpu_expect(gpu, target, first_aspect, corner, &blue, &red);

    VkDeviceSize commitment;
    vkGetDeviceMemoryCommitment(gpu->device, transient->memory, &commitment);
    assert_int_equal(feedback.subpassMergeStatus, status);
    assert_int_equal(feedback.postMergeIndex, !merges);
    assert_int_equal(commitment == 0, merges);
    gpu_release(gpu);
}

static void merge_feedback_is_true(void **state)
{
    expect_merge(*state, VK_SUBPASS_MERGE_STATUS_MERGED_EXT);
    expect_merge(*state, VK_SUBPASS_MERGE_STATUS_DISALLOWED_EXT);
    expect_merge(*state, VK_SUBPASS_MERGE_STATUS_NOT_MERGED_ALIASING_EXT);
    expect_merge(*state, VK_SUBPASS_MERGE_STATUS_NOT_MERGED_DEPENDENCIES_EXT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_view_is_cleared_at_its_first_use),
        cmocka_unit_test(the_view_index_can_be_the_device_index),
        cmocka_unit_test(an_alias_loads_what_an_earlier_subpass_stored),
        cmocka_unit_test(a_global_dependency_lets_a_subpass_sample_any_pixel),
        cmocka_unit_test(a_global_dependency_waits_for_every_shader_write),
        cmocka_unit_test(merge_feedback_is_true),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
