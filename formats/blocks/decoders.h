/* One decoder for each kind of block. Texels come out row by row, as four components that the caller narrows. */
#pragma once

#include "base/util.h"

#define TSR_MAX_BLOCK_TEXELS 144

typedef uint16_t tsr_block_texel[4];

enum tsr_bc1_kind { TSR_BC1_OPAQUE, TSR_BC1_TRANSPARENT, TSR_BC1_FOUR_COLORS };

/* These write four components of 8 bits. */
void tsr_decode_bc1(const uint8_t *block, enum tsr_bc1_kind kind, tsr_block_texel *texels);
void tsr_decode_bc7(const uint8_t *block, tsr_block_texel *texels);
void tsr_decode_etc2(const uint8_t *block, bool has_transparency, tsr_block_texel *texels);
/* Half floats. */
void tsr_decode_bc6h(const uint8_t *block, bool is_signed, tsr_block_texel *texels);
/* 8 bits for sRGB, otherwise half floats. */
void tsr_decode_astc(const uint8_t *bytes, uint32_t width, uint32_t height, bool srgb, tsr_block_texel *texels);

/* These write one component. */
enum tsr_channel_kind { TSR_CHANNEL_UNORM8, TSR_CHANNEL_UNORM16, TSR_CHANNEL_SNORM16 };
void tsr_decode_bc2_alpha(const uint8_t *block, tsr_block_texel *texels);
void tsr_decode_bc4(const uint8_t *block, enum tsr_channel_kind kind, uint32_t component, tsr_block_texel *texels);
void tsr_decode_eac(const uint8_t *block, enum tsr_channel_kind kind, uint32_t component, tsr_block_texel *texels);

/* A block of 16 bytes as a little-endian number. */
__extension__ typedef unsigned __int128 tsr_block_bits;

static inline tsr_block_bits tsr_load_block(const uint8_t *block)
{
    tsr_block_bits bits;
    memcpy(&bits, block, sizeof bits);
    return bits;
}

/* A texel's four components as one number, so that a multiplication scales them all. */
static inline uint64_t tsr_texel_bits(const tsr_block_texel texel)
{
    uint64_t bits;
    memcpy(&bits, texel, sizeof bits);
    return bits;
}

/* Mixes two such texels of 8-bit components, and gives 64 times the result. The components that `mask` covers have the
 * second weight. */
static inline uint64_t tsr_mix_texels(uint64_t x, uint64_t y, uint64_t weight, uint64_t mask, uint64_t second_weight)
{
    const uint64_t first = x * (64 - weight) + y * weight;
    return mask ? (first & ~mask) | ((x * (64 - second_weight) + y * second_weight) & mask) : first;
}

/* Removes and returns the lowest `count` bits, at most 31. */
static inline uint32_t tsr_take_bits(tsr_block_bits *bits, uint32_t count)
{
    uint32_t value = (uint32_t)*bits & ((1U << count) - 1);
    *bits >>= count;
    return value;
}

static inline int32_t tsr_sign_extend(uint32_t value, uint32_t bits)
{
    return (int32_t)(value << (32 - bits)) >> (32 - bits);
}

/* Widens a value by repeating its bits. */
static inline uint32_t tsr_repeat_bits(uint32_t value, uint32_t from, uint32_t to)
{
    uint32_t result = value << (to - from);
    for (uint32_t done = from; done && done < to; done *= 2)
        result |= result >> done;
    return result;
}
