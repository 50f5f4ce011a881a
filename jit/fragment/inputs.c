/* What a fragment shader reads: varyings, built-ins and input attachments. */
#include "jit/fragment/emitter.h"
#include "jit/texture.h"
#include "jit/vertex.h"

static struct tsr_fragment_emitter *emitter_of(struct tsr_stage_interface *stage)
{
    return TSR_CONTAINER_OF(stage, struct tsr_fragment_emitter, stage);
}

static tsr_value evaluate(const struct tsr_fragment_emitter *f, enum tsr_interpolant interpolant, tsr_value x,
                          tsr_value y)
{
    tsr_value at_origin = TSR_PRIMITIVE_FIELD(f, f32, at_origin[interpolant]);
    tsr_value along_y = tsr_fma(f->b, y, TSR_PRIMITIVE_FIELD(f, f32, dy[interpolant]), at_origin);
    return tsr_fma(f->b, x, TSR_PRIMITIVE_FIELD(f, f32, dx[interpolant]), along_y);
}

static struct tsr_pixel_place place_at_offset(const struct tsr_fragment_emitter *f, tsr_value x, tsr_value y)
{
    return (struct tsr_pixel_place){.x = tsr_add(f->b, f->x, x), .y = tsr_add(f->b, f->y, y)};
}

static struct tsr_pixel_place place_at_sample(const struct tsr_fragment_emitter *f, tsr_value sample)
{
    if (!sample || f->key->samples == 1)
        return (struct tsr_pixel_place){.x = f->x, .y = f->y};
    tsr_value x = tsr_sample_offset(f, sample, 0);
    return place_at_offset(f, x, tsr_sample_offset(f, sample, 1));
}

/* The centre of a pixel that is covered wholly or not at all, and otherwise its first covered sample. */
static struct tsr_pixel_place place_at_centroid(const struct tsr_fragment_emitter *f)
{
    struct tsr_builder *b = f->b;
    if (f->sample || f->key->samples == 1)
        return place_at_sample(f, f->sample);
    tsr_value coverage = f->raster_coverage, zero = tsr_float(b, 0);
    /* The number of a bit is its exponent as a float. */
    tsr_value lowest_bit = tsr_and(b, coverage, tsr_neg(b, coverage));
    tsr_value exponent = tsr_ushr(b, tsr_as_int(b, tsr_to_float(b, lowest_bit)), tsr_int(b, 23));
    tsr_value sample = tsr_max(b, tsr_sub(b, exponent, tsr_int(b, 127)), tsr_int(b, 0));
    tsr_value partial = tsr_partly_covered(f, coverage);
    tsr_value x = tsr_select(b, partial, tsr_sample_offset(f, sample, 0), zero);
    return place_at_offset(f, x, tsr_select(b, partial, tsr_sample_offset(f, sample, 1), zero));
}

tsr_value tsr_interpolate_depth(const struct tsr_fragment_emitter *f, tsr_value sample)
{
    struct tsr_pixel_place place = place_at_sample(f, sample);
    return evaluate(f, TSR_DEPTH, place.x, place.y);
}

static tsr_value vertex_value(const struct tsr_fragment_emitter *f, tsr_type type, uint32_t vertex, uint32_t row)
{
    tsr_value first_row = TSR_PRIMITIVE_FIELD(f, ptr, vertices[vertex]);
    return tsr_load_constant(f->b, type, tsr_offset_by(f->b, first_row, (int64_t)(row * TSR_ROW_SIZE)));
}

/* As tsr_vertex_header finds it. */
static tsr_value vertex_inverse_w(const struct tsr_fragment_emitter *f, uint32_t vertex)
{
    struct tsr_builder *b = f->b;
    tsr_value first_row = TSR_PRIMITIVE_FIELD(f, ptr, vertices[vertex]);
    tsr_value in_row = tsr_and(b, LLVMBuildPtrToInt(b->ir, first_row, b->i64, ""), tsr_int64(b, TSR_ROW_SIZE - 1));
    tsr_value header = tsr_offset(b, first_row, tsr_mul(b, in_row, tsr_int64(b, TSR_HEADER_ROWS - 1)));
    return TSR_LOAD_FIELD(b, b->f32, header, struct tsr_vertex_header, inverse_w);
}

static const tsr_value *weights_at(const struct tsr_fragment_emitter *f, struct tsr_pixel_place *place, bool linear)
{
    struct tsr_builder *b = f->b;
    tsr_value *weights = linear ? place->linear : place->perspective;
    if (weights[0])
        return weights;
    tsr_value one = tsr_float(b, 1);
    tsr_value pixel_w = linear ? NULL : tsr_div(b, one, evaluate(f, TSR_INVERSE_W, place->x, place->y));
    for (uint32_t i = 0; i < 2; i++) {
        tsr_value w = linear ? tsr_div(b, one, vertex_inverse_w(f, i + 1)) : pixel_w;
        weights[i] = tsr_mul(b, evaluate(f, TSR_WEIGHT_1 + i, place->x, place->y), w);
    }
    return weights;
}

/* Differences from the first vertex keep a constant varying exact. */
static tsr_value varying_at(const struct tsr_fragment_emitter *f, uint32_t slot, struct tsr_pixel_place *place)
{
    struct tsr_builder *b = f->b;
    uint32_t row = tsr_varying_row(&f->info->inputs, slot);
    uint32_t interpolation = f->info->fragment.interpolation[slot];
    if (interpolation & TSR_INTERPOLATE_FLAT)
        return vertex_value(f, b->i32, 0, row);
    const tsr_value *weights = weights_at(f, place, interpolation & TSR_INTERPOLATE_LINEAR);
    tsr_value first = tsr_splat(b, vertex_value(f, b->f32, 0, row)), value = first;
    for (uint32_t i = 0; i < 2; i++)
        value = tsr_fma(b, weights[i], tsr_sub(b, vertex_value(f, b->f32, i + 1, row), first), value);
    return tsr_as_int(b, value);
}

static tsr_value read_input(struct tsr_stage_interface *stage, uint32_t slot, TSR_UNUSED uint32_t vertex)
{
    struct tsr_fragment_emitter *f = emitter_of(stage);
    uint32_t interpolation = f->info->fragment.interpolation[slot];
    if (f->sample && (f->key->inputs_per_sample || interpolation & TSR_INTERPOLATE_SAMPLE)) {
        if (!f->at_sample.x)
            f->at_sample = place_at_sample(f, f->sample);
        return varying_at(f, slot, &f->at_sample);
    }
    if (f->key->samples > 1 && interpolation & TSR_INTERPOLATE_CENTROID) {
        if (!f->centroid.x)
            f->centroid = place_at_centroid(f);
        return varying_at(f, slot, &f->centroid);
    }
    return varying_at(f, slot, &f->center);
}

static tsr_value interpolate(struct tsr_stage_interface *stage, uint32_t slot, enum tsr_interpolant_place where,
                             const tsr_value argument[2])
{
    const struct tsr_fragment_emitter *f = emitter_of(stage);
    struct tsr_builder *b = f->b;
    struct tsr_pixel_place place;
    if (where == TSR_AT_CENTROID)
        place = place_at_centroid(f);
    else if (where == TSR_AT_SAMPLE)
        place = place_at_sample(f, tsr_and(b, argument[0], tsr_int(b, f->key->samples - 1)));
    else
        place = place_at_offset(f, tsr_as_float(b, argument[0]), tsr_as_float(b, argument[1]));
    return varying_at(f, slot, &place);
}

static tsr_value position_in_pixel(const struct tsr_fragment_emitter *f, uint32_t axis)
{
    tsr_value half = tsr_float(f->b, 0.5F);
    return f->sample ? tsr_add(f->b, tsr_sample_offset(f, f->sample, axis), half) : half;
}

static tsr_value frag_coord(const struct tsr_fragment_emitter *f, uint32_t component)
{
    struct tsr_builder *b = f->b;
    if (component >= 2) {
        struct tsr_pixel_place place = place_at_sample(f, f->sample);
        return evaluate(f, component == 2 ? TSR_DEPTH : TSR_INVERSE_W, place.x, place.y);
    }
    tsr_value corner = component ? f->place.y : f->place.x;
    tsr_value pixel = tsr_to_float(b, tsr_add(b, corner, tsr_lane_offsets(b, component)));
    return tsr_add(b, pixel, position_in_pixel(f, component));
}

static tsr_value point_coord(const struct tsr_fragment_emitter *f, uint32_t axis)
{
    struct tsr_pixel_place place = place_at_sample(f, f->key->inputs_per_sample ? f->sample : NULL);
    return tsr_fma(f->b, axis ? place.y : place.x, TSR_PRIMITIVE_FIELD(f, f32, inverse_point_size),
                   tsr_float(f->b, 0.5F));
}

static tsr_value read_builtin(struct tsr_stage_interface *stage, SpvBuiltIn builtin, uint32_t component)
{
    const struct tsr_fragment_emitter *f = emitter_of(stage);
    struct tsr_builder *b = f->b;
    switch (builtin) {
    case SpvBuiltInFragCoord:
        return tsr_as_int(b, frag_coord(f, component));
    case SpvBuiltInPointCoord:
        return tsr_as_int(b, point_coord(f, component));
    case SpvBuiltInFrontFacing:
        return tsr_xor(b, TSR_PRIMITIVE_FIELD(f, i32, back_facing), tsr_int(b, 1));
    case SpvBuiltInSampleId:
        return f->sample ? f->sample : tsr_int(b, 0);
    case SpvBuiltInSamplePosition:
        return tsr_as_int(b, position_in_pixel(f, component));
    case SpvBuiltInSampleMask:
        return component ? tsr_int(b, 0) : f->input_coverage;
    case SpvBuiltInPrimitiveId:
        return TSR_PRIMITIVE_FIELD(f, i32, id);
    case SpvBuiltInLayer:
        return TSR_JOB_FIELD(f, i32, layer);
    case SpvBuiltInViewportIndex:
        return TSR_JOB_FIELD(f, i32, viewport_index);
    case SpvBuiltInViewIndex:
        return TSR_JOB_FIELD(f, i32, view_index);
    case SpvBuiltInDeviceIndex:
        return tsr_int(b, 0);
    default:
        tsr_builder_fail(b, "a fragment shader cannot read built-in %u", builtin);
        return tsr_int(b, 0);
    }
}

static struct tsr_raw_texels gather_samples(const struct tsr_fragment_emitter *f, enum tsr_target target,
                                            tsr_value samples)
{
    struct tsr_builder *b = f->b;
    uint32_t size = tsr_target_texel_size(f, target);
    tsr_value texels = tsr_mul(b, tsr_lane_offsets(b, 1), tsr_int(b, TSR_TILE_PITCH));
    texels = tsr_add(b, texels, tsr_lane_offsets(b, 0));
    texels = tsr_add(b, texels, tsr_mul(b, samples, TSR_JOB_FIELD(f, i32, sample_pitch)));
    tsr_value offsets = tsr_mul(b, texels, tsr_int(b, size));
    return tsr_gather_texels(b, size, tsr_target_address(f, target, tsr_int(b, 0)), offsets);
}

/* A stamp can overhang the image, so each coordinate is kept below its `count`. */
static tsr_value offset_along(struct tsr_builder *b, tsr_value coordinate, tsr_value count, tsr_value pitch)
{
    return tsr_mul(b, tsr_umin(b, coordinate, tsr_sub(b, count, tsr_int(b, 1))), pitch);
}

static struct tsr_raw_texels gather_from_texture(const struct tsr_fragment_emitter *f, tsr_value texture, uint32_t size,
                                                 tsr_value sample)
{
    struct tsr_builder *b = f->b;
#define FIELD(name) tsr_load(b, b->i32, TSR_FIELD(b, texture, struct tsr_texture, name))
    const tsr_value x = tsr_add(b, f->place.x, tsr_lane_offsets(b, 0));
    const tsr_value y = tsr_add(b, f->place.y, tsr_lane_offsets(b, 1));
    const tsr_value layer = TSR_JOB_FIELD(f, i32, target_layer);
    tsr_value offsets = offset_along(b, x, FIELD(levels[0].width), tsr_int(b, size));
    offsets = tsr_add(b, offsets, offset_along(b, y, FIELD(levels[0].height), FIELD(levels[0].row_pitch)));
    offsets = tsr_add(b, offsets, offset_along(b, layer, FIELD(levels[0].depth), FIELD(levels[0].layer_pitch)));
    if (sample)
        offsets = tsr_add(b, offsets, offset_along(b, sample, FIELD(samples), FIELD(levels[0].sample_pitch)));
#undef FIELD
    return tsr_gather_texels(b, size, tsr_load(b, b->ptr, TSR_FIELD(b, texture, struct tsr_texture, base)), offsets);
}

/* An element of an array that no lane chooses may have lost its view, so it must not be touched. */
static struct tsr_raw_texels read_through_descriptor(const struct tsr_fragment_emitter *f, uint32_t index,
                                                     tsr_value sample, tsr_value mask)
{
    struct tsr_builder *b = f->b;
    struct tsr_raw_texels raw = {.size = tsr_target_texel_size(f, TSR_TARGET_INPUT + index)};
    const uint32_t word_count = (uint32_t)tsr_divide_up(raw.size, sizeof(uint32_t));
    struct tsr_variable words[TSR_MAX_TEXEL_WORDS];
    for (uint32_t i = 0; i < word_count; i++)
        words[i] = tsr_variable(b, tsr_splat(b, tsr_int(b, 0)));

    struct tsr_branch chosen = tsr_if(b, tsr_any(b, tsr_splat(b, mask)));
    tsr_value bindings =
        TSR_LOAD_FIELD(b, b->ptr, TSR_JOB_FIELD(f, ptr, resources), struct tsr_shader_resources, bindings);
    tsr_value binding =
        tsr_offset_by(b, bindings, (int64_t)((f->info->resource_count + index) * sizeof(struct tsr_binding)));
    tsr_value descriptor = TSR_LOAD_FIELD(b, b->ptr, binding, struct tsr_binding, descriptors);
    tsr_value texture = TSR_LOAD_FIELD(b, b->ptr, descriptor, union tsr_descriptor, input_attachment.texture);
    const struct tsr_raw_texels gathered = gather_from_texture(f, texture, raw.size, sample);
    for (uint32_t i = 0; i < word_count; i++)
        tsr_set(b, words[i], gathered.words[i]);
    tsr_end_if(b, &chosen);

    for (uint32_t i = 0; i < word_count; i++)
        raw.words[i] = tsr_get(b, words[i]);
    return raw;
}

static struct tsr_raw_texels read_from_tile(const struct tsr_fragment_emitter *f, uint32_t index, tsr_value sample,
                                            tsr_value mask)
{
    struct tsr_builder *b = f->b;
    enum tsr_target target = TSR_TARGET_INPUT + index;
    uint32_t last_sample = f->key->input_samples[index] - 1U;
    sample = sample && last_sample ? tsr_and(b, sample, tsr_int(b, last_sample)) : tsr_int(b, 0);
    if (f->key->observed)
        tsr_observe(f, TSR_ACCESS_INPUT, target, tsr_and(b, mask, tsr_covered(b, f->input_coverage)),
                    tsr_sample_bit(b, sample));
    return tsr_is_vector(sample) ? gather_samples(f, target, sample) : tsr_load_target(f, target, sample);
}

static void read_attachment(struct tsr_stage_interface *stage, uint32_t index, tsr_value sample, tsr_value mask,
                            tsr_value texel[4])
{
    const struct tsr_fragment_emitter *f = emitter_of(stage);
    struct tsr_builder *b = f->b;
    enum tsr_target target = TSR_TARGET_INPUT + index;
    if (!f->key->formats[target]) {
        texel[0] = texel[1] = texel[2] = texel[3] = tsr_int(b, 0);
        return;
    }
    if (!sample)
        sample = f->sample;

    struct tsr_raw_texels raw = f->key->input_samples[index] ? read_from_tile(f, index, sample, mask)
                                                             : read_through_descriptor(f, index, sample, mask);
    tsr_unpack_texels(b, f->key->formats[target], &raw, texel);
    for (uint32_t i = 0; i < 4; i++)
        texel[i] = tsr_as_int(b, texel[i]);
}

void tsr_init_fragment_inputs(struct tsr_fragment_emitter *f)
{
    struct tsr_builder *b = f->b;
    f->stage = (struct tsr_stage_interface){
        .input = read_input, .builtin = read_builtin, .interpolate = interpolate, .read_attachment = read_attachment};
    f->x = tsr_to_float(b, tsr_add(b, f->place.x, tsr_lane_offsets(b, 0)));
    f->x = tsr_sub(b, f->x, TSR_PRIMITIVE_FIELD(f, f32, x));
    f->y = tsr_to_float(b, tsr_add(b, f->place.y, tsr_lane_offsets(b, 1)));
    f->y = tsr_sub(b, f->y, TSR_PRIMITIVE_FIELD(f, f32, y));
    f->center = place_at_sample(f, NULL);
    f->centroid = f->at_sample = (struct tsr_pixel_place){0};
}
