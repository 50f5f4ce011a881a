/* The recorded form of the transfer commands that touch images: one command for each region. */
#pragma once

#include "icd/buffer.h"
#include "icd/check/hooks.h"
#include "icd/command_buffer.h"
#include "icd/transfer/regions.h"

/* An image, and the layout that the command says it is in. */
struct tsr_transfer_image {
    struct tsr_image *image;
    VkImageLayout layout;
};

static inline struct tsr_transfer_image tsr_transfer_image(VkImage handle, VkImageLayout layout)
{
    return (struct tsr_transfer_image){tsr_image_from_handle(handle), layout};
}

static inline struct tsr_image_region tsr_transfer_region(struct tsr_transfer_image side,
                                                          VkImageSubresourceLayers subresource, VkOffset3D offset,
                                                          VkExtent3D extent)
{
    return (struct tsr_image_region){side.image, side.layout, subresource, offset, extent};
}
