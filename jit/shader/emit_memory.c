/* Emits loads, stores and atomics. Out of bounds, a load gives zeros and a store does nothing. */
#include "jit/shader/emitter.h"

#define LARGEST_ACCESS (TSR_IR_MAX_PARTS * sizeof(uint64_t))

/* Any of the three values may be a scalar or a vector. */
struct access {
    tsr_value address, offset;
    tsr_value in_bounds;
    tsr_type element;
    uint32_t element_size, count;
    uint8_t flags;
};

static tsr_value zeros(struct tsr_builder *b)
{
    static const uint8_t bytes[LARGEST_ACCESS];
    return tsr_constant_table(b, "zeros", bytes, sizeof bytes);
}

static struct access access_of(struct tsr_shader_emitter *e, const struct tsr_node *node, enum tsr_ir_type type,
                               uint32_t count)
{
    struct access access = {
        .address = tsr_value_of(e, node->operands[IR_ACCESS_ADDRESS]),
        .offset = tsr_value_of(e, node->operands[IR_ACCESS_OFFSET]),
        .in_bounds = tsr_bool(e->b, true),
        .element = tsr_emitted_type(e->b, type),
        .element_size = tsr_ir_bits(type) / 8,
        .count = count,
        .flags = node->flags,
    };
    if (node->operands[IR_ACCESS_BOUND])
        access.in_bounds = tsr_ult(e->b, access.offset, tsr_value_of(e, node->operands[IR_ACCESS_BOUND]));
    return access;
}

static tsr_value lane_pointer(struct tsr_builder *b, const struct access *access, tsr_value lane)
{
    return tsr_offset(b, tsr_as_pointer(b, tsr_lane(b, access->address, lane)), tsr_lane(b, access->offset, lane));
}

static tsr_value load_from(struct tsr_builder *b, const struct access *access, tsr_type type, tsr_value pointer)
{
    if (access->flags & IR_READ_ONLY)
        return tsr_load_constant(b, type, pointer);
    tsr_value value = tsr_load(b, type, pointer);
    LLVMSetVolatile(value, access->flags & IR_VOLATILE);
    return value;
}

static void store_to(struct tsr_builder *b, const struct access *access, tsr_value pointer, tsr_value value)
{
    tsr_value store = LLVMBuildStore(b->ir, value, pointer);
    LLVMSetAlignment(store, 1);
    LLVMSetVolatile(store, access->flags & IR_VOLATILE);
}

static tsr_value part_pointer(struct tsr_builder *b, const struct access *access, tsr_value pointer, uint64_t part)
{
    return tsr_offset_by(b, pointer, (int64_t)(part * access->element_size));
}

/* Tells whether the lanes' elements lie side by side, as a vector's do. */
static bool is_contiguous(const struct tsr_node *node, const struct access *access)
{
    return access->count == 1 && node->operands[IR_ACCESS_OFFSET]->stride == (int32_t)access->element_size &&
           !tsr_is_vector(access->address);
}

/* Each lane's pointer; the lanes outside `mask` get `elsewhere`. */
static void lane_pointers(struct tsr_builder *b, const struct access *access, tsr_value mask, tsr_value elsewhere,
                          tsr_value pointers[TSR_LANES])
{
    tsr_value addresses = tsr_add(b, access->address, tsr_uresize(b, access->offset, b->i64));
    addresses = tsr_select(b, mask, addresses, tsr_as_address(b, elsewhere));
    for (uint32_t i = 0; i < TSR_LANES; i++)
        pointers[i] = tsr_as_pointer(b, tsr_lane(b, addresses, tsr_int(b, i)));
}

/* Loads each lane's four words at once. */
static void load_transposed(struct tsr_builder *b, const struct access *access, const tsr_value pointers[TSR_LANES],
                            tsr_value parts[4])
{
    static const int32_t singles[2][8] = {{0, 8, 1, 9, 4, 12, 5, 13}, {2, 10, 3, 11, 6, 14, 7, 15}};
    static const int32_t pairs[2][8] = {{0, 1, 8, 9, 4, 5, 12, 13}, {2, 3, 10, 11, 6, 7, 14, 15}};
    tsr_type row = LLVMVectorType(access->element, 4);
    tsr_value rows[4];
    for (uint32_t i = 0; i < 4; i++) {
        tsr_value low = load_from(b, access, row, pointers[i]);
        rows[i] = tsr_join_halves(b, low, load_from(b, access, row, pointers[i + 4]));
    }
    for (uint32_t half = 0; half < 2; half++) {
        tsr_value first = tsr_shuffle(b, rows[0], rows[1], singles[half], TSR_LANES);
        tsr_value second = tsr_shuffle(b, rows[2], rows[3], singles[half], TSR_LANES);
        for (uint32_t i = 0; i < 2; i++)
            parts[2 * half + i] = tsr_shuffle(b, first, second, pairs[i], TSR_LANES);
    }
}

static void gather(struct tsr_shader_emitter *e, const struct tsr_node *node, const struct access *access,
                   tsr_value *parts)
{
    struct tsr_builder *b = e->b;
    /* A lane that does not run may hold any address. With one address for all, the bound is enough. */
    bool is_bounded = node->operands[IR_ACCESS_BOUND] && !tsr_is_vector(access->address);
    tsr_value pointers[TSR_LANES];
    lane_pointers(b, access, is_bounded ? access->in_bounds : tsr_and(b, access->in_bounds, e->mask), zeros(b),
                  pointers);
    if (access->count == 4 && access->element_size == sizeof(uint32_t) && node->uses > 1) {
        load_transposed(b, access, pointers, parts);
        return;
    }
    tsr_foreach_part (part, node) {
        tsr_value vector = LLVMGetPoison(tsr_lanes_of(access->element));
        for (uint32_t i = 0; i < TSR_LANES; i++) {
            tsr_value value =
                load_from(b, access, access->element, part_pointer(b, access, pointers[i], part->immediate));
            vector = tsr_with_lane(b, vector, tsr_int(b, i), value);
        }
        parts[part->immediate] = vector;
    }
}

static bool rises(const struct tsr_node *node)
{
    return !node->varying && node->stride >= 0;
}

static tsr_value last_lane_of(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    tsr_value first = tsr_uresize(e->b, tsr_first_lane_of(e, node), e->b->i64);
    return tsr_add(e->b, first, tsr_int64(e->b, (int64_t)node->stride * (TSR_LANES - 1)));
}

/* Where offsets and indices rise from lane to lane, the last lane answers for all. The front end wraps a bound in one
 * selection for each index, which makes it zero if the index is too large. */
static tsr_value all_in_bounds(struct tsr_shader_emitter *e, const struct tsr_node *node, const struct access *access)
{
    struct tsr_builder *b = e->b;
    const struct tsr_node *bound = node->operands[IR_ACCESS_BOUND];
    tsr_value passes = tsr_bool(b, true);
    for (; bound->varying && bound->op == IR_SELECT && !bound->outlives_barrier; bound = bound->operands[1]) {
        const struct tsr_node *test = bound->operands[0];
        if (test->op != IR_ULE || test->outlives_barrier || !rises(test->operands[0]) ||
            !tsr_ir_is_uniform(test->operands[1]))
            break;
        passes = tsr_and(b, passes, tsr_ule(b, last_lane_of(e, test->operands[0]), last_lane_of(e, test->operands[1])));
    }
    if (!tsr_ir_is_uniform(bound))
        return tsr_all(b, access->in_bounds);
    return tsr_and(b, passes, tsr_ult(b, last_lane_of(e, node->operands[IR_ACCESS_OFFSET]), last_lane_of(e, bound)));
}

static tsr_value load_contiguous(struct tsr_shader_emitter *e, const struct tsr_node *node, const struct access *access)
{
    struct tsr_builder *b = e->b;
    tsr_type type = tsr_lanes_of(access->element);
    struct tsr_variable result = tsr_variable(b, LLVMConstNull(type));
    tsr_value base = tsr_as_pointer(b, access->address);
    struct tsr_branch whole = tsr_if(b, all_in_bounds(e, node, access));
    tsr_set(b, result,
            load_from(b, access, type, tsr_offset(b, base, tsr_first_lane_of(e, node->operands[IR_ACCESS_OFFSET]))));
    tsr_else(b, &whole);
    struct tsr_lane_loop loop = tsr_for_lanes(b, access->in_bounds);
    tsr_value value = load_from(b, access, access->element, lane_pointer(b, access, loop.lane));
    tsr_value is_this_lane = tsr_eq(b, tsr_lane_index(b), loop.lane);
    tsr_set(b, result, tsr_select(b, is_this_lane, value, tsr_get(b, result)));
    tsr_end_for_lanes(b, &loop, NULL);
    tsr_end_if(b, &whole);
    return tsr_get(b, result);
}

void tsr_emit_load(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    struct access access = access_of(e, node, node->type, (uint32_t)node->immediate);
    tsr_value parts[TSR_IR_MAX_PARTS] = {0};
    if (!tsr_is_vector(access.address) && !tsr_is_vector(access.offset) && !tsr_is_vector(access.in_bounds)) {
        tsr_value pointer = lane_pointer(b, &access, NULL);
        if (node->operands[IR_ACCESS_BOUND])
            pointer = tsr_select(b, access.in_bounds, pointer, zeros(b));
        tsr_foreach_part (part, node)
            parts[part->immediate] =
                load_from(b, &access, access.element, part_pointer(b, &access, pointer, part->immediate));
    } else if (is_contiguous(node, &access) && node->operands[IR_ACCESS_BOUND]) {
        parts[0] = load_contiguous(e, node, &access);
    } else {
        gather(e, node, &access, parts);
    }
    tsr_define_parts(e, node, parts);
}

static void store_lane_by_lane(struct tsr_builder *b, const struct access *access, const tsr_value *values,
                               tsr_value mask)
{
    struct tsr_lane_loop loop = tsr_for_lanes(b, mask);
    tsr_value pointer = lane_pointer(b, access, loop.lane);
    for (uint32_t i = 0; i < access->count; i++)
        store_to(b, access, part_pointer(b, access, pointer, i), tsr_lane(b, values[i], loop.lane));
    tsr_end_for_lanes(b, &loop, NULL);
}

void tsr_emit_store(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    struct access access = access_of(e, node, node->operands[IR_ACCESS_VALUES]->type, node->count - IR_ACCESS_VALUES);
    tsr_value values[TSR_IR_MAX_PARTS] = {0}, mask = tsr_and(b, tsr_writing_lanes(e), access.in_bounds);
    bool is_uniform = !tsr_is_vector(access.address) && !tsr_is_vector(access.offset);
    for (uint32_t i = 0; i < access.count; i++) {
        values[i] = tsr_value_of(e, node->operands[IR_ACCESS_VALUES + i]);
        is_uniform &= !tsr_is_vector(values[i]);
    }
    if (is_uniform) {
        /* If no lane writes, the stack takes the values, which needs no branch. */
        tsr_value pointer =
            tsr_select(b, tsr_any(b, mask), lane_pointer(b, &access, NULL), tsr_stack_bytes(b, LARGEST_ACCESS));
        for (uint32_t i = 0; i < access.count; i++)
            store_to(b, &access, part_pointer(b, &access, pointer, i), values[i]);
    } else if (is_contiguous(node, &access)) {
        struct tsr_branch whole = tsr_if(b, tsr_all(b, mask));
        tsr_value first =
            tsr_offset(b, tsr_as_pointer(b, access.address), tsr_first_lane_of(e, node->operands[IR_ACCESS_OFFSET]));
        store_to(b, &access, first, tsr_splat(b, values[0]));
        tsr_else(b, &whole);
        store_lane_by_lane(b, &access, values, mask);
        tsr_end_if(b, &whole);
    } else {
        store_lane_by_lane(b, &access, values, mask);
    }
}

static const struct {
    LLVMAtomicRMWBinOp atomic;
    tsr_value (*plain)(struct tsr_builder *, tsr_value, tsr_value);
} atomic_operations[] = {
    [IR_ATOMIC_EXCHANGE] = {LLVMAtomicRMWBinOpXchg, NULL}, [IR_ATOMIC_ADD] = {LLVMAtomicRMWBinOpAdd, tsr_add},
    [IR_ATOMIC_SUB] = {LLVMAtomicRMWBinOpSub, tsr_sub},    [IR_ATOMIC_MIN] = {LLVMAtomicRMWBinOpMin, tsr_min},
    [IR_ATOMIC_MAX] = {LLVMAtomicRMWBinOpMax, tsr_max},    [IR_ATOMIC_UMIN] = {LLVMAtomicRMWBinOpUMin, tsr_umin},
    [IR_ATOMIC_UMAX] = {LLVMAtomicRMWBinOpUMax, tsr_umax}, [IR_ATOMIC_AND] = {LLVMAtomicRMWBinOpAnd, tsr_and},
    [IR_ATOMIC_OR] = {LLVMAtomicRMWBinOpOr, tsr_or},       [IR_ATOMIC_XOR] = {LLVMAtomicRMWBinOpXor, tsr_xor},
};

/* Gives the old value. */
static tsr_value update(struct tsr_builder *b, const struct tsr_node *node, tsr_value pointer, tsr_value value,
                        tsr_value comparator)
{
    const LLVMAtomicOrdering ordering = LLVMAtomicOrderingSequentiallyConsistent;
    if (node->flags & IR_IN_WORKGROUP) {
        tsr_value old = tsr_load(b, LLVMTypeOf(value), pointer);
        if (comparator)
            value = tsr_select(b, tsr_eq(b, old, comparator), value, old);
        else if (atomic_operations[node->immediate].plain)
            value = atomic_operations[node->immediate].plain(b, old, value);
        tsr_store(b, pointer, value);
        return old;
    }
    if (!comparator)
        return LLVMBuildAtomicRMW(b->ir, atomic_operations[node->immediate].atomic, pointer, value, ordering, false);
    tsr_value pair = LLVMBuildAtomicCmpXchg(b->ir, pointer, comparator, value, ordering, ordering, false);
    return LLVMBuildExtractValue(b->ir, pair, 0, "");
}

tsr_value tsr_emit_atomic(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    struct access access = access_of(e, node, node->type, 1);
    tsr_value values = tsr_value_of(e, node->operands[IR_ACCESS_VALUES]),
              comparators = tsr_value_of(e, node->operands[IR_ACCESS_COMPARATOR]);
    struct tsr_variable result = tsr_variable(b, LLVMConstNull(tsr_lanes_of(access.element)));
    struct tsr_lane_loop loop = tsr_for_lanes(b, tsr_and(b, tsr_writing_lanes(e), access.in_bounds));
    tsr_value pointer = lane_pointer(b, &access, loop.lane), value = tsr_lane(b, values, loop.lane);
    tsr_value old = update(b, node, pointer, value, comparators ? tsr_lane(b, comparators, loop.lane) : NULL);
    if (node->uses)
        tsr_set(b, result, tsr_select(b, tsr_eq(b, tsr_lane_index(b), loop.lane), old, tsr_get(b, result)));
    tsr_end_for_lanes(b, &loop, NULL);
    return tsr_get(b, result);
}
