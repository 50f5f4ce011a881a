/* A draw or a clear that waits for its pass to run. */
#pragma once

#include "formats/format.h"
#include "rasterizer/state/setup.h"

/* Indices between two restarts. */
struct tsr_strip {
    uint32_t first_index, first_primitive;
};

/* What a worker needs to run one stage. The entry changes when faster code is ready. */
struct tsr_stage_call {
    struct tsr_shader_resources resources;
    void *_Atomic const *entry;
};

struct tsr_draw_command {
    struct tsr_stage_call stages[TSR_GRAPHICS_STAGE_COUNT];
    const struct tsr_attribute_source *attributes;
    const uint8_t *indices; /* from the draw's first */
    uint32_t index_size, readable_indices;
    uint32_t base_vertex; /* added to each index, or to the position of a vertex that has none */
    uint32_t first_instance, instance_count, draw_index;
    uint32_t primitive_count;       /* in one instance */
    uint32_t strip_count;           /* 0 without primitive restart */
    const struct tsr_strip *strips; /* and one more that marks the end */
    _Atomic uint64_t binned_stamps; /* an estimate, since the last visit of the tiles */
    _Atomic uint64_t *samples_passed, *statistics;
    uint64_t observed_planes; /* this and the tag as in struct tsr_draw */
    const void *tag;
};

struct tsr_clear_command {
    uint32_t plane, first_layer, layer_count;
    struct tsr_rect rect;
    uint8_t texel[TSR_MAX_TEXEL_SIZE];
};

struct tsr_command {
    struct tsr_command *next;
    const struct tsr_draw_setup *setup; /* NULL for a clear */
    const void *pipeline;               /* as in struct tsr_draw */
    uint32_t subpass, view_mask;
    uint64_t size;       /* primitives in all views and instances; 1 for a clear */
    uint32_t batch_size; /* the most of them that a worker takes at once */
    union {
        struct tsr_draw_command draw;
        struct tsr_clear_command clear;
    };
};

static inline void tsr_add_statistic(const struct tsr_draw_command *draw, enum tsr_statistic statistic, uint64_t count)
{
    if (draw->statistics)
        atomic_fetch_add_explicit(&draw->statistics[statistic], count, memory_order_relaxed);
}
