#include "icd/capture/folder.h"

#include "base/folders.h"
#include "base/hash.h"
#include "base/message.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOST_DEVICES 10000

static const char *const file_names[TSR_FILE_COUNT] = {"index.html", "capture.json", "trace.json"};

static void fail(struct tsr_capture_folder *folder)
{
    if (!folder->has_failed)
        tsr_message("TESSERA_CAPTURE: cannot write to %s: %m; going on without a capture", folder->path);
    folder->has_failed = true;
}

/* Makes the folders on the way too. Returns a descriptor, or -1. */
static int open_directory(const char *path, uint32_t number)
{
    struct tsr_text whole = {0};
    tsr_text_add(&whole, "%s/", path);
    if (number > 1)
        tsr_text_add(&whole, "device-%u/", number);
    /* This error says more than the ENOENT that follows from it. */
    const int mkdir_error = tsr_make_folders(tsr_text_string(&whole), 0777);
    errno = ENOMEM;
    const int directory = whole.failed ? -1 : open(whole.bytes, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0 && errno == ENOENT && mkdir_error)
        errno = mkdir_error;
    tsr_text_finish(&whole);
    return directory;
}

static bool claim_directory(struct tsr_capture_folder *folder)
{
    /* Only the same path counts, so that a process can capture to one folder after another. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static struct tsr_hash last_path;
    static uint32_t last_number;
    const struct tsr_hash path = tsr_hash_bytes(folder->path, strlen(folder->path));
    pthread_mutex_lock(&lock);
    uint32_t number = tsr_hash_equal(path, last_path) ? last_number : 0;
    while ((folder->directory = open_directory(folder->path, ++number)) >= 0 && number < MOST_DEVICES &&
           flock(folder->directory, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        close(folder->directory);
    last_path = path;
    last_number = number;
    pthread_mutex_unlock(&lock);
    return folder->directory >= 0;
}

static int create_file(const struct tsr_capture_folder *folder, const char *name)
{
    return openat(folder->directory, name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
}

void tsr_capture_folder_open(struct tsr_capture_folder *folder)
{
    folder->is_open = true;
    bool is_good = claim_directory(folder) && (mkdirat(folder->directory, "pictures", 0777) == 0 || errno == EEXIST);
    for (uint32_t i = 0; i < TSR_FILE_COUNT; i++) {
        folder->files[i].descriptor = is_good ? create_file(folder, file_names[i]) : -1;
        is_good = folder->files[i].descriptor >= 0;
    }
    if (!is_good)
        fail(folder);
}

void tsr_capture_folder_close(struct tsr_capture_folder *folder)
{
    for (uint32_t i = 0; i < TSR_FILE_COUNT; i++) {
        if (folder->is_open && folder->files[i].descriptor >= 0)
            close(folder->files[i].descriptor);
        tsr_text_finish(&folder->files[i].pending);
    }
    if (folder->is_open && folder->directory >= 0)
        close(folder->directory);
}

static bool write_all(int descriptor, const struct tsr_text *text, size_t offset)
{
    errno = ENOMEM;
    for (size_t done = 0; !text->failed && done < text->length;) {
        const ssize_t count = pwrite(descriptor, text->bytes + done, text->length - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return false;
        done += (size_t)TSR_MAX(count, 0);
    }
    return !text->failed;
}

void tsr_capture_folder_commit(struct tsr_capture_folder *folder, enum tsr_capture_file index,
                               const struct tsr_text *tail)
{
    struct tsr_text *pending = &folder->files[index].pending;
    const size_t offset = folder->files[index].body_size;
    const int descriptor = folder->files[index].descriptor;
    folder->files[index].body_size += pending->length;
    pending->failed |= tail->failed;
    tsr_text_add_bytes(pending, tail->bytes, tail->length);
    if (!folder->has_failed &&
        (!write_all(descriptor, pending, offset) || ftruncate(descriptor, (off_t)(offset + pending->length)) != 0))
        fail(folder);
    tsr_text_finish(pending);
}

void tsr_capture_folder_add_picture(struct tsr_capture_folder *folder, uint32_t number, const struct tsr_text *png)
{
    if (folder->has_failed)
        return;
    char name[32];
    (void)snprintf(name, sizeof name, TSR_PICTURE_NAME, number);
    const int descriptor = create_file(folder, name);
    if (descriptor < 0 || !write_all(descriptor, png, 0))
        fail(folder);
    if (descriptor >= 0)
        close(descriptor);
}
