/* The pass plan: what both render pass APIs are lowered to. */
#pragma once

#include "formats/surface.h"
#include "jit/abi.h"

#define TSR_NO_PLANE UINT32_MAX

enum tsr_load_op { TSR_LOAD_KEEP, TSR_LOAD_CLEAR, TSR_LOAD_DISCARD };

/* One aspect of one attachment. In each view, its load op runs at the first subpass that uses it and its store at the
 * last. A plane that nothing wrote is never stored. */
struct tsr_plane {
    struct tsr_surface surface; /* a NULL base means that it lives in tile memory only */
    enum tsr_load_op load;
    bool store;
    VkClearColorValue clear; /* depth in float32[0], stencil in uint32[0] */
};

/* From one plane to another with the same texel layout. */
struct tsr_resolve {
    uint32_t source, target;
    VkResolveModeFlagBits mode;
    VkFormat format; /* how to read the samples: UNORM skips an sRGB transfer function */
};

struct tsr_subpass {
    uint32_t view_mask; /* 0 without multiview */
    uint32_t color_count, colors[TSR_MAX_COLORS];
    uint32_t depth, stencil;
    uint32_t input_count;
    const uint32_t *inputs; /* every plane that it may read as an input attachment */
    /* At the start, each single-sampled source fills all samples of its target. Mode and format are unused. */
    uint32_t expand_count;
    const struct tsr_resolve *expands;
    uint32_t resolve_count;
    const struct tsr_resolve *resolves;
    bool spill_before; /* it depends on earlier subpasses in a way that one tile cannot see */
};

#define TSR_OBSERVED_BLOCK_SIDE 8

/* Hears what happens to tile memory, on the tile workers. Calls about one aligned block of pixels come from one thread
 * at a time, and those about one pixel in execution order. A spill is not reported, because it changes nothing. */
struct tsr_pass_observer {
    /* A draw reads or writes a stamp: the 4x2 pixels from (x, y). Bit i of `lanes` is pixel
     * (x + i % 2 + i / 4 * 2, y + i / 2 % 2). `sample` may be TSR_EVERY_SAMPLE. */
    void (*access)(struct tsr_pass_observer *observer, const void *draw_tag, enum tsr_access access, uint32_t plane,
                   uint32_t layer, uint32_t x, uint32_t y, uint32_t sample, uint32_t lanes);
    /* Stands for the TSR_ACCESS_WRITE of every sample in a rectangle. */
    void (*overwrite)(struct tsr_pass_observer *observer, const void *draw_tag, uint32_t plane, uint32_t layer,
                      struct tsr_rect rect);
    /* A draw has a primitive with these bounds, within its scissor, that reach outside the render area. */
    void (*outside)(struct tsr_pass_observer *observer, const void *draw_tag, struct tsr_rect bounds);
    /* Each of these happens to every sample of a rectangle. `clear` is for tsr_pass_clear. */
    void (*clear)(struct tsr_pass_observer *observer, uint32_t plane, uint32_t layer, struct tsr_rect rect);
    void (*expand)(struct tsr_pass_observer *observer, const struct tsr_resolve *expand, uint32_t layer,
                   struct tsr_rect rect);
    void (*resolve)(struct tsr_pass_observer *observer, const struct tsr_resolve *resolve, uint32_t layer,
                    struct tsr_rect rect);
};

struct tsr_plan {
    struct tsr_rect area;
    uint32_t layers; /* unused with multiview */
    uint32_t plane_count, subpass_count;
    const struct tsr_plane *planes;
    const struct tsr_subpass *subpasses;
    struct tsr_pass_observer *observer; /* optional; it must have every function */
};
