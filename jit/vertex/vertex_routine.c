/* Fetches attributes and runs the vertex shader, a block of vertices at a time. */
#include "base/util.h"
#include "formats/format.h"
#include "jit/shader_emit.h"
#include "jit/texel.h"
#include "jit/vertex/outputs.h"

#define JOB_FIELD(v, type, field) TSR_LOAD_FIELD((v)->b, (v)->b->type, (v)->job, struct tsr_vertex_job, field)

struct vertex_emitter {
    struct tsr_stage_interface stage;
    struct tsr_builder *b;
    tsr_value job, indices, instance;
    tsr_value inputs[TSR_SLOT_POSITION];
};

/* A divisor of 0 gives every instance the first one's element. */
static tsr_value instance_element(const struct vertex_emitter *v, tsr_value source)
{
    struct tsr_builder *b = v->b;
    tsr_value divisor = TSR_LOAD_FIELD(b, b->i32, source, struct tsr_attribute_source, divisor);
    divisor = tsr_select(b, tsr_eq(b, divisor, tsr_int(b, 0)), tsr_int(b, UINT32_MAX), divisor);
    return tsr_add(b, JOB_FIELD(v, i32, first_instance), tsr_udiv(b, v->instance, divisor));
}

static void fetch_attribute(struct vertex_emitter *v, uint32_t location, VkFormat format, tsr_value source,
                            tsr_value element)
{
    struct tsr_builder *b = v->b;
    tsr_value base = TSR_LOAD_FIELD(b, b->ptr, source, struct tsr_attribute_source, base);
    tsr_value stride = TSR_LOAD_FIELD(b, b->i32, source, struct tsr_attribute_source, stride);
    tsr_value valid = tsr_ult(b, element, TSR_LOAD_FIELD(b, b->i32, source, struct tsr_attribute_source, count));
    tsr_value keep = tsr_resize(b, valid, b->i32);
    tsr_value offsets = tsr_splat(b, tsr_and(b, tsr_mul(b, element, stride), keep));

    struct tsr_raw_texels raw = tsr_gather_texels(b, tsr_format_of(format)->block_size, base, offsets);
    uint32_t word_count = (uint32_t)tsr_divide_up(raw.size, sizeof(uint32_t));
    for (uint32_t i = 0; i < word_count; i++)
        raw.words[i] = tsr_and(b, raw.words[i], keep);

    tsr_value *slots = &v->inputs[(size_t)location * 4];
    tsr_unpack_texels(b, format, &raw, slots);
    for (uint32_t i = 0; i < 4; i++)
        slots[i] = tsr_as_int(b, tsr_is_vector(element) ? slots[i] : tsr_lane(b, slots[i], tsr_int(b, 0)));
}

static void fetch_attributes(struct vertex_emitter *v, const struct tsr_vertex_key *key)
{
    tsr_value source = JOB_FIELD(v, ptr, attributes);
    for (uint32_t location = 0; location < TSR_MAX_LOCATIONS; location++) {
        if (!key->formats[location])
            continue;
        tsr_value element = key->per_instance >> location & 1 ? instance_element(v, source) : v->indices;
        fetch_attribute(v, location, key->formats[location], source, element);
        source = tsr_offset_by(v->b, source, sizeof(struct tsr_attribute_source));
    }
}

static tsr_value read_input(struct tsr_stage_interface *stage, uint32_t slot, TSR_UNUSED uint32_t vertex)
{
    const struct vertex_emitter *v = TSR_CONTAINER_OF(stage, struct vertex_emitter, stage);
    return slot < TSR_SLOT_POSITION && v->inputs[slot] ? v->inputs[slot] : tsr_int(v->b, 0);
}

static tsr_value read_builtin(struct tsr_stage_interface *stage, SpvBuiltIn builtin, TSR_UNUSED uint32_t component)
{
    const struct vertex_emitter *v = TSR_CONTAINER_OF(stage, struct vertex_emitter, stage);
    switch (builtin) {
    case SpvBuiltInVertexIndex:
        return v->indices;
    case SpvBuiltInInstanceIndex:
        return tsr_add(v->b, JOB_FIELD(v, i32, first_instance), v->instance);
    case SpvBuiltInBaseVertex:
        return JOB_FIELD(v, i32, base_vertex);
    case SpvBuiltInBaseInstance:
        return JOB_FIELD(v, i32, first_instance);
    case SpvBuiltInDrawIndex:
        return JOB_FIELD(v, i32, draw_index);
    case SpvBuiltInViewIndex:
        return JOB_FIELD(v, i32, view_index);
    case SpvBuiltInDeviceIndex:
        return tsr_int(v->b, 0);
    default:
        tsr_builder_fail(v->b, "a vertex shader cannot read built-in %u", builtin);
        return tsr_int(v->b, 0);
    }
}

static tsr_value element_at(struct tsr_builder *b, tsr_value array, tsr_value index, size_t size)
{
    return tsr_offset(b, array, tsr_mul(b, index, tsr_int(b, (int64_t)size)));
}

void tsr_emit_vertex_routine(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const struct tsr_vertex_key *key = source->key;
    tsr_begin_entry(b, &b->ptr, 1);
    struct vertex_emitter v = {
        .stage = {.input = read_input, .builtin = read_builtin}, .b = b, .job = tsr_parameter(b, 0)};
    struct tsr_shader_call call = {
        .shader = source->shader,
        .stage = &v.stage,
        .resources = JOB_FIELD(&v, ptr, resources),
        .thread = JOB_FIELD(&v, ptr, thread),
        .texture_keys = source->texture_keys,
    };

    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), JOB_FIELD(&v, i32, group_count), tsr_int(b, 1));
    tsr_value group = element_at(b, JOB_FIELD(&v, ptr, groups), loop.index, sizeof(struct tsr_vertex_group));
    v.instance = TSR_LOAD_FIELD(b, b->i32, group, struct tsr_vertex_group, instance);
    v.indices = tsr_load(b, b->vi32, element_at(b, JOB_FIELD(&v, ptr, indices), loop.index, TSR_ROW_SIZE));
    fetch_attributes(&v, key);
    call.active = tsr_lt(b, tsr_lane_index(b), TSR_LOAD_FIELD(b, b->i32, group, struct tsr_vertex_group, count));
    tsr_emit_shader(b, &call);
    if (b->error[0])
        return;

    size_t varyings_size = tsr_varying_row(&key->layout.varyings, TSR_SLOT_COUNT) * TSR_ROW_SIZE;
    size_t controls_size = tsr_slot_rank(&key->layout.controls, TSR_SLOT_COUNT) * TSR_ROW_SIZE;
    tsr_store_outputs(b, &key->layout, call.outputs,
                      element_at(b, JOB_FIELD(&v, ptr, varyings), loop.index, varyings_size),
                      element_at(b, JOB_FIELD(&v, ptr, controls), loop.index, controls_size));
    tsr_end_for(b, &loop);
    tsr_end_entry(b);
}
