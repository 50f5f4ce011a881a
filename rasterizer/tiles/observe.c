#include "rasterizer/tiles/observe.h"

#include <smmintrin.h>

static bool is_observed(const struct tsr_shading *shading, uint32_t plane)
{
    return shading->command->draw.observed_planes >> TSR_MIN(plane, 63) & 1;
}

/* A bit for each 16-bit lane. */
static uint32_t signs_of(__m128i lanes)
{
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16(lanes, _mm_setzero_si128()));
}

static uint32_t lanes_with_every_sample(__m128i masks, uint32_t sample_count)
{
    return signs_of(_mm_cmpeq_epi16(masks, _mm_set1_epi16((short)((1U << sample_count) - 1))));
}

/* `masks` has the samples of each lane in 16 bits. */
static inline void report_stamp(const struct tsr_shading *shading, struct tsr_stamp_place place, enum tsr_access access,
                                uint32_t plane, __m128i masks)
{
    const struct tsr_tile *tile = shading->tile;
    struct tsr_pass_observer *observer = tile->layout->plan->observer;
    const void *tag = shading->command->draw.tag;
    const uint32_t sample_count = tile->layout->planes[plane].surface.samples;
    const uint32_t whole = lanes_with_every_sample(masks, sample_count);
    const uint32_t partial = 0xff & ~whole & ~signs_of(_mm_cmpeq_epi16(masks, _mm_setzero_si128()));
    if (whole)
        observer->access(observer, tag, access, plane, tile->layer, place.x, place.y, TSR_EVERY_SAMPLE, whole);
    for (uint32_t sample = 0; partial && sample < sample_count; sample++) {
        const uint32_t lanes = partial & signs_of(_mm_slli_epi16(masks, 15 - (int)sample));
        if (lanes)
            observer->access(observer, tag, access, plane, tile->layer, place.x, place.y, sample, lanes);
    }
}

void tsr_observe_access(struct tsr_fragment_job *job, const struct tsr_stamp *stamp, enum tsr_access access,
                        enum tsr_target target, const uint32_t *samples)
{
    const struct tsr_shading *shading = TSR_CONTAINER_OF(job, struct tsr_shading, job);
    const struct tsr_draw_target *found = shading->command->setup->targets;
    while (found->target != target)
        found++;
    const __m128i *halves = (const __m128i *)samples;
    if (is_observed(shading, found->plane))
        report_stamp(shading, stamp->place, access, found->plane,
                     _mm_packus_epi32(_mm_loadu_si128(halves), _mm_loadu_si128(halves + 1)));
}

static __m128i coverage_of(const struct tsr_stamp *stamp)
{
    return _mm_loadu_si128((const __m128i *)stamp->coverage);
}

static bool covers_tile(const struct tsr_shading *shading, uint32_t sample_count)
{
    const struct tsr_stamp_batch *batch = &shading->batch;
    uint64_t uncovered = tsr_rect_pixels(shading->tile->rect);
    if ((uint64_t)batch->stamp_count * TSR_LANES < uncovered)
        return false;
    uint8_t covered[TSR_MAX_TILE_STAMPS] = {0};
    for (const struct tsr_stamp *stamp = batch->stamps; stamp < batch->stamps + batch->stamp_count; stamp++) {
        const uint32_t lanes = lanes_with_every_sample(coverage_of(stamp), sample_count);
        uncovered -= (uint32_t)__builtin_popcount(lanes & ~covered[stamp->place.index]);
        covered[stamp->place.index] |= (uint8_t)lanes;
    }
    return !uncovered;
}

void tsr_observe_coverage(const struct tsr_shading *shading)
{
    const struct tsr_tile *tile = shading->tile;
    const struct tsr_draw_setup *setup = shading->command->setup;
    const struct tsr_stamp_batch *batch = &shading->batch;
    struct tsr_pass_observer *observer = tile->layout->plan->observer;
    const bool is_whole = covers_tile(shading, setup->samples.count);
    for (uint32_t i = 0; i < setup->target_count; i++) {
        const uint32_t plane = setup->targets[i].plane;
        if (!is_observed(shading, plane))
            continue;
        if (is_whole && tile->layout->planes[plane].surface.samples == setup->samples.count) {
            observer->overwrite(observer, shading->command->draw.tag, plane, tile->layer, tile->rect);
            continue;
        }
        for (const struct tsr_stamp *stamp = batch->stamps; stamp < batch->stamps + batch->stamp_count; stamp++)
            report_stamp(shading, stamp->place, TSR_ACCESS_WRITE, plane, coverage_of(stamp));
    }
}
