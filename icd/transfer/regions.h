/* Turns the regions of copy commands into surfaces, for the queue and for the host alike. */
#pragma once

#include "icd/image.h"
#include "rasterizer/transfer.h"

/* One aspect bit of the subresource: its layers, or all slices of a 3D level. */
struct tsr_surface tsr_layers_surface(const struct tsr_image *image, const VkImageSubresourceLayers *subresource,
                                      VkImageAspectFlags aspect);

/* The part of that which a region names. Depth counts only in a 3D image. */
struct tsr_surface tsr_region_surface(const struct tsr_image *image, const VkImageSubresourceLayers *subresource,
                                      VkImageAspectFlags aspect, VkOffset3D offset, VkExtent3D extent);

/* A NULL `pool` keeps the work on the calling thread. `memory` is where the region's first texel lies; its bufferOffset
 * is not used. */
void tsr_copy_memory_region(struct tsr_pool *pool, const struct tsr_image *image, const VkBufferImageCopy2 *region,
                            uint8_t *memory, bool to_image);
void tsr_copy_image_region(struct tsr_pool *pool, const struct tsr_image *target, const struct tsr_image *source,
                           const VkImageCopy2 *region);

/* About the number of bytes in a region, for tsr_record_cost. */
uint64_t tsr_region_cost(const struct tsr_image *image, const VkImageSubresourceLayers *subresource, VkExtent3D extent);
