/* Dispatch commands. */
#include "icd/buffer.h"
#include "icd/check/hooks.h"
#include "icd/command/executor.h"
#include "icd/pipeline/pipeline.h"
#include "icd/query.h"
#include "rasterizer/compute.h"

/* For the estimate of a command buffer's work. */
#define GROUP_COST 4096

struct dispatch {
    uint32_t base_group[3], group_count[3];
    const uint8_t *indirect; /* where the counts are, if they are not given */
};

static VkResult execute_dispatch(struct tsr_executor *executor, const void *arguments)
{
    const struct dispatch *given = arguments;
    const struct tsr_bound_state *bound = &executor->bound;
    const struct tsr_bind_point_state *point = &bound->points[TSR_BIND_COMPUTE];
    if (bound->condition_fails || !point->pipeline || executor->pass.lowered)
        return VK_SUCCESS;
    struct tsr_dispatch dispatch = {
        .shader = point->pipeline->shaders[TSR_COMPUTE_STAGE],
        .code = point->pipeline->code[TSR_COMPUTE_STAGE],
        .push_constants = point->push_constants,
        .statistics = bound->statistics_query ? bound->statistics_query->values : NULL,
    };
    memcpy(dispatch.base_group, given->base_group, sizeof dispatch.base_group);
    memcpy(dispatch.group_count, given->indirect ? (const void *)given->indirect : given->group_count,
           sizeof dispatch.group_count);
    if (!dispatch.group_count[0] || !dispatch.group_count[1] || !dispatch.group_count[2])
        return VK_SUCCESS;
    VkResult result = executor->device->checker ? tsr_check_begin_dispatch(executor) : VK_SUCCESS;
    if (result == VK_SUCCESS)
        result = tsr_build_bindings(executor, TSR_BIND_COMPUTE, dispatch.shader, &dispatch.bindings);
    if (result == VK_SUCCESS)
        result = tsr_dispatch_compute(executor->renderer, &dispatch);
    tsr_note_interruption(executor->renderer->threads, point->pipeline);
    if (executor->device->checker)
        tsr_check_end_dispatch(executor);
    tsr_arena_reset(&executor->arena);
    return result;
}

void tsr_CmdDispatchBase(VkCommandBuffer handle, uint32_t base_x, uint32_t base_y, uint32_t base_z, uint32_t x,
                         uint32_t y, uint32_t z)
{
    struct dispatch dispatch = {{base_x, base_y, base_z}, {x, y, z}, NULL};
    TSR_RECORD_VALUE(handle, execute_dispatch, dispatch);
    tsr_record_cost(handle, (uint64_t)x * y * z * GROUP_COST);
}

void tsr_CmdDispatch(VkCommandBuffer handle, uint32_t x, uint32_t y, uint32_t z)
{
    tsr_CmdDispatchBase(handle, 0, 0, 0, x, y, z);
}

void tsr_CmdDispatchIndirect(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset)
{
    struct dispatch dispatch = {.indirect = tsr_buffer_from_handle(buffer)->data + offset};
    TSR_RECORD_VALUE(handle, execute_dispatch, dispatch);
    tsr_record_cost(handle, TSR_INDIRECT_COST);
}
