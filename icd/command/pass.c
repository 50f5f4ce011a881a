#include "icd/command/pass.h"

#include "icd/check/hooks.h"
#include "icd/command/executor.h"
#include "rasterizer/pass.h"

VkResult tsr_end_open_pass(struct tsr_executor *executor)
{
    struct tsr_open_pass *pass = &executor->pass;
    if (!pass->lowered)
        return VK_SUCCESS;
    struct tsr_pass_report report;
    VkResult result = tsr_pass_end(executor->renderer, &report);
    if (executor->device->checker)
        tsr_check_end_pass(executor, &report);
    pass->lowered = NULL;
    for (const struct tsr_deferred_command *command = pass->first_deferred; command && result == VK_SUCCESS;
         command = command->next)
        result = command->execute(executor, command->arguments);
    tsr_arena_reset(&executor->arena);
    return result;
}

static VkResult execute_begin(struct tsr_executor *executor, const void *arguments)
{
    const struct tsr_lowered_pass *lowered = *(const struct tsr_lowered_pass *const *)arguments;
    const struct tsr_plan *plan = &lowered->plan;
    VkResult result = tsr_end_open_pass(executor);
    if (result == VK_SUCCESS && executor->device->checker)
        result = tsr_check_begin_pass(executor, lowered, &plan);
    if (result != VK_SUCCESS)
        return result;
    executor->pass = (struct tsr_open_pass){
        .lowered = lowered,
        .locations = tsr_location_map(NULL),
        .input_map = tsr_input_map(NULL),
    };
    tsr_hazards_add_load_ops(&executor->pass.hazards, lowered, 0);
    executor->dirty = TSR_DIRTY_ALL;
    tsr_pass_begin(executor->renderer, plan);
    return VK_SUCCESS;
}

static VkResult execute_next_subpass(struct tsr_executor *executor, TSR_UNUSED const void *arguments)
{
    struct tsr_open_pass *pass = &executor->pass;
    const struct tsr_lowered_pass *lowered = pass->lowered;
    if (!lowered || pass->subpass + 1 >= lowered->plan.subpass_count)
        return VK_SUCCESS;
    uint32_t previous = pass->subpass++;
    if (lowered->plan.subpasses[pass->subpass].spill_before) {
        pass->hazards = (struct tsr_hazards){0};
    } else {
        bool is_global = lowered->description->subpasses[pass->subpass].has_global_dependency;
        if (tsr_hazards_add_dependency(&pass->hazards, lowered, is_global))
            tsr_pass_spill(executor->renderer);
        pass->hazards.published |= lowered->subpasses[previous].resolved;
    }
    tsr_hazards_add_load_ops(&pass->hazards, lowered, pass->subpass);
    executor->dirty = TSR_DIRTY_ALL;
    tsr_pass_next_subpass(executor->renderer);
    return executor->device->checker ? tsr_check_next_subpass(executor) : VK_SUCCESS;
}

static VkResult execute_custom_resolve(struct tsr_executor *executor, const void *arguments)
{
    return executor->bound.condition_fails ? VK_SUCCESS : execute_next_subpass(executor, arguments);
}

static VkResult execute_end(struct tsr_executor *executor, TSR_UNUSED const void *arguments)
{
    return tsr_end_open_pass(executor);
}

static uint64_t plan_cost(const struct tsr_plan *plan)
{
    uint64_t samples = 1;
    for (uint32_t i = 0; i < plan->plane_count; i++)
        samples += plan->planes[i].surface.samples;
    uint64_t layers = TSR_MAX(plan->layers, (uint32_t)__builtin_popcount(plan->subpasses[0].view_mask));
    return sizeof(uint32_t) * samples * layers * (uint64_t)(plan->area.x1 - plan->area.x0) *
           (uint64_t)(plan->area.y1 - plan->area.y0);
}

void tsr_record_pass_begin(VkCommandBuffer handle, const struct tsr_pass_instance *instance)
{
    const struct tsr_lowered_pass *lowered = tsr_lower_pass(handle, instance);
    const struct tsr_lowered_pass **argument = tsr_record(handle, execute_begin, sizeof(struct tsr_lowered_pass *));
    if (!lowered || !argument)
        return;
    *argument = lowered;
    tsr_record_cost(handle, plan_cost(&lowered->plan));
}

void tsr_record_next_subpass(VkCommandBuffer handle)
{
    tsr_record(handle, execute_next_subpass, 0);
}

void tsr_record_custom_resolve(VkCommandBuffer handle)
{
    tsr_record(handle, execute_custom_resolve, 0);
}

void tsr_record_pass_end(VkCommandBuffer handle)
{
    tsr_record(handle, execute_end, 0);
}

static VkResult execute_locations(struct tsr_executor *executor, const void *arguments)
{
    executor->pass.locations = *(const struct tsr_location_map *)arguments;
    executor->dirty |= TSR_DIRTY_STATE;
    return VK_SUCCESS;
}

void tsr_record_locations(VkCommandBuffer handle, const VkRenderingAttachmentLocationInfo *info)
{
    struct tsr_location_map map = tsr_location_map(info);
    TSR_RECORD_VALUE(handle, execute_locations, map);
}

static VkResult execute_input_indices(struct tsr_executor *executor, const void *arguments)
{
    executor->pass.input_map = *(const struct tsr_input_map *)arguments;
    executor->dirty |= TSR_DIRTY_STATE;
    return VK_SUCCESS;
}

void tsr_record_input_indices(VkCommandBuffer handle, const VkRenderingInputAttachmentIndexInfo *info)
{
    struct tsr_input_map map = tsr_input_map(info);
    TSR_RECORD_VALUE(handle, execute_input_indices, map);
}

struct clear {
    VkClearAttachment attachment;
    uint32_t rect_count;
    const VkClearRect *rects;
};

static void clear_aspect(struct tsr_executor *executor, const struct clear *clear, VkImageAspectFlags aspect,
                         uint32_t plane)
{
    if (!(clear->attachment.aspectMask & aspect) || plane == TSR_NO_PLANE)
        return;
    VkClearColorValue value = tsr_aspect_clear_value(&clear->attachment.clearValue, aspect);
    executor->pass.hazards.so_far.written |= tsr_plane_bit(plane);
    for (uint32_t i = 0; i < clear->rect_count; i++)
        tsr_pass_clear(executor->renderer, plane, &value, &clear->rects[i]);
    if (executor->device->checker)
        tsr_check_clear(executor, plane, clear->rects, clear->rect_count);
}

static VkResult execute_clear(struct tsr_executor *executor, const void *arguments)
{
    const struct clear *clear = arguments;
    if (!executor->pass.lowered || executor->bound.condition_fails)
        return VK_SUCCESS;
    const struct tsr_subpass *subpass = &executor->pass.lowered->plan.subpasses[executor->pass.subpass];
    uint32_t color = clear->attachment.colorAttachment;
    clear_aspect(executor, clear, VK_IMAGE_ASPECT_COLOR_BIT,
                 color < subpass->color_count ? subpass->colors[color] : TSR_NO_PLANE);
    clear_aspect(executor, clear, VK_IMAGE_ASPECT_DEPTH_BIT, subpass->depth);
    clear_aspect(executor, clear, VK_IMAGE_ASPECT_STENCIL_BIT, subpass->stencil);
    return VK_SUCCESS;
}

void tsr_CmdClearAttachments(VkCommandBuffer handle, uint32_t count, const VkClearAttachment *attachments,
                             uint32_t rect_count, const VkClearRect *rects)
{
    struct clear clear = {.rect_count = rect_count,
                          .rects = tsr_record_copy(handle, rects, rect_count * sizeof *rects)};
    for (uint32_t i = 0; i < count; i++) {
        clear.attachment = attachments[i];
        TSR_RECORD_VALUE(handle, execute_clear, clear);
    }
}
