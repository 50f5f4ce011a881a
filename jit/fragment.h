/* The fragment routine: everything between coverage and tile memory, for a list of stamps. */
#pragma once

#include "jit/engine.h"
#include "jit/shader.h"

/* A stamp is the 4x2 pixels that fill one vector: lanes 0-3 are its left quad and lanes 4-7 its right one. */
#define TSR_STAMP_WIDTH 4
#define TSR_STAMP_HEIGHT 2

#define TSR_TILE_WIDTH 128
/* Texels from one row of tile memory to the next. The padding spreads a column over the sets of the L1 cache. */
#define TSR_TILE_PITCH (TSR_TILE_WIDTH + 16)

/* What is linear in screen space. A weight is a vertex's share in the varyings, divided by w. */
enum tsr_interpolant { TSR_DEPTH, TSR_INVERSE_W, TSR_WEIGHT_1, TSR_WEIGHT_2, TSR_INTERPOLANT_COUNT };

/* What the fragment routine needs of a primitive: a plane for each interpolant, and its vertices. */
struct tsr_primitive {
    float at_origin[TSR_INTERPOLANT_COUNT], dx[TSR_INTERPOLANT_COUNT], dy[TSR_INTERPOLANT_COUNT];
    const float *vertices[3]; /* in blocks of varyings; the first is the provoking one */
    float x, y;               /* the origin, where (0, 0) is the centre of the first pixel */
    float inverse_point_size;
    uint32_t id, back_facing;
};

struct tsr_stamp_place {
    uint16_t x, y;  /* in the framebuffer */
    uint16_t texel; /* of its first pixel, in tile memory */
    uint16_t index; /* among the tile's stamps */
};

struct tsr_stamp {
    const struct tsr_primitive *primitive;
    struct tsr_stamp_place place;
    uint16_t coverage[TSR_LANES]; /* a bit for each sample */
};

/* One colour attachment of the subpass. `write_mask` is 0 where writes are disabled. */
struct tsr_color_state {
    uint8_t location; /* the shader output that goes to this attachment, or TSR_NO_LOCATION */
    uint8_t write_mask;
    bool blend;
    uint8_t color_op, source_color, target_color; /* VkBlendOp, VkBlendFactor */
    uint8_t alpha_op, source_alpha, target_alpha;
};
#define TSR_NO_LOCATION 0xff

/* The planes that a draw can touch. */
enum tsr_target {
    TSR_TARGET_DEPTH = TSR_MAX_COLORS,
    TSR_TARGET_STENCIL,
    TSR_TARGET_INPUT,
    TSR_TARGET_COUNT = TSR_TARGET_INPUT + TSR_MAX_INPUT_ATTACHMENTS
};

struct tsr_stencil_ops {
    uint8_t compare, fail, depth_fail, pass; /* a VkCompareOp and three VkStencilOp */
};

/* State that has no effect is zero, so that it makes no new routine. */
struct tsr_fragment_key {
    uint32_t formats[TSR_TARGET_COUNT]; /* VK_FORMAT_UNDEFINED for a target that the draw leaves alone */
    /* An input with a format and no samples is not in the tile. Input i is then read through the one descriptor of the
     * binding that comes i places after the shader's last resource. */
    uint8_t input_samples[TSR_MAX_INPUT_ATTACHMENTS];
    struct tsr_color_state colors[TSR_MAX_COLORS];
    struct tsr_stencil_ops stencil[2]; /* front, back */
    uint8_t samples, depth_compare, logic_op;
    bool per_sample;        /* the shader runs once for each sample */
    bool inputs_per_sample; /* and every input is interpolated there */
    bool depth_test, depth_write, depth_bounds_test, stencil_write;
    bool alpha_to_coverage, alpha_to_one, logic_op_enable, dither;
    bool counts, observed; /* for queries, and for the checks */
    uint8_t unused;        /* a key has no padding */
};

struct tsr_stencil_values {
    uint32_t reference, compare_mask, write_mask;
};

/* The state that is not compiled in. */
struct tsr_fragment_constants {
    float sample_offsets[TSR_MAX_SAMPLES][2]; /* from the pixel's centre */
    float blend[4];
    float min_depth_bounds, max_depth_bounds;
    struct tsr_stencil_values stencil[2];
};

struct tsr_tile_plane {
    uint8_t *texels;
    /* Multisampled colour has a byte for each stamp. While it is 0 the samples of each pixel are equal, and only
     * sample 0 is kept. */
    uint8_t *expanded;
};

/* The stamps of one draw in one tile. */
struct tsr_fragment_job {
    const struct tsr_shader_resources *resources;
    struct tsr_thread *thread;
    const struct tsr_fragment_constants *constants;
    struct tsr_stamp *stamps;                   /* which the routine may overwrite */
    uint64_t stamps_size;                       /* bytes */
    uint32_t (*stamp_notes)[TSR_LANES];         /* scratch for each of the tile's stamps */
    uint32_t sample_pitch;                      /* texels */
    uint32_t layer, viewport_index, view_index; /* the built-ins */
    uint32_t target_layer;                      /* the layer or the view that is drawn to */
    float min_depth, max_depth;
    /* With tsr_fragment_key.counts, the routine adds to each lane of these. */
    uint32_t samples_passed[TSR_LANES], invocations[TSR_LANES];
    /* With tsr_fragment_key.observed. `samples` has each lane's sample bits. */
    void (*observe)(struct tsr_fragment_job *job, const struct tsr_stamp *stamp, enum tsr_access access,
                    enum tsr_target target, const uint32_t *samples);
    struct tsr_tile_plane targets[TSR_TARGET_COUNT];
};

typedef void tsr_fragment_function(struct tsr_fragment_job *job);

/* Its key is a tsr_fragment_key, and its shader is optional. */
tsr_emitter tsr_emit_fragment_routine;
