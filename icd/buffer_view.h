/* VkBufferView. */
#pragma once

#include "icd/object.h"
#include "jit/texture.h"

struct tsr_buffer_view {
    struct tsr_object base;
    struct tsr_texture texture;
};

TSR_DEFINE_HANDLE(tsr_buffer_view, VkBufferView)
