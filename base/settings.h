/* The TESSERA_* environment variables. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TSR_SETTING_TEXT_SIZE 4096

enum tsr_cpu_level { TSR_CPU_V2 = 2, TSR_CPU_V3, TSR_CPU_V4 };
enum tsr_tier_mode { TSR_TIER_AUTO, TSR_TIER_QUICK, TSR_TIER_OPTIMIZED };
enum tsr_undefined_mode { TSR_UNDEFINED_DISCARD, TSR_UNDEFINED_POISON, TSR_UNDEFINED_KEEP };
enum tsr_check_mode { TSR_CHECK_OFF, TSR_CHECK_WARN, TSR_CHECK_ABORT };

struct tsr_settings {
    uint32_t threads;
    enum tsr_cpu_level cpu;
    enum tsr_tier_mode tier;
    size_t bin_budget; /* bytes */
    enum tsr_undefined_mode undefined;
    enum tsr_check_mode check;
    double timeout; /* seconds; 0 for none */
    /* Absolute paths; empty when off. */
    char cache_folder[TSR_SETTING_TEXT_SIZE];
    char capture_folder[TSR_SETTING_TEXT_SIZE];
    char dump_folder[TSR_SETTING_TEXT_SIZE];
};

/* Reads the environment. A bad value or an unknown name gets one line, and the default holds. */
void tsr_settings_read(struct tsr_settings *settings);
