#pragma once

#include "tests/support/gpu.h"

/* Makes gpu->device with every extension and feature. Without `newest` it keeps to those that an old layer knows. */
void gpu_create_device(struct gpu *gpu, bool newest, bool robust);
