/* The values and the variety that the attachment tests run through. */
#pragma once

#include "formats/format.h"
#include "tests/support/gpu.h"

#define FOR_EACH_API(api) for (enum gpu_api api = 0; api < GPU_API_COUNT; api++)
#define FOR_EACH_SAMPLE_COUNT(samples, first) for (uint32_t samples = (first); samples <= 16; samples *= 2)

enum hue { BLACK = 0, RED = 1, GREEN = 2, BLUE = 4, WHITE = 7 };

static const struct gpu_subresource first_aspect = {0};
static const struct gpu_subresource stencil_aspect = {.aspect = VK_IMAGE_ASPECT_STENCIL_BIT};

/* An opaque colour that every format holds exactly. */
static inline VkClearColorValue color_of(VkFormat format, enum hue hue)
{
    VkClearColorValue color;
    for (uint32_t i = 0; i < 4; i++) {
        const uint32_t bit = (hue | 8u) >> i & 1;
        color.uint32[i] = tsr_format_is_integer(tsr_format_of(format)) ? bit : tsr_float_bits((float)bit);
    }
    return color;
}

static inline VkClearColorValue depth_of(float depth)
{
    return (VkClearColorValue){.float32 = {depth}};
}

static inline VkClearColorValue stencil_of(uint32_t stencil)
{
    return (VkClearColorValue){.uint32 = {stencil}};
}

/* An image that is cleared to one colour. */
static inline struct gpu_image *image_of(struct gpu *gpu, struct gpu_image_info info, enum hue hue)
{
    struct gpu_image *image = gpu_image(gpu, info);
    gpu_clear(gpu, image, (VkClearValue){color_of(image->info.format, hue)});
    return image;
}

/* Makes the pass and begins it. */
static inline struct gpu_pass *begin_pass(struct gpu *gpu, struct gpu_pass_info info)
{
    struct gpu_pass *pass = gpu_pass(gpu, &info);
    gpu_begin(gpu, pass);
    return pass;
}

/* Covers the viewport with a fragment shader that has one binding and writes colour attachment 0. */
void draw_with(struct gpu *gpu, const struct gpu_pass *pass, struct gpu_shader shader, struct gpu_binding binding);
/* Copies input attachment 0, which is `input`, to colour attachment 0. Both hold floats. */
void draw_input(struct gpu *gpu, const struct gpu_pass *pass, VkImageView input);
/* These sample the whole of a view across the viewport. */
void draw_sampled(struct gpu *gpu, const struct gpu_pass *pass, struct gpu_binding binding);
void draw_texture(struct gpu *gpu, const struct gpu_pass *pass, VkImageView view, VkFilter filter);
/* With vkCmdResolveImage, into a new image. */
struct gpu_image *resolve_by_command(struct gpu *gpu, const struct gpu_image *source);

/* A cmocka fixture like gpu_setup, with poison and checks on. */
int gpu_setup_with_poison(void **state);
