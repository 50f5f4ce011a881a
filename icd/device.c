#include "icd/device.h"

#include "base/message.h"
#include "icd/check/hooks.h"
#include "icd/dispatch.h"
#include "icd/queue.h"
#include "icd/sync.h"

static VkResult enable_feature_chain(struct tsr_features *enabled, const void *chain)
{
    tsr_foreach_struct (item, chain) {
        for (size_t i = 0; i < tsr_features_field_count; i++) {
            const struct tsr_field *field = &tsr_features_fields[i];
            if (field->type != item->sType || !*(const VkBool32 *)((const char *)item + field->vulkan_offset))
                continue;
            if (!*(const VkBool32 *)((const char *)&tsr_supported_features + field->flat_offset))
                return tsr_fail(VK_ERROR_FEATURE_NOT_PRESENT, "the feature %s is not supported", field->name);
            *(VkBool32 *)((char *)enabled + field->flat_offset) = VK_TRUE;
        }
    }
    return VK_SUCCESS;
}

static VkResult check_queues(const struct tsr_device *device, const VkDeviceCreateInfo *info)
{
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++) {
        const VkDeviceQueueCreateInfo *queue = &info->pQueueCreateInfos[i];
        if (queue->queueFamilyIndex != 0 || queue->queueCount > 1 || queue->flags)
            return tsr_fail(VK_ERROR_INITIALIZATION_FAILED, "the device has one queue, in family 0, with no flags");
        const VkDeviceQueueGlobalPriorityCreateInfo *priority =
            tsr_find_struct(queue->pNext, DEVICE_QUEUE_GLOBAL_PRIORITY_CREATE_INFO);
        if (!priority || priority->globalPriority == VK_QUEUE_GLOBAL_PRIORITY_MEDIUM)
            continue;
        if (device->features.globalPriorityQuery)
            return tsr_fail(VK_ERROR_INITIALIZATION_FAILED, "the queue has only the medium global priority");
        if (priority->globalPriority > VK_QUEUE_GLOBAL_PRIORITY_MEDIUM)
            return tsr_fail(VK_ERROR_NOT_PERMITTED, "the queue cannot have more than the medium global priority");
    }
    return VK_SUCCESS;
}

static VkResult configure(struct tsr_device *device, const VkDeviceCreateInfo *info)
{
    VkPhysicalDeviceFeatures2 features = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, .pNext = (void *)info->pNext};
    if (info->pEnabledFeatures)
        features.features = *info->pEnabledFeatures;
    VkResult result =
        tsr_enable_extensions(tsr_device_extension_list, TSR_DEVICE_EXTENSION_COUNT, info->ppEnabledExtensionNames,
                              info->enabledExtensionCount, device->extensions.enabled);
    if (result == VK_SUCCESS)
        result = enable_feature_chain(&device->features, &features);
    return result == VK_SUCCESS ? check_queues(device, info) : result;
}

VkResult tsr_CreateDevice(VkPhysicalDevice handle, const VkDeviceCreateInfo *info,
                          const VkAllocationCallbacks *allocator, VkDevice *created)
{
    TSR_FROM_HANDLE(tsr_physical_device, physical_device, handle);
    struct tsr_instance *instance = physical_device->instance;
    const VkAllocationCallbacks *chosen = allocator ? allocator : instance->allocator;
    struct tsr_device *device = tsr_host_alloc(chosen, sizeof *device, VK_SYSTEM_ALLOCATION_SCOPE_DEVICE);
    if (!device)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tsr_object_init(&device->base, device, VK_OBJECT_TYPE_DEVICE);
    device->instance = instance;
    device->physical_device = physical_device;
    device->settings = &instance->settings;
    device->allocator = tsr_keep_allocator(&device->allocator_copy, allocator, instance->allocator);
    pthread_mutex_init(&device->sync_lock, NULL);
    pthread_mutex_init(&device->annotation_lock, NULL);
    tsr_condition_init(&device->sync_changed);

    VkResult result = configure(device, info);
    if (result == VK_SUCCESS)
        result = tsr_checker_create(device);
    if (result == VK_SUCCESS)
        result = tsr_renderer_create(device->settings, &device->renderer);
    if (result == VK_SUCCESS)
        result = tsr_queue_create(device, &device->queue);
    if (result == VK_SUCCESS)
        *created = tsr_device_to_handle(device);
    else
        tsr_DestroyDevice(tsr_device_to_handle(device), allocator);
    return result;
}

void tsr_DestroyDevice(VkDevice handle, const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    if (!device)
        return;
    if (device->queue)
        tsr_queue_destroy(device->queue);
    if (device->renderer)
        tsr_renderer_destroy(device->renderer);
    tsr_checker_destroy(device);
    pthread_cond_destroy(&device->sync_changed);
    pthread_mutex_destroy(&device->annotation_lock);
    pthread_mutex_destroy(&device->sync_lock);
    tsr_object_destroy(device, allocator);
}

void tsr_device_set_lost(struct tsr_device *device)
{
    device->lost = true;
    device->renderer->cancelled = 1;
    tsr_sync_notify(device);
}

void tsr_GetDeviceQueue(VkDevice device, TSR_UNUSED uint32_t family, TSR_UNUSED uint32_t index, VkQueue *queue)
{
    *queue = tsr_queue_to_handle(tsr_device_from_handle(device)->queue);
}

void tsr_GetDeviceQueue2(VkDevice device, const VkDeviceQueueInfo2 *info, VkQueue *queue)
{
    *queue = info->flags ? VK_NULL_HANDLE : tsr_queue_to_handle(tsr_device_from_handle(device)->queue);
}

VkResult tsr_DeviceWaitIdle(VkDevice device)
{
    return tsr_QueueWaitIdle(tsr_queue_to_handle(tsr_device_from_handle(device)->queue));
}
