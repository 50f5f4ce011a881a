/* What copies, blits, resolves, clears and presentation do to the tracked state. */
#include "icd/check/layouts.h"

#include <math.h>

/* One aspect of a region, in the texels of its shadows. */
struct side {
    struct tsr_place place; /* of the first layer */
    uint32_t layer_count;
    struct tsr_rect rect;
};

static struct tsr_place layer_of(const struct side *side, uint32_t layer)
{
    struct tsr_place place = side->place;
    place.layer += layer;
    return place;
}

/* A length of 0 reaches to the end of any image. */
static int32_t end_of(int32_t offset, uint32_t length)
{
    return (int32_t)TSR_MIN((int64_t)offset + (length ? length : UINT32_MAX), TSR_MAX_FRAMEBUFFER_SIZE);
}

static struct side side_of(const struct tsr_image_region *region, VkImageAspectFlags aspect)
{
    const bool is_3d = region->image->layout.shape.is_3d;
    const VkOffset3D offset = region->offset;
    struct side side = {
        .place = {region->image, aspect, region->subresource.mipLevel,
                  is_3d ? (uint32_t)offset.z : region->subresource.baseArrayLayer},
        .layer_count = is_3d ? region->extent.depth : region->subresource.layerCount,
    };
    const uint32_t available = tsr_layer_count(side.place);
    const uint32_t rest = side.place.layer < available ? available - side.place.layer : 0;
    side.layer_count = side.layer_count ? TSR_MIN(side.layer_count, rest) : rest;
    if (side.layer_count)
        side.rect = tsr_blocks_of_texels(side.place,
                                         (struct tsr_rect){offset.x, offset.y, end_of(offset.x, region->extent.width),
                                                           end_of(offset.y, region->extent.height)});
    return side;
}

static void expect_layouts(struct tsr_checker *checker, struct tsr_suspect *suspect, enum tsr_fault fault,
                           const struct side *side, VkImageLayout layout)
{
    for (uint32_t i = 0; i < side->layer_count; i++)
        tsr_expect_layout(checker, suspect, fault, layer_of(side, i), layout);
}

static void define(struct tsr_checker *checker, const struct tsr_suspect *suspect, const struct side *side)
{
    for (uint32_t i = 0; i < side->layer_count; i++)
        tsr_shadow_fill(&tsr_begin_write(checker, layer_of(side, i), &suspect->site, side->rect)->shadow, side->rect,
                        TSR_DEFINED);
}

void tsr_check_write(struct tsr_call call, struct tsr_image_region target)
{
    if (!target.image->tracking)
        return;
    struct tsr_checker *checker = target.image->base.device->checker;
    struct tsr_suspect suspect = tsr_begin_command(checker, call.command, call.on_host);
    const struct side side = side_of(&target, target.subresource.aspectMask);
    expect_layouts(checker, &suspect, TSR_FAULT_LAYOUT_TRANSFER, &side, target.layout);
    define(checker, &suspect, &side);
    tsr_end_command(checker, &suspect);
}

/* Returns the number of bytes that were read. */
static size_t use(struct tsr_checker *checker, struct tsr_suspect *suspect, const struct tsr_image_region *source,
                  enum tsr_fault layout_fault, enum tsr_fault contents_fault)
{
    const struct side side = side_of(source, source->subresource.aspectMask);
    expect_layouts(checker, suspect, layout_fault, &side, source->layout);
    size_t size = 0;
    for (uint32_t i = 0; i < side.layer_count; i++) {
        const struct tsr_place place = layer_of(&side, i);
        const struct tsr_shadow *shadow = &tsr_begin_read(checker, place)->shadow;
        tsr_note_undefined(checker, suspect, contents_fault, place, shadow, side.rect);
        size += tsr_rect_pixels(tsr_rect_intersect(side.rect, tsr_shadow_bounds(shadow))) *
                tsr_plane_format(place)->block_size;
    }
    return size;
}

void tsr_check_readback(struct tsr_call call, struct tsr_image_region source, const void *target)
{
    if (!source.image->tracking)
        return;
    struct tsr_checker *checker = source.image->base.device->checker;
    struct tsr_suspect suspect = tsr_begin_command(checker, call.command, call.on_host);
    const size_t size = use(checker, &suspect, &source, TSR_FAULT_LAYOUT_TRANSFER, TSR_FAULT_UNDEFINED_READBACK);
    tsr_overwrite_bytes(checker, &suspect.site, target, size);
    tsr_end_command(checker, &suspect);
}

void tsr_check_present(const struct tsr_image *image)
{
    if (!image->tracking)
        return;
    const struct tsr_image_region all = {image, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR,
                                         .subresource.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT};
    struct tsr_checker *checker = image->base.device->checker;
    struct tsr_suspect suspect = tsr_begin_command(checker, "vkQueuePresentKHR", true);
    use(checker, &suspect, &all, TSR_FAULT_LAYOUT_PRESENT, TSR_FAULT_UNDEFINED_PRESENT);
    tsr_end_command(checker, &suspect);
}

void tsr_check_buffer_write(struct tsr_device *device, const char *command, const void *start, size_t size)
{
    if (!device->checker)
        return;
    struct tsr_suspect suspect = tsr_begin_command(device->checker, command, false);
    tsr_overwrite_bytes(device->checker, &suspect.site, start, size);
    tsr_end_command(device->checker, &suspect);
}

void tsr_check_copy(struct tsr_call call, struct tsr_image_region target, struct tsr_image_region source,
                    bool sample_zero_only)
{
    if (!source.image->tracking)
        return;
    struct tsr_checker *checker = source.image->base.device->checker;
    struct tsr_suspect suspect = tsr_begin_command(checker, call.command, call.on_host);
    const VkImageAspectFlags aspects = source.subresource.aspectMask;
    tsr_foreach_bit (bit, aspects) {
        const struct side from = side_of(&source, 1U << bit);
        target.extent.depth = from.layer_count;
        struct side to = side_of(&target, 1U << bit == aspects ? target.subresource.aspectMask : 1U << bit);
        to.layer_count = TSR_MIN(to.layer_count, from.layer_count);
        to.rect.x1 = to.rect.x0 + from.rect.x1 - from.rect.x0;
        to.rect.y1 = to.rect.y0 + from.rect.y1 - from.rect.y0;
        expect_layouts(checker, &suspect, TSR_FAULT_LAYOUT_TRANSFER, &from, source.layout);
        expect_layouts(checker, &suspect, TSR_FAULT_LAYOUT_TRANSFER, &to, target.layout);
        for (uint32_t i = 0; i < to.layer_count; i++) {
            const struct tsr_shadow *read = &tsr_begin_read(checker, layer_of(&from, i))->shadow;
            const struct tsr_shadow *written =
                &tsr_begin_write(checker, layer_of(&to, i), &suspect.site, to.rect)->shadow;
            tsr_shadow_copy(written, to.rect.x0, to.rect.y0, read, from.rect, sample_zero_only ? 0 : TSR_EVERY_SAMPLE);
        }
    }
    tsr_end_command(checker, &suspect);
}

/* One direction of a blit. */
struct axis {
    int32_t target[2], source[2];
    double reach; /* how far beyond a texel the filter still gives it weight */
};

struct span {
    int32_t first, end;
};

static struct span ordered(const int32_t ends[2], int32_t margin)
{
    return (struct span){TSR_MAX(TSR_MIN(ends[0], ends[1]) - margin, 0), TSR_MAX(ends[0], ends[1]) + margin};
}

/* The target's texels that take something from these of the source. */
static struct span reached_by(const struct axis *axis, int32_t first, int32_t end)
{
    if (axis->source[0] == axis->source[1])
        return (struct span){0, 0};
    const double scale = (double)(axis->target[1] - axis->target[0]) / (axis->source[1] - axis->source[0]);
    const double a = axis->target[0] + (first - axis->reach - axis->source[0]) * scale - 0.5;
    const double b = axis->target[0] + (end + axis->reach - axis->source[0]) * scale - 0.5;
    /* A centre exactly on the border belongs to the texel that starts there, and has no weight in a filter. */
    const double nudge = 1.0 / (1 << 20), low = TSR_MIN(a, b), high = TSR_MAX(a, b);
    const struct span all = ordered(axis->target, 0);
    const double from = ceil(axis->reach == 0 && scale > 0 ? low - nudge : low + nudge);
    const double to = ceil(axis->reach == 0 && scale < 0 ? high + nudge : high - nudge);
    return (struct span){(int32_t)TSR_CLAMP(from, all.first, all.end), (int32_t)TSR_CLAMP(to, all.first, all.end)};
}

struct blit {
    struct axis x, y, z;
    struct side to;
    struct tsr_place from;
};

/* Gives the cause to every texel of the target that takes something from this part of the source. */
static void blit_undefined(void *context, struct tsr_rect rect, tsr_cause_id cause)
{
    const struct blit *blit = context;
    rect = tsr_texels_of_blocks(blit->from, rect);
    const struct span x = reached_by(&blit->x, rect.x0, rect.x1), y = reached_by(&blit->y, rect.y0, rect.y1);
    const struct span z = reached_by(&blit->z, (int32_t)blit->from.layer, (int32_t)blit->from.layer + 1);
    struct tsr_place place = blit->to.place;
    for (place.layer = (uint32_t)z.first; place.layer < (uint32_t)z.end && tsr_subresource_at(place); place.layer++)
        tsr_shadow_fill(&tsr_subresource_at(place)->shadow, (struct tsr_rect){x.first, y.first, x.end, y.end}, cause);
}

/* Layers act as slices. */
static struct side blit_side(struct tsr_image_region region, VkImageAspectFlags aspect, const VkOffset3D corners[2],
                             int32_t margin, int32_t depths[2])
{
    const struct span x = ordered((int32_t[]){corners[0].x, corners[1].x}, margin);
    const struct span y = ordered((int32_t[]){corners[0].y, corners[1].y}, margin);
    const struct span z = ordered((int32_t[]){corners[0].z, corners[1].z}, margin);
    region.offset = (VkOffset3D){x.first, y.first, z.first};
    region.extent = (VkExtent3D){x.end - x.first, y.end - y.first, z.end - z.first};
    struct side side = side_of(&region, aspect);
    for (int i = 0; i < 2; i++)
        depths[i] = region.image->layout.shape.is_3d ? corners[i].z
                                                     : (int32_t)(side.place.layer + corners[i].z * side.layer_count);
    if (!region.extent.width || !region.extent.height || !region.extent.depth)
        side.layer_count = 0;
    return side;
}

void tsr_check_blit(struct tsr_image_region target, struct tsr_image_region source, const VkImageBlit2 *region,
                    VkFilter filter)
{
    if (!source.image->tracking)
        return;
    struct tsr_checker *checker = source.image->base.device->checker;
    struct tsr_suspect suspect = tsr_begin_command(checker, "vkCmdBlitImage", false);
    const VkOffset3D *to = region->dstOffsets, *from = region->srcOffsets;
    const bool is_linear = filter == VK_FILTER_LINEAR;
    const double reach = is_linear ? 0.5 : 0;
    target.subresource = region->dstSubresource;
    source.subresource = region->srcSubresource;
    tsr_foreach_bit (bit, region->srcSubresource.aspectMask) {
        struct blit blit = {
            .x = {{to[0].x, to[1].x}, {from[0].x, from[1].x}, reach},
            .y = {{to[0].y, to[1].y}, {from[0].y, from[1].y}, reach},
            .z.reach = source.image->layout.shape.is_3d ? reach : 0,
        };
        blit.to = blit_side(target, 1U << bit, to, 0, blit.z.target);
        const struct side named = blit_side(source, 1U << bit, from, 0, blit.z.source);
        const struct side read = blit_side(source, 1U << bit, from, is_linear, blit.z.source);
        expect_layouts(checker, &suspect, TSR_FAULT_LAYOUT_TRANSFER, &named, source.layout);
        expect_layouts(checker, &suspect, TSR_FAULT_LAYOUT_TRANSFER, &blit.to, target.layout);
        define(checker, &suspect, &blit.to);
        for (uint32_t i = 0; i < read.layer_count; i++) {
            blit.from = layer_of(&read, i);
            tsr_shadow_visit(&tsr_begin_read(checker, blit.from)->shadow, read.rect, TSR_EVERY_SAMPLE, blit_undefined,
                             &blit);
        }
    }
    tsr_end_command(checker, &suspect);
}
