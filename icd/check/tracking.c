#include "icd/check/tracking.h"

#include "icd/capture/capture.h"
#include "icd/check/poison.h"

#include <stdlib.h>

static uint32_t plane_index(struct tsr_place place)
{
    return tsr_image_layout_plane(&place.image->layout, place.aspect);
}

static struct tsr_tracked_plane *plane_at(struct tsr_place place)
{
    const uint32_t index = plane_index(place);
    return place.image->tracking && index < TSR_MAX_PLANES ? place.image->tracking->planes[index] : NULL;
}

uint32_t tsr_layer_count(struct tsr_place place)
{
    const struct tsr_tracked_plane *plane = plane_at(place);
    if (!plane || place.level >= place.image->layout.shape.levels)
        return 0;
    return plane->level_starts[place.level + 1] - plane->level_starts[place.level];
}

struct tsr_subresource *tsr_subresource_at(struct tsr_place place)
{
    if (place.layer >= tsr_layer_count(place))
        return NULL;
    struct tsr_tracked_plane *plane = plane_at(place);
    return &plane->subresources[plane->level_starts[place.level] + place.layer];
}

const struct tsr_format *tsr_plane_format(struct tsr_place place)
{
    return tsr_format_of(place.image->layout.planes[plane_index(place)].format);
}

struct tsr_rect tsr_blocks_of_texels(struct tsr_place place, struct tsr_rect rect)
{
    const struct tsr_format *format = tsr_plane_format(place);
    const int32_t width = format->block_width, height = format->block_height;
    return (struct tsr_rect){rect.x0 / width, rect.y0 / height, (rect.x1 + width - 1) / width,
                             (rect.y1 + height - 1) / height};
}

struct tsr_rect tsr_texels_of_blocks(struct tsr_place place, struct tsr_rect rect)
{
    const struct tsr_surface level = tsr_image_surface(place.image, place.aspect, place.level);
    const struct tsr_rect all = {0, 0, (int32_t)level.width, (int32_t)level.height};
    const int32_t width = tsr_format_of(level.format)->block_width, height = tsr_format_of(level.format)->block_height;
    if (tsr_rect_is_empty(rect))
        return all;
    return tsr_rect_intersect(all,
                              (struct tsr_rect){rect.x0 * width, rect.y0 * height, rect.x1 * width, rect.y1 * height});
}

/* With TSR_DEFINED, or with the cause of an alias. What was never written keeps that cause. */
static void fill_plane(struct tsr_checker *checker, struct tsr_tracked_plane *plane, tsr_cause_id cause)
{
    for (uint32_t i = 0; i < plane->subresource_count; i++) {
        struct tsr_subresource *subresource = &plane->subresources[i];
        if (cause && subresource->is_new)
            continue;
        tsr_settle_store(checker, subresource, cause);
        tsr_shadow_fill(&subresource->shadow, tsr_shadow_bounds(&subresource->shadow), cause);
        subresource->contents = cause ? TSR_CONTENTS_PARTLY_UNDEFINED : TSR_CONTENTS_DEFINED;
        subresource->owes_poison = cause;
        subresource->is_new = false;
    }
    plane->is_overwritten = cause;
}

static struct tsr_tracked_plane *create_plane(struct tsr_checker *checker, const struct tsr_image *image,
                                              uint32_t index)
{
    const struct tsr_image_shape *shape = &image->layout.shape;
    const struct tsr_format *format = tsr_format_of(image->layout.planes[index].format);
    struct tsr_surface levels[TSR_MAX_LEVELS];
    size_t subresource_count = 0, block_count = 0;
    for (uint32_t i = 0; i < shape->levels; i++) {
        levels[i] = tsr_image_layout_surface(&image->layout, NULL, index, i);
        levels[i].width = tsr_divide_up(levels[i].width, format->block_width);
        levels[i].height = tsr_divide_up(levels[i].height, format->block_height);
        subresource_count += levels[i].layers;
        block_count += levels[i].layers * tsr_shadow_block_count(levels[i].width, levels[i].height);
    }
    struct tsr_tracked_plane *plane = calloc(1, sizeof *plane + subresource_count * sizeof *plane->subresources);
    if (!plane || !tsr_shadow_storage_init(&plane->storage, block_count, shape->samples)) {
        free(plane);
        return NULL;
    }
    plane->memory = image->memory[index];
    plane->start = image->data[index] + image->layout.planes[index].offset;
    plane->layout = image->layout.planes[index];
    plane->is_linear = shape->linear;
    plane->is_shareable = image->flags & VK_IMAGE_CREATE_ALIAS_BIT;

    const bool is_new = image->initial_layout == VK_IMAGE_LAYOUT_UNDEFINED;
    const tsr_cause_id cause = is_new ? tsr_plain_cause(TSR_CAUSE_NEVER_WRITTEN) : TSR_DEFINED;
    for (uint32_t i = 0; i < shape->levels; i++) {
        for (uint32_t layer = 0; layer < levels[i].layers; layer++) {
            struct tsr_subresource *subresource = &plane->subresources[plane->subresource_count++];
            subresource->shadow = tsr_shadow_take(&plane->storage, levels[i].width, levels[i].height);
            subresource->layout = image->initial_layout;
            subresource->is_new = subresource->owes_poison = is_new;
            tsr_shadow_fill(&subresource->shadow, tsr_shadow_bounds(&subresource->shadow), cause);
        }
        plane->level_starts[i + 1] = plane->subresource_count;
    }
    tsr_link_append(&checker->planes, &plane->link);
    return plane;
}

static void destroy_plane(struct tsr_checker *checker, struct tsr_tracked_plane *plane)
{
    for (uint32_t i = 0; i < plane->subresource_count; i++)
        tsr_settle_store(checker, &plane->subresources[i], !plane->is_linear);
    tsr_link_remove(&plane->link);
    tsr_shadow_storage_finish(&plane->storage);
    free(plane);
}

void tsr_forget_all_planes(struct tsr_checker *checker)
{
    tsr_foreach_tracked_plane (plane, checker)
        destroy_plane(checker, plane);
}

static bool has_bytes_in(const struct tsr_tracked_plane *plane, const uint8_t *start, size_t size)
{
    return plane->memory && size && plane->start < start + size && start < plane->start + plane->layout.size;
}

static bool overlap(const struct tsr_tracked_plane *a, const struct tsr_tracked_plane *b)
{
    return a != b && a->memory == b->memory && has_bytes_in(a, b->start, b->layout.size);
}

static bool are_alike(const struct tsr_tracked_plane *a, const struct tsr_tracked_plane *b)
{
    return a->start == b->start && a->storage.samples == b->storage.samples &&
           a->subresources[0].shadow.width == b->subresources[0].shadow.width &&
           a->subresources[0].shadow.height == b->subresources[0].shadow.height && a->layout.size == b->layout.size &&
           memcmp(a->level_starts, b->level_starts, sizeof a->level_starts) == 0;
}

/* Returns the plane that the image is to use. */
static struct tsr_tracked_plane *meet_aliases(struct tsr_checker *checker, struct tsr_tracked_plane *plane,
                                              bool is_swapchain_alias)
{
    tsr_foreach_tracked_plane (other, checker) {
        const bool may_share = is_swapchain_alias || (plane->is_shareable && other->is_shareable);
        if (may_share && overlap(plane, other) && are_alike(plane, other)) {
            /* A layout that the new image was created in is a claim about the memory, as it is without an alias. */
            for (uint32_t i = 0; plane->subresources[0].layout && i < plane->subresource_count; i++)
                other->subresources[i].layout = plane->subresources[i].layout;
            destroy_plane(checker, plane);
            return other;
        }
    }
    tsr_foreach_tracked_plane (other, checker) {
        if (overlap(plane, other) && !other->image_count)
            destroy_plane(checker, other);
        else if (overlap(plane, other) && !(plane->is_linear && other->is_linear))
            plane->has_aliases = other->has_aliases = true;
    }
    return plane;
}

VkResult tsr_check_bind_image(struct tsr_image *image, uint32_t index, bool is_swapchain_alias)
{
    struct tsr_checker *checker = image->base.device->checker;
    if (!checker)
        return VK_SUCCESS;
    pthread_mutex_lock(&checker->lock);
    if (!image->tracking && (image->tracking = calloc(1, sizeof *image->tracking)))
        image->tracking->number = ++checker->image_count;
    struct tsr_tracked_plane *plane = image->tracking ? create_plane(checker, image, index) : NULL;
    if (plane) {
        plane = meet_aliases(checker, plane, is_swapchain_alias);
        plane->image_count++;
        image->tracking->planes[index] = plane;
    }
    pthread_mutex_unlock(&checker->lock);
    return plane ? VK_SUCCESS : tsr_error(image, VK_ERROR_OUT_OF_HOST_MEMORY, "no memory to track its contents");
}

/* A shareable plane outlives its images, because a later one may inherit its contents. */
static void drop_if_unused(struct tsr_checker *checker, struct tsr_tracked_plane *plane)
{
    if (!plane->image_count && (!plane->is_shareable || !plane->memory))
        destroy_plane(checker, plane);
}

void tsr_check_destroy_image(struct tsr_image *image)
{
    if (!image || !image->tracking)
        return;
    struct tsr_checker *checker = image->base.device->checker;
    pthread_mutex_lock(&checker->lock);
    for (uint32_t i = 0; i < TSR_MAX_PLANES; i++) {
        struct tsr_tracked_plane *plane = image->tracking->planes[i];
        if (plane) {
            plane->image_count--;
            drop_if_unused(checker, plane);
        }
    }
    pthread_mutex_unlock(&checker->lock);
    free(image->tracking);
}

void tsr_check_free_memory(const struct tsr_memory *memory)
{
    struct tsr_checker *checker = memory->base.device->checker;
    if (!checker)
        return;
    pthread_mutex_lock(&checker->lock);
    tsr_foreach_tracked_plane (plane, checker) {
        if (plane->memory == memory) {
            plane->memory = NULL;
            drop_if_unused(checker, plane);
        }
    }
    pthread_mutex_unlock(&checker->lock);
}

void tsr_settle_store(struct tsr_checker *checker, struct tsr_subresource *subresource, bool is_lost)
{
    if (subresource->store)
        tsr_capture_settle_store(checker->capture, subresource->store, is_lost && !subresource->was_read);
    subresource->store = 0;
}

struct tsr_subresource *tsr_begin_access(struct tsr_checker *checker, struct tsr_place place, bool is_certain)
{
    struct tsr_tracked_plane *plane = plane_at(place);
    /* The host reads and writes a linear image unseen. */
    if (plane->is_linear && plane->host_turn != checker->host_turn) {
        plane->host_turn = checker->host_turn;
        fill_plane(checker, plane, TSR_DEFINED);
    }
    /* Paint would destroy the contents of an alias, so it waits until the memory is this image's again. */
    struct tsr_subresource *subresource = tsr_subresource_at(place);
    if (subresource->owes_poison && (is_certain || !plane->has_aliases)) {
        subresource->owes_poison = false;
        tsr_paint_poison(checker, place, tsr_shadow_bounds(&subresource->shadow));
    }
    return subresource;
}

struct tsr_subresource *tsr_begin_read(struct tsr_checker *checker, struct tsr_place place)
{
    struct tsr_subresource *subresource = tsr_begin_access(checker, place, true);
    subresource->was_read = true;
    return subresource;
}

static void overwrite(struct tsr_checker *checker, struct tsr_tracked_plane *plane, const struct tsr_site *site,
                      const struct tsr_image *writer)
{
    if (plane->is_overwritten)
        return;
    fill_plane(checker, plane, tsr_add_cause(checker, TSR_CAUSE_ALIAS, site, writer));
    plane->has_aliases = true;
    plane->host_turn = checker->host_turn;
}

void tsr_overwrite_bytes(struct tsr_checker *checker, const struct tsr_site *site, const uint8_t *start, size_t size)
{
    tsr_foreach_tracked_plane (plane, checker) {
        if (!has_bytes_in(plane, start, size))
            continue;
        /* A buffer is a lawful way to fill a linear image. */
        if (plane->is_linear)
            fill_plane(checker, plane, TSR_DEFINED);
        else
            overwrite(checker, plane, site, NULL);
    }
}

void tsr_overwrite_aliases(struct tsr_checker *checker, struct tsr_place place, const struct tsr_site *site)
{
    struct tsr_tracked_plane *plane = plane_at(place);
    plane->is_overwritten = false;
    if (!plane->has_aliases)
        return;
    tsr_foreach_tracked_plane (other, checker) {
        if (overlap(plane, other) && !(plane->is_linear && other->is_linear))
            overwrite(checker, other, site, place.image);
    }
}

struct tsr_subresource *tsr_begin_write(struct tsr_checker *checker, struct tsr_place place,
                                        const struct tsr_site *site, struct tsr_rect replaced)
{
    struct tsr_subresource *subresource = tsr_subresource_at(place);
    const bool replaces_all = tsr_shadow_is_covered(&subresource->shadow, replaced);
    subresource->owes_poison &= !replaces_all;
    tsr_begin_access(checker, place, true);
    if (replaces_all)
        tsr_settle_store(checker, subresource, true);
    tsr_overwrite_aliases(checker, place, site);
    subresource->is_new = false;
    subresource->contents = TSR_CONTENTS_UNKNOWN;
    return subresource;
}

void tsr_discard(struct tsr_checker *checker, struct tsr_place place, const struct tsr_site *site, struct tsr_rect rect,
                 tsr_cause_id cause)
{
    struct tsr_subresource *subresource = tsr_begin_write(checker, place, site, rect);
    tsr_shadow_fill(&subresource->shadow, rect, cause);
    tsr_paint_poison(checker, place, rect);
}

bool tsr_is_wholly_defined(struct tsr_subresource *subresource)
{
    const struct tsr_shadow *shadow = &subresource->shadow;
    if (subresource->contents == TSR_CONTENTS_UNKNOWN)
        subresource->contents = tsr_shadow_has_undefined(shadow, tsr_shadow_bounds(shadow))
                                    ? TSR_CONTENTS_PARTLY_UNDEFINED
                                    : TSR_CONTENTS_DEFINED;
    return subresource->contents == TSR_CONTENTS_DEFINED;
}
