#include "rasterizer/tiles/shade.h"

#include "rasterizer/tiles/observe.h"

static void bind_planes(struct tsr_shading *shading, const struct tsr_draw_setup *setup)
{
    struct tsr_tile *tile = shading->tile;
    for (const struct tsr_draw_target *target = setup->targets; target < setup->targets + setup->target_count;
         target++) {
        bool every_sample = target->target >= TSR_TARGET_DEPTH ||
                            tile->layout->planes[target->plane].surface.samples != setup->samples.count;
        shading->job.targets[target->target] = tsr_tile_acquire(tile, target->plane, every_sample);
        if (target->target >= TSR_TARGET_INPUT)
            tsr_tile_fill_margins(tile, target->plane);
        tile->planes[target->plane].is_dirty |= target->is_written;
    }
    shading->job.constants = &setup->constants;
    shading->job.sample_pitch = tile->layout->sample_pitch;
    shading->job.stamps = shading->batch.stamps;
    shading->job.stamp_notes = shading->stamp_notes;
    shading->job.observe = tsr_observe_access;
    shading->bound = setup;
}

static uint64_t take_sum(uint32_t counters[TSR_LANES])
{
    uint64_t sum = 0;
    for (uint32_t lane = 0; lane < TSR_LANES; lane++) {
        sum += counters[lane];
        counters[lane] = 0;
    }
    return sum;
}

static void report_counts(struct tsr_fragment_job *job, const struct tsr_draw_command *draw)
{
    uint64_t passed = take_sum(job->samples_passed);
    if (draw->samples_passed)
        atomic_fetch_add_explicit(draw->samples_passed, passed, memory_order_relaxed);
    tsr_add_statistic(draw, TSR_STATISTIC_FRAGMENT_INVOCATIONS, take_sum(job->invocations));
}

/* Runs the fragment routine on the batch, and empties it. */
static void shade_batch(struct tsr_shading *shading)
{
    const struct tsr_command *command = shading->command;
    struct tsr_stamp_batch *batch = &shading->batch;
    if (shading->bound != command->setup)
        bind_planes(shading, command->setup);
    if (command->setup->reports_coverage)
        tsr_observe_coverage(shading);
    shading->job.stamps_size = batch->stamp_count * sizeof(struct tsr_stamp);
    ((tsr_fragment_function *)*command->draw.stages[TSR_STAGE_FRAGMENT].entry)(&shading->job);
    if (command->setup->counts)
        report_counts(&shading->job, &command->draw);
    batch->stamp_count = batch->primitive_count = 0;
}

void tsr_shading_begin(struct tsr_shading *shading, const struct tsr_marker *marker)
{
    const struct tsr_command *command = shading->command = marker->command;
    const struct tsr_draw_setup *setup = command->setup;
    struct tsr_fragment_job *job = &shading->job;
    job->resources = &command->draw.stages[TSR_STAGE_FRAGMENT].resources;
    job->layer = command->view_mask ? 0 : marker->layer;
    job->view_index = command->view_mask ? tsr_view_index(setup, TSR_STAGE_FRAGMENT, marker->layer) : 0;
    job->target_layer = marker->layer;
    job->viewport_index = marker->viewport;
    job->min_depth = setup->viewports[marker->viewport].min_depth;
    job->max_depth = setup->viewports[marker->viewport].max_depth;
    shading->batch.stamp_count = shading->batch.primitive_count = 0;
}

void tsr_shading_add(struct tsr_shading *shading, struct tsr_bin_reader *reader)
{
    const struct tsr_coverage_job coverage = {shading->command->setup, shading->tile->x, shading->tile->y};
    while (tsr_bin_has_primitive(reader)) {
        tsr_cover_primitives(&coverage, reader, &shading->batch);
        if (tsr_batch_is_full(&shading->batch))
            shade_batch(shading);
    }
}

void tsr_shading_end(struct tsr_shading *shading)
{
    if (shading->batch.stamp_count)
        shade_batch(shading);
}
