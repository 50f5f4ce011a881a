#include "base/cpu.h"

#include "base/util.h"

#include <cpuid.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xmmintrin.h>

/* Round to nearest, denormals kept, exceptions masked. */
#define RENDERING_FLOAT_MODE 0x1f80
#define NO_LIMIT UINT64_MAX

uint32_t tsr_float_mode_enter(void)
{
    uint32_t saved = _mm_getcsr();
    _mm_setcsr(RENDERING_FLOAT_MODE);
    return saved;
}

void tsr_float_mode_leave(uint32_t saved)
{
    _mm_setcsr(saved);
}

/* For the features that not every compiler's __builtin_cpu_supports knows. */
static bool has_bits_in_ecx(unsigned leaf, unsigned bits)
{
    unsigned eax, ebx, ecx = 0, edx;
    return __get_cpuid(leaf, &eax, &ebx, &ecx, &edx) && (ecx & bits) == bits;
}

/* A virtual machine may hide any one feature, so each that a level lets the code generators use is asked for. */
enum tsr_cpu_level tsr_native_cpu_level(void)
{
    __builtin_cpu_init();
    bool has_v3 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
                  __builtin_cpu_supports("bmi2") && has_bits_in_ecx(1, bit_F16C | bit_MOVBE) &&
                  has_bits_in_ecx(0x80000001, bit_LZCNT);
    bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512cd");
    if (!has_v3)
        return TSR_CPU_V2;
    return has_avx512 ? TSR_CPU_V4 : TSR_CPU_V3;
}

/* Reads the numbers that start a cgroup file. Those that are missing, or "max", are 0. */
static void read_numbers(const char *root, const char *group, const char *name, long long numbers[2])
{
    char path[PATH_MAX], line[64];
    numbers[0] = numbers[1] = 0;
    if (snprintf(path, sizeof path, "%s%s/%s", root, group, name) >= (int)sizeof path)
        return;
    FILE *file = fopen(path, "re");
    if (!file)
        return;
    if (fgets(line, sizeof line, file)) {
        char *rest;
        numbers[0] = strtoll(line, &rest, 10);
        numbers[1] = strtoll(rest, NULL, 10);
    }
    (void)fclose(file);
}

/* In whole CPUs. `unified` is for version 2 of cgroups, where one file has both numbers. */
static uint64_t quota_of_group(const char *group, bool unified)
{
    long long quota[2], period[2];
    if (unified) {
        read_numbers("/sys/fs/cgroup", group, "cpu.max", quota);
        period[0] = quota[1];
    } else {
        read_numbers("/sys/fs/cgroup/cpu", group, "cpu.cfs_quota_us", quota);
        read_numbers("/sys/fs/cgroup/cpu", group, "cpu.cfs_period_us", period);
    }
    return quota[0] > 0 && period[0] > 0 ? tsr_divide_up((uint64_t)quota[0], (uint64_t)period[0]) : NO_LIMIT;
}

/* The tightest quota on the way from the process's groups up to the root. A line is "ID:CONTROLLERS:GROUP". */
static uint64_t cgroup_cpu_limit(void)
{
    uint64_t limit = NO_LIMIT;
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return limit;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        bool unified = strncmp(line, "0::", 3) == 0;
        char *group = strchr(line, '/');
        if (!group || !(unified || strstr(line, "cpu,") || strstr(line, "cpu:")))
            continue;
        for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
            *end = '\0';
            uint64_t quota = quota_of_group(group, unified);
            limit = TSR_MIN(limit, quota);
        }
    }
    (void)fclose(file);
    return limit;
}

uint32_t tsr_usable_cpu_count(void)
{
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) ? sysconf(_SC_NPROCESSORS_ONLN) : CPU_COUNT(&allowed);
    uint64_t limit = cgroup_cpu_limit();
    return count < 1 ? 1 : (uint32_t)TSR_MIN((uint64_t)count, limit);
}
