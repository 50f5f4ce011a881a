#include "jit/image/footprint.h"

#include "jit/image/cube.h"

struct tsr_footprint tsr_locate_footprint(struct tsr_image_context *c, const struct tsr_level *level,
                                          const struct tsr_sample_point *point, const tsr_value *offset)
{
    struct tsr_footprint footprint = {.level = level,
                                      .axis_count = c->op->dim == TSR_DIM_1D ? 1 : 2,
                                      .layer = point->layer,
                                      .face = point->face,
                                      .slice_in_border = LLVMConstNull(c->b->mask)};
    for (uint32_t i = 0; i < footprint.axis_count; i++)
        footprint.axes[i] = tsr_locate(c, i, point->coordinates[i], i ? level->height : level->width, point->linear,
                                       offset && !point->face ? offset[i] : NULL);
    return footprint;
}

static tsr_value step_of(struct tsr_builder *b, tsr_value corner, uint32_t axis)
{
    return tsr_and(b, tsr_ushr(b, corner, tsr_int(b, axis)), tsr_int(b, 1));
}

tsr_value tsr_corner_in_border(struct tsr_image_context *c, const struct tsr_footprint *footprint, tsr_value corner)
{
    tsr_value outside = footprint->slice_in_border;
    for (uint32_t i = 0; i < footprint->axis_count; i++)
        outside = tsr_or(c->b, outside, tsr_in_border(c, &footprint->axes[i], step_of(c->b, corner, i)));
    return outside;
}

static tsr_value layer_of(struct tsr_builder *b, const struct tsr_footprint *footprint, tsr_value face)
{
    if (!face)
        return footprint->layer;
    /* The limit only matters if the view is no cube. */
    return tsr_umin(b, footprint->layer ? tsr_add(b, face, footprint->layer) : face,
                    tsr_sub(b, footprint->level->depth, tsr_int(b, 1)));
}

static tsr_value corner_counts(struct tsr_image_context *c, const struct tsr_footprint *footprint, tsr_value corner)
{
    struct tsr_builder *b = c->b;
    tsr_value counts = tsr_and(b, c->mask, tsr_not(b, tsr_corner_in_border(c, footprint, corner)));
    for (uint32_t i = 0; c->op->opcode == TSR_IMAGE_SAMPLE && i < footprint->axis_count; i++)
        counts = tsr_and(b, counts, tsr_ge(b, footprint->axes[i].fraction, step_of(b, corner, i)));
    return counts;
}

struct tsr_raw_texels tsr_read_corner(struct tsr_image_context *c, const struct tsr_footprint *footprint,
                                      tsr_value corner)
{
    struct tsr_builder *b = c->b;
    const struct tsr_axis *axes = footprint->axes;
    struct tsr_tap tap = {.counts = c->is_unobserved ? NULL : corner_counts(c, footprint, corner),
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
static void read_each_corner(struct tsr_image_context *c, const struct tsr_footprint *footprint,
                             struct tsr_raw_texels raw[4])
{
    struct tsr_builder *b = c->b;
    const uint32_t corners = 2 * footprint->axis_count, size = tsr_raw_texel_size(c), words = word_count(size);
    const int64_t stride = words * TSR_VECTOR_SIZE;
    tsr_value held = tsr_stack_bytes(b, corners * stride);
    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), tsr_int(b, corners), tsr_int(b, 1));
    const struct tsr_raw_texels texels = tsr_read_corner(c, footprint, loop.index);
    tsr_value place = tsr_offset(b, held, tsr_mul(b, loop.index, tsr_int(b, stride)));
    for (uint32_t i = 0; i < words; i++)
        tsr_store(b, tsr_offset_by(b, place, i * TSR_VECTOR_SIZE), texels.words[i]);
    tsr_end_for(b, &loop);
    for (uint32_t corner = 0; corner < corners; corner++) {
        raw[corner].size = size;
        for (uint32_t i = 0; i < words; i++)
            raw[corner].words[i] = tsr_load(b, b->vi32, tsr_offset_by(b, held, corner * stride + i * TSR_VECTOR_SIZE));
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

static struct tsr_tap first_tap(struct tsr_image_context *c, const struct tsr_footprint *footprint)
{
    return (struct tsr_tap){.x = footprint->axes[0].first,
                            .y = footprint->axes[1].first,
                            .layer = layer_of(c->b, footprint, footprint->face),
                            .counts = c->mask};
}

/* Away from the edges nothing wraps, and one load takes both texels of a row. */
static void read_interior(struct tsr_image_context *c, const struct tsr_footprint *footprint,
                          struct tsr_raw_texels raw[4])
{
    struct tsr_builder *b = c->b;
    const struct tsr_tap tap = first_tap(c, footprint);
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

static bool can_read_interior(const struct tsr_image_context *c, const struct tsr_footprint *footprint)
{
    const uint32_t size = tsr_raw_texel_size(c);
    return c->known_view && !tsr_format_is_compressed(tsr_format_of(c->known_view->format)) &&
           footprint->axis_count == 2 && size <= 8 && !(size & (size - 1));
}

void tsr_read_corners(struct tsr_image_context *c, const struct tsr_footprint *footprint, struct tsr_raw_texels raw[4])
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
    tsr_value is_quick = tsr_all(b, interior);
    if (!c->is_unobserved) {
        const struct tsr_tap tap = first_tap(c, footprint);
        is_quick = tsr_and(b, is_quick, tsr_observe_tap(c, footprint->level, &tap, TSR_TEXEL_PREVIEW));
    }
    struct tsr_branch branch = tsr_if(b, is_quick);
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

static bool is_worth_prefetching(const struct tsr_image_context *c)
{
    return c->may_prefetch && c->known_view->is_large &&
           !tsr_format_is_compressed(tsr_format_of(c->known_view->format)) && c->op->dim == TSR_DIM_2D &&
           (c->op->lod == TSR_LOD_IMPLICIT || c->op->lod == TSR_LOD_BIAS);
}

/* A rotated texture is walked across its rows, which the CPU does not foresee. Tiles are shaded from the top, so each
 * quad asks for the texels of the quad a few pixels below it. A wrong guess is harmless. */
void tsr_prefetch_below(struct tsr_image_context *c, const struct tsr_footprint *footprint,
                        const struct tsr_sample_point *point)
{
    enum { PIXELS_AHEAD = 6, FOR_READING = 0, INTO_EVERY_CACHE = 3, DATA = 1 };
    if (!is_worth_prefetching(c))
        return;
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
