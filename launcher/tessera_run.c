/* tessera-run: starts a program with Tessera as its only Vulkan driver. */
#include "base/setting_table.h"
#include "base/util.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK_VARIABLE TSR_SETTING_PREFIX "CHECK"
#define LOG_VARIABLE TSR_SETTING_PREFIX "CHECK_LOG"

enum status {
    STATUS_REPORTS = 123,
    STATUS_OWN_FAULT = 125,
    STATUS_CANNOT_RUN = 126,
    STATUS_NOT_FOUND = 127,
    STATUS_SIGNALS = 128, /* plus the signal's number, as in a shell */
};

static _Noreturn void TSR_PRINTF(2, 3) fail(enum status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("tessera-run: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    exit((int)status);
}

static void set_variable(const char *name, const char *value)
{
    if (setenv(name, value, 1) != 0)
        fail(STATUS_OWN_FAULT, "%s: %s", name, strerror(errno));
}

struct flag {
    char name[32];
};

/* TESSERA_BIN_BUDGET has the flag bin-budget. */
static struct flag flag_of(const struct tsr_setting *setting)
{
    struct flag flag = {""};
    const char *name = setting->variable + strlen(TSR_SETTING_PREFIX);
    for (size_t i = 0; name[i] && i + 1 < sizeof flag.name; i++)
        flag.name[i] = (char)(name[i] == '_' ? '-' : tolower(name[i]));
    return flag;
}

static void print_help(void)
{
    puts("Usage: tessera-run [OPTION...] PROGRAM [ARG...]\nRuns PROGRAM with Tessera as its only Vulkan driver.\n");
    for (size_t i = 0; i < TSR_SETTING_COUNT; i++) {
        const struct tsr_setting *setting = &tsr_setting_table[i];
        printf("  --%s=%s\n      %s\n", flag_of(setting).name, tsr_setting_usage(setting).text, setting->meaning);
    }
    puts("  --help, --version\n      show this text, or the version");
    printf("\nThe exit status is PROGRAM's, or %d if it succeeded but the checks reported a fault.\n", STATUS_REPORTS);
}

/* A path is passed on as an absolute one, because the program may start others in other folders. */
static void apply_flag(const struct tsr_setting *setting, const char *value)
{
    struct tsr_settings settings;
    tsr_settings_init(&settings);
    if (!tsr_setting_parse(setting, value, &settings))
        fail(STATUS_OWN_FAULT, "--%s=%s: expected %s", flag_of(setting).name, value,
             tsr_setting_expectation(setting).text);
    const char *path = tsr_setting_path(setting, &settings);
    set_variable(setting->variable, path && path[0] ? path : value);
}

/* Turns the options into settings, and returns the command that follows them. */
static char **apply_options(int count, char **arguments)
{
    enum { HELP = 'h', VERSION = 'V', FIRST_SETTING = 256 };
    struct flag flags[TSR_SETTING_COUNT];
    struct option options[] = {
        [TSR_SETTING_COUNT] = {"help", no_argument, NULL, HELP}, {"version", no_argument, NULL, VERSION}, {0}};
    for (int i = 0; i < TSR_SETTING_COUNT; i++) {
        flags[i] = flag_of(&tsr_setting_table[i]);
        options[i] = (struct option){flags[i].name, required_argument, NULL, FIRST_SETTING + i};
    }

    int found;
    while ((found = getopt_long(count, arguments, "+hV", options, NULL)) >= FIRST_SETTING)
        apply_flag(&tsr_setting_table[found - FIRST_SETTING], optarg);
    switch (found) {
    case -1:
        if (optind >= count)
            fail(STATUS_OWN_FAULT, "no program is named; see tessera-run --help");
        return arguments + optind;
    case HELP:
        print_help();
        exit(EXIT_SUCCESS);
    case VERSION:
        puts("tessera-run " TSR_VERSION);
        exit(EXIT_SUCCESS);
    default: /* getopt_long has named the mistake */
        fail(STATUS_OWN_FAULT, "see tessera-run --help");
    }
}

/* The manifest is found from this program's own place, in an installed tree or in a build folder. */
static void find_manifest(char manifest[PATH_MAX])
{
    static const char *const places[] = {TSR_INSTALLED_MANIFEST, "icd.json"};
    char folder[PATH_MAX], path[2 * PATH_MAX];
    /* A bare chroot has no /proc. */
    if (!realpath("/proc/self/exe", folder) && !realpath((const char *)getauxval(AT_EXECFN), folder))
        fail(STATUS_OWN_FAULT, "cannot find its own file: %s", strerror(errno));
    *strrchr(folder, '/') = '\0';
    for (size_t i = 0; i < TSR_COUNT_OF(places); i++) {
        snprintf(path, sizeof path, "%s/%s", folder, places[i]);
        if (realpath(path, manifest))
            return;
    }
    fail(STATUS_OWN_FAULT, "the driver's manifest %s/%s: %s", folder, TSR_INSTALLED_MANIFEST, strerror(errno));
}

static void select_driver(void)
{
    char manifest[PATH_MAX];
    find_manifest(manifest);
    if (strchr(manifest, ':'))
        fail(STATUS_OWN_FAULT, "the Vulkan loader cannot take a path with a colon in it: %s", manifest);
    set_variable("VK_DRIVER_FILES", manifest);
    set_variable("VK_ICD_FILENAMES", manifest);
    unsetenv("VK_LOADER_DRIVERS_SELECT");
    unsetenv("VK_LOADER_DRIVERS_DISABLE");
}

static _Noreturn void become(char **command)
{
    execvp(command[0], command);
    fail(errno == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN, "%s: %s", command[0], strerror(errno));
}

/* Passes the blocked `signals` on to the child until it ends, and returns its status. */
static int wait_and_forward(pid_t child, const sigset_t *signals)
{
    int status;
    pid_t ended;
    while ((ended = waitpid(child, &status, WNOHANG)) == 0) {
        siginfo_t origin;
        int number = sigwaitinfo(signals, &origin);
        /* What the terminal sends has reached the program already. */
        if (number > 0 && number != SIGCHLD && origin.si_code != SI_KERNEL)
            kill(child, number);
    }
    if (ended < 0)
        fail(STATUS_OWN_FAULT, "cannot wait for the program: %s", strerror(errno));
    return WIFSIGNALED(status) ? STATUS_SIGNALS + WTERMSIG(status) : WEXITSTATUS(status);
}

static int run_and_wait(char **command)
{
    static const int awaited[] = {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
    sigset_t signals, before;
    sigemptyset(&signals);
    for (size_t i = 0; i < TSR_COUNT_OF(awaited); i++)
        sigaddset(&signals, awaited[i]);
    sigprocmask(SIG_BLOCK, &signals, &before);
    /* While this signal is ignored, a child leaves no status to wait for. */
    sighandler_t inherited = signal(SIGCHLD, SIG_DFL);
    pid_t child = fork();
    if (child == 0) {
        signal(SIGCHLD, inherited);
        sigprocmask(SIG_SETMASK, &before, NULL);
        become(command);
    }
    if (child < 0)
        fail(STATUS_OWN_FAULT, "%s: %s", command[0], strerror(errno));
    return wait_and_forward(child, &signals);
}

/* Opens the log, or makes a temporary one and names it in `path` if that is empty. */
static int open_log(char path[TSR_SETTING_TEXT_SIZE])
{
    int file;
    if (path[0]) {
        file = open(path, O_WRONLY | O_CREAT | O_NONBLOCK | O_CLOEXEC, DEFFILEMODE);
    } else {
        const char *folder = getenv("TMPDIR");
        snprintf(path, TSR_SETTING_TEXT_SIZE, "%s/tessera-reports-XXXXXX", folder && *folder == '/' ? folder : "/tmp");
        file = mkostemp(path, O_CLOEXEC);
    }
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0)
        fail(STATUS_OWN_FAULT, "the log of reports %s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        fail(STATUS_OWN_FAULT, "the log of reports %s is not an ordinary file, so they could not be counted", path);
    return file;
}

/* The driver appends each report to a log, in every process that the program starts. */
static int run_checked(char **command, char log_path[TSR_SETTING_TEXT_SIZE])
{
    bool is_temporary = !log_path[0];
    int log = open_log(log_path);
    set_variable(LOG_VARIABLE, log_path);
    off_t size_before = lseek(log, 0, SEEK_END);
    int status = run_and_wait(command);
    bool has_reports = lseek(log, 0, SEEK_END) > size_before;
    close(log);
    if (is_temporary)
        unlink(log_path);
    if (has_reports)
        fprintf(stderr, "tessera-run: the checks reported faults in %s\n", command[0]);
    return has_reports && status == 0 ? STATUS_REPORTS : status;
}

/* A bad value is left to the driver, which says what it expected. */
static void read_variable(const char *name, struct tsr_settings *settings)
{
    const char *value = getenv(name);
    if (value)
        (void)tsr_setting_parse(tsr_setting_find(name, strlen(name)), value, settings);
}

int main(int count, char **arguments)
{
    char **command = apply_options(count, arguments);
    select_driver();
    struct tsr_settings settings = {0};
    read_variable(CHECK_VARIABLE, &settings);
    read_variable(LOG_VARIABLE, &settings);
    if (settings.check == TSR_CHECK_OFF)
        become(command);
    return run_checked(command, settings.check_log);
}
