#include "icd/transfer/regions.h"

struct tsr_surface tsr_layers_surface(const struct tsr_image *image, const VkImageSubresourceLayers *subresource,
                                      VkImageAspectFlags aspect)
{
    const struct tsr_surface level = tsr_image_surface(image, aspect, subresource->mipLevel);
    if (image->type == VK_IMAGE_TYPE_3D)
        return level;
    return tsr_surface_crop(level, (VkOffset3D){0, 0, (int32_t)subresource->baseArrayLayer},
                            (VkExtent3D){level.width, level.height, subresource->layerCount});
}

struct tsr_surface tsr_region_surface(const struct tsr_image *image, const VkImageSubresourceLayers *subresource,
                                      VkImageAspectFlags aspect, VkOffset3D offset, VkExtent3D extent)
{
    if (image->type != VK_IMAGE_TYPE_3D) {
        offset.z = 0;
        extent.depth = UINT32_MAX;
    }
    return tsr_surface_crop(tsr_layers_surface(image, subresource, aspect), offset, extent);
}

/* Programs leave anything in the top byte of D24 data, and equal depths must make equal bytes. */
static void clear_unused_depth_bits(const struct tsr_surface *surface)
{
    if (surface->format != VK_FORMAT_X8_D24_UNORM_PACK32)
        return;
    for (size_t i = 0; i < (size_t)surface->layers * surface->samples; i++) {
        const size_t layer = i / surface->samples, sample = i % surface->samples;
        uint8_t *rows = surface->base + layer * surface->layer_pitch + sample * surface->sample_pitch;
        for (size_t y = 0; y < surface->height; y++) {
            uint32_t *row = (uint32_t *)(rows + y * surface->row_pitch);
            for (uint32_t x = 0, width = surface->width; x < width; x++)
                row[x] &= 0xffffff;
        }
    }
}

void tsr_copy_memory_region(struct tsr_pool *pool, const struct tsr_image *image, const VkBufferImageCopy2 *region,
                            uint8_t *memory, bool to_image)
{
    const struct tsr_surface texels =
        tsr_region_surface(image, &region->imageSubresource, region->imageSubresource.aspectMask, region->imageOffset,
                           region->imageExtent);
    const struct tsr_format *format = tsr_format_of(texels.format);
    const uint32_t width = TSR_MAX(region->bufferRowLength, region->imageExtent.width);
    const uint32_t height = TSR_MAX(region->bufferImageHeight, region->imageExtent.height);
    struct tsr_surface packed = texels;
    packed.base = memory;
    packed.samples = 1;
    packed.row_pitch = tsr_divide_up(width, format->block_width) * format->block_size;
    packed.layer_pitch = tsr_divide_up(height, format->block_height) * packed.row_pitch;
    tsr_copy_surface(pool, to_image ? &texels : &packed, to_image ? &packed : &texels);
    if (to_image)
        clear_unused_depth_bits(&texels);
}

/* The extent counts the source's texels, so the target is only cut at its offset. */
void tsr_copy_image_region(struct tsr_pool *pool, const struct tsr_image *target, const struct tsr_image *source,
                           const VkImageCopy2 *region)
{
    const VkExtent3D rest = {UINT32_MAX, UINT32_MAX, region->extent.depth};
    const VkImageAspectFlags aspects = region->srcSubresource.aspectMask;
    tsr_foreach_bit (bit, aspects) {
        const VkImageAspectFlags aspect = 1U << bit;
        const struct tsr_surface from =
            tsr_region_surface(source, &region->srcSubresource, aspect, region->srcOffset, region->extent);
        const struct tsr_surface to =
            tsr_region_surface(target, &region->dstSubresource,
                               aspect == aspects ? region->dstSubresource.aspectMask : aspect, region->dstOffset, rest);
        tsr_copy_surface(pool, &to, &from);
        if (to.format != from.format) {
            const struct tsr_surface written =
                tsr_surface_crop(to, (VkOffset3D){0}, (VkExtent3D){from.width, from.height, from.layers});
            clear_unused_depth_bits(&written);
        }
    }
}

uint64_t tsr_region_cost(const struct tsr_image *image, const VkImageSubresourceLayers *subresource, VkExtent3D extent)
{
    const struct tsr_image_shape *shape = &image->layout.shape;
    const uint64_t planes =
        (uint64_t)TSR_MAX(extent.depth, TSR_MIN(subresource->layerCount, shape->layers)) * shape->samples;
    return planes * extent.width * extent.height * image->format->block_size;
}
