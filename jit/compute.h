/* The routine that runs a compute shader's workgroups. */
#pragma once

#include "jit/abi.h"
#include "jit/engine.h"

/* A run of workgroups along x */
struct tsr_compute_job {
    const struct tsr_shader_resources *resources;
    struct tsr_thread *thread;
    uint32_t first_group[3], length;
    uint32_t group_count[3]; /* of the whole dispatch */
};

typedef void tsr_compute_routine(const struct tsr_compute_job *job);

/* It has no key. */
void tsr_emit_compute_routine(struct tsr_builder *b, const struct tsr_routine_source *source);
