/* The readers of stored code: the data of a VkPipelineCache after its header, and a file of the disk cache. */
#include "base/util.h"
#include "jit/cache/disk.h"
#include "jit/cache/store.h"
#include "tests/fuzz/seeds.h"

#include <fcntl.h>
#include <glob.h>
#include <unistd.h>

#define STORE_BUDGET 1024
#define REQUIRE(condition) ((condition) ? (void)0 : abort())

static const struct tsr_hash shader = {1, 0}, key = {2, 0};
static char folder[4096];
static struct tsr_disk_cache disk = {.folder = folder, .budget = 1 << 20, .uuid = {1, 2, 3}};
static glob_t entry; /* the one file in the disk cache */

static void remove_folder(void)
{
    unlink(entry.gl_pathv[0]);
    *strrchr(entry.gl_pathv[0], '/') = '\0';
    rmdir(entry.gl_pathv[0]);
    rmdir(folder);
    globfree(&entry);
}

int LLVMFuzzerInitialize(TSR_UNUSED int *count, char ***arguments)
{
    char bytes[2048], pattern[sizeof folder + 8];
    size_t size = 0;
    (void)snprintf(folder, sizeof folder, "%s/tessera-fuzz-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    REQUIRE(mkdtemp(folder));
    for (uint64_t i = 0; i < 8; i++) {
        struct tsr_hash own_key = i == 1 ? shader : (struct tsr_hash){key.low + i, 0};
        struct tsr_record *record = tsr_record_create(disk.uuid, own_key, shader, "Stands for an object file", 3 * i);
        if (i == 0)
            tsr_disk_cache_add(&disk, record);
        memcpy(bytes + size, record, record->size);
        size += record->size;
        fuzz_add_seed(*arguments, bytes, size);
        free(record);
    }
    (void)snprintf(pattern, sizeof pattern, "%s/*/*", folder);
    REQUIRE(glob(pattern, 0, NULL, &entry) == 0 && atexit(remove_folder) == 0);
    return 0;
}

static void read_as_pipeline_cache(const uint8_t *data, size_t size)
{
    struct tsr_code_store store, copy;
    tsr_code_store_init(&store, STORE_BUDGET);
    tsr_code_store_init(&copy, STORE_BUDGET);
    tsr_code_store_read(&store, data, size, disk.uuid);
    REQUIRE(store.size <= TSR_MIN(size, STORE_BUDGET));

    size_t written = store.size;
    uint8_t *bytes = malloc(written + 1);
    REQUIRE(tsr_code_store_write(&store, bytes, &written));
    tsr_code_store_read(&copy, bytes, written, disk.uuid);
    REQUIRE(copy.size == store.size);
    written /= 2;
    REQUIRE(tsr_code_store_write(&store, bytes, &written) == !store.size);
    free(bytes);

    tsr_code_store_finish(&copy);
    tsr_code_store_init(&copy, STORE_BUDGET / 2);
    for (enum tsr_merge_filter filter = TSR_MERGE_SHADER; filter <= TSR_MERGE_ALL; filter++)
        tsr_code_store_merge(&copy, &store, filter, shader);
    free(tsr_code_store_find(&copy, key));
    tsr_code_store_finish(&copy);
    tsr_code_store_finish(&store);
}

static void read_as_disk_entry(const uint8_t *data, size_t size)
{
    int file = open(entry.gl_pathv[0], O_WRONLY);
    REQUIRE(write(file, data, size) == (ssize_t)size && ftruncate(file, (off_t)size) == 0 && close(file) == 0);
    struct tsr_record *record = tsr_disk_cache_find(&disk, key);
    REQUIRE(!record || (record->size == size && tsr_hash_equal(record->key, key) && memcmp(record, data, size) == 0));
    free(record);
}

/* No mutation guesses a checksum, so each input is read a second time with its checksums put right. */
static void repair_checksums(uint8_t *data, size_t size)
{
    const size_t start = offsetof(struct tsr_record, uuid);
    for (struct tsr_record header; size >= sizeof header; data += header.size, size -= header.size) {
        memcpy(&header, data, sizeof header);
        if (header.size < start || header.size > size)
            return;
        header.checksum = tsr_hash_bytes(data + start, header.size - start);
        memcpy(data, &header, start);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_as_pipeline_cache(data, size);
    read_as_disk_entry(data, size);
    if (!size)
        return 0;
    uint8_t *repaired = memcpy(malloc(size), data, size);
    repair_checksums(repaired, size);
    read_as_pipeline_cache(repaired, size);
    read_as_disk_entry(repaired, size);
    free(repaired);
    return 0;
}
