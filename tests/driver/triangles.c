/* Triangles against models of the fill rule, of clipping and of interpolation. */
#include "tests/support/canvas.h"
#include "tests/support/random.h"

#include <math.h>

struct point {
    double x, y;
};

/* Exact for subpixel coordinates. */
static double cross(struct point a, struct point b, struct point c)
{
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* A sample on an edge belongs to the triangle that a tiny step to the right, and a tinier one down, leads into. */
static bool covers(const struct point corners[3], struct point sample)
{
    double turn = cross(corners[0], corners[1], corners[2]);
    for (uint32_t i = 0; i < 3; i++) {
        struct point a = corners[i], b = corners[(i + 1) % 3];
        double side = cross(a, b, sample);
        if (side == 0)
            side = a.y != b.y ? a.y - b.y : b.x - a.x;
        if (side * turn <= 0)
            return false;
    }
    return true;
}

static struct point sample_point(uint32_t samples, uint32_t sample, int32_t x, int32_t y)
{
    return (struct point){x + canvas_sample_place(samples, sample, 0), y + canvas_sample_place(samples, sample, 1)};
}

static double random_steps(uint64_t *seed, double range, double step)
{
    return floor(random_unit(seed) * range / step) * step;
}

/* Of all sizes, and often with corners and edges that lie exactly on samples. */
static void random_triangle(uint64_t *seed, struct point corners[3])
{
    double size = 1 << random_below(seed, 12), step = 1.0 / (1 << 4 * random_below(seed, 3));
    double x = random_steps(seed, CANVAS_WIDTH, 0.5), y = random_steps(seed, CANVAS_HEIGHT, 0.5);
    for (uint32_t i = 0; i < 3; i++)
        corners[i] = (struct point){x + random_steps(seed, 2 * size, step) - size,
                                    y + random_steps(seed, 2 * size, step) - size};
}

static void coverage_follows_the_fill_rule(void **state)
{
    enum { COUNT = 60 };
    uint64_t seed = 1;
    for (uint32_t samples = 1; samples <= 16; samples *= 2) {
        struct point corners[COUNT][3];
        struct canvas_vertex vertices[COUNT][3];
        for (uint32_t i = 0; i < COUNT; i++) {
            random_triangle(&seed, corners[i]);
            for (uint32_t j = 0; j < 3; j++)
                vertices[i][j] = canvas_vertex(corners[i][j].x, corners[i][j].y, (float)i + 1);
        }
        struct canvas canvas;
        canvas_init(&canvas, *state, samples);
        canvas_accumulate(&canvas);
        canvas_draw(&canvas, vertices[0], 3 * COUNT);
        for (uint32_t sample = 0; sample < samples; sample++) {
            canvas_foreach_pixel (x, y) {
                struct point place = sample_point(samples, sample, x, y);
                uint32_t sum = 0;
                for (uint32_t i = 0; i < COUNT; i++)
                    sum += covers(corners[i], place) ? i + 1 : 0;
                canvas_expect(&canvas, sample, x, y, 0, sum, 0);
            }
        }
        gpu_release(*state);
    }
}

static void clipped_and_whole_triangles_leave_no_seam(void **state)
{
    enum { SPOKES = 24 };
    uint64_t seed = 2;
    for (uint32_t round = 0; round < 8; round++) {
        struct canvas_vertex vertices[SPOKES + 2];
        struct point hub = {random_unit(&seed) * CANVAS_WIDTH, random_unit(&seed) * CANVAS_HEIGHT};
        vertices[0] = canvas_vertex(hub.x, hub.y, 1);
        for (uint32_t i = 0; i < SPOKES; i++) {
            double angle = 2 * M_PI * (i + random_unit(&seed)) / SPOKES, length = 400 << random_below(&seed, 14);
            vertices[i + 1] = canvas_vertex(hub.x + length * cos(angle), hub.y + length * sin(angle), 1);
        }
        vertices[SPOKES + 1] = vertices[1];
        struct canvas canvas;
        canvas_init(&canvas, *state, round % 2 ? 4 : 1);
        canvas_accumulate(&canvas);
        canvas.state.assembly.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN;
        canvas_draw(&canvas, vertices, SPOKES + 2);
        for (uint32_t sample = 0; sample < canvas.image->info.samples; sample++) {
            canvas_foreach_pixel (x, y)
                canvas_expect(&canvas, sample, x, y, 0, 1, 0);
        }
        gpu_release(*state);
    }
}

/* The weights of the vertices at a pixel's centre, each divided by the pixel's w. */
static void weights_at(const struct canvas_vertex v[3], int32_t x, int32_t y, double weights[3])
{
    double px = (2 * x + 1.0) / CANVAS_WIDTH - 1, py = (2 * y + 1.0) / CANVAS_HEIGHT - 1, determinant = 0;
    for (uint32_t i = 0; i < 3; i++) {
        const float *a = v[(i + 1) % 3].position, *b = v[(i + 2) % 3].position;
        double plane[] = {(double)a[1] * b[3] - (double)a[3] * b[1], (double)a[3] * b[0] - (double)a[0] * b[3],
                          (double)a[0] * b[1] - (double)a[1] * b[0]};
        weights[i] = plane[0] * px + plane[1] * py + plane[2];
        determinant += plane[2] * v[i].position[3];
    }
    for (uint32_t i = 0; i < 3; i++)
        weights[i] /= determinant;
}

static uint32_t check_interpolation(const struct canvas *canvas, const struct canvas_vertex v[3])
{
    const double margin = 2e-3;
    uint32_t checked = 0;
    canvas_foreach_pixel (x, y) {
        double weights[3], inverse_w = 0, depth = 0, distance = 0, linear = 0, smooth = 0;
        weights_at(v, x, y, weights);
        for (uint32_t i = 0; i < 3; i++) {
            inverse_w += weights[i];
            depth += weights[i] * v[i].position[2];
            distance += weights[i] * v[i].clip_distance;
            smooth += weights[i] * v[i].color[0];
            linear += weights[i] * v[i].position[3] * v[i].color[0];
        }
        double inside = fmin(fmin(weights[0], weights[1]), fmin(weights[2], fmin(distance, fmin(depth, 1 - depth))));
        const double expected[] = {
            [CANVAS_SMOOTH] = smooth / inverse_w, [CANVAS_LINEAR] = linear, [CANVAS_FACTS] = depth};
        if (fabs(inside) > margin)
            canvas_expect(canvas, 0, x, y, 3, inside > 0, 0);
        if (inside > margin)
            canvas_expect(canvas, 0, x, y, 0, expected[canvas->output], margin);
        checked += inside > margin;
    }
    return checked;
}

static void varyings_and_depth_survive_clipping(void **state)
{
    static const struct canvas_vertex triangles[][3] = {
        {{{-0.9F, -0.8F, 0.1F, 1}, {0, 0, 0, 1}, 1, 1},
         {{2.7F, -2, 2.5F, 3}, {1, 0, 0, 1}, 1, 1},
         {{0.2F, 1.8F, 1, 2}, {0.25F, 0, 0, 1}, 1, 1}},
        /* Through the near and far planes, and a clip distance */
        {{{-1.5F, -1, -0.5F, 1}, {0, 0, 0, 1}, 1, 1},
         {{3, -2, 3.5F, 2}, {1, 0, 0, 1}, 1, 1},
         {{0, 3, 1, 2}, {0.5F, 0, 0, 1}, 1, -0.5F}},
        /* Behind the eye */
        {{{-2, 0.5F, 1.5F, 2}, {1, 0, 0, 1}, 1, 1},
         {{2, 0.25F, 1.5F, 2}, {0, 0, 0, 1}, 1, 1},
         {{0, 1, -1, -0.5F}, {0.5F, 0, 0, 1}, 1, 1}},
    };
    static const enum canvas_output outputs[] = {CANVAS_SMOOTH, CANVAS_LINEAR, CANVAS_FACTS};
    for (size_t i = 0; i < TSR_COUNT_OF(triangles) * TSR_COUNT_OF(outputs); i++) {
        struct canvas canvas;
        canvas_init(&canvas, *state, 1);
        canvas.output = outputs[i % TSR_COUNT_OF(outputs)];
        canvas_draw(&canvas, triangles[i / TSR_COUNT_OF(outputs)], 3);
        assert_true(check_interpolation(&canvas, triangles[i / TSR_COUNT_OF(outputs)]) > 1000);
        gpu_release(*state);
    }
}

static void culling_follows_the_winding_on_the_screen(void **state)
{
    const VkViewport flipped = {0, CANVAS_HEIGHT, CANVAS_WIDTH, -CANVAS_HEIGHT, 0, 1};
    for (uint32_t i = 0; i < 32; i++) {
        bool front_is_clockwise = i & 4, flips = i & 8;
        double far = i & 16 ? 1e6 : 100;
        /* Clockwise on the left, and counter-clockwise on the right */
        const struct canvas_vertex vertices[] = {
            canvas_vertex(128, 0, 1), canvas_vertex(128, 64, 1), canvas_vertex(128 - far, 32, 1),
            canvas_vertex(128, 0, 1), canvas_vertex(128, 64, 1), canvas_vertex(128 + far, 32, 1),
        };
        struct canvas canvas;
        canvas_init(&canvas, *state, 1);
        canvas.output = CANVAS_FACTS;
        canvas.viewport = flips ? &flipped : NULL;
        canvas.state.rasterization.cullMode = i % 4;
        canvas.state.rasterization.frontFace = front_is_clockwise;
        canvas_draw(&canvas, vertices, TSR_COUNT_OF(vertices));
        for (uint32_t right = 0; right < 2; right++) {
            bool is_front = (right == flips) == front_is_clockwise;
            bool is_drawn = !(i & (is_front ? VK_CULL_MODE_FRONT_BIT : VK_CULL_MODE_BACK_BIT));
            canvas_expect(&canvas, 0, right ? 140 : 110, 32, 3, is_drawn, 0);
            canvas_expect(&canvas, 0, right ? 140 : 110, 32, 1, is_drawn && is_front, 0);
        }
        gpu_release(*state);
    }
}

static void a_viewport_bounds_triangles_at_any_fraction(void **state)
{
    const VkViewport viewports[] = {{10, 4, 200, 50, 0, 1}, {10.25F, 4.5F, 200.5F, 50.25F, 0, 1}};
    const struct canvas_vertex vertices[] = {canvas_vertex(-900, -90, 1), canvas_vertex(900, -90, 1),
                                             canvas_vertex(128, 900, 1)};
    for (const VkViewport *v = viewports; v < viewports + TSR_COUNT_OF(viewports); v++) {
        struct canvas canvas;
        canvas_init(&canvas, *state, 4);
        canvas_accumulate(&canvas);
        canvas.viewport = v;
        canvas_draw(&canvas, vertices, 3);
        for (uint32_t sample = 0; sample < 4; sample++) {
            canvas_foreach_pixel (x, y) {
                struct point p = sample_point(4, sample, x, y);
                bool is_inside = p.x > v->x && p.x < v->x + v->width && p.y > v->y && p.y < v->y + v->height;
                canvas_expect(&canvas, sample, x, y, 0, is_inside, 0);
            }
        }
        gpu_release(*state);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coverage_follows_the_fill_rule),
        cmocka_unit_test(clipped_and_whole_triangles_leave_no_seam),
        cmocka_unit_test(varyings_and_depth_survive_clipping),
        cmocka_unit_test(culling_follows_the_winding_on_the_screen),
        cmocka_unit_test(a_viewport_bounds_triangles_at_any_fraction),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
