/* Records in memory, by key. Thread-safe. Where memory is short a record is dropped, which costs a compilation. */
#pragma once

#include "base/hash_table.h"
#include "base/list.h"
#include "jit/cache/record.h"

#include <pthread.h>

struct tsr_code_store {
    pthread_mutex_t lock;
    struct tsr_hash_table table;
    struct tsr_link entries; /* the least recently added first; they go when `budget` is exceeded */
    size_t size, budget;     /* bytes of records */
};

void tsr_code_store_init(struct tsr_code_store *store, size_t budget);
void tsr_code_store_finish(struct tsr_code_store *store);

/* Copies a sound record, which needs no alignment, unless the store has one with its key. */
void tsr_code_store_add(struct tsr_code_store *store, const void *record, size_t size);
bool tsr_code_store_has(struct tsr_code_store *store, struct tsr_hash key);
/* A copy, or NULL. */
struct tsr_record *tsr_code_store_find(struct tsr_code_store *store, struct tsr_hash key);

/* Which records tsr_code_store_merge takes: those of `shader`, those whose shader is a key of the target, or all. */
enum tsr_merge_filter { TSR_MERGE_SHADER, TSR_MERGE_KNOWN_SHADERS, TSR_MERGE_ALL };
void tsr_code_store_merge(struct tsr_code_store *target, struct tsr_code_store *source, enum tsr_merge_filter filter,
                          struct tsr_hash shader);

/* Adds the records at the start of `bytes`, up to the first that is not sound. */
void tsr_code_store_read(struct tsr_code_store *store, const void *bytes, size_t size,
                         const uint8_t uuid[VK_UUID_SIZE]);
/* Writes the whole records that fit in `*size`, sets that to the bytes written, and says whether they all fit. With
 * NULL `bytes` it gives the size of them all. */
bool tsr_code_store_write(struct tsr_code_store *store, void *bytes, size_t *size);
