/* A key in, a function pointer out. Thread-safe; one engine for each device.
 *
 * A routine first gets code from the quick generator. LLVM compiles it again in the background once it has done enough
 * work. Both tiers compute the same bytes. */
#pragma once

#include "base/hash.h"
#include "base/settings.h"

#include <stdatomic.h>
#include <vulkan/vulkan_core.h>

struct tsr_builder;
struct tsr_code_store;
struct tsr_jit;
struct tsr_routine;
struct tsr_shader;
struct tsr_texture_key;

struct tsr_routine_source;
typedef void tsr_emitter(struct tsr_builder *b, const struct tsr_routine_source *source);

/* The name, the key's bytes, the shader's hash and the texture keys identify a routine, so padding must be zero. The
 * engine copies the keys and retains the shader. */
struct tsr_routine_source {
    const char *name; /* a literal, one for each emitter */
    tsr_emitter *emit;
    const void *key;
    size_t key_size;
    struct tsr_shader *shader;                  /* optional */
    const struct tsr_texture_key *texture_keys; /* optional */
    size_t texture_keys_size;                   /* bytes */
};

VkResult tsr_jit_create(const struct tsr_settings *settings, struct tsr_jit **jit);
void tsr_jit_destroy(struct tsr_jit *jit);

/* Finds or adds the routine and gives a reference, without compiling. Cheap enough to call on each change of state:
 * recently released routines are kept. */
VkResult tsr_jit_request(struct tsr_jit *jit, const struct tsr_routine_source *source, struct tsr_routine **routine);
void tsr_routine_release(struct tsr_routine *routine);

/* Starts compiling in the background. */
void tsr_routine_prefetch(struct tsr_routine *routine);

/* Returns once the routine has code. `work` is the number of vectors that it is about to process, which decides when
 * it is worth optimising. Not for tile workers. */
VkResult tsr_routine_prepare(struct tsr_routine *routine, uint64_t work);

/* The place that holds the best code so far. All code stays valid while the reference is held. */
void *_Atomic const *tsr_routine_entry(const struct tsr_routine *routine);

/* The steps of tsr_routine_prepare, for callers that optimise a variant in the place of a hot routine. */
enum tsr_heat {
    TSR_HEAT_COLD,
    TSR_HEAT_WARM, /* worth optimising in the background */
    TSR_HEAT_HOT,  /* worth waiting for */
};
/* Counts the work and judges all of it so far. It compiles nothing. */
enum tsr_heat tsr_routine_add_work(struct tsr_routine *routine, uint64_t work);
/* Returns once the routine has code of any tier. */
VkResult tsr_routine_make_runnable(struct tsr_routine *routine);
/* Goes straight to the optimised tier as `heat` asks: not at all, in the background, or before it returns. */
VkResult tsr_routine_optimize(struct tsr_routine *routine, enum tsr_heat heat);
bool tsr_routine_is_optimized(const struct tsr_routine *routine);

/* The object code that LLVM has made lately. The engine looks here before it looks on disk. */
struct tsr_code_store *tsr_jit_code_store(struct tsr_jit *jit);

/* Identifies this build of the driver and the instruction set: stored code is valid only where it matches. */
void tsr_jit_cache_uuid(enum tsr_cpu_level cpu, uint8_t uuid[VK_UUID_SIZE]);
