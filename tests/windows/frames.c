#include "tests/windows/frames.h"

static uint32_t pixel_of(uint32_t x, uint32_t y, uint32_t number)
{
    return (x & 0xff) | (y & 0xff) << 8 | (number & 0xff) << 16;
}

bool frames_match(const void *pixels, size_t row_pitch, VkExtent2D extent, uint32_t number)
{
    for (uint32_t y = 0; y < extent.height; y++) {
        const uint32_t *row = (const uint32_t *)((const char *)pixels + y * row_pitch);
        for (uint32_t x = 0; x < extent.width; x++) {
            if ((row[x] & 0xffffff) != pixel_of(x, y, number))
                return false;
        }
    }
    return true;
}

void frames_open(struct frames *frames, VkSurfaceKHR surface, VkExtent2D extent, VkPresentModeKHR mode)
{
    struct gpu *gpu = frames->gpu;
    VkBool32 supported;
    VkSurfaceCapabilitiesKHR capabilities;
    assert_vk(vkGetPhysicalDeviceSurfaceSupportKHR(gpu->physical_device, 0, surface, &supported));
    assert_vk(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(gpu->physical_device, surface, &capabilities));
    assert_true(supported);
    if (capabilities.currentExtent.width != UINT32_MAX)
        assert_memory_equal(&capabilities.currentExtent, &extent, sizeof extent);

    const VkSwapchainCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
        .surface = surface,
        .minImageCount = capabilities.minImageCount + 1,
        .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
        .imageExtent = extent,
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
        .preTransform = capabilities.currentTransform,
        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
        .presentMode = mode,
        .oldSwapchain = frames->swapchain,
    };
    assert_vk(vkCreateSwapchainKHR(gpu->device, &info, NULL, &frames->swapchain));
    assert_vk(vkDeviceWaitIdle(gpu->device));
    vkDestroySwapchainKHR(gpu->device, info.oldSwapchain, NULL);
    frames->extent = extent;
    frames->image_count = TSR_COUNT_OF(frames->images);
    assert_vk(vkGetSwapchainImagesKHR(gpu->device, frames->swapchain, &frames->image_count, NULL));
    assert_vk(vkGetSwapchainImagesKHR(gpu->device, frames->swapchain, &frames->image_count, frames->images));
    for (uint32_t i = 0; i < frames->image_count; i++) {
        assert_vk(vkCreateSemaphore(gpu->device,
                                    &(VkSemaphoreCreateInfo){.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO}, NULL,
                                    &frames->drawn[i]));
        gpu_own(gpu, VK_OBJECT_TYPE_SEMAPHORE, frames->drawn[i]);
    }
    assert_vk(vkCreateFence(gpu->device, &(VkFenceCreateInfo){.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, NULL,
                            &frames->acquired));
    gpu_own(gpu, VK_OBJECT_TYPE_FENCE, frames->acquired);
}

void frames_close(struct frames *frames)
{
    assert_vk(vkDeviceWaitIdle(frames->gpu->device));
    vkDestroySwapchainKHR(frames->gpu->device, frames->swapchain, NULL);
    frames->swapchain = VK_NULL_HANDLE;
    gpu_release(frames->gpu);
}

VkResult frames_acquire(const struct frames *frames, uint64_t timeout, uint32_t *index)
{
    VkDevice device = frames->gpu->device;
    VkResult result =
        vkAcquireNextImageKHR(device, frames->swapchain, timeout, VK_NULL_HANDLE, frames->acquired, index);
    if (result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) {
        assert_vk(vkWaitForFences(device, 1, &frames->acquired, true, UINT64_MAX));
        assert_vk(vkResetFences(device, 1, &frames->acquired));
    }
    return result;
}

VkResult frames_present(const struct frames *frames, uint32_t index, uint32_t number)
{
    struct gpu *gpu = frames->gpu;
    const VkExtent2D extent = frames->extent;
    struct gpu_buffer source = gpu_buffer(gpu, NULL, (size_t)extent.width * extent.height * 4);
    for (uint32_t i = 0; i < extent.width * extent.height; i++)
        ((uint32_t *)source.data)[i] = pixel_of(i % extent.width, i / extent.width, number);

    /* Its own command buffer, so that the present is queued behind work that has not been waited for. */
    struct gpu recorder = {.commands = gpu_command_buffer(gpu, VK_COMMAND_BUFFER_LEVEL_PRIMARY)};
    const struct gpu_image image = {frames->images[index], .aspects = VK_IMAGE_ASPECT_COLOR_BIT,
                                    .info = {.levels = 1, .layers = 1}};
    const VkBufferImageCopy copy = {.imageSubresource = {image.aspects, 0, 0, 1},
                                    .imageExtent = {extent.width, extent.height, 1}};
    assert_vk(vkBeginCommandBuffer(recorder.commands,
                                   &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    gpu_transition(&recorder, &image, NULL, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    vkCmdCopyBufferToImage(recorder.commands, source.handle, image.handle, VK_IMAGE_LAYOUT_GENERAL, 1, &copy);
    gpu_transition(&recorder, &image, NULL, VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    assert_vk(vkEndCommandBuffer(recorder.commands));
    const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, &recorder.commands, 1,
                                 &frames->drawn[index]};
    assert_vk(vkQueueSubmit(gpu->queue, 1, &submit, VK_NULL_HANDLE));
    return vkQueuePresentKHR(gpu->queue,
                             &(VkPresentInfoKHR){VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, NULL, 1, &frames->drawn[index], 1,
                                                 &frames->swapchain, &index, NULL});
}

VkResult frames_show(const struct frames *frames, uint32_t number)
{
    uint32_t index;
    VkResult acquired = frames_acquire(frames, UINT64_MAX, &index);
    VkResult presented = acquired < 0 ? acquired : frames_present(frames, index, number);
    return acquired == VK_SUCCESS ? presented : acquired;
}
