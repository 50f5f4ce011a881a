/* The table of routines and their lifetimes. */
#include "base/message.h"
#include "jit/engine/internal.h"
#include "jit/engine/llvm_statics.h"
#include "jit/shader.h"

#include <stdlib.h>

/* Released routines keep their code, and their shader, until this many newer ones have been released. */
#define MAX_IDLE_ROUTINES 256
#define MEMORY_CACHE_BUDGET ((size_t)8 << 20)
#define DISK_CACHE_BUDGET ((uint64_t)128 << 20)

VkResult tsr_jit_create(const struct tsr_settings *settings, struct tsr_jit **jit_out)
{
    struct tsr_jit *jit = malloc(sizeof *jit);
    if (!jit)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for the code generator");
    *jit = (struct tsr_jit){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .job_queued = PTHREAD_COND_INITIALIZER,
        .job_done = PTHREAD_COND_INITIALIZER,
        .settings = *settings,
        .disk = {.folder = jit->settings.cache_folder, .budget = DISK_CACHE_BUDGET},
    };
    tsr_llvm_watch_for_exit();
    tsr_jit_cache_uuid(settings->cpu, jit->disk.uuid);
    tsr_code_store_init(&jit->store, MEMORY_CACHE_BUDGET);
    tsr_linker_init(&jit->linker);
    tsr_link_init(&jit->idle_routines);
    for (int tier = 0; tier < TSR_TIER_COUNT; tier++)
        tsr_link_init(&jit->queues[tier]);
    *jit_out = jit;
    return VK_SUCCESS;
}

static void destroy_routine(struct tsr_routine *routine)
{
    for (int tier = 0; tier < TSR_TIER_COUNT; tier++)
        tsr_code_free(routine->jit, &routine->jobs[tier].code);
    if (routine->source.shader)
        tsr_shader_release(routine->source.shader);
    free(routine);
}

void tsr_jit_destroy(struct tsr_jit *jit)
{
    if (!jit)
        return;
    tsr_jobs_stop(jit);
    for (struct tsr_hash_node *node = tsr_hash_table_next(&jit->routines, NULL), *next; node; node = next) {
        next = tsr_hash_table_next(&jit->routines, node);
        destroy_routine(TSR_CONTAINER_OF(node, struct tsr_routine, node));
    }
    tsr_hash_table_finish(&jit->routines);
    tsr_linker_finish(&jit->linker);
    tsr_code_store_finish(&jit->store);
    pthread_cond_destroy(&jit->job_queued);
    pthread_cond_destroy(&jit->job_done);
    pthread_mutex_destroy(&jit->lock);
    free(jit);
}

struct tsr_code_store *tsr_jit_code_store(struct tsr_jit *jit)
{
    return &jit->store;
}

static struct tsr_hash hash_source(const struct tsr_routine_source *source)
{
    struct tsr_hash hash = source->shader ? tsr_shader_info(source->shader)->hash : (struct tsr_hash){0};
    hash = tsr_hash_append(hash, source->name, strlen(source->name));
    if (source->key_size)
        hash = tsr_hash_append(hash, source->key, source->key_size);
    if (source->texture_keys_size)
        hash = tsr_hash_append(hash, source->texture_keys, source->texture_keys_size);
    return hash;
}

static struct tsr_routine *add_routine(struct tsr_jit *jit, const struct tsr_routine_source *source,
                                       struct tsr_hash hash)
{
    size_t texture_offset = tsr_align(source->key_size, 16);
    struct tsr_routine *routine = malloc(sizeof *routine + texture_offset + source->texture_keys_size);
    if (!routine)
        return NULL;
    *routine = (struct tsr_routine){.node.hash = hash, .jit = jit, .source = *source};
    if (!tsr_hash_table_add(&jit->routines, &routine->node)) {
        free(routine);
        return NULL;
    }
    tsr_link_init(&routine->idle_link);
    for (int tier = 0; tier < TSR_TIER_COUNT; tier++)
        routine->jobs[tier].routine = routine;
    if (source->key_size)
        routine->source.key = memcpy(routine->keys, source->key, source->key_size);
    if (source->texture_keys_size)
        routine->source.texture_keys =
            memcpy(routine->keys + texture_offset, source->texture_keys, source->texture_keys_size);
    if (source->shader)
        tsr_shader_retain(source->shader);
    return routine;
}

static void leave_idle_list(struct tsr_routine *routine)
{
    if (tsr_link_is_alone(&routine->idle_link))
        return;
    tsr_link_remove(&routine->idle_link);
    routine->jit->idle_count--;
}

VkResult tsr_jit_request(struct tsr_jit *jit, const struct tsr_routine_source *source, struct tsr_routine **routine_out)
{
    struct tsr_hash hash = hash_source(source);
    pthread_mutex_lock(&jit->lock);
    struct tsr_hash_node *node = tsr_hash_table_find(&jit->routines, hash);
    struct tsr_routine *routine =
        node ? TSR_CONTAINER_OF(node, struct tsr_routine, node) : add_routine(jit, source, hash);
    if (routine) {
        leave_idle_list(routine);
        routine->references++;
    }
    pthread_mutex_unlock(&jit->lock);
    *routine_out = routine;
    return routine ? VK_SUCCESS : tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a %s routine", source->name);
}

void tsr_routine_release_locked(struct tsr_routine *routine)
{
    struct tsr_jit *jit = routine->jit;
    if (--routine->references)
        return;
    tsr_link_append(&jit->idle_routines, &routine->idle_link);
    if (++jit->idle_count <= MAX_IDLE_ROUTINES)
        return;
    /* Under the lock, so that its symbols are gone before an equal routine can be linked. */
    struct tsr_routine *oldest = TSR_CONTAINER_OF(jit->idle_routines.next, struct tsr_routine, idle_link);
    leave_idle_list(oldest);
    tsr_hash_table_remove(&jit->routines, &oldest->node);
    destroy_routine(oldest);
}

void tsr_routine_release(struct tsr_routine *routine)
{
    if (!routine)
        return;
    struct tsr_jit *jit = routine->jit;
    pthread_mutex_lock(&jit->lock);
    tsr_routine_release_locked(routine);
    pthread_mutex_unlock(&jit->lock);
}

void *_Atomic const *tsr_routine_entry(const struct tsr_routine *routine)
{
    return &routine->entry;
}
