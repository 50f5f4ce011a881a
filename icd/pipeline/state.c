#include "icd/pipeline/state.h"

#define MAX_FIELDS 3

/* Whether compiled code reads a group as data or is specialised for it. */
enum effect { DATA, CODE };

struct group {
    VkDynamicState name;
    enum tsr_pipeline_part part;
    enum effect effect;
    struct tsr_state_field fields[MAX_FIELDS];
};

#define GROUP(name, part, effect, ...)                    \
    {                                                     \
        VK_DYNAMIC_STATE_##name, TSR_PART_##part, effect, \
        {                                                 \
            __VA_ARGS__                                   \
        }                                                 \
    }
#define OWN(field) TSR_STATE_FIELD(field)
#define FIELD(field) TSR_STATE_FIELD(graphics.field)
#define STENCIL_OPS(face)                                                    \
    {                                                                        \
        offsetof(struct tsr_draw_state, graphics.face), TSR_STENCIL_OPS_SIZE \
    }

static const struct group groups[] = {
    GROUP(VERTEX_INPUT_EXT, VERTEX_INPUT, CODE, FIELD(attributes), FIELD(vertex_bindings), OWN(strides)),
    GROUP(VERTEX_INPUT_BINDING_STRIDE, VERTEX_INPUT, DATA, OWN(strides)),
    GROUP(PRIMITIVE_TOPOLOGY, VERTEX_INPUT, DATA, FIELD(topology)),
    GROUP(PRIMITIVE_RESTART_ENABLE, VERTEX_INPUT, DATA, FIELD(primitive_restart)),

    GROUP(VIEWPORT, GEOMETRY, DATA, FIELD(viewports)),
    GROUP(VIEWPORT_WITH_COUNT, GEOMETRY, DATA, FIELD(viewports), FIELD(viewport_count)),
    GROUP(SCISSOR, GEOMETRY, DATA, FIELD(scissors)),
    GROUP(SCISSOR_WITH_COUNT, GEOMETRY, DATA, FIELD(scissors)),
    GROUP(DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, GEOMETRY, DATA, FIELD(depth_negative_one_to_one)),
    GROUP(DEPTH_CLIP_ENABLE_EXT, GEOMETRY, DATA, FIELD(depth_clip), OWN(clip_follows_clamp)),
    GROUP(DEPTH_CLAMP_ENABLE_EXT, GEOMETRY, DATA, FIELD(depth_clamp)),
    GROUP(RASTERIZER_DISCARD_ENABLE, GEOMETRY, DATA, FIELD(rasterizer_discard)),
    GROUP(PROVOKING_VERTEX_MODE_EXT, GEOMETRY, DATA, FIELD(provoking_vertex_last)),
    GROUP(POLYGON_MODE_EXT, GEOMETRY, DATA, FIELD(polygon_mode)),
    GROUP(CULL_MODE, GEOMETRY, DATA, FIELD(cull_mode)),
    GROUP(FRONT_FACE, GEOMETRY, DATA, FIELD(front_face)),
    GROUP(DEPTH_BIAS_ENABLE, GEOMETRY, DATA, FIELD(depth_bias)),
    GROUP(DEPTH_BIAS, GEOMETRY, DATA, FIELD(depth_bias_constant), FIELD(depth_bias_clamp), FIELD(depth_bias_slope)),
    GROUP(LINE_WIDTH, GEOMETRY, DATA, FIELD(line_width)),
    GROUP(LINE_RASTERIZATION_MODE_EXT, GEOMETRY, DATA, FIELD(line_mode)),
    GROUP(PATCH_CONTROL_POINTS_EXT, GEOMETRY, DATA, OWN(patch_control_points)),

    GROUP(DEPTH_TEST_ENABLE, FRAGMENT, CODE, FIELD(depth_test)),
    GROUP(DEPTH_WRITE_ENABLE, FRAGMENT, CODE, FIELD(depth_write)),
    GROUP(DEPTH_COMPARE_OP, FRAGMENT, CODE, FIELD(depth_compare)),
    GROUP(DEPTH_BOUNDS_TEST_ENABLE, FRAGMENT, CODE, FIELD(depth_bounds_test)),
    GROUP(DEPTH_BOUNDS, FRAGMENT, DATA, FIELD(min_depth_bounds), FIELD(max_depth_bounds)),
    GROUP(STENCIL_TEST_ENABLE, FRAGMENT, CODE, FIELD(stencil_test)),
    GROUP(STENCIL_OP, FRAGMENT, CODE, STENCIL_OPS(front), STENCIL_OPS(back)),
    GROUP(STENCIL_COMPARE_MASK, FRAGMENT, DATA, FIELD(front.compareMask), FIELD(back.compareMask)),
    GROUP(STENCIL_WRITE_MASK, FRAGMENT, DATA, FIELD(front.writeMask), FIELD(back.writeMask)),
    GROUP(STENCIL_REFERENCE, FRAGMENT, DATA, FIELD(front.reference), FIELD(back.reference)),

    GROUP(RASTERIZATION_SAMPLES_EXT, OUTPUT, CODE, FIELD(samples)),
    GROUP(SAMPLE_MASK_EXT, OUTPUT, DATA, FIELD(sample_mask)),
    GROUP(ALPHA_TO_COVERAGE_ENABLE_EXT, OUTPUT, CODE, FIELD(alpha_to_coverage)),
    GROUP(ALPHA_TO_ONE_ENABLE_EXT, OUTPUT, CODE, FIELD(alpha_to_one)),
    GROUP(SAMPLE_LOCATIONS_ENABLE_EXT, OUTPUT, DATA, FIELD(custom_sample_locations)),
    GROUP(SAMPLE_LOCATIONS_EXT, OUTPUT, DATA, FIELD(sample_locations)),
    GROUP(COLOR_BLEND_ENABLE_EXT, OUTPUT, CODE, OWN(blend_enables)),
    GROUP(COLOR_BLEND_EQUATION_EXT, OUTPUT, CODE, OWN(blend_equations)),
    GROUP(COLOR_WRITE_MASK_EXT, OUTPUT, CODE, OWN(write_masks)),
    GROUP(COLOR_WRITE_ENABLE_EXT, OUTPUT, CODE, OWN(write_enables)),
    GROUP(BLEND_CONSTANTS, OUTPUT, DATA, FIELD(blend_constants)),
    GROUP(LOGIC_OP_ENABLE_EXT, OUTPUT, CODE, FIELD(logic_op_enable)),
    GROUP(LOGIC_OP_EXT, OUTPUT, CODE, FIELD(logic_op)),
    GROUP(ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT, OUTPUT, DATA, OWN(feedback_aspects)),
};

_Static_assert(TSR_COUNT_OF(groups) <= 64, "each group needs a bit of tsr_state_groups");

tsr_state_groups tsr_state_group(VkDynamicState name)
{
    for (uint32_t i = 0; i < TSR_COUNT_OF(groups); i++) {
        if (groups[i].name == name)
            return UINT64_C(1) << i;
    }
    return 0;
}

tsr_state_groups tsr_state_groups_of_parts(uint32_t parts)
{
    tsr_state_groups found = 0;
    for (uint32_t i = 0; i < TSR_COUNT_OF(groups); i++)
        found |= (uint64_t)((groups[i].part & parts) != 0) << i;
    return found;
}

bool tsr_state_groups_change_code(tsr_state_groups chosen)
{
    tsr_foreach_bit (i, chosen) {
        if (groups[i].effect == CODE)
            return true;
    }
    return false;
}

void tsr_draw_state_copy(struct tsr_draw_state *target, const struct tsr_draw_state *source, tsr_state_groups chosen)
{
    tsr_foreach_bit (i, chosen) {
        const struct tsr_state_field *fields = groups[i].fields;
        for (uint32_t j = 0; j < MAX_FIELDS && fields[j].size; j++)
            memcpy((char *)target + fields[j].offset, (const char *)source + fields[j].offset, fields[j].size);
    }
}

static struct tsr_color_state color_state(const struct tsr_draw_state *state, uint32_t index, uint8_t location)
{
    struct tsr_color_state color = {.location = location};
    if (location != TSR_NO_LOCATION && state->write_enables[index])
        color.write_mask = state->write_masks[index] & 0xf;
    if (color.write_mask && state->blend_enables[index]) {
        const VkColorBlendEquationEXT *equation = &state->blend_equations[index];
        color.blend = true;
        color.color_op = (uint8_t)equation->colorBlendOp;
        color.source_color = (uint8_t)equation->srcColorBlendFactor;
        color.target_color = (uint8_t)equation->dstColorBlendFactor;
        color.alpha_op = (uint8_t)equation->alphaBlendOp;
        color.source_alpha = (uint8_t)equation->srcAlphaBlendFactor;
        color.target_alpha = (uint8_t)equation->dstAlphaBlendFactor;
    }
    return color;
}

void tsr_draw_state_finish(struct tsr_draw_state *state, const struct tsr_location_map *locations, uint32_t outputs)
{
    struct tsr_graphics_state *graphics = &state->graphics;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++)
        graphics->colors[i] = color_state(state, i, outputs >> i & 1 ? locations->locations[i] : TSR_NO_LOCATION);
    if (!(outputs >> TSR_DEPTH_OUTPUT & 1))
        graphics->depth_test = graphics->depth_write = graphics->depth_bounds_test = false;
    if (!(outputs >> TSR_STENCIL_OUTPUT & 1))
        graphics->stencil_test = false;
    if (state->clip_follows_clamp)
        graphics->depth_clip = !graphics->depth_clamp;
    graphics->viewport_count = TSR_MAX(graphics->viewport_count, 1);
    graphics->samples = TSR_CLAMP(graphics->samples, 1, TSR_MAX_SAMPLES);
}

void tsr_set_vertex_binding(struct tsr_draw_state *state, uint32_t binding, uint32_t stride, VkVertexInputRate rate,
                            uint32_t divisor)
{
    if (binding >= TSR_MAX_LOCATIONS)
        return;
    state->strides[binding] = stride;
    state->graphics.vertex_bindings[binding].per_instance = rate == VK_VERTEX_INPUT_RATE_INSTANCE;
    state->graphics.vertex_bindings[binding].divisor = divisor;
}

void tsr_set_vertex_attribute(struct tsr_draw_state *state, uint32_t location, uint32_t binding, VkFormat format,
                              uint32_t offset)
{
    if (location >= TSR_MAX_LOCATIONS || binding >= TSR_MAX_LOCATIONS)
        return;
    state->graphics.attributes[location].format = format;
    state->graphics.attributes[location].binding = binding;
    state->graphics.attributes[location].offset = offset;
}
