/* Image layouts: whether a command declares the true one, and what a transition does to contents. */
#pragma once

#include "icd/check/tracking.h"

const char *tsr_layout_name(VkImageLayout layout);
/* Several names can stand for the same layout of one aspect. */
bool tsr_layouts_match(VkImageLayout a, VkImageLayout b, VkImageAspectFlags aspect);

/* For sets of layouts. 0 for one that Tessera does not have. */
uint32_t tsr_layout_bit(VkImageLayout layout);
/* Of a set that is not empty. */
VkImageLayout tsr_first_layout(uint32_t bits);
/* Whether the set has the layout, or another name for it in this aspect. */
bool tsr_layout_is_among(VkImageLayout layout, uint32_t bits, VkImageAspectFlags aspect);

/* These need the lock, and a place that exists. */
void tsr_expect_layout(struct tsr_checker *checker, struct tsr_suspect *suspect, enum tsr_fault fault,
                       struct tsr_place place, VkImageLayout declared);
/* A transition from UNDEFINED. `cause` starts as 0, and is kept for the other places of the same image. */
void tsr_discard_by_transition(struct tsr_checker *checker, struct tsr_place place, const struct tsr_site *site,
                               tsr_cause_id *cause);

/* Whether the slices of a 3D image have layouts of their own. */
bool tsr_slices_transition_apart(const struct tsr_image *image);
