/* One draw, as plain state. */
#pragma once

#include "jit/abi.h"
#include "jit/fragment.h"
#include "jit/shader.h"

/* Everything but buffers and descriptors, so it is also all that compiled code can depend on. */
struct tsr_graphics_state {
    struct tsr_shader *vertex_shader, *geometry_shader, *fragment_shader; /* the last two are optional */
    uint32_t viewless_stages; /* a bit for each enum tsr_graphics_stage whose ViewIndex is always 0 */

    struct {
        VkFormat format; /* UNDEFINED where there is no attribute */
        uint32_t binding, offset;
    } attributes[TSR_MAX_LOCATIONS];
    struct {
        bool per_instance;
        uint32_t divisor;
    } vertex_bindings[TSR_MAX_LOCATIONS];
    VkPrimitiveTopology topology;
    bool primitive_restart;

    uint32_t viewport_count;
    VkViewport viewports[TSR_MAX_VIEWPORTS];
    VkRect2D scissors[TSR_MAX_VIEWPORTS];
    bool depth_negative_one_to_one, depth_clip, depth_clamp;
    bool rasterizer_discard, provoking_vertex_last;
    VkPolygonMode polygon_mode;
    VkCullModeFlags cull_mode;
    VkFrontFace front_face;
    bool depth_bias;
    float depth_bias_constant, depth_bias_clamp, depth_bias_slope;
    float line_width;
    VkLineRasterizationMode line_mode;

    uint32_t samples, sample_mask;
    bool sample_shading, alpha_to_coverage, alpha_to_one;
    float min_sample_shading;
    bool custom_sample_locations; /* on a grid of one pixel */
    VkSampleLocationEXT sample_locations[TSR_MAX_SAMPLES];

    bool depth_test, depth_write, depth_bounds_test, stencil_test;
    VkCompareOp depth_compare;
    float min_depth_bounds, max_depth_bounds;
    VkStencilOpState front, back;

    struct tsr_color_state colors[TSR_MAX_COLORS];
    float blend_constants[4];
    bool logic_op_enable, dither;
    VkLogicOp logic_op;
};

/* The formats that a draw meets, which a pipeline knows before any pass does. UNDEFINED means absent. */
struct tsr_target_formats {
    VkFormat colors[TSR_MAX_COLORS], depth, stencil; /* as in struct tsr_surface */
    struct {
        VkFormat format;
        uint32_t samples;
    } inputs[TSR_MAX_INPUT_ATTACHMENTS]; /* in the order of tsr_shader_info.fragment.input_attachments */
};

struct tsr_vertex_buffer {
    const uint8_t *base; /* NULL for a null buffer */
    uint64_t size;
    uint32_t stride;
};

/* In the bit order of VkQueryPipelineStatisticFlagBits. */
enum tsr_statistic {
    TSR_STATISTIC_INPUT_VERTICES,
    TSR_STATISTIC_INPUT_PRIMITIVES,
    TSR_STATISTIC_VERTEX_INVOCATIONS,
    TSR_STATISTIC_GEOMETRY_INVOCATIONS,
    TSR_STATISTIC_GEOMETRY_PRIMITIVES,
    TSR_STATISTIC_CLIPPING_INVOCATIONS,
    TSR_STATISTIC_CLIPPING_PRIMITIVES,
    TSR_STATISTIC_FRAGMENT_INVOCATIONS,
    TSR_STATISTIC_CONTROL_PATCHES,
    TSR_STATISTIC_EVALUATION_INVOCATIONS,
    TSR_STATISTIC_COMPUTE_INVOCATIONS,
    TSR_STATISTIC_COUNT
};

enum tsr_graphics_stage { TSR_STAGE_VERTEX, TSR_STAGE_GEOMETRY, TSR_STAGE_FRAGMENT, TSR_GRAPHICS_STAGE_COUNT };

/* tsr_pass_draw copies what it needs of this struct, `state` and `vertex_buffers`. What the bindings, push constants,
 * indices and counters point to must stay unchanged until the pass ends. */
struct tsr_draw {
    const struct tsr_graphics_state *state;
    const struct tsr_vertex_buffer *vertex_buffers;    /* TSR_MAX_LOCATIONS, by binding */
    uint32_t input_planes[TSR_MAX_INPUT_ATTACHMENTS];  /* for each input attachment of the fragment shader */
    VkFormat input_formats[TSR_MAX_INPUT_ATTACHMENTS]; /* of those that have no plane, but a descriptor */
    bool state_changed;                                /* since the last draw: `state` or those two */
    bool vertex_buffers_changed;

    const struct tsr_binding *bindings[TSR_GRAPHICS_STAGE_COUNT];
    const uint8_t *push_constants;

    const uint8_t *indices;
    uint64_t index_buffer_size; /* indices beyond it read as 0 */
    uint32_t index_size;        /* 1, 2 or 4; 0 for a draw without indices */
    uint32_t first, count;      /* vertices or indices */
    int32_t vertex_offset;
    uint32_t first_instance, instance_count, draw_index;

    const void *pipeline; /* only for tsr_thread.interrupted */
    /* The observer hears only of these planes; from the 64th on they share a bit. With none, the draw runs as it does
     * without an observer. A change counts as `state_changed`. */
    uint64_t observed_planes;
    bool has_texel_observer; /* in a texture, so helpers must be told from real invocations; also a part of the state */
    const void *tag;         /* handed to the plan's observer */

    /* Optional counters, added to by the time the pass ends or spills. */
    _Atomic uint64_t *samples_passed;
    _Atomic uint64_t *statistics; /* TSR_STATISTIC_COUNT */
};
