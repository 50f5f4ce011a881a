/* Runs a compute shader's workgroups on the workers. */
#pragma once

#include "jit/shader.h"
#include "jit/stage.h"
#include "rasterizer/renderer.h"

struct tsr_dispatch {
    const struct tsr_shader *shader;
    struct tsr_stage_code *code; /* from tsr_prefetch_compute */
    const struct tsr_binding *bindings;
    const uint8_t *push_constants;
    uint32_t base_group[3], group_count[3];
    _Atomic uint64_t *statistics; /* optional; TSR_STATISTIC_COUNT counters */
};

/* Starts compiling the shader's routine and gives a reference to it. Any thread may call it. */
VkResult tsr_prefetch_compute(struct tsr_jit *jit, struct tsr_shader *shader, struct tsr_stage_code **code);

/* Returns when every workgroup has run. */
VkResult tsr_dispatch_compute(struct tsr_renderer *renderer, const struct tsr_dispatch *dispatch);
