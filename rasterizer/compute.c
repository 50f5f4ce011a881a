#include "rasterizer/compute.h"

#include "base/util.h"
#include "jit/compute.h"
#include "rasterizer/draw.h"

/* Enough for the workers to finish together when workgroups differ in cost. */
#define ITEMS_PER_WORKER 32
/* The most workgroups between two looks at the renderer's `cancelled`. */
#define LONGEST_RUN 1024

struct work {
    struct tsr_renderer *renderer;
    const struct tsr_dispatch *dispatch;
    struct tsr_shader_resources resources;
    void *_Atomic const *entry;
    uint64_t group_count, groups_per_item;
};

VkResult tsr_prefetch_compute(struct tsr_jit *jit, struct tsr_shader *shader, struct tsr_stage_code **code)
{
    struct tsr_routine_source source = {.name = "compute", .emit = tsr_emit_compute_routine, .shader = shader};
    VkResult result = tsr_stage_code_request(jit, &source, code);
    if (result == VK_SUCCESS)
        tsr_stage_code_prefetch(*code);
    return result;
}

static void run_groups(void *context, uint32_t item, uint32_t worker)
{
    const struct work *work = context;
    const uint32_t *base = work->dispatch->base_group, *count = work->dispatch->group_count;
    struct tsr_compute_job job = {
        .resources = &work->resources,
        .thread = &work->renderer->threads[worker],
        .group_count = {count[0], count[1], count[2]},
    };
    uint64_t group = item * work->groups_per_item, end = TSR_MIN(group + work->groups_per_item, work->group_count);
    for (; group < end && !atomic_load_explicit(&work->renderer->cancelled, memory_order_relaxed);
         group += job.length) {
        uint64_t x = group % count[0], row = group / count[0];
        job.first_group[0] = base[0] + (uint32_t)x;
        job.first_group[1] = base[1] + (uint32_t)(row % count[1]);
        job.first_group[2] = base[2] + (uint32_t)(row / count[1]);
        job.length = (uint32_t)TSR_MIN(TSR_MIN(end - group, count[0] - x), LONGEST_RUN);
        ((tsr_compute_routine *)atomic_load_explicit(work->entry, memory_order_acquire))(&job);
    }
}

VkResult tsr_dispatch_compute(struct tsr_renderer *renderer, const struct tsr_dispatch *dispatch)
{
    const struct tsr_shader_info *info = tsr_shader_info(dispatch->shader);
    const uint32_t *count = dispatch->group_count, *size = info->compute.local_size;
    struct work work = {
        .renderer = renderer,
        .dispatch = dispatch,
        .resources = {.bindings = dispatch->bindings, .push_constants = dispatch->push_constants},
        .group_count = (uint64_t)count[0] * count[1] * count[2],
    };
    if (!work.group_count)
        return VK_SUCCESS;
    VkResult result = tsr_renderer_reserve_scratch(renderer, info->scratch_size);
    if (result == VK_SUCCESS)
        result = tsr_stage_code_prepare(dispatch->code, &work.resources, work.group_count * tsr_subgroup_count(info),
                                        &work.entry);
    if (result != VK_SUCCESS)
        return result;

    uint64_t most_items = (uint64_t)tsr_pool_worker_count(renderer->pool) * ITEMS_PER_WORKER;
    work.groups_per_item = tsr_divide_up(work.group_count, most_items);
    tsr_pool_run(renderer->pool, (uint32_t)tsr_divide_up(work.group_count, work.groups_per_item), run_groups, &work);
    if (dispatch->statistics)
        dispatch->statistics[TSR_STATISTIC_COMPUTE_INVOCATIONS] += work.group_count * size[0] * size[1] * size[2];
    return VK_SUCCESS;
}
