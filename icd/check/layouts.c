#include "icd/check/layouts.h"

#define LAYOUT(name)                  \
    {                                 \
        VK_IMAGE_LAYOUT_##name, #name \
    }

static const struct {
    VkImageLayout layout;
    const char *name;
} layouts[] = {
    LAYOUT(UNDEFINED),
    LAYOUT(GENERAL),
    LAYOUT(COLOR_ATTACHMENT_OPTIMAL),
    LAYOUT(DEPTH_STENCIL_ATTACHMENT_OPTIMAL),
    LAYOUT(DEPTH_STENCIL_READ_ONLY_OPTIMAL),
    LAYOUT(SHADER_READ_ONLY_OPTIMAL),
    LAYOUT(TRANSFER_SRC_OPTIMAL),
    LAYOUT(TRANSFER_DST_OPTIMAL),
    LAYOUT(PREINITIALIZED),
    LAYOUT(DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL),
    LAYOUT(DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL),
    LAYOUT(DEPTH_ATTACHMENT_OPTIMAL),
    LAYOUT(DEPTH_READ_ONLY_OPTIMAL),
    LAYOUT(STENCIL_ATTACHMENT_OPTIMAL),
    LAYOUT(STENCIL_READ_ONLY_OPTIMAL),
    LAYOUT(READ_ONLY_OPTIMAL),
    LAYOUT(ATTACHMENT_OPTIMAL),
    LAYOUT(RENDERING_LOCAL_READ),
    LAYOUT(PRESENT_SRC_KHR),
    LAYOUT(ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT),
    LAYOUT(ZERO_INITIALIZED_EXT),
};

uint32_t tsr_layout_bit(VkImageLayout layout)
{
    for (size_t i = 0; i < TSR_COUNT_OF(layouts); i++) {
        if (layouts[i].layout == layout)
            return 1U << i;
    }
    return 0;
}

VkImageLayout tsr_first_layout(uint32_t bits)
{
    return layouts[__builtin_ctz(bits)].layout;
}

const char *tsr_layout_name(VkImageLayout layout)
{
    const uint32_t bit = tsr_layout_bit(layout);
    return bit ? layouts[__builtin_ctz(bit)].name : "an unknown layout";
}

static VkImageLayout layout_of_aspect(VkImageLayout layout, VkImageAspectFlags aspect)
{
    const bool is_stencil = aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
    switch (layout) {
    case VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL:
        return VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL;
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL:
        return VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL;
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL:
        return is_stencil ? VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL : VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL;
    case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL:
        return is_stencil ? VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL : VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL;
    default:
        return layout;
    }
}

bool tsr_layouts_match(VkImageLayout a, VkImageLayout b, VkImageAspectFlags aspect)
{
    const VkImageLayout any = VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL, shader = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
    return layout_of_aspect(a, aspect) == layout_of_aspect(b, aspect) || (a == any && b == shader) ||
           (a == shader && b == any);
}

bool tsr_layout_is_among(VkImageLayout layout, uint32_t bits, VkImageAspectFlags aspect)
{
    tsr_foreach_bit (i, bits) {
        if (tsr_layouts_match(layouts[i].layout, layout, aspect))
            return true;
    }
    return false;
}

void tsr_expect_layout(struct tsr_checker *checker, struct tsr_suspect *suspect, enum tsr_fault fault,
                       struct tsr_place place, VkImageLayout declared)
{
    const VkImageLayout actual = tsr_subresource_at(place)->layout;
    if (!tsr_layouts_match(declared, actual, place.aspect))
        tsr_note(checker, suspect, &(struct tsr_finding){fault, place, .declared = declared, .actual = actual});
}

void tsr_discard_by_transition(struct tsr_checker *checker, struct tsr_place place, const struct tsr_site *site,
                               tsr_cause_id *cause)
{
    struct tsr_subresource *subresource = tsr_subresource_at(place);
    const bool was_written = !subresource->is_new && subresource->layout != VK_IMAGE_LAYOUT_UNDEFINED;
    if (!*cause && was_written)
        *cause = tsr_add_cause(checker, TSR_CAUSE_TRANSITION, site, place.image);
    tsr_discard(checker, place, site, tsr_shadow_bounds(&subresource->shadow),
                was_written ? *cause : tsr_plain_cause(TSR_CAUSE_NEVER_WRITTEN));
    subresource->is_new = !was_written;
}

bool tsr_slices_transition_apart(const struct tsr_image *image)
{
    const struct tsr_device *device = image->base.device;
    return image->flags & VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT && device->extensions.KHR_maintenance9 &&
           device->features.maintenance9;
}

/* The aspect bits of the image's planes that `aspects` selects. */
static VkImageAspectFlags plane_aspects(const struct tsr_image *image, VkImageAspectFlags aspects)
{
    if (image->format->layout != TSR_LAYOUT_PLANAR)
        return aspects & image->format->aspects;
    const VkImageAspectFlags planes = ((1U << image->format->plane_count) - 1) * VK_IMAGE_ASPECT_PLANE_0_BIT;
    return aspects & VK_IMAGE_ASPECT_COLOR_BIT ? planes : aspects & planes;
}

static bool is_foreign(uint32_t family)
{
    return family == VK_QUEUE_FAMILY_EXTERNAL || family == VK_QUEUE_FAMILY_FOREIGN_EXT;
}

static void transition(struct tsr_checker *checker, struct tsr_suspect *suspect, struct tsr_place place,
                       const VkImageMemoryBarrier2 *barrier, tsr_cause_id *cause)
{
    struct tsr_subresource *subresource = tsr_subresource_at(place);
    if (barrier->oldLayout == VK_IMAGE_LAYOUT_UNDEFINED) {
        tsr_discard_by_transition(checker, place, &suspect->site, cause);
    } else if (is_foreign(barrier->srcQueueFamilyIndex) && !is_foreign(barrier->dstQueueFamilyIndex)) {
        /* What another owner did is not known. */
        const struct tsr_rect all = tsr_shadow_bounds(&subresource->shadow);
        tsr_shadow_fill(&tsr_begin_write(checker, place, &suspect->site, all)->shadow, all, TSR_DEFINED);
    } else {
        tsr_expect_layout(checker, suspect, TSR_FAULT_LAYOUT_BARRIER, place, barrier->oldLayout);
    }
    subresource->layout = barrier->newLayout;
}

void tsr_check_transition(struct tsr_call call, const VkImageMemoryBarrier2 *barrier)
{
    const struct tsr_image *image = tsr_image_from_handle(barrier->image);
    if (!image || !image->tracking)
        return;
    /* With synchronization2, equal layouts mean no transition whatever they are. */
    const struct tsr_device *device = image->base.device;
    if (barrier->oldLayout == barrier->newLayout &&
        (device->features.synchronization2 || barrier->oldLayout == VK_IMAGE_LAYOUT_UNDEFINED) &&
        !is_foreign(barrier->srcQueueFamilyIndex))
        return;

    VkImageSubresourceRange range = barrier->subresourceRange;
    if (image->layout.shape.is_3d && !tsr_slices_transition_apart(image))
        range.layerCount = VK_REMAINING_ARRAY_LAYERS;
    struct tsr_suspect suspect = tsr_begin_command(device->checker, call.command, call.on_host);
    tsr_cause_id cause = 0;
    tsr_foreach_bit (bit, plane_aspects(image, range.aspectMask)) {
        struct tsr_place place = {image, 1U << bit, range.baseMipLevel, 0};
        for (; place.level - range.baseMipLevel < range.levelCount && tsr_layer_count(place); place.level++) {
            for (place.layer = range.baseArrayLayer;
                 place.layer - range.baseArrayLayer < range.layerCount && tsr_subresource_at(place); place.layer++)
                transition(device->checker, &suspect, place, barrier, &cause);
        }
    }
    tsr_end_command(device->checker, &suspect);
}
