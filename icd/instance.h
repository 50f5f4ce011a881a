/* VkInstance and its one VkPhysicalDevice. */
#pragma once

#include "base/settings.h"
#include "icd/object.h"
#include "icd/tables.h"

#include <pthread.h>

#define TSR_API_VERSION VK_MAKE_API_VERSION(0, 1, 4, 333)

struct tsr_instance;
struct tsr_messenger;

struct tsr_physical_device {
    struct tsr_object base;
    struct tsr_instance *instance;
    struct tsr_properties properties;
    VkDeviceSize heap_size;
    _Atomic VkDeviceSize heap_usage;
};

struct tsr_instance {
    struct tsr_object base;
    VkAllocationCallbacks allocator_copy;
    const VkAllocationCallbacks *allocator; /* NULL or &allocator_copy */
    uint32_t api_version;
    struct tsr_instance_extensions extensions;
    struct tsr_settings settings;
    struct tsr_physical_device physical_device;
    pthread_mutex_t messenger_lock;
    struct tsr_messenger *messengers;
};

TSR_DEFINE_HANDLE(tsr_instance, VkInstance)
TSR_DEFINE_HANDLE(tsr_physical_device, VkPhysicalDevice)

extern const struct tsr_features tsr_supported_features;

void tsr_physical_device_init(struct tsr_physical_device *physical_device, struct tsr_instance *instance);
/* The fixed properties, and the UUIDs, one of which depends on the instruction set. */
void tsr_get_properties(struct tsr_properties *properties, const struct tsr_settings *settings);

/* Like tsr_object_create and tsr_object_destroy, for surfaces and messengers. */
void *tsr_instance_child_create(struct tsr_instance *instance, const VkAllocationCallbacks *allocator, size_t size,
                                VkObjectType type);
void tsr_instance_child_destroy(struct tsr_instance *instance, void *child, const VkAllocationCallbacks *allocator);

/* Sets `enabled` for each name, or says which one is not among the `offered`. */
VkResult tsr_enable_extensions(const VkExtensionProperties *offered, uint32_t offered_count, const char *const *names,
                               uint32_t name_count, bool *enabled);
