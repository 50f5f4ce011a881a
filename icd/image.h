/* VkImage. */
#pragma once

#include "formats/image_layout.h"
#include "icd/memory.h"

struct tsr_image_tracking;

struct tsr_image {
    struct tsr_object base;
    VkImageType type;
    VkImageCreateFlags flags;
    VkImageUsageFlags usage, stencil_usage; /* stencil_usage is `usage` unless the program gave its own */
    VkImageLayout initial_layout;
    const struct tsr_format *format;
    struct tsr_image_layout layout; /* layout.shape has the extent, levels, layers and samples */
    /* Where each plane is bound; NULL until then. They are all the same unless the image is disjoint. */
    uint8_t *data[TSR_MAX_PLANES];
    struct tsr_memory *memory[TSR_MAX_PLANES];
    struct tsr_image_tracking *tracking; /* for icd/check/; NULL while that is off */
};

TSR_DEFINE_HANDLE(tsr_image, VkImage)

/* One level of one aspect bit, with all its layers or slices. */
static inline struct tsr_surface tsr_image_surface(const struct tsr_image *image, VkImageAspectFlags aspect,
                                                   uint32_t level)
{
    uint32_t plane = tsr_image_layout_plane(&image->layout, aspect);
    return tsr_image_layout_surface(&image->layout, image->data[plane], plane, level);
}

/* False if no image can have this description. */
bool tsr_image_layout_from_info(struct tsr_image_layout *layout, const VkImageCreateInfo *info);
