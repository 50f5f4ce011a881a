#include "jit/cache/disk.h"

#include "base/folders.h"
#include "base/message.h"
#include "base/settings.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME_LENGTH 32 /* a hash in hexadecimal */
#define NAME_SIZE 64   /* with the suffix of a file that is being written */
#define BLOCK_SIZE 4096
#define NO_FILE (-1)

/* A record's sub-folder and file. */
struct location {
    char shelf[16], name[NAME_SIZE];
};

/* Builds share the folder, so the name covers the build too. */
static struct location locate(const struct tsr_disk_cache *cache, struct tsr_hash key)
{
    struct location location;
    struct tsr_hash hash = tsr_hash_append(key, cache->uuid, sizeof cache->uuid);
    (void)snprintf(location.shelf, sizeof location.shelf, "code-%x", (unsigned)(hash.low % TSR_DISK_SHELVES));
    (void)snprintf(location.name, sizeof location.name, "%016" PRIx64 "%016" PRIx64, hash.high, hash.low);
    return location;
}

/* The contents will be run, so nobody else may have been able to write them. */
static bool is_private(const struct stat *status)
{
    return status->st_uid == geteuid() && !(status->st_mode & (S_IWGRP | S_IWOTH));
}

static int open_private_folder(struct tsr_disk_cache *cache, int parent, const char *path, int flags)
{
    struct stat status;
    int folder = openat(parent, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC | flags);
    if (folder < 0 || (fstat(folder, &status) == 0 && is_private(&status)))
        return folder;
    close(folder);
    if (!atomic_exchange(&cache->is_refused, true))
        tsr_message("not using the cache folder %s, because other users can write to it", cache->folder);
    return NO_FILE;
}

static int open_shelf(struct tsr_disk_cache *cache, const char *name, bool creates)
{
    if (!cache->folder[0] || cache->is_refused)
        return NO_FILE;
    if (creates && access(cache->folder, F_OK) != 0)
        (void)tsr_make_folders(cache->folder, S_IRWXU);
    int folder = open_private_folder(cache, AT_FDCWD, cache->folder, 0);
    if (folder < 0)
        return NO_FILE;
    if (creates)
        (void)mkdirat(folder, name, S_IRWXU);
    int shelf = open_private_folder(cache, folder, name, O_NOFOLLOW);
    close(folder);
    return shelf;
}

static struct tsr_record *read_record(const struct tsr_disk_cache *cache, int file, struct tsr_hash key)
{
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode) || !is_private(&status))
        return NULL;
    size_t size = (size_t)status.st_size;
    struct tsr_record *record = size >= sizeof *record && size <= TSR_MAX_RECORD_SIZE ? malloc(size) : NULL;
    if (record && read(file, record, size) == status.st_size && tsr_record_check(record, size, cache->uuid) == size &&
        tsr_hash_equal(record->key, key))
        return record;
    free(record);
    return NULL;
}

struct tsr_record *tsr_disk_cache_find(struct tsr_disk_cache *cache, struct tsr_hash key)
{
    struct location location = locate(cache, key);
    int shelf = open_shelf(cache, location.shelf, false);
    if (shelf < 0)
        return NULL;
    int file = openat(shelf, location.name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    close(shelf);
    if (file < 0)
        return NULL;
    struct tsr_record *record = read_record(cache, file, key);
    if (record)
        (void)futimens(file, NULL); /* eviction goes by this time */
    close(file);
    return record;
}

/* What a file counts against the budget: whole blocks, and one even if it is empty. */
static uint64_t space_taken(uint64_t file_size)
{
    return tsr_align(TSR_MAX(file_size, 1), BLOCK_SIZE);
}

static bool is_earlier(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec < b.tv_sec : a.tv_nsec < b.tv_nsec;
}

/* The space that a shelf's files take, and the one that was used longest ago. */
struct survey {
    uint64_t size;
    char oldest[NAME_SIZE];
    struct timespec oldest_time;
};

/* Counts the cache's own files, with those that a killed process left half written. */
static struct survey survey_shelf(DIR *shelf)
{
    struct survey survey = {0};
    rewinddir(shelf);
    for (const struct dirent *entry; (entry = readdir(shelf));) {
        struct stat status;
        if (strspn(entry->d_name, "0123456789abcdef") != NAME_LENGTH || strlen(entry->d_name) >= NAME_SIZE ||
            fstatat(dirfd(shelf), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0 || S_ISDIR(status.st_mode))
            continue;
        survey.size += space_taken((uint64_t)status.st_size);
        if (!survey.oldest[0] || is_earlier(status.st_mtim, survey.oldest_time)) {
            memcpy(survey.oldest, entry->d_name, strlen(entry->d_name) + 1);
            survey.oldest_time = status.st_mtim;
        }
    }
    return survey;
}

static bool make_room(DIR *shelf, uint64_t needed, uint64_t budget)
{
    if (needed > budget)
        return false;
    for (;;) {
        struct survey survey = survey_shelf(shelf);
        if (survey.size <= budget - needed)
            return true;
        if (unlinkat(dirfd(shelf), survey.oldest, 0) != 0 && errno != ENOENT)
            return false;
    }
}

/* Readers see the whole file under its name, or none. A crash of the machine leaves what the checksum catches. */
static void write_record(int shelf, const char *name, const struct tsr_record *record)
{
    char temporary[NAME_SIZE];
    (void)snprintf(temporary, sizeof temporary, "%.*s.%d.part", NAME_LENGTH, name, gettid());
    (void)unlinkat(shelf, temporary, 0);
    int file = openat(shelf, temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return;
    bool is_whole = write(file, record, record->size) == (ssize_t)record->size;
    if (close(file) != 0 || !is_whole || renameat(shelf, temporary, shelf, name) != 0)
        (void)unlinkat(shelf, temporary, 0);
}

void tsr_disk_cache_add(struct tsr_disk_cache *cache, const struct tsr_record *record)
{
    /* Writing past the process's limit on file size would raise a signal. */
    struct rlimit limit;
    if (record->size > TSR_MAX_RECORD_SIZE || getrlimit(RLIMIT_FSIZE, &limit) != 0 || record->size > limit.rlim_cur)
        return;
    struct location location = locate(cache, record->key);
    int shelf = open_shelf(cache, location.shelf, true);
    if (shelf < 0)
        return;
    DIR *listing = fdopendir(shelf);
    if (!listing) {
        close(shelf);
        return;
    }
    if (make_room(listing, space_taken(record->size), cache->budget / TSR_DISK_SHELVES))
        write_record(shelf, location.name, record);
    closedir(listing);
}
