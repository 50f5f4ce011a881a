/* Buffers, images, and moving texels in and out of them. */
#include "formats/format.h"
#include "tests/support/gpu.h"

static VkDeviceMemory allocate(struct gpu *gpu, VkMemoryRequirements needs, VkMemoryPropertyFlags wanted,
                               const void *next)
{
    VkPhysicalDeviceMemoryProperties properties;
    vkGetPhysicalDeviceMemoryProperties(gpu->physical_device, &properties);
    VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, next, needs.size,
                                 (uint32_t)__builtin_ctz(needs.memoryTypeBits)};
    tsr_foreach_bit (type, needs.memoryTypeBits) {
        if ((properties.memoryTypes[type].propertyFlags & wanted) == wanted) {
            info.memoryTypeIndex = (uint32_t)type;
            break;
        }
    }
    VkDeviceMemory memory;
    assert_vk(vkAllocateMemory(gpu->device, &info, NULL, &memory));
    gpu_own(gpu, VK_OBJECT_TYPE_DEVICE_MEMORY, memory);
    return memory;
}

static const VkMemoryPropertyFlags mappable =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

struct gpu_buffer gpu_buffer(struct gpu *gpu, const void *data, size_t size)
{
    const VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = size,
        .usage = (VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT * 2 - 1) | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT |
                 VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT,
    };
    const VkMemoryAllocateFlagsInfo addressable = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
        .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT,
    };
    struct gpu_buffer buffer;
    assert_vk(vkCreateBuffer(gpu->device, &info, NULL, &buffer.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_BUFFER, buffer.handle);
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(gpu->device, buffer.handle, &needs);
    buffer.memory = allocate(gpu, needs, mappable, &addressable);
    assert_vk(vkBindBufferMemory(gpu->device, buffer.handle, buffer.memory, 0));
    assert_vk(vkMapMemory(gpu->device, buffer.memory, 0, VK_WHOLE_SIZE, 0, &buffer.data));
    if (data)
        memcpy(buffer.data, data, size);
    else
        memset(buffer.data, 0, size);
    return buffer;
}

static VkImageUsageFlags usual_usage(struct gpu *gpu, const struct gpu_image_info *info)
{
    VkFormatProperties properties;
    vkGetPhysicalDeviceFormatProperties(gpu->physical_device, info->format, &properties);
    VkFormatFeatureFlags features = info->linear ? properties.linearTilingFeatures : properties.optimalTilingFeatures;
    VkImageUsageFlags usage = 0;
    if (features & VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT)
        usage |= VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;
    if (features & VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT)
        usage |= VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;
    if (info->transient)
        return usage | VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT;
    if (features & VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT)
        usage |= VK_IMAGE_USAGE_SAMPLED_BIT;
    if ((features & VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT) && info->samples == 1 &&
        !(info->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT))
        usage |= VK_IMAGE_USAGE_STORAGE_BIT;
    return usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
}

static VkImageView create_view(struct gpu *gpu, const struct gpu_image *image, VkImageViewType type, VkFormat format,
                               VkImageSubresourceRange range)
{
    const VkImageViewCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .image = image->handle,
        .viewType = type,
        .format = format,
        .subresourceRange = range,
    };
    VkImageView view;
    assert_vk(vkCreateImageView(gpu->device, &info, NULL, &view));
    gpu_own(gpu, VK_OBJECT_TYPE_IMAGE_VIEW, view);
    return view;
}

static VkImageViewType flat_view_type(uint32_t layers)
{
    return layers > 1 ? VK_IMAGE_VIEW_TYPE_2D_ARRAY : VK_IMAGE_VIEW_TYPE_2D;
}

static VkImageSubresourceRange whole(const struct gpu_image *image)
{
    return (VkImageSubresourceRange){image->aspects, 0, image->info.levels, 0, VK_REMAINING_ARRAY_LAYERS};
}

struct gpu_image *gpu_image(struct gpu *gpu, struct gpu_image_info info)
{
    const bool is_3d = info.depth != 0;
    info.format = info.format ? info.format : VK_FORMAT_R8G8B8A8_UNORM;
    info.depth = TSR_MAX(info.depth, 1);
    info.levels = TSR_MAX(info.levels, 1);
    info.layers = TSR_MAX(info.layers, 1);
    info.samples = TSR_MAX(info.samples, 1);
    info.usage = info.usage ? info.usage : usual_usage(gpu, &info);
    struct gpu_image *image = gpu_alloc(gpu, sizeof *image);
    image->info = info;
    image->aspects = tsr_format_of(info.format)->aspects;

    const VkImageCreateInfo create = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .pNext = info.next,
        .flags = info.flags,
        .imageType = info.one_dimensional ? VK_IMAGE_TYPE_1D
                     : is_3d              ? VK_IMAGE_TYPE_3D
                                          : VK_IMAGE_TYPE_2D,
        .format = info.format,
        .extent = {info.width, info.height, info.depth},
        .mipLevels = info.levels,
        .arrayLayers = info.layers,
        .samples = (VkSampleCountFlagBits)info.samples,
        .tiling = info.linear ? VK_IMAGE_TILING_LINEAR : VK_IMAGE_TILING_OPTIMAL,
        .usage = info.usage,
    };
    assert_vk(vkCreateImage(gpu->device, &create, NULL, &image->handle));
    gpu_own(gpu, VK_OBJECT_TYPE_IMAGE, image->handle);
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(gpu->device, image->handle, &needs);
    image->memory = info.alias;
    if (!image->memory)
        image->memory = allocate(gpu, needs, info.transient ? VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT : mappable, NULL);
    assert_vk(vkBindImageMemory(gpu->device, image->handle, image->memory, 0));
    if (info.name)
        gpu_name(gpu, VK_OBJECT_TYPE_IMAGE, image->handle, info.name);

    const VkImageUsageFlags transfers =
        VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
    if (info.usage & ~transfers && !info.without_view) {
        VkImageViewType type = is_3d ? VK_IMAGE_VIEW_TYPE_3D : flat_view_type(info.layers);
        if (info.one_dimensional)
            type = info.layers > 1 ? VK_IMAGE_VIEW_TYPE_1D_ARRAY : VK_IMAGE_VIEW_TYPE_1D;
        image->view = create_view(gpu, image, type, info.format, whole(image));
    }
    if (!info.stay_undefined)
        gpu_transition(gpu, image, NULL, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    return image;
}

VkImageView gpu_view(struct gpu *gpu, const struct gpu_image *image, VkFormat format, struct gpu_subresource first,
                     uint32_t layers)
{
    VkImageSubresourceRange range = {first.aspect ? first.aspect : image->aspects, first.level, 1, first.layer, layers};
    return create_view(gpu, image, flat_view_type(layers), format ? format : image->info.format, range);
}

VkSampler gpu_sampler(struct gpu *gpu, VkFilter filter)
{
    const VkSamplerCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        .magFilter = filter,
        .minFilter = filter,
        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .addressModeW = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .maxLod = VK_LOD_CLAMP_NONE,
    };
    VkSampler sampler;
    assert_vk(vkCreateSampler(gpu->device, &info, NULL, &sampler));
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, sampler);
    return sampler;
}

static const VkAccessFlags any_access = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;

void gpu_barrier(struct gpu *gpu)
{
    const VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, any_access, any_access};
    vkCmdPipelineBarrier(gpu->commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, NULL, 0,
                         NULL);
}

void gpu_transition(struct gpu *gpu, const struct gpu_image *image, const VkImageSubresourceRange *range,
                    VkImageLayout from, VkImageLayout to)
{
    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = any_access,
        .dstAccessMask = any_access,
        .oldLayout = from,
        .newLayout = to,
        .image = image->handle,
        .subresourceRange = range ? *range : whole(image),
    };
    vkCmdPipelineBarrier(gpu->commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0,
                         NULL, 0, NULL, 1, &barrier);
}

void gpu_clear(struct gpu *gpu, const struct gpu_image *image, VkClearValue value)
{
    const VkImageSubresourceRange range = whole(image);
    if (image->aspects & VK_IMAGE_ASPECT_COLOR_BIT)
        vkCmdClearColorImage(gpu->commands, image->handle, VK_IMAGE_LAYOUT_GENERAL, &value.color, 1, &range);
    else
        vkCmdClearDepthStencilImage(gpu->commands, image->handle, VK_IMAGE_LAYOUT_GENERAL, &value.depthStencil, 1,
                                    &range);
    gpu_barrier(gpu);
}

static VkImageAspectFlags chosen_aspect(const struct gpu_image *image, VkImageAspectFlags aspect)
{
    return aspect ? aspect : image->aspects & -image->aspects;
}

size_t gpu_texel_size(const struct gpu_image *image, VkImageAspectFlags aspect)
{
    return tsr_format_of(tsr_aspect_format(image->info.format, chosen_aspect(image, aspect)))->block_size;
}

static VkBufferImageCopy copy_region(const struct gpu_image *image, struct gpu_subresource where, size_t *size)
{
    const struct tsr_format *format = tsr_format_of(image->info.format);
    const VkExtent3D extent = {TSR_MAX(image->info.width >> where.level, 1),
                               TSR_MAX(image->info.height >> where.level, 1),
                               TSR_MAX(image->info.depth >> where.level, 1)};
    *size = tsr_divide_up(extent.width, format->block_width) * tsr_divide_up(extent.height, format->block_height) *
            extent.depth * gpu_texel_size(image, where.aspect);
    return (VkBufferImageCopy){
        .imageSubresource = {chosen_aspect(image, where.aspect), where.level, where.layer, 1},
        .imageExtent = extent,
    };
}

void gpu_write(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where, const void *texels)
{
    size_t size;
    const VkBufferImageCopy region = copy_region(image, where, &size);
    const struct gpu_buffer buffer = gpu_buffer(gpu, texels, size);
    vkCmdCopyBufferToImage(gpu->commands, buffer.handle, image->handle, VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    gpu_barrier(gpu);
}

void *gpu_read(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where)
{
    size_t size;
    const VkBufferImageCopy region = copy_region(image, where, &size);
    const struct gpu_buffer buffer = gpu_buffer(gpu, NULL, size);
    gpu_barrier(gpu);
    vkCmdCopyImageToBuffer(gpu->commands, image->handle, VK_IMAGE_LAYOUT_GENERAL, buffer.handle, 1, &region);
    gpu_barrier(gpu);
    gpu_submit(gpu);
    return buffer.data;
}

void gpu_expect(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where, VkRect2D rect,
                const VkClearColorValue *inside, const VkClearColorValue *outside)
{
    const struct tsr_format *format =
        tsr_format_of(tsr_aspect_format(image->info.format, chosen_aspect(image, where.aspect)));
    const size_t compared = format->format == VK_FORMAT_X8_D24_UNORM_PACK32 ? 3 : format->block_size;
    const uint8_t *texel = gpu_read(gpu, image, where);
    for (uint32_t y = 0; y < TSR_MAX(image->info.height >> where.level, 1); y++) {
        for (uint32_t x = 0; x < TSR_MAX(image->info.width >> where.level, 1); x++, texel += format->block_size) {
            const VkClearColorValue *value = gpu_rect_has(rect, x, y) ? inside : outside;
            if (!value)
                continue;
            uint64_t found[TSR_MAX_TEXEL_SIZE / 8] = {0}, expected[TSR_MAX_TEXEL_SIZE / 8] = {0};
            memcpy(found, texel, compared);
            tsr_pack_texel(format->format, value, expected);
            if (memcmp(found, expected, compared) != 0)
                fail_msg("%s, level %u, layer %u, (%u, %u): found %#lx, expected %#lx", format->name, where.level,
                         where.layer, x, y, found[0], expected[0]);
        }
    }
}

void gpu_expect_all(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where,
                    VkClearColorValue value)
{
    gpu_expect(gpu, image, where, (VkRect2D){0}, NULL, &value);
}
