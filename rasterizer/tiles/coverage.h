/* Finds the stamps of a tile that a primitive covers. */
#pragma once

#include "rasterizer/tiles/layout.h"

struct tsr_coverage_job {
    const struct tsr_sample_pattern *samples;
    int32_t x, y; /* of the tile */
};

/* Each appends stamps for `primitive` within `area`, and gives their new end. There must be room for a whole tile's. */
struct tsr_stamp *tsr_cover_triangle(const struct tsr_coverage_job *job, const struct tsr_edge edges[3],
                                     struct tsr_tile_area area, const struct tsr_primitive *primitive,
                                     struct tsr_stamp *stamps);
struct tsr_stamp *tsr_cover_shape(const struct tsr_coverage_job *job, const struct tsr_shape *shape,
                                  struct tsr_tile_area area, struct tsr_stamp *stamps);
