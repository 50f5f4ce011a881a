/* What each format can be used for. */
#pragma once

#include <vulkan/vulkan_core.h>

/* 0 for a format or a tiling that Tessera does not know. */
VkFormatFeatureFlags2 tsr_image_format_features(VkFormat format, VkImageTiling tiling);
