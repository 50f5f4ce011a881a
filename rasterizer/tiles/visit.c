#include "rasterizer/tiles/visit.h"

#include <stdlib.h>

/* A touched rectangle grows to this many pixels, so that loads and stores run on whole vectors. */
#define TOUCHED_ALIGNMENT 16

bool tsr_visitor_prepare(struct tsr_visitor *visitor, const struct tsr_tile_layout *layout, struct tsr_thread *thread,
                         uint32_t worker_count)
{
    size_t states_size = layout->plan->plane_count * sizeof(struct tsr_plane_state);
    size_t size = tsr_align(layout->size + states_size + worker_count * sizeof(struct tsr_bin_reader), TSR_CACHE_LINE);
    struct tsr_tile *tile = &visitor->tile;
    if (size > visitor->memory_size) {
        free(tile->memory);
        tile->memory = aligned_alloc(TSR_CACHE_LINE, size);
        visitor->memory_size = tile->memory ? size : 0;
        if (!tile->memory)
            return false;
    }
    tile->layout = layout;
    tile->planes = (struct tsr_plane_state *)(tile->memory + layout->size);
    tile->bytes_loaded = tile->bytes_stored = 0;
    visitor->readers = (struct tsr_bin_reader *)(tile->memory + layout->size + states_size);
    visitor->shading.tile = tile;
    visitor->shading.job.thread = thread;
    return true;
}

void tsr_visitor_finish(struct tsr_visitor *visitor)
{
    free(visitor->tile.memory);
}

static struct tsr_plane_use use_of(const struct tsr_tile *tile, uint32_t plane)
{
    return tile->layout->planes[plane].uses[tile->layout->view_mask ? tile->layer : 0];
}

static bool is_stored(const struct tsr_visitor *visitor, uint32_t plane)
{
    return visitor->tile.layout->plan->planes[plane].store || visitor->visit.stores_everything;
}

static void begin_subpass(struct tsr_tile *tile, uint32_t index)
{
    const struct tsr_plan *plan = tile->layout->plan;
    const struct tsr_subpass *subpass = &plan->subpasses[index];
    /* Discarded contents are cleared too, so that they repeat from run to run. */
    for (uint32_t plane = 0; plane < plan->plane_count; plane++) {
        if (use_of(tile, plane).first == index && plan->planes[plane].load != TSR_LOAD_KEEP)
            tsr_tile_clear(tile, plane, tile->layout->planes[plane].clear, tile->rect);
    }
    for (uint32_t i = 0; i < subpass->expand_count; i++) {
        tsr_tile_expand(tile, &subpass->expands[i]);
        if (plan->observer)
            plan->observer->expand(plan->observer, &subpass->expands[i], tile->layer, tile->rect);
    }
}

static void end_subpass(struct tsr_visitor *visitor, uint32_t index)
{
    struct tsr_tile *tile = &visitor->tile;
    const struct tsr_plan *plan = tile->layout->plan;
    const struct tsr_subpass *subpass = &plan->subpasses[index];
    for (uint32_t i = 0; i < subpass->resolve_count; i++) {
        const struct tsr_resolve *resolve = &subpass->resolves[i];
        bool is_last_use = use_of(tile, resolve->target).last == index;
        if (!is_last_use || is_stored(visitor, resolve->target))
            tsr_tile_resolve(tile, resolve, tile->layout->resolves[index][i], is_last_use);
        if (plan->observer)
            plan->observer->resolve(plan->observer, resolve, tile->layer, tile->rect);
    }
    for (uint32_t plane = 0; plane < plan->plane_count; plane++) {
        if (use_of(tile, plane).last != index)
            continue;
        if (is_stored(visitor, plane))
            tsr_tile_store(tile, plane);
        tsr_tile_forget(tile, plane);
    }
}

/* Begins and ends subpasses until the tile has come to `step`. */
static void advance(struct tsr_visitor *visitor, uint32_t step)
{
    struct tsr_tile *tile = &visitor->tile;
    for (; visitor->step < step; visitor->step++) {
        uint32_t subpass = visitor->step / 2;
        visitor->shading.bound = NULL;
        if (tile->layout->view_mask && !(tile->layout->plan->subpasses[subpass].view_mask >> tile->layer & 1))
            continue;
        if (visitor->step == tsr_step_before(subpass))
            begin_subpass(tile, subpass);
        else
            end_subpass(visitor, subpass);
    }
}

static bool reaches_layer(const struct tsr_marker *marker, uint32_t layer)
{
    const struct tsr_command *command = marker->command;
    if (command->setup)
        return marker->layer == layer;
    if (command->view_mask)
        return command->view_mask >> layer & 1;
    return layer >= command->clear.first_layer && layer - command->clear.first_layer < command->clear.layer_count;
}

static void run_clear(struct tsr_visitor *visitor, const struct tsr_clear_command *clear)
{
    struct tsr_tile *tile = &visitor->tile;
    struct tsr_pass_observer *observer = tile->layout->plan->observer;
    struct tsr_rect rect = tsr_rect_intersect(clear->rect, tile->rect);
    tsr_tile_clear(tile, clear->plane, clear->texel, rect);
    visitor->shading.bound = NULL;
    if (observer)
        observer->clear(observer, clear->plane, tile->layer, rect);
}

/* The reader whose marker comes next in API order. NULL at the end, and once the work is cancelled. */
static struct tsr_bin_reader *next_reader(const struct tsr_visitor *visitor)
{
    if (atomic_load_explicit(visitor->shading.job.thread->cancelled, memory_order_relaxed))
        return NULL;
    struct tsr_bin_reader *earliest = NULL;
    for (struct tsr_bin_reader *reader = visitor->readers; reader < visitor->readers + visitor->reader_count;
         reader++) {
        if (reader->entry && (!earliest || reader->entry->marker.sequence < earliest->entry->marker.sequence))
            earliest = reader;
    }
    return earliest;
}

/* Passes over the reader's marker and its entries, and gives the next reader. */
static struct tsr_bin_reader *skip_marker(const struct tsr_visitor *visitor, struct tsr_bin_reader *reader)
{
    do
        tsr_bin_advance(reader);
    while (tsr_bin_has_primitive(reader));
    return next_reader(visitor);
}

static bool continues_draw(const struct tsr_marker *first, const struct tsr_marker *next)
{
    return next->command == first->command && next->layer == first->layer && next->viewport == first->viewport;
}

/* Draws from the reader's marker on, and gives the next reader. What different batches of geometry have added to one
 * draw is shaded together, so that the fragment routine can leave out what a later one hides. */
static struct tsr_bin_reader *run_draw(struct tsr_visitor *visitor, struct tsr_bin_reader *reader)
{
    const struct tsr_marker *first = &reader->entry->marker;
    tsr_shading_begin(&visitor->shading, first);
    do {
        tsr_bin_advance(reader);
        tsr_shading_add(&visitor->shading, reader);
        reader = next_reader(visitor);
    } while (reader && continues_draw(first, &reader->entry->marker));
    tsr_shading_end(&visitor->shading);
    tsr_note_interruption(visitor->shading.job.thread, first->command->pipeline);
    return reader;
}

static void run_bins(struct tsr_visitor *visitor)
{
    for (struct tsr_bin_reader *reader = next_reader(visitor); reader;) {
        const struct tsr_marker *marker = &reader->entry->marker;
        if (!reaches_layer(marker, visitor->tile.layer)) {
            reader = skip_marker(visitor, reader);
            continue;
        }
        advance(visitor, tsr_step_within(marker->command->subpass));
        if (marker->command->setup) {
            reader = run_draw(visitor, reader);
        } else {
            run_clear(visitor, &marker->command->clear);
            reader = skip_marker(visitor, reader);
        }
    }
    visitor->reader_count = 0;
}

static void visit_rect(struct tsr_visitor *visitor, struct tsr_rect rect)
{
    struct tsr_tile *tile = &visitor->tile;
    const struct tsr_plan *plan = tile->layout->plan;
    if (tsr_rect_is_empty(rect))
        return;
    tile->rect = rect;
    tile->layer = visitor->visit.layer;
    visitor->step = visitor->visit.first_step;
    visitor->shading.bound = NULL;
    for (uint32_t plane = 0; plane < plan->plane_count; plane++)
        tsr_tile_forget(tile, plane);
    run_bins(visitor);
    advance(visitor, visitor->visit.last_step);
    const bool spills = visitor->step < tsr_step_before(plan->subpass_count);
    for (uint32_t plane = 0; spills && plane < plan->plane_count; plane++)
        tsr_tile_store(tile, plane);
}

void tsr_visitor_add_bin(struct tsr_visitor *visitor, const struct tsr_bin *bin, struct tsr_rect *touched)
{
    *touched = tsr_rect_union(*touched, (struct tsr_rect){bin->area.x0, bin->area.y0, bin->area.x1, bin->area.y1});
    visitor->readers[visitor->reader_count++] = (struct tsr_bin_reader){bin->first, bin->end};
}

/* Only the part that commands touch goes through tile memory. Around it, clears go straight to the images. */
void tsr_visit_tile(struct tsr_visitor *visitor, const struct tsr_visit *visit, uint32_t index, struct tsr_rect touched)
{
    struct tsr_tile *tile = &visitor->tile;
    struct tsr_rect whole = tsr_tile_rect(&tile->layout->grid, index);
    visitor->visit = *visit;
    tile->x = whole.x0;
    tile->y = whole.y0;
    whole = tsr_rect_intersect(whole, tile->layout->grid.area);
    touched = (struct tsr_rect){tile->x + (touched.x0 & -TOUCHED_ALIGNMENT), tile->y + (touched.y0 & -TSR_STAMP_HEIGHT),
                                tile->x + (int32_t)tsr_align(touched.x1, TOUCHED_ALIGNMENT),
                                tile->y + (int32_t)tsr_align(touched.y1, TSR_STAMP_HEIGHT)};
    touched = tsr_rect_intersect(touched, whole);
    /* Thin margins cost more than they save. */
    if (!visitor->reader_count || 4 * tsr_rect_pixels(touched) > 3 * tsr_rect_pixels(whole))
        touched = whole;
    visit_rect(visitor, touched);
    struct tsr_rect margins[TSR_RECT_SIDES];
    tsr_rect_margins(whole, touched, margins);
    for (uint32_t i = 0; i < TSR_RECT_SIDES; i++)
        visit_rect(visitor, margins[i]);
}

bool tsr_plan_needs_no_tiles(const struct tsr_plan *plan)
{
    return plan->subpass_count == 1 && !plan->subpasses[0].expand_count;
}

void tsr_visit_band(struct tsr_visitor *visitor, const struct tsr_visit *visit, struct tsr_rect band)
{
    visitor->visit = *visit;
    visit_rect(visitor, band);
}
