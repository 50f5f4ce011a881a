/* The routines of the vertex and geometry stages.
 *
 * They write blocks of TSR_LANES vertices, with one row of 32-bit values for each slot. A vertex is named by the
 * address of its value in the first row. */
#pragma once

#include "jit/engine.h"
#include "jit/shader.h"

#define TSR_ROW_SIZE (TSR_LANES * sizeof(uint32_t))
#define TSR_MAX_CORNERS 6

/* The rasterizer fills the first rows of a block of varyings with one of these for each vertex. */
struct tsr_vertex_header {
    int32_t x, y; /* subpixels */
    float depth, inverse_w;
};
#define TSR_HEADER_ROWS ((uint32_t)(sizeof(struct tsr_vertex_header) / sizeof(uint32_t)))

/* Blocks are aligned to a row. */
static inline const struct tsr_vertex_header *tsr_vertex_header(const float *vertex)
{
    return (const void *)((const char *)vertex + (uintptr_t)vertex % TSR_ROW_SIZE * (TSR_HEADER_ROWS - 1));
}

/* A stage writes two blocks, with their rows in slot order. A slot that the shader does not write is zero. */
struct tsr_output_layout {
    struct tsr_slot_set varyings; /* what the next shader reads */
    struct tsr_slot_set controls; /* what clipping and binning read */
};

/* How many of the set's slots lie below `slot`. */
static inline uint32_t tsr_slot_rank(const struct tsr_slot_set *set, uint32_t slot)
{
    uint32_t rank = (uint32_t)__builtin_popcountll(set->words[slot / 64] & ((UINT64_C(1) << slot % 64) - 1));
    for (uint32_t i = 0; i < slot / 64; i++)
        rank += (uint32_t)__builtin_popcountll(set->words[i]);
    return rank;
}

/* TSR_SLOT_COUNT gives the number of rows in a block. */
static inline uint32_t tsr_varying_row(const struct tsr_slot_set *varyings, uint32_t slot)
{
    return TSR_HEADER_ROWS + tsr_slot_rank(varyings, slot);
}

struct tsr_vertex_key {
    struct tsr_output_layout layout;
    uint32_t formats[TSR_MAX_LOCATIONS]; /* VK_FORMAT_UNDEFINED where nothing is fetched */
    uint32_t per_instance;               /* a bit for each location */
    uint32_t unused;                     /* a key has no padding */
};

/* Elements from `count` on read as zero. Element 0 is readable even when `count` is 0. */
struct tsr_attribute_source {
    const uint8_t *base;
    uint32_t stride, count, divisor;
};

/* The vertices of one block belong to one instance, so that whatever depends on it stays scalar. */
struct tsr_vertex_group {
    uint32_t instance; /* counted from the draw's first */
    uint32_t count;
};

/* Shades `group_count` blocks of vertices. */
struct tsr_vertex_job {
    const struct tsr_shader_resources *resources;
    struct tsr_thread *thread;
    const struct tsr_attribute_source *attributes; /* for each location with a format */
    const struct tsr_vertex_group *groups;
    const uint32_t *indices; /* TSR_LANES for each group */
    float *varyings, *controls;
    uint32_t group_count;
    uint32_t base_vertex, first_instance, draw_index, view_index;
};

/* One invocation of the geometry shader for up to TSR_LANES primitives. */
struct tsr_geometry_job {
    const struct tsr_shader_resources *resources;
    struct tsr_thread *thread;
    const float *inputs;
    uint32_t offsets[TSR_MAX_CORNERS][TSR_LANES]; /* of each corner's vertex, in bytes from `inputs` */
    uint32_t primitive_ids[TSR_LANES];
    uint32_t count, invocation, view_index;
    /* The routine fills these two blocks before each call of `emit_vertex`. `lanes` has a bit for each lane. */
    float *varyings, *controls;
    void (*emit_vertex)(struct tsr_geometry_job *job, uint32_t lanes);
    void (*end_primitive)(struct tsr_geometry_job *job, uint32_t lanes);
};

typedef void tsr_vertex_function(const struct tsr_vertex_job *job);
typedef void tsr_geometry_function(struct tsr_geometry_job *job);

tsr_emitter tsr_emit_vertex_routine;   /* its key is a tsr_vertex_key */
tsr_emitter tsr_emit_geometry_routine; /* its key is a tsr_output_layout */
