/* From a sample's coordinate to the texels along one axis. */
#pragma once

#include "jit/image/context.h"

#define TSR_SUBTEXEL_BITS 8
#define TSR_ONE_TEXEL (1 << TSR_SUBTEXEL_BITS)

struct tsr_axis {
    uint32_t index;     /* 0 to 2 */
    tsr_value size;     /* of the level */
    tsr_value first;    /* the first of two texels, before wrapping */
    tsr_value fraction; /* the second one's weight, in 256ths; 0 where the filter is nearest */
};

/* `linear` is a mask or an i1, and `offset` may be NULL. */
struct tsr_axis tsr_locate(struct tsr_image_context *c, uint32_t index, tsr_value coordinate, tsr_value size,
                           tsr_value linear, tsr_value offset);
/* Texel `first` + `step`, for a step of 0 or 1, brought inside the level whatever the coordinate was. */
tsr_value tsr_wrap(struct tsr_image_context *c, const struct tsr_axis *axis, tsr_value step);
/* The lanes in which the border stands in for that texel. */
tsr_value tsr_in_border(struct tsr_image_context *c, const struct tsr_axis *axis, tsr_value step);
