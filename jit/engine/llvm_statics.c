#include "jit/engine/llvm_statics.h"

#include "base/util.h"

#include <stdatomic.h>

/* From cmake/llvm_constructors.ld; null in a build where the loader runs them. */
typedef void constructor(void);
extern constructor *const tsr_llvm_constructors[] __attribute__((weak, visibility("hidden")));
extern constructor *const tsr_llvm_constructors_end[] __attribute__((weak, visibility("hidden")));

void tsr_llvm_construct_statics(void)
{
    for (constructor *const *next = tsr_llvm_constructors; next != tsr_llvm_constructors_end; next++)
        (*next)();
}

/* Set as the driver loads, by the constructors of LLVM's IR library. */
static atomic_bool skips_destructors;

/* A driver with a private LLVM is linked with this in the place of __cxa_atexit, and so of atexit. */
int tsr_skip_destructor(void (*destructor)(void *), void *object, void *library) __asm__("__wrap___cxa_atexit");

int tsr_skip_destructor(TSR_UNUSED void (*destructor)(void *), TSR_UNUSED void *object, TSR_UNUSED void *library)
{
    skips_destructors = true;
    return 0;
}

bool tsr_llvm_statics_are_kept(void)
{
    return skips_destructors;
}
