/* Writes a program's machine code in one pass. */
#include "base/util.h"
#include "jit/quick/registers.h"

#include <stdlib.h>

#define PAGE_SIZE 4096
#define MAX_BYTES_PER_NODE 512  /* a call that spills every register */
#define SAVED_REGISTERS_SIZE 40 /* rbx and r12 to r15 */

#define RAW(g, ...) tsr_x86_bytes((g)->x86, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))
#define VZEROUPPER 0xc5, 0xf8, 0x77

static const int argument_registers[TSR_MAX_INTEGER_ARGUMENTS] = {TSR_RDI, TSR_RSI, TSR_RDX, TSR_RCX, TSR_R8, TSR_R9};

struct generator {
    struct tsr_registers registers;
    struct tsr_node *nodes;
    struct tsr_x86 *x86;
    uint32_t *labels;
};

/* Each of these consumes the node's inputs, and gives the register of its result, if it has one. */
typedef int node_generator(struct generator *g, struct tsr_node *node);

static int load(struct generator *g, uint32_t value)
{
    return value ? tsr_registers_load(&g->registers, value) : 0;
}

static struct tsr_x86_place place(struct generator *g, uint32_t value)
{
    return tsr_registers_place(&g->registers, value);
}

static int consume(struct generator *g, const struct tsr_node *node)
{
    tsr_registers_consume(&g->registers, node);
    return TSR_NO_REGISTER;
}

/* For an instruction that reads all its inputs before it writes. */
static int consume_and_take(struct generator *g, const struct tsr_node *node)
{
    consume(g, node);
    return tsr_registers_take(&g->registers, node);
}

/* Consumes the inputs, and gives a register that starts as the third. */
static int take_copy(struct generator *g, const struct tsr_node *node)
{
    struct tsr_x86_place initial = place(g, node->inputs[2]);
    int result = !initial.is_memory && !node->later_uses[2] ? initial.base : tsr_registers_take(&g->registers, node);
    tsr_x86_move(g->x86, result, initial);
    consume(g, node);
    return result;
}

static bool fits_immediate(const struct generator *g, uint32_t encoding, uint32_t value)
{
    const struct tsr_node *node = &g->nodes[value];
    return (encoding & TSR_X86_ALU) && node->kind == TSR_NODE_CONSTANT &&
           (!(encoding & TSR_X86_W) || node->immediate == (int32_t)node->immediate);
}

/* The form under opcode 0x81. Bits 3 to 5 of the usual opcode go in its reg field, and say which operation it is. */
static void emit_with_immediate(struct generator *g, uint32_t encoding, struct tsr_x86_place target, int64_t value)
{
    tsr_x86_emit(g->x86, 0x81 | TSR_X86_IMM32 | (encoding & TSR_X86_W), (int)(encoding >> 3 & 7), 0, target,
                 (int32_t)value);
}

static int generate_instruction(struct generator *g, struct tsr_node *node)
{
    uint32_t encoding = node->encoding;
    int32_t immediate = (int32_t)node->immediate;
    if (fits_immediate(g, encoding, node->inputs[1])) {
        int result = take_copy(g, node);
        emit_with_immediate(g, encoding, tsr_x86_direct(result), g->nodes[node->inputs[1]].immediate);
        return result;
    }
    int vvvv = load(g, node->inputs[0]);
    if (encoding & TSR_X86_SELECTOR)
        immediate = (load(g, node->inputs[2]) & 15) << 4;
    if (encoding & (TSR_X86_NO_MEMORY | TSR_X86_RESULT_IN_RM | TSR_X86_RESULT_IN_VVVV))
        load(g, node->inputs[1]);
    struct tsr_x86_place rm = place(g, node->inputs[1]);
    int result = node->inputs[2] && !(encoding & TSR_X86_SELECTOR) ? take_copy(g, node) : consume_and_take(g, node);

    if (encoding & TSR_X86_RESULT_IN_RM)
        tsr_x86_emit(g->x86, encoding, rm.base, 0, tsr_x86_direct(result), immediate);
    else if (encoding & TSR_X86_RESULT_IN_VVVV)
        tsr_x86_emit(g->x86, encoding, (int)(encoding >> TSR_X86_DIGIT_SHIFT), result, rm, immediate);
    else
        tsr_x86_emit(g->x86, encoding, result, vvvv, rm, immediate);
    return result;
}

static void set_flags(struct generator *g, const struct tsr_node *node)
{
    if (fits_immediate(g, node->encoding, node->inputs[1])) {
        emit_with_immediate(g, node->encoding, place(g, node->inputs[0]), g->nodes[node->inputs[1]].immediate);
    } else {
        int left = load(g, node->inputs[0]);
        tsr_x86_emit(g->x86, node->encoding, left, 0, place(g, node->inputs[1]), 0);
    }
}

static int generate_compare(struct generator *g, struct tsr_node *node)
{
    set_flags(g, node);
    int result = consume_and_take(g, node);
    tsr_x86_emit(g->x86, TSR_X86_0F | 0x90 | node->condition, 0, 0, tsr_x86_direct(TSR_RAX), 0); /* setcc */
    tsr_x86_emit(g->x86, TSR_X86_MOVZX_BYTE, result, 0, tsr_x86_direct(TSR_RAX), 0);
    return result;
}

static int generate_select(struct generator *g, struct tsr_node *node)
{
    emit_with_immediate(g, TSR_X86_CMP, place(g, node->inputs[0]), 0);
    struct tsr_x86_place if_true = place(g, node->inputs[1]);
    int result = take_copy(g, node);
    tsr_x86_emit(g->x86, TSR_X86_0F | TSR_X86_W | 0x40 | TSR_X86_NOT_EQUAL, result, 0, if_true, 0); /* cmov */
    return result;
}

static int take_from(struct generator *g, const struct tsr_node *node, int source)
{
    int result = consume_and_take(g, node);
    tsr_x86_move(g->x86, result, tsr_x86_direct(source));
    return result;
}

static int generate_divide(struct generator *g, struct tsr_node *node)
{
    enum { DIVIDE = 0xf7, UNSIGNED_DIGIT = 6, SIGNED_DIGIT = 7 };
    bool is_signed = node->condition == TSR_X86_LESS;
    tsr_x86_move(g->x86, TSR_RAX, place(g, node->inputs[0]));
    if (is_signed)
        RAW(g, node->encoding & TSR_X86_W ? 0x48 : 0x40, 0x99); /* cqo or cdq */
    else
        tsr_x86_constant(g->x86, TSR_RDX, 0);
    tsr_x86_emit(g->x86, node->encoding | DIVIDE, is_signed ? SIGNED_DIGIT : UNSIGNED_DIGIT, 0,
                 place(g, node->inputs[1]), 0);
    return take_from(g, node, (int)node->immediate);
}

static struct tsr_x86_place address(struct generator *g, const struct tsr_node *node)
{
    const struct tsr_node *base = &g->nodes[node->inputs[0]];
    struct tsr_x86_place memory = base->kind == TSR_NODE_FRAME_ADDRESS
                                      ? tsr_x86_memory(TSR_RSP, (int32_t)(base->immediate + node->immediate))
                                      : tsr_x86_memory(load(g, node->inputs[0]), (int32_t)node->immediate);
    if (node->inputs[1])
        memory.index = (int16_t)load(g, node->inputs[1]);
    return memory;
}

static int generate_load(struct generator *g, struct tsr_node *node)
{
    struct tsr_x86_place memory = address(g, node);
    int mask = load(g, node->inputs[2]), result = consume_and_take(g, node);
    tsr_x86_emit(g->x86, node->encoding, result, mask, memory, 0);
    return result;
}

static int generate_lane(struct generator *g, struct tsr_node *node)
{
    struct tsr_x86_place memory = tsr_registers_memory(&g->registers, node->inputs[0]);
    memory.offset += (int32_t)node->immediate;
    int result = consume_and_take(g, node);
    tsr_x86_emit(g->x86, node->encoding, result, 0, memory, 0);
    return result;
}

static int generate_store(struct generator *g, struct tsr_node *node)
{
    struct tsr_x86_place memory = address(g, node);
    tsr_x86_emit(g->x86, node->encoding, load(g, node->inputs[2]), 0, memory, 0);
    return consume(g, node);
}

static int generate_masked_store(struct generator *g, struct tsr_node *node)
{
    struct tsr_x86_place memory = tsr_x86_memory(load(g, node->inputs[0]), (int32_t)node->immediate);
    int mask = load(g, node->inputs[1]);
    tsr_x86_emit(g->x86, node->encoding, load(g, node->inputs[2]), mask, memory, 0);
    return consume(g, node);
}

static int generate_compare_exchange(struct generator *g, struct tsr_node *node)
{
    struct tsr_x86_place memory = tsr_x86_memory(load(g, node->inputs[0]), 0);
    tsr_x86_move(g->x86, TSR_RAX, place(g, node->inputs[1]));
    tsr_x86_emit(g->x86, node->encoding, load(g, node->inputs[2]), 0, memory, 0);
    return take_from(g, node, TSR_RAX);
}

static int generate_fence(struct generator *g, struct tsr_node *node)
{
    RAW(g, 0x0f, 0xae, 0xf0); /* mfence */
    return consume(g, node);
}

static int generate_call(struct generator *g, struct tsr_node *node)
{
    tsr_x86_move(g->x86, TSR_RAX, place(g, node->inputs[0]));
    consume(g, node);
    tsr_registers_flush(&g->registers);
    /* The driver's C code uses SSE, which is slow beside dirty upper halves. */
    RAW(g, VZEROUPPER);
    for (int i = 0; i < TSR_MIN(node->immediate, TSR_MAX_INTEGER_ARGUMENTS); i++)
        tsr_x86_move(g->x86, argument_registers[i], tsr_x86_memory(TSR_RSP, TSR_FRAME_INTEGER_ARGUMENTS + 8 * i));
    for (int i = 0; i < node->condition; i++)
        tsr_x86_emit(g->x86, TSR_X86_VMOVD | TSR_X86_W, TSR_YMM0 + i, 0,
                     tsr_x86_memory(TSR_RSP, TSR_FRAME_FLOAT_ARGUMENTS + 8 * i), 0);
    RAW(g, 0xff, 0xd0); /* call rax */
    int result = tsr_registers_take(&g->registers, node);
    tsr_x86_move(g->x86, result, tsr_x86_direct(node->is_vector ? TSR_YMM0 : TSR_RAX));
    return result;
}

static int generate_label(struct generator *g, struct tsr_node *node)
{
    /* All that is still alive has been stored, so this writes no code. */
    if (node->region != node[-1].region)
        tsr_registers_flush(&g->registers);
    g->labels[node->immediate] = (uint32_t)g->x86->size;
    return consume(g, node);
}

static int generate_jump(struct generator *g, struct tsr_node *node)
{
    if (node->condition != TSR_X86_ALWAYS)
        set_flags(g, node);
    node->position = (uint32_t)tsr_x86_jump(g->x86, node->condition);
    return consume(g, node);
}

static int generate_return(struct generator *g, struct tsr_node *node)
{
    tsr_x86_emit(g->x86, TSR_X86_LEA, TSR_RSP, 0, tsr_x86_memory(TSR_RBP, -SAVED_REGISTERS_SIZE), 0);
    RAW(g, 0x41, 0x5f, 0x41, 0x5e, 0x41, 0x5d, 0x41, 0x5c, 0x5b, 0x5d); /* pop r15 to r12, rbx, rbp */
    RAW(g, VZEROUPPER, 0xc3);                                           /* ret */
    return consume(g, node);
}

static int generate_trap(struct generator *g, struct tsr_node *node)
{
    RAW(g, 0x0f, 0x0b); /* ud2 */
    return consume(g, node);
}

static node_generator *const node_generators[] = {
    [TSR_NODE_INSTRUCTION] = generate_instruction,
    [TSR_NODE_COMPARE] = generate_compare,
    [TSR_NODE_SELECT] = generate_select,
    [TSR_NODE_DIVIDE] = generate_divide,
    [TSR_NODE_LOAD] = generate_load,
    [TSR_NODE_LANE] = generate_lane,
    [TSR_NODE_STORE] = generate_store,
    [TSR_NODE_MASKED_STORE] = generate_masked_store,
    [TSR_NODE_COMPARE_EXCHANGE] = generate_compare_exchange,
    [TSR_NODE_FENCE] = generate_fence,
    [TSR_NODE_CALL] = generate_call,
    [TSR_NODE_LABEL] = generate_label,
    [TSR_NODE_JUMP] = generate_jump,
    [TSR_NODE_RETURN] = generate_return,
    [TSR_NODE_TRAP] = generate_trap,
};

/* A large frame is entered a page at a time, so that it cannot leap over the stack's guard. */
static void lower_stack_pointer(struct generator *g, uint64_t size)
{
    struct tsr_x86_place stack = tsr_x86_direct(TSR_RSP);
    if (size >= PAGE_SIZE) {
        tsr_x86_constant(g->x86, TSR_RAX, size / PAGE_SIZE);
        size_t loop = g->x86->size;
        emit_with_immediate(g, TSR_X86_SUB | TSR_X86_W, stack, PAGE_SIZE);
        tsr_x86_store(g->x86, tsr_x86_memory(TSR_RSP, 0), TSR_RAX);
        emit_with_immediate(g, TSR_X86_SUB, tsr_x86_direct(TSR_RAX), 1);
        tsr_x86_aim(g->x86, tsr_x86_jump(g->x86, TSR_X86_NOT_EQUAL), loop);
    }
    emit_with_immediate(g, TSR_X86_SUB | TSR_X86_W, stack, (int64_t)(size % PAGE_SIZE));
}

/* This follows the body, because only then is the frame's size known. */
static void generate_prologue(struct generator *g, uint64_t frame_size, size_t body)
{
    RAW(g, 0x55, 0x48, 0x89, 0xe5);                               /* push rbp; mov rbp, rsp */
    RAW(g, 0x53, 0x41, 0x54, 0x41, 0x55, 0x41, 0x56, 0x41, 0x57); /* push rbx, r12 to r15 */
    emit_with_immediate(g, TSR_X86_AND | TSR_X86_W, tsr_x86_direct(TSR_RSP), -TSR_FRAME_ALIGNMENT);
    lower_stack_pointer(g, tsr_align(frame_size, TSR_FRAME_ALIGNMENT));
    for (int i = 0; i < TSR_MAX_INTEGER_ARGUMENTS; i++)
        tsr_x86_store(g->x86, tsr_x86_memory(TSR_RSP, TSR_FRAME_PARAMETERS + 8 * i), argument_registers[i]);
    tsr_x86_aim(g->x86, tsr_x86_jump(g->x86, TSR_X86_ALWAYS), body);
}

static bool generate_body(struct generator *g, uint32_t node_count)
{
    for (uint32_t i = 1; i < node_count; i++) {
        struct tsr_node *node = &g->nodes[i];
        if (!node_generators[node->kind])
            continue;
        if (!tsr_x86_reserve(g->x86, MAX_BYTES_PER_NODE))
            return false;
        tsr_registers_define(&g->registers, i, node_generators[node->kind](g, node));
    }
    for (uint32_t i = 1; i < node_count; i++) {
        if (g->nodes[i].kind == TSR_NODE_JUMP)
            tsr_x86_aim(g->x86, g->nodes[i].position, g->labels[g->nodes[i].immediate]);
    }
    return true;
}

size_t tsr_program_generate(struct tsr_program *program)
{
    struct generator g = {.nodes = program->nodes, .x86 = &program->x86};
    size_t body = g.x86->size, entry = 0;
    tsr_registers_init(&g.registers, program);
    g.labels = calloc(program->label_count, sizeof *g.labels);
    if (g.labels && generate_body(&g, program->node_count) && tsr_x86_reserve(g.x86, MAX_BYTES_PER_NODE)) {
        entry = g.x86->size;
        generate_prologue(&g, program->frame_size, body);
    } else {
        program->status = VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    free(g.labels);
    return entry;
}
