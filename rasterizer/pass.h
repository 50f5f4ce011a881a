/* Runs a pass plan. Commands are only collected until the pass ends or spills; then the workers run the geometry and
 * visit the tiles. After a failure the remaining commands do nothing, and tsr_pass_end returns the error. */
#pragma once

#include "rasterizer/draw.h"
#include "rasterizer/plan.h"
#include "rasterizer/renderer.h"

struct tsr_pass_report {
    uint64_t bytes_loaded, bytes_stored;
    uint32_t spills;
};

/* The plan must stay unchanged until the pass ends. */
void tsr_pass_begin(struct tsr_renderer *renderer, const struct tsr_plan *plan);
void tsr_pass_next_subpass(struct tsr_renderer *renderer);
void tsr_pass_draw(struct tsr_renderer *renderer, const struct tsr_draw *draw);
/* With multiview it clears the subpass's views, and the layers are ignored. */
void tsr_pass_clear(struct tsr_renderer *renderer, uint32_t plane, const VkClearColorValue *value,
                    const VkClearRect *rect);
/* Finishes the commands so far and brings the images up to date, with every sample. It applies no store op. */
void tsr_pass_spill(struct tsr_renderer *renderer);
/* Runs the subpasses that are left. `report` is optional. */
VkResult tsr_pass_end(struct tsr_renderer *renderer, struct tsr_pass_report *report);

/* Starts compiling the routines that a draw with this state needs, and gives a reference to each stage's code (NULL
 * for a stage that has none). Any thread may call it. */
struct tsr_stage_code;
VkResult tsr_prefetch_graphics(struct tsr_jit *jit, const struct tsr_graphics_state *state,
                               const struct tsr_target_formats *formats,
                               struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT]);
