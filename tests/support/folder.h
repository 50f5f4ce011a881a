/* Temporary folders. */
#pragma once

#include <stddef.h>

struct folder {
    char path[64];
};

struct folder folder_make(void);
/* Calls `visit`, which may be NULL, for each file at any depth, and counts them. */
size_t folder_visit(const struct folder *folder, void (*visit)(const char *path));
void folder_remove(const struct folder *folder);
