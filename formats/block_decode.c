#include "formats/block_decode.h"

#include "formats/blocks/decoders.h"

#define HALF_BLOCK 8

VkFormat tsr_decoded_format(VkFormat compressed)
{
    const struct tsr_format *format = tsr_format_of(compressed);
    if (tsr_format_is_srgb(format))
        return VK_FORMAT_R8G8B8A8_SRGB;
    if (tsr_format_is_float(format))
        return VK_FORMAT_R16G16B16A16_SFLOAT;
    if (format->component_count <= 2)
        return format->numeric == TSR_NUMERIC_SNORM ? VK_FORMAT_R16G16_SNORM : VK_FORMAT_R16G16_UNORM;
    return format->layout == TSR_LAYOUT_ASTC ? VK_FORMAT_R16G16B16A16_UNORM : VK_FORMAT_R8G8B8A8_UNORM;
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
    switch (tsr_format_without_srgb(format->format)) {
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

void tsr_decode_block(VkFormat compressed, const uint8_t *block, uint8_t *texels, size_t row_pitch)
{
    const struct tsr_format *format = tsr_format_of(compressed);
    const struct tsr_format *decoded = tsr_format_of(tsr_decoded_format(compressed));
    const size_t width = format->block_width, height = format->block_height;
    tsr_block_texel wide[TSR_MAX_BLOCK_TEXELS];
    decode(format, block, wide);

    for (size_t y = 0; y < height; y++) {
        uint8_t *row = texels + y * row_pitch;
        if (decoded->block_size == sizeof *wide)
            memcpy(row, wide[y * width], width * sizeof *wide);
        else if (decoded->component_count == 2)
            for (size_t x = 0; x < width; x++)
                memcpy(row + 4 * x, wide[y * width + x], 4);
        else
            for (size_t x = 0; x < width; x++) {
                const uint16_t *texel = wide[y * width + x];
                memcpy(row + 4 * x, (uint8_t[]){texel[0], texel[1], texel[2], texel[3]}, 4);
            }
    }
}
