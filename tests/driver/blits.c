/* Random blits against a double-precision model. */
#include "formats/block_decode.h"
#include "tests/support/gpu.h"
#include "tests/support/random.h"

#include <float.h>
#include <math.h>

/* An image whose texels are also in `texels`, decoded if they are compressed. */
struct picture {
    const struct gpu_image *image;
    const struct tsr_format *format;
    int32_t size[3];
    uint8_t *texels;
};

static uint8_t *texel_at(const struct picture *picture, uint8_t *texels, const int32_t at[3])
{
    return texels +
           (((size_t)at[2] * picture->size[1] + at[1]) * picture->size[0] + at[0]) * picture->format->block_size;
}

static struct picture make_picture(struct gpu *gpu, uint64_t *seed, VkFormat format, bool is_3d)
{
    const struct tsr_format *stored = tsr_format_of(format);
    const bool compressed = tsr_format_is_compressed(stored);
    const uint32_t columns = 1 + random_below(seed, compressed ? 8 : 40), rows = 1 + random_below(seed, 6);
    const uint32_t width = columns * stored->block_width, height = rows * stored->block_height;
    const uint32_t depth = is_3d ? 1 + random_below(seed, 4) : 1;
    struct picture picture = {
        .image = gpu_image(gpu, (struct gpu_image_info){format, width, height, .depth = is_3d ? depth : 0}),
        .format = compressed ? tsr_format_of(tsr_decoded_format(format)) : stored,
        .size = {(int32_t)width, (int32_t)height, (int32_t)depth},
    };
    picture.texels = gpu_alloc(gpu, (size_t)width * height * depth * picture.format->block_size);
    uint8_t *blocks = compressed ? gpu_alloc(gpu, (size_t)columns * rows * depth * stored->block_size) : picture.texels;
    for (uint32_t i = 0; i < columns * rows * depth; i++) {
        uint8_t *block = blocks + i * stored->block_size;
        for (uint32_t byte = 0; byte < stored->block_size; byte++)
            block[byte] = (uint8_t)random_bits(seed);
        const int32_t corner[3] = {(int32_t)(i % columns * stored->block_width),
                                   (int32_t)(i / columns * stored->block_height)};
        const VkClearColorValue value = {{random_unit(seed), random_unit(seed), random_unit(seed), random_unit(seed)}};
        if (compressed)
            tsr_decode_block(format, block, texel_at(&picture, picture.texels, corner),
                             (size_t)width * picture.format->block_size);
        else if (!tsr_format_is_integer(stored))
            tsr_pack_texel(format, &value, block);
    }
    gpu_write(gpu, picture.image, (struct gpu_subresource){0}, blocks);
    return picture;
}

struct blit {
    struct picture source, target;
    int32_t from[2][3], to[2][3];
    VkFilter filter;
};

static void choose_corners(uint64_t *seed, struct blit *blit)
{
    for (uint32_t axis = 0; axis < 3; axis++) {
        const uint32_t source_size = blit->source.size[axis], target_size = blit->target.size[axis];
        uint32_t source_length = 1 + random_below(seed, source_size),
                 target_length = 1 + random_below(seed, target_size);
        if (random_below(seed, 3) == 0)
            source_length = target_length = TSR_MIN(source_size, target_size);
        const bool may_mirror = axis < 2 || source_size * target_size > 1;
        uint32_t low = may_mirror && random_below(seed, 4) == 0;
        blit->from[low][axis] = (int32_t)random_below(seed, source_size + 1 - source_length);
        blit->from[!low][axis] = blit->from[low][axis] + (int32_t)source_length;
        low = may_mirror && random_below(seed, 4) == 0;
        blit->to[low][axis] = (int32_t)random_below(seed, target_size + 1 - target_length);
        blit->to[!low][axis] = blit->to[low][axis] + (int32_t)target_length;
    }
}

static double number_of(const struct tsr_format *format, const uint8_t *texel, uint32_t component)
{
    VkClearColorValue value;
    tsr_unpack_texel(format->format, texel, &value);
    if (!tsr_format_is_integer(format))
        return value.float32[component];
    return format->numeric == TSR_NUMERIC_SINT ? (double)value.int32[component] : (double)value.uint32[component];
}

/* A nearest texel is chosen `nudge` away from the place, which settles ties. */
static double sample(const struct blit *blit, const double place[3], const double nudge[3], uint32_t component)
{
    const struct picture *source = &blit->source;
    const bool linear = blit->filter == VK_FILTER_LINEAR;
    double sum = 0;
    for (uint32_t tap = 0; tap < (linear ? 8 : 1); tap++) {
        double weight = 1;
        int32_t at[3];
        for (uint32_t axis = 0; axis < 3; axis++) {
            const double first = floor(place[axis] + (linear ? -0.5 : nudge[axis])), index = first + (tap >> axis & 1);
            weight *= linear ? 1 - fabs(index + 0.5 - place[axis]) : 1;
            at[axis] = TSR_CLAMP((int32_t)index, 0, source->size[axis] - 1);
        }
        sum += weight * number_of(source->format, texel_at(source, source->texels, at), component);
    }
    return sum;
}

/* The number as the target holds it. */
static double as_stored(const struct tsr_format *format, double number, uint32_t component)
{
    VkClearColorValue value = {0};
    uint8_t texel[TSR_MAX_TEXEL_SIZE];
    if (tsr_format_is_integer(format))
        value.uint32[component] = (uint32_t)(int64_t)number;
    else
        value.float32[component] = (float)number;
    tsr_pack_texel(format->format, &value, texel);
    return number_of(format, texel, component);
}

static bool is_sampled_at(const struct blit *blit, const double place[3], const uint8_t *texel)
{
    const struct tsr_format *format = blit->target.format;
    const double slack = tsr_format_is_integer(format) ? 0 : 4e-4;
    for (uint32_t way = 0; way < 8; way++) {
        const double nudge[3] = {way & 1 ? -1e-4 : 1e-4, way & 2 ? -1e-4 : 1e-4, way & 4 ? -1e-4 : 1e-4};
        bool agrees = true;
        for (uint32_t c = 0; c < 4; c++) {
            const double wanted = sample(blit, place, nudge, c), got = number_of(format, texel, c);
            agrees &= got >= as_stored(format, wanted - slack, c) && got <= as_stored(format, wanted + slack, c);
        }
        if (agrees)
            return true;
    }
    return false;
}

static void expect_model(const struct blit *blit, uint8_t *got)
{
    const struct picture *target = &blit->target;
    for (int32_t i = 0; i < target->size[0] * target->size[1] * target->size[2]; i++) {
        const int32_t row = i / target->size[0];
        const int32_t at[3] = {i % target->size[0], row % target->size[1], row / target->size[1]};
        double place[3];
        bool inside = true;
        for (uint32_t axis = 0; axis < 3; axis++) {
            const double share = (at[axis] + 0.5 - blit->to[0][axis]) / (blit->to[1][axis] - blit->to[0][axis]);
            place[axis] = blit->from[0][axis] + share * (blit->from[1][axis] - blit->from[0][axis]);
            inside &= share > 0 && share < 1;
        }
        const uint8_t *texel = texel_at(target, got, at);
        if (!inside)
            assert_memory_equal(texel, texel_at(target, target->texels, at), target->format->block_size);
        else if (!is_sampled_at(blit, place, texel))
            fail_msg("Texel %d, %d, %d of a blit from %s to %s with filter %d is wrong", at[0], at[1], at[2],
                     blit->source.format->name, target->format->name, blit->filter);
    }
}

static void blit_at_random(struct gpu *gpu, VkFormat source, VkFormat target)
{
    const struct tsr_format *format = tsr_format_of(source);
    const bool is_color = tsr_format_is_color(format);
    uint64_t seed = source * 1000 + target;
    for (uint32_t i = 0; i < 24; i++) {
        const bool is_3d = is_color && i % 3 == 0;
        struct blit blit = {.source = make_picture(gpu, &seed, source, is_3d)};
        blit.target = make_picture(gpu, &seed, target, is_3d);
        blit.filter = i % 2 && is_color && !tsr_format_is_integer(format) ? VK_FILTER_LINEAR : VK_FILTER_NEAREST;
        choose_corners(&seed, &blit);
        VkImageBlit region = {.srcSubresource = {format->aspects, 0, 0, 1},
                              .dstSubresource = {format->aspects, 0, 0, 1}};
        memcpy(region.srcOffsets, blit.from, sizeof blit.from);
        memcpy(region.dstOffsets, blit.to, sizeof blit.to);
        vkCmdBlitImage(gpu->commands, blit.source.image->handle, VK_IMAGE_LAYOUT_GENERAL, blit.target.image->handle,
                       VK_IMAGE_LAYOUT_GENERAL, 1, &region, blit.filter);
        expect_model(&blit, gpu_read(gpu, blit.target.image, (struct gpu_subresource){0}));
        gpu_release(gpu);
    }
}

static void colors_are_scaled_mirrored_and_converted(void **state)
{
    blit_at_random(*state, VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8G8B8A8_UNORM);
    blit_at_random(*state, VK_FORMAT_B8G8R8A8_SRGB, VK_FORMAT_R16G16B16A16_SFLOAT);
    blit_at_random(*state, VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_R8G8B8_SRGB);
    blit_at_random(*state, VK_FORMAT_R5G6B5_UNORM_PACK16, VK_FORMAT_R32G32B32A32_SFLOAT);
    blit_at_random(*state, VK_FORMAT_R16_SNORM, VK_FORMAT_B10G11R11_UFLOAT_PACK32);
    blit_at_random(*state, VK_FORMAT_R8G8_SNORM, VK_FORMAT_R16G16_SSCALED);
    blit_at_random(*state, VK_FORMAT_R8G8B8A8_USCALED, VK_FORMAT_R32G32B32A32_SFLOAT);
}

static void integers_are_clamped_to_the_target(void **state)
{
    blit_at_random(*state, VK_FORMAT_R16G16_SINT, VK_FORMAT_R8G8B8A8_SINT);
    blit_at_random(*state, VK_FORMAT_R8G8B8A8_UINT, VK_FORMAT_A2B10G10R10_UINT_PACK32);
}

static void depth_and_stencil_keep_their_values(void **state)
{
    blit_at_random(*state, VK_FORMAT_D32_SFLOAT, VK_FORMAT_D32_SFLOAT);
    blit_at_random(*state, VK_FORMAT_S8_UINT, VK_FORMAT_S8_UINT);
}

static void compressed_sources_are_decoded(void **state)
{
    blit_at_random(*state, VK_FORMAT_BC3_SRGB_BLOCK, VK_FORMAT_R8G8B8A8_UNORM);
    blit_at_random(*state, VK_FORMAT_EAC_R11G11_SNORM_BLOCK, VK_FORMAT_R32G32_SFLOAT);
    blit_at_random(*state, VK_FORMAT_ASTC_8x5_UNORM_BLOCK, VK_FORMAT_R16G16B16A16_UNORM);
}

/* Halves a row of pairs, and doubles a column of one texel, which is filtered with itself. */
static void a_filter_keeps_infinities_and_gives_one_nan(void **state)
{
    enum { COUNT = 7 };
    const float one_nan = tsr_bits_float(0x7fc00000), nans[] = {tsr_bits_float(0xffc00001), tsr_bits_float(0x7fc00002)};
    const float pairs[COUNT][2] = {
        {INFINITY, 1},      {1, -INFINITY}, {INFINITY, INFINITY}, {-FLT_MAX, FLT_MAX}, {INFINITY, -INFINITY},
        {nans[0], nans[1]}, {1, 2}};
    const float means[COUNT] = {INFINITY, -INFINITY, INFINITY, 0, one_nan, one_nan, 1.5F};
    struct gpu *gpu = *state;
    const struct gpu_image *source = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_SFLOAT, 2 * COUNT, 1});
    const struct gpu_image *target = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_SFLOAT, COUNT, 2});
    gpu_write(gpu, source, (struct gpu_subresource){0}, pairs);
    const VkImageSubresourceLayers layer = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkImageBlit halving = {layer, {{0}, {2 * COUNT, 1, 1}}, layer, {{0}, {COUNT, 2, 1}}};
    vkCmdBlitImage(gpu->commands, source->handle, VK_IMAGE_LAYOUT_GENERAL, target->handle, VK_IMAGE_LAYOUT_GENERAL, 1,
                   &halving, VK_FILTER_LINEAR);
    const float(*rows)[COUNT] = gpu_read(gpu, target, (struct gpu_subresource){0});
    assert_memory_equal(rows[0], means, sizeof means);
    assert_memory_equal(rows[1], means, sizeof means);

    /* Where only the height changes, the texel to the right has no weight. */
    const VkImageBlit stretching = {layer, {{0}, {COUNT, 1, 1}}, layer, {{0}, {COUNT, 2, 1}}};
    vkCmdBlitImage(gpu->commands, source->handle, VK_IMAGE_LAYOUT_GENERAL, target->handle, VK_IMAGE_LAYOUT_GENERAL, 1,
                   &stretching, VK_FILTER_LINEAR);
    assert_memory_equal(gpu_read(gpu, target, (struct gpu_subresource){0}), pairs, sizeof means);
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(colors_are_scaled_mirrored_and_converted),
        cmocka_unit_test(integers_are_clamped_to_the_target),
        cmocka_unit_test(depth_and_stencil_keep_their_values),
        cmocka_unit_test(compressed_sources_are_decoded),
        cmocka_unit_test(a_filter_keeps_infinities_and_gives_one_nan),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
