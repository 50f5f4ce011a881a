/* The C functions that generated code may call by name. */
#pragma once

#include <emmintrin.h>
#include <stddef.h>

struct tsr_runtime_symbol {
    const char *name;
    void (*function)(void);
};

extern const struct tsr_runtime_symbol tsr_runtime_symbols[];
extern const size_t tsr_runtime_symbol_count;

/* NULL for an unknown name. */
const struct tsr_runtime_symbol *tsr_runtime_find(const char *name);

/* x * y + addend with one rounding, in SSE2. */
__m128 tsr_fma_four_floats(__m128 x, __m128 y, __m128 addend);
