/* Combines samples. Each format that can be resolved is a stream of 32-bit words that all hold the same fields, so
 * this works on any 32 bytes that start at a component, and never sorts components into vectors. */
#pragma once

#include "jit/builder.h"
#include "jit/surface_routines.h"

/* `pointers` has the address of 32 bytes in each sample, and `count` is a power of two. The result is a vi32. */
tsr_value tsr_resolve_words(struct tsr_builder *b, enum tsr_surface_op op, VkFormat format, const tsr_value *pointers,
                            uint32_t count);
