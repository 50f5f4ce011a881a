/* Sampling through YCbCr conversions, against the specification's equations. */
#include "formats/format.h"
#include "tests/support/gpu.h"
#include "tests/support/random.h"

#include "tests/shaders/textures/centres.comp.h"

#include <math.h>
#include <xmmintrin.h>

enum { WIDTH = 8, HEIGHT = 4, CR = 0, LUMA, CB };

/* Codes of Cr, Y and Cb. Subsampled components use only the top left part. */
typedef uint32_t codes[3][HEIGHT][WIDTH];

/* Where each component's samples lie in the bytes of a plane, all counted in words. */
struct packing {
    VkFormat format;
    uint32_t bits, word_size;
    uint32_t shift[2]; /* of chroma */
    struct {
        uint32_t plane, first, stride;
    } places[3];
};

static const struct packing packings[] = {
    {VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM, 8, 1, {1, 1}, {{2, 0, 1}, {0, 0, 1}, {1, 0, 1}}},
    {VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, 8, 1, {1, 1}, {{1, 1, 2}, {0, 0, 1}, {1, 0, 2}}},
    {VK_FORMAT_G8_B8_R8_3PLANE_444_UNORM, 8, 1, {0, 0}, {{2, 0, 1}, {0, 0, 1}, {1, 0, 1}}},
    {VK_FORMAT_G10X6_B10X6R10X6_2PLANE_422_UNORM_3PACK16, 10, 2, {1, 0}, {{1, 1, 2}, {0, 0, 1}, {1, 0, 2}}},
    {VK_FORMAT_G8B8G8R8_422_UNORM, 8, 1, {1, 0}, {{0, 3, 4}, {0, 0, 2}, {0, 1, 4}}},
    {VK_FORMAT_B12X4G12X4R12X4G12X4_422_UNORM_4PACK16, 12, 2, {1, 0}, {{0, 2, 4}, {0, 1, 2}, {0, 0, 4}}},
};

static void upload(struct gpu *gpu, const struct gpu_image *image, const struct packing *packing, codes values)
{
    uint8_t planes[3][WIDTH * HEIGHT * 4] = {0};
    for (uint32_t i = 0; i < 3; i++) {
        const uint32_t width = WIDTH >> (i == LUMA ? 0 : packing->shift[0]);
        for (uint32_t j = 0; j < width * HEIGHT; j++) {
            const uint32_t word = values[i][j / width][j % width] << (8 * packing->word_size - packing->bits);
            const size_t place = packing->places[i].first + j * packing->places[i].stride;
            memcpy(&planes[packing->places[i].plane][place * packing->word_size], &word, packing->word_size);
        }
    }
    const uint32_t count = packing->places[CR].plane + 1;
    for (uint32_t i = 0; i < count; i++) {
        const VkBufferImageCopy region = {
            .imageSubresource = {count > 1 ? VK_IMAGE_ASPECT_PLANE_0_BIT << i : VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
            .imageExtent = {WIDTH >> (i ? packing->shift[0] : 0), HEIGHT >> (i ? packing->shift[1] : 0), 1},
        };
        vkCmdCopyBufferToImage(gpu->commands, gpu_buffer(gpu, planes[i], sizeof planes[i]).handle, image->handle,
                               VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    }
    gpu_barrier(gpu);
}

static double reconstruct(const struct packing *packing, const VkSamplerYcbcrConversionCreateInfo *info,
                          uint32_t plane[HEIGHT][WIDTH], int32_t x, int32_t y)
{
    if (info->chromaFilter == VK_FILTER_NEAREST)
        return plane[y >> packing->shift[1]][x >> packing->shift[0]];
    const VkChromaLocation locations[] = {info->xChromaOffset, info->yChromaOffset};
    double at[2] = {x, y}, sum = 0;
    for (uint32_t i = 0; i < 2; i++)
        if (packing->shift[i])
            at[i] = TSR_CLAMP((at[i] - (locations[i] == VK_CHROMA_LOCATION_MIDPOINT ? 0.5 : 0)) / 2, 0,
                              (i ? HEIGHT : WIDTH) / 2.0 - 1);
    for (int32_t j = 0; j < HEIGHT; j++)
        for (int32_t i = 0; i < WIDTH; i++)
            sum += plane[j][i] * fmax(1 - fabs(at[0] - i), 0) * fmax(1 - fabs(at[1] - j), 0);
    return sum;
}

static void convert(const VkSamplerYcbcrConversionCreateInfo *info, uint32_t bits, const double code[3], double rgb[3])
{
    /* Cr's part in R, Cr's and Cb's in G, and Cb's in B, as BT.709, BT.601 and BT.2020 give them. */
    static const double factors[3][4] = {{1.5748, -0.468124, -0.187324, 1.8556},
                                         {1.402, -0.714136, -0.344136, 1.772},
                                         {1.4746, -0.571353, -0.164553, 1.8814}};
    const double largest = (1 << bits) - 1, unit = 1 << (bits - 8);
    for (uint32_t i = 0; i < 3; i++)
        if (info->ycbcrModel == VK_SAMPLER_YCBCR_MODEL_CONVERSION_RGB_IDENTITY)
            rgb[i] = code[i] / largest;
        else if (info->ycbcrRange == VK_SAMPLER_YCBCR_RANGE_ITU_FULL)
            rgb[i] = (code[i] - (i == LUMA ? 0 : 128 * unit)) / largest;
        else
            rgb[i] = i == LUMA ? (code[i] / unit - 16) / 219 : (code[i] / unit - 128) / 224;
    if (info->ycbcrModel < VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709)
        return;
    const double *factor = factors[info->ycbcrModel - VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709];
    const double cr = rgb[CR], y = rgb[LUMA], cb = rgb[CB];
    rgb[0] = y + factor[0] * cr;
    rgb[1] = y + factor[1] * cr + factor[2] * cb;
    rgb[2] = y + factor[3] * cb;
}

static const float *sample_centres(struct gpu *gpu, const struct gpu_image *image, VkSamplerYcbcrConversion conversion,
                                   VkFilter filter)
{
    const VkSamplerYcbcrConversionInfo link = {VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO, NULL, conversion};
    const VkImageViewCreateInfo view_info = {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                             &link,
                                             .image = image->handle,
                                             .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                             .format = image->info.format,
                                             .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    const VkSamplerAddressMode edge = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    const VkSamplerCreateInfo sampler_info = {VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                              &link,
                                              .magFilter = filter,
                                              .minFilter = filter,
                                              .addressModeU = edge,
                                              .addressModeV = edge,
                                              .addressModeW = edge};
    const struct gpu_buffer seen = gpu_buffer(gpu, NULL, sizeof(float[HEIGHT][WIDTH][4]));
    struct gpu_binding bindings[] = {{.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .immutable_sampler = true},
                                     {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = seen.handle}};
    assert_vk(vkCreateImageView(gpu->device, &view_info, NULL, &bindings[0].view));
    gpu_own(gpu, VK_OBJECT_TYPE_IMAGE_VIEW, bindings[0].view);
    assert_vk(vkCreateSampler(gpu->device, &sampler_info, NULL, &bindings[0].sampler));
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, bindings[0].sampler);
    gpu_dispatch(gpu, GPU_SHADER(centres_comp), gpu_layout(gpu, bindings, 2), (VkExtent3D){WIDTH, HEIGHT, 1});
    gpu_submit(gpu);
    return seen.data;
}

/* Fills `values` too. */
static const struct gpu_image *noisy_image(struct gpu *gpu, const struct packing *packing, uint64_t *seed, codes values)
{
    for (size_t i = 0; i < sizeof(codes) / sizeof(uint32_t); i++)
        values[i % 3][i / 3 % HEIGHT][i / 3 / HEIGHT] = random_below(seed, 1 << packing->bits);
    const struct gpu_image *image = gpu_image(
        gpu,
        (struct gpu_image_info){.format = packing->format, .width = WIDTH, .height = HEIGHT, .without_view = true});
    upload(gpu, image, packing, values);
    return image;
}

static void check_conversion(struct gpu *gpu, const struct packing *packing, uint64_t seed)
{
    codes values;
    const struct gpu_image *image = noisy_image(gpu, packing, &seed, values);
    const uint32_t choices = random_bits(&seed);
    const bool swapped = choices & 16;
    const VkSamplerYcbcrConversionCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO,
        .format = packing->format,
        .ycbcrModel = (choices >> 8) % (VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_2020 + 1),
        .ycbcrRange = choices & 1,
        .components = {.r = swapped ? VK_COMPONENT_SWIZZLE_B : 0, .b = swapped ? VK_COMPONENT_SWIZZLE_R : 0},
        .xChromaOffset = choices >> 1 & 1,
        .yChromaOffset = choices >> 2 & 1,
        .chromaFilter = choices >> 3 & 1,
    };
    VkSamplerYcbcrConversion conversion;
    assert_vk(vkCreateSamplerYcbcrConversion(gpu->device, &info, NULL, &conversion));
    const float *found = sample_centres(gpu, image, conversion, info.chromaFilter);
    for (int32_t y = 0; y < HEIGHT; y++)
        for (int32_t x = 0; x < WIDTH; x++, found += 4) {
            const double code[3] = {reconstruct(packing, &info, values[swapped ? CB : CR], x, y), values[LUMA][y][x],
                                    reconstruct(packing, &info, values[swapped ? CR : CB], x, y)};
            double expected[4] = {[3] = 1};
            convert(&info, packing->bits, code, expected);
            /* A cosited sample leaves every other pixel exactly between two chroma texels, which a nearest filter may
             * settle either way. */
            const bool is_tie =
                info.chromaFilter == VK_FILTER_NEAREST &&
                ((x & packing->shift[0] && !info.xChromaOffset) || (y & packing->shift[1] && !info.yChromaOffset));
            for (uint32_t i = 0; !is_tie && i < 4; i++)
                assert_float_equal(found[i], expected[i], 1e-4);
        }
    gpu_release(gpu);
    vkDestroySamplerYcbcrConversion(gpu->device, conversion, NULL);
}

static void conversions_match_the_equations(void **state)
{
    for (uint32_t seed = 0; seed < 20 * TSR_COUNT_OF(packings); seed++)
        check_conversion(*state, &packings[seed % TSR_COUNT_OF(packings)], seed);
}

static void a_conversion_ignores_the_float_mode_of_the_caller(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *image = noisy_image(gpu, packings, &(uint64_t){1}, (codes){0});
    const VkSamplerYcbcrConversionCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO,
        .format = packings->format,
        .ycbcrModel = VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709,
        .ycbcrRange = VK_SAMPLER_YCBCR_RANGE_ITU_NARROW,
    };
    const uint32_t usual = _mm_getcsr(), modes[] = {usual, usual | _MM_ROUND_UP};
    VkSamplerYcbcrConversion conversions[2];
    const float *found[2];
    for (uint32_t i = 0; i < 2; i++) {
        _mm_setcsr(modes[i]);
        assert_vk(vkCreateSamplerYcbcrConversion(gpu->device, &info, NULL, &conversions[i]));
        found[i] = sample_centres(gpu, image, conversions[i], info.chromaFilter);
        _mm_setcsr(usual);
    }
    assert_memory_equal((const void *)found[0], (const void *)found[1], sizeof(float[HEIGHT][WIDTH][4]));
    gpu_release(gpu);
    for (uint32_t i = 0; i < 2; i++)
        vkDestroySamplerYcbcrConversion(gpu->device, conversions[i], NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conversions_match_the_equations),
        cmocka_unit_test(a_conversion_ignores_the_float_mode_of_the_caller),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
