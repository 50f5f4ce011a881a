/* ASTC's LDR profile. Reserved encodings and HDR endpoints decode to the error colour, magenta. */
#include "formats/blocks/astc_integers.h"

#include <smmintrin.h>

#define BLOCK_BITS 128
#define MAX_WEIGHTS 64
#define MAX_COLOR_VALUES 18
#define MAX_PARTITIONS 4

static const tsr_block_texel error_color = {UINT16_MAX, 0, UINT16_MAX, UINT16_MAX};

struct block {
    tsr_block_bits bits;
    uint32_t width, height;
    uint32_t grid_width, grid_height, planes, weight_range;
    uint32_t partitions, endpoint_modes[MAX_PARTITIONS];
    uint32_t second_plane_component;
    uint32_t colors_start, colors_end; /* in bits */
};

struct endpoints {
    tsr_block_texel rgba[2];
};

static uint32_t field(const struct block *block, uint32_t start, uint32_t count)
{
    tsr_block_bits moved = block->bits >> start;
    return tsr_take_bits(&moved, count);
}

static uint32_t weight_count(const struct block *block)
{
    return block->grid_width * block->grid_height * block->planes;
}

static bool read_block_mode(struct block *block)
{
    const uint32_t mode = field(block, 0, 11), a = mode >> 5 & 3, b = mode >> 7 & 3;
    uint32_t range = mode >> 4 & 1, flags = mode >> 9;
    const uint32_t *grid;
    const uint32_t narrow[4][2] = {
        {b + 4, a + 2}, {b + 8, a + 2}, {a + 2, b + 8}, {b & 2 ? b : a + 2, b & 2 ? a + 2 : b + 6}};
    const uint32_t wide[4][2] = {{12, a + 2}, {a + 2, 12}, {a + 6, flags + 6}, {a ? 10 : 6, a ? 6 : 10}};
    if (mode & 3) {
        range |= (mode & 3) << 1;
        grid = narrow[mode >> 2 & 3];
    } else {
        range |= (mode >> 2 & 3) << 1;
        grid = wide[b];
        flags = b == 2 ? 0 : flags;
        if (range < 2 || (b == 3 && a > 1))
            return false;
    }
    block->grid_width = grid[0];
    block->grid_height = grid[1];
    block->planes = 1 + (flags >> 1);
    block->weight_range = range - 2 + 6 * (flags & 1);
    const uint32_t size = tsr_astc_sequence_bits(block->weight_range, weight_count(block));
    block->colors_end = BLOCK_BITS - size;
    return grid[0] <= block->width && grid[1] <= block->height && weight_count(block) <= MAX_WEIGHTS && size >= 24 &&
           size <= 96;
}

/* What does not fit in the fixed fields lies just below the weights. */
static uint32_t take_extra_bits(struct block *block, uint32_t count)
{
    block->colors_end -= count;
    return field(block, block->colors_end, count);
}

static bool read_endpoint_modes(struct block *block)
{
    const uint32_t partitions = block->partitions = field(block, 11, 2) + 1;
    const uint32_t selector = partitions > 1 ? field(block, 23, 2) : 0;
    uint32_t modes = field(block, partitions > 1 ? 25 : 13, 4);
    block->colors_start = partitions > 1 ? 29 : 17;
    if (selector)
        modes |= take_extra_bits(block, 3 * partitions - 4) << 4;
    for (uint32_t i = 0; i < partitions; i++)
        block->endpoint_modes[i] =
            selector ? (selector - 1 + (modes >> i & 1)) << 2 | (modes >> (partitions + 2 * i) & 3) : modes;
    block->second_plane_component = block->planes == 2 ? take_extra_bits(block, 2) : 0;
    return block->planes == 1 || partitions < MAX_PARTITIONS;
}

/* Turns each pair of a base and an offset into two endpoints. The offset lends the base its top bit. */
static int32_t add_offsets(int32_t *values, uint32_t pairs)
{
    int32_t color_sum = 0;
    for (size_t i = 0; i < pairs; i++) {
        const int32_t offset = tsr_sign_extend(values[2 * i + 1] >> 1, 6);
        values[2 * i] = values[2 * i] >> 1 | (values[2 * i + 1] & 0x80);
        values[2 * i + 1] = values[2 * i] + offset;
        color_sum += i < 3 ? offset : 0;
    }
    return color_sum;
}

static void set_rgba(tsr_block_texel rgba, int32_t r, int32_t g, int32_t b, int32_t a)
{
    const int32_t given[4] = {r, g, b, a};
    for (uint32_t c = 0; c < 4; c++)
        rgba[c] = TSR_CLAMP(given[c], 0, UINT8_MAX);
}

static struct endpoints luminance_endpoints(const int32_t *v, bool has_alpha)
{
    struct endpoints ends;
    for (uint32_t i = 0; i < 2; i++)
        set_rgba(ends.rgba[i], v[i], v[i], v[i], has_alpha ? v[2 + i] : UINT8_MAX);
    return ends;
}

/* Endpoints in falling order ask for blue contraction. */
static struct endpoints color_endpoints(const int32_t *v, bool has_alpha, int32_t rise)
{
    struct endpoints ends;
    for (uint32_t i = 0; i < 2; i++) {
        const int32_t r = v[i], g = v[2 + i], b = v[4 + i], a = has_alpha ? v[6 + i] : UINT8_MAX;
        if (rise < 0)
            set_rgba(ends.rgba[1 - i], (r + b) >> 1, (g + b) >> 1, b, a);
        else
            set_rgba(ends.rgba[i], r, g, b, a);
    }
    return ends;
}

static struct endpoints scaled_endpoints(const int32_t *v, bool has_alpha)
{
    struct endpoints ends;
    set_rgba(ends.rgba[0], v[0] * v[3] >> 8, v[1] * v[3] >> 8, v[2] * v[3] >> 8, has_alpha ? v[4] : UINT8_MAX);
    set_rgba(ends.rgba[1], v[0], v[1], v[2], has_alpha ? v[5] : UINT8_MAX);
    return ends;
}

enum endpoint_mode {
    LUMINANCE = 0,
    LUMINANCE_OFFSET = 1,
    LUMINANCE_ALPHA = 4,
    LUMINANCE_ALPHA_OFFSET = 5,
    RGB_SCALE = 6,
    RGB = 8,
    RGB_OFFSET = 9,
    RGB_SCALE_ALPHA = 10,
    RGBA = 12,
    RGBA_OFFSET = 13,
};

static uint32_t value_count(uint32_t mode)
{
    return 2 * (mode / 4 + 1);
}

static struct endpoints decode_endpoints(uint32_t mode, const uint8_t *values)
{
    int32_t v[8] = {0};
    for (uint32_t i = 0; i < value_count(mode); i++)
        v[i] = values[i];
    switch (mode) {
    case LUMINANCE:
    case LUMINANCE_ALPHA:
        return luminance_endpoints(v, mode == LUMINANCE_ALPHA);
    case LUMINANCE_OFFSET:
        v[0] = v[0] >> 2 | (v[1] & 0xc0);
        v[1] = v[0] + (v[1] & 0x3f);
        return luminance_endpoints(v, false);
    case LUMINANCE_ALPHA_OFFSET:
        add_offsets(v, 2);
        return luminance_endpoints(v, true);
    case RGB_SCALE:
    case RGB_SCALE_ALPHA:
        return scaled_endpoints(v, mode == RGB_SCALE_ALPHA);
    case RGB:
    case RGBA:
        return color_endpoints(v, mode == RGBA, v[1] + v[3] + v[5] - v[0] - v[2] - v[4]);
    case RGB_OFFSET:
    case RGBA_OFFSET:
        return color_endpoints(v, mode == RGBA_OFFSET, add_offsets(v, 4));
    default:
        return (struct endpoints){{{UINT8_MAX, 0, UINT8_MAX, UINT8_MAX}, {UINT8_MAX, 0, UINT8_MAX, UINT8_MAX}}};
    }
}

/* Colour values take the largest range that fits the bits left for them. */
static bool read_endpoints(const struct block *block, struct endpoints ends[MAX_PARTITIONS])
{
    uint32_t count = 0, range = TSR_ASTC_RANGE_COUNT - 1;
    for (uint32_t i = 0; i < block->partitions; i++)
        count += value_count(block->endpoint_modes[i]);
    while (range && block->colors_start + tsr_astc_sequence_bits(range, count) > block->colors_end)
        range--;
    if (count > MAX_COLOR_VALUES || range < TSR_ASTC_SMALLEST_COLOR_RANGE)
        return false;
    uint8_t values[MAX_COLOR_VALUES];
    tsr_astc_read_colors(block->bits >> block->colors_start, range, count, values);
    for (uint32_t i = 0, used = 0; i < block->partitions; used += value_count(block->endpoint_modes[i++]))
        ends[i] = decode_endpoints(block->endpoint_modes[i], values + used);
    return true;
}

static uint64_t reverse_bits(uint64_t x)
{
    x = __builtin_bswap64(x);
    x = (x & 0x0f0f0f0f0f0f0f0f) << 4 | (x >> 4 & 0x0f0f0f0f0f0f0f0f);
    x = (x & 0x3333333333333333) << 2 | (x >> 2 & 0x3333333333333333);
    return (x & 0x5555555555555555) << 1 | (x >> 1 & 0x5555555555555555);
}

/* Reads the grid of weights, which runs down from the block's top bit, and stretches it over the texels. */
static void read_weights(const struct block *block, uint8_t weights[2][TSR_MAX_BLOCK_TEXELS])
{
    /* The last row and column have neighbours beyond the grid, which count for nothing. */
    uint8_t grid[2 * MAX_WEIGHTS] = {0};
    const tsr_block_bits reversed =
        (tsr_block_bits)reverse_bits((uint64_t)block->bits) << 64 | reverse_bits(block->bits >> 64);
    tsr_astc_read_weights(reversed, block->weight_range, weight_count(block), grid);

    if (block->planes == 1 && block->grid_width == block->width && block->grid_height == block->height) {
        memcpy(weights[0], grid, MAX_WEIGHTS);
        return;
    }

    const size_t right = block->planes, down = right * block->grid_width;
    const uint32_t step_x = (1024 + block->width / 2) / (block->width - 1) * (block->grid_width - 1);
    const uint32_t step_y = (1024 + block->height / 2) / (block->height - 1) * (block->grid_height - 1);
    for (uint32_t y = 0; y < block->height; y++)
        for (uint32_t x = 0; x < block->width; x++) {
            const uint32_t s = (x * step_x + 32) >> 6, t = (y * step_y + 32) >> 6;
            const uint32_t across = s & 15, below = t & 15, both = (across * below + 8) >> 4;
            for (uint32_t plane = 0; plane < block->planes; plane++) {
                const uint8_t *at = grid + (t >> 4) * down + (s >> 4) * right + plane;
                weights[plane][y * block->width + x] =
                    (at[0] * (16 - across - below + both) + at[right] * (across - both) + at[down] * (below - both) +
                     at[down + right] * both + 8) >>
                    4;
            }
        }
}

/* Each partition has a sawtooth over the block, and a texel belongs to the highest. */
struct sawtooth {
    uint32_t step_x, step_y, start;
};

static uint32_t scramble(uint32_t x)
{
    x ^= x >> 15;
    x *= 0xeede0891;
    x ^= x >> 5;
    x += x << 16;
    x ^= x >> 7;
    x ^= x >> 3;
    x ^= x << 6;
    return x ^ x >> 17;
}

static void make_sawteeth(const struct block *block, struct sawtooth teeth[MAX_PARTITIONS])
{
    const uint32_t seed = field(block, 13, 10), random = scramble(seed + (block->partitions - 1) * 1024);
    const uint32_t by_seed = seed & 2 ? 4 : 5, by_count = block->partitions == 3 ? 6 : 5;
    const uint32_t zoom = block->width * block->height < 31 ? 2 : 1;
    for (uint32_t i = 0; i < block->partitions; i++) {
        const uint32_t x = random >> 8 * i & 15, y = random >> (8 * i + 4) & 15;
        teeth[i] = (struct sawtooth){zoom * (x * x >> (seed & 1 ? by_seed : by_count)),
                                     zoom * (y * y >> (seed & 1 ? by_count : by_seed)), random >> (14 - 4 * i)};
    }
}

static uint32_t partition_at(const struct sawtooth *teeth, uint32_t count, uint32_t x, uint32_t y)
{
    uint32_t best = 0, highest = 0;
    for (uint32_t i = 0; i < count && count > 1; i++) {
        const uint32_t height = (teeth[i].step_x * x + teeth[i].step_y * y + teeth[i].start) & 63;
        best = height > highest ? i : best;
        highest = TSR_MAX(height, highest);
    }
    return best;
}

static bool decode_weighted(struct block *block, bool srgb, tsr_block_texel *texels)
{
    struct endpoints ends[MAX_PARTITIONS] = {0};
    if (!read_block_mode(block) || !read_endpoint_modes(block) || !read_endpoints(block, ends))
        return false;
    uint8_t weights[2][TSR_MAX_BLOCK_TEXELS] = {0};
    struct sawtooth teeth[MAX_PARTITIONS];
    read_weights(block, weights);
    make_sawteeth(block, teeth);

    const __m128i scale = _mm_set1_epi32(srgb ? 0x100 : 0x101), bias = _mm_set1_epi32((srgb ? 0x80 * 64 : 0) + 32);
    const uint64_t second_plane = block->planes == 2 ? (uint64_t)UINT16_MAX << 16 * block->second_plane_component : 0;
    for (uint32_t y = 0, i = 0; y < block->height; y++)
        for (uint32_t x = 0; x < block->width; x++, i++) {
            const struct endpoints *pair = &ends[partition_at(teeth, block->partitions, x, y)];
            const uint64_t mixed = tsr_mix_texels(tsr_texel_bits(pair->rgba[0]), tsr_texel_bits(pair->rgba[1]),
                                                  weights[0][i], second_plane, weights[1][i]);
            __m128i wide = _mm_madd_epi16(_mm_cvtepu16_epi32(_mm_cvtsi64_si128((int64_t)mixed)), scale);
            wide = _mm_srli_epi32(_mm_add_epi32(wide, bias), 6);
            _mm_storel_epi64((__m128i *)texels[i], _mm_packus_epi32(wide, wide));
        }
    return true;
}

/* A void-extent block has one colour, and says how far around it the texture has that colour too. */
static bool is_valid_constant(const struct block *block)
{
    const bool unbounded = field(block, 12, 26) == 0x3ffffff && field(block, 38, 26) == 0x3ffffff;
    const bool ordered = field(block, 12, 13) < field(block, 25, 13) && field(block, 38, 13) < field(block, 51, 13);
    return field(block, 0, 10) == 0x1fc && (unbounded || ordered);
}

/* The specification's decode_float16: 65535 is 1, and the rest are 65536ths rounded toward zero. */
static __m128i as_halves(__m128i values)
{
    const int32_t dropped_bits = 13, rebias = (127 - 15 + 16) << 10, smallest_normal = 4;
    values = _mm_sub_epi32(values, _mm_cmpeq_epi32(values, _mm_set1_epi32(UINT16_MAX)));
    const __m128i floats = _mm_castps_si128(_mm_cvtepi32_ps(values));
    const __m128i normal = _mm_sub_epi32(_mm_srli_epi32(floats, dropped_bits), _mm_set1_epi32(rebias));
    return _mm_blendv_epi8(normal, _mm_slli_epi32(values, 8), _mm_cmplt_epi32(values, _mm_set1_epi32(smallest_normal)));
}

void tsr_decode_astc(const uint8_t *bytes, uint32_t width, uint32_t height, bool srgb, tsr_block_texel *texels)
{
    struct block block = {.bits = tsr_load_block(bytes), .width = width, .height = height};
    const bool constant = is_valid_constant(&block);
    if (constant || !decode_weighted(&block, srgb, texels))
        for (uint32_t i = 0; i < width * height; i++)
            memcpy(texels[i], constant ? (const void *)(bytes + 8) : error_color, sizeof *texels);
    for (uint32_t i = 0; i < width * height; i++) {
        const __m128i wide = _mm_cvtepu16_epi32(_mm_loadl_epi64((const __m128i *)texels[i]));
        const __m128i result = srgb ? _mm_srli_epi32(wide, 8) : as_halves(wide);
        _mm_storel_epi64((__m128i *)texels[i], _mm_packus_epi32(result, result));
    }
}
