/* Emitters that move TSR_LANES texels between memory, raw words and components, for any uncompressed format. */
#pragma once

#include "jit/builder.h"

#include <vulkan/vulkan_core.h>

#define TSR_MAX_TEXEL_WORDS 8

/* words[i] is a vi32 with bytes 4i to 4i+3 of each lane's texel. Bytes beyond the texel's size are zero. */
struct tsr_raw_texels {
    tsr_value words[TSR_MAX_TEXEL_WORDS];
    uint32_t size; /* bytes in a texel */
};

/* Eight texels in a row. */
struct tsr_raw_texels tsr_load_row(struct tsr_builder *b, uint32_t size, tsr_value pointer);
void tsr_store_row(struct tsr_builder *b, tsr_value pointer, const struct tsr_raw_texels *raw);
/* A stamp: four texels in each of two rows. Lanes 0-3 are the left 2x2 quad and lanes 4-7 the right one. */
struct tsr_raw_texels tsr_load_stamp(struct tsr_builder *b, uint32_t size, tsr_value top, tsr_value bottom);
void tsr_store_stamp(struct tsr_builder *b, tsr_value top, tsr_value bottom, const struct tsr_raw_texels *raw);
/* Texels at base + offsets. They touch no byte outside a texel. */
struct tsr_raw_texels tsr_gather_texels(struct tsr_builder *b, uint32_t size, tsr_value base, tsr_value offsets);
void tsr_scatter_texels(struct tsr_builder *b, tsr_value base, tsr_value offsets, const struct tsr_raw_texels *raw,
                        tsr_value mask);

/* Components are RGBA: vi32 for integer formats and stencil, vf32 for the rest, linear for sRGB. Missing ones read as
 * 0, 0, 0, 1. Depth and stencil are component 0. Packing clamps to the format's range. */
void tsr_unpack_texels(struct tsr_builder *b, VkFormat format, const struct tsr_raw_texels *raw, tsr_value rgba[4]);
struct tsr_raw_texels tsr_pack_texels(struct tsr_builder *b, VkFormat format, const tsr_value rgba[4]);
