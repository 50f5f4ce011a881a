/* Image layouts: whether a command declares the true one, and what a transition does to contents. */
#pragma once

#include "icd/check/tracking.h"

const char *tsr_layout_name(VkImageLayout layout);
bool tsr_layout_is_known(VkImageLayout layout);

/* Several names can stand for the same layout of one aspect. */
bool tsr_layouts_match(VkImageLayout a, VkImageLayout b, VkImageAspectFlags aspect);

/* These need the lock, and a place that exists. */
void tsr_expect_layout(struct tsr_checker *checker, struct tsr_suspect *suspect, enum tsr_fault fault,
                       struct tsr_place place, VkImageLayout declared);
/* A transition from UNDEFINED. `cause` starts as 0, and is kept for the other places of the same image. */
void tsr_discard_by_transition(struct tsr_checker *checker, struct tsr_place place, const struct tsr_site *site,
                               tsr_cause_id *cause);

/* Whether the slices of a 3D image have layouts of their own. */
bool tsr_slices_transition_apart(const struct tsr_image *image);

/* The aspect bits of the image's planes that `aspects` selects. */
VkImageAspectFlags tsr_plane_aspects(const struct tsr_image *image, VkImageAspectFlags aspects);
