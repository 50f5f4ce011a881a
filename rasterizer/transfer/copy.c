/* Transfers that only move bytes, which the C library does at memory speed. */
#include "base/util.h"
#include "formats/format.h"
#include "rasterizer/transfer.h"
#include "rasterizer/transfer/bands.h"

#define CHUNK_SIZE ((size_t)16 * 1024)

struct span {
    uint8_t *target;
    const uint8_t *source;
    uint32_t word;
    size_t size;
};

static struct span chunks_of(const struct span *whole, uint32_t first, uint32_t count)
{
    const size_t start = first * CHUNK_SIZE;
    return (struct span){whole->target + start, whole->source ? whole->source + start : NULL, whole->word,
                         TSR_MIN(count * CHUNK_SIZE, whole->size - start)};
}

static void copy_chunks(const void *context, TSR_UNUSED uint32_t plane, uint32_t first, uint32_t count)
{
    const struct span span = chunks_of(context, first, count);
    memmove(span.target, span.source, span.size);
}

void tsr_copy_bytes(struct tsr_pool *pool, uint8_t *target, const uint8_t *source, size_t size)
{
    const struct span span = {.target = target, .source = source, .size = size};
    tsr_run_bands(pool, 1, tsr_divide_up(size, CHUNK_SIZE), CHUNK_SIZE, copy_chunks, &span);
}

static void fill_chunks(const void *context, TSR_UNUSED uint32_t plane, uint32_t first, uint32_t count)
{
    const struct span span = chunks_of(context, first, count);
    if (span.word == (span.word & UINT8_MAX) * 0x01010101U) {
        memset(span.target, (uint8_t)span.word, span.size);
        return;
    }
    memcpy(span.target, &span.word, sizeof span.word);
    for (size_t done = sizeof span.word; done < span.size; done += TSR_MIN(done, CHUNK_SIZE))
        memcpy(span.target + done, span.target, TSR_MIN(TSR_MIN(done, CHUNK_SIZE), span.size - done));
}

void tsr_fill_words(struct tsr_pool *pool, uint8_t *target, uint32_t word, size_t size)
{
    const struct span span = {.target = target, .word = word, .size = size - size % sizeof word};
    tsr_run_bands(pool, 1, tsr_divide_up(span.size, CHUNK_SIZE), CHUNK_SIZE, fill_chunks, &span);
}

struct copy {
    const struct tsr_surface *target, *source;
    uint32_t samples;
    size_t row_size;
};

static uint8_t *row_of(const struct tsr_surface *surface, uint32_t layer, uint32_t sample, uint32_t row)
{
    return surface->base + layer * surface->layer_pitch + sample * surface->sample_pitch + row * surface->row_pitch;
}

static void copy_rows(const void *context, uint32_t plane, uint32_t first, uint32_t count)
{
    const struct copy *copy = context;
    const size_t target_pitch = copy->target->row_pitch, source_pitch = copy->source->row_pitch;
    uint8_t *target = row_of(copy->target, plane / copy->samples, plane % copy->samples, first);
    const uint8_t *source = row_of(copy->source, plane / copy->samples, plane % copy->samples, first);
    if (target_pitch == copy->row_size && source_pitch == copy->row_size)
        memmove(target, source, count * copy->row_size);
    else
        for (uint32_t row = 0; row < count; row++)
            memmove(target + row * target_pitch, source + row * source_pitch, copy->row_size);
}

void tsr_copy_surface(struct tsr_pool *pool, const struct tsr_surface *target, const struct tsr_surface *source)
{
    const struct tsr_format *to = tsr_format_of(target->format), *from = tsr_format_of(source->format);
    const uint32_t rows =
        TSR_MIN(tsr_divide_up(target->height, to->block_height), tsr_divide_up(source->height, from->block_height));
    const struct copy copy = {
        .target = target,
        .source = source,
        .samples = TSR_MIN(target->samples, source->samples),
        .row_size = TSR_MIN(tsr_divide_up(target->width, to->block_width) * to->block_size,
                            tsr_divide_up(source->width, from->block_width) * from->block_size),
    };
    tsr_run_bands(pool, TSR_MIN(target->layers, source->layers) * copy.samples, rows, copy.row_size, copy_rows, &copy);
}
