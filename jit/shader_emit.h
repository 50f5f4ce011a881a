/* Emits a shader's body inside a stage's routine. The stage supplies all that comes from outside the shader. */
#pragma once

#include "jit/builder.h"
#include "jit/shader.h"

#include <spirv/unified1/spirv.h>

/* Slot values, built-ins and texels are 32-bit integers (the bits, for floats), scalar where all lanes agree. A 16-bit
 * input or output is widened to a 32-bit one of its kind; a 64-bit one takes two slots. Callbacks may emit branches. */
struct tsr_stage_interface {
    /* Called once for each slot of tsr_shader_info.inputs, before the body. `vertex` is 0 outside geometry shaders.
     * A fragment shader's Layer, ViewportIndex and PrimitiveId, and a geometry shader's PrimitiveId, are built-ins. */
    tsr_value (*input)(struct tsr_stage_interface *stage, uint32_t slot, uint32_t vertex);
    /* Booleans are 0 or 1. Subgroup built-ins and HelperInvocation are the compiler's own. */
    tsr_value (*builtin)(struct tsr_stage_interface *stage, SpvBuiltIn builtin, uint32_t component);
    /* `argument` is unused, an i32 sample, or an f32 x and y. */
    tsr_value (*interpolate)(struct tsr_stage_interface *stage, uint32_t slot, enum tsr_interpolant_place place,
                             const tsr_value argument[2]);
    /* `index` is into tsr_shader_info.fragment.input_attachments; `sample` is NULL for a single-sampled read. */
    void (*read_attachment)(struct tsr_stage_interface *stage, uint32_t index, tsr_value sample, tsr_value mask,
                            tsr_value texel[4]);
    void (*emit_vertex)(struct tsr_stage_interface *stage, const tsr_value outputs[TSR_SLOT_COUNT], tsr_value mask);
    void (*end_primitive)(struct tsr_stage_interface *stage, tsr_value mask);
};

/* One run of a shader on a vector of invocations */
struct tsr_shader_call {
    const struct tsr_shader *shader;
    struct tsr_stage_interface *stage;
    tsr_value resources; /* const struct tsr_shader_resources * */
    tsr_value thread;    /* struct tsr_thread * */
    /* For each resource, the state that its descriptor is known to have (jit/texture.h); NULL when none is known. */
    const struct tsr_texture_key *texture_keys;
    /* The lanes that are real invocations. In a fragment shader lanes 0-3 and 4-7 are quads, and the others help. */
    tsr_value active;
    uint32_t exact_colors; /* a bit for each location whose target would show the bits of a NaN */

    /* Results */
    tsr_value outputs[TSR_SLOT_COUNT]; /* vectors; NULL for slots outside tsr_shader_info.outputs */
    tsr_value survivors;               /* `active` without the lanes that were discarded or demoted */
};

void tsr_emit_shader(struct tsr_builder *b, struct tsr_shader_call *call);
