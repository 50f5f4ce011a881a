/* The loader interface, and finding an entry point by its name. */
#include "icd/dispatch.h"

#include "icd/device.h"

#include <stdlib.h>

#define EXPORT __attribute__((visibility("default")))

/* From version 3 on, the loader lets a driver make its own surfaces. */
#define OLDEST_LOADER_INTERFACE 3
#define NEWEST_LOADER_INTERFACE 7

EXPORT VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version);
EXPORT PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name);
EXPORT PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name);

static int compare_name(const void *name, const void *entry)
{
    return strcmp(name, ((const struct tsr_entry_point *)entry)->name);
}

static const struct tsr_entry_point *find_entry_point(const char *name)
{
    return name ? bsearch(name, tsr_entry_points, tsr_entry_point_count, sizeof *tsr_entry_points, compare_name) : NULL;
}

static bool any_enabled(const uint8_t providers[TSR_MAX_PROVIDERS], const bool *enabled)
{
    for (size_t i = 0; i < TSR_MAX_PROVIDERS && providers[i]; i++) {
        if (enabled[providers[i] - 1])
            return true;
    }
    return false;
}

PFN_vkVoidFunction tsr_GetInstanceProcAddr(VkInstance handle, const char *name)
{
    TSR_FROM_HANDLE(tsr_instance, instance, handle);
    const struct tsr_entry_point *entry = find_entry_point(name);
    if (!entry)
        return NULL;
    if (entry->scope == TSR_SCOPE_GLOBAL || entry->function == (PFN_vkVoidFunction)tsr_GetInstanceProcAddr)
        return entry->function;
    bool available = instance && (entry->core_version || entry->device_extensions[0] ||
                                  any_enabled(entry->instance_extensions, instance->extensions.enabled));
    return available ? entry->function : NULL;
}

PFN_vkVoidFunction tsr_GetDeviceProcAddr(VkDevice handle, const char *name)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    const struct tsr_entry_point *entry = find_entry_point(name);
    if (!device || !entry || entry->scope != TSR_SCOPE_DEVICE)
        return NULL;
    bool available = (entry->core_version && entry->core_version <= device->instance->api_version) ||
                     any_enabled(entry->device_extensions, device->extensions.enabled) ||
                     any_enabled(entry->instance_extensions, device->instance->extensions.enabled);
    return available ? entry->function : NULL;
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version)
{
    if (*version < OLDEST_LOADER_INTERFACE)
        return VK_ERROR_INCOMPATIBLE_DRIVER;
    *version = TSR_MIN(*version, NEWEST_LOADER_INTERFACE);
    return VK_SUCCESS;
}

PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name)
{
    const struct tsr_entry_point *entry = find_entry_point(name);
    return entry && entry->scope == TSR_SCOPE_PHYSICAL_DEVICE ? tsr_GetInstanceProcAddr(instance, name) : NULL;
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name)
{
    if (name && strcmp(name, "vk_icdNegotiateLoaderICDInterfaceVersion") == 0)
        return (PFN_vkVoidFunction)vk_icdNegotiateLoaderICDInterfaceVersion;
    if (name && strcmp(name, "vk_icdGetPhysicalDeviceProcAddr") == 0)
        return (PFN_vkVoidFunction)vk_icdGetPhysicalDeviceProcAddr;
    return tsr_GetInstanceProcAddr(instance, name);
}
