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

struct tsr_plan {
    struct tsr_rect area;
    uint32_t layers; /* unused with multiview */
    uint32_t plane_count, subpass_count;
    const struct tsr_plane *planes;
    const struct tsr_subpass *subpasses;
};
