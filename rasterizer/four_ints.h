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

static inline bool tsr_all_zero(tsr_four_ints values)
{
    return _mm_testz_si128((__m128i)values, (__m128i)values);
}

/* Lane i is the smallest lane of argument i. */
static inline tsr_four_ints tsr_smallest_of_each(tsr_four_ints a, tsr_four_ints b, tsr_four_ints c, tsr_four_ints d)
{
    __m128 rows[] = {(__m128)a, (__m128)b, (__m128)c, (__m128)d};
    _MM_TRANSPOSE4_PS(rows[0], rows[1], rows[2], rows[3]);
    return tsr_smaller(tsr_smaller((tsr_four_ints)rows[0], (tsr_four_ints)rows[1]),
                       tsr_smaller((tsr_four_ints)rows[2], (tsr_four_ints)rows[3]));
}
