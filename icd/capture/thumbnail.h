/* One layer of an attachment as a picture for people. */
#pragma once

#include "icd/check/causes.h"

struct tsr_thumbnail {
    uint8_t *rgb; /* for the caller to free; NULL without memory */
    uint32_t width, height;
    /* The values that black and white stand for. Depth, stencil and integers are stretched to their range. */
    double black, white;
    uint64_t undefined[TSR_CAUSE_KIND_COUNT]; /* texels of the surface */
};

/* Shows sample 0, made smaller by a whole factor if it is large. Wherever a texel is undefined there are stripes in the
 * colour of the cause. */
struct tsr_thumbnail tsr_draw_thumbnail(const struct tsr_surface *surface, uint32_t layer,
                                        const struct tsr_shadow *shadow, const struct tsr_causes *causes);
