#pragma once

#include <sys/types.h>

/* Makes a folder and those on the way to it. Returns 0, or the first error other than that a folder exists. */
int tsr_make_folders(const char *path, mode_t mode);
