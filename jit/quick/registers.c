#include "jit/quick/registers.h"

#include "base/util.h"

#define VECTOR_REGISTERS 0xffff0000u
#define GENERAL_REGISTERS (0xffffu & ~(1u << TSR_RAX | 1u << TSR_RCX | 1u << TSR_RDX | 1u << TSR_RSP | 1u << TSR_RBP))

void tsr_registers_init(struct tsr_registers *registers, struct tsr_program *program)
{
    *registers = (struct tsr_registers){.program = program};
    for (uint32_t i = program->node_count - 1; i > 0; i--) {
        struct tsr_node *node = &program->nodes[i];
        if (node->kind < TSR_NODE_STORE && !node->next_use) {
            node->kind = TSR_NODE_NONE;
            continue;
        }
        for (int k = 0; k < TSR_NODE_INPUTS; k++) {
            if (!node->inputs[k])
                continue;
            struct tsr_node *input = &program->nodes[node->inputs[k]];
            node->later_uses[k] = input->next_use;
            input->next_use = i;
            input->leaves_region |= input->region != node->region;
        }
    }
}

static bool is_constant(const struct tsr_node *node)
{
    return node->kind < TSR_NODE_INSTRUCTION;
}

static struct tsr_x86_place home(const struct tsr_node *node)
{
    if (node->kind == TSR_NODE_DATA || node->kind == TSR_NODE_DATA_ADDRESS)
        return tsr_x86_memory(TSR_CODE_BASE, (int32_t)node->immediate);
    return tsr_x86_memory(TSR_RSP, (int32_t)(node->kind == TSR_NODE_FRAME_ADDRESS ? node->immediate : node->position));
}

static void store(struct tsr_registers *registers, struct tsr_node *node)
{
    if (node->position || is_constant(node))
        return;
    uint32_t size = node->is_vector ? TSR_VECTOR_SIZE : sizeof(uint64_t);
    uint32_t *free_count = &registers->free_slots[node->is_vector].count;
    /* A loop may run a slot's earlier owner again while a value that leaves its region is alive. */
    if (*free_count && !node->leaves_region)
        node->position = registers->free_slots[node->is_vector].offsets[--*free_count];
    else
        node->position = tsr_program_reserve_frame(registers->program, size, size);
    tsr_x86_store(&registers->program->x86, home(node), node->reg);
}

static void vacate(struct tsr_registers *registers, struct tsr_node *node)
{
    if (node->reg != TSR_NO_REGISTER)
        registers->occupied &= ~(1u << node->reg);
    node->reg = TSR_NO_REGISTER;
}

static void evict(struct tsr_registers *registers, int reg)
{
    struct tsr_node *node = &registers->program->nodes[registers->holders[reg]];
    store(registers, node);
    vacate(registers, node);
}

static void occupy(struct tsr_registers *registers, uint32_t value, int reg)
{
    registers->program->nodes[value].reg = (int8_t)reg;
    registers->holders[reg] = value;
    registers->occupied |= 1u << reg;
}

int tsr_registers_take(struct tsr_registers *registers, const struct tsr_node *node)
{
    uint32_t candidates = (node->is_vector ? VECTOR_REGISTERS : GENERAL_REGISTERS) & ~registers->pinned;
    if (candidates & ~registers->occupied)
        return __builtin_ctz(candidates & ~registers->occupied);
    int victim = 0;
    uint32_t farthest = 0;
    tsr_foreach_bit (reg, candidates) {
        uint32_t use = registers->program->nodes[registers->holders[reg]].next_use;
        if (use >= farthest) {
            farthest = use;
            victim = (int)reg;
        }
    }
    evict(registers, victim);
    return victim;
}

int tsr_registers_load(struct tsr_registers *registers, uint32_t value)
{
    struct tsr_node *node = &registers->program->nodes[value];
    struct tsr_x86 *x86 = &registers->program->x86;
    int reg = (int)node->reg;
    if (reg == TSR_NO_REGISTER) {
        reg = tsr_registers_take(registers, node);
        if (node->kind == TSR_NODE_CONSTANT)
            tsr_x86_constant(x86, reg, (uint64_t)node->immediate);
        else if (node->kind == TSR_NODE_DATA_ADDRESS || node->kind == TSR_NODE_FRAME_ADDRESS)
            tsr_x86_emit(x86, TSR_X86_LEA, reg, 0, home(node), 0);
        else
            tsr_x86_move(x86, reg, home(node));
        occupy(registers, value, reg);
    }
    registers->pinned |= 1u << reg;
    return reg;
}

struct tsr_x86_place tsr_registers_place(struct tsr_registers *registers, uint32_t value)
{
    const struct tsr_node *node = &registers->program->nodes[value];
    if (node->reg == TSR_NO_REGISTER && (node->is_vector || !is_constant(node)))
        return home(node);
    return tsr_x86_direct(tsr_registers_load(registers, value));
}

struct tsr_x86_place tsr_registers_memory(struct tsr_registers *registers, uint32_t value)
{
    struct tsr_node *node = &registers->program->nodes[value];
    store(registers, node);
    return home(node);
}

/* The slots of dead inputs are free only after the node's instruction has read them. */
static void free_dead_slots(struct tsr_registers *registers, const struct tsr_node *user)
{
    for (int k = 0; k < TSR_NODE_INPUTS; k++) {
        struct tsr_node *input = &registers->program->nodes[user->inputs[k]];
        if (input->next_use || !input->position || input->leaves_region)
            continue;
        uint32_t *free_count = &registers->free_slots[input->is_vector].count;
        if (*free_count < TSR_MAX_FREE_SLOTS)
            registers->free_slots[input->is_vector].offsets[(*free_count)++] = input->position;
        input->position = 0;
    }
}

void tsr_registers_consume(struct tsr_registers *registers, const struct tsr_node *node)
{
    /* Backwards, so that a value that is given twice ends with the use that follows this node. */
    for (int k = TSR_NODE_INPUTS - 1; k >= 0; k--) {
        struct tsr_node *input = &registers->program->nodes[node->inputs[k]];
        input->next_use = node->later_uses[k];
        if (!input->next_use)
            vacate(registers, input);
    }
    registers->pinned = 0;
}

void tsr_registers_define(struct tsr_registers *registers, uint32_t value, int reg)
{
    struct tsr_node *node = &registers->program->nodes[value];
    free_dead_slots(registers, node);
    if (!node->next_use)
        return;
    occupy(registers, value, reg);
    if (node->leaves_region)
        store(registers, node);
}

void tsr_registers_flush(struct tsr_registers *registers)
{
    tsr_foreach_bit (reg, registers->occupied)
        evict(registers, (int)reg);
}
