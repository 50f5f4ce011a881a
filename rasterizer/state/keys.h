/* From a draw's state to the keys of its routines. */
#pragma once

#include "jit/stage.h"
#include "jit/vertex.h"
#include "rasterizer/draw.h"

struct tsr_draw_keys {
    struct tsr_vertex_key vertex;
    struct tsr_output_layout rasterized; /* of the last stage before the rasterizer */
    struct tsr_fragment_key fragment;
};

/* It leaves `counts` and `observed` off. */
void tsr_derive_keys(const struct tsr_graphics_state *state, const struct tsr_target_formats *formats,
                     struct tsr_draw_keys *keys);

/* Starts compiling, and gives a reference for each stage that has code. On failure it gives none. */
VkResult tsr_request_draw_code(struct tsr_jit *jit, const struct tsr_graphics_state *state,
                               const struct tsr_draw_keys *keys, struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT]);
void tsr_release_draw_code(struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT]);
