/* 128-bit content hashes, the keys of all caches. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct tsr_hash {
    uint64_t low, high;
};

struct tsr_hash tsr_hash_bytes(const void *data, size_t size);
struct tsr_hash tsr_hash_append(struct tsr_hash prefix, const void *data, size_t size);

static inline bool tsr_hash_equal(struct tsr_hash a, struct tsr_hash b)
{
    return a.low == b.low && a.high == b.high;
}
