#include "icd/debug_utils.h"

#include "icd/device.h"

struct tsr_messenger {
    struct tsr_object base;
    struct tsr_messenger *next;
    VkDebugUtilsMessengerCreateInfoEXT info;
};

TSR_DEFINE_HANDLE(tsr_messenger, VkDebugUtilsMessengerEXT)

static void call_messengers(struct tsr_instance *instance, VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                            VkDebugUtilsMessageTypeFlagsEXT types, const VkDebugUtilsMessengerCallbackDataEXT *data)
{
    pthread_mutex_lock(&instance->messenger_lock);
    for (const struct tsr_messenger *messenger = instance->messengers; messenger; messenger = messenger->next) {
        if ((messenger->info.messageSeverity & severity) && (messenger->info.messageType & types))
            messenger->info.pfnUserCallback(severity, types, data, messenger->info.pUserData);
    }
    pthread_mutex_unlock(&instance->messenger_lock);
}

void tsr_debug_send(const void *object, VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                    VkDebugUtilsMessageTypeFlagsEXT types, VkDebugUtilsMessengerCallbackDataEXT data)
{
    const struct tsr_object *base = object;
    char name[TSR_NAME_SIZE];
    const VkDebugUtilsObjectNameInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = base->type,
        .objectHandle = (uintptr_t)base,
        .pObjectName = tsr_object_copy_name(base, name),
    };
    data.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT;
    data.objectCount = 1;
    data.pObjects = &info;
    call_messengers(base->device->instance, severity, types, &data);
}

VkResult tsr_CreateDebugUtilsMessengerEXT(VkInstance handle, const VkDebugUtilsMessengerCreateInfoEXT *info,
                                          const VkAllocationCallbacks *allocator, VkDebugUtilsMessengerEXT *result)
{
    TSR_FROM_HANDLE(tsr_instance, instance, handle);
    struct tsr_messenger *messenger =
        tsr_instance_child_create(instance, allocator, sizeof *messenger, VK_OBJECT_TYPE_DEBUG_UTILS_MESSENGER_EXT);
    if (!messenger)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    messenger->info = *info;
    pthread_mutex_lock(&instance->messenger_lock);
    messenger->next = instance->messengers;
    instance->messengers = messenger;
    pthread_mutex_unlock(&instance->messenger_lock);
    *result = tsr_messenger_to_handle(messenger);
    return VK_SUCCESS;
}

void tsr_DestroyDebugUtilsMessengerEXT(VkInstance handle, VkDebugUtilsMessengerEXT messenger_handle,
                                       const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_instance, instance, handle);
    TSR_FROM_HANDLE(tsr_messenger, messenger, messenger_handle);
    pthread_mutex_lock(&instance->messenger_lock);
    for (struct tsr_messenger **link = &instance->messengers; *link; link = &(*link)->next) {
        if (*link == messenger) {
            *link = messenger->next;
            break;
        }
    }
    pthread_mutex_unlock(&instance->messenger_lock);
    tsr_instance_child_destroy(instance, messenger, allocator);
}

void tsr_SubmitDebugUtilsMessageEXT(VkInstance instance, VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                    VkDebugUtilsMessageTypeFlagsEXT types,
                                    const VkDebugUtilsMessengerCallbackDataEXT *data)
{
    call_messengers(tsr_instance_from_handle(instance), severity, types, data);
}

/* Loaders wrap these handles and do not all unwrap them here. No message of ours names such an object. */
static bool belongs_to_instance(VkObjectType type)
{
    return type == VK_OBJECT_TYPE_UNKNOWN || type == VK_OBJECT_TYPE_INSTANCE ||
           type == VK_OBJECT_TYPE_PHYSICAL_DEVICE || type == VK_OBJECT_TYPE_SURFACE_KHR ||
           type == VK_OBJECT_TYPE_DEBUG_UTILS_MESSENGER_EXT || type == VK_OBJECT_TYPE_DEBUG_REPORT_CALLBACK_EXT;
}

VkResult tsr_SetDebugUtilsObjectNameEXT(VkDevice handle, const VkDebugUtilsObjectNameInfoEXT *info)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    struct tsr_object *object = tsr_object_from_integer(info->objectHandle);
    if (!object || belongs_to_instance(info->objectType))
        return VK_SUCCESS;

    char *name = NULL;
    if (info->pObjectName && info->pObjectName[0]) {
        size_t size = strlen(info->pObjectName) + 1;
        name = tsr_alloc(device, NULL, size);
        if (!name)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        memcpy(name, info->pObjectName, size);
    }
    pthread_mutex_lock(&device->annotation_lock);
    char *old_name = object->name;
    object->name = name;
    pthread_mutex_unlock(&device->annotation_lock);
    tsr_free(device, NULL, old_name);
    return VK_SUCCESS;
}

/* Tags and queue labels are for layers and tools; nothing can read them back from a driver. */
VkResult tsr_SetDebugUtilsObjectTagEXT(TSR_UNUSED VkDevice device, TSR_UNUSED const VkDebugUtilsObjectTagInfoEXT *info)
{
    return VK_SUCCESS;
}

void tsr_QueueBeginDebugUtilsLabelEXT(TSR_UNUSED VkQueue queue, TSR_UNUSED const VkDebugUtilsLabelEXT *label)
{
}

void tsr_QueueEndDebugUtilsLabelEXT(TSR_UNUSED VkQueue queue)
{
}

void tsr_QueueInsertDebugUtilsLabelEXT(TSR_UNUSED VkQueue queue, TSR_UNUSED const VkDebugUtilsLabelEXT *label)
{
}
