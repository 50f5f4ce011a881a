/* A NaN that is copied keeps its bits. One that is computed has the same bits in every tier and on every CPU. */
#include "tests/support/gpu.h"

#include "tests/shaders/nans/textures.comp.h"
#include "tests/shaders/nans/variables.comp.h"
#include "tests/shaders/nans/varyings.frag.h"
#include "tests/shaders/nans/varyings.vert.h"

#define CANONICAL 0x7fc00000

/* The one that x86 makes from numbers, all ones, a signalling one, and one with a payload */
static const uint32_t given[4] = {0xffc00000, 0xffffffff, 0x7f800001, 0x7fc12345};

/* Binding 0 is `given`, followed by the results. The caller fills in any others. */
static const void *run(struct gpu *gpu, struct gpu_shader shader, struct gpu_binding *bindings, uint32_t count)
{
    const struct gpu_buffer buffer = gpu_buffer(gpu, NULL, 1024);
    memcpy(buffer.data, given, sizeof given);
    bindings[0] = (struct gpu_binding){VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle};
    gpu_dispatch(gpu, shader, gpu_layout(gpu, bindings, count), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    return (const uint8_t *)buffer.data + sizeof given;
}

static void in_variables(void **state)
{
    const uint32_t(*results)[6] = run(*state, GPU_SHADER(variables_comp), &(struct gpu_binding){0}, 1);
    for (uint32_t i = 0; i < 12; i++) {
        const uint32_t either = i < 4 ? given[i] : CANONICAL;
        const uint32_t expected[] = {given[i % 4], CANONICAL, either, either, either, either};
        assert_memory_equal(results[i], expected, sizeof expected);
    }
    gpu_release(*state);
}

static void between_stages(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32G32B32A32_SFLOAT, 1, 1});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.vertex = GPU_SHADER(varyings_vert);
    graphics.fragment = GPU_SHADER(varyings_frag);
    gpu_begin(gpu, pass);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), given, sizeof given);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    const uint32_t expected[] = {given[1], CANONICAL, CANONICAL, CANONICAL};
    assert_memory_equal(gpu_read(gpu, image, (struct gpu_subresource){0}), expected, sizeof expected);
    gpu_release(gpu);
}

static struct gpu_binding square_of_nans(struct gpu *gpu)
{
    const struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_SFLOAT, 2, 2});
    gpu_write(gpu, image, (struct gpu_subresource){0}, given);
    const VkSamplerCreateInfo info = {VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                      .magFilter = VK_FILTER_LINEAR,
                                      .minFilter = VK_FILTER_LINEAR,
                                      .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                      .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                      .anisotropyEnable = true,
                                      .maxAnisotropy = 4};
    struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = image->view};
    assert_vk(vkCreateSampler(gpu->device, &info, NULL, &binding.sampler));
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, binding.sampler);
    return binding;
}

static struct gpu_binding numbered_cube(struct gpu *gpu)
{
    const struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_SFLOAT, 1, 1, .layers = 6,
                                               .flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT});
    for (uint32_t face = 0; face < 6; face++)
        gpu_write(gpu, image, (struct gpu_subresource){.layer = face}, &(float){(float)face});
    const VkImageViewCreateInfo info = {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, .image = image->handle,
                                        .viewType = VK_IMAGE_VIEW_TYPE_CUBE, .format = VK_FORMAT_R32_SFLOAT,
                                        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 6}};
    struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                  .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST)};
    assert_vk(vkCreateImageView(gpu->device, &info, NULL, &binding.view));
    gpu_own(gpu, VK_OBJECT_TYPE_IMAGE_VIEW, binding.view);
    return binding;
}

/* A linear filter gives the first of its NaNs, and a NaN's sign picks no face of a cube. */
static void in_textures(void **state)
{
    struct gpu_binding bindings[] = {{0}, square_of_nans(*state), numbered_cube(*state)};
    const uint32_t(*results)[4] = run(*state, GPU_SHADER(textures_comp), bindings, TSR_COUNT_OF(bindings));
    for (uint32_t i = 0; i < 4; i++) {
        /* Beyond an edge a texel is filtered with itself, which makes it quiet. */
        const uint32_t expected[] = {given[i] | CANONICAL, given[0], CANONICAL, results[0][3]};
        assert_memory_equal(results[i], expected, sizeof expected);
    }
    gpu_release(*state);
}

static const char *settings;

static int open_with_settings(void **state)
{
    *state = gpu_open(&(struct gpu_options){.settings = settings});
    return 0;
}

int main(void)
{
    static const char *const all_settings[] = {"TESSERA_TIER=quick", "TESSERA_TIER=optimized",
                                               "TESSERA_TIER=optimized;TESSERA_CPU=x86-64-v2"};
    const struct CMUnitTest tests[] = {cmocka_unit_test(in_variables), cmocka_unit_test(between_stages),
                                       cmocka_unit_test(in_textures)};
    int failures = 0;
    for (size_t i = 0; i < TSR_COUNT_OF(all_settings); i++) {
        settings = all_settings[i];
        failures += cmocka_run_group_tests_name(settings, tests, open_with_settings, gpu_teardown);
    }
    return failures;
}
