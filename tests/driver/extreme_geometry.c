/* NaN, infinite and huge vertices, empty areas, the largest framebuffer and the largest vertex buffers. */
#include "tests/support/gpu.h"

#include "tests/shaders/constant_red.frag.h"
#include "tests/shaders/given_position.vert.h"
#include "tests/shaders/instance_layer.vert.h"
#include "tests/support/random.h"

#include <float.h>
#include <math.h>

static const VkClearColorValue clear = {{0}}, black = {{0, 0, 0, 1}}, green = {{0, 1, 0, 1}};
static const struct gpu_subresource first = {0};

/* The pipeline takes four floats of position from binding 0. */
static void bind_positions_pipeline(struct gpu *gpu, const struct gpu_pass *pass, VkPrimitiveTopology topology,
                                    VkPolygonMode mode, bool clamps_depth)
{
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.vertex = GPU_SHADER(given_position_vert);
    state.fragment = GPU_SHADER(constant_red_frag);
    state.assembly.topology = topology;
    state.rasterization.polygonMode = mode;
    state.rasterization.depthClampEnable = clamps_depth;
    state.rasterization.lineWidth = clamps_depth ? 5 : 1;
    state.vertex_input.vertexBindingDescriptionCount = state.vertex_input.vertexAttributeDescriptionCount = 1;
    state.vertex_input.pVertexBindingDescriptions = &(VkVertexInputBindingDescription){.stride = 16};
    state.vertex_input.pVertexAttributeDescriptions =
        &(VkVertexInputAttributeDescription){.format = VK_FORMAT_R32G32B32A32_SFLOAT};
    gpu_bind(gpu, gpu_graphics(gpu, &state), NULL, 0);
}

static void draw_positions(struct gpu *gpu, const struct gpu_pass *pass, VkPrimitiveTopology topology,
                           VkPolygonMode mode, bool clamps_depth, const void *positions, uint32_t count)
{
    bind_positions_pipeline(gpu, pass, topology, mode, clamps_depth);
    vkCmdBindVertexBuffers(gpu->commands, 0, 1, &(VkBuffer){gpu_buffer(gpu, positions, count * 16).handle},
                           &(VkDeviceSize){0});
    vkCmdDraw(gpu->commands, count, 1, 0, 0);
}

static struct gpu_pass *begin_clear(struct gpu *gpu, const struct gpu_image *image)
{
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    gpu_begin(gpu, pass);
    return pass;
}

static void strange_vertices_stay_inside_the_scissor(void **state)
{
    struct gpu *gpu = *state;
    static const float values[] = {NAN,   INFINITY, -INFINITY, FLT_MAX, -FLT_MAX, 1e30f, -1e19f, 3e9f,
                                   -7e4f, 1e-44f,   FLT_MIN,   1e-20f,  0,        -0.0f, 1,      1,
                                   1,     -1,       0.3f,      0.5f,    -0.6f,    0.9f};
    const VkRect2D scissor = {{9, 5}, {150, 70}};
    uint64_t seed = 1;
    float positions[600][4];
    for (uint32_t variant = 0; variant < 20; variant++) {
        for (size_t i = 0; i < TSR_COUNT_OF(positions) * 4; i++)
            positions[i / 4][i % 4] = values[random_below(&seed, TSR_COUNT_OF(values))];
        const uint32_t shape = variant % 5, samples = variant / 10 ? 4 : 1;
        struct gpu_image *image =
            gpu_image(gpu, (struct gpu_image_info){.width = 170, .height = 90, .samples = samples});
        struct gpu_image *result =
            samples == 1 ? image : gpu_image(gpu, (struct gpu_image_info){.width = 170, .height = 90});
        struct gpu_pass_info info = {.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}},
                                     .subpass_count = 1,
                                     .subpasses = {{.colors = {GPU_REF(0)}}}};
        if (result != image) {
            info.attachments[1].image = result;
            info.subpasses[0].resolves[0] = GPU_REF(1);
        }
        struct gpu_pass *pass = gpu_pass(gpu, &info);
        gpu_begin(gpu, pass);
        vkCmdSetScissor(gpu->commands, 0, 1, &scissor);
        const VkPrimitiveTopology topologies[] = {VK_PRIMITIVE_TOPOLOGY_POINT_LIST, VK_PRIMITIVE_TOPOLOGY_LINE_STRIP,
                                                  VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP};
        draw_positions(gpu, pass, topologies[TSR_MIN(shape, 2)], TSR_MAX(shape, 2) - 2, variant / 5 % 2, positions,
                       TSR_COUNT_OF(positions));
        gpu_paint(gpu, pass, (struct gpu_paint){scissor, .color = green});
        gpu_end(gpu, pass);
        gpu_expect(gpu, result, first, scissor, &green, &clear);
        gpu_release(gpu);
    }
}

static void a_huge_triangle_covers_everything(void **state)
{
    struct gpu *gpu = *state;
    const float sizes[] = {100, 1e5f, 1e7f, 1e12f, 1e30f};
    for (size_t i = 0; i < TSR_COUNT_OF(sizes); i++) {
        const float far = sizes[i], positions[][4] = {{-far, -far, 0.5f, 1}, {far, -far, 0.5f, 1}, {0, far, 0.5f, 1}};
        struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 100, .height = 70});
        struct gpu_pass *pass = begin_clear(gpu, image);
        draw_positions(gpu, pass, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, VK_POLYGON_MODE_FILL, false, positions, 3);
        gpu_end(gpu, pass);
        gpu_expect_all(gpu, image, first, black);
    }
    gpu_release(gpu);
}

static void empty_areas_change_nothing(void **state)
{
    struct gpu *gpu = *state;
    const VkRect2D areas[] = {{{0, 0}, {0, 0}}, {{5, 5}, {0, 9}}, {{5, 5}, {9, 0}}, {{40, 30}, {0, 0}}};
    const float cover[][4] = {{-1, -1, 0, 1}, {3, -1, 0, 1}, {-1, 3, 0, 1}};
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 40, .height = 30});
    gpu_clear(gpu, image, (VkClearValue){green});
    for (size_t i = 0; i < TSR_COUNT_OF(areas) * GPU_API_COUNT; i++) {
        struct gpu_pass *pass =
            gpu_pass(gpu, &(struct gpu_pass_info){i % GPU_API_COUNT,
                                                  .attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
        pass->info.area = areas[i / GPU_API_COUNT];
        gpu_begin(gpu, pass);
        draw_positions(gpu, pass, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, VK_POLYGON_MODE_FILL, false, cover, 3);
        vkCmdDraw(gpu->commands, 0, 1, 0, 0);
        vkCmdDraw(gpu->commands, 3, 0, 0, 0);
        gpu_end(gpu, pass);
    }
    gpu_expect_all(gpu, image, first, green);
    gpu_release(gpu);
}

/* Only the far corner is drawn and read, so that the image needs few pages. */
static void the_largest_framebuffer(void **state)
{
    struct gpu *gpu = *state;
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(gpu->physical_device, &properties);
    const uint32_t width = properties.limits.maxFramebufferWidth, height = properties.limits.maxFramebufferHeight;
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = width, .height = height});
    struct gpu_image *corner = gpu_image(gpu, (struct gpu_image_info){.width = 64, .height = 64});
    const VkRect2D rect = {{(int32_t)width - 64, (int32_t)height - 64}, {64, 64}};
    struct gpu_pass *pass = gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{.image = image}}});
    gpu_begin(gpu, pass);
    gpu_paint(gpu, pass, (struct gpu_paint){rect, .color = black});
    gpu_paint(gpu, pass, (struct gpu_paint){{{(int32_t)width - 3, (int32_t)height - 2}, {3, 2}}, .color = green});
    gpu_end(gpu, pass);
    const VkImageSubresourceLayers layer = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    vkCmdCopyImage(gpu->commands, image->handle, VK_IMAGE_LAYOUT_GENERAL, corner->handle, VK_IMAGE_LAYOUT_GENERAL, 1,
                   &(VkImageCopy){layer, {rect.offset.x, rect.offset.y, 0}, layer, {0}, {64, 64, 1}});
    gpu_barrier(gpu);
    gpu_expect(gpu, corner, first, (VkRect2D){{61, 62}, {3, 2}}, &green, &black);
    gpu_release(gpu);
}

static void the_largest_framebuffer_without_attachments_has_every_layer(void **state)
{
    struct gpu *gpu = *state;
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(gpu->physical_device, &properties);
    const uint32_t width = properties.limits.maxFramebufferWidth, height = properties.limits.maxFramebufferHeight;
    const VkRect2D rect = {{(int32_t)width - 64, (int32_t)height - 64}, {64, 64}};
    VkQueryPool queries;
    const VkQueryPoolCreateInfo query_info = {VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO, .queryCount = 1};
    assert_vk(vkCreateQueryPool(gpu->device, &query_info, NULL, &queries));
    gpu_own(gpu, VK_OBJECT_TYPE_QUERY_POOL, queries);
    vkResetQueryPool(gpu->device, queries, 0, 1);
    struct gpu_pass *pass = gpu_pass(
        gpu, &(struct gpu_pass_info){.extent = {width, height}, .layers = properties.limits.maxFramebufferLayers});
    gpu_begin(gpu, pass);
    vkCmdBeginQuery(gpu->commands, queries, 0, VK_QUERY_CONTROL_PRECISE_BIT);
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.vertex = GPU_SHADER(instance_layer_vert);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
    vkCmdSetScissor(gpu->commands, 0, 1, &rect);
    vkCmdDraw(gpu->commands, 3, 3, 0, 4); /* layers 4 to 6 */
    vkCmdEndQuery(gpu->commands, queries, 0);
    gpu_end(gpu, pass);
    gpu_submit(gpu);
    uint32_t samples;
    assert_vk(vkGetQueryPoolResults(gpu->device, queries, 0, 1, sizeof samples, &samples, sizeof samples, 0));
    assert_int_equal(samples, 3 * 64 * 64);
    gpu_release(gpu);
}

/* Unlike gpu_buffer, this touches none of the buffer's pages. */
static struct gpu_buffer untouched_vertex_buffer(struct gpu *gpu, VkDeviceSize size)
{
    struct gpu_buffer buffer;
    const VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = size,
                                     .usage = VK_BUFFER_USAGE_VERTEX_BUFFER_BIT};
    assert_vk(vkCreateBuffer(gpu->device, &info, NULL, &buffer.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_BUFFER, buffer.handle);
    const VkMemoryAllocateInfo allocation = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = size};
    if (vkAllocateMemory(gpu->device, &allocation, NULL, &buffer.memory) == VK_ERROR_OUT_OF_DEVICE_MEMORY)
        skip();
    gpu_own(gpu, VK_OBJECT_TYPE_DEVICE_MEMORY, buffer.memory);
    assert_vk(vkBindBufferMemory(gpu->device, buffer.handle, buffer.memory, 0));
    assert_vk(vkMapMemory(gpu->device, buffer.memory, 0, VK_WHOLE_SIZE, 0, &buffer.data));
    return buffer;
}

static void vertices_are_fetched_from_beyond_two_gibibytes(TSR_UNUSED void **state)
{
    const float cover[][4] = {{-1, -1, 0, 1}, {3, -1, 0, 1}, {-1, 3, 0, 1}};
    const VkDeviceSize offset = (VkDeviceSize)2 << 30;
    const char *const tiers[] = {"TESSERA_TIER=quick", "TESSERA_TIER=optimized"};
    for (size_t i = 0; i < TSR_COUNT_OF(tiers); i++) {
        struct gpu *gpu = gpu_open(&(struct gpu_options){.settings = tiers[i]});
        const struct gpu_buffer buffer = untouched_vertex_buffer(gpu, offset + 4096);
        memcpy((char *)buffer.data + offset, cover, sizeof cover);
        struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 8, .height = 8});
        struct gpu_pass *pass = begin_clear(gpu, image);
        bind_positions_pipeline(gpu, pass, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, VK_POLYGON_MODE_FILL, false);
        vkCmdBindVertexBuffers(gpu->commands, 0, 1, &buffer.handle, &(VkDeviceSize){0});
        vkCmdDraw(gpu->commands, 3, 1, (uint32_t)(offset / sizeof *cover), 0);
        gpu_end(gpu, pass);
        gpu_expect_all(gpu, image, first, black);
        gpu_close(gpu);
    }
}

/* Newer rules forbid an empty render area, and the layer would stop the call. */
static int open_without_validation(void **state)
{
    *state = gpu_open(&(struct gpu_options){.invalid_usage = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strange_vertices_stay_inside_the_scissor),
        cmocka_unit_test(a_huge_triangle_covers_everything),
        cmocka_unit_test(empty_areas_change_nothing),
        cmocka_unit_test(the_largest_framebuffer),
        cmocka_unit_test(the_largest_framebuffer_without_attachments_has_every_layer),
        cmocka_unit_test(vertices_are_fetched_from_beyond_two_gibibytes),
    };
    return cmocka_run_group_tests(tests, open_without_validation, gpu_teardown);
}
