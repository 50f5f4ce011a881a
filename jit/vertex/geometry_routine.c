/* Runs the geometry shader. Emitted vertices leave through C callbacks, which keeps the code of each one small. */
#include "base/util.h"
#include "jit/shader_emit.h"
#include "jit/vertex/outputs.h"

#define JOB_FIELD(g, type, field) TSR_LOAD_FIELD((g)->b, (g)->b->type, (g)->job, struct tsr_geometry_job, field)

struct geometry_emitter {
    struct tsr_stage_interface stage;
    struct tsr_builder *b;
    const struct tsr_output_layout *layout;
    const struct tsr_shader_info *info;
    tsr_value job;
};

static const struct geometry_emitter *emitter_of(struct tsr_stage_interface *stage)
{
    return TSR_CONTAINER_OF(stage, struct geometry_emitter, stage);
}

static tsr_value read_input(struct tsr_stage_interface *stage, uint32_t slot, uint32_t vertex)
{
    const struct geometry_emitter *g = emitter_of(stage);
    struct tsr_builder *b = g->b;
    size_t row_offset = tsr_varying_row(&g->info->inputs, slot) * TSR_ROW_SIZE;
    size_t corner_offset = offsetof(struct tsr_geometry_job, offsets) + vertex * TSR_ROW_SIZE;
    tsr_value offsets = tsr_load_constant(b, b->vi32, tsr_offset_by(b, g->job, (int64_t)corner_offset));
    return tsr_gather(b, b->i32, tsr_offset_by(b, JOB_FIELD(g, ptr, inputs), (int64_t)row_offset), offsets);
}

static tsr_value read_builtin(struct tsr_stage_interface *stage, SpvBuiltIn builtin, TSR_UNUSED uint32_t component)
{
    const struct geometry_emitter *g = emitter_of(stage);
    switch (builtin) {
    case SpvBuiltInPrimitiveId:
        return JOB_FIELD(g, vi32, primitive_ids);
    case SpvBuiltInInvocationId:
        return JOB_FIELD(g, i32, invocation);
    case SpvBuiltInViewIndex:
        return JOB_FIELD(g, i32, view_index);
    case SpvBuiltInDeviceIndex:
        return tsr_int(g->b, 0);
    default:
        tsr_builder_fail(g->b, "a geometry shader cannot read built-in %u", builtin);
        return tsr_int(g->b, 0);
    }
}

static void call_back(const struct geometry_emitter *g, tsr_value function, tsr_value mask)
{
    tsr_call_pointer(g->b, function, g->b->void_type, (tsr_value[]){g->job, tsr_mask_bits(g->b, mask)}, 2);
}

static void emit_vertex(struct tsr_stage_interface *stage, const tsr_value outputs[TSR_SLOT_COUNT], tsr_value mask)
{
    const struct geometry_emitter *g = emitter_of(stage);
    tsr_store_outputs(g->b, g->layout, outputs, JOB_FIELD(g, ptr, varyings), JOB_FIELD(g, ptr, controls));
    call_back(g, JOB_FIELD(g, ptr, emit_vertex), mask);
}

static void end_primitive(struct tsr_stage_interface *stage, tsr_value mask)
{
    const struct geometry_emitter *g = emitter_of(stage);
    call_back(g, JOB_FIELD(g, ptr, end_primitive), mask);
}

void tsr_emit_geometry_routine(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    tsr_begin_entry(b, &b->ptr, 1);
    struct geometry_emitter g = {
        .stage = {.input = read_input,
                  .builtin = read_builtin,
                  .emit_vertex = emit_vertex,
                  .end_primitive = end_primitive},
        .b = b,
        .layout = source->key,
        .info = tsr_shader_info(source->shader),
        .job = tsr_parameter(b, 0),
    };
    struct tsr_shader_call call = {.shader = source->shader, .stage = &g.stage, .texture_keys = source->texture_keys};
    call.resources = JOB_FIELD(&g, ptr, resources);
    call.thread = JOB_FIELD(&g, ptr, thread);
    call.active = tsr_lt(b, tsr_lane_index(b), JOB_FIELD(&g, i32, count));
    tsr_emit_shader(b, &call);
    if (!b->error[0])
        tsr_end_entry(b);
}
