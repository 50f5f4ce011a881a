/* Which NaN an operation gives depends on the order of its operands and on where a negation went, and code generators
 * choose both. So a computed NaN becomes the canonical one wherever its bits can be seen. Copies keep their bits,
 * because programs carry packed data in floats.
 *
 * A value that is computed on some paths and copied on others gets a boolean twin, which tells which it is. */
#include "jit/shader/ir.h"

enum origin { COMPUTED = 1, COPIED = 2, EITHER = COMPUTED | COPIED };

static bool is_nan(const struct tsr_node *constant)
{
    static const uint64_t infinities[] = {[IR_F16] = 0x7c00, [IR_F32] = 0x7f800000, [IR_F64] = UINT64_C(0x7ff) << 52};
    return (constant->immediate & tsr_ir_ones(constant->type) >> 1) > infinities[constant->type];
}

static uint8_t known_origins(const struct tsr_node *node)
{
    if (!node || !tsr_ir_is_float(node->type))
        return 0;
    if (node->op == IR_CONSTANT)
        return is_nan(node) ? COPIED : 0;
    return node->nan_origins;
}

/* The one operand whose NaN the node hands on in the same lane, or NULL. */
static tsr_ref source_of_nans(const struct tsr_node *node)
{
    if (node->op == IR_MIN || node->op == IR_MAX)
        return node->operands[1];
    return node->op == IR_NEG || node->op == IR_ABS || node->op == IR_COPY ? node->operands[0] : NULL;
}

static uint8_t find_origins(const struct tsr_node *node)
{
    if (source_of_nans(node))
        return known_origins(source_of_nans(node));
    uint8_t of_operands = 0;
    for (uint32_t i = 0; i < node->count; i++)
        of_operands |= known_origins(node->operands[i]);
    switch (node->op) {
    case IR_SELECT:
    case IR_PERMUTE:
    case IR_SHUFFLE:
    case IR_PHI:
        return of_operands;
    case IR_CONVERT:
    case IR_UCONVERT:
        return of_operands ? COMPUTED : 0;
    case IR_BITCAST:
    case IR_PART:
    case IR_GET:
        return COPIED;
    default:
        return COMPUTED;
    }
}

static void trace_origins(struct tsr_compilation *compilation, tsr_ref first)
{
    for (bool again = true; again;) {
        bool has_changed = false, has_loops = false;
        for (tsr_ref node = first; node; node = node->next) {
            tsr_compilation_spend(compilation, 1);
            uint8_t origins = tsr_ir_is_float(node->type) ? find_origins(node) : 0;
            has_changed |= origins != node->nan_origins;
            has_loops |= node->op == IR_LOOP;
            node->nan_origins = origins;
        }
        again = has_changed && has_loops;
    }
}

/* A boolean that holds where a NaN in `value` is a computed one. */
static tsr_ref is_computed(struct tsr_ir *ir, const struct tsr_node *value)
{
    uint8_t origins = known_origins(value);
    return origins == EITHER ? value->link : tsr_ir_constant(ir, IR_BOOL, origins == COMPUTED);
}

/* The twin moves booleans as the node moves floats. A PHI's gets its operands later, as some lie ahead. */
static tsr_ref add_twin(struct tsr_ir *ir, const struct tsr_node *node)
{
    if (source_of_nans(node))
        return is_computed(ir, source_of_nans(node));
    struct tsr_node twin = *node;
    tsr_ref operands[3];
    twin.type = IR_BOOL;
    if (node->op != IR_PHI) {
        twin.operands = operands;
        for (uint32_t i = 0; i < node->count; i++) {
            tsr_ref operand = node->operands[i];
            operands[i] = tsr_ir_is_float(operand->type) ? is_computed(ir, operand) : operand;
        }
    }
    return tsr_ir_add(ir, &twin);
}

static bool shows_bits(const struct tsr_node *user, uint32_t operand)
{
    if (user->op == IR_WRITE_IMAGE)
        return operand >= IR_IMAGE_TEXEL;
    return user->op == IR_BITCAST || user->op == IR_STORE || user->op == IR_SET;
}

static void guard_operands(struct tsr_ir *ir, tsr_ref user)
{
    for (uint32_t i = 0; i < user->count; i++) {
        tsr_ref value = user->operands[i];
        if (known_origins(value) & COMPUTED && shows_bits(user, i))
            user->operands[i] =
                tsr_ir_node(ir, IR_CANONICAL, value->type, 0, (tsr_ref[]){value, is_computed(ir, value)}, 2);
    }
}

void tsr_ir_guard_nans(struct tsr_compilation *compilation, struct tsr_program *program)
{
    trace_origins(compilation, program->first);
    /* The nodes move to a new list, with the new ones between them. */
    struct tsr_ir ir = {.compilation = compilation, .arena = &compilation->temporary};
    for (tsr_ref node = program->first, next; node; node = next) {
        next = node->next;
        guard_operands(&ir, node);
        tsr_ir_append(&ir, node);
        if (node->nan_origins == EITHER)
            node->link = add_twin(&ir, node);
    }
    for (tsr_ref node = ir.first; node; node = node->next)
        for (uint32_t i = 0; node->op == IR_PHI && node->nan_origins == EITHER && i < node->count; i++)
            node->link->operands[i] = is_computed(&ir, node->operands[i]);
    program->first = ir.first;
}
