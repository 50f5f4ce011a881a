/* Loads, stores and atomics, on memory and on the cells of variables. */
#include "jit/spirv/shorthand.h"

struct tsr_local *tsr_spirv_new_local(struct tsr_spirv *s, struct spirv_type *type)
{
    struct tsr_local *local = TSR_LASTING(s->compilation, struct tsr_local, 1);
    local->cell_types = tsr_spirv_leaf_types(s, type);
    local->cell_count = type->leaf_count;
    local->position = s->ir.position;
    tsr_compilation_spend(s->compilation, local->cell_count / 16);
    bool is_wide =
        memchr(local->cell_types, IR_I64, local->cell_count) || memchr(local->cell_types, IR_F64, local->cell_count);
    local->cell_size = is_wide ? sizeof(uint64_t) : sizeof(uint32_t);
    return local;
}

tsr_ref tsr_spirv_get(struct tsr_spirv *s, struct tsr_local *local, tsr_ref cell, enum tsr_ir_type type)
{
    spirv_require_type(s, local->cell_count);
    return tsr_ir_add(&s->ir,
                      &(struct tsr_node){.op = IR_GET, .type = type, .local = local, .operands = &cell, .count = 1});
}

void tsr_spirv_set(struct tsr_spirv *s, struct tsr_local *local, tsr_ref cell, tsr_ref value)
{
    spirv_require_type(s, local->cell_count);
    tsr_ir_add(&s->ir,
               &(struct tsr_node){.op = IR_SET, .local = local, .operands = (tsr_ref[]){cell, value}, .count = 2});
}

void tsr_spirv_set_all(struct tsr_spirv *s, struct tsr_local *local, const struct spirv_value *value)
{
    spirv_require_type(s, value->type->leaf_count == local->cell_count);
    for (uint32_t i = 0; i < local->cell_count; i++)
        tsr_spirv_set(s, local, constant32(s, i), tsr_ir_expect(&s->ir, value->leaves[i], local->cell_types[i]));
}

static const struct spirv_value *get_cells(struct tsr_spirv *s, struct tsr_local *local, tsr_ref first,
                                           struct spirv_type *type)
{
    const uint8_t *leaf_types = tsr_spirv_leaf_types(s, type);
    struct spirv_value *value = SPIRV_NEW(s, struct spirv_value, 1);
    *value = (struct spirv_value){.type = type, .leaves = SPIRV_NEW(s, tsr_ref, type->leaf_count)};
    for (uint32_t i = 0; i < type->leaf_count; i++)
        value->leaves[i] = tsr_spirv_get(s, local, with_bits(s, IR_ADD, first, i), leaf_types[i]);
    return value;
}

const struct spirv_value *tsr_spirv_get_all(struct tsr_spirv *s, struct tsr_local *local, struct spirv_type *type)
{
    return get_cells(s, local, constant32(s, 0), type);
}

/* Moves the leaves of a value between `leaves` and memory, a vector at a time. */
struct transfer {
    const struct spirv_value *pointer;
    tsr_ref *leaves;
    uint8_t flags;
    bool is_store;
};

/* The first offset at which `size` bytes do not fit. */
static tsr_ref bound_of(struct tsr_spirv *s, tsr_ref range, uint32_t size)
{
    /* Working inside the test of an index keeps the arithmetic scalar, and common to all accesses. */
    bool is_tested = range->op == IR_SELECT && range->operands[2]->op == IR_CONSTANT && !range->operands[2]->immediate;
    tsr_ref bound =
        with_bits(s, IR_SUB, with_bits(s, IR_UMAX, is_tested ? range->operands[1] : range, size - 1), size - 1);
    return is_tested ? choose(s, range->operands[0], bound, range->operands[2]) : bound;
}

/* Fills in the address, offset and bound of an access. */
static void locate(struct tsr_spirv *s, const struct spirv_value *pointer, uint32_t offset, uint32_t size,
                   tsr_ref operands[IR_ACCESS_VALUES])
{
    spirv_require_type(s, !pointer->picks_buffer);
    operands[IR_ACCESS_ADDRESS] = pointer->leaves[SPIRV_ADDRESS];
    if (pointer->type->storage == SpvStorageClassPhysicalStorageBuffer) {
        operands[IR_ACCESS_OFFSET] = constant32(s, offset);
        operands[IR_ACCESS_BOUND] = NULL;
        return;
    }
    operands[IR_ACCESS_OFFSET] = with_bits(s, IR_ADD, pointer->leaves[SPIRV_OFFSET], offset);
    operands[IR_ACCESS_BOUND] = bound_of(s, pointer->leaves[SPIRV_SIZE], size);
}

static void move_scalars(struct tsr_spirv *s, struct transfer *transfer, enum tsr_ir_type type, uint32_t count,
                         uint32_t offset)
{
    enum tsr_ir_type held = type == IR_BOOL ? IR_I32 : type;
    tsr_ref operands[IR_ACCESS_VALUES + TSR_IR_MAX_PARTS], *leaves = transfer->leaves;
    transfer->leaves += count;
    locate(s, transfer->pointer, offset, count * tsr_ir_bits(held) / 8, operands);
    if (transfer->is_store) {
        for (uint32_t i = 0; i < count; i++)
            operands[IR_ACCESS_VALUES + i] = type == IR_BOOL ? one_or_zero(s, leaves[i]) : leaves[i];
        tsr_ir_node(&s->ir, IR_STORE, IR_VOID, 0, operands, IR_ACCESS_VALUES + count)->flags = transfer->flags;
        return;
    }
    tsr_ref load = tsr_ir_node(&s->ir, IR_LOAD, held, count, operands, IR_ACCESS_VALUES);
    load->flags = transfer->flags;
    for (uint32_t i = 0; i < count; i++)
        leaves[i] = part_of(s, load, held, i);
    for (uint32_t i = 0; type == IR_BOOL && i < count; i++)
        leaves[i] = with_bits(s, IR_NE, leaves[i], 0);
}

static void move(struct tsr_spirv *s, struct transfer *transfer, const struct spirv_type *type, uint32_t offset,
                 struct spirv_matrix_layout layout)
{
    SpvStorageClass storage = transfer->pointer->type->storage;
    bool is_packed = storage == SpvStorageClassWorkgroup;
    tsr_compilation_spend(s->compilation, 1);
    if (type->kind == SPIRV_SCALAR || (type->kind == SPIRV_VECTOR && (is_packed || !layout.row_major))) {
        move_scalars(s, transfer, type->scalar, type->leaf_count, offset);
    } else if (type->kind == SPIRV_POINTER && type->storage == SpvStorageClassPhysicalStorageBuffer) {
        move_scalars(s, transfer, IR_I64, 1, offset);
    } else if (type->kind == SPIRV_STRUCT) {
        for (const struct spirv_member *member = type->members; member < type->members + type->length; member++)
            move(s, transfer, member->type, offset + (is_packed ? member->packed_offset : member->offset),
                 member->layout);
    } else {
        spirv_require(s, type->kind >= SPIRV_VECTOR && type->kind <= SPIRV_ARRAY, "memory cannot hold this type");
        for (uint32_t i = 0; i < type->length; i++)
            move(s, transfer, type->element, offset + i * tsr_spirv_element_pitch(type, storage, layout), layout);
    }
}

static uint8_t flags_of(const struct spirv_value *pointer, bool is_volatile)
{
    if (pointer->type->storage == SpvStorageClassWorkgroup)
        return IR_IN_WORKGROUP;
    return is_volatile ? IR_VOLATILE : pointer->access_flags;
}

static void load_descriptors(struct tsr_spirv *s, const struct spirv_value *pointer, tsr_ref *leaves)
{
    const struct spirv_type *type = pointer->type->element, *inner = spirv_without_arrays(type);
    spirv_require_type(s, inner->kind >= SPIRV_IMAGE);
    for (uint32_t i = 0; i < type->leaf_count; i++)
        leaves[i] =
            tsr_spirv_descriptor(s, pointer->variable, with_bits(s, IR_ADD, pointer->leaves[0], i / inner->leaf_count));
}

static const struct spirv_value *load(struct tsr_spirv *s, const struct spirv_value *pointer, bool is_volatile)
{
    struct spirv_type *type = pointer->type->element;
    if (pointer->variable && pointer->variable->is_helper_flag)
        return tsr_spirv_new_value(s, type, (tsr_ref[]){nullary(s, IR_IS_HELPER, IR_BOOL, 0)}, 1);
    if (pointer->variable && pointer->variable->local)
        return get_cells(s, pointer->variable->local, pointer->leaves[0], type);
    tsr_spirv_leaf_types(s, type);
    tsr_ref *leaves = SPIRV_NEW(s, tsr_ref, type->leaf_count);
    if (spirv_is_addressed_storage(pointer->type->storage))
        move(s, &(struct transfer){pointer, leaves, flags_of(pointer, is_volatile), false}, type, 0, pointer->layout);
    else
        load_descriptors(s, pointer, leaves);
    return tsr_spirv_new_value(s, type, leaves, type->leaf_count);
}

static void require_writable(struct tsr_spirv *s, const struct spirv_value *pointer)
{
    SpvStorageClass storage = pointer->type->storage;
    spirv_require(s,
                  !(pointer->access_flags & IR_READ_ONLY) && storage != SpvStorageClassUniformConstant &&
                      storage != SpvStorageClassPushConstant,
                  "it writes to read-only memory");
}

static void store(struct tsr_spirv *s, const struct spirv_value *pointer, const tsr_ref *leaves, uint32_t count,
                  bool is_volatile)
{
    struct spirv_type *type = pointer->type->element;
    const uint8_t *leaf_types = tsr_spirv_leaf_types(s, type);
    require_writable(s, pointer);
    spirv_require_type(s, count == type->leaf_count);
    for (uint32_t i = 0; i < count; i++)
        tsr_ir_expect(&s->ir, leaves[i], leaf_types[i]);
    if (spirv_is_addressed_storage(pointer->type->storage)) {
        move(s, &(struct transfer){pointer, (tsr_ref *)leaves, flags_of(pointer, is_volatile), true}, type, 0,
             pointer->layout);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        tsr_spirv_set(s, pointer->variable->local, with_bits(s, IR_ADD, pointer->leaves[0], i), leaves[i]);
    if (pointer->type->storage == SpvStorageClassOutput)
        tsr_spirv_note_output(s, pointer);
}

void tsr_spirv_store(struct tsr_spirv *s, const struct spirv_value *pointer, const tsr_ref *leaves, uint32_t count)
{
    store(s, pointer, leaves, count, false);
}

static bool is_volatile_access(const struct tsr_spirv *s, uint32_t index)
{
    const uint32_t bits =
        SpvMemoryAccessVolatileMask | SpvMemoryAccessMakePointerAvailableMask | SpvMemoryAccessMakePointerVisibleMask;
    return index < s->length && s->words[index] & bits;
}

static void translate_atomic(struct tsr_spirv *s, enum tsr_atomic_op op, bool is_by_one)
{
    const struct spirv_value *pointer = tsr_spirv_pointer_operand(s, 3);
    const struct spirv_type *type = pointer->type->element;
    spirv_require_type(s, spirv_is_addressed_storage(pointer->type->storage) && type->kind == SPIRV_SCALAR &&
                              type->packed_size >= sizeof(uint32_t));
    require_writable(s, pointer);
    bool compares = op == IR_ATOMIC_COMPARE_EXCHANGE;
    enum tsr_ir_type bits = integer_type(tsr_ir_bits(type->scalar));
    tsr_ref operands[IR_ACCESS_COMPARATOR + 1] = {0};
    locate(s, pointer, 0, type->packed_size, operands);
    operands[IR_ACCESS_VALUES] =
        is_by_one ? tsr_ir_constant(&s->ir, bits, 1) : bitcast(s, bits, tsr_spirv_scalar(s, 6 + compares));
    operands[IR_ACCESS_COMPARATOR] = compares ? bitcast(s, bits, tsr_spirv_scalar(s, 8)) : NULL;
    tsr_ref old = tsr_ir_node(&s->ir, IR_ATOMIC, bits, op, operands, TSR_COUNT_OF(operands));
    old->flags = flags_of(pointer, true);
    tsr_spirv_define(s, (tsr_ref[]){bitcast(s, type->scalar, old)}, 1);
}

static bool translate_update(struct tsr_spirv *s)
{
    static const struct {
        SpvOp opcode;
        enum tsr_atomic_op op;
    } updates[] = {
        {SpvOpAtomicExchange, IR_ATOMIC_EXCHANGE}, {SpvOpAtomicCompareExchange, IR_ATOMIC_COMPARE_EXCHANGE},
        {SpvOpAtomicIIncrement, IR_ATOMIC_ADD},    {SpvOpAtomicIDecrement, IR_ATOMIC_SUB},
        {SpvOpAtomicIAdd, IR_ATOMIC_ADD},          {SpvOpAtomicISub, IR_ATOMIC_SUB},
        {SpvOpAtomicSMin, IR_ATOMIC_MIN},          {SpvOpAtomicUMin, IR_ATOMIC_UMIN},
        {SpvOpAtomicSMax, IR_ATOMIC_MAX},          {SpvOpAtomicUMax, IR_ATOMIC_UMAX},
        {SpvOpAtomicAnd, IR_ATOMIC_AND},           {SpvOpAtomicOr, IR_ATOMIC_OR},
        {SpvOpAtomicXor, IR_ATOMIC_XOR},
    };
    for (size_t i = 0; s->opcode >= SpvOpAtomicExchange && i < TSR_COUNT_OF(updates); i++)
        if (updates[i].opcode == s->opcode) {
            translate_atomic(s, updates[i].op,
                             s->opcode == SpvOpAtomicIIncrement || s->opcode == SpvOpAtomicIDecrement);
            return true;
        }
    return false;
}

/* An aligned move is atomic on x86, with acquire or release order, so atomic loads and stores need only be kept in
 * their place. */
bool tsr_spirv_memory(struct tsr_spirv *s)
{
    const struct spirv_value *value;
    switch (s->opcode) {
    case SpvOpLoad:
        tsr_spirv_define_as(s, load(s, tsr_spirv_pointer_operand(s, 3), is_volatile_access(s, 4)));
        return true;
    case SpvOpAtomicLoad:
        tsr_spirv_define_as(s, load(s, tsr_spirv_pointer_operand(s, 3), true));
        fence(s);
        return true;
    case SpvOpStore:
        value = tsr_spirv_value(s, 2);
        break;
    case SpvOpAtomicStore:
        value = tsr_spirv_value(s, 4);
        fence(s);
        break;
    case SpvOpCopyMemory:
        value = load(s, tsr_spirv_pointer_operand(s, 2), s->length > 3);
        break;
    default:
        return translate_update(s);
    }
    store(s, tsr_spirv_pointer_operand(s, 1), value->leaves, value->type->leaf_count,
          s->opcode == SpvOpAtomicStore || is_volatile_access(s, 3));
    return true;
}
