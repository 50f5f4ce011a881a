/* What the workers tell the checks of the texels that shaders read and write. */
#include "icd/check/layouts.h"
#include "icd/check/pass.h"
#include "icd/check/probes.h"
#include "jit/image/ycbcr.h"
#include "rasterizer/four_ints.h"

static bool is_attached(const struct tsr_watched_pass *pass, uint32_t plane, struct tsr_place place)
{
    const struct tsr_place *first = &pass->planes[plane].place;
    const uint32_t layer = place.layer - first->layer;
    return place.image == first->image && place.aspect == first->aspect && place.level == first->level &&
           layer < pass->layer_count && tsr_views_have(pass->views, layer);
}

/* Lanes mostly have the same cause, so they are noted together. */
static void add_texel(struct tsr_checker *checker, struct tsr_suspect *suspect, struct tsr_finding *finding,
                      tsr_cause_id cause, struct tsr_rect texel)
{
    if (finding->cause && cause != finding->cause)
        tsr_note(checker, suspect, finding);
    finding->rect = cause == finding->cause ? tsr_rect_union(finding->rect, texel) : texel;
    finding->cause = cause;
}

/* The workers run after the queue has gone through the subpasses, so an attachment may be in the layout of any. */
static bool has_layout_in_a_subpass(const struct tsr_watched_pass *pass, struct tsr_place place, uint32_t layouts)
{
    for (uint32_t plane = 0; pass && plane < pass->plan.plane_count; plane++) {
        if (pass->planes[plane].place.image != place.image)
            continue;
        const VkImageLayout initial = pass->lowered->origins[plane].ops->initial_layout;
        for (uint32_t subpass = 0; subpass <= pass->subpass; subpass++) {
            const VkImageLayout layout = tsr_watched_layout(pass, plane, subpass);
            if (tsr_layout_is_among(layout ? layout : initial, layouts, place.aspect))
                return true;
        }
    }
    return false;
}

/* Which descriptor of a large array a shader took is not known, but it is at fault if none of the view's ever had the
 * layout. A probe knows its descriptor, whose layout has been judged already. */
static void meet_layout(struct tsr_image_view *view, const struct tsr_probe *probe, struct tsr_place place,
                        VkImageLayout layout)
{
    if (layout == view->tracking.fitting_layout)
        return;
    struct tsr_checker *checker = view->base.device->checker;
    const uint32_t described = view->tracking.described_layouts;
    if (!described || tsr_layout_is_among(layout, described, place.aspect))
        view->tracking.fitting_layout = layout;
    else if (!probe && !has_layout_in_a_subpass(checker->scope.pass, place, described))
        tsr_note(checker, &checker->scope.unknown,
                 &(struct tsr_finding){TSR_FAULT_LAYOUT_DESCRIPTOR, place, .declared = tsr_first_layout(described),
                                       .actual = layout});
}

/* All workers share these flags, so each is stored only when it changes. */
static void mark_access(struct tsr_subresource *subresource, bool is_write)
{
    if (is_write && subresource->contents != TSR_CONTENTS_UNKNOWN)
        subresource->contents = TSR_CONTENTS_UNKNOWN;
    if (is_write && subresource->is_new)
        subresource->is_new = false;
    if (!is_write && !subresource->was_read)
        subresource->was_read = true;
}

/* Who is to hear of reads that may be a feedback loop, or NULL. */
static struct tsr_suspect *loop_suspect(struct tsr_watched_pass *pass, struct tsr_probe *probe, struct tsr_place place,
                                        const struct tsr_subresource *subresource)
{
    if (probe)
        return probe->feedback_plane != TSR_NO_PLANE && is_attached(pass, probe->feedback_plane, place)
                   ? &probe->if_written
                   : NULL;
    for (uint32_t i = 0; subresource->is_watched_for_loops && i < pass->plan.plane_count; i++) {
        if (pass->planes[i].unprobed_subpasses && is_attached(pass, i, place))
            return &pass->planes[i].if_written;
    }
    return NULL;
}

/* What a texture shows of its view's image. */
struct source {
    struct tsr_image_view *view;
    struct tsr_probe *probe; /* NULL where the command is not known */
    VkImageAspectFlags aspect;
    int32_t block_width, block_height; /* the texture's texels in one of the shadow's */
};

static struct source source_of(struct tsr_image_view *view, struct tsr_probe *probe)
{
    const struct tsr_format *format = tsr_format_of((VkFormat)view->texture.state.format);
    return (struct source){view, probe, tsr_first_place(view).aspect, format->block_width, format->block_height};
}

/* `lanes` are those of the access that lie in the place. */
static void hear_subresource(const struct source *source, struct tsr_place place, const struct tsr_texel_access *access,
                             uint32_t lanes)
{
    struct tsr_checker *checker = source->view->base.device->checker;
    struct tsr_subresource *subresource = tsr_subresource_at(place);
    if (!subresource)
        return;
    const bool is_write = access->use == TSR_TEXEL_WRITE;
    mark_access(subresource, is_write);
    meet_layout(source->view, source->probe, place, subresource->layout);
    struct tsr_suspect *suspect = source->probe ? source->probe->suspect : &checker->scope.unknown;
    /* Only binding a probe takes in what the host may have written to a linear image. */
    const bool knows_contents = source->probe || !place.image->layout.shape.linear;
    struct tsr_finding undefined = {TSR_FAULT_UNDEFINED_SAMPLE, place, .cause = TSR_DEFINED};
    struct tsr_rect read = {0};
    tsr_foreach_bit (lane, lanes) {
        const int32_t x = access->x[lane] / source->block_width, y = access->y[lane] / source->block_height;
        const uint32_t sample = (uint32_t)access->sample[lane];
        if (is_write) {
            tsr_shadow_define_texel(&subresource->shadow, (uint32_t)x, (uint32_t)y, sample);
            continue;
        }
        const struct tsr_rect texel = {x, y, x + 1, y + 1};
        const tsr_cause_id cause = tsr_shadow_cause(&subresource->shadow, (uint32_t)x, (uint32_t)y, sample);
        if (cause && knows_contents)
            add_texel(checker, suspect, &undefined, cause, texel);
        read = tsr_rect_union(read, texel);
    }
    if (undefined.cause)
        tsr_note(checker, suspect, &undefined);
    suspect = is_write ? NULL : loop_suspect(checker->scope.pass, source->probe, place, subresource);
    if (suspect)
        tsr_note(checker, suspect,
                 &(struct tsr_finding){TSR_FAULT_FEEDBACK_LOOP, place, read, .declared = subresource->layout});
}

static void hear(struct source source, const struct tsr_texel_access *access)
{
    const VkImageSubresourceRange *range = &source.view->range;
    for (uint32_t rest = access->lanes; rest;) {
        const int32_t level = access->level[__builtin_ctz(rest)], layer = access->layer[__builtin_ctz(rest)];
        uint32_t lanes = 0;
        tsr_foreach_bit (lane, rest)
            lanes |= (uint32_t)(access->level[lane] == level && access->layer[lane] == layer) << lane;
        const struct tsr_place place = {source.view->image, source.aspect, range->baseMipLevel + (uint32_t)level,
                                        range->baseArrayLayer + (uint32_t)layer};
        hear_subresource(&source, place, access, lanes);
        rest &= ~lanes;
    }
}

/* The next functions tell the common cases from the few words that they need, and leave the others to hear(). */

static bool lanes_share_a_subresource(const struct tsr_texel_access *access)
{
    const tsr_four_ints *levels = (const tsr_four_ints *)access->level, *layers = (const tsr_four_ints *)access->layer;
    return tsr_all_zero((levels[0] ^ access->level[0]) | (levels[1] ^ access->level[0]) |
                        (layers[0] ^ access->layer[0]) | (layers[1] ^ access->layer[0]));
}

/* NULL unless the subresource is known to be in a fitting layout, and to be no part of a feedback loop. */
static inline struct tsr_subresource *if_quiet(const struct tsr_image_view *view, struct tsr_subresource *subresource)
{
    return !subresource->is_watched_for_loops && subresource->layout == view->tracking.fitting_layout ? subresource
                                                                                                      : NULL;
}

static inline struct tsr_subresource *quiet_subresource(const struct tsr_image_view *view,
                                                        const struct tsr_texel_access *access, uint32_t lane)
{
    struct tsr_tracked_plane *plane = view->tracking.plane;
    const uint32_t level = view->range.baseMipLevel + (uint32_t)access->level[lane];
    if (!plane || level >= TSR_MAX_LEVELS)
        return NULL;
    const uint32_t index = plane->level_starts[level] + view->range.baseArrayLayer + (uint32_t)access->layer[lane];
    return index < plane->level_starts[level + 1] ? if_quiet(view, &plane->subresources[index]) : NULL;
}

static inline struct tsr_subresource *quiet_subresource_of_all(const struct tsr_image_view *view,
                                                               const struct tsr_texel_access *access)
{
    if (view->tracking.only_subresource)
        return if_quiet(view, view->tracking.only_subresource);
    return lanes_share_a_subresource(access) ? quiet_subresource(view, access, 0) : NULL;
}

/* The first and the last texel each way. A negative coordinate becomes one that is beyond any image. */
struct bounds {
    uint32_t x0, y0, x1, y1;
};

static inline struct bounds bounds_of_lanes(const struct tsr_texel_access *access)
{
    const tsr_four_ints *x = (const tsr_four_ints *)access->x, *y = (const tsr_four_ints *)access->y;
    const tsr_four_ints bounds = tsr_smallest_of_each(tsr_smaller(x[0], x[1]), tsr_smaller(y[0], y[1]),
                                                      ~tsr_larger(x[0], x[1]), ~tsr_larger(y[0], y[1]));
    return (struct bounds){(uint32_t)bounds[0], (uint32_t)bounds[1], ~(uint32_t)bounds[2], ~(uint32_t)bounds[3]};
}

/* Neighbouring texels seldom reach beyond two blocks each way, and then the corners of their bounds speak for all. */
static inline bool is_near_defined_texels(struct tsr_subresource *subresource, struct bounds bounds, uint32_t reach)
{
    if (!subresource)
        return false;
    mark_access(subresource, false);
    const struct tsr_shadow *shadow = &subresource->shadow;
    const uint32_t x0 = bounds.x0, y0 = bounds.y0, x1 = bounds.x1 + reach, y1 = bounds.y1 + reach;
    return x1 - x0 <= TSR_SHADOW_SIDE && y1 - y0 <= TSR_SHADOW_SIDE && tsr_shadow_block_is_defined(shadow, x0, y0) &&
           tsr_shadow_block_is_defined(shadow, x1, y0) && tsr_shadow_block_is_defined(shadow, x0, y1) &&
           tsr_shadow_block_is_defined(shadow, x1, y1);
}

static bool reads_defined_texels(const struct tsr_image_view *view, const struct tsr_texel_access *access)
{
    const uint32_t reach = access->use == TSR_TEXEL_PREVIEW;
    if (is_near_defined_texels(quiet_subresource_of_all(view, access), bounds_of_lanes(access), reach))
        return true;
    tsr_foreach_bit (lane, access->lanes) {
        const uint32_t x = (uint32_t)access->x[lane], y = (uint32_t)access->y[lane];
        if (!is_near_defined_texels(quiet_subresource(view, access, (uint32_t)lane), (struct bounds){x, y, x, y},
                                    reach))
            return false;
    }
    return true;
}

/* False, and nothing is done, unless the texels have one sample and share a subresource. In a pass, the observers of
 * tile memory would not see the stores. */
static inline bool add_stores(const struct tsr_image_view *view, const struct tsr_texel_access *access)
{
    struct tsr_subresource *subresource = quiet_subresource_of_all(view, access);
    if (!subresource)
        return false;
    if (!subresource->has_stores) {
        struct tsr_scope *scope = &view->base.device->checker->scope;
        if (subresource->shadow.samples > 1 || scope->pass)
            return false;
        mark_access(subresource, true);
        if (!atomic_exchange(&subresource->has_stores, true))
            subresource->next_with_stores = atomic_exchange(&scope->first_with_stores, subresource);
    }
    tsr_shadow_add_stores(&subresource->shadow, access->x, access->y, access->lanes);
    return true;
}

static inline bool hear_through(struct tsr_image_view *view, struct tsr_probe *probe,
                                const struct tsr_texel_access *access)
{
    if (!access->lanes)
        return true;
    if (probe && !probe->was_used)
        probe->was_used = true;
    const bool may_be_loop = probe && probe->feedback_plane != TSR_NO_PLANE;
    const bool is_heard = !may_be_loop && (access->use == TSR_TEXEL_WRITE ? add_stores(view, access)
                                                                          : reads_defined_texels(view, access));
    if (!is_heard && access->use != TSR_TEXEL_PREVIEW)
        hear(source_of(view, probe), access);
    return is_heard;
}

static uint32_t hear_view(const struct tsr_texture *texture, const struct tsr_texel_access *access)
{
    return hear_through(texture->observer_data, NULL, access);
}

uint32_t tsr_hear_probe(const struct tsr_texture *texture, const struct tsr_texel_access *access)
{
    struct tsr_probe *probe = texture->observer_data;
    return hear_through(probe->view, probe, access);
}

/* A conversion samples each plane through a texture of the view's own, which no probe can stand in for. */
static uint32_t hear_ycbcr_plane(const struct tsr_texture *texture, const struct tsr_texel_access *access)
{
    if (access->use == TSR_TEXEL_PREVIEW)
        return false;
    struct tsr_image_view *view = texture->observer_data;
    const struct tsr_format *format = tsr_format_of(view->format);
    uint32_t index = 0;
    while (texture != &view->ycbcr->planes[index].texture)
        index++;
    const VkImageAspectFlags plane = VK_IMAGE_ASPECT_PLANE_0_BIT << index;
    /* Of an interleaved format, the first texture has the luma samples and the second the whole blocks. */
    hear((struct source){view, NULL, format->plane_count > 1 ? plane : view->range.aspectMask,
                         format->layout == TSR_LAYOUT_422 && index == 0 ? format->block_width : 1, 1},
         access);
    return true;
}

void tsr_check_new_view(struct tsr_image_view *view)
{
    if (!view->image->tracking)
        return;
    view->tracking.fitting_layout = VK_IMAGE_LAYOUT_MAX_ENUM;
    if (view->ycbcr) {
        for (uint32_t i = 0; i < view->ycbcr->plane_count; i++) {
            view->ycbcr->planes[i].texture.observer = hear_ycbcr_plane;
            view->ycbcr->planes[i].texture.observer_data = view;
        }
        return;
    }
    view->texture.observer = hear_view;
    view->texture.observer_data = view;
    if (tsr_format_of((VkFormat)view->texture.state.format)->block_width > 1)
        return;
    const struct tsr_place first = tsr_first_place(view);
    view->tracking.plane = view->image->tracking->planes[tsr_image_layout_plane(&view->image->layout, first.aspect)];
    if (view->range.levelCount == 1 && view->range.layerCount == 1 && view->type != VK_IMAGE_VIEW_TYPE_3D)
        view->tracking.only_subresource = tsr_subresource_at(first);
}

void tsr_check_describe_view(struct tsr_image_view *view, VkImageLayout layout)
{
    if (view)
        view->tracking.described_layouts |= tsr_layout_bit(layout);
}
