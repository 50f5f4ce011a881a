#include "tests/support/pass_model.h"

#include "tests/support/pass.h"

#define FOR_EACH_TEXEL(layers, rect)                                                                                   \
    tsr_foreach_bit (layer, layers)                                                                                    \
        for (uint32_t at = 0, x, y; x = (rect).offset.x + at % (rect).extent.width,                                    \
                      y = (rect).offset.y + at / (rect).extent.width, at < (rect).extent.width * (rect).extent.height; \
             at++)

static size_t plane_size(const struct model_plane *plane)
{
    return sizeof(struct model_sample) * MODEL_LAYERS * plane->width * plane->height * plane->samples;
}

VkClearColorValue model_quantize(const struct model_plane *plane, VkClearColorValue value)
{
    uint8_t texel[TSR_MAX_TEXEL_SIZE];
    tsr_pack_texel(plane->format->format, &value, texel);
    tsr_unpack_texel(plane->format->format, texel, &value);
    return value;
}

void model_add_image(struct gpu *gpu, struct model *model, uint32_t attachment, const struct gpu_image *image)
{
    tsr_foreach_bit (bit, image->aspects) {
        struct model_plane *plane = &model->planes[attachment][1U << bit == VK_IMAGE_ASPECT_STENCIL_BIT];
        *plane = (struct model_plane){tsr_format_of(tsr_aspect_format(image->info.format, 1U << bit)),
                                      .width = image->info.width, image->info.height, image->info.samples};
        plane->texels = gpu_alloc(gpu, plane_size(plane));
        plane->before_pass = gpu_alloc(gpu, plane_size(plane));
    }
}

static const struct gpu_subpass *current(const struct model *model)
{
    return &model->pass->info.subpasses[model->pass->subpass];
}

static uint32_t layers_of(const struct model *model, const struct gpu_subpass *subpass)
{
    return subpass->view_mask ? subpass->view_mask : (1U << model->pass->info.layers) - 1;
}

uint32_t model_layers(const struct model *model)
{
    return layers_of(model, current(model));
}

static uint32_t drawn_layers(const struct model *model)
{
    return current(model)->view_mask ? current(model)->view_mask : 1;
}

/* NULL for no attachment, or one without the aspect. */
static struct model_plane *plane_of(struct model *model, uint32_t ref, bool stencil)
{
    return ref && model->planes[ref - 1][stencil].format ? &model->planes[ref - 1][stencil] : NULL;
}

bool model_holds(const struct model *model, const struct model_plane *plane, VkRect2D rect, enum model_state worst)
{
    bool holds = true;
    FOR_EACH_TEXEL (drawn_layers(model), rect) {
        for (uint32_t i = 0; i < plane->samples; i++)
            holds &= model_texel(plane, layer, x, y)[i].state <= worst;
    }
    return holds;
}

static void fill(struct model_plane *plane, uint32_t layers, VkRect2D rect, struct model_sample sample)
{
    FOR_EACH_TEXEL (layers, rect) {
        for (uint32_t i = 0; i < plane->samples; i++)
            model_texel(plane, layer, x, y)[i] = sample;
    }
}

void model_clear(struct model_plane *plane, uint32_t layers, VkRect2D rect, VkClearColorValue value)
{
    fill(plane, layers, rect, (struct model_sample){model_quantize(plane, value), MODEL_EXACT});
    plane->was_written = true;
}

static void discard(struct model_plane *plane, uint32_t layers, VkRect2D rect)
{
    fill(plane, layers, rect, (struct model_sample){.state = MODEL_UNDEFINED});
}

static uint32_t layers_in_use(const struct model *model, uint32_t attachment, uint32_t first_subpass)
{
    uint32_t layers = 0;
    for (uint32_t i = first_subpass; i < model->pass->info.subpass_count; i++) {
        const struct gpu_subpass *subpass = &model->pass->info.subpasses[i];
        layers |= gpu_used_attachments(subpass) >> attachment & 1 ? layers_of(model, subpass) : 0;
    }
    return layers;
}

static void begin_pass_of(struct model *model, uint32_t index, struct model_plane *plane)
{
    /* The harness gives dynamic rendering a barrier on the whole image. */
    const uint32_t layers = model->pass->handle ? layers_in_use(model, index, 0) : (1U << MODEL_LAYERS) - 1;
    if (model->pass->info.attachments[index].from_undefined)
        discard(plane, layers, (VkRect2D){.extent = {plane->width, plane->height}});
    memcpy(plane->before_pass, plane->texels, plane_size(plane));
    plane->loaded_layers = 0;
    plane->was_written = false;
}

void model_begin_subpass(struct model *model)
{
    const VkRect2D area = model->pass->info.area;
    for (uint32_t i = 0; i < 2 * model->pass->attachment_count; i++) {
        const struct gpu_attachment *attachment = &model->pass->info.attachments[i / 2];
        struct model_plane *plane = plane_of(model, GPU_REF(i / 2), i % 2);
        if (plane && model->pass->subpass == 0)
            begin_pass_of(model, i / 2, plane);
        if (!plane || !(gpu_used_attachments(current(model)) >> i / 2 & 1))
            continue;
        const uint32_t layers = model_layers(model) & ~plane->loaded_layers;
        const VkAttachmentLoadOp op = i % 2 ? attachment->stencil_load : attachment->load;
        plane->loaded_layers |= layers;
        plane->was_written |= op == VK_ATTACHMENT_LOAD_OP_DONT_CARE;
        if (op == VK_ATTACHMENT_LOAD_OP_CLEAR)
            model_clear(plane, layers, area,
                        i % 2 ? stencil_of(attachment->clear.depthStencil.stencil) : attachment->clear.color);
        else if (op != VK_ATTACHMENT_LOAD_OP_LOAD)
            discard(plane, layers, area);
    }
}

static double number(const struct model_plane *plane, const struct model_sample *sample, uint32_t component)
{
    return tsr_format_is_integer(plane->format) ? (double)sample->value.uint32[component]
                                                : (double)sample->value.float32[component];
}

static struct model_sample resolve_texel(const struct model_plane *plane, const struct model_sample *samples,
                                         VkResolveModeFlagBits mode)
{
    struct model_sample result = samples[0];
    enum model_state state = result.state;
    double sums[4] = {0};
    for (uint32_t i = 0; mode != VK_RESOLVE_MODE_SAMPLE_ZERO_BIT && i < plane->samples; i++) {
        const double difference = number(plane, &samples[i], 0) - number(plane, &result, 0);
        state = TSR_MAX(state, samples[i].state);
        if (mode == VK_RESOLVE_MODE_MIN_BIT ? difference < 0 : difference > 0)
            result = samples[i];
        for (uint32_t c = 0; c < 4; c++)
            sums[c] += number(plane, &samples[i], c);
    }
    for (uint32_t c = 0; mode == VK_RESOLVE_MODE_AVERAGE_BIT && c < 4; c++)
        result.value.float32[c] = (float)(sums[c] / plane->samples);
    if (mode == VK_RESOLVE_MODE_AVERAGE_BIT)
        return (struct model_sample){model_quantize(plane, result.value), TSR_MAX(state, MODEL_ROUNDED)};
    return (struct model_sample){result.value, state};
}

static void resolve(const struct model *model, struct model_plane *target, const struct model_plane *source,
                    VkResolveModeFlagBits mode)
{
    if (!target || !mode)
        return;
    if (tsr_format_is_color(source->format) && tsr_format_is_integer(source->format))
        mode = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT;
    FOR_EACH_TEXEL (model_layers(model), model->pass->info.area)
        *model_texel(target, layer, x, y) = resolve_texel(source, model_texel(source, layer, x, y), mode);
    target->was_written = true;
}

void model_end_subpass(struct model *model)
{
    const struct gpu_subpass *subpass = current(model);
    for (uint32_t i = 0; i < GPU_MAX_COLORS; i++)
        resolve(model, plane_of(model, subpass->resolves[i], false), plane_of(model, subpass->colors[i], false),
                VK_RESOLVE_MODE_AVERAGE_BIT);
    for (uint32_t stencil = 0; stencil < 2; stencil++)
        resolve(model, plane_of(model, subpass->depth_stencil_resolve, stencil),
                plane_of(model, subpass->depth_stencil, stencil),
                stencil ? subpass->stencil_mode : subpass->depth_mode);

    for (uint32_t i = 0; i < 2 * model->pass->attachment_count; i++) {
        const struct gpu_attachment *attachment = &model->pass->info.attachments[i / 2];
        struct model_plane *plane = plane_of(model, GPU_REF(i / 2), i % 2);
        const VkAttachmentStoreOp op = i % 2 ? attachment->stencil_store : attachment->store;
        if (!plane || op == VK_ATTACHMENT_STORE_OP_STORE)
            continue;
        if (op == VK_ATTACHMENT_STORE_OP_NONE && !plane->was_written)
            memcpy(plane->texels, plane->before_pass, plane_size(plane));
        else
            discard(plane, plane->loaded_layers & ~layers_in_use(model, i / 2, model->pass->subpass + 1),
                    model->pass->info.area);
    }
}

static bool passes(VkCompareOp op, double given, double held)
{
    return !op || op & (given < held ? VK_COMPARE_OP_LESS : given > held ? VK_COMPARE_OP_GREATER : VK_COMPARE_OP_EQUAL);
}

static void write_sample(struct model_plane *plane, struct model_sample *sample, VkClearColorValue value,
                         uint32_t masked)
{
    uint32_t present = 0;
    for (uint32_t c = 0; c < 4; c++) {
        present |= (uint32_t)(plane->format->components[c].bits != 0) << c;
        if (!(masked >> c & 1))
            sample->value.uint32[c] = value.uint32[c];
    }
    if (!(present & ~masked))
        return;
    sample->state = present & masked ? TSR_MIN(sample->state, MODEL_PARTIAL) : MODEL_EXACT;
    plane->was_written = true;
}

void model_paint(struct model *model, const struct gpu_paint *paint)
{
    struct model_plane *color = plane_of(model, current(model)->colors[paint->target], false);
    struct model_plane *depth = plane_of(model, current(model)->depth_stencil, false);
    struct model_plane *stencil = plane_of(model, current(model)->depth_stencil, true);
    const uint32_t samples = (color ? color : depth ? depth : stencil)->samples;
    const VkClearColorValue z = depth ? model_quantize(depth, depth_of(paint->depth)) : depth_of(0);
    const VkClearColorValue rgba = color ? model_quantize(color, paint->color) : paint->color;
    FOR_EACH_TEXEL (drawn_layers(model), paint->rect) {
        tsr_foreach_bit (i, (paint->sample_mask ? paint->sample_mask : UINT32_MAX) & ((1U << samples) - 1)) {
            struct model_sample *held_depth = depth ? model_texel(depth, layer, x, y) + i : NULL;
            struct model_sample *held_stencil = stencil ? model_texel(stencil, layer, x, y) + i : NULL;
            if ((stencil && !passes(paint->stencil_test, paint->stencil, held_stencil->value.uint32[0])) ||
                (depth && !passes(paint->depth_test, z.float32[0], held_depth->value.float32[0])))
                continue;
            if (stencil && paint->write_stencil)
                write_sample(stencil, held_stencil, stencil_of(paint->stencil), 0);
            if (depth && paint->write_depth)
                write_sample(depth, held_depth, z, 0);
            if (color)
                write_sample(color, model_texel(color, layer, x, y) + i, rgba, paint->masked);
        }
    }
}

void model_copy_input(struct model *model)
{
    const struct model_plane *source = plane_of(model, current(model)->inputs[0], false);
    struct model_plane *target = plane_of(model, current(model)->colors[0], false);
    FOR_EACH_TEXEL (drawn_layers(model), model->pass->info.area) {
        const VkClearColorValue value = model_quantize(target, model_texel(source, layer, x, y)->value);
        for (uint32_t i = 0; i < target->samples; i++)
            model_texel(target, layer, x, y)[i] =
                (struct model_sample){value, source->format == target->format ? MODEL_EXACT : MODEL_ROUNDED};
    }
    target->was_written = true;
}
