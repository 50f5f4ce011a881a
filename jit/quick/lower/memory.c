/* Loads, stores and atomics. None touches a byte outside its value. */
#include "jit/quick/lower/lower.h"

/* Together these keep an offset within 32 bits. */
#define MAX_FOLDED_OFFSET (1 << 28)
#define MAX_FOLDED_ADDITIONS 3

/* By the logarithm of the size */
static const uint32_t general_loads[] = {TSR_X86_MOVZX_BYTE, TSR_X86_MOVZX_WORD, TSR_X86_MOV, TSR_X86_MOV | TSR_X86_W};
static const uint32_t general_stores[] = {0x88 | TSR_X86_BYTE, TSR_X86_MOV_STORE | TSR_X86_66, TSR_X86_MOV_STORE,
                                          TSR_X86_MOV_STORE | TSR_X86_W};
static const uint32_t vector_loads[] = {
    TSR_AVX_128(TSR_AVX_38(0x78)),
    TSR_AVX_128(TSR_AVX_38(0x79)), /* vpbroadcastb and vpbroadcastw */
    TSR_X86_VMOVD,
    TSR_X86_VMOVD | TSR_X86_W,
    TSR_AVX_128(TSR_X86_VMOVUPS),
    TSR_X86_VMOVUPS,
};
static const uint32_t vector_stores[] = {
    TSR_AVX_128(TSR_AVX_3A(0x14)), TSR_AVX_128(TSR_AVX_3A(0x15)), /* vpextrb and vpextrw */
    TSR_X86_VMOVD_STORE,           TSR_X86_VMOVD_STORE | TSR_X86_W, TSR_AVX_128(TSR_X86_VMOVUPS_STORE),
    TSR_X86_VMOVUPS_STORE,
};

struct tsr_term tsr_lower_frame_address(struct tsr_program *p, uint32_t offset)
{
    return (struct tsr_term){tsr_program_add(p, &(struct tsr_node){TSR_NODE_FRAME_ADDRESS, .immediate = offset}),
                             TSR_WORD_SHAPE};
}

struct tsr_term tsr_lower_stack_bytes(struct tsr_program *p, uint64_t size, uint32_t alignment)
{
    return tsr_lower_frame_address(p, tsr_program_reserve_frame(p, size, alignment));
}

uint32_t tsr_scalar_load_encoding(struct tsr_shape shape)
{
    return (shape.is_float ? vector_loads : general_loads)[tsr_size_class(shape)];
}

/* Takes the additions that made the pointer into the instruction, which leaves most of them unused. */
static uint32_t add_access(struct tsr_program *p, struct tsr_node access, struct tsr_term pointer, int64_t offset)
{
    access.inputs[0] = pointer.node;
    access.immediate = offset;
    for (int depth = 0; depth < MAX_FOLDED_ADDITIONS; depth++) {
        const struct tsr_node *sum = &p->nodes[access.inputs[0]];
        if (sum->kind != TSR_NODE_INSTRUCTION || sum->encoding != (TSR_X86_ADD | TSR_X86_W))
            break;
        const struct tsr_node *addend = &p->nodes[sum->inputs[1]];
        if (addend->kind == TSR_NODE_CONSTANT && addend->immediate > -MAX_FOLDED_OFFSET &&
            addend->immediate < MAX_FOLDED_OFFSET)
            access.immediate += addend->immediate;
        else if (!access.inputs[1] && sum->region == p->region)
            access.inputs[1] = sum->inputs[1];
        else
            break;
        access.inputs[0] = sum->inputs[2];
    }
    return tsr_program_add(p, &access);
}

static uint32_t part_size(struct tsr_shape shape, uint32_t part)
{
    return TSR_MIN(tsr_shape_size(shape) - part * TSR_VECTOR_SIZE, TSR_VECTOR_SIZE);
}

static bool is_one_access_per_part(struct tsr_shape shape)
{
    return __builtin_popcount(part_size(shape, tsr_part_count(shape) - 1)) == 1;
}

/* An integer of 3, 5, 6 or 7 bytes moves as a vector of bytes, and a mask as an integer. */
static struct tsr_shape stand_in(struct tsr_shape shape)
{
    return shape.lanes ? tsr_integer_shape(TSR_MIN(shape.lanes, 64), 0) : tsr_integer_shape(8, tsr_shape_size(shape));
}

static bool needs_stand_in(struct tsr_shape shape)
{
    return shape.lanes ? shape.bits == 1 : !is_one_access_per_part(shape);
}

struct tsr_term tsr_lower_load(struct tsr_program *p, struct tsr_shape shape, struct tsr_term pointer, int32_t offset)
{
    if (p->status != VK_SUCCESS)
        return tsr_lower_refuse(p, shape);
    if (needs_stand_in(shape))
        return tsr_lower_bitcast(p, tsr_lower_load(p, stand_in(shape), pointer, offset), shape);
    if (!is_one_access_per_part(shape)) {
        struct tsr_term result = tsr_lower_constant(p, shape, 0);
        for (uint32_t lane = 0; lane < shape.lanes; lane++, offset += shape.bits / 8)
            result = tsr_lower_insert(p, result, tsr_lower_load(p, tsr_shape_element(shape), pointer, offset), lane);
        return result;
    }
    bool is_vector = !tsr_shape_is_general(shape);
    uint32_t parts[TSR_MAX_PARTS] = {0};
    for (uint32_t i = 0; i < tsr_part_count(shape); i++, offset += TSR_VECTOR_SIZE) {
        uint32_t encoding = (is_vector ? vector_loads : general_loads)[__builtin_ctz(part_size(shape, i))];
        parts[i] = add_access(p, (struct tsr_node){TSR_NODE_LOAD, is_vector, .encoding = encoding}, pointer, offset);
    }
    struct tsr_term result = tsr_term_join(p, shape, parts);
    return shape.bits % 8 ? tsr_lower_with_constant(p, LLVMAnd, result, UINT64_MAX) : result;
}

void tsr_lower_store(struct tsr_program *p, struct tsr_term value, struct tsr_term pointer, int32_t offset)
{
    struct tsr_shape shape = value.shape;
    if (p->status != VK_SUCCESS)
        return;
    if (needs_stand_in(shape)) {
        tsr_lower_store(p, tsr_lower_bitcast(p, value, stand_in(shape)), pointer, offset);
    } else if (!is_one_access_per_part(shape)) {
        for (uint32_t lane = 0; lane < shape.lanes; lane++, offset += shape.bits / 8)
            tsr_lower_store(p, tsr_lower_extract(p, value, lane), pointer, offset);
    } else {
        const uint32_t *encodings = tsr_shape_is_general(shape) ? general_stores : vector_stores;
        for (uint32_t i = 0; i < tsr_part_count(shape); i++, offset += TSR_VECTOR_SIZE) {
            struct tsr_node store = {TSR_NODE_STORE, .encoding = encodings[__builtin_ctz(part_size(shape, i))],
                                     .inputs[2] = tsr_term_part(p, value, i)};
            add_access(p, store, pointer, offset);
        }
    }
}

void tsr_lower_streaming_store(struct tsr_program *p, struct tsr_term value, struct tsr_term pointer)
{
    const uint32_t vmovntps = TSR_AVX_PS(0x2b);
    for (uint32_t i = 0; i < tsr_part_count(value.shape); i++) {
        struct tsr_node store = {TSR_NODE_STORE, .encoding = vmovntps, .inputs[2] = tsr_term_part(p, value, i)};
        add_access(p, store, pointer, (int64_t)i * TSR_VECTOR_SIZE);
    }
}

/* Whether vpmaskmovd can do the access: the lanes beyond a shorter vector would have no mask. */
static bool suits_masked_move(struct tsr_shape shape, struct tsr_term pointer)
{
    return !pointer.shape.lanes && shape.bits >= 32 && tsr_shape_size(shape) % TSR_VECTOR_SIZE == 0;
}

/* A lane outside the mask goes to the stack, which needs no branch. */
static struct tsr_term lane_address(struct tsr_program *p, struct tsr_shape shape, struct tsr_term pointer,
                                    struct tsr_term mask, uint32_t lane)
{
    struct tsr_term address = pointer.shape.lanes
                                  ? tsr_lower_extract(p, pointer, lane)
                                  : tsr_lower_with_constant(p, LLVMAdd, pointer, (uint64_t)lane * tsr_lane_size(shape));
    struct tsr_term nowhere = tsr_lower_frame_address(p, TSR_FRAME_INTEGER_ARGUMENTS);
    return tsr_lower_select(p, tsr_lower_extract(p, mask, lane), address, nowhere);
}

struct tsr_term tsr_lower_masked_load(struct tsr_program *p, struct tsr_term pointer, struct tsr_term mask,
                                      struct tsr_term otherwise)
{
    struct tsr_shape shape = otherwise.shape;
    struct tsr_term loaded = otherwise;
    if (suits_masked_move(shape, pointer)) {
        struct tsr_term wide_mask = tsr_lower_resize(p, mask, shape.bits, true);
        uint32_t parts[TSR_MAX_PARTS] = {0};
        for (uint32_t i = 0; i < tsr_part_count(shape); i++) {
            struct tsr_node load = {TSR_NODE_LOAD, true, .encoding = TSR_X86_VPMASKMOVD,
                                    .inputs[2] = tsr_term_part(p, wide_mask, i)};
            parts[i] = add_access(p, load, pointer, (int64_t)i * TSR_VECTOR_SIZE);
        }
        loaded = tsr_term_join(p, shape, parts);
    } else {
        for (uint32_t lane = 0; lane < shape.lanes; lane++) {
            struct tsr_term address = lane_address(p, shape, pointer, mask, lane);
            loaded = tsr_lower_insert(p, loaded, tsr_lower_load(p, tsr_shape_element(shape), address, 0), lane);
        }
    }
    return tsr_lower_select(p, mask, loaded, otherwise);
}

void tsr_lower_masked_store(struct tsr_program *p, struct tsr_term value, struct tsr_term pointer, struct tsr_term mask)
{
    if (!suits_masked_move(value.shape, pointer)) {
        for (uint32_t lane = 0; lane < value.shape.lanes; lane++) {
            struct tsr_term address = lane_address(p, value.shape, pointer, mask, lane);
            tsr_lower_store(p, tsr_lower_extract(p, value, lane), address, 0);
        }
        return;
    }
    mask = tsr_lower_resize(p, mask, value.shape.bits, true);
    for (uint32_t i = 0; i < tsr_part_count(value.shape); i++) {
        struct tsr_node store = {
            TSR_NODE_MASKED_STORE,
            .encoding = TSR_X86_VPMASKMOVD_STORE,
            .inputs = {pointer.node, tsr_term_part(p, mask, i), tsr_term_part(p, value, i)},
            .immediate = (int64_t)i * TSR_VECTOR_SIZE,
        };
        tsr_program_add(p, &store);
    }
}

struct tsr_term tsr_lower_compare_exchange(struct tsr_program *p, struct tsr_term pointer, struct tsr_term expected,
                                           struct tsr_term replacement)
{
    static const uint32_t cmpxchg[] = {0xb0 | TSR_X86_BYTE, 0xb1 | TSR_X86_66, 0xb1, 0xb1 | TSR_X86_W};
    struct tsr_node node = {
        TSR_NODE_COMPARE_EXCHANGE,
        .encoding = TSR_X86_LOCK | TSR_X86_0F | cmpxchg[tsr_size_class(expected.shape)],
        .inputs = {pointer.node, expected.node, replacement.node},
    };
    return (struct tsr_term){tsr_program_add(p, &node), expected.shape};
}

static struct tsr_term combine(struct tsr_program *p, LLVMAtomicRMWBinOp operation, struct tsr_term held,
                               struct tsr_term value)
{
    static const LLVMOpcode opcodes[] = {
        [LLVMAtomicRMWBinOpAdd] = LLVMAdd,   [LLVMAtomicRMWBinOpSub] = LLVMSub, [LLVMAtomicRMWBinOpAnd] = LLVMAnd,
        [LLVMAtomicRMWBinOpOr] = LLVMOr,     [LLVMAtomicRMWBinOpXor] = LLVMXor, [LLVMAtomicRMWBinOpFAdd] = LLVMFAdd,
        [LLVMAtomicRMWBinOpFSub] = LLVMFSub,
    };
    static const LLVMIntPredicate extremes[] = {[LLVMAtomicRMWBinOpMax] = LLVMIntSGT,
                                                [LLVMAtomicRMWBinOpMin] = LLVMIntSLT,
                                                [LLVMAtomicRMWBinOpUMax] = LLVMIntUGT,
                                                [LLVMAtomicRMWBinOpUMin] = LLVMIntULT};
    if (operation < TSR_COUNT_OF(opcodes) && opcodes[operation])
        return tsr_lower_binary(p, opcodes[operation], held, value);
    if (operation < TSR_COUNT_OF(extremes) && extremes[operation])
        return tsr_lower_extreme(p, extremes[operation], held, value);
    return operation == LLVMAtomicRMWBinOpXchg ? value : tsr_lower_refuse(p, value.shape);
}

struct tsr_term tsr_lower_atomic(struct tsr_program *p, LLVMAtomicRMWBinOp operation, struct tsr_term pointer,
                                 struct tsr_term value)
{
    struct tsr_shape bits = tsr_integer_shape(value.shape.bits, 0);
    uint32_t retry = p->label_count++;
    if (value.shape.lanes)
        return tsr_lower_refuse(p, value.shape);
    tsr_lower_label(p, retry, true);
    struct tsr_term expected = tsr_lower_load(p, bits, pointer, 0), held = tsr_lower_bitcast(p, expected, value.shape);
    struct tsr_term replacement = tsr_lower_bitcast(p, combine(p, operation, held, value), bits);
    struct tsr_term seen = tsr_lower_compare_exchange(p, pointer, expected, replacement);
    tsr_lower_jump_if(p, tsr_lower_compare(p, LLVMIntEQ, seen, expected), false, retry);
    return held;
}
