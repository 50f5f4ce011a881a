/* An edge function is exact in 64 bits. Divided by the subpixels in a pixel and rounded down it keeps its sign, steps
 * by whole numbers from pixel to pixel, and fits 32 bits across a tile once far values are clamped. */
#include "rasterizer/tiles/coverage.h"

#define FAR_FROM_EDGE (1 << 30)
#define INLINE static inline __attribute__((always_inline))

typedef int32_t four_ints __attribute__((vector_size(16)));

/* A lane for each edge, except in `lanes`. */
struct edge_steps {
    four_ints a, b, at_corner;
    four_ints at_samples[TSR_MAX_SAMPLES]; /* these and the rest are from a stamp's corner */
    four_ints lowest, highest;
    four_ints lanes[TSR_MAX_EDGES][2]; /* for the left and right quads */
};

INLINE four_ints smaller(four_ints a, four_ints b)
{
    return (four_ints)_mm_min_epi32((__m128i)a, (__m128i)b);
}

INLINE four_ints larger(four_ints a, four_ints b)
{
    return (four_ints)_mm_max_epi32((__m128i)a, (__m128i)b);
}

INLINE bool any_negative(four_ints values)
{
    return _mm_movemask_ps((__m128)values);
}

INLINE void set_steps(struct edge_steps *steps, const struct tsr_edge *edges, uint32_t edge_count,
                      const struct tsr_sample_pattern *samples, uint32_t sample_count, int32_t x, int32_t y)
{
    const four_ints zero = {0};
    four_ints a = zero, b = zero, at_corner = zero, remainder = zero;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < edge_count; i++) {
        int64_t pixels = (int64_t)edges[i].a * x + (int64_t)edges[i].b * y + (edges[i].c >> TSR_SUBPIXEL_BITS);
        a[i] = edges[i].a;
        b[i] = edges[i].b;
        at_corner[i] = (int32_t)TSR_CLAMP(pixels, -FAR_FROM_EDGE, FAR_FROM_EDGE);
        remainder[i] = (int32_t)(edges[i].c & (TSR_SUBPIXELS - 1));
        steps->lanes[i][0] = (four_ints){0, a[i], b[i], a[i] + b[i]};
        steps->lanes[i][1] = steps->lanes[i][0] + 2 * a[i];
    }
    remainder >>= TSR_SUBPIXEL_BITS - TSR_SAMPLE_BITS;
    four_ints lowest = zero + INT32_MAX, highest = zero + INT32_MIN;
    for (uint32_t i = 0; i < sample_count; i++) {
        steps->at_samples[i] = (remainder + a * samples->places[i][0] + b * samples->places[i][1]) >> TSR_SAMPLE_BITS;
        lowest = smaller(lowest, steps->at_samples[i]);
        highest = larger(highest, steps->at_samples[i]);
    }
    steps->a = a;
    steps->b = b;
    steps->at_corner = at_corner;
    steps->lowest = lowest + smaller(a, zero) * (TSR_STAMP_WIDTH - 1) + smaller(b, zero);
    steps->highest = highest + larger(a, zero) * (TSR_STAMP_WIDTH - 1) + larger(b, zero);
}

/* Each pixel's bits for the samples that are outside. One sample stands for all. */
INLINE __m128i test_samples(const struct edge_steps *steps, four_ints corner, uint32_t edge_count,
                            uint32_t sample_count)
{
    __m128i outside = _mm_setzero_si128();
#pragma GCC unroll 4
    for (uint32_t sample = sample_count; sample--;) {
        four_ints values = corner + steps->at_samples[sample], left = {0}, right = {0};
#pragma GCC unroll 4
        for (uint32_t i = 0; i < edge_count; i++) {
            left |= steps->lanes[i][0] + values[i];
            right |= steps->lanes[i][1] + values[i];
        }
        __m128i signs = _mm_srai_epi16(_mm_packs_epi32((__m128i)left, (__m128i)right), 15);
        outside = sample_count == 1 ? signs : _mm_sub_epi16(_mm_add_epi16(outside, outside), signs);
    }
    return outside;
}

INLINE __m128i lanes_between(__m128i lanes, int32_t low, int32_t high)
{
    return _mm_andnot_si128(_mm_cmplt_epi16(lanes, _mm_set1_epi16((int16_t)low)),
                            _mm_cmplt_epi16(lanes, _mm_set1_epi16((int16_t)high)));
}

INLINE uint64_t place_bits(struct tsr_stamp_place place)
{
    uint64_t bits;
    memcpy(&bits, &place, sizeof bits);
    return bits;
}

INLINE struct tsr_stamp *cover(const struct tsr_coverage_job *job, const struct tsr_edge *edges, uint32_t edge_count,
                               const struct tsr_sample_pattern *samples, uint32_t sample_count,
                               struct tsr_tile_area area, const struct tsr_primitive *primitive,
                               struct tsr_stamp *stamp)
{
    int32_t first_x = area.x0 & -TSR_STAMP_WIDTH, first_y = area.y0 & -TSR_STAMP_HEIGHT;
    struct edge_steps steps;
    set_steps(&steps, edges, edge_count, samples, sample_count, job->x + first_x, job->y + first_y);
    const uint64_t next_place = place_bits((struct tsr_stamp_place){TSR_STAMP_WIDTH, 0, TSR_STAMP_WIDTH, 1});
    const __m128i sample_mask = _mm_set1_epi16((int16_t)job->samples->mask);
    __m128i lane_y = _mm_add_epi16(_mm_setr_epi16(0, 0, 1, 1, 0, 0, 1, 1), _mm_set1_epi16((int16_t)first_y));
    four_ints row_corner = steps.at_corner;

    for (int32_t y = first_y; y < area.y1; y += TSR_STAMP_HEIGHT, row_corner += steps.b * TSR_STAMP_HEIGHT) {
        __m128i row_mask = lanes_between(lane_y, area.y0, area.y1) & sample_mask;
        __m128i lane_x = _mm_add_epi16(_mm_setr_epi16(0, 1, 0, 1, 2, 3, 2, 3), _mm_set1_epi16((int16_t)first_x));
        lane_y = _mm_add_epi16(lane_y, _mm_set1_epi16(TSR_STAMP_HEIGHT));
        uint64_t place = place_bits((struct tsr_stamp_place){
            (uint16_t)(job->x + first_x), (uint16_t)(job->y + y), (uint16_t)(y * TSR_TILE_PITCH + first_x),
            (uint16_t)(y / TSR_STAMP_HEIGHT * TSR_STAMPS_PER_ROW + first_x / TSR_STAMP_WIDTH)});
        four_ints corner = row_corner;
        for (int32_t x = first_x; x < area.x1; x += TSR_STAMP_WIDTH) {
            if (!any_negative(corner + steps.highest)) {
                __m128i coverage = lanes_between(lane_x, area.x0, area.x1) & row_mask;
                if (any_negative(corner + steps.lowest))
                    coverage = _mm_andnot_si128(test_samples(&steps, corner, edge_count, sample_count), coverage);
                stamp->primitive = primitive;
                memcpy(&stamp->place, &place, sizeof place);
                _mm_storeu_si128((__m128i *)stamp->coverage, coverage);
                stamp += !_mm_testz_si128(coverage, coverage);
            }
            corner += steps.a * TSR_STAMP_WIDTH;
            lane_x = _mm_add_epi16(lane_x, _mm_set1_epi16(TSR_STAMP_WIDTH));
            place += next_place;
        }
    }
    return stamp;
}

struct tsr_stamp *tsr_cover_triangle(const struct tsr_coverage_job *job, const struct tsr_edge edges[3],
                                     struct tsr_tile_area area, const struct tsr_primitive *primitive,
                                     struct tsr_stamp *stamps)
{
    if (job->samples->count == 1)
        return cover(job, edges, 3, &tsr_pixel_centre, 1, area, primitive, stamps);
    if (job->samples->count == 4)
        return cover(job, edges, 3, job->samples, 4, area, primitive, stamps);
    return cover(job, edges, 3, job->samples, job->samples->count, area, primitive, stamps);
}

struct tsr_stamp *tsr_cover_shape(const struct tsr_coverage_job *job, const struct tsr_shape *shape,
                                  struct tsr_tile_area area, struct tsr_stamp *stamps)
{
    if (shape->whole_pixels || job->samples->count == 1)
        return cover(job, shape->edges, TSR_MAX_EDGES, &tsr_pixel_centre, 1, area, &shape->primitive, stamps);
    return cover(job, shape->edges, TSR_MAX_EDGES, job->samples, job->samples->count, area, &shape->primitive, stamps);
}
