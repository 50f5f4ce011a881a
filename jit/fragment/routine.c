/* The loop over stamps, and the order of the fragment operations within one. */
#include "jit/fragment/emitter.h"

#define FIRST_ALPHA_SLOT 3

static bool shader_writes(const struct tsr_fragment_emitter *f, enum tsr_slot slot)
{
    return tsr_slot_set_has(&f->info->outputs, slot);
}

/* Whether the shader must run for fragments that the tests would reject, or decides what the tests see. */
static bool shader_precedes_tests(const struct tsr_fragment_emitter *f)
{
    return f->info->writes_memory || shader_writes(f, TSR_SLOT_FRAG_DEPTH) ||
           shader_writes(f, TSR_SLOT_STENCIL_REFERENCE);
}

static bool drops_samples(const struct tsr_fragment_emitter *f)
{
    return f->info->fragment.discards || shader_writes(f, TSR_SLOT_SAMPLE_MASK) || f->key->alpha_to_coverage;
}

/* The tests move before the shader wherever nothing can tell. */
static bool tests_run_early(const struct tsr_fragment_emitter *f)
{
    if (f->info->fragment.early_tests)
        return true;
    if (shader_precedes_tests(f))
        return false;
    bool tests_leave_a_trace = f->key->depth_write || f->key->stencil_write;
    if (tests_leave_a_trace && f->info->fragment.input_attachment_count)
        return false;
    return !drops_samples(f) || !(tests_leave_a_trace || f->key->counts || f->key->observed);
}

/* Adds the number of each lane's sample bits to its counter in the job. */
static void count_bits(const struct tsr_fragment_emitter *f, size_t counter_offset, tsr_value bits)
{
    static const int32_t halves[] = {0x5555, 0x3333, 0x0f0f, 0x00ff};
    struct tsr_builder *b = f->b;
    for (uint32_t i = 0; 1U << i < f->key->samples; i++) {
        tsr_value half = tsr_int(b, halves[i]);
        tsr_value upper = tsr_and(b, tsr_ushr(b, bits, tsr_int(b, 1 << i)), half);
        bits = tsr_add(b, tsr_and(b, bits, half), upper);
    }
    tsr_value counter = tsr_offset_by(b, f->job, (int64_t)counter_offset);
    tsr_store(b, counter, tsr_add(b, tsr_load(b, b->vi32, counter), bits));
}

static void leave_if_empty(struct tsr_builder *b, tsr_value coverage, LLVMBasicBlockRef done)
{
    tsr_jump_if(b, tsr_not(b, tsr_any(b, tsr_covered(b, coverage))), done);
}

static tsr_value run_tests(const struct tsr_fragment_emitter *f, tsr_value coverage, const tsr_value *outputs,
                           LLVMBasicBlockRef done)
{
    tsr_value passed = tsr_emit_depth_stencil(f, coverage, outputs);
    if (passed != coverage)
        leave_if_empty(f->b, passed, done);
    if (f->key->counts)
        count_bits(f, offsetof(struct tsr_fragment_job, samples_passed), passed);
    return passed;
}

static tsr_value alpha_coverage(const struct tsr_fragment_emitter *f, tsr_value alpha)
{
    struct tsr_builder *b = f->b;
    alpha = tsr_clamp(b, tsr_as_float(b, alpha), tsr_float(b, 0), tsr_float(b, 1));
    tsr_value count = tsr_to_int(b, tsr_fma(b, alpha, tsr_float(b, f->key->samples), tsr_float(b, 0.5F)));
    return tsr_sub(b, tsr_sample_bit(b, count), tsr_int(b, 1));
}

/* Gives the coverage that is left. */
static tsr_value run_shader(struct tsr_fragment_emitter *f, struct tsr_shader_call *call, tsr_value coverage)
{
    struct tsr_builder *b = f->b;
    call->active = tsr_covered(b, coverage);
    if (f->key->counts)
        count_bits(f, offsetof(struct tsr_fragment_job, invocations), tsr_uresize(b, call->active, b->i32));
    tsr_emit_shader(b, call);
    if (b->error[0])
        return coverage;
    if (f->info->fragment.discards)
        coverage = tsr_and(b, coverage, tsr_resize(b, call->survivors, b->i32));
    if (call->outputs[TSR_SLOT_SAMPLE_MASK])
        coverage = tsr_and(b, coverage, call->outputs[TSR_SLOT_SAMPLE_MASK]);
    if (f->key->alpha_to_coverage && call->outputs[FIRST_ALPHA_SLOT])
        coverage = tsr_and(b, coverage, alpha_coverage(f, call->outputs[FIRST_ALPHA_SLOT]));
    return coverage;
}

static void emit_fragments(struct tsr_fragment_emitter *f, struct tsr_shader_call *call, tsr_value coverage,
                           LLVMBasicBlockRef done)
{
    struct tsr_builder *b = f->b;
    bool early = tests_run_early(f);
    f->input_coverage = coverage;
    if (early)
        coverage = run_tests(f, coverage, NULL, done);
    else if (f->key->depth_test && !f->key->stencil_write && !shader_precedes_tests(f) && !f->key->observed)
        leave_if_empty(b, tsr_emit_depth_preview(f, coverage), done);
    if (!call->shader)
        return;

    if (f->info->fragment.post_depth_coverage)
        f->input_coverage = coverage;
    coverage = run_shader(f, call, coverage);
    if (b->error[0])
        return;
    if (!early)
        coverage = run_tests(f, coverage, call->outputs, done);
    tsr_emit_color_writes(f, coverage, call->outputs);
}

static void emit_stamp(struct tsr_fragment_emitter *f, struct tsr_shader_call *call, LLVMBasicBlockRef done)
{
    struct tsr_builder *b = f->b;
    tsr_init_fragment_inputs(f);
    if (!f->key->per_sample) {
        emit_fragments(f, call, f->raster_coverage, done);
        return;
    }
    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), tsr_int(b, f->key->samples), tsr_int(b, 1));
    f->sample = loop.index;
    tsr_value coverage = tsr_and(b, f->raster_coverage, tsr_sample_bit(b, f->sample));
    leave_if_empty(b, coverage, loop.next);
    emit_fragments(f, call, coverage, loop.next);
    if (!b->error[0])
        tsr_end_for(b, &loop);
}

static void emit_stamps(struct tsr_fragment_emitter *f, struct tsr_shader_call *call)
{
    struct tsr_builder *b = f->b;
    struct tsr_loop loop =
        tsr_for(b, tsr_int64(b, 0), TSR_JOB_FIELD(f, i64, stamps_size), tsr_int64(b, sizeof(struct tsr_stamp)));
    tsr_take_stamp(f, loop.index);
    emit_stamp(f, call, loop.next);
    if (!b->error[0])
        tsr_end_for(b, &loop);
}

static uint32_t locations_that_show_nans(const struct tsr_fragment_key *key)
{
    uint32_t locations = 0;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++) {
        const struct tsr_format *format = tsr_format_of(key->formats[i]);
        if (format && (tsr_format_is_float(format) || tsr_format_is_integer(format)))
            locations |= 1U << key->colors[i].location;
    }
    return locations;
}

void tsr_emit_fragment_routine(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    static const struct tsr_shader_info no_shader;
    tsr_begin_entry(b, &b->ptr, 1);
    struct tsr_fragment_emitter f = {
        .b = b,
        .key = source->key,
        .info = source->shader ? tsr_shader_info(source->shader) : &no_shader,
        .job = tsr_parameter(b, 0),
    };
    f.constants = TSR_JOB_FIELD(&f, ptr, constants);
    struct tsr_shader_call call = {.shader = source->shader, .stage = &f.stage, .texture_keys = source->texture_keys};
    call.resources = TSR_JOB_FIELD(&f, ptr, resources);
    call.thread = TSR_JOB_FIELD(&f, ptr, thread);
    call.exact_colors = locations_that_show_nans(f.key);

    if (!shader_precedes_tests(&f) && !drops_samples(&f) && tsr_shades_packed_lanes(&f))
        tsr_emit_packed_stamps(&f, &call);
    else
        emit_stamps(&f, &call);
    if (!b->error[0])
        tsr_end_entry(b);
}
