/* What the parts of the emitter share. It walks a program's list once, and runs an invocation in each lane. */
#pragma once

#include "jit/shader/ir.h"
#include "jit/shader_emit.h"

/* A variable: on the stack, or in the subgroup's frame if it must last through a barrier. */
struct tsr_cell {
    struct tsr_variable variable;
    bool in_frame;
};

/* A node's value is in `cell` if it must last through a barrier, or on its way to a PHI. */
struct tsr_node_state {
    tsr_value value; /* of a node with a stride, lane 0's */
    struct tsr_cell cell;
    tsr_value following; /* a PHI's value in the next iteration */
};

struct tsr_scope_state {
    LLVMBasicBlockRef label; /* a loop's start, or the end of anything else */
    tsr_value mask;          /* the lanes that run at the label, unless `mask_cell` holds them */
    struct tsr_cell mask_cell;
    bool has_arrivals; /* a break from it has been emitted */
};

struct tsr_shader_emitter {
    struct tsr_builder *b;
    struct tsr_shader_call *call;
    const struct tsr_shader_info *info;
    const struct tsr_program *program;
    struct tsr_node_state *nodes;        /* by position */
    struct tsr_scope_state *scopes;      /* by index */
    tsr_value *locals;                   /* their addresses, by index */
    tsr_value scratch, frame, cancelled; /* pointers */
    size_t frame_used;
    /* The lanes that run the current node, helpers included. Where a node is unsafe to speculate, there is one. */
    tsr_value mask;
    struct tsr_variable survivors;               /* only if the shader discards */
    struct tsr_variable outputs[TSR_SLOT_COUNT]; /* only if a jump may pass the nodes that give them */
    uint64_t images_sampled;                     /* a bit for each resource, modulo 64 */
    LLVMBasicBlockRef exit;
    tsr_value resumption; /* the switch that goes on after a barrier */
};

/* A frame starts with the number of barriers before the place to go on from, or this. */
#define TSR_SUBGROUP_DONE UINT32_MAX

#define tsr_foreach_part(part, node) \
    for (const struct tsr_node *part = (node)->next; part && part->op == IR_PART; part = part->next)
#define tsr_foreach_phi(phi, after) \
    for (const struct tsr_node *phi = (after)->next; phi && phi->op == IR_PHI; phi = phi->next)

/* Like tsr_emit_shader, and runs until the next barrier. */
void tsr_emit_subgroup(struct tsr_builder *b, struct tsr_shader_call *call, tsr_value frame);

/* Halves are held as i16, and addresses as i64. */
tsr_type tsr_emitted_type(const struct tsr_builder *b, enum tsr_ir_type type);
/* A scalar where all lanes are known to agree. NULL for NULL. */
tsr_value tsr_value_of(struct tsr_shader_emitter *e, const struct tsr_node *node);
/* The same without the stride added: what a node that is not varying has in lane 0. */
tsr_value tsr_first_lane_of(struct tsr_shader_emitter *e, const struct tsr_node *node);
/* These give a node, or each part that follows it, its value. */
void tsr_define(struct tsr_shader_emitter *e, const struct tsr_node *node, tsr_value value);
void tsr_define_parts(struct tsr_shader_emitter *e, const struct tsr_node *node, const tsr_value *parts);
/* The running lanes whose effects count. */
tsr_value tsr_writing_lanes(struct tsr_shader_emitter *e);
/* The value with the bits of the i32 or f32 `bits`, of the node's type. */
tsr_value tsr_typed_like(struct tsr_builder *b, const struct tsr_node *node, tsr_value bits);

struct tsr_cell tsr_new_cell(struct tsr_shader_emitter *e, tsr_value initial, bool in_frame);
tsr_value tsr_read_cell(struct tsr_shader_emitter *e, struct tsr_cell cell);
void tsr_write_cell(struct tsr_shader_emitter *e, struct tsr_cell cell, tsr_value value);

/* One for each kind of node. Those that give nothing define their own values. */
tsr_value tsr_emit_arithmetic(struct tsr_shader_emitter *e, const struct tsr_node *node);
void tsr_emit_control(struct tsr_shader_emitter *e, const struct tsr_node *node);
void tsr_emit_load(struct tsr_shader_emitter *e, const struct tsr_node *node);
void tsr_emit_store(struct tsr_shader_emitter *e, const struct tsr_node *node);
tsr_value tsr_emit_atomic(struct tsr_shader_emitter *e, const struct tsr_node *node);
tsr_value tsr_emit_descriptor(struct tsr_shader_emitter *e, const struct tsr_node *node);
tsr_value tsr_emit_local_read(struct tsr_shader_emitter *e, const struct tsr_node *node);
void tsr_emit_local_write(struct tsr_shader_emitter *e, const struct tsr_node *node);
void tsr_emit_image(struct tsr_shader_emitter *e, const struct tsr_node *node);

/* Finds each local its place in the frame, or makes its table. */
void tsr_place_locals(struct tsr_shader_emitter *e);

static inline tsr_value tsr_as_pointer(struct tsr_builder *b, tsr_value address)
{
    if (LLVMIsAPtrToIntInst(address))
        return LLVMGetOperand(address, 0);
    return LLVMBuildIntToPtr(b->ir, address, b->ptr, "");
}

static inline tsr_value tsr_as_address(struct tsr_builder *b, tsr_value pointer)
{
    return LLVMBuildPtrToInt(b->ir, pointer, b->i64, "");
}

static inline void tsr_emit_zero_fill(struct tsr_builder *b, tsr_value pointer, size_t size)
{
    if (size)
        tsr_call_runtime(b, "memset", b->ptr, (tsr_value[]){pointer, tsr_int(b, 0), tsr_int64(b, (int64_t)size)}, 3);
}
