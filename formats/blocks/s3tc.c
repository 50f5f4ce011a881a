/* BC1 to BC5: two endpoints, and for each texel an index of a point between them. */
#include "formats/blocks/decoders.h"

static uint64_t load_bits(const uint8_t *block)
{
    uint64_t bits;
    memcpy(&bits, block, sizeof bits);
    return bits;
}

void tsr_decode_bc1(const uint8_t *block, enum tsr_bc1_kind kind, tsr_block_texel *texels)
{
    static const uint8_t offsets[] = {11, 5, 0}, sizes[] = {5, 6, 5};
    const uint64_t bits = load_bits(block);
    const uint32_t first = bits & UINT16_MAX, second = bits >> 16 & UINT16_MAX;
    const bool four_colors = first > second || kind == TSR_BC1_FOUR_COLORS;
    tsr_block_texel palette[4] = {{0, 0, 0, UINT8_MAX}, {0, 0, 0, UINT8_MAX}, {0, 0, 0, UINT8_MAX}, {0}};
    palette[3][3] = four_colors || kind == TSR_BC1_OPAQUE ? UINT8_MAX : 0;
    for (uint32_t c = 0; c < 3; c++) {
        const uint32_t mask = (1U << sizes[c]) - 1;
        const uint32_t x = palette[0][c] = tsr_repeat_bits(first >> offsets[c] & mask, sizes[c], 8);
        const uint32_t y = palette[1][c] = tsr_repeat_bits(second >> offsets[c] & mask, sizes[c], 8);
        palette[2][c] = four_colors ? (2 * x + y + 1) / 3 : (x + y + 1) / 2;
        palette[3][c] = four_colors ? (x + 2 * y + 1) / 3 : 0;
    }
    for (uint32_t i = 0; i < 16; i++)
        memcpy(texels[i], palette[bits >> (32 + 2 * i) & 3], sizeof *texels);
}

void tsr_decode_bc2_alpha(const uint8_t *block, tsr_block_texel *texels)
{
    const uint64_t bits = load_bits(block);
    for (uint32_t i = 0; i < 16; i++)
        texels[i][3] = tsr_repeat_bits(bits >> 4 * i & 15, 4, 8);
}

static int32_t divide_rounding(int32_t value, int32_t divisor)
{
    return (value + (value < 0 ? -divisor : divisor) / 2) / divisor;
}

void tsr_decode_bc4(const uint8_t *block, enum tsr_channel_kind kind, uint32_t component, tsr_block_texel *texels)
{
    const bool is_signed = kind == TSR_CHANNEL_SNORM16;
    const int32_t one = is_signed ? INT16_MAX : kind == TSR_CHANNEL_UNORM16 ? UINT16_MAX : UINT8_MAX;
    const int32_t endpoint_one = is_signed ? INT8_MAX : UINT8_MAX;
    int32_t ends[2], palette[8] = {[6] = is_signed ? -one : 0, [7] = one};
    for (uint32_t i = 0; i < 2; i++)
        ends[i] = is_signed ? tsr_sign_extend(block[i], 8) : block[i];
    const int32_t steps = ends[0] > ends[1] ? 7 : 5;
    for (uint32_t i = 0; i < 2; i++)
        palette[i] = divide_rounding(TSR_MAX(ends[i], -endpoint_one) * one, endpoint_one);
    for (int32_t i = 1; i < steps; i++)
        palette[i + 1] = divide_rounding((steps - i) * palette[0] + i * palette[1], steps);

    const uint64_t bits = load_bits(block);
    for (uint32_t i = 0; i < 16; i++)
        texels[i][component] = (uint16_t)palette[bits >> (16 + 3 * i) & 7];
}
