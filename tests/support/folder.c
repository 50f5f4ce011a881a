#include "tests/support/folder.h"

#include "tests/support/gpu.h"

#include <fts.h>
#include <stdio.h>
#include <stdlib.h>

struct folder folder_make(void)
{
    struct folder folder = {"/tmp/tessera-test-XXXXXX"};
    assert_non_null(mkdtemp(folder.path));
    return folder;
}

static size_t walk(struct folder folder, int kind, void (*visit)(const char *path))
{
    size_t count = 0;
    FTS *tree = fts_open((char *[]){folder.path, NULL}, FTS_PHYSICAL | FTS_NOCHDIR, NULL);
    assert_non_null(tree);
    for (const FTSENT *entry; (entry = fts_read(tree));) {
        count += entry->fts_info == kind;
        if (entry->fts_info == kind && visit)
            visit(entry->fts_path);
    }
    fts_close(tree);
    return count;
}

size_t folder_visit(const struct folder *folder, void (*visit)(const char *path))
{
    return walk(*folder, FTS_F, visit);
}

static void remove_path(const char *path)
{
    assert_int_equal(remove(path), 0);
}

void folder_remove(const struct folder *folder)
{
    walk(*folder, FTS_F, remove_path);
    walk(*folder, FTS_DP, remove_path);
}
