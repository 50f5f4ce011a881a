/* Runs what a pass has collected: the bins are filled, and then the workers visit the tiles, as often as it takes. */
#include "rasterizer/pass/internal.h"

/* Less than this is done before another worker would wake. */
#define SHARED_STAMPS 1024
#define SHARED_BYTES ((uint64_t)512 << 10)
/* About what a worker takes at once of a pass with no commands. */
#define BAND_BYTES ((uint64_t)512 << 10)

/* One sweep over the tiles, which takes them to `step`. */
struct round {
    struct tsr_pass *pass;
    uint32_t step;
    bool only_touched;
    uint32_t band_height, band_count;
};

static bool is_cancelled(const struct tsr_pass *pass)
{
    return atomic_load_explicit(&pass->renderer->cancelled, memory_order_relaxed);
}

static bool skips_layer(const struct tsr_pass *pass, uint32_t layer)
{
    return (pass->layout.view_mask && !(pass->layout.view_mask >> layer & 1)) || is_cancelled(pass);
}

static void visit_tile(void *context, uint32_t item, uint32_t worker)
{
    const struct round *round = context;
    struct tsr_pass *pass = round->pass;
    struct tsr_visitor *visitor = &pass->workers[worker].visitor;
    uint32_t tile = item % pass->layout.grid.count;
    struct tsr_visit visit = {pass->step, round->step, item / pass->layout.grid.count, false};
    if (skips_layer(pass, visit.layer))
        return;
    struct tsr_rect touched = {0};
    for (uint32_t i = 0; i < pass->worker_count; i++) {
        const struct tsr_bin *bin = &pass->workers[i].geometry.bins.bins[tile];
        if (bin->first)
            tsr_visitor_add_bin(visitor, bin, &touched);
    }
    if (pass->tile_steps) {
        visit.first_step = TSR_MAX(visit.first_step, pass->tile_steps[tile]);
        /* Timing decides where the bins fill up. It must not show in the images whose contents are discarded. */
        visit.stores_everything = pass->tile_steps[tile] || visitor->reader_count;
    }
    if (visitor->reader_count || (!round->only_touched && visit.first_step < visit.last_step))
        tsr_visit_tile(visitor, &visit, tile, touched);
}

/* Bands begin and end between the blocks of an observer. */
static int32_t first_band_top(struct tsr_rect area)
{
    return area.y0 & -TSR_OBSERVED_BLOCK_SIDE;
}

static void visit_band(void *context, uint32_t item, uint32_t worker)
{
    const struct round *round = context;
    struct tsr_pass *pass = round->pass;
    struct tsr_visit visit = {pass->step, round->step, item / round->band_count, false};
    const struct tsr_rect area = pass->layout.grid.area;
    const int32_t top = first_band_top(area) + (int32_t)(item % round->band_count * round->band_height);
    const struct tsr_rect band = {area.x0, TSR_MAX(area.y0, top), area.x1,
                                  TSR_MIN(area.y1, top + (int32_t)round->band_height)};
    if (!skips_layer(pass, visit.layer))
        tsr_visit_band(&pass->workers[worker].visitor, &visit, band);
}

/* The bytes of one pixel that a pass with no commands moves. */
static uint64_t moved_bytes(const struct tsr_tile_layout *layout)
{
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < layout->plan->plane_count; i++) {
        const struct tsr_plane *plane = &layout->plan->planes[i];
        if (plane->store || plane->load == TSR_LOAD_KEEP)
            bytes += (uint64_t)layout->planes[i].texel_size * plane->surface.samples;
    }
    return TSR_MAX(bytes, 1);
}

/* Without attachments, a pass can afford to name thousands of layers. Those beyond its draws have nothing to do. */
static uint32_t layers_to_visit(const struct tsr_pass *pass)
{
    if (pass->layout.plan->plane_count)
        return pass->layout.layer_count;
    uint32_t last_layer = 0;
    for (uint32_t i = 0; i < pass->worker_count; i++)
        last_layer = TSR_MAX(last_layer, pass->workers[i].geometry.bins.last_layer);
    return TSR_MIN(last_layer + 1, pass->layout.layer_count);
}

static void visit_tiles(struct round *round, uint64_t stamps)
{
    struct tsr_pass *pass = round->pass;
    const struct tsr_tile_layout *layout = &pass->layout;
    struct tsr_rect area = layout->grid.area;
    if (pass->result == VK_SUCCESS)
        pass->result = tsr_tile_layout_prepare(layout, pass->commands.first, stamps * TSR_LANES);
    if (pass->result != VK_SUCCESS || !layout->grid.count)
        return;
    const uint32_t layers = layers_to_visit(pass);
    uint64_t row_bytes = moved_bytes(layout) * (uint64_t)(area.x1 - area.x0), height = (uint64_t)(area.y1 - area.y0);
    bool is_shared = stamps >= SHARED_STAMPS || row_bytes * height * layers >= SHARED_BYTES;
    struct tsr_pool *pool = is_shared ? pass->renderer->pool : NULL;
    if (pass->commands.first || pass->tile_steps || !tsr_plan_needs_no_tiles(layout->plan)) {
        tsr_pool_run(pool, layout->grid.count * layers, visit_tile, round);
        return;
    }
    round->band_height = (uint32_t)tsr_align(tsr_divide_up(BAND_BYTES, row_bytes), TSR_OBSERVED_BLOCK_SIDE);
    round->band_count = (uint32_t)tsr_divide_up(area.y1 - first_band_top(area), round->band_height);
    tsr_pool_run(pool, round->band_count * layers, visit_band, round);
}

static void allow_spill(struct tsr_pass *pass)
{
    pass->spills++;
    if (pass->result == VK_SUCCESS)
        pass->result = tsr_tile_layout_allow_spills(&pass->layout);
}

/* Makes room in the bins. Tiles that have nothing in them stay where they are. */
static void visit_touched_tiles(struct tsr_pass *pass, uint64_t stamps)
{
    bool any_touched = false;
    for (uint32_t i = 0; i < pass->worker_count; i++)
        any_touched |= pass->workers[i].geometry.bins.first_used != 0;
    if (!any_touched || pass->result != VK_SUCCESS)
        return;
    if (!pass->tile_steps)
        pass->tile_steps = tsr_arena_zalloc(&pass->arena, pass->layout.grid.count * sizeof(uint32_t));
    if (!pass->tile_steps) {
        tsr_pass_lacks_memory(pass);
        return;
    }
    struct round round = {pass, tsr_step_within(pass->batches.last_begun->subpass), .only_touched = true};
    allow_spill(pass);
    visit_tiles(&round, stamps);
    for (uint32_t i = 0; i < pass->worker_count; i++) {
        const struct tsr_bins *bins = &pass->workers[i].geometry.bins;
        for (uint32_t used = bins->first_used; used; used = bins->bins[used - 1].next_used)
            pass->tile_steps[used - 1] = round.step;
    }
}

static void visit_all_tiles(struct tsr_pass *pass, uint32_t step, uint64_t stamps)
{
    if (step < tsr_step_before(pass->layout.plan->subpass_count))
        allow_spill(pass);
    visit_tiles(&(struct round){.pass = pass, .step = step}, stamps);
    pass->step = step;
}

void tsr_pass_flush(struct tsr_pass *pass, uint32_t step)
{
    if (!pass->commands.first && step == pass->step) {
        tsr_pass_drop_commands(pass);
        return;
    }
    tsr_start_binning(pass);
    do {
        uint64_t stamps = tsr_fill_bins(pass);
        if (pass->batches.next || step == TSR_ONLY_TOUCHED_TILES)
            visit_touched_tiles(pass, stamps);
        else
            visit_all_tiles(pass, step, stamps);
        for (uint32_t i = 0; i < pass->worker_count; i++)
            tsr_bins_empty(&pass->workers[i].geometry.bins);
        if (pass->batches.next)
            tsr_note_interruption(pass->renderer->threads, pass->batches.next->pipeline);
        if (pass->result == VK_SUCCESS && is_cancelled(pass))
            pass->result = VK_ERROR_DEVICE_LOST;
    } while (pass->batches.next && pass->result == VK_SUCCESS);
    tsr_pass_drop_commands(pass);
}
