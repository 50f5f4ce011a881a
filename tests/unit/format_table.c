/* The format table, the plain C conversions that other tests lean on, and the layout of images. */
#include "formats/image_layout.h"
#include "tests/support/random.h"
#include "tests/unit/support/texel_model.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

/* A name lists components from the lowest byte up, or in a packed word from the highest bit down. */
static void expect_fields_of_name(const struct tsr_format *format)
{
    static const char letters[] = "RGBA";
    const bool reversed = format->packed_bits == 8 * format->block_size;
    uint32_t used = 0, seen = 0;
    for (char *at = (char *)format->name; isdigit(at[1]);) {
        const char *letter = strchr(letters, *at);
        const uint32_t bits = strtoul(at + 1, &at, 10), padding = *at == 'X' ? strtoul(at + 1, &at, 10) : 0;
        const uint32_t offset = reversed ? format->packed_bits - used - bits : used + padding;
        used += bits + padding;
        if (!letter)
            continue;
        assert_int_equal(format->components[letter - letters].bits, bits);
        assert_int_equal(format->components[letter - letters].offset, offset);
        seen++;
    }
    assert_int_equal(used, 8 * format->block_size);
    assert_int_equal(seen, format->component_count);
}

static void the_table_agrees_with_the_names(TSR_UNUSED void **state)
{
    static const char *const numerics[] = {"_UNORM", "_SNORM",  "_USCALED", "_SSCALED", "_UINT",
                                           "_SINT",  "_UFLOAT", "_SFLOAT",  "_SRGB"};
    size_t count;
    const struct tsr_format *formats = tsr_all_formats(&count);
    for (const struct tsr_format *format = formats; format < formats + count; format++) {
        assert_ptr_equal(tsr_format_of(format->format), format);
        assert_non_null(strstr(format->name, numerics[format->numeric]));
        if (format->srgb_twin)
            assert_int_equal(tsr_format_of(format->srgb_twin)->srgb_twin, format->format);
        if (tsr_format_is_color(format) && format->layout <= TSR_LAYOUT_SHARED_EXPONENT)
            expect_fields_of_name(format);
    }
    assert_null(tsr_format_of(VK_FORMAT_UNDEFINED));
    assert_null(tsr_format_of(VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG));
}

static void values_pack_as_the_specification_says(TSR_UNUSED void **state)
{
    static const struct {
        VkFormat format;
        VkClearColorValue value;
        uint64_t texel;
    } cases[] = {
        {VK_FORMAT_R8G8B8A8_UNORM, {{-1, 0.2F, 2, NAN}}, 0x00ff3300},
        {VK_FORMAT_R8G8B8A8_SNORM, {{-2, 0.25F, 1, NAN}}, 0x007f2081},
        {VK_FORMAT_B8G8R8A8_SRGB, {{0.5F, 0.001F, 1, 0.2F}}, 0x33bc03ff},
        {VK_FORMAT_R5G6B5_UNORM_PACK16, {{1, 0.25F, 0}}, 0xfa00},
        {VK_FORMAT_R8G8_SSCALED, {{-200, 2.5F}}, 0x0280},
        {VK_FORMAT_R8G8_UINT, {.uint32 = {300, 7}}, 0x07ff},
        {VK_FORMAT_A2B10G10R10_SINT_PACK32, {.int32 = {-600, 600, -1, -2}}, 0xbff7fe00},
        {VK_FORMAT_R16G16B16A16_SFLOAT, {{1, -2, 65520, 0x1p-24F}}, 0x00017c00c0003c00},
        {VK_FORMAT_R16G16_SFLOAT, {{2049, 2051}}, 0x68026800},
        {VK_FORMAT_B10G11R11_UFLOAT_PACK32, {{1, -1, 1e9F}}, 0xf7c003c0},
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, {{1, 0.5F, 0}}, 0x80010100},
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, {{1e9F, NAN, -1}}, 0xf80001ff},
        {VK_FORMAT_D16_UNORM, {{0.25F}}, 0x4000},
        {VK_FORMAT_X8_D24_UNORM_PACK32, {{1}}, 0xffffff},
        {VK_FORMAT_S8_UINT, {.uint32 = {0x1a5}}, 0xa5},
    };
    for (size_t i = 0; i < TSR_COUNT_OF(cases); i++) {
        uint64_t texel = 0;
        tsr_pack_texel(cases[i].format, &cases[i].value, &texel);
        assert_int_equal(texel, cases[i].texel);
    }
}

static void srgb_follows_its_curve(TSR_UNUSED void **state)
{
    for (uint32_t code = 0; code < 256; code++) {
        const double encoded = code / 255.0;
        VkClearColorValue value;
        tsr_unpack_texel(VK_FORMAT_R8_SRGB, &code, &value);
        assert_float_equal(value.float32[0], encoded <= 0.04045 ? encoded / 12.92 : pow((encoded + 0.055) / 1.055, 2.4),
                           1e-7);
    }
}

/* Values are compared, because some have two encodings. */
static void unpacked_values_pack_without_loss(TSR_UNUSED void **state)
{
    size_t count;
    uint64_t seed = 1;
    const struct tsr_format *formats = tsr_all_formats(&count);
    for (const struct tsr_format *format = formats; format < formats + count; format++)
        for (uint32_t i = 0; i < 1000 && model_is_plain(format); i++) {
            uint8_t texel[TSR_MAX_TEXEL_SIZE];
            VkClearColorValue first, second;
            model_random_texel(&seed, format, texel);
            tsr_unpack_texel(format->format, texel, &first);
            tsr_pack_texel(format->format, &first, texel);
            tsr_unpack_texel(format->format, texel, &second);
            for (uint32_t c = 0; c < 4; c++)
                if (first.uint32[c] != second.uint32[c] &&
                    !(tsr_format_is_float(format) && isnan(first.float32[c]) && isnan(second.float32[c])))
                    fail_msg("%s turns %#x into %#x", format->name, first.uint32[c], second.uint32[c]);
        }
}

/* Marks the bytes of every row. */
static void claim_surface(const struct tsr_surface *surface, const uint8_t *end)
{
    const struct tsr_format *format = tsr_format_of(surface->format);
    const size_t rows = tsr_divide_up(surface->height, format->block_height);
    const size_t row_size = tsr_divide_up(surface->width, format->block_width) * format->block_size;
    for (size_t plane = 0; plane < surface->layers * surface->samples; plane++)
        for (size_t y = 0; y < rows; y++) {
            uint8_t *row = surface->base + plane / surface->samples * surface->layer_pitch +
                           plane % surface->samples * surface->sample_pitch + y * surface->row_pitch;
            assert_true(row + row_size <= end);
            assert_null(memchr(row, 1, row_size));
            memset(row, 1, row_size);
        }
}

static void subresources_fit_their_image_and_never_overlap(TSR_UNUSED void **state)
{
    size_t count;
    uint64_t seed = 1;
    const struct tsr_format *formats = tsr_all_formats(&count);
    for (size_t i = 0; i < 3 * count; i++) {
        const bool is_3d = i % 3 == 1, is_multisampled = i % 3 == 2;
        const struct tsr_image_shape shape = {
            .format = formats[i / 3].format,
            .extent = {random_below(&seed, 2) ? 128 : 1 + random_below(&seed, 99), 1 + random_below(&seed, 16),
                       is_3d ? 5 : 1},
            .levels = is_multisampled ? 1 : 1 + random_below(&seed, 4),
            .layers = is_3d ? 1 : 1 + random_below(&seed, 3),
            .samples = is_multisampled ? 4 : 1,
            .is_3d = is_3d,
            .linear = random_below(&seed, 2),
        };
        struct tsr_image_layout layout;
        assert_true(tsr_image_layout_init(&layout, &shape));
        uint8_t *memory = calloc(1, layout.size);
        for (uint32_t at = 0; at < layout.plane_count * shape.levels; at++) {
            const struct tsr_surface surface =
                tsr_image_layout_surface(&layout, memory, at / shape.levels, at % shape.levels);
            claim_surface(&surface, memory + layout.size);
        }
        free(memory);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_table_agrees_with_the_names),
        cmocka_unit_test(values_pack_as_the_specification_says),
        cmocka_unit_test(srgb_follows_its_curve),
        cmocka_unit_test(unpacked_values_pack_without_loss),
        cmocka_unit_test(subresources_fit_their_image_and_never_overlap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
