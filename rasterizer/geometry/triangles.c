/* Culls and bins the triangles that need no clipping, which are most of any scene. */
#include "rasterizer/geometry/internal.h"

/* Triangles are culled this many at a time, without branches: which of them survive is hard to predict. */
#define GROUP_SIZE 64

struct survivor {
    tsr_four_ints rect; /* a struct tsr_rect */
    union tsr_entry entry;
    int64_t twice_area;
};

/* The vector forms of tsr_polygon_pixels and the scissor. Their last two lanes are negated, so that one maximum or
 * minimum serves both corners. */
struct bounding {
    tsr_four_ints rounding, scissor;
    int64_t culled_sign; /* triangles whose area has this sign are culled; 0 for none */
};

static const tsr_four_ints corner_signs = {1, 1, -1, -1};

static inline tsr_four_ints mirror(tsr_four_ints values)
{
    return (tsr_four_ints)_mm_sign_epi32((__m128i)values, (__m128i)corner_signs);
}

static inline bool survives(const struct bounding *bounding, struct survivor *triangle)
{
    int32_t x[3], y[3];
    tsr_four_ints bounds;
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; i++) {
        const struct tsr_vertex_header *header = tsr_vertex_header(triangle->entry.vertices[i]);
        tsr_four_ints corner = mirror((tsr_four_ints)_mm_loaddup_pd((const double *)header));
        bounds = i ? tsr_smaller(bounds, corner) : corner;
        x[i] = header->x;
        y[i] = header->y;
    }
    bounds = tsr_larger((bounds + bounding->rounding) >> TSR_SUBPIXEL_BITS, bounding->scissor);
    triangle->rect = mirror(bounds);
    triangle->twice_area = tsr_twice_area(x, y);
    tsr_four_ints negated_size = bounds + (tsr_four_ints)_mm_shuffle_epi32((__m128i)bounds, _MM_SHUFFLE(1, 0, 3, 2));
    return (_mm_movemask_ps((__m128)negated_size) == 0xf) & (triangle->twice_area != 0) &
           (triangle->twice_area * bounding->culled_sign <= 0);
}

static void bin_large(struct tsr_run *run, const struct survivor *triangle)
{
    struct tsr_rect rect = {triangle->rect[0], triangle->rect[1], triangle->rect[2], triangle->rect[3]};
    if (!tsr_admit_rect(run, &rect))
        return;
    run->stamps += tsr_estimate_stamps(rect, triangle->twice_area);
    int32_t x[3], y[3];
    for (uint32_t i = 0; i < 3; i++) {
        x[i] = tsr_vertex_header(triangle->entry.vertices[i])->x;
        y[i] = tsr_vertex_header(triangle->entry.vertices[i])->y;
    }
    struct tsr_edge edges[3];
    tsr_polygon_edges(x, y, 3, triangle->twice_area > 0, edges);
    tsr_bin_everywhere(&run->geometry->bins, &triangle->entry, rect, edges, 3);
}

static void bin_survivors(struct tsr_run *run, const struct survivor *triangle, const struct survivor *end)
{
    struct tsr_bins *bins = &run->geometry->bins;
    const struct tsr_grid grid = bins->grid;
    const int32_t height = 1 << grid.height_bits;
    const tsr_four_ints origin = {grid.x, grid.y, grid.x, grid.y};
    const tsr_four_ints size = {TSR_TILE_WIDTH, height, TSR_TILE_WIDTH, height};
    const bool is_observed = run->geometry->observer;
    uint64_t stamps = 0;
    for (; triangle < end; triangle++) {
        tsr_four_ints rect = triangle->rect - origin;
        tsr_four_ints area = rect - ((tsr_four_ints)_mm_unpacklo_epi64((__m128i)rect, (__m128i)rect) & -size);
        if (is_observed || tsr_any_negative(size - area)) {
            bin_large(run, triangle);
            continue;
        }
        struct tsr_tile_area bytes;
        _mm_storeu_si32(&bytes, _mm_shuffle_epi8((__m128i)area, _mm_cvtsi32_si128(0x0c080400)));
        uint32_t column = (uint32_t)rect[0] >> TSR_TILE_WIDTH_BITS, row = (uint32_t)rect[1] >> grid.height_bits;
        tsr_bin_push(bins, row * grid.columns + column, &triangle->entry, bytes);
        stamps += 1 + (uint32_t)((bytes.x1 - bytes.x0) * (bytes.y1 - bytes.y0)) / (2 * TSR_LANES);
    }
    run->stamps += stamps;
}

void tsr_bin_triangles(struct tsr_run *run, const uint32_t *corners, const uint32_t *ids, uint32_t count,
                       bool provoking_last)
{
    const struct tsr_draw_setup *setup = run->setup;
    const struct tsr_sample_pattern *samples = &setup->samples;
    const struct tsr_rect scissor = setup->viewports[0].filled.scissor;
    if (setup->is_culled[0] && setup->is_culled[1])
        return;
    const struct bounding bounding = {
        .rounding = {TSR_SUBPIXELS - 1 - samples->high[0], TSR_SUBPIXELS - 1 - samples->high[1], samples->low[0],
                     samples->low[1]},
        .scissor = {scissor.x0, scissor.y0, -scissor.x1, -scissor.y1},
        .culled_sign = setup->is_culled[1] - setup->is_culled[0],
    };
    const uint32_t order[] = {provoking_last ? 2 : 0, provoking_last ? 0 : 1, provoking_last ? 1 : 2};
    const float *varyings = run->varyings;
    const uint32_t rows = setup->varying_rows;
    for (uint32_t i = 0; i < count;) {
        struct survivor survivors[GROUP_SIZE], *triangle = survivors;
        for (uint32_t end = TSR_MIN(i + GROUP_SIZE, count); i < end; i++, corners += 3) {
            for (uint32_t corner = 0; corner < 3; corner++)
                triangle->entry.vertices[corner] = varyings + tsr_vertex_offset(corners[order[corner]], rows);
            triangle->entry.id = ids[i];
            triangle += survives(&bounding, triangle);
        }
        bin_survivors(run, survivors, triangle);
    }
}
