/* The visit of one tile: load ops, commands, resolves and store ops, subpass by subpass. */
#pragma once

#include "rasterizer/tiles/shade.h"

/* How far a tile has come. Step 2s is before the load ops of subpass s, and step 2s + 1 among its commands. */
static inline uint32_t tsr_step_before(uint32_t subpass)
{
    return 2 * subpass;
}

static inline uint32_t tsr_step_within(uint32_t subpass)
{
    return 2 * subpass + 1;
}

/* Takes one layer from one step to another. */
struct tsr_visit {
    uint32_t first_step, last_step; /* short of the pass's end, the planes are left in their images */
    uint32_t layer;
    bool stores_everything; /* whatever the store ops say */
};

/* What a worker needs to visit tiles. All zeros is ready for tsr_visitor_prepare. */
struct tsr_visitor {
    struct tsr_tile tile;
    struct tsr_visit visit;
    uint32_t step;
    size_t memory_size;
    struct tsr_bin_reader *readers;
    uint32_t reader_count;
    struct tsr_shading shading;
};

/* False when there is no memory. */
bool tsr_visitor_prepare(struct tsr_visitor *visitor, const struct tsr_tile_layout *layout, struct tsr_thread *thread,
                         uint32_t worker_count);
void tsr_visitor_finish(struct tsr_visitor *visitor);

/* Give the visitor each worker's bin, then visit. `touched` starts empty, and counts from the tile's corner. */
void tsr_visitor_add_bin(struct tsr_visitor *visitor, const struct tsr_bin *bin, struct tsr_rect *touched);
void tsr_visit_tile(struct tsr_visitor *visitor, const struct tsr_visit *visit, uint32_t tile, struct tsr_rect touched);

/* Whether a pass with no commands can be visited in rectangles of any size, because it needs no tile memory. */
bool tsr_plan_needs_no_tiles(const struct tsr_plan *plan);
void tsr_visit_band(struct tsr_visitor *visitor, const struct tsr_visit *visit, struct tsr_rect band);
