/* Fails each of the driver's allocations in turn. */
#include "tests/out_of_memory/application.h"
#include "tests/out_of_memory/faults.h"

#include <stdlib.h>

static void sweep(const VkAllocationCallbacks *allocator, const char *threads, enum shortage shortage)
{
    setenv("TESSERA_THREADS", threads, 1);
    uint32_t outcomes[OUTCOME_COUNT] = {0}, callbacks = 0, number = 0;
    for (;; number++) {
        fault_arm(number, shortage);
        enum outcome outcome = run_application(allocator);
        if (fault_live_count())
            fail_msg("the failure of request %u leaks %d allocations", number, (int)fault_live_count());
        if (fault_that_happened() == FAULT_NONE)
            break;
        if (outcome == OUTCOME_DEVICE_LOST && shortage == SHORTAGE_WITHIN_RESERVE)
            fail_msg("the failure of request %u loses the device", number);
        outcomes[outcome]++;
        callbacks += fault_that_happened() == FAULT_CALLBACK;
    }
    print_message(
        "%u requests failed in turn, %u of them to the callbacks: %u absorbed, %u repeated, %u lost the device\n",
        number, callbacks, outcomes[OUTCOME_UNDISTURBED], outcomes[OUTCOME_RECOVERED], outcomes[OUTCOME_DEVICE_LOST]);
    const uint32_t object_count = 40; /* fewer than the application makes */
    assert_true(outcomes[OUTCOME_RECOVERED] > object_count && (!allocator || callbacks > object_count));
}

static void with_callbacks_on_one_thread(TSR_UNUSED void **state)
{
    sweep(&faulty_callbacks, "1", SHORTAGE_WITHIN_RESERVE);
}

static void without_callbacks_on_three_threads(TSR_UNUSED void **state)
{
    sweep(NULL, "3", SHORTAGE_WITHIN_RESERVE);
}

/* The device may be lost, but nothing crashes or leaks. */
static void when_the_reserve_is_not_enough(TSR_UNUSED void **state)
{
    sweep(NULL, "3", SHORTAGE_BEYOND_RESERVE);
}

int main(void)
{
    setenv("VK_DRIVER_FILES", FAULTY_MANIFEST, 1);
    setenv("NODEVICE_SELECT", "1", 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_callbacks_on_one_thread),
        cmocka_unit_test(without_callbacks_on_three_threads),
        cmocka_unit_test(when_the_reserve_is_not_enough),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
