/* Emits accesses to the variables that stay in memory. A cell is a row with an element for each lane. */
#include "jit/shader/emitter.h"

#include <stdio.h>

void tsr_place_locals(struct tsr_shader_emitter *e)
{
    for (const struct tsr_local *local = e->program->locals; local; local = local->next) {
        if (local->varies) {
            e->locals[local->index] = tsr_offset_by(e->b, e->frame, (int64_t)e->frame_used);
            e->frame_used += tsr_local_size(local);
        } else if (local->table) {
            char name[32];
            (void)snprintf(name, sizeof name, "local%u", local->index);
            e->locals[local->index] =
                tsr_constant_table(e->b, name, local->table, local->cell_count * sizeof *local->table);
        }
    }
}

static tsr_type cell_type(const struct tsr_builder *b, const struct tsr_local *local)
{
    return local->cell_size == sizeof(uint64_t) ? b->i64 : b->i32;
}

/* An index past the end means the last cell. */
static tsr_value offset_of_cell(struct tsr_shader_emitter *e, const struct tsr_node *node, uint32_t pitch)
{
    struct tsr_builder *b = e->b;
    tsr_value cell = tsr_value_of(e, node->operands[0]), last = tsr_int(b, node->local->cell_count - 1);
    return tsr_mul(b, tsr_select(b, tsr_ult(b, cell, last), cell, last), tsr_int(b, pitch));
}

static tsr_value with_lane_offsets(struct tsr_builder *b, const struct tsr_local *local, tsr_value rows)
{
    return tsr_add(b, rows, tsr_mul(b, tsr_lane_index(b), tsr_int(b, local->cell_size)));
}

static tsr_value read_bits(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    const struct tsr_local *local = node->local;
    tsr_type type = cell_type(b, local);
    tsr_value base = e->locals[local->index];
    if (!base)
        return LLVMConstNull(type);
    tsr_value offset = offset_of_cell(e, node, local->varies ? local->cell_size * TSR_LANES : sizeof *local->table);
    if (tsr_is_vector(offset))
        return tsr_gather(b, type, base, local->varies ? with_lane_offsets(b, local, offset) : offset);
    return tsr_load(b, local->varies ? tsr_lanes_of(type) : type, tsr_offset(b, base, offset));
}

tsr_value tsr_emit_local_read(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    tsr_value bits = read_bits(e, node);
    if (node->type == IR_BOOL)
        return tsr_ne(b, bits, tsr_int_like(bits, 0));
    return tsr_typed_like(b, node, tsr_uresize(b, bits, LLVMIntTypeInContext(b->context, tsr_ir_bits(node->type))));
}

void tsr_emit_local_write(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    const struct tsr_local *local = node->local;
    tsr_value base = e->locals[local->index], offset = offset_of_cell(e, node, local->cell_size * TSR_LANES);
    tsr_value bits = tsr_uresize(b, tsr_as_int(b, tsr_value_of(e, node->operands[1])), cell_type(b, local));
    bits = tsr_splat(b, bits);
    if (tsr_is_vector(offset)) {
        tsr_scatter(b, base, with_lane_offsets(b, local, offset), bits, e->mask);
        return;
    }
    tsr_value row = tsr_offset(b, base, offset);
    tsr_store(b, row, node->scope ? tsr_select(b, e->mask, bits, tsr_load(b, LLVMTypeOf(bits), row)) : bits);
}
