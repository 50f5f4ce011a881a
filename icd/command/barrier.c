/* Barriers and event commands. Commands outside a pass run one after another, so only a pass has anything to order. */
#include "icd/check/hooks.h"
#include "icd/command/executor.h"
#include "icd/sync.h"
#include "rasterizer/pass.h"

struct barrier {
    const char *command;
    VkDependencyFlags flags;
    VkPipelineStageFlags2 later_stages;
    uint32_t image_count;
    VkImageMemoryBarrier2 images[]; /* without their pNext chains */
};

static VkResult execute_barrier(struct tsr_executor *executor, const void *arguments)
{
    const struct barrier *barrier = arguments;
    struct tsr_open_pass *pass = &executor->pass;
    if (!pass->lowered) {
        for (uint32_t i = 0; executor->device->checker && i < barrier->image_count; i++)
            tsr_check_transition((struct tsr_call){barrier->command, false}, &barrier->images[i]);
        return VK_SUCCESS;
    }
    bool multiview = pass->lowered->plan.subpasses[pass->subpass].view_mask;
    bool is_local = tsr_dependency_is_local(barrier->flags, barrier->later_stages, multiview);
    if (tsr_hazards_add_dependency(&pass->hazards, pass->lowered, !is_local))
        tsr_pass_spill(executor->renderer);
    return VK_SUCCESS;
}

static struct barrier *record_barrier(VkCommandBuffer handle, const char *command, VkDependencyFlags flags,
                                      uint32_t image_count)
{
    struct barrier *barrier =
        tsr_record(handle, execute_barrier, sizeof *barrier + image_count * sizeof *barrier->images);
    if (barrier) {
        barrier->command = command;
        barrier->flags = flags;
        barrier->image_count = image_count;
    }
    return barrier;
}

static void record_dependency(VkCommandBuffer handle, const char *command, const VkDependencyInfo *info)
{
    struct barrier *barrier = record_barrier(handle, command, info->dependencyFlags, info->imageMemoryBarrierCount);
    if (!barrier)
        return;
    for (uint32_t i = 0; i < info->memoryBarrierCount; i++)
        barrier->later_stages |= info->pMemoryBarriers[i].dstStageMask;
    for (uint32_t i = 0; i < info->bufferMemoryBarrierCount; i++)
        barrier->later_stages |= info->pBufferMemoryBarriers[i].dstStageMask;
    for (uint32_t i = 0; i < info->imageMemoryBarrierCount; i++) {
        barrier->images[i] = info->pImageMemoryBarriers[i];
        barrier->images[i].pNext = NULL;
        barrier->later_stages |= barrier->images[i].dstStageMask;
    }
}

/* Only the images matter, and they are kept in the form of the second version. */
static void record_first_version(VkCommandBuffer handle, const char *command, VkPipelineStageFlags earlier_stages,
                                 VkPipelineStageFlags later_stages, VkDependencyFlags flags, uint32_t image_count,
                                 const VkImageMemoryBarrier *images)
{
    struct barrier *barrier = record_barrier(handle, command, flags, image_count);
    if (!barrier)
        return;
    barrier->later_stages = later_stages;
    for (uint32_t i = 0; i < image_count; i++) {
        barrier->images[i] = (VkImageMemoryBarrier2){
            .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
            .srcStageMask = earlier_stages,
            .srcAccessMask = images[i].srcAccessMask,
            .dstStageMask = later_stages,
            .dstAccessMask = images[i].dstAccessMask,
            .oldLayout = images[i].oldLayout,
            .newLayout = images[i].newLayout,
            .srcQueueFamilyIndex = images[i].srcQueueFamilyIndex,
            .dstQueueFamilyIndex = images[i].dstQueueFamilyIndex,
            .image = images[i].image,
            .subresourceRange = images[i].subresourceRange,
        };
    }
}

void tsr_CmdPipelineBarrier(VkCommandBuffer handle, VkPipelineStageFlags earlier_stages,
                            VkPipelineStageFlags later_stages, VkDependencyFlags flags,
                            TSR_UNUSED uint32_t memory_count, TSR_UNUSED const VkMemoryBarrier *memory,
                            TSR_UNUSED uint32_t buffer_count, TSR_UNUSED const VkBufferMemoryBarrier *buffers,
                            uint32_t image_count, const VkImageMemoryBarrier *images)
{
    record_first_version(handle, "vkCmdPipelineBarrier", earlier_stages, later_stages, flags, image_count, images);
}

void tsr_CmdPipelineBarrier2(VkCommandBuffer handle, const VkDependencyInfo *info)
{
    record_dependency(handle, "vkCmdPipelineBarrier", info);
}

struct event_command {
    struct tsr_event *event;
    bool is_set;
};

static VkResult execute_event_change(TSR_UNUSED struct tsr_executor *executor, const void *arguments)
{
    const struct event_command *command = arguments;
    tsr_event_set(command->event, command->is_set);
    return VK_SUCCESS;
}

static void record_event_change(VkCommandBuffer handle, VkEvent event, bool is_set)
{
    struct event_command command = {tsr_event_from_handle(event), is_set};
    TSR_RECORD_VALUE(handle, execute_event_change, command);
}

void tsr_CmdSetEvent(VkCommandBuffer handle, VkEvent event, TSR_UNUSED VkPipelineStageFlags stages)
{
    record_event_change(handle, event, true);
}

/* The wait repeats the dependency, and its layout transitions happen there. */
void tsr_CmdSetEvent2(VkCommandBuffer handle, VkEvent event, TSR_UNUSED const VkDependencyInfo *info)
{
    record_event_change(handle, event, true);
}

void tsr_CmdResetEvent(VkCommandBuffer handle, VkEvent event, TSR_UNUSED VkPipelineStageFlags stages)
{
    record_event_change(handle, event, false);
}

void tsr_CmdResetEvent2(VkCommandBuffer handle, VkEvent event, TSR_UNUSED VkPipelineStageFlags2 stages)
{
    record_event_change(handle, event, false);
}

static VkResult execute_wait(struct tsr_executor *executor, const void *arguments)
{
    tsr_check_event_wait(executor->device);
    return tsr_event_wait(((const struct event_command *)arguments)->event);
}

static void record_wait(VkCommandBuffer handle, VkEvent event)
{
    struct event_command command = {.event = tsr_event_from_handle(event)};
    TSR_RECORD_VALUE(handle, execute_wait, command);
    tsr_recording(handle)->summary.may_wait = true;
}

void tsr_CmdWaitEvents(VkCommandBuffer handle, uint32_t count, const VkEvent *events,
                       VkPipelineStageFlags earlier_stages, VkPipelineStageFlags later_stages,
                       TSR_UNUSED uint32_t memory_count, TSR_UNUSED const VkMemoryBarrier *memory,
                       TSR_UNUSED uint32_t buffer_count, TSR_UNUSED const VkBufferMemoryBarrier *buffers,
                       uint32_t image_count, const VkImageMemoryBarrier *images)
{
    for (uint32_t i = 0; i < count; i++)
        record_wait(handle, events[i]);
    record_first_version(handle, "vkCmdWaitEvents", earlier_stages, later_stages, 0, image_count, images);
}

void tsr_CmdWaitEvents2(VkCommandBuffer handle, uint32_t count, const VkEvent *events, const VkDependencyInfo *infos)
{
    for (uint32_t i = 0; i < count; i++) {
        record_wait(handle, events[i]);
        record_dependency(handle, "vkCmdWaitEvents", &infos[i]);
    }
}
