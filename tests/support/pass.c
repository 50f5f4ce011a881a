/* Recording a pass description, as a render pass or as dynamic rendering. */
#include "tests/support/pass.h"

#include "formats/format.h"

uint32_t gpu_used_attachments(const struct gpu_subpass *subpass)
{
    uint32_t refs = 1u << subpass->depth_stencil | 1u << subpass->depth_stencil_resolve;
    for (uint32_t i = 0; i < GPU_MAX_COLORS; i++)
        refs |= 1u << subpass->colors[i] | 1u << subpass->resolves[i] | 1u << subpass->inputs[i];
    return refs >> 1;
}

struct gpu_pass *gpu_pass(struct gpu *gpu, const struct gpu_pass_info *given)
{
    struct gpu_pass *pass = gpu_alloc(gpu, sizeof *pass);
    struct gpu_pass_info *info = &pass->info;
    *info = *given;
    struct gpu_subpass *first = &info->subpasses[0];
    for (uint32_t i = 0; i < GPU_MAX_ATTACHMENTS && info->attachments[i].image; i++) {
        struct gpu_attachment *attachment = &info->attachments[pass->attachment_count++];
        const struct gpu_image *image = attachment->image;
        attachment->view = attachment->view ? attachment->view : image->view;
        attachment->format = attachment->format ? attachment->format : image->info.format;
        attachment->layout = attachment->layout ? attachment->layout : VK_IMAGE_LAYOUT_GENERAL;
        if (!info->extent.width)
            info->extent = (VkExtent2D){image->info.width, image->info.height};
        if (!info->subpass_count && image->aspects == VK_IMAGE_ASPECT_COLOR_BIT)
            first->colors[gpu_ref_count(first->colors)] = GPU_REF(i);
        else if (!info->subpass_count)
            first->depth_stencil = GPU_REF(i);
    }
    info->subpass_count = TSR_MAX(info->subpass_count, 1);
    info->layers = TSR_MAX(info->layers, 1);
    if (!info->area.extent.width)
        info->area.extent = info->extent;
    if (info->api != GPU_DYNAMIC_RENDERING)
        gpu_create_render_pass(gpu, pass);
    return pass;
}

static bool is_used(const struct gpu_pass *pass, uint32_t ref, uint32_t first_subpass, uint32_t end_subpass)
{
    uint32_t used = 0;
    for (uint32_t i = first_subpass; i < end_subpass; i++)
        used |= gpu_used_attachments(&pass->info.subpasses[i]);
    return used << 1 >> ref & 1;
}

static VkRenderingAttachmentInfo rendering_attachment(const struct gpu_pass *pass, VkImageAspectFlags aspect,
                                                      uint32_t ref, uint32_t resolve_ref, VkResolveModeFlagBits mode)
{
    VkRenderingAttachmentInfo info = {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO};
    const struct gpu_attachment *attachment = gpu_attachment_of(pass, ref);
    const struct gpu_attachment *resolve = gpu_attachment_of(pass, resolve_ref);
    if (!attachment || !(attachment->image->aspects & aspect))
        return info;
    info.imageView = attachment->view;
    info.imageLayout = attachment->layout;
    info.clearValue = attachment->clear;
    if (!is_used(pass, ref, 0, pass->subpass))
        info.loadOp = aspect == VK_IMAGE_ASPECT_STENCIL_BIT ? attachment->stencil_load : attachment->load;
    if (!is_used(pass, ref, pass->subpass + 1, pass->info.subpass_count))
        info.storeOp = aspect == VK_IMAGE_ASPECT_STENCIL_BIT ? attachment->stencil_store : attachment->store;
    if (resolve && mode) {
        const bool is_integer =
            aspect == VK_IMAGE_ASPECT_COLOR_BIT && tsr_format_is_integer(tsr_format_of(attachment->format));
        info.resolveMode = is_integer ? VK_RESOLVE_MODE_SAMPLE_ZERO_BIT : mode;
        info.resolveImageView = resolve->view;
        info.resolveImageLayout = resolve->layout;
    }
    return info;
}

static void begin_rendering(struct gpu *gpu, const struct gpu_pass *pass)
{
    const struct gpu_subpass *subpass = &pass->info.subpasses[pass->subpass];
    VkRenderingAttachmentInfo colors[GPU_MAX_COLORS];
    for (uint32_t i = 0; i < GPU_MAX_COLORS; i++)
        colors[i] = rendering_attachment(pass, VK_IMAGE_ASPECT_COLOR_BIT, subpass->colors[i], subpass->resolves[i],
                                         VK_RESOLVE_MODE_AVERAGE_BIT);
    const VkRenderingAttachmentInfo depth = rendering_attachment(
        pass, VK_IMAGE_ASPECT_DEPTH_BIT, subpass->depth_stencil, subpass->depth_stencil_resolve, subpass->depth_mode);
    const VkRenderingAttachmentInfo stencil =
        rendering_attachment(pass, VK_IMAGE_ASPECT_STENCIL_BIT, subpass->depth_stencil, subpass->depth_stencil_resolve,
                             subpass->stencil_mode);
    const VkRenderingInfo info = {
        .sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
        .pNext = subpass->next,
        .flags = pass->info.secondary ? VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT : 0,
        .renderArea = pass->info.area,
        .layerCount = pass->info.layers,
        .viewMask = subpass->view_mask,
        .colorAttachmentCount = gpu_ref_count(subpass->colors),
        .pColorAttachments = colors,
        .pDepthAttachment = depth.imageView ? &depth : NULL,
        .pStencilAttachment = stencil.imageView ? &stencil : NULL,
    };
    vkCmdBeginRendering(gpu->commands, &info);
}

static VkSubpassContents contents(const struct gpu_pass *pass)
{
    return pass->info.secondary ? VK_SUBPASS_CONTENTS_SECONDARY_COMMAND_BUFFERS : VK_SUBPASS_CONTENTS_INLINE;
}

void gpu_begin(struct gpu *gpu, struct gpu_pass *pass)
{
    const VkViewport viewport = {0, 0, (float)pass->info.extent.width, (float)pass->info.extent.height, 0, 1};
    vkCmdSetViewport(gpu->commands, 0, 1, &viewport);
    vkCmdSetScissor(gpu->commands, 0, 1, &pass->info.area);
    gpu_barrier(gpu);
    pass->subpass = 0;
    VkClearValue clears[GPU_MAX_ATTACHMENTS];
    for (uint32_t i = 0; i < pass->attachment_count; i++) {
        const struct gpu_attachment *attachment = &pass->info.attachments[i];
        clears[i] = attachment->clear;
        if (attachment->from_undefined && !pass->handle)
            gpu_transition(gpu, attachment->image, NULL, VK_IMAGE_LAYOUT_UNDEFINED, attachment->layout);
    }
    const VkRenderPassBeginInfo info = {VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                        NULL,
                                        pass->handle,
                                        pass->framebuffer,
                                        pass->info.area,
                                        pass->attachment_count,
                                        clears};
    if (pass->handle)
        vkCmdBeginRenderPass(gpu->commands, &info, contents(pass));
    else
        begin_rendering(gpu, pass);
}

void gpu_next(struct gpu *gpu, struct gpu_pass *pass)
{
    const uint32_t next = pass->subpass + 1;
    if (pass->handle) {
        vkCmdNextSubpass(gpu->commands, contents(pass));
        pass->subpass = next;
    } else {
        gpu_end(gpu, pass);
        pass->subpass = next;
        begin_rendering(gpu, pass);
    }
}

void gpu_end(struct gpu *gpu, struct gpu_pass *pass)
{
    if (pass->handle)
        vkCmdEndRenderPass(gpu->commands);
    else
        vkCmdEndRendering(gpu->commands);
    gpu_barrier(gpu);
    pass->subpass = 0;
}
