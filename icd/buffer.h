/* VkBuffer. */
#pragma once

#include "icd/memory.h"

struct tsr_buffer {
    struct tsr_object base;
    VkDeviceSize size;
    VkBufferUsageFlags2 usage;
    struct tsr_memory *memory;
    uint8_t *data; /* NULL until it is bound */
};

TSR_DEFINE_HANDLE(tsr_buffer, VkBuffer)

/* The number of bytes in a range, which may be VK_WHOLE_SIZE. It never reaches past the buffer. */
static inline VkDeviceSize tsr_buffer_range(const struct tsr_buffer *buffer, VkDeviceSize offset, VkDeviceSize range)
{
    return offset < buffer->size ? TSR_MIN(range, buffer->size - offset) : 0;
}
