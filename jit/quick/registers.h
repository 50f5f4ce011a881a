/* Gives registers to a program's values while its code is written, front to back.
 *
 * Registers are a cache of the frame, and start each region empty. A value that another region uses is stored as soon
 * as it is made; any other only if it loses its register, which falls to the value whose next use is farthest away.
 * RAX, RCX and RDX are never given out. */
#pragma once

#include "jit/quick/program.h"

#define TSR_MAX_FREE_SLOTS 256

struct tsr_registers {
    struct tsr_program *program;
    uint32_t holders[TSR_REGISTER_COUNT]; /* nodes */
    uint32_t occupied, pinned;            /* a bit for each register */
    struct {
        uint32_t offsets[TSR_MAX_FREE_SLOTS], count;
    } free_slots[2]; /* by is_vector */
};

/* Links each value's uses, and drops the nodes that nothing needs. */
void tsr_registers_init(struct tsr_registers *registers, struct tsr_program *program);

/* These give an input of the current node. A register stays the value's until tsr_registers_consume. */
int tsr_registers_load(struct tsr_registers *registers, uint32_t value);
struct tsr_x86_place tsr_registers_place(struct tsr_registers *registers, uint32_t value);
/* For a vector. */
struct tsr_x86_place tsr_registers_memory(struct tsr_registers *registers, uint32_t value);

/* Ends the node's use of its inputs. Their registers keep their contents until the next instruction. */
void tsr_registers_consume(struct tsr_registers *registers, const struct tsr_node *node);
/* A register for the node's result. Before tsr_registers_consume it differs from those of the inputs. */
int tsr_registers_take(struct tsr_registers *registers, const struct tsr_node *node);
/* Call once the value is in `reg`. */
void tsr_registers_define(struct tsr_registers *registers, uint32_t value, int reg);

/* Empties the registers, at the start of a region or around a call. */
void tsr_registers_flush(struct tsr_registers *registers);
