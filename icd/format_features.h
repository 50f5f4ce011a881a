/* What each format can be used for. The vkGetPhysicalDevice*FormatProperties entry points are built on these. */
#pragma once

#include <vulkan/vulkan_core.h>

VkFormatFeatureFlags2 tsr_image_format_features(VkFormat format, VkImageTiling tiling);
VkFormatFeatureFlags2 tsr_buffer_format_features(VkFormat format);
