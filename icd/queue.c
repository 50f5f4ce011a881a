#include "icd/queue.h"

#include "base/cpu.h"
#include "base/message.h"
#include "base/reserve.h"
#include "base/thread.h"
#include "icd/command_buffer.h"

#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

/* Work up to this cost takes about as long as waking the queue's thread and being woken by it. */
#define MAX_COST_ON_CALLER (UINT64_C(1) << 20)
/* Shaders and their compilers need room that a small thread of the application may not have. */
#define MIN_STACK_OF_CALLER ((size_t)2 << 20)

struct stack {
    uintptr_t bottom;
    size_t size;
};

/* The device's sync_lock guards all that changes. */
struct tsr_queue {
    struct tsr_object base;
    struct tsr_executor *executor;
    struct tsr_submission *first, **last_link;
    struct tsr_submission *executing; /* by some thread, in run_submission */
    struct tsr_submission *finished;  /* allocation callbacks may run only on the application's threads */
    bool stopping;
    atomic_bool expired;
    uint64_t deadline; /* of the commands that are running, under TESSERA_TIMEOUT */
    pthread_cond_t work_ready, deadline_set;
    pthread_t thread, watchdog;
    bool has_thread, has_watchdog, uses_reserve;
    pthread_t last_caller;
    struct stack caller_stack;
};

static void set_deadline(struct tsr_queue *queue)
{
    if (queue->has_watchdog) {
        queue->deadline = tsr_deadline((uint64_t)(queue->base.device->settings->timeout * (double)TSR_SECOND));
        pthread_cond_signal(&queue->deadline_set);
    }
}

static void *watch(void *argument)
{
    struct tsr_queue *queue = argument;
    struct tsr_device *device = queue->base.device;
    pthread_mutex_lock(&device->sync_lock);
    while (!queue->stopping && !queue->expired)
        queue->expired = tsr_condition_wait(&queue->deadline_set, &device->sync_lock, queue->deadline) == VK_TIMEOUT;
    pthread_mutex_unlock(&device->sync_lock);
    if (queue->expired) {
        tsr_error(queue, VK_ERROR_DEVICE_LOST,
                  "a submission ran for longer than TESSERA_TIMEOUT (%g s); the device is lost",
                  device->settings->timeout);
        tsr_device_set_lost(device);
    }
    return NULL;
}

static void name_interrupted_pipelines(const struct tsr_renderer *renderer)
{
    for (uint32_t i = 0; i < tsr_pool_worker_count(renderer->pool); i++) {
        const void *pipeline = renderer->threads[i].interrupted;
        uint32_t first = 0;
        while (renderer->threads[first].interrupted != pipeline)
            first++;
        if (pipeline && first == i)
            tsr_error(pipeline, VK_ERROR_DEVICE_LOST, "this pipeline was running when the time ran out");
    }
}

static void execute(struct tsr_queue *queue, const struct tsr_batch *batch)
{
    struct tsr_device *device = queue->base.device;
    if (batch->command_buffer_count && !device->lost) {
        uint32_t float_mode = tsr_float_mode_enter();
        bool was_allowed = tsr_reserve_allow(true);
        VkResult result = tsr_execute(queue->executor, batch->command_buffers, batch->command_buffer_count);
        tsr_reserve_allow(was_allowed);
        tsr_float_mode_leave(float_mode);
        if (queue->expired)
            name_interrupted_pipelines(device->renderer);
        if (result != VK_SUCCESS && !device->lost) {
            tsr_error(queue, result, "a submission failed with VkResult %d; the device is lost", result);
            tsr_device_set_lost(device);
        }
    }
    if (batch->action)
        batch->action(batch->context, batch->index);
}

static bool wait_is_over(const struct tsr_semaphore_value *wait)
{
    return !wait->semaphore || tsr_semaphore_has_reached(wait->semaphore, wait->value);
}

/* Starts and ends with the lock held. */
static void run_submission(struct tsr_queue *queue, struct tsr_submission *submission)
{
    struct tsr_device *device = queue->base.device;
    device->running = true;
    queue->executing = submission;
    for (uint32_t i = 0; i < submission->batch_count; i++) {
        const struct tsr_batch *batch = &submission->batches[i];
        for (uint32_t j = 0; j < batch->wait_count && !device->lost; j++) {
            const struct tsr_semaphore_value *wait = &batch->waits[j];
            while (!wait_is_over(wait) && !device->lost)
                tsr_sync_wait(device, UINT64_MAX);
            if (wait->semaphore && !wait->semaphore->is_timeline)
                wait->semaphore->value = 0;
        }

        if (batch->command_buffer_count)
            set_deadline(queue);
        pthread_mutex_unlock(&device->sync_lock);
        execute(queue, batch);
        pthread_mutex_lock(&device->sync_lock);
        queue->deadline = UINT64_MAX;

        for (uint32_t j = 0; j < batch->signal_count && !device->lost; j++) {
            if (batch->signals[j].semaphore)
                tsr_semaphore_signal(batch->signals[j].semaphore, batch->signals[j].value);
        }
        if (batch->signal_count && i + 1 < submission->batch_count)
            pthread_cond_broadcast(&device->sync_changed);
    }
    if (submission->fence && !device->lost)
        submission->fence->signaled = true;
    submission->next = queue->finished;
    queue->finished = submission;
    queue->executing = NULL;
    device->running = queue->first != NULL;
    pthread_cond_broadcast(&device->sync_changed);
}

static void run_first_submission(struct tsr_queue *queue)
{
    struct tsr_submission *submission = queue->first;
    queue->first = submission->next;
    if (!queue->first)
        queue->last_link = &queue->first;
    run_submission(queue, submission);
}

static void *serve(void *argument)
{
    struct tsr_queue *queue = argument;
    pthread_mutex_t *lock = &queue->base.device->sync_lock;
    pthread_mutex_lock(lock);
    while (queue->first || !queue->stopping) {
        if (queue->first && !queue->executing)
            run_first_submission(queue);
        else
            pthread_cond_wait(&queue->work_ready, lock);
    }
    pthread_mutex_unlock(lock);
    return NULL;
}

static struct stack find_own_stack(void)
{
    struct stack stack = {0};
    struct rlimit limit;
    pthread_attr_t attributes;
    if (gettid() == getpid()) {
        /* For the main thread, pthread_getattr_np would parse all of /proc/self/maps. This name lies at its top. */
        stack.size = getrlimit(RLIMIT_STACK, &limit) ? 0 : TSR_MIN(limit.rlim_cur, 4 * MIN_STACK_OF_CALLER);
        stack.bottom = getauxval(AT_EXECFN) - stack.size;
    } else if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        void *bottom = NULL;
        pthread_attr_getstack(&attributes, &bottom, &stack.size);
        pthread_attr_destroy(&attributes);
        stack.bottom = (uintptr_t)bottom;
    }
    return stack;
}

/* False in a coroutine too, whose stack lies elsewhere and has an unknown size. */
static bool caller_has_stack_room(struct tsr_queue *queue)
{
    if (!queue->caller_stack.size || !pthread_equal(queue->last_caller, pthread_self())) {
        queue->last_caller = pthread_self();
        queue->caller_stack = find_own_stack();
    }
    uintptr_t room = (uintptr_t)__builtin_frame_address(0) - queue->caller_stack.bottom;
    return room >= MIN_STACK_OF_CALLER && room <= queue->caller_stack.size;
}

/* With the lock held. */
static bool suits_caller(struct tsr_queue *queue, const struct tsr_submission *submission, uint64_t budget)
{
    for (uint32_t i = 0; i < submission->batch_count; i++) {
        const struct tsr_batch *batch = &submission->batches[i];
        for (uint32_t j = 0; j < batch->wait_count; j++) {
            if (!wait_is_over(&batch->waits[j]))
                return false;
        }
        for (uint32_t j = 0; j < batch->command_buffer_count; j++) {
            struct tsr_command_summary summary = tsr_command_buffer_summary(batch->command_buffers[j]);
            if (summary.may_wait || summary.cost > budget)
                return false;
            budget -= summary.cost;
        }
    }
    return caller_has_stack_room(queue);
}

/* Releases the lock, as tsr_sync_finish_wait does. */
static VkResult free_finished(struct tsr_queue *queue)
{
    struct tsr_device *device = queue->base.device;
    struct tsr_submission *submission = queue->finished;
    queue->finished = NULL;
    VkResult result = tsr_sync_finish_wait(device, VK_SUCCESS);
    while (submission) {
        struct tsr_submission *next = submission->next;
        tsr_host_free(device->allocator, submission);
        submission = next;
    }
    return result;
}

VkResult tsr_queue_submit(struct tsr_queue *queue, struct tsr_submission *submission)
{
    struct tsr_device *device = queue->base.device;
    pthread_mutex_lock(&device->sync_lock);
    if (!device->running && suits_caller(queue, submission, MAX_COST_ON_CALLER)) {
        run_submission(queue, submission);
    } else {
        *queue->last_link = submission;
        queue->last_link = &submission->next;
        device->running = true;
        pthread_cond_signal(&queue->work_ready);
    }
    return free_finished(queue);
}

void tsr_queue_lend_thread(struct tsr_queue *queue, const struct tsr_fence *fence)
{
    const struct tsr_submission *first = queue->first;
    if (!first || queue->executing || (fence && first->fence != fence) || !suits_caller(queue, first, UINT64_MAX))
        return;
    run_first_submission(queue);
    if (queue->first)
        pthread_cond_signal(&queue->work_ready);
}

static void forget_semaphore(struct tsr_semaphore_value *values, uint32_t count, const void *object)
{
    for (uint32_t i = 0; i < count; i++) {
        if (values[i].semaphore == object)
            values[i].semaphore = NULL;
    }
}

static void forget_in_submission(struct tsr_submission *submission, const void *object)
{
    if (submission->fence == object)
        submission->fence = NULL;
    for (uint32_t i = 0; i < submission->batch_count; i++) {
        struct tsr_batch *batch = &submission->batches[i];
        forget_semaphore(batch->waits, batch->wait_count, object);
        forget_semaphore(batch->signals, batch->signal_count, object);
    }
}

void tsr_queue_forget(struct tsr_queue *queue, const void *object)
{
    struct tsr_device *device = queue->base.device;
    pthread_mutex_lock(&device->sync_lock);
    for (struct tsr_submission *submission = queue->first; submission; submission = submission->next)
        forget_in_submission(submission, object);
    if (queue->executing) {
        forget_in_submission(queue->executing, object);
        pthread_cond_broadcast(&device->sync_changed);
    }
    pthread_mutex_unlock(&device->sync_lock);
}

VkResult tsr_QueueWaitIdle(VkQueue handle)
{
    struct tsr_device *device = tsr_queue_device(handle);
    pthread_mutex_lock(&device->sync_lock);
    tsr_queue_lend_thread(tsr_queue_from_handle(handle), NULL);
    while (device->running)
        pthread_cond_wait(&device->sync_changed, &device->sync_lock);
    return free_finished(tsr_queue_from_handle(handle));
}

static VkResult start_threads(struct tsr_queue *queue)
{
    bool needs_watchdog = queue->base.device->settings->timeout > 0;
    queue->has_watchdog = needs_watchdog && tsr_thread_start(&queue->watchdog, "tessera-watch", watch, queue);
    queue->has_thread = tsr_thread_start(&queue->thread, "tessera-queue", serve, queue);
    if (!queue->has_thread || queue->has_watchdog != needs_watchdog)
        return tsr_fail(VK_ERROR_INITIALIZATION_FAILED, "cannot start the queue's thread");
    return VK_SUCCESS;
}

VkResult tsr_queue_create(struct tsr_device *device, struct tsr_queue **created)
{
    struct tsr_queue *queue = tsr_host_alloc(device->allocator, sizeof *queue, VK_SYSTEM_ALLOCATION_SCOPE_DEVICE);
    if (!queue)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tsr_object_init(&queue->base, device, VK_OBJECT_TYPE_QUEUE);
    queue->last_link = &queue->first;
    queue->deadline = UINT64_MAX;
    tsr_condition_init(&queue->work_ready);
    tsr_condition_init(&queue->deadline_set);

    queue->uses_reserve = tsr_reserve_add_user();
    VkResult result = queue->uses_reserve ? tsr_executor_create(device, device->renderer, &queue->executor)
                                          : VK_ERROR_OUT_OF_HOST_MEMORY;
    if (result == VK_SUCCESS)
        result = start_threads(queue);
    if (result == VK_SUCCESS)
        *created = queue;
    else
        tsr_queue_destroy(queue);
    return result;
}

void tsr_queue_destroy(struct tsr_queue *queue)
{
    struct tsr_device *device = queue->base.device;
    tsr_device_set_lost(device); /* Work that is still queued may use objects that are gone, or wait for ever. */
    pthread_mutex_lock(&device->sync_lock);
    queue->stopping = true;
    pthread_cond_signal(&queue->work_ready);
    pthread_cond_signal(&queue->deadline_set);
    pthread_mutex_unlock(&device->sync_lock);
    if (queue->has_thread)
        pthread_join(queue->thread, NULL);
    if (queue->has_watchdog)
        pthread_join(queue->watchdog, NULL);
    tsr_QueueWaitIdle(tsr_queue_to_handle(queue));

    if (queue->executor)
        tsr_executor_destroy(queue->executor);
    if (queue->uses_reserve)
        tsr_reserve_remove_user();
    pthread_cond_destroy(&queue->deadline_set);
    pthread_cond_destroy(&queue->work_ready);
    tsr_object_destroy(queue, NULL);
}
