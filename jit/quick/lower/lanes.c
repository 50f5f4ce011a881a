/* Moving lanes within and between vectors. */
#include "jit/quick/lower/lower.h"

#define HALF_SIZE (TSR_VECTOR_SIZE / 2)
#define WORDS (TSR_VECTOR_SIZE / 4)

static struct tsr_term whole_part(uint32_t node)
{
    return (struct tsr_term){node, tsr_integer_shape(32, WORDS)};
}

static struct tsr_term constant_part(struct tsr_program *p, const void *bytes)
{
    return whole_part(tsr_program_data(p, bytes));
}

/* One part with the scalar in every lane of `lane_size` bytes. */
static uint32_t broadcast(struct tsr_program *p, struct tsr_term scalar, uint32_t lane_size)
{
    static const uint32_t vpbroadcast[] = {TSR_AVX_38(0x78), TSR_AVX_38(0x79), TSR_AVX_38(0x58), TSR_AVX_38(0x59)};
    struct tsr_shape shape = whole_part(0).shape;
    if (scalar.shape.bits == 1)
        scalar = tsr_lower_resize(p, scalar, 32, true);
    if (tsr_shape_is_general(scalar.shape))
        scalar = tsr_lower_unary(p, TSR_X86_VMOVD | TSR_X86_W, shape, scalar, 0);
    return tsr_lower_unary(p, vpbroadcast[__builtin_ctz(lane_size)], shape, scalar, 0).node;
}

struct tsr_term tsr_lower_splat(struct tsr_program *p, struct tsr_term scalar, uint32_t lanes)
{
    struct tsr_shape shape = {scalar.shape.bits, scalar.shape.is_float, (uint16_t)lanes};
    if (scalar.shape.lanes == lanes)
        return scalar;
    return tsr_term_repeat(p, shape, broadcast(p, scalar, tsr_lane_size(shape)));
}

struct tsr_term tsr_lower_extract(struct tsr_program *p, struct tsr_term vector, uint32_t lane)
{
    struct tsr_shape shape = tsr_shape_element(vector.shape);
    uint32_t offset = lane * tsr_lane_size(vector.shape);
    struct tsr_node node = {
        TSR_NODE_LANE,
        shape.is_float,
        .encoding = tsr_scalar_load_encoding(shape),
        .inputs = {tsr_term_part(p, vector, offset / TSR_VECTOR_SIZE)},
        .immediate = offset % TSR_VECTOR_SIZE,
    };
    if (shape.is_float && !node.immediate)
        return (struct tsr_term){node.inputs[0], shape};
    struct tsr_term scalar = {tsr_program_add(p, &node), shape};
    return shape.bits == 1 ? tsr_lower_with_constant(p, LLVMAnd, scalar, 1) : scalar;
}

struct tsr_term tsr_lower_insert(struct tsr_program *p, struct tsr_term vector, struct tsr_term scalar, uint32_t lane)
{
    uint32_t size = tsr_lane_size(vector.shape), offset = lane * size % TSR_VECTOR_SIZE;
    uint32_t parts[TSR_MAX_PARTS] = {0}, changed = lane * size / TSR_VECTOR_SIZE;
    if (p->status != VK_SUCCESS)
        return vector;
    for (uint32_t i = 0; i < tsr_part_count(vector.shape); i++)
        parts[i] = tsr_term_part(p, vector, i);
    struct tsr_term inputs[] = {whole_part(parts[changed]), whole_part(broadcast(p, scalar, size)), TSR_NO_TERM};
    if (size >= 4) {
        parts[changed] =
            tsr_lower_vex(p, TSR_X86_VPBLENDD, inputs[0], inputs[1], (size == 8 ? 3 : 1) << offset / 4).node;
    } else {
        uint8_t selector[TSR_VECTOR_SIZE] = {0};
        memset(selector + offset, 0xff, size);
        inputs[2] = constant_part(p, selector);
        parts[changed] = tsr_lower_instruction(p, TSR_X86_VPBLENDVB, inputs[0].shape, inputs, 0).node;
    }
    return tsr_term_join(p, vector.shape, parts);
}

struct tsr_term tsr_lower_extract_at(struct tsr_program *p, struct tsr_term vector, struct tsr_term lane)
{
    uint64_t constant;
    uint32_t last = vector.shape.lanes - 1u;
    if (tsr_term_is_uniform_constant(p, lane, &constant))
        return tsr_lower_extract(p, vector, (uint32_t)TSR_MIN(constant, last));

    /* An index that is out of range gives any value, but must not fault. */
    lane = tsr_lower_resize(p, lane, 64, false);
    lane = tsr_lower_extreme(p, LLVMIntULT, lane, tsr_lower_constant(p, lane.shape, last));
    struct tsr_term held = tsr_shape_is_mask(vector.shape) ? tsr_lower_resize(p, vector, 32, false) : vector;
    struct tsr_term copy = tsr_lower_stack_bytes(p, tsr_shape_size(held.shape), TSR_VECTOR_SIZE);
    tsr_lower_store(p, held, copy, 0);
    struct tsr_term offset = tsr_lower_with_constant(p, LLVMShl, lane, tsr_size_class(held.shape));
    return tsr_lower_load(p, tsr_shape_element(vector.shape), tsr_lower_binary(p, LLVMAdd, copy, offset), 0);
}

struct tsr_term tsr_lower_insert_at(struct tsr_program *p, struct tsr_term vector, struct tsr_term scalar,
                                    struct tsr_term lane)
{
    uint64_t constant;
    uint32_t lanes = vector.shape.lanes, numbers[TSR_MAX_TERM_SIZE / 4] = {0};
    if (tsr_term_is_uniform_constant(p, lane, &constant))
        return constant < lanes ? tsr_lower_insert(p, vector, scalar, (uint32_t)constant) : vector;
    for (uint32_t i = 0; i < TSR_MIN(lanes, TSR_COUNT_OF(numbers)); i++)
        numbers[i] = i;
    struct tsr_term wanted = tsr_lower_splat(p, tsr_lower_resize(p, lane, 32, false), lanes);
    struct tsr_term mask = tsr_lower_compare(p, LLVMIntEQ, wanted, tsr_lower_data(p, wanted.shape, (uint8_t *)numbers));
    return tsr_lower_select(p, mask, tsr_lower_splat(p, scalar, lanes), vector);
}

/* Gives each 32-bit word's source, or -1. False if bytes do not move in whole words. */
static bool find_words(const int16_t *indices, int32_t words[WORDS])
{
    for (int word = 0; word < WORDS; word++) {
        words[word] = -1;
        for (int byte = 0; byte < 4; byte++) {
            int index = indices[4 * word + byte];
            if (index < 0)
                continue;
            if (index % 4 != byte || (words[word] >= 0 && words[word] != index / 4))
                return false;
            words[word] = index / 4;
        }
    }
    return true;
}

static struct tsr_term add_words(struct tsr_program *p, struct tsr_term result, struct tsr_term source, int first_word,
                                 const int32_t words[WORDS])
{
    int32_t order[WORDS] = {0}, taken = 0;
    bool moves = false;
    for (int i = 0; i < WORDS; i++) {
        if (words[i] < first_word || words[i] >= first_word + WORDS)
            continue;
        order[i] = words[i] - first_word;
        moves |= order[i] != i;
        taken |= 1 << i;
    }
    if (moves)
        source = tsr_lower_vex(p, TSR_X86_VPERMD, constant_part(p, order), source, 0);
    return result.node ? tsr_lower_vex(p, TSR_X86_VPBLENDD, result, source, taken) : source;
}

/* vpshufb stays within each half, so bytes that cross come from a copy with its halves swapped. */
static struct tsr_term add_bytes(struct tsr_program *p, struct tsr_term result, struct tsr_term source, int first_byte,
                                 const int16_t *indices)
{
    for (int crosses = 0; crosses < 2; crosses++) {
        uint8_t order[TSR_VECTOR_SIZE];
        bool is_used = false;
        for (int i = 0; i < TSR_VECTOR_SIZE; i++) {
            int byte = indices[i] - first_byte;
            bool is_here = byte >= 0 && byte < TSR_VECTOR_SIZE && (byte / HALF_SIZE != i / HALF_SIZE) == crosses;
            order[i] = is_here ? (uint8_t)(byte % HALF_SIZE) : 0x80;
            is_used |= is_here;
        }
        if (!is_used)
            continue;
        if (crosses)
            source = tsr_lower_vex(p, TSR_AVX_3A(0x46), source, source, 1); /* vperm2i128 */
        struct tsr_term moved = tsr_lower_vex(p, TSR_X86_VPSHUFB, source, constant_part(p, order), 0);
        result = result.node ? tsr_lower_vex(p, TSR_X86_VPOR, result, moved, 0) : moved;
    }
    return result;
}

static uint32_t pick_part(struct tsr_program *p, const uint32_t *sources, const int16_t *indices)
{
    uint64_t used_sources = 0;
    for (int i = 0; i < TSR_VECTOR_SIZE; i++)
        used_sources |= indices[i] < 0 ? 0 : UINT64_C(1) << indices[i] / TSR_VECTOR_SIZE;
    int32_t words[WORDS];
    bool moves_words = find_words(indices, words);
    struct tsr_term result = whole_part(used_sources ? 0 : sources[0]);
    tsr_foreach_bit (source, used_sources) {
        if (moves_words)
            result = add_words(p, result, whole_part(sources[source]), (int)source * WORDS, words);
        else
            result = add_bytes(p, result, whole_part(sources[source]), (int)source * TSR_VECTOR_SIZE, indices);
    }
    return result.node;
}

struct tsr_term tsr_lower_pick_bytes(struct tsr_program *p, struct tsr_shape shape, const uint32_t *sources,
                                     const int16_t *indices)
{
    uint32_t parts[TSR_MAX_PARTS] = {0};
    for (size_t i = 0; i < tsr_part_count(shape); i++)
        parts[i] = pick_part(p, sources, indices + i * TSR_VECTOR_SIZE);
    return tsr_term_join(p, shape, parts);
}

struct tsr_term tsr_lower_shuffle(struct tsr_program *p, struct tsr_term x, struct tsr_term y, const int32_t *indices,
                                  uint32_t lanes)
{
    uint32_t size = tsr_lane_size(x.shape), count = tsr_part_count(x.shape), sources[2 * TSR_MAX_PARTS] = {0};
    struct tsr_shape shape = {(uint8_t)(8 * size), x.shape.is_float, (uint16_t)lanes};
    if (p->status != VK_SUCCESS || tsr_part_count(shape) > TSR_MAX_PARTS)
        return tsr_lower_refuse(p, x.shape);
    for (uint32_t i = 0; i < count; i++) {
        sources[i] = tsr_term_part(p, x, i);
        sources[count + i] = tsr_term_part(p, y, i);
    }
    int16_t bytes[TSR_MAX_TERM_SIZE];
    memset(bytes, 0xff, sizeof *bytes * TSR_VECTOR_SIZE * tsr_part_count(shape));
    for (uint32_t lane = 0; lane < lanes; lane++) {
        if (indices[lane] < 0)
            continue;
        uint32_t index = (uint32_t)indices[lane];
        uint32_t first =
            index < x.shape.lanes ? index * size : count * TSR_VECTOR_SIZE + (index - x.shape.lanes) * size;
        for (uint32_t byte = 0; byte < size; byte++)
            bytes[lane * size + byte] = (int16_t)(first + byte);
    }
    struct tsr_term result = tsr_lower_pick_bytes(p, shape, sources, bytes);
    return tsr_shape_is_mask(x.shape) ? tsr_lower_to_mask(p, result) : result;
}

struct tsr_term tsr_lower_each_lane(struct tsr_program *p, tsr_lane_operation *lower, uint32_t operation,
                                    struct tsr_shape shape, struct tsr_term x, struct tsr_term y)
{
    if (!shape.lanes)
        return lower(p, operation, shape, x, y);
    struct tsr_term result = tsr_lower_constant(p, shape, 0);
    for (uint32_t lane = 0; lane < shape.lanes; lane++) {
        struct tsr_term left = tsr_lower_extract(p, x, lane), right = y.node ? tsr_lower_extract(p, y, lane) : y;
        result = tsr_lower_insert(p, result, lower(p, operation, tsr_shape_element(shape), left, right), lane);
    }
    return result;
}
