/* Between memory and raw words. */
#include "base/util.h"
#include "jit/texel.h"

#define SHUFFLE(b, x, y, ...) \
    tsr_shuffle(b, x, y, (const int32_t[]){__VA_ARGS__}, TSR_COUNT_OF(((const int32_t[]){__VA_ARGS__})))

/* Where eight texels lie: four from each pointer, in the order of a row or a stamp. */
struct runs {
    tsr_value first, second;
    bool stamp;
};

/* Between a stamp's lanes and its rows, in either direction. */
static const int32_t stamp_order[TSR_LANES] = {0, 1, 4, 5, 2, 3, 6, 7};
static const int32_t row_order[TSR_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};

static tsr_type integer_of(struct tsr_builder *b, uint32_t bytes)
{
    return LLVMIntTypeInContext(b->context, 8 * bytes);
}

/* A texel of odd size is moved in pieces of 4, 2 and 1 bytes. */
static uint32_t piece_at(uint32_t size, uint32_t offset)
{
    return size - offset == 3 ? 2 : TSR_MIN(size - offset, 4);
}

static tsr_value piece_of(struct tsr_builder *b, const struct tsr_raw_texels *raw, uint32_t offset)
{
    tsr_value moved = tsr_ushr(b, tsr_splat(b, raw->words[offset / 4]), tsr_int(b, (int64_t)(offset % 4) * 8));
    return tsr_uresize(b, moved, integer_of(b, piece_at(raw->size, offset)));
}

/* Transposes the 4x4 words in each half of the vectors. */
static void transpose(struct tsr_builder *b, tsr_value v[4])
{
    tsr_value low[2], high[2];
    for (size_t i = 0; i < 2; i++) {
        low[i] = SHUFFLE(b, v[2 * i], v[2 * i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        high[i] = SHUFFLE(b, v[2 * i], v[2 * i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    for (size_t i = 0; i < 2; i++) {
        const tsr_value *pair = i ? high : low;
        v[2 * i] = SHUFFLE(b, pair[0], pair[1], 0, 1, 8, 9, 4, 5, 12, 13);
        v[2 * i + 1] = SHUFFLE(b, pair[0], pair[1], 2, 3, 10, 11, 6, 7, 14, 15);
    }
}

/* From vectors that hold the 8-byte texels of lanes 0, 1, 4, 5 and of lanes 2, 3, 6, 7. */
static struct tsr_raw_texels split_pairs(struct tsr_builder *b, tsr_value x, tsr_value y)
{
    return (struct tsr_raw_texels){
        .words = {SHUFFLE(b, x, y, 0, 2, 8, 10, 4, 6, 12, 14), SHUFFLE(b, x, y, 1, 3, 9, 11, 5, 7, 13, 15)}, .size = 8};
}

static tsr_value load_lanes(struct tsr_builder *b, tsr_type element, const tsr_value *pointers, const int32_t *lanes,
                            uint32_t count, uint32_t offset)
{
    tsr_value result = LLVMGetPoison(LLVMVectorType(element, count));
    for (uint32_t i = 0; i < count; i++)
        result =
            tsr_with_lane(b, result, tsr_int(b, i), tsr_load(b, element, tsr_offset_by(b, pointers[lanes[i]], offset)));
    return result;
}

static struct tsr_raw_texels load_each(struct tsr_builder *b, uint32_t size, const tsr_value pointers[TSR_LANES])
{
    struct tsr_raw_texels raw = {.size = size};
    if (size == 8) {
        tsr_value x = load_lanes(b, b->i64, pointers, stamp_order, 4, 0);
        tsr_value y = load_lanes(b, b->i64, pointers, stamp_order + 4, 4, 0);
        return split_pairs(b, LLVMBuildBitCast(b->ir, x, b->vi32, ""), LLVMBuildBitCast(b->ir, y, b->vi32, ""));
    }
    if (size == 16) {
        tsr_type texel = LLVMVectorType(b->i32, 4);
        for (uint32_t i = 0; i < 4; i++) {
            tsr_value low = tsr_load(b, texel, pointers[i]), high = tsr_load(b, texel, pointers[i + 4]);
            raw.words[i] = tsr_shuffle(b, low, high, row_order, TSR_LANES);
        }
        transpose(b, raw.words);
        return raw;
    }
    for (uint32_t offset = 0; offset < size; offset += piece_at(size, offset)) {
        tsr_value piece = load_lanes(b, integer_of(b, piece_at(size, offset)), pointers, row_order, TSR_LANES, offset);
        piece = tsr_shl(b, tsr_uresize(b, piece, b->i32), tsr_int(b, (int64_t)(offset % 4) * 8));
        raw.words[offset / 4] = offset % 4 ? tsr_or(b, raw.words[offset / 4], piece) : piece;
    }
    return raw;
}

static void store_each(struct tsr_builder *b, const tsr_value pointers[TSR_LANES], const struct tsr_raw_texels *raw)
{
    if (raw->size == 16) {
        tsr_value texels[4] = {raw->words[0], raw->words[1], raw->words[2], raw->words[3]};
        transpose(b, texels);
        for (uint32_t i = 0; i < TSR_LANES; i++)
            tsr_store(b, pointers[i], tsr_shuffle(b, texels[i % 4], NULL, row_order + (i & 4), 4));
        return;
    }
    for (uint32_t offset = 0; offset < raw->size; offset += piece_at(raw->size, offset)) {
        tsr_value piece = piece_of(b, raw, offset);
        for (uint32_t i = 0; i < TSR_LANES; i++)
            tsr_store(b, tsr_offset_by(b, pointers[i], offset), tsr_lane(b, piece, tsr_int(b, i)));
    }
}

static void point_at_lanes(struct tsr_builder *b, struct runs runs, uint32_t size, tsr_value pointers[TSR_LANES])
{
    for (uint32_t i = 0; i < TSR_LANES; i++) {
        const int64_t place = runs.stamp ? stamp_order[i] : row_order[i];
        pointers[i] = tsr_offset_by(b, place < 4 ? runs.first : runs.second, place % 4 * size);
    }
}

static bool fits_one_element(uint32_t size)
{
    return size == 1 || size == 2 || size == 4;
}

static struct tsr_raw_texels load_runs(struct tsr_builder *b, uint32_t size, struct runs runs)
{
    if (fits_one_element(size)) {
        tsr_type element = integer_of(b, size), half = LLVMVectorType(element, 4);
        tsr_value texels;
        if (runs.stamp) {
            tsr_value top = tsr_load(b, half, runs.first);
            texels = tsr_shuffle(b, top, tsr_load(b, half, runs.second), stamp_order, TSR_LANES);
        } else {
            texels = tsr_load(b, tsr_lanes_of(element), runs.first);
        }
        return (struct tsr_raw_texels){.words = {tsr_uresize(b, texels, b->i32)}, .size = size};
    }
    if (size == 8) {
        tsr_value first = tsr_load(b, b->vi32, runs.first), second = tsr_load(b, b->vi32, runs.second);
        if (runs.stamp)
            return split_pairs(b, first, second);
        tsr_value x = SHUFFLE(b, first, second, 0, 1, 2, 3, 8, 9, 10, 11);
        return split_pairs(b, x, SHUFFLE(b, first, second, 4, 5, 6, 7, 12, 13, 14, 15));
    }
    tsr_value pointers[TSR_LANES];
    point_at_lanes(b, runs, size, pointers);
    return load_each(b, size, pointers);
}

static void store_runs(struct tsr_builder *b, struct runs runs, const struct tsr_raw_texels *raw)
{
    if (fits_one_element(raw->size)) {
        tsr_value texels = piece_of(b, raw, 0);
        if (runs.stamp) {
            tsr_store(b, runs.first, tsr_shuffle(b, texels, NULL, stamp_order, 4));
            tsr_store(b, runs.second, tsr_shuffle(b, texels, NULL, stamp_order + 4, 4));
        } else {
            tsr_store(b, runs.first, texels);
        }
    } else if (raw->size == 8) {
        tsr_value x = SHUFFLE(b, raw->words[0], raw->words[1], 0, 8, 1, 9, 4, 12, 5, 13);
        tsr_value y = SHUFFLE(b, raw->words[0], raw->words[1], 2, 10, 3, 11, 6, 14, 7, 15);
        tsr_store(b, runs.first, runs.stamp ? x : SHUFFLE(b, x, y, 0, 1, 2, 3, 8, 9, 10, 11));
        tsr_store(b, runs.second, runs.stamp ? y : SHUFFLE(b, x, y, 4, 5, 6, 7, 12, 13, 14, 15));
    } else {
        tsr_value pointers[TSR_LANES];
        point_at_lanes(b, runs, raw->size, pointers);
        store_each(b, pointers, raw);
    }
}

static struct runs row_at(struct tsr_builder *b, uint32_t size, tsr_value pointer)
{
    return (struct runs){pointer, fits_one_element(size) ? NULL : tsr_offset_by(b, pointer, 4 * (int64_t)size), false};
}

struct tsr_raw_texels tsr_load_row(struct tsr_builder *b, uint32_t size, tsr_value pointer)
{
    return load_runs(b, size, row_at(b, size, pointer));
}

void tsr_store_row(struct tsr_builder *b, tsr_value pointer, const struct tsr_raw_texels *raw)
{
    store_runs(b, row_at(b, raw->size, pointer), raw);
}

struct tsr_raw_texels tsr_load_stamp(struct tsr_builder *b, uint32_t size, tsr_value top, tsr_value bottom)
{
    return load_runs(b, size, (struct runs){top, bottom, true});
}

void tsr_store_stamp(struct tsr_builder *b, tsr_value top, tsr_value bottom, const struct tsr_raw_texels *raw)
{
    store_runs(b, (struct runs){top, bottom, true}, raw);
}

static void point_at_offsets(struct tsr_builder *b, tsr_value base, tsr_value offsets, tsr_value pointers[TSR_LANES])
{
    for (uint32_t i = 0; i < TSR_LANES; i++)
        pointers[i] = tsr_offset(b, base, tsr_lane(b, offsets, tsr_int(b, i)));
}

struct tsr_raw_texels tsr_gather_texels(struct tsr_builder *b, uint32_t size, tsr_value base, tsr_value offsets)
{
    tsr_value pointers[TSR_LANES];
    point_at_offsets(b, base, offsets, pointers);
    return load_each(b, size, pointers);
}

/* Lanes outside the mask store to the stack, which needs no branch. */
void tsr_scatter_texels(struct tsr_builder *b, tsr_value base, tsr_value offsets, const struct tsr_raw_texels *raw,
                        tsr_value mask)
{
    tsr_value pointers[TSR_LANES], nowhere = tsr_stack_bytes(b, raw->size), bits = tsr_mask_bits(b, mask);
    point_at_offsets(b, base, offsets, pointers);
    for (uint32_t i = 0; i < TSR_LANES; i++) {
        tsr_value wanted = tsr_ne(b, tsr_and(b, bits, tsr_int(b, 1 << i)), tsr_int(b, 0));
        pointers[i] = tsr_select(b, wanted, pointers[i], nowhere);
    }
    store_each(b, pointers, raw);
}
