/* What the tile workers tell the checks. */
#include "icd/check/pass.h"

static struct tsr_watched_pass *pass_of(struct tsr_pass_observer *observer)
{
    return TSR_CONTAINER_OF(observer, struct tsr_watched_pass, observer);
}

static struct tsr_rect lane_rect(uint32_t x, uint32_t y, uint32_t lane)
{
    const int32_t left = (int32_t)(x + lane % 2 + lane / 4 * 2), top = (int32_t)(y + lane / 2 % 2);
    return (struct tsr_rect){left, top, left + 1, top + 1};
}

/* Without a shadow, the lanes have no cause. */
static void note_lanes(struct tsr_checker *checker, struct tsr_suspect *suspect, struct tsr_finding finding,
                       const struct tsr_shadow *shadow, uint32_t x, uint32_t y, uint32_t sample, uint32_t lanes)
{
    tsr_foreach_bit (lane, lanes) {
        const struct tsr_rect rect = lane_rect(x, y, (uint32_t)lane);
        const tsr_cause_id cause = shadow ? tsr_shadow_cause(shadow, (uint32_t)rect.x0, (uint32_t)rect.y0, sample) : 0;
        if (finding.cause && cause != finding.cause) {
            tsr_note(checker, suspect, &finding);
            finding.rect = rect;
        }
        finding.rect = tsr_rect_union(finding.rect, rect);
        finding.cause = cause;
    }
    tsr_note(checker, suspect, &finding);
}

/* False if the plane is read-only. All workers share the bits, so they are stored only when they change. */
static bool mark_written(struct tsr_watched_pass *pass, const struct tsr_suspect *draw, uint32_t index)
{
    const uint32_t subpass = draw->site.subpass;
    if (!(pass->planes[index].written & tsr_subpass_bit(subpass)))
        pass->planes[index].written |= tsr_subpass_bit(subpass);
    return !(pass->subpasses[subpass].read_only & tsr_plane_bit(index));
}

static struct tsr_finding read_only_write(const struct tsr_watched_pass *pass, const struct tsr_suspect *draw,
                                          uint32_t index, uint32_t layer)
{
    return (struct tsr_finding){TSR_FAULT_READ_ONLY_WRITE, tsr_watched_place(&pass->planes[index], layer),
                                .declared = tsr_watched_layout(pass, index, draw->site.subpass)};
}

static void on_access(struct tsr_pass_observer *observer, const void *draw_tag, enum tsr_access access, uint32_t index,
                      uint32_t layer, uint32_t x, uint32_t y, uint32_t sample, uint32_t lanes)
{
    static const enum tsr_fault faults[] = {[TSR_ACCESS_BLEND] = TSR_FAULT_UNDEFINED_BLEND,
                                            [TSR_ACCESS_TEST] = TSR_FAULT_UNDEFINED_TEST,
                                            [TSR_ACCESS_INPUT] = TSR_FAULT_UNDEFINED_INPUT};
    struct tsr_watched_pass *pass = pass_of(observer);
    if (index >= pass->plan.plane_count || layer >= pass->layer_count)
        return;
    struct tsr_suspect *suspect = (struct tsr_suspect *)draw_tag;
    struct tsr_watched_plane *plane = &pass->planes[index];
    const struct tsr_shadow *shadow = &plane->shadows[layer];
    if (plane->watches_load && access != TSR_ACCESS_WRITE && !plane->load_was_read &&
        lanes & tsr_shadow_undefined_lanes(&plane->second[layer], x, y, sample))
        plane->load_was_read = true;
    if (access == TSR_ACCESS_INPUT && lanes && suspect->wrong_input_layouts && suspect->wrong_input_layouts[index])
        tsr_note(pass->checker, suspect,
                 &(struct tsr_finding){TSR_FAULT_LAYOUT_DESCRIPTOR, tsr_watched_place(plane, layer),
                                       .declared = suspect->wrong_input_layouts[index],
                                       .actual = tsr_watched_layout(pass, index, suspect->site.subpass)});
    if (access < TSR_ACCESS_WRITE) {
        lanes &= tsr_shadow_undefined_lanes(shadow, x, y, sample);
        if (lanes)
            note_lanes(pass->checker, suspect,
                       (struct tsr_finding){.fault = faults[access], .place = tsr_watched_place(plane, layer)}, shadow,
                       x, y, sample, lanes);
        return;
    }

    /* A write to some components counts for all: programs fill them one at a time, or never use some. */
    tsr_shadow_define_lanes(shadow, x, y, sample, lanes);
    if (plane->second)
        tsr_shadow_define_lanes(&plane->second[layer], x, y, sample, lanes);
    if (!mark_written(pass, suspect, index))
        note_lanes(pass->checker, suspect, read_only_write(pass, suspect, index, layer), NULL, x, y, sample, lanes);
}

/* What lies beyond the attachments themselves is cut off by any GPU, and programs count on that. */
static void on_outside(struct tsr_pass_observer *observer, const void *draw_tag, struct tsr_rect bounds)
{
    struct tsr_watched_pass *pass = pass_of(observer);
    if (!pass->plan.plane_count || !pass->layer_count)
        return;
    for (uint32_t i = 0; i < pass->plan.plane_count; i++)
        bounds = tsr_rect_intersect(bounds, tsr_shadow_bounds(pass->planes[i].shadows));
    if (!tsr_rect_is_empty(bounds) && !tsr_rect_contains(pass->plan.area, bounds))
        tsr_note(pass->checker, (struct tsr_suspect *)draw_tag,
                 &(struct tsr_finding){TSR_FAULT_OUTSIDE_AREA, pass->planes[0].place, bounds, .area = pass->plan.area});
}

static void on_clear(struct tsr_pass_observer *observer, uint32_t index, uint32_t layer, struct tsr_rect rect)
{
    struct tsr_watched_pass *pass = pass_of(observer);
    const struct tsr_watched_plane *plane = &pass->planes[index];
    if (layer >= pass->layer_count)
        return;
    tsr_shadow_fill(&plane->shadows[layer], rect, TSR_DEFINED);
    if (plane->second)
        tsr_shadow_fill(&plane->second[layer], rect, TSR_DEFINED);
}

static void on_overwrite(struct tsr_pass_observer *observer, const void *draw_tag, uint32_t index, uint32_t layer,
                         struct tsr_rect rect)
{
    struct tsr_watched_pass *pass = pass_of(observer);
    struct tsr_suspect *suspect = (struct tsr_suspect *)draw_tag;
    on_clear(observer, index, layer, rect);
    if (layer < pass->layer_count && !mark_written(pass, suspect, index)) {
        struct tsr_finding finding = read_only_write(pass, suspect, index, layer);
        finding.rect = rect;
        tsr_note(pass->checker, suspect, &finding);
    }
}

/* Also an expansion. Neither uses undefined samples: it only moves them. */
static void on_resolve(struct tsr_pass_observer *observer, const struct tsr_resolve *resolve, uint32_t layer,
                       struct tsr_rect rect)
{
    struct tsr_watched_pass *pass = pass_of(observer);
    struct tsr_watched_plane *source = &pass->planes[resolve->source], *target = &pass->planes[resolve->target];
    if (layer >= pass->layer_count)
        return;
    if (source->watches_load && tsr_shadow_has_undefined(&source->second[layer], rect))
        source->load_was_read = true;
    const uint32_t sample = resolve->mode == VK_RESOLVE_MODE_SAMPLE_ZERO_BIT ? 0 : TSR_EVERY_SAMPLE;
    tsr_shadow_copy(&target->shadows[layer], rect.x0, rect.y0, &source->shadows[layer], rect, sample);
    if (target->watches_load)
        tsr_shadow_fill(&target->second[layer], rect, TSR_DEFINED);
    else if (target->second)
        tsr_shadow_copy(&target->second[layer], rect.x0, rect.y0, &source->shadows[layer], rect, sample);
}

const struct tsr_pass_observer tsr_check_observer = {on_access, on_overwrite, on_outside,
                                                     on_clear,  on_resolve,   on_resolve};
