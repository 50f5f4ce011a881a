/* Finds which values and branches are the same in all lanes, and sizes the frame of a subgroup. */
#include "jit/shader/ir.h"

#include <spirv/unified1/spirv.h>

static bool is_uniform_builtin(SpvBuiltIn builtin)
{
    switch (builtin) {
    case SpvBuiltInBaseVertex:
    case SpvBuiltInBaseInstance:
    case SpvBuiltInDrawIndex:
    case SpvBuiltInViewIndex:
    case SpvBuiltInWorkgroupId:
    case SpvBuiltInNumWorkgroups:
    case SpvBuiltInSubgroupId:
        return true;
    default:
        return false;
    }
}

static bool has_uniform_operands(const struct tsr_node *node)
{
    for (uint32_t i = 0; i < node->count; i++)
        if (node->operands[i] && !tsr_ir_is_uniform(node->operands[i]))
            return false;
    return true;
}

/* Indices that rise from lane to lane let neighbours in memory be moved as one vector. */
static bool find_stride(tsr_ref node)
{
    if (node->type != IR_I32 || node->count != 2 || node->operands[0]->varying || node->operands[1]->varying)
        return false;
    const struct tsr_node *y = node->operands[1];
    uint32_t stride = (uint32_t)node->operands[0]->stride;
    if (node->op == IR_ADD)
        stride += (uint32_t)y->stride;
    else if (node->op == IR_SUB)
        stride -= (uint32_t)y->stride;
    else if (node->op == IR_MUL && y->op == IR_CONSTANT)
        stride *= (uint32_t)y->immediate;
    else if (node->op == IR_SHL && y->op == IR_CONSTANT)
        stride <<= y->immediate & 31;
    else
        return false;
    node->stride = (int32_t)stride;
    return true;
}

/* A loop's PHI is first taken to be like its initial value; a later round sees the back edge. */
static bool phi_varies(tsr_ref phi, bool is_first_round)
{
    uint32_t count = is_first_round && phi->target->opener->op == IR_LOOP ? 1 : phi->count;
    phi->stride = phi->operands[0]->stride;
    for (uint32_t i = 0; i < count; i++)
        if (phi->operands[i]->varying || phi->operands[i]->stride != phi->stride)
            return true;
    return phi->target->divergent;
}

static bool varies(tsr_ref node, bool is_first_round)
{
    switch (node->op) {
    case IR_LANE:
        node->stride = 1;
        return false;
    case IR_PHI:
        return phi_varies(node, is_first_round);
    case IR_BUILTIN:
        return !is_uniform_builtin((SpvBuiltIn)(uint32_t)node->immediate);
    case IR_BALLOT:
        return false;
    case IR_SHUFFLE:
        return !tsr_ir_is_uniform(node->operands[0]) && !tsr_ir_is_uniform(node->operands[1]);
    case IR_GET:
        return node->local->varies || !has_uniform_operands(node);
    case IR_INPUT:
    case IR_ACTIVE:
    case IR_IS_HELPER:
    case IR_INTERPOLATE:
    case IR_READ_ATTACHMENT:
    case IR_IMAGE:
    case IR_ATOMIC:
        return true;
    default:
        return !has_uniform_operands(node) && !find_stride(node);
    }
}

/* Tells whether that changed it. */
static bool raise_flag(bool *flag)
{
    bool was_raised = *flag;
    *flag = true;
    return !was_raised;
}

/* Lanes that break past a place where others wait arrive before them. Tells whether anything new was found. */
static bool follow_break(struct tsr_compilation *compilation, const struct tsr_node *node)
{
    bool others_wait = false;
    for (struct tsr_scope *scope = node->scope; scope != node->target; scope = scope->parent) {
        tsr_compilation_spend(compilation, 1);
        others_wait |= scope->divergent;
        scope->leaks |= others_wait;
    }
    return others_wait && raise_flag(&node->target->divergent);
}

static void find_divergence(struct tsr_compilation *compilation, const struct tsr_program *program)
{
    for (bool again = true, is_first_round = true; again; is_first_round = false) {
        again = is_first_round && program->scope_count;
        tsr_compilation_spend(compilation, program->node_count);
        for (tsr_ref node = program->first; node; node = node->next) {
            if (node->op == IR_BREAK) {
                again |= follow_break(compilation, node);
            } else if (node->op == IR_IF) {
                node->target->divergent = node->operands[0]->varying;
            } else if (!node->varying && varies(node, is_first_round)) {
                node->varying = true;
                node->stride = 0;
                again |= node->op == IR_PHI;
            }
        }
    }
}

/* The latest phase in which `user` may read `value`. */
static uint32_t phase_of_use(struct tsr_compilation *compilation, const struct tsr_node *user,
                             const struct tsr_node *value)
{
    uint32_t phase = user->phase;
    for (const struct tsr_scope *scope = user->scope; scope && scope->opener->position > value->position;
         scope = scope->parent) {
        tsr_compilation_spend(compilation, 1);
        if (scope->opener->op == IR_LOOP)
            phase = scope->end->phase;
    }
    return user->op == IR_PHI ? TSR_MAX(phase, user->target->end->phase) : phase;
}

/* An upper bound on the slots that the emitter takes for what is alive across a barrier. */
static size_t count_frame_slots(struct tsr_compilation *compilation, const struct tsr_program *program)
{
    size_t slots = 1 + (size_t)program->barrier_count; /* the place to go on from, and each barrier's mask */
    for (tsr_ref node = program->first; node; node = node->next) {
        if ((node->op == IR_END || node->op == IR_PHI) && tsr_scope_has_barrier(node->target))
            slots++;
        for (uint32_t i = 0; i < node->count; i++) {
            tsr_ref value = node->operands[i];
            if (value && value->position && phase_of_use(compilation, node, value) != value->phase)
                slots += raise_flag(&value->outlives_barrier);
        }
    }
    return slots;
}

void tsr_ir_analyze(struct tsr_compilation *compilation, struct tsr_program *program)
{
    find_divergence(compilation, program);
    for (const struct tsr_local *local = program->locals; local; local = local->next)
        program->frame_size += tsr_local_size(local);
    if (program->barrier_count)
        program->frame_size += count_frame_slots(compilation, program) * TSR_FRAME_SLOT_SIZE;
}
