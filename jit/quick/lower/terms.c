/* Terms, their parts, constants, and single instructions. */
#include "jit/quick/lower/lower.h"

struct tsr_term tsr_lower_refuse(struct tsr_program *p, struct tsr_shape shape)
{
    tsr_program_refuse(p);
    return (struct tsr_term){0, shape};
}

uint32_t tsr_term_part(const struct tsr_program *p, struct tsr_term term, uint32_t part)
{
    if (p->status != VK_SUCCESS)
        return 0;
    return tsr_part_count(term.shape) > 1 ? p->nodes[term.node + part].inputs[0] : term.node;
}

/* The widening of a term that is near the limit may exceed it. */
static uint32_t checked_part_count(struct tsr_program *p, struct tsr_shape shape)
{
    if (tsr_part_count(shape) <= TSR_MAX_PARTS)
        return tsr_part_count(shape);
    tsr_program_refuse(p);
    return 0;
}

struct tsr_term tsr_term_join(struct tsr_program *p, struct tsr_shape shape, const uint32_t *parts)
{
    uint32_t count = checked_part_count(p, shape), first = p->node_count;
    if (count == 1)
        return (struct tsr_term){parts[0], shape};
    for (uint32_t i = 0; i < count; i++)
        tsr_program_add(p, &(struct tsr_node){TSR_NODE_NONE, .inputs = {parts[i]}});
    return (struct tsr_term){p->status == VK_SUCCESS ? first : 0, shape};
}

struct tsr_term tsr_term_repeat(struct tsr_program *p, struct tsr_shape shape, uint32_t node)
{
    uint32_t parts[TSR_MAX_PARTS];
    for (uint32_t i = 0; i < TSR_MAX_PARTS; i++)
        parts[i] = node;
    return tsr_term_join(p, shape, parts);
}

bool tsr_term_is_uniform_constant(const struct tsr_program *p, struct tsr_term term, uint64_t *bits)
{
    const struct tsr_node *first = &p->nodes[tsr_term_part(p, term, 0)];
    *bits = (uint64_t)first->immediate;
    if (first->kind != TSR_NODE_DATA)
        return first->kind == TSR_NODE_CONSTANT;
    for (uint32_t i = 1; i < tsr_part_count(term.shape); i++) {
        if (&p->nodes[tsr_term_part(p, term, i)] != first)
            return false;
    }
    const uint8_t *bytes = p->x86.bytes + first->immediate;
    uint32_t lane_size = tsr_lane_size(term.shape);
    *bits = 0;
    memcpy(bits, bytes, lane_size);
    return memcmp(bytes, bytes + lane_size, TSR_MIN(tsr_shape_size(term.shape), TSR_VECTOR_SIZE) - lane_size) == 0;
}

struct tsr_term tsr_lower_constant(struct tsr_program *p, struct tsr_shape shape, uint64_t bits)
{
    bits &= UINT64_MAX >> (64 - shape.bits);
    if (tsr_shape_is_general(shape))
        return (struct tsr_term){tsr_program_add(p, &(struct tsr_node){TSR_NODE_CONSTANT, .immediate = (int64_t)bits}),
                                 shape};
    for (uint32_t filled = shape.bits; filled < 64; filled *= 2)
        bits |= bits << filled;
    return tsr_term_repeat(p, shape, tsr_program_data(p, (const uint64_t[]){bits, bits, bits, bits}));
}

struct tsr_term tsr_lower_data(struct tsr_program *p, struct tsr_shape shape, const uint8_t *bytes)
{
    uint32_t parts[TSR_MAX_PARTS] = {0}, count = checked_part_count(p, shape);
    for (size_t i = 0; i < count; i++)
        parts[i] = tsr_program_data(p, bytes + i * TSR_VECTOR_SIZE);
    return tsr_term_join(p, shape, parts);
}

struct tsr_term tsr_lower_instruction(struct tsr_program *p, uint32_t encoding, struct tsr_shape shape,
                                      const struct tsr_term inputs[TSR_NODE_INPUTS], int32_t immediate)
{
    struct tsr_node node = {TSR_NODE_INSTRUCTION, !tsr_shape_is_general(shape), .encoding = encoding,
                            .immediate = immediate};
    uint32_t parts[TSR_MAX_PARTS], count = checked_part_count(p, shape);
    for (uint32_t i = 0; i < count; i++) {
        for (int k = 0; k < TSR_NODE_INPUTS; k++)
            node.inputs[k] = inputs[k].node ? tsr_term_part(p, inputs[k], i) : 0;
        parts[i] = tsr_program_add(p, &node);
    }
    return count ? tsr_term_join(p, shape, parts) : (struct tsr_term){0, shape};
}

struct tsr_term tsr_lower_unary(struct tsr_program *p, uint32_t encoding, struct tsr_shape shape, struct tsr_term x,
                                int32_t immediate)
{
    return tsr_lower_instruction(p, encoding, shape, (struct tsr_term[]){TSR_NO_TERM, x, TSR_NO_TERM}, immediate);
}

struct tsr_term tsr_lower_vex(struct tsr_program *p, uint32_t encoding, struct tsr_term x, struct tsr_term y,
                              int32_t immediate)
{
    return tsr_lower_instruction(p, encoding, x.shape, (struct tsr_term[]){x, y, TSR_NO_TERM}, immediate);
}
