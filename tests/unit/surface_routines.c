/* Every fill, copy and resolve routine against plain C, on each tier and instruction set. */
#include "jit/surface_routines.h"
#include "jit/abi.h"
#include "tests/support/random.h"
#include "tests/unit/support/texel_model.h"

#include <math.h>
#include <sys/mman.h>

#define PAGE_SIZE 4096
#define AREA_SIZE (16 * PAGE_SIZE)
#define ROWS 2
#define UNTOUCHED 0xa5

/* Narrower than a vector, around its multiples for texels of each size, and odd. */
static const uint32_t widths[] = {1, 3, 8, 11, 16, 33, 64, 70};

struct kind {
    enum tsr_surface_op op;
    const struct tsr_format *format;
    uint32_t samples;
};

/* An unmapped page follows, so that reading past the last texel ends the test. */
static uint8_t *source_end(void)
{
    static uint8_t *area;
    if (!area) {
        area = mmap(NULL, AREA_SIZE + PAGE_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        assert_int_equal(mprotect(area + AREA_SIZE, PAGE_SIZE, PROT_NONE), 0);
    }
    return area + AREA_SIZE;
}

/* Runs of pixels whose samples are equal lie between runs of noise, as inside triangles and on their edges. */
static struct tsr_surface_job make_job(const struct kind *kind, uint32_t width, uint64_t *seed)
{
    const size_t size = kind->format->block_size, row_size = width * size;
    const bool fills = kind->op == TSR_SURFACE_FILL, aligned = random_below(seed, 2);
    struct tsr_surface_job job = {
        .target_row_pitch = aligned ? tsr_align(row_size + 1, 64) : row_size + size,
        .source_row_pitch = fills ? 0 : row_size,
        .source_sample_pitch = ROWS * row_size,
        .width = width,
        .height = ROWS,
        .streaming = random_below(seed, 4) > 0,
    };
    uint8_t *source = source_end() - (fills ? size : kind->samples * job.source_sample_pitch);
    job.source = source;
    bool equal = false;
    for (uint8_t *texel = source; texel < source + (fills ? size : job.source_sample_pitch); texel += size) {
        equal ^= random_below(seed, equal ? 12 : 24) == 0;
        for (uint32_t i = 0; i < kind->samples; i++)
            if (i && equal)
                memcpy(texel + i * job.source_sample_pitch, texel, size);
            else
                model_random_texel(seed, kind->format, texel + i * job.source_sample_pitch);
    }
    return job;
}

static double as_number(const struct tsr_format *format, const uint8_t *texel, uint32_t component)
{
    VkClearColorValue value;
    tsr_unpack_texel(format->format, texel, &value);
    return tsr_format_is_integer(format) ? (double)value.uint32[component] : (double)value.float32[component];
}

/* How far the mean may be off before it is rounded to the format. `largest` is the greatest size of a sample. */
static double slack_of(const struct tsr_format *format, uint32_t component, double mean, double largest)
{
    const uint32_t bits = format->components[component].bits;
    switch (tsr_component_numeric(format, component)) {
    case TSR_NUMERIC_SRGB:
        return 0.03 * (1 / (255 * 12.92) + 0.009 * sqrt(mean));
    case TSR_NUMERIC_SNORM: /* the lowest two codes both mean -1 */
        return (largest == 1 ? 1 : 0.01) / (ldexp(1, (int)bits - 1) - 1);
    default:
        return ldexp(largest, -22) + ldexp(1, -146);
    }
}

static bool is_average(const struct kind *kind, const uint8_t *samples, size_t pitch, const uint8_t *result)
{
    const struct tsr_format *format = kind->format;
    double means[4] = {0}, largest[4] = {0};
    for (uint32_t i = 0; i < kind->samples; i++) {
        VkClearColorValue value;
        tsr_unpack_texel(format->format, samples + i * pitch, &value);
        for (uint32_t c = 0; c < 4; c++) {
            means[c] += (double)value.float32[c] / kind->samples;
            largest[c] = fmax(largest[c], isinf(value.float32[c]) ? 0 : fabsf(value.float32[c]));
        }
    }
    VkClearColorValue low, high;
    for (uint32_t c = 0; c < 4; c++) {
        const double slack = format->components[c].bits ? slack_of(format, c, means[c], largest[c]) : 0;
        const bool shares = format->layout == TSR_LAYOUT_SHARED_EXPONENT;
        low.float32[c] = (float)(means[c] - (shares ? 0 : slack));
        high.float32[c] = (float)(means[c] + (shares ? 0 : slack));
    }
    uint8_t bounds[2][TSR_MAX_TEXEL_SIZE];
    tsr_pack_texel(format->format, &low, bounds[0]);
    tsr_pack_texel(format->format, &high, bounds[1]);
    for (uint32_t c = 0; c < 4; c++) {
        const double got = as_number(format, result, c);
        if (isnan(means[c]) ? !isnan(got)
                            : !(got >= as_number(format, bounds[0], c) && got <= as_number(format, bounds[1], c)))
            return false;
    }
    return true;
}

/* The specification leaves the extremes of NaNs open. */
static bool is_extreme(const struct kind *kind, const uint8_t *samples, size_t pitch, const uint8_t *result)
{
    double wanted = as_number(kind->format, samples, 0);
    for (uint32_t i = 0; i < kind->samples; i++) {
        const double value = as_number(kind->format, samples + i * pitch, 0);
        if (isnan(value))
            return true;
        wanted = kind->op == TSR_SURFACE_MIN ? fmin(wanted, value) : fmax(wanted, value);
    }
    return as_number(kind->format, result, 0) == wanted;
}

static bool is_right(const struct kind *kind, const uint8_t *samples, size_t pitch, const uint8_t *result)
{
    const struct tsr_format *format = kind->format;
    if (kind->samples == 1)
        return memcmp(result, samples, format->block_size) == 0;
    bool equal = true;
    for (uint32_t i = 1; i < kind->samples; i++)
        equal &= memcmp(samples + i * pitch, samples, format->block_size) == 0;
    for (uint32_t c = 0; c < 4 && equal; c++)
        if (model_field(format, result, c) != model_field(format, samples, c))
            return false;
    return (kind->op == TSR_SURFACE_AVERAGE ? is_average : is_extreme)(kind, samples, pitch, result);
}

static void expect_model(const struct kind *kind, const struct tsr_surface_job *job, const uint8_t *memory, size_t size)
{
    const size_t texel_size = kind->format->block_size, source_step = kind->op == TSR_SURFACE_FILL ? 0 : texel_size;
    for (const uint8_t *at = memory; at < memory + size; at++) {
        const size_t offset = at - job->target, y = offset / job->target_row_pitch;
        const size_t x = offset % job->target_row_pitch / texel_size;
        if (at < job->target || y >= job->height || x >= job->width) {
            assert_int_equal(*at, UNTOUCHED);
            continue;
        }
        if (!is_right(kind, job->source + y * job->source_row_pitch + x * source_step, job->source_sample_pitch, at))
            fail_msg("Operation %d on %u samples of %s, %u wide, is wrong at %zu, %zu", kind->op, kind->samples,
                     kind->format->name, job->width, x, y);
        at += texel_size - 1;
    }
}

/* The first engine answers to the model, and the others must give its bytes. */
static void check(const struct model_engines *engines, struct kind kind)
{
    static _Alignas(64) uint8_t targets[2][PAGE_SIZE];
    static uint32_t turn;
    struct tsr_routine *routines[MODEL_MAX_ENGINES] = {0};
    turn++;
    for (uint32_t i = 0; i < engines->count; i++)
        if (model_engine_takes(i, turn))
            assert_int_equal(
                tsr_request_surface_routine(engines->jits[i], kind.op, kind.format->format, kind.samples, &routines[i]),
                VK_SUCCESS);

    uint64_t seed = turn;
    for (size_t w = 0; w < TSR_COUNT_OF(widths); w++) {
        struct tsr_surface_job job = make_job(&kind, widths[w], &seed);
        const size_t margin = job.target_row_pitch % 64 ? 3 * kind.format->block_size : 64;
        const size_t size = ROWS * job.target_row_pitch + 2 * margin;
        for (uint32_t i = 0; i < engines->count; i++) {
            if (!routines[i])
                continue;
            memset(targets[i > 0], UNTOUCHED, size);
            job.target = targets[i > 0] + margin;
            ((tsr_surface_function *)model_entry(routines[i]))(&job);
            if (i == 0)
                expect_model(&kind, &job, targets[0], size);
            else if (memcmp(targets[0], targets[1], size) != 0)
                fail_msg("Operation %d on %u samples of %s gives other bytes on %s", kind.op, kind.samples,
                         kind.format->name, engines->names[i]);
        }
    }
    for (uint32_t i = 0; i < engines->count; i++)
        if (routines[i])
            tsr_routine_release(routines[i]);
}

static bool is_attachable(const struct tsr_format *format)
{
    return model_is_plain(format) && format->numeric != TSR_NUMERIC_USCALED && format->numeric != TSR_NUMERIC_SSCALED;
}

static void check_formats(const struct model_engines *engines, enum tsr_surface_op op)
{
    size_t count;
    const struct tsr_format *formats = tsr_all_formats(&count);
    for (const struct tsr_format *format = formats; format < formats + count; format++) {
        if (op == TSR_SURFACE_FILL || op == TSR_SURFACE_COPY) {
            if (model_is_plain(format))
                check(engines, (struct kind){op, format, 1});
        } else if (is_attachable(format) &&
                   !(op == TSR_SURFACE_AVERAGE ? tsr_format_is_integer(format) : tsr_format_is_color(format))) {
            for (uint32_t samples = 2; samples <= TSR_MAX_SAMPLES; samples *= 2)
                check(engines, (struct kind){op, format, samples});
        }
    }
}

static void fills_touch_only_their_rectangle(void **state)
{
    check_formats(*state, TSR_SURFACE_FILL);
}

static void copies_keep_every_bit(void **state)
{
    check_formats(*state, TSR_SURFACE_COPY);
}

static void averages_round_the_mean(void **state)
{
    check_formats(*state, TSR_SURFACE_AVERAGE);
}

static void extremes_pick_a_sample(void **state)
{
    check_formats(*state, TSR_SURFACE_MIN);
    check_formats(*state, TSR_SURFACE_MAX);
}

/* A vector with one unequal pixel takes the way through linear light for all its pixels. */
static void every_srgb_code_survives_beside_an_edge(void **state)
{
    const struct model_engines *engines = *state;
    uint8_t samples[4][2 * 256], result[2 * 256];
    for (uint32_t i = 0; i < sizeof result; i++)
        for (uint32_t sample = 0; sample < 4; sample++)
            samples[sample][i] = i % 2 ? i / 2 : sample % 2 * UINT8_MAX;
    struct tsr_routine *routine;
    assert_int_equal(tsr_request_surface_routine(engines->jits[0], TSR_SURFACE_AVERAGE, VK_FORMAT_R8_SRGB, 4, &routine),
                     VK_SUCCESS);
    ((tsr_surface_function *)model_entry(routine))(&(struct tsr_surface_job){
        result, samples[0], .source_sample_pitch = sizeof result, .width = sizeof result, .height = 1});
    for (uint32_t i = 0; i < sizeof result; i++)
        assert_int_equal(result[i], i % 2 ? i / 2 : 188);
    tsr_routine_release(routine);
}

static void modes_that_a_format_lacks_are_refused(void **state)
{
    struct tsr_jit *jit = ((struct model_engines *)*state)->jits[0];
    struct tsr_routine *routine;
    assert_int_equal(tsr_request_surface_routine(jit, TSR_SURFACE_AVERAGE, VK_FORMAT_S8_UINT, 4, &routine),
                     VK_ERROR_FORMAT_NOT_SUPPORTED);
    assert_int_equal(tsr_request_surface_routine(jit, TSR_SURFACE_MIN, VK_FORMAT_R8G8_UNORM, 4, &routine),
                     VK_ERROR_FORMAT_NOT_SUPPORTED);
    assert_int_equal(tsr_request_surface_routine(jit, TSR_SURFACE_FILL, VK_FORMAT_D24_UNORM_S8_UINT, 1, &routine),
                     VK_ERROR_FORMAT_NOT_SUPPORTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fills_touch_only_their_rectangle),
        cmocka_unit_test(copies_keep_every_bit),
        cmocka_unit_test(averages_round_the_mean),
        cmocka_unit_test(extremes_pick_a_sample),
        cmocka_unit_test(every_srgb_code_survives_beside_an_edge),
        cmocka_unit_test(modes_that_a_format_lacks_are_refused),
    };
    return cmocka_run_group_tests(tests, model_engines_setup, model_engines_teardown);
}
