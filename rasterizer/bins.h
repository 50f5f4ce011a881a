/* What each tile has to draw. Each worker fills its own bins, and a tile merges them in the order of their batches. */
#pragma once

#include "rasterizer/command.h"
#include "rasterizer/primitive.h"
#include "rasterizer/rect.h"

#define TSR_TILE_WIDTH_BITS 7
_Static_assert(1 << TSR_TILE_WIDTH_BITS == TSR_TILE_WIDTH, "the two must agree");
/* A bin is a chain of chunks of this many bytes, which are aligned to their size. */
#define TSR_CHUNK_SIZE 512

/* The tiles over a render area. */
struct tsr_grid {
    struct tsr_rect area;
    int32_t x, y; /* of the first tile */
    uint32_t columns, count, height_bits;
};

static inline struct tsr_rect tsr_tile_rect(const struct tsr_grid *grid, uint32_t tile)
{
    int32_t x = grid->x + (int32_t)(tile % grid->columns << TSR_TILE_WIDTH_BITS);
    int32_t y = grid->y + (int32_t)(tile / grid->columns << grid->height_bits);
    return (struct tsr_rect){x, y, x + TSR_TILE_WIDTH, y + (1 << grid->height_bits)};
}

/* Pixels from a tile's corner. */
struct tsr_tile_area {
    uint8_t x0, y0, x1, y1;
};

static inline struct tsr_tile_area tsr_tile_area_union(struct tsr_tile_area a, struct tsr_tile_area b)
{
    __m128i first = _mm_loadu_si32(&a), second = _mm_loadu_si32(&b);
    _mm_storeu_si32(&a, _mm_blend_epi16(_mm_min_epu8(first, second), _mm_max_epu8(first, second), 2));
    return a;
}

/* Says whose primitives follow in a bin, up to the next marker. */
struct tsr_marker {
    const void *null;
    struct tsr_command *command;
    uint64_t sequence; /* of the batch */
    uint32_t layer, viewport;
};

/* A triangle, a shape or a marker. The first pointer is NULL in a marker, and the second in a shape. */
union tsr_entry {
    struct {
        const float *vertices[3]; /* the provoking one first */
        uint32_t id;
        struct tsr_tile_area area;
    };
    const struct tsr_shape *shape;
    struct tsr_marker marker;
    union tsr_entry *next_chunk; /* at the end of a chunk */
};

/* One worker's entries for one tile. All zeros is empty. */
struct tsr_bin {
    union tsr_entry *first, *end;
    uint64_t marker_number;    /* of the last marker that it got */
    uint32_t next_used;        /* a tile plus one, or 0 at the end of the list */
    struct tsr_tile_area area; /* that its entries touch */
};

/* One worker's bins, and the memory of all that their entries point to. */
struct tsr_bins {
    struct tsr_bin *bins;
    uint32_t capacity;
    uint32_t first_used; /* starts the list of the bins that have entries */
    struct tsr_grid grid;
    /* A bin gets the current marker with its next entry. */
    struct tsr_marker marker;
    uint64_t marker_number;
    uint32_t last_layer; /* the highest in any marker */
    struct tsr_arena arena;
    char *spare_chunks, *spare_chunks_end;
    size_t allocated; /* bytes that count against the budget */
    bool out_of_memory;
};

/* The bins must be empty. False when there is no memory. */
bool tsr_bins_set_grid(struct tsr_bins *bins, const struct tsr_grid *grid);
void tsr_bins_empty(struct tsr_bins *bins);
void tsr_bins_finish(struct tsr_bins *bins);
/* Memory that lasts until the bins are emptied, aligned to a row. On failure it sets `out_of_memory`. */
void *tsr_bins_alloc(struct tsr_bins *bins, size_t size);

static inline void tsr_bins_set_marker(struct tsr_bins *bins, struct tsr_marker marker)
{
    bins->marker = marker;
    bins->marker_number++;
    bins->last_layer = TSR_MAX(bins->last_layer, marker.layer);
}

static inline bool tsr_entry_ends_chunk(const union tsr_entry *entry)
{
    return (uintptr_t)(entry + 1) % TSR_CHUNK_SIZE == 0;
}

/* Gives a bin its marker and room for one entry. */
bool tsr_bin_make_room(struct tsr_bins *bins, uint32_t tile);

static inline void tsr_bin_push(struct tsr_bins *bins, uint32_t tile, const union tsr_entry *entry,
                                struct tsr_tile_area area)
{
    struct tsr_bin *bin = &bins->bins[tile];
    if ((bin->marker_number != bins->marker_number || tsr_entry_ends_chunk(bin->end)) && !tsr_bin_make_room(bins, tile))
        return;
    union tsr_entry *slot = bin->end++;
    for (uint32_t i = 0; i < 3; i++)
        slot->vertices[i] = entry->vertices[i];
    slot->id = entry->id;
    slot->area = area;
    bin->area = tsr_tile_area_union(bin->area, area);
}

/* Adds the entry to each tile that `rect` and the edges leave a pixel of. The rectangle lies in the grid's area. */
void tsr_bin_everywhere(struct tsr_bins *bins, const union tsr_entry *entry, struct tsr_rect rect,
                        const struct tsr_edge *edges, uint32_t edge_count);

/* Reads one worker's bin. `entry` is NULL at the end. */
struct tsr_bin_reader {
    const union tsr_entry *entry, *end;
};

static inline void tsr_bin_advance(struct tsr_bin_reader *reader)
{
    const union tsr_entry *entry = reader->entry + 1;
    if (entry != reader->end && tsr_entry_ends_chunk(entry))
        entry = entry->next_chunk;
    reader->entry = entry == reader->end ? NULL : entry;
}

static inline bool tsr_bin_has_primitive(const struct tsr_bin_reader *reader)
{
    return reader->entry && reader->entry->vertices[0];
}
