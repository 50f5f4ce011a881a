#include "icd/wsi/surface.h"

#include "icd/wsi/swapchain.h"
#include "jit/abi.h"

#include <dlfcn.h>

const VkSurfaceFormatKHR tsr_surface_formats[] = {
    {VK_FORMAT_B8G8R8A8_SRGB, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
    {VK_FORMAT_B8G8R8A8_UNORM, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
    {VK_FORMAT_R8G8B8A8_SRGB, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
    {VK_FORMAT_R8G8B8A8_UNORM, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
};

static const struct tsr_window_system headless = {
    .formats = tsr_surface_formats,
    .format_count = TSR_COUNT_OF(tsr_surface_formats),
    .composite_alpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR,
};

bool tsr_load_library(const char *name, const char *symbols, void *addresses)
{
    void *library = dlopen(name, RTLD_NOW | RTLD_LOCAL);
    bool complete = library;
    for (char *next = addresses; complete && *symbols; symbols += strlen(symbols) + 1, next += sizeof(void *)) {
        void *address = dlsym(library, symbols);
        memcpy(next, &address, sizeof address);
        complete = address;
    }
    return complete;
}

VkResult tsr_window_surface_create(VkInstance instance, const struct tsr_window_surface *description,
                                   const VkAllocationCallbacks *allocator, VkSurfaceKHR *result)
{
    struct tsr_window_surface *surface = tsr_instance_child_create(tsr_instance_from_handle(instance), allocator,
                                                                   sizeof *surface, VK_OBJECT_TYPE_SURFACE_KHR);
    if (!surface)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    surface->system = description->system;
    surface->connection = description->connection;
    surface->window = description->window;
    *result = tsr_window_surface_to_handle(surface);
    return VK_SUCCESS;
}

VkResult tsr_CreateHeadlessSurfaceEXT(VkInstance instance, TSR_UNUSED const VkHeadlessSurfaceCreateInfoEXT *info,
                                      const VkAllocationCallbacks *allocator, VkSurfaceKHR *result)
{
    return tsr_window_surface_create(instance, &(struct tsr_window_surface){.system = &headless}, allocator, result);
}

void tsr_DestroySurfaceKHR(VkInstance instance, VkSurfaceKHR surface, const VkAllocationCallbacks *allocator)
{
    tsr_instance_child_destroy(tsr_instance_from_handle(instance), tsr_window_surface_from_handle(surface), allocator);
}

static VkResult query(VkSurfaceKHR handle, VkExtent2D *extent, bool *supported)
{
    TSR_FROM_HANDLE(tsr_window_surface, surface, handle);
    *extent = (VkExtent2D){TSR_ANY_EXTENT, TSR_ANY_EXTENT};
    *supported = true;
    return surface->system->query ? surface->system->query(surface, extent, supported) : VK_SUCCESS;
}

VkResult tsr_GetPhysicalDeviceSurfaceSupportKHR(TSR_UNUSED VkPhysicalDevice handle, TSR_UNUSED uint32_t family,
                                                VkSurfaceKHR surface, VkBool32 *supported)
{
    VkExtent2D extent;
    bool is_supported;
    VkResult result = query(surface, &extent, &is_supported);
    *supported = result == VK_SUCCESS && is_supported;
    return result;
}

VkResult tsr_GetPhysicalDeviceSurfaceCapabilitiesKHR(TSR_UNUSED VkPhysicalDevice handle, VkSurfaceKHR surface,
                                                     VkSurfaceCapabilitiesKHR *capabilities)
{
    VkExtent2D extent;
    bool supported;
    VkResult result = query(surface, &extent, &supported);
    bool any_size = extent.width == TSR_ANY_EXTENT;
    *capabilities = (VkSurfaceCapabilitiesKHR){
        .minImageCount = 2,
        .maxImageCount = TSR_MAX_SWAPCHAIN_IMAGES,
        .currentExtent = extent,
        .minImageExtent = any_size ? (VkExtent2D){1, 1} : extent,
        .maxImageExtent = any_size ? (VkExtent2D){TSR_MAX_FRAMEBUFFER_SIZE, TSR_MAX_FRAMEBUFFER_SIZE} : extent,
        .maxImageArrayLayers = 1,
        .supportedTransforms = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .currentTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .supportedCompositeAlpha = tsr_window_surface_from_handle(surface)->system->composite_alpha,
        .supportedUsageFlags = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                               VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT |
                               VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
    };
    return result;
}

VkResult tsr_GetPhysicalDeviceSurfaceCapabilities2KHR(VkPhysicalDevice handle,
                                                      const VkPhysicalDeviceSurfaceInfo2KHR *info,
                                                      VkSurfaceCapabilities2KHR *capabilities)
{
    VkSurfaceProtectedCapabilitiesKHR *protection = tsr_find_struct(capabilities, SURFACE_PROTECTED_CAPABILITIES_KHR);
    if (protection)
        protection->supportsProtected = VK_FALSE;
    return tsr_GetPhysicalDeviceSurfaceCapabilitiesKHR(handle, info->surface, &capabilities->surfaceCapabilities);
}

VkResult tsr_GetPhysicalDeviceSurfaceFormatsKHR(TSR_UNUSED VkPhysicalDevice handle, VkSurfaceKHR surface,
                                                uint32_t *count, VkSurfaceFormatKHR *items)
{
    const struct tsr_window_system *system = tsr_window_surface_from_handle(surface)->system;
    return tsr_enumerate(system->formats, system->format_count, sizeof *items, count, items);
}

VkResult tsr_GetPhysicalDeviceSurfaceFormats2KHR(TSR_UNUSED VkPhysicalDevice handle,
                                                 const VkPhysicalDeviceSurfaceInfo2KHR *info, uint32_t *count,
                                                 VkSurfaceFormat2KHR *items)
{
    const struct tsr_window_system *system = tsr_window_surface_from_handle(info->surface)->system;
    VkResult result = tsr_enumerate_count(system->format_count, count, items);
    for (uint32_t i = 0; items && i < *count; i++)
        items[i].surfaceFormat = system->formats[i];
    return result;
}

VkResult tsr_GetPhysicalDeviceSurfacePresentModesKHR(TSR_UNUSED VkPhysicalDevice handle,
                                                     TSR_UNUSED VkSurfaceKHR surface, uint32_t *count,
                                                     VkPresentModeKHR *items)
{
    static const VkPresentModeKHR modes[] = {VK_PRESENT_MODE_IMMEDIATE_KHR, VK_PRESENT_MODE_MAILBOX_KHR,
                                             VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR};
    return tsr_enumerate(modes, TSR_COUNT_OF(modes), sizeof *items, count, items);
}

VkResult tsr_GetPhysicalDevicePresentRectanglesKHR(TSR_UNUSED VkPhysicalDevice handle, VkSurfaceKHR surface,
                                                   uint32_t *count, VkRect2D *items)
{
    VkRect2D rectangle = {0};
    bool supported;
    if (query(surface, &rectangle.extent, &supported) != VK_SUCCESS || rectangle.extent.width == TSR_ANY_EXTENT)
        rectangle.extent = (VkExtent2D){TSR_MAX_FRAMEBUFFER_SIZE, TSR_MAX_FRAMEBUFFER_SIZE};
    return tsr_enumerate(&rectangle, 1, sizeof rectangle, count, items);
}

VkResult tsr_GetDeviceGroupPresentCapabilitiesKHR(TSR_UNUSED VkDevice device,
                                                  VkDeviceGroupPresentCapabilitiesKHR *capabilities)
{
    *capabilities = (VkDeviceGroupPresentCapabilitiesKHR){
        capabilities->sType,
        capabilities->pNext,
        .presentMask[0] = 1,
        .modes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR,
    };
    return VK_SUCCESS;
}

VkResult tsr_GetDeviceGroupSurfacePresentModesKHR(TSR_UNUSED VkDevice device, TSR_UNUSED VkSurfaceKHR surface,
                                                  VkDeviceGroupPresentModeFlagsKHR *modes)
{
    *modes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR;
    return VK_SUCCESS;
}
