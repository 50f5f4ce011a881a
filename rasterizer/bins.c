#include "rasterizer/bins.h"

#include <stdlib.h>

/* Taken from the arena together, so that little is lost to alignment. */
#define CHUNKS_AT_ONCE 32

bool tsr_bins_set_grid(struct tsr_bins *bins, const struct tsr_grid *grid)
{
    bins->grid = *grid;
    if (grid->count <= bins->capacity)
        return true;
    free(bins->bins);
    bins->bins = calloc(grid->count, sizeof *bins->bins);
    bins->capacity = bins->bins ? grid->count : 0;
    return bins->bins;
}

void tsr_bins_empty(struct tsr_bins *bins)
{
    while (bins->first_used) {
        struct tsr_bin *bin = &bins->bins[bins->first_used - 1];
        bins->first_used = bin->next_used;
        *bin = (struct tsr_bin){0};
    }
    tsr_arena_reset(&bins->arena);
    bins->spare_chunks = bins->spare_chunks_end = NULL;
    bins->allocated = 0;
    bins->marker_number = 0;
    bins->last_layer = 0;
    bins->out_of_memory = false;
}

void tsr_bins_finish(struct tsr_bins *bins)
{
    tsr_arena_finish(&bins->arena);
    free(bins->bins);
}

void *tsr_bins_alloc(struct tsr_bins *bins, size_t size)
{
    void *memory = tsr_arena_alloc_aligned(&bins->arena, size, TSR_ROW_SIZE);
    bins->allocated += size;
    bins->out_of_memory |= !memory;
    return memory;
}

static union tsr_entry *take_chunk(struct tsr_bins *bins)
{
    if (bins->spare_chunks == bins->spare_chunks_end) {
        const size_t size = (size_t)CHUNKS_AT_ONCE * TSR_CHUNK_SIZE;
        char *chunks = tsr_arena_alloc_aligned(&bins->arena, size, TSR_CHUNK_SIZE);
        if (!chunks) {
            bins->out_of_memory = true;
            return NULL;
        }
        bins->spare_chunks = chunks;
        bins->spare_chunks_end = chunks + size;
    }
    bins->allocated += TSR_CHUNK_SIZE;
    bins->spare_chunks += TSR_CHUNK_SIZE;
    return (union tsr_entry *)(bins->spare_chunks - TSR_CHUNK_SIZE);
}

static bool leave_full_chunk(struct tsr_bins *bins, struct tsr_bin *bin)
{
    if (!tsr_entry_ends_chunk(bin->end))
        return true;
    union tsr_entry *chunk = take_chunk(bins);
    if (chunk)
        bin->end = bin->end->next_chunk = chunk;
    return chunk;
}

bool tsr_bin_make_room(struct tsr_bins *bins, uint32_t tile)
{
    struct tsr_bin *bin = &bins->bins[tile];
    if (!bin->first) {
        union tsr_entry *chunk = take_chunk(bins);
        if (!chunk)
            return false;
        *bin = (struct tsr_bin){chunk, chunk, .next_used = bins->first_used, .area = {UINT8_MAX, UINT8_MAX, 0, 0}};
        bins->first_used = tile + 1;
    }
    if (bin->marker_number != bins->marker_number) {
        if (!leave_full_chunk(bins, bin))
            return false;
        (bin->end++)->marker = bins->marker;
        bin->marker_number = bins->marker_number;
    }
    return leave_full_chunk(bins, bin);
}

/* Whether each edge has the inner side at some corner of the rectangle. */
static bool edges_reach(const struct tsr_edge *edges, uint32_t count, struct tsr_rect rect)
{
    for (const struct tsr_edge *edge = edges; edge < edges + count; edge++) {
        int64_t x = edge->a > 0 ? rect.x1 : rect.x0, y = edge->b > 0 ? rect.y1 : rect.y0;
        if ((edge->a * x + edge->b * y) * TSR_SUBPIXELS + edge->c < 0)
            return false;
    }
    return true;
}

void tsr_bin_everywhere(struct tsr_bins *bins, const union tsr_entry *entry, struct tsr_rect rect,
                        const struct tsr_edge *edges, uint32_t edge_count)
{
    const struct tsr_grid *grid = &bins->grid;
    int32_t height = 1 << grid->height_bits;
    uint32_t first_column = (uint32_t)(rect.x0 - grid->x) >> TSR_TILE_WIDTH_BITS;
    uint32_t row = (uint32_t)(rect.y0 - grid->y) >> grid->height_bits;
    for (int32_t y = grid->y + (int32_t)row * height; y < rect.y1; y += height, row++) {
        uint32_t tile = row * grid->columns + first_column;
        for (int32_t x = grid->x + (int32_t)first_column * TSR_TILE_WIDTH; x < rect.x1; x += TSR_TILE_WIDTH, tile++) {
            struct tsr_rect part = tsr_rect_intersect(rect, (struct tsr_rect){x, y, x + TSR_TILE_WIDTH, y + height});
            if (edges_reach(edges, edge_count, part)) {
                tsr_bin_push(bins, tile, entry,
                             (struct tsr_tile_area){(uint8_t)(part.x0 - x), (uint8_t)(part.y0 - y),
                                                    (uint8_t)(part.x1 - x), (uint8_t)(part.y1 - y)});
            }
        }
    }
}
