/* Compressed blocks decode as the Khronos Data Format Specification says. */
#include "formats/block_decode.h"
#include "tests/support/random.h"
#include "tests/unit/support/texel_model.h"

#include <math.h>

#define BLOCKS 4096

struct decoded {
    const struct tsr_format *format, *texel_format;
    uint32_t count;
    uint8_t block[16];
    _Alignas(2) uint8_t texels[TSR_MAX_DECODED_BLOCK_SIZE];
};

static void decode(VkFormat format, struct decoded *decoded)
{
    decoded->format = tsr_format_of(format);
    decoded->texel_format = tsr_format_of(tsr_decoded_format(format));
    decoded->count = decoded->format->block_width * decoded->format->block_height;
    tsr_decode_block(format, decoded->block, decoded->texels,
                     (size_t)decoded->format->block_width * decoded->texel_format->block_size);
}

static void decode_random(VkFormat format, uint64_t *seed, struct decoded *decoded)
{
    for (uint32_t i = 0; i < tsr_format_of(format)->block_size; i++)
        decoded->block[i] = (uint8_t)random_bits(seed);
    decode(format, decoded);
}

/* sRGB texels stay encoded. */
static float component_of(const struct decoded *decoded, uint32_t texel, uint32_t component)
{
    VkClearColorValue value;
    tsr_unpack_texel(tsr_format_without_srgb(decoded->texel_format->format),
                     decoded->texels + texel * decoded->texel_format->block_size, &value);
    return value.float32[component];
}

/* These formats have one right result. The digests are FNV-1a of what the reference decoder of the Khronos conformance
 * suite makes of the same random blocks, with signed EAC cut to its eleven bits. */
static void exact_formats_match_the_reference_decoder(TSR_UNUSED void **state)
{
    static const struct {
        VkFormat format;
        uint32_t digest;
    } references[] = {
        {VK_FORMAT_BC6H_UFLOAT_BLOCK, 0xd38ebf40},         {VK_FORMAT_BC6H_SFLOAT_BLOCK, 0x97cee677},
        {VK_FORMAT_BC7_UNORM_BLOCK, 0xb7b67f3c},           {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, 0xd41e4864},
        {VK_FORMAT_ETC2_R8G8B8A1_UNORM_BLOCK, 0x189e2387}, {VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK, 0x23220baa},
        {VK_FORMAT_EAC_R11_UNORM_BLOCK, 0xa9e4dcad},       {VK_FORMAT_EAC_R11_SNORM_BLOCK, 0x50642a85},
        {VK_FORMAT_EAC_R11G11_UNORM_BLOCK, 0x4e575890},    {VK_FORMAT_EAC_R11G11_SNORM_BLOCK, 0x272bedc0},
        {VK_FORMAT_ASTC_4x4_SRGB_BLOCK, 0x8df7c1b4},       {VK_FORMAT_ASTC_5x4_SRGB_BLOCK, 0x804bc94d},
        {VK_FORMAT_ASTC_5x5_SRGB_BLOCK, 0xade10312},       {VK_FORMAT_ASTC_6x5_SRGB_BLOCK, 0x80d2ece5},
        {VK_FORMAT_ASTC_6x6_SRGB_BLOCK, 0x0ff951b7},       {VK_FORMAT_ASTC_8x5_SRGB_BLOCK, 0x5dc5b976},
        {VK_FORMAT_ASTC_8x6_SRGB_BLOCK, 0x886fd9ac},       {VK_FORMAT_ASTC_8x8_SRGB_BLOCK, 0xfd9883e5},
        {VK_FORMAT_ASTC_10x5_SRGB_BLOCK, 0xe34c9e08},      {VK_FORMAT_ASTC_10x6_SRGB_BLOCK, 0x35f151ce},
        {VK_FORMAT_ASTC_10x8_SRGB_BLOCK, 0xeeb5bba9},      {VK_FORMAT_ASTC_10x10_SRGB_BLOCK, 0x311e14c6},
        {VK_FORMAT_ASTC_12x10_SRGB_BLOCK, 0xbc5478cb},     {VK_FORMAT_ASTC_12x12_SRGB_BLOCK, 0xd5769822},
    };
    for (size_t i = 0; i < TSR_COUNT_OF(references); i++) {
        uint64_t seed = references[i].format;
        uint32_t digest = 2166136261U;
        struct decoded decoded;
        for (uint32_t block = 0; block < BLOCKS; block++) {
            decode_random(references[i].format, &seed, &decoded);
            for (uint32_t at = 0; decoded.format->numeric == TSR_NUMERIC_SNORM && at < 2 * decoded.count; at++)
                ((int16_t *)decoded.texels)[at] /= 32;
            for (uint32_t at = 0; at < decoded.count * decoded.texel_format->block_size; at++)
                digest = (digest ^ decoded.texels[at]) * 16777619U;
        }
        if (digest != references[i].digest)
            fail_msg("%s differs from the reference", decoded.format->name);
    }
}

static uint32_t bits_at(const uint8_t *block, uint32_t first, uint32_t count)
{
    uint32_t value = 0;
    for (uint32_t i = 0; i < count; i++)
        value |= (block[(first + i) / 8] >> (first + i) % 8 & 1U) << i;
    return value;
}

static double model_bc1(const uint8_t *block, bool always_four, uint32_t texel, uint32_t component)
{
    static const uint32_t offsets[] = {11, 5, 0}, sizes[] = {5, 6, 5};
    static const double of_four[] = {0, 1, 1 / 3.0, 2 / 3.0}, of_three[] = {0, 1, 0.5};
    const bool four = always_four || bits_at(block, 0, 16) > bits_at(block, 16, 16);
    const uint32_t index = bits_at(block, 32 + 2 * texel, 2);
    if (!four && index == 3)
        return 0;
    if (component == 3)
        return 1;
    const double weight = four ? of_four[index] : of_three[index];
    return (bits_at(block, offsets[component], sizes[component]) * (1 - weight) +
            bits_at(block, 16 + offsets[component], sizes[component]) * weight) /
           ((1 << sizes[component]) - 1);
}

static double model_bc4(const uint8_t *block, bool is_signed, uint32_t texel)
{
    double ends[2];
    for (uint32_t i = 0; i < 2; i++)
        ends[i] = is_signed ? (int8_t)block[i] / 127.0 : block[i] / 255.0;
    const uint32_t index = bits_at(block, 16 + 3 * texel, 3), steps = ends[0] > ends[1] ? 7 : 5;
    if (index > steps)
        return index == 7 ? 1 : is_signed ? -1 : 0;
    const double weight = index < 2 ? index : (index - 1.0) / steps;
    return fmax(ends[0], -1) * (1 - weight) + fmax(ends[1], -1) * weight;
}

static double model_s3tc(const struct decoded *decoded, uint32_t texel, uint32_t component)
{
    const uint8_t *block = decoded->block;
    if (component >= decoded->format->component_count)
        return component == 3;
    switch (tsr_format_without_srgb(decoded->format->format)) {
    case VK_FORMAT_BC1_RGB_UNORM_BLOCK:
    case VK_FORMAT_BC1_RGBA_UNORM_BLOCK:
        return model_bc1(block, false, texel, component);
    case VK_FORMAT_BC2_UNORM_BLOCK:
        return component == 3 ? bits_at(block, 4 * texel, 4) / 15.0 : model_bc1(block + 8, true, texel, component);
    case VK_FORMAT_BC3_UNORM_BLOCK:
        return component == 3 ? model_bc4(block, false, texel) : model_bc1(block + 8, true, texel, component);
    default:
        return model_bc4(block + 8 * component, decoded->format->numeric == TSR_NUMERIC_SNORM, texel);
    }
}

static void bc1_to_bc5_interpolate_their_endpoints(TSR_UNUSED void **state)
{
    for (VkFormat format = VK_FORMAT_BC1_RGB_UNORM_BLOCK; format <= VK_FORMAT_BC5_SNORM_BLOCK; format++) {
        uint64_t seed = format;
        struct decoded decoded;
        for (uint32_t block = 0; block < BLOCKS / 4; block++) {
            decode_random(format, &seed, &decoded);
            const double tolerance = 1.25 / ((1 << (decoded.texel_format->components[0].bits - 1)) - 1) /
                                     (decoded.format->numeric == TSR_NUMERIC_SNORM ? 1 : 2);
            for (uint32_t i = 0; i < 4 * decoded.count; i++)
                if (fabs(component_of(&decoded, i / 4, i % 4) - model_s3tc(&decoded, i / 4, i % 4)) > tolerance)
                    fail_msg("Texel %u of block %u of %s is wrong", i / 4, block, decoded.format->name);
        }
    }
}

static void linear_astc_refines_srgb_astc(TSR_UNUSED void **state)
{
    uint64_t seed = 1;
    for (uint32_t block = 0; block < BLOCKS; block++) {
        struct decoded linear, srgb;
        decode_random(VK_FORMAT_ASTC_8x6_UNORM_BLOCK, &seed, &linear);
        memcpy(srgb.block, linear.block, sizeof srgb.block);
        decode(VK_FORMAT_ASTC_8x6_SRGB_BLOCK, &srgb);
        for (uint32_t i = 0; i < 4 * linear.count; i++)
            assert_float_equal(component_of(&linear, i / 4, i % 4), component_of(&srgb, i / 4, i % 4), 1.2F / 255);
    }
}

static void astc_void_extents_hold_one_color(TSR_UNUSED void **state)
{
    struct decoded decoded = {
        .block = {0xfc, 0xfd, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x03, 0x00, 0x1f, 0x80, 0xfe, 0xff, 0xff, 0xff}};
    decode(VK_FORMAT_ASTC_5x4_UNORM_BLOCK, &decoded);
    for (uint32_t i = 0; i < decoded.count; i++)
        assert_memory_equal(decoded.texels + 8 * i, ((uint16_t[]){0x0300, 0x3800, 0x3bff, 0x3c00}), 8);
    decode(VK_FORMAT_ASTC_5x4_SRGB_BLOCK, &decoded);
    assert_memory_equal(decoded.texels, ((uint8_t[]){0, 0x80, 0xff, 0xff}), 4);

    decoded.block[1] |= 2; /* HDR, which the LDR profile shows as magenta */
    decode(VK_FORMAT_ASTC_5x4_SRGB_BLOCK, &decoded);
    assert_memory_equal(decoded.texels, ((uint8_t[]){0xff, 0, 0xff, 0xff}), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_formats_match_the_reference_decoder),
        cmocka_unit_test(bc1_to_bc5_interpolate_their_endpoints),
        cmocka_unit_test(linear_astc_refines_srgb_astc),
        cmocka_unit_test(astc_void_extents_hold_one_color),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
