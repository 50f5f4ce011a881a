/* Emits one image instruction of a shader. */
#pragma once

#include "jit/builder.h"
#include "jit/texture.h"

/* Each is 32 bits wide, scalar or vector, and either f32 or i32: only the bits count. Absent ones are NULL. */
struct tsr_image_operands {
    /* As in SPIR-V, the layer last. The caller has divided projective coordinates, and dref, by q. */
    tsr_value coordinates[4];
    tsr_value dref;
    tsr_value lod; /* Lod or Bias */
    tsr_value min_lod;
    tsr_value sample;
    tsr_value gradients[2][3]; /* along x, then along y */
    tsr_value offsets[4][3];   /* offsets[0], unless tsr_image_op.has_four_offsets */
    tsr_value texel[4];        /* to write; missing components may be NULL */
};

/* One instruction with one view and sampler for all lanes */
struct tsr_image_call {
    const struct tsr_image_op *op;
    uint32_t op_index; /* of `op` in tsr_shader_info.image_ops */
    /* Scalar pointers, from tsr_descriptor.image. A null pointer is a null descriptor. `sampler` is only for sampling,
     * gathers and lod queries. */
    tsr_value texture, sampler;
    /* The entries of tsr_shader_call.texture_keys for the resources that these two came from, or NULL. */
    const struct tsr_texture_key *texture_key, *sampler_key;
    tsr_value resources, thread; /* as in tsr_shader_call */
    /* The lanes that write, or whose result is used. Reading is safe whatever the other lanes hold. */
    tsr_value mask;
    tsr_value observed;   /* the lanes that the observer may hear of: what a helper reads reaches no pixel */
    bool is_first_sample; /* of this texture in the shader; later ones mostly find their texels in the cache */
    struct tsr_image_operands operands;

    /* Vectors. Texels are four vi32 if tsr_image_op.is_integer, and vf32 otherwise; a sample with dref gives only
     * result[0]. A lod query gives two vf32, and the other queries vi32, as many as in SPIR-V. */
    tsr_value result[4];
    /* Only from TSR_IMAGE_TEXEL_POINTER: each lane's texel is at base + offsets (unsigned), if it is in `valid`. */
    tsr_value base, offsets, valid;
};

void tsr_emit_image_op(struct tsr_builder *b, struct tsr_image_call *call);
