/* Imported host memory that ends at an inaccessible page, so that reaching past it is a crash. */
#pragma once

#include "tests/support/gpu.h"

#define GPU_GUARD_FILL 0xab

/* `size` is a multiple of 64 and at most a page. The rest of the page, before the buffer, holds GPU_GUARD_FILL as the
 * buffer does. The pages stay until the program ends. */
struct gpu_buffer gpu_guarded_buffer(struct gpu *gpu, size_t size);
/* Fails if a byte before the buffer has changed. */
void gpu_expect_guard_intact(struct gpu_buffer buffer);
