#include "base/reserve.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/mman.h>

/* Room for full bins and a compilation. At 64 MiB, one thread's malloc arena could take all of it. */
#define RESERVE_SIZE ((size_t)48 << 20)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *_Atomic reserve;
static uint32_t user_count;

/* A key, because the first use of a thread-local variable in a loaded library allocates, and aborts if that fails. */
static pthread_key_t allowed_key;
static bool has_key;

static void create_key(void)
{
    has_key = pthread_key_create(&allowed_key, NULL) == 0;
}

static bool is_allowed(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_key);
    return has_key && pthread_getspecific(allowed_key);
}

bool tsr_reserve_allow(bool allowed)
{
    bool was_allowed = is_allowed();
    if (has_key)
        (void)pthread_setspecific(allowed_key, allowed ? &allowed_key : NULL);
    return was_allowed;
}

/* Its pages are never touched, so it takes no RAM. Being writable, it counts against every limit that fails a call. */
static bool set_aside(void)
{
    if (!reserve) {
        void *memory = mmap(NULL, RESERVE_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        reserve = memory == MAP_FAILED ? NULL : memory;
    }
    return reserve != NULL;
}

static void give_back(void)
{
    if (reserve)
        munmap(reserve, RESERVE_SIZE);
    reserve = NULL;
}

bool tsr_reserve_add_user(void)
{
    pthread_mutex_lock(&lock);
    bool is_whole = set_aside();
    user_count += is_whole;
    pthread_mutex_unlock(&lock);
    return is_whole;
}

void tsr_reserve_remove_user(void)
{
    pthread_mutex_lock(&lock);
    if (--user_count == 0)
        give_back();
    pthread_mutex_unlock(&lock);
}

bool tsr_reserve_refill(void)
{
    if (reserve)
        return true;
    pthread_mutex_lock(&lock);
    bool is_whole = !user_count || set_aside();
    pthread_mutex_unlock(&lock);
    return is_whole;
}

/* The lock stays held through the retry, so that no refill takes the memory first. */
bool tsr_reserve_begin_retry(void)
{
    if (!is_allowed())
        return false;
    pthread_mutex_lock(&lock);
    give_back();
    return true;
}

void tsr_reserve_end_retry(void)
{
    pthread_mutex_unlock(&lock);
}
