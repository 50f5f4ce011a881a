/* Small arithmetic helpers that every folder uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define TSR_CACHE_LINE 64

#define TSR_COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define TSR_MIN(a, b) ((a) < (b) ? (a) : (b))
#define TSR_MAX(a, b) ((a) > (b) ? (a) : (b))
#define TSR_CLAMP(value, low, high) TSR_MIN(TSR_MAX(value, low), high)
#define TSR_CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define TSR_PRINTF(format_index, first_argument) __attribute__((format(printf, format_index, first_argument)))
#define TSR_UNUSED __attribute__((unused))

/* Runs the body with `bit` set to the index of each set bit of `mask`, lowest first. */
#define tsr_foreach_bit(bit, mask)                                                                                 \
    for (uint64_t bit##_rest = (mask), bit = 0; bit##_rest && (bit = (uint64_t)__builtin_ctzll(bit##_rest), true); \
         bit##_rest &= bit##_rest - 1)

static inline uint64_t tsr_align(uint64_t value, uint64_t power_of_two)
{
    return (value + power_of_two - 1) & ~(power_of_two - 1);
}

static inline uint64_t tsr_divide_up(uint64_t value, uint64_t divisor)
{
    return (value + divisor - 1) / divisor;
}

static inline uint32_t tsr_float_bits(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float tsr_bits_float(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
