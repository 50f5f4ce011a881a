#include "icd/capture/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static void begin_value(struct tsr_text *text, const char *key)
{
    if (text->length && !strchr("[{,>", text->bytes[text->length - 1]))
        tsr_text_add(text, ",");
    if (key)
        tsr_text_add(text, "\"%s\":", key);
}

void tsr_json_open(struct tsr_text *text, const char *key, char bracket)
{
    begin_value(text, key);
    tsr_text_add_bytes(text, &bracket, 1);
}

void tsr_json_close(struct tsr_text *text, char bracket)
{
    tsr_text_add_bytes(text, &bracket, 1);
}

/* 0 unless a well-formed UTF-8 sequence of several bytes starts here. */
static size_t sequence_length(const unsigned char *c)
{
    const size_t length = *c >= 0xc2 && *c < 0xe0 ? 2 : *c >= 0xe0 && *c < 0xf0 ? 3 : *c >= 0xf0 && *c < 0xf5 ? 4 : 0;
    const unsigned low = *c == 0xe0   ? 0xa0
                         : *c == 0xf0 ? 0x90
                                      : 0x80,
                   high = *c == 0xed   ? 0x9f
                          : *c == 0xf4 ? 0x8f
                                       : 0xbf;
    for (size_t i = 1; i < length; i++) {
        if (c[i] < (i == 1 ? low : 0x80) || c[i] > (i == 1 ? high : 0xbf))
            return 0;
    }
    return length;
}

void tsr_json_string(struct tsr_text *text, const char *key, const char *value)
{
    begin_value(text, key);
    tsr_text_add(text, value ? "\"" : "null");
    for (const unsigned char *c = (const unsigned char *)value; c && *c; c++) {
        const size_t length = sequence_length(c);
        if (length) {
            tsr_text_add_bytes(text, c, length);
            c += length - 1;
        } else if (*c == '"' || *c == '\\') {
            tsr_text_add(text, "\\%c", *c);
        } else if (*c < ' ' || *c > '~' || *c == '<') {
            tsr_text_add(text, "\\u%04x", *c > 0x7f ? 0xfffd : *c);
        } else {
            tsr_text_add_bytes(text, c, 1);
        }
    }
    if (value)
        tsr_text_add(text, "\"");
}

void tsr_json_number(struct tsr_text *text, const char *key, uint64_t value)
{
    begin_value(text, key);
    tsr_text_add(text, "%" PRIu64, value);
}

void tsr_json_optional(struct tsr_text *text, const char *key, uint64_t value)
{
    if (value)
        tsr_json_number(text, key, value);
    else
        tsr_json_string(text, key, NULL);
}

void tsr_json_real(struct tsr_text *text, const char *key, double value)
{
    char digits[40] = "null";
    if (isfinite(value))
        (void)snprintf(digits, sizeof digits, "%.12g", value);
    /* The decimal mark follows the application's locale. */
    const size_t whole = strspn(digits, "-0123456789");
    const char *fraction = strchr("en", digits[whole]) ? NULL : digits + whole + strcspn(digits + whole, "0123456789");
    begin_value(text, key);
    if (fraction)
        tsr_text_add(text, "%.*s.%s", (int)whole, digits, fraction);
    else
        tsr_text_add(text, "%s", digits);
}

void tsr_json_bool(struct tsr_text *text, const char *key, bool value)
{
    begin_value(text, key);
    tsr_text_add(text, value ? "true" : "false");
}

void tsr_json_insert(struct tsr_text *text, const struct tsr_text *json)
{
    text->failed |= json->failed;
    if (json->length) {
        begin_value(text, NULL);
        tsr_text_add_bytes(text, json->bytes, json->length);
    }
}
