/* The layout and the shadow of each subresource, and what images in the same memory do to each other. */
#pragma once

#include "icd/check/checker.h"
#include "icd/image.h"
#include "icd/image_view.h"

enum tsr_contents { TSR_CONTENTS_UNKNOWN, TSR_CONTENTS_DEFINED, TSR_CONTENTS_PARTLY_UNDEFINED };

/* One aspect of one level and layer. */
struct tsr_subresource {
    struct tsr_shadow shadow;
    VkImageLayout layout;
    _Atomic uint8_t contents;  /* enum tsr_contents: a summary of the shadow, made on demand */
    atomic_bool is_new;        /* nothing was ever written */
    bool owes_poison;          /* it could not be painted when it became undefined */
    bool is_watched_for_loops; /* an attachment of a pass that has draws with large arrays */
    /* The dispatch in hand has left stores in its shadow. */
    atomic_bool has_stores;
    struct tsr_subresource *next_with_stores;
    /* The captured store that it holds, or 0, and whether anything has read that. */
    uint32_t store;
    atomic_bool was_read;
};

/* Images that see their memory in the same way share these. */
struct tsr_tracked_plane {
    struct tsr_link link;
    uint32_t image_count;
    const struct tsr_memory *memory; /* NULL once it is freed */
    const uint8_t *start;
    struct tsr_plane_layout layout;
    bool is_linear, has_aliases;
    bool is_shareable;   /* it has VK_IMAGE_CREATE_ALIAS_BIT */
    bool is_overwritten; /* by an alias, and untouched since */
    uint64_t host_turn;  /* the checker's, when a linear image was last taken as defined */
    struct tsr_shadow_storage storage;
    uint32_t level_starts[TSR_MAX_LEVELS + 1]; /* among the subresources */
    uint32_t subresource_count;
    struct tsr_subresource subresources[];
};

struct tsr_image_tracking {
    uint64_t number; /* unlike an address, never used again */
    struct tsr_tracked_plane *planes[TSR_MAX_PLANES];
};

/* The body may destroy the plane. */
#define tsr_foreach_tracked_plane(plane, checker)                                                          \
    for (struct tsr_tracked_plane *plane = (void *)(checker)->planes.next, *plane##_next;                  \
         plane##_next = (void *)((struct tsr_link *)(plane))->next, (void *)(plane) != &(checker)->planes; \
         (plane) = plane##_next)

/* The view's first level and layer. A view of one plane has that plane for any aspect. */
static inline struct tsr_place tsr_view_place(const struct tsr_image_view *view, VkImageAspectFlags aspect)
{
    if (view->image->format->layout == TSR_LAYOUT_PLANAR)
        aspect = view->range.aspectMask;
    return (struct tsr_place){view->image, aspect, view->range.baseMipLevel, view->range.baseArrayLayer};
}

/* NULL if the image is not bound or has no such place. The next layers follow it. */
struct tsr_subresource *tsr_subresource_at(struct tsr_place place);
/* 0 if the image is not bound or has no such level. */
uint32_t tsr_layer_count(struct tsr_place place);

const struct tsr_format *tsr_plane_format(struct tsr_place place);
/* Between the texels of an image and those of its shadow. An empty rectangle of blocks gives the whole level. */
struct tsr_rect tsr_blocks_of_texels(struct tsr_place place, struct tsr_rect rect);
struct tsr_rect tsr_texels_of_blocks(struct tsr_place place, struct tsr_rect rect);

/* The rest need the lock, and a place that exists. Every access starts with one of the first three. One that
 * is not certain to happen paints no poison that would destroy the contents of an alias. */
struct tsr_subresource *tsr_begin_access(struct tsr_checker *checker, struct tsr_place place, bool is_certain);
struct tsr_subresource *tsr_begin_read(struct tsr_checker *checker, struct tsr_place place);
/* `replaced` is the part whose old contents are lost for certain. */
struct tsr_subresource *tsr_begin_write(struct tsr_checker *checker, struct tsr_place place,
                                        const struct tsr_site *site, struct tsr_rect replaced);
/* Marks the texels, and paints them if poison is on. */
void tsr_discard(struct tsr_checker *checker, struct tsr_place place, const struct tsr_site *site, struct tsr_rect rect,
                 tsr_cause_id cause);
/* The place is written, which spoils the other images in its memory. */
void tsr_overwrite_aliases(struct tsr_checker *checker, struct tsr_place place, const struct tsr_site *site);
/* The same for a write through a buffer. */
void tsr_overwrite_bytes(struct tsr_checker *checker, const struct tsr_site *site, const uint8_t *start, size_t size);
bool tsr_is_wholly_defined(struct tsr_subresource *subresource);
/* Tells the capture whether anything needed the store that the subresource holds. */
void tsr_settle_store(struct tsr_checker *checker, struct tsr_subresource *subresource, bool is_lost);

void tsr_forget_all_planes(struct tsr_checker *checker);
