/* Filtering within one level, and between two results. */
#pragma once

#include "jit/image/footprint.h"

/* The results are as from tsr_decode_tap, with the border and the depth comparison applied. */
void tsr_filter_level(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_sample_point *point,
                      tsr_value rgba[4]);
/* The one texel at the point, or the first of its footprint if the filter is linear. `offset` may be NULL. */
void tsr_read_first_texel(struct tsr_image_context *c, const struct tsr_level *level,
                          const struct tsr_sample_point *point, const tsr_value *offset, tsr_value rgba[4]);
/* The 2x2 texels around the point, row by row. */
void tsr_read_footprint(struct tsr_image_context *c, const struct tsr_level *level,
                        const struct tsr_sample_point *point, tsr_value texels[4][4]);

/* Runs the code between the two calls once, and again if a lane gives weight to a second result. Then combines them. */
struct tsr_pair {
    tsr_value weight; /* NULL if there is never a second result */
    tsr_value step;   /* 0, then 1 */
    tsr_value outer_mask;
    struct tsr_loop loop;
    struct tsr_merge merge;
};

struct tsr_pair tsr_begin_pair(struct tsr_image_context *c, tsr_value weight_or_null);
void tsr_end_pair(struct tsr_image_context *c, struct tsr_pair *pair, tsr_value rgba[4]);

/* A depth comparison leaves one. */
static inline uint32_t tsr_filtered_components(const struct tsr_image_context *c)
{
    return c->op->has_dref ? 1 : 4;
}
