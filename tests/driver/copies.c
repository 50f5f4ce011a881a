/* Fills, clears, resolves and copies move the bytes that they name and no others. */
#include "formats/format.h"
#include "tests/support/random.h"
#include "tests/support/recording.h"

#include <xmmintrin.h>

#define LAYOUT VK_IMAGE_LAYOUT_GENERAL
#define COLOR VK_IMAGE_ASPECT_COLOR_BIT

static uint64_t seed = 1;

static uint8_t *noise(struct gpu *gpu, size_t size)
{
    uint8_t *bytes = gpu_alloc(gpu, size);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)random_bits(&seed);
    return bytes;
}

/* The larger size is shared among the workers. */
static void buffers_are_filled_updated_and_copied(void **state)
{
    struct gpu *gpu = *state;
    for (size_t size = 4099; size < 5000000; size = size * 512 + 2) {
        uint8_t *wanted = noise(gpu, size), *other = noise(gpu, size);
        const struct gpu_buffer buffer = gpu_buffer(gpu, wanted, size), source = gpu_buffer(gpu, other, size);
        const uint32_t word = 0x01020304;
        const size_t third = size / 12 * 4;
        vkCmdFillBuffer(gpu->commands, buffer.handle, 2 * third, VK_WHOLE_SIZE, word);
        for (size_t at = 2 * third; at + 4 <= size; at += 4)
            memcpy(wanted + at, &word, 4);
        vkCmdFillBuffer(gpu->commands, buffer.handle, 4, 8, 0);
        memset(wanted + 4, 0, 8);
        vkCmdCopyBuffer(gpu->commands, source.handle, buffer.handle, 1, &(VkBufferCopy){3, 101, third + 1});
        memcpy(wanted + 101, other + 3, third + 1);
        vkCmdUpdateBuffer(gpu->commands, buffer.handle, 16, 40, other);
        memcpy(wanted + 16, other, 40);
        memset(other, 0, 40); /* the command has its own copy */
        gpu_barrier(gpu);
        gpu_submit(gpu);
        assert_memory_equal(buffer.data, wanted, size);
        gpu_release(gpu);
    }
}

static void every_color_format_is_cleared_in_its_range(void **state)
{
    struct gpu *gpu = *state;
    for (VkFormat format = VK_FORMAT_R4G4_UNORM_PACK8; format <= VK_FORMAT_E5B9G9R9_UFLOAT_PACK32; format++) {
        if (tsr_format_of(format)->components[0].bits == 64)
            continue;
        const bool integer = tsr_format_is_integer(tsr_format_of(format));
        const VkClearColorValue first =
            integer ? (VkClearColorValue){.uint32 = {3, 2, 0, 1}} : (VkClearColorValue){{1, 0.25F, 0, 0.75F}};
        const VkClearColorValue second = color_of(format, BLUE);
        const struct gpu_image *image =
            gpu_image(gpu, (struct gpu_image_info){format, 75, 6, .levels = 3, .layers = 2});
        gpu_clear(gpu, image, (VkClearValue){first});
        vkCmdClearColorImage(gpu->commands, image->handle, LAYOUT, &second, 1,
                             &(VkImageSubresourceRange){COLOR, 1, 1, 1, VK_REMAINING_ARRAY_LAYERS});
        for (uint32_t i = 0; i < 6; i++)
            gpu_expect_all(gpu, image, (struct gpu_subresource){0, i / 2, i % 2}, i == 3 ? second : first);
        gpu_release(gpu);
    }
}

static void clear_values_follow_their_own_rules(void **state)
{
    static const struct {
        VkFormat format;
        VkClearColorValue value;
        uint32_t texel[4];
    } cases[] = {
        {VK_FORMAT_R8G8B8A8_UINT, {.uint32 = {0x101, 0xffffff02, 3, 0x100}}, {0x00030201}},
        {VK_FORMAT_R16G16_USCALED, {.float32 = {3, 65535}}, {0xffff0003}},
        {VK_FORMAT_R16G16_USCALED, {.uint32 = {3, 65535}}, {0xffff0003}},
        {VK_FORMAT_R16G16_SSCALED, {.float32 = {-32768, 5}}, {0x00058000}},
        {VK_FORMAT_R16G16_SSCALED, {.int32 = {-32768, 5}}, {0x00058000}},
        {VK_FORMAT_R64_SINT, {.uint32 = {1, 0xffffffff, 3, 4}}, {1, 0xffffffff}},
        {VK_FORMAT_R64G64_UINT, {.uint32 = {1, 2, 3, 4}}, {1, 2, 3, 4}},
    };
    struct gpu *gpu = *state;
    for (size_t i = 0; i < TSR_COUNT_OF(cases); i++) {
        const struct gpu_image *image =
            gpu_image(gpu, (struct gpu_image_info){cases[i].format, .width = 1, .height = 1});
        gpu_clear(gpu, image, (VkClearValue){cases[i].value});
        assert_memory_equal(gpu_read(gpu, image, (struct gpu_subresource){0}), cases[i].texel,
                            gpu_texel_size(image, 0));
    }
    gpu_release(gpu);
}

static void depth_and_stencil_are_cleared_apart(void **state)
{
    struct gpu *gpu = *state;
    for (VkFormat format = VK_FORMAT_D16_UNORM_S8_UINT; format <= VK_FORMAT_D32_SFLOAT_S8_UINT; format++)
        for (VkImageAspectFlags aspect = VK_IMAGE_ASPECT_DEPTH_BIT; aspect <= VK_IMAGE_ASPECT_STENCIL_BIT;
             aspect *= 2) {
            const struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){format, .width = 19, .height = 3});
            gpu_clear(gpu, image, (VkClearValue){.depthStencil = {1, 0xa5}});
            vkCmdClearDepthStencilImage(gpu->commands, image->handle, LAYOUT, &(VkClearDepthStencilValue){0.25F, 7}, 1,
                                        &(VkImageSubresourceRange){aspect, 0, 1, 0, 1});
            const bool depth = aspect == VK_IMAGE_ASPECT_DEPTH_BIT;
            gpu_expect_all(gpu, image, (struct gpu_subresource){0}, (VkClearColorValue){{depth ? 0.25F : 1}});
            gpu_expect_all(gpu, image, (struct gpu_subresource){.aspect = VK_IMAGE_ASPECT_STENCIL_BIT},
                           (VkClearColorValue){.uint32 = {depth ? 0xa5 : 7}});
            gpu_release(gpu);
        }
}

static void a_resolve_writes_only_its_region(void **state)
{
    struct gpu *gpu = *state;
    const VkClearColorValue inside = {{1, 0.25F, 0, 1}}, outside = {{0, 0, 1, 0}};
    const struct gpu_image *source =
        gpu_image(gpu, (struct gpu_image_info){.width = 40, .height = 20, .layers = 2, .samples = 4});
    const struct gpu_image *target =
        gpu_image(gpu, (struct gpu_image_info){.width = 66, .height = 50, .levels = 2, .layers = 3});
    gpu_clear(gpu, source, (VkClearValue){outside});
    gpu_clear(gpu, target, (VkClearValue){outside});
    vkCmdClearColorImage(gpu->commands, source->handle, LAYOUT, &inside, 1,
                         &(VkImageSubresourceRange){COLOR, 0, 1, 1, 1});
    gpu_barrier(gpu);
    vkCmdResolveImage(gpu->commands, source->handle, LAYOUT, target->handle, LAYOUT, 1,
                      &(VkImageResolve){{COLOR, 0, 1, 1}, {19, 7, 0}, {COLOR, 1, 2, 1}, {5, 3, 0}, {21, 13, 1}});
    for (uint32_t i = 0; i < 6; i++)
        gpu_expect(gpu, target, (struct gpu_subresource){0, i / 3, i % 3}, (VkRect2D){{5, 3}, {21, 13}},
                   i == 5 ? &inside : &outside, &outside);
    gpu_release(gpu);
}

/* Tightly packed blocks. */
struct box {
    uint8_t *bytes;
    uint32_t columns, rows, block_size;
};

static uint8_t *block_at(struct box box, VkOffset3D at)
{
    return box.bytes + (((size_t)at.z * box.rows + at.y) * box.columns + at.x) * box.block_size;
}

static void copy_blocks(struct box target, VkOffset3D to, struct box source, VkOffset3D from, VkExtent3D extent)
{
    for (int32_t z = 0; z < (int32_t)extent.depth; z++)
        for (int32_t y = 0; y < (int32_t)extent.height; y++)
            memcpy(block_at(target, (VkOffset3D){to.x, to.y + y, to.z + z}),
                   block_at(source, (VkOffset3D){from.x, from.y + y, from.z + z}),
                   (size_t)extent.width * target.block_size);
}

/* Level 1 of an image, full of noise. It is 9x7 blocks, of which the last are partial, in 3 layers or slices. */
#define COLUMNS 9
#define ROWS 7
#define PLANES 3
struct subject {
    const struct gpu_image *image;
    const struct tsr_format *format;
    VkImageAspectFlags aspect;
    struct box model;
};

static bool is_3d(const struct subject *subject)
{
    return subject->image->info.depth > 1;
}

static struct subject make_subject(struct gpu *gpu, VkFormat format, VkImageAspectFlags aspect, bool in_3d)
{
    struct subject subject = {.format = tsr_format_of(tsr_aspect_format(format, aspect)), .aspect = aspect};
    const uint32_t partial = tsr_format_is_compressed(subject.format);
    subject.image = gpu_image(gpu, (struct gpu_image_info){
                                       .format = format,
                                       .width = 2 * (COLUMNS * subject.format->block_width - partial),
                                       .height = 2 * (ROWS * subject.format->block_height - partial),
                                       .depth = in_3d ? 2 * PLANES : 0,
                                       .levels = 2,
                                       .layers = in_3d ? 1 : PLANES,
                                       .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                                                VK_IMAGE_USAGE_HOST_TRANSFER_BIT,
                                   });
    const uint32_t size = subject.format->block_size;
    subject.model = (struct box){noise(gpu, COLUMNS * ROWS * PLANES * size), COLUMNS, ROWS, size};
    for (int32_t layer = 0; layer < (in_3d ? 1 : PLANES); layer++)
        gpu_write(gpu, subject.image, (struct gpu_subresource){aspect, 1, layer},
                  block_at(subject.model, (VkOffset3D){0, 0, layer}));
    return subject;
}

static void expect_model(struct gpu *gpu, const struct subject *subject)
{
    const size_t size = (size_t)COLUMNS * ROWS * subject->model.block_size * (is_3d(subject) ? PLANES : 1);
    for (uint32_t layer = 0; layer < subject->image->info.layers; layer++)
        assert_memory_equal(gpu_read(gpu, subject->image, (struct gpu_subresource){subject->aspect, 1, layer}),
                            subject->model.bytes + layer * size, size);
}

static VkExtent3D random_extent(void)
{
    return (VkExtent3D){1 + random_below(&seed, COLUMNS), 1 + random_below(&seed, ROWS),
                        1 + random_below(&seed, PLANES)};
}

static VkOffset3D random_corner(VkExtent3D extent)
{
    return (VkOffset3D){(int32_t)random_below(&seed, COLUMNS + 1 - extent.width),
                        (int32_t)random_below(&seed, ROWS + 1 - extent.height),
                        (int32_t)random_below(&seed, PLANES + 1 - extent.depth)};
}

/* The region of those blocks. In memory its rows and planes are COLUMNS and ROWS apart. */
static VkBufferImageCopy region_of(const struct subject *subject, VkOffset3D corner, VkExtent3D extent)
{
    const uint32_t width = subject->format->block_width, height = subject->format->block_height;
    const uint32_t x = corner.x * width, y = corner.y * height;
    return (VkBufferImageCopy){
        .bufferRowLength = COLUMNS * width,
        .bufferImageHeight = ROWS * height,
        .imageSubresource = {subject->aspect, 1, is_3d(subject) ? 0 : corner.z, is_3d(subject) ? 1 : extent.depth},
        .imageOffset = {(int32_t)x, (int32_t)y, is_3d(subject) ? corner.z : 0},
        .imageExtent = {TSR_MIN(extent.width * width, subject->image->info.width / 2 - x),
                        TSR_MIN(extent.height * height, subject->image->info.height / 2 - y),
                        is_3d(subject) ? extent.depth : 1},
    };
}

static void copy_on_host(struct gpu *gpu, VkImage image, VkBufferImageCopy region, void *memory, bool to_image)
{
#define HOST_REGION(type)                                                                                              \
    VK_STRUCTURE_TYPE_##type, NULL, memory, region.bufferRowLength, region.bufferImageHeight, region.imageSubresource, \
        region.imageOffset, region.imageExtent
    gpu_submit(gpu);
    if (to_image)
        assert_vk(GPU_FUNCTION(gpu, vkCopyMemoryToImage)(
            gpu->device, &(VkCopyMemoryToImageInfo){VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, NULL, 0, image, LAYOUT,
                                                    1, &(VkMemoryToImageCopy){HOST_REGION(MEMORY_TO_IMAGE_COPY)}}));
    else
        assert_vk(GPU_FUNCTION(gpu, vkCopyImageToMemory)(
            gpu->device, &(VkCopyImageToMemoryInfo){VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, NULL, 0, image, LAYOUT,
                                                    1, &(VkImageToMemoryCopy){HOST_REGION(IMAGE_TO_MEMORY_COPY)}}));
}

static void copy_with_memory(struct gpu *gpu, const struct subject *subject, bool to_image, bool on_host)
{
    const VkExtent3D extent = random_extent();
    const VkOffset3D corner = random_corner(extent), start = {4, 0, 0};
    const size_t size = (size_t)COLUMNS * ROWS * (PLANES + 1) * subject->model.block_size;
    const struct box memory = {noise(gpu, size), COLUMNS, ROWS, subject->model.block_size};
    const struct gpu_buffer buffer = gpu_buffer(gpu, memory.bytes, size);
    VkBufferImageCopy region = region_of(subject, corner, extent);
    region.bufferOffset = block_at(memory, start) - memory.bytes;
    if (on_host)
        copy_on_host(gpu, subject->image->handle, region, (uint8_t *)buffer.data + region.bufferOffset, to_image);
    else if (to_image)
        vkCmdCopyBufferToImage(gpu->commands, buffer.handle, subject->image->handle, LAYOUT, 1, &region);
    else
        vkCmdCopyImageToBuffer(gpu->commands, subject->image->handle, LAYOUT, buffer.handle, 1, &region);

    if (to_image)
        copy_blocks(subject->model, corner, memory, start, extent);
    else
        copy_blocks(memory, start, subject->model, corner, extent);
    expect_model(gpu, subject);
    assert_memory_equal(buffer.data, memory.bytes, size);
}

/* Neighbours have blocks of the same size. */
static const struct {
    VkFormat format;
    VkImageAspectFlags aspect;
} pairs[] = {
    {VK_FORMAT_R8G8B8_UNORM, COLOR},
    {VK_FORMAT_B8G8R8_SRGB, COLOR},
    {VK_FORMAT_R32_SFLOAT, COLOR},
    {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, COLOR},
    {VK_FORMAT_BC1_RGB_UNORM_BLOCK, COLOR},
    {VK_FORMAT_R16G16B16A16_UINT, COLOR},
    {VK_FORMAT_ASTC_10x6_SRGB_BLOCK, COLOR},
    {VK_FORMAT_R32G32B32A32_SINT, COLOR},
    {VK_FORMAT_D24_UNORM_S8_UINT, VK_IMAGE_ASPECT_STENCIL_BIT},
    {VK_FORMAT_R8_UINT, COLOR},
    {VK_FORMAT_D16_UNORM_S8_UINT, VK_IMAGE_ASPECT_DEPTH_BIT},
    {VK_FORMAT_R16_UNORM, COLOR},
};

static void regions_go_between_images_and_memory(void **state)
{
    for (uint32_t i = 0; i < 2 * TSR_COUNT_OF(pairs); i++) {
        const struct subject subject =
            make_subject(*state, pairs[i / 2].format, pairs[i / 2].aspect, i % 2 && pairs[i / 2].aspect == COLOR);
        for (uint32_t way = 0; way < 8; way++)
            copy_with_memory(*state, &subject, way & 1, way & 2);
        gpu_release(*state);
    }
}

static void regions_go_between_compatible_images(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t i = 0; i < 4 * TSR_COUNT_OF(pairs); i++) {
        struct subject sides[2];
        VkBufferImageCopy regions[2];
        VkOffset3D corners[2];
        const VkExtent3D extent = random_extent();
        for (uint32_t side = 0; side < 2; side++) {
            const uint32_t kind = i / 4 ^ side;
            sides[side] =
                make_subject(gpu, pairs[kind].format, pairs[kind].aspect, i >> side & 1 && pairs[kind].aspect == COLOR);
            corners[side] = random_corner(extent);
            regions[side] = region_of(&sides[side], corners[side], extent);
        }
        VkImageCopy region = {regions[0].imageSubresource, regions[0].imageOffset, regions[1].imageSubresource,
                              regions[1].imageOffset, regions[0].imageExtent};
        region.extent.depth = TSR_MAX(region.extent.depth, regions[1].imageExtent.depth);
        vkCmdCopyImage(gpu->commands, sides[0].image->handle, LAYOUT, sides[1].image->handle, LAYOUT, 1, &region);
        copy_blocks(sides[1].model, corners[1], sides[0].model, corners[0], extent);
        expect_model(gpu, &sides[1]);
        gpu_release(gpu);
    }
}

static void the_unused_byte_of_24_bit_depth_is_dropped(void **state)
{
    const uint32_t given[] = {0xab123456, 0xffffffff, 0x01000000}, expected[] = {0x123456, 0xffffff, 0};
    const struct gpu_subresource depth = {.aspect = VK_IMAGE_ASPECT_DEPTH_BIT};
    struct gpu_image *image =
        gpu_image(*state, (struct gpu_image_info){VK_FORMAT_D24_UNORM_S8_UINT, .width = 1, .height = 3});
    gpu_write(*state, image, depth, given);
    assert_memory_equal(gpu_read(*state, image, depth), expected, sizeof expected);
    gpu_release(*state);
}

static void a_copy_from_colour_drops_that_byte_too(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *color = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_UINT, 5, 3});
    const struct gpu_image *depth = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_X8_D24_UNORM_PACK32, 5, 3});
    gpu_clear(gpu, color, (VkClearValue){.color.uint32 = {0xab123456}});
    const VkImageCopy region = {.srcSubresource = {COLOR, 0, 0, 1},
                                .dstSubresource = {VK_IMAGE_ASPECT_DEPTH_BIT, 0, 0, 1},
                                .extent = {5, 3, 1}};
    vkCmdCopyImage(gpu->commands, color->handle, LAYOUT, depth->handle, LAYOUT, 1, &region);
    const uint32_t *texels = gpu_read(gpu, depth, first_aspect);
    for (uint32_t i = 0; i < 5 * 3; i++)
        assert_int_equal(texels[i], 0x123456);
    gpu_release(gpu);
}

/* Each value lies halfway between two codes, where the rounding of a product decides. */
static void a_clear_ignores_the_float_mode_of_the_caller(void **state)
{
    struct gpu *gpu = *state;
    const VkClearValue value = {.color.float32 = {1000.5F / 65535, 1001.5F / 65535, 1002.5F / 65535, 1003.5F / 65535}};
    const uint32_t usual = _mm_getcsr(), modes[] = {usual, usual | _MM_ROUND_UP, usual | _MM_ROUND_DOWN};
    const void *texels[TSR_COUNT_OF(modes)];
    for (size_t i = 0; i < TSR_COUNT_OF(modes); i++) {
        const struct gpu_image *image =
            gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R16G16B16A16_UNORM, .width = 1, .height = 1});
        _mm_setcsr(modes[i]);
        gpu_clear(gpu, image, value);
        _mm_setcsr(usual);
        texels[i] = gpu_read(gpu, image, first_aspect);
        assert_memory_equal(texels[i], texels[0], gpu_texel_size(image, 0));
    }
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest core[] = {
        cmocka_unit_test(buffers_are_filled_updated_and_copied),
        cmocka_unit_test(every_color_format_is_cleared_in_its_range),
        cmocka_unit_test(clear_values_follow_their_own_rules),
        cmocka_unit_test(a_clear_ignores_the_float_mode_of_the_caller),
        cmocka_unit_test(depth_and_stencil_are_cleared_apart),
        cmocka_unit_test(the_unused_byte_of_24_bit_depth_is_dropped),
        cmocka_unit_test(a_resolve_writes_only_its_region),
    };
    const struct CMUnitTest newest[] = {
        cmocka_unit_test(regions_go_between_images_and_memory),
        cmocka_unit_test(regions_go_between_compatible_images),
        cmocka_unit_test(a_copy_from_colour_drops_that_byte_too),
    };
    return cmocka_run_group_tests(core, gpu_setup, gpu_teardown) +
           cmocka_run_group_tests(newest, gpu_setup_newest, gpu_teardown);
}
