/* When a routine is worth optimising.
 *
 * Both the time that LLVM takes and the time that its code saves on each vector grow with a routine's length, so the
 * break-even point is about the same number of vectors for every routine. Callers cannot foresee a
 * shader's loops, so quick code counts those as it runs. */
#include "base/util.h"
#include "jit/engine/internal.h"

#define WARM_WORK (UINT64_C(32) << 10)
#define HOT_WORK (UINT64_C(512) << 10)

enum tsr_heat tsr_routine_add_work(struct tsr_routine *routine, uint64_t work)
{
    const struct tsr_settings *settings = &routine->jit->settings;
    if (settings->tier != TSR_TIER_AUTO)
        return settings->tier == TSR_TIER_QUICK ? TSR_HEAT_COLD : TSR_HEAT_HOT;

    uint64_t done = atomic_load_explicit(&routine->work, memory_order_relaxed);
    if (done < HOT_WORK) {
        work = TSR_MIN(work, HOT_WORK);
        done = atomic_fetch_add_explicit(&routine->work, work, memory_order_relaxed) + work;
    }
    done = TSR_MAX(done, atomic_load_explicit(&routine->looped_work, memory_order_relaxed));
    if (done >= HOT_WORK)
        return TSR_HEAT_HOT;
    return done >= WARM_WORK ? TSR_HEAT_WARM : TSR_HEAT_COLD;
}

/* This runs on a worker, perhaps early in a long dispatch, which then ends on better code. */
void tsr_routine_note_loops(void *context, uint64_t passes)
{
    struct tsr_routine *routine = context;
    if (!routine->is_prepared || routine->jit->settings.tier != TSR_TIER_AUTO || routine->looped_work >= HOT_WORK)
        return;
    uint64_t before = atomic_fetch_add_explicit(&routine->looped_work, passes, memory_order_relaxed);
    if (before < WARM_WORK && before + passes >= WARM_WORK)
        tsr_job_start(&routine->jobs[TSR_OPTIMIZED]);
}

static struct tsr_job *first_job(struct tsr_routine *routine)
{
    return &routine->jobs[routine->jit->settings.tier == TSR_TIER_OPTIMIZED ? TSR_OPTIMIZED : TSR_BASELINE];
}

void tsr_routine_prefetch(struct tsr_routine *routine)
{
    if (!routine->entry)
        tsr_job_start(first_job(routine));
}

VkResult tsr_routine_make_runnable(struct tsr_routine *routine)
{
    return routine->entry ? VK_SUCCESS : tsr_job_finish(first_job(routine));
}

VkResult tsr_routine_optimize(struct tsr_routine *routine, enum tsr_heat heat)
{
    if (heat == TSR_HEAT_COLD || routine->is_optimized)
        return VK_SUCCESS;
    if (heat == TSR_HEAT_HOT)
        return tsr_job_finish(&routine->jobs[TSR_OPTIMIZED]);
    tsr_job_start(&routine->jobs[TSR_OPTIMIZED]);
    return VK_SUCCESS;
}

bool tsr_routine_is_optimized(const struct tsr_routine *routine)
{
    return routine->is_optimized;
}

VkResult tsr_routine_prepare(struct tsr_routine *routine, uint64_t work)
{
    if (routine->is_optimized)
        return VK_SUCCESS;
    VkResult result = tsr_routine_make_runnable(routine);
    if (result != VK_SUCCESS)
        return result;
    atomic_store_explicit(&routine->is_prepared, true, memory_order_relaxed);
    /* Should this fail, it has said why, and the routine still has code that is right. */
    (void)tsr_routine_optimize(routine, tsr_routine_add_work(routine, work));
    return VK_SUCCESS;
}
