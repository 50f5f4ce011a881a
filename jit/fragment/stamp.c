/* A stamp's lanes, its samples and its place in tile memory. */
#include "jit/fragment/emitter.h"

static tsr_value place_field(const struct tsr_fragment_emitter *f, size_t offset)
{
    struct tsr_builder *b = f->b;
    tsr_value field = tsr_offset_by(b, f->stamp, (int64_t)(offsetof(struct tsr_stamp, place) + offset));
    return tsr_uresize(b, tsr_load(b, b->i16, field), b->i32);
}

/* A routine may rewrite its stamps, so these loads are not of constants. */
void tsr_take_stamp(struct tsr_fragment_emitter *f, tsr_value offset)
{
    struct tsr_builder *b = f->b;
    f->stamp = tsr_offset(b, TSR_JOB_FIELD(f, ptr, stamps), offset);
    f->primitive = tsr_load(b, b->ptr, TSR_FIELD(b, f->stamp, struct tsr_stamp, primitive));
    f->place.x = place_field(f, offsetof(struct tsr_stamp_place, x));
    f->place.y = place_field(f, offsetof(struct tsr_stamp_place, y));
    f->place.texel = place_field(f, offsetof(struct tsr_stamp_place, texel));
    f->place.index = place_field(f, offsetof(struct tsr_stamp_place, index));
    tsr_value coverage = tsr_load(b, tsr_lanes_of(b->i16), TSR_FIELD(b, f->stamp, struct tsr_stamp, coverage));
    f->raster_coverage = tsr_uresize(b, coverage, b->i32);
}

tsr_value tsr_lane_offsets(struct tsr_builder *b, uint32_t axis)
{
    static const int32_t offsets[2][TSR_LANES] = {{0, 1, 0, 1, 2, 3, 2, 3}, {0, 0, 1, 1, 0, 0, 1, 1}};
    return tsr_ints(b, offsets[axis]);
}

tsr_value tsr_all_samples(const struct tsr_fragment_emitter *f)
{
    return tsr_int(f->b, (1 << f->key->samples) - 1);
}

tsr_value tsr_covered(struct tsr_builder *b, tsr_value coverage)
{
    return tsr_gt(b, coverage, tsr_int(b, 0));
}

tsr_value tsr_partly_covered(const struct tsr_fragment_emitter *f, tsr_value coverage)
{
    tsr_value covered = tsr_covered(f->b, coverage);
    return tsr_and(f->b, covered, tsr_lt(f->b, coverage, tsr_all_samples(f)));
}

tsr_value tsr_sample_bit(struct tsr_builder *b, tsr_value sample)
{
    return tsr_shl(b, tsr_int_like(sample, 1), sample);
}

tsr_value tsr_sample_offset(const struct tsr_fragment_emitter *f, tsr_value sample, uint32_t axis)
{
    struct tsr_builder *b = f->b;
    if (f->key->samples == 1)
        return tsr_float(b, 0);
    tsr_value table = TSR_FIELD(b, f->constants, struct tsr_fragment_constants, sample_offsets[0][axis]);
    tsr_value offset = tsr_mul(b, sample, tsr_int(b, sizeof(float[2])));
    return tsr_is_vector(sample) ? tsr_gather(b, b->f32, table, offset)
                                 : tsr_load_constant(b, b->f32, tsr_offset(b, table, offset));
}

struct tsr_sample_loop tsr_for_samples(const struct tsr_fragment_emitter *f, tsr_value limit)
{
    struct tsr_builder *b = f->b;
    if (f->sample || f->key->samples == 1)
        return (struct tsr_sample_loop){.sample = f->sample ? f->sample : tsr_int(b, 0)};
    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), limit, tsr_int(b, 1));
    return (struct tsr_sample_loop){loop.index, loop};
}

void tsr_end_for_samples(const struct tsr_fragment_emitter *f, struct tsr_sample_loop *loop)
{
    if (loop->loop.index)
        tsr_end_for(f->b, &loop->loop);
}

uint32_t tsr_target_texel_size(const struct tsr_fragment_emitter *f, enum tsr_target target)
{
    return tsr_format_of(f->key->formats[target])->block_size;
}

tsr_value tsr_target_address(const struct tsr_fragment_emitter *f, enum tsr_target target, tsr_value sample)
{
    struct tsr_builder *b = f->b;
    tsr_value texel = f->place.texel;
    if (!LLVMIsNull(sample))
        texel = tsr_add(b, texel, tsr_mul(b, sample, TSR_JOB_FIELD(f, i32, sample_pitch)));
    tsr_value offset = tsr_mul(b, tsr_uresize(b, texel, b->i64), tsr_int64(b, tsr_target_texel_size(f, target)));
    return tsr_offset(b, TSR_JOB_FIELD(f, ptr, targets[target].texels), offset);
}

struct tsr_raw_texels tsr_load_target(const struct tsr_fragment_emitter *f, enum tsr_target target, tsr_value sample)
{
    uint32_t size = tsr_target_texel_size(f, target);
    tsr_value top = tsr_target_address(f, target, sample);
    return tsr_load_stamp(f->b, size, top, tsr_offset_by(f->b, top, (int64_t)size * TSR_TILE_PITCH));
}

void tsr_store_target(const struct tsr_fragment_emitter *f, enum tsr_target target, tsr_value sample,
                      const struct tsr_raw_texels *raw)
{
    tsr_value top = tsr_target_address(f, target, sample);
    tsr_store_stamp(f->b, top, tsr_offset_by(f->b, top, (int64_t)raw->size * TSR_TILE_PITCH), raw);
}

void tsr_observe(const struct tsr_fragment_emitter *f, enum tsr_access access, enum tsr_target target, tsr_value mask,
                 tsr_value samples)
{
    struct tsr_builder *b = f->b;
    if (!f->key->observed)
        return;
    tsr_value lanes = tsr_stack_bytes(b, sizeof(uint32_t[TSR_LANES]));
    tsr_store(b, lanes, tsr_splat(b, tsr_and(b, tsr_resize(b, mask, b->i32), samples)));
    tsr_value arguments[] = {f->job, f->stamp, tsr_int(b, access), tsr_int(b, target), lanes};
    tsr_call_pointer(b, TSR_JOB_FIELD(f, ptr, observe), b->void_type, arguments, TSR_COUNT_OF(arguments));
}
