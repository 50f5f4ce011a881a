/* Shares the geometry of the collected commands among the workers. */
#include "rasterizer/pass/internal.h"

/* Fewer primitives are done before another worker would wake. */
#define SHARED_PRIMITIVES 256
/* Small commands are taken together, as shares of their batch sizes. Tiny bins go without, to keep to their budget. */
#define WHOLE_BATCH (1 << 16)
#define GROUPING_BUDGET ((size_t)1 << 20)

struct batch {
    struct tsr_command *command;
    uint64_t sequence, first;
    uint32_t count;
    uint32_t followers; /* whole commands after it */
};

/* Adds the whole commands that fit in the rest of a batch that ends its own, and gives the one after them. */
static struct tsr_command *take_followers(struct tsr_batches *batches, struct batch *batch)
{
    uint32_t share = batch->count * WHOLE_BATCH / batch->command->batch_size;
    struct tsr_command *command = batch->command->next;
    for (; command && command->size < command->batch_size; command = command->next) {
        share += (uint32_t)command->size * WHOLE_BATCH / command->batch_size;
        if (share > WHOLE_BATCH)
            break;
        batch->followers++;
        batches->last_begun = command;
    }
    return command;
}

/* False at the end of the commands, and when the bins are full. The caller holds the mutex. */
static bool claim_batch(struct tsr_pass *pass, struct tsr_worker *worker, struct batch *batch)
{
    struct tsr_batches *batches = &pass->batches;
    size_t budget = pass->renderer->settings->bin_budget;
    batches->binned += worker->geometry.bins.allocated - worker->counted;
    worker->counted = worker->geometry.bins.allocated;
    if (!batches->next || (batches->binned && batches->binned >= budget) || worker->geometry.bins.out_of_memory ||
        atomic_load_explicit(&pass->renderer->cancelled, memory_order_relaxed))
        return false;

    struct tsr_command *command = batches->next;
    uint32_t count = (uint32_t)TSR_MIN(command->size - batches->taken, command->batch_size);
    *batch = (struct batch){command, batches->sequence++, batches->taken, count, 0};
    batches->last_begun = command;
    batches->taken += count;
    if (batches->taken < command->size)
        return true;
    batches->next = budget >= GROUPING_BUDGET ? take_followers(batches, batch) : command->next;
    batches->taken = 0;
    return true;
}

static void run_batches(void *context, TSR_UNUSED uint32_t item, uint32_t worker_index)
{
    struct tsr_pass *pass = context;
    struct tsr_worker *worker = &pass->workers[worker_index];
    struct tsr_thread *thread = &pass->renderer->threads[worker_index];
    for (;;) {
        struct batch batch;
        pthread_mutex_lock(&pass->batches.mutex);
        bool has_batch = claim_batch(pass, worker, &batch);
        pthread_mutex_unlock(&pass->batches.mutex);
        if (!has_batch)
            return;
        tsr_run_geometry(&worker->geometry, batch.command, batch.sequence, batch.first, batch.count);
        tsr_note_interruption(thread, batch.command->pipeline);
        for (struct tsr_command *command = batch.command; batch.followers--;) {
            command = command->next;
            tsr_run_geometry(&worker->geometry, command, batch.sequence, 0, (uint32_t)command->size);
            tsr_note_interruption(thread, command->pipeline);
        }
    }
}

/* How many vectors a stage is about to run for the command. Stamps are counted only once. */
static uint64_t take_work(struct tsr_command *command, enum tsr_graphics_stage stage)
{
    if (stage != TSR_STAGE_FRAGMENT)
        return TSR_MIN(command->size, UINT32_MAX) / TSR_LANES + 1;
    uint64_t stamps = atomic_load_explicit(&command->draw.binned_stamps, memory_order_relaxed);
    atomic_store_explicit(&command->draw.binned_stamps, 0, memory_order_relaxed);
    return stamps;
}

static bool shares_call(const struct tsr_command *a, const struct tsr_command *b, enum tsr_graphics_stage stage)
{
    return b->setup && a->setup->code[stage] == b->setup->code[stage] &&
           a->draw.stages[stage].resources.bindings == b->draw.stages[stage].resources.bindings;
}

/* Readies one stage of the commands from `command` up to `end`, and gives their work. */
static uint64_t prepare_stage(struct tsr_pass *pass, struct tsr_command *command, const struct tsr_command *end,
                              enum tsr_graphics_stage stage)
{
    uint64_t total = 0;
    while (command != end && pass->result == VK_SUCCESS) {
        struct tsr_command *first = command;
        if (!first->setup || !first->setup->code[stage]) {
            total += first->setup ? 0 : tsr_rect_pixels(first->clear.rect) / TSR_LANES;
            command = first->next;
            continue;
        }
        uint64_t work = 0;
        for (; command != end && shares_call(first, command, stage); command = command->next)
            work += take_work(command, stage);
        if (!work)
            continue;
        total += work;
        struct tsr_stage_call *call = &first->draw.stages[stage];
        pass->result = tsr_stage_code_prepare(first->setup->code[stage], &call->resources, work, &call->entry);
        for (struct tsr_command *other = first->next; other != command; other = other->next) {
            other->draw.stages[stage].resources.image_routines = call->resources.image_routines;
            other->draw.stages[stage].entry = call->entry;
        }
    }
    return total;
}

void tsr_start_binning(struct tsr_pass *pass)
{
    pass->batches.next = pass->commands.first;
    pass->batches.taken = 0;
    prepare_stage(pass, pass->commands.first, NULL, TSR_STAGE_VERTEX);
    for (const struct tsr_draw_setup *owner = pass->commands.code_owners; owner; owner = owner->next_owner) {
        if (owner->geometry_shader) {
            prepare_stage(pass, pass->commands.first, NULL, TSR_STAGE_GEOMETRY);
            return;
        }
    }
}

uint64_t tsr_fill_bins(struct tsr_pass *pass)
{
    struct tsr_batches *batches = &pass->batches;
    struct tsr_command *first = batches->next;
    batches->binned = 0;
    batches->last_begun = NULL;
    if (!first || pass->result != VK_SUCCESS)
        return 0;
    uint32_t sharers = (uint32_t)TSR_MIN(tsr_divide_up(pass->commands.size, SHARED_PRIMITIVES), pass->worker_count);
    tsr_pool_run(pass->renderer->pool, sharers, run_batches, pass);
    for (uint32_t i = 0; i < pass->worker_count; i++) {
        pass->workers[i].counted = 0;
        if (pass->workers[i].geometry.bins.out_of_memory)
            tsr_pass_lacks_memory(pass);
    }
    return batches->last_begun ? prepare_stage(pass, first, batches->last_begun->next, TSR_STAGE_FRAGMENT) : 0;
}
