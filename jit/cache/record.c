#include "jit/cache/record.h"

#include "base/util.h"

#include <stdlib.h>

_Static_assert(sizeof(struct tsr_record) == 80, "a new layout needs a new TSR_RECORD_VERSION");

static const char magic[4] = {'T', 'S', 'R', 'C'};

static struct tsr_hash checksum(const void *bytes, size_t size)
{
    size_t start = offsetof(struct tsr_record, uuid);
    return tsr_hash_bytes((const char *)bytes + start, size - start);
}

struct tsr_record *tsr_record_create(const uint8_t uuid[VK_UUID_SIZE], struct tsr_hash key, struct tsr_hash shader,
                                     const void *code, size_t code_size)
{
    struct tsr_record *record = malloc(sizeof *record + code_size);
    if (!record)
        return NULL;
    *record = (struct tsr_record){
        .version = TSR_RECORD_VERSION, .size = sizeof *record + code_size, .key = key, .shader = shader};
    memcpy(record->magic, magic, sizeof magic);
    memcpy(record->uuid, uuid, VK_UUID_SIZE);
    if (code_size)
        memcpy(record->code, code, code_size);
    record->checksum = checksum(record, record->size);
    return record;
}

struct tsr_record *tsr_record_duplicate(const void *record, size_t size)
{
    struct tsr_record *copy = malloc(size);
    return copy ? memcpy(copy, record, size) : NULL;
}

size_t tsr_record_check(const void *bytes, size_t size, const uint8_t uuid[VK_UUID_SIZE])
{
    struct tsr_record header;
    if (size < sizeof header)
        return 0;
    memcpy(&header, bytes, sizeof header);
    bool is_ours = memcmp(header.magic, magic, sizeof magic) == 0 && header.version == TSR_RECORD_VERSION &&
                   memcmp(header.uuid, uuid, VK_UUID_SIZE) == 0;
    if (!is_ours || header.size < sizeof header || header.size > TSR_MIN(size, TSR_MAX_RECORD_SIZE))
        return 0;
    return tsr_hash_equal(header.checksum, checksum(bytes, header.size)) ? header.size : 0;
}
