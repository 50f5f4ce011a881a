#include "jit/image/sample.h"

#include "jit/image/filter.h"
#include "jit/image/lod.h"
#include "jit/math.h"

struct mip_choice {
    tsr_value level;  /* f32, a whole number; NULL if it is always the first */
    tsr_value weight; /* of the next level; NULL if it never has one */
    bool by_quad;
};

static tsr_value choose_layer(struct tsr_image_context *c)
{
    struct tsr_builder *b = c->b;
    tsr_value layer = tsr_round_even(b, c->operands.coordinates[tsr_image_coordinate_count(c->op)]);
    tsr_value stride = tsr_float(b, c->op->dim == TSR_DIM_CUBE ? TSR_CUBE_FACES : 1);
    tsr_value last = tsr_sub(b, tsr_to_float(b, TSR_TEXTURE_FIELD(c, i32, levels[0].depth)), stride);
    return tsr_to_int(b, tsr_max(b, tsr_min(b, tsr_mul(b, layer, stride), last), tsr_float(b, 0)));
}

static struct tsr_sample_point choose_point(struct tsr_image_context *c, struct tsr_cube_face *face)
{
    const tsr_value *coordinates = c->operands.coordinates;
    struct tsr_sample_point point = {.coordinates = {coordinates[0], coordinates[1], coordinates[2]},
                                     .layer = c->op->arrayed ? choose_layer(c) : NULL};
    if (c->op->dim == TSR_DIM_CUBE) {
        *face = tsr_select_face(c->b, coordinates);
        point.face = face->index;
        point.coordinates[0] = face->st[0];
        point.coordinates[1] = face->st[1];
    }
    return point;
}

static tsr_value last_level(struct tsr_image_context *c)
{
    return tsr_sub(c->b, TSR_TEXTURE_FIELD(c, i32, level_count), tsr_int(c->b, 1));
}

static struct mip_choice choose_mips(struct tsr_image_context *c, const struct tsr_lod *lod)
{
    struct tsr_builder *b = c->b;
    if (c->known_view && !c->known_view->has_mips)
        return (struct mip_choice){0};
    tsr_value blends = c->op->is_integer ? tsr_bool(b, false) : TSR_SAMPLER_IS(c, mip_linear, true);
    tsr_value exact = tsr_clamp(b, lod->clamped, tsr_float(b, 0), tsr_to_float(b, last_level(c)));
    tsr_value nearest = tsr_sub(b, tsr_ceil(b, tsr_add(b, exact, tsr_float(b, 0.5F))), tsr_float(b, 1));
    struct mip_choice mips = {.level = tsr_select(b, blends, tsr_floor(b, exact), nearest), .by_quad = lod->by_quad};
    if (tsr_may_hold(blends))
        mips.weight = tsr_select(b, blends, tsr_sub(b, exact, mips.level), tsr_float(b, 0));
    return mips;
}

static tsr_value choose_filter(struct tsr_image_context *c, const struct tsr_lod *lod)
{
    struct tsr_builder *b = c->b;
    if (c->op->is_integer)
        return tsr_bool(b, false);
    tsr_value magnifying = TSR_SAMPLER_IS(c, mag_linear, true), minifying = TSR_SAMPLER_IS(c, min_linear, true);
    if (magnifying == minifying)
        return magnifying;
    tsr_value minifies = tsr_gt(b, lod->clamped, tsr_float(b, 0));
    return tsr_or(b, tsr_and(b, minifies, minifying), tsr_and(b, tsr_not(b, minifies), magnifying));
}

static void filter_mips(struct tsr_image_context *c, const struct mip_choice *mips,
                        const struct tsr_sample_point *point, tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    tsr_value index = mips->level ? tsr_to_int(b, mips->level) : tsr_int(b, 0);
    struct tsr_pair levels = tsr_begin_pair(c, mips->weight);
    if (mips->weight)
        index = tsr_min(b, tsr_add(b, index, levels.step), last_level(c));
    const struct tsr_level level = tsr_load_level(c, index, mips->by_quad);
    tsr_filter_level(c, &level, point, rgba);
    tsr_end_pair(c, &levels, rgba);
}

/* The mean of probes at even steps along the line. A lane with one probe gets exactly the isotropic result. */
static void average_probes(struct tsr_image_context *c, const struct tsr_lod *lod, const struct mip_choice *mips,
                           struct tsr_sample_point point, tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    tsr_value outer_mask = c->mask, one = tsr_float(b, 1), several = tsr_gt(b, lod->probes, one);
    tsr_value share = tsr_div(b, one, lod->probes), spacing = tsr_div(b, one, tsr_add(b, lod->probes, one));
    const struct tsr_merge sums = tsr_merge(b, b->vf32, tsr_filtered_components(c));

    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), tsr_int(b, TSR_MAX_ANISOTROPY), tsr_int(b, 1));
    tsr_value number = tsr_add(b, tsr_to_float(b, loop.index), one);
    tsr_value shift = tsr_sub(b, tsr_mul(b, number, spacing), tsr_float(b, 0.5F));
    tsr_value wanted = tsr_le(b, number, lod->probes), moves = tsr_and(b, several, wanted);
    for (uint32_t i = 0; i < 2; i++)
        point.coordinates[i] = tsr_select(b, moves, tsr_add(b, point.coordinates[i], tsr_mul(b, lod->line[i], shift)),
                                          point.coordinates[i]);
    c->mask = tsr_and(b, outer_mask, wanted);
    filter_mips(c, mips, &point, rgba);
    c->mask = outer_mask;

    tsr_value sum[4] = {0};
    tsr_merge_get(b, &sums, sum);
    for (uint32_t i = 0; i < sums.count; i++)
        sum[i] = tsr_select(b, several, tsr_select(b, wanted, tsr_add(b, sum[i], rgba[i]), sum[i]), rgba[i]);
    tsr_merge_set(b, &sums, sum);
    tsr_jump_if(b, tsr_not(b, tsr_any(b, tsr_and(b, outer_mask, tsr_lt(b, number, lod->probes)))), loop.exit);
    tsr_end_for(b, &loop);

    tsr_merge_get(b, &sums, sum);
    const bool may_hold_nans = !c->known_view || tsr_format_is_float(tsr_raw_format(c->known_view->format));
    for (uint32_t i = 0; i < sums.count; i++) {
        tsr_value mean = tsr_mul(b, sum[i], share);
        rgba[i] = tsr_select(b, several, may_hold_nans ? tsr_canonical_nan(b, mean) : mean, sum[i]);
    }
}

void tsr_emit_sample(struct tsr_image_context *c, tsr_value result[4])
{
    struct tsr_cube_face face;
    struct tsr_sample_point point = choose_point(c, &face);
    const struct tsr_lod lod = tsr_compute_lod(c, point.face ? &face : NULL);
    const struct mip_choice mips = choose_mips(c, &lod);
    point.linear = choose_filter(c, &lod);
    if (lod.probes)
        average_probes(c, &lod, &mips, point, result);
    else
        filter_mips(c, &mips, &point, result);
    for (uint32_t i = tsr_filtered_components(c); i < 4; i++)
        result[i] = result[0];
    tsr_finish_texel(c, result);
}

void tsr_emit_gather(struct tsr_image_context *c, tsr_value result[4])
{
    /* The results go round the footprint from its lower left. */
    static const uint32_t corners[4] = {2, 3, 1, 0};
    struct tsr_cube_face face;
    struct tsr_sample_point point = choose_point(c, &face);
    point.linear = tsr_bool(c->b, true);
    const struct tsr_level level = tsr_load_level(c, tsr_int(c->b, 0), false);
    tsr_value texels[4][4];
    if (!c->op->has_four_offsets)
        tsr_read_footprint(c, &level, &point, texels);
    for (uint32_t i = 0; i < 4; i++) {
        tsr_value *texel = texels[corners[i]];
        if (c->op->has_four_offsets)
            tsr_read_first_texel(c, &level, &point, c->operands.offsets[i], texel);
        tsr_finish_texel(c, texel);
        result[i] = texel[c->op->gather_component];
    }
}

void tsr_emit_lod_query(struct tsr_image_context *c, tsr_value result[4])
{
    struct tsr_cube_face face;
    const bool is_cube = c->op->dim == TSR_DIM_CUBE;
    if (is_cube)
        face = tsr_select_face(c->b, c->operands.coordinates);
    const struct tsr_lod lod = tsr_compute_lod(c, is_cube ? &face : NULL);
    const struct mip_choice mips = choose_mips(c, &lod);
    result[0] = mips.level ? mips.level : tsr_float(c->b, 0);
    if (mips.weight)
        result[0] = tsr_add(c->b, result[0], mips.weight);
    result[1] = lod.unclamped;
}
