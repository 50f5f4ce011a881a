/* Points, lines and pieces of clipped triangles, as edges and planes. */
#include "rasterizer/geometry/internal.h"

#include <math.h>
#include <stdlib.h>

#define HALF_PIXEL (TSR_SUBPIXELS / 2)

/* `shape` has its edges and planes. */
static void bin_shape(const struct tsr_loose_primitive *source, struct tsr_shape *shape, struct tsr_rect rect,
                      int64_t twice_area)
{
    struct tsr_run *run = source->run;
    struct tsr_bins *bins = &run->geometry->bins;
    if (!tsr_admit_rect(run, &rect))
        return;
    struct tsr_shape *kept = tsr_bins_alloc(bins, sizeof *kept);
    if (!kept)
        return;
    for (uint32_t i = 0; i < 3; i++)
        shape->primitive.vertices[i] = tsr_run_varyings(run, source->vertices[i]);
    shape->primitive.id = source->id;
    shape->primitive.back_facing = source->is_back;
    shape->primitive.at_origin[TSR_DEPTH] += source->depth_bias;
    *kept = *shape;
    run->stamps += tsr_estimate_stamps(rect, twice_area);
    union tsr_entry entry = {0};
    entry.shape = kept;
    tsr_bin_everywhere(bins, &entry, rect, shape->edges, TSR_MAX_EDGES);
}

static void bin_convex(const struct tsr_loose_primitive *source, struct tsr_shape *shape, const int32_t *x,
                       const int32_t *y, uint32_t count, const struct tsr_clip_window *window)
{
    int64_t twice_area = tsr_twice_area(x, y) * (count - 2);
    if (!twice_area)
        return;
    tsr_polygon_edges(x, y, count, twice_area > 0, shape->edges);
    struct tsr_rect rect = tsr_polygon_pixels(&source->run->setup->samples, x, y, count);
    bin_shape(source, shape, tsr_rect_intersect(rect, window->scissor), twice_area);
}

void tsr_bin_piece(const struct tsr_loose_primitive *source, const struct tsr_screen_vertex v[3])
{
    const int32_t x[] = {v[0].x, v[1].x, v[2].x}, y[] = {v[0].y, v[1].y, v[2].y};
    int64_t twice_area = tsr_twice_area(x, y);
    /* Snapping can turn a sliver over, and it would then cover its neighbour's samples again. */
    if (!twice_area || source->run->setup->is_back[twice_area > 0] != source->is_back)
        return;
    struct tsr_shape shape = {0};
    tsr_set_triangle_planes(&shape.primitive, v, twice_area);
    bin_convex(source, &shape, x, y, 3, &source->viewport->filled);
}

void tsr_bin_point(const struct tsr_loose_primitive *source, const struct tsr_screen_vertex *centre, uint32_t vertex)
{
    uint32_t row = source->run->setup->controls.point_size;
    float size = row ? tsr_vertex_float(tsr_run_controls(source->run, vertex), row) : 1;
    size = size > 1 ? TSR_MIN(size, TSR_MAX_POINT_SIZE) : 1;
    int32_t half = (int32_t)rintf(size * HALF_PIXEL);
    const int32_t x[] = {centre->x - half, centre->x + half, centre->x + half, centre->x - half};
    const int32_t y[] = {centre->y - half, centre->y - half, centre->y + half, centre->y + half};
    struct tsr_shape shape = {.primitive.inverse_point_size = 1 / size};
    tsr_set_origin(&shape.primitive, centre);
    bin_convex(source, &shape, x, y, 4, &source->viewport->exact);
}

/* Values change along (x, y), which is in subpixels, and stay the same across it. */
static void set_line_planes(struct tsr_primitive *primitive, const struct tsr_screen_vertex *from,
                            const struct tsr_screen_vertex *to, double x, double y)
{
    double scale = TSR_SUBPIXELS / (x * x + y * y);
    _mm_storeu_ps(primitive->dx, (to->values - from->values) * (float)(x * scale));
    _mm_storeu_ps(primitive->dy, (to->values - from->values) * (float)(y * scale));
    tsr_set_origin(primitive, from);
}

static void bin_rectangular_line(const struct tsr_loose_primitive *source, const struct tsr_screen_vertex *from,
                                 const struct tsr_screen_vertex *to)
{
    double dx = to->x - from->x, dy = to->y - from->y;
    double scale = source->run->setup->line_width * HALF_PIXEL / sqrt(dx * dx + dy * dy);
    int32_t side_x = (int32_t)rint(-dy * scale), side_y = (int32_t)rint(dx * scale);
    const int32_t x[] = {from->x - side_x, to->x - side_x, to->x + side_x, from->x + side_x};
    const int32_t y[] = {from->y - side_y, to->y - side_y, to->y + side_y, from->y + side_y};
    struct tsr_shape shape = {0};
    set_line_planes(&shape.primitive, from, to, dx, dy);
    bin_convex(source, &shape, x, y, 4, &source->viewport->exact);
}

/* The first column whose diamond a line has yet to leave, when it has come to this point. */
static int32_t next_column(const int32_t point[2], uint32_t major, int32_t shift, int32_t direction)
{
    int32_t offsets[2];
    for (uint32_t axis = 0; axis < 2; axis++)
        offsets[axis] = ((point[axis] - (axis == major ? 0 : shift)) & (TSR_SUBPIXELS - 1)) - HALF_PIXEL;
    /* The rule moves both ends a little to the left, and far less upwards, which decides every tie. */
    int32_t distance = abs(offsets[0]) + abs(offsets[1]);
    bool is_inside = distance < HALF_PIXEL || (distance == HALF_PIXEL && offsets[0] > 0);
    bool is_before = direction > 0 ? offsets[major] <= 0 : offsets[major] > 0;
    return (point[major] >> TSR_SUBPIXEL_BITS) + (is_inside || is_before ? 0 : direction);
}

/* In each column along the major axis, the pixels whose centres lie within half the width of the line. */
static void bin_bresenham_line(const struct tsr_loose_primitive *source, const struct tsr_screen_vertex *from,
                               const struct tsr_screen_vertex *to)
{
    const int32_t start[] = {from->x, from->y}, end[] = {to->x, to->y};
    int32_t delta[] = {to->x - from->x, to->y - from->y};
    uint32_t major = abs(delta[0]) < abs(delta[1]), minor = !major;
    int32_t direction = delta[major] > 0 ? 1 : -1;
    int32_t half = (int32_t)rintf(source->run->setup->line_width) * HALF_PIXEL, shift = half - HALF_PIXEL;

    int32_t first = next_column(start, major, shift, direction);
    int32_t stop = next_column(end, major, shift, direction);
    int32_t low[2], high[2], normal[2], side[2] = {0, 0};
    low[major] = direction > 0 ? first : stop + 1;
    high[major] = direction > 0 ? stop : first + 1;
    low[minor] = (TSR_MIN(start[minor], end[minor]) - half - TSR_SUBPIXELS) >> TSR_SUBPIXEL_BITS;
    high[minor] = (TSR_MAX(start[minor], end[minor]) + half + 2 * TSR_SUBPIXELS) >> TSR_SUBPIXEL_BITS;
    normal[major] = -delta[minor] * direction;
    normal[minor] = delta[major] * direction;
    side[minor] = half;

    struct tsr_shape shape = {.whole_pixels = true};
    shape.edges[0] = tsr_edge_facing(normal[0], normal[1], start[0] - side[0], start[1] - side[1]);
    shape.edges[1] = tsr_edge_facing(-normal[0], -normal[1], start[0] + side[0], start[1] + side[1]);
    /* A wide line repeats one fragment across each column. */
    if (shift)
        delta[minor] = 0;
    set_line_planes(&shape.primitive, from, to, delta[0], delta[1]);
    struct tsr_rect rect = {low[0], low[1], high[0], high[1]};
    bin_shape(source, &shape, tsr_rect_intersect(rect, source->viewport->exact.scissor),
              (int64_t)normal[minor] * half * 4);
}

void tsr_bin_line(const struct tsr_loose_primitive *source, const struct tsr_screen_vertex *from,
                  const struct tsr_screen_vertex *to)
{
    if (from->x == to->x && from->y == to->y)
        return;
    if (source->run->setup->bresenham)
        bin_bresenham_line(source, from, to);
    else
        bin_rectangular_line(source, from, to);
}
