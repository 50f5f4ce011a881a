/* Draws a bin's primitives into tile memory. */
#pragma once

#include "rasterizer/tiles/memory.h"

/* Stamps wait until there are about this many, so that the fragment routine runs in long loops. */
#define TSR_STAMP_BATCH 64

struct tsr_shading {
    struct tsr_fragment_job job; /* `thread` is set by the owner */
    struct tsr_tile *tile;
    const struct tsr_command *command;
    /* Whose planes `job` has. The owner resets it when a plane changes in any other way than by a draw. */
    const struct tsr_draw_setup *bound;
    struct tsr_primitive primitives[TSR_STAMP_BATCH];
    struct tsr_stamp stamps[TSR_STAMP_BATCH + TSR_MAX_TILE_STAMPS + 1];
};

/* Draws the primitives up to the reader's next marker. */
void tsr_shade(struct tsr_shading *shading, const struct tsr_marker *marker, struct tsr_bin_reader *reader);
