/* Makes object files runnable, through ORC. Thread-safe. */
#pragma once

#include "jit/engine/backend.h"

#include <llvm-c/LLJIT.h>
#include <pthread.h>

struct tsr_linker {
    pthread_mutex_t lock;
    LLVMOrcLLJITRef orc; /* made for the first object */
    char cause[256];     /* what the session last reported */
};

struct tsr_linked_code {
    LLVMOrcResourceTrackerRef tracker;
    void *entry;
};

void tsr_linker_init(struct tsr_linker *linker);
void tsr_linker_finish(struct tsr_linker *linker);

/* `symbol` names the entry point, and must be the only such name in the linker. Call it inside tsr_llvm_enter. */
VkResult tsr_linker_add(struct tsr_linker *linker, struct tsr_object_code object, const char *symbol,
                        struct tsr_linked_code *code);
/* All zeros is fine. */
void tsr_linker_remove(struct tsr_linker *linker, struct tsr_linked_code *code);
