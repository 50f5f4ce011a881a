/* Holds `exit` back until no thread needs the static objects of a shared LLVM.
 *
 * Exit handlers run newest first, and LLVM adds destructors in the middle of a compilation, so no handler is sure to
 * come before them all. A destructor of the exiting thread's own data is, but only on the main thread does it mean that
 * the process ends. So the main thread gets one if it makes a device, and a handler that is renewed serves all other
 * cases. */
#include "base/util.h"
#include "jit/engine/backend.h"
#include "jit/engine/llvm_statics.h"

#include <stdlib.h>
#include <unistd.h>

/* The C library never frees a handler, and LLVM has made its objects long before this many. */
#define MAX_HANDLERS 4096

/* The C library's support for C++'s thread_local. `library` is any address in the caller's. */
int tsr_at_thread_exit(void (*destructor)(void *), void *object, void *library) __asm__("__cxa_thread_atexit_impl")
    __attribute__((weak));

static struct gate {
    pthread_mutex_t lock;
    pthread_cond_t visit_ended;
    struct tsr_link visits;
    bool is_closed;
    uint32_t handler_count;
} gate = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .visits = {&gate.visits, &gate.visits}};

/* The child of a fork has none of the threads that were inside. */
static void empty_gate(void)
{
    pthread_mutex_init(&gate.lock, NULL);
    pthread_cond_init(&gate.visit_ended, NULL);
    tsr_link_init(&gate.visits);
}

static bool is_this_thread_inside(void)
{
    for (struct tsr_link *link = gate.visits.next; link != &gate.visits; link = link->next) {
        if (pthread_equal(TSR_CONTAINER_OF(link, struct tsr_llvm_visit, link)->thread, pthread_self()))
            return true;
    }
    return false;
}

/* LLVM's fatal errors and signal handlers call `exit` from inside, perhaps with a lock that the others wait for. */
static void close_gate(void)
{
    pthread_mutex_lock(&gate.lock);
    gate.is_closed = true;
    while (!tsr_link_is_alone(&gate.visits) && !is_this_thread_inside())
        pthread_cond_wait(&gate.visit_ended, &gate.lock);
    pthread_mutex_unlock(&gate.lock);
}

static void close_gate_with_main_thread(TSR_UNUSED void *object)
{
    close_gate();
}

static void set_up_gate(void)
{
    (void)pthread_atfork(NULL, NULL, empty_gate);
    (void)atexit(close_gate);
}

static void watch_main_thread(void)
{
    (void)tsr_at_thread_exit(close_gate_with_main_thread, NULL, &gate);
}

/* The first compilation makes nearly all of LLVM's late objects. It runs here, while the application waits for it. */
static void make_late_objects(void)
{
    struct tsr_llvm_visit visit;
    if (tsr_llvm_enter(&visit)) {
        tsr_backend_warm_up();
        tsr_llvm_leave(&visit);
    }
}

void tsr_llvm_watch_for_exit(void)
{
    static pthread_once_t for_gate = PTHREAD_ONCE_INIT, for_main_thread = PTHREAD_ONCE_INIT,
                          for_other_threads = PTHREAD_ONCE_INIT;
    if (tsr_llvm_statics_are_kept())
        return;
    pthread_once(&for_gate, set_up_gate);
    if (tsr_at_thread_exit && gettid() == getpid())
        pthread_once(&for_main_thread, watch_main_thread);
    else
        pthread_once(&for_other_threads, make_late_objects);
}

bool tsr_llvm_enter(struct tsr_llvm_visit *visit)
{
    tsr_link_init(&visit->link);
    if (tsr_llvm_statics_are_kept())
        return true;
    visit->thread = pthread_self();
    pthread_mutex_lock(&gate.lock);
    bool is_open = !gate.is_closed;
    if (is_open)
        tsr_link_append(&gate.visits, &visit->link);
    pthread_mutex_unlock(&gate.lock);
    return is_open;
}

void tsr_llvm_leave(struct tsr_llvm_visit *visit)
{
    if (tsr_llvm_statics_are_kept())
        return;
    pthread_mutex_lock(&gate.lock);
    if (!gate.is_closed && gate.handler_count < MAX_HANDLERS) {
        gate.handler_count++;
        (void)atexit(close_gate);
    }
    tsr_link_remove(&visit->link);
    pthread_cond_broadcast(&gate.visit_ended);
    pthread_mutex_unlock(&gate.lock);
}
