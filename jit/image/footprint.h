/* Finds and reads the texels around a sample. */
#pragma once

#include "jit/image/address.h"
#include "jit/image/texels.h"

/* Where a sample lies, whatever the level. */
struct tsr_sample_point {
    tsr_value coordinates[3]; /* for a cube, s and t */
    tsr_value layer;          /* optional; for a cube array, that of the first face */
    tsr_value face;           /* only for a cube */
    tsr_value linear;         /* a mask or an i1 */
};

/* Up to 2x2 texels in one slice of a level. */
struct tsr_footprint {
    const struct tsr_level *level;
    struct tsr_axis axes[2];
    uint32_t axis_count;
    tsr_value layer, face;
    tsr_value slice_in_border;
};

/* `offset` may be NULL. */
struct tsr_footprint tsr_locate_footprint(struct tsr_image_context *c, const struct tsr_level *level,
                                          const struct tsr_sample_point *point, const tsr_value *offset);
/* Bit 0 of `corner` steps along x, and bit 1 along y. */
tsr_value tsr_corner_in_border(struct tsr_image_context *c, const struct tsr_footprint *footprint, tsr_value corner);
/* A corner that is a constant must lie on its cube face: only one that is chosen at run time crosses seams. */
struct tsr_raw_texels tsr_read_corner(struct tsr_image_context *c, const struct tsr_footprint *footprint,
                                      tsr_value corner);
void tsr_read_corners(struct tsr_image_context *c, const struct tsr_footprint *footprint, struct tsr_raw_texels raw[4]);
/* Emits nothing unless it is likely to pay. */
void tsr_prefetch_below(struct tsr_image_context *c, const struct tsr_footprint *footprint,
                        const struct tsr_sample_point *point);
