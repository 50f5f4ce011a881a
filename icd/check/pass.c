#include "icd/check/pass.h"

#include "icd/capture/capture.h"
#include "icd/check/uses.h"
#include "icd/command/executor.h"

static struct tsr_use plane_use(const struct tsr_watched_pass *pass, uint32_t plane, uint32_t first, uint32_t end)
{
    const struct tsr_plane_origin *origin = &pass->lowered->origins[plane];
    if (origin->is_implicit)
        return (struct tsr_use){0};
    return tsr_use_in_subpasses(pass->lowered->description, first, end, origin->attachment, origin->aspect);
}

static void discard(struct tsr_watched_pass *pass, uint32_t plane, uint32_t views, enum tsr_cause_kind kind,
                    const struct tsr_site *site)
{
    const struct tsr_watched_plane *watched = &pass->planes[plane];
    pass->unsound |= views ? tsr_plane_bit(plane) : 0;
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
            continue;
        }
        if (!tsr_is_wholly_defined(subresource))
            pass->unsound |= tsr_plane_bit(index);
        if (plane->watches_load) {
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

static void spread_unsoundness(struct tsr_watched_pass *pass, const struct tsr_resolve *moves, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        pass->unsound |= pass->unsound & tsr_plane_bit(moves[i].source) ? tsr_plane_bit(moves[i].target) : 0;
}

static void begin_subpass(struct tsr_watched_pass *pass, struct tsr_suspect *suspect)
{
    const uint32_t now = pass->subpass;
    const struct tsr_site *site = &suspect->site;
    tsr_step_layouts(pass, suspect, TSR_ENTER);
    tsr_step_layouts(pass, suspect, TSR_USE);
    for (uint32_t i = 0; i < pass->plan.plane_count; i++) {
        struct tsr_watched_plane *plane = &pass->planes[i];
        const struct tsr_use use = plane_use(pass, i, now, now + 1);
        if (!use.views)
            continue;
        const uint32_t fresh = use.views & ~plane->views_begun;
        plane->views_begun |= fresh;
        load_plane(pass, i, fresh, site);
        const uint32_t cleared = pass->lowered->origins[i].ops->load == VK_ATTACHMENT_LOAD_OP_CLEAR ? fresh : 0;
        if (cleared && !pass->lowered->description->is_dynamic && pass->subpasses[now].read_only & tsr_plane_bit(i))
            tsr_note(pass->checker, suspect,
                     &(struct tsr_finding){TSR_FAULT_READ_ONLY_WRITE, plane->place, pass->plan.area,
                                           .declared = use.layout});
        if (pass->subpasses[now].lost_views[i]) {
            const struct tsr_site loser = losing_site(pass, i);
            discard(pass, i, pass->subpasses[now].lost_views[i], TSR_CAUSE_NOT_PRESERVED, &loser);
        }
        /* A load op runs in its subpass, and so after the start that discards. */
        if (pass->lowered->description->subpasses[now].is_custom_resolve && use.roles & TSR_ROLE_TARGET)
            discard(pass, i, use.views & ~cleared, TSR_CAUSE_CUSTOM_RESOLVE, site);
        if (pass->lowered->subpasses[now].resolved & tsr_plane_bit(i) && use.roles & ~TSR_ROLE_INPUT)
            plane->written |= tsr_subpass_bit(now);
    }
    const struct tsr_subpass *subpass = &pass->plan.subpasses[now];
    if (now)
        spread_unsoundness(pass, subpass[-1].resolves, subpass[-1].resolve_count);
    spread_unsoundness(pass, subpass->expands, subpass->expand_count);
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
    struct tsr_watched_pass *pass = suspect ? tsr_arena_alloc(&checker->scope.arena, sizeof *pass) : NULL;
    if (pass)
        *pass = (struct tsr_watched_pass){tsr_check_observer, checker, lowered, .site = suspect->site,
                                          .is_captured = tsr_capture_wants_pass(checker->capture, site.pass)};
    const bool is_watched = pass && tsr_watch_pass(pass);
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
    return is_watched ? VK_SUCCESS : tsr_no_memory_to_check(checker);
}

struct tsr_suspect *tsr_add_pass_command(struct tsr_watched_pass *pass, const char *command)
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
        tsr_step_layouts(pass, NULL, TSR_LEAVE);
    }
    pass->subpass++;
    struct tsr_suspect *suspect = tsr_add_pass_command(
        pass, pass->lowered->description->is_dynamic ? "vkCmdBeginCustomResolveEXT" : "vkCmdNextSubpass");
    if (suspect)
        begin_subpass(pass, suspect);
    pthread_mutex_unlock(&checker->lock);
    return suspect ? VK_SUCCESS : tsr_no_memory_to_check(checker);
}

void tsr_check_end_pass(struct tsr_executor *executor, const struct tsr_pass_report *report)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_watched_pass *pass = checker->scope.pass;
    pthread_mutex_lock(&checker->lock);
    if (pass->is_captured)
        tsr_capture_drawn_pass(checker->capture, pass, report);
    store_planes(pass, true);
    tsr_step_layouts(pass, NULL, TSR_LEAVE);
    if (pass->is_captured)
        tsr_capture_end_pass(checker->capture, pass);
    release_pass(pass);
    tsr_close_scope(checker);
    pthread_mutex_unlock(&checker->lock);
}

VkImageLayout tsr_watched_layout(const struct tsr_watched_pass *pass, uint32_t plane, uint32_t subpass)
{
    const struct tsr_plane_origin *origin = &pass->lowered->origins[plane];
    return tsr_use_in_subpass(pass->lowered->description, subpass, origin->attachment, origin->aspect).layout;
}
