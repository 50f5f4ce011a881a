/* Emits control flow. A branch that all lanes agree on is a jump. Otherwise the lanes that break note their values and
 * wait at the block's end, while the code goes on for the others. */
#include "jit/shader/emitter.h"

/* Below this, running code for no lane costs less than testing whether there is one. */
#define MAX_UNTESTED_COST 12

static struct tsr_scope_state *state_of(struct tsr_shader_emitter *e, const struct tsr_scope *scope)
{
    return &e->scopes[scope->index];
}

static void enter(struct tsr_shader_emitter *e, LLVMBasicBlockRef label)
{
    tsr_jump(e->b, label);
    tsr_enter_block(e->b, label);
}

/* Where to go on when no lane is left in `scope`: the nearest end at which some may wait. */
static LLVMBasicBlockRef next_wait(struct tsr_shader_emitter *e, const struct tsr_scope *scope)
{
    while (scope && !scope->divergent)
        scope = scope->parent;
    return scope ? state_of(e, scope)->label : e->exit;
}

/* Tells whether the nodes after this one lead to a break, cheaply and with no harm if no lane runs them. */
static bool is_cheap_after(const struct tsr_node *node)
{
    uint32_t cost = 0;
    for (node = node->next; node && cost <= MAX_UNTESTED_COST; node = node->next) {
        if (node->op == IR_BREAK) {
            tsr_foreach_phi (phi, node->target->end)
                cost++;
            return node->target->divergent && cost <= MAX_UNTESTED_COST;
        }
        if (node->op == IR_DEMOTE)
            cost++;
        else if (node->op != IR_PHI)
            cost += tsr_ir_speculation_cost(node);
    }
    return false;
}

static void skip_if_no_lane(struct tsr_shader_emitter *e, const struct tsr_node *node, LLVMBasicBlockRef label)
{
    if (is_cheap_after(node))
        return;
    LLVMBasicBlockRef rest = tsr_new_block(e->b);
    LLVMBuildCondBr(e->b->ir, tsr_any(e->b, e->mask), rest, label);
    tsr_enter_block(e->b, rest);
}

/* Makes the scope's label, and keeps the lanes that will run there. */
static void keep_mask(struct tsr_shader_emitter *e, const struct tsr_scope *scope, tsr_value mask, bool changes)
{
    struct tsr_scope_state *state = state_of(e, scope);
    state->label = tsr_new_block(e->b);
    if (changes || tsr_scope_has_barrier(scope))
        state->mask_cell = tsr_new_cell(e, mask, tsr_scope_has_barrier(scope));
    else
        state->mask = mask;
}

static void enter_label(struct tsr_shader_emitter *e, const struct tsr_scope *scope)
{
    const struct tsr_scope_state *state = state_of(e, scope);
    enter(e, state->label);
    e->mask = state->mask ? state->mask : tsr_read_cell(e, state->mask_cell);
}

static tsr_value phi_operand(struct tsr_shader_emitter *e, const struct tsr_node *phi, uint64_t index)
{
    const struct tsr_node *operand = phi->operands[index];
    return phi->varying ? tsr_splat(e->b, tsr_value_of(e, operand)) : tsr_first_lane_of(e, operand);
}

static void begin_block(struct tsr_shader_emitter *e, const struct tsr_scope *block)
{
    keep_mask(e, block, block->leaks ? LLVMConstNull(e->b->mask) : e->mask, block->leaks);
    tsr_foreach_phi (phi, block->end) {
        tsr_type type = tsr_emitted_type(e->b, phi->type);
        tsr_value zero = LLVMConstNull(phi->varying ? tsr_lanes_of(type) : type);
        e->nodes[phi->position].cell = tsr_new_cell(e, zero, tsr_scope_has_barrier(block));
    }
}

static bool is_in_loop_within(const struct tsr_node *node, const struct tsr_scope *block)
{
    for (const struct tsr_scope *scope = node->scope; scope != block; scope = scope->parent)
        if (scope->opener->op == IR_LOOP)
            return true;
    return false;
}

static void emit_break(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    const struct tsr_scope *block = node->target;
    struct tsr_scope_state *state = state_of(e, block);
    bool joins_others = block->divergent && (state->has_arrivals || is_in_loop_within(node, block));
    state->has_arrivals = true;
    tsr_foreach_phi (phi, block->end) {
        struct tsr_cell cell = e->nodes[phi->position].cell;
        tsr_value value = phi_operand(e, phi, node->immediate);
        tsr_write_cell(e, cell, joins_others ? tsr_select(b, e->mask, value, tsr_read_cell(e, cell)) : value);
    }
    if (block->leaks)
        tsr_write_cell(e, state->mask_cell,
                       joins_others ? tsr_or(b, e->mask, tsr_read_cell(e, state->mask_cell)) : e->mask);
    tsr_jump(b, block->divergent ? next_wait(e, node->scope) : state->label);
}

static void begin_if(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    const struct tsr_scope *scope = node->target;
    tsr_value condition = tsr_value_of(e, node->operands[0]);
    if (scope->divergent) {
        keep_mask(e, scope, tsr_and(b, e->mask, tsr_not(b, condition)), false);
        e->mask = tsr_and(b, e->mask, condition);
        skip_if_no_lane(e, node, state_of(e, scope)->label);
        return;
    }
    keep_mask(e, scope, e->mask, false);
    LLVMBasicBlockRef body = tsr_new_block(b);
    LLVMBuildCondBr(b->ir, condition, body, state_of(e, scope)->label);
    tsr_enter_block(b, body);
}

static void begin_loop(struct tsr_shader_emitter *e, const struct tsr_scope *loop)
{
    tsr_foreach_phi (phi, loop->opener)
        e->nodes[phi->position].cell = tsr_new_cell(e, phi_operand(e, phi, 0), tsr_scope_has_barrier(loop));
    keep_mask(e, loop, e->mask, loop->leaks);
    enter_label(e, loop);
}

static void end_loop(struct tsr_shader_emitter *e, const struct tsr_scope *loop)
{
    struct tsr_builder *b = e->b;
    const struct tsr_scope_state *state = state_of(e, loop);
    /* One PHI may feed another, so all are read before any is written. */
    tsr_foreach_phi (phi, loop->opener)
        e->nodes[phi->position].following = phi_operand(e, phi, 1);
    tsr_foreach_phi (phi, loop->opener)
        tsr_write_cell(e, e->nodes[phi->position].cell, e->nodes[phi->position].following);
    if (loop->leaks)
        tsr_write_cell(e, state->mask_cell, e->mask);
    tsr_value cancelled = tsr_load(b, b->i32, e->cancelled);
    LLVMSetVolatile(cancelled, true);
    LLVMBuildCondBr(b->ir, tsr_eq(b, cancelled, tsr_int(b, 0)), state->label, e->exit);
}

static void end_scope(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    const struct tsr_scope *scope = node->target;
    if (scope->opener->op == IR_LOOP) {
        end_loop(e, scope);
        return;
    }
    enter_label(e, scope);
    if (scope->divergent && (scope->leaks || scope->opener->op == IR_IF))
        skip_if_no_lane(e, node, next_wait(e, scope->parent));
}

/* The subgroup leaves, and comes back here when all the others have come as far. */
static void emit_barrier(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    struct tsr_cell mask = tsr_new_cell(e, e->mask, true);
    tsr_value phase = tsr_int(b, node->phase + 1);
    tsr_store(b, e->frame, phase);
    tsr_jump(b, e->exit);
    LLVMBasicBlockRef rest = tsr_new_block(b);
    LLVMAddCase(e->resumption, phase, rest);
    enter(e, rest);
    e->mask = tsr_read_cell(e, mask);
}

void tsr_emit_control(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    switch (node->op) {
    case IR_BLOCK:
        begin_block(e, node->target);
        break;
    case IR_LOOP:
        begin_loop(e, node->target);
        break;
    case IR_IF:
        begin_if(e, node);
        break;
    case IR_BREAK:
        emit_break(e, node);
        break;
    case IR_END:
        end_scope(e, node);
        break;
    case IR_PHI:
        tsr_define(e, node, tsr_read_cell(e, e->nodes[node->position].cell));
        break;
    default:
        emit_barrier(e, node);
        break;
    }
}
