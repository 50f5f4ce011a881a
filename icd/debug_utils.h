/* VK_EXT_debug_utils: the way from the driver to the program's messengers. */
#pragma once

#include "icd/instance.h"

/* Calls each messenger that wants the message, on this thread. It does not print. */
void tsr_debug_send(struct tsr_instance *instance, VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                    VkDebugUtilsMessageTypeFlagsEXT types, const VkDebugUtilsMessengerCallbackDataEXT *data);

VkDebugUtilsObjectNameInfoEXT tsr_debug_object_info(const void *object);
