/* Image instructions with a sampler. */
#pragma once

#include "jit/image/context.h"

void tsr_emit_sample(struct tsr_image_context *c, tsr_value result[4]);
void tsr_emit_gather(struct tsr_image_context *c, tsr_value result[4]);
void tsr_emit_lod_query(struct tsr_image_context *c, tsr_value result[4]);
