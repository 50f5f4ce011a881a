#include "jit/image/cube.h"

enum edge { LEFT, RIGHT, TOP, BOTTOM, EDGE_COUNT };
enum { SEAM_BITS = 5, FACE_BITS = 3 };

/* Directions, numbered like the faces that they point at. */
enum direction { PLUS_X, MINUS_X, PLUS_Y, MINUS_Y, PLUS_Z, MINUS_Z };

/* The directions in which s and t grow on each face. */
static const enum direction face_axes[TSR_CUBE_FACES][2] = {
    {MINUS_Z, MINUS_Y}, {PLUS_Z, MINUS_Y}, {PLUS_X, PLUS_Z}, {PLUS_X, MINUS_Z}, {PLUS_X, MINUS_Y}, {MINUS_X, MINUS_Y},
};

static tsr_value with_sign(struct tsr_builder *b, tsr_value x, tsr_value sign)
{
    return tsr_as_float(b, tsr_xor(b, tsr_as_int(b, x), sign));
}

/* A vector in the face's own axes: s, t and outward. */
static void project(struct tsr_builder *b, const struct tsr_cube_face *face, const tsr_value v[3], tsr_value out[3])
{
    tsr_value signed_x = with_sign(b, v[0], face->sign), signed_z = with_sign(b, v[2], face->sign);
    out[0] = tsr_select(b, face->is_z, signed_x, tsr_select(b, face->is_y, v[0], tsr_neg(b, signed_z)));
    out[1] = tsr_select(b, face->is_y, signed_z, tsr_neg(b, v[1]));
    out[2] = tsr_select(b, face->is_z, signed_z, tsr_select(b, face->is_y, with_sign(b, v[1], face->sign), signed_x));
}

struct tsr_cube_face tsr_select_face(struct tsr_builder *b, const tsr_value direction[3])
{
    tsr_value v[3], size[3], own[3];
    for (uint32_t i = 0; i < 3; i++) {
        v[i] = tsr_splat(b, direction[i]);
        size[i] = tsr_abs(b, v[i]);
    }
    struct tsr_cube_face face = {.is_z = tsr_ge(b, size[2], tsr_max(b, size[0], size[1]))};
    face.is_y = tsr_and(b, tsr_not(b, face.is_z), tsr_ge(b, size[1], size[0]));
    tsr_value major = tsr_select(b, face.is_z, v[2], tsr_select(b, face.is_y, v[1], v[0]));
    /* A comparison, because the sign bit of a NaN depends on the code generator. */
    face.sign = tsr_and(b, tsr_resize(b, tsr_lt(b, major, tsr_float(b, 0)), b->i32), tsr_int(b, INT32_MIN));
    tsr_value positive =
        tsr_select(b, face.is_z, tsr_int(b, PLUS_Z), tsr_select(b, face.is_y, tsr_int(b, PLUS_Y), tsr_int(b, PLUS_X)));
    face.index = tsr_or(b, positive, tsr_ushr(b, face.sign, tsr_int(b, 31)));

    project(b, &face, v, own);
    tsr_value half = tsr_float(b, 0.5F), inverse = tsr_div(b, tsr_float(b, 1), tsr_abs(b, major));
    face.half_inverse = tsr_mul(b, inverse, half);
    for (uint32_t i = 0; i < 2; i++) {
        face.ratios[i] = tsr_clamp(b, tsr_mul(b, own[i], inverse), tsr_float(b, -1), tsr_float(b, 1));
        face.st[i] = tsr_add(b, tsr_mul(b, face.ratios[i], half), half);
    }
    return face;
}

void tsr_face_derivative(struct tsr_builder *b, const struct tsr_cube_face *face, const tsr_value change[3],
                         tsr_value st[2])
{
    tsr_value own[3];
    project(b, face, change, own);
    for (uint32_t i = 0; i < 2; i++)
        st[i] = tsr_mul(b, tsr_sub(b, own[i], tsr_mul(b, face->ratios[i], own[2])), face->half_inverse);
}

/* The face beyond an edge */
static enum direction beyond(uint32_t face, uint32_t edge)
{
    return face_axes[face][edge / 2] ^ (edge % 2 == 0);
}

/* Tables in the bits of words, which a shift looks up in every lane. */
struct seams {
    uint32_t neighbours[EDGE_COUNT]; /* for each face: the face beyond the edge, then which of its edges that is */
    uint32_t reversed;               /* for each face and edge: the neighbour counts along it the other way */
};

static struct seams describe_seams(void)
{
    struct seams seams = {0};
    for (uint32_t face = 0; face < TSR_CUBE_FACES; face++)
        for (uint32_t edge = 0; edge < EDGE_COUNT; edge++) {
            const uint32_t neighbour = beyond(face, edge);
            uint32_t entry = LEFT;
            while (beyond(neighbour, entry) != face)
                entry++;
            seams.neighbours[edge] |= (neighbour | entry << FACE_BITS) << face * SEAM_BITS;
            seams.reversed |= (uint32_t)(face_axes[face][edge < TOP] != face_axes[neighbour][entry < TOP])
                              << (face * EDGE_COUNT + edge);
        }
    return seams;
}

static tsr_value has_bits(struct tsr_builder *b, tsr_value x, int64_t bits)
{
    return tsr_ne(b, tsr_and(b, x, tsr_int(b, bits)), tsr_int(b, 0));
}

void tsr_cross_seam(struct tsr_builder *b, tsr_value size, tsr_value *x, tsr_value *y, tsr_value *face)
{
    const struct seams seams = describe_seams();
    tsr_value zero = tsr_int(b, 0), last = tsr_sub(b, size, tsr_int(b, 1));
    tsr_value own_x = tsr_clamp(b, *x, zero, last), own_y = tsr_clamp(b, *y, zero, last);
    tsr_value sideways = tsr_ne(b, *x, own_x), crosses = tsr_or(b, sideways, tsr_ne(b, *y, own_y));
    tsr_value forward = tsr_gt(b, tsr_select(b, sideways, *x, *y), zero);

    tsr_value by_side[2];
    for (uint32_t i = 0; i < 2; i++)
        by_side[i] =
            tsr_select(b, sideways, tsr_int(b, seams.neighbours[LEFT + i]), tsr_int(b, seams.neighbours[TOP + i]));
    tsr_value seam =
        tsr_ushr(b, tsr_select(b, forward, by_side[1], by_side[0]), tsr_mul(b, *face, tsr_int(b, SEAM_BITS)));
    tsr_value edge =
        tsr_sub(b, tsr_select(b, sideways, tsr_int(b, LEFT), tsr_int(b, TOP)), tsr_resize(b, forward, b->i32));
    tsr_value bit = tsr_add(b, tsr_mul(b, *face, tsr_int(b, EDGE_COUNT)), edge);
    tsr_value reversed = has_bits(b, tsr_ushr(b, tsr_int(b, seams.reversed), bit), 1);

    tsr_value along = tsr_select(b, sideways, own_y, own_x);
    along = tsr_select(b, reversed, tsr_sub(b, last, along), along);
    tsr_value across = tsr_select(b, has_bits(b, seam, RIGHT << FACE_BITS), last, zero);
    tsr_value enters_a_row = has_bits(b, seam, TOP << FACE_BITS);
    *x = tsr_select(b, crosses, tsr_select(b, enters_a_row, along, across), own_x);
    *y = tsr_select(b, crosses, tsr_select(b, enters_a_row, across, along), own_y);
    *face = tsr_select(b, crosses, tsr_and(b, seam, tsr_int(b, (1 << FACE_BITS) - 1)), *face);
}
