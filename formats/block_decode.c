#include "formats/block_decode.h"

#include "formats/blocks/decoders.h"

#include <emmintrin.h>

#define HALF_BLOCK 8

static VkFormat decoded_format(const struct tsr_format *format)
{
    if (tsr_format_is_srgb(format))
        return VK_FORMAT_R8G8B8A8_SRGB;
    if (tsr_format_is_float(format) || format->layout == TSR_LAYOUT_ASTC)
        return VK_FORMAT_R16G16B16A16_SFLOAT;
    if (format->component_count <= 2)
        return format->numeric == TSR_NUMERIC_SNORM ? VK_FORMAT_R16G16_SNORM : VK_FORMAT_R16G16_UNORM;
    return VK_FORMAT_R8G8B8A8_UNORM;
}

VkFormat tsr_decoded_format(VkFormat compressed)
{
    return decoded_format(tsr_format_of(compressed));
}

static void decode_channels(const struct tsr_format *format, const uint8_t *block, tsr_block_texel *texels)
{
    const enum tsr_channel_kind kind = format->numeric == TSR_NUMERIC_SNORM ? TSR_CHANNEL_SNORM16 : TSR_CHANNEL_UNORM16;
    memset(texels, 0, 16 * sizeof *texels);
    for (size_t i = 0; i < format->component_count; i++)
        (format->layout == TSR_LAYOUT_BC ? tsr_decode_bc4 : tsr_decode_eac)(block + i * HALF_BLOCK, kind, i, texels);
}

static void decode(const struct tsr_format *format, const uint8_t *block, tsr_block_texel *texels)
{
    const bool has_alpha = format->component_count == 4;
    switch (tsr_format_is_srgb(format) ? format->srgb_twin : format->format) {
    case VK_FORMAT_BC1_RGB_UNORM_BLOCK:
    case VK_FORMAT_BC1_RGBA_UNORM_BLOCK:
        tsr_decode_bc1(block, has_alpha ? TSR_BC1_TRANSPARENT : TSR_BC1_OPAQUE, texels);
        break;
    case VK_FORMAT_BC2_UNORM_BLOCK:
        tsr_decode_bc1(block + HALF_BLOCK, TSR_BC1_FOUR_COLORS, texels);
        tsr_decode_bc2_alpha(block, texels);
        break;
    case VK_FORMAT_BC3_UNORM_BLOCK:
        tsr_decode_bc1(block + HALF_BLOCK, TSR_BC1_FOUR_COLORS, texels);
        tsr_decode_bc4(block, TSR_CHANNEL_UNORM8, 3, texels);
        break;
    case VK_FORMAT_BC6H_UFLOAT_BLOCK:
    case VK_FORMAT_BC6H_SFLOAT_BLOCK:
        tsr_decode_bc6h(block, format->numeric == TSR_NUMERIC_SFLOAT, texels);
        break;
    case VK_FORMAT_BC7_UNORM_BLOCK:
        tsr_decode_bc7(block, texels);
        break;
    case VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK:
    case VK_FORMAT_ETC2_R8G8B8A1_UNORM_BLOCK:
        tsr_decode_etc2(block, has_alpha, texels);
        break;
    case VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK:
        tsr_decode_etc2(block + HALF_BLOCK, false, texels);
        tsr_decode_eac(block, TSR_CHANNEL_UNORM8, 3, texels);
        break;
    default:
        if (format->layout == TSR_LAYOUT_ASTC)
            tsr_decode_astc(block, format->block_width, format->block_height, tsr_format_is_srgb(format), texels);
        else
            decode_channels(format, block, texels);
    }
}

/* Keeps the low byte of each component of four texels, or else their first two components. */
static void narrow_four(tsr_block_texel *wide, bool to_bytes, uint8_t *narrow)
{
    const __m128i left = _mm_loadu_si128((const __m128i *)wide), right = _mm_loadu_si128((const __m128i *)(wide + 2));
    const __m128 pairs = _mm_shuffle_ps(_mm_castsi128_ps(left), _mm_castsi128_ps(right), _MM_SHUFFLE(2, 0, 2, 0));
    _mm_storeu_si128((__m128i *)narrow, to_bytes ? _mm_packus_epi16(left, right) : _mm_castps_si128(pairs));
}

void tsr_decode_block(VkFormat compressed, const uint8_t *block, uint8_t *texels, size_t row_pitch)
{
    const struct tsr_format *format = tsr_format_of(compressed), *decoded = tsr_format_of(decoded_format(format));
    const size_t width = format->block_width, height = format->block_height;
    tsr_block_texel wide[TSR_MAX_BLOCK_TEXELS];
    decode(format, block, wide);

    for (size_t y = 0; y < height; y++) {
        uint8_t *row = texels + y * row_pitch;
        for (size_t next = 0; next < width; next += 4) {
            const size_t x = TSR_MIN(next, width - 4);
            if (decoded->block_size == sizeof *wide)
                memcpy(row + x * sizeof *wide, wide[y * width + x], 4 * sizeof *wide);
            else
                narrow_four(&wide[y * width + x], decoded->component_count == 4, row + 4 * x);
        }
    }
}
