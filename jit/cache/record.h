/* The stored form of compiled code, the same in memory, in a VkPipelineCache and on disk. */
#pragma once

#include "base/hash.h"

#include <vulkan/vulkan_core.h>

#define TSR_RECORD_VERSION 1
#define TSR_MAX_RECORD_SIZE ((size_t)4 << 20)

/* Little-endian, without padding. The object file follows. */
struct tsr_record {
    char magic[4]; /* "TSRC" */
    uint32_t version;
    uint64_t size;              /* with this header */
    struct tsr_hash checksum;   /* of all that follows it */
    uint8_t uuid[VK_UUID_SIZE]; /* of the build and the instruction set */
    struct tsr_hash key;
    struct tsr_hash shader; /* zero for a routine that has none */
    uint8_t code[];
};

static inline size_t tsr_record_code_size(const struct tsr_record *record)
{
    return record->size - sizeof *record;
}

/* Records are on malloc. These give NULL when out of memory. */
struct tsr_record *tsr_record_create(const uint8_t uuid[VK_UUID_SIZE], struct tsr_hash key, struct tsr_hash shader,
                                     const void *code, size_t code_size);
struct tsr_record *tsr_record_duplicate(const void *record, size_t size);

/* The size of the record that `bytes` starts with, or 0 if it is damaged, cut short or from another build. `bytes`
 * needs no alignment. */
size_t tsr_record_check(const void *bytes, size_t size, const uint8_t uuid[VK_UUID_SIZE]);
