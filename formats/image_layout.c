#include "formats/image_layout.h"

#include "base/util.h"

static uint32_t at_level(uint32_t size, uint32_t level)
{
    return TSR_MAX(size >> level, 1);
}

/* Rows start on cache lines, for streaming stores. A large power of two would put a column in a few cache sets. */
static size_t padded_row_pitch(size_t bytes)
{
    if (bytes < TSR_CACHE_LINE)
        return bytes;
    bytes = tsr_align(bytes, TSR_CACHE_LINE);
    return bytes % 2048 ? bytes : bytes + TSR_CACHE_LINE;
}

/* The same for a pixel's samples, which a resolve reads together. */
static size_t padded_sample_pitch(size_t bytes)
{
    return bytes % 1024 ? bytes : bytes + (size_t)5 * TSR_CACHE_LINE;
}

static void lay_out_plane(struct tsr_plane_layout *plane, const struct tsr_image_shape *shape)
{
    const struct tsr_format *format = tsr_format_of(plane->format);
    for (uint32_t i = 0; i < shape->levels; i++) {
        struct tsr_level_layout *level = &plane->levels[i];
        size_t row = tsr_divide_up(at_level(plane->extent.width, i), format->block_width) * format->block_size;
        level->offset = plane->layer_pitch;
        level->row_pitch = shape->linear ? row : padded_row_pitch(row);
        level->slice_pitch = level->row_pitch * tsr_divide_up(at_level(plane->extent.height, i), format->block_height);
        if (shape->samples > 1)
            level->slice_pitch = padded_sample_pitch(level->slice_pitch);
        level->size = level->slice_pitch * at_level(plane->extent.depth, i) * shape->samples;
        plane->layer_pitch += tsr_align(level->size, TSR_IMAGE_ALIGNMENT);
    }
    plane->size = plane->layer_pitch * shape->layers;
}

bool tsr_image_layout_init(struct tsr_image_layout *layout, const struct tsr_image_shape *shape)
{
    const struct tsr_format *format = tsr_format_of(shape->format);
    const VkExtent3D extent = shape->extent;
    if (!format || !extent.width || !extent.height || !extent.depth || !shape->layers || !shape->samples ||
        !shape->levels || shape->levels > TSR_MAX_LEVELS)
        return false;

    *layout = (struct tsr_image_layout){.shape = *shape, .plane_count = format->plane_count};
    for (uint32_t i = 0; i < format->plane_count; i++) {
        struct tsr_plane_layout *plane = &layout->planes[i];
        plane->format = format->planes[i].format;
        plane->extent = (VkExtent3D){tsr_divide_up(extent.width, 1U << format->planes[i].width_shift),
                                     tsr_divide_up(extent.height, 1U << format->planes[i].height_shift), extent.depth};
        plane->offset = shape->disjoint ? 0 : layout->size;
        lay_out_plane(plane, shape);
        layout->size += plane->size;
    }
    return true;
}

uint32_t tsr_image_layout_plane(const struct tsr_image_layout *layout, VkImageAspectFlags aspect)
{
    return tsr_aspect_plane(tsr_format_of(layout->shape.format), aspect);
}

struct tsr_surface tsr_image_layout_surface(const struct tsr_image_layout *layout, uint8_t *memory, uint32_t plane,
                                            uint32_t level)
{
    const struct tsr_plane_layout *part = &layout->planes[plane];
    const struct tsr_level_layout *place = &part->levels[level];
    const bool is_3d = layout->shape.is_3d;
    return (struct tsr_surface){
        .base = memory ? memory + part->offset + place->offset : NULL,
        .row_pitch = place->row_pitch,
        .sample_pitch = place->slice_pitch,
        .layer_pitch = is_3d ? place->slice_pitch : part->layer_pitch,
        .width = at_level(part->extent.width, level),
        .height = at_level(part->extent.height, level),
        .layers = is_3d ? at_level(part->extent.depth, level) : layout->shape.layers,
        .samples = layout->shape.samples,
        .format = part->format,
    };
}

VkSubresourceLayout tsr_image_layout_subresource(const struct tsr_image_layout *layout,
                                                 const VkImageSubresource *subresource)
{
    const struct tsr_plane_layout *plane = &layout->planes[tsr_image_layout_plane(layout, subresource->aspectMask)];
    const struct tsr_level_layout *level = &plane->levels[subresource->mipLevel];
    return (VkSubresourceLayout){
        .offset = plane->offset + subresource->arrayLayer * plane->layer_pitch + level->offset,
        .size = level->size,
        .rowPitch = level->row_pitch,
        .arrayPitch = plane->layer_pitch,
        .depthPitch = level->slice_pitch,
    };
}

struct tsr_surface tsr_surface_as(struct tsr_surface surface, VkFormat format)
{
    const struct tsr_format *from = tsr_format_of(surface.format), *to = tsr_format_of(format);
    if (from->block_width != to->block_width || from->block_height != to->block_height) {
        surface.width = tsr_divide_up(surface.width, from->block_width) * to->block_width;
        surface.height = tsr_divide_up(surface.height, from->block_height) * to->block_height;
    }
    surface.format = format;
    return surface;
}

struct tsr_surface tsr_surface_layers(struct tsr_surface surface, uint32_t first, uint32_t count)
{
    if (surface.base)
        surface.base += first * surface.layer_pitch;
    surface.layers = count == VK_REMAINING_ARRAY_LAYERS ? surface.layers - first : count;
    return surface;
}

static uint32_t length_within(uint32_t size, uint32_t start, uint32_t length)
{
    return start < size ? TSR_MIN(length, size - start) : 0;
}

struct tsr_surface tsr_surface_crop(struct tsr_surface surface, VkOffset3D offset, VkExtent3D extent)
{
    const struct tsr_format *format = tsr_format_of(surface.format);
    surface.width = length_within(surface.width, offset.x, extent.width);
    surface.height = length_within(surface.height, offset.y, extent.height);
    surface.layers = length_within(surface.layers, offset.z, extent.depth);
    if (surface.width && surface.height && surface.layers)
        surface.base += offset.z * surface.layer_pitch + offset.y / format->block_height * surface.row_pitch +
                        (size_t)offset.x / format->block_width * format->block_size;
    return surface;
}
