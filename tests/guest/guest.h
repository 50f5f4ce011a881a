/* A program that plays the applications in whose process Tessera lives. Each scenario ends with status 0 if it holds.
 */
#pragma once

#include "tests/support/gpu.h"

#include <stdio.h>
#include <stdlib.h>

/* Unlike cmocka's assertions, this says what failed outside a cmocka test, and on any thread. */
#define require(condition)                                                            \
    do {                                                                              \
        if (!(condition)) {                                                           \
            fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition); \
            _Exit(1);                                                                 \
        }                                                                             \
    } while (0)

extern const struct gpu_shader guest_affine_shader;

/* Without the validation layer, which has threads, memory and messages of its own. */
struct gpu *guest_open(void);
/* Records a pass with a pipeline that is new for each `number`, and returns its target. */
struct gpu_image *guest_record(struct gpu *gpu, uint32_t number);
/* Records that pass, runs it, checks the picture, and destroys what it made. */
void guest_draw(struct gpu *gpu, uint32_t number);

typedef void guest_scenario(const char *argument);

/* process.c */
guest_scenario leave_no_trace, draw_ten_times, draw_beside_llvm, exit_while_busy, draw_at_exit, fork_and_exec,
    fork_and_exit, refuse_executable_memory;
/* threads.c */
guest_scenario share_a_device, run_several_devices, submit_from_small_stacks;
/* workloads.c */
guest_scenario print_hash, run_many_pipelines, soak;
