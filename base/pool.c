#include "base/pool.h"

#include "base/cpu.h"
#include "base/reserve.h"
#include "base/thread.h"
#include "base/util.h"

#include <immintrin.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

/* The phases of a frame follow each other faster than a sleeping thread wakes, so threads look for a moment first. */
#define SPIN_NANOSECONDS 60000

struct worker {
    struct tsr_pool *pool;
    pthread_t thread;
    uint32_t index;
};

/* Every hand-over goes through the mutex, so that a ThreadSanitizer in the application sees it. */
struct tsr_pool {
    pthread_mutex_t mutex;
    pthread_cond_t work_ready, work_done;
    tsr_task *task; /* NULL once the run takes no more workers */
    void *context;
    uint32_t item_count;
    bool stopping;
    atomic_uint run_number, busy_workers;
    atomic_uint_fast64_t next_item;
    uint32_t worker_count;
    struct worker workers[];
};

static int64_t now_in_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

enum relation { DIFFERS_FROM, EQUALS };

static void spin_briefly_until(const atomic_uint *word, enum relation relation, uint32_t value)
{
    bool equal = relation == EQUALS;
    int64_t deadline = now_in_nanoseconds() + SPIN_NANOSECONDS;
    while ((atomic_load_explicit(word, memory_order_relaxed) == value) != equal && now_in_nanoseconds() < deadline)
        _mm_pause();
}

static void run_items(struct tsr_pool *pool, tsr_task *task, uint32_t worker)
{
    uint64_t item;
    while ((item = atomic_fetch_add_explicit(&pool->next_item, 1, memory_order_relaxed)) < pool->item_count)
        task(pool->context, (uint32_t)item, worker);
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    struct tsr_pool *pool = worker->pool;
    uint32_t seen = 0;
    tsr_float_mode_enter();
    tsr_reserve_allow(true);

    for (;;) {
        pthread_mutex_lock(&pool->mutex);
        while (pool->run_number == seen && !pool->stopping)
            pthread_cond_wait(&pool->work_ready, &pool->mutex);
        seen = pool->run_number;
        tsr_task *task = pool->task;
        bool stopping = pool->stopping;
        if (task)
            pool->busy_workers++;
        pthread_mutex_unlock(&pool->mutex);
        if (stopping)
            return NULL;
        if (!task)
            continue;

        run_items(pool, task, worker->index);

        pthread_mutex_lock(&pool->mutex);
        if (--pool->busy_workers == 0)
            pthread_cond_signal(&pool->work_done);
        pthread_mutex_unlock(&pool->mutex);
        spin_briefly_until(&pool->run_number, DIFFERS_FROM, seen);
    }
}

struct tsr_pool *tsr_pool_create(uint32_t worker_count)
{
    struct tsr_pool *pool = calloc(1, sizeof *pool + worker_count * sizeof(struct worker));
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->mutex, NULL);
    pthread_cond_init(&pool->work_ready, NULL);
    pthread_cond_init(&pool->work_done, NULL);
    for (pool->worker_count = 1; pool->worker_count < worker_count; pool->worker_count++) {
        struct worker *worker = &pool->workers[pool->worker_count];
        *worker = (struct worker){.pool = pool, .index = pool->worker_count};
        if (!tsr_thread_start(&worker->thread, "tessera-worker", work, worker)) {
            tsr_pool_destroy(pool);
            return NULL;
        }
    }
    return pool;
}

void tsr_pool_destroy(struct tsr_pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->mutex);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->work_ready);
    pthread_mutex_unlock(&pool->mutex);
    for (uint32_t i = 1; i < pool->worker_count; i++)
        pthread_join(pool->workers[i].thread, NULL);
    pthread_cond_destroy(&pool->work_done);
    pthread_cond_destroy(&pool->work_ready);
    pthread_mutex_destroy(&pool->mutex);
    free(pool);
}

uint32_t tsr_pool_worker_count(const struct tsr_pool *pool)
{
    return pool ? pool->worker_count : 1;
}

void tsr_pool_run(struct tsr_pool *pool, uint32_t item_count, tsr_task *task, void *context)
{
    if (item_count <= 1 || tsr_pool_worker_count(pool) == 1) {
        for (uint32_t item = 0; item < item_count; item++)
            task(context, item, 0);
        return;
    }

    pthread_mutex_lock(&pool->mutex);
    pool->task = task;
    pool->context = context;
    pool->item_count = item_count;
    pool->next_item = 0;
    pool->run_number++;
    pthread_mutex_unlock(&pool->mutex);
    if (item_count >= pool->worker_count) {
        pthread_cond_broadcast(&pool->work_ready);
    } else {
        for (uint32_t i = 1; i < item_count; i++)
            pthread_cond_signal(&pool->work_ready);
    }

    run_items(pool, task, 0);

    spin_briefly_until(&pool->busy_workers, EQUALS, 0);
    pthread_mutex_lock(&pool->mutex);
    pool->task = NULL;
    while (pool->busy_workers)
        pthread_cond_wait(&pool->work_done, &pool->mutex);
    pthread_mutex_unlock(&pool->mutex);
}
