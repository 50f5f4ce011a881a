/* VkSwapchainKHR. Its images lie in memory that the window server maps too, so presenting copies nothing here. */
#pragma once

#include "icd/image.h"
#include "icd/wsi/surface.h"

#include <stdatomic.h>

#define TSR_MAX_SWAPCHAIN_IMAGES 16

/* An image starts with nobody, and then goes round the others in this order. */
enum tsr_image_owner { TSR_OWNER_NOBODY, TSR_OWNER_APPLICATION, TSR_OWNER_QUEUE, TSR_OWNER_SERVER };

struct tsr_swapchain_image {
    struct tsr_image *image;
    struct tsr_memory memory;
    /* The device's sync_lock guards these. */
    enum tsr_image_owner owner;
    uint64_t present_number;
};

struct tsr_swapchain {
    struct tsr_object base;
    struct tsr_window_surface surface;
    const VkAllocationCallbacks *allocator; /* only during creation */
    void *window_state;                     /* the window system allocates it; the swapchain frees it */
    VkExtent2D extent;
    uint32_t row_pitch;
    VkPresentModeKHR present_mode;
    VkCompositeAlphaFlagBitsKHR composite_alpha;
    _Atomic VkResult status; /* once it is an error, it stays */
    uint64_t present_count;
    uint32_t image_count;
    struct tsr_swapchain_image images[TSR_MAX_SWAPCHAIN_IMAGES];
};

TSR_DEFINE_HANDLE(tsr_swapchain, VkSwapchainKHR)
