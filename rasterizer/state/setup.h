/* A draw's state in the form that the workers read. Draws share one until the state changes. */
#pragma once

#include "base/arena.h"
#include "base/util.h"
#include "rasterizer/plan.h"
#include "rasterizer/state/keys.h"

#define TSR_SUBPIXEL_BITS 8
#define TSR_SUBPIXELS (1 << TSR_SUBPIXEL_BITS)
#define TSR_SAMPLE_BITS 4 /* of a sample's place in its pixel */

/* Limits on x / w (index 0) and y / w, and the pixels that may be touched within them. */
struct tsr_clip_window {
    float low[2], high[2];
    struct tsr_rect scissor;
};

struct tsr_viewport {
    float scale[3], offset[3]; /* x and y give subpixels */
    /* Filled triangles are clipped to a wide guard band and then scissored, which is faster and shows the same. */
    struct tsr_clip_window filled, exact;
    float min_depth, max_depth;
};

struct tsr_sample_pattern {
    uint32_t count, mask;
    uint8_t places[TSR_MAX_SAMPLES][2]; /* from the pixel's corner, with TSR_SAMPLE_BITS */
    int32_t low[2], high[2];            /* of all places, in subpixels */
};

/* Rows of a block of controls. Position is rows 0 to 3, and the distances follow it; 0 stands for no row. */
struct tsr_control_rows {
    uint8_t count, clip_count, cull_count;
    uint8_t point_size, layer, viewport, primitive_id;
};
#define TSR_FIRST_DISTANCE_ROW 4

struct tsr_depth_bias {
    bool enabled, is_float;
    float constant; /* in steps of a float format, and otherwise in depth */
    float slope, clamp;
};

/* A plane that the fragment routine touches. */
struct tsr_draw_target {
    uint32_t plane;
    uint8_t target; /* enum tsr_target */
    bool is_written;
};

struct tsr_draw_setup {
    struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT];
    struct tsr_draw_setup *next_owner;             /* chains the set-ups that hold the references to their code */
    const struct tsr_shader_info *geometry_shader; /* optional */
    uint32_t vertex_rows, varying_rows;            /* of the vertex stage's varyings, and of the last stage's */
    struct tsr_control_rows controls;
    uint32_t viewless_stages;

    VkPrimitiveTopology topology;
    bool primitive_restart, provoking_last, discards_all;
    bool has_side_effects; /* in the stages before the rasterizer */
    bool counts;           /* a query is active */
    bool reports_coverage; /* to the observer, as writes, because the routine reports nothing */
    bool depth_clip, bresenham;
    float near_plane; /* of z / w */
    VkPolygonMode polygon_mode;
    /* Index 1 is for a positive tsr_twice_area. */
    bool is_culled[2], is_back[2];
    float line_width;
    struct tsr_depth_bias bias;

    struct tsr_sample_pattern samples;
    struct tsr_fragment_constants constants;
    uint32_t target_count, viewport_count;
    struct tsr_draw_target *targets;
    struct tsr_viewport viewports[];
};

static inline uint32_t tsr_view_index(const struct tsr_draw_setup *setup, enum tsr_graphics_stage stage, uint32_t view)
{
    return setup->viewless_stages >> stage & 1 ? 0 : view;
}

/* The planes that each target of a draw stands for, and their formats. */
struct tsr_draw_planes {
    uint32_t planes[TSR_TARGET_COUNT];
    struct tsr_target_formats formats;
};
void tsr_find_draw_planes(const struct tsr_plan *plan, uint32_t subpass, const struct tsr_draw *draw,
                          struct tsr_draw_planes *planes);

/* Everything but `code`. Scissors are cut to `limit`. NULL when there is no memory. */
struct tsr_draw_setup *tsr_make_draw_setup(struct tsr_arena *arena, const struct tsr_graphics_state *state,
                                           const struct tsr_draw_keys *keys, const struct tsr_draw_planes *planes,
                                           struct tsr_rect limit);

/* One for each location that the key fetches. NULL when there is no memory. */
const struct tsr_attribute_source *tsr_make_attribute_sources(struct tsr_arena *arena, const struct tsr_draw *draw,
                                                              const struct tsr_vertex_key *key);
