/* Rows are handled as bytes, a vector at a time. The last vector of a row overlaps the one before it, and a row that is
 * shorter than a vector goes through the stack. */
#include "jit/surface_routines.h"

#include "base/message.h"
#include "formats/format.h"
#include "jit/texel/resolve.h"

#define LINE_SIZE INT64_C(64)
#define JOB_FIELD(e, type, field) TSR_LOAD_FIELD((e)->b, type, (e)->job, struct tsr_surface_job, field)

struct key {
    uint32_t op, texel_size, samples;
    VkFormat format; /* only resolves depend on it */
};

struct emitter {
    struct tsr_builder *b;
    const struct key *key;
    tsr_value job;
    tsr_type vector;
    int64_t vector_size;
    tsr_value pattern; /* fills: the vector, or the address of repeated texels if their size does not divide it */
};

struct row {
    tsr_value target, source, sample_pitch, size;
    tsr_value streaming;
};

/* The largest integer that divides a texel. */
static uint32_t unit_size(const struct key *key)
{
    return TSR_MIN(key->texel_size & -key->texel_size, 4);
}

static tsr_type unit_type(const struct emitter *e)
{
    return LLVMIntTypeInContext(e->b->context, 8 * unit_size(e->key));
}

/* The last piece overlaps the one before it. */
static void copy_pieces(struct tsr_builder *b, tsr_type piece, int64_t piece_size, const struct row *row)
{
    tsr_value last = tsr_sub(b, row->size, tsr_int64(b, piece_size));
    struct tsr_loop loop = tsr_for(b, tsr_int64(b, 0), row->size, tsr_int64(b, piece_size));
    tsr_value offset = tsr_umin(b, loop.index, last);
    tsr_store(b, tsr_offset(b, row->target, offset), tsr_load(b, piece, tsr_offset(b, row->source, offset)));
    tsr_end_for(b, &loop);
}

static void copy_narrow(const struct emitter *e, tsr_value target, tsr_value source, tsr_value size)
{
    struct tsr_builder *b = e->b;
    const struct row row = {.target = target, .source = source, .size = size};
    struct tsr_branch branch = tsr_if(b, tsr_ult(b, size, tsr_int64(b, 16)));
    copy_pieces(b, unit_type(e), unit_size(e->key), &row);
    tsr_else(b, &branch);
    copy_pieces(b, LLVMVectorType(b->i32, 4), 16, &row);
    tsr_end_if(b, &branch);
}

static tsr_value make_pattern(const struct emitter *e, tsr_value texel)
{
    struct tsr_builder *b = e->b;
    const uint32_t size = e->key->texel_size, lanes = LLVMGetVectorSize(e->vector);
    if (e->vector_size % size) {
        const int64_t length = e->vector_size + size;
        tsr_value texels = tsr_stack_bytes(b, length);
        struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), tsr_int(b, length), tsr_int(b, unit_size(e->key)));
        tsr_value within = LLVMBuildURem(b->ir, loop.index, tsr_int(b, size), "");
        tsr_store(b, tsr_offset(b, texels, loop.index), tsr_load(b, unit_type(e), tsr_offset(b, texel, within)));
        tsr_end_for(b, &loop);
        return texels;
    }
    if (size <= 4) {
        tsr_value word = tsr_uresize(b, tsr_load(b, unit_type(e), texel), b->i32);
        return tsr_splat_to(b, tsr_mul(b, word, tsr_int(b, UINT32_MAX / (UINT32_MAX >> (32 - 8 * size)))), lanes);
    }
    int32_t words[LINE_SIZE / 4];
    for (uint32_t i = 0; i < lanes; i++)
        words[i] = (int32_t)(i % (size / 4));
    return tsr_shuffle(b, tsr_load(b, LLVMVectorType(b->i32, size / 4), texel), NULL, words, lanes);
}

static tsr_value vector_at(const struct emitter *e, const struct row *row, tsr_value offset)
{
    struct tsr_builder *b = e->b;
    if (e->key->op == TSR_SURFACE_FILL) {
        if (tsr_is_vector(e->pattern))
            return e->pattern;
        tsr_value phase = LLVMBuildURem(b->ir, tsr_uresize(b, offset, b->i32), tsr_int(b, e->key->texel_size), "");
        return tsr_load(b, e->vector, tsr_offset(b, e->pattern, phase));
    }
    tsr_value pointers[TSR_MAX_SAMPLES] = {tsr_offset(b, row->source, offset)};
    if (e->key->op == TSR_SURFACE_COPY)
        return tsr_load(b, e->vector, pointers[0]);
    for (uint32_t i = 1; i < e->key->samples; i++)
        pointers[i] = tsr_offset(b, pointers[i - 1], row->sample_pitch);
    return tsr_resolve_words(b, e->key->op, e->key->format, e->vector, pointers, e->key->samples);
}

/* No fence follows. A locked instruction drains such stores too, and every hand-over to another thread has one. */
static void store_past_cache(const struct emitter *e, tsr_value pointer, tsr_value value)
{
    static const char kind[] = "nontemporal";
    struct tsr_builder *b = e->b;
    LLVMMetadataRef one = LLVMValueAsMetadata(tsr_int(b, 1));
    tsr_value store = LLVMBuildStore(b->ir, value, pointer);
    LLVMSetAlignment(store, e->vector_size);
    LLVMSetMetadata(store, LLVMGetMDKindIDInContext(b->context, kind, sizeof kind - 1),
                    LLVMMetadataAsValue(b->context, LLVMMDNodeInContext2(b->context, &one, 1)));
}

/* Fills and copies are short enough to have loops of their own for whole cache lines. */
static void emit_lines(const struct emitter *e, const struct row *row, tsr_value size, bool streaming)
{
    struct tsr_builder *b = e->b;
    struct tsr_loop lines = tsr_for(b, tsr_int64(b, 0), size, tsr_int64(b, LINE_SIZE));
    for (int64_t done = 0; done < LINE_SIZE; done += e->vector_size) {
        tsr_value offset = tsr_add(b, lines.index, tsr_int64(b, done)), value = vector_at(e, row, offset);
        if (streaming)
            store_past_cache(e, tsr_offset(b, row->target, offset), value);
        else
            tsr_store(b, tsr_offset(b, row->target, offset), value);
    }
    tsr_end_for(b, &lines);
}

static void emit_row(const struct emitter *e, const struct row *row)
{
    struct tsr_builder *b = e->b;
    const bool resolves = e->key->samples > 1;
    tsr_value zero = tsr_int64(b, 0), whole_lines = tsr_and(b, row->size, tsr_int64(b, -LINE_SIZE));
    if (!resolves) {
        struct tsr_branch branch = tsr_if(b, row->streaming);
        emit_lines(e, row, whole_lines, true);
        tsr_else(b, &branch);
        emit_lines(e, row, whole_lines, false);
        tsr_end_if(b, &branch);
    }

    tsr_value last = tsr_sub(b, row->size, tsr_int64(b, e->vector_size));
    tsr_value streamed = tsr_select(b, row->streaming, whole_lines, zero);
    struct tsr_loop vectors = tsr_for(b, resolves ? zero : whole_lines, row->size, tsr_int64(b, e->vector_size));
    tsr_value offset = tsr_umin(b, vectors.index, last), value = vector_at(e, row, offset);
    tsr_value target = tsr_offset(b, row->target, offset);
    if (resolves) {
        struct tsr_branch branch = tsr_if(b, tsr_ult(b, vectors.index, streamed));
        store_past_cache(e, target, value);
        tsr_jump(b, vectors.next);
        tsr_end_if(b, &branch);
    }
    tsr_store(b, target, value);
    tsr_end_for(b, &vectors);
}

/* Gives each sample a whole vector in `stage`. */
static void stage_samples(const struct emitter *e, const struct row *row, tsr_value stage)
{
    struct tsr_builder *b = e->b;
    struct tsr_loop samples = tsr_for(b, tsr_int64(b, 0), tsr_int64(b, e->key->samples), tsr_int64(b, 1));
    tsr_value slot = tsr_offset(b, stage, tsr_mul(b, samples.index, tsr_int64(b, e->vector_size)));
    tsr_store(b, slot, LLVMConstNull(e->vector));
    copy_narrow(e, slot, tsr_offset(b, row->source, tsr_mul(b, samples.index, row->sample_pitch)), row->size);
    tsr_end_for(b, &samples);
}

static void emit_any_row(const struct emitter *e, const struct row *row)
{
    struct tsr_builder *b = e->b;
    tsr_value vector_size = tsr_int64(b, e->vector_size), narrow = tsr_ult(b, row->size, vector_size);
    struct tsr_branch branch = tsr_if(b, narrow);
    if (e->key->op == TSR_SURFACE_COPY) {
        copy_narrow(e, row->target, row->source, row->size);
        tsr_else(b, &branch);
        emit_row(e, row);
        tsr_end_if(b, &branch);
        return;
    }
    tsr_value stage = tsr_stack_bytes(b, e->key->samples * e->vector_size);
    if (e->key->op != TSR_SURFACE_FILL)
        stage_samples(e, row, stage);
    tsr_end_if(b, &branch);

    struct row wide = {.streaming = tsr_and(b, row->streaming, tsr_not(b, narrow))};
    wide.target = tsr_select(b, narrow, stage, row->target);
    wide.source = tsr_select(b, narrow, stage, row->source);
    wide.sample_pitch = tsr_select(b, narrow, vector_size, row->sample_pitch);
    wide.size = tsr_umax(b, row->size, vector_size);
    emit_row(e, &wide);

    branch = tsr_if(b, narrow);
    copy_narrow(e, row->target, stage, row->size);
    tsr_end_if(b, &branch);
}

static void emit_routine(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    tsr_begin_entry(b, &b->ptr, 1);
    struct emitter e = {.b = b, .key = source->key, .job = tsr_parameter(b, 0)};
    e.vector_size = b->cpu >= TSR_CPU_V4 ? TSR_MAX_RESOLVE_SIZE : 4 * TSR_LANES;
    e.vector = LLVMVectorType(b->i32, e.vector_size / 4);
    tsr_value target = JOB_FIELD(&e, b->ptr, target), target_pitch = JOB_FIELD(&e, b->i64, target_row_pitch);
    tsr_value texels = JOB_FIELD(&e, b->ptr, source), source_pitch = JOB_FIELD(&e, b->i64, source_row_pitch);
    tsr_value height = tsr_uresize(b, JOB_FIELD(&e, b->i32, height), b->i64);
    if (e.key->op == TSR_SURFACE_FILL)
        e.pattern = make_pattern(&e, texels);

    struct row row = {.sample_pitch = JOB_FIELD(&e, b->i64, source_sample_pitch)};
    row.size = tsr_mul(b, tsr_uresize(b, JOB_FIELD(&e, b->i32, width), b->i64), tsr_int64(b, e.key->texel_size));
    tsr_value addresses = tsr_or(b, LLVMBuildPtrToInt(b->ir, target, b->i64, ""), target_pitch);
    tsr_value aligned = tsr_eq(b, tsr_and(b, addresses, tsr_int64(b, LINE_SIZE - 1)), tsr_int64(b, 0));
    row.streaming = tsr_and(b, aligned, tsr_ne(b, JOB_FIELD(&e, b->i32, streaming), tsr_int(b, 0)));

    struct tsr_loop rows = tsr_for(b, tsr_int64(b, 0), height, tsr_int64(b, 1));
    row.target = tsr_offset(b, target, tsr_mul(b, rows.index, target_pitch));
    row.source = tsr_offset(b, texels, tsr_mul(b, rows.index, source_pitch));
    emit_any_row(&e, &row);
    tsr_end_for(b, &rows);
    tsr_end_entry(b);
}

static bool can_combine(const struct tsr_format *format, enum tsr_surface_op op)
{
    if (op != TSR_SURFACE_AVERAGE)
        return !tsr_format_is_color(format);
    return format->layout <= TSR_LAYOUT_SHARED_EXPONENT && format->components[0].bits <= 32 &&
           !tsr_format_is_integer(format);
}

VkResult tsr_request_surface_routine(struct tsr_jit *jit, enum tsr_surface_op op, VkFormat format, uint32_t samples,
                                     struct tsr_routine **routine)
{
    const struct tsr_format *description = tsr_format_of(format);
    if (!description || description->plane_count > 1)
        return tsr_fail(VK_ERROR_FORMAT_NOT_SUPPORTED, "format %d is not the format of a surface", format);

    struct key key = {
        .op = op == TSR_SURFACE_FILL ? op : TSR_SURFACE_COPY, .texel_size = description->block_size, .samples = 1};
    if (op != TSR_SURFACE_FILL && op != TSR_SURFACE_COPY && samples > 1) {
        if (samples > TSR_MAX_SAMPLES || !can_combine(description, op))
            return tsr_fail(VK_ERROR_FORMAT_NOT_SUPPORTED, "%u samples of %s cannot be resolved in that mode", samples,
                            description->name);
        key = (struct key){op, description->block_size, samples, format};
    }
    const struct tsr_routine_source source = {
        .name = "surface", .emit = emit_routine, .key = &key, .key_size = sizeof key};
    return tsr_jit_request(jit, &source, routine);
}
