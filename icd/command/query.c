/* Query commands. A pass runs its draws late, so the results of queries inside it arrive at its end. */
#include "icd/query.h"

#include "icd/buffer.h"
#include "icd/command/executor.h"
#include "icd/sync.h"

struct query_range {
    struct tsr_query_pool *pool;
    uint32_t first, count;
};

static void record_range(VkCommandBuffer handle, tsr_command_function *execute, VkQueryPool pool, uint32_t first,
                         uint32_t count)
{
    struct query_range range = {tsr_query_pool_from_handle(pool), first, count};
    TSR_RECORD_VALUE(handle, execute, range);
}

static struct tsr_query **active_query(struct tsr_executor *executor, const struct tsr_query_pool *pool)
{
    return pool->type == VK_QUERY_TYPE_OCCLUSION ? &executor->bound.occlusion_query : &executor->bound.statistics_query;
}

static VkResult execute_begin(struct tsr_executor *executor, const void *arguments)
{
    const struct query_range *range = arguments;
    *active_query(executor, range->pool) = tsr_query_at(range->pool, range->first);
    return VK_SUCCESS;
}

void tsr_CmdBeginQuery(VkCommandBuffer handle, VkQueryPool pool, uint32_t query, TSR_UNUSED VkQueryControlFlags flags)
{
    record_range(handle, execute_begin, pool, query, 1);
}

static VkResult publish(struct tsr_executor *executor, const void *arguments)
{
    const struct query_range *range = arguments;
    if (range->pool->type == VK_QUERY_TYPE_TIMESTAMP)
        atomic_store(tsr_query_at(range->pool, range->first)->values, tsr_time_now());
    for (uint32_t i = 0; i < range->count; i++)
        atomic_store(&tsr_query_at(range->pool, range->first + i)->available, true);
    tsr_sync_notify(executor->device);
    return VK_SUCCESS;
}

/* With multiview a query takes one place for each view. The first gets the whole result, and the others zero. */
static VkResult execute_end(struct tsr_executor *executor, const void *arguments)
{
    const struct query_range *range = arguments;
    if (range->pool->type != VK_QUERY_TYPE_TIMESTAMP)
        *active_query(executor, range->pool) = NULL;
    const struct tsr_open_pass *pass = &executor->pass;
    uint32_t view_mask = pass->lowered ? pass->lowered->plan.subpasses[pass->subpass].view_mask : 0;
    if (view_mask) {
        struct query_range *views = tsr_executor_alloc(executor, sizeof *views);
        if (!views)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        *views = *range;
        views->count = TSR_MIN((uint32_t)__builtin_popcount(view_mask), range->pool->count - range->first);
        range = views;
    }
    return tsr_execute_after_draws(executor, publish, range);
}

void tsr_CmdEndQuery(VkCommandBuffer handle, VkQueryPool pool, uint32_t query)
{
    record_range(handle, execute_end, pool, query, 1);
}

void tsr_CmdWriteTimestamp2(VkCommandBuffer handle, TSR_UNUSED VkPipelineStageFlags2 stage, VkQueryPool pool,
                            uint32_t query)
{
    tsr_CmdEndQuery(handle, pool, query);
}

void tsr_CmdWriteTimestamp(VkCommandBuffer handle, VkPipelineStageFlagBits stage, VkQueryPool pool, uint32_t query)
{
    tsr_CmdWriteTimestamp2(handle, stage, pool, query);
}

static VkResult execute_reset(TSR_UNUSED struct tsr_executor *executor, const void *arguments)
{
    const struct query_range *range = arguments;
    tsr_query_pool_reset(range->pool, range->first, range->count);
    return VK_SUCCESS;
}

void tsr_CmdResetQueryPool(VkCommandBuffer handle, VkQueryPool pool, uint32_t first, uint32_t count)
{
    record_range(handle, execute_reset, pool, first, count);
}

struct copy_results {
    struct query_range range;
    uint8_t *target;
    VkDeviceSize stride;
    VkQueryResultFlags flags;
};

/* Every earlier command has finished, so there is nothing to wait for. */
static VkResult execute_copy(TSR_UNUSED struct tsr_executor *executor, const void *arguments)
{
    const struct copy_results *copy = arguments;
    for (uint32_t i = 0; i < copy->range.count; i++)
        tsr_query_write_result(copy->range.pool, copy->range.first + i, copy->target + i * copy->stride, copy->flags);
    return VK_SUCCESS;
}

void tsr_CmdCopyQueryPoolResults(VkCommandBuffer handle, VkQueryPool pool, uint32_t first, uint32_t count,
                                 VkBuffer buffer, VkDeviceSize offset, VkDeviceSize stride, VkQueryResultFlags flags)
{
    struct copy_results copy = {
        .range = {tsr_query_pool_from_handle(pool), first, count},
        .target = tsr_buffer_from_handle(buffer)->data + offset,
        .stride = stride,
        .flags = flags,
    };
    TSR_RECORD_VALUE(handle, execute_copy, copy);
}
