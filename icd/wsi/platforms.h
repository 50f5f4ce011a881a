/* The Vulkan declarations that need a window system's types. */
#pragma once

#include <X11/Xlib.h>
#include <vulkan/vulkan_core.h>
#include <xcb/xcb.h>

#include <vulkan/vulkan_wayland.h>
#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>

#include "icd/platform_entry_points.h"
