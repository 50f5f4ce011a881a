#include "icd/image_view.h"

#include "icd/check/hooks.h"
#include "icd/device.h"
#include "icd/image.h"
#include "icd/ycbcr_conversion.h"

static VkImageAspectFlags first_aspect(const struct tsr_image_view *view)
{
    return view->range.aspectMask & -view->range.aspectMask;
}

static struct tsr_surface level_surface(const struct tsr_image_view *view, VkImageAspectFlags aspect, uint32_t level)
{
    const struct tsr_format *format = view->image->format;
    const bool is_color = tsr_format_is_color(format);
    if (is_color && aspect == VK_IMAGE_ASPECT_COLOR_BIT)
        aspect = first_aspect(view);
    struct tsr_surface surface = tsr_image_surface(view->image, aspect, view->range.baseMipLevel + level);
    if (view->type != VK_IMAGE_VIEW_TYPE_3D)
        surface = tsr_surface_layers(surface, view->range.baseArrayLayer, view->range.layerCount);
    return is_color && view->format != format->format ? tsr_surface_as(surface, view->format) : surface;
}

struct tsr_surface tsr_image_view_surface(const struct tsr_image_view *view, VkImageAspectFlags aspect)
{
    return level_surface(view, aspect, 0);
}

static VkImageUsageFlags usage_of(const struct tsr_image *image, const VkImageViewCreateInfo *info)
{
    const VkImageViewUsageCreateInfo *own = tsr_find_struct(info->pNext, IMAGE_VIEW_USAGE_CREATE_INFO);
    const VkImageAspectFlags aspects = info->subresourceRange.aspectMask;
    if (own)
        return own->usage;
    if (aspects == VK_IMAGE_ASPECT_STENCIL_BIT)
        return image->stencil_usage;
    return aspects & VK_IMAGE_ASPECT_STENCIL_BIT ? image->usage & image->stencil_usage : image->usage;
}

/* False if the range does not lie within the image. */
static bool resolve_range(const struct tsr_image *image, VkImageViewType type, VkImageSubresourceRange *range)
{
    const struct tsr_image_shape *shape = &image->layout.shape;
    if (range->baseMipLevel >= shape->levels)
        return false;
    const bool views_slices = shape->is_3d && type != VK_IMAGE_VIEW_TYPE_3D;
    const uint32_t layers = views_slices ? TSR_MAX(shape->extent.depth >> range->baseMipLevel, 1) : shape->layers;
    if (range->baseArrayLayer >= layers)
        return false;
    range->levelCount = TSR_MIN(range->levelCount, views_slices ? 1 : shape->levels - range->baseMipLevel);
    range->layerCount = TSR_MIN(range->layerCount, layers - range->baseArrayLayer);
    return range->levelCount && range->layerCount;
}

static VkResult init_texture(struct tsr_image_view *view, const VkImageViewCreateInfo *info,
                             const VkAllocationCallbacks *allocator)
{
    struct tsr_surface levels[TSR_MAX_LEVELS];
    for (uint32_t i = 0; i < view->range.levelCount; i++)
        levels[i] = level_surface(view, first_aspect(view), i);
    const struct tsr_texture_source source = {
        .levels = levels,
        .level_count = view->range.levelCount,
        .swizzle = info->components,
        .is_read = view->usage & (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT),
        .is_written = view->usage & VK_IMAGE_USAGE_STORAGE_BIT,
    };
    VkResult result = tsr_texture_init(&view->texture, view->base.device->renderer->jit, &source);
    const VkSamplerYcbcrConversionInfo *ycbcr = tsr_find_struct(info->pNext, SAMPLER_YCBCR_CONVERSION_INFO);
    if (result == VK_SUCCESS && ycbcr && ycbcr->conversion && source.is_read)
        result = tsr_ycbcr_view_create(view, tsr_ycbcr_conversion_from_handle(ycbcr->conversion), allocator);
    return result;
}

static void destroy_view(struct tsr_image_view *view, const VkAllocationCallbacks *allocator)
{
    tsr_ycbcr_view_destroy(view, allocator);
    tsr_texture_finish(&view->texture);
    tsr_object_destroy(view, allocator);
}

VkResult tsr_CreateImageView(VkDevice device, const VkImageViewCreateInfo *info, const VkAllocationCallbacks *allocator,
                             VkImageView *handle)
{
    TSR_FROM_HANDLE(tsr_image, image, info->image);
    VkImageSubresourceRange range = info->subresourceRange;
    if (!tsr_format_of(info->format))
        return tsr_error(image, VK_ERROR_FORMAT_NOT_SUPPORTED, "a view cannot have format %d", info->format);
    if (!resolve_range(image, info->viewType, &range))
        return tsr_error(image, VK_ERROR_VALIDATION_FAILED_EXT, "a view's levels or layers lie outside the image");
    struct tsr_image_view *view =
        tsr_object_create(tsr_device_from_handle(device), allocator, sizeof *view, VK_OBJECT_TYPE_IMAGE_VIEW);
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    view->image = image;
    view->type = info->viewType;
    view->format = info->format;
    view->usage = usage_of(image, info);
    view->range = range;

    VkResult result = init_texture(view, info, allocator);
    if (result != VK_SUCCESS) {
        destroy_view(view, allocator);
        return result;
    }
    tsr_check_new_view(view);
    *handle = tsr_image_view_to_handle(view);
    return VK_SUCCESS;
}

void tsr_DestroyImageView(TSR_UNUSED VkDevice device, VkImageView handle, const VkAllocationCallbacks *allocator)
{
    if (handle)
        destroy_view(tsr_image_view_from_handle(handle), allocator);
}
