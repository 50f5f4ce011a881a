#include "rasterizer/tiles/memory.h"

/* Resolves run on whole vectors of pixels, even where some of their stamps could be copied. */
#define RESOLVED_STAMPS 4

/* A plane's texels from the corner of some rectangle. */
struct texels {
    uint8_t *base;
    size_t row_pitch, sample_pitch;
    bool streaming;
};

static struct texels in_memory(const struct tsr_tile *tile, uint32_t index)
{
    const struct tsr_pass_plane *plane = &tile->layout->planes[index];
    size_t size = plane->texel_size;
    size_t first = (size_t)(tile->rect.y0 - tile->y) * TSR_TILE_PITCH + (size_t)(tile->rect.x0 - tile->x);
    return (struct texels){tile->memory + plane->texels + first * size, TSR_TILE_PITCH * size,
                           tile->layout->sample_pitch * size, false};
}

/* The base is NULL where there is no image. */
static struct texels in_image(const struct tsr_tile *tile, uint32_t index)
{
    const struct tsr_pass_plane *plane = &tile->layout->planes[index];
    const struct tsr_surface *surface = &plane->surface;
    if (!surface->base || tile->layer >= surface->layers)
        return (struct texels){0};
    size_t offset = tile->layer * surface->layer_pitch + (size_t)tile->rect.y0 * surface->row_pitch +
                    (size_t)tile->rect.x0 * plane->texel_size;
    return (struct texels){surface->base + offset, surface->row_pitch, surface->sample_pitch, plane->streaming};
}

static struct texels at_sample(struct texels texels, uint32_t sample)
{
    texels.base += sample * texels.sample_pitch;
    return texels;
}

/* From the corner of the tile's rectangle to that of `part`. */
static struct texels at_part(const struct tsr_tile *tile, struct texels texels, size_t texel_size, struct tsr_rect part)
{
    texels.base +=
        (part.y0 - tile->rect.y0) * (ptrdiff_t)texels.row_pitch + (part.x0 - tile->rect.x0) * (ptrdiff_t)texel_size;
    return texels;
}

static void run(const struct tsr_routine *routine, struct texels target, struct texels source, struct tsr_rect rect)
{
    ((tsr_surface_function *)*tsr_routine_entry(routine))(&(struct tsr_surface_job){
        .target = target.base,
        .source = source.base,
        .target_row_pitch = target.row_pitch,
        .source_row_pitch = source.row_pitch,
        .source_sample_pitch = source.sample_pitch,
        .width = (uint32_t)(rect.x1 - rect.x0),
        .height = (uint32_t)(rect.y1 - rect.y0),
        .streaming = target.streaming,
    });
}

static void fill(const struct tsr_pass_plane *plane, struct texels target, uint32_t samples, const uint8_t *texel,
                 struct tsr_rect rect)
{
    for (uint32_t sample = 0; sample < samples; sample++)
        run(plane->fill, at_sample(target, sample), (struct texels){.base = (uint8_t *)texel}, rect);
}

/* Fills every sample of a resident plane. */
static void fill_part(const struct tsr_tile *tile, uint32_t index, const uint8_t *texel, struct tsr_rect part)
{
    const struct tsr_pass_plane *plane = &tile->layout->planes[index];
    fill(plane, at_part(tile, in_memory(tile, index), plane->texel_size, part), plane->surface.samples, texel, part);
}

static void copy(const struct tsr_pass_plane *plane, struct texels target, struct texels source, struct tsr_rect rect)
{
    for (uint32_t sample = 0; sample < plane->surface.samples; sample++)
        run(plane->copy, at_sample(target, sample), at_sample(source, sample), rect);
}

static uint64_t rect_bytes(const struct tsr_tile *tile, uint32_t plane, uint32_t samples)
{
    return tsr_rect_pixels(tile->rect) * tile->layout->planes[plane].texel_size * samples;
}

static uint8_t *flags_of(const struct tsr_tile *tile, uint32_t plane)
{
    return tile->memory + tile->layout->planes[plane].flags;
}

static void set_resident(struct tsr_tile *tile, uint32_t plane, bool is_expanded)
{
    bool is_multisampled = tile->layout->planes[plane].surface.samples > 1;
    tile->planes[plane].place = TSR_RESIDENT;
    tile->planes[plane].is_expanded = is_expanded || !is_multisampled;
    if (is_multisampled)
        memset(flags_of(tile, plane), is_expanded, TSR_MAX_TILE_STAMPS);
}

/* A bit for each stamp of a row that has separate samples. */
static uint32_t expanded_stamps(const struct tsr_tile *tile, uint32_t plane, int32_t row)
{
    const __m128i *flags = (const __m128i *)(flags_of(tile, plane) + (size_t)row * TSR_STAMPS_PER_ROW);
    return (uint32_t)_mm_movemask_epi8(_mm_slli_epi16(flags[0], 7)) |
           (uint32_t)_mm_movemask_epi8(_mm_slli_epi16(flags[1], 7)) << 16;
}

static inline void copy_stamp(uint8_t *stamp, size_t texel_size, size_t sample_pitch, uint32_t samples)
{
    for (uint32_t sample = 1; sample < samples; sample++) {
        for (size_t row = 0; row < TSR_STAMP_HEIGHT * TSR_TILE_PITCH; row += TSR_TILE_PITCH)
            memcpy(stamp + (sample * sample_pitch + row) * texel_size, stamp + row * texel_size,
                   TSR_STAMP_WIDTH * texel_size);
    }
}

static void expand_stamps(struct tsr_tile *tile, uint32_t index, int32_t row, uint32_t stamps)
{
    const struct tsr_pass_plane *plane = &tile->layout->planes[index];
    uint32_t samples = plane->surface.samples, sample_pitch = tile->layout->sample_pitch;
    uint8_t *flags = flags_of(tile, index) + (size_t)row * TSR_STAMPS_PER_ROW;
    tsr_foreach_bit (column, stamps) {
        size_t texel = (size_t)row * TSR_STAMP_HEIGHT * TSR_TILE_PITCH + column * TSR_STAMP_WIDTH;
        uint8_t *stamp = tile->memory + plane->texels + texel * plane->texel_size;
        /* The common sizes get copies of a known length. */
        if (plane->texel_size == 4)
            copy_stamp(stamp, 4, sample_pitch, samples);
        else if (plane->texel_size == 8)
            copy_stamp(stamp, 8, sample_pitch, samples);
        else
            copy_stamp(stamp, plane->texel_size, sample_pitch, samples);
        flags[column] = 1;
    }
}

/* The stamps that hold a pixel of the tile's rectangle, as columns and rows. */
static struct tsr_rect stamp_rect(const struct tsr_tile *tile)
{
    struct tsr_rect rect = tile->rect;
    return (struct tsr_rect){(rect.x0 - tile->x) / TSR_STAMP_WIDTH, (rect.y0 - tile->y) / TSR_STAMP_HEIGHT,
                             (int32_t)tsr_divide_up(rect.x1 - tile->x, TSR_STAMP_WIDTH),
                             (int32_t)tsr_divide_up(rect.y1 - tile->y, TSR_STAMP_HEIGHT)};
}

static uint32_t bit_range(int32_t first, int32_t end)
{
    return (uint32_t)((UINT64_C(1) << end) - (UINT64_C(1) << first));
}

static void expand_all(struct tsr_tile *tile, uint32_t plane)
{
    if (tile->planes[plane].is_expanded)
        return;
    struct tsr_rect stamps = stamp_rect(tile);
    for (int32_t row = stamps.y0; row < stamps.y1; row++)
        expand_stamps(tile, plane, row, bit_range(stamps.x0, stamps.x1) & ~expanded_stamps(tile, plane, row));
    tile->planes[plane].is_expanded = true;
}

struct tsr_tile_plane tsr_tile_acquire(struct tsr_tile *tile, uint32_t index, bool every_sample)
{
    const struct tsr_pass_plane *plane = &tile->layout->planes[index];
    struct tsr_plane_state *state = &tile->planes[index];
    struct texels image = state->place == TSR_IN_IMAGE ? in_image(tile, index) : (struct texels){0};
    if (image.base) {
        copy(plane, in_memory(tile, index), image, tile->rect);
        tile->bytes_loaded += rect_bytes(tile, index, plane->surface.samples);
        set_resident(tile, index, true);
    } else if (state->place != TSR_RESIDENT) {
        const uint8_t *texel = state->place == TSR_CLEARED ? state->clear : plane->clear;
        fill(plane, in_memory(tile, index), every_sample ? plane->surface.samples : 1, texel, tile->rect);
        set_resident(tile, index, every_sample);
    } else if (every_sample) {
        expand_all(tile, index);
    }
    return (struct tsr_tile_plane){tile->memory + plane->texels, flags_of(tile, index)};
}

void tsr_tile_fill_margins(struct tsr_tile *tile, uint32_t index)
{
    const struct tsr_pass_plane *plane = &tile->layout->planes[index];
    const struct tsr_rect stamps = stamp_rect(tile);
    const struct tsr_rect whole = {tile->x + stamps.x0 * TSR_STAMP_WIDTH, tile->y + stamps.y0 * TSR_STAMP_HEIGHT,
                                   tile->x + stamps.x1 * TSR_STAMP_WIDTH, tile->y + stamps.y1 * TSR_STAMP_HEIGHT};
    struct tsr_rect margins[TSR_RECT_SIDES];
    tsr_rect_margins(whole, tile->rect, margins);
    for (uint32_t i = 0; i < TSR_RECT_SIDES; i++) {
        if (!tsr_rect_is_empty(margins[i]))
            fill_part(tile, index, plane->clear, margins[i]);
    }
}

void tsr_tile_clear(struct tsr_tile *tile, uint32_t index, const uint8_t *texel, struct tsr_rect rect)
{
    if (tsr_rect_contains(rect, tile->rect)) {
        tile->planes[index] = (struct tsr_plane_state){.place = TSR_CLEARED, .is_dirty = true, .clear = texel};
        return;
    }
    tsr_tile_acquire(tile, index, true);
    fill_part(tile, index, texel, rect);
    tile->planes[index].is_dirty = true;
}

void tsr_tile_store(struct tsr_tile *tile, uint32_t index)
{
    const struct tsr_pass_plane *plane = &tile->layout->planes[index];
    struct tsr_plane_state *state = &tile->planes[index];
    struct texels image = in_image(tile, index);
    if (!state->is_dirty || !image.base)
        return;
    if (state->place == TSR_CLEARED) {
        fill(plane, image, plane->surface.samples, state->clear, tile->rect);
    } else {
        expand_all(tile, index);
        copy(plane, image, in_memory(tile, index), tile->rect);
    }
    tile->bytes_stored += rect_bytes(tile, index, plane->surface.samples);
    state->is_dirty = false;
}

/* Where a plane that is not cleared can be read, without loading it. */
static struct texels read_in_place(struct tsr_tile *tile, uint32_t plane, uint32_t samples)
{
    if (tile->planes[plane].place == TSR_RESIDENT)
        return in_memory(tile, plane);
    tile->bytes_loaded += rect_bytes(tile, plane, samples);
    return in_image(tile, plane);
}

/* Equal samples resolve and expand to themselves. */
static bool pass_on_clear(struct tsr_tile *tile, const struct tsr_resolve *pair)
{
    if (tile->planes[pair->source].place != TSR_CLEARED)
        return false;
    tsr_tile_clear(tile, pair->target, tile->planes[pair->source].clear, tile->rect);
    return true;
}

void tsr_tile_expand(struct tsr_tile *tile, const struct tsr_resolve *expand)
{
    if (pass_on_clear(tile, expand))
        return;
    struct texels source = read_in_place(tile, expand->source, 1);
    if (!source.base)
        return;
    run(tile->layout->planes[expand->source].copy, in_memory(tile, expand->target), source, tile->rect);
    set_resident(tile, expand->target, false);
    tile->planes[expand->target].is_dirty = true;
}

struct resolving {
    struct tsr_tile *tile;
    struct texels target, source;
    size_t texel_size;
};

static void resolve_part(const struct resolving *r, const struct tsr_routine *routine, struct tsr_rect part)
{
    part = tsr_rect_intersect(part, r->tile->rect);
    if (!tsr_rect_is_empty(part))
        run(routine, at_part(r->tile, r->target, r->texel_size, part), at_part(r->tile, r->source, r->texel_size, part),
            part);
}

/* The columns of one row of stamps that need a real resolve, as bits. Each of them gets all of its samples. */
static uint32_t columns_to_resolve(struct tsr_tile *tile, uint32_t plane, int32_t row)
{
    uint32_t expanded = expanded_stamps(tile, plane, row);
    if (!expanded)
        return 0;
    uint32_t columns = bit_range(__builtin_ctz(expanded) & -RESOLVED_STAMPS,
                                 (int32_t)tsr_align(32 - __builtin_clz(expanded), RESOLVED_STAMPS));
    expand_stamps(tile, plane, row, columns & ~expanded);
    return columns;
}

/* Rows of stamps that need the same columns resolved go together. To their left and right, sample 0 is copied. */
static void resolve_expanded_stamps(const struct resolving *r, uint32_t plane, const struct tsr_routine *routine)
{
    struct tsr_tile *tile = r->tile;
    const struct tsr_routine *copier = tile->layout->planes[plane].copy;
    struct tsr_rect stamps = stamp_rect(tile);
    uint32_t columns = columns_to_resolve(tile, plane, stamps.y0);
    for (int32_t first = stamps.y0, row = first + 1; row <= stamps.y1; row++) {
        uint32_t next = row < stamps.y1 ? columns_to_resolve(tile, plane, row) : ~columns;
        if (next == columns)
            continue;
        int32_t y0 = tile->y + first * TSR_STAMP_HEIGHT, y1 = tile->y + row * TSR_STAMP_HEIGHT;
        int32_t x0 = tile->x + (columns ? __builtin_ctz(columns) * TSR_STAMP_WIDTH : 0);
        int32_t x1 = x0 + __builtin_popcount(columns) * TSR_STAMP_WIDTH;
        resolve_part(r, copier, (struct tsr_rect){tile->x, y0, x0, y1});
        resolve_part(r, routine, (struct tsr_rect){x0, y0, x1, y1});
        resolve_part(r, copier, (struct tsr_rect){x1, y0, tile->rect.x1, y1});
        first = row;
        columns = next;
    }
}

void tsr_tile_resolve(struct tsr_tile *tile, const struct tsr_resolve *resolve, const struct tsr_routine *routine,
                      bool to_image)
{
    if (pass_on_clear(tile, resolve))
        return;
    const struct tsr_pass_plane *source = &tile->layout->planes[resolve->source];
    const struct tsr_plane_state *state = &tile->planes[resolve->source];
    struct resolving r = {
        .tile = tile,
        .target = to_image ? in_image(tile, resolve->target) : in_memory(tile, resolve->target),
        .source = read_in_place(tile, resolve->source, routine ? source->surface.samples : 1),
        .texel_size = source->texel_size,
    };
    if (!r.target.base || !r.source.base)
        return;
    if (routine && state->place == TSR_RESIDENT && !state->is_expanded)
        resolve_expanded_stamps(&r, resolve->source, routine);
    else
        run(routine ? routine : tile->layout->planes[resolve->target].copy, r.target, r.source, tile->rect);

    if (to_image) {
        tile->bytes_stored += rect_bytes(tile, resolve->target, 1);
        tsr_tile_forget(tile, resolve->target);
    } else {
        set_resident(tile, resolve->target, false);
        tile->planes[resolve->target].is_dirty = true;
    }
}
