/* With robust access on, nothing reaches outside its resource, and what lies outside reads as zero. */
#include "tests/support/guarded.h"

#include "tests/shaders/constant_red.frag.h"
#include "tests/shaders/given_position.vert.h"
#include "tests/shaders/wild_buffers.comp.h"
#include "tests/shaders/wild_images.comp.h"

#define GUARDED_SIZE 256
#define FILL_WORD (GPU_GUARD_FILL * 0x01010101U)

/* Just outside, where a product wraps round to the inside, and the bits of infinite, NaN and huge floats. */
static const uint32_t wild[] = {
    64,         65,         1024,       0x10000,    0x04000000, 0x10000000, 0x10000001,
    0x3fffffff, 0x40000000, 0x40000001, 0x7f7fffff, 0x7f800000, 0x7fc00000, 0x7fffffff,
    0x80000000, 0x80000001, 0xc0000000, 0xff800000, 0xfffffff0, 0xffffffff,
};

static VkBufferView make_texel_view(struct gpu *gpu, VkBuffer buffer, VkFormat format)
{
    const VkBufferViewCreateInfo info = {
        VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, NULL, 0, buffer, format, 0, VK_WHOLE_SIZE};
    VkBufferView view;
    assert_vk(vkCreateBufferView(gpu->device, &info, NULL, &view));
    gpu_own(gpu, VK_OBJECT_TYPE_BUFFER_VIEW, view);
    return view;
}

/* The specification does not let an offset wrap 32 bits. One that does must still stay inside its buffer. */
static void probe_buffers(struct gpu *gpu, uint32_t group_size, bool offsets_wrap)
{
    struct gpu_buffer probes = gpu_buffer(gpu, NULL, 64 * 20), written = gpu_guarded_buffer(gpu, GUARDED_SIZE),
                      read = gpu_guarded_buffer(gpu, GUARDED_SIZE);
    uint32_t *indices = probes.data, (*results)[4] = (void *)(indices + 64);
    for (uint32_t i = 0; i < 64; i++)
        indices[i] = offsets_wrap ? wild[i % TSR_COUNT_OF(wild)] : 64 | wild[i % TSR_COUNT_OF(wild)] >> 4;
    indices[5] = 15; /* the last vector */
    indices[6] = 63; /* the last word */
    const struct gpu_binding bindings[] = {
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = probes.handle},
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = written.handle},
        {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, .buffer = read.handle},
        {VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, .texels = make_texel_view(gpu, read.handle, VK_FORMAT_R8G8B8A8_UINT)},
        {VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, .texels = make_texel_view(gpu, written.handle, VK_FORMAT_R32_UINT)},
    };
    const VkSpecializationInfo constants = {1, &(VkSpecializationMapEntry){0, 0, 4}, 4, &group_size};
    gpu_dispatch(gpu, (struct gpu_shader){wild_buffers_comp, sizeof wild_buffers_comp, &constants},
                 gpu_layout(gpu, bindings, TSR_COUNT_OF(bindings)), (VkExtent3D){64 / group_size, 1, 1});
    gpu_submit(gpu);

    for (uint32_t i = 0; i < 64; i++) {
        const uint32_t word = indices[i] < 64 ? FILL_WORD : 0;
        const uint32_t expected[] = {word, indices[i] < 16 ? FILL_WORD : 0, word & 0xff, word};
        for (uint32_t kind = 0; kind < 4; kind++) {
            if (results[i][kind] != expected[kind] && (!offsets_wrap || kind == 2))
                fail_msg("binding %u gave %#x at index %#x", kind + 1, results[i][kind], indices[i]);
        }
    }
    for (uint32_t i = 0; i < 64 && !offsets_wrap; i++)
        assert_int_equal(((const uint32_t *)written.data)[i], i == 15 || i == 63 ? 8 : FILL_WORD);
    gpu_expect_guard_intact(written);
    gpu_release(gpu);
}

static void wild_buffer_indices(void **state)
{
    for (uint32_t i = 0; i < 4; i++)
        probe_buffers(*state, i % 2 ? 16 : 1, i / 2);
}

/* A wide load of the last few bytes would cross into the next page. */
static void the_last_texel_of_a_narrow_format(void **state)
{
    struct gpu *gpu = *state;
    static const struct {
        VkFormat format;
        uint32_t size;
    } formats[] = {{VK_FORMAT_R8_UINT, 1}, {VK_FORMAT_R8G8_UINT, 2}, {VK_FORMAT_R32G32B32_UINT, 12}};
    for (size_t i = 0; i < TSR_COUNT_OF(formats); i++) {
        struct gpu_buffer probes = gpu_buffer(gpu, NULL, 64 * 20), other = gpu_buffer(gpu, NULL, 16);
        uint32_t *words = probes.data;
        words[0] = 192 / formats[i].size - 1;
        const struct gpu_binding bindings[] = {
            {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = probes.handle},
            {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = other.handle},
            {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, .buffer = other.handle},
            {VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER,
             .texels = make_texel_view(gpu, gpu_guarded_buffer(gpu, 192).handle, formats[i].format)},
            {VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, .texels = make_texel_view(gpu, other.handle, VK_FORMAT_R32_UINT)},
        };
        gpu_dispatch(gpu, GPU_SHADER(wild_buffers_comp), gpu_layout(gpu, bindings, 5), (VkExtent3D){1, 1, 1});
        gpu_submit(gpu);
        assert_int_equal(words[64 + 2], formats[i].size > 4 ? FILL_WORD : GPU_GUARD_FILL);
    }
    gpu_release(gpu);
}

static void wild_texel_coordinates(void **state)
{
    struct gpu *gpu = *state;
    const struct gpu_image_info info = {VK_FORMAT_R32_SFLOAT, 13, 7, .layers = 3};
    struct gpu_image_info with_levels = info;
    with_levels.levels = 3;
    struct gpu_image *sampled = gpu_image(gpu, with_levels), *storage = gpu_image(gpu, info);
    const VkClearValue half = {{{0.5f}}};
    gpu_clear(gpu, sampled, half);
    gpu_clear(gpu, storage, half);

    struct gpu_buffer probes = gpu_buffer(gpu, NULL, 256 * 32);
    uint32_t(*places)[4] = probes.data;
    const float(*results)[4] = (const void *)(places + 256);
    for (uint32_t i = 0; i < 256; i++) {
        places[i][i % 3] = wild[i / 3 % TSR_COUNT_OF(wild)];
        places[i][3] = i < 128 ? 0 : wild[i % TSR_COUNT_OF(wild)];
    }
    const struct gpu_binding bindings[] = {
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = probes.handle},
        {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = sampled->view,
         .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST)},
        {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = storage->view},
    };
    gpu_dispatch(gpu, GPU_SHADER(wild_images_comp), gpu_layout(gpu, bindings, 3), (VkExtent3D){32, 1, 1});
    for (uint32_t layer = 0; layer < 3; layer++)
        gpu_expect_all(gpu, storage, (struct gpu_subresource){.layer = layer}, half.color);
    for (uint32_t i = 0; i < 256; i++) { /* Sampling clamps to the edge, so it always finds a texel. */
        if (results[i][0] != 0 || results[i][1] != 0 || results[i][2] != 0.5f || results[i][3] != 0.5f)
            fail_msg("probe %u gave %g %g %g %g", i, results[i][0], results[i][1], results[i][2], results[i][3]);
    }
    gpu_release(gpu);
}

/* Vertices inside the buffer and outside it are zero, which is the centre. The bytes before the buffer are not. */
static void wild_vertex_indices(void **state)
{
    struct gpu *gpu = *state;
    static const struct {
        VkFormat format;
        uint32_t size;
    } formats[] = {{VK_FORMAT_R32G32B32_SFLOAT, 12}, {VK_FORMAT_R8G8B8_SNORM, 3}, {VK_FORMAT_R16_SFLOAT, 2}};
    struct gpu_buffer vertices = gpu_guarded_buffer(gpu, 192), indices = gpu_guarded_buffer(gpu, 128);
    memset(vertices.data, 0, 192);
    memcpy(indices.data, wild, sizeof wild);
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 15, .height = 15});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    gpu_begin(gpu, pass);
    for (size_t i = 0; i < TSR_COUNT_OF(formats); i++) {
        struct gpu_graphics_state state;
        gpu_graphics_defaults(&state, pass);
        state.vertex = GPU_SHADER(given_position_vert);
        state.fragment = GPU_SHADER(constant_red_frag);
        state.assembly.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
        state.vertex_input.vertexBindingDescriptionCount = state.vertex_input.vertexAttributeDescriptionCount = 1;
        state.vertex_input.pVertexBindingDescriptions = &(VkVertexInputBindingDescription){.stride = formats[i].size};
        state.vertex_input.pVertexAttributeDescriptions =
            &(VkVertexInputAttributeDescription){.format = formats[i].format};
        gpu_bind(gpu, gpu_graphics(gpu, &state), NULL, 0);
        vkCmdBindVertexBuffers(gpu->commands, 0, 1, &vertices.handle, &(VkDeviceSize){0});
        vkCmdBindIndexBuffer(gpu->commands, indices.handle, 0, VK_INDEX_TYPE_UINT32);
        vkCmdDraw(gpu->commands, 500, 1, 0, 0);
        vkCmdDraw(gpu->commands, 50, 1, UINT32_MAX - 20, 0);
        vkCmdDrawIndexed(gpu->commands, 500, 1, 0, 0, 0);
        vkCmdDrawIndexed(gpu->commands, 20, 1, 0, -70, 0);
        vkCmdDrawIndexed(gpu->commands, 20, 1, 0xfffffff0, INT32_MIN, 0);
    }
    gpu_end(gpu, pass);
    gpu_expect(gpu, image, (struct gpu_subresource){0}, (VkRect2D){{7, 7}, {1, 1}}, &(VkClearColorValue){{0, 0, 0, 1}},
               &(VkClearColorValue){{0}});
    gpu_release(gpu);
}

static int open_quick(void **state)
{
    *state = gpu_open(&(struct gpu_options){"TESSERA_TIER=quick", .robust = true, .invalid_usage = true});
    return 0;
}

static int open_optimized(void **state)
{
    *state = gpu_open(&(struct gpu_options){"TESSERA_TIER=optimized", .robust = true, .invalid_usage = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wild_buffer_indices),
        cmocka_unit_test(the_last_texel_of_a_narrow_format),
        cmocka_unit_test(wild_texel_coordinates),
        cmocka_unit_test(wild_vertex_indices),
    };
    return cmocka_run_group_tests(tests, open_quick, gpu_teardown) +
           cmocka_run_group_tests(tests, open_optimized, gpu_teardown);
}
