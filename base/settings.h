/* The TESSERA_* environment variables. */
#pragma once

#include "base/cpu.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TSR_SETTING_PREFIX "TESSERA_"
#define TSR_SETTING_TEXT_SIZE 4096
#define TSR_MAX_THREADS 256

enum tsr_tier_mode { TSR_TIER_AUTO, TSR_TIER_QUICK, TSR_TIER_OPTIMIZED };
enum tsr_undefined_mode { TSR_UNDEFINED_DISCARD, TSR_UNDEFINED_POISON, TSR_UNDEFINED_KEEP };
enum tsr_check_mode { TSR_CHECK_OFF, TSR_CHECK_WARN, TSR_CHECK_ABORT };

/* Passes count from 1. 0 stands for an end that was not given. */
struct tsr_pass_range {
    uint64_t first, last;
};

struct tsr_settings {
    uint32_t threads;
    enum tsr_cpu_level cpu;
    enum tsr_tier_mode tier;
    size_t bin_budget; /* bytes */
    enum tsr_undefined_mode undefined;
    enum tsr_check_mode check;
    char muted_reports[TSR_SETTING_TEXT_SIZE];
    struct tsr_pass_range capture_passes;
    double timeout; /* seconds; 0 for none */
    /* Absolute paths; empty when off. */
    char cache_folder[TSR_SETTING_TEXT_SIZE];
    char check_log[TSR_SETTING_TEXT_SIZE];
    char capture_folder[TSR_SETTING_TEXT_SIZE];
    char dump_folder[TSR_SETTING_TEXT_SIZE];
};

/* A capture shows the reports too. */
static inline bool tsr_settings_find_faults(const struct tsr_settings *settings)
{
    return settings->check != TSR_CHECK_OFF || settings->capture_folder[0];
}

/* What holds on this machine when no variable is set. */
void tsr_settings_init(struct tsr_settings *settings);

/* Reads the environment. A bad value or an unknown name gets one line, and the default holds. */
void tsr_settings_read(struct tsr_settings *settings);
