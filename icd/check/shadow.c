#include "icd/check/shadow.h"

#include "rasterizer/four_ints.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <wchar.h>

#define SIDE TSR_SHADOW_SIDE
#define BLOCK_TEXELS (SIDE * SIDE)
#define MIN_MAPPED_SIZE ((size_t)256 << 10)

/* A block's word is 0 where all is defined. Otherwise it holds a cause above these flags. */
enum {
    HAS_MASKS = 1,  /* only the samples in the masks are undefined */
    HAS_CAUSES = 2, /* each texel has a cause of its own */
    IS_LOCKED = 4,
    CAUSE_SHIFT = 3,
};

/* A shader may read a block's state while another worker changes other texels of that block. */
#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_ACQUIRE)
#define STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELEASE)

size_t tsr_shadow_block_count(uint32_t width, uint32_t height)
{
    return tsr_divide_up(width, SIDE) * tsr_divide_up(height, SIDE);
}

static size_t masks_offset(const struct tsr_shadow_storage *storage)
{
    return tsr_align(storage->block_count * sizeof(uint32_t), sizeof(uint64_t));
}

static size_t causes_offset(const struct tsr_shadow_storage *storage)
{
    return masks_offset(storage) + storage->block_count * storage->samples * sizeof(uint64_t);
}

static size_t stores_offset(const struct tsr_shadow_storage *storage)
{
    const size_t causes_size = storage->block_count * BLOCK_TEXELS * sizeof(tsr_cause_id);
    return tsr_align(causes_offset(storage) + causes_size, sizeof(__m128i));
}

static size_t has_stores_offset(const struct tsr_shadow_storage *storage)
{
    return stores_offset(storage) + storage->block_count * BLOCK_TEXELS;
}

static size_t storage_size(const struct tsr_shadow_storage *storage)
{
    return has_stores_offset(storage) + storage->block_count;
}

bool tsr_shadow_storage_init(struct tsr_shadow_storage *storage, size_t block_count, uint32_t samples)
{
    *storage = (struct tsr_shadow_storage){.block_count = TSR_MAX(block_count, 1), .samples = samples};
    const size_t size = storage_size(storage);
    if (size < MIN_MAPPED_SIZE) {
        storage->memory = calloc(1, size);
    } else {
        void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        storage->memory = memory == MAP_FAILED ? NULL : memory;
    }
    return storage->memory;
}

void tsr_shadow_storage_finish(struct tsr_shadow_storage *storage)
{
    if (storage_size(storage) < MIN_MAPPED_SIZE)
        free(storage->memory);
    else if (storage->memory)
        munmap(storage->memory, storage_size(storage));
    storage->memory = NULL;
}

struct tsr_shadow tsr_shadow_take(struct tsr_shadow_storage *storage, uint32_t width, uint32_t height)
{
    const size_t first = storage->blocks_used;
    storage->blocks_used += tsr_shadow_block_count(width, height);
    return (struct tsr_shadow){
        .width = width,
        .height = height,
        .samples = storage->samples,
        .columns = tsr_divide_up(width, SIDE),
        .blocks = (uint32_t *)storage->memory + first,
        .masks = (uint64_t *)(storage->memory + masks_offset(storage)) + first * storage->samples,
        .causes = (tsr_cause_id *)(storage->memory + causes_offset(storage)) + first * BLOCK_TEXELS,
        .stores = storage->memory + stores_offset(storage) + first * BLOCK_TEXELS,
        .has_stores = storage->memory + has_stores_offset(storage) + first,
    };
}

static size_t block_at(const struct tsr_shadow *shadow, uint32_t x, uint32_t y)
{
    return (size_t)(y / SIDE) * shadow->columns + x / SIDE;
}

static uint8_t *store_at(const struct tsr_shadow *shadow, uint32_t x, uint32_t y)
{
    return &shadow->stores[block_at(shadow, x, y) * BLOCK_TEXELS + y % SIDE * SIDE + x % SIDE];
}

/* Each byte of a mask is a stamp, in the order of its lanes. */
static uint32_t bit_at(uint32_t x, uint32_t y)
{
    return (x & 1) | (y & 1) << 1 | (x & 6) << 1 | (y & 6) << 3;
}

static uint64_t columns_before(int32_t x)
{
    static const uint16_t two_rows[SIDE + 1] = {0, 0x5, 0xf, 0x5f, 0xff, 0x5ff, 0xfff, 0x5fff, 0xffff};
    return two_rows[TSR_CLAMP(x, 0, SIDE)] * UINT64_C(0x0001000100010001);
}

static uint64_t rows_before(int32_t y)
{
    if (y >= SIDE)
        return UINT64_MAX;
    const uint32_t shift = (uint32_t)TSR_MAX(y, 0) / 2 * 16;
    return ((UINT64_C(1) << shift) - 1) | (y > 0 && y % 2 ? UINT64_C(0x3333) << shift : 0);
}

/* The texels of `rect` in the block that holds (x, y). */
static uint64_t rect_mask(struct tsr_rect rect, uint32_t x, uint32_t y)
{
    const int32_t left = (int32_t)(x - x % SIDE), top = (int32_t)(y - y % SIDE);
    return columns_before(rect.x1 - left) & ~columns_before(rect.x0 - left) & rows_before(rect.y1 - top) &
           ~rows_before(rect.y0 - top);
}

static uint64_t undefined_texels(const struct tsr_shadow *shadow, size_t block, uint32_t word, uint32_t sample)
{
    if (!(word & HAS_MASKS))
        return word >> CAUSE_SHIFT ? UINT64_MAX : 0;
    const uint64_t *masks = &shadow->masks[block * shadow->samples];
    if (sample < shadow->samples)
        return LOAD(masks[sample]);
    uint64_t any = 0;
    for (uint32_t i = 0; i < shadow->samples; i++)
        any |= LOAD(masks[i]);
    return any;
}

/* These two change some texels of the block that holds (x, y), and return its new word. */
static inline uint32_t define_texels(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t word,
                                     uint64_t texels, uint32_t sample)
{
    uint64_t *masks = &shadow->masks[block_at(shadow, x, y) * shadow->samples], left = 0;
    const uint64_t all = word & HAS_MASKS ? 0 : rect_mask(tsr_shadow_bounds(shadow), x, y);
    for (uint32_t i = 0; i < shadow->samples; i++) {
        uint64_t mask = word & HAS_MASKS ? masks[i] : all;
        if (sample >= shadow->samples || sample == i)
            mask &= ~texels;
        STORE(masks[i], mask);
        left |= mask;
    }
    return left ? word | HAS_MASKS : 0;
}

static uint32_t discard_texels(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t word, uint64_t texels,
                               tsr_cause_id cause)
{
    const size_t block = block_at(shadow, x, y);
    uint64_t *masks = &shadow->masks[block * shadow->samples];
    const uint64_t all = word ? rect_mask(tsr_shadow_bounds(shadow), x, y) : 0;
    for (uint32_t i = 0; i < shadow->samples; i++)
        STORE(masks[i], (word & HAS_MASKS ? masks[i] : all) | texels);
    if (!word || (!(word & HAS_CAUSES) && word >> CAUSE_SHIFT == cause))
        return cause << CAUSE_SHIFT | HAS_MASKS;

    tsr_cause_id *causes = &shadow->causes[block * BLOCK_TEXELS];
    for (uint32_t i = 0; !(word & HAS_CAUSES) && i < BLOCK_TEXELS; i++)
        causes[i] = word >> CAUSE_SHIFT;
    tsr_foreach_bit (bit, texels)
        causes[bit] = cause;
    return word | HAS_MASKS | HAS_CAUSES;
}

static void fill_part(const struct tsr_shadow *shadow, struct tsr_rect rect, uint32_t x, uint32_t y, tsr_cause_id cause)
{
    uint32_t *word = &shadow->blocks[block_at(shadow, x, y)];
    if (*word == cause << CAUSE_SHIFT)
        return;
    const uint64_t texels = rect_mask(rect, x, y);
    STORE(*word, cause ? discard_texels(shadow, x, y, *word, texels, cause)
                       : define_texels(shadow, x, y, *word, texels, TSR_EVERY_SAMPLE));
}

/* The end of the blocks that lie wholly before `end`. The last block ends with the surface. */
static uint32_t whole_end(int32_t end, uint32_t size)
{
    return (uint32_t)end == size ? (uint32_t)tsr_align(size, SIDE) : (uint32_t)(end - end % SIDE);
}

void tsr_shadow_fill(const struct tsr_shadow *shadow, struct tsr_rect rect, tsr_cause_id cause)
{
    rect = tsr_rect_intersect(rect, tsr_shadow_bounds(shadow));
    if (tsr_rect_is_empty(rect))
        return;
    const uint32_t right = whole_end(rect.x1, shadow->width), bottom = whole_end(rect.y1, shadow->height);
    for (uint32_t y = (uint32_t)(rect.y0 - rect.y0 % SIDE); y < (uint32_t)rect.y1; y += SIDE) {
        const bool whole_rows = y >= (uint32_t)rect.y0 && y < bottom;
        for (uint32_t x = (uint32_t)(rect.x0 - rect.x0 % SIDE); x < (uint32_t)rect.x1;) {
            if (whole_rows && x >= (uint32_t)rect.x0 && x < right) {
                _Static_assert(sizeof(wchar_t) == sizeof(uint32_t), "wmemset fills words");
                wmemset((wchar_t *)&shadow->blocks[block_at(shadow, x, y)], (wchar_t)(cause << CAUSE_SHIFT),
                        (right - x) / SIDE);
                x = right;
            } else {
                fill_part(shadow, rect, x, y, cause);
                x += SIDE;
            }
        }
    }
}

tsr_cause_id tsr_shadow_cause(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample)
{
    if (x >= shadow->width || y >= shadow->height)
        return TSR_DEFINED;
    const size_t block = block_at(shadow, x, y);
    const uint32_t word = LOAD(shadow->blocks[block]), bit = bit_at(x, y);
    if (!word || !(undefined_texels(shadow, block, word, sample) >> bit & 1) ||
        (LOAD(shadow->has_stores[block]) && LOAD(*store_at(shadow, x, y))))
        return TSR_DEFINED;
    return word & HAS_CAUSES ? shadow->causes[block * BLOCK_TEXELS + bit] : word >> CAUSE_SHIFT;
}

void tsr_shadow_define_texel(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample)
{
    if (x >= shadow->width || y >= shadow->height)
        return;
    uint32_t *place = &shadow->blocks[block_at(shadow, x, y)];
    for (uint32_t word = LOAD(*place); word; word = LOAD(*place)) {
        if (word & IS_LOCKED) {
            sched_yield();
        } else if (__atomic_compare_exchange_n(place, &word, word | IS_LOCKED, true, __ATOMIC_ACQUIRE,
                                               __ATOMIC_RELAXED)) {
            STORE(*place, define_texels(shadow, x, y, word, UINT64_C(1) << bit_at(x, y), sample));
            return;
        }
    }
}

/* NULL unless the texel lies in a block that is not wholly defined. */
static inline uint8_t *begin_store(const struct tsr_shadow *shadow, uint32_t x, uint32_t y)
{
    if (x >= shadow->width || y >= shadow->height)
        return NULL;
    const size_t block = block_at(shadow, x, y);
    uint8_t *store = store_at(shadow, x, y), *has_stores = &shadow->has_stores[block];
    if (!LOAD(*has_stores)) {
        if (!LOAD(shadow->blocks[block]))
            return NULL;
        STORE(*has_stores, true);
    }
    return store;
}

static bool are_a_row_of_a_block(const int32_t x[TSR_LANES], const int32_t y[TSR_LANES])
{
    _Static_assert(TSR_LANES == SIDE, "a vector is as wide as a block");
    const tsr_four_ints *xs = (const tsr_four_ints *)x, *ys = (const tsr_four_ints *)y;
    const tsr_four_ints left = (tsr_four_ints){0, 1, 2, 3} + (x[0] & -SIDE);
    return tsr_all_zero((xs[0] ^ left) | (xs[1] ^ (left + 4)) | (ys[0] ^ y[0]) | (ys[1] ^ y[0]));
}

void tsr_shadow_add_stores(const struct tsr_shadow *shadow, const int32_t x[TSR_LANES], const int32_t y[TSR_LANES],
                           uint32_t lanes)
{
    if (lanes == (1U << TSR_LANES) - 1 && are_a_row_of_a_block(x, y)) {
        uint64_t *row = (uint64_t *)begin_store(shadow, (uint32_t)x[0], (uint32_t)y[0]);
        if (row)
            STORE(*row, UINT64_MAX);
        return;
    }
    tsr_foreach_bit (lane, lanes) {
        uint8_t *store = begin_store(shadow, (uint32_t)x[lane], (uint32_t)y[lane]);
        if (store)
            STORE(*store, UINT8_MAX);
    }
}

/* Empties the stores of the block that starts at (x, y), and returns them as a mask. */
static uint64_t take_stores(const struct tsr_shadow *shadow, uint32_t x, uint32_t y)
{
    /* Two rows of texels, in pairs from each in turn, are two stamps. */
    const __m128i to_lanes = _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    __m128i *rows = (__m128i *)store_at(shadow, x, y);
    uint64_t texels = 0;
    for (uint32_t i = 0; i < SIDE / 2; i++)
        texels |= (uint64_t)_mm_movemask_epi8(_mm_shuffle_epi8(rows[i], to_lanes)) << 2 * SIDE * i;
    memset(rows, 0, BLOCK_TEXELS);
    return texels;
}

void tsr_shadow_merge_stores(const struct tsr_shadow *shadow)
{
    for (uint32_t y = 0; y < shadow->height; y += SIDE) {
        for (uint32_t x = 0; x < shadow->width; x += SIDE) {
            const size_t block = block_at(shadow, x, y);
            if (!shadow->has_stores[block])
                continue;
            shadow->has_stores[block] = false;
            const uint64_t texels = take_stores(shadow, x, y);
            uint32_t *word = &shadow->blocks[block];
            *word = *word && ~texels ? define_texels(shadow, x, y, *word, texels, TSR_EVERY_SAMPLE) : 0;
        }
    }
}

uint32_t tsr_shadow_undefined_lanes(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample)
{
    const size_t block = block_at(shadow, x, y);
    const uint32_t word = LOAD(shadow->blocks[block]);
    return word ? undefined_texels(shadow, block, word, sample) >> bit_at(x, y) & 0xff : 0;
}

void tsr_shadow_define_lanes(const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample, uint32_t lanes)
{
    uint32_t *word = &shadow->blocks[block_at(shadow, x, y)];
    if (*word)
        STORE(*word, define_texels(shadow, x, y, *word, (uint64_t)lanes << bit_at(x, y), sample));
}

static void visit_texels(const struct tsr_shadow *shadow, struct tsr_rect rect, uint32_t sample,
                         tsr_shadow_visitor *visit, void *context)
{
    for (int32_t y = rect.y0; y < rect.y1; y++) {
        for (int32_t x = rect.x0, end; x < rect.x1; x = end) {
            const tsr_cause_id cause = tsr_shadow_cause(shadow, (uint32_t)x, (uint32_t)y, sample);
            for (end = x + 1; end < rect.x1 && tsr_shadow_cause(shadow, (uint32_t)end, (uint32_t)y, sample) == cause;)
                end++;
            if (cause)
                visit(context, (struct tsr_rect){x, y, end, y + 1}, cause);
        }
    }
}

void tsr_shadow_visit(const struct tsr_shadow *shadow, struct tsr_rect rect, uint32_t sample, tsr_shadow_visitor *visit,
                      void *context)
{
    rect = tsr_rect_intersect(rect, tsr_shadow_bounds(shadow));
    if (tsr_rect_is_empty(rect))
        return;
    const int32_t end_column = (rect.x1 + SIDE - 1) / SIDE;
    for (int32_t y = rect.y0 - rect.y0 % SIDE; y < rect.y1; y += SIDE) {
        const uint32_t *row = &shadow->blocks[block_at(shadow, 0, (uint32_t)y)];
        for (int32_t column = rect.x0 / SIDE, end; column < end_column; column = end) {
            const uint32_t word = row[column];
            for (end = column + 1; end < end_column && row[end] == word;)
                end++;
            const struct tsr_rect run =
                tsr_rect_intersect(rect, (struct tsr_rect){column * SIDE, y, end * SIDE, y + SIDE});
            if (word & HAS_MASKS)
                visit_texels(shadow, run, sample, visit, context);
            else if (word)
                visit(context, run, word >> CAUSE_SHIFT);
        }
    }
}

static void add_area(void *context, struct tsr_rect rect, TSR_UNUSED tsr_cause_id cause)
{
    *(uint64_t *)context += tsr_rect_pixels(rect);
}

bool tsr_shadow_has_undefined(const struct tsr_shadow *shadow, struct tsr_rect rect)
{
    uint64_t undefined = 0;
    tsr_shadow_visit(shadow, rect, TSR_EVERY_SAMPLE, add_area, &undefined);
    return undefined;
}

bool tsr_shadow_has_defined(const struct tsr_shadow *shadow, struct tsr_rect rect)
{
    uint64_t undefined = 0;
    for (uint32_t sample = 0; sample < shadow->samples; sample++)
        tsr_shadow_visit(shadow, rect, sample, add_area, &undefined);
    return undefined < tsr_rect_pixels(tsr_rect_intersect(rect, tsr_shadow_bounds(shadow))) * shadow->samples;
}

struct copy {
    const struct tsr_shadow *target, *source;
    int32_t dx, dy;
};

static struct tsr_rect moved(const struct copy *copy, struct tsr_rect rect)
{
    return (struct tsr_rect){rect.x0 + copy->dx, rect.y0 + copy->dy, rect.x1 + copy->dx, rect.y1 + copy->dy};
}

static void copy_undefined(void *context, struct tsr_rect rect, tsr_cause_id cause)
{
    const struct copy *copy = context;
    const struct tsr_shadow *source = copy->source;
    tsr_shadow_fill(copy->target, moved(copy, rect), cause);
    if (source->samples == 1 || source->samples != copy->target->samples ||
        !(source->blocks[block_at(source, (uint32_t)rect.x0, (uint32_t)rect.y0)] & HAS_MASKS))
        return;
    /* A rectangle from blocks with masks is one row high. */
    for (int32_t x = rect.x0; x < rect.x1; x++) {
        for (uint32_t sample = 0; sample < source->samples; sample++) {
            if (!tsr_shadow_cause(source, (uint32_t)x, (uint32_t)rect.y0, sample))
                tsr_shadow_define_texel(copy->target, (uint32_t)(x + copy->dx), (uint32_t)(rect.y0 + copy->dy), sample);
        }
    }
}

void tsr_shadow_copy(const struct tsr_shadow *target, int32_t x, int32_t y, const struct tsr_shadow *source,
                     struct tsr_rect rect, uint32_t sample)
{
    struct copy copy = {target, source, x - rect.x0, y - rect.y0};
    tsr_shadow_fill(target, moved(&copy, rect), TSR_DEFINED);
    tsr_shadow_visit(source, rect, sample, copy_undefined, &copy);
}
