/* What the files of the engine share. */
#pragma once

#include "base/hash_table.h"
#include "base/list.h"
#include "jit/cache/disk.h"
#include "jit/cache/store.h"
#include "jit/engine.h"
#include "jit/engine/linker.h"
#include "jit/quick/quick.h"

#define TSR_MAX_COMPILE_THREADS 4

enum tsr_tier { TSR_BASELINE, TSR_OPTIMIZED, TSR_TIER_COUNT };
enum tsr_job_state { TSR_JOB_IDLE, TSR_JOB_QUEUED, TSR_JOB_RUNNING, TSR_JOB_DONE };

/* A routine's code of one tier. */
struct tsr_code {
    void *entry;
    enum tsr_tier tier;
    struct tsr_quick_code quick; /* one of these holds it */
    struct tsr_linked_code linked;
};

/* The compilation of one routine for one tier. It holds a reference while it is queued or runs in the background. */
struct tsr_job {
    struct tsr_link link;
    struct tsr_routine *routine;
    enum tsr_job_state state;
    VkResult result;
    struct tsr_code code;
};

struct tsr_routine {
    struct tsr_hash_node node;
    struct tsr_link idle_link;
    struct tsr_jit *jit;
    uint32_t references, compiling_jobs;
    struct tsr_routine_source source;
    struct tsr_job jobs[TSR_TIER_COUNT];
    void *_Atomic entry;
    atomic_bool is_optimized;
    atomic_bool is_prepared;            /* by tsr_routine_prepare, so no variant takes its place */
    _Atomic uint64_t work, looped_work; /* as its callers foresee it, and as its quick code has counted it */
    _Alignas(16) unsigned char keys[];
};

/* `lock` guards the table, the lists, reference counts and job states. Nothing compiles under it. */
struct tsr_jit {
    pthread_mutex_t lock;
    pthread_cond_t job_queued, job_done;
    struct tsr_settings settings;
    struct tsr_linker linker;
    struct tsr_code_store store;
    struct tsr_disk_cache disk;
    struct tsr_hash_table routines;
    struct tsr_link idle_routines; /* unreferenced, the oldest first */
    uint32_t idle_count;
    struct tsr_link queues[TSR_TIER_COUNT];
    pthread_t threads[TSR_MAX_COMPILE_THREADS];
    uint32_t thread_count, waiting_threads, queued_jobs;
    bool is_stopping;
};

/* Call with the engine's lock held. */
void tsr_routine_release_locked(struct tsr_routine *routine);

/* A tsr_loop_observer's report. */
void tsr_routine_note_loops(void *routine, uint64_t passes);

/* Queues the job, unless it has begun or there is no thread to run it. */
void tsr_job_start(struct tsr_job *job);
/* Runs the job here, or waits for the thread that does. */
VkResult tsr_job_finish(struct tsr_job *job);
/* Waits for the jobs that run, and leaves those that are queued. */
void tsr_jobs_stop(struct tsr_jit *jit);

/* Whether this tier's code comes from the quick generator, for the routines that it takes. */
bool tsr_routine_uses_quick_generator(const struct tsr_routine *routine, enum tsr_tier tier);
/* The code may be of a higher tier than was asked for, if a cache had it. */
VkResult tsr_routine_compile(const struct tsr_routine *routine, enum tsr_tier tier, struct tsr_code *code);
/* All zeros is fine. */
void tsr_code_free(struct tsr_jit *jit, struct tsr_code *code);
