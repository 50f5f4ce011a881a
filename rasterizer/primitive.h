/* Edge functions and interpolation planes, from vertices in subpixels. */
#pragma once

#include "rasterizer/four_ints.h"
#include "rasterizer/state/setup.h"

#define TSR_MAX_EDGES 4

/* A sample at (x, y) is inside where a * x + b * y + c >= 0. All zeros keeps everything. */
struct tsr_edge {
    int32_t a, b;
    int64_t c;
};

/* Whatever is not a plain triangle: a point, a line, or a piece of a clipped triangle. */
struct tsr_shape {
    struct tsr_primitive primitive;
    struct tsr_edge edges[TSR_MAX_EDGES];
    bool whole_pixels; /* a pixel's centre decides for all of its samples */
};

/* A vertex after projection, at (x, y) in subpixels. */
struct tsr_screen_vertex {
    __m128 values; /* by enum tsr_interpolant */
    int32_t x, y;
};

/* One value of a vertex in a block of varyings or controls. */
static inline float tsr_vertex_float(const float *vertex, uint32_t row)
{
    return vertex[row * TSR_LANES];
}

static inline int32_t tsr_vertex_int(const float *vertex, uint32_t row)
{
    return (int32_t)tsr_float_bits(vertex[row * TSR_LANES]);
}

/* Positive for a triangle that is clockwise on the screen. */
static inline int64_t tsr_twice_area(const int32_t x[3], const int32_t y[3])
{
    return (int64_t)(x[1] - x[0]) * (y[2] - y[0]) - (int64_t)(x[2] - x[0]) * (y[1] - y[0]);
}

/* The side that (a, b) points to, of a line through (x, y). Top and left edges own the samples that lie on them. */
static inline struct tsr_edge tsr_edge_facing(int32_t a, int32_t b, int32_t x, int32_t y)
{
    bool is_top_left = (a > 0) | ((a == 0) & (b > 0));
    return (struct tsr_edge){a, b, -((int64_t)a * x + (int64_t)b * y) - !is_top_left};
}

/* The edges of a convex polygon, whichever way it turns. */
static inline void tsr_polygon_edges(const int32_t *x, const int32_t *y, uint32_t count, bool clockwise,
                                     struct tsr_edge *edges)
{
    int32_t sign = clockwise ? 1 : -1;
    for (uint32_t i = 0, previous = count - 1; i < count; previous = i++)
        edges[i] = tsr_edge_facing((y[previous] - y[i]) * sign, (x[i] - x[previous]) * sign, x[i], y[i]);
}

/* Makes the planes start from this vertex and its values. */
static inline void tsr_set_origin(struct tsr_primitive *primitive, const struct tsr_screen_vertex *vertex)
{
    _mm_storeu_ps(primitive->at_origin, vertex->values);
    primitive->x = (float)(vertex->x - TSR_SUBPIXELS / 2) / TSR_SUBPIXELS;
    primitive->y = (float)(vertex->y - TSR_SUBPIXELS / 2) / TSR_SUBPIXELS;
}

static inline void tsr_set_triangle_planes(struct tsr_primitive *primitive, const struct tsr_screen_vertex v[3],
                                           int64_t twice_area)
{
    float scale = TSR_SUBPIXELS / (float)twice_area;
    __m128 first = v[1].values - v[0].values, second = v[2].values - v[0].values;
    _mm_storeu_ps(primitive->dx, (first * (float)(v[2].y - v[0].y) - second * (float)(v[1].y - v[0].y)) * scale);
    _mm_storeu_ps(primitive->dy, (second * (float)(v[1].x - v[0].x) - first * (float)(v[2].x - v[0].x)) * scale);
    tsr_set_origin(primitive, &v[0]);
}

/* What to add to the depth of a triangle that has these planes. */
float tsr_depth_bias(const struct tsr_depth_bias *bias, const struct tsr_primitive *primitive,
                     const struct tsr_screen_vertex *vertices, uint32_t count);

/* The pixels that have a sample within a polygon's bounds. The fill rule leaves out their right and bottom ends. */
static inline struct tsr_rect tsr_polygon_pixels(const struct tsr_sample_pattern *samples, const int32_t *x,
                                                 const int32_t *y, uint32_t count)
{
    struct tsr_rect bounds = {x[0], y[0], x[0], y[0]};
    for (uint32_t i = 1; i < count; i++) {
        bounds = (struct tsr_rect){TSR_MIN(bounds.x0, x[i]), TSR_MIN(bounds.y0, y[i]), TSR_MAX(bounds.x1, x[i]),
                                   TSR_MAX(bounds.y1, y[i])};
    }
    return (struct tsr_rect){
        (bounds.x0 - samples->high[0] + TSR_SUBPIXELS - 1) >> TSR_SUBPIXEL_BITS,
        (bounds.y0 - samples->high[1] + TSR_SUBPIXELS - 1) >> TSR_SUBPIXEL_BITS,
        (bounds.x1 - samples->low[0] + TSR_SUBPIXELS - 1) >> TSR_SUBPIXEL_BITS,
        (bounds.y1 - samples->low[1] + TSR_SUBPIXELS - 1) >> TSR_SUBPIXEL_BITS,
    };
}
