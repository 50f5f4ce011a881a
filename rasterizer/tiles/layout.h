/* How a pass uses tile memory: where each plane lies, when it is live, and the routines that move it. */
#pragma once

#include "jit/surface_routines.h"
#include "rasterizer/bins.h"

#define TSR_STAMPS_PER_ROW (TSR_TILE_WIDTH / TSR_STAMP_WIDTH)
#define TSR_MAX_TILE_HEIGHT 32
#define TSR_MAX_TILE_STAMPS (TSR_STAMPS_PER_ROW * TSR_MAX_TILE_HEIGHT / TSR_STAMP_HEIGHT)
#define TSR_UNUSED_PLANE UINT32_MAX

/* Subpasses; both are TSR_UNUSED_PLANE if there are none. */
struct tsr_plane_use {
    uint32_t first, last;
};

/* What a pass derives from one plane of its plan. */
struct tsr_pass_plane {
    struct tsr_surface surface; /* the image, or the spill memory */
    uint32_t texel_size;
    bool streaming;                    /* stores to the image go past the cache */
    size_t texels, flags;              /* offsets in tile memory */
    uint8_t clear[TSR_MAX_TEXEL_SIZE]; /* zeros, unless the load op is a clear */
    struct tsr_routine *fill, *copy;
    struct tsr_plane_use *uses; /* for each view */
    void *spill_memory;         /* for a plane that has no image */
};

struct tsr_tile_layout {
    const struct tsr_plan *plan;
    struct tsr_grid grid;
    uint32_t view_mask, layer_count; /* of all subpasses together */
    uint32_t sample_pitch;           /* texels */
    size_t size;                     /* of tile memory, in bytes */
    struct tsr_pass_plane *planes;
    struct tsr_routine ***resolves; /* by subpass and resolve; NULL where sample 0 is copied */
};

/* The layout must be finished whatever the result. */
VkResult tsr_tile_layout_init(struct tsr_tile_layout *layout, const struct tsr_plan *plan, struct tsr_jit *jit,
                              struct tsr_arena *arena);
void tsr_tile_layout_finish(struct tsr_tile_layout *layout);

/* Compiles the routines. `drawn_pixels` is about how many pixels commands will touch. */
VkResult tsr_tile_layout_prepare(const struct tsr_tile_layout *layout, bool has_commands, uint64_t drawn_pixels);
/* Gives memory to the planes that have no image, so that they survive a spill. */
VkResult tsr_tile_layout_allow_spills(struct tsr_tile_layout *layout);
