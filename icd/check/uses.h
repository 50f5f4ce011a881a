/* What the subpasses of a pass do with each attachment. */
#pragma once

#include "icd/pass/lower.h"

enum tsr_role { TSR_ROLE_TARGET = 1, TSR_ROLE_RESOLVE = 2, TSR_ROLE_INPUT = 4 };

struct tsr_use {
    uint32_t roles; /* bits of enum tsr_role */
    uint32_t views; /* 0 if it is unused; all bits without multiview */
    VkImageLayout layout;
};

struct tsr_use tsr_use_in_subpass(const struct tsr_pass_description *pass, uint32_t subpass, uint32_t attachment,
                                  VkImageAspectFlags aspect);
/* The same for the subpasses from `first` up to but not including `end`, with the last layout. */
struct tsr_use tsr_use_in_subpasses(const struct tsr_pass_description *pass, uint32_t first, uint32_t end,
                                    uint32_t attachment, VkImageAspectFlags aspect);

/* Whether the subpass uses or preserves it. */
bool tsr_subpass_holds(const struct tsr_pass_description *pass, uint32_t subpass, uint32_t attachment);

/* For each subpass, the views in which it finds the attachment undefined because an earlier one did not preserve it. */
void tsr_find_lost_views(const struct tsr_pass_description *pass, uint32_t attachment, VkImageAspectFlags aspect,
                         uint32_t *views);
