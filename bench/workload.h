/* The benchmark's workloads, and the scenes that they draw. */
#pragma once

#include "bench/pass.h"

struct scene {
    struct pass pass;
    struct pipeline pipeline, lighting;
    struct buffer vertices, indices;
    uint32_t index_count, sprite_rows, sprite_columns;
    struct image picture;
    struct buffer pixels;                    /* the picture's texels, if the workload reads them back itself */
    void (*draw)(const struct scene *scene); /* inside the pass, if there is one; may be NULL */
};

/* What is timed is frames of the prepared scene, unless there is a function to time once instead. */
struct workload {
    const char *name, *description;
    void (*prepare)(struct scene *scene, const struct workload *workload);
    void (*once)(struct scene *scene, const struct workload *workload);
    VkExtent2D size;
    VkFormat format;
    VkSampleCountFlagBits samples;
    uint32_t rows, columns; /* of the mesh's quads, of the sprites, or of the small kernels */
};

/* Ends with an element that has no name. */
extern const struct workload workloads[];

/* Records, submits and waits. */
void run_frame(const struct scene *scene);

void prepare_compute(struct scene *scene, const struct workload *workload);
void run_compute(struct scene *scene, const struct workload *workload);
