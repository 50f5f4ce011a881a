/* Image copies on the calling thread. */
#include "icd/check/hooks.h"
#include "icd/transfer/regions.h"

/* With VK_HOST_IMAGE_COPY_MEMCPY_BIT, memory holds each subresource just as the image does. */
static void copy_subresources(const struct tsr_image *image, const VkImageSubresourceLayers *subresource,
                              uint8_t *memory, bool to_image)
{
    const struct tsr_surface surface = tsr_layers_surface(image, subresource, subresource->aspectMask);
    const uint32_t plane = tsr_image_layout_plane(&image->layout, subresource->aspectMask);
    const size_t size = image->layout.planes[plane].levels[subresource->mipLevel].size;
    for (size_t i = 0; i < (image->type == VK_IMAGE_TYPE_3D ? 1 : surface.layers); i++) {
        uint8_t *texels = surface.base + i * surface.layer_pitch, *bytes = memory + i * size;
        memcpy(to_image ? texels : bytes, to_image ? bytes : texels, size);
    }
}

static void copy_region(VkImage handle, VkImageLayout layout, VkHostImageCopyFlags flags,
                        const VkBufferImageCopy2 *region, uint8_t *memory, bool to_image)
{
    TSR_FROM_HANDLE(tsr_image, image, handle);
    const struct tsr_image_region texels = {image, layout, region->imageSubresource, region->imageOffset,
                                            region->imageExtent};
    if (to_image)
        tsr_check_write((struct tsr_call){"vkCopyMemoryToImage", true}, texels);
    else
        tsr_check_readback((struct tsr_call){"vkCopyImageToMemory", true}, texels, memory);
    if (flags & VK_HOST_IMAGE_COPY_MEMCPY_BIT)
        copy_subresources(image, &region->imageSubresource, memory, to_image);
    else
        tsr_copy_memory_region(NULL, image, region, memory, to_image);
}

#define AS_BUFFER_REGION(region)                                             \
    (&(VkBufferImageCopy2){.bufferRowLength = (region)->memoryRowLength,     \
                           .bufferImageHeight = (region)->memoryImageHeight, \
                           .imageSubresource = (region)->imageSubresource,   \
                           .imageOffset = (region)->imageOffset,             \
                           .imageExtent = (region)->imageExtent})

VkResult tsr_CopyMemoryToImage(TSR_UNUSED VkDevice device, const VkCopyMemoryToImageInfo *info)
{
    for (const VkMemoryToImageCopy *region = info->pRegions; region < info->pRegions + info->regionCount; region++)
        copy_region(info->dstImage, info->dstImageLayout, info->flags, AS_BUFFER_REGION(region),
                    (uint8_t *)region->pHostPointer, true);
    return VK_SUCCESS;
}

VkResult tsr_CopyImageToMemory(TSR_UNUSED VkDevice device, const VkCopyImageToMemoryInfo *info)
{
    for (const VkImageToMemoryCopy *region = info->pRegions; region < info->pRegions + info->regionCount; region++)
        copy_region(info->srcImage, info->srcImageLayout, info->flags, AS_BUFFER_REGION(region), region->pHostPointer,
                    false);
    return VK_SUCCESS;
}

VkResult tsr_CopyImageToImage(TSR_UNUSED VkDevice device, const VkCopyImageToImageInfo *info)
{
    TSR_FROM_HANDLE(tsr_image, target, info->dstImage);
    TSR_FROM_HANDLE(tsr_image, source, info->srcImage);
    for (const VkImageCopy2 *r = info->pRegions; r < info->pRegions + info->regionCount; r++) {
        tsr_check_copy(
            (struct tsr_call){"vkCopyImageToImage", true},
            (struct tsr_image_region){target, info->dstImageLayout, r->dstSubresource, r->dstOffset, r->extent},
            (struct tsr_image_region){source, info->srcImageLayout, r->srcSubresource, r->srcOffset, r->extent}, false);
        tsr_copy_image_region(NULL, target, source, r);
    }
    return VK_SUCCESS;
}
