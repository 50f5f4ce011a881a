/* VkFramebuffer, and the command that begins a render pass object on one. */
#include "icd/command/pass.h"
#include "icd/device.h"
#include "icd/entry_points.h"
#include "icd/image_view.h"

struct tsr_framebuffer {
    struct tsr_object base;
    uint32_t layers;
    bool imageless;
    VkImageView views[];
};

TSR_DEFINE_HANDLE(tsr_framebuffer, VkFramebuffer)

VkResult tsr_CreateFramebuffer(VkDevice device, const VkFramebufferCreateInfo *info,
                               const VkAllocationCallbacks *allocator, VkFramebuffer *handle)
{
    bool imageless = info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT;
    uint32_t view_count = imageless ? 0 : info->attachmentCount;
    struct tsr_framebuffer *framebuffer =
        tsr_object_create(tsr_device_from_handle(device), allocator,
                          sizeof *framebuffer + view_count * sizeof(VkImageView), VK_OBJECT_TYPE_FRAMEBUFFER);
    if (!framebuffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    framebuffer->layers = info->layers;
    framebuffer->imageless = imageless;
    for (uint32_t i = 0; i < view_count; i++)
        framebuffer->views[i] = info->pAttachments[i];
    *handle = tsr_framebuffer_to_handle(framebuffer);
    return VK_SUCCESS;
}

void tsr_DestroyFramebuffer(TSR_UNUSED VkDevice device, VkFramebuffer handle, const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_framebuffer_from_handle(handle), allocator);
}

void tsr_CmdBeginRenderPass2(VkCommandBuffer handle, const VkRenderPassBeginInfo *info,
                             TSR_UNUSED const VkSubpassBeginInfo *subpass_info)
{
    const struct tsr_pass_description *description = &tsr_render_pass_from_handle(info->renderPass)->description;
    const struct tsr_framebuffer *framebuffer = tsr_framebuffer_from_handle(info->framebuffer);
    const VkRenderPassAttachmentBeginInfo *given = tsr_find_struct(info->pNext, RENDER_PASS_ATTACHMENT_BEGIN_INFO);
    const struct tsr_image_view **views = tsr_record_alloc(handle, description->attachment_count * sizeof *views);
    if (!views)
        return;
    for (uint32_t i = 0; i < description->attachment_count; i++)
        views[i] = tsr_image_view_from_handle(framebuffer->imageless ? given->pAttachments[i] : framebuffer->views[i]);
    struct tsr_pass_instance instance = {
        .description = description,
        .views = views,
        .clear_values = info->pClearValues,
        .area = tsr_render_area(info->pNext, info->renderArea),
        .layers = framebuffer->layers,
    };
    tsr_record_pass_begin(handle, &instance);
}

void tsr_CmdNextSubpass2(VkCommandBuffer handle, TSR_UNUSED const VkSubpassBeginInfo *begin,
                         TSR_UNUSED const VkSubpassEndInfo *end)
{
    tsr_record_next_subpass(handle);
}

void tsr_CmdEndRenderPass2(VkCommandBuffer handle, TSR_UNUSED const VkSubpassEndInfo *end)
{
    tsr_record_pass_end(handle);
}
