#include "base/hash_table.h"

#include <stdlib.h>

static size_t bucket_of(const struct tsr_hash_table *table, struct tsr_hash hash)
{
    return hash.low & (table->bucket_count - 1);
}

static void push(struct tsr_hash_table *table, struct tsr_hash_node *node)
{
    struct tsr_hash_node **bucket = &table->buckets[bucket_of(table, node->hash)];
    node->next = *bucket;
    *bucket = node;
    table->count++;
}

static bool grow(struct tsr_hash_table *table)
{
    struct tsr_hash_table larger = {.bucket_count = table->bucket_count ? table->bucket_count * 2 : 64};
    larger.buckets = (struct tsr_hash_node **)calloc(larger.bucket_count, sizeof *larger.buckets);
    if (!larger.buckets)
        return false;
    for (struct tsr_hash_node *node = tsr_hash_table_next(table, NULL), *next; node; node = next) {
        next = tsr_hash_table_next(table, node);
        push(&larger, node);
    }
    tsr_hash_table_finish(table);
    *table = larger;
    return true;
}

struct tsr_hash_node *tsr_hash_table_find(const struct tsr_hash_table *table, struct tsr_hash hash)
{
    struct tsr_hash_node *node = table->count ? table->buckets[bucket_of(table, hash)] : NULL;
    while (node && !tsr_hash_equal(node->hash, hash))
        node = node->next;
    return node;
}

bool tsr_hash_table_add(struct tsr_hash_table *table, struct tsr_hash_node *node)
{
    if (table->count == table->bucket_count && !grow(table))
        return false;
    push(table, node);
    return true;
}

void tsr_hash_table_remove(struct tsr_hash_table *table, struct tsr_hash_node *node)
{
    struct tsr_hash_node **place = &table->buckets[bucket_of(table, node->hash)];
    while (*place != node)
        place = &(*place)->next;
    *place = node->next;
    table->count--;
}

struct tsr_hash_node *tsr_hash_table_next(const struct tsr_hash_table *table, const struct tsr_hash_node *node)
{
    if (node && node->next)
        return node->next;
    for (size_t i = node ? bucket_of(table, node->hash) + 1 : 0; i < table->bucket_count; i++)
        if (table->buckets[i])
            return table->buckets[i];
    return NULL;
}

void tsr_hash_table_finish(struct tsr_hash_table *table)
{
    free((void *)table->buckets);
    *table = (struct tsr_hash_table){0};
}
