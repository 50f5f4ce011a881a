#include "icd/command/spill.h"

#include "jit/texture.h"

/* Larger arrays are assumed to cover every plane, which is cheaper than looking. */
#define MOST_DESCRIPTORS_SEARCHED 64

static bool texture_overlaps(const struct tsr_texture *texture, const struct tsr_surface *surface)
{
    for (uint32_t i = 0; texture->base && i < texture->level_count; i++) {
        const struct tsr_texture_level *level = &texture->levels[i];
        struct tsr_surface texels = {
            .base = texture->base + level->offset,
            .row_pitch = level->row_pitch,
            .sample_pitch = level->sample_pitch,
            .layer_pitch = level->layer_pitch,
            .height = level->height,
            .layers = TSR_MAX(level->depth, 1),
            .samples = TSR_MAX(texture->samples, 1),
        };
        if (tsr_surfaces_overlap(&texels, surface))
            return true;
    }
    return false;
}

static tsr_plane_set planes_of_binding(const struct tsr_lowered_pass *pass, const struct tsr_binding *binding)
{
    if (binding->may_dangle || binding->count > MOST_DESCRIPTORS_SEARCHED)
        return pass->shader_visible;
    tsr_plane_set planes = 0;
    for (uint32_t i = 0; i < binding->count; i++) {
        const struct tsr_texture *texture = binding->descriptors[i].image.texture;
        for (uint32_t plane = 0; texture && plane < pass->plan.plane_count; plane++) {
            if (pass->shader_visible & tsr_plane_bit(plane) &&
                texture_overlaps(texture, &pass->plan.planes[plane].surface))
                planes |= tsr_plane_bit(plane);
        }
    }
    return planes;
}

tsr_plane_set tsr_planes_reached(const struct tsr_lowered_pass *pass, const struct tsr_shader_info *shader,
                                 const struct tsr_binding *bindings)
{
    tsr_plane_set planes = 0;
    for (uint32_t i = 0; pass->shader_visible && i < shader->resource_count; i++) {
        enum tsr_resource_kind kind = shader->resources[i].kind;
        if (kind == TSR_RESOURCE_IMAGE || kind == TSR_RESOURCE_COMBINED)
            planes |= planes_of_binding(pass, &bindings[i]);
    }
    return planes;
}

/* A load op comes before every command of its subpass, so a feedback loop sees a clear without a barrier. */
void tsr_hazards_add_load_ops(struct tsr_hazards *hazards, const struct tsr_lowered_pass *pass, uint32_t subpass)
{
    hazards->so_far.written |= pass->subpasses[subpass].cleared;
    hazards->published |= pass->subpasses[subpass].cleared & pass->looped;
}

bool tsr_hazards_add_dependency(struct tsr_hazards *hazards, const struct tsr_lowered_pass *pass, bool is_global)
{
    const struct tsr_draw_effects *so_far = &hazards->so_far;
    bool wrote_behind_tiles = so_far->writes_memory && so_far->reached;
    bool others_wait_for_writes = so_far->writes_memory && is_global;
    bool stores_wait_for_reads = so_far->reached & pass->writable && is_global;
    bool aliases_need_writes = pass->has_aliases && so_far->written;
    if (wrote_behind_tiles || others_wait_for_writes || stores_wait_for_reads || aliases_need_writes) {
        *hazards = (struct tsr_hazards){0};
        return true;
    }
    hazards->published |= so_far->written;
    hazards->draws_must_finish |= is_global && hazards->has_draws;
    return false;
}
