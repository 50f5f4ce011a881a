/* Seeded random numbers for property tests. */
#pragma once

#include <stdint.h>

/* SplitMix64. */
static inline uint32_t random_bits(uint64_t *state)
{
    uint64_t z = *state += 0x9e3779b97f4a7c15u;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return (uint32_t)((z ^ (z >> 31)) >> 32);
}

static inline uint32_t random_below(uint64_t *state, uint32_t limit)
{
    return (uint32_t)((uint64_t)random_bits(state) * limit >> 32);
}

/* From 0 up to but not including 1. */
static inline float random_unit(uint64_t *state)
{
    return (float)(random_bits(state) >> 8) * 0x1p-24f;
}
