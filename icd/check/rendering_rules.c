/* The valid usage of VkRenderingAttachmentInfo. */
#include "icd/check/rules.h"
#include "icd/image.h"
#include "icd/image_view.h"

#include <stdio.h>

/* These rules are younger than most programs, and Tessera can run a pass that breaks them, so it does. */
static void judge_view(struct tsr_judge judge, const struct tsr_image_view *view, bool is_resolve)
{
    const char *name = is_resolve ? "resolveImageView" : "imageView";
    tsr_require(&judge, view->type != VK_IMAGE_VIEW_TYPE_3D, is_resolve ? "resolveImageView-12471" : "imageView-12470",
                "%s must not be a 3D view", name);
    tsr_require(&judge, view->range.levelCount == 1, is_resolve ? "resolveImageView-12487" : "imageView-12486",
                "%s must have one level", name);
}

static void judge_resolve(struct tsr_judge *judge, const VkRenderingAttachmentInfo *info,
                          const struct tsr_image_view *view, bool is_implicit)
{
    const VkResolveModeFlagBits mode = info->resolveMode;
    const bool is_single = view->image->layout.shape.samples == 1, is_custom = mode == VK_RESOLVE_MODE_CUSTOM_BIT_EXT;
    tsr_require(judge, mode || !is_implicit || !is_single, "None-12256",
                "resolveMode must not be NONE for a single-sampled attachment that is rendered with more samples");
    if (!mode)
        return;
    const struct tsr_format *format = tsr_format_of(view->format);
    const bool is_external = mode == VK_RESOLVE_MODE_EXTERNAL_FORMAT_DOWNSAMPLE_BIT_ANDROID;
    tsr_require(judge, __builtin_popcount(mode) == 1 && mode <= VK_RESOLVE_MODE_CUSTOM_BIT_EXT, "resolveMode-parameter",
                "%d is no resolve mode", mode);
    tsr_require(judge, !is_external, "externalFormatResolve-09323", "Tessera has no external formats to resolve");
    if (tsr_format_is_color(format) && !is_custom && tsr_format_is_integer(format))
        tsr_require(judge, mode == VK_RESOLVE_MODE_SAMPLE_ZERO_BIT, "imageView-06130",
                    "resolveMode must be SAMPLE_ZERO or CUSTOM for an integer colour format");
    else if (tsr_format_is_color(format) && !is_custom)
        tsr_require(judge, mode == VK_RESOLVE_MODE_AVERAGE_BIT, "imageView-06129",
                    "resolveMode must be AVERAGE or CUSTOM for a colour format that is not integer");

    const struct tsr_image_view *target = tsr_image_view_from_handle(info->resolveImageView);
    tsr_require(judge, is_implicit || !is_single, "imageView-06861", "imageView must be multisampled to be resolved");
    tsr_require(judge, is_implicit || target, "imageView-06862", "resolveMode needs a resolveImageView");
    if (!target)
        return;
    tsr_require(judge, target->base.device == judge->device, "commonparent", "resolveImageView is of another device");
    tsr_require(judge, !is_implicit || !is_single, "imageView-06863",
                "a single-sampled attachment that is rendered with more samples must have no resolveImageView");
    tsr_require(judge, target->image->layout.shape.samples == 1, "imageView-06864",
                "resolveImageView must have 1 sample");
    tsr_require(judge, is_custom || target->format == view->format, "imageView-06865",
                "imageView and resolveImageView must have the same format");
    judge_view(*judge, target, true);
    tsr_judge_layout(judge, TSR_RENDERING_RESOLVE_LAYOUT, info->resolveImageLayout, 0);
}

static void judge_extensions(struct tsr_judge *judge, const VkRenderingAttachmentInfo *info,
                             const struct tsr_image_view *view)
{
    const VkImageUsageFlags usage = view->image->usage | view->image->stencil_usage;
    const VkAttachmentFeedbackLoopInfoEXT *loop = tsr_find_struct(info->pNext, ATTACHMENT_FEEDBACK_LOOP_INFO_EXT);
    tsr_require(judge,
                !loop || !loop->feedbackLoopEnable ||
                    (usage & VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT &&
                     usage & (VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT) &&
                     usage & (VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT)),
                "imageView-10780",
                "a feedback loop needs the usages ATTACHMENT_FEEDBACK_LOOP, an attachment's, and SAMPLED or "
                "INPUT_ATTACHMENT");

    const VkRenderingAttachmentFlagsInfoKHR *given = tsr_find_struct(info->pNext, RENDERING_ATTACHMENT_FLAGS_INFO_KHR);
    const VkRenderingAttachmentFlagsKHR flags = given ? given->flags : 0;
    const bool controls = flags & (VK_RENDERING_ATTACHMENT_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR |
                                   VK_RENDERING_ATTACHMENT_RESOLVE_ENABLE_TRANSFER_FUNCTION_BIT_KHR);
    tsr_require(judge, !controls || tsr_format_is_srgb(tsr_format_of(view->format)), "pNext-11752",
                "control of the transfer function needs an sRGB format");
    tsr_require(judge, !controls || info->resolveMode == VK_RESOLVE_MODE_AVERAGE_BIT, "pNext-11753",
                "control of the transfer function needs resolveMode AVERAGE");
    tsr_require(judge,
                !(flags & VK_RENDERING_ATTACHMENT_INPUT_ATTACHMENT_FEEDBACK_BIT_KHR) ||
                    usage & VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
                "pNext-11754", "input attachment feedback needs the usage INPUT_ATTACHMENT");
}

static void judge_attachment(struct tsr_judge *judge, const VkRenderingAttachmentInfo *info, const char *member,
                             bool is_implicit)
{
    static const VkStructureType extensions[] = {VK_STRUCTURE_TYPE_ATTACHMENT_FEEDBACK_LOOP_INFO_EXT,
                                                 VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_FLAGS_INFO_KHR, 0};
    const struct tsr_image_view *view = info ? tsr_image_view_from_handle(info->imageView) : NULL;
    if (!view)
        return;
    char image[TSR_DESCRIPTION_SIZE];
    (void)snprintf(judge->member, sizeof judge->member, "%.30s, %.60s", member,
                   tsr_object_describe(view->image, image));
    tsr_judge_chain(judge, info, VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, extensions);
    tsr_require(judge, view->base.device == judge->device, "commonparent", "imageView is of another device");
    tsr_judge_ops(judge, info->loadOp, info->storeOp, false);
    tsr_judge_layout(judge, TSR_RENDERING_LAYOUT, info->imageLayout, 0);
    judge_view(*judge, view, false);
    judge_resolve(judge, info, view, is_implicit);
    judge_extensions(judge, info, view);
}

bool tsr_check_rendering(struct tsr_device *device, const VkRenderingInfo *info)
{
    if (!tsr_settings_find_faults(device->settings))
        return true;
    const VkMultisampledRenderToSingleSampledInfoEXT *implicit =
        tsr_find_struct(info->pNext, MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT);
    const bool is_implicit = implicit && implicit->multisampledRenderToSingleSampledEnable;
    struct tsr_judge judge = {device, .is_valid = true, .structure = "VkRenderingAttachmentInfo"};
    for (uint32_t i = 0; i < info->colorAttachmentCount; i++) {
        char member[32];
        (void)snprintf(member, sizeof member, "pColorAttachments[%u]", i);
        judge_attachment(&judge, &info->pColorAttachments[i], member, is_implicit);
    }
    judge_attachment(&judge, info->pDepthAttachment, "pDepthAttachment", is_implicit);
    judge_attachment(&judge, info->pStencilAttachment, "pStencilAttachment", is_implicit);
    return judge.is_valid || device->settings->check == TSR_CHECK_OFF;
}
