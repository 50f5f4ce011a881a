#include "icd/check/pass.h"

#include "icd/capture/capture.h"
#include "icd/check/layouts.h"
#include "icd/check/uses.h"
#include "icd/command/executor.h"
#include "icd/image_view.h"

static void *allocate(struct tsr_checker *checker, size_t count, size_t size)
{
    return tsr_arena_zalloc(&checker->scope.arena, TSR_MAX(count, 1) * size);
}

static struct tsr_place view_place(const struct tsr_image_view *view, VkImageAspectFlags aspect)
{
    if (view->image->format->layout == TSR_LAYOUT_PLANAR)
        aspect = view->range.aspectMask;
    return (struct tsr_place){view->image, aspect, view->range.baseMipLevel, view->range.baseArrayLayer};
}

static struct tsr_use plane_use(const struct tsr_watched_pass *pass, uint32_t plane, uint32_t first, uint32_t end)
{
    const struct tsr_plane_origin *origin = &pass->lowered->origins[plane];
    if (origin->is_implicit)
        return (struct tsr_use){0};
    return tsr_use_in_subpasses(pass->lowered->description, first, end, origin->attachment, origin->aspect);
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
    plane->shadows = plane->watches_load ? own : extra;
    plane->second = origin->is_implicit ? NULL : plane->watches_load ? extra : own;
    plane->loads_nothing_defined = plane->watches_load;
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
            if (plane < 63 && tsr_layout_is_read_only(use.layout, origin->aspect == VK_IMAGE_ASPECT_STENCIL_BIT))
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

static bool watch_pass(struct tsr_watched_pass *pass)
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
        pass->planes[i].place = view_place(origin->view, origin->aspect);
        const uint32_t available = tsr_subresource_at(pass->planes[i].place) ? origin->view->range.layerCount : 0;
        pass->layer_count = TSR_MIN(pass->layer_count, available);
    }
    for (uint32_t i = 0; i < plan->plane_count; i++) {
        if (!watch_plane(pass, i))
            return false;
    }
    return watch_subpasses(pass, subpasses);
}

enum layout_step { ENTER, USE, LEAVE };

/* Whether the subpass in hand is where the attachment takes its initial layout, or its final one. Aliases take turns.
 */
static bool takes_step(const struct tsr_watched_pass *pass, enum layout_step step, uint32_t attachment,
                       VkImageAspectFlags aspect)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    const uint32_t now = pass->subpass, count = description->subpass_count;
    const bool is_used_now = tsr_use_in_subpass(description, now, attachment, aspect).roles;
    if (step == USE)
        return is_used_now;
    if (!pass->lowered->has_aliases || !tsr_use_in_subpasses(description, 0, count, attachment, aspect).roles)
        return now == (step == ENTER ? 0 : count - 1);
    const uint32_t first = step == ENTER ? 0 : now + 1, end = step == ENTER ? now : count;
    return is_used_now && !tsr_use_in_subpasses(description, first, end, attachment, aspect).roles;
}

static void step_layout(struct tsr_watched_pass *pass, struct tsr_suspect *suspect, enum layout_step step,
                        uint32_t attachment, enum tsr_aspect_index index)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    const struct tsr_aspect_ops *ops = &description->attachments[attachment].ops[index];
    const VkImageAspectFlags aspect = tsr_attachment_aspect(&description->attachments[attachment], index);
    const struct tsr_image_view *view = pass->lowered->views[attachment];
    if (!aspect || !view || !takes_step(pass, step, attachment, aspect))
        return;
    const uint32_t used = tsr_use_in_subpasses(description, 0, description->subpass_count, attachment, aspect).views;
    const VkImageLayout next =
        step == LEAVE ? ops->final_layout : tsr_use_in_subpass(description, pass->subpass, attachment, aspect).layout;
    struct tsr_place place = view_place(view, aspect);
    const bool takes_level =
        place.image->layout.shape.is_3d && !tsr_slices_transition_apart(place.image) && !description->is_dynamic;
    const uint32_t first = takes_level ? 0 : place.layer;
    const uint32_t count = takes_level ? tsr_layer_count(place) : TSR_MIN(pass->layer_count, view->range.layerCount);
    tsr_cause_id cause = 0;
    for (uint32_t layer = 0; layer < count; layer++) {
        place.layer = first + layer;
        if (!tsr_subresource_at(place) || !(takes_level || tsr_views_have(pass->views, layer)))
            continue;
        if (step != ENTER)
            tsr_subresource_at(place)->layout = next;
        else if (ops->initial_layout != VK_IMAGE_LAYOUT_UNDEFINED)
            tsr_expect_layout(pass->checker, suspect, TSR_FAULT_LAYOUT_ATTACHMENT, place, ops->initial_layout);
        else if (takes_level ? used : tsr_views_have(used, layer))
            tsr_discard_by_transition(pass->checker, place, &suspect->site, &cause);
    }
}

static void step_layouts(struct tsr_watched_pass *pass, struct tsr_suspect *suspect, enum layout_step step)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    for (uint32_t i = 0; i < description->attachment_count && (step == ENTER || !description->is_dynamic); i++) {
        step_layout(pass, suspect, step, i, TSR_MAIN_ASPECT);
        step_layout(pass, suspect, step, i, TSR_STENCIL_ASPECT);
    }
}

static void discard(struct tsr_watched_pass *pass, uint32_t plane, uint32_t views, enum tsr_cause_kind kind,
                    const struct tsr_site *site)
{
    const struct tsr_watched_plane *watched = &pass->planes[plane];
    const tsr_cause_id cause = views ? tsr_add_cause(pass->checker, kind, site, watched->place.image) : 0;
    tsr_foreach_layer (layer, pass, views) {
        if (kind == TSR_CAUSE_LOAD_NONE)
            tsr_shadow_fill(&watched->shadows[layer], pass->plan.area, cause);
        else
            tsr_discard(pass->checker, tsr_watched_place(watched, layer), site, pass->plan.area, cause);
    }
}

static void load_plane(struct tsr_watched_pass *pass, uint32_t index, uint32_t views, const struct tsr_site *site)
{
    struct tsr_watched_plane *plane = &pass->planes[index];
    const VkAttachmentLoadOp op = pass->lowered->origins[index].ops->load;
    if (op == VK_ATTACHMENT_LOAD_OP_DONT_CARE || op == VK_ATTACHMENT_LOAD_OP_NONE)
        discard(pass, index, views, op == VK_ATTACHMENT_LOAD_OP_NONE ? TSR_CAUSE_LOAD_NONE : TSR_CAUSE_LOAD_DONT_CARE,
                site);
    tsr_foreach_layer (layer, pass, views) {
        const struct tsr_place place = tsr_watched_place(plane, layer);
        struct tsr_subresource *subresource = tsr_begin_access(pass->checker, place, op != VK_ATTACHMENT_LOAD_OP_CLEAR);
        if (op == VK_ATTACHMENT_LOAD_OP_CLEAR) {
            tsr_begin_write(pass->checker, place, site, pass->plan.area);
            tsr_shadow_fill(&subresource->shadow, pass->plan.area, TSR_DEFINED);
            plane->written |= tsr_subpass_bit(pass->subpass);
        } else if (plane->watches_load) {
            plane->loads_nothing_defined &= !tsr_shadow_has_defined(&subresource->shadow, pass->plan.area);
            tsr_shadow_fill(&plane->second[layer], pass->plan.area, tsr_plain_cause(TSR_CAUSE_LOAD_NONE));
        } else if (op == VK_ATTACHMENT_LOAD_OP_LOAD) {
            subresource->was_read = true;
        }
    }
}

/* The subpass that lost the contents, as near as the description tells: the last one that left them out. */
static struct tsr_site losing_site(const struct tsr_watched_pass *pass, uint32_t plane)
{
    struct tsr_site site = pass->site;
    site.command = "vkCmdNextSubpass";
    site.subpass = pass->subpass - 1;
    while (site.subpass > 1 &&
           tsr_subpass_holds(pass->lowered->description, site.subpass, pass->lowered->origins[plane].attachment))
        site.subpass--;
    return site;
}

static void begin_subpass(struct tsr_watched_pass *pass, struct tsr_suspect *suspect)
{
    const uint32_t now = pass->subpass;
    const struct tsr_site *site = &suspect->site;
    step_layouts(pass, suspect, ENTER);
    step_layouts(pass, suspect, USE);
    for (uint32_t i = 0; i < pass->plan.plane_count; i++) {
        struct tsr_watched_plane *plane = &pass->planes[i];
        const struct tsr_use use = plane_use(pass, i, now, now + 1);
        if (!use.views)
            continue;
        const uint32_t fresh = use.views & ~plane->views_begun;
        plane->views_begun |= fresh;
        load_plane(pass, i, fresh, site);
        if (fresh && pass->lowered->origins[i].ops->load == VK_ATTACHMENT_LOAD_OP_CLEAR &&
            !pass->lowered->description->is_dynamic && pass->subpasses[now].read_only & tsr_plane_bit(i))
            tsr_note(pass->checker, suspect,
                     &(struct tsr_finding){TSR_FAULT_READ_ONLY_WRITE, plane->place, pass->plan.area,
                                           .declared = use.layout});
        if (pass->subpasses[now].lost_views[i]) {
            const struct tsr_site loser = losing_site(pass, i);
            discard(pass, i, pass->subpasses[now].lost_views[i], TSR_CAUSE_NOT_PRESERVED, &loser);
        }
        if (pass->lowered->description->subpasses[now].is_custom_resolve && use.roles & TSR_ROLE_TARGET)
            discard(pass, i, use.views, TSR_CAUSE_CUSTOM_RESOLVE, site);
        if (pass->lowered->subpasses[now].resolved & tsr_plane_bit(i) && use.roles & ~TSR_ROLE_INPUT)
            plane->written |= tsr_subpass_bit(now);
    }
}

static void store_plane(struct tsr_watched_pass *pass, uint32_t index, uint32_t views, const struct tsr_site *site)
{
    struct tsr_watched_plane *plane = &pass->planes[index];
    const VkAttachmentStoreOp op = pass->lowered->origins[index].ops->store;
    tsr_foreach_layer (layer, pass, views) {
        const struct tsr_place place = tsr_watched_place(plane, layer);
        const bool is_replaced =
            plane->watches_load && !tsr_shadow_has_undefined(&plane->second[layer], pass->plan.area);
        if (plane->load_was_read)
            tsr_subresource_at(place)->was_read = true;
        if (plane->written)
            tsr_begin_write(pass->checker, place, &pass->site, is_replaced ? pass->plan.area : (struct tsr_rect){0});
    }
    if (op == VK_ATTACHMENT_STORE_OP_DONT_CARE)
        discard(pass, index, views, TSR_CAUSE_STORE_DONT_CARE, site);
    else if (op == VK_ATTACHMENT_STORE_OP_NONE && plane->written)
        discard(pass, index, views, TSR_CAUSE_STORE_NONE, site);
}

/* All work so far is done. Unless the pass ends, only what no later subpass uses is stored. */
static void store_planes(struct tsr_watched_pass *pass, bool pass_ends)
{
    for (uint32_t i = 0; i < pass->plan.plane_count; i++) {
        struct tsr_watched_plane *plane = &pass->planes[i];
        const uint32_t later = pass_ends ? 0 : plane_use(pass, i, pass->subpass + 1, pass->plan.subpass_count).views;
        const uint32_t views = plane->views_begun & ~plane->views_ended & ~later;
        plane->views_ended |= views;
        if (views)
            store_plane(pass, i, views, &pass->site);
    }
}

static void release_pass(struct tsr_watched_pass *pass)
{
    for (uint32_t i = 0; pass && pass->planes && i < pass->plan.plane_count; i++)
        tsr_shadow_storage_finish(&pass->planes[i].storage);
}

static VkResult no_memory(const struct tsr_checker *checker)
{
    return tsr_error(checker->device, VK_ERROR_OUT_OF_HOST_MEMORY, "no memory to check a pass");
}

VkResult tsr_check_begin_pass(struct tsr_executor *executor, const struct tsr_lowered_pass *lowered,
                              const struct tsr_plan **plan)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_site site =
        tsr_queue_site(checker, lowered->description->is_dynamic ? "vkCmdBeginRendering" : "vkCmdBeginRenderPass");
    site.pass = ++checker->pass_count;
    pthread_mutex_lock(&checker->lock);
    tsr_open_scope(checker);
    struct tsr_suspect *suspect = tsr_add_suspect(checker, site);
    struct tsr_watched_pass *pass = suspect ? allocate(checker, 1, sizeof *pass) : NULL;
    if (pass)
        *pass = (struct tsr_watched_pass){tsr_check_observer, checker, lowered, .site = suspect->site,
                                          .is_captured = tsr_capture_wants_pass(checker->capture, site.pass)};
    const bool is_watched = pass && watch_pass(pass);
    if (is_watched) {
        checker->scope.pass = pass;
        if (pass->is_captured)
            tsr_capture_begin_pass(checker->capture, pass);
        begin_subpass(pass, suspect);
        *plan = &pass->plan;
    } else {
        release_pass(pass);
        tsr_close_scope(checker);
    }
    pthread_mutex_unlock(&checker->lock);
    return is_watched ? VK_SUCCESS : no_memory(checker);
}

static struct tsr_suspect *add_command(struct tsr_watched_pass *pass, const char *command)
{
    struct tsr_site site = tsr_queue_site(pass->checker, command);
    site.pass = pass->site.pass;
    site.subpass = pass->subpass;
    return tsr_add_suspect(pass->checker, site);
}

VkResult tsr_check_next_subpass(struct tsr_executor *executor)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_watched_pass *pass = checker->scope.pass;
    pthread_mutex_lock(&checker->lock);
    if (pass->lowered->has_aliases) {
        store_planes(pass, false);
        step_layouts(pass, NULL, LEAVE);
    }
    pass->subpass++;
    struct tsr_suspect *suspect =
        add_command(pass, pass->lowered->description->is_dynamic ? "vkCmdBeginCustomResolveEXT" : "vkCmdNextSubpass");
    if (suspect)
        begin_subpass(pass, suspect);
    pthread_mutex_unlock(&checker->lock);
    return suspect ? VK_SUCCESS : no_memory(checker);
}

void tsr_check_end_pass(struct tsr_executor *executor, const struct tsr_pass_report *report)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_watched_pass *pass = checker->scope.pass;
    pthread_mutex_lock(&checker->lock);
    if (pass->is_captured)
        tsr_capture_drawn_pass(checker->capture, pass, report);
    store_planes(pass, true);
    step_layouts(pass, NULL, LEAVE);
    if (pass->is_captured)
        tsr_capture_end_pass(checker->capture, pass);
    release_pass(pass);
    tsr_close_scope(checker);
    pthread_mutex_unlock(&checker->lock);
}

VkResult tsr_check_draw(struct tsr_executor *executor, const char *command)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_watched_pass *pass = checker->scope.pass;
    struct tsr_suspect *suspect = add_command(pass, command);
    if (!suspect)
        return no_memory(checker);
    suspect->site.draw = ++pass->draw_count;
    suspect->site.pipeline = executor->bound.points[TSR_BIND_GRAPHICS].pipeline;
    executor->draw.tag = suspect;
    if (pass->has_probes)
        executor->dirty |= TSR_DIRTY_BINDINGS;
    pass->has_probes = false;
    return VK_SUCCESS;
}

void tsr_check_clear(struct tsr_executor *executor, uint32_t index, const VkClearRect *rects, uint32_t count)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_watched_pass *pass = checker->scope.pass;
    struct tsr_watched_plane *plane = &pass->planes[index];
    struct tsr_suspect *suspect = add_command(pass, "vkCmdClearAttachments");
    plane->written |= tsr_subpass_bit(pass->subpass);
    for (uint32_t i = 0; suspect && i < count && rects[i].baseArrayLayer < pass->layer_count; i++) {
        const struct tsr_rect rect = tsr_rect_from_vulkan(rects[i].rect, TSR_MAX_FRAMEBUFFER_SIZE);
        const struct tsr_place place = tsr_watched_place(plane, rects[i].baseArrayLayer);
        if (!tsr_rect_contains(pass->plan.area, rect))
            tsr_note(checker, suspect,
                     &(struct tsr_finding){TSR_FAULT_OUTSIDE_AREA, place, rect, .area = pass->plan.area});
        if (pass->subpasses[pass->subpass].read_only & tsr_plane_bit(index))
            tsr_note(checker, suspect,
                     &(struct tsr_finding){TSR_FAULT_READ_ONLY_WRITE, place, rect,
                                           .declared = tsr_watched_layout(pass, index, pass->subpass)});
    }
}

VkImageLayout tsr_watched_layout(const struct tsr_watched_pass *pass, uint32_t plane, uint32_t subpass)
{
    const struct tsr_plane_origin *origin = &pass->lowered->origins[plane];
    return tsr_use_in_subpass(pass->lowered->description, subpass, origin->attachment, origin->aspect).layout;
}
