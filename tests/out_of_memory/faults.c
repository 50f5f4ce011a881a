#include "tests/out_of_memory/faults.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

#define EXPORT __attribute__((visibility("default")))

/* No object of the application is this large, so only the driver's reserve ends a shortage. */
#define RELIEVING_SIZE ((size_t)16 << 20)

static atomic_int requests_left, live_count;
static _Atomic enum fault happened;
static _Atomic enum shortage shortage_kind;
static atomic_bool is_short;

void fault_arm(uint32_t number, enum shortage shortage)
{
    requests_left = (int)number;
    live_count = 0;
    happened = FAULT_NONE;
    shortage_kind = shortage;
    is_short = false;
}

void fault_end_shortage(void)
{
    is_short = false;
}

enum fault fault_that_happened(void)
{
    return happened;
}

uint32_t fault_live_count(void)
{
    return (uint32_t)live_count;
}

static bool refuses(enum fault kind)
{
    if (requests_left-- == 0) {
        happened = kind;
        is_short = kind == FAULT_C_LIBRARY;
    } else if (!is_short || kind != FAULT_C_LIBRARY) {
        return false;
    }
    errno = ENOMEM;
    return true;
}

static void *counted(void *memory)
{
    live_count += memory != NULL;
    return memory;
}

EXPORT void *faulty_malloc(size_t size)
{
    return refuses(FAULT_C_LIBRARY) ? NULL : counted(malloc(size));
}

EXPORT void *faulty_calloc(size_t count, size_t size)
{
    return refuses(FAULT_C_LIBRARY) ? NULL : counted(calloc(count, size));
}

EXPORT void *faulty_realloc(void *old, size_t size)
{
    if (!old)
        return faulty_malloc(size);
    return refuses(FAULT_C_LIBRARY) ? NULL : realloc(old, size);
}

EXPORT void *faulty_aligned_alloc(size_t alignment, size_t size)
{
    return refuses(FAULT_C_LIBRARY) ? NULL : counted(aligned_alloc(alignment, size));
}

EXPORT char *faulty_strdup(const char *text)
{
    return refuses(FAULT_C_LIBRARY) ? NULL : counted(strdup(text));
}

EXPORT void faulty_free(void *memory)
{
    live_count -= memory != NULL;
    free(memory);
}

/* Mappings count by the page, since they can be given back in parts. */
EXPORT void *faulty_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    void *memory = refuses(FAULT_C_LIBRARY) ? MAP_FAILED : mmap(address, size, protection, flags, file, offset);
    if (memory != MAP_FAILED && !(flags & MAP_FIXED))
        live_count += (int)tsr_divide_up(size, 4096);
    return memory;
}

EXPORT int faulty_munmap(void *memory, size_t size)
{
    live_count -= (int)tsr_divide_up(size, 4096);
    if (size >= RELIEVING_SIZE && shortage_kind == SHORTAGE_WITHIN_RESERVE)
        is_short = false;
    return munmap(memory, size);
}

EXPORT int faulty_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*function)(void *),
                                 void *argument)
{
    return refuses(FAULT_THREAD) ? EAGAIN : pthread_create(thread, attributes, function, argument);
}

/* The loader uses the callbacks too, and how it copes is not under test. */
static void *allocate(TSR_UNUSED void *user, size_t size, size_t alignment, TSR_UNUSED VkSystemAllocationScope scope)
{
    Dl_info caller;
    if (dladdr(__builtin_return_address(0), &caller) && !strstr(caller.dli_fname, "libvulkan.") &&
        refuses(FAULT_CALLBACK))
        return NULL;
    void *memory = aligned_alloc(alignment, tsr_align(size, alignment));
    return memory ? counted(memset(memory, 0xcd, size)) : NULL;
}

static void *reallocate(TSR_UNUSED void *user, void *old, size_t size, TSR_UNUSED size_t alignment,
                        TSR_UNUSED VkSystemAllocationScope scope)
{
    live_count += (size != 0) - (old != NULL);
    return realloc(old, size);
}

static void release(TSR_UNUSED void *user, void *memory)
{
    faulty_free(memory);
}

const VkAllocationCallbacks faulty_callbacks = {NULL, allocate, reallocate, release, NULL, NULL};
