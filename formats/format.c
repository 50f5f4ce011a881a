/* The format table. */
#include "formats/format.h"

#include "base/util.h"

#define NAMED(id) .format = VK_FORMAT_##id, .name = #id
#define ONE_SURFACE(id, aspect, size, width, height)                                                     \
    NAMED(id), .block_size = (size), .block_width = (width), .block_height = (height), .plane_count = 1, \
               .aspects = VK_IMAGE_ASPECT_##aspect##_BIT, .planes = {{VK_FORMAT_##id}}

/* Fields are (offset, bits) of R, G, B and A. */
#define FIELDS(r_at, r, g_at, g, b_at, b, a_at, a)              \
    .components = {{r_at, r}, {g_at, g}, {b_at, b}, {a_at, a}}, \
    .component_count = ((r) > 0) + ((g) > 0) + ((b) > 0) + ((a) > 0)
#define R(bits) FIELDS(0, bits, 0, 0, 0, 0, 0, 0)
#define RG(bits) FIELDS(0, bits, bits, bits, 0, 0, 0, 0)
#define RGB(bits) FIELDS(0, bits, bits, bits, 2 * (bits), bits, 0, 0)
#define RGBA(bits) FIELDS(0, bits, bits, bits, 2 * (bits), bits, 3 * (bits), bits)

#define COLOR(id, kind, size, packed, ...)                                                                      \
    {                                                                                                           \
        ONE_SURFACE(id, COLOR, size, 1, 1), .numeric = TSR_NUMERIC_##kind, .packed_bits = (packed), __VA_ARGS__ \
    }

/* Families, in the order of their VkFormat values. */
#define SIGNED_TO_INTEGER(stem, suffix, ...)                                                                \
    COLOR(stem##_SNORM##suffix, SNORM, __VA_ARGS__), COLOR(stem##_USCALED##suffix, USCALED, __VA_ARGS__),   \
        COLOR(stem##_SSCALED##suffix, SSCALED, __VA_ARGS__), COLOR(stem##_UINT##suffix, UINT, __VA_ARGS__), \
        COLOR(stem##_SINT##suffix, SINT, __VA_ARGS__)
#define FAMILY_8(stem, suffix, ...)                                                                \
    COLOR(stem##_UNORM##suffix, UNORM, __VA_ARGS__, .srgb_twin = VK_FORMAT_##stem##_SRGB##suffix), \
        SIGNED_TO_INTEGER(stem, suffix, __VA_ARGS__),                                              \
        COLOR(stem##_SRGB##suffix, SRGB, __VA_ARGS__, .srgb_twin = VK_FORMAT_##stem##_UNORM##suffix)
#define FAMILY_10(stem, ...) \
    COLOR(stem##_UNORM_PACK32, UNORM, 4, 32, __VA_ARGS__), SIGNED_TO_INTEGER(stem, _PACK32, 4, 32, __VA_ARGS__)
#define FAMILY_16(stem, size, ...)                                                                     \
    COLOR(stem##_UNORM, UNORM, size, 0, __VA_ARGS__), SIGNED_TO_INTEGER(stem, , size, 0, __VA_ARGS__), \
        COLOR(stem##_SFLOAT, SFLOAT, size, 0, __VA_ARGS__)
#define FAMILY_WIDE(stem, size, ...)                                                                \
    COLOR(stem##_UINT, UINT, size, 0, __VA_ARGS__), COLOR(stem##_SINT, SINT, size, 0, __VA_ARGS__), \
        COLOR(stem##_SFLOAT, SFLOAT, size, 0, __VA_ARGS__)

#define ONE_ASPECT(id, aspect, kind, size, packed, bits)                                                     \
    {                                                                                                        \
        ONE_SURFACE(id, aspect, size, 1, 1), .numeric = TSR_NUMERIC_##kind, .packed_bits = (packed), R(bits) \
    }
#define DEPTH_STENCIL(id, kind, size, bits, depth)                                                                   \
    {                                                                                                                \
        NAMED(id), .layout = TSR_LAYOUT_DEPTH_STENCIL, .numeric = TSR_NUMERIC_##kind, .block_size = (size),          \
                   .block_width = 1, .block_height = 1, FIELDS(0, bits, bits, 8, 0, 0, 0, 0),                        \
                   .aspects = VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT, .plane_count = 2, .planes = { \
                       {VK_FORMAT_##depth},                                                                          \
                       {VK_FORMAT_S8_UINT}                                                                           \
                   }                                                                                                 \
    }

#define BLOCKS(id, family, kind, size, width, height, ...)                                              \
    {                                                                                                   \
        ONE_SURFACE(id##_BLOCK, COLOR, size, width, height), .layout = TSR_LAYOUT_##family,             \
                                                             .numeric = TSR_NUMERIC_##kind, __VA_ARGS__ \
    }
#define COLOR_BLOCKS(stem, family, ...)                                                           \
    BLOCKS(stem##_UNORM, family, UNORM, __VA_ARGS__, .srgb_twin = VK_FORMAT_##stem##_SRGB_BLOCK), \
        BLOCKS(stem##_SRGB, family, SRGB, __VA_ARGS__, .srgb_twin = VK_FORMAT_##stem##_UNORM_BLOCK)
#define DATA_BLOCKS(stem, family, size, ...)                      \
    BLOCKS(stem##_UNORM, family, UNORM, size, 4, 4, __VA_ARGS__), \
        BLOCKS(stem##_SNORM, family, SNORM, size, 4, 4, __VA_ARGS__)
#define ASTC(width, height) COLOR_BLOCKS(ASTC_##width##x##height, ASTC, 16, width, height, RGBA(8))

/* YCbCr components lie at the top of words of `word` bits. */
#define WORD_AT(index, bits, word) (((index) + 1) * (word) - (bits))
/* `g`, `b` and `r` count words. */
#define INTERLEAVED(id, bits, word, packed, g, b, r)                                                               \
    {                                                                                                              \
        ONE_SURFACE(id, COLOR, (word) / 2, 2, 1),                                                                  \
            .layout = TSR_LAYOUT_422, .packed_bits = (packed),                                                     \
            FIELDS(WORD_AT(r, bits, word), bits, WORD_AT(g, bits, word), bits, WORD_AT(b, bits, word), bits, 0, 0) \
    }
#define PLANAR(id, bits, word, count, ...)                                                                            \
    {                                                                                                                 \
        NAMED(id), .layout = TSR_LAYOUT_PLANAR, .block_size = 3 * (word) / 8, .block_width = 1, .block_height = 1,    \
                   .aspects = VK_IMAGE_ASPECT_COLOR_BIT, .plane_count = (count), .planes = {__VA_ARGS__},             \
                   FIELDS(WORD_AT(3 - (count), bits, word), bits, (word) - (bits), bits, (word) - (bits), bits, 0, 0) \
    }
#define THREE_PLANES(id, bits, word, one, x, y) \
    PLANAR(id, bits, word, 3, {VK_FORMAT_##one}, {VK_FORMAT_##one, x, y}, {VK_FORMAT_##one, x, y})
#define TWO_PLANES(id, bits, word, one, two, x, y) PLANAR(id, bits, word, 2, {VK_FORMAT_##one}, {VK_FORMAT_##two, x, y})
/* `n` is the components' size as names spell it; `one` and `two` are the formats of planes with that many. */
#define YCBCR(n, suffix_3, suffix_4, bits, word, packed, one, two)                              \
    INTERLEAVED(G##n##B##n##G##n##R##n##_422_UNORM##suffix_4, bits, word, packed, 0, 1, 3),     \
        INTERLEAVED(B##n##G##n##R##n##G##n##_422_UNORM##suffix_4, bits, word, packed, 1, 0, 2), \
        THREE_PLANES(G##n##_B##n##_R##n##_3PLANE_420_UNORM##suffix_3, bits, word, one, 1, 1),   \
        TWO_PLANES(G##n##_B##n##R##n##_2PLANE_420_UNORM##suffix_3, bits, word, one, two, 1, 1), \
        THREE_PLANES(G##n##_B##n##_R##n##_3PLANE_422_UNORM##suffix_3, bits, word, one, 1, 0),   \
        TWO_PLANES(G##n##_B##n##R##n##_2PLANE_422_UNORM##suffix_3, bits, word, one, two, 1, 0), \
        THREE_PLANES(G##n##_B##n##_R##n##_3PLANE_444_UNORM##suffix_3, bits, word, one, 0, 0),   \
        TWO_PLANES(G##n##_B##n##R##n##_2PLANE_444_UNORM##suffix_3, bits, word, one, two, 0, 0)
#define PADDED_YCBCR(n, bits)                                                                                      \
    COLOR(R##n##_UNORM_PACK16, UNORM, 2, 16, FIELDS(16 - (bits), bits, 0, 0, 0, 0, 0, 0)),                         \
        COLOR(R##n##G##n##_UNORM_2PACK16, UNORM, 4, 16, FIELDS(16 - (bits), bits, 32 - (bits), bits, 0, 0, 0, 0)), \
        COLOR(R##n##G##n##B##n##A##n##_UNORM_4PACK16, UNORM, 8, 16,                                                \
              FIELDS(16 - (bits), bits, 32 - (bits), bits, 48 - (bits), bits, 64 - (bits), bits)),                 \
        YCBCR(n, _3PACK16, _4PACK16, bits, 16, 16, R##n##_UNORM_PACK16, R##n##G##n##_UNORM_2PACK16)

/* Vulkan 1.0's formats come first, in order, so that their value is their place. */
static const struct tsr_format formats[] = {
    COLOR(R4G4_UNORM_PACK8, UNORM, 1, 8, FIELDS(4, 4, 0, 4, 0, 0, 0, 0)),
    COLOR(R4G4B4A4_UNORM_PACK16, UNORM, 2, 16, FIELDS(12, 4, 8, 4, 4, 4, 0, 4)),
    COLOR(B4G4R4A4_UNORM_PACK16, UNORM, 2, 16, FIELDS(4, 4, 8, 4, 12, 4, 0, 4)),
    COLOR(R5G6B5_UNORM_PACK16, UNORM, 2, 16, FIELDS(11, 5, 5, 6, 0, 5, 0, 0)),
    COLOR(B5G6R5_UNORM_PACK16, UNORM, 2, 16, FIELDS(0, 5, 5, 6, 11, 5, 0, 0)),
    COLOR(R5G5B5A1_UNORM_PACK16, UNORM, 2, 16, FIELDS(11, 5, 6, 5, 1, 5, 0, 1)),
    COLOR(B5G5R5A1_UNORM_PACK16, UNORM, 2, 16, FIELDS(1, 5, 6, 5, 11, 5, 0, 1)),
    COLOR(A1R5G5B5_UNORM_PACK16, UNORM, 2, 16, FIELDS(10, 5, 5, 5, 0, 5, 15, 1)),
    FAMILY_8(R8, , 1, 0, R(8)),
    FAMILY_8(R8G8, , 2, 0, RG(8)),
    FAMILY_8(R8G8B8, , 3, 0, RGB(8)),
    FAMILY_8(B8G8R8, , 3, 0, FIELDS(16, 8, 8, 8, 0, 8, 0, 0)),
    FAMILY_8(R8G8B8A8, , 4, 0, RGBA(8)),
    FAMILY_8(B8G8R8A8, , 4, 0, FIELDS(16, 8, 8, 8, 0, 8, 24, 8)),
    FAMILY_8(A8B8G8R8, _PACK32, 4, 32, RGBA(8)),
    FAMILY_10(A2R10G10B10, FIELDS(20, 10, 10, 10, 0, 10, 30, 2)),
    FAMILY_10(A2B10G10R10, FIELDS(0, 10, 10, 10, 20, 10, 30, 2)),
    FAMILY_16(R16, 2, R(16)),
    FAMILY_16(R16G16, 4, RG(16)),
    FAMILY_16(R16G16B16, 6, RGB(16)),
    FAMILY_16(R16G16B16A16, 8, RGBA(16)),
    FAMILY_WIDE(R32, 4, R(32)),
    FAMILY_WIDE(R32G32, 8, RG(32)),
    FAMILY_WIDE(R32G32B32, 12, RGB(32)),
    FAMILY_WIDE(R32G32B32A32, 16, RGBA(32)),
    FAMILY_WIDE(R64, 8, R(64)),
    FAMILY_WIDE(R64G64, 16, RG(64)),
    FAMILY_WIDE(R64G64B64, 24, RGB(64)),
    FAMILY_WIDE(R64G64B64A64, 32, RGBA(64)),
    COLOR(B10G11R11_UFLOAT_PACK32, UFLOAT, 4, 32, FIELDS(0, 11, 11, 11, 22, 10, 0, 0)),
    COLOR(E5B9G9R9_UFLOAT_PACK32, UFLOAT, 4, 32, RGB(9), .layout = TSR_LAYOUT_SHARED_EXPONENT),
    ONE_ASPECT(D16_UNORM, DEPTH, UNORM, 2, 0, 16),
    ONE_ASPECT(X8_D24_UNORM_PACK32, DEPTH, UNORM, 4, 32, 24),
    ONE_ASPECT(D32_SFLOAT, DEPTH, SFLOAT, 4, 0, 32),
    ONE_ASPECT(S8_UINT, STENCIL, UINT, 1, 0, 8),
    DEPTH_STENCIL(D16_UNORM_S8_UINT, UNORM, 3, 16, D16_UNORM),
    DEPTH_STENCIL(D24_UNORM_S8_UINT, UNORM, 4, 24, X8_D24_UNORM_PACK32),
    DEPTH_STENCIL(D32_SFLOAT_S8_UINT, SFLOAT, 5, 32, D32_SFLOAT),
    COLOR_BLOCKS(BC1_RGB, BC, 8, 4, 4, RGB(8)),
    COLOR_BLOCKS(BC1_RGBA, BC, 8, 4, 4, RGBA(8)),
    COLOR_BLOCKS(BC2, BC, 16, 4, 4, RGBA(8)),
    COLOR_BLOCKS(BC3, BC, 16, 4, 4, RGBA(8)),
    DATA_BLOCKS(BC4, BC, 8, R(8)),
    DATA_BLOCKS(BC5, BC, 16, RG(8)),
    BLOCKS(BC6H_UFLOAT, BC, UFLOAT, 16, 4, 4, RGB(8)),
    BLOCKS(BC6H_SFLOAT, BC, SFLOAT, 16, 4, 4, RGB(8)),
    COLOR_BLOCKS(BC7, BC, 16, 4, 4, RGBA(8)),
    COLOR_BLOCKS(ETC2_R8G8B8, ETC, 8, 4, 4, RGB(8)),
    COLOR_BLOCKS(ETC2_R8G8B8A1, ETC, 8, 4, 4, RGBA(8)),
    COLOR_BLOCKS(ETC2_R8G8B8A8, ETC, 16, 4, 4, RGBA(8)),
    DATA_BLOCKS(EAC_R11, ETC, 8, R(8)),
    DATA_BLOCKS(EAC_R11G11, ETC, 16, RG(8)),
    ASTC(4, 4),
    ASTC(5, 4),
    ASTC(5, 5),
    ASTC(6, 5),
    ASTC(6, 6),
    ASTC(8, 5),
    ASTC(8, 6),
    ASTC(8, 8),
    ASTC(10, 5),
    ASTC(10, 6),
    ASTC(10, 8),
    ASTC(10, 10),
    ASTC(12, 10),
    ASTC(12, 12),

    COLOR(A4R4G4B4_UNORM_PACK16, UNORM, 2, 16, FIELDS(8, 4, 4, 4, 0, 4, 12, 4)),
    COLOR(A4B4G4R4_UNORM_PACK16, UNORM, 2, 16, FIELDS(0, 4, 4, 4, 8, 4, 12, 4)),
    COLOR(A1B5G5R5_UNORM_PACK16, UNORM, 2, 16, FIELDS(0, 5, 5, 5, 10, 5, 15, 1)),
    COLOR(A8_UNORM, UNORM, 1, 0, FIELDS(0, 0, 0, 0, 0, 0, 0, 8)),
    YCBCR(8, , , 8, 8, 0, R8_UNORM, R8G8_UNORM),
    PADDED_YCBCR(10X6, 10),
    PADDED_YCBCR(12X4, 12),
    YCBCR(16, , , 16, 16, 0, R16_UNORM, R16G16_UNORM),
};

const struct tsr_format *tsr_format_of(VkFormat format)
{
    const size_t in_order = VK_FORMAT_ASTC_12x12_SRGB_BLOCK, place = (size_t)format - 1;
    if (place < in_order)
        return &formats[place];
    for (size_t i = in_order; i < TSR_COUNT_OF(formats); i++)
        if (formats[i].format == format)
            return &formats[i];
    return NULL;
}

const struct tsr_format *tsr_all_formats(size_t *count)
{
    *count = TSR_COUNT_OF(formats);
    return formats;
}

uint32_t tsr_aspect_plane(const struct tsr_format *format, VkImageAspectFlags aspect)
{
    uint32_t plane = 0;
    if (aspect == VK_IMAGE_ASPECT_STENCIL_BIT || aspect == VK_IMAGE_ASPECT_PLANE_1_BIT)
        plane = 1;
    else if (aspect == VK_IMAGE_ASPECT_PLANE_2_BIT)
        plane = 2;
    return TSR_MIN(plane, format->plane_count - 1U);
}

VkFormat tsr_aspect_format(VkFormat format, VkImageAspectFlags aspect)
{
    const struct tsr_format *description = tsr_format_of(format);
    return description ? description->planes[tsr_aspect_plane(description, aspect)].format : VK_FORMAT_UNDEFINED;
}

VkFormat tsr_format_without_srgb(VkFormat format)
{
    const struct tsr_format *description = tsr_format_of(format);
    return description && tsr_format_is_srgb(description) ? description->srgb_twin : format;
}
