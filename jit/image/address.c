#include "jit/image/address.h"

/* Cubes ignore the address modes. */
static tsr_value mode_is(struct tsr_image_context *c, uint32_t index, VkSamplerAddressMode mode)
{
    return c->op->dim == TSR_DIM_CUBE ? tsr_bool(c->b, false) : TSR_SAMPLER_IS(c, address[index], mode);
}

/* After how many texels the two repeating modes start again */
struct period {
    tsr_value exists, is_mirrored, texels;
};

static struct period period_of(struct tsr_image_context *c, uint32_t index, tsr_value size)
{
    struct tsr_builder *b = c->b;
    tsr_value mirrored = mode_is(c, index, VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT);
    return (struct period){.exists = tsr_or(b, mode_is(c, index, VK_SAMPLER_ADDRESS_MODE_REPEAT), mirrored),
                           .is_mirrored = mirrored,
                           .texels = tsr_shl(b, size, tsr_uresize(b, mirrored, b->i32))};
}

/* After the coordinate's reduction to one period, only -1 and the period itself lie outside, and both mean the last. */
static tsr_value into_period(struct tsr_builder *b, tsr_value texel, tsr_value period)
{
    return tsr_umin(b, texel, tsr_sub(b, period, tsr_int(b, 1)));
}

static tsr_value modulo(struct tsr_builder *b, tsr_value x, tsr_value period)
{
    tsr_value turns = tsr_div(b, tsr_add(b, tsr_to_float(b, x), tsr_float(b, 0.5F)), tsr_to_float(b, period));
    return tsr_sub(b, x, tsr_mul(b, tsr_to_int(b, tsr_floor(b, turns)), period));
}

/* Takes whole periods off a normalised coordinate. */
static tsr_value reduce(struct tsr_builder *b, tsr_value coordinate, const struct period *period)
{
    if (!tsr_may_hold(period->exists))
        return coordinate;
    tsr_value whole = tsr_floor(b, coordinate);
    if (tsr_may_hold(period->is_mirrored)) {
        tsr_value pairs = tsr_floor(b, tsr_mul(b, coordinate, tsr_float(b, 0.5F)));
        whole = tsr_select(b, period->is_mirrored, tsr_add(b, pairs, pairs), whole);
    }
    return tsr_select(b, period->exists, tsr_sub(b, coordinate, whole), coordinate);
}

struct tsr_axis tsr_locate(struct tsr_image_context *c, uint32_t index, tsr_value coordinate, tsr_value size,
                           tsr_value linear, tsr_value offset)
{
    struct tsr_builder *b = c->b;
    const struct period period = period_of(c, index, size);
    coordinate = reduce(b, tsr_splat(b, coordinate), &period);
    tsr_value scale = tsr_select(b, TSR_SAMPLER_IS(c, unnormalized, true), tsr_float(b, 1), tsr_to_float(b, size));
    /* A shorter way to the same texel: a reduced coordinate is not negative, and has no fraction to keep. */
    if (!tsr_may_hold(linear) && !offset && period.exists == tsr_bool(b, true))
        return (struct tsr_axis){index, size, tsr_to_int(b, tsr_mul(b, coordinate, scale)), LLVMConstNull(b->vi32)};

    tsr_value unit = tsr_float(b, TSR_ONE_TEXEL);
    tsr_value between = tsr_sub(b, tsr_mul(b, coordinate, tsr_mul(b, scale, unit)), tsr_float(b, 0.5F * TSR_ONE_TEXEL));
    tsr_value position = tsr_select(b, linear, between, tsr_mul(b, tsr_floor(b, tsr_mul(b, coordinate, scale)), unit));
    /* Whatever does not fit converts to the lowest integer, which is wrong only for large positive numbers. */
    position = tsr_select(b, period.exists, position, tsr_min(b, tsr_float(b, 0x1p30F), position));
    position = tsr_round_to_int(b, position);

    struct tsr_axis axis = {index, size, tsr_shr(b, position, tsr_int(b, TSR_SUBTEXEL_BITS)),
                            tsr_and(b, position, tsr_int(b, TSR_ONE_TEXEL - 1))};
    /* A nearest sample on a face's far edge stays on that face. */
    if (c->op->dim == TSR_DIM_CUBE && linear != tsr_bool(b, true))
        axis.first = tsr_min(b, axis.first, tsr_sub(b, size, tsr_int(b, 1)));
    if (offset) {
        tsr_value moved = tsr_add(b, axis.first, offset);
        if (tsr_may_hold(period.exists)) {
            tsr_value around = modulo(b, tsr_add(b, into_period(b, axis.first, period.texels), offset), period.texels);
            moved = tsr_select(b, period.exists, around, moved);
        }
        axis.first = moved;
    }
    return axis;
}

tsr_value tsr_wrap(struct tsr_image_context *c, const struct tsr_axis *axis, tsr_value step)
{
    struct tsr_builder *b = c->b;
    const struct period period = period_of(c, axis->index, axis->size);
    tsr_value texel = tsr_add(b, axis->first, step);
    tsr_value mirrored_once = mode_is(c, axis->index, VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE);
    texel = tsr_select(b, mirrored_once, tsr_max(b, texel, tsr_not(b, texel)), texel);
    tsr_value clamped = tsr_clamp(b, texel, tsr_int(b, 0), tsr_sub(b, axis->size, tsr_int(b, 1)));
    if (!tsr_may_hold(period.exists))
        return clamped;

    texel = tsr_add(b, into_period(b, axis->first, period.texels), step);
    if (tsr_may_hold(step))
        texel = tsr_umin(b, texel, tsr_sub(b, texel, period.texels));
    tsr_value reflected = tsr_min(b, texel, tsr_add(b, period.texels, tsr_not(b, texel)));
    return tsr_select(b, period.exists, tsr_select(b, period.is_mirrored, reflected, texel), clamped);
}

tsr_value tsr_in_border(struct tsr_image_context *c, const struct tsr_axis *axis, tsr_value step)
{
    struct tsr_builder *b = c->b;
    tsr_value has_border = mode_is(c, axis->index, VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER);
    return tsr_and(b, has_border, tsr_ule(b, axis->size, tsr_add(b, axis->first, step)));
}
