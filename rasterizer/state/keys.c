#include "rasterizer/state/keys.h"

#include "base/util.h"
#include "formats/format.h"
#include "rasterizer/pass.h"

static const struct tsr_shader_info *info_of(const struct tsr_shader *shader)
{
    static const struct tsr_shader_info no_shader;
    return shader ? tsr_shader_info(shader) : &no_shader;
}

static bool has_location(const struct tsr_slot_set *slots, uint32_t location)
{
    const uint32_t first_slot = 4 * location;
    return location < TSR_MAX_LOCATIONS && slots->words[first_slot / 64] >> first_slot % 64 & 0xf;
}

static void derive_attributes(const struct tsr_graphics_state *state, struct tsr_vertex_key *key)
{
    const struct tsr_slot_set *inputs = &info_of(state->vertex_shader)->inputs;
    for (uint32_t location = 0; location < TSR_MAX_LOCATIONS; location++) {
        if (!state->attributes[location].format)
            continue;
        const struct tsr_format *format = tsr_format_of(state->attributes[location].format);
        if (!format || !has_location(inputs, location))
            continue;
        key->formats[location] = format->format;
        key->per_instance |= (uint32_t)state->vertex_bindings[state->attributes[location].binding].per_instance
                             << location;
    }
}

static void derive_layouts(const struct tsr_graphics_state *state, struct tsr_draw_keys *keys)
{
    const struct tsr_shader_info *last =
        info_of(state->geometry_shader ? state->geometry_shader : state->vertex_shader);
    keys->rasterized.varyings = info_of(state->fragment_shader)->inputs;
    for (uint32_t slot = TSR_SLOT_POSITION; slot <= TSR_SLOT_PRIMITIVE_ID; slot++) {
        if (slot < TSR_SLOT_CLIP_DISTANCE || tsr_slot_set_has(&last->outputs, slot))
            tsr_slot_set_add(&keys->rasterized.controls, slot);
    }
    if (state->geometry_shader)
        keys->vertex.layout.varyings = last->inputs;
    else
        keys->vertex.layout = keys->rasterized;
}

static void derive_colors(const struct tsr_graphics_state *state, const struct tsr_target_formats *formats,
                          struct tsr_fragment_key *key)
{
    const struct tsr_slot_set *outputs = &info_of(state->fragment_shader)->outputs;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++) {
        const struct tsr_format *format = formats->colors[i] ? tsr_format_of(formats->colors[i]) : NULL;
        struct tsr_color_state color = state->colors[i];
        if (!format || !has_location(outputs, color.location))
            continue;
        for (uint32_t component = 0; component < 4; component++)
            color.write_mask &= ~((format->components[component].bits == 0) << component);
        if (!color.write_mask)
            continue;
        if (!color.blend || state->logic_op_enable || tsr_format_is_integer(format))
            color = (struct tsr_color_state){.location = color.location, .write_mask = color.write_mask};
        key->formats[i] = format->format;
        key->colors[i] = color;
    }
    key->logic_op_enable = state->logic_op_enable;
    key->logic_op = state->logic_op_enable ? (uint8_t)state->logic_op : 0;
    key->dither = state->dither;
}

static void derive_tests(const struct tsr_graphics_state *state, const struct tsr_target_formats *formats,
                         struct tsr_fragment_key *key)
{
    if (formats->depth) {
        key->depth_test = state->depth_test && (state->depth_write || state->depth_compare != VK_COMPARE_OP_ALWAYS);
        key->depth_write = key->depth_test && state->depth_write;
        key->depth_compare = key->depth_test ? (uint8_t)state->depth_compare : 0;
        key->depth_bounds_test = state->depth_bounds_test;
        if (key->depth_test || key->depth_bounds_test)
            key->formats[TSR_TARGET_DEPTH] = formats->depth;
    }
    if (!formats->stencil || !state->stencil_test)
        return;
    key->formats[TSR_TARGET_STENCIL] = formats->stencil;
    for (uint32_t i = 0; i < 2; i++) {
        const VkStencilOpState *face = i ? &state->back : &state->front;
        key->stencil[i] = (struct tsr_stencil_ops){(uint8_t)face->compareOp, (uint8_t)face->failOp,
                                                   (uint8_t)face->depthFailOp, (uint8_t)face->passOp};
        key->stencil_write |= face->failOp != VK_STENCIL_OP_KEEP || face->depthFailOp != VK_STENCIL_OP_KEEP ||
                              face->passOp != VK_STENCIL_OP_KEEP;
    }
}

static void derive_fragment(const struct tsr_graphics_state *state, const struct tsr_target_formats *formats,
                            struct tsr_fragment_key *key)
{
    const struct tsr_shader_info *info = info_of(state->fragment_shader);
    key->samples = (uint8_t)state->samples;
    derive_tests(state, formats, key);
    if (!state->fragment_shader)
        return;
    derive_colors(state, formats, key);
    key->inputs_per_sample = state->samples > 1 && state->sample_shading &&
                             (state->min_sample_shading * (float)state->samples > 1 || info->fragment.per_sample);
    key->per_sample = key->inputs_per_sample || (state->samples > 1 && info->fragment.per_sample);
    key->alpha_to_coverage = state->alpha_to_coverage && !info->fragment.has_integer_color;
    key->alpha_to_one = state->alpha_to_one && !info->fragment.has_integer_color;
    for (uint32_t i = 0; i < info->fragment.input_attachment_count; i++) {
        key->formats[TSR_TARGET_INPUT + i] = formats->inputs[i].format;
        key->input_samples[i] = formats->inputs[i].format ? (uint8_t)formats->inputs[i].samples : 0;
    }
}

void tsr_derive_keys(const struct tsr_graphics_state *state, const struct tsr_target_formats *formats,
                     struct tsr_draw_keys *keys)
{
    memset(keys, 0, sizeof *keys);
    derive_attributes(state, &keys->vertex);
    derive_layouts(state, keys);
    derive_fragment(state, formats, &keys->fragment);
}

VkResult tsr_request_draw_code(struct tsr_jit *jit, const struct tsr_graphics_state *state,
                               const struct tsr_draw_keys *keys, struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT])
{
    const struct tsr_routine_source sources[TSR_GRAPHICS_STAGE_COUNT] = {
        {"vertex", tsr_emit_vertex_routine, &keys->vertex, sizeof keys->vertex, .shader = state->vertex_shader},
        {"geometry", tsr_emit_geometry_routine, &keys->rasterized, sizeof keys->rasterized,
         .shader = state->geometry_shader},
        {"fragment", tsr_emit_fragment_routine, &keys->fragment, sizeof keys->fragment,
         .shader = state->fragment_shader},
    };
    memset(code, 0, TSR_GRAPHICS_STAGE_COUNT * sizeof(struct tsr_stage_code *));
    /* The last stage is usually the slowest to compile, so it starts first. */
    for (uint32_t stage = TSR_GRAPHICS_STAGE_COUNT; stage--;) {
        if (stage == TSR_STAGE_FRAGMENT ? state->rasterizer_discard : !sources[stage].shader)
            continue;
        VkResult result = tsr_stage_code_request(jit, &sources[stage], &code[stage]);
        if (result != VK_SUCCESS) {
            code[stage] = NULL;
            tsr_release_draw_code(code);
            return result;
        }
        tsr_stage_code_prefetch(code[stage]);
    }
    return VK_SUCCESS;
}

void tsr_release_draw_code(struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT])
{
    for (uint32_t stage = 0; stage < TSR_GRAPHICS_STAGE_COUNT; stage++) {
        if (code[stage])
            tsr_stage_code_release(code[stage]);
        code[stage] = NULL;
    }
}

VkResult tsr_prefetch_graphics(struct tsr_jit *jit, const struct tsr_graphics_state *state,
                               const struct tsr_target_formats *formats,
                               struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT])
{
    struct tsr_draw_keys keys;
    tsr_derive_keys(state, formats, &keys);
    return tsr_request_draw_code(jit, state, &keys, code);
}
