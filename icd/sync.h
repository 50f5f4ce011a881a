/* Fences, semaphores and events. The device's sync_lock guards their state. */
#pragma once

#include "icd/device.h"

struct tsr_fence {
    struct tsr_object base;
    atomic_bool signaled;
};

/* A binary semaphore has the value 1 while it is signalled. */
struct tsr_semaphore {
    struct tsr_object base;
    bool is_timeline;
    uint64_t value;
};

struct tsr_event {
    struct tsr_object base;
    atomic_bool is_set;
};

TSR_DEFINE_HANDLE(tsr_fence, VkFence)
TSR_DEFINE_HANDLE(tsr_semaphore, VkSemaphore)
TSR_DEFINE_HANDLE(tsr_event, VkEvent)

void tsr_event_set(struct tsr_event *event, bool is_set);
/* Blocks until the event is set. VK_ERROR_DEVICE_LOST if the submission is cancelled first. */
VkResult tsr_event_wait(struct tsr_event *event);

#define TSR_SECOND UINT64_C(1000000000)

/* Nanoseconds on CLOCK_MONOTONIC, which is also the clock of timestamps. */
uint64_t tsr_time_now(void);
/* The time `timeout` nanoseconds from now. UINT64_MAX means never. */
uint64_t tsr_deadline(uint64_t timeout);

/* Condition variables on that clock. The wait gives VK_TIMEOUT if the deadline had passed before it. */
void tsr_condition_init(pthread_cond_t *condition);
VkResult tsr_condition_wait(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t deadline);

/* With sync_lock held: waits for sync_changed. VK_SUCCESS means look again; else VK_TIMEOUT or VK_ERROR_DEVICE_LOST. */
VkResult tsr_sync_wait(struct tsr_device *device, uint64_t deadline);
/* Releases sync_lock and returns `result`, or VK_ERROR_DEVICE_LOST. A program destroys what the work used once it hears
 * of a loss, so this first waits for the work to stop. */
VkResult tsr_sync_finish_wait(struct tsr_device *device, VkResult result);
/* Wakes every tsr_sync_wait. Takes sync_lock. */
void tsr_sync_notify(struct tsr_device *device);

/* With sync_lock held. Neither wakes anybody. */
static inline bool tsr_semaphore_has_reached(const struct tsr_semaphore *semaphore, uint64_t value)
{
    return semaphore->value >= (semaphore->is_timeline ? value : 1);
}

static inline void tsr_semaphore_signal(struct tsr_semaphore *semaphore, uint64_t value)
{
    semaphore->value = semaphore->is_timeline ? TSR_MAX(semaphore->value, value) : 1;
}
