/* Writing JSON that is also safe inside an HTML script element. */
#pragma once

#include "base/text.h"

/* Each adds a comma where one is due, then the key unless that is NULL. */
void tsr_json_open(struct tsr_text *text, const char *key, char bracket);
void tsr_json_close(struct tsr_text *text, char bracket);
void tsr_json_string(struct tsr_text *text, const char *key, const char *value); /* NULL gives null */
void tsr_json_number(struct tsr_text *text, const char *key, uint64_t value);
void tsr_json_optional(struct tsr_text *text, const char *key, uint64_t value); /* 0 gives null */
void tsr_json_real(struct tsr_text *text, const char *key, double value);
void tsr_json_bool(struct tsr_text *text, const char *key, bool value);
/* `json` is whole values or members, or nothing. */
void tsr_json_insert(struct tsr_text *text, const struct tsr_text *json);
