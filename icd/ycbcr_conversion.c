#include "icd/ycbcr_conversion.h"

#include "base/cpu.h"
#include "icd/device.h"
#include "icd/image.h"
#include "jit/image/ycbcr.h"

/* Components in their places R, G, B and A, then the constant term. */
enum { CR, LUMA, CB, ALPHA, CONSTANT, TERM_COUNT };

static void apply_swizzle(const VkSamplerYcbcrConversionCreateInfo *info, const struct tsr_format *format,
                          double rows[4][TERM_COUNT])
{
    const VkComponentMapping mapping = info->components;
    const VkComponentSwizzle swizzles[4] = {mapping.r, mapping.g, mapping.b, mapping.a};
    for (uint32_t i = 0; i < 4; i++) {
        const uint32_t source = swizzles[i] == VK_COMPONENT_SWIZZLE_IDENTITY ? i : swizzles[i] - VK_COMPONENT_SWIZZLE_R;
        if (source <= ALPHA && format->components[source].bits)
            rows[i][source] = 1;
        else
            rows[i][CONSTANT] = source == ALPHA || swizzles[i] == VK_COMPONENT_SWIZZLE_ONE;
    }
}

static void expand_range(VkSamplerYcbcrRange range, uint32_t bits, double rows[4][TERM_COUNT])
{
    const double largest = (double)((UINT64_C(1) << bits) - 1), unit = (largest + 1) / 256;
    const bool narrow = range == VK_SAMPLER_YCBCR_RANGE_ITU_NARROW;
    for (uint32_t i = CR; i <= CB; i++) {
        const double zero = unit * (i != LUMA ? 128 : 16 * narrow);
        const double span = narrow ? unit * (i == LUMA ? 219 : 224) : largest;
        for (uint32_t j = 0; j < TERM_COUNT; j++)
            rows[i][j] *= largest / span;
        rows[i][CONSTANT] -= zero / span;
    }
}

static void convert_model(VkSamplerYcbcrModelConversion model, double rows[4][TERM_COUNT])
{
    static const struct {
        double red, blue;
    } luma_weights[] = {
        [VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709] = {0.2126, 0.0722},
        [VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601] = {0.299, 0.114},
        [VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_2020] = {0.2627, 0.0593},
    };
    if (model < VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709 || model >= TSR_COUNT_OF(luma_weights))
        return;
    const double red = luma_weights[model].red, blue = luma_weights[model].blue;
    for (uint32_t j = 0; j < TERM_COUNT; j++) {
        const double y = rows[LUMA][j], r = y + 2 * (1 - red) * rows[CR][j], b = y + 2 * (1 - blue) * rows[CB][j];
        rows[0][j] = r;
        rows[1][j] = (y - red * r - blue * b) / (1 - red - blue);
        rows[2][j] = b;
    }
}

static void derive_matrix(const VkSamplerYcbcrConversionCreateInfo *info, const struct tsr_format *format,
                          float matrix[4][TERM_COUNT])
{
    const uint32_t float_mode = tsr_float_mode_enter();
    double rows[4][TERM_COUNT] = {0};
    apply_swizzle(info, format, rows);
    if (info->ycbcrModel != VK_SAMPLER_YCBCR_MODEL_CONVERSION_RGB_IDENTITY)
        expand_range(info->ycbcrRange, TSR_CLAMP(format->components[0].bits, 8, 32), rows);
    convert_model(info->ycbcrModel, rows);
    for (uint32_t i = 0; i < 4; i++)
        for (uint32_t j = 0; j < TERM_COUNT; j++)
            matrix[i][j] = (float)rows[i][j];
    tsr_float_mode_leave(float_mode);
}

VkResult tsr_CreateSamplerYcbcrConversion(VkDevice device_handle, const VkSamplerYcbcrConversionCreateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkSamplerYcbcrConversion *handle)
{
    TSR_FROM_HANDLE(tsr_device, device, device_handle);
    const struct tsr_format *format = tsr_format_of(info->format);
    if (!format)
        return tsr_error(device, VK_ERROR_FORMAT_NOT_SUPPORTED, "no YCbCr conversion for format %d", info->format);
    struct tsr_ycbcr_conversion *conversion =
        tsr_object_create(device, allocator, sizeof *conversion, VK_OBJECT_TYPE_SAMPLER_YCBCR_CONVERSION);
    if (!conversion)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    derive_matrix(info, format, conversion->matrix);
    conversion->cosited[0] = info->xChromaOffset == VK_CHROMA_LOCATION_COSITED_EVEN;
    conversion->cosited[1] = info->yChromaOffset == VK_CHROMA_LOCATION_COSITED_EVEN;
    *handle = tsr_ycbcr_conversion_to_handle(conversion);
    return VK_SUCCESS;
}

void tsr_DestroySamplerYcbcrConversion(TSR_UNUSED VkDevice device, VkSamplerYcbcrConversion handle,
                                       const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_ycbcr_conversion_from_handle(handle), allocator);
}

/* One of the textures that a YCbCr view is sampled through. */
struct part {
    struct tsr_surface surface;
    int8_t sources[4]; /* for Cr, Y, Cb and alpha: its component that holds them, or -1 */
};

/* The plain format with `count` components like those of a 422 format. */
static VkFormat plain_format(const struct tsr_format *like, uint32_t count)
{
    static const VkFormat formats[][2] = {
        {VK_FORMAT_R8G8_UNORM, VK_FORMAT_R8G8B8A8_UNORM},
        {VK_FORMAT_R10X6G10X6_UNORM_2PACK16, VK_FORMAT_R10X6G10X6B10X6A10X6_UNORM_4PACK16},
        {VK_FORMAT_R12X4G12X4_UNORM_2PACK16, VK_FORMAT_R12X4G12X4B12X4A12X4_UNORM_4PACK16},
        {VK_FORMAT_R16G16_UNORM, VK_FORMAT_R16G16B16A16_UNORM},
    };
    size_t i = 0;
    while (i + 1 < TSR_COUNT_OF(formats) &&
           tsr_format_of(formats[i][0])->components[0].bits != like->components[0].bits)
        i++;
    return formats[i][count == 4];
}

/* A block has four words. Half of it holds one luma sample, and all of it the two chroma samples. */
static uint32_t split_interleaved(const struct tsr_image_view *view, const struct tsr_format *format,
                                  struct part parts[TSR_MAX_PLANES])
{
    const uint32_t word_bits = format->block_size * 8 / 4;
    int8_t words[3];
    for (uint32_t i = CR; i <= CB; i++)
        words[i] = (int8_t)(format->components[i].offset / word_bits);
    const struct tsr_surface blocks = tsr_image_view_surface(view, VK_IMAGE_ASPECT_COLOR_BIT);
    parts[0] = (struct part){blocks, {-1, words[LUMA], -1, -1}};
    parts[0].surface.format = plain_format(format, 2);
    parts[1] = (struct part){tsr_surface_as(blocks, plain_format(format, 4)), {words[CR], -1, words[CB], -1}};
    return 2;
}

static uint32_t split_view(const struct tsr_image_view *view, struct part parts[TSR_MAX_PLANES])
{
    /* By the number of planes less one, and then by plane. */
    static const int8_t sources[TSR_MAX_PLANES][TSR_MAX_PLANES][4] = {
        {{0, 1, 2, 3}},
        {{-1, 0, -1, -1}, {1, -1, 0, -1}},
        {{-1, 0, -1, -1}, {-1, -1, 0, -1}, {0, -1, -1, -1}},
    };
    const struct tsr_format *format = tsr_format_of(view->format);
    if (format->layout == TSR_LAYOUT_422)
        return split_interleaved(view, format, parts);
    for (uint32_t i = 0; i < format->plane_count; i++) {
        const VkImageAspectFlags aspect =
            format->plane_count > 1 ? VK_IMAGE_ASPECT_PLANE_0_BIT << i : VK_IMAGE_ASPECT_COLOR_BIT;
        parts[i].surface = tsr_image_view_surface(view, aspect);
        memcpy(parts[i].sources, sources[format->plane_count - 1][i], sizeof parts[i].sources);
    }
    return format->plane_count;
}

/* A cosited chroma sample lies half a luma texel before the middle of its own texel. */
static void set_chroma_shift(struct tsr_ycbcr_plane *plane, const struct tsr_ycbcr_conversion *conversion,
                             const struct tsr_surface *luma, const struct tsr_surface *own)
{
    const uint32_t float_mode = tsr_float_mode_enter();
    plane->shift[0] = conversion->cosited[0] && own->width < luma->width ? 0.5F / (float)luma->width : 0;
    plane->shift[1] = conversion->cosited[1] && own->height < luma->height ? 0.5F / (float)luma->height : 0;
    tsr_float_mode_leave(float_mode);
}

VkResult tsr_ycbcr_view_create(struct tsr_image_view *view, const struct tsr_ycbcr_conversion *conversion,
                               const VkAllocationCallbacks *allocator)
{
    struct tsr_device *device = view->base.device;
    struct tsr_ycbcr_view *ycbcr = tsr_alloc(device, allocator, sizeof *ycbcr);
    if (!ycbcr)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    view->texture.ycbcr = view->ycbcr = ycbcr;
    memcpy(ycbcr->matrix, conversion->matrix, sizeof ycbcr->matrix);

    struct part parts[TSR_MAX_PLANES];
    ycbcr->plane_count = split_view(view, parts);
    for (uint32_t i = 0; i < ycbcr->plane_count; i++) {
        struct tsr_ycbcr_plane *plane = &ycbcr->planes[i];
        const struct tsr_surface *luma = &parts[0].surface, *own = &parts[i].surface;
        memcpy(plane->sources, parts[i].sources, sizeof plane->sources);
        set_chroma_shift(plane, conversion, luma, own);
        const struct tsr_texture_source source = {.levels = own, .level_count = 1, .is_read = true};
        VkResult result = tsr_texture_init(&plane->texture, device->renderer->jit, &source);
        if (result != VK_SUCCESS)
            return result;
    }
    return VK_SUCCESS;
}

void tsr_ycbcr_view_destroy(struct tsr_image_view *view, const VkAllocationCallbacks *allocator)
{
    if (!view->ycbcr)
        return;
    for (uint32_t i = 0; i < view->ycbcr->plane_count; i++)
        tsr_texture_finish(&view->ycbcr->planes[i].texture);
    tsr_free(view->base.device, allocator, view->ycbcr);
}
