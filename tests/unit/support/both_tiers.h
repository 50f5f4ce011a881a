/* Runs the same IR through the quick generator and through LLVM, which is the quick generator's oracle. */
#pragma once

#include "jit/builder.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#define TIERS_INPUT_SIZE 1024
#define TIERS_RESULT_SIZE 512
#define TIERS_MAX_RESULTS 256

/* A routine in the making, which reads `input` and keeps results. */
struct tiers_routine {
    struct tsr_builder builder;
    tsr_value input, output;
    uint32_t result_count;
    tsr_value results[TIERS_MAX_RESULTS];
};

/* Skips the test on a CPU without AVX2. */
struct tsr_builder *tiers_begin(struct tiers_routine *routine);
/* The address of the next result's TIERS_RESULT_SIZE bytes. `cause` is shown if the tiers differ there. */
tsr_value tiers_next_result(struct tiers_routine *routine, tsr_value cause);
/* Stores a value as a result, with every NaN made the same. */
void tiers_keep(struct tiers_routine *routine, tsr_value value);
/* Ends the routine, and compares the tiers on random input that is rich in the edge cases of `element`. */
void tiers_expect_same(struct tiers_routine *routine, tsr_type element, uint32_t runs);
