#include "rasterizer/transfer/bands.h"

#include "base/util.h"

/* Takes about as long as waking a worker. */
#define BAND_COST ((size_t)512 * 1024)

struct bands {
    tsr_band_function *function;
    const void *context;
    uint64_t rows, all_rows, rows_per_band;
};

static void run_band(void *context, uint32_t band, TSR_UNUSED uint32_t worker)
{
    const struct bands *bands = context;
    uint64_t row = band * bands->rows_per_band;
    const uint64_t end = TSR_MIN(row + bands->rows_per_band, bands->all_rows);
    while (row < end) {
        const uint64_t first = row % bands->rows, count = TSR_MIN(end - row, bands->rows - first);
        bands->function(bands->context, row / bands->rows, first, count);
        row += count;
    }
}

void tsr_run_bands(struct tsr_pool *pool, uint32_t planes, uint32_t rows, size_t row_cost, tsr_band_function *function,
                   const void *context)
{
    if (!planes || !rows || !row_cost)
        return;
    struct bands bands = {function, context, rows, (uint64_t)planes * rows, tsr_divide_up(BAND_COST, row_cost)};
    tsr_pool_run(pool, tsr_divide_up(bands.all_rows, bands.rows_per_band), run_band, &bands);
}
