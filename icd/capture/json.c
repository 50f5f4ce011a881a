#include "icd/capture/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define LAST_CODE_POINT 0x10ffff
#define REPLACEMENT_CHARACTER 0xfffd

static void begin_value(struct tsr_text *text, const char *key)
{
    if (text->length && !strchr("[{,", text->bytes[text->length - 1]))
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
static size_t sequence_length(const unsigned char *bytes)
{
    static const uint32_t lowest_by_length[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    size_t length = 0;
    while (bytes[0] << length & 0x80)
        length++;
    if (length < 2 || length > 4)
        return 0;
    uint32_t code_point = bytes[0] & 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code_point = code_point << 6 | (bytes[i] & 0x3f);
    }
    const bool is_surrogate = code_point >= 0xd800 && code_point < 0xe000;
    return code_point >= lowest_by_length[length] && code_point <= LAST_CODE_POINT && !is_surrogate ? length : 0;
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
            tsr_text_add(text, "\\u%04x", *c > 0x7f ? REPLACEMENT_CHARACTER : *c);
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
    if (!isfinite(value)) {
        tsr_json_string(text, key, NULL);
        return;
    }
    char digits[40];
    (void)snprintf(digits, sizeof digits, "%.12g", value);
    /* The decimal mark follows the application's locale, and may have several bytes. */
    const size_t whole = strspn(digits, "-0123456789");
    const size_t mark = strcspn(digits + whole, "0123456789e");
    begin_value(text, key);
    tsr_text_add(text, "%.*s%s%s", (int)whole, digits, mark ? "." : "", digits + whole + mark);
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
