/* The cache holds a record without code for each shader that it has seen. Much of a shader's code is made only when it
 * draws, so the cache takes that from the device when its data is asked for, and hands it back when a pipeline uses the
 * shader again. */
#include "icd/pipeline_cache.h"

#include "icd/device.h"
#include "jit/cache/store.h"
#include "jit/engine.h"
#include "jit/shader.h"

#include <stdlib.h>

#define CACHE_BUDGET ((size_t)256 << 20)
#define NO_SHADER ((struct tsr_hash){0})

struct tsr_pipeline_cache {
    struct tsr_object base;
    VkPipelineCacheHeaderVersionOne header;
    struct tsr_code_store store;
    atomic_bool was_measured;
};

TSR_DEFINE_HANDLE(tsr_pipeline_cache, VkPipelineCache)

static struct tsr_code_store *device_store(const struct tsr_pipeline_cache *cache)
{
    return tsr_jit_code_store(cache->base.device->renderer->jit);
}

bool tsr_pipeline_cache_has_shader(VkPipelineCache handle, const struct tsr_shader *shader)
{
    TSR_FROM_HANDLE(tsr_pipeline_cache, cache, handle);
    return cache && tsr_code_store_has(&cache->store, tsr_shader_info(shader)->hash);
}

bool tsr_pipeline_cache_add_shader(VkPipelineCache handle, const struct tsr_shader *shader)
{
    TSR_FROM_HANDLE(tsr_pipeline_cache, cache, handle);
    if (!cache)
        return false;
    struct tsr_hash hash = tsr_shader_info(shader)->hash;
    if (tsr_code_store_has(&cache->store, hash)) {
        tsr_code_store_merge(device_store(cache), &cache->store, TSR_MERGE_SHADER, hash);
        return true;
    }
    struct tsr_record *record = tsr_record_create(cache->header.pipelineCacheUUID, hash, NO_SHADER, NULL, 0);
    if (record)
        tsr_code_store_add(&cache->store, record, record->size);
    free(record);
    return false;
}

VkResult tsr_CreatePipelineCache(VkDevice device_handle, const VkPipelineCacheCreateInfo *info,
                                 const VkAllocationCallbacks *allocator, VkPipelineCache *handle)
{
    TSR_FROM_HANDLE(tsr_device, device, device_handle);
    struct tsr_pipeline_cache *cache =
        tsr_object_create(device, allocator, sizeof *cache, VK_OBJECT_TYPE_PIPELINE_CACHE);
    if (!cache)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkPhysicalDeviceProperties properties;
    tsr_GetPhysicalDeviceProperties(tsr_physical_device_to_handle(device->physical_device), &properties);
    VkPipelineCacheHeaderVersionOne *header = &cache->header;
    *header = (VkPipelineCacheHeaderVersionOne){
        .headerSize = sizeof *header,
        .headerVersion = VK_PIPELINE_CACHE_HEADER_VERSION_ONE,
        .vendorID = properties.vendorID,
        .deviceID = properties.deviceID,
    };
    memcpy(header->pipelineCacheUUID, properties.pipelineCacheUUID, VK_UUID_SIZE);

    tsr_code_store_init(&cache->store, CACHE_BUDGET);
    if (info->initialDataSize >= sizeof *header && memcmp(info->pInitialData, header, sizeof *header) == 0)
        tsr_code_store_read(&cache->store, (const char *)info->pInitialData + sizeof *header,
                            info->initialDataSize - sizeof *header, header->pipelineCacheUUID);
    *handle = tsr_pipeline_cache_to_handle(cache);
    return VK_SUCCESS;
}

void tsr_DestroyPipelineCache(TSR_UNUSED VkDevice device, VkPipelineCache handle,
                              const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_pipeline_cache, cache, handle);
    if (cache)
        tsr_code_store_finish(&cache->store);
    tsr_object_destroy(cache, allocator);
}

VkResult tsr_GetPipelineCacheData(TSR_UNUSED VkDevice device, VkPipelineCache handle, size_t *size, void *data)
{
    TSR_FROM_HANDLE(tsr_pipeline_cache, cache, handle);
    /* What the background has compiled since the size was given would no longer fit. */
    bool was_measured = data ? cache->was_measured : atomic_exchange(&cache->was_measured, true);
    if (!data || !was_measured)
        tsr_code_store_merge(&cache->store, device_store(cache), TSR_MERGE_KNOWN_SHADERS, NO_SHADER);

    if (data && *size < sizeof cache->header) {
        *size = 0;
        return VK_INCOMPLETE;
    }
    size_t room = data ? *size - sizeof cache->header : 0;
    void *records = data ? mempcpy(data, &cache->header, sizeof cache->header) : NULL;
    bool is_complete = tsr_code_store_write(&cache->store, records, &room);
    *size = sizeof cache->header + room;
    return is_complete ? VK_SUCCESS : VK_INCOMPLETE;
}

VkResult tsr_MergePipelineCaches(TSR_UNUSED VkDevice device, VkPipelineCache handle, uint32_t count,
                                 const VkPipelineCache *sources)
{
    TSR_FROM_HANDLE(tsr_pipeline_cache, cache, handle);
    for (uint32_t i = 0; i < count; i++)
        tsr_code_store_merge(&cache->store, &tsr_pipeline_cache_from_handle(sources[i])->store, TSR_MERGE_ALL,
                             NO_SHADER);
    return VK_SUCCESS;
}
