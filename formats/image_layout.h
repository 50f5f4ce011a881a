/* Where an image's texels lie in its memory. Each plane holds its layers, a layer its levels, a level its slices or
 * samples. The layout depends only on block counts and sizes, so compatible views and aliases of like images agree. */
#pragma once

#include "formats/format.h"
#include "formats/surface.h"

#define TSR_MAX_LEVELS 15
#define TSR_IMAGE_ALIGNMENT 64

struct tsr_image_shape {
    VkFormat format;
    VkExtent3D extent;
    uint32_t levels, layers, samples;
    bool is_3d;
    bool linear;   /* VK_IMAGE_TILING_LINEAR: rows are not padded */
    bool disjoint; /* each plane has its own memory, so every plane's offset is 0 */
};

struct tsr_level_layout {
    size_t offset; /* from the start of the layer */
    size_t row_pitch;
    size_t slice_pitch; /* between the slices of a 3D image, and between samples */
    size_t size;
};

struct tsr_plane_layout {
    VkFormat format;
    VkExtent3D extent; /* of level 0, in texels */
    size_t offset, size, layer_pitch;
    struct tsr_level_layout levels[TSR_MAX_LEVELS];
};

struct tsr_image_layout {
    struct tsr_image_shape shape;
    uint32_t plane_count; /* as in struct tsr_format: depth and stencil are two planes */
    struct tsr_plane_layout planes[TSR_MAX_PLANES];
    size_t size; /* of all planes; a multiple of TSR_IMAGE_ALIGNMENT, as each plane's is */
};

/* False for an unknown format, an empty shape, or more than TSR_MAX_LEVELS levels. */
bool tsr_image_layout_init(struct tsr_image_layout *layout, const struct tsr_image_shape *shape);

/* The plane of one aspect bit. */
uint32_t tsr_image_layout_plane(const struct tsr_image_layout *layout, VkImageAspectFlags aspect);

/* One level of one plane, with all its layers or slices. `memory` is where the image, or a disjoint plane, is bound.
 * Width and height are in texels; rows of a compressed format are rows of blocks. */
struct tsr_surface tsr_image_layout_surface(const struct tsr_image_layout *layout, uint8_t *memory, uint32_t plane,
                                            uint32_t level);

VkSubresourceLayout tsr_image_layout_subresource(const struct tsr_image_layout *layout,
                                                 const VkImageSubresource *subresource);

/* The same memory seen in a size-compatible format. An uncompressed view of blocks has one texel for each block. */
struct tsr_surface tsr_surface_as(struct tsr_surface surface, VkFormat format);
/* `count` layers from `first`; VK_REMAINING_ARRAY_LAYERS takes the rest. */
struct tsr_surface tsr_surface_layers(struct tsr_surface surface, uint32_t first, uint32_t count);
/* A box of texels that starts at a block's corner, cut off at the surface's edges. Its z counts layers. */
struct tsr_surface tsr_surface_crop(struct tsr_surface surface, VkOffset3D offset, VkExtent3D extent);
