#include "jit/image/filter.h"

#include "base/util.h"
#include "jit/image/address.h"
#include "jit/image/cube.h"

#define VECTOR_SIZE ((int64_t)sizeof(int32_t[TSR_LANES]))
#define ONE_TEXEL (1 << TSR_SUBTEXEL_BITS)

/* Up to 2x2 texels in one slice of a level. */
struct footprint {
    const struct tsr_level *level;
    struct tsr_axis axes[2];
    uint32_t axis_count;
    tsr_value layer, face;
    tsr_value slice_in_border;
};

static struct footprint locate_footprint(struct tsr_image_context *c, const struct tsr_level *level,
                                         const struct tsr_sample_point *point, const tsr_value *offset)
{
    struct footprint footprint = {.level = level,
                                  .axis_count = c->op->dim == TSR_DIM_1D ? 1 : 2,
                                  .layer = point->layer,
                                  .face = point->face,
                                  .slice_in_border = LLVMConstNull(c->b->mask)};
    for (uint32_t i = 0; i < footprint.axis_count; i++)
        footprint.axes[i] = tsr_locate(c, i, point->coordinates[i], i ? level->height : level->width, point->linear,
                                       offset && !point->face ? offset[i] : NULL);
    return footprint;
}

static const tsr_value *offset_operand(const struct tsr_image_context *c)
{
    return c->op->has_offset ? c->operands.offsets[0] : NULL;
}

static tsr_value step_of(struct tsr_builder *b, tsr_value corner, uint32_t axis)
{
    return tsr_and(b, tsr_ushr(b, corner, tsr_int(b, axis)), tsr_int(b, 1));
}

static tsr_value corner_in_border(struct tsr_image_context *c, const struct footprint *footprint, tsr_value corner)
{
    tsr_value outside = footprint->slice_in_border;
    for (uint32_t i = 0; i < footprint->axis_count; i++)
        outside = tsr_or(c->b, outside, tsr_in_border(c, &footprint->axes[i], step_of(c->b, corner, i)));
    return outside;
}

static tsr_value layer_of(struct tsr_builder *b, const struct footprint *footprint, tsr_value face)
{
    if (!face)
        return footprint->layer;
    /* The limit only matters if the view is no cube. */
    return tsr_umin(b, footprint->layer ? tsr_add(b, face, footprint->layer) : face,
                    tsr_sub(b, footprint->level->depth, tsr_int(b, 1)));
}

static tsr_value corner_counts(struct tsr_image_context *c, const struct footprint *footprint, tsr_value corner)
{
    struct tsr_builder *b = c->b;
    tsr_value counts = tsr_and(b, c->mask, tsr_not(b, corner_in_border(c, footprint, corner)));
    for (uint32_t i = 0; c->op->opcode == TSR_IMAGE_SAMPLE && i < footprint->axis_count; i++)
        counts = tsr_and(b, counts, tsr_ge(b, footprint->axes[i].fraction, step_of(b, corner, i)));
    return counts;
}

/* Bit 0 of `corner` steps along x and bit 1 along y. */
static struct tsr_raw_texels read_corner(struct tsr_image_context *c, const struct footprint *footprint,
                                         tsr_value corner)
{
    struct tsr_builder *b = c->b;
    const struct tsr_axis *axes = footprint->axes;
    struct tsr_tap tap = {.counts = c->known_view ? NULL : corner_counts(c, footprint, corner),
                          .is_alone = LLVMIsConstant(corner)};
    tsr_value face = footprint->face;
    if (face && !LLVMIsConstant(corner)) {
        tap.x = tsr_add(b, axes[0].first, step_of(b, corner, 0));
        tap.y = tsr_add(b, axes[1].first, step_of(b, corner, 1));
        tsr_cross_seam(b, tsr_min(b, axes[0].size, axes[1].size), &tap.x, &tap.y, &face);
    } else {
        tap.x = tsr_wrap(c, &axes[0], step_of(b, corner, 0));
        tap.y = footprint->axis_count > 1 ? tsr_wrap(c, &axes[1], step_of(b, corner, 1)) : NULL;
    }
    tap.layer = layer_of(b, footprint, face);
    return tsr_read_tap(c, footprint->level, &tap);
}

static uint32_t word_count(uint32_t texel_size)
{
    return (texel_size + 3) / 4;
}

/* A loop, to keep the code short. */
static void read_each_corner(struct tsr_image_context *c, const struct footprint *footprint,
                             struct tsr_raw_texels raw[4])
{
    struct tsr_builder *b = c->b;
    const uint32_t corners = 2 * footprint->axis_count, size = tsr_raw_texel_size(c), words = word_count(size);
    const int64_t stride = words * VECTOR_SIZE;
    tsr_value held = tsr_stack_bytes(b, corners * stride);
    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), tsr_int(b, corners), tsr_int(b, 1));
    const struct tsr_raw_texels texels = read_corner(c, footprint, loop.index);
    tsr_value place = tsr_offset(b, held, tsr_mul(b, loop.index, tsr_int(b, stride)));
    for (uint32_t i = 0; i < words; i++)
        tsr_store(b, tsr_offset_by(b, place, i * VECTOR_SIZE), texels.words[i]);
    tsr_end_for(b, &loop);
    for (uint32_t corner = 0; corner < corners; corner++) {
        raw[corner].size = size;
        for (uint32_t i = 0; i < words; i++)
            raw[corner].words[i] = tsr_load(b, b->vi32, tsr_offset_by(b, held, corner * stride + i * VECTOR_SIZE));
    }
}

static void split_neighbours(struct tsr_builder *b, const struct tsr_raw_texels *both, struct tsr_raw_texels raw[2])
{
    const uint32_t size = both->size / 2;
    raw[0].size = raw[1].size = size;
    if (size < 4) {
        raw[0].words[0] = tsr_and(b, both->words[0], tsr_int(b, (1 << 8 * size) - 1));
        raw[1].words[0] = tsr_ushr(b, both->words[0], tsr_int(b, 8 * (int64_t)size));
    }
    for (uint32_t i = 0; i < size / 4; i++) {
        raw[0].words[i] = both->words[i];
        raw[1].words[i] = both->words[size / 4 + i];
    }
}

/* Away from the edges nothing wraps, and one load takes both texels of a row. */
static void read_interior(struct tsr_image_context *c, const struct footprint *footprint, struct tsr_raw_texels raw[4])
{
    struct tsr_builder *b = c->b;
    const struct tsr_tap tap = {
        .x = footprint->axes[0].first, .y = footprint->axes[1].first, .layer = layer_of(b, footprint, footprint->face)};
    tsr_value base = TSR_TEXTURE_FIELD(c, ptr, base), offsets = tsr_tap_offset(c, footprint->level, &tap);
    tsr_value pitch = footprint->level->row_pitch;
    for (size_t row = 0; row < 2; row++) {
        if (row && tsr_is_vector(pitch))
            offsets = tsr_add(b, offsets, pitch);
        else if (row)
            base = tsr_offset(b, base, pitch);
        const struct tsr_raw_texels both = tsr_gather_texels(b, 2 * tsr_raw_texel_size(c), base, offsets);
        split_neighbours(b, &both, raw + 2 * row);
    }
}

static bool can_read_interior(const struct tsr_image_context *c, const struct footprint *footprint)
{
    const uint32_t size = tsr_raw_texel_size(c);
    return c->known_view && !tsr_format_is_compressed(tsr_format_of(c->known_view->format)) &&
           footprint->axis_count == 2 && size <= 8 && !(size & (size - 1));
}

static void read_corners(struct tsr_image_context *c, const struct footprint *footprint, struct tsr_raw_texels raw[4])
{
    struct tsr_builder *b = c->b;
    if (!can_read_interior(c, footprint)) {
        read_each_corner(c, footprint, raw);
        return;
    }
    tsr_value interior = LLVMConstAllOnes(b->mask);
    for (uint32_t i = 0; i < 2; i++) {
        const struct tsr_axis *axis = &footprint->axes[i];
        interior = tsr_and(b, interior, tsr_ult(b, axis->first, tsr_sub(b, axis->size, tsr_int(b, 1))));
    }
    struct tsr_merge merges[4];
    for (uint32_t i = 0; i < 4; i++)
        merges[i] = tsr_merge(b, b->vi32, word_count(tsr_raw_texel_size(c)));
    struct tsr_branch branch = tsr_if(b, tsr_all(b, interior));
    read_interior(c, footprint, raw);
    for (uint32_t i = 0; i < 4; i++)
        tsr_merge_set(b, &merges[i], raw[i].words);
    tsr_else(b, &branch);
    read_each_corner(c, footprint, raw);
    for (uint32_t i = 0; i < 4; i++)
        tsr_merge_set(b, &merges[i], raw[i].words);
    tsr_end_if(b, &branch);
    for (uint32_t i = 0; i < 4; i++)
        tsr_merge_get(b, &merges[i], raw[i].words);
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

static void decode_corner(struct tsr_image_context *c, const struct footprint *footprint, uint32_t corner,
                          const struct tsr_raw_texels *raw, tsr_value rgba[4])
{
    tsr_value outside = corner_in_border(c, footprint, tsr_int(c->b, corner));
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

static void combine(struct tsr_image_context *c, const tsr_value first[4], const tsr_value second[4], tsr_value weight,
                    tsr_value out[4])
{
    struct tsr_builder *b = c->b;
    tsr_value takes_min = TSR_SAMPLER_IS(c, reduction, VK_SAMPLER_REDUCTION_MODE_MIN);
    tsr_value takes_max = TSR_SAMPLER_IS(c, reduction, VK_SAMPLER_REDUCTION_MODE_MAX);
    tsr_value unused = averages_tame_numbers(c) ? tsr_bool(b, false) : tsr_eq(b, weight, tsr_float(b, 0));
    for (uint32_t i = 0; i < tsr_filtered_components(c); i++) {
        tsr_value x = first[i], y = second[i], value = tsr_add(b, x, tsr_mul(b, weight, tsr_sub(b, y, x)));
        if (tsr_may_hold(takes_min))
            value = tsr_select(b, takes_min, tsr_min(b, x, y), value);
        if (tsr_may_hold(takes_max))
            value = tsr_select(b, takes_max, tsr_max(b, x, y), value);
        out[i] = tsr_select(b, unused, x, value);
    }
}

static tsr_value weight_of(struct tsr_builder *b, const struct tsr_axis *axis)
{
    return tsr_mul(b, tsr_to_float(b, axis->fraction), tsr_float(b, 1.0F / ONE_TEXEL));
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
static void average_bytes(struct tsr_image_context *c, const struct footprint *footprint,
                          const struct tsr_raw_texels raw[4], tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    tsr_value fraction = footprint->axes[0].fraction;
    tsr_value right = as_halves(b, tsr_or(b, fraction, tsr_shl(b, fraction, tsr_int(b, 16))));
    tsr_value left = tsr_sub(b, tsr_int_like(right, ONE_TEXEL), right);
    tsr_value rows[2][2];
    for (size_t row = 0; row < 2; row++)
        for (uint32_t odd = 0; odd < 2; odd++) {
            tsr_value from_left = tsr_mul(b, every_other_byte(b, raw[2 * row].words[0], odd), left);
            tsr_value from_right = tsr_mul(b, every_other_byte(b, raw[2 * row + 1].words[0], odd), right);
            rows[row][odd] = LLVMBuildBitCast(b->ir, tsr_add(b, from_left, from_right), b->vi32, "");
        }

    tsr_value lower =
        tsr_mul(b, tsr_to_float(b, footprint->axes[1].fraction), tsr_float(b, 1.0F / (ONE_TEXEL * ONE_TEXEL)));
    tsr_value upper = tsr_sub(b, tsr_float(b, 1.0F / ONE_TEXEL), lower);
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

static void filter_corners(struct tsr_image_context *c, const struct footprint *footprint, tsr_value rgba[4])
{
    struct tsr_raw_texels raw[4] = {0};
    read_corners(c, footprint, raw);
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

static void read_first_corner(struct tsr_image_context *c, const struct footprint *footprint, tsr_value rgba[4])
{
    const struct tsr_raw_texels raw = read_corner(c, footprint, tsr_int(c->b, 0));
    decode_corner(c, footprint, 0, &raw, rgba);
}

/* Samples at texel centres, as in most post-processing, need only one texel even with a linear filter. */
static void filter_slice(struct tsr_image_context *c, const struct footprint *footprint, bool may_be_linear,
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

static bool is_worth_prefetching(const struct tsr_image_context *c)
{
    return c->may_prefetch && c->known_view->is_large &&
           !tsr_format_is_compressed(tsr_format_of(c->known_view->format)) && c->op->dim == TSR_DIM_2D &&
           (c->op->lod == TSR_LOD_IMPLICIT || c->op->lod == TSR_LOD_BIAS);
}

/* A rotated texture is walked across its rows, which the CPU does not foresee. Tiles are shaded from the top, so each
 * quad asks for the texels of the quad a few pixels below it. A wrong guess is harmless. */
static void prefetch_below(struct tsr_image_context *c, const struct footprint *footprint,
                           const struct tsr_sample_point *point)
{
    enum { PIXELS_AHEAD = 6, FOR_READING = 0, INTO_EVERY_CACHE = 3, DATA = 1 };
    struct tsr_builder *b = c->b;
    tsr_value at[2];
    for (uint32_t i = 0; i < 2; i++) {
        const struct tsr_axis *axis = &footprint->axes[i];
        tsr_value here = point->coordinates[i];
        tsr_value below = tsr_shuffle(b, here, NULL, (const int32_t[]){2, 3, 2, 3, 6, 7, 6, 7}, TSR_LANES);
        tsr_value scale = tsr_mul(b, tsr_to_float(b, axis->size), tsr_float(b, PIXELS_AHEAD));
        at[i] = tsr_add(b, axis->first, tsr_round_to_int(b, tsr_mul(b, tsr_sub(b, below, here), scale)));
    }
    const struct tsr_tap tap = {.x = at[0], .y = at[1], .layer = footprint->layer};
    tsr_value base = TSR_TEXTURE_FIELD(c, ptr, base), offsets = tsr_tap_offset(c, footprint->level, &tap);
    for (int64_t quad = 0; quad < TSR_LANES; quad += 4) {
        tsr_value lane = tsr_int(b, quad), top = tsr_offset(b, base, tsr_lane(b, offsets, lane));
        tsr_value rows[] = {top, tsr_offset(b, top, tsr_lane(b, footprint->level->row_pitch, lane))};
        for (uint32_t i = 0; i < 2; i++)
            tsr_intrinsic(
                b, "llvm.prefetch", &b->ptr, 1,
                (tsr_value[]){rows[i], tsr_int(b, FOR_READING), tsr_int(b, INTO_EVERY_CACHE), tsr_int(b, DATA)}, 4);
    }
}

void tsr_filter_level(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_sample_point *point,
                      tsr_value rgba[4])
{
    const bool may_be_linear = tsr_may_hold(point->linear);
    const tsr_value *offset = offset_operand(c);
    struct footprint footprint = locate_footprint(c, level, point, offset);
    if (c->op->dim != TSR_DIM_3D) {
        if (is_worth_prefetching(c))
            prefetch_below(c, &footprint, point);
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
    const struct footprint footprint = locate_footprint(c, level, point, offset);
    read_first_corner(c, &footprint, rgba);
}

void tsr_read_footprint(struct tsr_image_context *c, const struct tsr_level *level,
                        const struct tsr_sample_point *point, tsr_value texels[4][4])
{
    const struct footprint footprint = locate_footprint(c, level, point, offset_operand(c));
    struct tsr_raw_texels raw[4] = {0};
    read_corners(c, &footprint, raw);
    for (uint32_t i = 0; i < 4; i++)
        decode_corner(c, &footprint, i, &raw[i], texels[i]);
}
