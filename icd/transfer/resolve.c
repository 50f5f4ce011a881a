/* vkCmdResolveImage. */
#include "icd/transfer/commands.h"

/* Of one aspect. */
struct resolve {
    struct tsr_transfer_image target, source;
    VkImageResolve2 region;
    enum tsr_surface_op op;
    bool skip_transfer_function;
};

static VkResult run_resolve(struct tsr_executor *executor, const void *arguments)
{
    const struct resolve *resolve = arguments;
    const VkImageResolve2 *region = &resolve->region;
    const VkImageAspectFlags aspect = region->srcSubresource.aspectMask;
    const struct tsr_surface target =
        tsr_region_surface(resolve->target.image, &region->dstSubresource, aspect, region->dstOffset, region->extent);
    struct tsr_surface source =
        tsr_region_surface(resolve->source.image, &region->srcSubresource, aspect, region->srcOffset, region->extent);
    if (resolve->skip_transfer_function)
        source.format = tsr_format_without_srgb(source.format);
    tsr_check_copy((struct tsr_call){"vkCmdResolveImage", false},
                   tsr_transfer_region(resolve->target, region->dstSubresource, region->dstOffset, region->extent),
                   tsr_transfer_region(resolve->source, region->srcSubresource, region->srcOffset, region->extent),
                   resolve->op == tsr_resolve_op(VK_RESOLVE_MODE_SAMPLE_ZERO_BIT));
    return tsr_resolve_surface(tsr_executor_renderer(executor), resolve->op, &target, &source);
}

static VkResolveModeFlagBits mode_of(const VkResolveImageModeInfoKHR *modes, const struct tsr_format *format,
                                     VkImageAspectFlags aspect)
{
    if (modes)
        return aspect == VK_IMAGE_ASPECT_STENCIL_BIT ? modes->stencilResolveMode : modes->resolveMode;
    return tsr_format_is_color(format) && !tsr_format_is_integer(format) ? VK_RESOLVE_MODE_AVERAGE_BIT
                                                                         : VK_RESOLVE_MODE_SAMPLE_ZERO_BIT;
}

void tsr_CmdResolveImage2(VkCommandBuffer commands, const VkResolveImageInfo2 *info)
{
    const VkResolveImageModeInfoKHR *modes = tsr_find_struct(info->pNext, RESOLVE_IMAGE_MODE_INFO_KHR);
    const struct tsr_transfer_image source = tsr_transfer_image(info->srcImage, info->srcImageLayout);
    for (const VkImageResolve2 *region = info->pRegions; region < info->pRegions + info->regionCount; region++) {
        tsr_foreach_bit (bit, region->srcSubresource.aspectMask) {
            const VkResolveModeFlagBits mode = mode_of(modes, source.image->format, 1U << bit);
            struct resolve *resolve =
                mode == VK_RESOLVE_MODE_NONE ? NULL : tsr_record(commands, run_resolve, sizeof *resolve);
            if (!resolve)
                continue;
            *resolve = (struct resolve){
                .target = tsr_transfer_image(info->dstImage, info->dstImageLayout),
                .source = source,
                .region = *region,
                .op = tsr_resolve_op(mode),
                .skip_transfer_function = modes && modes->flags & VK_RESOLVE_IMAGE_SKIP_TRANSFER_FUNCTION_BIT_KHR,
            };
            resolve->region.srcSubresource.aspectMask = resolve->region.dstSubresource.aspectMask = 1U << bit;
            tsr_record_cost(commands, tsr_region_cost(source.image, &region->srcSubresource, region->extent));
        }
    }
}
