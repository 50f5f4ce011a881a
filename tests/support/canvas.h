/* One draw of given vertices into a float image that starts as zeros, with every sample read back. */
#pragma once

#include "tests/support/gpu.h"

/* Powers of two keep the way from pixels to clip coordinates and back exact. It spans several tiles. */
#define CANVAS_WIDTH 256
#define CANVAS_HEIGHT 64
#define CANVAS_SUBPIXELS 256

struct canvas_vertex {
    float position[4], color[4];
    float point_size, clip_distance;
};

enum canvas_output {
    CANVAS_FLAT, /* with the instance added to alpha */
    CANVAS_SMOOTH,
    CANVAS_LINEAR,
    CANVAS_POINT_COORD,
    CANVAS_FACTS, /* depth, whether it faces the front, and the primitive's number */
};

/* Edit `state` between canvas_init and canvas_draw. */
struct canvas {
    struct gpu *gpu;
    struct gpu_image *image;
    struct gpu_pass *pass;
    struct gpu_graphics_state state;
    enum canvas_output output;
    const uint16_t *indices; /* optional */
    uint32_t index_count, instance_count;
    const VkViewport *viewport; /* optional */
    const float (*samples)[CANVAS_HEIGHT][CANVAS_WIDTH][4];
};

void canvas_init(struct canvas *canvas, struct gpu *gpu, uint32_t samples);
/* Makes colours add up, which counts how often each sample is covered. */
void canvas_accumulate(struct canvas *canvas);
/* Fills in `samples`, which last until gpu_release. */
void canvas_draw(struct canvas *canvas, const struct canvas_vertex *vertices, uint32_t count);

/* From pixels. Its colour is (value, 0, 0, 1). */
struct canvas_vertex canvas_vertex(double x, double y, float value);
/* A standard sample location from the specification, in pixels. */
double canvas_sample_place(uint32_t samples, uint32_t sample, uint32_t axis);

#define canvas_foreach_pixel(x, y)                  \
    for (int32_t y = 0; (y) < CANVAS_HEIGHT; (y)++) \
        for (int32_t x = 0; (x) < CANVAS_WIDTH; (x)++)

void canvas_expect(const struct canvas *canvas, uint32_t sample, int32_t x, int32_t y, uint32_t component,
                   double expected, double tolerance);
