/* ETC2 and EAC. A block is a big-endian number, and its indices run down columns. */
#include "formats/blocks/decoders.h"

struct color {
    int32_t rgb[3];
};

static uint64_t load_bits(const uint8_t *block)
{
    uint64_t bits;
    memcpy(&bits, block, sizeof bits);
    return __builtin_bswap64(bits);
}

static uint32_t field(uint64_t bits, uint32_t high, uint32_t low)
{
    return bits >> low & ((2U << (high - low)) - 1);
}

static uint32_t column_order(uint32_t texel)
{
    return texel % 4 * 4 + texel / 4;
}

static struct color widen(uint32_t r, uint32_t g, uint32_t b, uint32_t bits, uint32_t green_bits)
{
    return (struct color){{(int32_t)tsr_repeat_bits(r, bits, 8), (int32_t)tsr_repeat_bits(g, green_bits, 8),
                           (int32_t)tsr_repeat_bits(b, bits, 8)}};
}

static void set_opaque(tsr_block_texel texel, struct color color, int32_t offset)
{
    for (uint32_t c = 0; c < 3; c++)
        texel[c] = TSR_CLAMP(color.rgb[c] + offset, 0, UINT8_MAX);
    texel[3] = UINT8_MAX;
}

static void decode_planar(uint64_t bits, tsr_block_texel *texels)
{
    const struct color origin = widen(field(bits, 62, 57), field(bits, 56, 56) << 6 | field(bits, 54, 49),
                                      field(bits, 48, 48) << 5 | field(bits, 44, 43) << 3 | field(bits, 41, 39), 6, 7);
    const struct color right =
        widen(field(bits, 38, 34) << 1 | field(bits, 32, 32), field(bits, 31, 25), field(bits, 24, 19), 6, 7);
    const struct color down = widen(field(bits, 18, 13), field(bits, 12, 6), field(bits, 5, 0), 6, 7);
    for (int32_t i = 0; i < 16; i++) {
        struct color color = origin;
        for (uint32_t c = 0; c < 3; c++)
            color.rgb[c] += (i % 4 * (right.rgb[c] - origin.rgb[c]) + i / 4 * (down.rgb[c] - origin.rgb[c]) + 2) >> 2;
        set_opaque(texels[i], color, 0);
    }
}

static const int32_t distances[8] = {3, 6, 11, 16, 23, 32, 41, 64};

static void make_t_palette(uint64_t bits, tsr_block_texel palette[4])
{
    const struct color lone =
        widen(field(bits, 60, 59) << 2 | field(bits, 57, 56), field(bits, 55, 52), field(bits, 51, 48), 4, 4);
    const struct color middle = widen(field(bits, 47, 44), field(bits, 43, 40), field(bits, 39, 36), 4, 4);
    const int32_t distance = distances[field(bits, 35, 34) << 1 | field(bits, 32, 32)];
    set_opaque(palette[0], lone, 0);
    for (int32_t i = 1; i < 4; i++)
        set_opaque(palette[i], middle, (2 - i) * distance);
}

static void make_h_palette(uint64_t bits, tsr_block_texel palette[4])
{
    const uint32_t packed[2] = {field(bits, 62, 56) << 5 | field(bits, 52, 51) << 3 | field(bits, 49, 47),
                                field(bits, 46, 35)};
    const int32_t distance = distances[field(bits, 34, 34) << 2 | field(bits, 32, 32) << 1 | (packed[0] >= packed[1])];
    for (uint32_t i = 0; i < 4; i++) {
        const uint32_t rgb = packed[i / 2];
        set_opaque(palette[i], widen(rgb >> 8, rgb >> 4 & 15, rgb & 15, 4, 4), i % 2 ? -distance : distance);
    }
}

/* The second half's component in differential mode. A value outside 0 to 31 selects another mode. */
static uint32_t with_difference(uint64_t bits, uint32_t component)
{
    const uint32_t byte = field(bits, 63 - 8 * component, 56 - 8 * component);
    return (byte >> 3) + tsr_sign_extend(byte, 3);
}

static void make_half_palette(uint64_t bits, uint32_t half, bool differential, bool opaque, tsr_block_texel palette[4])
{
    static const int32_t modifiers[8][2] = {{2, 8},   {5, 17},  {9, 29},   {13, 42},
                                            {18, 60}, {24, 80}, {33, 106}, {47, 183}};
    const uint32_t size = differential ? 5 : 4;
    uint32_t rgb[3];
    for (uint32_t c = 0; c < 3; c++) {
        const uint32_t top = 63 - 8 * c - half * size;
        rgb[c] = differential && half ? with_difference(bits, c) : field(bits, top, top + 1 - size);
    }
    const int32_t *pair = modifiers[field(bits, 39 - 3 * half, 37 - 3 * half)];
    for (uint32_t i = 0; i < 4; i++) {
        const int32_t modifier = opaque || i % 2 ? pair[i % 2] : 0;
        set_opaque(palette[i], widen(rgb[0], rgb[1], rgb[2], size, size), i < 2 ? modifier : -modifier);
    }
}

void tsr_decode_etc2(const uint8_t *block, bool has_transparency, tsr_block_texel *texels)
{
    const uint64_t bits = load_bits(block);
    const bool flag = field(bits, 33, 33), differential = flag || has_transparency, opaque = flag || !has_transparency;
    tsr_block_texel palettes[2][4] = {0};
    uint32_t second_half = 0; /* a bit for each texel */
    if (differential && with_difference(bits, 0) > 31) {
        make_t_palette(bits, palettes[0]);
    } else if (differential && with_difference(bits, 1) > 31) {
        make_h_palette(bits, palettes[0]);
    } else if (differential && with_difference(bits, 2) > 31) {
        decode_planar(bits, texels);
        return;
    } else {
        second_half = field(bits, 32, 32) ? 0xff00 : 0xcccc;
        for (uint32_t half = 0; half < 2; half++)
            make_half_palette(bits, half, differential, opaque, palettes[half]);
    }
    for (uint32_t half = 0; half < 2 && !opaque; half++)
        memset(palettes[half][2], 0, sizeof *texels);
    for (uint32_t i = 0; i < 16; i++) {
        const uint64_t moved = bits >> column_order(i);
        memcpy(texels[i], palettes[second_half >> i & 1][(moved >> 15 & 2) | (moved & 1)], sizeof *texels);
    }
}

static uint16_t eac_value(uint8_t base, int32_t multiplier, int32_t modifier, enum tsr_channel_kind kind)
{
    if (kind == TSR_CHANNEL_UNORM8)
        return TSR_CLAMP(base + multiplier * modifier, 0, UINT8_MAX);
    const int32_t offset = modifier * (multiplier ? 8 * multiplier : 1);
    if (kind == TSR_CHANNEL_UNORM16)
        return tsr_repeat_bits(TSR_CLAMP(8 * base + 4 + offset, 0, 2047), 11, 16);
    const int32_t value = 8 * TSR_MAX(tsr_sign_extend(base, 8), -INT8_MAX) + offset;
    const uint32_t size = tsr_repeat_bits(TSR_MIN(value < 0 ? -value : value, 1023), 10, 15);
    return (uint16_t)(value < 0 ? -size : size);
}

void tsr_decode_eac(const uint8_t *block, enum tsr_channel_kind kind, uint32_t component, tsr_block_texel *texels)
{
    /* The modifiers of indices 4 to 7. Those of 0 to 3 are their complements. */
    static const uint8_t modifiers[16][4] = {
        {2, 5, 8, 14}, {2, 6, 9, 12}, {1, 4, 7, 12}, {1, 3, 5, 12}, {2, 5, 7, 11}, {2, 6, 8, 10},
        {3, 6, 7, 10}, {2, 4, 7, 10}, {1, 5, 7, 9},  {1, 4, 7, 9},  {1, 3, 7, 9},  {1, 4, 6, 9},
        {2, 3, 6, 9},  {0, 1, 2, 9},  {3, 5, 7, 8},  {2, 4, 6, 8},
    };
    uint16_t palette[8];
    for (uint32_t i = 0; i < 8; i++) {
        const int32_t modifier = modifiers[block[1] & 15][i % 4];
        palette[i] = eac_value(block[0], block[1] >> 4, i < 4 ? -modifier - 1 : modifier, kind);
    }
    const uint64_t bits = load_bits(block);
    for (uint32_t i = 0; i < 16; i++)
        texels[i][component] = palette[bits >> (45 - 3 * column_order(i)) & 7];
}
