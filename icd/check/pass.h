/* A pass as the checks see it. Ops and layouts are applied on the queue's thread; draws, clears and resolves on the
 * workers, through the rasterizer's observer. */
#pragma once

#include "icd/check/tracking.h"
#include "icd/pass/lower.h"

/* One plane of the plan. */
struct tsr_watched_plane {
    struct tsr_place place; /* of its first layer */
    /* By layer. The pass reads and writes `shadows`: the image's own, or others where tile memory does not start from
     * the image. A write also defines its texels in `second`, which is optional. */
    struct tsr_shadow *shadows, *second;
    struct tsr_shadow_storage storage;
    bool watches_load; /* `second` marks the texels that still hold what was loaded */
    bool loads_nothing_defined;
    atomic_bool load_was_read;         /* these three are for the capture's needless loads */
    uint32_t views_begun, views_ended; /* without multiview, all bits or none */
    _Atomic uint64_t written;          /* by tsr_subpass_bit */
    /* Which draw reads the plane through a large array is not known. These are the subpasses in which one could,
     * whether any of those draws declares a feedback loop, and the texels that were read. */
    uint64_t unprobed_subpasses;
    bool has_unprobed_loop;
    struct tsr_suspect if_written;
};

struct tsr_watched_subpass {
    tsr_plane_set read_only; /* by their layouts */
    uint32_t *lost_views;    /* by plane: those that an earlier subpass did not preserve for this one */
};

struct tsr_watched_pass {
    struct tsr_pass_observer observer;
    struct tsr_checker *checker;
    const struct tsr_lowered_pass *lowered;
    struct tsr_plan plan;
    struct tsr_site site; /* of the command that began it */
    struct tsr_watched_plane *planes;
    struct tsr_watched_subpass *subpasses;
    uint32_t subpass;     /* the last that the program has begun */
    uint32_t views;       /* of all subpasses; all bits without multiview */
    uint32_t layer_count; /* up to the last one in use */
    /* Draws are observed on the planes that may hold undefined texels, and on those where any write matters. The rest
     * run at full speed. */
    tsr_plane_set unsound, guarded;
    tsr_plane_set wrong_inputs; /* the last draw's descriptors give them the wrong layout */
    uint32_t draw_count;
    uint32_t added_spills; /* that only the checks need */
    bool is_captured;
    bool has_probes; /* or other views with an observer, in the bindings of the last draw */
};

static inline uint64_t tsr_subpass_bit(uint32_t subpass)
{
    return UINT64_C(1) << TSR_MIN(subpass, 63);
}

static inline bool tsr_views_have(uint32_t views, uint32_t layer)
{
    return views >> TSR_MIN(layer, 31) & 1;
}

#define tsr_foreach_layer(layer, pass, views)                          \
    for (uint32_t layer = 0; (layer) < (pass)->layer_count; (layer)++) \
        if (tsr_views_have(views, layer))

static inline struct tsr_place tsr_watched_place(const struct tsr_watched_plane *plane, uint32_t layer)
{
    struct tsr_place place = plane->place;
    place.layer += layer;
    return place;
}

/* Fills in the rest of a pass that has its first three members. False without memory. */
bool tsr_watch_pass(struct tsr_watched_pass *pass);

/* Into the initial layouts, those of the subpass in hand, or the final ones. Only the first can find faults. */
enum tsr_layout_step { TSR_ENTER, TSR_USE, TSR_LEAVE };
void tsr_step_layouts(struct tsr_watched_pass *pass, struct tsr_suspect *suspect, enum tsr_layout_step step);

/* Adds a command of the subpass in hand to the scope. NULL without memory. */
struct tsr_suspect *tsr_add_pass_command(struct tsr_watched_pass *pass, const char *command);

/* UNDEFINED if the subpass does not use the plane. */
VkImageLayout tsr_watched_layout(const struct tsr_watched_pass *pass, uint32_t plane, uint32_t subpass);

extern const struct tsr_pass_observer tsr_check_observer;
