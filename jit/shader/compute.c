/* One thread runs a whole workgroup, a subgroup at a time. With barriers it goes round them until all are done. */
#include "jit/compute.h"

#include "jit/shader/emitter.h"

#define JOB_FIELD(c, type, field) TSR_LOAD_FIELD((c)->b, (c)->b->type, (c)->job, struct tsr_compute_job, field)

struct compute_emitter {
    struct tsr_stage_interface stage;
    struct tsr_builder *b;
    tsr_value job, group, subgroup;
    tsr_value frames;
    uint32_t subgroup_count;
    size_t frame_size;
};

static tsr_value read_builtin(struct tsr_stage_interface *stage, SpvBuiltIn builtin, uint32_t component)
{
    const struct compute_emitter *c = TSR_CONTAINER_OF(stage, struct compute_emitter, stage);
    if (builtin == SpvBuiltInSubgroupId)
        return c->subgroup;
    if (builtin == SpvBuiltInNumWorkgroups)
        return JOB_FIELD(c, i32, group_count[component]);
    tsr_value first = JOB_FIELD(c, i32, first_group[component]);
    return component ? first : tsr_add(c->b, first, c->group);
}

static struct tsr_loop for_subgroups(const struct compute_emitter *c)
{
    return tsr_for(c->b, tsr_int(c->b, 0), tsr_int(c->b, c->subgroup_count), tsr_int(c->b, 1));
}

static tsr_value frame_of(const struct compute_emitter *c, tsr_value subgroup)
{
    return tsr_offset(c->b, c->frames, tsr_mul(c->b, subgroup, tsr_int(c->b, (int64_t)c->frame_size)));
}

static void run_subgroup(struct compute_emitter *c, struct tsr_shader_call *call, tsr_value frame)
{
    struct tsr_builder *b = c->b;
    const uint32_t *size = call->shader->info.compute.local_size;
    uint32_t invocations = size[0] * size[1] * size[2];
    call->active = LLVMConstAllOnes(b->mask);
    if (invocations % TSR_LANES) {
        tsr_value first = c->subgroup_count > 1 ? tsr_mul(b, c->subgroup, tsr_int(b, TSR_LANES)) : tsr_int(b, 0);
        call->active = tsr_lt(b, tsr_lane_index(b), tsr_sub(b, tsr_int(b, invocations), first));
    }
    tsr_emit_subgroup(b, call, frame);
}

static void run_with_barriers(struct compute_emitter *c, struct tsr_shader_call *call)
{
    struct tsr_builder *b = c->b;
    struct tsr_loop loop = for_subgroups(c);
    tsr_store(b, frame_of(c, loop.index), tsr_int(b, 0));
    tsr_end_for(b, &loop);

    LLVMBasicBlockRef round = tsr_new_block(b);
    tsr_jump(b, round);
    tsr_enter_block(b, round);
    /* The AND of the subgroups' places is TSR_SUBGROUP_DONE only if each of them is. */
    struct tsr_variable common_bits = tsr_variable(b, tsr_int(b, TSR_SUBGROUP_DONE));
    loop = for_subgroups(c);
    c->subgroup = loop.index;
    tsr_value frame = frame_of(c, loop.index);
    run_subgroup(c, call, frame);
    tsr_set(b, common_bits, tsr_and(b, tsr_get(b, common_bits), tsr_load(b, b->i32, frame)));
    tsr_end_for(b, &loop);
    tsr_jump_if(b, tsr_ne(b, tsr_get(b, common_bits), tsr_int(b, TSR_SUBGROUP_DONE)), round);
}

void tsr_emit_compute_routine(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const struct tsr_program *program = &source->shader->program;
    tsr_begin_entry(b, &b->ptr, 1);
    struct compute_emitter c = {
        .stage = {.builtin = read_builtin},
        .b = b,
        .job = tsr_parameter(b, 0),
        .subgroup_count = tsr_subgroup_count(&source->shader->info),
        .frame_size = program->frame_size,
    };
    struct tsr_shader_call call = {.shader = source->shader, .stage = &c.stage, .texture_keys = source->texture_keys};
    call.resources = JOB_FIELD(&c, ptr, resources);
    call.thread = JOB_FIELD(&c, ptr, thread);
    tsr_value scratch = TSR_LOAD_FIELD(b, b->ptr, call.thread, struct tsr_thread, scratch);
    c.frames = tsr_offset_by(b, scratch, (int64_t)program->workgroup_size);

    struct tsr_loop groups = tsr_for(b, tsr_int(b, 0), JOB_FIELD(&c, i32, length), tsr_int(b, 1));
    c.group = groups.index;
    /* Besides serving initializers, this keeps undefined contents from depending on the previous workgroup. */
    tsr_emit_zero_fill(b, scratch, program->workgroup_size);
    if (program->barrier_count) {
        run_with_barriers(&c, &call);
    } else {
        struct tsr_loop loop = for_subgroups(&c);
        c.subgroup = loop.index;
        run_subgroup(&c, &call, c.frames);
        tsr_end_for(b, &loop);
    }
    tsr_end_for(b, &groups);
    tsr_end_entry(b);
}
