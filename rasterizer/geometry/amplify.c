/* The geometry shader stage. Each lane is a primitive, so its vertices are collected apart and then put in order. */
#include "rasterizer/geometry/internal.h"

/* The vertices of one invocation for one primitive. A record is a vertex's varyings and then its controls; the first
 * header row says whether it starts a strip. */
struct emitted {
    uint32_t *records;
    uint32_t count;
    bool continues_strip;
};

struct amplifier {
    struct tsr_geometry_job job;
    const struct tsr_draw_setup *setup;
    uint32_t record_size; /* words */
    struct emitted *lanes;
};

static void emit_vertex(struct tsr_geometry_job *job, uint32_t lanes)
{
    const struct amplifier *a = TSR_CONTAINER_OF(job, struct amplifier, job);
    tsr_foreach_bit (lane, lanes) {
        struct emitted *emitted = &a->lanes[lane];
        if (emitted->count == a->setup->geometry_shader->geometry.max_vertices)
            continue;
        uint32_t *record = emitted->records + (size_t)emitted->count++ * a->record_size;
        record[0] = !emitted->continues_strip;
        emitted->continues_strip = true;
        for (uint32_t row = TSR_HEADER_ROWS; row < a->record_size; row++)
            record[row] = (uint32_t)tsr_vertex_int(job->varyings + lane, row);
    }
}

static void end_primitive(struct tsr_geometry_job *job, uint32_t lanes)
{
    const struct amplifier *a = TSR_CONTAINER_OF(job, struct amplifier, job);
    tsr_foreach_bit (lane, lanes)
        a->lanes[lane].continues_strip = false;
}

static void add_strip(struct tsr_run *run, uint32_t first_vertex, uint32_t id)
{
    VkPrimitiveTopology topology = run->setup->geometry_shader->geometry.output;
    uint32_t count = tsr_primitive_count(topology, run->vertex_count - first_vertex);
    uint32_t *corners = run->corners + (size_t)run->primitive_count * run->corner_count;
    tsr_list_corners(topology, false, run->setup->provoking_last, count, 0, count, corners);
    for (uint32_t i = 0; i < count * run->corner_count; i++)
        corners[i] += first_vertex;
    for (uint32_t i = 0; i < count; i++)
        run->ids[run->primitive_count++] = id;
}

static void add_emitted(struct tsr_run *run, const struct emitted *emitted, uint32_t id)
{
    uint32_t varying_rows = run->setup->varying_rows, control_rows = run->setup->controls.count;
    uint32_t strip_start = run->vertex_count;
    for (uint32_t i = 0; i < emitted->count; i++) {
        const uint32_t *record = emitted->records + (size_t)i * (varying_rows + control_rows);
        if (record[0]) {
            add_strip(run, strip_start, id);
            strip_start = run->vertex_count;
        }
        float *varyings = run->varyings + tsr_vertex_offset(run->vertex_count, varying_rows);
        float *controls = run->controls + tsr_vertex_offset(run->vertex_count++, control_rows);
        for (uint32_t row = TSR_HEADER_ROWS; row < varying_rows; row++)
            memcpy(&varyings[row * TSR_LANES], &record[row], sizeof(float));
        for (uint32_t row = 0; row < control_rows; row++)
            memcpy(&controls[row * TSR_LANES], &record[varying_rows + row], sizeof(float));
    }
    add_strip(run, strip_start, id);
}

/* `emitted` has TSR_LANES entries for each invocation. */
static void bin_emitted(struct tsr_run *input, const struct amplifier *a, const struct emitted *emitted)
{
    const struct tsr_draw_setup *setup = input->setup;
    struct tsr_geometry *geometry = input->geometry;
    uint32_t invocations = setup->geometry_shader->geometry.invocations;
    size_t count = 0;
    for (uint32_t i = 0; i < invocations * TSR_LANES; i++)
        count += emitted[i].count;
    count = tsr_align(count, TSR_LANES);

    struct tsr_run run = {.geometry = geometry, .command = input->command, .setup = setup, .view = input->view};
    struct tsr_arena *scratch = &geometry->amplified_scratch;
    size_t controls_size = count * setup->controls.count * sizeof(float);
    tsr_arena_reset(scratch);
    run.corner_count = tsr_corner_count(setup->geometry_shader->geometry.output, false);
    run.varyings = tsr_bins_alloc(&geometry->bins, count * setup->varying_rows * sizeof(float));
    run.controls = tsr_run_scratch(&run, scratch, controls_size);
    run.corners = tsr_run_scratch(&run, scratch, count * run.corner_count * sizeof(uint32_t));
    run.ids = tsr_run_scratch(&run, scratch, count * sizeof(uint32_t));
    if (geometry->bins.out_of_memory)
        return;
    memset(run.controls, 0, controls_size);
    for (uint32_t lane = 0; lane < a->job.count; lane++) {
        for (uint32_t invocation = 0; invocation < invocations; invocation++)
            add_emitted(&run, &emitted[invocation * TSR_LANES + lane], a->job.primitive_ids[lane]);
    }
    run.vertex_count = (uint32_t)count;
    tsr_add_statistic(&run.command->draw, TSR_STATISTIC_GEOMETRY_PRIMITIVES, run.primitive_count);
    tsr_bin_run(&run);
    input->stamps += run.stamps;
}

static void set_inputs(struct tsr_geometry_job *job, const struct tsr_run *run, uint32_t first)
{
    job->count = TSR_MIN(run->primitive_count - first, TSR_LANES);
    for (uint32_t lane = 0; lane < TSR_LANES; lane++) {
        uint32_t primitive = first + TSR_MIN(lane, job->count - 1);
        job->primitive_ids[lane] = run->ids[primitive];
        for (uint32_t corner = 0; corner < run->corner_count; corner++) {
            uint32_t vertex = run->corners[primitive * run->corner_count + corner];
            job->offsets[corner][lane] = (uint32_t)(tsr_vertex_offset(vertex, run->setup->vertex_rows) * sizeof(float));
        }
    }
}

void tsr_amplify_run(struct tsr_run *run)
{
    const struct tsr_draw_setup *setup = run->setup;
    const struct tsr_draw_command *draw = &run->command->draw;
    const struct tsr_stage_call *stage = &draw->stages[TSR_STAGE_GEOMETRY];
    uint32_t invocations = setup->geometry_shader->geometry.invocations;
    struct amplifier a = {
        .job = {.resources = &stage->resources,
                .thread = run->geometry->thread,
                .inputs = run->varyings,
                .view_index = tsr_view_index(setup, TSR_STAGE_GEOMETRY, run->view),
                .emit_vertex = emit_vertex,
                .end_primitive = end_primitive},
        .setup = setup,
        .record_size = setup->varying_rows + setup->controls.count,
    };
    struct tsr_arena *scratch = &run->geometry->vertex_scratch;
    size_t slot_count = (size_t)invocations * TSR_LANES;
    size_t slot_words = (size_t)setup->geometry_shader->geometry.max_vertices * a.record_size;
    struct emitted *emitted = tsr_run_scratch(run, scratch, slot_count * sizeof *emitted);
    uint32_t *records = tsr_run_scratch(run, scratch, slot_count * slot_words * sizeof(uint32_t));
    a.job.varyings = tsr_run_scratch(run, scratch, a.record_size * TSR_ROW_SIZE);
    if (run->geometry->bins.out_of_memory)
        return;
    a.job.controls = a.job.varyings + (size_t)setup->varying_rows * TSR_LANES;

    for (uint32_t first = 0; first < run->primitive_count; first += TSR_LANES) {
        set_inputs(&a.job, run, first);
        for (size_t i = 0; i < slot_count; i++)
            emitted[i] = (struct emitted){.records = records + i * slot_words};
        for (a.job.invocation = 0; a.job.invocation < invocations; a.job.invocation++) {
            a.lanes = &emitted[(size_t)a.job.invocation * TSR_LANES];
            ((tsr_geometry_function *)*stage->entry)(&a.job);
        }
        bin_emitted(run, &a, emitted);
    }
    tsr_add_statistic(draw, TSR_STATISTIC_GEOMETRY_INVOCATIONS, (uint64_t)run->primitive_count * invocations);
}
