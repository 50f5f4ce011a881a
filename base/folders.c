#include "base/folders.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

int tsr_make_folders(const char *path, mode_t mode)
{
    char prefix[PATH_MAX];
    int error = 0;
    if (strlen(path) >= sizeof prefix)
        return ENAMETOOLONG;
    for (size_t length = 1; path[length - 1]; length++) {
        if (path[length] && path[length] != '/')
            continue;
        memcpy(prefix, path, length);
        prefix[length] = '\0';
        if (mkdir(prefix, mode) != 0 && errno != EEXIST && !error)
            error = errno;
    }
    return error;
}
