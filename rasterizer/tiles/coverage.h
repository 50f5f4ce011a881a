/* Turns a bin's primitives into the stamps of a tile that they cover. */
#pragma once

#include "rasterizer/tiles/layout.h"

/* Several layers of a tile, so that the fragment routine can see which stamps later ones hide. */
#define TSR_BATCH_STAMPS 3072
#define TSR_BATCH_PRIMITIVES 512

/* Stamps that wait for the fragment routine, and the triangles that they point to. */
struct tsr_stamp_batch {
    uint32_t primitive_count, stamp_count;
    _Alignas(TSR_CACHE_LINE) struct tsr_primitive primitives[TSR_BATCH_PRIMITIVES];
    /* The last primitive may cover the whole tile, and write one empty stamp beyond. */
    _Alignas(32) struct tsr_stamp stamps[TSR_BATCH_STAMPS + TSR_MAX_TILE_STAMPS + 1];
};

static inline bool tsr_batch_is_full(const struct tsr_stamp_batch *batch)
{
    return batch->stamp_count >= TSR_BATCH_STAMPS || batch->primitive_count == TSR_BATCH_PRIMITIVES;
}

struct tsr_coverage_job {
    const struct tsr_draw_setup *setup;
    int32_t x, y; /* of the tile */
};

/* Adds to a batch that is not full, from a reader that is at a primitive, until a marker comes or the batch is full. */
void tsr_cover_primitives(const struct tsr_coverage_job *job, struct tsr_bin_reader *reader,
                          struct tsr_stamp_batch *batch);
