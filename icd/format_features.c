/* What formats and images can be used for, derived from the format table. */
#include "icd/format_features.h"

#include "icd/image.h"
#include "icd/instance.h"

#define FEATURE(name) VK_FORMAT_FEATURE_2_##name##_BIT
#define TRANSFERS (FEATURE(TRANSFER_SRC) | FEATURE(TRANSFER_DST) | FEATURE(HOST_IMAGE_TRANSFER))
#define WITHOUT_FORMAT (FEATURE(STORAGE_READ_WITHOUT_FORMAT) | FEATURE(STORAGE_WRITE_WITHOUT_FORMAT))
#define ATTACHMENTS (FEATURE(COLOR_ATTACHMENT) | FEATURE(DEPTH_STENCIL_ATTACHMENT))
#define FIRST_31_FEATURES INT32_MAX /* those that VkFormatFeatureFlags has too */

/* Whether it can be sampled only through a YCbCr conversion. */
static bool needs_conversion(const struct tsr_format *format)
{
    const bool padded_rgba = format->packed_bits == 16 && format->block_size == 8;
    return format->layout == TSR_LAYOUT_422 || format->layout == TSR_LAYOUT_PLANAR || padded_rgba;
}

static bool is_64_bit(const struct tsr_format *format)
{
    return format->components[0].bits == 64;
}

static bool is_storable(const struct tsr_format *format)
{
    return !tsr_format_is_scaled(format) && !tsr_format_is_srgb(format);
}

static bool has_atomics(const struct tsr_format *format)
{
    return format->format == VK_FORMAT_R32_UINT || format->format == VK_FORMAT_R32_SINT;
}

static VkFormatFeatureFlags2 ycbcr_features(const struct tsr_format *format)
{
    return TRANSFERS | FEATURE(SAMPLED_IMAGE) | FEATURE(SAMPLED_IMAGE_FILTER_LINEAR) |
           FEATURE(MIDPOINT_CHROMA_SAMPLES) | FEATURE(COSITED_CHROMA_SAMPLES) |
           FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER) | (format->plane_count > 1 ? FEATURE(DISJOINT) : 0);
}

VkFormatFeatureFlags2 tsr_image_format_features(VkFormat format, VkImageTiling tiling)
{
    const struct tsr_format *description = tsr_format_of(format);
    if (!description || (tiling != VK_IMAGE_TILING_OPTIMAL && tiling != VK_IMAGE_TILING_LINEAR))
        return 0;
    if (is_64_bit(description))
        return TRANSFERS;
    if (needs_conversion(description))
        return ycbcr_features(description);

    const bool integer = tsr_format_is_integer(description);
    VkFormatFeatureFlags2 features = TRANSFERS | FEATURE(SAMPLED_IMAGE) | FEATURE(BLIT_SRC);
    if (!integer)
        features |= FEATURE(SAMPLED_IMAGE_FILTER_LINEAR) | FEATURE(SAMPLED_IMAGE_FILTER_MINMAX);
    if (tsr_format_is_compressed(description))
        return features;

    features |= FEATURE(BLIT_DST);
    if (!tsr_format_is_color(description))
        return features | FEATURE(DEPTH_STENCIL_ATTACHMENT) |
               (tsr_format_has_depth(description) ? FEATURE(SAMPLED_IMAGE_DEPTH_COMPARISON) : 0);
    if (!tsr_format_is_scaled(description))
        features |= FEATURE(COLOR_ATTACHMENT) | (integer ? 0 : FEATURE(COLOR_ATTACHMENT_BLEND));
    if (is_storable(description))
        features |= FEATURE(STORAGE_IMAGE) | WITHOUT_FORMAT;
    return features | (has_atomics(description) ? FEATURE(STORAGE_IMAGE_ATOMIC) : 0);
}

static VkFormatFeatureFlags2 buffer_format_features(VkFormat format)
{
    const struct tsr_format *description = tsr_format_of(format);
    if (!description || is_64_bit(description) || !tsr_format_is_color(description) ||
        tsr_format_is_compressed(description) || needs_conversion(description))
        return 0;
    VkFormatFeatureFlags2 features = FEATURE(VERTEX_BUFFER) | FEATURE(UNIFORM_TEXEL_BUFFER);
    if (is_storable(description))
        features |= FEATURE(STORAGE_TEXEL_BUFFER) | WITHOUT_FORMAT;
    return features | (has_atomics(description) ? FEATURE(STORAGE_TEXEL_BUFFER_ATOMIC) : 0);
}

void tsr_GetPhysicalDeviceFormatProperties(TSR_UNUSED VkPhysicalDevice handle, VkFormat format,
                                           VkFormatProperties *properties)
{
    *properties = (VkFormatProperties){
        .linearTilingFeatures = tsr_image_format_features(format, VK_IMAGE_TILING_LINEAR) & FIRST_31_FEATURES,
        .optimalTilingFeatures = tsr_image_format_features(format, VK_IMAGE_TILING_OPTIMAL) & FIRST_31_FEATURES,
        .bufferFeatures = buffer_format_features(format) & FIRST_31_FEATURES,
    };
}

void tsr_GetPhysicalDeviceFormatProperties2(VkPhysicalDevice handle, VkFormat format, VkFormatProperties2 *properties)
{
    tsr_GetPhysicalDeviceFormatProperties(handle, format, &properties->formatProperties);
    VkFormatProperties3 *wide = tsr_find_struct(properties->pNext, FORMAT_PROPERTIES_3);
    if (wide) {
        wide->linearTilingFeatures = tsr_image_format_features(format, VK_IMAGE_TILING_LINEAR);
        wide->optimalTilingFeatures = tsr_image_format_features(format, VK_IMAGE_TILING_OPTIMAL);
        wide->bufferFeatures = buffer_format_features(format);
    }
    VkSubpassResolvePerformanceQueryEXT *query =
        tsr_find_struct(properties->pNext, SUBPASS_RESOLVE_PERFORMANCE_QUERY_EXT);
    if (query)
        query->optimal = (properties->formatProperties.optimalTilingFeatures & ATTACHMENTS) != 0;
}

/* Whether an image with these flags, or one of its planes, can have a view of that format. */
static bool are_compatible(const struct tsr_format *image, const struct tsr_format *view, VkImageCreateFlags flags)
{
    if (image == view || view->format == image->srgb_twin)
        return true;
    if (!tsr_format_is_color(image) || !tsr_format_is_color(view) || view->layout > TSR_LAYOUT_SHARED_EXPONENT ||
        needs_conversion(view) || view->format == VK_FORMAT_A8_UNORM || image->format == VK_FORMAT_A8_UNORM)
        return false;
    if (tsr_format_is_compressed(image) && !(flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT))
        return false;
    for (uint32_t i = 0; i < image->plane_count; i++)
        if (image->layout != TSR_LAYOUT_422 && tsr_format_of(image->planes[i].format)->block_size == view->block_size)
            return true;
    return false;
}

/* With extended usage, it is enough that some view of the image can be used that way. */
static VkFormatFeatureFlags2 reachable_features(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    VkFormatFeatureFlags2 features = tsr_image_format_features(info->format, info->tiling);
    if (!features || !(info->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT))
        return features;
    size_t count;
    const struct tsr_format *formats = tsr_all_formats(&count);
    for (size_t i = 0; i < count; i++)
        if (are_compatible(tsr_format_of(info->format), &formats[i], info->flags))
            features |= tsr_image_format_features(formats[i].format, info->tiling);
    return features;
}

static bool allows_usage(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    static const struct {
        VkImageUsageFlags usage;
        VkFormatFeatureFlags2 any_of;
    } needs[] = {
        {VK_IMAGE_USAGE_SAMPLED_BIT, FEATURE(SAMPLED_IMAGE)},
        {VK_IMAGE_USAGE_STORAGE_BIT, FEATURE(STORAGE_IMAGE)},
        {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, FEATURE(COLOR_ATTACHMENT)},
        {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, FEATURE(DEPTH_STENCIL_ATTACHMENT)},
        {VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, ATTACHMENTS},
    };
    const VkImageStencilUsageCreateInfo *stencil = tsr_find_struct(info->pNext, IMAGE_STENCIL_USAGE_CREATE_INFO);
    const VkImageUsageFlags usage = info->usage | (stencil ? stencil->stencilUsage : 0);
    const VkFormatFeatureFlags2 features = reachable_features(info);
    for (size_t i = 0; i < TSR_COUNT_OF(needs); i++)
        if (usage & needs[i].usage && !(features & needs[i].any_of))
            return false;
    return features != 0;
}

static bool allows_kind(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    const VkImageCreateFlags lacking = VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT |
                                       VK_IMAGE_CREATE_SPARSE_ALIASED_BIT | VK_IMAGE_CREATE_PROTECTED_BIT;
    const VkPhysicalDeviceExternalImageFormatInfo *external =
        tsr_find_struct(info->pNext, PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
    if (info->flags & lacking ||
        (external && external->handleType & ~VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT))
        return false;
    const struct tsr_format *format = tsr_format_of(info->format);
    if (needs_conversion(format))
        return info->type == VK_IMAGE_TYPE_2D;
    return info->type != VK_IMAGE_TYPE_1D || !tsr_format_is_compressed(format);
}

static VkImageFormatProperties image_limits(const struct tsr_properties *limits,
                                            const VkPhysicalDeviceImageFormatInfo2 *info)
{
    const bool is_cube = info->flags & VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT, is_3d = info->type == VK_IMAGE_TYPE_3D;
    const uint32_t side = is_cube ? limits->maxImageDimensionCube : limits->maxImageDimension2D;
    VkImageFormatProperties properties = {
        .maxExtent = {side, side, 1},
        .maxArrayLayers = is_3d ? 1 : limits->maxImageArrayLayers,
        .sampleCounts = VK_SAMPLE_COUNT_1_BIT,
        .maxResourceSize = TSR_MAX_ALLOCATION_SIZE,
    };
    if (info->type == VK_IMAGE_TYPE_1D)
        properties.maxExtent = (VkExtent3D){limits->maxImageDimension1D, 1, 1};
    else if (is_3d)
        properties.maxExtent =
            (VkExtent3D){limits->maxImageDimension3D, limits->maxImageDimension3D, limits->maxImageDimension3D};
    properties.maxMipLevels =
        needs_conversion(tsr_format_of(info->format)) ? 1 : 32 - __builtin_clz(properties.maxExtent.width);
    if (info->type == VK_IMAGE_TYPE_2D && !is_cube && info->tiling == VK_IMAGE_TILING_OPTIMAL &&
        tsr_image_format_features(info->format, info->tiling) & ATTACHMENTS)
        properties.sampleCounts = limits->framebufferColorSampleCounts;
    return properties;
}

VkResult tsr_GetPhysicalDeviceImageFormatProperties2(VkPhysicalDevice handle,
                                                     const VkPhysicalDeviceImageFormatInfo2 *info,
                                                     VkImageFormatProperties2 *properties)
{
    TSR_FROM_HANDLE(tsr_physical_device, physical_device, handle);
    properties->imageFormatProperties = (VkImageFormatProperties){0};
    if (!allows_usage(info) || !allows_kind(info))
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    properties->imageFormatProperties = image_limits(&physical_device->properties, info);

    const VkPhysicalDeviceExternalImageFormatInfo *external_info =
        tsr_find_struct(info->pNext, PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
    VkExternalImageFormatProperties *external = tsr_find_struct(properties->pNext, EXTERNAL_IMAGE_FORMAT_PROPERTIES);
    if (external && external_info && external_info->handleType)
        external->externalMemoryProperties = (VkExternalMemoryProperties){
            .externalMemoryFeatures = VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT,
            .compatibleHandleTypes = external_info->handleType,
        };
    VkSamplerYcbcrConversionImageFormatProperties *ycbcr =
        tsr_find_struct(properties->pNext, SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES);
    if (ycbcr)
        ycbcr->combinedImageSamplerDescriptorCount = 1;
    VkHostImageCopyDevicePerformanceQuery *host =
        tsr_find_struct(properties->pNext, HOST_IMAGE_COPY_DEVICE_PERFORMANCE_QUERY);
    if (host)
        host->optimalDeviceAccess = host->identicalMemoryLayout = VK_TRUE;
    return VK_SUCCESS;
}

VkResult tsr_GetPhysicalDeviceImageFormatProperties(VkPhysicalDevice handle, VkFormat format, VkImageType type,
                                                    VkImageTiling tiling, VkImageUsageFlags usage,
                                                    VkImageCreateFlags flags, VkImageFormatProperties *properties)
{
    const VkPhysicalDeviceImageFormatInfo2 info = {
        .format = format, .type = type, .tiling = tiling, .usage = usage, .flags = flags};
    VkImageFormatProperties2 answer = {0};
    VkResult result = tsr_GetPhysicalDeviceImageFormatProperties2(handle, &info, &answer);
    *properties = answer.imageFormatProperties;
    return result;
}

void tsr_GetPhysicalDeviceSparseImageFormatProperties(TSR_UNUSED VkPhysicalDevice handle, TSR_UNUSED VkFormat format,
                                                      TSR_UNUSED VkImageType type,
                                                      TSR_UNUSED VkSampleCountFlagBits samples,
                                                      TSR_UNUSED VkImageUsageFlags usage,
                                                      TSR_UNUSED VkImageTiling tiling, uint32_t *count,
                                                      TSR_UNUSED VkSparseImageFormatProperties *properties)
{
    *count = 0;
}

void tsr_GetPhysicalDeviceSparseImageFormatProperties2(TSR_UNUSED VkPhysicalDevice handle,
                                                       TSR_UNUSED const VkPhysicalDeviceSparseImageFormatInfo2 *info,
                                                       uint32_t *count,
                                                       TSR_UNUSED VkSparseImageFormatProperties2 *properties)
{
    *count = 0;
}
