/* One worker's tile memory. A plane comes into it only when a command needs its texels. */
#pragma once

#include "rasterizer/tiles/layout.h"

/* Where the texels of a plane are, in the tile in hand. */
struct tsr_plane_state {
    enum { TSR_IN_IMAGE, TSR_CLEARED, TSR_RESIDENT } place;
    bool is_dirty;        /* it differs from the image */
    bool is_expanded;     /* every stamp is known to have all of its samples */
    const uint8_t *clear; /* the texel of a cleared plane */
};

/* Everything acts on `rect`, which is a whole tile, a part of one, or any size while no plane becomes resident. */
struct tsr_tile {
    const struct tsr_tile_layout *layout;
    uint8_t *memory;
    struct tsr_plane_state *planes;
    int32_t x, y; /* of the first texel in memory */
    struct tsr_rect rect;
    uint32_t layer;
    uint64_t bytes_loaded, bytes_stored;
};

/* Drops whatever has not been stored. */
static inline void tsr_tile_forget(struct tsr_tile *tile, uint32_t plane)
{
    tile->planes[plane] = (struct tsr_plane_state){.place = TSR_IN_IMAGE};
}

/* `texel` must last as long as the visit. */
void tsr_tile_clear(struct tsr_tile *tile, uint32_t plane, const uint8_t *texel, struct tsr_rect rect);
/* Makes the plane resident. Without `every_sample`, a stamp whose flag is clear has sample 0 only. */
struct tsr_tile_plane tsr_tile_acquire(struct tsr_tile *tile, uint32_t plane, bool every_sample);
/* Helper invocations read whole stamps of an input attachment. This gives a value to the texels of a resident plane
 * that share a stamp with `rect` and lie outside it, where an earlier tile's would be. */
void tsr_tile_fill_margins(struct tsr_tile *tile, uint32_t plane);
/* Brings the image up to date. */
void tsr_tile_store(struct tsr_tile *tile, uint32_t plane);
/* Gives every sample of the target the value of the single-sampled source. */
void tsr_tile_expand(struct tsr_tile *tile, const struct tsr_resolve *expand);
/* `routine` is NULL for sample zero. With `to_image` the target does not pass through tile memory. */
void tsr_tile_resolve(struct tsr_tile *tile, const struct tsr_resolve *resolve, const struct tsr_routine *routine,
                      bool to_image);
