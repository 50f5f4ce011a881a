/* Reads and writes of single texels at integer coordinates. */
#pragma once

#include "jit/image/context.h"
#include "jit/texel.h"

/* The fields of a tsr_texture_level, scalar if all lanes have the same level. */
struct tsr_level {
    tsr_value index, width, height, offset, row_pitch, depth, layer_pitch;
};

/* Coordinates inside a level. `y`, `layer` and `sample` may be NULL. */
struct tsr_tap {
    tsr_value x, y, layer, sample;
    tsr_value counts; /* the lanes in which the texel matters */
    bool is_alone;    /* not one corner of a footprint */
};

/* `by_quad` says that the lanes of each quad have the same index. */
struct tsr_level tsr_load_level(struct tsr_image_context *c, tsr_value index, bool by_quad);
/* In bytes from the texture's base, for uncompressed formats. */
tsr_value tsr_tap_offset(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_tap *tap);

/* Reading has two steps, so that a filter can work on the raw words. For an unknown format the first does it all.
 * Decoding leaves bytes unscaled, and components unswizzled. */
uint32_t tsr_raw_texel_size(const struct tsr_image_context *c);
struct tsr_raw_texels tsr_read_tap(struct tsr_image_context *c, const struct tsr_level *level,
                                   const struct tsr_tap *tap);
void tsr_decode_tap(struct tsr_image_context *c, const struct tsr_raw_texels *raw, tsr_value rgba[4]);
/* Scales bytes and applies the view's swizzle. */
void tsr_finish_texel(struct tsr_image_context *c, tsr_value rgba[4]);

void tsr_write_tap(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_tap *tap,
                   const tsr_value rgba[4]);
/* Tells the view's observer and gives its answer, or true if it has none. Reading and writing a tap do this themselves.
 */
tsr_value tsr_observe_tap(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_tap *tap,
                          enum tsr_texel_use use);

/* The format of raw texels, which for a compressed one is that of its decoded blocks. */
const struct tsr_format *tsr_raw_format(VkFormat format);
struct tsr_texel_traits tsr_texel_traits(VkFormat format);
/* The same traits in generated code. */
tsr_value tsr_has_bytes(struct tsr_image_context *c);
tsr_value tsr_clamp_to_format(struct tsr_image_context *c, tsr_value x);

/* What an image routine calls to read or write texels of one format. */
VkResult tsr_texel_routine_request(struct tsr_jit *jit, VkFormat format, bool to_write, struct tsr_routine **routine);
