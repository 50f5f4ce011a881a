/* The level of detail of a sample, and the line along which an anisotropic one is spread. */
#pragma once

#include "jit/image/context.h"
#include "jit/image/cube.h"

struct tsr_lod {
    tsr_value unclamped, clamped; /* scalar where the operands are */
    bool by_quad;                 /* the lanes of each quad agree */
    tsr_value probes;             /* f32: how many samples to average; NULL if always one */
    tsr_value line[2];            /* the longer derivative */
};

/* `face` is NULL unless the image is a cube. */
struct tsr_lod tsr_compute_lod(struct tsr_image_context *c, const struct tsr_cube_face *face);
