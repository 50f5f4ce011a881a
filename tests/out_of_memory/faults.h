/* Counts the driver's requests for memory and threads, and refuses one of them. */
#pragma once

#include "tests/support/gpu.h"

enum fault { FAULT_NONE, FAULT_CALLBACK, FAULT_C_LIBRARY, FAULT_THREAD };

extern const VkAllocationCallbacks faulty_callbacks;

/* Starts counting again. The request with this number will fail. */
void fault_arm(uint32_t number);
enum fault fault_that_happened(void);
/* Allocations and mappings that were not given back. */
uint32_t fault_live_count(void);
