/* One aspect of one mip level, as it lies in memory. Tile memory is described the same way. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <vulkan/vulkan_core.h>

/* Texels are row-major, and each sample is a whole 2D plane. Depth and stencil never share a surface, so `format` is
 * a colour format, D16_UNORM, X8_D24_UNORM_PACK32, D32_SFLOAT or S8_UINT. Slices of a 3D image count as layers. */
struct tsr_surface {
    uint8_t *base;
    size_t row_pitch, sample_pitch, layer_pitch;
    uint32_t width, height, layers, samples;
    VkFormat format;
};

/* Pixels from (x0, y0) up to but not including (x1, y1). */
struct tsr_rect {
    int32_t x0, y0, x1, y1;
};
