/* The start, the subpasses and the end of a pass. */
#include "base/message.h"
#include "rasterizer/pass/internal.h"

#include <stdlib.h>

struct tsr_pass *tsr_pass_create(struct tsr_renderer *renderer)
{
    uint32_t count = tsr_pool_worker_count(renderer->pool);
    struct tsr_pass *pass = calloc(1, sizeof *pass);
    struct tsr_worker *workers = aligned_alloc(_Alignof(struct tsr_worker), count * sizeof *workers);
    if (!pass || !workers) {
        free(pass);
        free(workers);
        return NULL;
    }
    pass->renderer = renderer;
    /* A batch of stamps is large, and its pages stay untouched until a tile needs them. */
    for (uint32_t i = 0; i < count; i++)
        memset(&workers[i], 0, offsetof(struct tsr_worker, visitor.shading.stamp_notes));
    pass->workers = workers;
    pass->worker_count = count;
    pthread_mutex_init(&pass->batches.mutex, NULL);
    return pass;
}

void tsr_pass_destroy(struct tsr_pass *pass)
{
    tsr_pass_drop_commands(pass);
    tsr_tile_layout_finish(&pass->layout);
    for (uint32_t i = 0; i < pass->worker_count; i++) {
        tsr_geometry_finish(&pass->workers[i].geometry);
        tsr_visitor_finish(&pass->workers[i].visitor);
    }
    tsr_arena_finish(&pass->commands.arena);
    tsr_arena_finish(&pass->arena);
    pthread_mutex_destroy(&pass->batches.mutex);
    free(pass->workers);
    free(pass);
}

void tsr_pass_lacks_memory(struct tsr_pass *pass)
{
    if (pass->result == VK_SUCCESS)
        pass->result = tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory to run a render pass");
}

void tsr_pass_begin(struct tsr_renderer *renderer, const struct tsr_plan *plan)
{
    struct tsr_pass *pass = renderer->pass;
    pass->subpass = pass->spills = pass->step = 0;
    pass->tile_steps = NULL;
    pass->result = tsr_tile_layout_init(&pass->layout, plan, renderer->jit, &pass->arena);
    for (uint32_t i = 0; pass->result == VK_SUCCESS && i < pass->worker_count; i++) {
        struct tsr_worker *worker = &pass->workers[i];
        worker->geometry.thread = &renderer->threads[i];
        worker->geometry.observer = plan->observer;
        worker->geometry.layer_count = pass->layout.layer_count;
        if (!tsr_bins_set_grid(&worker->geometry.bins, &pass->layout.grid) ||
            !tsr_visitor_prepare(&worker->visitor, &pass->layout, &renderer->threads[i], pass->worker_count))
            tsr_pass_lacks_memory(pass);
    }
}

void tsr_pass_next_subpass(struct tsr_renderer *renderer)
{
    struct tsr_pass *pass = renderer->pass;
    const struct tsr_plan *plan = pass->layout.plan;
    if (pass->subpass + 1 >= plan->subpass_count)
        return;
    pass->commands.setup = NULL;
    if (plan->subpasses[++pass->subpass].spill_before)
        tsr_pass_flush(pass, tsr_step_before(pass->subpass));
}

void tsr_pass_spill(struct tsr_renderer *renderer)
{
    tsr_pass_flush(renderer->pass, tsr_step_within(renderer->pass->subpass));
}

VkResult tsr_pass_end(struct tsr_renderer *renderer, struct tsr_pass_report *report)
{
    struct tsr_pass *pass = renderer->pass;
    while (pass->subpass + 1 < pass->layout.plan->subpass_count)
        tsr_pass_next_subpass(renderer);
    tsr_pass_flush(pass, tsr_step_before(pass->layout.plan->subpass_count));
    if (report) {
        *report = (struct tsr_pass_report){.spills = pass->spills};
        for (uint32_t i = 0; i < pass->worker_count; i++) {
            report->bytes_loaded += pass->workers[i].visitor.tile.bytes_loaded;
            report->bytes_stored += pass->workers[i].visitor.tile.bytes_stored;
        }
    }
    tsr_tile_layout_finish(&pass->layout);
    tsr_arena_reset(&pass->arena);
    return pass->result;
}
