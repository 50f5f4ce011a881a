/* VkSampler. A YCbCr conversion takes effect through the view, which must name an identical one. */
#pragma once

#include "icd/object.h"
#include "jit/texture.h"

struct tsr_sampler_object {
    struct tsr_object base;
    struct tsr_sampler sampler;
};

TSR_DEFINE_HANDLE(tsr_sampler_object, VkSampler)
