/* Texels that shaders touch through descriptors. A command gets its own copies of the views that it binds. One that can
 * show no fault is silent and runs at full speed; any other is a probe, which hears of every texel. */
#pragma once

#include "icd/check/tracking.h"

struct tsr_probe {
    struct tsr_texture texture;
    struct tsr_image_view *view;
    struct tsr_suspect *suspect;
    struct tsr_probe *next;
    /* Layouts are only at fault if the descriptor is used. */
    struct tsr_suspect if_used;
    atomic_bool was_used;
    /* An attachment of the subpass that the view covers, with no feedback loop declared, and the texels read of it. */
    uint32_t feedback_plane;
    struct tsr_suspect if_written;
};

/* The first level and layer of the view, in the one aspect that a shader sees. */
static inline struct tsr_place tsr_first_place(const struct tsr_image_view *view)
{
    return tsr_view_place(view, view->range.aspectMask & -view->range.aspectMask);
}

/* The observer of a probe's texture. */
tsr_texel_observer tsr_hear_probe;

/* Notes the faults that can only be judged when the scope's work is done. */
void tsr_collect_probes(struct tsr_checker *checker);
