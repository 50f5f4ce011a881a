#include "jit/runtime.h"

#include "base/util.h"
#include "jit/image/block_cache.h"
#include "jit/image/ycbcr.h"

#include <math.h>

#define SYMBOL(function)                      \
    {                                         \
#function, (void (*)(void))(function) \
    }

const struct tsr_runtime_symbol tsr_runtime_symbols[] = {
    /* LLVM's code generator calls these of its own accord. All are exact, so every C library gives the same bytes. */
    SYMBOL(memcpy),
    SYMBOL(memmove),
    SYMBOL(memset),
    SYMBOL(fmaf),
    SYMBOL(fma),
    SYMBOL(fmodf),
    SYMBOL(fmod),
    /* For tsr_call_runtime */
    SYMBOL(tsr_fma_four_floats),
    SYMBOL(tsr_read_blocks),
    SYMBOL(tsr_sample_ycbcr),
};

const size_t tsr_runtime_symbol_count = TSR_COUNT_OF(tsr_runtime_symbols);

const struct tsr_runtime_symbol *tsr_runtime_find(const char *name)
{
    for (size_t i = 0; i < tsr_runtime_symbol_count; i++)
        if (strcmp(tsr_runtime_symbols[i].name, name) == 0)
            return &tsr_runtime_symbols[i];
    return NULL;
}
