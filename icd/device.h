/* VkDevice. */
#pragma once

#include "icd/instance.h"
#include "rasterizer/renderer.h"

struct tsr_checker;
struct tsr_queue;

struct tsr_device {
    struct tsr_object base;
    struct tsr_instance *instance;
    struct tsr_physical_device *physical_device;
    VkAllocationCallbacks allocator_copy;
    const VkAllocationCallbacks *allocator; /* &allocator_copy, or else the instance's, which may be NULL */
    const struct tsr_settings *settings;
    struct tsr_device_extensions extensions; /* the enabled ones, such as extensions.KHR_maintenance10 */
    struct tsr_features features;            /* the enabled ones, such as features.depthClamp */
    struct tsr_renderer *renderer;           /* only the queue runs work on it; renderer->jit is for any thread */
    struct tsr_queue *queue;
    struct tsr_checker *checker; /* NULL unless a setting asks for icd/check/ */
    atomic_bool lost;

    /* Guards the state of all fences, semaphores and events, and the queue's list of submissions. */
    pthread_mutex_t sync_lock;
    pthread_cond_t sync_changed;
    bool running; /* the queue has a submission that is not finished */

    pthread_mutex_t annotation_lock; /* guards the debug names and private data of all objects */
    uint64_t private_slot_count;
};

TSR_DEFINE_HANDLE(tsr_device, VkDevice)

/* Ends every wait with VK_ERROR_DEVICE_LOST, now and from now on. */
void tsr_device_set_lost(struct tsr_device *device);
