/* Records on disk, a file for each, shared by all of a user's processes without locks. Every failure is a miss. */
#pragma once

#include "jit/cache/record.h"

#include <stdatomic.h>

/* The files are spread over this many sub-folders, each with an equal share of the budget. */
#define TSR_DISK_SHELVES 16

struct tsr_disk_cache {
    const char *folder; /* absolute, or empty for none */
    uint64_t budget;    /* bytes */
    uint8_t uuid[VK_UUID_SIZE];
    atomic_bool is_refused; /* others can write to it, and a message has said so */
};

/* A record on malloc, or NULL for a miss. */
struct tsr_record *tsr_disk_cache_find(struct tsr_disk_cache *cache, struct tsr_hash key);
/* Makes the folder if need be, and drops the least recently used files to stay within the budget. */
void tsr_disk_cache_add(struct tsr_disk_cache *cache, const struct tsr_record *record);
