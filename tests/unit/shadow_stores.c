/* Shaders' stores into undefined surfaces of every small size, against one flag for each texel. */
#include "base/util.h"
#include "icd/check/shadow.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define CAUSE 5
#define HEIGHT 7
#define MAX_WIDTH 67

/* Whole rows, which have a path of their own, between scattered texels. */
static bool is_stored(uint32_t x, uint32_t y)
{
    return y % 3 == 0 || (x + y) % 5 == 0;
}

static void store_texels(const struct tsr_shadow *shadow)
{
    for (uint32_t y = 0; y < shadow->height; y++) {
        for (uint32_t left = 0; left < shadow->width; left += TSR_LANES) {
            _Alignas(16) int32_t xs[TSR_LANES], ys[TSR_LANES];
            uint32_t lanes = 0;
            for (uint32_t lane = 0; lane < TSR_LANES; lane++) {
                xs[lane] = (int32_t)(left + lane);
                ys[lane] = (int32_t)y;
                lanes |= (uint32_t)(left + lane < shadow->width && is_stored(left + lane, y)) << lane;
            }
            tsr_shadow_add_stores(shadow, xs, ys, lanes);
        }
    }
}

static void expect_stores(const struct tsr_shadow *shadow)
{
    for (uint32_t y = 0; y < shadow->height; y++) {
        for (uint32_t x = 0; x < shadow->width; x++)
            assert_int_equal(tsr_shadow_cause(shadow, x, y, TSR_EVERY_SAMPLE), is_stored(x, y) ? TSR_DEFINED : CAUSE);
    }
}

static void stores_define_their_texels(TSR_UNUSED void **state)
{
    for (uint32_t samples = 1; samples <= 8; samples *= 2) {
        for (uint32_t width = 1; width <= MAX_WIDTH; width++) {
            struct tsr_shadow_storage storage;
            assert_true(tsr_shadow_storage_init(&storage, tsr_shadow_block_count(width, HEIGHT), samples));
            const struct tsr_shadow shadow = tsr_shadow_take(&storage, width, HEIGHT);
            /* Merging uses 16-byte vectors, and whether a misaligned one faults depends on the compiler. */
            assert_int_equal((uintptr_t)shadow.stores % 16, 0);
            tsr_shadow_fill(&shadow, tsr_shadow_bounds(&shadow), CAUSE);
            store_texels(&shadow);
            expect_stores(&shadow);
            tsr_shadow_merge_stores(&shadow);
            expect_stores(&shadow);
            tsr_shadow_storage_finish(&storage);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(stores_define_their_texels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
