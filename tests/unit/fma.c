/* Fused multiply-add on each instruction set and tier, against the C library's. */
#include "base/util.h"
#include "jit/builder.h"
#include "tests/support/random.h"
#include "tests/unit/support/texel_model.h"

#include <math.h>

#define ROUNDS 40000

struct operands {
    float x[TSR_LANES], y[TSR_LANES], addend[TSR_LANES];
    float result[TSR_LANES], first_as_scalar;
};

static void emit_fma(struct tsr_builder *b, TSR_UNUSED const struct tsr_routine_source *source)
{
    tsr_begin_entry(b, &b->ptr, 1);
    tsr_value operands = tsr_parameter(b, 0);
    for (int is_scalar = 0; is_scalar < 2; is_scalar++) {
        tsr_type type = is_scalar ? b->f32 : b->vf32;
        tsr_value x = tsr_load(b, type, TSR_FIELD(b, operands, struct operands, x));
        tsr_value y = tsr_load(b, type, TSR_FIELD(b, operands, struct operands, y));
        tsr_value addend = tsr_load(b, type, TSR_FIELD(b, operands, struct operands, addend));
        tsr_value place = is_scalar ? TSR_FIELD(b, operands, struct operands, first_as_scalar)
                                    : TSR_FIELD(b, operands, struct operands, result);
        tsr_store(b, place, tsr_fma(b, x, y, addend));
    }
    tsr_end_entry(b);
}

static float with_any_sign(uint64_t *seed, float magnitude)
{
    return random_below(seed, 2) ? -magnitude : magnitude;
}

static float any_float(uint64_t *seed)
{
    static const float edges[] = {0, 1, 0x1p-149F, 0x1p-126F, 0x1.fffffep127F, INFINITY, NAN};
    if (random_below(seed, 4))
        return tsr_bits_float(random_bits(seed));
    return with_any_sign(seed, edges[random_below(seed, TSR_COUNT_OF(edges))]);
}

static void choose_operands(uint64_t *seed, float *x, float *y, float *addend)
{
    *x = any_float(seed), *y = any_float(seed), *addend = any_float(seed);
    switch (random_below(seed, 4)) {
    case 0: { /* The product falls short of half a step of the addend, by less than a double can show. */
        int half_step = (isnormal(*addend) ? ilogbf(*addend) : -126) - 24;
        float nudge = (float)random_below(seed, 200) * 0x1p-23F;
        *x = with_any_sign(seed, ldexpf(1 + nudge, half_step / 2));
        *y = ldexpf(1 - nudge, half_step - half_step / 2);
        break;
    }
    case 1: /* The product is often halfway between two floats, and a tiny addend decides. */
        *x = with_any_sign(seed, (float)(random_below(seed, 1 << 13) | 1));
        *y = (float)(random_below(seed, 1 << 13) | 1);
        *addend = with_any_sign(seed, ldexpf(1, -(int)random_below(seed, 150)));
        break;
    case 2: /* Nearly all cancels. */
        *addend = -(*x * *y);
        break;
    default:
        break;
    }
}

static void expect_same(const char *engine, const struct operands *o, int lane, float actual)
{
    float expected = fmaf(o->x[lane], o->y[lane], o->addend[lane]);
    if (isnan(expected) ? !isnan(actual) : tsr_float_bits(actual) != tsr_float_bits(expected))
        fail_msg("%s: %a * %a + %a gives %a, not %a", engine, o->x[lane], o->y[lane], o->addend[lane], actual,
                 expected);
}

static void floats_round_once(void **state)
{
    const struct model_engines *engines = *state;
    for (uint32_t i = 0; i < engines->count; i++) {
        struct tsr_routine *routine;
        assert_int_equal(tsr_jit_request(engines->jits[i], &(struct tsr_routine_source){"fma", emit_fma}, &routine),
                         VK_SUCCESS);
        void (*run)(struct operands *) = (void (*)(struct operands *))model_entry(routine);
        uint64_t seed = 1;
        uint32_t hard_cases = 0; /* those that rounding first to a double gets wrong */
        for (uint32_t round = 0; round < ROUNDS; round++) {
            struct operands o;
            for (int lane = 0; lane < TSR_LANES; lane++)
                choose_operands(&seed, &o.x[lane], &o.y[lane], &o.addend[lane]);
            run(&o);
            for (int lane = 0; lane < TSR_LANES; lane++)
                expect_same(engines->names[i], &o, lane, o.result[lane]);
            expect_same(engines->names[i], &o, 0, o.first_as_scalar);
            hard_cases += islessgreater((float)((double)o.x[0] * o.y[0] + o.addend[0]), o.result[0]);
        }
        assert_true(hard_cases > ROUNDS / 20);
        tsr_routine_release(routine);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(floats_round_once)};
    return cmocka_run_group_tests(tests, model_engines_setup, model_engines_teardown);
}
