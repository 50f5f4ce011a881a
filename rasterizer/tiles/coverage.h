/* Turns a bin's primitives into the stamps of a tile that they cover. */
#pragma once

#include "rasterizer/tiles/layout.h"

/* Several layers of a tile, so that the fragment routine can see which stamps later ones hide. */
#define TSR_BATCH_STAMPS 3072
#define TSR_BATCH_PRIMITIVES 512

struct tsr_stamp_batch {
    struct tsr_primitive primitives[TSR_BATCH_PRIMITIVES];
    _Alignas(32) struct tsr_stamp stamps[TSR_BATCH_STAMPS + TSR_MAX_TILE_STAMPS + 1];
};

struct tsr_coverage_job {
    const struct tsr_draw_setup *setup;
    int32_t x, y; /* of the tile */
};

/* Reads until a marker comes or the batch is full, and gives the end of its stamps. */
struct tsr_stamp *tsr_cover_primitives(const struct tsr_coverage_job *job, struct tsr_bin_reader *reader,
                                       struct tsr_stamp_batch *batch);
