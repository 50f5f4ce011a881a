/* What a libFuzzer target defines. Its seeds are written to the corpus, the first argument, at each start. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* For LLVMFuzzerInitialize. It does nothing when the first argument is a file to run again. */
static inline void fuzz_add_seed(char *const *arguments, const void *data, size_t size)
{
    static unsigned seed_count;
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/seed-%u", arguments[1] ? arguments[1] : "/dev/null", seed_count++);
    FILE *file = fopen(path, "wb");
    if (file && (fwrite(data, 1, size, file) != size || fclose(file) != 0))
        abort();
}
