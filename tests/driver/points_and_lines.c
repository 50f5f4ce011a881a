/* Points and lines against the shapes that the specification gives them. */
#include "tests/support/canvas.h"
#include "tests/support/random.h"

#include <math.h>

/* An odd number of subpixels, so that no edge lies on a sample. */
static double random_place(uint64_t *seed, uint32_t pixels)
{
    return (random_below(seed, pixels * CANVAS_SUBPIXELS) | 1) / (double)CANVAS_SUBPIXELS;
}

static void a_point_is_a_square_with_its_own_coordinates(void **state)
{
    uint64_t seed = 4;
    for (uint32_t round = 0; round < 12; round++) {
        double centre_x = random_place(&seed, CANVAS_WIDTH), centre_y = random_place(&seed, CANVAS_HEIGHT);
        struct canvas_vertex point = canvas_vertex(centre_x, centre_y, 0);
        point.point_size = 1 + (float)(round * round) / 2;
        struct canvas canvas;
        canvas_init(&canvas, *state, 1);
        canvas.output = CANVAS_POINT_COORD;
        canvas.state.assembly.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
        canvas_draw(&canvas, &point, 1);
        canvas_foreach_pixel (x, y) {
            double s = 0.5 + (x + 0.5 - centre_x) / point.point_size, t = 0.5 + (y + 0.5 - centre_y) / point.point_size;
            bool is_inside = s > 0 && s < 1 && t > 0 && t < 1;
            canvas_expect(&canvas, 0, x, y, 3, is_inside, 0);
            canvas_expect(&canvas, 0, x, y, 0, is_inside ? s : 0, 1e-6);
            canvas_expect(&canvas, 0, x, y, 1, is_inside ? t : 0, 1e-6);
        }
        gpu_release(*state);
    }
}

struct line {
    double x, y, dx, dy;
};

static struct line draw_random_line(struct canvas *canvas, uint64_t *seed, VkLineRasterizationMode mode, float width)
{
    const VkPipelineRasterizationLineStateCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_LINE_STATE_CREATE_INFO, .lineRasterizationMode = mode};
    struct line line = {.x = 100 + random_place(seed, CANVAS_HEIGHT)};
    line.y = random_place(seed, CANVAS_HEIGHT);
    line.dx = 100 + random_place(seed, CANVAS_HEIGHT) - line.x;
    line.dy = random_place(seed, CANVAS_HEIGHT) - line.y;
    const struct canvas_vertex ends[] = {canvas_vertex(line.x, line.y, 0),
                                         canvas_vertex(line.x + line.dx, line.y + line.dy, 1)};
    canvas->output = CANVAS_SMOOTH;
    canvas->state.assembly.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST;
    canvas->state.rasterization.lineWidth = width;
    canvas->state.rasterization.pNext = &info;
    canvas_draw(canvas, ends, 2);
    return line;
}

static void a_rectangular_line_covers_its_rectangle(void **state)
{
    const double snapping = 1.0 / CANVAS_SUBPIXELS;
    uint64_t seed = 5;
    for (uint32_t round = 0; round < 12; round++) {
        const float width = 1 + 0.75F * (float)round;
        struct canvas canvas;
        canvas_init(&canvas, *state, round % 2 ? 4 : 1);
        struct line line = draw_random_line(&canvas, &seed, VK_LINE_RASTERIZATION_MODE_RECTANGULAR, width);
        uint32_t samples = canvas.image->info.samples;
        double length = hypot(line.dx, line.dy);
        for (uint32_t sample = 0; sample < samples; sample++) {
            canvas_foreach_pixel (x, y) {
                double px = x + canvas_sample_place(samples, sample, 0) - line.x;
                double py = y + canvas_sample_place(samples, sample, 1) - line.y;
                double along = (px * line.dx + py * line.dy) / length, across = (px * line.dy - py * line.dx) / length;
                double inside = fmin(fmin(along, length - along), width / 2 - fabs(across));
                if (fabs(inside) > snapping)
                    canvas_expect(&canvas, sample, x, y, 3, inside > 0, 0);
                if (inside > snapping && samples == 1)
                    canvas_expect(&canvas, sample, x, y, 0, along / length, 1e-5);
            }
        }
        gpu_release(*state);
    }
}

/* Turned by 45 degrees a diamond is a square, and the line is cut to it one axis at a time. */
static bool leaves_diamond(struct line line, int32_t x, int32_t y)
{
    double enters = 0, leaves = INFINITY;
    for (int sign = -1; sign <= 1; sign += 2) {
        double start = (line.x - 1e-5 - x - 0.5) + sign * (line.y - 1e-9 - y - 0.5), speed = line.dx + sign * line.dy;
        double first = (-0.5 - start) / speed, second = (0.5 - start) / speed;
        enters = fmax(enters, fmin(first, second));
        leaves = fmin(leaves, fmax(first, second));
    }
    return enters < leaves && leaves <= 1;
}

static void a_bresenham_line_follows_the_diamond_exit_rule(void **state)
{
    uint64_t seed = 6;
    for (uint32_t round = 0; round < 40; round++) {
        const int32_t width = 1 + (int32_t)round % 4;
        struct canvas canvas;
        canvas_init(&canvas, *state, round % 5 ? 1 : 4);
        struct line line = draw_random_line(&canvas, &seed, VK_LINE_RASTERIZATION_MODE_BRESENHAM, (float)width);
        bool is_steep = fabs(line.dy) > fabs(line.dx);
        *(is_steep ? &line.x : &line.y) -= (width - 1) / 2.0;
        canvas_foreach_pixel (x, y) {
            bool is_drawn = false;
            for (int32_t i = 0; i < width; i++)
                is_drawn |= leaves_diamond(line, x - i * is_steep, y - i * !is_steep);
            canvas_expect(&canvas, canvas.image->info.samples - 1, x, y, 3, is_drawn, 0);
        }
        gpu_release(*state);
    }
}

static void polygon_modes_draw_edges_or_corners(void **state)
{
    const struct canvas_vertex corners[] = {canvas_vertex(100.5, 10.5, 7), canvas_vertex(150.5, 10.5, 8),
                                            canvas_vertex(100.5, 50.5, 9)};
    for (VkPolygonMode mode = VK_POLYGON_MODE_FILL; mode <= VK_POLYGON_MODE_POINT; mode++) {
        struct canvas canvas;
        canvas_init(&canvas, *state, 1);
        canvas.state.rasterization.polygonMode = mode;
        canvas_draw(&canvas, corners, 3);
        canvas_expect(&canvas, 0, 110, 20, 0, mode == VK_POLYGON_MODE_FILL ? 7 : 0, 0);
        canvas_expect(&canvas, 0, 100, 30, 0, mode != VK_POLYGON_MODE_POINT ? 7 : 0, 0);
        canvas_expect(&canvas, 0, 125, 30, 0, mode == VK_POLYGON_MODE_LINE ? 7 : 0, 0);
        canvas_expect(&canvas, 0, 100, 10, 0, 7, 0);
        gpu_release(*state);
    }
}

static int setup_with_line_modes(void **state)
{
    *state = gpu_open(&(struct gpu_options){.newest = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_point_is_a_square_with_its_own_coordinates),
        cmocka_unit_test(a_rectangular_line_covers_its_rectangle),
        cmocka_unit_test(a_bresenham_line_follows_the_diamond_exit_rule),
        cmocka_unit_test(polygon_modes_draw_edges_or_corners),
    };
    return cmocka_run_group_tests(tests, setup_with_line_modes, gpu_teardown);
}
