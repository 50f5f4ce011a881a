/* A vector of four integers, on which C's operators work lane by lane. */
#pragma once

#include <smmintrin.h>
#include <stdbool.h>
#include <stdint.h>

typedef int32_t tsr_four_ints __attribute__((vector_size(16)));

static inline tsr_four_ints tsr_smaller(tsr_four_ints a, tsr_four_ints b)
{
    return (tsr_four_ints)_mm_min_epi32((__m128i)a, (__m128i)b);
}

static inline tsr_four_ints tsr_larger(tsr_four_ints a, tsr_four_ints b)
{
    return (tsr_four_ints)_mm_max_epi32((__m128i)a, (__m128i)b);
}

static inline bool tsr_any_negative(tsr_four_ints values)
{
    return _mm_movemask_ps((__m128)values);
}
