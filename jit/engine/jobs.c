/* Runs each compilation once: on a background thread, or on the first thread that cannot go on without it. */
#include "base/reserve.h"
#include "base/thread.h"
#include "base/util.h"
#include "jit/engine/internal.h"

static void publish(struct tsr_routine *routine, const struct tsr_code *code)
{
    if (routine->is_optimized)
        return;
    routine->entry = code->entry;
    routine->is_optimized = code->tier == TSR_OPTIMIZED;
}

/* LLVM ends the process if an allocation fails. So what can wait compiles only while the reserve is there for it. */
static VkResult compile(struct tsr_job *job, enum tsr_tier tier, bool can_wait)
{
    if (can_wait && !tsr_reserve_refill())
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    bool was_allowed = tsr_reserve_allow(true);
    VkResult result = tsr_routine_compile(job->routine, tier, &job->code);
    tsr_reserve_allow(was_allowed);
    return result;
}

/* Called with the lock held, which it lets go of while it compiles. */
static void run(struct tsr_job *job, bool is_awaited)
{
    struct tsr_routine *routine = job->routine;
    struct tsr_jit *jit = routine->jit;
    enum tsr_tier tier = job == &routine->jobs[TSR_BASELINE] ? TSR_BASELINE : TSR_OPTIMIZED;
    job->state = TSR_JOB_RUNNING;
    job->result = VK_SUCCESS;
    /* A job for LLVM takes stored optimised code if there is any, and that can be linked only once. */
    while (routine->compiling_jobs && !tsr_routine_uses_quick_generator(routine, tier))
        pthread_cond_wait(&jit->job_done, &jit->lock);
    if (!routine->is_optimized) {
        routine->compiling_jobs++;
        pthread_mutex_unlock(&jit->lock);
        VkResult result = compile(job, tier, !is_awaited || routine->entry);
        pthread_mutex_lock(&jit->lock);
        routine->compiling_jobs--;
        job->result = result;
        if (result == VK_SUCCESS)
            publish(routine, &job->code);
    }
    /* Only a lack of memory may pass. */
    job->state = job->result == VK_ERROR_OUT_OF_HOST_MEMORY ? TSR_JOB_IDLE : TSR_JOB_DONE;
    pthread_cond_broadcast(&jit->job_done);
}

static void run_queued(struct tsr_job *job, bool is_awaited)
{
    tsr_link_remove(&job->link);
    job->routine->jit->queued_jobs--;
    run(job, is_awaited);
    tsr_routine_release_locked(job->routine);
}

static struct tsr_job *first_queued(struct tsr_jit *jit)
{
    for (int tier = 0; tier < TSR_TIER_COUNT; tier++)
        if (!tsr_link_is_alone(&jit->queues[tier]))
            return TSR_CONTAINER_OF(jit->queues[tier].next, struct tsr_job, link);
    return NULL;
}

static void *compile_thread(void *context)
{
    struct tsr_jit *jit = context;
    pthread_mutex_lock(&jit->lock);
    while (!jit->is_stopping) {
        struct tsr_job *job = first_queued(jit);
        if (job) {
            run_queued(job, false);
            continue;
        }
        jit->waiting_threads++;
        pthread_cond_wait(&jit->job_queued, &jit->lock);
        jit->waiting_threads--;
    }
    pthread_mutex_unlock(&jit->lock);
    return NULL;
}

/* Adds a thread if none is free for one more job. One of the device's CPUs stays with the caller. */
static void add_thread_if_needed(struct tsr_jit *jit)
{
    uint32_t most = TSR_MIN(jit->settings.threads - 1, TSR_MAX_COMPILE_THREADS);
    if (jit->queued_jobs >= jit->waiting_threads && jit->thread_count < most &&
        tsr_thread_start(&jit->threads[jit->thread_count], "tessera-jit", compile_thread, jit))
        jit->thread_count++;
}

void tsr_job_start(struct tsr_job *job)
{
    struct tsr_routine *routine = job->routine;
    struct tsr_jit *jit = routine->jit;
    pthread_mutex_lock(&jit->lock);
    if (job->state == TSR_JOB_IDLE) {
        add_thread_if_needed(jit);
        if (jit->thread_count) {
            job->state = TSR_JOB_QUEUED;
            routine->references++;
            jit->queued_jobs++;
            tsr_link_append(&jit->queues[job - routine->jobs], &job->link);
            pthread_cond_signal(&jit->job_queued);
        }
    }
    pthread_mutex_unlock(&jit->lock);
}

VkResult tsr_job_finish(struct tsr_job *job)
{
    struct tsr_jit *jit = job->routine->jit;
    pthread_mutex_lock(&jit->lock);
    while (job->state == TSR_JOB_RUNNING)
        pthread_cond_wait(&jit->job_done, &jit->lock);
    if (job->state == TSR_JOB_QUEUED)
        run_queued(job, true);
    else if (job->state == TSR_JOB_IDLE)
        run(job, true);
    VkResult result = job->result;
    pthread_mutex_unlock(&jit->lock);
    return result;
}

void tsr_jobs_stop(struct tsr_jit *jit)
{
    pthread_mutex_lock(&jit->lock);
    jit->is_stopping = true;
    pthread_cond_broadcast(&jit->job_queued);
    pthread_mutex_unlock(&jit->lock);
    for (uint32_t i = 0; i < jit->thread_count; i++)
        pthread_join(jit->threads[i], NULL);
}
