/* Text, or other bytes, that grow as they are written. */
#pragma once

#include "base/util.h"

/* All zeros is empty. Once memory runs out it stays as it is, with `failed` set. */
struct tsr_text {
    char *bytes;
    size_t length, capacity;
    bool failed;
};

void tsr_text_add(struct tsr_text *text, const char *format, ...) TSR_PRINTF(2, 3);
void tsr_text_add_bytes(struct tsr_text *text, const void *bytes, size_t length);
void tsr_text_finish(struct tsr_text *text);

static inline const char *tsr_text_string(const struct tsr_text *text)
{
    return text->length ? text->bytes : "";
}
