/* The worker threads of one device. They are always in the float mode of base/cpu.h. */
#pragma once

#include <stdint.h>

struct tsr_pool;

/* `worker_count` includes the thread that calls tsr_pool_run, which is worker 0. NULL on failure. */
struct tsr_pool *tsr_pool_create(uint32_t worker_count);
void tsr_pool_destroy(struct tsr_pool *pool);
uint32_t tsr_pool_worker_count(const struct tsr_pool *pool);

/* `worker` is below the pool's count, and no two threads have the same at once. */
typedef void tsr_task(void *context, uint32_t item, uint32_t worker);

/* Runs `task` for each item below `item_count` and returns when all are done. Items start in rising order. One thread
 * at a time may call it. With one item, or a NULL pool, everything runs on the caller. */
void tsr_pool_run(struct tsr_pool *pool, uint32_t item_count, tsr_task *task, void *context);
