/* A swapchain, and frames whose every pixel is known. */
#pragma once

#include "tests/support/gpu.h"

struct frames {
    struct gpu *gpu;
    VkExtent2D extent;
    VkSwapchainKHR swapchain;
    uint32_t image_count;
    VkImage images[16];
    VkSemaphore drawn[16];
    VkFence acquired;
};

/* Replaces the swapchain, if `frames` already has one. */
void frames_open(struct frames *frames, VkSurfaceKHR surface, VkExtent2D extent, VkPresentModeKHR mode);
void frames_close(struct frames *frames);
VkResult frames_acquire(const struct frames *frames, uint64_t timeout, uint32_t *index);
VkResult frames_present(const struct frames *frames, uint32_t index, uint32_t number);
/* Acquires and presents, and returns the first result that is not VK_SUCCESS. */
VkResult frames_show(const struct frames *frames, uint32_t number);
/* Whether these BGRX pixels are those of frame `number`. */
bool frames_match(const void *pixels, size_t row_pitch, VkExtent2D extent, uint32_t number);
