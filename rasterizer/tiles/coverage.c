/* An edge function is exact in 64 bits. Divided by the subpixels in a pixel and rounded down it keeps its sign, steps
 * by whole numbers from pixel to pixel, and fits 32 bits across a tile once far values are clamped. Across one stamp of
 * a small triangle it even fits 16. */
#include "rasterizer/tiles/coverage.h"

#define FAR_FROM_EDGE (1 << 30)
/* The longest edge of a small triangle along either axis, in subpixels. */
#define SMALL_EDGE (1 << 14)
#define INLINE static inline __attribute__((always_inline))
#define SHUFFLE(values, a, b, c, d) ((tsr_four_ints)_mm_shuffle_epi32((__m128i)(values), _MM_SHUFFLE(d, c, b, a)))

/* A lane for each edge. Values are at the corner of the first stamp. */
struct edges {
    tsr_four_ints a, b, pixels, remainder;
};

/* The stamps that hold an area of a tile. */
struct walk {
    int32_t x, y; /* of the first, in the tile */
    int32_t columns, rows;
    __m128i left, right, top, bottom; /* the area from the first stamp's corner, in every lane */
    uint64_t place;
};

/* A struct tsr_stamp_place as one number, so that one addition steps all of its fields. */
INLINE uint64_t place_bits(int32_t x, int32_t y, int32_t tile_x, int32_t tile_y)
{
    uint64_t texel = (uint32_t)(y * TSR_TILE_PITCH + x);
    uint64_t index = (uint32_t)y / TSR_STAMP_HEIGHT * TSR_STAMPS_PER_ROW + (uint32_t)x / TSR_STAMP_WIDTH;
    return (uint32_t)(tile_x + x) | (uint32_t)(tile_y + y) << 16 | texel << 32 | index << 48;
}
_Static_assert(offsetof(struct tsr_stamp_place, texel) == 4 && sizeof(struct tsr_stamp_place) == 8, "see place_bits");

INLINE __m128i in_every_lane(__m128i shorts, uint32_t lane)
{
    return _mm_shuffle_epi8(shorts, _mm_set1_epi16((int16_t)(0x100 + 0x202 * lane)));
}

INLINE struct walk start_walk(const struct tsr_coverage_job *job, struct tsr_tile_area area)
{
    struct walk walk = {.x = area.x0 & -TSR_STAMP_WIDTH, .y = area.y0 & -TSR_STAMP_HEIGHT};
    walk.columns = (area.x1 - walk.x + TSR_STAMP_WIDTH - 1) >> 2;
    walk.rows = (area.y1 - walk.y + TSR_STAMP_HEIGHT - 1) >> 1;
    walk.place = place_bits(walk.x, walk.y, job->x, job->y);
    __m128i ends = _mm_cvtepu8_epi16(_mm_loadu_si32(&area));
    ends = _mm_sub_epi16(
        ends, _mm_shuffle_epi32(ends & _mm_setr_epi16(-TSR_STAMP_WIDTH, -TSR_STAMP_HEIGHT, 0, 0, 0, 0, 0, 0), 0));
    walk.left = in_every_lane(ends, 0);
    walk.top = in_every_lane(ends, 1);
    walk.right = in_every_lane(ends, 2);
    walk.bottom = in_every_lane(ends, 3);
    return walk;
}

/* Each lane's pixel within a stamp, plus an offset. */
INLINE __m128i lane_x(int32_t offset)
{
    return _mm_add_epi16(_mm_setr_epi16(0, 1, 0, 1, 2, 3, 2, 3), _mm_set1_epi16((int16_t)offset));
}

INLINE __m128i lane_y(int32_t offset)
{
    return _mm_add_epi16(_mm_setr_epi16(0, 0, 1, 1, 0, 0, 1, 1), _mm_set1_epi16((int16_t)offset));
}

INLINE __m128i lanes_between(__m128i lanes, __m128i low, __m128i high)
{
    return _mm_andnot_si128(_mm_cmpgt_epi16(low, lanes), _mm_cmpgt_epi16(high, lanes));
}

/* Whether it is empty is hard to predict, so it is always written. */
INLINE struct tsr_stamp *add_stamp(struct tsr_stamp *stamp, const struct tsr_primitive *primitive, uint64_t place,
                                   __m128i coverage)
{
    stamp->primitive = primitive;
    memcpy(&stamp->place, &place, sizeof place);
    _mm_store_si128((__m128i *)stamp->coverage, coverage);
    return stamp + !_mm_testz_si128(coverage, coverage);
}

/* What the edge functions gain from a pixel's corner to one of its samples. A lone sample lies at the centre. */
INLINE tsr_four_ints at_sample(const struct edges *edges, const struct tsr_sample_pattern *samples, uint32_t count,
                               uint32_t sample)
{
    tsr_four_ints remainder = edges->remainder >> (TSR_SUBPIXEL_BITS - TSR_SAMPLE_BITS);
    if (count == 1)
        return (remainder + (edges->a + edges->b) * (1 << (TSR_SAMPLE_BITS - 1))) >> TSR_SAMPLE_BITS;
    return (remainder + edges->a * samples->places[sample][0] + edges->b * samples->places[sample][1]) >>
           TSR_SAMPLE_BITS;
}

/* Adds the sign of each value as the lowest bit. With one sample it is every bit, so that one can stand for all. */
INLINE __m128i shift_in_signs(__m128i bits, __m128i values, uint32_t sample_count)
{
    __m128i signs = _mm_srai_epi16(values, 15);
    return sample_count == 1 ? signs : _mm_sub_epi16(_mm_add_epi16(bits, bits), signs);
}

/* Tests every sample of every stamp, from the stamp's middle. A value that saturates there is too far to change sign.
 */
INLINE struct tsr_stamp *cover_small(const struct edges *edges, const struct tsr_sample_pattern *samples,
                                     uint32_t sample_count, struct walk walk, const struct tsr_primitive *primitive,
                                     struct tsr_stamp *stamp)
{
    __m128i offsets[TSR_MAX_SAMPLES][3], lanes[3];
    __m128i slopes = _mm_packs_epi32((__m128i)edges->a, (__m128i)edges->b);
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; i++) {
        lanes[i] = _mm_add_epi16(_mm_mullo_epi16(in_every_lane(slopes, i), lane_x(-2)),
                                 _mm_mullo_epi16(in_every_lane(slopes, 4 + i), lane_y(-1)));
    }
    for (uint32_t sample = 0; sample < sample_count; sample++) {
        __m128i values = (__m128i)at_sample(edges, samples, sample_count, sample);
#pragma GCC unroll 3
        for (uint32_t i = 0; i < 3; i++)
            offsets[sample][i] = _mm_add_epi16(lanes[i], in_every_lane(values, 2 * i));
    }

    const __m128i sample_mask = _mm_set1_epi16((int16_t)samples->mask);
    tsr_four_ints row_middle = edges->pixels + 2 * edges->a + edges->b;
    __m128i y = lane_y(0);
    for (int32_t row = 0; row < walk.rows; row++) {
        __m128i row_mask = lanes_between(y, walk.top, walk.bottom) & sample_mask, x = lane_x(0);
        tsr_four_ints middle = row_middle;
        uint64_t place = walk.place;
        for (int32_t column = 0; column < walk.columns; column++) {
            __m128i packed = _mm_packs_epi32((__m128i)middle, (__m128i)middle), outside = _mm_setzero_si128();
#pragma GCC unroll 4
            for (uint32_t sample = sample_count; sample--;) {
                __m128i values = _mm_adds_epi16(offsets[sample][0], in_every_lane(packed, 0)) |
                                 _mm_adds_epi16(offsets[sample][1], in_every_lane(packed, 1)) |
                                 _mm_adds_epi16(offsets[sample][2], in_every_lane(packed, 2));
                outside = shift_in_signs(outside, values, sample_count);
            }
            __m128i coverage = _mm_andnot_si128(outside, lanes_between(x, walk.left, walk.right) & row_mask);
            stamp = add_stamp(stamp, primitive, place, coverage);
            middle += edges->a * TSR_STAMP_WIDTH;
            x = _mm_add_epi16(x, _mm_set1_epi16(TSR_STAMP_WIDTH));
            place += place_bits(TSR_STAMP_WIDTH, 0, 0, 0);
        }
        row_middle += edges->b * TSR_STAMP_HEIGHT;
        y = _mm_add_epi16(y, _mm_set1_epi16(TSR_STAMP_HEIGHT));
        walk.place += place_bits(0, TSR_STAMP_HEIGHT, 0, 0);
    }
    return stamp;
}

/* Tests samples only in the stamps that an edge passes through. */
INLINE struct tsr_stamp *cover_large(const struct edges *edges, const struct tsr_sample_pattern *samples,
                                     uint32_t sample_count, struct walk walk, const struct tsr_primitive *primitive,
                                     struct tsr_stamp *stamp)
{
    const tsr_four_ints zero = {0}, a = edges->a, b = edges->b;
    tsr_four_ints offsets[TSR_MAX_SAMPLES], lanes[TSR_MAX_EDGES][2];
    tsr_four_ints lowest = zero + INT32_MAX, highest = zero + INT32_MIN;
    for (uint32_t i = 0; i < TSR_MAX_EDGES; i++) {
        lanes[i][0] = (tsr_four_ints){0, a[i], b[i], a[i] + b[i]};
        lanes[i][1] = lanes[i][0] + 2 * a[i];
    }
    for (uint32_t sample = 0; sample < sample_count; sample++) {
        offsets[sample] = at_sample(edges, samples, sample_count, sample);
        lowest = tsr_smaller(lowest, offsets[sample]);
        highest = tsr_larger(highest, offsets[sample]);
    }
    lowest += tsr_smaller(a, zero) * (TSR_STAMP_WIDTH - 1) + tsr_smaller(b, zero);
    highest += tsr_larger(a, zero) * (TSR_STAMP_WIDTH - 1) + tsr_larger(b, zero);

    const __m128i sample_mask = _mm_set1_epi16((int16_t)samples->mask);
    for (int32_t row = 0; row < walk.rows; row++) {
        __m128i row_mask = lanes_between(lane_y(row * TSR_STAMP_HEIGHT), walk.top, walk.bottom) & sample_mask;
        __m128i x = lane_x(0);
        tsr_four_ints corner = edges->pixels + b * (row * TSR_STAMP_HEIGHT);
        uint64_t place = walk.place + place_bits(0, row * TSR_STAMP_HEIGHT, 0, 0);
        for (int32_t column = 0; column < walk.columns; column++) {
            if (!tsr_any_negative(corner + highest)) {
                __m128i outside = _mm_setzero_si128();
                for (uint32_t sample = tsr_any_negative(corner + lowest) ? sample_count : 0; sample--;) {
                    tsr_four_ints values = corner + offsets[sample], left = zero, right = zero;
#pragma GCC unroll 4
                    for (uint32_t i = 0; i < TSR_MAX_EDGES; i++) {
                        left |= lanes[i][0] + values[i];
                        right |= lanes[i][1] + values[i];
                    }
                    outside = shift_in_signs(outside, _mm_packs_epi32((__m128i)left, (__m128i)right), sample_count);
                }
                __m128i coverage = _mm_andnot_si128(outside, lanes_between(x, walk.left, walk.right) & row_mask);
                stamp = add_stamp(stamp, primitive, place, coverage);
            }
            corner += a * TSR_STAMP_WIDTH;
            x = _mm_add_epi16(x, _mm_set1_epi16(TSR_STAMP_WIDTH));
            place += place_bits(TSR_STAMP_WIDTH, 0, 0, 0);
        }
    }
    return stamp;
}

static struct tsr_stamp *cover_edges(const struct tsr_coverage_job *job, const struct tsr_edge given[TSR_MAX_EDGES],
                                     bool whole_pixels, struct tsr_tile_area area,
                                     const struct tsr_primitive *primitive, struct tsr_stamp *stamp)
{
    const struct tsr_sample_pattern *samples = &job->setup->samples;
    struct walk walk = start_walk(job, area);
    struct edges edges = {0};
    for (uint32_t i = 0; i < TSR_MAX_EDGES; i++) {
        int64_t pixels = (int64_t)given[i].a * (job->x + walk.x) + (int64_t)given[i].b * (job->y + walk.y) +
                         (given[i].c >> TSR_SUBPIXEL_BITS);
        edges.a[i] = given[i].a;
        edges.b[i] = given[i].b;
        edges.pixels[i] = (int32_t)TSR_CLAMP(pixels, -FAR_FROM_EDGE, FAR_FROM_EDGE);
        edges.remainder[i] = (int32_t)(given[i].c & (TSR_SUBPIXELS - 1));
    }
    if (whole_pixels || samples->count == 1)
        return cover_large(&edges, samples, 1, walk, primitive, stamp);
    return cover_large(&edges, samples, samples->count, walk, primitive, stamp);
}

/* Gives twice the triangle's area. */
INLINE int64_t set_up_triangle(struct tsr_primitive *primitive, const struct tsr_draw_setup *setup,
                               const union tsr_entry *entry, int32_t x[3], int32_t y[3])
{
    struct tsr_screen_vertex vertices[3];
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; i++) {
        const struct tsr_vertex_header *header = tsr_vertex_header(entry->vertices[i]);
        const tsr_four_ints weights = {-1, -1, -(i == 1), -(i == 2)};
        x[i] = header->x;
        y[i] = header->y;
        vertices[i] =
            (struct tsr_screen_vertex){(__m128)(SHUFFLE(*(const __m128i *)header, 2, 3, 3, 3) & weights), x[i], y[i]};
        primitive->vertices[i] = entry->vertices[i];
    }
    int64_t twice_area = tsr_twice_area(x, y);
    tsr_set_triangle_planes(primitive, vertices, twice_area);
    primitive->inverse_point_size = 0;
    primitive->id = entry->id;
    primitive->back_facing = setup->is_back[twice_area > 0];
    if (setup->bias.enabled) {
        const struct tsr_screen_vertex copies[] = {vertices[0], vertices[1], vertices[2]};
        primitive->at_origin[TSR_DEPTH] += tsr_depth_bias(&setup->bias, primitive, copies, 3);
    }
    return twice_area;
}

/* The vector form of tsr_polygon_edges. It says whether the triangle is small, and has no use otherwise. */
INLINE bool find_small_edges(const union tsr_entry *entry, int64_t twice_area, int32_t origin_x, int32_t origin_y,
                             struct edges *edges)
{
    __m128i headers[3];
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; i++)
        headers[i] = *(const __m128i *)tsr_vertex_header(entry->vertices[i]);
    __m128i first = _mm_unpacklo_epi32(headers[0], headers[1]), second = _mm_unpacklo_epi32(headers[2], headers[0]);
    tsr_four_ints x = (tsr_four_ints)_mm_unpacklo_epi64(first, second) - origin_x * TSR_SUBPIXELS;
    tsr_four_ints y = (tsr_four_ints)_mm_unpackhi_epi64(first, second) - origin_y * TSR_SUBPIXELS;
    __m128i sign = _mm_set1_epi32((int32_t)(twice_area >> 63) | 1);
    tsr_four_ints a = (tsr_four_ints)_mm_sign_epi32((__m128i)(y - SHUFFLE(y, 1, 2, 0, 1)), sign);
    tsr_four_ints b = (tsr_four_ints)_mm_sign_epi32((__m128i)(SHUFFLE(x, 1, 2, 0, 1) - x), sign);
    tsr_four_ints height = (tsr_four_ints)_mm_abs_epi32((__m128i)a), width = (tsr_four_ints)_mm_abs_epi32((__m128i)b);
    /* From a stamp's middle, a sample is at most two pixels away along x and one along y. That must fit 16 bits. */
    if (tsr_any_negative((SMALL_EDGE - width) | (2 * SMALL_EDGE - 3 - 2 * height - width)))
        return false;
    tsr_four_ints is_top_left = (a > 0) | ((a == 0) & (b > 0));
    tsr_four_ints c = ~is_top_left - a * x - b * y;
    *edges = (struct edges){a, b, c >> TSR_SUBPIXEL_BITS, c & (TSR_SUBPIXELS - 1)};
    return true;
}

INLINE struct tsr_stamp *cover_triangle(const struct tsr_coverage_job *job, uint32_t sample_count,
                                        const union tsr_entry *entry, struct tsr_primitive *primitive,
                                        struct tsr_stamp *stamp)
{
    int32_t x[3], y[3];
    int64_t twice_area = set_up_triangle(primitive, job->setup, entry, x, y);
    struct walk walk = start_walk(job, entry->area);
    struct edges edges;
    if (!find_small_edges(entry, twice_area, job->x + walk.x, job->y + walk.y, &edges)) {
        struct tsr_edge exact[TSR_MAX_EDGES] = {0};
        tsr_polygon_edges(x, y, 3, twice_area > 0, exact);
        return cover_edges(job, exact, false, entry->area, primitive, stamp);
    }
    if (sample_count > 1 || walk.columns > 2 || walk.rows > 2)
        return cover_small(&edges, &job->setup->samples, sample_count, walk, primitive, stamp);
    /* For the smallest triangles, testing a stamp too many costs less than guessing when a loop ends. */
    walk.columns = walk.rows = 2;
    return cover_small(&edges, &job->setup->samples, 1, walk, primitive, stamp);
}

INLINE void cover_primitives(const struct tsr_coverage_job *given, uint32_t sample_count, struct tsr_bin_reader *bin,
                             struct tsr_stamp_batch *batch)
{
    const struct tsr_coverage_job job = *given;
    struct tsr_bin_reader reader = *bin;
    struct tsr_stamp *stamp = batch->stamps + batch->stamp_count;
    struct tsr_primitive *primitive = batch->primitives + batch->primitive_count;
    do {
        const union tsr_entry *entry = reader.entry;
        tsr_bin_advance(&reader);
        if (entry->vertices[1]) {
            const struct tsr_stamp *first = stamp;
            stamp = cover_triangle(&job, sample_count, entry, primitive, stamp);
            primitive += stamp != first;
        } else {
            const struct tsr_shape *shape = entry->shape;
            stamp = cover_edges(given, shape->edges, shape->whole_pixels, entry->area, &shape->primitive, stamp);
        }
    } while (tsr_bin_has_primitive(&reader) && stamp < batch->stamps + TSR_BATCH_STAMPS &&
             primitive < batch->primitives + TSR_BATCH_PRIMITIVES);
    *bin = reader;
    batch->stamp_count = (uint32_t)(stamp - batch->stamps);
    batch->primitive_count = (uint32_t)(primitive - batch->primitives);
}

/* The common sample counts get code of their own. */
void tsr_cover_primitives(const struct tsr_coverage_job *job, struct tsr_bin_reader *reader,
                          struct tsr_stamp_batch *batch)
{
    uint32_t count = job->setup->samples.count;
    if (count == 1)
        cover_primitives(job, 1, reader, batch);
    else if (count == 4)
        cover_primitives(job, 4, reader, batch);
    else
        cover_primitives(job, count, reader, batch);
}
