/* Multisampled rendering to single-sampled attachments. */
#include "tests/support/recording.h"

#include "tests/shaders/constant_color.frag.h"

static const VkRect2D patch = {{120, 5}, {21, 13}};

/* Draws white at depth 0 into sample 0 of the patch, over attachments that it loads. */
static void draw_one_sample(struct gpu *gpu, const struct gpu_pass *pass, uint32_t samples)
{
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(constant_color_frag);
    graphics.multisample.rasterizationSamples = (VkSampleCountFlagBits)samples;
    graphics.multisample.pSampleMask = &(VkSampleMask){1};
    graphics.depth_stencil.depthTestEnable = graphics.depth_stencil.depthWriteEnable = VK_TRUE;
    graphics.depth_stencil.depthCompareOp = VK_COMPARE_OP_LESS;
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), (float[]){1, 1, 1, 1}, 4 * sizeof(float));
    vkCmdSetScissor(gpu->commands, 0, 1, &patch);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
}

static void render(struct gpu *gpu, enum gpu_api api, uint32_t samples, const struct gpu_image *color,
                   const struct gpu_image *depth)
{
    const VkSubpassDescriptionDepthStencilResolve modes = {VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE,
                                                           .depthResolveMode = VK_RESOLVE_MODE_AVERAGE_BIT};
    const VkMultisampledRenderToSingleSampledInfoEXT implicit = {
        VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT, api == GPU_DYNAMIC_RENDERING ? NULL : &modes,
        VK_TRUE, (VkSampleCountFlagBits)samples};
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){
                          .api = api,
                          .attachments = {{.image = color}, {.image = depth}},
                          .subpass_count = 1,
                          .subpasses = {{.colors = {GPU_REF(0)}, .depth_stencil = GPU_REF(1), .next = &implicit}},
                      });
    VkRenderingAttachmentInfo attachments[] = {rendering_attachment_of(color), rendering_attachment_of(depth)};
    attachments[0].resolveMode = attachments[1].resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;
    if (api == GPU_DYNAMIC_RENDERING)
        begin_rendering_with(gpu, pass,
                             (VkRenderingInfo){.pNext = &implicit,
                                               .colorAttachmentCount = 1,
                                               .pColorAttachments = attachments,
                                               .pDepthAttachment = &attachments[1]});
    else
        gpu_begin(gpu, pass);
    draw_one_sample(gpu, pass, samples);
    gpu_end(gpu, pass);
}

static void loads_fill_every_sample_and_stores_resolve(void **state)
{
    struct gpu *gpu = *state;
    for (enum gpu_api api = GPU_RENDER_PASS_2; api <= GPU_DYNAMIC_RENDERING; api++) {
        FOR_EACH_SAMPLE_COUNT (samples, 2) {
            struct gpu_image_info info = {VK_FORMAT_R32G32B32A32_SFLOAT, 150, 30,
                                          .flags = VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT};
            const struct gpu_image *color = image_of(gpu, info, RED);
            info.format = VK_FORMAT_D32_SFLOAT;
            const struct gpu_image *depth = gpu_image(gpu, info);
            gpu_clear(gpu, depth, (VkClearValue){.depthStencil.depth = 1});
            render(gpu, api, samples, color, depth);
            const float share = 1.0f / (float)samples;
            const VkClearColorValue mixed = {{1, share, share, 1}}, red = color_of(color->info.format, RED);
            const VkClearColorValue nearer = depth_of(1 - share), far = depth_of(1);
            gpu_expect(gpu, color, first_aspect, patch, &mixed, &red);
            gpu_expect(gpu, depth, first_aspect, patch, &nearer, &far);
            gpu_release(gpu);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(loads_fill_every_sample_and_stores_resolve)};
    return cmocka_run_group_tests(tests, gpu_setup_newest, gpu_teardown);
}
