/* What a pass does to its attachments, sample by sample, as the specification tells it. It knows nothing of tiles. */
#pragma once

#include "tests/support/attachment_kinds.h"

#define MODEL_LAYERS 3

enum model_state {
    MODEL_EXACT,
    MODEL_ROUNDED, /* it went through arithmetic, and may be one step off */
    MODEL_PARTIAL, /* only some components are defined */
    MODEL_UNDEFINED,
};

struct model_sample {
    VkClearColorValue value;
    enum model_state state;
};

/* One aspect of one attachment. */
struct model_plane {
    const struct tsr_format *format; /* NULL if the attachment lacks the aspect */
    uint32_t width, height, samples;
    struct model_sample *texels, *before_pass;
    uint32_t loaded_layers;
    bool was_written;
};

struct model {
    const struct gpu_pass *pass;
    struct model_plane planes[GPU_MAX_ATTACHMENTS][2]; /* colour or depth, and stencil */
};

static inline struct model_sample *model_texel(const struct model_plane *plane, uint32_t layer, uint32_t x, uint32_t y)
{
    return &plane->texels[((size_t)(layer * plane->height + y) * plane->width + x) * plane->samples];
}

/* As near as the format can hold it. */
VkClearColorValue model_quantize(const struct model_plane *plane, VkClearColorValue value);
void model_add_image(struct gpu *gpu, struct model *model, uint32_t attachment, const struct gpu_image *image);
/* A bit for each layer that the current subpass loads, stores and resolves. */
uint32_t model_layers(const struct model *model);
/* Whether a draw of the current subpass finds every sample in the rectangle as good as `worst`. */
bool model_holds(const struct model *model, const struct model_plane *plane, VkRect2D rect, enum model_state worst);

/* These act on the current subpass of the pass. */
void model_begin_subpass(struct model *model);
void model_end_subpass(struct model *model);
void model_paint(struct model *model, const struct gpu_paint *paint);
void model_clear(struct model_plane *plane, uint32_t layers, VkRect2D rect, VkClearColorValue value);
/* As draw_input does. */
void model_copy_input(struct model *model);
