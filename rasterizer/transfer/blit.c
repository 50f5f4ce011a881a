/* Maps a blit's rows to their source rows. Compressed sources are decoded first. */
#include "base/message.h"
#include "formats/block_decode.h"
#include "formats/image_layout.h"
#include "jit/blit_routine.h"
#include "rasterizer/transfer.h"
#include "rasterizer/transfer/bands.h"

#include <stdlib.h>

/* The cost of a filtered texel and of a decoded block, in bytes of copying. */
#define TEXEL_COST 32
#define BLOCK_COST 2048

/* Target texel start + i lies at origin + (i + 0.5) * step in the source. */
struct axis {
    int32_t start;
    uint32_t count;
    double origin, step;
};

struct job {
    struct tsr_surface target, source;
    struct axis x, y, z;
    bool linear;
    size_t texel_size; /* of the target */
    tsr_blit_function *function;
};

struct taps {
    size_t first, second;
    float second_weight;
};

static struct axis map_axis(int32_t target_0, int32_t target_1, int32_t source_0, int32_t source_1)
{
    const double length = (double)target_1 - target_0;
    return (struct axis){
        .start = TSR_MIN(target_0, target_1),
        .count = (uint32_t)(length < 0 ? -length : length),
        .origin = length < 0 ? source_1 : source_0,
        .step = length != 0 ? ((double)source_1 - source_0) / length : 1,
    };
}

static bool is_unscaled(const struct axis *axis)
{
    return axis->step == 1 || axis->step == -1;
}

static struct taps taps_at(const struct axis *axis, uint32_t index, uint32_t size, bool linear)
{
    const double place = axis->origin + (index + 0.5) * axis->step - (linear ? 0.5 : 0);
    const double inside = TSR_CLAMP(place, 0, size - 1.0);
    const size_t first = (size_t)inside;
    return (struct taps){first, TSR_MIN(first + 1, size - 1), (float)(inside - (double)first)};
}

static void blit_rows(const void *context, uint32_t slice, uint32_t first, uint32_t count)
{
    const struct job *job = context;
    const struct tsr_surface *source = &job->source;
    const struct taps z = taps_at(&job->z, slice, source->layers, job->linear);
    const uint32_t width = job->target.width, rest = width % TSR_LANES;
    for (uint32_t i = first; i < first + count; i++) {
        const struct taps y = taps_at(&job->y, i, source->height, job->linear);
        uint8_t *target = job->target.base + slice * job->target.layer_pitch + i * job->target.row_pitch;
        struct tsr_blit_row row = {
            .target = target,
            .lower_weight = y.second_weight,
            .farther_weight = z.second_weight,
            .origin = (float)job->x.origin,
            .step = (float)job->x.step,
            .last_column = (int32_t)source->width - 1,
            .count = width - rest,
            .consecutive = job->x.step == 1 && job->x.origin >= 0 && job->x.origin + width <= source->width,
        };
        for (uint32_t tap = 0; tap < 4; tap++)
            row.rows[tap] = source->base + (tap & 2 ? z.second : z.first) * source->layer_pitch +
                            (tap & 1 ? y.second : y.first) * source->row_pitch;
        job->function(&row);
        if (rest) {
            uint8_t last_vector[TSR_LANES * TSR_MAX_TEXEL_SIZE];
            row.target = last_vector;
            row.first = row.count;
            row.count = TSR_LANES;
            row.consecutive = false;
            job->function(&row);
            memcpy(target + row.first * job->texel_size, last_vector, rest * job->texel_size);
        }
    }
}

static VkResult run(struct tsr_renderer *renderer, struct job *job)
{
    struct tsr_blit_key key = {job->source.format, job->target.format, 0};
    if (job->linear)
        key.filtered_axes = is_unscaled(&job->z) ? 2 : 3;
    struct tsr_routine *routine;
    VkResult result = tsr_request_blit_routine(renderer->jit, &key, &routine);
    if (result != VK_SUCCESS)
        return result;
    const struct tsr_surface *target = &job->target;
    result = tsr_routine_prepare(routine, (uint64_t)target->width * target->height * target->layers / TSR_LANES);
    if (result == VK_SUCCESS) {
        job->function = (tsr_blit_function *)atomic_load(tsr_routine_entry(routine));
        tsr_run_bands(renderer->pool, target->layers, target->height, (size_t)target->width * TEXEL_COST, blit_rows,
                      job);
    }
    tsr_routine_release(routine);
    return result;
}

struct decoding {
    struct tsr_surface blocks, texels;
};

static void decode_rows(const void *context, uint32_t layer, uint32_t first, uint32_t count)
{
    const struct decoding *decoding = context;
    const struct tsr_surface *blocks = &decoding->blocks, *texels = &decoding->texels;
    const struct tsr_format *format = tsr_format_of(blocks->format);
    const size_t decoded_row_size = (size_t)format->block_width * tsr_format_of(texels->format)->block_size;
    for (size_t row = first; row < first + count; row++) {
        const uint8_t *source = blocks->base + layer * blocks->layer_pitch + row * blocks->row_pitch;
        uint8_t *target = texels->base + layer * texels->layer_pitch + row * format->block_height * texels->row_pitch;
        for (size_t i = 0; i * format->block_width < blocks->width; i++)
            tsr_decode_block(blocks->format, source + i * format->block_size, target + i * decoded_row_size,
                             texels->row_pitch);
    }
}

/* Finds the blocks that the axis reaches, and makes it count from the first of them. */
static void narrow_axis(struct axis *axis, uint32_t size, uint32_t block, int32_t *offset, uint32_t *extent)
{
    const double end = axis->origin + axis->count * axis->step;
    const uint32_t low = (uint32_t)TSR_CLAMP(TSR_MIN(axis->origin, end) - 1, 0, size - 1.0) / block * block;
    const uint32_t high = (uint32_t)TSR_CLAMP(TSR_MAX(axis->origin, end) + 1, low + 1.0, size);
    axis->origin -= low;
    *offset = (int32_t)low;
    *extent = high - low;
}

static VkResult run_from_blocks(struct tsr_renderer *renderer, struct job *job)
{
    const struct tsr_format *format = tsr_format_of(job->source.format);
    VkOffset3D offset;
    VkExtent3D extent;
    narrow_axis(&job->x, job->source.width, format->block_width, &offset.x, &extent.width);
    narrow_axis(&job->y, job->source.height, format->block_height, &offset.y, &extent.height);
    narrow_axis(&job->z, job->source.layers, 1, &offset.z, &extent.depth);

    struct decoding decoding = {.blocks = tsr_surface_crop(job->source, offset, extent)};
    const size_t columns = tsr_divide_up(extent.width, format->block_width);
    const size_t rows = tsr_divide_up(extent.height, format->block_height);
    struct tsr_surface *texels = &decoding.texels;
    *texels = decoding.blocks;
    texels->format = tsr_decoded_format(format->format);
    texels->row_pitch = columns * format->block_width * tsr_format_of(texels->format)->block_size;
    texels->layer_pitch = rows * format->block_height * texels->row_pitch;
    texels->base = malloc(texels->layers * texels->layer_pitch);
    if (!texels->base)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory to decode the source of a blit");
    tsr_run_bands(renderer->pool, texels->layers, rows, columns * BLOCK_COST, decode_rows, &decoding);

    job->source = *texels;
    VkResult result = run(renderer, job);
    free(texels->base);
    return result;
}

VkResult tsr_blit_surface(struct tsr_renderer *renderer, const struct tsr_blit *blit)
{
    const VkOffset3D *to = blit->target_corners, *from = blit->source_corners;
    struct job job = {
        .source = blit->source,
        .x = map_axis(to[0].x, to[1].x, from[0].x, from[1].x),
        .y = map_axis(to[0].y, to[1].y, from[0].y, from[1].y),
        .z = map_axis(to[0].z, to[1].z, from[0].z, from[1].z),
        .texel_size = tsr_format_of(blit->target.format)->block_size,
    };
    const VkExtent3D extent = {job.x.count, job.y.count, job.z.count};
    job.target = tsr_surface_crop(blit->target, (VkOffset3D){job.x.start, job.y.start, job.z.start}, extent);
    job.linear = blit->linear && !(is_unscaled(&job.x) && is_unscaled(&job.y) && is_unscaled(&job.z));
    if (!job.target.width || !job.target.height || !job.target.layers)
        return VK_SUCCESS;

    if (job.source.format == job.target.format && job.x.step == 1 && job.y.step == 1 && job.z.step == 1) {
        const VkOffset3D corner = {(int32_t)job.x.origin, (int32_t)job.y.origin, (int32_t)job.z.origin};
        job.source = tsr_surface_crop(job.source, corner, extent);
        tsr_copy_surface(renderer->pool, &job.target, &job.source);
        return VK_SUCCESS;
    }
    return tsr_format_is_compressed(tsr_format_of(job.source.format)) ? run_from_blocks(renderer, &job)
                                                                      : run(renderer, &job);
}
