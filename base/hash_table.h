/* A chained table of nodes that live inside their owners, keyed by content hash. All zeros is an empty table. */
#pragma once

#include "base/hash.h"

struct tsr_hash_node {
    struct tsr_hash hash;
    struct tsr_hash_node *next;
};

struct tsr_hash_table {
    struct tsr_hash_node **buckets;
    size_t bucket_count, count;
};

struct tsr_hash_node *tsr_hash_table_find(const struct tsr_hash_table *table, struct tsr_hash hash);
/* False when out of memory. */
bool tsr_hash_table_add(struct tsr_hash_table *table, struct tsr_hash_node *node);
void tsr_hash_table_remove(struct tsr_hash_table *table, struct tsr_hash_node *node);
/* Walks the nodes in no set order, starting from NULL. */
struct tsr_hash_node *tsr_hash_table_next(const struct tsr_hash_table *table, const struct tsr_hash_node *node);
/* Leaves the nodes to their owners. */
void tsr_hash_table_finish(struct tsr_hash_table *table);
