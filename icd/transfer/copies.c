/* Commands that copy to and from images. */
#include "icd/transfer/commands.h"

struct buffer_copy {
    struct tsr_transfer_image side;
    const struct tsr_buffer *buffer;
    bool to_image;
    VkBufferImageCopy2 region;
};

struct image_copy {
    struct tsr_transfer_image target, source;
    VkImageCopy2 region;
};

static VkResult run_buffer_copy(struct tsr_executor *executor, const void *arguments)
{
    const struct buffer_copy *copy = arguments;
    const struct tsr_image_region texels = tsr_transfer_region(copy->side, copy->region.imageSubresource,
                                                               copy->region.imageOffset, copy->region.imageExtent);
    uint8_t *bytes = copy->buffer->data + copy->region.bufferOffset;
    if (copy->to_image)
        tsr_check_write((struct tsr_call){"vkCmdCopyBufferToImage", false}, texels);
    else
        tsr_check_readback((struct tsr_call){"vkCmdCopyImageToBuffer", false}, texels, bytes);
    tsr_copy_memory_region(tsr_executor_renderer(executor)->pool, copy->side.image, &copy->region, bytes,
                           copy->to_image);
    return VK_SUCCESS;
}

static void record_buffer_copy(VkCommandBuffer commands, struct tsr_transfer_image side, VkBuffer buffer, bool to_image,
                               VkBufferImageCopy2 region)
{
    struct buffer_copy *copy = tsr_record(commands, run_buffer_copy, sizeof *copy);
    if (copy)
        *copy = (struct buffer_copy){side, tsr_buffer_from_handle(buffer), to_image, region};
    tsr_record_cost(commands, tsr_region_cost(side.image, &region.imageSubresource, region.imageExtent));
}

void tsr_CmdCopyBufferToImage2(VkCommandBuffer commands, const VkCopyBufferToImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++)
        record_buffer_copy(commands, tsr_transfer_image(info->dstImage, info->dstImageLayout), info->srcBuffer, true,
                           info->pRegions[i]);
}

void tsr_CmdCopyImageToBuffer2(VkCommandBuffer commands, const VkCopyImageToBufferInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++)
        record_buffer_copy(commands, tsr_transfer_image(info->srcImage, info->srcImageLayout), info->dstBuffer, false,
                           info->pRegions[i]);
}

static VkResult run_image_copy(struct tsr_executor *executor, const void *arguments)
{
    const struct image_copy *copy = arguments;
    const VkImageCopy2 *region = &copy->region;
    tsr_check_copy((struct tsr_call){"vkCmdCopyImage", false},
                   tsr_transfer_region(copy->target, region->dstSubresource, region->dstOffset, region->extent),
                   tsr_transfer_region(copy->source, region->srcSubresource, region->srcOffset, region->extent), false);
    tsr_copy_image_region(tsr_executor_renderer(executor)->pool, copy->target.image, copy->source.image, &copy->region);
    return VK_SUCCESS;
}

void tsr_CmdCopyImage2(VkCommandBuffer commands, const VkCopyImageInfo2 *info)
{
    for (const VkImageCopy2 *region = info->pRegions; region < info->pRegions + info->regionCount; region++) {
        struct image_copy *copy = tsr_record(commands, run_image_copy, sizeof *copy);
        if (!copy)
            return;
        *copy = (struct image_copy){tsr_transfer_image(info->dstImage, info->dstImageLayout),
                                    tsr_transfer_image(info->srcImage, info->srcImageLayout), *region};
        tsr_record_cost(commands, tsr_region_cost(copy->source.image, &region->srcSubresource, region->extent));
    }
}
