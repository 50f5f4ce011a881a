/* The layouts that a pass expects, and its automatic transitions. */
#include "icd/check/layouts.h"
#include "icd/check/pass.h"
#include "icd/check/uses.h"
#include "icd/image_view.h"

/* Whether the attachment takes this step in the subpass in hand. Aliases take turns to enter and to leave. */
static bool takes_step(const struct tsr_watched_pass *pass, enum tsr_layout_step step, uint32_t attachment,
                       VkImageAspectFlags aspect)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    const uint32_t now = pass->subpass, count = description->subpass_count;
    const bool is_used_now = tsr_use_in_subpass(description, now, attachment, aspect).roles;
    if (step == TSR_USE)
        return is_used_now;
    if (!pass->lowered->has_aliases || !tsr_use_in_subpasses(description, 0, count, attachment, aspect).roles)
        return now == (step == TSR_ENTER ? 0 : count - 1);
    const uint32_t first = step == TSR_ENTER ? 0 : now + 1, end = step == TSR_ENTER ? now : count;
    return is_used_now && !tsr_use_in_subpasses(description, first, end, attachment, aspect).roles;
}

static void step_layout(struct tsr_watched_pass *pass, struct tsr_suspect *suspect, enum tsr_layout_step step,
                        uint32_t attachment, enum tsr_aspect_index index)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    const struct tsr_aspect_ops *ops = &description->attachments[attachment].ops[index];
    const VkImageAspectFlags aspect = tsr_attachment_aspect(&description->attachments[attachment], index);
    const struct tsr_image_view *view = pass->lowered->views[attachment];
    if (!aspect || !view || !takes_step(pass, step, attachment, aspect))
        return;
    const uint32_t used = tsr_use_in_subpasses(description, 0, description->subpass_count, attachment, aspect).views;
    const VkImageLayout next = step == TSR_LEAVE
                                   ? ops->final_layout
                                   : tsr_use_in_subpass(description, pass->subpass, attachment, aspect).layout;
    struct tsr_place place = tsr_view_place(view, aspect);
    const bool takes_level =
        place.image->layout.shape.is_3d && !tsr_slices_transition_apart(place.image) && !description->is_dynamic;
    const uint32_t first = takes_level ? 0 : place.layer;
    const uint32_t count = takes_level ? tsr_layer_count(place) : TSR_MIN(pass->layer_count, view->range.layerCount);
    tsr_cause_id cause = 0;
    for (uint32_t layer = 0; layer < count; layer++) {
        place.layer = first + layer;
        if (!tsr_subresource_at(place) || !(takes_level || tsr_views_have(pass->views, layer)))
            continue;
        if (step != TSR_ENTER)
            tsr_subresource_at(place)->layout = next;
        else if (ops->initial_layout != VK_IMAGE_LAYOUT_UNDEFINED)
            tsr_expect_layout(pass->checker, suspect, TSR_FAULT_LAYOUT_ATTACHMENT, place, ops->initial_layout);
        else if (takes_level ? used : tsr_views_have(used, layer))
            tsr_discard_by_transition(pass->checker, place, &suspect->site, &cause);
    }
}

void tsr_step_layouts(struct tsr_watched_pass *pass, struct tsr_suspect *suspect, enum tsr_layout_step step)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    for (uint32_t i = 0; i < description->attachment_count && (step == TSR_ENTER || !description->is_dynamic); i++) {
        step_layout(pass, suspect, step, i, TSR_MAIN_ASPECT);
        step_layout(pass, suspect, step, i, TSR_STENCIL_ASPECT);
    }
}
