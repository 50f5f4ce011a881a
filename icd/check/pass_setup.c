/* The shadows and the plan with which a pass is watched. */
#include "icd/check/pass.h"
#include "icd/check/uses.h"
#include "icd/image_view.h"

static void *allocate(struct tsr_checker *checker, size_t count, size_t size)
{
    return tsr_arena_zalloc(&checker->scope.arena, TSR_MAX(count, 1) * size);
}

static bool watch_plane(struct tsr_watched_pass *pass, uint32_t index)
{
    const struct tsr_plane_origin *origin = &pass->lowered->origins[index];
    struct tsr_watched_plane *plane = &pass->planes[index];
    struct tsr_shadow *own = allocate(pass->checker, 2 * pass->layer_count, sizeof *own);
    if (!own)
        return false;
    for (uint32_t layer = 0; layer < pass->layer_count; layer++)
        own[layer] = tsr_subresource_at(tsr_watched_place(plane, layer))->shadow;
    plane->shadows = own;
    plane->watches_load = pass->is_captured && !origin->is_implicit && origin->ops->load == VK_ATTACHMENT_LOAD_OP_LOAD;
    if (!origin->is_implicit && !plane->watches_load && origin->ops->load != VK_ATTACHMENT_LOAD_OP_NONE)
        return true;

    struct tsr_shadow *extra = own + pass->layer_count;
    if (!tsr_shadow_storage_init(&plane->storage, pass->layer_count * tsr_shadow_block_count(own->width, own->height),
                                 pass->plan.planes[index].surface.samples))
        return false;
    for (uint32_t layer = 0; layer < pass->layer_count; layer++)
        extra[layer] = tsr_shadow_take(&plane->storage, own->width, own->height);
    if (plane->watches_load) {
        plane->second = extra;
        plane->loads_nothing_defined = true;
    } else {
        /* Tile memory does not start from the image. After LOAD_OP_NONE, writes still reach it. */
        plane->shadows = extra;
        plane->second = origin->is_implicit ? NULL : own;
    }
    return true;
}

/* The start of a subpass changes shadows and memory from the queue's thread, so no earlier work on the same texels may
 * be left. Only aliases, contents that are not preserved and a few custom resolves come to that. */
static bool watch_subpasses(struct tsr_watched_pass *pass, struct tsr_subpass *subpasses)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    uint32_t *lost = allocate(pass->checker, description->subpass_count, sizeof *lost);
    for (uint32_t i = 0; i < description->subpass_count; i++) {
        pass->subpasses[i].lost_views = allocate(pass->checker, pass->plan.plane_count, sizeof(uint32_t));
        if (!lost || !pass->subpasses[i].lost_views)
            return false;
    }
    for (uint32_t plane = 0; plane < pass->plan.plane_count; plane++) {
        const struct tsr_plane_origin *origin = &pass->lowered->origins[plane];
        tsr_find_lost_views(description, origin->attachment, origin->aspect, lost);
        uint32_t used = 0;
        for (uint32_t i = 0; i < description->subpass_count; i++) {
            const struct tsr_use use = tsr_use_in_subpass(description, i, origin->attachment, origin->aspect);
            const bool has_own_bit = tsr_plane_bit(plane) != tsr_plane_bit(plane + 1);
            if (has_own_bit && tsr_layout_is_read_only(use.layout, origin->aspect == VK_IMAGE_ASPECT_STENCIL_BIT))
                pass->subpasses[i].read_only |= tsr_plane_bit(plane);
            pass->subpasses[i].lost_views[plane] = lost[i];
            const bool restarts = description->subpasses[i].is_custom_resolve && use.roles & TSR_ROLE_TARGET && used;
            if ((lost[i] || restarts) && !subpasses[i].spill_before) {
                subpasses[i].spill_before = true;
                pass->added_spills++;
            }
            used |= use.views;
        }
    }
    return true;
}

bool tsr_watch_pass(struct tsr_watched_pass *pass)
{
    struct tsr_checker *checker = pass->checker;
    const struct tsr_plan *plan = &pass->lowered->plan;
    struct tsr_subpass *subpasses =
        tsr_arena_copy(&checker->scope.arena, plan->subpasses, plan->subpass_count * sizeof *subpasses);
    pass->plan = *plan;
    pass->plan.subpasses = subpasses;
    pass->plan.observer = &pass->observer;
    pass->planes = allocate(checker, plan->plane_count, sizeof *pass->planes);
    pass->subpasses = allocate(checker, plan->subpass_count, sizeof *pass->subpasses);
    if (!subpasses || !pass->planes || !pass->subpasses)
        return false;

    for (uint32_t i = 0; i < plan->subpass_count; i++)
        pass->views |= plan->subpasses[i].view_mask;
    pass->layer_count = pass->views ? 32 - (uint32_t)__builtin_clz(pass->views) : plan->layers;
    pass->views = pass->views ? pass->views : UINT32_MAX;
    for (uint32_t i = 0; i < plan->plane_count; i++) {
        const struct tsr_plane_origin *origin = &pass->lowered->origins[i];
        pass->planes[i].place = tsr_view_place(origin->view, origin->aspect);
        const uint32_t available = tsr_subresource_at(pass->planes[i].place) ? origin->view->range.layerCount : 0;
        pass->layer_count = TSR_MIN(pass->layer_count, available);
    }
    for (uint32_t i = 0; i < plan->plane_count; i++) {
        if (!watch_plane(pass, i))
            return false;
        if (pass->lowered->origins[i].ops->store == VK_ATTACHMENT_STORE_OP_NONE)
            pass->guarded |= tsr_plane_bit(i);
    }
    pass->unsound = pass->is_captured || pass->lowered->has_aliases ? UINT64_MAX : 0;
    return watch_subpasses(pass, subpasses);
}
