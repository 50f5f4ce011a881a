#include "base/hash.h"

#ifndef XXH_INLINE_ALL
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

struct tsr_hash tsr_hash_bytes(const void *data, size_t size)
{
    XXH128_hash_t hash = XXH3_128bits(size ? data : "", size);
    return (struct tsr_hash){hash.low64, hash.high64};
}

struct tsr_hash tsr_hash_append(struct tsr_hash prefix, const void *data, size_t size)
{
    struct tsr_hash pair[2] = {prefix, tsr_hash_bytes(data, size)};
    return tsr_hash_bytes(pair, sizeof pair);
}
