/* The C functions that generated code may call by name. */
#pragma once

#include <stddef.h>

struct tsr_runtime_symbol {
    const char *name;
    void (*function)(void);
};

extern const struct tsr_runtime_symbol tsr_runtime_symbols[];
extern const size_t tsr_runtime_symbol_count;

/* NULL for an unknown name. */
const struct tsr_runtime_symbol *tsr_runtime_find(const char *name);
