#include "icd/check/probes.h"

#include "icd/check/layouts.h"
#include "icd/check/pass.h"
#include "icd/command/executor.h"
#include "icd/image_view.h"
#include "rasterizer/four_ints.h"

/* Larger arrays keep their views, which tell of their texels without knowing the command or the descriptor. */
#define MOST_DESCRIPTORS_COPIED 64

struct tsr_probe {
    struct tsr_texture texture;
    const struct tsr_image_view *view;
    struct tsr_suspect *suspect;
    struct tsr_probe *next;
    /* Layouts are only at fault if the descriptor is used. */
    struct tsr_suspect if_used;
    atomic_bool was_used;
    /* An attachment of the subpass that the view covers, with no feedback loop declared, and the texels read of it. */
    uint32_t feedback_plane;
    struct tsr_suspect if_written;
};

static struct tsr_place first_place(const struct tsr_image_view *view)
{
    return tsr_view_place(view, view->range.aspectMask & -view->range.aspectMask);
}

static uint32_t view_layer_count(const struct tsr_image_view *view, struct tsr_place place)
{
    const uint32_t rest = tsr_layer_count(place) - TSR_MIN(place.layer, tsr_layer_count(place));
    return view->type == VK_IMAGE_VIEW_TYPE_3D ? rest : TSR_MIN(view->range.layerCount, rest);
}

static bool is_attached(const struct tsr_watched_pass *pass, uint32_t plane, struct tsr_place place)
{
    const struct tsr_place *first = &pass->planes[plane].place;
    const uint32_t layer = place.layer - first->layer;
    return place.image == first->image && place.aspect == first->aspect && place.level == first->level &&
           layer < pass->layer_count && tsr_views_have(pass->views, layer);
}

/* Lanes mostly agree in all but their texel, so they are noted together. */
static void add_texel(struct tsr_checker *checker, struct tsr_suspect *suspect, struct tsr_finding *finding,
                      struct tsr_place place, tsr_cause_id cause, struct tsr_rect texel)
{
    const bool is_like =
        cause == finding->cause && place.level == finding->place.level && place.layer == finding->place.layer;
    if (!is_like && !tsr_rect_is_empty(finding->rect))
        tsr_note(checker, suspect, finding);
    finding->rect = is_like ? tsr_rect_union(finding->rect, texel) : texel;
    finding->place = place;
    finding->cause = cause;
}

static void hear(const struct tsr_image_view *view, struct tsr_suspect *suspect, struct tsr_probe *probe,
                 const struct tsr_texel_access *access)
{
    struct tsr_checker *checker = view->base.device->checker;
    const struct tsr_format *format = tsr_format_of((VkFormat)view->texture.state.format);
    const bool has_blocks = format->block_width > 1;
    struct tsr_finding undefined = {.fault = TSR_FAULT_UNDEFINED_SAMPLE}, feedback = {.fault = TSR_FAULT_FEEDBACK_LOOP};
    struct tsr_place place = first_place(view);
    struct tsr_subresource *subresource = NULL;
    tsr_foreach_bit (lane, access->lanes) {
        const uint32_t level = view->range.baseMipLevel + (uint32_t)access->level[lane];
        const uint32_t layer = view->range.baseArrayLayer + (uint32_t)access->layer[lane];
        if (!subresource || level != place.level || layer != place.layer) {
            place.level = level;
            place.layer = layer;
            subresource = tsr_subresource_at(place);
            if (!subresource)
                continue;
            if (access->is_write && subresource->contents != TSR_CONTENTS_UNKNOWN)
                subresource->contents = TSR_CONTENTS_UNKNOWN;
            if (access->is_write && subresource->is_new)
                subresource->is_new = false;
            if (!access->is_write && !subresource->was_read)
                subresource->was_read = true;
        }
        const int32_t x = has_blocks ? access->x[lane] / format->block_width : access->x[lane];
        const int32_t y = has_blocks ? access->y[lane] / format->block_height : access->y[lane];
        const uint32_t sample = (uint32_t)access->sample[lane];
        const struct tsr_rect texel = {x, y, x + 1, y + 1};
        if (access->is_write) {
            tsr_shadow_define_texel(&subresource->shadow, (uint32_t)x, (uint32_t)y, sample);
            continue;
        }
        const tsr_cause_id cause = tsr_shadow_cause(&subresource->shadow, (uint32_t)x, (uint32_t)y, sample);
        if (cause && (probe || !view->image->layout.shape.linear))
            add_texel(checker, suspect, &undefined, place, cause, texel);
        if (probe && probe->feedback_plane != TSR_NO_PLANE &&
            is_attached(checker->scope.pass, probe->feedback_plane, place)) {
            feedback.declared = subresource->layout;
            add_texel(checker, &probe->if_written, &feedback, place, TSR_DEFINED, texel);
        }
    }
    if (undefined.cause)
        tsr_note(checker, suspect, &undefined);
    if (!tsr_rect_is_empty(feedback.rect))
        tsr_note(checker, &probe->if_written, &feedback);
}

static bool is_same_in_every_lane(const int32_t values[TSR_LANES])
{
    int32_t differences = 0;
    for (uint32_t lane = 0; lane < TSR_LANES; lane++)
        differences |= values[lane] ^ values[0];
    return !differences;
}

/* NULL unless the lane's subresource is known to have been read. */
static const struct tsr_shadow *shadow_of_lane(const struct tsr_image_view *view, const struct tsr_texel_access *access,
                                               uint32_t lane)
{
    const struct tsr_tracked_plane *plane = view->tracked_plane;
    const uint32_t level = view->range.baseMipLevel + (uint32_t)access->level[lane];
    if (level >= TSR_MAX_LEVELS)
        return NULL;
    const uint32_t index = plane->level_starts[level] + view->range.baseArrayLayer + (uint32_t)access->layer[lane];
    const bool is_known = index < plane->level_starts[level + 1] && plane->subresources[index].was_read;
    return is_known ? &plane->subresources[index].shadow : NULL;
}

/* Neighbouring lanes seldom reach beyond two blocks each way, and then the corners of their bounds speak for all. */
static bool all_lanes_are_near_defined_texels(const struct tsr_shadow *shadow, const struct tsr_texel_access *access)
{
    const tsr_four_ints *x = (const tsr_four_ints *)access->x, *y = (const tsr_four_ints *)access->y;
    const tsr_four_ints bounds = tsr_smallest_of_each(tsr_smaller(x[0], x[1]), tsr_smaller(y[0], y[1]),
                                                      ~tsr_larger(x[0], x[1]), ~tsr_larger(y[0], y[1]));
    const uint32_t x0 = (uint32_t)bounds[0], y0 = (uint32_t)bounds[1], x1 = ~(uint32_t)bounds[2],
                   y1 = ~(uint32_t)bounds[3];
    return x1 - x0 <= TSR_SHADOW_SIDE && y1 - y0 <= TSR_SHADOW_SIDE && tsr_shadow_block_is_defined(shadow, x0, y0) &&
           tsr_shadow_block_is_defined(shadow, x1, y0) && tsr_shadow_block_is_defined(shadow, x0, y1) &&
           tsr_shadow_block_is_defined(shadow, x1, y1);
}

/* The common case, a read that finds all defined, is told from the few words that it needs. */
static bool reads_defined_texels(const struct tsr_image_view *view, const struct tsr_texel_access *access)
{
    if (access->is_write || !view->tracked_plane)
        return false;
    if (is_same_in_every_lane(access->level) && is_same_in_every_lane(access->layer)) {
        const struct tsr_shadow *shadow = shadow_of_lane(view, access, 0);
        if (shadow && all_lanes_are_near_defined_texels(shadow, access))
            return true;
    }
    tsr_foreach_bit (lane, access->lanes) {
        const struct tsr_shadow *shadow = shadow_of_lane(view, access, (uint32_t)lane);
        if (!shadow || !tsr_shadow_block_is_defined(shadow, (uint32_t)access->x[lane], (uint32_t)access->y[lane]))
            return false;
    }
    return true;
}

static void hear_view(const struct tsr_texture *texture, const struct tsr_texel_access *access)
{
    const struct tsr_image_view *view = texture->observer_data;
    if (!reads_defined_texels(view, access))
        hear(view, &view->base.device->checker->scope.unknown, NULL, access);
}

static void hear_probe(const struct tsr_texture *texture, const struct tsr_texel_access *access)
{
    struct tsr_probe *probe = texture->observer_data;
    if (access->lanes && !probe->was_used)
        probe->was_used = true;
    if (probe->feedback_plane != TSR_NO_PLANE || !reads_defined_texels(probe->view, access))
        hear(probe->view, probe->suspect, probe, access);
}

void tsr_check_new_view(struct tsr_image_view *view)
{
    if (view->image->tracking && !view->ycbcr) {
        view->texture.observer = hear_view;
        view->texture.observer_data = view;
        if (tsr_format_of((VkFormat)view->texture.state.format)->block_width == 1)
            view->tracked_plane =
                view->image->tracking->planes[tsr_image_layout_plane(&view->image->layout, first_place(view).aspect)];
    }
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
    const struct tsr_place place = first_place(probe->view);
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
    const struct tsr_place first = first_place(view);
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
        probe->texture.observer = hear_probe;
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
            checker->scope.pass->has_probes = true;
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
    for (struct tsr_probe *probe = checker->scope.probes; probe; probe = probe->next) {
        const bool is_loop = probe->feedback_plane != TSR_NO_PLANE && pass->planes[probe->feedback_plane].written &
                                                                          tsr_subpass_bit(probe->suspect->site.subpass);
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
    tsr_close_scope(checker);
    pthread_mutex_unlock(&checker->lock);
}
