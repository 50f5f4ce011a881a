/* The driver's only voice: single lines on stderr that start with "tessera: ". */
#pragma once

#include "base/util.h"

#include <vulkan/vulkan_core.h>

void tsr_message(const char *format, ...) TSR_PRINTF(1, 2);

/* Prints the cause and returns `result`. */
VkResult tsr_fail(VkResult result, const char *format, ...) TSR_PRINTF(2, 3);
