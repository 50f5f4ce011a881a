/* The first version of the render pass API, in terms of the second. */
#include "base/arena.h"
#include "base/message.h"
#include "formats/format.h"
#include "icd/device.h"
#include "icd/entry_points.h"
#include "icd/pass/render_pass.h"

struct upgrade {
    const VkRenderPassCreateInfo *info;
    const VkRenderPassMultiviewCreateInfo *multiview;
    struct tsr_arena arena;
    bool failed;
};

static void *allocate(struct upgrade *upgrade, uint32_t count, size_t size)
{
    if (!count)
        return NULL;
    void *memory = tsr_arena_zalloc(&upgrade->arena, count * size);
    upgrade->failed |= !memory;
    return memory;
}

static VkImageAspectFlags aspects_of(const VkRenderPassCreateInfo *info, uint32_t attachment)
{
    const struct tsr_format *format =
        attachment < info->attachmentCount ? tsr_format_of(info->pAttachments[attachment].format) : NULL;
    return format ? format->aspects : 0;
}

static const VkAttachmentReference2 *upgrade_references(struct upgrade *upgrade, const VkAttachmentReference *old,
                                                        uint32_t count)
{
    VkAttachmentReference2 *references = old ? allocate(upgrade, count, sizeof *references) : NULL;
    for (uint32_t i = 0; references && i < count; i++) {
        references[i] = (VkAttachmentReference2){
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2,
            .attachment = old[i].attachment,
            .layout = old[i].layout,
            .aspectMask = aspects_of(upgrade->info, old[i].attachment),
        };
    }
    return references;
}

static const VkAttachmentDescription2 *upgrade_attachments(struct upgrade *upgrade)
{
    VkAttachmentDescription2 *attachments = allocate(upgrade, upgrade->info->attachmentCount, sizeof *attachments);
    for (uint32_t i = 0; attachments && i < upgrade->info->attachmentCount; i++) {
        const VkAttachmentDescription *old = &upgrade->info->pAttachments[i];
        attachments[i] = (VkAttachmentDescription2){
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
            .flags = old->flags,
            .format = old->format,
            .samples = old->samples,
            .loadOp = old->loadOp,
            .storeOp = old->storeOp,
            .stencilLoadOp = old->stencilLoadOp,
            .stencilStoreOp = old->stencilStoreOp,
            .initialLayout = old->initialLayout,
            .finalLayout = old->finalLayout,
        };
    }
    return attachments;
}

static const VkSubpassDescription2 *upgrade_subpasses(struct upgrade *upgrade)
{
    const VkRenderPassMultiviewCreateInfo *multiview = upgrade->multiview;
    VkSubpassDescription2 *subpasses = allocate(upgrade, upgrade->info->subpassCount, sizeof *subpasses);
    for (uint32_t i = 0; subpasses && i < upgrade->info->subpassCount; i++) {
        const VkSubpassDescription *old = &upgrade->info->pSubpasses[i];
        subpasses[i] = (VkSubpassDescription2){
            .sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
            .flags = old->flags,
            .pipelineBindPoint = old->pipelineBindPoint,
            .viewMask = multiview && i < multiview->subpassCount ? multiview->pViewMasks[i] : 0,
            .inputAttachmentCount = old->inputAttachmentCount,
            .pInputAttachments = upgrade_references(upgrade, old->pInputAttachments, old->inputAttachmentCount),
            .colorAttachmentCount = old->colorAttachmentCount,
            .pColorAttachments = upgrade_references(upgrade, old->pColorAttachments, old->colorAttachmentCount),
            .pResolveAttachments = upgrade_references(upgrade, old->pResolveAttachments, old->colorAttachmentCount),
            .pDepthStencilAttachment = upgrade_references(upgrade, old->pDepthStencilAttachment, 1),
            .preserveAttachmentCount = old->preserveAttachmentCount,
            .pPreserveAttachments = old->pPreserveAttachments,
        };
    }
    return subpasses;
}

static const VkSubpassDependency2 *upgrade_dependencies(struct upgrade *upgrade)
{
    const VkRenderPassMultiviewCreateInfo *multiview = upgrade->multiview;
    VkSubpassDependency2 *dependencies = allocate(upgrade, upgrade->info->dependencyCount, sizeof *dependencies);
    for (uint32_t i = 0; dependencies && i < upgrade->info->dependencyCount; i++) {
        const VkSubpassDependency *old = &upgrade->info->pDependencies[i];
        dependencies[i] = (VkSubpassDependency2){
            .sType = VK_STRUCTURE_TYPE_SUBPASS_DEPENDENCY_2,
            .srcSubpass = old->srcSubpass,
            .dstSubpass = old->dstSubpass,
            .srcStageMask = old->srcStageMask,
            .dstStageMask = old->dstStageMask,
            .srcAccessMask = old->srcAccessMask,
            .dstAccessMask = old->dstAccessMask,
            .dependencyFlags = old->dependencyFlags,
            .viewOffset = multiview && i < multiview->dependencyCount ? multiview->pViewOffsets[i] : 0,
        };
    }
    return dependencies;
}

VkResult tsr_CreateRenderPass(VkDevice device, const VkRenderPassCreateInfo *info,
                              const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    struct upgrade upgrade = {
        .info = info,
        .multiview = tsr_find_struct(info->pNext, RENDER_PASS_MULTIVIEW_CREATE_INFO),
        .arena.allocator = allocator ? allocator : tsr_device_from_handle(device)->allocator,
    };
    VkRenderPassCreateInfo2 upgraded = {
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2,
        .flags = info->flags,
        .attachmentCount = info->attachmentCount,
        .subpassCount = info->subpassCount,
        .dependencyCount = info->dependencyCount,
    };
    upgraded.pAttachments = upgrade_attachments(&upgrade);
    upgraded.pSubpasses = upgrade_subpasses(&upgrade);
    upgraded.pDependencies = upgrade_dependencies(&upgrade);
    VkResult result = upgrade.failed
                          ? tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a render pass")
                          : tsr_create_render_pass(tsr_device_from_handle(device), &upgraded, true, allocator, handle);
    tsr_arena_finish(&upgrade.arena);
    return result;
}

void tsr_CmdBeginRenderPass(VkCommandBuffer handle, const VkRenderPassBeginInfo *info, VkSubpassContents contents)
{
    VkSubpassBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_SUBPASS_BEGIN_INFO, .contents = contents};
    tsr_CmdBeginRenderPass2(handle, info, &begin);
}

void tsr_CmdNextSubpass(VkCommandBuffer handle, VkSubpassContents contents)
{
    VkSubpassBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_SUBPASS_BEGIN_INFO, .contents = contents};
    tsr_CmdNextSubpass2(handle, &begin, &(VkSubpassEndInfo){.sType = VK_STRUCTURE_TYPE_SUBPASS_END_INFO});
}

void tsr_CmdEndRenderPass(VkCommandBuffer handle)
{
    tsr_CmdEndRenderPass2(handle, &(VkSubpassEndInfo){.sType = VK_STRUCTURE_TYPE_SUBPASS_END_INFO});
}
