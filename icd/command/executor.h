/* The state that commands change as they run. */
#pragma once

#include "icd/command/recorder.h"
#include "icd/command/spill.h"
#include "icd/pass/attachment_map.h"
#include "icd/pipeline/state.h"

struct tsr_pipeline;
struct tsr_query;

/* The parts of the last draw that commands have changed since. */
enum tsr_dirty {
    TSR_DIRTY_STATE = 1,
    TSR_DIRTY_VERTEX_BUFFERS = 2,
    TSR_DIRTY_BINDINGS = 4,
    TSR_DIRTY_PUSH_CONSTANTS = 8,
    TSR_DIRTY_ALL = 15,
};

struct tsr_bound_set {
    const struct tsr_descriptor_set *set;
    const uint32_t *dynamic_offsets;
};

struct tsr_bind_point_state {
    const struct tsr_pipeline *pipeline;
    struct tsr_bound_set sets[TSR_MAX_SETS];
    uint32_t push_size; /* the end of the highest range pushed */
    _Alignas(16) uint8_t push_constants[TSR_MAX_PUSH_CONSTANT_SIZE];
};

struct tsr_index_buffer {
    const uint8_t *data;
    uint64_t size;
    uint32_t index_size;
};

/* What a primary command buffer starts afresh. */
struct tsr_bound_state {
    struct tsr_bind_point_state points[TSR_BIND_POINT_COUNT];
    struct tsr_draw_state dynamic; /* a draw takes the parts that its pipeline leaves dynamic */
    struct tsr_vertex_buffer vertex_buffers[TSR_MAX_LOCATIONS];
    struct tsr_index_buffer index_buffer;
    struct tsr_query *occlusion_query, *statistics_query;
    bool condition_fails; /* which discards draws, dispatches, attachment clears and the start of a custom resolve */
};

/* A command that waits for the end of the pass. */
struct tsr_deferred_command {
    tsr_command_function *execute;
    const void *arguments;
    struct tsr_deferred_command *next;
};

/* The open pass. It stays open while it is suspended. */
struct tsr_open_pass {
    const struct tsr_lowered_pass *lowered; /* NULL outside a pass */
    uint32_t subpass;
    struct tsr_location_map locations;
    struct tsr_input_map input_map;
    struct tsr_hazards hazards;
    uint8_t *push_next, *push_end; /* room for snapshots of push constants */
    struct tsr_deferred_command *first_deferred, *last_deferred;
};

struct tsr_executor {
    struct tsr_device *device;
    struct tsr_renderer *renderer;
    struct tsr_arena arena; /* for one pass or one dispatch */
    struct tsr_bound_state bound;
    struct tsr_open_pass pass;

    /* The last draw. The next one rebuilds only what is dirty. */
    uint32_t dirty;
    struct tsr_draw_state draw_state;
    struct tsr_draw draw;
    struct tsr_draw_effects effects;
};

/* Memory from the executor's arena. NULL, with a message, when there is none. */
void *tsr_executor_alloc(struct tsr_executor *executor, size_t size);

/* Runs a command once the draws so far have finished: now outside a pass, or else at its end. */
VkResult tsr_execute_after_draws(struct tsr_executor *executor, tsr_command_function *execute, const void *arguments);

/* The table of a shader's resources and then its input attachments, from the bound sets. It lives in the executor's
 * arena. */
VkResult tsr_build_bindings(struct tsr_executor *executor, enum tsr_bind_point bind_point,
                            const struct tsr_shader *shader, const struct tsr_binding **bindings);
