/* The queries of the physical device, but for those about formats and surfaces. */
#include "icd/dispatch.h"
#include "icd/instance.h"
#include "icd/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/sysinfo.h>

/* Layouts change nothing in memory, so the host can copy in any of them. */
static const VkImageLayout host_copy_layouts[] = {
    VK_IMAGE_LAYOUT_GENERAL,
    VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
    VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_RENDERING_LOCAL_READ,
    VK_IMAGE_LAYOUT_PRESENT_SRC_KHR,
    VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT,
};

/* The number after `label` at the start of a line, or 0. */
static uint64_t read_number(const char *path, const char *label)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    char line[128];
    uint64_t number = 0;
    while (!number && fgets(line, sizeof line, file)) {
        if (strncmp(line, label, strlen(label)) == 0)
            number = strtoull(line + strlen(label), NULL, 10);
    }
    (void)fclose(file);
    return number;
}

static VkDeviceSize usable_memory_size(void)
{
    struct sysinfo system;
    VkDeviceSize size = sysinfo(&system) ? TSR_MAX_ALLOCATION_SIZE : (VkDeviceSize)system.totalram * system.mem_unit;
    VkDeviceSize container_limit = read_number("/sys/fs/cgroup/memory.max", "");
    if (!container_limit)
        container_limit = read_number("/sys/fs/cgroup/memory/memory.limit_in_bytes", "");
    return container_limit ? TSR_MIN(size, container_limit) : size;
}

void tsr_physical_device_init(struct tsr_physical_device *physical_device, struct tsr_instance *instance)
{
    tsr_object_init(&physical_device->base, NULL, VK_OBJECT_TYPE_PHYSICAL_DEVICE);
    physical_device->instance = instance;
    physical_device->heap_size = usable_memory_size();
    tsr_get_properties(&physical_device->properties, &instance->settings);
}

static void fill_chain(void *chain, const void *flat, const struct tsr_field *fields, size_t field_count)
{
    tsr_foreach_struct (item, chain) {
        for (const struct tsr_field *field = fields; field < fields + field_count; field++) {
            if (field->type == item->sType)
                memcpy((char *)item + field->vulkan_offset, (const char *)flat + field->flat_offset, field->size);
        }
    }
}

void tsr_GetPhysicalDeviceFeatures2(TSR_UNUSED VkPhysicalDevice handle, VkPhysicalDeviceFeatures2 *features)
{
    fill_chain(features, &tsr_supported_features, tsr_features_fields, tsr_features_field_count);
}

void tsr_GetPhysicalDeviceFeatures(VkPhysicalDevice handle, VkPhysicalDeviceFeatures *features)
{
    VkPhysicalDeviceFeatures2 chain = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    tsr_GetPhysicalDeviceFeatures2(handle, &chain);
    *features = chain.features;
}

static void list_host_copy_layouts(uint32_t *count, VkImageLayout *layouts)
{
    tsr_enumerate(host_copy_layouts, TSR_COUNT_OF(host_copy_layouts), sizeof *layouts, count, layouts);
}

void tsr_GetPhysicalDeviceProperties2(VkPhysicalDevice handle, VkPhysicalDeviceProperties2 *properties)
{
    fill_chain(properties, &tsr_physical_device_from_handle(handle)->properties, tsr_properties_fields,
               tsr_properties_field_count);

    VkPhysicalDeviceVulkan14Properties *core = tsr_find_struct(properties, PHYSICAL_DEVICE_VULKAN_1_4_PROPERTIES);
    if (core) {
        list_host_copy_layouts(&core->copySrcLayoutCount, core->pCopySrcLayouts);
        list_host_copy_layouts(&core->copyDstLayoutCount, core->pCopyDstLayouts);
    }
    VkPhysicalDeviceHostImageCopyProperties *copy =
        tsr_find_struct(properties, PHYSICAL_DEVICE_HOST_IMAGE_COPY_PROPERTIES);
    if (copy) {
        list_host_copy_layouts(&copy->copySrcLayoutCount, copy->pCopySrcLayouts);
        list_host_copy_layouts(&copy->copyDstLayoutCount, copy->pCopyDstLayouts);
    }
    VkPhysicalDeviceLayeredApiPropertiesListKHR *layered =
        tsr_find_struct(properties, PHYSICAL_DEVICE_LAYERED_API_PROPERTIES_LIST_KHR);
    if (layered)
        layered->layeredApiCount = 0;
}

void tsr_GetPhysicalDeviceProperties(VkPhysicalDevice handle, VkPhysicalDeviceProperties *properties)
{
    VkPhysicalDeviceProperties2 chain = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    tsr_GetPhysicalDeviceProperties2(handle, &chain);
    *properties = chain.properties;
}

VkResult tsr_EnumerateDeviceExtensionProperties(TSR_UNUSED VkPhysicalDevice handle, const char *layer, uint32_t *count,
                                                VkExtensionProperties *items)
{
    if (layer)
        return VK_ERROR_LAYER_NOT_PRESENT;
    return tsr_enumerate(tsr_device_extension_list, TSR_DEVICE_EXTENSION_COUNT, sizeof *items, count, items);
}

void tsr_GetPhysicalDeviceQueueFamilyProperties(TSR_UNUSED VkPhysicalDevice handle, uint32_t *count,
                                                VkQueueFamilyProperties *items)
{
    static const VkQueueFamilyProperties family = {
        .queueFlags = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT,
        .queueCount = 1,
        .timestampValidBits = 64,
        .minImageTransferGranularity = {1, 1, 1},
    };
    tsr_enumerate(&family, 1, sizeof family, count, items);
}

void tsr_GetPhysicalDeviceQueueFamilyProperties2(VkPhysicalDevice handle, uint32_t *count,
                                                 VkQueueFamilyProperties2 *items)
{
    tsr_GetPhysicalDeviceQueueFamilyProperties(handle, count, items ? &items->queueFamilyProperties : NULL);
    if (!items || !*count)
        return;
    VkQueueFamilyGlobalPriorityProperties *priority = tsr_find_struct(items, QUEUE_FAMILY_GLOBAL_PRIORITY_PROPERTIES);
    if (priority) {
        priority->priorityCount = 1;
        priority->priorities[0] = VK_QUEUE_GLOBAL_PRIORITY_MEDIUM;
    }
    VkQueueFamilyOwnershipTransferPropertiesKHR *transfer =
        tsr_find_struct(items, QUEUE_FAMILY_OWNERSHIP_TRANSFER_PROPERTIES_KHR);
    if (transfer)
        transfer->optimalImageTransferToQueueFamilies = 1;
}

void tsr_GetPhysicalDeviceMemoryProperties(VkPhysicalDevice handle, VkPhysicalDeviceMemoryProperties *properties)
{
    *properties = (VkPhysicalDeviceMemoryProperties){
        .memoryTypeCount = TSR_MEMORY_TYPE_COUNT,
        .memoryTypes[TSR_MEMORY_TYPE_HOST].propertyFlags =
            VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT |
            VK_MEMORY_PROPERTY_HOST_COHERENT_BIT | VK_MEMORY_PROPERTY_HOST_CACHED_BIT,
        .memoryTypes[TSR_MEMORY_TYPE_LAZY].propertyFlags =
            VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT,
        .memoryHeapCount = 1,
        .memoryHeaps[0] = {tsr_physical_device_from_handle(handle)->heap_size, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT},
    };
}

void tsr_GetPhysicalDeviceMemoryProperties2(VkPhysicalDevice handle, VkPhysicalDeviceMemoryProperties2 *properties)
{
    TSR_FROM_HANDLE(tsr_physical_device, physical_device, handle);
    tsr_GetPhysicalDeviceMemoryProperties(handle, &properties->memoryProperties);
    VkPhysicalDeviceMemoryBudgetPropertiesEXT *budget =
        tsr_find_struct(properties, PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT);
    if (!budget)
        return;
    VkDeviceSize usage = physical_device->heap_usage;
    VkDeviceSize available = read_number("/proc/meminfo", "MemAvailable:") * 1024;
    *budget = (VkPhysicalDeviceMemoryBudgetPropertiesEXT){
        budget->sType,
        budget->pNext,
        .heapBudget[0] =
            available ? TSR_MIN(usage + available, physical_device->heap_size) : physical_device->heap_size,
        .heapUsage[0] = usage,
    };
}

void tsr_GetPhysicalDeviceExternalBufferProperties(TSR_UNUSED VkPhysicalDevice handle,
                                                   const VkPhysicalDeviceExternalBufferInfo *info,
                                                   VkExternalBufferProperties *properties)
{
    bool importable =
        (info->handleType & TSR_HOST_HANDLE_TYPES) && !(info->flags & VK_BUFFER_CREATE_SPARSE_BINDING_BIT);
    properties->externalMemoryProperties = (VkExternalMemoryProperties){
        .externalMemoryFeatures = importable ? VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT : 0,
        .compatibleHandleTypes = info->handleType,
    };
}

void tsr_GetPhysicalDeviceExternalFenceProperties(TSR_UNUSED VkPhysicalDevice handle,
                                                  TSR_UNUSED const VkPhysicalDeviceExternalFenceInfo *info,
                                                  VkExternalFenceProperties *properties)
{
    *properties = (VkExternalFenceProperties){.sType = properties->sType, .pNext = properties->pNext};
}

void tsr_GetPhysicalDeviceExternalSemaphoreProperties(TSR_UNUSED VkPhysicalDevice handle,
                                                      TSR_UNUSED const VkPhysicalDeviceExternalSemaphoreInfo *info,
                                                      VkExternalSemaphoreProperties *properties)
{
    *properties = (VkExternalSemaphoreProperties){.sType = properties->sType, .pNext = properties->pNext};
}

void tsr_GetPhysicalDeviceMultisamplePropertiesEXT(VkPhysicalDevice handle, VkSampleCountFlagBits samples,
                                                   VkMultisamplePropertiesEXT *properties)
{
    const struct tsr_properties *limits = &tsr_physical_device_from_handle(handle)->properties;
    properties->maxSampleLocationGridSize =
        samples & limits->sampleLocationSampleCounts ? limits->maxSampleLocationGridSize : (VkExtent2D){0, 0};
}

VkResult tsr_GetPhysicalDeviceToolProperties(TSR_UNUSED VkPhysicalDevice handle, uint32_t *count,
                                             VkPhysicalDeviceToolProperties *items)
{
    return tsr_enumerate_count(0, count, items);
}
