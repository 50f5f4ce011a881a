/* What the vertex and geometry routines share. */
#pragma once

#include "jit/builder.h"
#include "jit/vertex.h"

/* Fills one block of varyings and one of controls. */
void tsr_store_outputs(struct tsr_builder *b, const struct tsr_output_layout *layout,
                       const tsr_value outputs[TSR_SLOT_COUNT], tsr_value varyings, tsr_value controls);
