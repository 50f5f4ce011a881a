/* The engine: one compilation for each key and tier, tiering up, lifetimes, and stored code. */
#include "jit/engine.h"

#include "base/util.h"
#include "jit/builder.h"
#include "jit/cache/store.h"
#include "jit/engine/internal.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#define MUCH_WORK (UINT64_C(1) << 40)

enum twist { PLAIN, LOOPS, VERY_LONG, NEEDS_LLVM, SLOW, FAILS };

struct key {
    uint32_t factor, twist;
};

static atomic_uint emissions;

static void emit_product(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const struct key *key = source->key;
    emissions++;
    tsr_begin_entry(b, &b->ptr, 1);
    if (key->twist == FAILS) {
        tsr_builder_fail(b, "the test asks for a failure");
        return;
    }
    if (key->twist == SLOW)
        usleep(50000);
    tsr_value x = tsr_load(b, b->i32, tsr_parameter(b, 0));
    if (key->twist == LOOPS) {
        struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), x, tsr_int(b, 1));
        tsr_store(b, tsr_parameter(b, 0), loop.index);
        tsr_end_for(b, &loop);
    }
    for (int i = 0; key->twist == VERY_LONG && i < 50000; i++)
        x = tsr_not(b, x);
    if (key->twist == NEEDS_LLVM)
        x = tsr_uresize(b, x, LLVMInt128TypeInContext(b->context));
    tsr_store(b, tsr_parameter(b, 0), tsr_uresize(b, tsr_mul(b, x, tsr_int_like(x, key->factor)), b->i32));
    tsr_end_entry(b);
}

static struct tsr_jit *create_engine_for(enum tsr_cpu_level cpu, uint32_t threads, enum tsr_tier_mode tier)
{
    static struct tsr_settings settings;
    struct tsr_jit *jit;
    tsr_settings_read(&settings);
    settings.cpu = TSR_MIN(settings.cpu, cpu);
    settings.threads = threads;
    settings.tier = tier;
    settings.cache_folder[0] = '\0';
    assert_int_equal(tsr_jit_create(&settings, &jit), VK_SUCCESS);
    emissions = 0;
    return jit;
}

static struct tsr_jit *create_engine(uint32_t threads, enum tsr_tier_mode tier)
{
    return create_engine_for(TSR_CPU_V4, threads, tier);
}

static struct tsr_routine *request(struct tsr_jit *jit, uint32_t factor, enum twist twist)
{
    const struct key key = {factor, twist};
    const struct tsr_routine_source source = {"product", emit_product, .key = &key, .key_size = sizeof key};
    struct tsr_routine *routine;
    assert_int_equal(tsr_jit_request(jit, &source, &routine), VK_SUCCESS);
    return routine;
}

static uint32_t call(void *entry, uint32_t x)
{
    ((void (*)(uint32_t *))entry)(&x);
    return x;
}

static void use(struct tsr_jit *jit, uint32_t factor, enum twist twist, uint64_t work)
{
    struct tsr_routine *routine = request(jit, factor, twist);
    tsr_routine_prefetch(routine);
    assert_int_equal(tsr_routine_prepare(routine, work), VK_SUCCESS);
    assert_int_equal(call(*tsr_routine_entry(routine), 3), 3 * factor);
    tsr_routine_release(routine);
}

static void work_brings_better_code_and_old_code_stays(TSR_UNUSED void **state)
{
    struct tsr_jit *jit = create_engine(1, TSR_TIER_AUTO);
    struct tsr_routine *routine = request(jit, 5, PLAIN);
    assert_int_equal(emissions, 0);
    assert_int_equal(tsr_routine_prepare(routine, 1), VK_SUCCESS);
    assert_false(tsr_routine_is_optimized(routine));
    void *first = *tsr_routine_entry(routine);
    for (int i = 0; i < 1000; i++)
        assert_int_equal(tsr_routine_prepare(routine, 100000), VK_SUCCESS);
    assert_true(tsr_routine_is_optimized(routine));
    assert_ptr_not_equal(*tsr_routine_entry(routine), first);
    assert_int_equal(call(*tsr_routine_entry(routine), 2), 10);
    assert_int_equal(call(first, 2), 10);
    assert_int_equal(emissions, 2);
    tsr_routine_release(routine);
    tsr_jit_destroy(jit);
}

static void warm_routine_is_optimized_in_the_background(TSR_UNUSED void **state)
{
    struct tsr_jit *jit = create_engine(2, TSR_TIER_AUTO);
    struct tsr_routine *routine = request(jit, 5, PLAIN);
    assert_int_equal(tsr_routine_optimize(routine, TSR_HEAT_WARM), VK_SUCCESS);
    while (!tsr_routine_is_optimized(routine))
        usleep(1000);
    assert_int_equal(call(*tsr_routine_entry(routine), 2), 10);
    tsr_routine_release(routine);
    tsr_jit_destroy(jit);
}

static void long_loops_count_as_work(TSR_UNUSED void **state)
{
    for (uint32_t threads = 1; threads <= 2; threads++) {
        struct tsr_jit *jit = create_engine(threads, TSR_TIER_AUTO);
        struct tsr_routine *routine = request(jit, 5, LOOPS);
        use(jit, 5, LOOPS, 1);
        assert_int_equal(tsr_routine_add_work(routine, 1), TSR_HEAT_COLD);
        assert_int_equal(call(*tsr_routine_entry(routine), 5000000), 25000000);
        if (threads == 1)
            use(jit, 5, LOOPS, 1);
        while (threads > 1 && !tsr_routine_is_optimized(routine))
            usleep(1000);
        assert_true(tsr_routine_is_optimized(routine));
        tsr_routine_release(routine);
        tsr_jit_destroy(jit);
    }
}

static void setting_picks_one_tier(TSR_UNUSED void **state)
{
    for (enum tsr_tier_mode tier = TSR_TIER_QUICK; tier <= TSR_TIER_OPTIMIZED; tier++) {
        struct tsr_jit *jit = create_engine(2, tier);
        struct tsr_routine *routine = request(jit, 5, PLAIN);
        use(jit, 5, PLAIN, tier == TSR_TIER_QUICK ? MUCH_WORK : 0);
        assert_int_equal(tsr_routine_is_optimized(routine), tier == TSR_TIER_OPTIMIZED);
        assert_int_equal(emissions, 1);
        tsr_routine_release(routine);
        tsr_jit_destroy(jit);
    }
}

static void llvm_takes_what_the_quick_generator_refuses(TSR_UNUSED void **state)
{
    struct tsr_jit *jit = create_engine(1, TSR_TIER_QUICK);
    use(jit, 7, NEEDS_LLVM, 1);
    tsr_jit_destroy(jit);
}

static void very_long_routine_never_goes_to_llvm(TSR_UNUSED void **state)
{
    if (!__builtin_cpu_supports("avx2"))
        skip();
    struct tsr_jit *jit = create_engine(1, TSR_TIER_AUTO);
    use(jit, 7, VERY_LONG, MUCH_WORK);
    assert_int_equal(tsr_jit_code_store(jit)->size, 0);
    use(jit, 7, PLAIN, MUCH_WORK);
    assert_int_not_equal(tsr_jit_code_store(jit)->size, 0);
    tsr_jit_destroy(jit);
}

static void failure_is_a_result_and_is_remembered(TSR_UNUSED void **state)
{
    struct tsr_jit *jit = create_engine(2, TSR_TIER_AUTO);
    struct tsr_routine *routine = request(jit, 5, FAILS);
    tsr_routine_prefetch(routine);
    assert_int_equal(tsr_routine_prepare(routine, 1), VK_ERROR_UNKNOWN);
    assert_int_equal(tsr_routine_prepare(routine, MUCH_WORK), VK_ERROR_UNKNOWN);
    assert_int_equal(emissions, 1);
    tsr_routine_release(routine);
    use(jit, 5, PLAIN, 1);
    tsr_jit_destroy(jit);
}

static void unused_routines_go_and_stored_code_brings_them_back(TSR_UNUSED void **state)
{
    enum { MANY = 2000 };
    struct tsr_jit *jit = create_engine(1, TSR_TIER_OPTIMIZED);
    struct tsr_routine *held = request(jit, 1, PLAIN);
    use(jit, 1, PLAIN, 1);
    use(jit, 2, PLAIN, 1);
    for (uint32_t factor = 3; factor < MANY; factor++)
        tsr_routine_release(request(jit, factor, PLAIN));
    struct tsr_routine *again = request(jit, 2, PLAIN);
    assert_null(*tsr_routine_entry(again));
    use(jit, 2, PLAIN, 1);
    assert_int_equal(emissions, 2);
    assert_int_equal(call(*tsr_routine_entry(held), 9), 9);
    tsr_routine_release(again);
    tsr_routine_release(held);

    struct tsr_jit *other = create_engine(1, TSR_TIER_OPTIMIZED);
    tsr_code_store_merge(tsr_jit_code_store(other), tsr_jit_code_store(jit), TSR_MERGE_ALL, (struct tsr_hash){0});
    tsr_jit_destroy(jit);
    use(other, 2, PLAIN, 1);
    assert_int_equal(emissions, 0);
    tsr_jit_destroy(other);
}

/* Without the quick generator, both of a routine's jobs take stored optimised code, which can be linked only once. */
static void both_jobs_may_find_the_same_stored_code(TSR_UNUSED void **state)
{
    struct tsr_jit *earlier = create_engine_for(TSR_CPU_V2, 1, TSR_TIER_OPTIMIZED);
    use(earlier, 5, SLOW, 1);
    struct tsr_jit *jit = create_engine_for(TSR_CPU_V2, 2, TSR_TIER_AUTO);
    struct tsr_routine *routine = request(jit, 5, SLOW);
    assert_int_equal(tsr_routine_optimize(routine, TSR_HEAT_WARM), VK_SUCCESS);
    while (!emissions)
        usleep(1000);
    tsr_code_store_merge(tsr_jit_code_store(jit), tsr_jit_code_store(earlier), TSR_MERGE_ALL, (struct tsr_hash){0});
    use(jit, 5, SLOW, 1);
    assert_int_equal(tsr_job_finish(&routine->jobs[TSR_OPTIMIZED]), VK_SUCCESS);
    tsr_routine_release(routine);
    tsr_jit_destroy(jit);
    tsr_jit_destroy(earlier);
}

#define SHARED_ROUTINES 12

static void *use_shared_routines(void *jit)
{
    for (uint32_t i = 0; i < 3 * SHARED_ROUTINES; i++)
        use(jit, i % SHARED_ROUTINES, PLAIN, i < SHARED_ROUTINES ? 1 : i < 2 * SHARED_ROUTINES ? 10000 : MUCH_WORK);
    return NULL;
}

static void threads_share_each_compilation(TSR_UNUSED void **state)
{
    struct tsr_jit *jit = create_engine(4, TSR_TIER_AUTO);
    pthread_t threads[4];
    for (size_t i = 0; i < TSR_COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, use_shared_routines, jit), 0);
    for (size_t i = 0; i < TSR_COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(emissions, 2 * SHARED_ROUTINES);
    tsr_jit_destroy(jit);
}

static void destruction_drops_queued_jobs(TSR_UNUSED void **state)
{
    enum { MANY = 2000 };
    struct tsr_jit *jit = create_engine(2, TSR_TIER_AUTO);
    for (uint32_t factor = 0; factor < MANY; factor++) {
        struct tsr_routine *routine = request(jit, factor, PLAIN);
        assert_int_equal(tsr_routine_optimize(routine, TSR_HEAT_WARM), VK_SUCCESS);
        tsr_routine_release(routine);
    }
    tsr_jit_destroy(jit);
    assert_true(emissions < MANY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(work_brings_better_code_and_old_code_stays),
        cmocka_unit_test(warm_routine_is_optimized_in_the_background),
        cmocka_unit_test(long_loops_count_as_work),
        cmocka_unit_test(setting_picks_one_tier),
        cmocka_unit_test(llvm_takes_what_the_quick_generator_refuses),
        cmocka_unit_test(very_long_routine_never_goes_to_llvm),
        cmocka_unit_test(failure_is_a_result_and_is_remembered),
        cmocka_unit_test(unused_routines_go_and_stored_code_brings_them_back),
        cmocka_unit_test(both_jobs_may_find_the_same_stored_code),
        cmocka_unit_test(threads_share_each_compilation),
        cmocka_unit_test(destruction_drops_queued_jobs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
