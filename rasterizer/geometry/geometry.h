/* The geometry stages: from a range of a command's primitives to entries in one worker's bins. */
#pragma once

#include "rasterizer/bins.h"

#define TSR_MAX_BATCH_SIZE 4096
#define TSR_VERTEX_TABLE_SIZE 4096

/* What a worker keeps from one batch to the next. All zeros is ready for use, once `thread` is set. */
struct tsr_geometry {
    struct tsr_bins bins;
    struct tsr_thread *thread;
    struct tsr_pass_observer *observer; /* optional */
    uint32_t layer_count;
    struct tsr_arena vertex_scratch, amplified_scratch;
    uint16_t vertex_table[TSR_VERTEX_TABLE_SIZE]; /* from an index's low bits to where it may have been seen */
};

/* Fills in the draw's primitive count and strips, and the command's sizes. False when there is no memory. */
bool tsr_measure_draw(struct tsr_command *command, uint32_t index_count, struct tsr_arena *arena,
                      const struct tsr_grid *grid);

/* Bins `count` of the command's primitives. A lack of memory shows in the bins. */
void tsr_run_geometry(struct tsr_geometry *geometry, struct tsr_command *command, uint64_t sequence, uint64_t first,
                      uint32_t count);
void tsr_geometry_finish(struct tsr_geometry *geometry);
