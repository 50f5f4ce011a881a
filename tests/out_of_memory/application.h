/* An application that uses every kind of object, and repeats a call that ran out of memory. */
#pragma once

#include "tests/support/gpu.h"

enum outcome {
    OUTCOME_UNDISTURBED, /* no call failed */
    OUTCOME_RECOVERED,   /* one call failed, and the picture is right */
    OUTCOME_DEVICE_LOST, /* commands ran out of memory while they were running */
    OUTCOME_COUNT,
};

/* Anything else fails the test. */
enum outcome run_application(const VkAllocationCallbacks *allocator);
