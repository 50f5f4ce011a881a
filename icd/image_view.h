/* VkImageView. */
#pragma once

#include "icd/check/hooks.h"
#include "icd/object.h"
#include "jit/texture.h"

struct tsr_image;

struct tsr_image_view {
    struct tsr_object base;
    struct tsr_image *image;
    VkImageViewType type;
    VkFormat format;
    VkImageUsageFlags usage;
    /* With counts in place of VK_REMAINING_*. In a 2D view of a 3D image the layers are slices. */
    VkImageSubresourceRange range;
    struct tsr_texture texture;
    struct tsr_view_tracking tracking;
    struct tsr_ycbcr_view *ycbcr; /* only with a sampler YCbCr conversion */
};

TSR_DEFINE_HANDLE(tsr_image_view, VkImageView)

/* The view's first level as an attachment, with all its layers or slices. `aspect` is one bit; depth and stencil are
 * both available whichever of them the view names. */
struct tsr_surface tsr_image_view_surface(const struct tsr_image_view *view, VkImageAspectFlags aspect);
