/* Emits a shader's body: the walk over its nodes, their values, and what it exchanges with its stage. */
#include "jit/shader/emitter.h"

#include <stdlib.h>

tsr_type tsr_emitted_type(const struct tsr_builder *b, enum tsr_ir_type type)
{
    const tsr_type types[] = {b->void_type, b->i1, b->i8, b->i16, b->i32, b->i64, b->i16, b->f32, b->f64};
    return types[type];
}

struct tsr_cell tsr_new_cell(struct tsr_shader_emitter *e, tsr_value initial, bool in_frame)
{
    if (!in_frame)
        return (struct tsr_cell){.variable = tsr_variable(e->b, initial)};
    /* Every phase reaches the slot through the frame's one pointer. */
    struct tsr_cell cell = {{tsr_int64(e->b, (int64_t)e->frame_used), LLVMTypeOf(initial)}, true};
    e->frame_used += TSR_FRAME_SLOT_SIZE;
    tsr_write_cell(e, cell, initial);
    return cell;
}

tsr_value tsr_read_cell(struct tsr_shader_emitter *e, struct tsr_cell cell)
{
    struct tsr_builder *b = e->b;
    if (!cell.in_frame)
        return tsr_get(b, cell.variable);
    tsr_type type = cell.variable.type;
    tsr_value slot = tsr_offset(b, e->frame, cell.variable.address);
    if (tsr_element_type(type) != b->i1)
        return tsr_load(b, type, slot);
    return tsr_lt(b, tsr_load(b, type == b->i1 ? b->i32 : b->vi32, slot), tsr_int(b, 0));
}

void tsr_write_cell(struct tsr_shader_emitter *e, struct tsr_cell cell, tsr_value value)
{
    struct tsr_builder *b = e->b;
    if (!cell.in_frame) {
        tsr_set(b, cell.variable, value);
        return;
    }
    if (LLVMGetTypeKind(cell.variable.type) == LLVMVectorTypeKind)
        value = tsr_splat(b, value);
    if (tsr_element_type(cell.variable.type) == b->i1)
        value = tsr_resize(b, value, b->i32);
    tsr_store(b, tsr_offset(b, e->frame, cell.variable.address), value);
}

tsr_value tsr_first_lane_of(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    if (node->op == IR_CONSTANT) {
        tsr_value bits =
            LLVMConstInt(LLVMIntTypeInContext(b->context, tsr_ir_bits(node->type)), node->immediate, false);
        return LLVMConstBitCast(bits, tsr_emitted_type(b, node->type));
    }
    const struct tsr_node_state *state = &e->nodes[node->position];
    return state->value ? state->value : tsr_read_cell(e, state->cell);
}

tsr_value tsr_value_of(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    if (!node)
        return NULL;
    tsr_value value = tsr_first_lane_of(e, node);
    if (!node->stride)
        return value;
    return tsr_add(e->b, value, tsr_mul(e->b, tsr_lane_index(e->b), tsr_int(e->b, node->stride)));
}

void tsr_define(struct tsr_shader_emitter *e, const struct tsr_node *node, tsr_value value)
{
    struct tsr_node_state *state = &e->nodes[node->position];
    if (!node->varying)
        value = tsr_lane(e->b, value, tsr_int(e->b, 0));
    if (!node->outlives_barrier || LLVMIsConstant(value))
        state->value = value;
    else if (!state->cell.in_frame)
        state->cell = tsr_new_cell(e, value, true);
}

void tsr_define_parts(struct tsr_shader_emitter *e, const struct tsr_node *node, const tsr_value *parts)
{
    tsr_foreach_part (part, node)
        tsr_define(e, part, tsr_typed_like(e->b, part, parts[part->immediate]));
}

tsr_value tsr_typed_like(struct tsr_builder *b, const struct tsr_node *node, tsr_value bits)
{
    return node->type == IR_F32 || node->type == IR_F64 ? tsr_as_float(b, bits) : tsr_as_int(b, bits);
}

tsr_value tsr_writing_lanes(struct tsr_shader_emitter *e)
{
    if (e->info->fragment.discards)
        return tsr_and(e->b, e->mask, tsr_get(e->b, e->survivors));
    return e->program->needs_helpers ? tsr_and(e->b, e->mask, e->call->active) : e->mask;
}

/* A colour for a target that has no NaNs is taken from before its IR_CANONICAL. */
static tsr_value output_bits(struct tsr_shader_emitter *e, const struct tsr_node *output)
{
    const struct tsr_node *bits = output->operands[0];
    const uint64_t location = output->immediate / TSR_SLOTS_PER_LOCATION;
    bool hides_nans = e->info->stage == VK_SHADER_STAGE_FRAGMENT_BIT && location < TSR_MAX_LOCATIONS &&
                      !(e->call->exact_colors >> location & 1);
    if (hides_nans && bits->op == IR_BITCAST && bits->operands[0]->op == IR_CANONICAL)
        return tsr_as_int(e->b, tsr_value_of(e, bits->operands[0]->operands[0]));
    return tsr_value_of(e, bits);
}

static void emit_output(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    tsr_value value = tsr_splat(e->b, output_bits(e, node));
    if (e->outputs[node->immediate].address)
        tsr_set(e->b, e->outputs[node->immediate], value);
    else
        e->call->outputs[node->immediate] = value;
}

static void emit_attachment_read(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_stage_interface *stage = e->call->stage;
    tsr_value texel[4], mask = tsr_and(e->b, e->mask, tsr_value_of(e, node->operands[1]));
    stage->read_attachment(stage, (uint32_t)node->immediate, tsr_value_of(e, node->operands[0]), mask, texel);
    tsr_define_parts(e, node, texel);
}

static void emit_effect(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    struct tsr_stage_interface *stage = e->call->stage;
    switch (node->op) {
    case IR_LOAD:
        tsr_emit_load(e, node);
        break;
    case IR_STORE:
        tsr_emit_store(e, node);
        break;
    case IR_SET:
        tsr_emit_local_write(e, node);
        break;
    case IR_IMAGE:
    case IR_WRITE_IMAGE:
        tsr_emit_image(e, node);
        break;
    case IR_READ_ATTACHMENT:
        emit_attachment_read(e, node);
        break;
    case IR_OUTPUT:
        emit_output(e, node);
        break;
    case IR_EMIT_VERTEX:
        stage->emit_vertex(stage, e->call->outputs, e->mask);
        break;
    case IR_END_PRIMITIVE:
        stage->end_primitive(stage, e->mask);
        break;
    case IR_DEMOTE:
        tsr_set(b, e->survivors, tsr_and(b, tsr_get(b, e->survivors), tsr_not(b, e->mask)));
        break;
    case IR_FENCE:
        LLVMBuildFence(b->ir, LLVMAtomicOrderingAcquireRelease, false, "");
        break;
    default:
        break;
    }
}

/* NULL for a node that has no value of its own. */
static tsr_value emit_operation(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    struct tsr_stage_interface *stage = e->call->stage;
    uint32_t first = (uint32_t)node->immediate, second = (uint32_t)(node->immediate >> 32);
    switch (node->op) {
    case IR_INPUT:
        return tsr_typed_like(b, node, stage->input(stage, first, second));
    case IR_BUILTIN:
        return stage->builtin(stage, (SpvBuiltIn)first, second);
    case IR_INTERPOLATE: {
        const tsr_value arguments[] = {tsr_value_of(e, node->operands[0]), tsr_value_of(e, node->operands[1])};
        return tsr_typed_like(b, node, stage->interpolate(stage, first, second, arguments));
    }
    case IR_PUSH_CONSTANTS:
        return tsr_as_address(
            b, TSR_LOAD_FIELD(b, b->ptr, e->call->resources, struct tsr_shader_resources, push_constants));
    case IR_WORKGROUP_MEMORY:
        return tsr_as_address(b, e->scratch);
    case IR_DESCRIPTOR:
        return tsr_emit_descriptor(e, node);
    case IR_GET:
        return tsr_emit_local_read(e, node);
    case IR_ACTIVE:
        return e->mask;
    case IR_IS_HELPER:
        return tsr_not(b, e->info->fragment.discards ? tsr_get(b, e->survivors) : e->call->active);
    case IR_ATOMIC:
        return tsr_emit_atomic(e, node);
    default:
        if (node->op < IR_PART)
            return tsr_emit_arithmetic(e, node);
        emit_effect(e, node);
        return NULL;
    }
}

static void emit_nodes(struct tsr_shader_emitter *e)
{
    for (const struct tsr_node *node = e->program->first; node && !e->b->error[0]; node = node->next) {
        if (node->op >= IR_BARRIER || node->op == IR_PHI) {
            tsr_emit_control(e, node);
            continue;
        }
        tsr_value value = emit_operation(e, node);
        if (value)
            tsr_define(e, node, value);
    }
}

static tsr_value whole_quads(struct tsr_builder *b, tsr_value mask)
{
    tsr_value quads = tsr_ints(b, (const int32_t[]){0xf, 0xf, 0xf, 0xf, 0xf0, 0xf0, 0xf0, 0xf0});
    return tsr_ne(b, tsr_and(b, tsr_mask_bits(b, mask), quads), tsr_int(b, 0));
}

static void begin_body(struct tsr_shader_emitter *e)
{
    struct tsr_builder *b = e->b;
    struct tsr_shader_call *call = e->call;
    e->mask = e->program->needs_helpers ? whole_quads(b, call->active) : tsr_splat(b, call->active);
    if (e->info->fragment.discards)
        e->survivors = tsr_variable(b, tsr_splat(b, call->active));
    if (e->program->has_loops)
        e->cancelled = TSR_LOAD_FIELD(b, b->ptr, call->thread, struct tsr_thread, cancelled);
    /* A discard or a cancelled loop jumps past the nodes that give the outputs. */
    bool may_skip_outputs = e->program->scope_count && e->info->stage != VK_SHADER_STAGE_GEOMETRY_BIT;
    for (uint32_t slot = 0; slot < TSR_SLOT_COUNT; slot++) {
        call->outputs[slot] = tsr_slot_set_has(&e->info->outputs, slot) ? LLVMConstNull(b->vi32) : NULL;
        if (call->outputs[slot] && may_skip_outputs)
            e->outputs[slot] = tsr_variable(b, call->outputs[slot]);
    }
    tsr_place_locals(e);
    if (e->program->scope_count || e->program->barrier_count)
        e->exit = tsr_new_block(b);
    if (e->program->barrier_count) {
        LLVMBasicBlockRef start = tsr_new_block(b);
        tsr_value phase = tsr_load(b, b->i32, e->frame);
        tsr_store(b, e->frame, tsr_int(b, TSR_SUBGROUP_DONE));
        e->resumption = LLVMBuildSwitch(b->ir, phase, e->exit, e->program->barrier_count + 1);
        LLVMAddCase(e->resumption, tsr_int(b, 0), start);
        tsr_enter_block(b, start);
    }
    for (const struct tsr_local *local = e->program->locals; local; local = local->next)
        tsr_emit_zero_fill(b, e->locals[local->index], tsr_local_size(local));
}

static void end_body(struct tsr_shader_emitter *e)
{
    struct tsr_builder *b = e->b;
    if (e->exit) {
        tsr_jump(b, e->exit);
        tsr_enter_block(b, e->exit);
    }
    for (uint32_t slot = 0; slot < TSR_SLOT_COUNT; slot++)
        if (e->outputs[slot].address)
            e->call->outputs[slot] = tsr_get(b, e->outputs[slot]);
    e->call->survivors = e->info->fragment.discards ? tsr_get(b, e->survivors) : e->call->active;
}

void tsr_emit_subgroup(struct tsr_builder *b, struct tsr_shader_call *call, tsr_value frame)
{
    const struct tsr_program *program = &call->shader->program;
    struct tsr_shader_emitter e = {
        .b = b,
        .call = call,
        .info = &call->shader->info,
        .program = program,
        .nodes = calloc(program->node_count + 1, sizeof *e.nodes),
        .scopes = calloc(program->scope_count + 1, sizeof *e.scopes),
        .locals = (tsr_value *)calloc(program->local_count + 1, sizeof *e.locals),
        .frame_used = program->barrier_count ? TSR_FRAME_SLOT_SIZE : 0,
    };
    if (e.info->scratch_size)
        e.scratch = TSR_LOAD_FIELD(b, b->ptr, call->thread, struct tsr_thread, scratch);
    e.frame = frame ? frame : e.scratch;
    if (e.nodes && e.scopes && e.locals) {
        begin_body(&e);
        emit_nodes(&e);
        end_body(&e);
    } else {
        tsr_builder_fail(b, "out of memory");
    }
    free(e.nodes);
    free(e.scopes);
    free((void *)e.locals);
}

void tsr_emit_shader(struct tsr_builder *b, struct tsr_shader_call *call)
{
    tsr_emit_subgroup(b, call, NULL);
}
