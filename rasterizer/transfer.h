/* Work on whole surfaces outside a pass. Large jobs use every worker. Where two surfaces differ in size, the part that
 * both have is used. */
#pragma once

#include "formats/surface.h"
#include "jit/surface_routines.h"
#include "rasterizer/renderer.h"

/* These need no compiled code. With a NULL pool they run on the caller, from any thread. */
void tsr_copy_bytes(struct tsr_pool *pool, uint8_t *target, const uint8_t *source, size_t size);
void tsr_fill_words(struct tsr_pool *pool, uint8_t *target, uint32_t word, size_t size);
/* The formats' blocks have the same size in bytes. */
void tsr_copy_surface(struct tsr_pool *pool, const struct tsr_surface *target, const struct tsr_surface *source);

/* Every sample gets the packed `texel`. */
VkResult tsr_fill_surface(struct tsr_renderer *renderer, const struct tsr_surface *target, const uint8_t *texel);
/* The samples are read in the source's format. */
VkResult tsr_resolve_surface(struct tsr_renderer *renderer, enum tsr_surface_op op, const struct tsr_surface *target,
                             const struct tsr_surface *source);

/* Corners may be in either order, which mirrors. Their z counts layers, and filtering runs across layers too. */
struct tsr_blit {
    struct tsr_surface target, source;
    VkOffset3D target_corners[2], source_corners[2];
    bool linear;
};
VkResult tsr_blit_surface(struct tsr_renderer *renderer, const struct tsr_blit *blit);
