/* The emitters that load, unpack, pack and store texels, against the plain C of formats/. */
#include "jit/texel.h"
#include "tests/support/random.h"
#include "tests/unit/support/texel_model.h"

#include <math.h>

#define VECTORS 64

struct lanes {
    uint32_t components[4][TSR_LANES];
};

/* Unpacks eight texels from memory to `unpacked`, and packs `values` into eight others. */
struct conversion {
    uint8_t texels[TSR_LANES * 16], packed[TSR_LANES * 16];
    struct lanes unpacked, values;
};

static tsr_value component_at(struct tsr_builder *b, tsr_value lanes, int64_t component)
{
    return tsr_offset_by(b, lanes, component * 4 * TSR_LANES);
}

static void emit_conversion(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const struct tsr_format *format = tsr_format_of(*(const VkFormat *)source->key);
    tsr_begin_entry(b, &b->ptr, 1);
    tsr_value job = tsr_parameter(b, 0), rgba[4];
    struct tsr_raw_texels raw = tsr_load_row(b, format->block_size, TSR_FIELD(b, job, struct conversion, texels));
    tsr_unpack_texels(b, format->format, &raw, rgba);
    for (uint32_t c = 0; c < 4; c++) {
        tsr_store(b, component_at(b, TSR_FIELD(b, job, struct conversion, unpacked), c), rgba[c]);
        rgba[c] = tsr_load(b, LLVMTypeOf(rgba[c]), component_at(b, TSR_FIELD(b, job, struct conversion, values), c));
    }
    raw = tsr_pack_texels(b, format->format, rgba);
    tsr_store_row(b, TSR_FIELD(b, job, struct conversion, packed), &raw);
    tsr_end_entry(b);
}

/* Values that the format holds, values halfway between two of those, ordinary ones, and any bits at all. */
static VkClearColorValue random_value(uint64_t *seed, const struct tsr_format *format)
{
    static const float special[] = {0, -0.0F, 1, -1, 0.5F, 65504, 65520, 1e30F, INFINITY, -INFINITY, NAN, 0x1p-25F};
    uint8_t texel[TSR_MAX_TEXEL_SIZE];
    VkClearColorValue value, neighbour;
    model_random_texel(seed, format, texel);
    tsr_unpack_texel(format->format, texel, &value);
    texel[0] ^= 1;
    tsr_unpack_texel(format->format, texel, &neighbour);
    for (uint32_t c = 0; c < 4; c++) {
        const uint32_t kind = random_below(seed, 6);
        if (kind == 0)
            value.uint32[c] = random_bits(seed);
        else if (kind == 1)
            value.float32[c] = special[random_below(seed, TSR_COUNT_OF(special))];
        else if (kind == 2)
            value.float32[c] = 2.5F * random_unit(seed) - 1.25F;
        else if (kind == 3 && !tsr_format_is_integer(format))
            value.float32[c] = value.float32[c] / 2 + neighbour.float32[c] / 2;
    }
    return value;
}

/* The sRGB curves are fits, good to a fiftieth of a step. */
static float srgb_slack(float linear)
{
    return 0.02F * (1 / (255 * 12.92F) + 0.009F * sqrtf(fabsf(linear)));
}

static bool unpacks_alike(enum tsr_numeric numeric, uint32_t bits, uint32_t got, uint32_t wanted)
{
    const float value = tsr_bits_float(wanted);
    if (got == wanted || value == 0 || fabsf(value) == 1)
        return got == wanted;
    if (numeric == TSR_NUMERIC_SRGB)
        return fabsf(tsr_bits_float(got) - value) <= srgb_slack(value);
    /* Narrow fields are multiplied by a reciprocal. */
    return numeric <= TSR_NUMERIC_SNORM && bits <= 10 && got - wanted + 1 <= 2;
}

static bool packs_alike(const struct tsr_format *format, const VkClearColorValue *value, const uint8_t *got)
{
    uint8_t wanted[2][TSR_MAX_TEXEL_SIZE];
    for (uint32_t side = 0; side < 2; side++) {
        VkClearColorValue moved = *value;
        for (uint32_t c = 0; c < 3 && tsr_format_is_srgb(format); c++)
            if (fabsf(value->float32[c]) < 1)
                moved.float32[c] += (side ? 1.0F : -1.0F) * srgb_slack(value->float32[c]);
        tsr_pack_texel(format->format, &moved, wanted[side]);
    }
    for (uint32_t i = 0; i < format->block_size; i++)
        if (got[i] != wanted[0][i] && got[i] != wanted[1][i])
            return false;
    return true;
}

static VkClearColorValue lane_of(const struct lanes *lanes, uint32_t lane)
{
    VkClearColorValue value;
    for (uint32_t c = 0; c < 4; c++)
        value.uint32[c] = lanes->components[c][lane];
    return value;
}

static void expect_model(const struct tsr_format *format, const struct conversion *job)
{
    for (uint32_t lane = 0; lane < TSR_LANES; lane++) {
        const VkClearColorValue got = lane_of(&job->unpacked, lane), value = lane_of(&job->values, lane);
        VkClearColorValue wanted;
        tsr_unpack_texel(format->format, job->texels + lane * format->block_size, &wanted);
        for (uint32_t c = 0; c < 4; c++)
            if (!unpacks_alike(tsr_component_numeric(format, c), format->components[c].bits, got.uint32[c],
                               wanted.uint32[c]))
                fail_msg("Component %u of %s unpacks to %#x, not %#x", c, format->name, got.uint32[c],
                         wanted.uint32[c]);
        if (!packs_alike(format, &value, job->packed + lane * format->block_size))
            fail_msg("%s packs %#x, %#x, %#x, %#x wrongly", format->name, value.uint32[0], value.uint32[1],
                     value.uint32[2], value.uint32[3]);
    }
}

static void fill_conversion(uint64_t *seed, const struct tsr_format *format, struct conversion *job)
{
    memset(job, 0, sizeof *job);
    for (uint32_t lane = 0; lane < TSR_LANES; lane++) {
        model_random_texel(seed, format, job->texels + lane * format->block_size);
        const VkClearColorValue value = random_value(seed, format);
        for (uint32_t c = 0; c < 4; c++)
            job->values.components[c][lane] = value.uint32[c];
    }
}

static struct tsr_routine *request(struct tsr_jit *jit, const char *name, tsr_emitter *emit, const uint32_t *key)
{
    const struct tsr_routine_source source = {.name = name, .emit = emit, .key = key, .key_size = sizeof *key};
    struct tsr_routine *routine;
    assert_int_equal(tsr_jit_request(jit, &source, &routine), VK_SUCCESS);
    return routine;
}

/* The first engine answers to the model, and the others must give its bytes. */
static void check_format(const struct model_engines *engines, const struct tsr_format *format, uint32_t turn)
{
    static struct conversion first[VECTORS];
    for (uint32_t i = 0; i < engines->count; i++) {
        if (!model_engine_takes(i, turn))
            continue;
        struct tsr_routine *routine = request(engines->jits[i], "conversion", emit_conversion, &format->format);
        uint64_t seed = format->format;
        for (uint32_t vector = 0; vector < VECTORS; vector++) {
            struct conversion other, *job = i ? &other : &first[vector];
            fill_conversion(&seed, format, job);
            ((void (*)(struct conversion *))model_entry(routine))(job);
            if (i == 0)
                expect_model(format, job);
            else if (memcmp(job, &first[vector], sizeof *job) != 0)
                fail_msg("%s gives other bytes on %s", format->name, engines->names[i]);
        }
        tsr_routine_release(routine);
    }
}

static void every_format_converts_like_the_model(void **state)
{
    size_t count;
    const struct tsr_format *formats = tsr_all_formats(&count);
    for (uint32_t i = 0; i < count; i++)
        if (model_is_plain(&formats[i]))
            check_format(*state, &formats[i], i);
}

/* Each kind of load is followed by another kind of store, so that two mistakes cannot cancel. */
struct moves {
    uint8_t source[TSR_LANES * 16];
    uint8_t row_to_stamp[TSR_LANES * 16], stamp_to_scatter[TSR_LANES * 16], gather_to_row[TSR_LANES * 16];
};

static const int32_t shuffled[TSR_LANES] = {5, 0, 7, 2, 3, 6, 1, 4};
#define SCATTERED_LANES 0xb7

static void emit_moves(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const uint32_t size = *(const uint32_t *)source->key;
    tsr_begin_entry(b, &b->ptr, 1);
    tsr_value job = tsr_parameter(b, 0), offsets = tsr_mul(b, tsr_ints(b, shuffled), tsr_int(b, size));
    tsr_value texels = TSR_FIELD(b, job, struct moves, source), stamp = TSR_FIELD(b, job, struct moves, row_to_stamp);
    struct tsr_raw_texels raw = tsr_load_row(b, size, texels);
    tsr_store_stamp(b, stamp, tsr_offset_by(b, stamp, 4 * size), &raw);
    raw = tsr_load_stamp(b, size, texels, tsr_offset_by(b, texels, 4 * size));
    tsr_scatter_texels(b, TSR_FIELD(b, job, struct moves, stamp_to_scatter), offsets, &raw,
                       tsr_ne(b, tsr_and(b, tsr_int(b, SCATTERED_LANES), tsr_shl(b, tsr_int(b, 1), tsr_lane_index(b))),
                              tsr_int(b, 0)));
    raw = tsr_gather_texels(b, size, texels, offsets);
    tsr_store_row(b, TSR_FIELD(b, job, struct moves, gather_to_row), &raw);
    tsr_end_entry(b);
}

static void texels_of_every_size_reach_their_lanes(void **state)
{
    static const uint32_t sizes[] = {1, 2, 3, 4, 6, 8, 12, 16}, stamp_place[TSR_LANES] = {0, 1, 4, 5, 2, 3, 6, 7};
    const struct model_engines *engines = *state;
    for (uint32_t i = 0; i < engines->count * TSR_COUNT_OF(sizes); i++) {
        const uint32_t size = sizes[i % TSR_COUNT_OF(sizes)];
        struct moves got = {0};
        for (uint32_t byte = 0; byte < sizeof got.source; byte++)
            got.source[byte] = 255 - byte;
        struct moves wanted = got;
        for (uint32_t lane = 0; lane < TSR_LANES; lane++) {
            memcpy(wanted.row_to_stamp + stamp_place[lane] * size, got.source + lane * size, size);
            if (SCATTERED_LANES >> lane & 1)
                memcpy(wanted.stamp_to_scatter + shuffled[lane] * size, got.source + stamp_place[lane] * size, size);
            memcpy(wanted.gather_to_row + lane * size, got.source + shuffled[lane] * size, size);
        }
        struct tsr_routine *routine = request(engines->jits[i / TSR_COUNT_OF(sizes)], "moves", emit_moves, &size);
        ((void (*)(struct moves *))model_entry(routine))(&got);
        assert_memory_equal(&got, &wanted, sizeof got);
        tsr_routine_release(routine);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_converts_like_the_model),
        cmocka_unit_test(texels_of_every_size_reach_their_lanes),
    };
    return cmocka_run_group_tests(tests, model_engines_setup, model_engines_teardown);
}
