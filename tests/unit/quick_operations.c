/* Each operation of the quick generator, on each type, against LLVM. */
#include "base/util.h"
#include "tests/support/random.h"
#include "tests/unit/support/both_tiers.h"

#include <llvm/Config/llvm-config.h>

#define RUNS 200
#define OPERAND_SPACING 256
#define MAX_LANES 32

typedef tsr_value binary_emitter(struct tsr_builder *b, tsr_value x, tsr_value y);
typedef tsr_value unary_emitter(struct tsr_builder *b, tsr_value x);

struct shape {
    uint32_t bits, lanes;
};

struct operands {
    struct tiers_routine routine;
    struct tsr_builder *b;
    struct shape shape;
    tsr_type element;
    tsr_value x, y, z;
};

static tsr_type float_type(struct tsr_builder *b, uint32_t bits)
{
    return bits == 16 ? b->f16 : bits == 32 ? b->f32 : b->f64;
}

static tsr_type integer_type(struct tsr_builder *b, uint32_t bits)
{
    return LLVMIntTypeInContext(b->context, bits);
}

static tsr_value load_operand(struct operands *o, uint32_t index)
{
    tsr_type held = o->shape.bits == 1 ? o->b->i8 : o->element;
    tsr_value value = tsr_load(o->b, o->shape.lanes ? LLVMVectorType(held, o->shape.lanes) : held,
                               tsr_offset_by(o->b, o->routine.input, (int64_t)index * OPERAND_SPACING));
    return o->shape.bits == 1 ? tsr_uresize(o->b, value, o->b->i1) : value;
}

static void check(void (*emit)(struct operands *o), bool is_float, const struct shape *shapes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct operands o = {.shape = shapes[i]};
        o.b = tiers_begin(&o.routine);
        o.element = (is_float ? float_type : integer_type)(o.b, o.shape.bits);
        o.x = load_operand(&o, 0);
        o.y = load_operand(&o, 1);
        o.z = load_operand(&o, 2);
        emit(&o);
        tiers_expect_same(&o.routine, o.element, RUNS);
    }
}

#define CHECK(emit, is_float, ...) \
    check(emit, is_float, (struct shape[]){__VA_ARGS__}, TSR_COUNT_OF(((struct shape[]){__VA_ARGS__})))
#define CALL(o, name, ...)                                                                       \
    tsr_intrinsic((o)->b, name, (tsr_type[]){LLVMTypeOf((o)->x)}, 1, (tsr_value[]){__VA_ARGS__}, \
                  TSR_COUNT_OF(((tsr_value[]){__VA_ARGS__})))

static void keep(struct operands *o, tsr_value value)
{
    tiers_keep(&o->routine, value);
}

static void emit_integer_arithmetic(struct operands *o)
{
    static binary_emitter *const binaries[] = {tsr_add, tsr_sub, tsr_mul, tsr_and,  tsr_or,
                                               tsr_xor, tsr_min, tsr_max, tsr_umin, tsr_umax};
    struct tsr_builder *b = o->b;
    for (size_t i = 0; i < TSR_COUNT_OF(binaries); i++) {
        keep(o, binaries[i](b, o->x, o->y));
        keep(o, binaries[i](b, o->x, tsr_int_like(o->x, i % 2 ? -3 : INT64_C(0x1234567891))));
    }
    for (LLVMIntPredicate predicate = LLVMIntEQ; predicate <= LLVMIntSLE; predicate++)
        keep(o, LLVMBuildICmp(b->ir, predicate, o->x, o->y, ""));
    keep(o, tsr_select(b, tsr_lt(b, o->x, o->y), o->y, o->z));
    if (o->shape.bits == 1)
        return;

    tsr_value count = tsr_and(b, o->y, tsr_int_like(o->y, o->shape.bits - 1));
    for (LLVMOpcode shift = LLVMShl; shift <= LLVMAShr; shift++) {
        keep(o, LLVMBuildBinOp(b->ir, shift, o->x, count, ""));
        keep(o, LLVMBuildBinOp(b->ir, shift, o->x, tsr_int_like(o->x, 5), ""));
    }
    tsr_value is_risky = tsr_ule(b, tsr_add(b, o->y, tsr_int_like(o->y, 1)), tsr_int_like(o->y, 1));
    tsr_value divisor = tsr_select(b, is_risky, tsr_int_like(o->y, 7), o->y);
    static const LLVMOpcode divisions[] = {LLVMUDiv, LLVMSDiv, LLVMURem, LLVMSRem};
    for (size_t i = 0; i < TSR_COUNT_OF(divisions) && o->shape.lanes <= TSR_LANES; i++)
        keep(o, LLVMBuildBinOp(b->ir, divisions[i], o->x, divisor, ""));
    keep(o, tsr_abs(b, o->x));
    keep(o, CALL(o, "llvm.uadd.sat", o->x, o->y));
    keep(o, CALL(o, "llvm.usub.sat", o->x, o->y));
    keep(o, CALL(o, "llvm.ctpop", o->x));
    keep(o, CALL(o, "llvm.cttz", o->x, tsr_bool(b, false)));
    keep(o, CALL(o, "llvm.ctlz", o->x, tsr_bool(b, false)));
    keep(o, CALL(o, "llvm.bitreverse", o->x));
    keep(o, CALL(o, "llvm.fshl", o->x, o->y, o->z));
    keep(o, CALL(o, "llvm.fshr", o->x, o->y, o->z));
    if (o->shape.bits > 8)
        keep(o, CALL(o, "llvm.bswap", o->x));
}

static void integer_arithmetic(TSR_UNUSED void **state)
{
    CHECK(emit_integer_arithmetic, false, {1, 0}, {8, 0}, {16, 0}, {32, 0}, {64, 0}, {1, 8}, {1, 16}, {8, 8}, {16, 8},
          {32, 8}, {64, 8}, {8, 32}, {16, 16}, {32, 3});
}

static void emit_float_arithmetic(struct operands *o)
{
    static binary_emitter *const binaries[] = {tsr_add, tsr_sub, tsr_mul, tsr_div, tsr_min, tsr_max};
    static unary_emitter *const unaries[] = {tsr_neg,  tsr_abs,   tsr_sqrt,      tsr_floor,
                                             tsr_ceil, tsr_trunc, tsr_round_even};
    struct tsr_builder *b = o->b;
    for (size_t i = 0; i < TSR_COUNT_OF(binaries); i++) {
        keep(o, binaries[i](b, o->x, o->y));
        keep(o, binaries[i](b, o->x, tsr_float_like(o->x, 0.75)));
    }
    for (size_t i = 0; i < TSR_COUNT_OF(unaries); i++)
        keep(o, unaries[i](b, o->x));
    for (LLVMRealPredicate predicate = LLVMRealPredicateFalse; predicate <= LLVMRealPredicateTrue; predicate++)
        keep(o, LLVMBuildFCmp(b->ir, predicate, o->x, o->y, ""));
    keep(o, CALL(o, "llvm.copysign", o->x, o->y));
    if (o->shape.bits == 16)
        return;
    keep(o, tsr_fma(b, o->x, o->y, o->z));
    keep(o, tsr_fma(b, o->x, o->x, o->x));
    keep(o, LLVMBuildFRem(b->ir, o->x, o->y, ""));
}

static void float_arithmetic(TSR_UNUSED void **state)
{
    CHECK(emit_float_arithmetic, true, {16, 0}, {32, 0}, {64, 0}, {16, 8}, {32, 8}, {64, 8}, {32, 4}, {32, 16});
}

static void emit_integer_conversions(struct operands *o)
{
    static const uint32_t widths[] = {1, 8, 16, 32, 64};
    struct tsr_builder *b = o->b;
    for (size_t i = 0; i < TSR_COUNT_OF(widths); i++) {
        keep(o, tsr_resize(b, o->x, integer_type(b, widths[i])));
        keep(o, tsr_uresize(b, o->x, integer_type(b, widths[i])));
    }
    for (uint32_t bits = 16; bits <= 64 && o->shape.lanes <= 16; bits *= 2) {
        keep(o, LLVMBuildSIToFP(b->ir, o->x, tsr_shaped_like(float_type(b, bits), o->x), ""));
        keep(o, LLVMBuildUIToFP(b->ir, o->x, tsr_shaped_like(float_type(b, bits), o->x), ""));
    }
    uint32_t total = o->shape.bits * TSR_MAX(o->shape.lanes, 1);
    for (size_t i = 0; i < TSR_COUNT_OF(widths); i++) {
        if (__builtin_popcount(total) == 1 && total >= widths[i] && total / widths[i] <= MAX_LANES)
            keep(o, LLVMBuildBitCast(b->ir, o->x, LLVMVectorType(integer_type(b, widths[i]), total / widths[i]), ""));
    }
    if (total <= 64)
        keep(o, LLVMBuildBitCast(b->ir, o->x, integer_type(b, total), ""));
}

static void integer_conversions(TSR_UNUSED void **state)
{
    CHECK(emit_integer_conversions, false, {1, 0}, {8, 0}, {16, 0}, {24, 0}, {32, 0}, {48, 0}, {64, 0}, {1, 4}, {1, 8},
          {1, 16}, {1, 32}, {8, 8}, {16, 8}, {32, 8}, {64, 8}, {8, 32}, {16, 16}, {32, 16}, {32, 2}, {8, 3});
}

/* Out of range, LLVM's conversions to integers are undefined. */
static tsr_value within(struct operands *o, double low, double high)
{
    struct tsr_builder *b = o->b;
    tsr_value fits =
        tsr_and(b, tsr_gt(b, o->x, tsr_float_like(o->x, low)), tsr_lt(b, o->x, tsr_float_like(o->x, high)));
    return tsr_select(b, fits, o->x, tsr_float_like(o->x, 3));
}

static void emit_float_conversions(struct operands *o)
{
    struct tsr_builder *b = o->b;
    for (uint32_t bits = 8; bits <= 64; bits *= 2) {
        double half_range = (double)(UINT64_C(1) << (bits - 1));
        tsr_type type = tsr_shaped_like(integer_type(b, bits), o->x);
        keep(o, LLVMBuildFPToSI(b->ir, within(o, -half_range, half_range), type, ""));
        keep(o, LLVMBuildFPToUI(b->ir, within(o, -1, 2 * half_range), type, ""));
        if (bits > (o->shape.bits == 64 ? 16 : 8))
            keep(o, LLVMBuildFPCast(b->ir, o->x, tsr_shaped_like(float_type(b, bits), o->x), ""));
    }
    keep(o, tsr_as_int(b, o->x));
    if (o->shape.bits == 32 && o->shape.lanes <= TSR_LANES) {
        keep(o, tsr_to_int(b, o->x));
        keep(o, tsr_round_to_int(b, o->x));
    }
}

static void float_conversions(TSR_UNUSED void **state)
{
    CHECK(emit_float_conversions, true, {16, 0}, {32, 0}, {64, 0}, {16, 8}, {32, 8}, {64, 8}, {32, 16});
}

static void emit_lane_moves(struct operands *o)
{
    static const uint32_t lengths[] = {1, 2, 3, 4, 8, 8, 8, 16, 32};
    struct tsr_builder *b = o->b;
    uint32_t lanes = o->shape.lanes;
    uint64_t seed = o->shape.bits + lanes;
    for (size_t i = 0; i < TSR_COUNT_OF(lengths); i++) {
        int32_t indices[MAX_LANES];
        for (uint32_t lane = 0; lane < lengths[i]; lane++)
            indices[lane] = (int32_t)random_below(&seed, i % 2 ? lanes : 2 * lanes);
        keep(o, tsr_shuffle(b, o->x, o->y, indices, lengths[i]));
    }
    tsr_value any_lane = LLVMBuildURem(b->ir, tsr_load(b, b->i32, o->routine.input), tsr_int(b, lanes), "");
    tsr_value places[] = {tsr_int(b, 0), tsr_int(b, lanes / 2), tsr_int(b, lanes - 1), any_lane};
    for (size_t i = 0; i < TSR_COUNT_OF(places); i++) {
        tsr_value element = tsr_lane(b, o->y, places[i]);
        keep(o, element);
        keep(o, tsr_splat_to(b, element, lanes));
        keep(o, tsr_with_lane(b, o->x, places[(i + 1) % TSR_COUNT_OF(places)], element));
    }
    keep(o, tsr_select(b, tsr_eq(b, any_lane, tsr_int(b, 1)), o->x, o->y));
    static const char *const reductions[] = {
        "llvm.vector.reduce.add",  "llvm.vector.reduce.mul",  "llvm.vector.reduce.and",
        "llvm.vector.reduce.or",   "llvm.vector.reduce.xor",  "llvm.vector.reduce.smin",
        "llvm.vector.reduce.smax", "llvm.vector.reduce.umin", "llvm.vector.reduce.umax"};
    for (size_t i = 0; i < TSR_COUNT_OF(reductions) && !tsr_is_float(o->x); i++)
        keep(o, CALL(o, reductions[i], o->x));
}

static void lane_moves(TSR_UNUSED void **state)
{
    CHECK(emit_lane_moves, false, {1, 8}, {1, 16}, {1, 32}, {8, 8}, {16, 8}, {32, 8}, {64, 8}, {8, 32}, {16, 32},
          {32, 16}, {32, 3}, {8, 24});
    CHECK(emit_lane_moves, true, {16, 8}, {32, 8}, {64, 8}, {32, 4});
}

/* Since LLVM 22 the alignment is no argument. */
static tsr_value masked_access(struct operands *o, const char *name, tsr_value pointer, tsr_value mask, bool stores)
{
    tsr_value arguments[4];
    uint32_t count = 0;
    if (stores)
        arguments[count++] = o->x;
    arguments[count++] = pointer;
    if (LLVM_VERSION_MAJOR < 22)
        arguments[count++] = tsr_int(o->b, 1);
    arguments[count++] = mask;
    if (!stores)
        arguments[count++] = o->z;
    return tsr_intrinsic(o->b, name, (tsr_type[]){LLVMTypeOf(o->x), LLVMTypeOf(pointer)}, 2, arguments, count);
}

static void emit_masked_accesses(struct operands *o)
{
    struct tsr_builder *b = o->b;
    tsr_value mask = tsr_lt(b, o->x, o->y), offsets = tsr_and(b, o->y, tsr_int_like(o->y, 0x78));
    keep(o, masked_access(o, "llvm.masked.load", o->routine.input, mask, false));
    keep(o, masked_access(o, "llvm.masked.gather", tsr_offset(b, o->routine.input, offsets), mask, false));
    masked_access(o, "llvm.masked.store", tiers_next_result(&o->routine, mask), mask, true);
    masked_access(o, "llvm.masked.scatter", tsr_offset(b, tiers_next_result(&o->routine, offsets), offsets), mask,
                  true);
    keep(o, tsr_gather(b, o->element, o->routine.input, offsets));
    if (o->shape.lanes == TSR_LANES)
        tsr_scatter(b, tiers_next_result(&o->routine, offsets), offsets, o->x, mask);
}

static void masked_accesses(TSR_UNUSED void **state)
{
    CHECK(emit_masked_accesses, false, {8, 8}, {16, 8}, {32, 8}, {64, 8}, {32, 4}, {32, 16});
}

static void emit_atomics(struct operands *o)
{
    const LLVMAtomicOrdering order = LLVMAtomicOrderingSequentiallyConsistent;
    struct tsr_builder *b = o->b;
    for (LLVMAtomicRMWBinOp operation = LLVMAtomicRMWBinOpXchg; operation <= LLVMAtomicRMWBinOpUMin; operation++) {
        if (operation == LLVMAtomicRMWBinOpNand)
            continue;
        tsr_value place = tiers_next_result(&o->routine, tsr_int(b, operation));
        tsr_store(b, place, o->x);
        keep(o, LLVMBuildAtomicRMW(b->ir, operation, place, o->y, order, false));
    }
    tsr_value place = tiers_next_result(&o->routine, o->z);
    tsr_store(b, place, tsr_min(b, o->x, o->y));
    LLVMBuildFence(b->ir, order, false, "");
    tsr_value pair = LLVMBuildAtomicCmpXchg(b->ir, place, o->y, o->z, order, order, false);
    keep(o, LLVMBuildExtractValue(b->ir, pair, 0, ""));
    keep(o, LLVMBuildExtractValue(b->ir, pair, 1, ""));
}

static void atomics(TSR_UNUSED void **state)
{
    CHECK(emit_atomics, false, {8, 0}, {16, 0}, {32, 0}, {64, 0});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integer_arithmetic),
        cmocka_unit_test(float_arithmetic),
        cmocka_unit_test(integer_conversions),
        cmocka_unit_test(float_conversions),
        cmocka_unit_test(lane_moves),
        cmocka_unit_test(masked_accesses),
        cmocka_unit_test(atomics),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
