/* The lifetime of the static objects in the driver's private copy of LLVM: they begin late, and never end. */
#include "base/util.h"
#include "jit/engine/backend.h"

/* From cmake/llvm_constructors.ld; null in a build where the loader runs them. */
typedef void constructor(void);
extern constructor *const tsr_llvm_constructors[] __attribute__((weak, visibility("hidden")));
extern constructor *const tsr_llvm_constructors_end[] __attribute__((weak, visibility("hidden")));

void tsr_llvm_construct_statics(void)
{
    for (constructor *const *next = tsr_llvm_constructors; next != tsr_llvm_constructors_end; next++)
        (*next)();
}

/* The driver is linked with this in the place of __cxa_atexit, and so of atexit. A program may exit while a thread is
 * compiling, or draw from an exit handler of its own. */
int tsr_skip_destructor(void (*destructor)(void *), void *object, void *library) __asm__("__wrap___cxa_atexit");

int tsr_skip_destructor(TSR_UNUSED void (*destructor)(void *), TSR_UNUSED void *object, TSR_UNUSED void *library)
{
    return 0;
}
