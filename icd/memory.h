/* VkDeviceMemory. All of it is ordinary memory of the process, and a device address is a pointer. */
#pragma once

#include "icd/object.h"

enum tsr_memory_type { TSR_MEMORY_TYPE_HOST, TSR_MEMORY_TYPE_LAZY, TSR_MEMORY_TYPE_COUNT };

/* The alignment of every allocation, buffer and image. */
#define TSR_MEMORY_ALIGNMENT 64
/* This many bytes after an allocation that the driver made can be read, so a vector load may overhang a resource. */
#define TSR_MEMORY_PADDING 64
#define TSR_MAX_ALLOCATION_SIZE (UINT64_C(1) << 32)
#define TSR_PAGE_SIZE 4096
#define TSR_HOST_HANDLE_TYPES                                 \
    (VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT | \
     VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_MAPPED_FOREIGN_MEMORY_BIT_EXT)

struct tsr_memory {
    struct tsr_object base;
    uint8_t *data;
    VkDeviceSize size;
    enum tsr_memory_type type;
    bool zero_initialized; /* the program asked for zeros */
    bool imported;
    void *block;        /* what to free */
    size_t mapped_size; /* of the block, if it came from mmap */
};

TSR_DEFINE_HANDLE(tsr_memory, VkDeviceMemory)

/* Gives the memory the bytes that its size and type ask for. False if there are none. */
bool tsr_memory_allocate_bytes(struct tsr_memory *memory);
void tsr_memory_free_bytes(const struct tsr_memory *memory);

/* Fills the requirements and their pNext chain. */
void tsr_fill_memory_requirements(VkMemoryRequirements2 *requirements, VkDeviceSize size, uint32_t type_bits);
/* Gives the result of one bind to the VkBindMemoryStatus in `chain`, if there is one. */
void tsr_report_bind_status(const void *chain, VkResult result);
/* Fails, naming the resource, unless the range lies inside the memory. */
VkResult tsr_memory_check_range(const void *resource, const struct tsr_memory *memory, VkDeviceSize offset,
                                VkDeviceSize size);
