/* Image instructions without filtering: loads, stores, atomics, queries, null descriptors and descriptor arrays. */
#include "formats/format.h"
#include "tests/support/gpu.h"
#include "tests/support/random.h"

#include "tests/shaders/textures/copy_texels.comp.h"
#include "tests/shaders/textures/count_texels.comp.h"
#include "tests/shaders/textures/indexed.comp.h"
#include "tests/shaders/textures/query.comp.h"

enum { WIDTH = 19, HEIGHT = 3, LAYERS = 2, MARGIN = 2, SPAN = 32, ROWS = HEIGHT + 2 * MARGIN };

static void copy_with_margin(struct gpu *gpu, const struct tsr_format *format)
{
    uint64_t random = format->format;
    const struct gpu_image_info info = {.format = format->format, .width = WIDTH, .height = HEIGHT, .layers = LAYERS};
    const struct gpu_image *source = gpu_image(gpu, info), *target = gpu_image(gpu, info);
    const size_t size = format->block_size, layer_size = size * WIDTH * HEIGHT;
    uint8_t *texels = gpu_alloc(gpu, LAYERS * layer_size);
    for (size_t i = 0; i < LAYERS * layer_size; i += size) {
        VkClearColorValue value;
        for (uint32_t j = 0; j < 4; j++)
            value.float32[j] = random_unit(&random);
        tsr_pack_texel(format->format, &value, texels + i);
    }
    for (uint32_t layer = 0; layer < LAYERS; layer++)
        gpu_write(gpu, source, (struct gpu_subresource){.layer = layer}, texels + layer * layer_size);

    const VkExtent3D groups = {SPAN / 16, ROWS, LAYERS + 2 * MARGIN};
    const struct gpu_buffer seen = gpu_buffer(gpu, NULL, sizeof(float[4]) * SPAN * ROWS * groups.depth);
    const struct gpu_binding bindings[] = {{.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = source->view},
                                           {.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = target->view},
                                           {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = seen.handle}};
    gpu_dispatch(gpu, GPU_SHADER(copy_texels_comp), gpu_layout(gpu, bindings, 3), groups);
    for (uint32_t layer = 0; layer < LAYERS; layer++)
        assert_memory_equal(gpu_read(gpu, target, (struct gpu_subresource){.layer = layer}),
                            texels + layer * layer_size, layer_size);

    const float *found = seen.data;
    for (uint32_t i = 0; i < SPAN * ROWS * groups.depth; i++) {
        const uint32_t x = i % SPAN - MARGIN, y = i / SPAN % ROWS - MARGIN, layer = i / SPAN / ROWS - MARGIN;
        VkClearColorValue expected = {.float32[3] = !format->components[3].bits};
        if (x < WIDTH && y < HEIGHT && layer < LAYERS)
            tsr_unpack_texel(format->format, texels + layer * layer_size + (y * WIDTH + x) * size, &expected);
        for (uint32_t j = 0; j < 4; j++)
            assert_float_equal(found[4 * i + j], expected.float32[j], 1e-6);
    }
    gpu_release(gpu);
}

static void loads_and_stores_stay_inside_the_image(void **state)
{
    static const VkFormat formats[] = {
        VK_FORMAT_R8_UNORM,
        VK_FORMAT_R8G8_SNORM,
        VK_FORMAT_B8G8R8A8_UNORM,
        VK_FORMAT_B10G11R11_UFLOAT_PACK32,
        VK_FORMAT_R16G16B16A16_SFLOAT,
        VK_FORMAT_R32_SFLOAT,
        VK_FORMAT_R32G32B32A32_SFLOAT,
    };
    for (size_t i = 0; i < TSR_COUNT_OF(formats); i++)
        copy_with_margin(*state, tsr_format_of(formats[i]));
}

static VkBufferView view_words(struct gpu *gpu, struct gpu_buffer buffer, uint32_t first, uint32_t count)
{
    const VkBufferViewCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO,
                                         NULL,
                                         0,
                                         buffer.handle,
                                         VK_FORMAT_R32_UINT,
                                         first * sizeof(uint32_t),
                                         count * sizeof(uint32_t)};
    VkBufferView view;
    assert_vk(vkCreateBufferView(gpu->device, &info, NULL, &view));
    gpu_own(gpu, VK_OBJECT_TYPE_BUFFER_VIEW, view);
    return view;
}

static void atomics_count_every_invocation(void **state)
{
    enum { GROUPS = 50, HITS = GROUPS * 64 / 8 };
    struct gpu *gpu = *state;
    const struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){.format = VK_FORMAT_R32_UINT, .width = 5, .height = 1});
    gpu_clear(gpu, image, (VkClearValue){0});
    const struct gpu_buffer counts = gpu_buffer(gpu, NULL, sizeof(uint32_t[8]));
    const struct gpu_buffer steps = gpu_buffer(gpu, (uint32_t[]){1, 2, 3, 4, 5}, sizeof(uint32_t[5]));
    const struct gpu_binding bindings[] = {
        {.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = image->view},
        {.type = VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, .texels = view_words(gpu, counts, 4, 3)},
        {.type = VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, .texels = view_words(gpu, steps, 0, 4)},
    };
    gpu_dispatch(gpu, GPU_SHADER(count_texels_comp), gpu_layout(gpu, bindings, 3), (VkExtent3D){GROUPS, 1, 1});
    const uint32_t in_image[] = {HITS, 2 * HITS, 3 * HITS, 4 * HITS, 0};
    const uint32_t in_buffer[] = {0, 0, 0, 0, 3 * HITS, 3 * HITS, 3 * HITS, 0};
    assert_memory_equal(gpu_read(gpu, image, (struct gpu_subresource){0}), in_image, sizeof in_image);
    assert_memory_equal(counts.data, in_buffer, sizeof in_buffer);
    gpu_release(gpu);
}

static void null_descriptors_take_no_writes(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_buffer seen = gpu_buffer(gpu, NULL, sizeof(float[16][4]));
    const float zeros[16][4] = {0};
    memset(seen.data, 1, sizeof zeros);
    const struct gpu_binding for_atomics[] = {{.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE},
                                              {.type = VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER},
                                              {.type = VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER}};
    gpu_dispatch(gpu, GPU_SHADER(count_texels_comp), gpu_layout(gpu, for_atomics, 3), (VkExtent3D){1, 1, 1});
    const struct gpu_binding for_copy[] = {{.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE},
                                           {.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE},
                                           {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = seen.handle}};
    gpu_dispatch(gpu, GPU_SHADER(copy_texels_comp), gpu_layout(gpu, for_copy, 3), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    assert_memory_equal(seen.data, zeros, sizeof zeros);
    gpu_release(gpu);
}

static const struct gpu_image *painted(struct gpu *gpu, struct gpu_image_info info, float red)
{
    const struct gpu_image *image = gpu_image(gpu, info);
    gpu_clear(gpu, image, (VkClearValue){.color.float32 = {red, 0, 0, 1}});
    return image;
}

static void expect_answers(struct gpu *gpu, const VkImageView views[3], const int32_t expected[6][4])
{
    const struct gpu_buffer answers = gpu_buffer(gpu, NULL, sizeof(int32_t[6][4]));
    struct gpu_binding bindings[4] = {[3] = {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = answers.handle}};
    for (uint32_t i = 0; i < 3; i++)
        bindings[i] = (struct gpu_binding){.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                           .view = views[i],
                                           .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST)};
    memset(answers.data, 1, sizeof(int32_t[6][4]));
    gpu_dispatch(gpu, GPU_SHADER(query_comp), gpu_layout(gpu, bindings, 4), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    assert_memory_equal(answers.data, expected, sizeof(int32_t[6][4]));
}

static void queries_describe_the_view(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image_info cubes = {
        .width = 20, .height = 20, .levels = 5, .layers = 19, .flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT};
    const VkImageViewCreateInfo info = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                        .image = painted(gpu, cubes, 0.2F)->handle,
                                        .viewType = VK_IMAGE_VIEW_TYPE_CUBE_ARRAY,
                                        .format = VK_FORMAT_R8G8B8A8_UNORM,
                                        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 1, 3, 1, 12}};
    VkImageView views[3];
    assert_vk(vkCreateImageView(gpu->device, &info, NULL, views));
    gpu_own(gpu, VK_OBJECT_TYPE_IMAGE_VIEW, views[0]);
    views[1] = painted(gpu, (struct gpu_image_info){.width = 13, .height = 2, .depth = 9, .levels = 3}, 0.4F)->view;
    views[2] = painted(gpu, (struct gpu_image_info){.width = 7, .height = 5, .samples = 4}, 0.6F)->view;
    /* The fetch from the volume names a level that it lacks. */
    expect_answers(
        gpu, views,
        (const int32_t[6][4]){{5, 5, 2, 3}, {3, 1, 2, 3}, {7, 5, 4, 0}, {51, 0, 0, 255}, {0}, {153, 0, 0, 255}});
    expect_answers(gpu, (VkImageView[3]){0}, (const int32_t[6][4]){0});
    gpu_release(gpu);
}

static struct gpu_layout layout_with_arrays(struct gpu *gpu, VkDescriptorBindingFlags flags)
{
    const VkDescriptorSetLayoutBinding slots[] = {{0, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 4, VK_SHADER_STAGE_ALL, NULL},
                                                  {1, VK_DESCRIPTOR_TYPE_SAMPLER, 2, VK_SHADER_STAGE_ALL, NULL},
                                                  {2, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL, NULL}};
    const VkDescriptorPoolSize sizes[] = {
        {slots[0].descriptorType, 4}, {slots[1].descriptorType, 2}, {slots[2].descriptorType, 1}};
    const VkDescriptorSetLayoutBindingFlagsCreateInfo extra = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, NULL, 3,
        (VkDescriptorBindingFlags[]){flags, 0, 0}};
    const VkDescriptorSetLayoutCreateInfo set_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &extra, 0, 3,
                                                      slots};
    struct gpu_layout layout;
    assert_vk(vkCreateDescriptorSetLayout(gpu->device, &set_info, NULL, &layout.set_layout));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, layout.set_layout);
    const VkDescriptorPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 1, 3, sizes};
    VkDescriptorSetAllocateInfo allocation = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, NULL, 1,
                                              &layout.set_layout};
    assert_vk(vkCreateDescriptorPool(gpu->device, &pool_info, NULL, &allocation.descriptorPool));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_POOL, allocation.descriptorPool);
    assert_vk(vkAllocateDescriptorSets(gpu->device, &allocation, &layout.set));
    const VkPipelineLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, NULL, 0, 1, &layout.set_layout, 0, NULL};
    assert_vk(vkCreatePipelineLayout(gpu->device, &info, NULL, &layout.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_LAYOUT, layout.handle);
    return layout;
}

/* The second sampler gives its border, which is zero. A partially bound array ends in a view that is destroyed. */
static const float *sample_arrays(struct gpu *gpu, const VkFormat formats[4], VkDescriptorBindingFlags flags,
                                  uint32_t period)
{
    const struct gpu_layout layout = layout_with_arrays(gpu, flags);
    VkDescriptorImageInfo images[4], samplers[2] = {{.sampler = gpu_sampler(gpu, VK_FILTER_LINEAR)}};
    const struct gpu_image *image = NULL;
    for (uint32_t i = 0; i < 4; i++) {
        image = painted(gpu, (struct gpu_image_info){.format = formats[i], .width = 2 + i, .height = 2},
                        0.2F * (float)(i + 1));
        images[i] = (VkDescriptorImageInfo){NULL, image->view, VK_IMAGE_LAYOUT_GENERAL};
    }
    const VkImageViewCreateInfo view_info = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                             .image = image->handle,
                                             .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                             .format = formats[3],
                                             .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    if (flags)
        assert_vk(vkCreateImageView(gpu->device, &view_info, NULL, &images[3].imageView));
    const VkSamplerCreateInfo border = {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER};
    assert_vk(vkCreateSampler(gpu->device, &border, NULL, &samplers[1].sampler));
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, samplers[1].sampler);
    const struct gpu_buffer seen = gpu_buffer(gpu, NULL, sizeof(float[16][4]));
    const VkStructureType type = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET;
    const VkWriteDescriptorSet writes[] = {
        {type, NULL, layout.set, 0, 0, 4, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, images, NULL, NULL},
        {type, NULL, layout.set, 1, 0, 2, VK_DESCRIPTOR_TYPE_SAMPLER, samplers, NULL, NULL},
        {type, NULL, layout.set, 2, 0, 1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, NULL,
         &(VkDescriptorBufferInfo){seen.handle, 0, VK_WHOLE_SIZE}, NULL},
    };
    vkUpdateDescriptorSets(gpu->device, TSR_COUNT_OF(writes), writes, 0, NULL);
    if (flags)
        vkDestroyImageView(gpu->device, images[3].imageView, NULL);
    struct gpu_shader shader = GPU_SHADER(indexed_comp);
    shader.constants =
        &(VkSpecializationInfo){1, &(VkSpecializationMapEntry){0, 0, sizeof period}, sizeof period, &period};
    gpu_dispatch(gpu, shader, layout, (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    return seen.data;
}

/* Invocation i takes image i % period. */
static void expect_picks(struct gpu *gpu, const VkFormat formats[4], VkDescriptorBindingFlags flags, uint32_t period)
{
    const float *seen = sample_arrays(gpu, formats, flags, period);
    for (uint32_t i = 0; i < 16; i++) {
        const uint32_t image = i % period < 4 ? i % period : 0;
        assert_float_equal(seen[4 * i], (i % 2 ? 0 : 0.2 * (image + 1)), 1e-3);
    }
    gpu_release(gpu);
}

static void each_lane_picks_its_own_descriptors(void **state)
{
    const VkFormat same[4] = {VK_FORMAT_R8_UNORM, VK_FORMAT_R8_UNORM, VK_FORMAT_R8_UNORM, VK_FORMAT_R8_UNORM};
    const VkFormat mixed[4] = {VK_FORMAT_R8_UNORM, VK_FORMAT_R32_SFLOAT, VK_FORMAT_B8G8R8A8_UNORM,
                               VK_FORMAT_R16_SFLOAT};
    expect_picks(*state, same, 0, 3);
    expect_picks(*state, mixed, 0, 3);
    expect_picks(*state, mixed, VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT, 3);
    /* An index past the end takes the first image, in every tier. */
    expect_picks(*state, same, 0, 7);
    expect_picks(*state, mixed, 0, 7);
}

static int open_quick(void **state)
{
    *state = gpu_open(&(struct gpu_options){.settings = "TESSERA_TIER=quick", .robust = true});
    return 0;
}

static int open_optimized(void **state)
{
    *state = gpu_open(&(struct gpu_options){.settings = "TESSERA_TIER=optimized", .robust = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(loads_and_stores_stay_inside_the_image), cmocka_unit_test(atomics_count_every_invocation),
        cmocka_unit_test(null_descriptors_take_no_writes),        cmocka_unit_test(queries_describe_the_view),
        cmocka_unit_test(each_lane_picks_its_own_descriptors),
    };
    return cmocka_run_group_tests_name("image routines", tests, open_quick, gpu_teardown) +
           cmocka_run_group_tests_name("specialised shaders", tests, open_optimized, gpu_teardown);
}
