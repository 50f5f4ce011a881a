#include "tests/support/canvas.h"

#include "tests/shaders/canvas.frag.h"
#include "tests/shaders/canvas.vert.h"
#include "tests/shaders/canvas_samples.comp.h"

#include <math.h>

void canvas_init(struct canvas *canvas, struct gpu *gpu, uint32_t samples)
{
    static const VkVertexInputBindingDescription binding = {.stride = sizeof(struct canvas_vertex)};
    static const VkVertexInputAttributeDescription attributes[] = {
        {0, 0, VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(struct canvas_vertex, position)},
        {1, 0, VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(struct canvas_vertex, color)},
        {2, 0, VK_FORMAT_R32G32_SFLOAT, offsetof(struct canvas_vertex, point_size)},
    };
    *canvas = (struct canvas){.gpu = gpu, .instance_count = 1};
    canvas->image = gpu_image(
        gpu, (struct gpu_image_info){VK_FORMAT_R32G32B32A32_SFLOAT, CANVAS_WIDTH, CANVAS_HEIGHT, .samples = samples});
    canvas->pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{canvas->image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    gpu_graphics_defaults(&canvas->state, canvas->pass);
    canvas->state.vertex = GPU_SHADER(canvas_vert);
    canvas->state.fragment = GPU_SHADER(canvas_frag);
    canvas->state.vertex_input.vertexBindingDescriptionCount = 1;
    canvas->state.vertex_input.pVertexBindingDescriptions = &binding;
    canvas->state.vertex_input.vertexAttributeDescriptionCount = TSR_COUNT_OF(attributes);
    canvas->state.vertex_input.pVertexAttributeDescriptions = attributes;
}

void canvas_accumulate(struct canvas *canvas)
{
    VkPipelineColorBlendAttachmentState *blend = &canvas->state.blends[0];
    blend->blendEnable = true;
    blend->srcColorBlendFactor = blend->dstColorBlendFactor = VK_BLEND_FACTOR_ONE;
    blend->srcAlphaBlendFactor = blend->dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE;
}

static void *read_samples(const struct canvas *canvas)
{
    struct gpu *gpu = canvas->gpu;
    if (canvas->image->info.samples == 1)
        return gpu_read(gpu, canvas->image, (struct gpu_subresource){0});
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, canvas->image->info.samples * sizeof *canvas->samples);
    const struct gpu_binding bindings[] = {
        {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = canvas->image->view,
         .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST)},
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle},
    };
    gpu_dispatch(gpu, GPU_SHADER(canvas_samples_comp), gpu_layout(gpu, bindings, TSR_COUNT_OF(bindings)),
                 (VkExtent3D){CANVAS_WIDTH / 8, CANVAS_HEIGHT / 8, 1});
    gpu_submit(gpu);
    return buffer.data;
}

void canvas_draw(struct canvas *canvas, const struct canvas_vertex *vertices, uint32_t count)
{
    struct gpu *gpu = canvas->gpu;
    const uint32_t output = canvas->output;
    struct gpu_buffer buffer = gpu_buffer(gpu, vertices, count * sizeof *vertices);
    gpu_begin(gpu, canvas->pass);
    gpu_bind(gpu, gpu_graphics(gpu, &canvas->state), &output, sizeof output);
    vkCmdBindVertexBuffers(gpu->commands, 0, 1, &buffer.handle, &(VkDeviceSize){0});
    if (canvas->viewport)
        vkCmdSetViewport(gpu->commands, 0, 1, canvas->viewport);
    if (canvas->indices) {
        buffer = gpu_buffer(gpu, canvas->indices, canvas->index_count * sizeof *canvas->indices);
        vkCmdBindIndexBuffer(gpu->commands, buffer.handle, 0, VK_INDEX_TYPE_UINT16);
        vkCmdDrawIndexed(gpu->commands, canvas->index_count, canvas->instance_count, 0, 0, 0);
    } else {
        vkCmdDraw(gpu->commands, count, canvas->instance_count, 0, 0);
    }
    gpu_end(gpu, canvas->pass);
    canvas->samples = read_samples(canvas);
}

struct canvas_vertex canvas_vertex(double x, double y, float value)
{
    return (struct canvas_vertex){
        {(float)(2 * x / CANVAS_WIDTH - 1), (float)(2 * y / CANVAS_HEIGHT - 1), 0, 1}, {value, 0, 0, 1}, 1, 1};
}

double canvas_sample_place(uint32_t samples, uint32_t sample, uint32_t axis)
{
    /* Each hexadecimal digit is a number of sixteenths. */
    static const char *const places[] = {[1] = "88",
                                         [2] = "cc44",
                                         [4] = "62e62aae",
                                         [8] = "957bd9533d17bff1",
                                         [16] = "99755ac736addbb36e81422c08f4ef10"};
    char digit = places[samples][2 * sample + axis];
    return (digit <= '9' ? digit - '0' : digit - 'a' + 10) / 16.0;
}

void canvas_expect(const struct canvas *canvas, uint32_t sample, int32_t x, int32_t y, uint32_t component,
                   double expected, double tolerance)
{
    float found = canvas->samples[sample][y][x][component];
    if (!(fabs(found - expected) <= tolerance))
        fail_msg("(%d, %d), sample %u, component %u: found %.9g, expected %.9g", x, y, sample, component, found,
                 expected);
}
