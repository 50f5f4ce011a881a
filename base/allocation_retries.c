/* The driver is linked with these in the place of the C library's functions, so that the reserve also serves its
 * private copy of LLVM. The rest of the process does not see them. */
#include "base/reserve.h"

#include <stddef.h>
#include <sys/mman.h>

#define RETRY(function, failure, parameters, arguments)                    \
    void *tsr_real_##function parameters __asm__("__real_" #function);     \
    void *tsr_retrying_##function parameters __asm__("__wrap_" #function); \
    void *tsr_retrying_##function parameters                               \
    {                                                                      \
        void *memory = tsr_real_##function arguments;                      \
        if (memory == (failure) && size && tsr_reserve_begin_retry()) {    \
            memory = tsr_real_##function arguments;                        \
            tsr_reserve_end_retry();                                       \
        }                                                                  \
        return memory;                                                     \
    }

RETRY(malloc, NULL, (size_t size), (size))
RETRY(calloc, NULL, (size_t count, size_t size), (count, size))
RETRY(realloc, NULL, (void *old, size_t size), (old, size))
RETRY(aligned_alloc, NULL, (size_t alignment, size_t size), (alignment, size))
RETRY(mmap, MAP_FAILED, (void *address, size_t size, int protection, int flags, int file, off_t offset),
      (address, size, protection, flags, file, offset))
