#include "icd/instance.h"

#include "base/message.h"

void *tsr_instance_child_create(struct tsr_instance *instance, const VkAllocationCallbacks *allocator, size_t size,
                                VkObjectType type)
{
    struct tsr_object *child =
        tsr_host_alloc(allocator ? allocator : instance->allocator, size, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT);
    if (child)
        tsr_object_init(child, NULL, type);
    return child;
}

void tsr_instance_child_destroy(struct tsr_instance *instance, void *child, const VkAllocationCallbacks *allocator)
{
    tsr_host_free(allocator ? allocator : instance->allocator, child);
}

VkResult tsr_enable_extensions(const VkExtensionProperties *offered, uint32_t offered_count, const char *const *names,
                               uint32_t name_count, bool *enabled)
{
    for (uint32_t i = 0; i < name_count; i++) {
        uint32_t index = 0;
        while (index < offered_count && strcmp(offered[index].extensionName, names[i]) != 0)
            index++;
        if (index == offered_count)
            return tsr_fail(VK_ERROR_EXTENSION_NOT_PRESENT, "the extension %.200s is not supported", names[i]);
        enabled[index] = true;
    }
    return VK_SUCCESS;
}

VkResult tsr_EnumerateInstanceVersion(uint32_t *version)
{
    *version = TSR_API_VERSION;
    return VK_SUCCESS;
}

VkResult tsr_EnumerateInstanceExtensionProperties(const char *layer, uint32_t *count, VkExtensionProperties *items)
{
    if (layer)
        return VK_ERROR_LAYER_NOT_PRESENT;
    return tsr_enumerate(tsr_instance_extension_list, TSR_INSTANCE_EXTENSION_COUNT, sizeof *items, count, items);
}

VkResult tsr_CreateInstance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *allocator,
                            VkInstance *result)
{
    struct tsr_instance_extensions extensions = {0};
    VkResult status =
        tsr_enable_extensions(tsr_instance_extension_list, TSR_INSTANCE_EXTENSION_COUNT, info->ppEnabledExtensionNames,
                              info->enabledExtensionCount, extensions.enabled);
    if (status != VK_SUCCESS)
        return status;

    struct tsr_instance *instance = tsr_host_alloc(allocator, sizeof *instance, VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE);
    if (!instance)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tsr_object_init(&instance->base, NULL, VK_OBJECT_TYPE_INSTANCE);
    instance->allocator = tsr_keep_allocator(&instance->allocator_copy, allocator, NULL);
    uint32_t wanted_version = info->pApplicationInfo ? info->pApplicationInfo->apiVersion : 0;
    instance->api_version = TSR_MAX(wanted_version, VK_API_VERSION_1_0);
    instance->extensions = extensions;
    pthread_mutex_init(&instance->messenger_lock, NULL);
    tsr_settings_read(&instance->settings);
    tsr_physical_device_init(&instance->physical_device, instance);
    *result = tsr_instance_to_handle(instance);
    return VK_SUCCESS;
}

void tsr_DestroyInstance(VkInstance handle, const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_instance, instance, handle);
    if (!instance)
        return;
    pthread_mutex_destroy(&instance->messenger_lock);
    tsr_host_free(allocator ? allocator : instance->allocator, instance);
}

VkResult tsr_EnumeratePhysicalDevices(VkInstance instance, uint32_t *count, VkPhysicalDevice *items)
{
    VkResult result = tsr_enumerate_count(1, count, items);
    if (items && *count)
        items[0] = tsr_physical_device_to_handle(&tsr_instance_from_handle(instance)->physical_device);
    return result;
}

VkResult tsr_EnumeratePhysicalDeviceGroups(VkInstance instance, uint32_t *count, VkPhysicalDeviceGroupProperties *items)
{
    VkResult result = tsr_enumerate_count(1, count, items);
    if (items && *count) {
        *items = (VkPhysicalDeviceGroupProperties){items->sType, items->pNext, .physicalDeviceCount = 1};
        tsr_EnumeratePhysicalDevices(instance, &items->physicalDeviceCount, items->physicalDevices);
    }
    return result;
}
