#include "base/setting_table.h"

#include "base/util.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define SPACES " \t\r\n"
#define MAX_BYTES (UINT64_C(1) << 40)
#define MAX_SECONDS 1e9

#define SETTING(name, kind, field) TSR_SETTING_PREFIX #name, TSR_SETTING_##kind, offsetof(struct tsr_settings, field)

const struct tsr_setting tsr_setting_table[] = {
    {SETTING(CHECK, CHOICE, check), "report layout faults and uses of undefined contents", {"off", "warn", "abort"}},
    {SETTING(CHECK_MUTE, NAMES, muted_reports), "reports to leave out"},
    {SETTING(CHECK_LOG, FILE, check_log), "also append each report to this file"},
    {SETTING(UNDEFINED, CHOICE, undefined), "what becomes of undefined contents", {"discard", "poison", "keep"}},
    {SETTING(CAPTURE, FOLDER, capture_folder), "write a report of every pass"},
    {SETTING(CAPTURE_PASSES, PASSES, capture_passes), "the passes to capture"},
    {SETTING(TIMEOUT, SECONDS, timeout), "a longer submission loses the device"},
    {SETTING(THREADS, THREADS, threads), "worker threads"},
    {SETTING(CPU, CPU, cpu), "instruction set of generated code", {"native", "x86-64-v2", "x86-64-v3", "x86-64-v4"}},
    {SETTING(CACHE, FOLDER, cache_folder), "where compiled code is kept"},
    {SETTING(TIER, CHOICE, tier), "which code generator to use", {"auto", "quick", "optimized"}},
    {SETTING(BIN_BUDGET, BYTES, bin_budget), "memory for binned triangles"},
    {SETTING(DUMP, FOLDER, dump_folder), "verify the IR of each routine and write it there"},
};

const struct tsr_setting *tsr_setting_find(const char *name, size_t length)
{
    for (size_t i = 0; i < TSR_SETTING_COUNT; i++) {
        const char *variable = tsr_setting_table[i].variable;
        if (strlen(variable) == length && memcmp(variable, name, length) == 0)
            return &tsr_setting_table[i];
    }
    return NULL;
}

/* The C library's functions for letters and fractions follow the application's locale, so none is used here. */
static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_word(const char *text, const char *lower_case_word)
{
    for (; *text; text++, lower_case_word++) {
        if ((*text >= 'A' && *text <= 'Z' ? *text - 'A' + 'a' : *text) != *lower_case_word)
            return false;
    }
    return !*lower_case_word;
}

/* The word's place in a list that ends with NULL, or -1. */
static int find_word(const char *text, const char *const *words)
{
    for (int i = 0; words[i]; i++) {
        if (is_word(text, words[i]))
            return i;
    }
    return -1;
}

static bool means_off(const char *text)
{
    return find_word(text, (const char *const[]){"0", "false", "off", "no", NULL}) >= 0;
}

static bool means_on(const char *text)
{
    return find_word(text, (const char *const[]){"1", "true", "on", "yes", NULL}) >= 0;
}

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, SPACES);
}

/* Reads a number from 1 to `highest`, and moves `text` past it and the spaces that follow. 0 if there is none. */
static uint64_t read_number(const char **text, uint64_t highest)
{
    char *end;
    uint64_t number = strtoull(*text, &end, 10);
    if (!is_digit(**text) || number > highest)
        return 0;
    *text = skip_spaces(end);
    return number;
}

/* Used as a switch, a choice is its default when off and its first other value when on. */
static bool parse_choice(const char *text, const char *const *choices, void *field)
{
    int choice = means_off(text) ? 0 : means_on(text) ? 1 : find_word(text, choices);
    if (choice >= 0)
        memcpy(field, &choice, sizeof choice);
    return choice >= 0;
}

static bool parse_cpu(const char *text, const char *const *choices, enum tsr_cpu_level *level)
{
    int choice = find_word(text, choices);
    if (choice >= 0)
        *level = choice == 0 ? tsr_native_cpu_level() : (enum tsr_cpu_level)(TSR_CPU_V2 + choice - 1);
    return choice >= 0;
}

static bool parse_threads(const char *text, uint32_t *threads)
{
    uint64_t number = read_number(&text, TSR_MAX_THREADS);
    if (!number || *text)
        return false;
    *threads = (uint32_t)number;
    return true;
}

static bool parse_bytes(const char *text, size_t *bytes)
{
    uint64_t number = read_number(&text, MAX_BYTES);
    if (!number || *text)
        return false;
    *bytes = number;
    return true;
}

/* "30", "0.5" or "0.5 s". */
static bool parse_seconds(const char *text, double *field)
{
    double seconds = 0, unit = 1;
    const char *next = text;
    for (; is_digit(*next); next++)
        seconds = seconds * 10 + (*next - '0');
    if (*next == '.') {
        for (next++; is_digit(*next); next++) {
            unit /= 10;
            seconds += (*next - '0') * unit;
        }
    }
    next = skip_spaces(next);
    bool is_number = strpbrk(text, "0123456789") && (!*next || is_word(next, "s")) && seconds <= MAX_SECONDS;
    if (!is_number && !means_off(text))
        return false;
    *field = seconds;
    return true;
}

/* "7", "7-9", or "7-" with an open end. */
static bool parse_passes(const char *text, struct tsr_pass_range *range)
{
    uint64_t first = read_number(&text, UINT32_MAX), last = first;
    bool has_open_end = strcmp(text, "-") == 0;
    if (*text == '-') {
        text = skip_spaces(text + 1);
        last = read_number(&text, UINT32_MAX);
    }
    if (!first || *text || (last < first && !has_open_end))
        return false;
    *range = (struct tsr_pass_range){first, last};
    return true;
}

static bool parse_names(const char *text, char names[TSR_SETTING_TEXT_SIZE])
{
    (void)snprintf(names, TSR_SETTING_TEXT_SIZE, "%s", means_off(text) ? "" : text);
    return true;
}

/* NULL if there is none. */
static const char *home_folder(void)
{
    const char *home = getenv("HOME");
    return home && home[0] == '/' ? home : NULL;
}

/* A path is made absolute now, because the application may change its folder later. "On" asks for the default. */
static bool parse_path(const char *text, char field[TSR_SETTING_TEXT_SIZE])
{
    if (means_on(text))
        return field[0] != '\0';
    char path[TSR_SETTING_TEXT_SIZE], folder[TSR_SETTING_TEXT_SIZE];
    int length = -1;
    if (means_off(text) || text[0] == '/') {
        length = snprintf(path, sizeof path, "%s", means_off(text) ? "" : text);
    } else if (text[0] == '~' && (text[1] == '/' || !text[1])) {
        const char *home = home_folder();
        length = home ? snprintf(path, sizeof path, "%s%s", home, text + 1) : -1;
    } else if (getcwd(folder, sizeof folder)) {
        length = snprintf(path, sizeof path, "%s/%s", folder, text);
    }
    if (length < 0 || length >= (int)sizeof path)
        return false;
    memcpy(field, path, (size_t)length + 1);
    return true;
}

static bool parse_field(const struct tsr_setting *setting, const char *text, void *field)
{
    switch (setting->kind) {
    case TSR_SETTING_CHOICE:
        return parse_choice(text, setting->choices, field);
    case TSR_SETTING_CPU:
        return parse_cpu(text, setting->choices, field);
    case TSR_SETTING_THREADS:
        return parse_threads(text, field);
    case TSR_SETTING_BYTES:
        return parse_bytes(text, field);
    case TSR_SETTING_SECONDS:
        return parse_seconds(text, field);
    case TSR_SETTING_PASSES:
        return parse_passes(text, field);
    case TSR_SETTING_NAMES:
        return parse_names(text, field);
    case TSR_SETTING_FOLDER:
    case TSR_SETTING_FILE:
        return parse_path(text, field);
    }
    return false;
}

bool tsr_setting_parse(const struct tsr_setting *setting, const char *value, struct tsr_settings *settings)
{
    char text[TSR_SETTING_TEXT_SIZE];
    value = skip_spaces(value);
    size_t length = strlen(value);
    while (length && strchr(SPACES, value[length - 1]))
        length--;
    if (length >= sizeof text)
        return false;
    memcpy(text, value, length);
    text[length] = '\0';
    return !length || parse_field(setting, text, (char *)settings + setting->offset);
}

static bool is_path(const struct tsr_setting *setting)
{
    return setting->kind == TSR_SETTING_FOLDER || setting->kind == TSR_SETTING_FILE;
}

const char *tsr_setting_path(const struct tsr_setting *setting, const struct tsr_settings *settings)
{
    return is_path(setting) ? (const char *)settings + setting->offset : NULL;
}

static const struct {
    const char *usage, *expectation; /* the choices follow each */
} descriptions[] = {
    [TSR_SETTING_CHOICE] = {"", "one of"},
    [TSR_SETTING_CPU] = {"", "one of"},
    [TSR_SETTING_THREADS] = {"N", "a number from 1 to 256"},
    [TSR_SETTING_BYTES] = {"BYTES", "a number of bytes"},
    [TSR_SETTING_SECONDS] = {"SECONDS|off", "a number of seconds or off"},
    [TSR_SETTING_PASSES] = {"FIRST[-[LAST]]", "passes from 1 on, such as 7, 7-9 or 7-"},
    [TSR_SETTING_NAMES] = {"NAME,...", "names of reports"},
    [TSR_SETTING_FOLDER] = {"FOLDER|off", "a folder or off"},
    [TSR_SETTING_FILE] = {"FILE|off", "a file or off"},
};

void tsr_phrase_add(struct tsr_phrase *phrase, const char *separator, const char *word)
{
    size_t used = strlen(phrase->text);
    (void)snprintf(phrase->text + used, sizeof phrase->text - used, "%s%s", used ? separator : "", word);
}

struct tsr_phrase tsr_setting_usage(const struct tsr_setting *setting)
{
    struct tsr_phrase phrase = {""};
    tsr_phrase_add(&phrase, "", descriptions[setting->kind].usage);
    for (size_t i = 0; setting->choices[i]; i++)
        tsr_phrase_add(&phrase, "|", setting->choices[i]);
    return phrase;
}

struct tsr_phrase tsr_setting_expectation(const struct tsr_setting *setting)
{
    struct tsr_phrase phrase = {""};
    tsr_phrase_add(&phrase, "", descriptions[setting->kind].expectation);
    for (size_t i = 0; setting->choices[i]; i++)
        tsr_phrase_add(&phrase, i ? ", " : " ", setting->choices[i]);
    if (is_path(setting) && !home_folder())
        tsr_phrase_add(&phrase, " ", "(HOME names no folder)");
    return phrase;
}
