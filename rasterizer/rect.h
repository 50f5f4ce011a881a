/* Arithmetic on rectangles of pixels. */
#pragma once

#include "base/util.h"
#include "formats/surface.h"

static inline struct tsr_rect tsr_rect_intersect(struct tsr_rect a, struct tsr_rect b)
{
    return (struct tsr_rect){TSR_MAX(a.x0, b.x0), TSR_MAX(a.y0, b.y0), TSR_MIN(a.x1, b.x1), TSR_MIN(a.y1, b.y1)};
}

static inline bool tsr_rect_is_empty(struct tsr_rect rect)
{
    return (rect.x0 >= rect.x1) | (rect.y0 >= rect.y1);
}

/* The smallest rectangle that holds both. */
static inline struct tsr_rect tsr_rect_union(struct tsr_rect a, struct tsr_rect b)
{
    if (tsr_rect_is_empty(a) || tsr_rect_is_empty(b))
        return tsr_rect_is_empty(a) ? b : a;
    return (struct tsr_rect){TSR_MIN(a.x0, b.x0), TSR_MIN(a.y0, b.y0), TSR_MAX(a.x1, b.x1), TSR_MAX(a.y1, b.y1)};
}

static inline bool tsr_rect_contains(struct tsr_rect outer, struct tsr_rect inner)
{
    return outer.x0 <= inner.x0 && outer.y0 <= inner.y0 && outer.x1 >= inner.x1 && outer.y1 >= inner.y1;
}

static inline uint64_t tsr_rect_pixels(struct tsr_rect rect)
{
    return tsr_rect_is_empty(rect) ? 0 : (uint64_t)(rect.x1 - rect.x0) * (uint64_t)(rect.y1 - rect.y0);
}

#define TSR_RECT_SIDES 4

/* What is left of `outer` around `inner`, which lies within it: above, to the left, to the right and below. */
static inline void tsr_rect_margins(struct tsr_rect outer, struct tsr_rect inner,
                                    struct tsr_rect margins[TSR_RECT_SIDES])
{
    margins[0] = (struct tsr_rect){outer.x0, outer.y0, outer.x1, inner.y0};
    margins[1] = (struct tsr_rect){outer.x0, inner.y0, inner.x0, inner.y1};
    margins[2] = (struct tsr_rect){inner.x1, inner.y0, outer.x1, inner.y1};
    margins[3] = (struct tsr_rect){outer.x0, inner.y1, outer.x1, outer.y1};
}

/* The part of `rect` that a framebuffer can have. */
static inline struct tsr_rect tsr_rect_from_vulkan(VkRect2D rect, int32_t limit)
{
    int64_t x1 = (int64_t)rect.offset.x + rect.extent.width, y1 = (int64_t)rect.offset.y + rect.extent.height;
    return (struct tsr_rect){TSR_CLAMP(rect.offset.x, 0, limit), TSR_CLAMP(rect.offset.y, 0, limit),
                             (int32_t)TSR_CLAMP(x1, 0, limit), (int32_t)TSR_CLAMP(y1, 0, limit)};
}
