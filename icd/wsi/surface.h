/* VkSurfaceKHR, and what each window system has to provide. */
#pragma once

#include "icd/instance.h"

struct tsr_swapchain;
struct tsr_window_surface;

/* The extent of a surface that takes its size from the swapchain. */
#define TSR_ANY_EXTENT UINT32_MAX

/* A window system leaves out the functions that it has no need for. */
struct tsr_window_system {
    const VkSurfaceFormatKHR *formats;
    uint32_t format_count;
    VkCompositeAlphaFlagsKHR composite_alpha;
    bool presents_in_call; /* on the application's thread, before vkQueuePresentKHR returns */

    VkResult (*query)(const struct tsr_window_surface *surface, VkExtent2D *extent, bool *supported);
    /* `disconnect` follows once `connect` has set the window state, even if it then failed. */
    VkResult (*connect)(struct tsr_swapchain *swapchain);
    void (*disconnect)(struct tsr_swapchain *swapchain);
    /* Offers an image's memory to the server, which gets a copy of `file`. */
    VkResult (*share)(struct tsr_swapchain *swapchain, uint32_t index, int file);
    VkResult (*present)(struct tsr_swapchain *swapchain, uint32_t index);
    /* Waits until the server has finished with a presented image. `index` comes in as the one presented first. */
    VkResult (*reclaim)(struct tsr_swapchain *swapchain, uint64_t deadline, uint32_t *index);
};

struct tsr_window_surface {
    struct tsr_object base;
    const struct tsr_window_system *system;
    void *connection;
    union {
        uint32_t x11;
        struct wl_surface *wayland;
    } window;
};

TSR_DEFINE_HANDLE(tsr_window_surface, VkSurfaceKHR)

/* Makes a surface from the fields of `description` after its base. */
VkResult tsr_window_surface_create(VkInstance instance, const struct tsr_window_surface *description,
                                   const VkAllocationCallbacks *allocator, VkSurfaceKHR *result);

/* The first ones suit every server. */
#define TSR_BGRA_FORMAT_COUNT 2
extern const VkSurfaceFormatKHR tsr_surface_formats[];

/* Opens a window library for good, and fills `addresses` with its symbols: "a\0b\0" gives two. False if any is missing.
 */
bool tsr_load_library(const char *name, const char *symbols, void *addresses);

/* Given to a list of symbols, these make the members of `addresses` and the string `symbols`. */
#define TSR_SYMBOL_POINTER(name) __typeof__(name) *(name);
#define TSR_SYMBOL_NAME(name) #name "\0"
