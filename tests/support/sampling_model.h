/* The specification's sampling rules, in double precision. */
#pragma once

#include "formats/image_layout.h"

/* As in tests/shaders/textures/sample.glsl. */
enum sample_operation {
    SAMPLE_IMPLICIT,
    SAMPLE_BIAS,
    SAMPLE_LOD,
    SAMPLE_GRADIENTS,
    SAMPLE_OFFSET,
    SAMPLE_GATHER,
    SAMPLE_GATHER_OFFSETS,
    SAMPLE_QUERY_LOD,
    SAMPLE_OPERATION_COUNT
};

struct sample_request {
    float point[4]; /* the layer is always last */
    float along[2][4];
    float lod, reference, unused[2];
};

struct model_level {
    int32_t size[3];     /* the third counts slices or layers */
    double (*texels)[4]; /* only the format's own components count */
};

struct sampling_model {
    VkImageViewType type;
    const struct tsr_format *format;
    VkComponentSwizzle swizzle[4];
    struct model_level levels[TSR_MAX_LEVELS];
    uint32_t level_count;
    VkSamplerCreateInfo sampler;
    VkSamplerReductionMode reduction;
    double border[4];
};

/* False if the request is so near a step of the result that a driver may land on either side, or if the specification
 * leaves the result open. Implicit derivatives are taken from `along`. */
bool model_sample(const struct sampling_model *model, enum sample_operation operation,
                  const struct sample_request *request, double result[4]);
