/* A shader's routine together with the image routines that it calls and its variants for known textures. */
#pragma once

#include "jit/abi.h"
#include "jit/engine.h"

struct tsr_stage_code;

/* Like tsr_jit_request, and as cheap when the shader uses no images. `source` has no texture keys. */
VkResult tsr_stage_code_request(struct tsr_jit *jit, const struct tsr_routine_source *source,
                                struct tsr_stage_code **code);
void tsr_stage_code_release(struct tsr_stage_code *code);
void tsr_stage_code_prefetch(struct tsr_stage_code *code);

/* Like tsr_routine_prepare. It reads resources->bindings, sets resources->image_routines, and gives the place that
 * holds the code to call, which stays valid while the reference is held. */
VkResult tsr_stage_code_prepare(struct tsr_stage_code *code, struct tsr_shader_resources *resources, uint64_t work,
                                void *_Atomic const **entry);
