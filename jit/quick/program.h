/* A routine as a list of machine instructions on unlimited registers.
 *
 * A node is both an instruction and the value that it makes, which fills a general or a 256-bit register. Values are
 * made before they are used in the order of the list; what flows around a loop goes through the stack frame. */
#pragma once

#include "jit/quick/x86.h"

#include <vulkan/vulkan_core.h>

#define TSR_VECTOR_SIZE 32
#define TSR_NODE_INPUTS 3

/* The frame starts with the routine's parameters and the arguments of the next call, eight bytes each. */
#define TSR_MAX_INTEGER_ARGUMENTS 6
#define TSR_MAX_FLOAT_ARGUMENTS 2
#define TSR_FRAME_PARAMETERS 0
#define TSR_FRAME_INTEGER_ARGUMENTS 48
#define TSR_FRAME_FLOAT_ARGUMENTS 96
#define TSR_FRAME_RESERVED 128
#define TSR_FRAME_ALIGNMENT 64

/* Comments name the inputs in order. */
enum tsr_node_kind {
    TSR_NODE_NONE,
    /* Values that make no code until they are used; `immediate` is the value or the offset. */
    TSR_NODE_CONSTANT,
    TSR_NODE_DATA,
    TSR_NODE_DATA_ADDRESS,
    TSR_NODE_FRAME_ADDRESS,
    /* Dropped when nothing uses them */
    TSR_NODE_INSTRUCTION, /* vvvv operand, ModRM operand, and the selector or what the result register starts as */
    TSR_NODE_COMPARE,     /* left, right */
    TSR_NODE_SELECT,      /* condition, if true, if false */
    TSR_NODE_DIVIDE,      /* dividend, divisor; `immediate` is the answer's register; signed if `condition` is LESS */
    TSR_NODE_LOAD,        /* base, index, and a mask for the vvvv operand; `immediate` is the offset */
    TSR_NODE_LANE,        /* vector; loads from its bytes at offset `immediate` */
    /* Always kept */
    TSR_NODE_STORE,            /* base, index, value */
    TSR_NODE_MASKED_STORE,     /* address, mask, value */
    TSR_NODE_COMPARE_EXCHANGE, /* address, expected, replacement */
    TSR_NODE_FENCE,
    TSR_NODE_CALL,  /* function; `immediate` counts the integer arguments and `condition` the float ones */
    TSR_NODE_LABEL, /* `immediate` is the label */
    TSR_NODE_JUMP,  /* left, right, unless the condition is TSR_X86_ALWAYS; `immediate` is the label */
    TSR_NODE_RETURN,
    TSR_NODE_TRAP,
};

struct tsr_node {
    uint8_t kind;
    bool is_vector;
    uint8_t condition;
    uint32_t encoding;
    uint32_t inputs[TSR_NODE_INPUTS]; /* 0 for none */
    uint32_t region;                  /* a run of nodes that is entered only at its start */
    int64_t immediate;

    /* The generator's */
    uint32_t next_use;                    /* 0 for none */
    uint32_t later_uses[TSR_NODE_INPUTS]; /* for each input, its next use after this one */
    uint32_t position;                    /* the value's offset in the frame, or 0; a jump's place in the code */
    int8_t reg;
    bool leaves_region;
};

struct tsr_program {
    struct tsr_node *nodes; /* node 0 stands for none */
    uint32_t node_count, node_capacity;
    uint32_t region, label_count;
    uint64_t frame_size;
    struct tsr_x86 x86;       /* read-only data, which the code follows */
    uint32_t recent_data[64]; /* nodes of constant vectors by hash, so that most are stored once */
    VkResult status;          /* after a failure the functions below give 0 */
};

void tsr_program_init(struct tsr_program *program, uint32_t expected_nodes);
void tsr_program_finish(struct tsr_program *program);
/* Leaves the routine to LLVM. */
void tsr_program_refuse(struct tsr_program *program);

/* This moves the nodes. */
uint32_t tsr_program_add(struct tsr_program *program, const struct tsr_node *node);
/* These give an offset. The data is zero at first. */
uint32_t tsr_program_reserve_frame(struct tsr_program *program, uint64_t size, uint32_t alignment);
uint32_t tsr_program_reserve_data(struct tsr_program *program, uint64_t size);
/* A constant vector's node. */
uint32_t tsr_program_data(struct tsr_program *program, const void *bytes);

/* Appends the code to program->x86, and gives the offset of its entry point. */
size_t tsr_program_generate(struct tsr_program *program);
