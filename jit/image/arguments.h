/* How a shader calls an image routine. */
#pragma once

#include "jit/texture.h"

struct tsr_image_arguments {
    float result[4][TSR_LANES];
    int32_t mask[TSR_LANES], observed[TSR_LANES];
    float operands[][TSR_LANES]; /* only those that the instruction has, coordinates first */
};

/* `self` is the routine's own entry point. */
typedef void tsr_image_routine(struct tsr_image_arguments *arguments, const struct tsr_texture *texture,
                               const struct tsr_sampler *sampler, struct tsr_thread *thread, void *self);
