/* Scales, filters and converts one row of a blit. */
#pragma once

#include "jit/engine.h"

struct tsr_blit_key {
    VkFormat source, target; /* uncompressed */
    uint32_t filtered_axes;  /* 0 for the nearest texel, or else 2 or 3 */
};

/* Target texel i samples the source at u = origin + (i + 0.5) * step. */
struct tsr_blit_row {
    uint8_t *target;        /* of texel `first` */
    const uint8_t *rows[4]; /* the upper and lower source row, in the nearer and the farther slice */
    float lower_weight, farther_weight;
    float origin, step;
    int32_t last_column;   /* of the source */
    uint32_t first, count; /* count is a multiple of TSR_LANES */
    uint32_t consecutive;  /* nearest only: each vector's source texels follow one another */
};

typedef void tsr_blit_function(const struct tsr_blit_row *row);

VkResult tsr_request_blit_routine(struct tsr_jit *jit, const struct tsr_blit_key *key, struct tsr_routine **routine);
