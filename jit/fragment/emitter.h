/* What the parts of the fragment routine's emitter share. Coverage is a vi32 with each lane's sample bits. */
#pragma once

#include "base/util.h"
#include "formats/format.h"
#include "jit/fragment.h"
#include "jit/shader_emit.h"
#include "jit/texel.h"

/* A place in each pixel, with the weights of vertices 1 and 2 there. */
struct tsr_pixel_place {
    tsr_value x, y; /* from the primitive's origin */
    tsr_value perspective[2], linear[2];
};

/* From `stamp` on, the values are those of the stamp in hand. */
struct tsr_fragment_emitter {
    struct tsr_stage_interface stage;
    struct tsr_builder *b;
    const struct tsr_fragment_key *key;
    const struct tsr_shader_info *info; /* all zeros without a shader */
    tsr_value job, constants, stamp, primitive;
    struct {
        tsr_value x, y, texel, index;
    } place;
    tsr_value x, y;            /* of each lane's pixel centre, from the primitive's origin */
    tsr_value sample;          /* the one being shaded; NULL when a whole pixel is */
    tsr_value raster_coverage; /* before any test */
    tsr_value input_coverage;  /* for SampleMask */
    struct tsr_pixel_place center, centroid, at_sample;
};

#define TSR_JOB_FIELD(f, type, field) TSR_LOAD_FIELD((f)->b, (f)->b->type, (f)->job, struct tsr_fragment_job, field)
#define TSR_CONSTANT(f, type, field) \
    TSR_LOAD_FIELD((f)->b, (f)->b->type, (f)->constants, struct tsr_fragment_constants, field)
#define TSR_PRIMITIVE_FIELD(f, type, field) \
    TSR_LOAD_FIELD((f)->b, (f)->b->type, (f)->primitive, struct tsr_primitive, field)

/* stamp.c: lanes, samples and tile memory */

/* Makes the job's stamp at this byte offset the one in hand. */
void tsr_take_stamp(struct tsr_fragment_emitter *f, tsr_value offset);
/* Each lane's pixel within the stamp, along x (axis 0) or y. */
tsr_value tsr_lane_offsets(struct tsr_builder *b, uint32_t axis);
/* The coverage of a whole pixel. */
tsr_value tsr_all_samples(const struct tsr_fragment_emitter *f);
/* Masks of the lanes that have any sample, and of those that have some but not all. */
tsr_value tsr_covered(struct tsr_builder *b, tsr_value coverage);
tsr_value tsr_partly_covered(const struct tsr_fragment_emitter *f, tsr_value coverage);
tsr_value tsr_sample_bit(struct tsr_builder *b, tsr_value sample);
/* From the pixel's centre. `sample` is a scalar or a vector. */
tsr_value tsr_sample_offset(const struct tsr_fragment_emitter *f, tsr_value sample, uint32_t axis);

/* Visits the samples below `limit` that the invocation stands for. */
struct tsr_sample_loop {
    tsr_value sample;
    struct tsr_loop loop;
};
struct tsr_sample_loop tsr_for_samples(const struct tsr_fragment_emitter *f, tsr_value limit);
void tsr_end_for_samples(const struct tsr_fragment_emitter *f, struct tsr_sample_loop *loop);

/* One sample of the stamp in hand, in tile memory. */
uint32_t tsr_target_texel_size(const struct tsr_fragment_emitter *f, enum tsr_target target);
tsr_value tsr_target_address(const struct tsr_fragment_emitter *f, enum tsr_target target, tsr_value sample);
struct tsr_raw_texels tsr_load_target(const struct tsr_fragment_emitter *f, enum tsr_target target, tsr_value sample);
void tsr_store_target(const struct tsr_fragment_emitter *f, enum tsr_target target, tsr_value sample,
                      const struct tsr_raw_texels *raw);
/* Tells the observer, if there is one, about the sample bits `samples` in the lanes of `mask`. */
void tsr_observe(const struct tsr_fragment_emitter *f, enum tsr_access access, enum tsr_target target, tsr_value mask,
                 tsr_value samples);

/* inputs.c */

/* Readies `stage` and the lanes' places for the stamp in hand. */
void tsr_init_fragment_inputs(struct tsr_fragment_emitter *f);
/* At one sample, or at the centre for NULL. */
tsr_value tsr_interpolate_depth(const struct tsr_fragment_emitter *f, tsr_value sample);

/* depth_stencil.c: these give the coverage that passes. `outputs` is NULL before the shader has run. */
tsr_value tsr_emit_depth_stencil(const struct tsr_fragment_emitter *f, tsr_value coverage, const tsr_value *outputs);
/* The depth test alone, with no write. */
tsr_value tsr_emit_depth_preview(const struct tsr_fragment_emitter *f, tsr_value coverage);

/* packed.c: for shaders that can run after the tests, and drop no samples. */
bool tsr_shades_packed_lanes(const struct tsr_fragment_emitter *f);
void tsr_emit_packed_stamps(struct tsr_fragment_emitter *f, struct tsr_shader_call *call);

/* color.c: blends the outputs into every colour target. */
void tsr_emit_color_writes(const struct tsr_fragment_emitter *f, tsr_value coverage, const tsr_value *outputs);

/* blend.c */
struct tsr_blend {
    const struct tsr_color_state *state;
    tsr_value source[4], second_source[4], target[4], constant[4];
    /* Results */
    tsr_value color[4];
    tsr_value reads_target; /* the lanes whose colour depends on `target` */
};
void tsr_emit_blend(struct tsr_builder *b, struct tsr_blend *blend);
tsr_value tsr_emit_logic_op(struct tsr_builder *b, VkLogicOp op, tsr_value source, tsr_value target);
bool tsr_logic_op_reads_target(VkLogicOp op);
