/* Sampling through a YCbCr conversion: each plane is sampled as a texture of its own, and a matrix makes RGBA. */
#pragma once

#include "jit/image/arguments.h"

struct tsr_ycbcr_plane {
    struct tsr_texture texture;
    float shift[2];    /* added to the coordinates where chroma samples are cosited */
    int8_t sources[4]; /* for Cr, Y, Cb and A: which of the plane's components that is, or -1 */
};

struct tsr_ycbcr_view {
    struct tsr_ycbcr_plane planes[TSR_MAX_PLANES];
    uint32_t plane_count;
    float matrix[4][5]; /* RGBA from (Cr, Y, Cb, A, 1) */
};

/* Called by an image routine, with its own arguments. */
void tsr_sample_ycbcr(struct tsr_image_arguments *arguments, const struct tsr_texture *texture,
                      const struct tsr_sampler *sampler, struct tsr_thread *thread, tsr_image_routine *routine);
