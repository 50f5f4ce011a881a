/* VkQueryPool. */
#pragma once

#include "icd/object.h"

#include <stdatomic.h>

struct tsr_query {
    atomic_bool available;
    _Atomic uint64_t values[]; /* one, or one for every statistic */
};

struct tsr_query_pool {
    struct tsr_object base;
    VkQueryType type;
    uint32_t count, value_count;
    uint32_t reported; /* a bit for each value that belongs in a result */
    size_t query_size;
    _Alignas(struct tsr_query) uint8_t queries[];
};

TSR_DEFINE_HANDLE(tsr_query_pool, VkQueryPool)

static inline struct tsr_query *tsr_query_at(struct tsr_query_pool *pool, uint32_t index)
{
    return (struct tsr_query *)(pool->queries + index * pool->query_size);
}

/* Makes the queries unavailable, and zeroes their values. */
void tsr_query_pool_reset(struct tsr_query_pool *pool, uint32_t first, uint32_t count);

/* Writes one result as `flags` ask, without waiting. Returns whether the query was available. */
bool tsr_query_write_result(struct tsr_query_pool *pool, uint32_t index, uint8_t *target, VkQueryResultFlags flags);
