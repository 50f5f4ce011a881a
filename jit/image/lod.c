#include "jit/image/lod.h"

#include "base/util.h"

#include <math.h>

/* A footprint that is this little longer than a whole number of probes takes no extra one. */
#define PROBE_SLACK 0.125F

/* log2(sqrt(x)) within 0.0005, and exact at powers of two. Zero gives -63.5, and infinity and every NaN 64. */
static tsr_value log2_of_root(struct tsr_builder *b, tsr_value x)
{
    tsr_value bits = tsr_umin(b, tsr_as_int(b, x), tsr_int(b, tsr_float_bits(INFINITY)));
    tsr_value rough = tsr_sub(b, tsr_mul(b, tsr_to_float(b, bits), tsr_float(b, 0x1p-24F)), tsr_float(b, 63.5F));
    tsr_value rest = tsr_mul(b, tsr_to_float(b, tsr_and(b, bits, tsr_int(b, 0x7FFFFF))), tsr_float(b, 0x1p-23F));
    tsr_value slope = tsr_sub(b, tsr_float(b, 0.21143F), tsr_mul(b, rest, tsr_float(b, 0.0782F)));
    return tsr_add(b, rough, tsr_mul(b, tsr_mul(b, rest, tsr_sub(b, tsr_float(b, 1), rest)), slope));
}

/* Of the normalised coordinates, along x (0) or y (1) of the framebuffer. */
static void derive(struct tsr_image_context *c, const struct tsr_cube_face *face, int32_t along, tsr_value change[3])
{
    struct tsr_builder *b = c->b;
    for (uint32_t i = 0; i < tsr_image_coordinate_count(c->op); i++) {
        tsr_value x = c->operands.coordinates[i];
        if (c->op->lod == TSR_LOD_GRADIENTS)
            change[i] = c->operands.gradients[along][i];
        else
            change[i] = tsr_sub(b, tsr_quad_lane(b, x, 1 + along), tsr_quad_lane(b, x, 0));
    }
    if (face)
        tsr_face_derivative(b, face, change, change);
}

static tsr_value squared_texels(struct tsr_image_context *c, const tsr_value change[3])
{
    static const size_t sizes[] = {offsetof(struct tsr_texture, levels[0].width),
                                   offsetof(struct tsr_texture, levels[0].height),
                                   offsetof(struct tsr_texture, levels[0].depth)};
    struct tsr_builder *b = c->b;
    tsr_value sum = NULL;
    for (uint32_t i = 0; i < (c->op->dim == TSR_DIM_CUBE ? 2 : tsr_image_coordinate_count(c->op)); i++) {
        tsr_value size = tsr_load_constant(b, b->i32, tsr_offset_by(b, c->texture, (int64_t)sizes[i]));
        tsr_value texels = tsr_mul(b, change[i], tsr_to_float(b, size)), square = tsr_mul(b, texels, texels);
        sum = sum ? tsr_add(b, sum, square) : square;
    }
    return sum;
}

static tsr_value lod_from_derivatives(struct tsr_image_context *c, const struct tsr_cube_face *face,
                                      struct tsr_lod *lod)
{
    struct tsr_builder *b = c->b;
    tsr_value changes[2][3] = {0}, squares[2];
    for (int32_t i = 0; i < 2; i++) {
        derive(c, face, i, changes[i]);
        squares[i] = squared_texels(c, changes[i]);
    }
    tsr_value longer = tsr_max(b, squares[0], squares[1]);
    tsr_value anisotropic = TSR_SAMPLER_IS(c, anisotropic, true);
    if (c->op->dim != TSR_DIM_2D || c->op->is_integer || !tsr_may_hold(anisotropic))
        return log2_of_root(b, longer);

    /* Nothing is gained from probes that are less than a texel apart. */
    tsr_value one = tsr_float(b, 1), shorter = tsr_max(b, tsr_min(b, squares[0], squares[1]), one);
    tsr_value limit = TSR_SAMPLER_FIELD(c, f32, max_anisotropy);
    tsr_value ratio = tsr_clamp(b, tsr_div(b, longer, shorter), one, tsr_mul(b, limit, limit));
    lod->probes = tsr_ceil(b, tsr_sub(b, tsr_sqrt(b, ratio), tsr_float(b, PROBE_SLACK)));
    for (uint32_t i = 0; i < 2; i++)
        lod->line[i] = tsr_select(b, tsr_gt(b, squares[0], squares[1]), changes[0][i], changes[1][i]);
    return log2_of_root(b, tsr_div(b, longer, ratio));
}

static bool is_same_in_quad(const struct tsr_image_context *c)
{
    const struct tsr_image_op *op = c->op;
    if (op->dim == TSR_DIM_CUBE || op->has_min_lod || op->lod == TSR_LOD_GRADIENTS)
        return false;
    return (op->lod != TSR_LOD_BIAS && op->lod != TSR_LOD_EXPLICIT) || !tsr_is_vector(c->operands.lod);
}

struct tsr_lod tsr_compute_lod(struct tsr_image_context *c, const struct tsr_cube_face *face)
{
    struct tsr_builder *b = c->b;
    const struct tsr_image_op *op = c->op;
    struct tsr_lod lod = {.by_quad = is_same_in_quad(c)};
    tsr_value base = op->lod == TSR_LOD_EXPLICIT ? c->operands.lod
                     : op->lod == TSR_LOD_NONE   ? tsr_float(b, 0)
                                                 : lod_from_derivatives(c, face, &lod);
    tsr_value bias = TSR_SAMPLER_FIELD(c, f32, lod_bias);
    if (op->lod == TSR_LOD_BIAS)
        bias = tsr_clamp(b, tsr_add(b, bias, c->operands.lod), tsr_float(b, -TSR_MAX_LOD_BIAS),
                         tsr_float(b, TSR_MAX_LOD_BIAS));
    lod.unclamped = tsr_add(b, base, bias);

    tsr_value least = TSR_SAMPLER_FIELD(c, f32, min_lod);
    if (op->has_min_lod)
        least = tsr_max(b, c->operands.min_lod, least);
    lod.clamped = tsr_clamp(b, lod.unclamped, least, TSR_SAMPLER_FIELD(c, f32, max_lod));
    return lod;
}
