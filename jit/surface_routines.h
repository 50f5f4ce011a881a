/* Clear, copy and resolve loops, compiled for each format. They serve tile memory and images alike. */
#pragma once

#include "jit/engine.h"

enum tsr_surface_op {
    TSR_SURFACE_FILL,    /* `source` is one packed texel */
    TSR_SURFACE_COPY,    /* a load, a store or a sample-zero resolve */
    TSR_SURFACE_AVERAGE, /* equal samples give exactly their own bits, in all three */
    TSR_SURFACE_MIN,     /* this and the next are for depth and stencil */
    TSR_SURFACE_MAX,
};

/* A target of this many bytes would push most else out of the caches. */
#define TSR_STREAMING_SIZE ((size_t)6 << 20)

/* Any width and height. No byte outside the rectangle is read or written. */
struct tsr_surface_job {
    uint8_t *target;
    const uint8_t *source;
    size_t target_row_pitch, source_row_pitch, source_sample_pitch;
    uint32_t width, height;
    uint32_t streaming; /* a hint: the target is too large to be worth caching */
};

typedef void tsr_surface_function(const struct tsr_surface_job *job);

/* `samples` is the source's count for a resolve, and 1 otherwise. */
VkResult tsr_request_surface_routine(struct tsr_jit *jit, enum tsr_surface_op op, VkFormat format, uint32_t samples,
                                     struct tsr_routine **routine);

static inline enum tsr_surface_op tsr_resolve_op(VkResolveModeFlagBits mode)
{
    switch (mode) {
    case VK_RESOLVE_MODE_AVERAGE_BIT:
        return TSR_SURFACE_AVERAGE;
    case VK_RESOLVE_MODE_MIN_BIT:
        return TSR_SURFACE_MIN;
    case VK_RESOLVE_MODE_MAX_BIT:
        return TSR_SURFACE_MAX;
    default:
        return TSR_SURFACE_COPY;
    }
}
