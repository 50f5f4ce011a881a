/* VK_EXT_debug_utils: the way from the driver to the program's messengers. */
#pragma once

#include "icd/instance.h"

/* Calls each messenger that wants the message, on this thread. It does not print. `object` is a device or its child,
 * and becomes the one object of `data`. */
void tsr_debug_send(const void *object, VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                    VkDebugUtilsMessageTypeFlagsEXT types, VkDebugUtilsMessengerCallbackDataEXT data);
