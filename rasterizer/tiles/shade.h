/* Draws a bin's primitives into tile memory. */
#pragma once

#include "rasterizer/tiles/coverage.h"
#include "rasterizer/tiles/memory.h"

/* The draw in hand, and its stamps that wait for the fragment routine. */
struct tsr_shading {
    struct tsr_fragment_job job; /* `thread` is set by the owner */
    struct tsr_tile *tile;
    const struct tsr_command *command;
    /* Whose planes `job` has. The owner resets it when a plane changes in any other way than by a draw. */
    const struct tsr_draw_setup *bound;
    _Alignas(32) uint32_t stamp_notes[TSR_MAX_TILE_STAMPS][TSR_LANES];
    struct tsr_stamp_batch batch;
};

/* Starts on a marker's draw, layer and viewport. Tile memory is up to date only after tsr_shading_end. */
void tsr_shading_begin(struct tsr_shading *shading, const struct tsr_marker *marker);
/* Takes the primitives up to the reader's next marker. */
void tsr_shading_add(struct tsr_shading *shading, struct tsr_bin_reader *reader);
void tsr_shading_end(struct tsr_shading *shading);
