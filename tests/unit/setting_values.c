/* What each way of writing a setting's value comes to. */
#include "base/setting_table.h"
#include "base/util.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <stdlib.h>
#include <unistd.h>

static struct tsr_settings settings;

/* A value that is refused must leave the defaults as they were. */
static bool parse(const char *variable, const char *value)
{
    static struct tsr_settings defaults;
    tsr_settings_init(&settings);
    memcpy(&defaults, &settings, sizeof settings);
    bool is_good = tsr_setting_parse(tsr_setting_find(variable, strlen(variable)), value, &settings);
    if (!is_good)
        assert_memory_equal(&settings, &defaults, sizeof settings);
    return is_good;
}

static void expect_refusals(const char *variable, const char *const *values)
{
    for (; *values; values++) {
        if (parse(variable, *values))
            fail_msg("%s takes \"%s\"", variable, *values);
    }
}

#define EXPECT_VALUE(variable, value, condition) assert_true(parse("TESSERA_" variable, value) && (condition))
#define EXPECT_REFUSALS(variable, ...) expect_refusals("TESSERA_" variable, (const char *const[]){__VA_ARGS__, NULL})

static void choices(TSR_UNUSED void **state)
{
    EXPECT_VALUE("CHECK", " ABORT\r\n", settings.check == TSR_CHECK_ABORT);
    EXPECT_VALUE("CHECK", "True", settings.check == TSR_CHECK_WARN);
    EXPECT_VALUE("CHECK", "No", settings.check == TSR_CHECK_OFF);
    EXPECT_VALUE("UNDEFINED", "POISON", settings.undefined == TSR_UNDEFINED_POISON);
    EXPECT_VALUE("UNDEFINED", "keep", settings.undefined == TSR_UNDEFINED_KEEP);
    EXPECT_VALUE("TIER", "Optimized", settings.tier == TSR_TIER_OPTIMIZED);
    EXPECT_VALUE("CPU", "X86-64-V2", settings.cpu == TSR_CPU_V2);
    EXPECT_VALUE("CPU", "native", settings.cpu == tsr_native_cpu_level());
    EXPECT_VALUE("CHECK_MUTE", " a, b ", strcmp(settings.muted_reports, "a, b") == 0);
    EXPECT_VALUE("CHECK_MUTE", "Off", !settings.muted_reports[0]);
    EXPECT_REFUSALS("CHECK", "war", "warns", "2", "warn abort");
    EXPECT_REFUSALS("CPU", "x86-64", "on");
}

static void numbers(TSR_UNUSED void **state)
{
    EXPECT_VALUE("THREADS", "256", settings.threads == 256);
    EXPECT_VALUE("THREADS", "", settings.threads == TSR_MIN(tsr_usable_cpu_count(), 256));
    EXPECT_VALUE("BIN_BUDGET", "5000000000", settings.bin_budget == 5000000000);
    EXPECT_VALUE("TIMEOUT", "1", settings.timeout == 1);
    EXPECT_VALUE("TIMEOUT", "12.5 S", settings.timeout == 12.5);
    EXPECT_VALUE("TIMEOUT", ".5s", settings.timeout == 0.5);
    EXPECT_VALUE("TIMEOUT", "off", settings.timeout == 0);
    EXPECT_REFUSALS("THREADS", "0", "257", "-1", "+2", "2 3", "2.0", "18446744073709551618");
    EXPECT_REFUSALS("BIN_BUDGET", "12M", "0x100");
    EXPECT_REFUSALS("TIMEOUT", ".", "s", "on", "1e3", "1,5", "5ms", "1000000001");
}

static bool has_passes(uint64_t first, uint64_t last)
{
    return settings.capture_passes.first == first && settings.capture_passes.last == last;
}

static void passes(TSR_UNUSED void **state)
{
    EXPECT_VALUE("CAPTURE_PASSES", "7", has_passes(7, 7));
    EXPECT_VALUE("CAPTURE_PASSES", "7 - 9", has_passes(7, 9));
    EXPECT_VALUE("CAPTURE_PASSES", "7- ", has_passes(7, 0));
    EXPECT_REFUSALS("CAPTURE_PASSES", "0", "-", "-9", "9-7", "7-0", "7--9", "7-9-", "7,9", "7-x", "4294967296");
}

static void paths(TSR_UNUSED void **state)
{
    assert_int_equal(chdir("/dev"), 0);
    setenv("HOME", "/home/me", true);
    setenv("XDG_CACHE_HOME", "relative, so not to be used", true);
    EXPECT_VALUE("CACHE", "on", strcmp(settings.cache_folder, "/home/me/.cache/tessera") == 0);
    EXPECT_VALUE("CACHE", "FALSE", !settings.cache_folder[0]);
    EXPECT_VALUE("CAPTURE", " é f ", strcmp(settings.capture_folder, "/dev/é f") == 0);
    EXPECT_VALUE("CAPTURE", "~", strcmp(settings.capture_folder, "/home/me") == 0);
    EXPECT_VALUE("CAPTURE", "~/a", strcmp(settings.capture_folder, "/home/me/a") == 0);
    EXPECT_VALUE("CAPTURE", "~a", strcmp(settings.capture_folder, "/dev/~a") == 0);

    unsetenv("HOME");
    EXPECT_REFUSALS("CACHE", "~/a", "on");
    setenv("XDG_CACHE_HOME", "/caches", true);
    EXPECT_VALUE("CACHE", "", strcmp(settings.cache_folder, "/caches/tessera") == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(choices),
        cmocka_unit_test(numbers),
        cmocka_unit_test(passes),
        cmocka_unit_test(paths),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
