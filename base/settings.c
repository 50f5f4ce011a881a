#include "base/settings.h"

#include "base/message.h"
#include "base/setting_table.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/auxv.h>
#include <unistd.h>

#define DEFAULT_BIN_BUDGET ((size_t)12 << 20)
#define MAX_QUOTED_LENGTH 200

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

void tsr_settings_init(struct tsr_settings *settings)
{
    uint32_t cpus = tsr_usable_cpu_count();
    *settings = (struct tsr_settings){
        .threads = TSR_MIN(cpus, TSR_MAX_THREADS),
        .cpu = tsr_native_cpu_level(),
        .bin_budget = DEFAULT_BIN_BUDGET,
    };
    default_cache_folder(settings->cache_folder);
}

static void report_unknown_name(const char *name, size_t length)
{
    struct tsr_phrase names = {""};
    for (size_t i = 0; i < TSR_SETTING_COUNT; i++)
        tsr_phrase_add(&names, ", ", tsr_setting_table[i].variable);
    tsr_message("ignoring the unknown setting %.*s; the settings are %s", (int)TSR_MIN(length, MAX_QUOTED_LENGTH), name,
                names.text);
}

/* `entry` is "NAME=VALUE". */
static void apply_variable(const char *entry, struct tsr_settings *settings)
{
    size_t name_length = strcspn(entry, "=");
    const char *value = entry[name_length] ? entry + name_length + 1 : "";
    const struct tsr_setting *setting = tsr_setting_find(entry, name_length);
    if (!setting)
        report_unknown_name(entry, name_length);
    else if (!tsr_setting_parse(setting, value, settings))
        tsr_message("%s: ignoring \"%.*s\"; expected %s", setting->variable, MAX_QUOTED_LENGTH, value,
                    tsr_setting_expectation(setting).text);
}

void tsr_settings_read(struct tsr_settings *settings)
{
    tsr_settings_init(settings);
    if (getauxval(AT_SECURE)) /* The user of a privileged program must not choose the code that it loads. */
        return;
    const enum tsr_cpu_level native = settings->cpu;
    for (char **entry = environ; entry && *entry; entry++) {
        /* A name in the wrong letter case is unknown, but it was meant for us. */
        if (strncasecmp(*entry, TSR_SETTING_PREFIX, strlen(TSR_SETTING_PREFIX)) == 0)
            apply_variable(*entry, settings);
    }
    if (settings->cpu > native) {
        tsr_message("TESSERA_CPU: this CPU cannot run x86-64-v%d code; using x86-64-v%d", (int)settings->cpu,
                    (int)native);
        settings->cpu = native;
    }
}
