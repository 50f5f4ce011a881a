/* Clears and resolves of images, by the routines that serve tile memory. */
#include "base/util.h"
#include "formats/format.h"
#include "rasterizer/transfer.h"
#include "rasterizer/transfer/bands.h"

struct operation {
    tsr_surface_function *function;
    struct tsr_surface target, source;
    bool streaming;
};

static void run_rows(const void *context, uint32_t plane, uint32_t first, uint32_t count)
{
    const struct operation *operation = context;
    const struct tsr_surface *target = &operation->target, *source = &operation->source;
    const uint32_t layer = plane / target->samples, sample = plane % target->samples;
    operation->function(&(struct tsr_surface_job){
        .target =
            target->base + layer * target->layer_pitch + sample * target->sample_pitch + first * target->row_pitch,
        .source = source->base + layer * source->layer_pitch + first * source->row_pitch,
        .target_row_pitch = target->row_pitch,
        .source_row_pitch = source->row_pitch,
        .source_sample_pitch = source->sample_pitch,
        .width = target->width,
        .height = count,
        .streaming = operation->streaming,
    });
}

static VkResult run(struct tsr_renderer *renderer, enum tsr_surface_op op, struct operation *operation)
{
    const struct tsr_surface *target = &operation->target, *source = &operation->source;
    struct tsr_routine *routine;
    VkResult result = tsr_request_surface_routine(renderer->jit, op, source->format, source->samples, &routine);
    if (result != VK_SUCCESS)
        return result;

    const uint32_t planes = target->layers * target->samples;
    const size_t rows = (size_t)planes * target->height;
    const size_t row_size = (size_t)target->width * tsr_format_of(source->format)->block_size;
    result = tsr_routine_prepare(routine, rows * target->width / TSR_LANES);
    if (result == VK_SUCCESS) {
        operation->function = (tsr_surface_function *)atomic_load(tsr_routine_entry(routine));
        operation->streaming = rows * row_size >= TSR_STREAMING_SIZE;
        tsr_run_bands(renderer->pool, planes, target->height, row_size * source->samples, run_rows, operation);
    }
    tsr_routine_release(routine);
    return result;
}

VkResult tsr_fill_surface(struct tsr_renderer *renderer, const struct tsr_surface *target, const uint8_t *texel)
{
    struct operation operation = {.target = *target,
                                  .source = {.base = (uint8_t *)texel, .samples = 1, .format = target->format}};
    return run(renderer, TSR_SURFACE_FILL, &operation);
}

VkResult tsr_resolve_surface(struct tsr_renderer *renderer, enum tsr_surface_op op, const struct tsr_surface *target,
                             const struct tsr_surface *source)
{
    struct operation operation = {.target = *target, .source = *source};
    operation.target.width = TSR_MIN(target->width, source->width);
    operation.target.height = TSR_MIN(target->height, source->height);
    operation.target.layers = TSR_MIN(target->layers, source->layers);
    if (op == TSR_SURFACE_COPY)
        operation.source.samples = 1;
    return run(renderer, op, &operation);
}
