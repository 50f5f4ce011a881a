#include "rasterizer/state/setup.h"

#include "formats/format.h"
#include "rasterizer/rect.h"

#include <math.h>

/* Pixels beyond the largest framebuffer. Within them, edge functions across a tile fit 32 bits. */
#define GUARD_BAND 4096

/* The standard locations of n samples start at entry n. */
static const uint8_t standard_places[2 * TSR_MAX_SAMPLES][2] = {
    {0, 0},   {8, 8},  {12, 12}, {4, 4},   {6, 2},  {14, 6}, {2, 10}, {10, 14}, {9, 5},   {7, 11}, {13, 9},
    {5, 3},   {3, 13}, {1, 7},   {11, 15}, {15, 1}, {9, 9},  {7, 5},  {5, 10},  {12, 7},  {3, 6},  {10, 13},
    {13, 11}, {11, 3}, {6, 14},  {8, 1},   {4, 2},  {2, 12}, {0, 8},  {15, 4},  {14, 15}, {1, 0},
};

/* NaN gives `low`. */
static float clamp(float value, float low, float high)
{
    return value > low ? TSR_MIN(value, high) : low;
}

static void set_samples(struct tsr_draw_setup *setup, const struct tsr_graphics_state *state)
{
    const float steps = 1 << TSR_SAMPLE_BITS;
    struct tsr_sample_pattern *pattern = &setup->samples;
    pattern->count = state->samples;
    pattern->mask = state->sample_mask & ((1U << state->samples) - 1);
    pattern->low[0] = pattern->low[1] = TSR_SUBPIXELS;
    for (uint32_t i = 0; i < state->samples; i++) {
        for (uint32_t axis = 0; axis < 2; axis++) {
            int32_t place = standard_places[state->samples + i][axis];
            if (state->custom_sample_locations && state->samples > 1) {
                float given = axis ? state->sample_locations[i].y : state->sample_locations[i].x;
                place = (int32_t)clamp(given * steps + 0.5F, 0, steps - 1);
            }
            pattern->places[i][axis] = (uint8_t)place;
            setup->constants.sample_offsets[i][axis] = (float)place / steps - 0.5F;
            place <<= TSR_SUBPIXEL_BITS - TSR_SAMPLE_BITS;
            pattern->low[axis] = TSR_MIN(pattern->low[axis], place);
            pattern->high[axis] = TSR_MAX(pattern->high[axis], place);
        }
    }
}

/* `ends` gets the range of pixels that the viewport touches. */
static void set_viewport_axis(struct tsr_viewport *viewport, uint32_t axis, float start, float size, int32_t ends[2])
{
    const float farthest = 2 * TSR_MAX_FRAMEBUFFER_SIZE;
    start = clamp(start, -farthest, farthest);
    size = clamp(size, -farthest, farthest);
    float half = size / 2, centre = start + half;
    viewport->scale[axis] = half * TSR_SUBPIXELS;
    viewport->offset[axis] = centre * TSR_SUBPIXELS;

    float first = TSR_MIN(start, start + size), last = TSR_MAX(start, start + size);
    ends[0] = (int32_t)floorf(first);
    ends[1] = (int32_t)ceilf(last);
    float low = -1, high = 1;
    if (fabsf(size) >= 1.0F / TSR_SUBPIXELS) {
        float left = (-GUARD_BAND - centre) / half, right = (TSR_MAX_FRAMEBUFFER_SIZE + GUARD_BAND - centre) / half;
        low = TSR_MIN(left, right);
        high = TSR_MAX(left, right);
    } else {
        viewport->offset[axis] = 0;
        ends[1] = ends[0];
    }
    viewport->exact.low[axis] = TSR_MAX(low, -1);
    viewport->exact.high[axis] = TSR_MIN(high, 1);
    /* A scissor can stand in for clipping only where the viewport ends between pixels. */
    bool is_whole = (float)ends[0] == first && (float)ends[1] == last;
    viewport->filled.low[axis] = is_whole ? low : viewport->exact.low[axis];
    viewport->filled.high[axis] = is_whole ? high : viewport->exact.high[axis];
}

static void set_viewport(struct tsr_viewport *viewport, const struct tsr_graphics_state *state, uint32_t index,
                         struct tsr_rect limit)
{
    const VkViewport *given = &state->viewports[index];
    int32_t x[2], y[2];
    set_viewport_axis(viewport, 0, given->x, given->width, x);
    set_viewport_axis(viewport, 1, given->y, given->height, y);
    struct tsr_rect scissor = tsr_rect_from_vulkan(state->scissors[index], TSR_MAX_FRAMEBUFFER_SIZE);
    /* Wide lines and points end at the viewport too, which Khronos's suite relies on. */
    scissor = tsr_rect_intersect(scissor, (struct tsr_rect){x[0], y[0], x[1], y[1]});
    viewport->exact.scissor = viewport->filled.scissor = tsr_rect_intersect(scissor, limit);

    bool from_minus_one = state->depth_negative_one_to_one;
    viewport->scale[2] = (given->maxDepth - given->minDepth) * (from_minus_one ? 0.5F : 1);
    viewport->offset[2] = from_minus_one ? (given->maxDepth + given->minDepth) * 0.5F : given->minDepth;
    viewport->min_depth = state->depth_clamp ? TSR_MIN(given->minDepth, given->maxDepth) : 0;
    viewport->max_depth = state->depth_clamp ? TSR_MAX(given->minDepth, given->maxDepth) : 1;
}

static uint8_t control_row(const struct tsr_slot_set *controls, uint32_t slot)
{
    return tsr_slot_set_has(controls, slot) ? (uint8_t)tsr_slot_rank(controls, slot) : 0;
}

static void set_rows(struct tsr_draw_setup *setup, const struct tsr_draw_keys *keys)
{
    const struct tsr_slot_set *controls = &keys->rasterized.controls;
    uint32_t first_cull = tsr_slot_rank(controls, TSR_SLOT_CULL_DISTANCE);
    setup->vertex_rows = tsr_varying_row(&keys->vertex.layout.varyings, TSR_SLOT_COUNT);
    setup->varying_rows = tsr_varying_row(&keys->rasterized.varyings, TSR_SLOT_COUNT);
    setup->controls = (struct tsr_control_rows){
        .count = (uint8_t)tsr_slot_rank(controls, TSR_SLOT_COUNT),
        .clip_count = (uint8_t)(first_cull - TSR_FIRST_DISTANCE_ROW),
        .cull_count = (uint8_t)(tsr_slot_rank(controls, TSR_SLOT_POINT_SIZE) - first_cull),
        .point_size = control_row(controls, TSR_SLOT_POINT_SIZE),
        .layer = control_row(controls, TSR_SLOT_LAYER),
        .viewport = control_row(controls, TSR_SLOT_VIEWPORT),
        .primitive_id = control_row(controls, TSR_SLOT_PRIMITIVE_ID),
    };
}

/* Depth is a float on its way to the attachment, so a smaller step than 2^-23 could be rounded away. */
static float depth_step(VkFormat format)
{
    if (format == VK_FORMAT_D16_UNORM)
        return 1.0F / UINT16_MAX;
    return format == VK_FORMAT_D32_SFLOAT ? 1 : 0x1p-23F;
}

static void set_rasterization(struct tsr_draw_setup *setup, const struct tsr_graphics_state *state, VkFormat depth)
{
    setup->topology = state->topology;
    setup->primitive_restart = state->primitive_restart;
    setup->provoking_last = state->provoking_vertex_last;
    setup->discards_all = state->rasterizer_discard;
    setup->depth_clip = state->depth_clip;
    setup->near_plane = state->depth_negative_one_to_one ? -1 : 0;
    setup->polygon_mode = state->polygon_mode;
    setup->bresenham = state->line_mode == VK_LINE_RASTERIZATION_MODE_BRESENHAM;
    setup->line_width = clamp(state->line_width, 1, TSR_MAX_LINE_WIDTH);
    for (uint32_t clockwise = 0; clockwise < 2; clockwise++) {
        bool is_back = clockwise != (state->front_face == VK_FRONT_FACE_CLOCKWISE);
        setup->is_back[clockwise] = is_back;
        setup->is_culled[clockwise] = state->cull_mode & (is_back ? VK_CULL_MODE_BACK_BIT : VK_CULL_MODE_FRONT_BIT);
    }
    setup->bias = (struct tsr_depth_bias){
        .enabled = state->depth_bias,
        .is_float = depth == VK_FORMAT_D32_SFLOAT,
        .constant = state->depth_bias_constant * depth_step(depth),
        .slope = state->depth_bias_slope,
        .clamp = state->depth_bias_clamp,
    };
}

static void set_constants(struct tsr_fragment_constants *constants, const struct tsr_graphics_state *state)
{
    memcpy(constants->blend, state->blend_constants, sizeof constants->blend);
    constants->min_depth_bounds = state->min_depth_bounds;
    constants->max_depth_bounds = state->max_depth_bounds;
    for (uint32_t i = 0; i < 2; i++) {
        const VkStencilOpState *face = i ? &state->back : &state->front;
        constants->stencil[i] =
            (struct tsr_stencil_values){face->reference & 0xff, face->compareMask & 0xff, face->writeMask & 0xff};
    }
}

static bool set_targets(struct tsr_draw_setup *setup, struct tsr_arena *arena, const struct tsr_fragment_key *key,
                        const uint32_t *planes)
{
    const struct tsr_stencil_values *stencil = setup->constants.stencil;
    struct tsr_draw_target targets[TSR_TARGET_COUNT];
    for (uint32_t target = 0; target < TSR_TARGET_COUNT; target++) {
        if (!key->formats[target] || planes[target] == TSR_NO_PLANE)
            continue;
        bool is_written = target < TSR_TARGET_DEPTH;
        if (target == TSR_TARGET_DEPTH)
            is_written = key->depth_write;
        if (target == TSR_TARGET_STENCIL)
            is_written = key->stencil_write && (stencil[0].write_mask || stencil[1].write_mask);
        targets[setup->target_count++] = (struct tsr_draw_target){planes[target], (uint8_t)target, is_written};
    }
    setup->targets = tsr_arena_copy(arena, targets, setup->target_count * sizeof *targets);
    return setup->targets;
}

struct tsr_draw_setup *tsr_make_draw_setup(struct tsr_arena *arena, const struct tsr_graphics_state *state,
                                           const struct tsr_draw_keys *keys, const struct tsr_draw_planes *planes,
                                           struct tsr_rect limit)
{
    bool chooses_viewport = tsr_slot_set_has(&keys->rasterized.controls, TSR_SLOT_VIEWPORT);
    uint32_t viewport_count = chooses_viewport ? TSR_CLAMP(state->viewport_count, 1, TSR_MAX_VIEWPORTS) : 1;
    struct tsr_draw_setup *setup =
        tsr_arena_zalloc(arena, sizeof *setup + viewport_count * sizeof(struct tsr_viewport));
    if (!setup)
        return NULL;
    setup->geometry_shader = state->geometry_shader ? tsr_shader_info(state->geometry_shader) : NULL;
    setup->has_side_effects = tsr_shader_info(state->vertex_shader)->writes_memory ||
                              (setup->geometry_shader && setup->geometry_shader->writes_memory);
    setup->viewless_stages = state->viewless_stages;
    setup->counts = keys->fragment.counts;
    set_rows(setup, keys);
    set_rasterization(setup, state, planes->formats.depth);
    set_samples(setup, state);
    set_constants(&setup->constants, state);
    setup->viewport_count = viewport_count;
    for (uint32_t i = 0; i < viewport_count; i++)
        set_viewport(&setup->viewports[i], state, i, limit);
    return set_targets(setup, arena, &keys->fragment, planes->planes) ? setup : NULL;
}

/* A plane with too few samples, which valid programs never have, counts as absent. */
static VkFormat format_of_plane(const struct tsr_plan *plan, uint32_t plane, uint32_t samples)
{
    bool is_usable = plane != TSR_NO_PLANE && plan->planes[plane].surface.samples >= samples;
    return is_usable ? plan->planes[plane].surface.format : VK_FORMAT_UNDEFINED;
}

void tsr_find_draw_planes(const struct tsr_plan *plan, uint32_t subpass_index, const struct tsr_draw *draw,
                          struct tsr_draw_planes *found)
{
    const struct tsr_subpass *subpass = &plan->subpasses[subpass_index];
    struct tsr_target_formats *formats = &found->formats;
    uint32_t samples = draw->state->samples;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++) {
        found->planes[i] = i < subpass->color_count ? subpass->colors[i] : TSR_NO_PLANE;
        formats->colors[i] = format_of_plane(plan, found->planes[i], samples);
    }
    found->planes[TSR_TARGET_DEPTH] = subpass->depth;
    found->planes[TSR_TARGET_STENCIL] = subpass->stencil;
    formats->depth = format_of_plane(plan, subpass->depth, samples);
    formats->stencil = format_of_plane(plan, subpass->stencil, samples);

    const struct tsr_shader *shader = draw->state->fragment_shader;
    for (uint32_t i = 0; shader && i < tsr_shader_info(shader)->fragment.input_attachment_count; i++) {
        uint32_t plane = draw->input_planes[i];
        found->planes[TSR_TARGET_INPUT + i] = plane;
        formats->inputs[i].format = plane == TSR_NO_PLANE ? draw->input_formats[i] : format_of_plane(plan, plane, 1);
        formats->inputs[i].samples = plane == TSR_NO_PLANE ? 0 : plan->planes[plane].surface.samples;
    }
}

static struct tsr_attribute_source attribute_source(const struct tsr_draw *draw, uint32_t location)
{
    static const uint8_t zeros[TSR_MAX_TEXEL_SIZE];
    const struct tsr_graphics_state *state = draw->state;
    uint32_t binding = state->attributes[location].binding, offset = state->attributes[location].offset;
    const struct tsr_vertex_buffer *buffer = &draw->vertex_buffers[binding];
    struct tsr_attribute_source source = {.base = zeros, .divisor = state->vertex_bindings[binding].divisor};
    uint64_t first_end = (uint64_t)offset + tsr_format_of(state->attributes[location].format)->block_size;
    if (!buffer->base || buffer->size < first_end)
        return source;
    /* Generated code forms unsigned 32-bit offsets, which reach all of the largest buffer. */
    uint64_t last_start = TSR_MIN(buffer->size - first_end, UINT32_MAX);
    source.base = buffer->base + offset;
    source.stride = buffer->stride;
    source.count = buffer->stride ? (uint32_t)TSR_MIN(last_start / buffer->stride + 1, UINT32_MAX) : UINT32_MAX;
    return source;
}

const struct tsr_attribute_source *tsr_make_attribute_sources(struct tsr_arena *arena, const struct tsr_draw *draw,
                                                              const struct tsr_vertex_key *key)
{
    struct tsr_attribute_source sources[TSR_MAX_LOCATIONS];
    uint32_t count = 0;
    for (uint32_t location = 0; location < TSR_MAX_LOCATIONS; location++) {
        if (key->formats[location])
            sources[count++] = attribute_source(draw, location);
    }
    return tsr_arena_copy(arena, sources, count * sizeof *sources);
}
