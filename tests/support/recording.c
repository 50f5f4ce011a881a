#include "tests/support/recording.h"

VkCommandBuffer begin_secondary(struct gpu *gpu, const struct gpu_pass *pass, VkCommandBufferInheritanceInfo inherited)
{
    struct gpu_graphics_state targets;
    VkCommandBufferInheritanceRenderingInfo rendering;
    inherited.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO;
    if (pass && pass->handle) {
        inherited.renderPass = pass->handle;
        inherited.subpass = pass->subpass;
    } else if (pass) {
        gpu_graphics_defaults(&targets, pass);
        rendering = (VkCommandBufferInheritanceRenderingInfo){
            .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
            .pNext = inherited.pNext,
            .viewMask = targets.rendering.viewMask,
            .colorAttachmentCount = targets.rendering.colorAttachmentCount,
            .pColorAttachmentFormats = targets.color_formats,
            .depthAttachmentFormat = targets.rendering.depthAttachmentFormat,
            .stencilAttachmentFormat = targets.rendering.stencilAttachmentFormat,
            .rasterizationSamples = targets.multisample.rasterizationSamples,
        };
        inherited.pNext = &rendering;
    }
    const VkCommandBufferBeginInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, NULL,
                                           pass ? VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT : 0, &inherited};
    VkCommandBuffer outer = gpu->commands;
    gpu->commands = gpu_command_buffer(gpu, VK_COMMAND_BUFFER_LEVEL_SECONDARY);
    assert_vk(vkBeginCommandBuffer(gpu->commands, &info));
    if (pass)
        set_viewport(gpu, pass);
    return outer;
}

void end_secondary(struct gpu *gpu, VkCommandBuffer outer)
{
    assert_vk(vkEndCommandBuffer(gpu->commands));
    vkCmdExecuteCommands(outer, 1, &gpu->commands);
    gpu->commands = outer;
}

void set_viewport(struct gpu *gpu, const struct gpu_pass *pass)
{
    const VkViewport viewport = {0, 0, (float)pass->info.extent.width, (float)pass->info.extent.height, 0, 1};
    vkCmdSetViewport(gpu->commands, 0, 1, &viewport);
    vkCmdSetScissor(gpu->commands, 0, 1, &pass->info.area);
}

VkRenderingAttachmentInfo rendering_attachment_of(const struct gpu_image *image)
{
    return (VkRenderingAttachmentInfo){
        .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
        .imageView = image->view,
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
        .resolveImageLayout = VK_IMAGE_LAYOUT_GENERAL,
    };
}

void begin_rendering_with(struct gpu *gpu, const struct gpu_pass *pass, VkRenderingInfo info)
{
    info.sType = VK_STRUCTURE_TYPE_RENDERING_INFO;
    info.renderArea = pass->info.area;
    info.layerCount = 1;
    set_viewport(gpu, pass);
    vkCmdBeginRendering(gpu->commands, &info);
}

void attachment_barrier(struct gpu *gpu, VkDependencyFlags flags)
{
    const VkPipelineStageFlags stages =
        VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_EARLY_FRAGMENT_TESTS_BIT |
        VK_PIPELINE_STAGE_LATE_FRAGMENT_TESTS_BIT | VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;
    const VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_MEMORY_WRITE_BIT,
                                     VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};
    vkCmdPipelineBarrier(gpu->commands, stages, stages, flags, 1, &barrier, 0, NULL, 0, NULL);
}

int gpu_setup_newest(void **state)
{
    *state = gpu_open(&(struct gpu_options){.newest = true});
    return 0;
}
