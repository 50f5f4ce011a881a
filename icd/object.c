#include "icd/object.h"

#include "base/message.h"
#include "icd/debug_utils.h"
#include "icd/device.h"
#include "icd/private_data.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vk_icd.h>

void *tsr_host_alloc(const VkAllocationCallbacks *allocator, size_t size, VkSystemAllocationScope scope)
{
    size = TSR_MAX(size, 1);
    void *memory = allocator ? allocator->pfnAllocation(allocator->pUserData, size, 16, scope) : calloc(1, size);
    if (!memory)
        tsr_message("out of host memory: cannot allocate %zu bytes", size);
    else if (allocator)
        memset(memory, 0, size);
    return memory;
}

void tsr_host_free(const VkAllocationCallbacks *allocator, void *memory)
{
    if (!allocator)
        free(memory);
    else if (memory)
        allocator->pfnFree(allocator->pUserData, memory);
}

void *tsr_alloc(struct tsr_device *device, const VkAllocationCallbacks *allocator, size_t size)
{
    return tsr_host_alloc(allocator ? allocator : device->allocator, size, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT);
}

void tsr_free(struct tsr_device *device, const VkAllocationCallbacks *allocator, void *memory)
{
    tsr_host_free(allocator ? allocator : device->allocator, memory);
}

void tsr_object_init(struct tsr_object *object, struct tsr_device *device, VkObjectType type)
{
    *object = (struct tsr_object){.loader_data = ICD_LOADER_MAGIC, .type = type, .device = device};
}

void tsr_object_finish(struct tsr_object *object)
{
    if (object->name)
        tsr_free(object->device, NULL, object->name);
    object->name = NULL;
    tsr_private_values_free(object);
}

void *tsr_object_create(struct tsr_device *device, const VkAllocationCallbacks *allocator, size_t size,
                        VkObjectType type)
{
    struct tsr_object *object = tsr_alloc(device, allocator, size);
    if (object)
        tsr_object_init(object, device, type);
    return object;
}

void tsr_object_destroy(void *object, const VkAllocationCallbacks *allocator)
{
    struct tsr_object *base = object;
    if (!base)
        return;
    tsr_object_finish(base);
    tsr_free(base->device, allocator, base);
}

const char *tsr_object_copy_name(const struct tsr_object *object, char copy[TSR_NAME_SIZE])
{
    if (!object->device)
        return NULL;
    pthread_mutex_lock(&object->device->annotation_lock);
    const bool has_name = object->name;
    if (has_name)
        (void)snprintf(copy, TSR_NAME_SIZE, "%s", object->name);
    pthread_mutex_unlock(&object->device->annotation_lock);
    return has_name ? copy : NULL;
}

const char *tsr_object_describe(const void *object, char text[TSR_DESCRIPTION_SIZE])
{
    const struct tsr_object *base = object;
    const char *type = tsr_object_type_name(base->type);
    char name[TSR_NAME_SIZE];
    if (tsr_object_copy_name(base, name))
        (void)snprintf(text, TSR_DESCRIPTION_SIZE, "%s \"%.200s\"", type, name);
    else
        (void)snprintf(text, TSR_DESCRIPTION_SIZE, "%s %p", type, object);
    return text;
}

VkResult tsr_error(const void *object, VkResult result, const char *format, ...)
{
    const struct tsr_object *base = object;
    char description[TSR_DESCRIPTION_SIZE], text[2048];
    int length = base ? snprintf(text, sizeof text, "%s: ", tsr_object_describe(base, description)) : 0;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + length, sizeof text - (size_t)length, format, arguments);
    va_end(arguments);
    tsr_message("%s", text);

    if (base && base->device)
        tsr_debug_send(base, VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT, VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
                       (VkDebugUtilsMessengerCallbackDataEXT){.pMessageIdName = "tessera-error", .pMessage = text});
    return result;
}

VkResult tsr_enumerate(const void *source, uint32_t available, size_t item_size, uint32_t *count, void *items)
{
    VkResult result = tsr_enumerate_count(available, count, items);
    if (items && *count)
        memcpy(items, source, *count * item_size);
    return result;
}
