/* VkQueue. It runs submissions in order, on its own thread or, if they are small and need not wait, on the caller's. */
#pragma once

#include "icd/sync.h"

struct tsr_semaphore_value {
    struct tsr_semaphore *semaphore; /* NULL once it is destroyed */
    uint64_t value;
};

/* The steps of a batch, in their order. */
struct tsr_batch {
    struct tsr_semaphore_value *waits, *signals;
    VkCommandBuffer *command_buffers;
    uint32_t wait_count, command_buffer_count, signal_count;
    /* Optional, for presenting: called after the commands, even on a lost device. */
    void (*action)(void *context, uint32_t index);
    void *context;
    uint32_t index;
};

/* One allocation with the batches and their arrays. */
struct tsr_submission {
    struct tsr_submission *next;
    struct tsr_fence *fence;
    struct tsr_semaphore_value *spare_semaphores;
    VkCommandBuffer *spare_command_buffers;
    uint32_t batch_count;
    struct tsr_batch batches[];
};

TSR_DEFINE_HANDLE(tsr_queue, VkQueue)

VkResult tsr_queue_create(struct tsr_device *device, struct tsr_queue **created);
void tsr_queue_destroy(struct tsr_queue *queue);

static inline struct tsr_device *tsr_queue_device(VkQueue queue)
{
    return ((const struct tsr_object *)queue)->device;
}

/* The counts are totals over all batches. NULL when there is no memory. */
struct tsr_submission *tsr_submission_create(struct tsr_device *device, uint32_t batch_count, size_t semaphore_count,
                                             size_t command_buffer_count);
/* Appends a batch and gives it arrays of these sizes. */
struct tsr_batch *tsr_submission_add_batch(struct tsr_submission *submission, uint32_t wait_count,
                                           uint32_t command_buffer_count, uint32_t signal_count);
/* Takes the submission, whatever the result. */
VkResult tsr_queue_submit(struct tsr_queue *queue, struct tsr_submission *submission);
/* With sync_lock held, before an endless wait for `fence`, or for everything if that is NULL. If the queue's thread has
 * not yet woken to the submission, the caller runs it, which saves two wake-ups. */
void tsr_queue_lend_thread(struct tsr_queue *queue, const struct tsr_fence *fence);
/* Takes a fence or a semaphore that is about to be freed out of all pending work. Destroying it then is invalid usage,
 * but programs do it, Mesa's screenshot layer among them. Takes sync_lock. */
void tsr_queue_forget(struct tsr_queue *queue, const void *object);
