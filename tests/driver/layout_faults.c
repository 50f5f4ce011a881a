/* Programs that declare the wrong layout, or reach where a pass does not let them. */
#include "tests/support/faults.h"

#include "tests/shaders/mirror_texture.frag.h"

#define PLAIN ((struct gpu_image_info){0})
#define GENERAL VK_IMAGE_LAYOUT_GENERAL
#define SOURCE VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL
#define SAMPLED VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL

static void gives_a_barrier_the_wrong_old_layout(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "chain", (struct gpu_image_info){.levels = 4, .layers = 3});
    const VkImageSubresourceRange range = {VK_IMAGE_ASPECT_COLOR_BIT, 0, a.is_faulty ? 2 : 4, 0, 3};
    gpu_transition(a.gpu, image, &range, GENERAL, SOURCE);
    gpu_transition(a.gpu, image, NULL, SOURCE, SAMPLED);
}

static void submits_in_another_order_than_it_recorded(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "shared", PLAIN);
    VkCommandBuffer outer = a.gpu->commands, parts[2];
    for (uint32_t i = 0; i < 2; i++) {
        begin_secondary(a.gpu, NULL, (VkCommandBufferInheritanceInfo){0});
        gpu_transition(a.gpu, image, NULL, i ? SOURCE : GENERAL, i ? GENERAL : SOURCE);
        parts[i ^ a.is_faulty] = a.gpu->commands;
        assert_vk(vkEndCommandBuffer(a.gpu->commands));
    }
    a.gpu->commands = outer;
    vkCmdExecuteCommands(outer, 1, &parts[0]);
    vkCmdExecuteCommands(outer, 1, &parts[1]);
}

static void attaches_an_image_that_is_in_another_layout(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "frame", PLAIN);
    gpu_transition(a.gpu, image, NULL, GENERAL, a.is_faulty ? SAMPLED : VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL);
    paint_once(a, (struct gpu_attachment){image, .layout = VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL}, (struct gpu_paint){0});
}

static void transitions_depth_and_forgets_stencil(struct attempt a)
{
    const VkImageLayout layout = VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL;
    struct gpu_image *image =
        filled_image(a.gpu, "both", (struct gpu_image_info){.format = VK_FORMAT_D24_UNORM_S8_UINT});
    const VkImageSubresourceRange range = {a.is_faulty ? VK_IMAGE_ASPECT_DEPTH_BIT : image->aspects, 0, 1, 0, 1};
    gpu_transition(a.gpu, image, &range, GENERAL, layout);
    paint_once(a, (struct gpu_attachment){image, .layout = layout}, (struct gpu_paint){0});
}

static void copies_from_the_final_layout_of_a_pass(struct attempt a)
{
    const VkImageLayout layout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;
    struct gpu_image *image = new_image(a.gpu, "frame", PLAIN);
    paint_once(
        a,
        (struct gpu_attachment){image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .layout = layout, .from_undefined = true},
        (struct gpu_paint){0});
    if (!a.is_faulty)
        gpu_transition(a.gpu, image, NULL, layout, GENERAL);
    gpu_read(a.gpu, image, first_aspect);
}

static void clears_a_layer_that_was_left_behind(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "cube", (struct gpu_image_info){.layers = 6, .stay_undefined = true});
    const VkImageSubresourceRange range = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, a.is_faulty ? 5 : 6};
    gpu_transition(a.gpu, image, &range, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL);
    gpu_clear(a.gpu, image, (VkClearValue){{{0}}});
}

static void samples_through_a_stale_descriptor(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "texture", PLAIN);
    if (a.is_faulty)
        gpu_transition(a.gpu, image, NULL, GENERAL, SAMPLED);
    sample_once(a, image->view, VK_FILTER_LINEAR, (VkRect2D){0});
}

static void picks_a_stale_descriptor_from_a_large_array(struct attempt a)
{
    struct gpu_image *stale = filled_image(a.gpu, "stale", PLAIN), *fresh = filled_image(a.gpu, "fresh", PLAIN);
    pick_from_large_array(a.gpu, stale->view, fresh->view);
    gpu_transition(a.gpu, stale, NULL, GENERAL, SAMPLED);
    pick_from_large_array(a.gpu, a.is_faulty ? stale->view : fresh->view, fresh->view);
}

/* The descriptor says GENERAL. */
static void reads_an_input_through_a_stale_descriptor(struct attempt a)
{
    const VkImageLayout layout = a.is_faulty ? SAMPLED : GENERAL;
    struct gpu_image *input = filled_image(a.gpu, "input", PLAIN), *output = filled_image(a.gpu, "output", PLAIN);
    gpu_transition(a.gpu, input, NULL, GENERAL, layout);
    struct gpu_pass *pass =
        begin_pass(a.gpu, (struct gpu_pass_info){a.api,
                                                 {{input, .layout = layout}, {.image = output}},
                                                 .subpass_count = 1,
                                                 .subpasses = {{.colors = {GPU_REF(1)}, .inputs = {GPU_REF(0)}}}});
    draw_input(a.gpu, pass, input->view);
    gpu_end(a.gpu, pass);
}

static void presents_without_a_transition(struct attempt a)
{
    present_once(a, (VkRect2D){0}, a.is_faulty ? GENERAL : VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
}

static void draws_outside_the_render_area(struct attempt a)
{
    const VkRect2D area = {{5, 7}, {21, 13}}, huge = {{0, 0}, {16384, 16384}};
    const VkClearColorValue red = color_of(VK_FORMAT_R8G8B8A8_UNORM, RED), white = {{1, 1, 1, 1}};
    static const float inside[3][2] = {{6, 8}, {20, 9}, {8, 18}};
    struct gpu_image *image = filled_image(a.gpu, "inset", PLAIN);
    struct gpu_pass *pass = begin_pass(a.gpu, (struct gpu_pass_info){a.api, {{.image = image}}, .area = area});
    gpu_paint(a.gpu, pass, (struct gpu_paint){huge, .triangle = inside});
    gpu_paint(a.gpu, pass, (struct gpu_paint){a.is_faulty ? huge : area, .color = white});
    gpu_end(a.gpu, pass);
    gpu_expect(a.gpu, image, first_aspect, area, &white, &red);
}

static void clears_outside_the_render_area(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "inset", PLAIN);
    struct gpu_pass *pass = begin_pass(a.gpu, (struct gpu_pass_info){a.api, {{.image = image}}, .area = left_half});
    const VkClearAttachment clear = {.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT};
    vkCmdClearAttachments(a.gpu->commands, 1, &clear, 1, &(VkClearRect){{{10, 0}, {10 + a.is_faulty, 4}}, 0, 1});
    gpu_end(a.gpu, pass);
}

static void paint_in_layout(struct attempt a, VkImageLayout layout, struct gpu_paint paint)
{
    struct gpu_image *image =
        filled_image(a.gpu, "both", (struct gpu_image_info){.format = VK_FORMAT_D32_SFLOAT_S8_UINT});
    gpu_transition(a.gpu, image, NULL, GENERAL, layout);
    paint_once(a, (struct gpu_attachment){image, .layout = layout}, paint);
}

static void writes_read_only_depth(struct attempt a)
{
    paint_in_layout(a, VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
                    (struct gpu_paint){left_half, .write_depth = a.is_faulty, .write_stencil = true,
                                       .depth_test = VK_COMPARE_OP_LESS});
}

static void writes_read_only_stencil(struct attempt a)
{
    paint_in_layout(a, VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
                    (struct gpu_paint){right_half, .write_depth = true, .write_stencil = a.is_faulty});
}

static void sample_the_attachment(struct attempt a, bool partially_bound)
{
    const VkImageLayout layout = VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT;
    struct gpu_image *image =
        filled_image(a.gpu, "loop",
                     (struct gpu_image_info){.usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT |
                                                      VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                                                      VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT});
    gpu_transition(a.gpu, image, NULL, GENERAL, layout);
    struct gpu_pass *pass =
        begin_pass(a.gpu, (struct gpu_pass_info){a.api, {{image, .layout = layout}}, .area = left_half});
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = image->view,
                                        .sampler = gpu_sampler(a.gpu, VK_FILTER_NEAREST),
                                        .partially_bound = partially_bound, .layout = layout};
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.fragment = GPU_SHADER(mirror_texture_frag);
    state.layout = gpu_layout(a.gpu, &binding, 1);
    state.info.flags = a.is_faulty ? 0 : VK_PIPELINE_CREATE_COLOR_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
    const struct gpu_pipeline pipeline = gpu_graphics(a.gpu, &state);
    gpu_name(a.gpu, VK_OBJECT_TYPE_PIPELINE, pipeline.handle, "echo");
    gpu_bind(a.gpu, pipeline, NULL, 0);
    vkCmdDraw(a.gpu->commands, 3, 1, 0, 0);
    gpu_end(a.gpu, pass);
}

static void samples_its_own_attachment(struct attempt a)
{
    sample_the_attachment(a, false);
}

static void samples_its_own_attachment_from_a_partial_array(struct attempt a)
{
    sample_the_attachment(a, true);
}

static void samples_the_level_that_it_draws_to(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "pyramid", (struct gpu_image_info){.levels = 2});
    VkImageView target = gpu_view(a.gpu, image, 0, (struct gpu_subresource){.level = 1}, 1);
    struct gpu_pass *pass = begin_pass(
        a.gpu, (struct gpu_pass_info){a.api, {{image, .view = target}}, .extent = {FAULT_WIDTH / 2, FAULT_HEIGHT / 2}});
    draw_texture(a.gpu, pass, a.is_faulty ? image->view : gpu_view(a.gpu, image, 0, first_aspect, 1),
                 VK_FILTER_NEAREST);
    gpu_end(a.gpu, pass);
}

int main(void)
{
    static const struct faulty_program programs[] = {
        FAULTY(gives_a_barrier_the_wrong_old_layout, "layout-barrier",
               .phrases = {"\"chain\", color, levels 2 to 3, layers 0 to 2", "vkCmdPipelineBarrier",
                           "layout TRANSFER_SRC_OPTIMAL", "in GENERAL"}),
        FAULTY(submits_in_another_order_than_it_recorded, "layout-barrier",
               .phrases = {"\"shared\"", "layout TRANSFER_SRC_OPTIMAL", "in GENERAL"}),
        FAULTY(attaches_an_image_that_is_in_another_layout, "layout-attachment",
               .phrases = {"\"frame\"", "vkCmdBeginRender", "in SHADER_READ_ONLY_OPTIMAL"}),
        FAULTY(transitions_depth_and_forgets_stencil, "layout-attachment",
               .phrases = {"\"both\", stencil", "in GENERAL"}),
        FAULTY(copies_from_the_final_layout_of_a_pass, "layout-transfer",
               .phrases = {"vkCmdCopyImageToBuffer", "in COLOR_ATTACHMENT_OPTIMAL"}),
        FAULTY(clears_a_layer_that_was_left_behind, "layout-transfer",
               .phrases = {"\"cube\"", "layer 5,", "vkCmdClearColorImage", "in UNDEFINED"}),
        FAULTY(samples_through_a_stale_descriptor, "layout-descriptor",
               .phrases = {"\"texture\"", "vkCmdDraw", "layout GENERAL", "in SHADER_READ_ONLY_OPTIMAL"}),
        FAULTY(picks_a_stale_descriptor_from_a_large_array, "layout-descriptor",
               .phrases = {"\"stale\"", "vkCmdDispatch", "layout GENERAL", "in SHADER_READ_ONLY_OPTIMAL"}),
        FAULTY(reads_an_input_through_a_stale_descriptor, "layout-descriptor",
               {"\"input\"", "vkCmdDraw", "layout GENERAL", "in SHADER_READ_ONLY_OPTIMAL"}, .needs_subpasses = true),
        FAULTY(presents_without_a_transition, "layout-present", .phrases = {"vkQueuePresentKHR", "in GENERAL"}),
        FAULTY(draws_outside_the_render_area, "outside-render-area",
               .phrases = {"\"inset\"", "40x24 at (0, 0)", "vkCmdDraw (draw 2 of", "21x13 at (5, 7)"}),
        FAULTY(clears_outside_the_render_area, "outside-render-area",
               .phrases = {"11x4 at (10, 0)", "vkCmdClearAttachments", "20x24 at (0, 0)"}),
        FAULTY(writes_read_only_depth, "read-only-write",
               .phrases = {"\"both\", depth", "20x24 at (0, 0)", "vkCmdDraw"}),
        FAULTY(writes_read_only_stencil, "read-only-write",
               .phrases = {"\"both\", stencil", "20x24 at (20, 0)", "STENCIL_READ_ONLY"}),
        FAULTY(samples_its_own_attachment, "feedback-loop", {"\"loop\"", "20x24 at (20, 0)", "VkPipeline \"echo\""},
               .newest = true),
        FAULTY(samples_its_own_attachment_from_a_partial_array, "feedback-loop",
               {"\"loop\"", "20x24 at (20, 0)", "a draw (pass"}, .newest = true),
        FAULTY(samples_the_level_that_it_draws_to, "feedback-loop", .phrases = {"\"pyramid\", color, level 1"}),
    };
    return run_faulty_programs(programs, TSR_COUNT_OF(programs), true);
}
