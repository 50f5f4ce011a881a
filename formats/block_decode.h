/* Decompresses single blocks of BC, ETC2, EAC and ASTC LDR. */
#pragma once

#include "formats/format.h"

/* The largest decoded block: 12x12 texels of 8 bytes. */
#define TSR_MAX_DECODED_BLOCK_SIZE (12 * 12 * 8)

/* The uncompressed format of decoded texels, which take 4 or 8 bytes:
 *   R8G8B8A8_SRGB          every sRGB format
 *   R16G16_UNORM or SNORM  BC4, BC5 and EAC; G is 0 where the block has only R
 *   R16G16B16A16_SFLOAT    BC6H and ASTC UNORM
 *   R8G8B8A8_UNORM         the rest
 * Alpha is 1 where the block has none. */
VkFormat tsr_decoded_format(VkFormat compressed);

/* Writes block_height rows of block_width texels, `row_pitch` bytes apart. Any bytes are a valid input. */
void tsr_decode_block(VkFormat compressed, const uint8_t *block, uint8_t *texels, size_t row_pitch);
