#include "icd/pass/attachment_map.h"

#include "base/util.h"
#include "rasterizer/draw.h"

/* VK_ATTACHMENT_UNUSED has the same bits as TSR_NO_INPUT_INDEX, and must match nothing. */
#define UNMAPPED (TSR_NO_INPUT_INDEX - 1)

struct tsr_location_map tsr_location_map(const VkRenderingAttachmentLocationInfo *info)
{
    struct tsr_location_map map;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++) {
        uint32_t location = i;
        if (info && info->pColorAttachmentLocations)
            location = i < info->colorAttachmentCount ? info->pColorAttachmentLocations[i] : VK_ATTACHMENT_UNUSED;
        map.locations[i] = location < TSR_MAX_COLORS ? (uint8_t)location : TSR_NO_LOCATION;
    }
    return map;
}

static uint32_t input_index(const uint32_t *given, uint32_t otherwise)
{
    if (!given)
        return otherwise;
    return *given == VK_ATTACHMENT_UNUSED ? UNMAPPED : *given;
}

struct tsr_input_map tsr_input_map(const VkRenderingInputAttachmentIndexInfo *info)
{
    struct tsr_input_map map;
    const uint32_t *colors = info ? info->pColorAttachmentInputIndices : NULL;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++)
        map.indices[i] =
            info && i >= info->colorAttachmentCount ? UNMAPPED : input_index(colors ? &colors[i] : NULL, i);
    map.indices[TSR_DEPTH_OUTPUT] = input_index(info ? info->pDepthInputAttachmentIndex : NULL, TSR_NO_INPUT_INDEX);
    map.indices[TSR_STENCIL_OUTPUT] = input_index(info ? info->pStencilInputAttachmentIndex : NULL, TSR_NO_INPUT_INDEX);
    return map;
}

uint32_t tsr_mapped_output(const struct tsr_input_map *map, uint32_t present, struct tsr_shader_input_attachment input)
{
    /* Depth and stencil may share an index, and then the input's type tells them apart. */
    present &= ~(1u << (input.is_integer ? TSR_DEPTH_OUTPUT : TSR_STENCIL_OUTPUT));
    tsr_foreach_bit (output, present) {
        if (map->indices[output] == input.index)
            return (uint32_t)output;
    }
    return TSR_OUTPUT_COUNT;
}

enum tsr_aspect_index tsr_input_aspect(const struct tsr_input *attachment, struct tsr_shader_input_attachment input)
{
    bool has_stencil = attachment->aspects[TSR_STENCIL_ASPECT].attachment != VK_ATTACHMENT_UNUSED;
    return has_stencil && input.is_integer ? TSR_STENCIL_ASPECT : TSR_MAIN_ASPECT;
}
