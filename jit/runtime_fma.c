/* Fused multiply-add for CPUs that have no such instruction. There the C library's takes hundreds of cycles a lane.
 *
 * The product of two floats is exact as a double. The sum then rounds twice, to a double and to a float, which differs
 * from rounding once only if the double lands halfway between two floats. */
#include "jit/runtime.h"

#include <stdbool.h>
#include <stdint.h>

#define EXTRA_DOUBLE_BITS 29                            /* of the mantissa, beyond a float's */
#define SMALLEST_NORMAL_FLOAT_HEAD ((1023 - 126) << 20) /* the upper 32 bits of 2^-126 as a double */

/* x + y, or if that is no double, the one of its two neighbours whose last bit is 1. That is never halfway between two
 * floats, so it rounds to the same float as the exact sum. */
static __m128d add_rounding_to_odd(__m128d x, __m128d y)
{
    __m128d sum = x + y, y_part = sum - x, x_part = sum - y_part;
    __m128d error = (x - x_part) + (y - y_part); /* exact; NaN if the sum is not finite */
    __m128d side = error * sum;                  /* far from the limits of a double, so only its sign is in question */
    __m128i is_too_large = (__m128i)_mm_cmplt_pd(side, _mm_setzero_pd());
    __m128i is_too_small = (__m128i)_mm_cmpgt_pd(side, _mm_setzero_pd());
    __m128i toward_zero = _mm_add_epi64((__m128i)sum, is_too_large);
    return (__m128d)(toward_zero | _mm_srli_epi64(is_too_large | is_too_small, 63));
}

static __m128d low_doubles(__m128 x)
{
    return _mm_cvtps_pd(x);
}

static __m128d high_doubles(__m128 x)
{
    return _mm_cvtps_pd(_mm_movehl_ps(x, x));
}

static __m128 to_floats(__m128d low, __m128d high)
{
    return _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high));
}

/* Up to the smallest normal float the halfway points have other bits, so all sums there but zero are suspect. */
static bool may_be_halfway(__m128d low, __m128d high)
{
    __m128i tails = (__m128i)_mm_shuffle_ps((__m128)low, (__m128)high, _MM_SHUFFLE(2, 0, 2, 0));
    __m128i heads = (__m128i)_mm_shuffle_ps((__m128)low, (__m128)high, _MM_SHUFFLE(3, 1, 3, 1));
    __m128i is_halfway = _mm_cmpeq_epi32(_mm_slli_epi32(tails, 32 - EXTRA_DOUBLE_BITS), _mm_set1_epi32(INT32_MIN));
    heads &= _mm_set1_epi32(INT32_MAX);
    __m128i is_tiny = _mm_cmplt_epi32(heads, _mm_set1_epi32(SMALLEST_NORMAL_FLOAT_HEAD));
    return _mm_movemask_epi8(is_halfway | (is_tiny & _mm_cmpgt_epi32(heads, _mm_setzero_si128())));
}

__m128 tsr_fma_four_floats(__m128 x, __m128 y, __m128 addend)
{
    __m128d low_product = low_doubles(x) * low_doubles(y), high_product = high_doubles(x) * high_doubles(y);
    __m128d low_addend = low_doubles(addend), high_addend = high_doubles(addend);
    __m128d low = low_product + low_addend, high = high_product + high_addend;
    if (__builtin_expect(may_be_halfway(low, high), false))
        return to_floats(add_rounding_to_odd(low_product, low_addend), add_rounding_to_odd(high_product, high_addend));
    return to_floats(low, high);
}
