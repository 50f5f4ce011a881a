/* Copies the front end's list in one walk that turns variables into values, drops what constants make unreachable,
 * turns short branches into selections and unrolls the loops that index arrays.
 *
 * The walk is hopeful: it takes every variable for registers and every such loop for a short one. What proves it wrong
 * is noted, and it starts again. */
#include "jit/shader/ir.h"

#define MAX_PROMOTED_CELLS 1024
#define MAX_FLATTENED_COST 24
#define MAX_UNROLLED_ITERATIONS 32
#define MAX_UNROLLED_NODES 2000

/* A cell of a promoted variable, or the carrier of a value that leaves its scope */
struct tsr_register {
    tsr_ref value; /* NULL until it is set */
    uint8_t type;
    uint32_t last_read; /* a position in the source */
    uint32_t stamp;     /* equals the promotion's once the list in hand has it */
    tsr_ref *arrivals;  /* its value at each break, while a block is being joined */
    struct tsr_register *next_joined;
};

/* A register with a value: the one before a change, the one at a break, or a loop's PHI. */
struct assignment {
    struct tsr_register *target;
    tsr_ref value;
    struct assignment *next;
};

/* A copied break, with the registers that have changed since its block began */
struct edge {
    tsr_ref node;
    struct assignment *assignments;
    struct edge *next;
};

/* What is known of a scope of the source. */
struct tsr_join {
    struct tsr_scope *copy;
    struct assignment *changes_before;
    struct edge *edges; /* the latest first */
    uint32_t edge_count;
    /* Of a loop */
    struct assignment *phis;
    bool unrolls;
    bool test_was_constant; /* in this iteration, for the first branch of the loop */
    uint32_t iterations, first_position;
};

struct promotion {
    struct tsr_compilation *compilation;
    struct tsr_ir ir;
    const struct tsr_slot_set *outputs;
    tsr_ref *copies;                /* by position in the source */
    struct tsr_register **carriers; /* the same, for values that are used outside their scope */
    struct assignment *changes;     /* the latest first */
    struct tsr_join *untested_loop; /* the unrolled loop whose test the next IF is */
    uint32_t stamp;
    bool reachable, must_restart;
};

static struct assignment *prepend(struct promotion *p, struct assignment *list, struct tsr_register *target,
                                  tsr_ref value)
{
    struct assignment *assignment = TSR_TEMPORARY(p->compilation, struct assignment, 1);
    *assignment = (struct assignment){target, value, list};
    return assignment;
}

static tsr_ref read_register(struct promotion *p, const struct tsr_register *source)
{
    return source->value ? tsr_ir_without_copies(source->value) : tsr_ir_constant(&p->ir, source->type, 0);
}

static void write_register(struct promotion *p, struct tsr_register *target, tsr_ref value)
{
    p->changes = prepend(p, p->changes, target, target->value);
    target->value = value;
}

static void undo_changes(struct promotion *p, const struct assignment *until)
{
    for (; p->changes != until; p->changes = p->changes->next)
        p->changes->target->value = p->changes->value;
}

static bool has_left_scope(const struct tsr_node *value, const struct tsr_node *user)
{
    return value->scope && value->scope->end->position < user->position;
}

static tsr_ref copy_of_operand(struct promotion *p, const struct tsr_node *user, uint32_t index)
{
    const struct tsr_node *operand = user->operands[index];
    if (!operand)
        return NULL;
    if (operand->op == IR_CONSTANT)
        return tsr_ir_constant(&p->ir, operand->type, operand->immediate);
    if (has_left_scope(operand, user))
        return read_register(p, p->carriers[operand->position]);
    return p->copies[operand->position];
}

static struct tsr_register *registers_of(struct promotion *p, struct tsr_local *local)
{
    if (!local->registers) {
        local->registers = TSR_TEMPORARY(p->compilation, struct tsr_register, local->cell_count);
        for (uint32_t i = 0; i < local->cell_count; i++)
            local->registers[i] = (struct tsr_register){.type = local->cell_types[i], .last_read = local->last_read};
    }
    return local->registers;
}

/* Survey */

/* A read in a loop keeps an older variable alive to the loop's end. An index that may become constant unrolls it. */
static void survey_access(struct promotion *p, const struct tsr_node *node)
{
    struct tsr_local *local = node->local;
    local->in_memory = local->cell_count > MAX_PROMOTED_CELLS;
    uint32_t reach = node->position;
    for (struct tsr_scope *scope = node->scope; scope; scope = scope->parent) {
        tsr_compilation_spend(p->compilation, 1);
        if (scope->opener->op != IR_LOOP)
            continue;
        if (scope->opener->position > local->position)
            reach = scope->end->position;
        scope->join->unrolls |= node->operands[0]->op != IR_CONSTANT && !local->in_memory;
    }
    if (node->op == IR_GET)
        local->last_read = TSR_MAX(local->last_read, reach);
}

static void survey(struct promotion *p, tsr_ref first)
{
    for (tsr_ref node = first; node; node = node->next) {
        if (tsr_ir_opens_scope(node))
            node->target->join = TSR_TEMPORARY(p->compilation, struct tsr_join, 1);
        if (node->op == IR_GET || node->op == IR_SET)
            survey_access(p, node);
        for (uint32_t i = 0; i < node->count; i++) {
            const struct tsr_node *operand = node->operands[i];
            if (!operand || !has_left_scope(operand, node))
                continue;
            struct tsr_register **carrier = &p->carriers[operand->position];
            if (!*carrier)
                *carrier = TSR_TEMPORARY(p->compilation, struct tsr_register, 1);
            (*carrier)->type = operand->type;
            (*carrier)->last_read = node->position;
        }
    }
}

/* Blocks */

static void copy_break(struct promotion *p, const struct tsr_scope *block)
{
    struct tsr_join *join = block->join;
    struct edge *edge = TSR_TEMPORARY(p->compilation, struct edge, 1);
    *edge = (struct edge){.node = tsr_ir_break(&p->ir, join->copy), .next = join->edges};
    edge->node->immediate = join->edge_count++;
    join->edges = edge;
    p->stamp++;
    for (const struct assignment *change = p->changes; change != join->changes_before; change = change->next) {
        struct tsr_register *target = change->target;
        tsr_compilation_spend(p->compilation, 1);
        if (target->stamp != p->stamp && target->last_read > block->end->position)
            edge->assignments = prepend(p, edge->assignments, target, read_register(p, target));
        target->stamp = p->stamp;
    }
    p->reachable = false;
}

static bool ends_block(struct promotion *p, const struct edge *edge)
{
    return edge->node == p->ir.last && tsr_ir_real_scope(edge->node->scope) == p->ir.scope;
}

/* If the block ends in a cheap if and else, both are made to run, and this gives the condition. */
static tsr_ref flatten(struct promotion *p, const struct tsr_join *join)
{
    if (join->edge_count != 2 || !ends_block(p, join->edges))
        return NULL;
    tsr_ref then_break = join->edges->next->node, else_break = join->edges->node;
    struct tsr_scope *branch = tsr_ir_real_scope(then_break->scope);
    if (branch->opener->op != IR_IF || tsr_ir_real_scope(branch->parent) != p->ir.scope)
        return NULL;
    uint32_t cost = 0;
    for (tsr_ref node = branch->opener->next; node != else_break; node = node->next) {
        tsr_compilation_spend(p->compilation, 1);
        if (node != then_break && node != branch->end)
            cost += tsr_ir_speculation_cost(node);
        if (cost > MAX_FLATTENED_COST)
            return NULL;
    }
    branch->opener->op = branch->end->op = then_break->op = else_break->op = IR_NOTHING;
    branch->dissolved = true;
    return branch->opener->operands[0];
}

/* Lists the registers that some break changes, and gives each its value at every break. */
static struct tsr_register *collect_arrivals(struct promotion *p, const struct tsr_join *join)
{
    struct tsr_register *joined = NULL;
    p->stamp++;
    for (const struct edge *edge = join->edges; edge; edge = edge->next)
        for (const struct assignment *assignment = edge->assignments; assignment; assignment = assignment->next) {
            struct tsr_register *target = assignment->target;
            if (target->stamp != p->stamp) {
                tsr_compilation_spend(p->compilation, join->edge_count);
                target->stamp = p->stamp;
                target->next_joined = joined;
                joined = target;
                target->arrivals = TSR_TEMPORARY(p->compilation, tsr_ref, join->edge_count);
                for (uint32_t i = 0; i < join->edge_count; i++)
                    target->arrivals[i] = read_register(p, target);
            }
            target->arrivals[edge->node->immediate] = assignment->value;
        }
    return joined;
}

static tsr_ref add_phi(struct promotion *p, struct tsr_scope *scope, tsr_ref *operands, uint32_t count)
{
    struct tsr_node phi = {
        .op = IR_PHI, .type = operands[0]->type, .target = scope, .operands = operands, .count = count};
    return tsr_ir_add(&p->ir, &phi);
}

static tsr_ref join_values(struct promotion *p, const struct tsr_join *join, tsr_ref *arrivals)
{
    bool needs_phi = arrivals[0]->position > join->copy->opener->position;
    for (uint32_t i = 1; i < join->edge_count; i++)
        needs_phi |= arrivals[i] != arrivals[0];
    return needs_phi ? add_phi(p, join->copy, arrivals, join->edge_count) : arrivals[0];
}

static void end_block(struct promotion *p, const struct tsr_join *join)
{
    p->reachable = join->edge_count > 0;
    if (!join->edge_count || (join->edge_count == 1 && ends_block(p, join->edges))) {
        if (join->edge_count)
            join->edges->node->op = IR_NOTHING;
        tsr_ir_dissolve(&p->ir);
        return;
    }
    undo_changes(p, join->changes_before);
    tsr_ref condition = flatten(p, join);
    if (condition)
        tsr_ir_dissolve(&p->ir);
    else
        tsr_ir_close(&p->ir);
    for (struct tsr_register *target = collect_arrivals(p, join); target; target = target->next_joined) {
        tsr_ref *arrivals = target->arrivals;
        tsr_ref value =
            condition ? tsr_ir_select(&p->ir, condition, arrivals[0], arrivals[1]) : join_values(p, join, arrivals);
        write_register(p, target, value);
    }
}

/* Loops */

static void add_loop_phi(struct promotion *p, struct tsr_join *join, struct tsr_register *target)
{
    if (target->stamp == p->stamp)
        return;
    target->stamp = p->stamp;
    tsr_ref initial = read_register(p, target);
    tsr_ref phi = add_phi(p, join->copy, (tsr_ref[]){initial, initial}, 2);
    join->phis = prepend(p, join->phis, target, phi);
    write_register(p, target, phi);
}

/* Gives a PHI to each register that the loop may set, unless it starts anew in each iteration or is never read again.
 */
static void begin_loop(struct promotion *p, const struct tsr_scope *loop)
{
    struct tsr_join *join = loop->join;
    join->copy = tsr_ir_open(&p->ir, IR_LOOP, NULL);
    join->phis = NULL;
    p->stamp++;
    tsr_compilation_spend(p->compilation, loop->end->position - loop->opener->position);
    for (tsr_ref node = loop->opener; node != loop->end; node = node->next) {
        if (node->op != IR_SET)
            continue;
        struct tsr_local *local = node->local;
        if (local->in_memory || local->position >= loop->opener->position || local->last_read < loop->opener->position)
            continue;
        const struct tsr_node *cell = node->operands[0];
        uint64_t first = cell->op == IR_CONSTANT ? cell->immediate : 0;
        uint64_t limit = cell->op == IR_CONSTANT ? TSR_MIN(first + 1, local->cell_count) : local->cell_count;
        for (uint64_t i = first; i < limit; i++) {
            tsr_compilation_spend(p->compilation, 1);
            add_loop_phi(p, join, &registers_of(p, local)[i]);
        }
    }
}

static void end_loop(struct promotion *p, const struct tsr_join *join)
{
    for (const struct assignment *entry = join->phis; entry; entry = entry->next) {
        tsr_ref phi = entry->value, again = p->reachable ? read_register(p, entry->target) : phi;
        if (again == phi || again == phi->operands[0]) {
            phi->op = IR_COPY;
            phi->count = 1;
        } else {
            phi->operands[1] = again;
        }
    }
    if (p->reachable)
        tsr_ir_close(&p->ir);
    else
        tsr_ir_dissolve(&p->ir);
    p->reachable = false;
}

static void begin_iteration(struct promotion *p, struct tsr_join *join)
{
    join->test_was_constant = false;
    p->untested_loop = join;
}

/* Gives the node after which the walk goes on. */
static tsr_ref end_iteration(struct promotion *p, const struct tsr_scope *loop)
{
    struct tsr_join *join = loop->join;
    if (!p->reachable)
        return loop->end;
    if (join->test_was_constant && ++join->iterations <= MAX_UNROLLED_ITERATIONS &&
        p->ir.position - join->first_position <= MAX_UNROLLED_NODES) {
        begin_iteration(p, join);
        return loop->opener;
    }
    join->unrolls = false;
    p->must_restart = true;
    /* The rest of this walk only looks for more that was hoped in vain, so any end to the loop will do. */
    begin_loop(p, loop);
    return loop->opener;
}

/* The walk */

static void open_scope(struct promotion *p, const struct tsr_scope *scope, tsr_ref condition)
{
    struct tsr_join *join = scope->join;
    join->changes_before = p->changes;
    join->edges = NULL;
    join->edge_count = 0;
    join->copy = tsr_ir_open(&p->ir, scope->opener->op, condition);
}

static tsr_ref copy_if(struct promotion *p, tsr_ref node)
{
    tsr_ref condition = copy_of_operand(p, node, 0);
    if (p->untested_loop)
        p->untested_loop->test_was_constant = condition->op == IR_CONSTANT;
    p->untested_loop = NULL;
    node->target->join->copy = NULL;
    if (condition->op == IR_CONSTANT)
        return condition->immediate ? node : node->target->end;
    open_scope(p, node->target, condition);
    return node;
}

static tsr_ref copy_end(struct promotion *p, tsr_ref node)
{
    const struct tsr_scope *scope = node->target;
    const struct tsr_join *join = scope->join;
    if (scope->opener->op == IR_BLOCK) {
        end_block(p, join);
    } else if (scope->opener->op == IR_LOOP) {
        if (join->unrolls)
            return end_iteration(p, scope);
        end_loop(p, join);
    } else if (join->copy) {
        undo_changes(p, join->changes_before);
        tsr_ir_close(&p->ir);
        p->reachable = true;
    }
    return node;
}

static tsr_ref copy_plainly(struct promotion *p, const struct tsr_node *node)
{
    tsr_ref operands[TSR_IR_IMAGE_OPERANDS];
    struct tsr_node pattern = *node;
    pattern.operands = operands;
    for (uint32_t i = 0; i < node->count; i++)
        operands[i] = copy_of_operand(p, node, i);
    return tsr_ir_add(&p->ir, &pattern);
}

static tsr_ref copy_access(struct promotion *p, const struct tsr_node *node)
{
    struct tsr_local *local = node->local;
    const struct tsr_node *cell = copy_of_operand(p, node, 0);
    if (cell->op != IR_CONSTANT && !local->in_memory)
        local->in_memory = p->must_restart = true;
    if (local->in_memory)
        return copy_plainly(p, node);
    enum tsr_ir_type type = node->op == IR_GET ? node->type : node->operands[1]->type;
    if (cell->immediate >= local->cell_count || local->cell_types[cell->immediate] != type)
        return tsr_ir_constant(&p->ir, type, 0);
    struct tsr_register *target = &registers_of(p, local)[cell->immediate];
    if (node->op == IR_SET)
        write_register(p, target, copy_of_operand(p, node, 1));
    return read_register(p, target);
}

static void copy_operation(struct promotion *p, const struct tsr_node *node)
{
    if (node->op == IR_OUTPUT && !tsr_slot_set_has(p->outputs, (uint32_t)node->immediate))
        return;
    tsr_ref copy = node->op == IR_GET || node->op == IR_SET ? copy_access(p, node) : copy_plainly(p, node);
    p->copies[node->position] = copy;
    if (p->carriers[node->position])
        write_register(p, p->carriers[node->position], copy);
}

/* Gives the node after which the walk goes on. */
static tsr_ref copy_node(struct promotion *p, tsr_ref node)
{
    if (node->op == IR_END)
        return copy_end(p, node);
    if (!p->reachable)
        return tsr_ir_opens_scope(node) ? node->target->end : node;
    if (node->op == IR_IF)
        return copy_if(p, node);
    if (node->op == IR_BLOCK) {
        open_scope(p, node->target, NULL);
    } else if (node->op == IR_BREAK) {
        copy_break(p, node->target);
    } else if (node->op != IR_LOOP) {
        copy_operation(p, node);
    } else if (node->target->join->unrolls) {
        node->target->join->iterations = 0;
        node->target->join->first_position = p->ir.position;
        begin_iteration(p, node->target->join);
    } else {
        begin_loop(p, node->target);
    }
    return node;
}

tsr_ref tsr_ir_promote(struct tsr_ir *source, const struct tsr_slot_set *outputs)
{
    struct tsr_compilation *compilation = source->compilation;
    struct promotion p = {
        .compilation = compilation,
        .outputs = outputs,
        .copies = TSR_TEMPORARY(compilation, tsr_ref, source->position + 1),
        .carriers = TSR_TEMPORARY(compilation, struct tsr_register *, source->position + 1),
    };
    survey(&p, source->first);
    do {
        p.ir = (struct tsr_ir){.compilation = compilation, .arena = &compilation->temporary, .shares_values = true};
        p.reachable = true;
        p.must_restart = false;
        p.untested_loop = NULL;
        for (tsr_ref node = source->first; node; node = copy_node(&p, node)->next)
            tsr_compilation_spend(compilation, 1);
        undo_changes(&p, NULL);
    } while (p.must_restart);
    return p.ir.first;
}
