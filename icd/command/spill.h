/* When a pass must spill. Tiles keep the order of accesses to one pixel of an attachment. Only accesses through
 * descriptors can tell that the pass runs tile by tile, and only across a dependency may they rely on an order. */
#pragma once

#include "icd/pass/lower.h"
#include "rasterizer/draw.h"

/* What a draw touches. */
struct tsr_draw_effects {
    tsr_plane_set written; /* as attachments */
    tsr_plane_set reached; /* through descriptors */
    bool writes_memory;
};

/* What has happened since the pass began or last spilled. */
struct tsr_hazards {
    struct tsr_draw_effects so_far;
    tsr_plane_set published; /* written before a dependency, so descriptors must see it */
    bool has_draws;
    bool draws_must_finish; /* before any later write to memory, because a global dependency follows them */
};

/* The planes whose memory a shader's descriptors may cover. */
tsr_plane_set tsr_planes_reached(const struct tsr_lowered_pass *pass, const struct tsr_shader_info *shader,
                                 const struct tsr_binding *bindings);

/* Notes the clears at the start of a subpass. */
void tsr_hazards_add_load_ops(struct tsr_hazards *hazards, const struct tsr_lowered_pass *pass, uint32_t subpass);

/* Each notes an event, and says whether the pass must spill before it. */
bool tsr_hazards_add_dependency(struct tsr_hazards *hazards, const struct tsr_lowered_pass *pass, bool is_global);

static inline bool tsr_hazards_add_draw(struct tsr_hazards *hazards, const struct tsr_draw_effects *draw)
{
    bool spills = draw->reached & hazards->published || (draw->writes_memory && hazards->draws_must_finish);
    if (spills)
        *hazards = (struct tsr_hazards){0};
    hazards->has_draws = true;
    hazards->so_far.written |= draw->written;
    hazards->so_far.reached |= draw->reached;
    hazards->so_far.writes_memory |= draw->writes_memory;
    return spills;
}
