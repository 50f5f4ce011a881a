#include "icd/image.h"

#include "icd/check/hooks.h"
#include "icd/device.h"
#include "icd/wsi/swapchain.h"

bool tsr_image_layout_from_info(struct tsr_image_layout *layout, const VkImageCreateInfo *info)
{
    const struct tsr_format *format = tsr_format_of(info->format);
    struct tsr_image_shape shape = {
        .format = info->format,
        .extent = info->extent,
        .levels = info->mipLevels,
        .layers = info->arrayLayers,
        .samples = info->samples,
        .is_3d = info->imageType == VK_IMAGE_TYPE_3D,
        .linear = info->tiling == VK_IMAGE_TILING_LINEAR,
        .disjoint = (info->flags & VK_IMAGE_CREATE_DISJOINT_BIT) && format && format->layout == TSR_LAYOUT_PLANAR,
    };
    bool within_limits = TSR_MAX(info->extent.width, info->extent.height) <= TSR_MAX_FRAMEBUFFER_SIZE &&
                         TSR_MAX(info->extent.depth, info->arrayLayers) <= TSR_MAX_LAYERS &&
                         shape.samples <= TSR_MAX_SAMPLES;
    return within_limits && tsr_image_layout_init(layout, &shape);
}

VkResult tsr_CreateImage(VkDevice handle, const VkImageCreateInfo *info, const VkAllocationCallbacks *allocator,
                         VkImage *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    struct tsr_image_layout layout;
    if (!tsr_image_layout_from_info(&layout, info) || layout.size > TSR_MAX_ALLOCATION_SIZE)
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY,
                         "cannot make a %ux%ux%u image of format %d with %u levels, %u layers and %d samples",
                         info->extent.width, info->extent.height, info->extent.depth, info->format, info->mipLevels,
                         info->arrayLayers, info->samples);

    struct tsr_image *image = tsr_object_create(device, allocator, sizeof *image, VK_OBJECT_TYPE_IMAGE);
    if (!image)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkImageStencilUsageCreateInfo *stencil = tsr_find_struct(info->pNext, IMAGE_STENCIL_USAGE_CREATE_INFO);
    image->type = info->imageType;
    image->flags = info->flags;
    image->usage = info->usage;
    image->stencil_usage = stencil ? stencil->stencilUsage : info->usage;
    image->initial_layout = info->initialLayout;
    image->format = tsr_format_of(info->format);
    image->layout = layout;
    *result = tsr_image_to_handle(image);
    return VK_SUCCESS;
}

void tsr_DestroyImage(TSR_UNUSED VkDevice device, VkImage image, const VkAllocationCallbacks *allocator)
{
    tsr_check_destroy_image(tsr_image_from_handle(image));
    tsr_object_destroy(tsr_image_from_handle(image), allocator);
}

/* `aspect` counts only for a disjoint image. */
static VkDeviceSize bound_size(const struct tsr_image_layout *layout, VkImageAspectFlags aspect)
{
    return layout->shape.disjoint ? layout->planes[tsr_image_layout_plane(layout, aspect)].size : layout->size;
}

static uint32_t memory_types(VkImageUsageFlags usage)
{
    return 1U << TSR_MEMORY_TYPE_HOST |
           (usage & VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT ? 1U << TSR_MEMORY_TYPE_LAZY : 0);
}

void tsr_GetDeviceImageMemoryRequirements(TSR_UNUSED VkDevice device, const VkDeviceImageMemoryRequirements *info,
                                          VkMemoryRequirements2 *requirements)
{
    struct tsr_image_layout layout;
    bool valid = tsr_image_layout_from_info(&layout, info->pCreateInfo);
    tsr_fill_memory_requirements(requirements, valid ? bound_size(&layout, info->planeAspect) : 0,
                                 memory_types(info->pCreateInfo->usage));
}

void tsr_GetImageMemoryRequirements2(TSR_UNUSED VkDevice device, const VkImageMemoryRequirementsInfo2 *info,
                                     VkMemoryRequirements2 *requirements)
{
    TSR_FROM_HANDLE(tsr_image, image, info->image);
    const VkImagePlaneMemoryRequirementsInfo *plane =
        tsr_find_struct(info->pNext, IMAGE_PLANE_MEMORY_REQUIREMENTS_INFO);
    tsr_fill_memory_requirements(requirements,
                                 plane ? bound_size(&image->layout, plane->planeAspect) : image->layout.size,
                                 memory_types(image->usage));
}

void tsr_GetImageMemoryRequirements(VkDevice device, VkImage image, VkMemoryRequirements *requirements)
{
    VkImageMemoryRequirementsInfo2 info = {VK_STRUCTURE_TYPE_IMAGE_MEMORY_REQUIREMENTS_INFO_2, NULL, image};
    VkMemoryRequirements2 chain = {.sType = VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
    tsr_GetImageMemoryRequirements2(device, &info, &chain);
    *requirements = chain.memoryRequirements;
}

void tsr_GetImageSparseMemoryRequirements(TSR_UNUSED VkDevice device, TSR_UNUSED VkImage image, uint32_t *count,
                                          TSR_UNUSED VkSparseImageMemoryRequirements *items)
{
    *count = 0;
}

void tsr_GetImageSparseMemoryRequirements2(TSR_UNUSED VkDevice device,
                                           TSR_UNUSED const VkImageSparseMemoryRequirementsInfo2 *info, uint32_t *count,
                                           TSR_UNUSED VkSparseImageMemoryRequirements2 *items)
{
    *count = 0;
}

void tsr_GetDeviceImageSparseMemoryRequirements(TSR_UNUSED VkDevice device,
                                                TSR_UNUSED const VkDeviceImageMemoryRequirements *info, uint32_t *count,
                                                TSR_UNUSED VkSparseImageMemoryRequirements2 *items)
{
    *count = 0;
}

static VkResult bind_image(const VkBindImageMemoryInfo *info)
{
    TSR_FROM_HANDLE(tsr_image, image, info->image);
    TSR_FROM_HANDLE(tsr_memory, memory, info->memory);
    VkDeviceSize offset = info->memoryOffset;
    const VkBindImageMemorySwapchainInfoKHR *alias = tsr_find_struct(info->pNext, BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR);
    if (alias && alias->swapchain) {
        memory = &tsr_swapchain_from_handle(alias->swapchain)->images[alias->imageIndex].memory;
        offset = 0;
    }

    const VkBindImagePlaneMemoryInfo *plane = tsr_find_struct(info->pNext, BIND_IMAGE_PLANE_MEMORY_INFO);
    bool one_plane = plane && image->layout.shape.disjoint;
    uint32_t first = one_plane ? tsr_image_layout_plane(&image->layout, plane->planeAspect) : 0;
    uint32_t end = one_plane ? first + 1 : image->layout.plane_count;
    VkResult result = tsr_memory_check_range(image, memory, offset,
                                             one_plane ? image->layout.planes[first].size : image->layout.size);
    for (uint32_t i = first; i < end && result == VK_SUCCESS; i++) {
        image->memory[i] = memory;
        image->data[i] = memory->data + offset;
        result = tsr_check_bind_image(image, i, alias && alias->swapchain);
    }
    return result;
}

VkResult tsr_BindImageMemory2(TSR_UNUSED VkDevice device, uint32_t count, const VkBindImageMemoryInfo *infos)
{
    VkResult overall = VK_SUCCESS;
    for (uint32_t i = 0; i < count; i++) {
        VkResult result = bind_image(&infos[i]);
        tsr_report_bind_status(infos[i].pNext, result);
        overall = result == VK_SUCCESS ? overall : result;
    }
    return overall;
}

VkResult tsr_BindImageMemory(TSR_UNUSED VkDevice device, VkImage image, VkDeviceMemory memory, VkDeviceSize offset)
{
    return bind_image(&(VkBindImageMemoryInfo){VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, NULL, image, memory, offset});
}

static void fill_subresource_layout(const struct tsr_image_layout *layout, const VkImageSubresource2 *subresource,
                                    VkSubresourceLayout2 *result)
{
    result->subresourceLayout = tsr_image_layout_subresource(layout, &subresource->imageSubresource);
    VkSubresourceHostMemcpySize *copy = tsr_find_struct(result->pNext, SUBRESOURCE_HOST_MEMCPY_SIZE);
    if (copy)
        copy->size = result->subresourceLayout.size;
}

void tsr_GetImageSubresourceLayout(TSR_UNUSED VkDevice device, VkImage image, const VkImageSubresource *subresource,
                                   VkSubresourceLayout *result)
{
    *result = tsr_image_layout_subresource(&tsr_image_from_handle(image)->layout, subresource);
}

void tsr_GetImageSubresourceLayout2(TSR_UNUSED VkDevice device, VkImage image, const VkImageSubresource2 *subresource,
                                    VkSubresourceLayout2 *result)
{
    fill_subresource_layout(&tsr_image_from_handle(image)->layout, subresource, result);
}

void tsr_GetDeviceImageSubresourceLayout(TSR_UNUSED VkDevice device, const VkDeviceImageSubresourceInfo *info,
                                         VkSubresourceLayout2 *result)
{
    struct tsr_image_layout layout;
    if (tsr_image_layout_from_info(&layout, info->pCreateInfo))
        fill_subresource_layout(&layout, info->pSubresource, result);
    else
        result->subresourceLayout = (VkSubresourceLayout){0};
}

/* A layout changes nothing in memory. */
VkResult tsr_TransitionImageLayout(TSR_UNUSED VkDevice device, uint32_t count,
                                   const VkHostImageLayoutTransitionInfo *transitions)
{
    for (const VkHostImageLayoutTransitionInfo *t = transitions; t < transitions + count; t++) {
        const VkImageMemoryBarrier2 barrier = {.oldLayout = t->oldLayout,
                                               .newLayout = t->newLayout,
                                               .image = t->image,
                                               .subresourceRange = t->subresourceRange};
        tsr_check_transition((struct tsr_call){"vkTransitionImageLayout", true}, &barrier);
    }
    return VK_SUCCESS;
}
