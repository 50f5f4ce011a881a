#include "icd/check/probes.h"

#include "icd/check/layouts.h"
#include "icd/check/pass.h"
#include "icd/command/executor.h"

/* Larger arrays keep their views, which tell of their texels without knowing the command or the descriptor. */
#define MOST_DESCRIPTORS_COPIED 64

static uint32_t view_layer_count(const struct tsr_image_view *view, struct tsr_place place)
{
    const uint32_t rest = tsr_layer_count(place) - TSR_MIN(place.layer, tsr_layer_count(place));
    return view->type == VK_IMAGE_VIEW_TYPE_3D ? rest : TSR_MIN(view->range.layerCount, rest);
}

static bool declares_feedback(const struct tsr_executor *executor, const struct tsr_watched_pass *pass, uint32_t plane)
{
    const struct tsr_plane_origin *origin = &pass->lowered->origins[plane];
    const struct tsr_pass_description *description = pass->lowered->description;
    const VkImageLayout layout = tsr_watched_layout(pass, plane, pass->subpass);
    const bool general_will_do = !description->is_dynamic || description->attachments[origin->attachment].has_feedback;
    return executor->draw_state.feedback_aspects & origin->aspect &&
           (layout == VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT ||
            (layout == VK_IMAGE_LAYOUT_GENERAL && general_will_do));
}

/* Says whether the view is of an image that the pass may change. */
static bool meet_attachments(const struct tsr_executor *executor, struct tsr_probe *probe)
{
    const struct tsr_watched_pass *pass = executor->device->checker->scope.pass;
    const struct tsr_place place = tsr_first_place(probe->view);
    bool is_attachment = false;
    for (uint32_t i = 0; pass && i < pass->plan.plane_count; i++) {
        const struct tsr_place *attached = &pass->planes[i].place;
        if (attached->image != place.image || attached->aspect != place.aspect ||
            attached->level - place.level >= probe->view->range.levelCount ||
            !(pass->lowered->writable & tsr_plane_bit(i)))
            continue;
        is_attachment = true;
        if (!pass->lowered->origins[i].is_implicit && !declares_feedback(executor, pass, i))
            probe->feedback_plane = i;
    }
    return is_attachment;
}

struct descriptor_use {
    VkImageLayout layout; /* UNDEFINED if it is not known */
    bool is_storage;
    bool is_certain; /* it is no element of an array, of which the shader may leave some alone */
};

/* Says whether the view can show a fault. */
static bool meet_subresources(struct tsr_checker *checker, struct tsr_probe *probe, struct descriptor_use use)
{
    const struct tsr_image_view *view = probe->view;
    const struct tsr_place first = tsr_first_place(view);
    bool is_defined = true;
    if (use.is_storage && use.is_certain && tsr_subresource_at(first))
        tsr_overwrite_aliases(checker, first, &probe->suspect->site);
    for (struct tsr_place place = first; place.level - first.level < view->range.levelCount; place.level++) {
        place.layer = first.layer;
        for (uint32_t count = view_layer_count(view, place); count--; place.layer++) {
            struct tsr_subresource *subresource = tsr_begin_access(checker, place, use.is_certain);
            is_defined &= tsr_is_wholly_defined(subresource);
            subresource->was_read = true;
            if (use.layout)
                tsr_expect_layout(checker, &probe->if_used, TSR_FAULT_LAYOUT_DESCRIPTOR, place, use.layout);
        }
    }
    return !is_defined || probe->if_used.findings;
}

/* Gives the command's own copy of a view's texture, or NULL without memory. */
static const struct tsr_texture *copy_texture(struct tsr_executor *executor, const struct tsr_texture *texture,
                                              struct descriptor_use use)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_scope *scope = &checker->scope;
    struct tsr_probe *probe = tsr_arena_alloc(&scope->arena, sizeof *probe);
    if (!probe)
        return NULL;
    *probe = (struct tsr_probe){*texture, texture->observer_data, scope->last, .feedback_plane = TSR_NO_PLANE};
    const bool may_be_at_fault = meet_subresources(checker, probe, use);
    if (meet_attachments(executor, probe) || may_be_at_fault) {
        probe->texture.observer = tsr_hear_probe;
        probe->texture.observer_data = probe;
        probe->next = scope->probes;
        scope->probes = probe;
        if (scope->pass)
            scope->pass->has_probes = true;
    } else {
        probe->texture.observer = NULL;
    }
    return &probe->texture;
}

static void watch_for_loops(const struct tsr_watched_pass *pass, const struct tsr_watched_plane *plane, bool is_watched)
{
    tsr_foreach_layer (layer, pass, pass->views)
        tsr_subresource_at(tsr_watched_place(plane, layer))->is_watched_for_loops = is_watched;
}

/* The draw may read any image at all, its own attachments too. */
static void meet_large_array(const struct tsr_executor *executor, struct tsr_watched_pass *pass)
{
    pass->has_probes = true;
    for (uint32_t i = 0; i < pass->plan.plane_count; i++) {
        struct tsr_watched_plane *plane = &pass->planes[i];
        if (pass->lowered->origins[i].is_implicit ||
            !(pass->lowered->writable & pass->lowered->shader_visible & tsr_plane_bit(i)))
            continue;
        if (!plane->unprobed_subpasses)
            watch_for_loops(pass, plane, true);
        plane->unprobed_subpasses |= tsr_subpass_bit(pass->subpass);
        plane->has_unprobed_loop |= declares_feedback(executor, pass, i);
    }
}

VkResult tsr_check_binding(struct tsr_executor *executor, struct tsr_binding *binding,
                           const struct tsr_descriptor_set *set, const struct tsr_set_binding *place)
{
    const bool is_storage = place->type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
    const bool has_views = is_storage || place->type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE ||
                           place->type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    if (!has_views || !binding->count)
        return VK_SUCCESS;
    struct tsr_checker *checker = executor->device->checker;
    if (binding->may_dangle || binding->count > MOST_DESCRIPTORS_COPIED) {
        if (checker->scope.pass)
            meet_large_array(executor, checker->scope.pass);
        return VK_SUCCESS;
    }
    union tsr_descriptor *copies =
        tsr_arena_copy(&checker->scope.arena, binding->descriptors, binding->count * sizeof *copies);
    bool has_memory = copies;
    pthread_mutex_lock(&checker->lock);
    for (uint32_t i = 0; has_memory && i < binding->count; i++) {
        const struct tsr_texture **texture = &copies[i].image.texture;
        const struct descriptor_use use = {set->image_layouts ? set->image_layouts[place->first + i] : 0, is_storage,
                                           binding->count == 1};
        if (*texture && (*texture)->ycbcr && checker->scope.pass)
            checker->scope.pass->has_probes = true;
        if (*texture && (*texture)->observer) {
            *texture = copy_texture(executor, *texture, use);
            has_memory = *texture;
        }
    }
    pthread_mutex_unlock(&checker->lock);
    if (!has_memory)
        return tsr_no_memory_to_check(checker);
    binding->descriptors = copies;
    return VK_SUCCESS;
}

void tsr_collect_probes(struct tsr_checker *checker)
{
    const struct tsr_watched_pass *pass = checker->scope.pass;
    for (uint32_t i = 0; pass && i < pass->plan.plane_count; i++) {
        struct tsr_watched_plane *plane = &pass->planes[i];
        const bool is_loop = !plane->has_unprobed_loop && !(plane->unprobed_subpasses & ~plane->written);
        tsr_move_findings(checker, is_loop ? &checker->scope.unknown : NULL, &plane->if_written);
        if (plane->unprobed_subpasses)
            watch_for_loops(pass, plane, false);
    }
    for (struct tsr_probe *probe = checker->scope.probes; probe; probe = probe->next) {
        const uint64_t writers =
            probe->feedback_plane == TSR_NO_PLANE ? 0 : pass->planes[probe->feedback_plane].written;
        const bool is_loop = writers & tsr_subpass_bit(probe->suspect->site.subpass);
        tsr_move_findings(checker, probe->was_used ? probe->suspect : NULL, &probe->if_used);
        tsr_move_findings(checker, is_loop ? probe->suspect : NULL, &probe->if_written);
    }
}

VkResult tsr_check_begin_dispatch(struct tsr_executor *executor)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_site site = tsr_queue_site(checker, "vkCmdDispatch");
    site.pipeline = executor->bound.points[TSR_BIND_COMPUTE].pipeline;
    pthread_mutex_lock(&checker->lock);
    tsr_open_scope(checker);
    pthread_mutex_unlock(&checker->lock);
    if (!tsr_add_suspect(checker, site))
        return tsr_no_memory_to_check(checker);
    return VK_SUCCESS;
}

void tsr_check_end_dispatch(struct tsr_executor *executor)
{
    struct tsr_checker *checker = executor->device->checker;
    pthread_mutex_lock(&checker->lock);
    for (struct tsr_subresource *stored = checker->scope.first_with_stores; stored; stored = stored->next_with_stores) {
        tsr_shadow_merge_stores(&stored->shadow);
        stored->has_stores = false;
    }
    tsr_close_scope(checker);
    pthread_mutex_unlock(&checker->lock);
}
