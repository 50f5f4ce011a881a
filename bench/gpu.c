#include "bench/gpu.h"

#include <stdio.h>
#include <stdlib.h>

struct gpu gpu;

void gpu_check(VkResult result, const char *call)
{
    if (result >= 0)
        return;
    fprintf(stderr, "tessera-bench: VkResult %d from %s\n", result, call);
    exit(EXIT_FAILURE);
}

void gpu_open(void)
{
    VkInstance instance;
    CHECK(vkCreateInstance(
        &(VkInstanceCreateInfo){
            .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
            .pApplicationInfo =
                &(VkApplicationInfo){.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2},
        },
        NULL, &instance));
    uint32_t count = 1;
    CHECK(vkEnumeratePhysicalDevices(instance, &count, &gpu.physical_device));
    gpu_check(count ? VK_SUCCESS : VK_ERROR_INITIALIZATION_FAILED, "the search for a device");
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueCount = 1,
        .pQueuePriorities = (const float[]){1},
    };
    VkDeviceCreateInfo device = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .pEnabledFeatures = &(VkPhysicalDeviceFeatures){.sampleRateShading = VK_TRUE},
    };
    CHECK(vkCreateDevice(gpu.physical_device, &device, NULL, &gpu.device));
    vkGetDeviceQueue(gpu.device, 0, 0, &gpu.queue);

    VkCommandPoolCreateInfo pool = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    CHECK(vkCreateCommandPool(gpu.device, &pool, NULL, &gpu.pool));
    VkCommandBufferAllocateInfo commands = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = gpu.pool,
        .commandBufferCount = 1,
    };
    CHECK(vkAllocateCommandBuffers(gpu.device, &commands, &gpu.commands));
    VkFenceCreateInfo fence = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    CHECK(vkCreateFence(gpu.device, &fence, NULL, &gpu.fence));
}

void gpu_begin(void)
{
    VkCommandBufferBeginInfo begin = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
        .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT,
    };
    CHECK(vkResetCommandPool(gpu.device, gpu.pool, 0));
    CHECK(vkBeginCommandBuffer(gpu.commands, &begin));
}

void gpu_submit_and_wait(void)
{
    VkSubmitInfo submit = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .commandBufferCount = 1,
        .pCommandBuffers = &gpu.commands,
    };
    CHECK(vkEndCommandBuffer(gpu.commands));
    CHECK(vkQueueSubmit(gpu.queue, 1, &submit, gpu.fence));
    CHECK(vkWaitForFences(gpu.device, 1, &gpu.fence, VK_TRUE, UINT64_MAX));
    CHECK(vkResetFences(gpu.device, 1, &gpu.fence));
}

static VkDeviceMemory allocate_preferring(VkMemoryPropertyFlags flags, const VkMemoryRequirements *requirements)
{
    VkPhysicalDeviceMemoryProperties properties;
    vkGetPhysicalDeviceMemoryProperties(gpu.physical_device, &properties);
    uint32_t preferred = 0;
    for (uint32_t type = 0; type < properties.memoryTypeCount; type++)
        preferred |= (uint32_t)((flags & ~properties.memoryTypes[type].propertyFlags) == 0) << type;
    preferred &= requirements->memoryTypeBits;
    VkMemoryAllocateInfo allocation = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
        .allocationSize = requirements->size,
        .memoryTypeIndex = (uint32_t)__builtin_ctz(preferred ? preferred : requirements->memoryTypeBits),
    };
    VkDeviceMemory memory;
    CHECK(vkAllocateMemory(gpu.device, &allocation, NULL, &memory));
    return memory;
}

struct buffer create_buffer(VkDeviceSize size, VkBufferUsageFlags usage)
{
    struct buffer buffer;
    VkBufferCreateInfo info = {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = size, .usage = usage};
    CHECK(vkCreateBuffer(gpu.device, &info, NULL, &buffer.handle));
    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(gpu.device, buffer.handle, &requirements);
    VkDeviceMemory memory =
        allocate_preferring(VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, &requirements);
    CHECK(vkBindBufferMemory(gpu.device, buffer.handle, memory, 0));
    CHECK(vkMapMemory(gpu.device, memory, 0, VK_WHOLE_SIZE, 0, &buffer.data));
    return buffer;
}

static VkImageLayout resting_layout(VkImageUsageFlags usage)
{
    if (usage & VK_IMAGE_USAGE_STORAGE_BIT)
        return VK_IMAGE_LAYOUT_GENERAL;
    if (usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT)
        return VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
    if (usage & (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT))
        return VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
    return usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT ? VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL
                                                       : VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL;
}

struct image create_image(VkFormat format, VkExtent2D size, VkSampleCountFlagBits samples, VkImageUsageFlags usage)
{
    bool depth = format == VK_FORMAT_D32_SFLOAT;
    if (!(usage & VK_IMAGE_USAGE_SAMPLED_BIT))
        usage |= depth ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    struct image image = {
        .format = format,
        .size = size,
        .samples = samples,
        .aspect = depth ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT,
        .layout = resting_layout(usage),
    };
    VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = format,
        .extent = {size.width, size.height, 1},
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = samples,
        .usage = usage,
    };
    CHECK(vkCreateImage(gpu.device, &info, NULL, &image.handle));
    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(gpu.device, image.handle, &requirements);
    VkMemoryPropertyFlags flags = usage & VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT
                                      ? VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT
                                      : VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    CHECK(vkBindImageMemory(gpu.device, image.handle, allocate_preferring(flags, &requirements), 0));
    VkImageViewCreateInfo view = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .image = image.handle,
        .viewType = VK_IMAGE_VIEW_TYPE_2D,
        .format = format,
        .subresourceRange = {image.aspect, 0, 1, 0, 1},
    };
    CHECK(vkCreateImageView(gpu.device, &view, NULL, &image.view));
    return image;
}

struct descriptor_set create_set(VkDescriptorType type, uint32_t count, const VkDescriptorImageInfo *images,
                                 const VkDescriptorBufferInfo *buffers)
{
    VkDescriptorSetLayoutBinding bindings[4];
    bool is_for_draws = images && type != VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
    for (uint32_t i = 0; i < count; i++)
        bindings[i] = (VkDescriptorSetLayoutBinding){
            i, type, 1, is_for_draws ? VK_SHADER_STAGE_FRAGMENT_BIT : VK_SHADER_STAGE_COMPUTE_BIT, NULL};
    struct descriptor_set set;
    VkDescriptorSetLayoutCreateInfo layout = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
        .bindingCount = count,
        .pBindings = bindings,
    };
    CHECK(vkCreateDescriptorSetLayout(gpu.device, &layout, NULL, &set.layout));
    VkDescriptorPoolCreateInfo pool = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
        .maxSets = 1,
        .poolSizeCount = 1,
        .pPoolSizes = &(VkDescriptorPoolSize){type, count},
    };
    VkDescriptorSetAllocateInfo allocation = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .descriptorSetCount = 1,
        .pSetLayouts = &set.layout,
    };
    CHECK(vkCreateDescriptorPool(gpu.device, &pool, NULL, &allocation.descriptorPool));
    CHECK(vkAllocateDescriptorSets(gpu.device, &allocation, &set.handle));
    for (uint32_t i = 0; i < count; i++) {
        VkWriteDescriptorSet write = {
            .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
            .dstSet = set.handle,
            .dstBinding = i,
            .descriptorCount = 1,
            .descriptorType = type,
            .pImageInfo = images ? &images[i] : NULL,
            .pBufferInfo = images ? NULL : &buffers[i],
        };
        vkUpdateDescriptorSets(gpu.device, 1, &write, 0, NULL);
    }
    return set;
}

void record_barrier(void)
{
    VkMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
    };
    vkCmdPipelineBarrier(gpu.commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, NULL, 0,
                         NULL);
}

void record_transition(const struct image *image, VkImageLayout from, VkImageLayout to)
{
    VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_WRITE_BIT | VK_ACCESS_MEMORY_READ_BIT,
        .oldLayout = from,
        .newLayout = to,
        .image = image->handle,
        .subresourceRange = {image->aspect, 0, 1, 0, 1},
    };
    vkCmdPipelineBarrier(gpu.commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL,
                         0, NULL, 1, &barrier);
}

static VkBufferImageCopy whole_image(const struct image *image)
{
    return (VkBufferImageCopy){
        .imageSubresource = {image->aspect, 0, 0, 1},
        .imageExtent = {image->size.width, image->size.height, 1},
    };
}

void record_upload(const struct buffer *from, const struct image *to)
{
    VkBufferImageCopy region = whole_image(to);
    record_transition(to, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdCopyBufferToImage(gpu.commands, from->handle, to->handle, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region);
    record_transition(to, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, to->layout);
}

void record_download(const struct image *from, const struct buffer *to)
{
    VkBufferImageCopy region = whole_image(from);
    vkCmdCopyImageToBuffer(gpu.commands, from->handle, from->layout, to->handle, 1, &region);
    record_barrier();
}
