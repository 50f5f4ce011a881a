#include "base/settings.h"

#include "base/message.h"
#include "base/thread.h"

#include <cpuid.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/auxv.h>
#include <unistd.h>

#define PREFIX "TESSERA_"
#define MAX_THREADS 256
#define DEFAULT_BIN_BUDGET ((size_t)12 << 20)

struct setting {
    const char *name;
    bool (*parse)(const struct setting *setting, const char *text, void *field);
    size_t offset;
    const char *expected;   /* for the message about a bad value */
    const char *choices[6]; /* in the order of the field's enum */
};

static int find_word(const char *text, const char *const *words)
{
    for (int i = 0; words[i]; i++) {
        if (strcasecmp(text, words[i]) == 0)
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

/* Used as a switch, a choice is its default when off and its first other value when on. */
static bool parse_choice(const struct setting *setting, const char *text, void *field)
{
    int choice = means_off(text) ? 0 : means_on(text) ? 1 : find_word(text, setting->choices);
    if (choice >= 0)
        memcpy(field, &choice, sizeof choice);
    return choice >= 0;
}

static bool parse_whole_number(const char *text, uint64_t highest, uint64_t *number)
{
    char *end;
    *number = strtoull(text, &end, 10);
    return isdigit((unsigned char)*text) && !*end && *number >= 1 && *number <= highest;
}

static bool parse_threads(TSR_UNUSED const struct setting *setting, const char *text, void *field)
{
    uint64_t number;
    if (!parse_whole_number(text, MAX_THREADS, &number))
        return false;
    *(uint32_t *)field = (uint32_t)number;
    return true;
}

static bool parse_size(TSR_UNUSED const struct setting *setting, const char *text, void *field)
{
    uint64_t number;
    if (!parse_whole_number(text, UINT64_C(1) << 40, &number))
        return false;
    *(size_t *)field = number;
    return true;
}

static bool parse_text(TSR_UNUSED const struct setting *setting, const char *text, void *field)
{
    memcpy(field, text, strlen(text) + 1);
    return true;
}

/* "7", "7-9", or "7-" with an open end. */
static bool parse_range(TSR_UNUSED const struct setting *setting, const char *text, void *field)
{
    char *end;
    struct tsr_pass_range range = {strtoull(text, &end, 10), 0};
    const char *rest = end + strspn(end, " ");
    if (!isdigit((unsigned char)*text) || range.first < 1 || range.first > UINT32_MAX || (*rest && *rest != '-'))
        return false;
    if (!*rest)
        range.last = range.first;
    else if (rest[1] && (!parse_whole_number(rest + 1 + strspn(rest + 1, " "), UINT32_MAX, &range.last) ||
                         range.last < range.first))
        return false;
    *(struct tsr_pass_range *)field = range;
    return true;
}

/* Not strtod: that follows the application's locale. */
static bool parse_seconds(TSR_UNUSED const struct setting *setting, const char *text, void *field)
{
    double seconds = 0, unit = 1;
    if (!means_off(text)) {
        const char *c = text;
        for (; isdigit((unsigned char)*c); c++)
            seconds = seconds * 10 + (*c - '0');
        if (*c == '.') {
            for (c++; isdigit((unsigned char)*c); c++) {
                unit /= 10;
                seconds += (*c - '0') * unit;
            }
        }
        c += strspn(c, " ");
        c += tolower((unsigned char)*c) == 's';
        if (*c || !strpbrk(text, "0123456789") || seconds > 1e9)
            return false;
    }
    *(double *)field = seconds;
    return true;
}

static enum tsr_cpu_level native_cpu_level(void)
{
    unsigned a, b, c = 0, d;
    __builtin_cpu_init();
    bool f16c = __get_cpuid(1, &a, &b, &c, &d) && (c & bit_F16C);
    if (!f16c || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2"))
        return TSR_CPU_V2;
    bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                  __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512cd");
    return avx512 ? TSR_CPU_V4 : TSR_CPU_V3;
}

static bool parse_cpu(const struct setting *setting, const char *text, void *field)
{
    enum tsr_cpu_level *level = field;
    int choice = find_word(text, setting->choices);
    if (choice > 0) {
        enum tsr_cpu_level wanted = (enum tsr_cpu_level)(TSR_CPU_V2 + choice - 1);
        if (wanted > *level)
            tsr_message("TESSERA_CPU: this CPU cannot run %s code; using x86-64-v%d", text, (int)*level);
        else
            *level = wanted;
    }
    return choice >= 0;
}

/* Paths are made absolute now, because the application may change its folder later. */
static bool parse_folder(TSR_UNUSED const struct setting *setting, const char *text, void *field)
{
    char path[TSR_SETTING_TEXT_SIZE] = "", base[TSR_SETTING_TEXT_SIZE] = "";
    const char *home = getenv("HOME");
    int length = 0;
    if (means_on(text))
        return *(char *)field != '\0';
    if (text[0] == '/')
        length = snprintf(path, sizeof path, "%s", text);
    else if (strncmp(text, "~/", 2) == 0 && home)
        length = snprintf(path, sizeof path, "%s%s", home, text + 1);
    else if (!means_off(text))
        length = getcwd(base, sizeof base) ? snprintf(path, sizeof path, "%s/%s", base, text) : -1;
    if (length < 0 || length >= (int)sizeof path)
        return false;
    memcpy(field, path, (size_t)length + 1);
    return true;
}

#define FIELD(name) offsetof(struct tsr_settings, name)

static const struct setting settings_table[] = {
    {"THREADS", parse_threads, FIELD(threads), "a number from 1 to 256", {NULL}},
    {"CPU", parse_cpu, FIELD(cpu), NULL, {"native", "x86-64-v2", "x86-64-v3", "x86-64-v4"}},
    {"TIER", parse_choice, FIELD(tier), NULL, {"auto", "quick", "optimized"}},
    {"BIN_BUDGET", parse_size, FIELD(bin_budget), "a number of bytes", {NULL}},
    {"CACHE", parse_folder, FIELD(cache_folder), "a folder or off", {NULL}},
    {"UNDEFINED", parse_choice, FIELD(undefined), NULL, {"discard", "poison", "keep"}},
    {"CHECK", parse_choice, FIELD(check), NULL, {"off", "warn", "abort"}},
    {"CHECK_MUTE", parse_text, FIELD(muted_reports), "names of reports", {NULL}},
    {"CHECK_LOG", parse_folder, FIELD(check_log), "a file or off", {NULL}},
    {"CAPTURE", parse_folder, FIELD(capture_folder), "a folder or off", {NULL}},
    {"CAPTURE_PASSES", parse_range, FIELD(capture_passes), "passes from 1 on, such as 7, 7-9 or 7-", {NULL}},
    {"TIMEOUT", parse_seconds, FIELD(timeout), "a number of seconds or off", {NULL}},
    {"DUMP", parse_folder, FIELD(dump_folder), "a folder or off", {NULL}},
};

struct word_list {
    char text[512];
};

static void list_word(struct word_list *list, const char *prefix, const char *word)
{
    size_t used = strlen(list->text);
    (void)snprintf(list->text + used, sizeof list->text - used, "%s%s%s", used ? ", " : "", prefix, word);
}

static void apply_value(const struct setting *setting, const char *value, struct tsr_settings *settings)
{
    char text[TSR_SETTING_TEXT_SIZE];
    value += strspn(value, " \t\r\n");
    size_t length = strlen(value);
    while (length && strchr(" \t\r\n", value[length - 1]))
        length--;
    if (!length)
        return;
    if (length < sizeof text) {
        memcpy(text, value, length);
        text[length] = '\0';
        if (setting->parse(setting, text, (char *)settings + setting->offset))
            return;
    }
    struct word_list choices = {""};
    for (const char *const *choice = setting->choices; *choice; choice++)
        list_word(&choices, "", *choice);
    tsr_message(PREFIX "%s: ignoring \"%.*s\"; expected %s%s", setting->name, (int)TSR_MIN(length, 200), value,
                setting->expected ? setting->expected : "one of ", choices.text);
}

static void apply_variable(const char *variable, struct tsr_settings *settings)
{
    const char *name = variable + strlen(PREFIX);
    size_t length = strcspn(name, "=");
    bool has_prefix = strncmp(variable, PREFIX, strlen(PREFIX)) == 0;
    struct word_list names = {""};
    for (size_t i = 0; i < TSR_COUNT_OF(settings_table); i++) {
        const struct setting *setting = &settings_table[i];
        if (has_prefix && name[length] && strlen(setting->name) == length && memcmp(setting->name, name, length) == 0) {
            apply_value(setting, name + length + 1, settings);
            return;
        }
        list_word(&names, PREFIX, setting->name);
    }
    tsr_message("ignoring the unknown setting %.*s; the settings are %s", (int)TSR_MIN(strlen(PREFIX) + length, 200),
                variable, names.text);
}

static void default_cache_folder(char folder[TSR_SETTING_TEXT_SIZE])
{
    const char *cache_home = secure_getenv("XDG_CACHE_HOME"), *home = secure_getenv("HOME");
    int length = 0;
    if (cache_home && cache_home[0] == '/')
        length = snprintf(folder, TSR_SETTING_TEXT_SIZE, "%s/tessera", cache_home);
    else if (home && home[0] == '/')
        length = snprintf(folder, TSR_SETTING_TEXT_SIZE, "%s/.cache/tessera", home);
    if (length <= 0 || length >= TSR_SETTING_TEXT_SIZE)
        folder[0] = '\0';
}

void tsr_settings_read(struct tsr_settings *settings)
{
    uint32_t cpus = tsr_usable_cpu_count();
    *settings = (struct tsr_settings){
        .threads = TSR_MIN(cpus, MAX_THREADS),
        .cpu = native_cpu_level(),
        .bin_budget = DEFAULT_BIN_BUDGET,
    };
    default_cache_folder(settings->cache_folder);
    if (getauxval(AT_SECURE)) /* The user of a privileged program must not choose the code that it loads. */
        return;
    for (char **variable = environ; variable && *variable; variable++) {
        if (strncasecmp(*variable, PREFIX, strlen(PREFIX)) == 0)
            apply_variable(*variable, settings);
    }
}
