/* The lifetime of LLVM's static objects. A program may exit while a thread compiles, or draw from an exit handler.
 *
 * In the driver's private copy of LLVM they begin late and never end (llvm_statics.c). A shared LLVM destroys them at
 * exit, so there exit first waits for the work that needs them, and no more may start (llvm_exit.c). Building and
 * reading IR needs none of them, so the quick generator goes on. */
#pragma once

#include "base/list.h"

#include <pthread.h>

/* Call once, before any use of LLVM beyond its IR. */
void tsr_llvm_construct_statics(void);
/* Whether they outlive `exit`. */
bool tsr_llvm_statics_are_kept(void);

/* Call on an application's thread, before the first tsr_llvm_enter. */
void tsr_llvm_watch_for_exit(void);

/* One thread's use of LLVM's optimiser, back end or linker. */
struct tsr_llvm_visit {
    struct tsr_link link;
    pthread_t thread;
};

/* False once the process has begun to exit. If true, exit waits for tsr_llvm_leave. */
bool tsr_llvm_enter(struct tsr_llvm_visit *visit);
void tsr_llvm_leave(struct tsr_llvm_visit *visit);
