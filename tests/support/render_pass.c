/* A pass description as a VkRenderPass, through either version of the API. */
#include "tests/support/pass.h"

#define MAX_DEPENDENCIES (GPU_MAX_SUBPASSES * (GPU_MAX_SUBPASSES + 1) / 2)

struct subpass_storage {
    VkAttachmentReference2 colors[GPU_MAX_COLORS], resolves[GPU_MAX_COLORS], inputs[GPU_MAX_COLORS];
    VkAttachmentReference2 depth_stencil, depth_stencil_resolve;
    VkSubpassDescriptionDepthStencilResolve resolve;
    uint32_t preserved[GPU_MAX_ATTACHMENTS];
};

static VkAttachmentReference2 reference(const struct gpu_pass *pass, uint32_t ref)
{
    const struct gpu_attachment *attachment = gpu_attachment_of(pass, ref);
    return (VkAttachmentReference2){
        .sType = VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2,
        .attachment = attachment ? ref - 1 : VK_ATTACHMENT_UNUSED,
        .layout = attachment ? attachment->layout : VK_IMAGE_LAYOUT_GENERAL,
        .aspectMask = attachment ? attachment->image->aspects : 0,
    };
}

static VkSubpassDescription2 describe_subpass(const struct gpu_pass *pass, const struct gpu_subpass *subpass,
                                              struct subpass_storage *storage)
{
    for (uint32_t i = 0; i < GPU_MAX_COLORS; i++) {
        storage->colors[i] = reference(pass, subpass->colors[i]);
        storage->resolves[i] = reference(pass, subpass->resolves[i]);
        storage->inputs[i] = reference(pass, subpass->inputs[i]);
    }
    storage->depth_stencil = reference(pass, subpass->depth_stencil);
    storage->depth_stencil_resolve = reference(pass, subpass->depth_stencil_resolve);
    storage->resolve = (VkSubpassDescriptionDepthStencilResolve){
        VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE, subpass->next, subpass->depth_mode,
        subpass->stencil_mode, &storage->depth_stencil_resolve};
    uint32_t preserved = 0;
    tsr_foreach_bit (i, ((1u << pass->attachment_count) - 1) & ~gpu_used_attachments(subpass) & ~subpass->not_preserved)
        storage->preserved[preserved++] = (uint32_t)i;
    return (VkSubpassDescription2){
        .sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
        .pNext = subpass->depth_stencil_resolve ? &storage->resolve : subpass->next,
        .flags = subpass->flags,
        .viewMask = subpass->view_mask,
        .inputAttachmentCount = gpu_ref_count(subpass->inputs),
        .pInputAttachments = storage->inputs,
        .colorAttachmentCount = gpu_ref_count(subpass->colors),
        .pColorAttachments = storage->colors,
        .pResolveAttachments = gpu_ref_count(subpass->resolves) ? storage->resolves : NULL,
        .pDepthStencilAttachment = &storage->depth_stencil,
        .preserveAttachmentCount = preserved,
        .pPreserveAttachments = storage->preserved,
    };
}

/* Each subpass depends on those before it, and one with input attachments on itself too. */
static uint32_t describe_dependencies(const struct gpu_pass *pass, VkSubpassDependency2 *dependencies)
{
    const VkPipelineStageFlags stages =
        VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_EARLY_FRAGMENT_TESTS_BIT |
        VK_PIPELINE_STAGE_LATE_FRAGMENT_TESTS_BIT | VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;
    const VkAccessFlags access = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    uint32_t count = 0;
    for (uint32_t to = 0; to < pass->info.subpass_count; to++) {
        const struct gpu_subpass *subpass = &pass->info.subpasses[to];
        for (uint32_t from = 0; from < to + (gpu_ref_count(subpass->inputs) != 0); from++) {
            VkDependencyFlags flags = subpass->not_by_region && from != to ? 0 : VK_DEPENDENCY_BY_REGION_BIT;
            if (subpass->view_mask && flags)
                flags |= VK_DEPENDENCY_VIEW_LOCAL_BIT;
            dependencies[count++] = (VkSubpassDependency2){
                VK_STRUCTURE_TYPE_SUBPASS_DEPENDENCY_2, NULL, from, to, stages, stages, access, access, flags, 0};
        }
    }
    return count;
}

static const VkAttachmentReference *narrow_references(struct gpu *gpu, const VkAttachmentReference2 *references,
                                                      uint32_t count)
{
    VkAttachmentReference *narrow = references ? gpu_alloc(gpu, count * sizeof *narrow) : NULL;
    for (uint32_t i = 0; narrow && i < count; i++)
        narrow[i] = (VkAttachmentReference){references[i].attachment, references[i].layout};
    return narrow;
}

VkResult gpu_create_version_1(struct gpu *gpu, const VkRenderPassCreateInfo2 *wide, VkRenderPass *handle)
{
    VkAttachmentDescription attachments[GPU_MAX_ATTACHMENTS];
    for (uint32_t i = 0; i < wide->attachmentCount; i++)
        memcpy(&attachments[i], &wide->pAttachments[i].flags, sizeof attachments[i]);
    VkSubpassDependency dependencies[MAX_DEPENDENCIES];
    for (uint32_t i = 0; i < wide->dependencyCount; i++)
        memcpy(&dependencies[i], &wide->pDependencies[i].srcSubpass, sizeof dependencies[i]);
    VkSubpassDescription subpasses[GPU_MAX_SUBPASSES];
    uint32_t view_masks[GPU_MAX_SUBPASSES];
    for (uint32_t i = 0; i < wide->subpassCount; i++) {
        const VkSubpassDescription2 *subpass = &wide->pSubpasses[i];
        assert_null(subpass->pNext);
        view_masks[i] = subpass->viewMask;
        subpasses[i] = (VkSubpassDescription){
            .flags = subpass->flags,
            .pipelineBindPoint = subpass->pipelineBindPoint,
            .inputAttachmentCount = subpass->inputAttachmentCount,
            .pInputAttachments = narrow_references(gpu, subpass->pInputAttachments, subpass->inputAttachmentCount),
            .colorAttachmentCount = subpass->colorAttachmentCount,
            .pColorAttachments = narrow_references(gpu, subpass->pColorAttachments, subpass->colorAttachmentCount),
            .pResolveAttachments = narrow_references(gpu, subpass->pResolveAttachments, subpass->colorAttachmentCount),
            .pDepthStencilAttachment = narrow_references(gpu, subpass->pDepthStencilAttachment, 1),
            .preserveAttachmentCount = subpass->preserveAttachmentCount,
            .pPreserveAttachments = subpass->pPreserveAttachments,
        };
    }
    const VkRenderPassMultiviewCreateInfo multiview = {
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_MULTIVIEW_CREATE_INFO,
        .subpassCount = wide->subpassCount,
        .pViewMasks = view_masks,
    };
    const VkRenderPassCreateInfo info = {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                         &multiview,
                                         0,
                                         wide->attachmentCount,
                                         attachments,
                                         wide->subpassCount,
                                         subpasses,
                                         wide->dependencyCount,
                                         dependencies};
    return vkCreateRenderPass(gpu->device, &info, NULL, handle);
}

void gpu_create_render_pass(struct gpu *gpu, struct gpu_pass *pass)
{
    VkAttachmentDescription2 attachments[GPU_MAX_ATTACHMENTS];
    VkImageView views[GPU_MAX_ATTACHMENTS];
    for (uint32_t i = 0; i < pass->attachment_count; i++) {
        const struct gpu_attachment *attachment = &pass->info.attachments[i];
        views[i] = attachment->view;
        attachments[i] = (VkAttachmentDescription2){
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
            .flags = attachment->flags,
            .format = attachment->format,
            .samples = (VkSampleCountFlagBits)attachment->image->info.samples,
            .loadOp = attachment->load,
            .storeOp = attachment->store,
            .stencilLoadOp = attachment->stencil_load,
            .stencilStoreOp = attachment->stencil_store,
            .initialLayout = attachment->from_undefined ? VK_IMAGE_LAYOUT_UNDEFINED : attachment->layout,
            .finalLayout = attachment->layout,
        };
    }
    struct subpass_storage storage[GPU_MAX_SUBPASSES];
    VkSubpassDescription2 subpasses[GPU_MAX_SUBPASSES];
    for (uint32_t i = 0; i < pass->info.subpass_count; i++)
        subpasses[i] = describe_subpass(pass, &pass->info.subpasses[i], &storage[i]);
    VkSubpassDependency2 dependencies[MAX_DEPENDENCIES];
    const VkRenderPassCreateInfo2 info = {
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2,
        .attachmentCount = pass->attachment_count,
        .pAttachments = attachments,
        .subpassCount = pass->info.subpass_count,
        .pSubpasses = subpasses,
        .dependencyCount = describe_dependencies(pass, dependencies),
        .pDependencies = dependencies,
    };
    if (pass->info.api == GPU_RENDER_PASS_1)
        assert_vk(gpu_create_version_1(gpu, &info, &pass->handle));
    else
        assert_vk(vkCreateRenderPass2(gpu->device, &info, NULL, &pass->handle));
    gpu_own(gpu, VK_OBJECT_TYPE_RENDER_PASS, pass->handle);

    const VkFramebufferCreateInfo framebuffer = {
        .sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
        .renderPass = pass->handle,
        .attachmentCount = pass->attachment_count,
        .pAttachments = views,
        .width = pass->info.extent.width,
        .height = pass->info.extent.height,
        .layers = pass->info.layers,
    };
    assert_vk(vkCreateFramebuffer(gpu->device, &framebuffer, NULL, &pass->framebuffer));
    gpu_own(gpu, VK_OBJECT_TYPE_FRAMEBUFFER, pass->framebuffer);
}
