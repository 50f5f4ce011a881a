/* The one table that describes every format, and the plain C that packs and unpacks a texel. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <vulkan/vulkan_core.h>

#define TSR_MAX_TEXEL_SIZE 32
#define TSR_MAX_PLANES 3

/* How the bits of a component stand for a number. The alpha of an sRGB format is UNORM. */
enum tsr_numeric {
    TSR_NUMERIC_UNORM,
    TSR_NUMERIC_SNORM,
    TSR_NUMERIC_USCALED,
    TSR_NUMERIC_SSCALED,
    TSR_NUMERIC_UINT,
    TSR_NUMERIC_SINT,
    TSR_NUMERIC_UFLOAT,
    TSR_NUMERIC_SFLOAT,
    TSR_NUMERIC_SRGB,
};

enum tsr_format_layout {
    TSR_LAYOUT_PLAIN,           /* each component is a bit field of the texel */
    TSR_LAYOUT_SHARED_EXPONENT, /* the fields are mantissas, and bits 27-31 their exponent */
    TSR_LAYOUT_DEPTH_STENCIL,   /* two surfaces */
    TSR_LAYOUT_422,             /* 2x1 blocks with two G and one each of B and R */
    TSR_LAYOUT_PLANAR,
    TSR_LAYOUT_BC,
    TSR_LAYOUT_ETC, /* ETC2 and EAC */
    TSR_LAYOUT_ASTC,
};

/* A bit field of the little-endian texel. `bits` is 0 for a missing component. */
struct tsr_component {
    uint8_t offset, bits;
};

struct tsr_format_plane {
    VkFormat format;
    uint8_t width_shift, height_shift; /* 1 where the plane has half the image's resolution */
};

struct tsr_format {
    VkFormat format;
    const char *name; /* without VK_FORMAT_ */
    enum tsr_format_layout layout;
    enum tsr_numeric numeric; /* of depth, in a combined format */
    uint8_t block_size;       /* bytes */
    uint8_t block_width, block_height;
    uint8_t packed_bits;     /* 8, 16 or 32 for the PACK formats, otherwise 0 */
    uint8_t component_count; /* how many are present */
    /* R, G, B, A. Depth, or else stencil, is component 0; a combined format has stencil as component 1. Compressed
     * components count as 8 bits. In a 422 block G is the left texel's, and a planar one's offset is within its plane.
     */
    struct tsr_component components[4];
    VkImageAspectFlags aspects; /* colour, or depth and stencil; never the plane bits */
    /* The surfaces of one level: one for most formats, depth then stencil, or the planes. */
    uint8_t plane_count;
    struct tsr_format_plane planes[TSR_MAX_PLANES];
    VkFormat srgb_twin; /* the sRGB format of a UNORM one and the other way round, or VK_FORMAT_UNDEFINED */
};

/* NULL for VK_FORMAT_UNDEFINED and for formats that Tessera does not know. */
const struct tsr_format *tsr_format_of(VkFormat format);
/* The whole table. */
const struct tsr_format *tsr_all_formats(size_t *count);

static inline bool tsr_format_is_compressed(const struct tsr_format *format)
{
    return format->layout >= TSR_LAYOUT_BC;
}

/* True for stencil too. */
static inline bool tsr_format_is_integer(const struct tsr_format *format)
{
    return format->numeric == TSR_NUMERIC_UINT || format->numeric == TSR_NUMERIC_SINT;
}

static inline bool tsr_format_is_float(const struct tsr_format *format)
{
    return format->numeric == TSR_NUMERIC_UFLOAT || format->numeric == TSR_NUMERIC_SFLOAT;
}

static inline bool tsr_format_is_scaled(const struct tsr_format *format)
{
    return format->numeric == TSR_NUMERIC_USCALED || format->numeric == TSR_NUMERIC_SSCALED;
}

static inline bool tsr_format_is_srgb(const struct tsr_format *format)
{
    return format->numeric == TSR_NUMERIC_SRGB;
}

static inline bool tsr_format_is_color(const struct tsr_format *format)
{
    return format->aspects & VK_IMAGE_ASPECT_COLOR_BIT;
}

static inline bool tsr_format_has_depth(const struct tsr_format *format)
{
    return format->aspects & VK_IMAGE_ASPECT_DEPTH_BIT;
}

static inline enum tsr_numeric tsr_component_numeric(const struct tsr_format *format, uint32_t component)
{
    return format->numeric == TSR_NUMERIC_SRGB && component == 3 ? TSR_NUMERIC_UNORM : format->numeric;
}

/* The index into `planes` of one aspect bit: colour, depth, stencil or a plane. */
uint32_t tsr_aspect_plane(const struct tsr_format *format, VkImageAspectFlags aspect);
/* The format of that aspect's surface, such as X8_D24_UNORM_PACK32 for the depth of D24_UNORM_S8_UINT. */
VkFormat tsr_aspect_format(VkFormat format, VkImageAspectFlags aspect);
/* The UNORM twin of an sRGB format; any other format as it is. */
VkFormat tsr_format_without_srgb(VkFormat format);

/* For plain and shared-exponent formats of up to 32 bits a component. Integer formats and stencil use uint32 or int32,
 * the rest float32, which is linear for sRGB. Depth and stencil are component 0. Missing components read as 0, 0, 0, 1.
 * Packing clamps to the format's range, rounds to nearest even, and writes block_size bytes with unused bits zero.
 * Stencil keeps its low bits instead of clamping. */
void tsr_pack_texel(VkFormat format, const VkClearColorValue *value, void *texel);
void tsr_unpack_texel(VkFormat format, const void *texel, VkClearColorValue *value);

/* Packs a clear value, whose unsigned integers keep their low bits and which may hold 64-bit components. */
void tsr_pack_clear_value(VkFormat format, const VkClearColorValue *value, void *texel);

/* IEEE half precision, rounded to nearest even. */
uint16_t tsr_half_from_float(float value);
float tsr_half_to_float(uint16_t half);
