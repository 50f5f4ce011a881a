/* Which NaN an operation gives depends on the order of its operands and on where a negation went, and code generators
 * choose both. So a computed NaN becomes the one quiet NaN wherever its bits can be seen. Copies keep their bits,
 * because programs carry packed data in floats. */
#include "jit/shader/emitter.h"

enum origin { COMPUTED = 1, COPIED = 2 };

static const uint64_t infinities[] = {[IR_F16] = 0x7c00, [IR_F32] = 0x7f800000, [IR_F64] = UINT64_C(0x7ff) << 52};

static uint8_t known_origins(const struct tsr_node *node)
{
    if (!node || !tsr_ir_is_float(node->type))
        return 0;
    if (node->op == IR_CONSTANT)
        return (node->immediate & tsr_ir_ones(node->type) >> 1) > infinities[node->type] ? COPIED : 0;
    return node->nan_origins;
}

static uint8_t find_origins(const struct tsr_node *node)
{
    uint8_t of_operands = 0;
    for (uint32_t i = 0; i < node->count; i++)
        of_operands |= known_origins(node->operands[i]);
    switch (node->op) {
    case IR_NEG:
    case IR_ABS:
    case IR_MIN:
    case IR_MAX:
    case IR_SELECT:
    case IR_PERMUTE:
    case IR_SHUFFLE:
    case IR_PHI:
    case IR_COPY:
        return of_operands;
    case IR_CONVERT:
    case IR_UCONVERT:
        return of_operands ? COMPUTED : 0;
    default:
        return node->op < IR_PART && node->op != IR_BITCAST ? COMPUTED : COPIED;
    }
}

void tsr_ir_trace_nans(struct tsr_compilation *compilation, struct tsr_program *program)
{
    for (bool again = true; again;) {
        again = false;
        tsr_compilation_spend(compilation, program->node_count);
        for (tsr_ref node = program->first; node; node = node->next) {
            uint8_t origins = tsr_ir_is_float(node->type) ? find_origins(node) : 0;
            again |= origins != node->nan_origins && program->has_loops;
            node->nan_origins = origins;
        }
    }
}

tsr_value tsr_visible_value_of(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    tsr_value value = tsr_value_of(e, node);
    if (!(known_origins(node) & COMPUTED))
        return value;
    uint64_t magnitude = tsr_ir_ones(node->type) >> 1, infinity = infinities[node->type];
    uint64_t quiet_nan = (infinity | infinity >> 1) & magnitude;
    tsr_value bits = tsr_as_int(b, value), is_replaced;
    if (node->nan_origins & COPIED) /* only the NaN that x86 makes from numbers */
        is_replaced = tsr_eq(b, bits, tsr_int_like(bits, (int64_t)(quiet_nan | ~magnitude)));
    else if (tsr_is_float(value))
        is_replaced = tsr_ne(b, value, value);
    else
        is_replaced =
            tsr_gt(b, tsr_and(b, bits, tsr_int_like(bits, (int64_t)magnitude)), tsr_int_like(bits, (int64_t)infinity));
    return tsr_typed_like(b, node, tsr_select(b, is_replaced, tsr_int_like(bits, (int64_t)quiet_nan), bits));
}

tsr_value tsr_output_value_of(struct tsr_shader_emitter *e, const struct tsr_node *output)
{
    const struct tsr_node *bits = output->operands[0];
    bool is_visible =
        output->immediate < (uint64_t)4 * TSR_MAX_COLORS && (e->call->exact_colors >> output->immediate / 4 & 1);
    if (is_visible || bits->op != IR_BITCAST)
        return tsr_value_of(e, bits);
    return tsr_as_int(e->b, tsr_value_of(e, bits->operands[0]));
}
