/* What the tests of generated texel code share: formats, hard values and engines of each tier. */
#pragma once

#include "base/util.h"
#include "formats/format.h"
#include "jit/engine.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* One texel after another, with components of at most 32 bits. */
bool model_is_plain(const struct tsr_format *format);

/* Random bits, with the ends of each field's range and the special floats made common. */
void model_random_texel(uint64_t *seed, const struct tsr_format *format, uint8_t *texel);
uint32_t model_field(const struct tsr_format *format, const uint8_t *texel, uint32_t component);

/* The quick and the optimised tier of this CPU, then both of each lesser instruction set. */
#define MODEL_MAX_ENGINES 6
struct model_engines {
    uint32_t count;
    struct tsr_jit *jits[MODEL_MAX_ENGINES];
    char names[MODEL_MAX_ENGINES][32];
};

/* cmocka fixtures that keep a struct model_engines in *state. */
int model_engines_setup(void **state);
int model_engines_teardown(void **state);

/* LLVM is too slow to compile every routine for every engine. This CPU gets them all, and the lesser ones take turns.
 */
static inline bool model_engine_takes(uint32_t engine, uint32_t turn)
{
    return engine < 2 || turn % (MODEL_MAX_ENGINES - 1) == engine - 2;
}

/* Compiles the routine. */
void *model_entry(struct tsr_routine *routine);
