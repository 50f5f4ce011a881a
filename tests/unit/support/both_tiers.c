#include "tests/unit/support/both_tiers.h"

#include "base/util.h"
#include "jit/engine/linker.h"
#include "jit/quick/quick.h"
#include "tests/support/random.h"

#include <llvm-c/Analysis.h>
#include <stdlib.h>

typedef void routine_entry(const uint8_t *input, uint8_t *output);

struct tsr_builder *tiers_begin(struct tiers_routine *routine)
{
    if (!__builtin_cpu_supports("avx2"))
        skip();
    struct tsr_builder *b = &routine->builder;
    tsr_builder_init(b, LLVMContextCreate(), TSR_CPU_V3);
    tsr_begin_entry(b, (tsr_type[]){b->ptr, b->ptr}, 2);
    routine->input = tsr_parameter(b, 0);
    routine->output = tsr_parameter(b, 1);
    routine->result_count = 0;
    return b;
}

tsr_value tiers_next_result(struct tiers_routine *routine, tsr_value cause)
{
    assert_true(routine->result_count < TIERS_MAX_RESULTS);
    routine->results[routine->result_count] = cause;
    return tsr_offset_by(&routine->builder, routine->output, (int64_t)routine->result_count++ * TIERS_RESULT_SIZE);
}

void tiers_keep(struct tiers_routine *routine, tsr_value value)
{
    struct tsr_builder *b = &routine->builder;
    tsr_value place = tiers_next_result(routine, value);
    if (tsr_is_float(value))
        value = tsr_select(b, tsr_ne(b, value, value), tsr_float_like(value, 1234), value);
    else if (tsr_element_bits(LLVMTypeOf(value)) % 8)
        value = tsr_uresize(b, value, tsr_element_bits(LLVMTypeOf(value)) == 1 ? b->i8 : b->i64);
    tsr_store(b, place, value);
}

static uint64_t random_element(uint64_t *seed, uint32_t bits, bool is_float)
{
    uint64_t any = (uint64_t)random_bits(seed) << 32 | random_bits(seed), sign = UINT64_C(1) << (bits - 1);
    uint32_t mantissa = bits == 64 ? 52 : bits == 32 ? 23 : 10;
    uint64_t infinity = (sign - 1) >> mantissa << mantissa, one = (sign / 2 - 1) >> mantissa << mantissa;
    switch (random_below(seed, 6)) {
    case 0:
        return (any & sign) + random_below(seed, 5) - 2;
    case 1:
        return is_float ? (any & sign) | infinity | (any & 1) : any >> random_below(seed, 64);
    case 2:
    case 3:
        /* Moderate numbers, many of them whole or halfway between two whole ones */
        any &= sign | ((UINT64_C(1) << mantissa) - 1) >> random_below(seed, 2) * (mantissa - 3)
                                                             << random_below(seed, 2) * (mantissa - 3);
        return is_float ? any ^ (one + ((uint64_t)random_below(seed, bits == 16 ? 15 : 66) << mantissa)) : any;
    default:
        return any;
    }
}

static void fill_input(uint8_t *input, uint64_t *seed, tsr_type element)
{
    uint32_t size = (tsr_element_bits(element) + 7) / 8;
    for (uint32_t i = 0; i + size <= TIERS_INPUT_SIZE; i += size) {
        uint64_t bits = random_element(seed, 8 * size, LLVMGetTypeKind(element) != LLVMIntegerTypeKind);
        memcpy(input + i, &bits, size);
    }
}

static void compare(const struct tiers_routine *routine, routine_entry *quick, routine_entry *optimized,
                    tsr_type element, uint32_t runs)
{
    static uint8_t input[TIERS_INPUT_SIZE], outputs[2][TIERS_MAX_RESULTS][TIERS_RESULT_SIZE];
    uint64_t seed = 1;
    for (uint32_t run = 0; run < runs; run++) {
        fill_input(input, &seed, element);
        for (int i = 0; i < 2; i++) {
            memset(outputs[i], 0xa5, (size_t)routine->result_count * TIERS_RESULT_SIZE);
            (i ? optimized : quick)(input, outputs[i][0]);
        }
        for (uint32_t i = 0; i < routine->result_count; i++) {
            if (memcmp(outputs[0][i], outputs[1][i], TIERS_RESULT_SIZE) != 0)
                print_error("The tiers differ in result %u: %s\n", i, LLVMPrintValueToString(routine->results[i]));
            assert_memory_equal(outputs[0][i], outputs[1][i], TIERS_RESULT_SIZE);
        }
    }
}

static void ignore_loops(TSR_UNUSED void *context, TSR_UNUSED uint64_t passes)
{
}

void tiers_expect_same(struct tiers_routine *routine, tsr_type element, uint32_t runs)
{
    struct tsr_builder *b = &routine->builder;
    tsr_end_entry(b);
    tsr_builder_finish(b);
    assert_string_equal(b->error, "");
    assert_false(LLVMVerifyModule(b->module, LLVMPrintMessageAction, NULL));

    struct tsr_quick_code quick;
    LLVMValueRef obstacle;
    if (tsr_quick_compile(b->function, &(struct tsr_loop_observer){ignore_loops, NULL}, &quick, &obstacle) !=
        VK_SUCCESS)
        fail_msg("The quick generator refused %s", obstacle ? LLVMPrintValueToString(obstacle) : "the routine");

    struct tsr_object_code object;
    struct tsr_linker linker;
    struct tsr_linked_code linked;
    tsr_linker_init(&linker);
    assert_int_equal(tsr_backend_compile(LLVMCloneModule(b->module), TSR_CPU_V3, true, &object), VK_SUCCESS);
    assert_int_equal(tsr_linker_add(&linker, object, TSR_ENTRY_NAME, &linked), VK_SUCCESS);

    compare(routine, (routine_entry *)quick.entry, (routine_entry *)linked.entry, element, runs);

    tsr_linker_remove(&linker, &linked);
    tsr_linker_finish(&linker);
    free(object.data);
    tsr_quick_free(&quick);
    LLVMContextDispose(b->context);
}
