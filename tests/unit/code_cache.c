/* Stored code: records, the store in memory, and the cache on disk. */
#include "base/util.h"
#include "jit/cache/disk.h"
#include "jit/cache/store.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define CODE_SIZE 3000
#define RECORD_SIZE (sizeof(struct tsr_record) + CODE_SIZE)
#define BLOCK_SIZE 4096
#define NOBODY 65534

static const uint8_t uuid[VK_UUID_SIZE] = {1}, other_uuid[VK_UUID_SIZE] = {2};

static struct tsr_hash key_of(uint64_t number)
{
    return (struct tsr_hash){number, 7};
}

/* Odd and even numbers belong to the shaders with the keys 1001 and 1000. */
static struct tsr_record *make_record(uint64_t number)
{
    uint8_t code[CODE_SIZE];
    for (size_t i = 0; i < sizeof code; i++)
        code[i] = (uint8_t)(i * 3 + number);
    return tsr_record_create(uuid, key_of(number), key_of(1000 + number % 2), code, sizeof code);
}

/* Frees what was found, which must be right if it is anything. */
static bool is_hit(struct tsr_record *found, uint64_t number)
{
    if (!found)
        return false;
    struct tsr_record *expected = make_record(number);
    assert_memory_equal(found, expected, RECORD_SIZE);
    free(expected);
    free(found);
    return true;
}

static void any_damage_spoils_a_record(TSR_UNUSED void **state)
{
    struct tsr_record *record = make_record(0);
    uint8_t *bytes = (uint8_t *)record;
    assert_int_equal(tsr_record_check(record, RECORD_SIZE, uuid), RECORD_SIZE);
    assert_int_equal(tsr_record_check(record, RECORD_SIZE, other_uuid), 0);
    for (size_t i = 0; i < RECORD_SIZE; i++) {
        assert_int_equal(tsr_record_check(record, i, uuid), 0);
        for (int bit = 0; bit < 8; bit++) {
            bytes[i] ^= 1 << bit;
            assert_int_equal(tsr_record_check(record, RECORD_SIZE, uuid), 0);
            bytes[i] ^= 1 << bit;
        }
    }
    free(record);
}

static void add_to_store(struct tsr_code_store *store, uint64_t first, uint64_t count)
{
    for (uint64_t number = first; number < first + count; number++) {
        struct tsr_record *record = make_record(number);
        tsr_code_store_add(store, record, record->size);
        free(record);
    }
}

/* Bit i is set if the store has record i. */
static uint32_t contents(struct tsr_code_store *store)
{
    uint32_t bits = 0;
    for (uint32_t i = 0; i < 32; i++)
        bits |= (uint32_t)is_hit(tsr_code_store_find(store, key_of(i)), i) << i;
    return bits;
}

static void store_drops_its_oldest_records(TSR_UNUSED void **state)
{
    struct tsr_code_store store;
    tsr_code_store_init(&store, 4 * RECORD_SIZE);
    add_to_store(&store, 0, 10);
    add_to_store(&store, 8, 1);
    assert_int_equal(contents(&store), 0x3c0);
    tsr_code_store_finish(&store);
}

static void store_writes_and_reads_whole_records(TSR_UNUSED void **state)
{
    struct tsr_code_store store, copy;
    tsr_code_store_init(&store, SIZE_MAX);
    tsr_code_store_init(&copy, SIZE_MAX);
    add_to_store(&store, 0, 4);
    uint8_t bytes[4 * RECORD_SIZE + 1], *unaligned = bytes + 1;
    size_t size = 4 * RECORD_SIZE - 1;
    assert_false(tsr_code_store_write(&store, unaligned, &size));
    assert_int_equal(size, 3 * RECORD_SIZE);
    assert_true(tsr_code_store_write(&store, NULL, &size));
    assert_true(tsr_code_store_write(&store, unaligned, &size));

    tsr_code_store_read(&copy, unaligned, size, other_uuid);
    assert_int_equal(contents(&copy), 0);
    tsr_code_store_read(&copy, unaligned, 3 * RECORD_SIZE - 1, uuid);
    assert_int_equal(contents(&copy), 0x3);
    tsr_code_store_read(&copy, unaligned, size, uuid);
    assert_int_equal(contents(&copy), 0xf);
    tsr_code_store_finish(&copy);
    tsr_code_store_finish(&store);
}

static void stores_merge_by_shader(TSR_UNUSED void **state)
{
    static const uint32_t expected[] = {
        [TSR_MERGE_SHADER] = 0x5, [TSR_MERGE_KNOWN_SHADERS] = 0xa, [TSR_MERGE_ALL] = 0xf};
    struct tsr_code_store source, target;
    tsr_code_store_init(&source, SIZE_MAX);
    add_to_store(&source, 0, 4);
    for (enum tsr_merge_filter filter = 0; filter < TSR_COUNT_OF(expected); filter++) {
        tsr_code_store_init(&target, SIZE_MAX);
        add_to_store(&target, 1001, 1);
        tsr_code_store_merge(&target, &source, filter, key_of(1000));
        assert_int_equal(contents(&target), expected[filter]);
        tsr_code_store_finish(&target);
    }
    tsr_code_store_finish(&source);
}

struct fixture {
    char root[64], folder[128];
    struct tsr_disk_cache cache;
    glob_t files;
};

static int make_root(void **state)
{
    struct fixture *f = *state = calloc(1, sizeof *f);
    *f = (struct fixture){.root = "/tmp/tessera-test-XXXXXX", .cache = {.folder = f->folder, .budget = 1 << 24}};
    memcpy(f->cache.uuid, uuid, sizeof uuid);
    assert_non_null(mkdtemp(f->root));
    (void)snprintf(f->folder, sizeof f->folder, "%s/not yet/thère", f->root);
    return 0;
}

static int remove_one(const char *path, TSR_UNUSED const struct stat *status, TSR_UNUSED int type,
                      TSR_UNUSED struct FTW *walk)
{
    return remove(path);
}

static int remove_root(void **state)
{
    struct fixture *f = *state;
    int result = nftw(f->root, remove_one, 8, FTW_DEPTH | FTW_PHYS);
    globfree(&f->files);
    free(f);
    return result;
}

static size_t list_files(struct fixture *f)
{
    char pattern[sizeof f->folder + 8];
    (void)snprintf(pattern, sizeof pattern, "%s/*/*", f->folder);
    globfree(&f->files);
    return glob(pattern, 0, NULL, &f->files) == 0 ? f->files.gl_pathc : 0;
}

static void add(struct fixture *f, uint64_t number)
{
    struct tsr_record *record = make_record(number);
    tsr_disk_cache_add(&f->cache, record);
    free(record);
}

static bool has(struct fixture *f, uint64_t number)
{
    return is_hit(tsr_disk_cache_find(&f->cache, key_of(number)), number);
}

/* Adds record 0 and gives its path. */
static char *add_only_file(struct fixture *f)
{
    add(f, 0);
    assert_true(has(f, 0));
    assert_int_equal(list_files(f), 1);
    return f->files.gl_pathv[0];
}

static mode_t mode_of(const char *path)
{
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    return status.st_mode & 0777;
}

static void disk_cache_is_private_and_for_one_build(void **state)
{
    struct fixture *f = *state;
    assert_false(has(f, 0));
    assert_int_equal(access(f->folder, F_OK), -1);
    mode_t mask = umask(0);
    assert_int_equal(mode_of(add_only_file(f)), 0600);
    assert_int_equal(mode_of(f->folder), 0700);
    umask(mask);
    assert_false(has(f, 1));
    memcpy(f->cache.uuid, other_uuid, sizeof other_uuid);
    assert_false(has(f, 0));
}

static void damaged_file_is_a_miss_and_is_replaced(void **state)
{
    static const off_t sizes[] = {0, 10, RECORD_SIZE - 1, RECORD_SIZE + 1, (off_t)1 << 32};
    struct fixture *f = *state;
    for (size_t i = 0; i < TSR_COUNT_OF(sizes); i++) {
        assert_int_equal(truncate(add_only_file(f), sizes[i]), 0);
        assert_false(has(f, 0));
    }
    struct tsr_record *another = make_record(1);
    int file = open(add_only_file(f), O_WRONLY);
    assert_int_equal(write(file, another, RECORD_SIZE), RECORD_SIZE);
    close(file);
    free(another);
    assert_false(has(f, 0));

    const char *path = add_only_file(f);
    assert_true(unlink(path) == 0 && mkfifo(path, 0600) == 0);
    assert_false(has(f, 0));
    add_only_file(f);
}

static void what_others_can_write_is_refused(void **state)
{
    struct fixture *f = *state;
    assert_int_equal(chmod(add_only_file(f), 0620), 0);
    assert_false(has(f, 0));

    char *shelf = add_only_file(f);
    *strrchr(shelf, '/') = '\0';
    const char *folders[] = {shelf, f->folder};
    for (size_t i = 0; i < TSR_COUNT_OF(folders); i++) {
        for (mode_t mode = 0702; mode <= 0720; mode += 0720 - 0702) {
            assert_int_equal(chmod(folders[i], mode), 0);
            assert_false(has(f, 0));
            add(f, 1);
            assert_int_equal(chmod(folders[i], 0755), 0);
            f->cache.is_refused = false;
            assert_true(has(f, 0));
            assert_false(has(f, 1));
        }
    }
    if (chown(f->folder, NOBODY, NOBODY) == 0)
        assert_false(has(f, 0));
}

static void disk_cache_keeps_to_its_budget(void **state)
{
    enum { FILES = 4 * TSR_DISK_SHELVES };
    struct fixture *f = *state;
    f->cache.budget = (uint64_t)FILES * BLOCK_SIZE;
    char leftover[256];
    (void)snprintf(leftover, sizeof leftover, "%s.1.part", add_only_file(f));
    close(open(leftover, O_CREAT | O_WRONLY, 0600));
    for (uint64_t number = 1; number < (uint64_t)8 * FILES; number++) {
        /* A file's time is too coarse to order these, so all but the one that is then used are made old. */
        for (size_t i = list_files(f); i--;)
            utimensat(AT_FDCWD, f->files.gl_pathv[i],
                      (struct timespec[]){{1, 0}, {!strstr(f->files.gl_pathv[i], ".part"), 0}}, 0);
        assert_true(has(f, 0));
        add(f, number);
        assert_true(has(f, number));
    }
    assert_int_equal(list_files(f), FILES);
    assert_int_equal(access(leftover, F_OK), -1);
}

static void expect_success(pid_t child)
{
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void unwritable_folder_costs_only_the_entry(void **state)
{
    struct fixture *f = *state;
    pid_t child = fork();
    if (!child) {
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){RECORD_SIZE / 2, RECORD_SIZE / 2});
        add(f, 0);
        _exit(has(f, 0) || list_files(f));
    }
    expect_success(child);

    child = fork();
    if (!child) {
        /* Root may write anywhere. */
        if (geteuid() == 0 && (chown(f->root, NOBODY, NOBODY) != 0 || setuid(NOBODY) != 0))
            _exit(0);
        char *shelf = add_only_file(f);
        *strrchr(shelf, '/') = '\0';
        bool is_right = chmod(shelf, 0500) == 0 && chmod(f->folder, 0500) == 0;
        for (uint64_t number = 1; number < 50; number++) {
            add(f, number);
            is_right &= !has(f, number) && has(f, 0);
        }
        _exit(chmod(f->folder, 0700) || chmod(shelf, 0700) || !is_right);
    }
    expect_success(child);
}

static void churn(struct fixture *f, uint64_t step, uint64_t rounds)
{
    for (uint64_t i = 0; i < rounds; i++) {
        add(f, i * step % 100);
        has(f, i * 7 % 100);
    }
}

static void processes_share_it_and_may_die(void **state)
{
    struct fixture *f = *state;
    f->cache.budget = (uint64_t)2 * TSR_DISK_SHELVES * BLOCK_SIZE;
    pid_t children[4];
    for (size_t i = 0; i < TSR_COUNT_OF(children); i++) {
        children[i] = fork();
        if (!children[i]) {
            /* A wrong record must end the child, not go on to the next test. */
            setenv("CMOCKA_TEST_ABORT", "1", true);
            churn(f, 2 * i + 1, i % 2 ? 100000 : 300);
            _exit(0);
        }
    }
    for (size_t i = 0; i < TSR_COUNT_OF(children); i += 2) {
        int status;
        expect_success(children[i]);
        kill(children[i + 1], SIGKILL);
        waitpid(children[i + 1], &status, 0);
        assert_true(status == SIGKILL || status == 0);
    }
    for (uint64_t number = 0; number < 100; number++) {
        has(f, number);
        add(f, number);
        assert_true(has(f, number));
    }
    assert_true(list_files(f) <= (size_t)2 * TSR_DISK_SHELVES);
}

#define DISK_TEST(name) cmocka_unit_test_setup_teardown(name, make_root, remove_root)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_damage_spoils_a_record),
        cmocka_unit_test(store_drops_its_oldest_records),
        cmocka_unit_test(store_writes_and_reads_whole_records),
        cmocka_unit_test(stores_merge_by_shader),
        DISK_TEST(disk_cache_is_private_and_for_one_build),
        DISK_TEST(damaged_file_is_a_miss_and_is_replaced),
        DISK_TEST(what_others_can_write_is_refused),
        DISK_TEST(disk_cache_keeps_to_its_budget),
        DISK_TEST(unwritable_folder_costs_only_the_entry),
        DISK_TEST(processes_share_it_and_may_die),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
