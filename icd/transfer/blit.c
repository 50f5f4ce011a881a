/* vkCmdBlitImage. */
#include "icd/transfer/commands.h"

#include <stdlib.h>

/* A blit takes about this much longer than a copy. */
#define COST_FACTOR 4

struct blit {
    struct tsr_transfer_image target, source;
    VkImageBlit2 region;
    VkFilter filter;
};

/* Layers act as slices. A 3D region on the other side may have as many of those. */
static struct tsr_surface side_of(const struct tsr_image *image, const VkImageSubresourceLayers *subresource,
                                  VkImageAspectFlags aspect, const VkOffset3D offsets[2], VkOffset3D corners[2])
{
    const struct tsr_surface surface = tsr_layers_surface(image, subresource, aspect);
    for (uint32_t i = 0; i < 2; i++) {
        corners[i] = offsets[i];
        if (image->type != VK_IMAGE_TYPE_3D)
            corners[i].z *= (int32_t)surface.layers;
    }
    return surface;
}

static VkResult run_blit(struct tsr_executor *executor, const void *arguments)
{
    const struct blit *command = arguments;
    const VkImageBlit2 *region = &command->region;
    tsr_check_blit((struct tsr_image_region){command->target.image, .layout = command->target.layout},
                   (struct tsr_image_region){command->source.image, .layout = command->source.layout}, region,
                   command->filter);
    tsr_foreach_bit (bit, region->srcSubresource.aspectMask) {
        struct tsr_blit blit = {.linear = command->filter == VK_FILTER_LINEAR};
        blit.target =
            side_of(command->target.image, &region->dstSubresource, 1U << bit, region->dstOffsets, blit.target_corners);
        blit.source =
            side_of(command->source.image, &region->srcSubresource, 1U << bit, region->srcOffsets, blit.source_corners);
        VkResult result = tsr_blit_surface(tsr_executor_renderer(executor), &blit);
        if (result != VK_SUCCESS)
            return result;
    }
    return VK_SUCCESS;
}

void tsr_CmdBlitImage2(VkCommandBuffer commands, const VkBlitImageInfo2 *info)
{
    for (const VkImageBlit2 *region = info->pRegions; region < info->pRegions + info->regionCount; region++) {
        struct blit *blit = tsr_record(commands, run_blit, sizeof *blit);
        if (!blit)
            return;
        *blit = (struct blit){tsr_transfer_image(info->dstImage, info->dstImageLayout),
                              tsr_transfer_image(info->srcImage, info->srcImageLayout), *region, info->filter};
        const VkOffset3D *to = region->dstOffsets;
        const VkExtent3D extent = {abs(to[1].x - to[0].x), abs(to[1].y - to[0].y), abs(to[1].z - to[0].z)};
        tsr_record_cost(commands, COST_FACTOR * tsr_region_cost(blit->target.image, &region->dstSubresource, extent));
    }
}
