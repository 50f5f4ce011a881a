#include "jit/image/filter.h"

#include "base/util.h"

static const tsr_value *offset_operand(const struct tsr_image_context *c)
{
    return c->op->has_offset ? c->operands.offsets[0] : NULL;
}

static tsr_value border_component(struct tsr_image_context *c, uint32_t component)
{
    struct tsr_builder *b = c->b;
    tsr_value value = TSR_SAMPLER_FIELD(c, f32, border[component]);
    if (c->op->is_integer)
        return value;
    value = tsr_clamp_to_format(c, value);
    return tsr_select(b, tsr_has_bytes(c), tsr_mul(b, value, tsr_float(b, UINT8_MAX)), value);
}

/* The bits of a VkCompareOp stand for less, equal and greater. */
static tsr_value compare_depth(struct tsr_image_context *c, tsr_value depth)
{
    struct tsr_builder *b = c->b;
    tsr_value reference = tsr_clamp_to_format(c, c->operands.dref), op = TSR_SAMPLER_STATE(c, compare_op);
    tsr_value outcomes[] = {tsr_lt(b, reference, depth), tsr_eq(b, reference, depth), tsr_gt(b, reference, depth)};
    tsr_value passes = LLVMConstNull(b->mask);
    for (uint32_t i = 0; i < TSR_COUNT_OF(outcomes); i++) {
        tsr_value wanted = tsr_ne(b, tsr_and(b, op, tsr_int_like(op, 1 << i)), tsr_int_like(op, 0));
        passes = tsr_or(b, passes, tsr_and(b, wanted, outcomes[i]));
    }
    return tsr_select(b, passes, tsr_float(b, 1), tsr_float(b, 0));
}

static void decode_corner(struct tsr_image_context *c, const struct tsr_footprint *footprint, uint32_t corner,
                          const struct tsr_raw_texels *raw, tsr_value rgba[4])
{
    tsr_value outside = tsr_corner_in_border(c, footprint, tsr_int(c->b, corner));
    tsr_decode_tap(c, raw, rgba);
    for (uint32_t i = 0; tsr_may_hold(outside) && i < tsr_filtered_components(c); i++)
        rgba[i] = tsr_select(c->b, outside, border_component(c, i), rgba[i]);
    if (c->op->has_dref)
        rgba[0] = compare_depth(c, rgba[0]);
}

static bool may_have_border(const struct tsr_image_context *c)
{
    for (uint32_t i = 0; c->op->dim != TSR_DIM_CUBE && i <= c->op->dim; i++)
        if (!c->known_sampler || c->known_sampler->address[i] == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER)
            return true;
    return false;
}

/* With no infinity and no negative zero about, a weight of zero gives the first value unaided. */
static bool averages_tame_numbers(const struct tsr_image_context *c)
{
    return c->known_view && c->known_sampler->reduction == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE &&
           (c->op->has_dref || (!tsr_format_is_float(tsr_format_of(c->known_view->format)) && !may_have_border(c)));
}

/* As x - weight * (x - y), two NaNs never meet where a code generator may swap them: the first one wins. */
static void combine(struct tsr_image_context *c, const tsr_value first[4], const tsr_value second[4], tsr_value weight,
                    tsr_value out[4])
{
    struct tsr_builder *b = c->b;
    tsr_value takes_min = TSR_SAMPLER_IS(c, reduction, VK_SAMPLER_REDUCTION_MODE_MIN);
    tsr_value takes_max = TSR_SAMPLER_IS(c, reduction, VK_SAMPLER_REDUCTION_MODE_MAX);
    tsr_value unused = averages_tame_numbers(c) ? tsr_bool(b, false) : tsr_eq(b, weight, tsr_float(b, 0));
    for (uint32_t i = 0; i < tsr_filtered_components(c); i++) {
        tsr_value x = first[i], y = second[i], value = tsr_sub(b, x, tsr_mul(b, weight, tsr_sub(b, x, y)));
        if (tsr_may_hold(takes_min))
            value = tsr_select(b, takes_min, tsr_min(b, x, y), value);
        if (tsr_may_hold(takes_max))
            value = tsr_select(b, takes_max, tsr_max(b, x, y), value);
        out[i] = tsr_select(b, unused, x, value);
    }
}

static tsr_value weight_of(struct tsr_builder *b, const struct tsr_axis *axis)
{
    return tsr_mul(b, tsr_to_float(b, axis->fraction), tsr_float(b, 1.0F / TSR_ONE_TEXEL));
}

static tsr_value as_halves(struct tsr_builder *b, tsr_value words)
{
    return LLVMBuildBitCast(b->ir, words, LLVMVectorType(b->i16, 2 * TSR_LANES), "");
}

static tsr_value every_other_byte(struct tsr_builder *b, tsr_value words, bool odd)
{
    tsr_value halves = as_halves(b, words);
    return odd ? tsr_ushr(b, halves, tsr_int_like(halves, 8)) : tsr_and(b, halves, tsr_int_like(halves, UINT8_MAX));
}

/* Eight bits of texel and eight of each weight fit a float's mantissa. So neither this nor combine() ever rounds, and
 * they agree, with or without a fused multiply-add. Rows are filtered two components to a word. */
static void average_bytes(struct tsr_image_context *c, const struct tsr_footprint *footprint,
                          const struct tsr_raw_texels raw[4], tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    tsr_value fraction = footprint->axes[0].fraction;
    tsr_value right = as_halves(b, tsr_or(b, fraction, tsr_shl(b, fraction, tsr_int(b, 16))));
    tsr_value left = tsr_sub(b, tsr_int_like(right, TSR_ONE_TEXEL), right);
    tsr_value rows[2][2];
    for (size_t row = 0; row < 2; row++)
        for (uint32_t odd = 0; odd < 2; odd++) {
            tsr_value from_left = tsr_mul(b, every_other_byte(b, raw[2 * row].words[0], odd), left);
            tsr_value from_right = tsr_mul(b, every_other_byte(b, raw[2 * row + 1].words[0], odd), right);
            rows[row][odd] = LLVMBuildBitCast(b->ir, tsr_add(b, from_left, from_right), b->vi32, "");
        }

    tsr_value lower =
        tsr_mul(b, tsr_to_float(b, footprint->axes[1].fraction), tsr_float(b, 1.0F / (TSR_ONE_TEXEL * TSR_ONE_TEXEL)));
    tsr_value upper = tsr_sub(b, tsr_float(b, 1.0F / TSR_ONE_TEXEL), lower);
    const struct tsr_format *format = tsr_raw_format(c->known_view->format);
    for (uint32_t i = 0; i < 4; i++) {
        const uint32_t byte = format->components[i].offset / 8;
        tsr_value sums[2];
        for (uint32_t row = 0; row < 2; row++) {
            tsr_value two = rows[row][byte % 2];
            sums[row] =
                tsr_to_float(b, byte < 2 ? tsr_and(b, two, tsr_int(b, UINT16_MAX)) : tsr_ushr(b, two, tsr_int(b, 16)));
        }
        tsr_value top = tsr_mul(b, sums[0], upper);
        rgba[i] = b->cpu >= TSR_CPU_V3 ? tsr_fma(b, sums[1], lower, top) : tsr_add(b, tsr_mul(b, sums[1], lower), top);
    }
}

static void filter_corners(struct tsr_image_context *c, const struct tsr_footprint *footprint, tsr_value rgba[4])
{
    struct tsr_raw_texels raw[4] = {0};
    tsr_read_corners(c, footprint, raw);
    if (footprint->axis_count == 2 && averages_tame_numbers(c) && tsr_may_hold(tsr_has_bytes(c))) {
        average_bytes(c, footprint, raw, rgba);
        return;
    }
    tsr_value texels[2][4], rows[2][4], across = weight_of(c->b, &footprint->axes[0]);
    for (uint32_t row = 0; row < footprint->axis_count; row++) {
        for (uint32_t i = 0; i < 2; i++)
            decode_corner(c, footprint, 2 * row + i, &raw[2 * row + i], texels[i]);
        combine(c, texels[0], texels[1], across, footprint->axis_count == 1 ? rgba : rows[row]);
    }
    if (footprint->axis_count == 2)
        combine(c, rows[0], rows[1], weight_of(c->b, &footprint->axes[1]), rgba);
}

static void read_first_corner(struct tsr_image_context *c, const struct tsr_footprint *footprint, tsr_value rgba[4])
{
    const struct tsr_raw_texels raw = tsr_read_corner(c, footprint, tsr_int(c->b, 0));
    decode_corner(c, footprint, 0, &raw, rgba);
}

/* Samples at texel centres, as in most post-processing, need only one texel even with a linear filter. */
static void filter_slice(struct tsr_image_context *c, const struct tsr_footprint *footprint, bool may_be_linear,
                         tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    if (!may_be_linear) {
        read_first_corner(c, footprint, rgba);
        return;
    }
    tsr_value fractions = footprint->axes[0].fraction;
    if (footprint->axis_count > 1)
        fractions = tsr_or(b, fractions, footprint->axes[1].fraction);
    const struct tsr_merge merge = tsr_merge(b, b->vf32, tsr_filtered_components(c));
    struct tsr_branch branch = tsr_if(b, tsr_all(b, tsr_eq(b, fractions, tsr_int(b, 0))));
    read_first_corner(c, footprint, rgba);
    tsr_merge_set(b, &merge, rgba);
    tsr_else(b, &branch);
    filter_corners(c, footprint, rgba);
    tsr_merge_set(b, &merge, rgba);
    tsr_end_if(b, &branch);
    tsr_merge_get(b, &merge, rgba);
}

struct tsr_pair tsr_begin_pair(struct tsr_image_context *c, tsr_value weight_or_null)
{
    struct tsr_builder *b = c->b;
    struct tsr_pair pair = {.weight = weight_or_null, .step = tsr_int(b, 0), .outer_mask = c->mask};
    if (!pair.weight)
        return pair;
    tsr_value needs_second = tsr_gt(b, pair.weight, tsr_float(b, 0));
    pair.merge = tsr_merge(b, b->vf32, tsr_filtered_components(c));
    tsr_value count = tsr_select(b, tsr_any(b, needs_second), tsr_int(b, 2), tsr_int(b, 1));
    pair.loop = tsr_for(b, pair.step, count, tsr_int(b, 1));
    pair.step = pair.loop.index;
    c->mask = tsr_and(b, c->mask, tsr_or(b, needs_second, tsr_eq(b, pair.step, tsr_int(b, 0))));
    return pair;
}

void tsr_end_pair(struct tsr_image_context *c, struct tsr_pair *pair, tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    if (!pair->weight)
        return;
    struct tsr_branch branch = tsr_if(b, tsr_eq(b, pair->step, tsr_int(b, 0)));
    tsr_merge_set(b, &pair->merge, rgba);
    tsr_else(b, &branch);
    tsr_value first[4] = {0};
    tsr_merge_get(b, &pair->merge, first);
    combine(c, first, rgba, pair->weight, first);
    tsr_merge_set(b, &pair->merge, first);
    tsr_end_if(b, &branch);
    tsr_end_for(b, &pair->loop);
    tsr_merge_get(b, &pair->merge, rgba);
    c->mask = pair->outer_mask;
}

void tsr_filter_level(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_sample_point *point,
                      tsr_value rgba[4])
{
    const bool may_be_linear = tsr_may_hold(point->linear);
    const tsr_value *offset = offset_operand(c);
    struct tsr_footprint footprint = tsr_locate_footprint(c, level, point, offset);
    if (c->op->dim != TSR_DIM_3D) {
        tsr_prefetch_below(c, &footprint, point);
        filter_slice(c, &footprint, may_be_linear, rgba);
        return;
    }
    const struct tsr_axis z =
        tsr_locate(c, 2, point->coordinates[2], level->depth, point->linear, offset ? offset[2] : NULL);
    struct tsr_pair slices = tsr_begin_pair(c, may_be_linear ? weight_of(c->b, &z) : NULL);
    footprint.layer = tsr_wrap(c, &z, slices.step);
    footprint.slice_in_border = tsr_in_border(c, &z, slices.step);
    filter_slice(c, &footprint, may_be_linear, rgba);
    tsr_end_pair(c, &slices, rgba);
}

void tsr_read_first_texel(struct tsr_image_context *c, const struct tsr_level *level,
                          const struct tsr_sample_point *point, const tsr_value *offset, tsr_value rgba[4])
{
    const struct tsr_footprint footprint = tsr_locate_footprint(c, level, point, offset);
    read_first_corner(c, &footprint, rgba);
}

void tsr_read_footprint(struct tsr_image_context *c, const struct tsr_level *level,
                        const struct tsr_sample_point *point, tsr_value texels[4][4])
{
    const struct tsr_footprint footprint = tsr_locate_footprint(c, level, point, offset_operand(c));
    struct tsr_raw_texels raw[4] = {0};
    tsr_read_corners(c, &footprint, raw);
    for (uint32_t i = 0; i < 4; i++)
        decode_corner(c, &footprint, i, &raw[i], texels[i]);
}
