/* Combines samples. Each format that can be resolved is a stream of 32-bit words that all hold the same fields, so
 * this works on any vector of bytes that starts at a component, and never sorts components into vectors. */
#pragma once

#include "jit/builder.h"
#include "jit/surface_routines.h"

#define TSR_MAX_RESOLVE_SIZE 64

/* `vector` is the type of the result: 8 words, or with AVX-512 also 16. `pointers` has the address of as many in each
 * sample, and `count` is a power of two. Only depth and stencil have a minimum and a maximum. */
tsr_value tsr_resolve_words(struct tsr_builder *b, enum tsr_surface_op op, VkFormat format, tsr_type vector,
                            const tsr_value *pointers, uint32_t count);
