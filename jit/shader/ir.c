/* Builds lists of nodes. A hash table shares constants, and operations that are still in scope. */
#include "jit/shader/ir.h"

#define FIRST_BUCKET_COUNT 256

enum type_set {
    INTEGERS = 1 << IR_I8 | 1 << IR_I16 | 1 << IR_I32 | 1 << IR_I64,
    SINGLES = 1 << IR_F32,
    FLOATS = SINGLES | 1 << IR_F64,
    NUMBERS = INTEGERS | FLOATS,
    BITS = INTEGERS | 1 << IR_BOOL,
    COMPARABLE = NUMBERS | BITS,
};

static const struct {
    uint16_t types;
    uint8_t operand_count, cost;
} arithmetic[] = {
#define DESCRIBE(name, operands, types, cost) {types, operands, cost},
    TSR_IR_ARITHMETIC(DESCRIBE)
#undef DESCRIBE
};

static uint32_t hash_of(const struct tsr_node *node)
{
    static const uint64_t multiplier = 0x9e3779b97f4a7c15;
    uint64_t hash = (node->immediate * multiplier) ^ (node->op << 8u | node->type);
    for (uint32_t i = 0; i < node->count; i++)
        hash = ((hash ^ hash >> 29) + (uintptr_t)node->operands[i]) * multiplier;
    return (uint32_t)((hash ^ hash >> 29) * multiplier >> 32);
}

static bool same_operation(const struct tsr_node *a, const struct tsr_node *b)
{
    if (a->op != b->op || a->type != b->type || a->flags != b->flags || a->immediate != b->immediate)
        return false;
    for (uint32_t i = 0; i < a->count; i++)
        if (a->operands[i] != b->operands[i])
            return false;
    return true;
}

struct tsr_scope *tsr_ir_real_scope(struct tsr_scope *scope)
{
    struct tsr_scope *real = scope;
    while (real && real->dissolved)
        real = real->parent;
    if (scope != real)
        scope->parent = real;
    return real;
}

/* Drops the nodes of closed scopes from the chain on its way. */
static tsr_ref find_in_scope(struct tsr_ir *ir, const struct tsr_node *pattern)
{
    if (!ir->bucket_count)
        return NULL;
    for (tsr_ref *link = &ir->buckets[hash_of(pattern) & (ir->bucket_count - 1)]; *link;) {
        tsr_ref node = *link;
        const struct tsr_scope *scope = tsr_ir_real_scope(node->scope);
        tsr_compilation_spend(ir->compilation, 1);
        if (scope && scope->closed)
            *link = node->link;
        else if (same_operation(node, pattern))
            return node;
        else
            link = &node->link;
    }
    return NULL;
}

static void add_to_bucket(struct tsr_ir *ir, tsr_ref node)
{
    tsr_ref *bucket = &ir->buckets[hash_of(node) & (ir->bucket_count - 1)];
    node->link = *bucket;
    *bucket = node;
}

static void remember(struct tsr_ir *ir, tsr_ref node)
{
    if (ir->hashed_count++ == ir->bucket_count) {
        tsr_ref *old = ir->buckets;
        uint32_t old_count = ir->bucket_count;
        ir->bucket_count = TSR_MAX(old_count * 4, FIRST_BUCKET_COUNT);
        ir->buckets = TSR_TEMPORARY(ir->compilation, tsr_ref, ir->bucket_count);
        for (uint32_t i = 0; i < old_count; i++)
            for (tsr_ref moved = old[i], next; moved; moved = next) {
                next = moved->link;
                add_to_bucket(ir, moved);
            }
    }
    add_to_bucket(ir, node);
}

static tsr_ref copy_node(struct tsr_ir *ir, const struct tsr_node *pattern)
{
    tsr_ref node =
        tsr_compilation_alloc(ir->compilation, ir->arena, 1, sizeof *node + pattern->count * sizeof(tsr_ref));
    node->op = pattern->op;
    node->type = pattern->type;
    node->flags = pattern->flags;
    node->immediate = pattern->immediate;
    node->target = pattern->target;
    node->count = pattern->count;
    node->operands = (tsr_ref *)(node + 1);
    for (uint32_t i = 0; i < pattern->count; i++)
        node->operands[i] = pattern->operands[i];
    return node;
}

tsr_ref tsr_ir_constant(struct tsr_ir *ir, enum tsr_ir_type type, uint64_t bits)
{
    struct tsr_node pattern = {.op = IR_CONSTANT, .type = type, .immediate = bits & tsr_ir_ones(type)};
    tsr_ref node = find_in_scope(ir, &pattern);
    if (!node) {
        node = copy_node(ir, &pattern);
        remember(ir, node);
    }
    return node;
}

void tsr_ir_append(struct tsr_ir *ir, tsr_ref node)
{
    *(ir->last ? &ir->last->next : &ir->first) = node;
    ir->last = node;
    node->next = NULL;
}

tsr_ref tsr_ir_add(struct tsr_ir *ir, const struct tsr_node *pattern)
{
    bool is_pure = pattern->op < IR_LOAD || (pattern->op == IR_LOAD && pattern->flags & IR_READ_ONLY);
    bool is_shared = is_pure && ir->shares_values;
    tsr_ref node = is_pure ? tsr_ir_fold(ir, pattern) : NULL;
    if (!node && is_shared)
        node = find_in_scope(ir, pattern);
    if (node)
        return node;

    if (ir->position == TSR_MAX_SHADER_NODES)
        tsr_refuse(ir->compilation, "with its calls inlined it has more than %u operations", TSR_MAX_SHADER_NODES);
    node = copy_node(ir, pattern);
    node->position = ++ir->position;
    node->scope = ir->scope;
    tsr_ir_append(ir, node);
    if (is_shared)
        remember(ir, node);
    return node;
}

tsr_ref tsr_ir_node(struct tsr_ir *ir, enum tsr_ir_op op, enum tsr_ir_type type, uint64_t immediate,
                    const tsr_ref *operands, uint32_t count)
{
    struct tsr_node pattern = {
        .op = op, .type = type, .immediate = immediate, .operands = (tsr_ref *)operands, .count = count};
    if ((op == IR_ADD || op == IR_SUB || op == IR_MUL) && tsr_ir_is_float(type))
        pattern.flags = ir->arithmetic_flags;
    return tsr_ir_add(ir, &pattern);
}

static _Noreturn void refuse_type(struct tsr_ir *ir)
{
    tsr_refuse(ir->compilation, "an operand has the wrong type");
}

tsr_ref tsr_ir_expect(struct tsr_ir *ir, tsr_ref x, enum tsr_ir_type type)
{
    if (x->type != type)
        refuse_type(ir);
    return x;
}

tsr_ref tsr_ir_arithmetic(struct tsr_ir *ir, enum tsr_ir_op op, tsr_ref x, tsr_ref y, tsr_ref z)
{
    tsr_ref operands[] = {x, y, z};
    uint32_t count = TSR_MIN(arithmetic[op].operand_count, TSR_COUNT_OF(operands));
    for (uint32_t i = 0; i < count; i++)
        if (!operands[i] || operands[i]->type != x->type || !(arithmetic[op].types >> x->type & 1))
            refuse_type(ir);
    return tsr_ir_node(ir, op, op >= IR_EQ && op <= IR_ULE ? IR_BOOL : x->type, 0, operands, count);
}

tsr_ref tsr_ir_select(struct tsr_ir *ir, tsr_ref condition, tsr_ref if_true, tsr_ref if_false)
{
    tsr_ref operands[] = {tsr_ir_expect(ir, condition, IR_BOOL), if_true, tsr_ir_expect(ir, if_false, if_true->type)};
    return tsr_ir_node(ir, IR_SELECT, if_true->type, 0, operands, 3);
}

tsr_ref tsr_ir_cast(struct tsr_ir *ir, enum tsr_ir_op op, enum tsr_ir_type type, tsr_ref x)
{
    if (type < IR_I8 || x->type < IR_I8 || (op == IR_BITCAST && tsr_ir_bits(type) != tsr_ir_bits(x->type)))
        refuse_type(ir);
    /* Halves only convert to and from single precision. */
    if (op != IR_BITCAST && (type == IR_F16) != (x->type == IR_F16) && type != IR_F32 && x->type != IR_F32)
        x = tsr_ir_node(ir, op, IR_F32, 0, &x, 1);
    return tsr_ir_node(ir, op, type, 0, &x, 1);
}

struct tsr_scope *tsr_ir_open(struct tsr_ir *ir, enum tsr_ir_op op, tsr_ref condition)
{
    if (ir->depth++ == TSR_MAX_SHADER_NESTING)
        tsr_refuse(ir->compilation, "its control flow nests more than %u deep", TSR_MAX_SHADER_NESTING);
    struct tsr_scope *scope = tsr_compilation_alloc(ir->compilation, ir->arena, 1, sizeof *scope);
    if (condition)
        tsr_ir_expect(ir, condition, IR_BOOL);
    scope->opener = tsr_ir_node(ir, op, IR_VOID, 0, &condition, condition != NULL);
    scope->opener->target = scope;
    scope->parent = ir->scope;
    ir->scope = scope;
    return scope;
}

static struct tsr_scope *leave_scope(struct tsr_ir *ir)
{
    struct tsr_scope *scope = ir->scope;
    ir->scope = scope->parent;
    ir->depth--;
    return scope;
}

void tsr_ir_close(struct tsr_ir *ir)
{
    struct tsr_scope *scope = leave_scope(ir);
    scope->closed = true;
    scope->end = tsr_ir_add(ir, &(struct tsr_node){.op = IR_END, .target = scope});
}

void tsr_ir_dissolve(struct tsr_ir *ir)
{
    struct tsr_scope *scope = leave_scope(ir);
    scope->dissolved = true;
    scope->opener->op = IR_NOTHING;
}

tsr_ref tsr_ir_break(struct tsr_ir *ir, struct tsr_scope *block)
{
    return tsr_ir_add(ir, &(struct tsr_node){.op = IR_BREAK, .target = block});
}

uint32_t tsr_ir_speculation_cost(const struct tsr_node *node)
{
    if (node->op < TSR_COUNT_OF(arithmetic))
        return arithmetic[node->op].cost;
    if (node->op == IR_NOTHING || node->op == IR_COPY || node->op == IR_PART || node->op == IR_BITCAST ||
        node->op == IR_CANONICAL)
        return 0;
    /* A buffer's descriptor may be stale where the shader does not use it. */
    if (node->op == IR_LOAD && node->operands[IR_ACCESS_ADDRESS]->op == IR_PUSH_CONSTANTS &&
        node->operands[IR_ACCESS_OFFSET]->op == IR_CONSTANT)
        return 1;
    return node->op < IR_LOAD ? 1 : TSR_IR_UNSAFE;
}
