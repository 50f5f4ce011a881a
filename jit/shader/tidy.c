/* Keeps the live nodes of a promoted list, in memory that lasts as long as the shader. */
#include "jit/shader/ir.h"

/* A variable whose cells each get one constant, or nothing, is a table that all lanes share. */
static void note_store(struct tsr_compilation *compilation, const struct tsr_node *node)
{
    struct tsr_local *local = node->local;
    const struct tsr_node *cell = tsr_ir_without_copies(node->operands[0]),
                          *value = tsr_ir_without_copies(node->operands[1]);
    local->varies |= cell->op != IR_CONSTANT || value->op != IR_CONSTANT || cell->immediate >= local->cell_count;
    if (local->varies)
        return;
    if (!local->table)
        local->table = TSR_LASTING(compilation, uint64_t, local->cell_count);
    local->table[cell->immediate] = value->immediate;
}

static void find_tables(struct tsr_compilation *compilation, tsr_ref first)
{
    for (tsr_ref node = first; node; node = node->next)
        if (node->op == IR_SET)
            note_store(compilation, node);
    for (tsr_ref node = first; node; node = node->next) {
        if (node->op != IR_SET || node->local->varies)
            continue;
        uint64_t cell = tsr_ir_without_copies(node->operands[0])->immediate;
        node->local->varies = node->local->table[cell] != tsr_ir_without_copies(node->operands[1])->immediate;
    }
}

/* Counts uses too. The nodes that wait for a visit are chained through `link`. */
static void mark_live(tsr_ref root)
{
    root->is_live = true;
    root->link = NULL;
    for (tsr_ref pending = root; pending;) {
        tsr_ref node = pending;
        pending = node->link;
        for (uint32_t i = 0; i < node->count; i++) {
            tsr_ref operand = node->operands[i] = tsr_ir_without_copies(node->operands[i]);
            if (!operand || operand->uses++ || operand->is_live)
                continue;
            operand->is_live = true;
            operand->link = pending;
            pending = operand;
        }
    }
}

static bool is_lone_product(const struct tsr_node *node)
{
    return node->op == IR_MUL && node->uses == 1 && !(node->flags & IR_EXACT);
}

/* The one rule for fusing: an addition takes in the first of its operands that is a product with no other use. */
static void contract(struct tsr_compilation *compilation, tsr_ref node)
{
    if ((node->op != IR_ADD && node->op != IR_SUB) || !tsr_ir_is_float(node->type) || node->flags & IR_EXACT)
        return;
    uint32_t side = is_lone_product(node->operands[0]) ? 0 : 1;
    tsr_ref product = node->operands[side];
    if (!is_lone_product(product))
        return;
    tsr_ref *operands = TSR_TEMPORARY(compilation, tsr_ref, 3);
    operands[0] = product->operands[0];
    operands[1] = product->operands[1];
    operands[2] = node->operands[!side];
    if (node->op == IR_SUB)
        node->flags |= side ? IR_NEGATE_PRODUCT : IR_NEGATE_ADDEND;
    node->op = IR_FMA;
    node->operands = operands;
    node->count = 3;
    product->is_live = false;
}

/* Leaves the copy in node->link, and the node no longer live. */
static tsr_ref lasting_copy(struct tsr_compilation *compilation, tsr_ref node)
{
    if (!node || !node->is_live)
        return node ? node->link : NULL;
    tsr_ref copy = TSR_LASTING(compilation, struct tsr_node, 1);
    *copy = *node;
    copy->next = copy->link = NULL;
    copy->operands = TSR_LASTING(compilation, tsr_ref, node->count);
    node->is_live = false;
    node->link = copy;
    return copy;
}

static void place_in_scope(struct tsr_compilation *compilation, struct tsr_program *program, tsr_ref node,
                           struct tsr_scope **scope)
{
    if (node->op == IR_END) {
        node->target = *scope;
        node->target->end = node;
        *scope = node->target->parent;
    } else if (node->op == IR_BREAK || node->op == IR_PHI) {
        node->target = node->target->opener->link->target;
    }
    node->scope = *scope;
    if (tsr_ir_opens_scope(node)) {
        node->target = TSR_LASTING(compilation, struct tsr_scope, 1);
        *node->target = (struct tsr_scope){.opener = node, .parent = *scope, .index = program->scope_count++};
        *scope = node->target;
    }
}

static void list_local(struct tsr_program *program, struct tsr_local *local)
{
    if (local->is_listed)
        return;
    local->is_listed = true;
    local->index = program->local_count++;
    local->next = program->locals;
    program->locals = local;
}

/* Operands are copied in a second walk, because those of a loop's PHIs lie ahead. */
static void keep_live_nodes(struct tsr_compilation *compilation, struct tsr_program *program)
{
    tsr_ref first = program->first, *link = &program->first;
    struct tsr_scope *scope = NULL;
    program->first = NULL;
    for (tsr_ref node = first; node; node = node->next) {
        if (!node->is_live) {
            node->link = NULL;
            continue;
        }
        tsr_ref copy = *link = lasting_copy(compilation, node);
        link = &copy->next;
        copy->position = ++program->node_count;
        copy->phase = program->barrier_count;
        program->barrier_count += copy->op == IR_BARRIER;
        place_in_scope(compilation, program, copy, &scope);
        if (copy->op == IR_GET || copy->op == IR_SET)
            list_local(program, copy->local);
    }
    for (tsr_ref node = first; node; node = node->next)
        for (uint32_t i = 0; node->link && i < node->count; i++)
            node->link->operands[i] = lasting_copy(compilation, node->operands[i]);
}

void tsr_ir_tidy(struct tsr_compilation *compilation, struct tsr_program *program)
{
    find_tables(compilation, program->first);
    for (tsr_ref node = program->first; node; node = node->next)
        if (node->op >= IR_STORE && !node->is_live && (node->op != IR_SET || node->local->varies))
            mark_live(node);
    for (tsr_ref node = program->first; node && program->may_contract; node = node->next)
        if (node->is_live)
            contract(compilation, node);
    keep_live_nodes(compilation, program);
}
