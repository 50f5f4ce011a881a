/* Image instructions without a sampler. Coordinates outside the view read zeros and write nothing. */
#pragma once

#include "jit/image/context.h"

void tsr_emit_fetch(struct tsr_image_context *c, tsr_value result[4]);
void tsr_emit_write(struct tsr_image_context *c);
/* These two also take a null texture. */
void tsr_emit_texel_pointer(struct tsr_image_context *c, struct tsr_image_call *call);
void tsr_emit_image_query(struct tsr_image_context *c, tsr_value result[4]);
