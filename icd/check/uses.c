#include "icd/check/uses.h"

static uint32_t views_of(const struct tsr_subpass_description *subpass)
{
    return subpass->view_mask ? subpass->view_mask : UINT32_MAX;
}

static void add_role(struct tsr_use *use, struct tsr_reference reference, uint32_t attachment, enum tsr_role role)
{
    if (reference.attachment == attachment) {
        use->roles |= role;
        use->layout = reference.layout;
    }
}

struct tsr_use tsr_use_in_subpass(const struct tsr_pass_description *pass, uint32_t index, uint32_t attachment,
                                  VkImageAspectFlags aspect)
{
    const struct tsr_subpass_description *subpass = &pass->subpasses[index];
    const enum tsr_aspect_index part = aspect == VK_IMAGE_ASPECT_STENCIL_BIT ? TSR_STENCIL_ASPECT : TSR_MAIN_ASPECT;
    struct tsr_use use = {0};
    for (uint32_t i = 0; i < subpass->input_count; i++)
        add_role(&use, subpass->inputs[i].aspects[part], attachment, TSR_ROLE_INPUT);
    for (uint32_t i = 0; i < TSR_OUTPUT_COUNT; i++) {
        if (tsr_output_aspect(i) == part) {
            add_role(&use, subpass->outputs[i].resolve, attachment, TSR_ROLE_RESOLVE);
            add_role(&use, subpass->outputs[i].target, attachment, TSR_ROLE_TARGET);
        }
    }
    use.views = use.roles ? views_of(subpass) : 0;
    return use;
}

struct tsr_use tsr_use_in_subpasses(const struct tsr_pass_description *pass, uint32_t first, uint32_t end,
                                    uint32_t attachment, VkImageAspectFlags aspect)
{
    struct tsr_use all = {0};
    for (uint32_t i = first; i < end; i++) {
        const struct tsr_use use = tsr_use_in_subpass(pass, i, attachment, aspect);
        if (use.roles)
            all = (struct tsr_use){all.roles | use.roles, all.views | use.views, use.layout};
    }
    return all;
}

bool tsr_subpass_holds(const struct tsr_pass_description *pass, uint32_t index, uint32_t attachment)
{
    const struct tsr_subpass_description *subpass = &pass->subpasses[index];
    for (uint32_t i = 0; i < subpass->preserve_count; i++) {
        if (subpass->preserved[i] == attachment)
            return true;
    }
    const VkImageAspectFlags aspects = pass->attachments[attachment].aspects;
    return tsr_use_in_subpass(pass, index, attachment, aspects & -aspects).roles;
}

/* A loss runs down the chains of dependencies. The next use takes it in or writes over it, so it ends there. */
void tsr_find_lost_views(const struct tsr_pass_description *pass, uint32_t attachment, VkImageAspectFlags aspect,
                         uint32_t *views)
{
    memset(views, 0, pass->subpass_count * sizeof *views);
    if (pass->subpass_count < 3 ||
        !(tsr_use_in_subpasses(pass, 0, pass->subpass_count, attachment, aspect).roles & ~TSR_ROLE_INPUT))
        return;
    uint32_t lost[TSR_MAX_DEPENDENT_SUBPASSES] = {0}, used = 0;
    uint64_t holders = 0;
    for (uint32_t i = 0; i < TSR_MIN(pass->subpass_count, TSR_MAX_DEPENDENT_SUBPASSES); i++) {
        const struct tsr_subpass_description *subpass = &pass->subpasses[i];
        const uint32_t uses = tsr_use_in_subpass(pass, i, attachment, aspect).views;
        tsr_foreach_bit (earlier, subpass->predecessors)
            lost[i] |= lost[earlier];
        if (tsr_subpass_holds(pass, i, attachment))
            holders |= UINT64_C(1) << i;
        else if (subpass->predecessors & holders)
            lost[i] |= used & views_of(subpass);
        views[i] = lost[i] & uses;
        for (uint32_t j = 0; j <= i; j++)
            lost[j] &= ~uses;
        used |= uses;
    }
}
