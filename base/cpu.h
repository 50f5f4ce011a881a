/* The CPUs that the process runs on: how many it may use, their instruction set, and their float mode. */
#pragma once

#include <stdint.h>

/* The levels of the x86-64 ABI: v2 has SSE4.2, v3 has AVX2 and FMA, and v4 has AVX-512. */
enum tsr_cpu_level { TSR_CPU_V2 = 2, TSR_CPU_V3, TSR_CPU_V4 };

enum tsr_cpu_level tsr_native_cpu_level(void);

/* The CPUs that affinity and the cgroup quota allow; at least 1. */
uint32_t tsr_usable_cpu_count(void);

/* Puts this thread in the float mode that all rendering assumes, and returns the mode to restore. */
uint32_t tsr_float_mode_enter(void);
void tsr_float_mode_leave(uint32_t saved);
