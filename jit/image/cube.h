/* The geometry of cube maps. */
#pragma once

#include "jit/builder.h"

#define TSR_CUBE_FACES 6

/* Where a direction meets the cube */
struct tsr_cube_face {
    tsr_value index; /* 0 to 5 */
    tsr_value st[2];
    /* For derivatives */
    tsr_value is_z, is_y, sign; /* of the major axis; `sign` is its sign bit */
    tsr_value ratios[2];        /* s and t from -1 to 1 */
    tsr_value half_inverse;     /* 0.5 / |major| */
};

struct tsr_cube_face tsr_select_face(struct tsr_builder *b, const tsr_value direction[3]);
/* A change of the direction as a change of s and t. */
void tsr_face_derivative(struct tsr_builder *b, const struct tsr_cube_face *face, const tsr_value change[3],
                         tsr_value st[2]);
/* Moves a texel from just outside its face onto the neighbour. Beyond a corner it takes one of the three that meet. */
void tsr_cross_seam(struct tsr_builder *b, tsr_value size, tsr_value *x, tsr_value *y, tsr_value *face);
