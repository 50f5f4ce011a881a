/* Secondary command buffers, passes that are suspended and resumed, and commands that read their arguments late. */
#include "tests/support/recording.h"

#include "tests/shaders/count_fragments.frag.h"
#include "tests/shaders/view_index.frag.h"

#define WIDTH 140
#define HEIGHT 20

static const VkRect2D left = {{0, 0}, {WIDTH / 2, HEIGHT}};
static const VkCommandBufferInheritanceInfo nothing_inherited;

static struct gpu_image *picture(struct gpu *gpu, uint32_t samples, enum hue hue)
{
    return image_of(gpu, (struct gpu_image_info){.width = WIDTH, .height = HEIGHT, .samples = samples}, hue);
}

static VkClearColorValue rgba(enum hue hue)
{
    return color_of(VK_FORMAT_R8G8B8A8_UNORM, hue);
}

static void expect_halves(struct gpu *gpu, const struct gpu_image *image, enum hue in_left, enum hue in_right)
{
    const VkClearColorValue inside = rgba(in_left), outside = rgba(in_right);
    gpu_expect(gpu, image, first_aspect, left, &inside, &outside);
}

static void secondary_buffers_continue_a_pass_in_order(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        struct gpu_image *image = picture(gpu, 1, BLACK);
        struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){api, {{.image = image}}, .secondary = true});
        VkCommandBuffer primary = begin_secondary(gpu, pass, nothing_inherited);
        const VkClearAttachment clear = {VK_IMAGE_ASPECT_COLOR_BIT, 0, {rgba(RED)}};
        vkCmdClearAttachments(gpu->commands, 1, &clear, 1, &(VkClearRect){pass->info.area, 0, 1});
        end_secondary(gpu, primary);
        begin_secondary(gpu, pass, nothing_inherited);
        gpu_paint(gpu, pass, (struct gpu_paint){left, .color = rgba(BLUE), .add = true});
        end_secondary(gpu, primary);
        gpu_end(gpu, pass);
        expect_halves(gpu, image, RED | BLUE, RED);
        gpu_release(gpu);
    }
}

static void nested_buffers_mix_with_inline_draws(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *image = picture(gpu, 1, BLACK);
    const struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = image}}});
    const VkRenderingAttachmentInfo color = rendering_attachment_of(image);
    const VkRenderingFlags both =
        VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT | VK_RENDERING_CONTENTS_INLINE_BIT_KHR;
    VkCommandBuffer primary = begin_secondary(gpu, NULL, nothing_inherited);
    begin_rendering_with(gpu, pass,
                         (VkRenderingInfo){.flags = both, .colorAttachmentCount = 1, .pColorAttachments = &color});
    gpu_paint(gpu, pass, (struct gpu_paint){.color = rgba(GREEN)});
    VkCommandBuffer middle = begin_secondary(gpu, pass, nothing_inherited);
    gpu_paint(gpu, pass, (struct gpu_paint){left, .color = rgba(RED)});
    end_secondary(gpu, middle);
    set_viewport(gpu, pass);
    gpu_paint(gpu, pass, (struct gpu_paint){.color = rgba(BLUE), .add = true});
    vkCmdEndRendering(gpu->commands);
    end_secondary(gpu, primary);
    gpu_barrier(gpu);
    expect_halves(gpu, image, RED | BLUE, GREEN | BLUE);
    gpu_release(gpu);
}

/* A load on resuming would clear the first draws, and a store on suspending would discard them. */
static void a_pass_is_suspended_across_command_buffers(void **state)
{
    struct gpu *gpu = *state;
    const VkRenderingFlags flags[] = {VK_RENDERING_SUSPENDING_BIT,
                                      VK_RENDERING_SUSPENDING_BIT | VK_RENDERING_RESUMING_BIT,
                                      VK_RENDERING_RESUMING_BIT};
    for (uint32_t in_secondary = 0; in_secondary <= TSR_COUNT_OF(flags); in_secondary++) {
        struct gpu_image *samples = picture(gpu, 4, WHITE), *resolved = picture(gpu, 1, WHITE);
        const struct gpu_pass *pass =
            gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = samples}}});
        VkRenderingAttachmentInfo color = rendering_attachment_of(samples);
        color.loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR;
        color.storeOp = VK_ATTACHMENT_STORE_OP_DONT_CARE;
        color.resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;
        color.resolveImageView = resolved->view;
        gpu_submit(gpu);

        VkCommandBuffer own = gpu->commands, parts[TSR_COUNT_OF(flags)];
        for (uint32_t i = 0; i < TSR_COUNT_OF(flags); i++) {
            gpu->commands = parts[i] = gpu_command_buffer(gpu, VK_COMMAND_BUFFER_LEVEL_PRIMARY);
            assert_vk(vkBeginCommandBuffer(
                parts[i], &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
            if (i == in_secondary)
                begin_secondary(gpu, NULL, nothing_inherited);
            begin_rendering_with(
                gpu, pass,
                (VkRenderingInfo){.flags = flags[i], .colorAttachmentCount = 1, .pColorAttachments = &color});
            gpu_paint(gpu, pass, (struct gpu_paint){i ? left : pass->info.area, .color = rgba(1 << i), .add = true});
            vkCmdEndRendering(gpu->commands);
            if (i == in_secondary)
                end_secondary(gpu, parts[i]);
            assert_vk(vkEndCommandBuffer(parts[i]));
        }
        gpu->commands = own;
        const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = TSR_COUNT_OF(parts),
                                     .pCommandBuffers = parts};
        assert_vk(vkQueueSubmit(gpu->queue, 1, &submit, VK_NULL_HANDLE));
        gpu_barrier(gpu);
        expect_halves(gpu, resolved, WHITE, RED);
        gpu_release(gpu);
    }
}

static struct gpu_pass *begin_integer_pass(struct gpu *gpu)
{
    const struct gpu_image *image =
        image_of(gpu, (struct gpu_image_info){VK_FORMAT_R32_UINT, .width = WIDTH, .height = HEIGHT}, BLACK);
    return begin_pass(gpu, (struct gpu_pass_info){.attachments = {{.image = image}}});
}

/* The pass runs its draws at its end, long after later pushes. */
static void each_draw_keeps_its_push_constants(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_pass *pass = begin_integer_pass(gpu);
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(view_index_frag);
    const struct gpu_pipeline pipeline = gpu_graphics(gpu, &graphics);
    for (uint32_t i = 0; i < WIDTH * 3; i++) {
        gpu_bind(gpu, pipeline, &i, sizeof i);
        vkCmdSetScissor(gpu->commands, 0, 1, &(VkRect2D){{(int32_t)(i % WIDTH), (int32_t)(i / WIDTH)}, {1, 1}});
        vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    }
    gpu_end(gpu, pass);
    const uint32_t *texels = gpu_read(gpu, pass->info.attachments[0].image, first_aspect);
    for (uint32_t i = 0; i < WIDTH * 3; i++)
        assert_int_equal(texels[i], i);
    gpu_release(gpu);
}

static struct gpu_layout push_layout(struct gpu *gpu)
{
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL, NULL},
        {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL, NULL}};
    const VkDescriptorSetLayoutCreateInfo set_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL,
                                                      VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT,
                                                      TSR_COUNT_OF(bindings), bindings};
    struct gpu_layout layout = {0};
    assert_vk(vkCreateDescriptorSetLayout(gpu->device, &set_info, NULL, &layout.set_layout));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, layout.set_layout);
    const VkPushConstantRange constants = {VK_SHADER_STAGE_ALL, 0, sizeof(uint32_t)};
    const VkPipelineLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, NULL, 0, 1, &layout.set_layout, 1, &constants};
    assert_vk(vkCreatePipelineLayout(gpu->device, &info, NULL, &layout.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_LAYOUT, layout.handle);
    return layout;
}

/* The shader counts in binding 0, so the push to binding 1 must leave the second counter in place. */
static void each_draw_keeps_its_pushed_descriptors(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_pass *pass = begin_integer_pass(gpu);
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(count_fragments_frag);
    graphics.layout = push_layout(gpu);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), &(uint32_t){1}, sizeof(uint32_t));
    struct gpu_buffer counters[3];
    for (uint32_t i = 0; i < TSR_COUNT_OF(counters); i++) {
        counters[i] = gpu_buffer(gpu, NULL, sizeof(uint32_t));
        const VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, .dstBinding = i / 2,
                                            .descriptorCount = 1, .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                            .pBufferInfo =
                                                &(VkDescriptorBufferInfo){counters[i].handle, 0, VK_WHOLE_SIZE}};
        GPU_FUNCTION(gpu, vkCmdPushDescriptorSetKHR)
        (gpu->commands, VK_PIPELINE_BIND_POINT_GRAPHICS, graphics.layout.handle, 0, 1, &write);
        const VkMultiDrawInfoEXT draws[] = {{0, 3}, {0, 0}, {0, 3}};
        GPU_FUNCTION(gpu, vkCmdDrawMultiEXT)(gpu->commands, TSR_COUNT_OF(draws), draws, 1, 0, sizeof *draws);
    }
    gpu_end(gpu, pass);
    gpu_submit(gpu);
    assert_int_equal(*(uint32_t *)counters[0].data, 2 * WIDTH * HEIGHT);
    assert_int_equal(*(uint32_t *)counters[1].data, 4 * WIDTH * HEIGHT);
    assert_int_equal(*(uint32_t *)counters[2].data, 0);
    gpu_release(gpu);
}

static void indirect_draws_read_their_buffers_when_they_run(void **state)
{
    struct gpu *gpu = *state;
    const VkDrawIndirectCommand draws[4] = {{3, 1, 0, 0}, {3, 0, 0, 0}, {3, 2, 0, 0}, {3, 4, 0, 0}};
    const struct gpu_buffer arguments = gpu_buffer(gpu, NULL, sizeof draws), count = gpu_buffer(gpu, NULL, 4);
    const struct gpu_buffer counter = gpu_buffer(gpu, NULL, sizeof(uint32_t));
    vkCmdUpdateBuffer(gpu->commands, arguments.handle, 0, sizeof draws, draws);
    vkCmdFillBuffer(gpu->commands, count.handle, 0, VK_WHOLE_SIZE, 3);
    struct gpu_pass *pass = begin_integer_pass(gpu);
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(count_fragments_frag);
    graphics.layout =
        gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = counter.handle}, 1);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), &(uint32_t){1}, sizeof(uint32_t));
    vkCmdDrawIndirect(gpu->commands, arguments.handle, sizeof *draws, 3, sizeof *draws);
    vkCmdDrawIndirectCount(gpu->commands, arguments.handle, 0, count.handle, 0, 4, sizeof *draws);
    vkCmdDrawIndirectCount(gpu->commands, arguments.handle, 0, count.handle, 0, 1, sizeof *draws);
    gpu_end(gpu, pass);
    gpu_submit(gpu);
    assert_int_equal(*(uint32_t *)counter.data, (6 + 3 + 1) * WIDTH * HEIGHT);
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(secondary_buffers_continue_a_pass_in_order),
        cmocka_unit_test(a_pass_is_suspended_across_command_buffers),
        cmocka_unit_test(each_draw_keeps_its_push_constants),
        cmocka_unit_test(each_draw_keeps_its_pushed_descriptors),
        cmocka_unit_test(indirect_draws_read_their_buffers_when_they_run),
    };
    const struct CMUnitTest newest_tests[] = {cmocka_unit_test(nested_buffers_mix_with_inline_draws)};
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown) +
           cmocka_run_group_tests(newest_tests, gpu_setup_newest, gpu_teardown);
}
