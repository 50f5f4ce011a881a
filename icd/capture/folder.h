/* The capture's files. Each has a body that only grows, and a tail that is written anew with it, so that the file is
 * whole whenever the process dies. */
#pragma once

#include "base/text.h"

enum tsr_capture_file { TSR_FILE_PAGE, TSR_FILE_JSON, TSR_FILE_TRACE, TSR_FILE_COUNT };

struct tsr_capture_folder {
    const char *path;
    bool is_open;
    bool has_failed; /* one message has said so, and nothing more is written */
    int directory;
    struct {
        int descriptor;
        size_t body_size;
        struct tsr_text pending; /* for the body */
    } files[TSR_FILE_COUNT];
};

/* A folder that another device is using, or that this process has used, is left alone: a numbered one inside it is
 * taken instead. */
void tsr_capture_folder_open(struct tsr_capture_folder *folder);
void tsr_capture_folder_close(struct tsr_capture_folder *folder);

/* Adds the pending text to the body, and writes the tail after it. */
void tsr_capture_folder_commit(struct tsr_capture_folder *folder, enum tsr_capture_file file,
                               const struct tsr_text *tail);

#define TSR_PICTURE_NAME "pictures/%u.png"
void tsr_capture_folder_add_picture(struct tsr_capture_folder *folder, uint32_t number, const struct tsr_text *png);
