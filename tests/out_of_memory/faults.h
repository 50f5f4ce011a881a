/* Counts the driver's requests for memory and threads, and refuses one of them. If that one went to the C library, it
 * starts a shortage, in which the next ones fail too. */
#pragma once

#include "tests/support/gpu.h"

enum fault { FAULT_NONE, FAULT_CALLBACK, FAULT_C_LIBRARY, FAULT_THREAD };

/* Whether the shortage ends when the driver gives its reserve back. */
enum shortage { SHORTAGE_WITHIN_RESERVE, SHORTAGE_BEYOND_RESERVE };

extern const VkAllocationCallbacks faulty_callbacks;

/* Starts counting again. The request with this number will fail. */
void fault_arm(uint32_t number, enum shortage shortage);
/* Stands for an application that frees some memory when a call fails. */
void fault_end_shortage(void);
enum fault fault_that_happened(void);
/* Allocations and mappings that were not given back. */
uint32_t fault_live_count(void);
