#include "jit/cache/store.h"

#include "base/util.h"

#include <stdlib.h>

struct entry {
    struct tsr_hash_node node;
    struct tsr_link link;
    struct tsr_record *record;
};

static struct tsr_record *record_of(struct tsr_link *link)
{
    return TSR_CONTAINER_OF(link, struct entry, link)->record;
}

void tsr_code_store_init(struct tsr_code_store *store, size_t budget)
{
    *store = (struct tsr_code_store){.lock = PTHREAD_MUTEX_INITIALIZER, .budget = budget};
    tsr_link_init(&store->entries);
}

static void shrink(struct tsr_code_store *store, size_t size)
{
    for (struct tsr_link *link = store->entries.next, *next; store->size > size; link = next) {
        struct entry *oldest = TSR_CONTAINER_OF(link, struct entry, link);
        next = link->next;
        store->size -= oldest->record->size;
        tsr_link_remove(link);
        tsr_hash_table_remove(&store->table, &oldest->node);
        free(oldest->record);
        free(oldest);
    }
}

void tsr_code_store_finish(struct tsr_code_store *store)
{
    shrink(store, 0);
    tsr_hash_table_finish(&store->table);
    pthread_mutex_destroy(&store->lock);
}

static void add_locked(struct tsr_code_store *store, const void *record, size_t size)
{
    struct tsr_hash key;
    memcpy(&key, (const char *)record + offsetof(struct tsr_record, key), sizeof key);
    if (size > TSR_MAX_RECORD_SIZE || tsr_hash_table_find(&store->table, key))
        return;
    struct entry *entry = malloc(sizeof *entry);
    if (!entry)
        return;
    *entry = (struct entry){.node.hash = key, .record = tsr_record_duplicate(record, size)};
    if (!entry->record || !tsr_hash_table_add(&store->table, &entry->node)) {
        free(entry->record);
        free(entry);
        return;
    }
    tsr_link_append(&store->entries, &entry->link);
    store->size += size;
    shrink(store, store->budget);
}

void tsr_code_store_add(struct tsr_code_store *store, const void *record, size_t size)
{
    pthread_mutex_lock(&store->lock);
    add_locked(store, record, size);
    pthread_mutex_unlock(&store->lock);
}

bool tsr_code_store_has(struct tsr_code_store *store, struct tsr_hash key)
{
    pthread_mutex_lock(&store->lock);
    bool is_there = tsr_hash_table_find(&store->table, key);
    pthread_mutex_unlock(&store->lock);
    return is_there;
}

struct tsr_record *tsr_code_store_find(struct tsr_code_store *store, struct tsr_hash key)
{
    pthread_mutex_lock(&store->lock);
    struct tsr_hash_node *node = tsr_hash_table_find(&store->table, key);
    struct tsr_record *record = node ? TSR_CONTAINER_OF(node, struct entry, node)->record : NULL;
    if (record)
        record = tsr_record_duplicate(record, record->size);
    pthread_mutex_unlock(&store->lock);
    return record;
}

static bool passes_filter(const struct tsr_record *record, const struct tsr_code_store *target,
                          enum tsr_merge_filter filter, struct tsr_hash shader)
{
    if (filter == TSR_MERGE_SHADER)
        return tsr_hash_equal(record->shader, shader);
    return filter == TSR_MERGE_ALL || tsr_hash_table_find(&target->table, record->shader);
}

void tsr_code_store_merge(struct tsr_code_store *target, struct tsr_code_store *source, enum tsr_merge_filter filter,
                          struct tsr_hash shader)
{
    if (target == source)
        return;
    /* Records move both ways between stores, so the locks go in the order of their addresses. */
    bool target_first = (uintptr_t)target < (uintptr_t)source;
    pthread_mutex_lock(&(target_first ? target : source)->lock);
    pthread_mutex_lock(&(target_first ? source : target)->lock);
    for (struct tsr_link *link = source->entries.next; link != &source->entries; link = link->next) {
        const struct tsr_record *record = record_of(link);
        if (passes_filter(record, target, filter, shader))
            add_locked(target, record, record->size);
    }
    pthread_mutex_unlock(&source->lock);
    pthread_mutex_unlock(&target->lock);
}

void tsr_code_store_read(struct tsr_code_store *store, const void *bytes, size_t size, const uint8_t uuid[VK_UUID_SIZE])
{
    const char *next = bytes;
    for (size_t length; (length = tsr_record_check(next, size, uuid)); next += length, size -= length)
        tsr_code_store_add(store, next, length);
}

bool tsr_code_store_write(struct tsr_code_store *store, void *bytes, size_t *size)
{
    size_t written = 0;
    pthread_mutex_lock(&store->lock);
    for (struct tsr_link *link = store->entries.next; link != &store->entries; link = link->next) {
        const struct tsr_record *record = record_of(link);
        if (bytes && record->size > *size - written)
            break;
        if (bytes)
            memcpy((char *)bytes + written, record, record->size);
        written += record->size;
    }
    bool is_complete = written == store->size;
    pthread_mutex_unlock(&store->lock);
    *size = written;
    return is_complete;
}
