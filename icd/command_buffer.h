/* Recording commands, and running them for the queue. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <vulkan/vulkan_core.h>

struct tsr_device;
struct tsr_executor;
struct tsr_renderer;

/* Runs one command on the queue's thread. A failure ends the submission. */
typedef VkResult tsr_command_function(struct tsr_executor *executor, const void *arguments);

/* Appends a command and returns `size` zeroed bytes for its arguments. Without memory it returns NULL, and
 * vkEndCommandBuffer reports that. */
void *tsr_record(VkCommandBuffer handle, tsr_command_function *execute, size_t size);
/* Memory that lives as long as the recorded commands. These fail as tsr_record does. */
void *tsr_record_alloc(VkCommandBuffer handle, size_t size); /* zeroed */
void *tsr_record_copy(VkCommandBuffer handle, const void *data, size_t size);
/* Adds to the estimate of the buffer's work, in bytes touched or the like. */
void tsr_record_cost(VkCommandBuffer handle, uint64_t cost);
/* The cost of a command whose size is known only when it runs. */
#define TSR_INDIRECT_COST (UINT64_C(1) << 30)

/* What the queue needs in order to decide whether a submission may run on the calling thread. */
struct tsr_command_summary {
    uint64_t cost; /* saturates */
    bool may_wait; /* for an event that the host sets */
};
struct tsr_command_summary tsr_command_buffer_summary(VkCommandBuffer handle);

/* The state of execution, one for each queue. */
VkResult tsr_executor_create(struct tsr_device *device, struct tsr_renderer *renderer, struct tsr_executor **executor);
void tsr_executor_destroy(struct tsr_executor *executor);
struct tsr_device *tsr_executor_device(const struct tsr_executor *executor);
struct tsr_renderer *tsr_executor_renderer(const struct tsr_executor *executor);

/* Runs the command buffers of one batch in order, and returns when all their work is done. The caller has entered the
 * float mode. Once renderer->cancelled is set, it stops with VK_ERROR_DEVICE_LOST. */
VkResult tsr_execute(struct tsr_executor *executor, const VkCommandBuffer *handles, uint32_t count);
