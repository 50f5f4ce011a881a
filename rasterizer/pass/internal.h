/* A pass in progress. One of these serves all the passes of a renderer. */
#pragma once

#include "rasterizer/geometry/geometry.h"
#include "rasterizer/pass.h"
#include "rasterizer/tiles/visit.h"

#include <pthread.h>

/* What one worker keeps for both halves of a flush. */
struct tsr_worker {
    _Alignas(TSR_CACHE_LINE) struct tsr_geometry geometry;
    size_t counted; /* of the bins' bytes, in tsr_batches.binned */
    struct tsr_visitor visitor;
};

/* The commands that wait for the next flush. */
struct tsr_commands {
    struct tsr_arena arena;
    struct tsr_command *first, *last;
    uint64_t size;                      /* about the sum of theirs */
    struct tsr_draw_setup *code_owners; /* the newest first */
    /* What the last draw used, or NULL where it has to be made again. */
    const struct tsr_draw_setup *setup;
    const struct tsr_attribute_source *attributes;
    /* What the code of the first owner was made from. */
    struct tsr_draw_keys keys;
    const struct tsr_shader *shaders[TSR_GRAPHICS_STAGE_COUNT];
};

/* Hands out the commands' primitives in order. */
struct tsr_batches {
    pthread_mutex_t mutex;
    struct tsr_command *next; /* NULL at the end */
    uint64_t taken;           /* of its primitives */
    uint64_t sequence;        /* of the next batch */
    const struct tsr_command *last_begun;
    size_t binned; /* bytes in all workers' bins */
};

struct tsr_pass {
    struct tsr_renderer *renderer;
    struct tsr_worker *workers;
    uint32_t worker_count;

    struct tsr_arena arena;
    struct tsr_tile_layout layout;
    VkResult result;
    uint32_t subpass, spills;
    uint32_t step;        /* that every tile has reached */
    uint32_t *tile_steps; /* NULL until the bins fill up; then how far that took each tile, or 0 */
    struct tsr_commands commands;
    struct tsr_batches batches;
};

/* NULL when there is no memory. */
struct tsr_pass *tsr_pass_create(struct tsr_renderer *renderer);
void tsr_pass_destroy(struct tsr_pass *pass);
/* Fails the pass, unless it has failed already. */
void tsr_pass_lacks_memory(struct tsr_pass *pass);
/* Forgets the commands. */
void tsr_pass_drop_commands(struct tsr_pass *pass);

/* binning.c: these leave errors in `result` */

/* Gets the commands ready for their geometry stages. */
void tsr_start_binning(struct tsr_pass *pass);
/* Bins commands until they end or the bins are full, and gets them ready for their fragment stage. Gives an estimate of
 * the stamps. */
uint64_t tsr_fill_bins(struct tsr_pass *pass);

/* flush.c: runs the commands, and takes every tile to `step`, or with TSR_ONLY_TOUCHED_TILES only makes room. */
#define TSR_ONLY_TOUCHED_TILES UINT32_MAX
void tsr_pass_flush(struct tsr_pass *pass, uint32_t step);
