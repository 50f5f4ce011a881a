/* Which samples of one 2D surface are undefined, and why. Blocks of 8x8 texels that are all alike cost one word. */
#pragma once

#include "jit/abi.h"
#include "rasterizer/plan.h"
#include "rasterizer/rect.h"

/* An entry of the table in icd/check/causes.h. */
typedef uint32_t tsr_cause_id;
#define TSR_DEFINED 0

#define TSR_SHADOW_SIDE TSR_OBSERVED_BLOCK_SIDE

/* The texel of a compressed format is one of its blocks. */
struct tsr_shadow {
    uint32_t width, height, samples;
    uint32_t columns; /* of blocks */
    uint32_t *blocks;
    /* Only blocks that are not all alike touch these. */
    uint64_t *masks;      /* for each block and sample, a bit for each undefined texel */
    tsr_cause_id *causes; /* for each texel */
    /* For each texel and for each block: a shader has stored there, which the rest does not show yet. */
    uint8_t *stores, *has_stores;
};

/* The memory of several shadows. */
struct tsr_shadow_storage {
    uint8_t *memory;
    size_t block_count, blocks_used;
    uint32_t samples;
};

size_t tsr_shadow_block_count(uint32_t width, uint32_t height);
bool tsr_shadow_storage_init(struct tsr_shadow_storage *storage, size_t block_count, uint32_t samples);
void tsr_shadow_storage_finish(struct tsr_shadow_storage *storage);
/* The next shadow of the storage. It starts out defined. */
struct tsr_shadow tsr_shadow_take(struct tsr_shadow_storage *storage, uint32_t width, uint32_t height);

/* Gives every sample in the rectangle a cause, or TSR_DEFINED. Threads must keep to different blocks. */
void tsr_shadow_fill(const struct tsr_shadow *shadow, struct tsr_rect rect, tsr_cause_id cause);

/* Here `sample` may be TSR_EVERY_SAMPLE, with which a texel counts as undefined if any of its samples is. */
tsr_cause_id tsr_shadow_cause(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample);
/* Any number of threads may call this at once. */
void tsr_shadow_define_texel(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample);

/* A quicker way to define all samples of the texel of each bit in `lanes`, which takes no lock. Until they are merged,
 * only tsr_shadow_cause sees such stores. */
void tsr_shadow_add_stores(const struct tsr_shadow *shadow, const int32_t x[TSR_LANES], const int32_t y[TSR_LANES],
                           uint32_t lanes);
void tsr_shadow_merge_stores(const struct tsr_shadow *shadow);

/* For a stamp of 4x2 texels, with lanes as in struct tsr_pass_observer. */
uint32_t tsr_shadow_undefined_lanes(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample);
void tsr_shadow_define_lanes(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample, uint32_t lanes);

/* Calls `visit` with rectangles that make up the undefined part of `rect`. */
typedef void tsr_shadow_visitor(void *context, struct tsr_rect rect, tsr_cause_id cause);
void tsr_shadow_visit(const struct tsr_shadow *shadow, struct tsr_rect rect, uint32_t sample, tsr_shadow_visitor *visit,
                      void *context);
bool tsr_shadow_has_undefined(const struct tsr_shadow *shadow, struct tsr_rect rect);
bool tsr_shadow_has_defined(const struct tsr_shadow *shadow, struct tsr_rect rect);

/* Moves the state of `rect` in the source to (x, y) in the target: sample by sample where their counts agree, and
 * otherwise from `sample` to every sample. */
void tsr_shadow_copy(const struct tsr_shadow *target, int32_t x, int32_t y, const struct tsr_shadow *source,
                     struct tsr_rect rect, uint32_t sample);

static inline struct tsr_rect tsr_shadow_bounds(const struct tsr_shadow *shadow)
{
    return (struct tsr_rect){0, 0, (int32_t)shadow->width, (int32_t)shadow->height};
}

/* A quick look: whether all is defined in the block that holds the texel. */
static inline bool tsr_shadow_block_is_defined(const struct tsr_shadow *shadow, uint32_t x, uint32_t y)
{
    return x < shadow->width && y < shadow->height &&
           !__atomic_load_n(&shadow->blocks[y / TSR_SHADOW_SIDE * shadow->columns + x / TSR_SHADOW_SIDE],
                            __ATOMIC_RELAXED);
}

static inline bool tsr_shadow_is_covered(const struct tsr_shadow *shadow, struct tsr_rect rect)
{
    return tsr_rect_contains(rect, tsr_shadow_bounds(shadow));
}
