/* Clipping, in double precision. A new vertex keeps weights of the primitive's own, so varyings are never copied. */
#include "rasterizer/geometry/internal.h"
#include "rasterizer/geometry/projection.h"

#include <math.h>

/* Planes 0 to 3 are the window's: low x, high x, low y and high y. */
enum { NEAR_PLANE = 4, FAR_PLANE, FIRST_DISTANCE_PLANE, MAX_PLANES = FIRST_DISTANCE_PLANE + TSR_MAX_DISTANCES };
#define MAX_VERTICES (3 + 2 * MAX_PLANES)
#define NEW_VERTEX UINT32_MAX

enum { X, Y, Z, W, WEIGHT_1, WEIGHT_2, FIRST_DISTANCE, VALUE_COUNT = FIRST_DISTANCE + TSR_MAX_DISTANCES };

struct vertex {
    double values[VALUE_COUNT];
    uint32_t source; /* in the run, or NEW_VERTEX */
};

struct polygon {
    struct vertex vertices[MAX_VERTICES];
    uint32_t count;
};

struct clipper {
    struct tsr_loose_primitive *primitive;
    const struct tsr_draw_setup *setup;
    const struct tsr_clip_window *window;
    uint32_t value_count;
};

static bool read_vertex(const struct clipper *c, uint32_t corner, struct vertex *vertex)
{
    vertex->source = c->primitive->vertices[corner];
    const float *controls = tsr_run_controls(c->primitive->run, vertex->source);
    bool is_finite = true;
    for (uint32_t i = X; i <= W; i++) {
        vertex->values[i] = tsr_vertex_float(controls, i);
        is_finite = is_finite && isfinite(vertex->values[i]);
    }
    vertex->values[WEIGHT_1] = corner == 1;
    vertex->values[WEIGHT_2] = corner == 2;
    for (uint32_t i = FIRST_DISTANCE; i < c->value_count; i++) {
        double distance = tsr_vertex_float(controls, TSR_FIRST_DISTANCE_ROW + i - FIRST_DISTANCE);
        vertex->values[i] = isnan(distance) ? 0 : TSR_CLAMP(distance, -0x1p128, 0x1p128);
    }
    return is_finite;
}

static double distance_to(const struct clipper *c, uint32_t plane, const struct vertex *vertex)
{
    const double *v = vertex->values;
    if (plane < NEAR_PLANE) {
        uint32_t axis = plane / 2;
        return plane % 2 ? c->window->high[axis] * v[W] - v[axis] : v[axis] - c->window->low[axis] * v[W];
    }
    if (plane >= FIRST_DISTANCE_PLANE)
        return v[FIRST_DISTANCE + plane - FIRST_DISTANCE_PLANE];
    if (!c->setup->depth_clip)
        return 0;
    return plane == NEAR_PLANE ? v[Z] - c->setup->near_plane * v[W] : v[W] - v[Z];
}

/* The sum is symmetric, so both triangles of an edge get the same vertex, and a far end costs no precision. */
static void intersect(const struct clipper *c, const struct vertex *a, double a_distance, const struct vertex *b,
                      double b_distance, struct vertex *result)
{
    double total = fabs(a_distance) + fabs(b_distance);
    double a_share = fabs(b_distance) / total, b_share = fabs(a_distance) / total;
    for (uint32_t i = 0; i < c->value_count; i++)
        result->values[i] =
            a->values[i] == b->values[i] ? a->values[i] : a->values[i] * a_share + b->values[i] * b_share;
    result->source = NEW_VERTEX;
}

/* Says whether the plane cut anything away; only then is `result` filled. Fewer than three vertices are not a loop. */
static bool clip_to_plane(const struct clipper *c, uint32_t plane, bool is_loop, const struct polygon *polygon,
                          struct polygon *result)
{
    double distances[MAX_VERTICES];
    bool cuts = false;
    for (uint32_t i = 0; i < polygon->count; i++) {
        distances[i] = distance_to(c, plane, &polygon->vertices[i]);
        cuts |= distances[i] < 0;
    }
    result->count = 0;
    for (uint32_t i = 0; cuts && i < polygon->count && result->count + 2 <= MAX_VERTICES; i++) {
        uint32_t next = i + 1 < polygon->count ? i + 1 : 0;
        if (distances[i] >= 0)
            result->vertices[result->count++] = polygon->vertices[i];
        if ((next || is_loop) && distances[i] * distances[next] < 0) {
            struct vertex *cut = &result->vertices[result->count++];
            intersect(c, &polygon->vertices[i], distances[i], &polygon->vertices[next], distances[next], cut);
            if (plane < NEAR_PLANE) /* Between two far ends, rounding would leave it far from the plane. */
                cut->values[plane / 2] = (plane % 2 ? c->window->high : c->window->low)[plane / 2] * cut->values[W];
        }
    }
    return cuts;
}

static bool project(const struct clipper *c, const struct vertex *vertex, struct tsr_screen_vertex *screen)
{
    const struct tsr_viewport *viewport = c->primitive->viewport;
    const double *v = vertex->values;
    if (!(v[W] > 0))
        return false;
    float depth, inverse_w = (float)(1 / v[W]);
    __m128 position[4];
    for (uint32_t i = X; i <= W; i++)
        position[i] = _mm_set1_ps((float)v[i]);
    struct tsr_projected projected = tsr_project(viewport, c->window, position);
    if (vertex->source != NEW_VERTEX && !_mm_movemask_ps(projected.outside)) {
        screen->x = (int32_t)tsr_float_bits(projected.x[0]);
        screen->y = (int32_t)tsr_float_bits(projected.y[0]);
        depth = projected.depth[0];
    } else {
        int32_t place[2];
        for (uint32_t axis = 0; axis < 2; axis++) {
            double device = TSR_CLAMP(v[axis] / v[W], c->window->low[axis], c->window->high[axis]);
            place[axis] = (int32_t)rint(device * viewport->scale[axis] + viewport->offset[axis]);
        }
        screen->x = place[0];
        screen->y = place[1];
        depth = (float)(v[Z] / v[W] * viewport->scale[2] + viewport->offset[2]);
    }
    screen->values = _mm_setr_ps(depth, inverse_w, (float)(v[WEIGHT_1] / v[W]), (float)(v[WEIGHT_2] / v[W]));
    return true;
}

/* Finds the facing and the depth bias of the whole polygon, and says whether it is drawn. */
static bool face_polygon(const struct clipper *c, const struct tsr_screen_vertex *v, uint32_t count)
{
    int64_t total = 0, largest = 0;
    uint32_t largest_piece = 1;
    for (uint32_t i = 1; i + 1 < count; i++) {
        int64_t area = tsr_twice_area((int32_t[]){v[0].x, v[i].x, v[i + 1].x}, (int32_t[]){v[0].y, v[i].y, v[i + 1].y});
        total += area;
        if (TSR_MAX(area, -area) > TSR_MAX(largest, -largest)) {
            largest = area;
            largest_piece = i;
        }
    }
    /* A polygon with no area is back-facing, and still has edges and corners to draw. */
    bool clockwise = total ? total > 0 : c->setup->is_back[1];
    c->primitive->is_back = c->setup->is_back[clockwise];
    if (c->setup->bias.enabled) {
        struct tsr_primitive planes = {0};
        const struct tsr_screen_vertex piece[] = {v[0], v[largest_piece], v[largest_piece + 1]};
        if (largest)
            tsr_set_triangle_planes(&planes, piece, largest);
        c->primitive->depth_bias = tsr_depth_bias(&c->setup->bias, &planes, v, count);
    }
    return !c->setup->is_culled[clockwise];
}

static void bin_polygon(const struct clipper *c, const struct polygon *polygon, const struct tsr_screen_vertex *v)
{
    if (!face_polygon(c, v, polygon->count))
        return;
    for (uint32_t i = 0; i < polygon->count; i++) {
        if (c->setup->polygon_mode == VK_POLYGON_MODE_LINE)
            tsr_bin_line(c->primitive, &v[i], &v[(i + 1) % polygon->count]);
        else if (c->setup->polygon_mode == VK_POLYGON_MODE_POINT && polygon->vertices[i].source != NEW_VERTEX)
            tsr_bin_point(c->primitive, &v[i], polygon->vertices[i].source);
        else if (c->setup->polygon_mode == VK_POLYGON_MODE_FILL && i >= 2)
            tsr_bin_piece(c->primitive, (struct tsr_screen_vertex[]){v[0], v[i - 1], v[i]});
    }
}

void tsr_clip_and_bin(struct tsr_loose_primitive *primitive)
{
    const struct tsr_draw_setup *setup = primitive->run->setup;
    uint32_t corner_count = primitive->run->corner_count;
    uint32_t distance_count = TSR_MIN(setup->controls.clip_count, TSR_MAX_DISTANCES);
    bool is_filled = corner_count == 3 && setup->polygon_mode == VK_POLYGON_MODE_FILL;
    const struct clipper c = {primitive, setup, is_filled ? &primitive->viewport->filled : &primitive->viewport->exact,
                              FIRST_DISTANCE + distance_count};
    struct polygon polygons[2], *polygon = polygons;
    for (polygon->count = 0; polygon->count < corner_count; polygon->count++) {
        if (!read_vertex(&c, polygon->count, &polygon->vertices[polygon->count]))
            return;
    }
    for (uint32_t plane = 0; plane < FIRST_DISTANCE_PLANE + distance_count; plane++) {
        struct polygon *other = &polygons[polygon == polygons];
        if (clip_to_plane(&c, plane, corner_count == 3, polygon, other))
            polygon = other;
        if (polygon->count < corner_count)
            return;
    }

    struct tsr_screen_vertex screen[MAX_VERTICES];
    for (uint32_t i = 0; i < polygon->count; i++) {
        if (!project(&c, &polygon->vertices[i], &screen[i]))
            return;
    }
    if (corner_count == 1)
        tsr_bin_point(primitive, screen, primitive->vertices[0]);
    else if (corner_count == 2)
        tsr_bin_line(primitive, &screen[primitive->is_reversed], &screen[!primitive->is_reversed]);
    else
        bin_polygon(&c, polygon, screen);
}
