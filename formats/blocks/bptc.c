/* BC6H and BC7, which share their partitions and weights. */
#include "formats/blocks/decoders.h"

#define HALF_ONE 0x3c00

/* The subset of each texel, from the lowest bit up: one bit a texel for two subsets, two bits for three. */
static const uint16_t two_subsets[64] = {
    0xcccc, 0x8888, 0xeeee, 0xecc8, 0xc880, 0xfeec, 0xfec8, 0xec80, 0xc800, 0xffec, 0xfe80, 0xe800, 0xffe8,
    0xff00, 0xfff0, 0xf000, 0xf710, 0x008e, 0x7100, 0x08ce, 0x008c, 0x7310, 0x3100, 0x8cce, 0x088c, 0x3110,
    0x6666, 0x366c, 0x17e8, 0x0ff0, 0x718e, 0x399c, 0xaaaa, 0xf0f0, 0x5a5a, 0x33cc, 0x3c3c, 0x55aa, 0x9696,
    0xa55a, 0x73ce, 0x13c8, 0x324c, 0x3bdc, 0x6996, 0xc33c, 0x9966, 0x0660, 0x0272, 0x04e4, 0x4e40, 0x2720,
    0xc936, 0x936c, 0x39c6, 0x639c, 0x9336, 0x9cc6, 0x817e, 0xe718, 0xccf0, 0x0fcc, 0x7744, 0xee22,
};
static const uint32_t three_subsets[64] = {
    0xaa685050, 0x6a5a5040, 0x5a5a4200, 0x5450a0a8, 0xa5a50000, 0xa0a05050, 0x5555a0a0, 0x5a5a5050,
    0xaa550000, 0xaa555500, 0xaaaa5500, 0x90909090, 0x94949494, 0xa4a4a4a4, 0xa9a59450, 0x2a0a4250,
    0xa5945040, 0x0a425054, 0xa5a5a500, 0x55a0a0a0, 0xa8a85454, 0x6a6a4040, 0xa4a45000, 0x1a1a0500,
    0x0050a4a4, 0xaaa59090, 0x14696914, 0x69691400, 0xa08585a0, 0xaa821414, 0x50a4a450, 0x6a5a0200,
    0xa9a58000, 0x5090a0a8, 0xa8a09050, 0x24242424, 0x00aa5500, 0x24924924, 0x24499224, 0x50a50a50,
    0x500aa550, 0xaaaa4444, 0x66660000, 0xa5a0a5a0, 0x50a050a0, 0x69286928, 0x44aaaa44, 0x66666600,
    0xaa444444, 0x54a854a8, 0x95809580, 0x96969600, 0xa85454a8, 0x80959580, 0xaa141414, 0x96960000,
    0xaaaa1414, 0xa05050a0, 0xa0a5a5a0, 0x96000000, 0x40804080, 0xa9a8a9a8, 0xaaaaaa44, 0x2a4a5254,
};
/* Anchor texels, whose index lacks its top bit: of the second of two subsets, and the second and third of three. */
static const uint8_t anchors[3][64] = {
    {15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 2,  8, 2, 2, 8,
     8,  15, 2,  8,  2,  2,  8,  8,  2,  2,  15, 15, 6,  8,  2,  8,  15, 15, 2, 8, 2, 2,
     2,  15, 15, 6,  6,  2,  6,  8,  15, 15, 2,  2,  15, 15, 15, 15, 15, 2,  2, 15},
    {3,  3,  15, 15, 8, 3,  15, 15, 8,  8,  6, 6,  6, 5,  3, 3,  3,  3,  8,  15, 3,  3,
     6,  10, 5,  8,  8, 6,  8,  5,  15, 15, 8, 15, 3, 5,  6, 10, 8,  15, 15, 3,  15, 5,
     15, 15, 15, 15, 3, 15, 5,  5,  5,  8,  5, 10, 5, 10, 8, 13, 15, 12, 3,  3},
    {15, 8, 8, 3,  15, 15, 3,  8,  15, 15, 15, 15, 15, 15, 15, 8,  15, 8,  15, 3,  15, 8,
     15, 8, 3, 15, 6,  10, 15, 15, 10, 8,  15, 3,  15, 10, 10, 8,  9,  10, 6,  15, 8,  15,
     3,  6, 6, 8,  15, 3,  15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 3,  15, 15, 8},
};

struct partition {
    uint32_t subsets, number;
};

static size_t subset_of(struct partition partition, uint32_t texel)
{
    if (partition.subsets == 3)
        return three_subsets[partition.number] >> 2 * texel & 3;
    return partition.subsets == 2 ? two_subsets[partition.number] >> texel & 1 : 0;
}

/* Reads sixteen indices and gives their weights, out of 64. */
static void take_weights(tsr_block_bits *bits, struct partition partition, uint32_t index_bits, int32_t weights[16])
{
    static const uint8_t weight_of[3][16] = {
        {0, 21, 43, 64},
        {0, 9, 18, 27, 37, 46, 55, 64},
        {0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64},
    };
    uint32_t short_indices = 1;
    for (uint32_t i = 1; i < partition.subsets; i++)
        short_indices |= 1U << anchors[partition.subsets + i - 3][partition.number];
    uint64_t indices = (uint64_t)*bits;
    for (uint32_t i = 0; i < 16; i++) {
        const uint32_t size = index_bits - (short_indices >> i & 1);
        weights[i] = weight_of[index_bits - 2][indices & ((1U << size) - 1)];
        indices >>= size;
    }
    *bits >>= 16 * index_bits - partition.subsets;
}

static int32_t interpolate(int32_t x, int32_t y, int32_t weight)
{
    return (x * (64 - weight) + y * weight + 32) >> 6;
}

/* Sizes in bits, but for the count of subsets and of the endpoints that share a parity bit. */
struct bc7_mode {
    uint8_t subsets, partition, rotation, selector, color, alpha, parity_sharers, index, second_index;
};

static const struct bc7_mode bc7_modes[8] = {
    {3, 4, 0, 0, 4, 0, 1, 3, 0}, {2, 6, 0, 0, 6, 0, 2, 3, 0}, {3, 6, 0, 0, 5, 0, 0, 2, 0}, {2, 6, 0, 0, 7, 0, 1, 2, 0},
    {1, 0, 2, 1, 5, 6, 0, 2, 3}, {1, 0, 2, 0, 7, 8, 0, 2, 2}, {1, 0, 0, 0, 7, 7, 1, 4, 0}, {2, 6, 0, 0, 5, 5, 1, 2, 0},
};

static void take_bc7_endpoints(tsr_block_bits *bits, const struct bc7_mode *mode, tsr_block_texel ends[6])
{
    const uint32_t count = 2U * mode->subsets, parity_bits = mode->parity_sharers > 0;
    const uint32_t sizes[4] = {mode->color, mode->color, mode->color, mode->alpha};
    for (uint32_t c = 0; c < 4; c++) {
        uint32_t fields = tsr_take_bits(bits, count * sizes[c]);
        for (uint32_t i = 0; i < count; i++, fields >>= sizes[c])
            ends[i][c] = fields & ((1U << sizes[c]) - 1);
    }
    for (uint32_t i = 0, parity = 0; i < count; i++) {
        if (parity_bits && (mode->parity_sharers == 1 || i % 2 == 0))
            parity = tsr_take_bits(bits, 1);
        for (uint32_t c = 0; c < 4; c++)
            ends[i][c] =
                sizes[c] ? tsr_repeat_bits(ends[i][c] << parity_bits | parity, sizes[c] + parity_bits, 8) : UINT8_MAX;
    }
}

void tsr_decode_bc7(const uint8_t *block, tsr_block_texel *texels)
{
    if (!block[0]) {
        memset(texels, 0, 16 * sizeof *texels);
        return;
    }
    const uint32_t number = __builtin_ctz(block[0]);
    const struct bc7_mode *mode = &bc7_modes[number];
    tsr_block_bits bits = tsr_load_block(block) >> (number + 1);
    const struct partition partition = {mode->subsets, tsr_take_bits(&bits, mode->partition)};
    const uint32_t rotation = tsr_take_bits(&bits, mode->rotation);
    const uint32_t color_set = tsr_take_bits(&bits, mode->selector), alpha_set = mode->second_index && !color_set;
    tsr_block_texel ends[6] = {0};
    take_bc7_endpoints(&bits, mode, ends);
    int32_t weights[2][16] = {0};
    take_weights(&bits, partition, mode->index, weights[0]);
    if (mode->second_index)
        take_weights(&bits, partition, mode->second_index, weights[1]);

    /* A rotation swaps alpha with another component. */
    const uint32_t alpha_place = rotation ? rotation - 1 : 3;
    for (uint32_t i = 0; i < 2 && rotation; i++) {
        const uint16_t alpha = ends[i][3];
        ends[i][3] = ends[i][alpha_place];
        ends[i][alpha_place] = alpha;
    }
    const uint64_t alpha_mask = mode->second_index ? (uint64_t)UINT16_MAX << 16 * alpha_place : 0;
    for (uint32_t i = 0; i < 16; i++) {
        const size_t first = 2 * subset_of(partition, i);
        uint64_t mixed = tsr_mix_texels(tsr_texel_bits(ends[first]), tsr_texel_bits(ends[first + 1]),
                                        weights[color_set][i], alpha_mask, weights[alpha_set][i]);
        mixed = (mixed + 0x0020002000200020) >> 6 & 0x00ff00ff00ff00ff;
        memcpy(texels[i], &mixed, sizeof mixed);
    }
}

/* BC6H scatters its endpoints' bits. A mode's layout lists them in the order of the block: a component, an endpoint,
 * and one bit or a range from the first that is read to the last, all as hexadecimal digits. */
struct bc6h_mode {
    uint8_t code, subsets, precision, delta_bits[3];
    const char *layout;
};

static const struct bc6h_mode bc6h_modes[] = {
    {0, 2, 10, {5, 5, 5}, "g24 b24 b34 r009 g009 b009 r104 g34 g203 g104 b30 g303 b104 b31 b203 r204 b32 r304 b33"},
    {1,
     2,
     7,
     {6, 6, 6},
     "g25 g345 r006 b301 b24 g006 b25 b32 g24 b006 b33 b354 r105 g203 g105 g303 b105 b203 r205 r305"},
    {2, 2, 11, {5, 4, 4}, "r009 g009 b009 r104 r0a g203 g103 g0a b30 g303 b103 b0a b31 b203 r204 b32 r304 b33"},
    {6, 2, 11, {4, 5, 4}, "r009 g009 b009 r103 r0a g34 g203 g104 g0a g303 b103 b0a b31 b203 r203 b30 b32 r303 g24 b33"},
    {10, 2, 11, {4, 4, 5}, "r009 g009 b009 r103 r0a b24 g203 g103 g0a b30 g303 b104 b0a b203 r203 b312 r303 b343"},
    {14, 2, 9, {5, 5, 5}, "r008 b24 g008 g24 b008 b34 r104 g34 g203 g104 b30 g303 b104 b31 b203 r204 b32 r304 b33"},
    {18, 2, 8, {6, 5, 5}, "r007 g34 b24 g007 b32 g24 b007 b334 r105 g203 g104 b30 g303 b104 b31 b203 r205 r305"},
    {22,
     2,
     8,
     {5, 6, 5},
     "r007 b30 b24 g007 g254 b007 g35 b34 r104 g34 g203 g105 g303 b104 b31 b203 r204 b32 r304 b33"},
    {26,
     2,
     8,
     {5, 5, 6},
     "r007 b31 b24 g007 b25 g24 b007 b354 r104 g34 g203 g104 b30 g303 b105 b203 r204 b32 r304 b33"},
    {30, 2, 6, {0}, "r005 g34 b301 b24 g005 g25 b25 b32 g24 b005 g35 b33 b354 r105 g203 g105 g303 b105 b203 r205 r305"},
    {3, 1, 10, {0}, "r009 g009 b009 r109 g109 b109"},
    {7, 1, 11, {9, 9, 9}, "r009 g009 b009 r108 r0a g108 g0a b108 b0a"},
    {11, 1, 12, {8, 8, 8}, "r009 g009 b009 r107 r0ba g107 g0ba b107 b0ba"},
    {15, 1, 16, {4, 4, 4}, "r009 g009 b009 r103 r0fa g103 g0fa b103 b0fa"},
};

static uint32_t hexadecimal(char digit)
{
    return digit <= '9' ? digit - '0' : digit - 'a' + 10;
}

static void take_bc6h_fields(tsr_block_bits *bits, const char *layout, uint32_t fields[4][3])
{
    while (*layout) {
        uint32_t *field = &fields[hexadecimal(layout[1])][layout[0] == 'r' ? 0 : layout[0] == 'g' ? 1 : 2];
        const uint32_t first = hexadecimal(layout[2]);
        layout += 3;
        const uint32_t last = *layout > ' ' ? hexadecimal(*layout++) : first;
        layout += *layout == ' ';
        if (first <= last)
            *field |= tsr_take_bits(bits, last - first + 1) << first;
        else
            for (uint32_t bit = first + 1; bit-- > last;)
                *field |= tsr_take_bits(bits, 1) << bit;
    }
}

static int32_t unquantize_bc6h(uint32_t field, uint32_t precision, bool is_signed)
{
    const int32_t value = is_signed ? tsr_sign_extend(field, precision) : (int32_t)(field & ((1U << precision) - 1));
    if (precision == 16 || value == 0)
        return value;
    const uint32_t size_bits = precision - is_signed, full_bits = 16 - is_signed;
    int32_t size = value < 0 ? -value : value;
    size = size >= (1 << size_bits) - 1 ? (1 << full_bits) - 1 : ((2 * size + 1) << (full_bits - 1)) >> size_bits;
    return value < 0 ? -size : size;
}

static uint16_t half_of_bc6h(int32_t value, bool is_signed)
{
    if (!is_signed)
        return value * 31 >> 6;
    return value < 0 ? 0x8000 | -value * 31 >> 5 : value * 31 >> 5;
}

void tsr_decode_bc6h(const uint8_t *block, bool is_signed, tsr_block_texel *texels)
{
    tsr_block_bits bits = tsr_load_block(block);
    const uint32_t code = tsr_take_bits(&bits, block[0] & 2 ? 5 : 2);
    const struct bc6h_mode *mode = NULL;
    for (size_t i = 0; i < TSR_COUNT_OF(bc6h_modes); i++)
        if (bc6h_modes[i].code == code)
            mode = &bc6h_modes[i];
    for (uint32_t i = 0; i < 16; i++)
        memcpy(texels[i], (tsr_block_texel){0, 0, 0, HALF_ONE}, sizeof *texels);
    if (!mode)
        return;

    uint32_t fields[4][3] = {0};
    int32_t ends[4][3], weights[16];
    take_bc6h_fields(&bits, mode->layout, fields);
    for (uint32_t i = 0; i < 4; i++)
        for (uint32_t c = 0; c < 3; c++) {
            const uint32_t delta_bits = i ? mode->delta_bits[c] : 0;
            const uint32_t field = delta_bits ? fields[0][c] + tsr_sign_extend(fields[i][c], delta_bits) : fields[i][c];
            ends[i][c] = unquantize_bc6h(field, mode->precision, is_signed);
        }
    const struct partition partition = {mode->subsets, tsr_take_bits(&bits, mode->subsets == 2 ? 5 : 0)};
    take_weights(&bits, partition, mode->subsets == 2 ? 3 : 4, weights);
    for (uint32_t i = 0; i < 16; i++) {
        const size_t first = 2 * subset_of(partition, i);
        for (uint32_t c = 0; c < 3; c++)
            texels[i][c] = half_of_bc6h(interpolate(ends[first][c], ends[first + 1][c], weights[i]), is_signed);
    }
}
