#include "tests/support/attachment_kinds.h"

#include "tests/shaders/copy_input.frag.h"
#include "tests/shaders/copy_texture.frag.h"

void draw_with(struct gpu *gpu, const struct gpu_pass *pass, struct gpu_shader shader, struct gpu_binding binding)
{
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.fragment = shader;
    state.layout = gpu_layout(gpu, &binding, 1);
    for (uint32_t i = 1; i < GPU_MAX_COLORS; i++)
        state.blends[i].colorWriteMask = 0;
    gpu_bind(gpu, gpu_graphics(gpu, &state), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
}

void draw_input(struct gpu *gpu, const struct gpu_pass *pass, VkImageView input)
{
    draw_with(gpu, pass, GPU_SHADER(copy_input_frag),
              (struct gpu_binding){VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = input});
}

void draw_sampled(struct gpu *gpu, const struct gpu_pass *pass, struct gpu_binding binding)
{
    draw_with(gpu, pass, GPU_SHADER(copy_texture_frag), binding);
}

void draw_texture(struct gpu *gpu, const struct gpu_pass *pass, VkImageView view, VkFilter filter)
{
    draw_sampled(gpu, pass,
                 (struct gpu_binding){VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = view,
                                      .sampler = gpu_sampler(gpu, filter)});
}

struct gpu_image *resolve_by_command(struct gpu *gpu, const struct gpu_image *source)
{
    const struct gpu_image_info *info = &source->info;
    struct gpu_image *target =
        gpu_image(gpu, (struct gpu_image_info){info->format, info->width, info->height, .layers = info->layers});
    const VkImageSubresourceLayers layers = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, info->layers};
    const VkImageResolve region = {
        .srcSubresource = layers, .dstSubresource = layers, .extent = {info->width, info->height, 1}};
    vkCmdResolveImage(gpu->commands, source->handle, VK_IMAGE_LAYOUT_GENERAL, target->handle, VK_IMAGE_LAYOUT_GENERAL,
                      1, &region);
    gpu_barrier(gpu);
    return target;
}

int gpu_setup_with_poison(void **state)
{
    *state = gpu_open(&(struct gpu_options){.settings = "TESSERA_UNDEFINED=poison;TESSERA_CHECK=warn"});
    return 0;
}
