/* Shares out the rows of a stack of 2D planes among the workers. */
#pragma once

#include "base/pool.h"

#include <stddef.h>

typedef void tsr_band_function(const void *context, uint32_t plane, uint32_t first_row, uint32_t row_count);

/* `row_cost` is about the number of bytes that a row moves. */
void tsr_run_bands(struct tsr_pool *pool, uint32_t planes, uint32_t rows, size_t row_cost, tsr_band_function *function,
                   const void *context);
