/* What the geometry stages hand to each other. */
#pragma once

#include "rasterizer/geometry/geometry.h"

/* Shaded vertices, and the primitives that they make. A vertex is a number that counts through the blocks. */
struct tsr_run {
    struct tsr_geometry *geometry;
    struct tsr_command *command;
    const struct tsr_draw_setup *setup;
    uint32_t view;
    float *varyings, *controls;
    uint32_t vertex_count, primitive_count, corner_count;
    uint32_t *corners; /* `corner_count` vertices for each primitive */
    uint32_t *ids;     /* PrimitiveId */
    uint64_t stamps;   /* an estimate of what has been binned */
};

/* Of the vertex's value in the first row, in floats from the first block. */
static inline size_t tsr_vertex_offset(uint32_t vertex, uint32_t rows)
{
    return (size_t)(vertex & -TSR_LANES) * rows + vertex % TSR_LANES;
}

static inline const float *tsr_run_varyings(const struct tsr_run *run, uint32_t vertex)
{
    return run->varyings + tsr_vertex_offset(vertex, run->setup->varying_rows);
}

static inline const float *tsr_run_controls(const struct tsr_run *run, uint32_t vertex)
{
    return run->controls + tsr_vertex_offset(vertex, run->setup->controls.count);
}

/* On failure it sets the bins' `out_of_memory`. */
static inline void *tsr_run_scratch(const struct tsr_run *run, struct tsr_arena *arena, size_t size)
{
    void *memory = tsr_arena_alloc_aligned(arena, size, TSR_ROW_SIZE);
    run->geometry->bins.out_of_memory |= !memory;
    return memory;
}

/* topology.c */

/* How many corners a primitive has, with its adjacent vertices or without. */
uint32_t tsr_corner_count(VkPrimitiveTopology topology, bool with_adjacency);
uint32_t tsr_primitive_count(VkPrimitiveTopology topology, uint32_t vertex_count);
/* Lists the places, within a strip of `total` primitives, of the corners of `count` of them. The provoking vertex comes
 * first or last, as asked. */
void tsr_list_corners(VkPrimitiveTopology topology, bool with_adjacency, bool provoking_last, uint32_t total,
                      uint32_t first, uint32_t count, uint32_t *places);

/* amplify.c: runs the geometry shader on the run, and bins what it emits. */
void tsr_amplify_run(struct tsr_run *run);

/* cull.c: projects the run's vertices, and bins its primitives. */
void tsr_bin_run(struct tsr_run *run);

/* triangles.c: for filled triangles that need no clipping, in the first viewport. */
void tsr_bin_triangles(struct tsr_run *run, const uint32_t *corners, const uint32_t *ids, uint32_t count,
                       bool provoking_last);

/* Cuts `rect` to the render area, and says whether anything is left. It has been scissored. */
static inline bool tsr_admit_rect(struct tsr_run *run, struct tsr_rect *rect)
{
    struct tsr_geometry *geometry = run->geometry;
    if (tsr_rect_is_empty(*rect))
        return false;
    /* Without an observer the scissor already lies in the area. */
    if (geometry->observer && !tsr_rect_contains(geometry->bins.grid.area, *rect)) {
        geometry->observer->outside(geometry->observer, run->command->draw.tag, *rect);
        *rect = tsr_rect_intersect(*rect, geometry->bins.grid.area);
        return !tsr_rect_is_empty(*rect);
    }
    return true;
}

static inline uint32_t tsr_estimate_stamps(struct tsr_rect rect, int64_t twice_area)
{
    uint64_t covered = (uint64_t)(twice_area < 0 ? -twice_area : twice_area) >> (2 * TSR_SUBPIXEL_BITS + 1);
    uint32_t bounded = (uint32_t)(rect.x1 - rect.x0) * (uint32_t)(rect.y1 - rect.y0);
    return 1 + (uint32_t)TSR_MIN(covered, bounded) / TSR_LANES;
}

/* One primitive on its way through clipping. Its vertices are in the order of their weights: the provoking one first.
 */
struct tsr_loose_primitive {
    struct tsr_run *run;
    const struct tsr_viewport *viewport;
    uint32_t vertices[3], id;
    bool is_reversed; /* a line that runs from its second vertex to its first */
    bool is_back;
    float depth_bias;
};

/* clip.c: for any primitive, in any viewport. */
void tsr_clip_and_bin(struct tsr_loose_primitive *primitive);

/* shapes.c: for what clipping has left. `vertex` is the one in the run that has the point's size. */
void tsr_bin_point(const struct tsr_loose_primitive *primitive, const struct tsr_screen_vertex *centre,
                   uint32_t vertex);
void tsr_bin_line(const struct tsr_loose_primitive *primitive, const struct tsr_screen_vertex *from,
                  const struct tsr_screen_vertex *to);
void tsr_bin_piece(const struct tsr_loose_primitive *primitive, const struct tsr_screen_vertex vertices[3]);
