/* From clip coordinates to the screen. Clipped and whole triangles share this, so that their edges meet exactly. */
#pragma once

#include "rasterizer/primitive.h"

/* Four vertices. */
struct tsr_projected {
    __m128 x, y, depth, inverse_w; /* as in struct tsr_vertex_header */
    __m128 outside;                /* the window, or not a number; such lanes have no use for the rest */
};

static inline struct tsr_projected tsr_project(const struct tsr_viewport *viewport,
                                               const struct tsr_clip_window *window, const __m128 position[4])
{
    __m128 w = position[3], inverse_w = _mm_set1_ps(1) / w;
    __m128 inside =
        _mm_and_ps(_mm_cmpgt_ps(inverse_w, _mm_setzero_ps()), _mm_cmpord_ps(inverse_w * 0, position[2] * 0));
    struct tsr_projected projected;
    for (uint32_t axis = 0; axis < 2; axis++) {
        __m128 device = position[axis] / w;
        inside = _mm_and_ps(inside, _mm_cmpge_ps(device, _mm_set1_ps(window->low[axis])));
        inside = _mm_and_ps(inside, _mm_cmple_ps(device, _mm_set1_ps(window->high[axis])));
        __m128 subpixels = device * viewport->scale[axis] + viewport->offset[axis];
        *(axis ? &projected.y : &projected.x) = _mm_castsi128_ps(_mm_cvtps_epi32(subpixels));
    }
    projected.depth = position[2] / w * viewport->scale[2] + viewport->offset[2];
    projected.inverse_w = inverse_w;
    projected.outside = _mm_cmpeq_ps(_mm_and_ps(inside, _mm_set1_ps(1)), _mm_setzero_ps());
    return projected;
}
