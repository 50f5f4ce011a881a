/* tessera-run: starts a program with Tessera as its only Vulkan driver. */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/util.h"

enum { STATUS_REPORTS = 123, STATUS_OWN_FAULT = 125, STATUS_CANNOT_RUN = 126, STATUS_NOT_FOUND = 127 };

static const struct flag {
    const char *name, *variable, *value, *meaning;
} flags[] = {
    {"check", "TESSERA_CHECK", "off|warn|abort", "report layout faults and uses of undefined contents"},
    {"undefined", "TESSERA_UNDEFINED", "discard|poison|keep", "what becomes of undefined contents"},
    {"capture", "TESSERA_CAPTURE", "FOLDER", "write a report of every pass"},
    {"timeout", "TESSERA_TIMEOUT", "SECONDS", "a longer submission loses the device"},
    {"threads", "TESSERA_THREADS", "N", "worker threads"},
    {"cpu", "TESSERA_CPU", "native|x86-64-v{2,3,4}", "instruction set of generated code"},
    {"tier", "TESSERA_TIER", "auto|quick|optimized", "which code generator to use"},
    {"cache", "TESSERA_CACHE", "FOLDER|off", "where compiled code is kept"},
    {"bin-budget", "TESSERA_BIN_BUDGET", "BYTES", "memory for binned triangles"},
};

static volatile sig_atomic_t child;

static _Noreturn void fail(int status, const char *subject)
{
    fprintf(stderr, "tessera-run: %s: %s\n", subject, strerror(errno));
    exit(status);
}

static void set_variable(const char *name, const char *value)
{
    if (setenv(name, value, 1) != 0)
        fail(STATUS_OWN_FAULT, name);
}

static void print_help(void)
{
    puts("Usage: tessera-run [OPTION...] PROGRAM [ARG...]\nRuns PROGRAM with Tessera as its only Vulkan driver.\n");
    for (size_t i = 0; i < TSR_COUNT_OF(flags); i++)
        printf("  --%s=%-*s %s\n", flags[i].name, 30 - (int)strlen(flags[i].name), flags[i].value, flags[i].meaning);
    printf("  %-33s show this text\n  %-33s show the version\n", "--help", "--version");
    printf("\nThe exit status is PROGRAM's, or %d if it succeeded but the checks reported a fault.\n", STATUS_REPORTS);
}

/* Turns the options into settings, and returns the command that follows them. */
static char **apply_options(int count, char **arguments)
{
    enum { FIRST_FLAG = 256 };
    struct option options[TSR_COUNT_OF(flags) + 3] = {{"help", no_argument, NULL, 'h'},
                                                      {"version", no_argument, NULL, 'V'}};
    for (size_t i = 0; i < TSR_COUNT_OF(flags); i++)
        options[i + 2] = (struct option){flags[i].name, required_argument, NULL, FIRST_FLAG + (int)i};

    int found;
    while ((found = getopt_long(count, arguments, "+hV", options, NULL)) >= FIRST_FLAG)
        set_variable(flags[found - FIRST_FLAG].variable, optarg);
    if (found == -1 && optind < count)
        return arguments + optind;
    if (found == 'h')
        print_help();
    else if (found == 'V')
        puts("tessera-run " TSR_VERSION);
    else
        fprintf(stderr, "tessera-run: %ssee tessera-run --help\n", found == -1 ? "no program is named; " : "");
    exit(found == 'h' || found == 'V' ? EXIT_SUCCESS : STATUS_OWN_FAULT);
}

/* The manifest is found from this program's own place, in an installed tree or in a build folder. */
static void select_driver(void)
{
    static const char *const places[] = {TSR_INSTALLED_MANIFEST, "icd.json"};
    char folder[PATH_MAX], path[2 * PATH_MAX], manifest[PATH_MAX];
    if (!realpath("/proc/self/exe", folder))
        fail(STATUS_OWN_FAULT, "/proc/self/exe");
    *strrchr(folder, '/') = '\0';
    for (size_t i = 0; i < TSR_COUNT_OF(places); i++) {
        snprintf(path, sizeof path, "%s/%s", folder, places[i]);
        if (realpath(path, manifest)) {
            set_variable("VK_DRIVER_FILES", manifest);
            set_variable("VK_ICD_FILENAMES", manifest);
            unsetenv("VK_LOADER_DRIVERS_SELECT");
            unsetenv("VK_LOADER_DRIVERS_DISABLE");
            return;
        }
    }
    fail(STATUS_OWN_FAULT, "the driver's manifest " TSR_INSTALLED_MANIFEST);
}

static _Noreturn void become(char **command)
{
    execvp(command[0], command);
    fail(errno == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN, command[0]);
}

/* What the terminal sends has reached the program already. */
static void forward_signal(int number, siginfo_t *origin, TSR_UNUSED void *context)
{
    if (origin->si_code != SI_KERNEL)
        kill(child, number);
}

static int run_and_wait(char **command)
{
    static const int forwarded[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    child = fork();
    for (size_t i = 0; child > 0 && i < TSR_COUNT_OF(forwarded); i++) {
        struct sigaction action = {.sa_sigaction = forward_signal, .sa_flags = SA_SIGINFO | SA_RESTART};
        sigaction(forwarded[i], &action, NULL);
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (child == 0)
        become(command);
    int status;
    if (child < 0 || waitpid(child, &status, 0) < 0)
        fail(STATUS_OWN_FAULT, command[0]);
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

static off_t file_size(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_size : 0;
}

/* The driver appends each report to a log, in every process that the program starts. */
static int run_checked(char **command)
{
    char temporary[PATH_MAX] = "";
    const char *log = getenv("TESSERA_CHECK_LOG");
    if (!log || !*log) {
        const char *folder = getenv("TMPDIR");
        snprintf(temporary, sizeof temporary, "%s/tessera-reports-XXXXXX", folder && *folder == '/' ? folder : "/tmp");
        int file = mkstemp(temporary);
        if (file < 0)
            fail(STATUS_OWN_FAULT, temporary);
        close(file);
        set_variable("TESSERA_CHECK_LOG", log = temporary);
    }
    off_t size_before = file_size(log);
    int status = run_and_wait(command);
    bool reported = file_size(log) > size_before;
    if (*temporary)
        unlink(temporary);
    if (reported)
        fprintf(stderr, "tessera-run: the checks reported faults in %s\n", command[0]);
    return reported && status == 0 ? STATUS_REPORTS : status;
}

int main(int count, char **arguments)
{
    char **command = apply_options(count, arguments);
    select_driver();
    if (getenv("TESSERA_CHECK"))
        return run_checked(command);
    become(command);
}
