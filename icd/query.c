#include "icd/query.h"

#include "icd/sync.h"
#include "rasterizer/draw.h"

/* New queries are already reset, which is what VK_QUERY_POOL_CREATE_RESET_BIT_KHR asks for. */
VkResult tsr_CreateQueryPool(VkDevice device, const VkQueryPoolCreateInfo *info, const VkAllocationCallbacks *allocator,
                             VkQueryPool *handle)
{
    bool has_statistics = info->queryType == VK_QUERY_TYPE_PIPELINE_STATISTICS;
    if (!has_statistics && info->queryType != VK_QUERY_TYPE_OCCLUSION && info->queryType != VK_QUERY_TYPE_TIMESTAMP)
        return tsr_error(tsr_device_from_handle(device), VK_ERROR_UNKNOWN, "query type %d is not supported",
                         info->queryType);
    uint32_t value_count = has_statistics ? TSR_STATISTIC_COUNT : 1;
    size_t query_size = sizeof(struct tsr_query) + value_count * sizeof(uint64_t);
    struct tsr_query_pool *pool =
        tsr_object_create(tsr_device_from_handle(device), allocator, sizeof *pool + info->queryCount * query_size,
                          VK_OBJECT_TYPE_QUERY_POOL);
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pool->type = info->queryType;
    pool->count = info->queryCount;
    pool->value_count = value_count;
    pool->reported = has_statistics ? info->pipelineStatistics & ((1u << TSR_STATISTIC_COUNT) - 1) : 1;
    pool->query_size = query_size;
    *handle = tsr_query_pool_to_handle(pool);
    return VK_SUCCESS;
}

void tsr_DestroyQueryPool(TSR_UNUSED VkDevice device, VkQueryPool handle, const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_query_pool_from_handle(handle), allocator);
}

void tsr_query_pool_reset(struct tsr_query_pool *pool, uint32_t first, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        struct tsr_query *query = tsr_query_at(pool, first + i);
        atomic_store(&query->available, false);
        for (uint32_t j = 0; j < pool->value_count; j++)
            atomic_store_explicit(&query->values[j], 0, memory_order_relaxed);
    }
}

void tsr_ResetQueryPool(TSR_UNUSED VkDevice device, VkQueryPool handle, uint32_t first, uint32_t count)
{
    tsr_query_pool_reset(tsr_query_pool_from_handle(handle), first, count);
}

bool tsr_query_write_result(struct tsr_query_pool *pool, uint32_t index, uint8_t *target, VkQueryResultFlags flags)
{
    struct tsr_query *query = tsr_query_at(pool, index);
    uint64_t available = atomic_load(&query->available);
    /* On a little-endian CPU the first four bytes of a value are its wrapped 32-bit form. */
    size_t size = flags & VK_QUERY_RESULT_64_BIT ? sizeof(uint64_t) : sizeof(uint32_t);
    tsr_foreach_bit (i, pool->reported) {
        uint64_t value = atomic_load(&query->values[i]);
        if (available || flags & VK_QUERY_RESULT_PARTIAL_BIT)
            memcpy(target, &value, size);
        target += size;
    }
    if (flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT)
        memcpy(target, &available, size);
    return available;
}

/* Fails on a lost device, whether it waits or not. */
static VkResult wait_for_results(struct tsr_query_pool *pool, uint32_t first, uint32_t count)
{
    struct tsr_device *device = pool->base.device;
    VkResult result = VK_SUCCESS;
    pthread_mutex_lock(&device->sync_lock);
    for (uint32_t i = 0; i < count; i++) {
        while (result == VK_SUCCESS && !atomic_load(&tsr_query_at(pool, first + i)->available))
            result = tsr_sync_wait(device, UINT64_MAX);
    }
    return tsr_sync_finish_wait(device, result);
}

VkResult tsr_GetQueryPoolResults(TSR_UNUSED VkDevice device, VkQueryPool handle, uint32_t first, uint32_t count,
                                 TSR_UNUSED size_t size, void *data, VkDeviceSize stride, VkQueryResultFlags flags)
{
    TSR_FROM_HANDLE(tsr_query_pool, pool, handle);
    VkResult result = wait_for_results(pool, first, flags & VK_QUERY_RESULT_WAIT_BIT ? count : 0);
    for (uint32_t i = 0; result >= VK_SUCCESS && i < count; i++) {
        if (!tsr_query_write_result(pool, first + i, (uint8_t *)data + i * stride, flags))
            result = VK_NOT_READY;
    }
    return result;
}
