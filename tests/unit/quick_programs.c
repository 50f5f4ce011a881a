/* Random programs with branches, loops, calls and more live values than registers, against LLVM. */
#include "base/util.h"
#include "jit/quick/quick.h"
#include "tests/support/random.h"
#include "tests/unit/support/both_tiers.h"

#define PROGRAMS 40
#define RUNS 20
#define LIVE_VALUES 20
#define MAX_DEPTH 3

enum kind { SCALAR, VECTOR, WIDE_VECTOR, KIND_COUNT };

/* The values that may be used at one point of the program. */
struct scope {
    tsr_value values[KIND_COUNT][LIVE_VALUES];
};

struct program {
    struct tiers_routine routine;
    struct tsr_builder *b;
    struct tsr_variable variables[KIND_COUNT];
    tsr_value table;
    uint64_t seed;
};

static void emit_statements(struct program *p, struct scope *scope, uint32_t count, uint32_t depth);

static tsr_value *any_value(struct program *p, struct scope *scope, enum kind kind)
{
    return &scope->values[kind][random_below(&p->seed, LIVE_VALUES)];
}

static uint32_t mix(uint32_t a, uint32_t b, uint32_t c, uint32_t d, uint32_t e, uint32_t f)
{
    return a + 3 * b + 5 * c + 7 * d + 11 * e + 13 * f;
}

static tsr_value emit_call(struct program *p, struct scope *scope)
{
    tsr_value arguments[6];
    for (size_t i = 0; i < TSR_COUNT_OF(arguments); i++)
        arguments[i] = *any_value(p, scope, SCALAR);
    tsr_value function = LLVMConstIntToPtr(tsr_int64(p->b, (intptr_t)mix), p->b->ptr);
    return tsr_call_pointer(p->b, function, p->b->i32, arguments, TSR_COUNT_OF(arguments));
}

static tsr_value emit_expression(struct program *p, struct scope *scope, enum kind kind)
{
    struct tsr_builder *b = p->b;
    tsr_value x = *any_value(p, scope, kind), y = *any_value(p, scope, kind), z = *any_value(p, scope, kind);
    tsr_value scalar = *any_value(p, scope, SCALAR), vector = *any_value(p, scope, VECTOR);
    tsr_type element = tsr_element_type(LLVMTypeOf(x));
    switch (random_below(&p->seed, 9)) {
    case 0:
        return tsr_select(b, tsr_lt(b, x, y), z, x);
    case 1:
        return tsr_add(b, tsr_mul(b, x, y), z);
    case 2:
        return tsr_xor(b, x, tsr_resize(b, kind == SCALAR ? tsr_lane(b, vector, tsr_int(b, 5)) : scalar, element));
    case 3:
        return tsr_add(b, x, tsr_uresize(b, emit_call(p, scope), element));
    case 4:
        tsr_set(b, p->variables[kind], tsr_add(b, tsr_get(b, p->variables[kind]), x));
        return tsr_sub(b, y, x);
    case 5:
        return tsr_xor(b, x, tsr_get(b, p->variables[kind]));
    case 6:
        return tsr_add(b, x, tsr_load(b, element, tsr_offset(b, p->table, tsr_and(b, scalar, tsr_int(b, 15)))));
    case 7:
        return tsr_xor(b, y, tsr_ushr(b, x, tsr_int_like(x, 7)));
    default:
        return tsr_sub(b, x, tsr_int_like(x, (int32_t)random_bits(&p->seed)));
    }
}

static void add_incoming(struct program *p, struct scope *phis, struct scope *values)
{
    LLVMBasicBlockRef block = LLVMGetInsertBlock(p->b->ir);
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        for (int i = 0; i < 3; i++)
            LLVMAddIncoming(phis->values[kind][i], any_value(p, values, kind), &block, 1);
    }
}

/* The scope after `block` begins, with phis in the place of its first values. */
static struct scope add_phis(struct program *p, LLVMBasicBlockRef block, struct scope scope)
{
    LLVMBasicBlockRef current = LLVMGetInsertBlock(p->b->ir);
    LLVMPositionBuilderAtEnd(p->b->ir, block);
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        for (int i = 0; i < 3; i++)
            scope.values[kind][i] = LLVMBuildPhi(p->b->ir, LLVMTypeOf(scope.values[kind][i]), "");
    }
    LLVMPositionBuilderAtEnd(p->b->ir, current);
    return scope;
}

/* The default case goes straight to the end. */
static void emit_choice(struct program *p, struct scope *scope, uint32_t depth)
{
    struct tsr_builder *b = p->b;
    uint32_t count = 1 + random_below(&p->seed, 3);
    LLVMBasicBlockRef end = tsr_new_block(b);
    struct scope after = add_phis(p, end, *scope);
    add_incoming(p, &after, scope);
    tsr_value selector = tsr_and(b, *any_value(p, scope, SCALAR), tsr_int(b, 3));
    tsr_value choice = count > 1 ? LLVMBuildSwitch(b->ir, selector, end, count) : NULL;
    for (uint32_t i = 0; i < count; i++) {
        LLVMBasicBlockRef block = tsr_new_block(b);
        if (choice)
            LLVMAddCase(choice, tsr_int(b, i), block);
        else
            LLVMBuildCondBr(b->ir, tsr_lt(b, selector, tsr_int(b, 2)), block, end);
        tsr_enter_block(b, block);
        struct scope inner = *scope;
        emit_statements(p, &inner, 6, depth + 1);
        add_incoming(p, &after, &inner);
        tsr_jump(b, end);
    }
    tsr_enter_block(b, end);
    *scope = after;
}

/* The test is at the end, so the body's values and the phis' old values are both alive after the loop. */
static void emit_loop(struct program *p, struct scope *scope, uint32_t depth)
{
    struct tsr_builder *b = p->b;
    struct tsr_variable rounds = tsr_variable(b, tsr_and(b, *any_value(p, scope, SCALAR), tsr_int(b, 3)));
    LLVMBasicBlockRef head = tsr_new_block(b);
    struct scope phis = add_phis(p, head, *scope);
    add_incoming(p, &phis, scope);
    tsr_jump(b, head);
    tsr_enter_block(b, head);
    *scope = phis;
    emit_statements(p, scope, 10, depth + 1);
    tsr_set(b, rounds, tsr_sub(b, tsr_get(b, rounds), tsr_int(b, 1)));
    add_incoming(p, &phis, scope);
    tsr_jump_if(b, tsr_ge(b, tsr_get(b, rounds), tsr_int(b, 0)), head);
}

static void emit_statements(struct program *p, struct scope *scope, uint32_t count, uint32_t depth)
{
    for (uint32_t i = 0; i < count; i++) {
        uint32_t choice = depth < MAX_DEPTH ? random_below(&p->seed, 24) : 2;
        enum kind kind = random_below(&p->seed, KIND_COUNT);
        if (choice < 2) {
            (choice ? emit_loop : emit_choice)(p, scope, depth);
        } else {
            tsr_value value = emit_expression(p, scope, kind);
            *any_value(p, scope, kind) = value;
        }
    }
}

static void random_programs(TSR_UNUSED void **state)
{
    for (uint64_t seed = 0; seed < PROGRAMS; seed++) {
        struct program p = {.seed = seed};
        struct tsr_builder *b = p.b = tiers_begin(&p.routine);
        struct scope scope;
        const tsr_type types[KIND_COUNT] = {b->i32, b->vi32, tsr_lanes_of(b->i64)};
        p.table = tsr_constant_table(b, "table", "Twenty-four bytes of text", 24);
        for (int kind = 0; kind < KIND_COUNT; kind++) {
            for (int i = 0; i < LIVE_VALUES; i++)
                scope.values[kind][i] = tsr_load(b, types[kind], tsr_offset_by(b, p.routine.input, 44 * i + 4 * kind));
            p.variables[kind] = tsr_variable(b, scope.values[kind][0]);
        }
        emit_statements(&p, &scope, 50, 0);
        for (int kind = 0; kind < KIND_COUNT; kind++) {
            for (int i = 0; i < LIVE_VALUES; i++)
                tiers_keep(&p.routine, scope.values[kind][i]);
            tiers_keep(&p.routine, tsr_get(b, p.variables[kind]));
        }
        tiers_expect_same(&p.routine, b->i32, RUNS);
    }
}

static void frame_of_many_pages(TSR_UNUSED void **state)
{
    enum { SIZE = 100000 };
    struct tiers_routine routine;
    struct tsr_builder *b = tiers_begin(&routine);
    tsr_value bytes = tsr_stack_bytes(b, SIZE), first = tsr_load(b, b->i32, routine.input);
    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), tsr_int(b, SIZE), tsr_int(b, 4));
    tsr_store(b, tsr_offset(b, bytes, loop.index), tsr_mul(b, loop.index, first));
    tsr_end_for(b, &loop);
    tiers_keep(&routine, tsr_load(b, b->vi32, tsr_offset(b, bytes, tsr_and(b, first, tsr_int(b, 0xffff)))));
    tiers_expect_same(&routine, b->i32, RUNS);
}

static void constant_vector_of_addresses(TSR_UNUSED void **state)
{
    struct tiers_routine routine;
    struct tsr_builder *b = tiers_begin(&routine);
    tsr_value table = tsr_constant_table(b, "table", "Twenty-four bytes of text", 24), addresses[TSR_LANES];
    for (int i = 0; i < TSR_LANES; i++)
        addresses[i] = LLVMConstPtrToInt(tsr_offset_by(b, table, i % 3), b->i64);
    tsr_value lane = tsr_and(b, tsr_load(b, b->i32, routine.input), tsr_int(b, TSR_LANES - 1));
    tsr_value address = tsr_lane(b, LLVMConstVector(addresses, TSR_LANES), lane);
    tiers_keep(&routine, tsr_load(b, b->i64, LLVMBuildIntToPtr(b->ir, address, b->ptr, "")));
    tiers_expect_same(&routine, b->i32, RUNS);
}

static void refusal_names_the_obstacle(TSR_UNUSED void **state)
{
    struct tiers_routine routine;
    struct tsr_builder *b = tiers_begin(&routine);
    tsr_value too_wide = tsr_load(b, LLVMInt128TypeInContext(b->context), routine.input), obstacle;
    tsr_store(b, routine.output, too_wide);
    tsr_end_entry(b);
    tsr_builder_finish(b);
    struct tsr_quick_code code;
    assert_int_equal(tsr_quick_compile(b->function, NULL, &code, &obstacle), VK_ERROR_FEATURE_NOT_PRESENT);
    assert_ptr_equal(obstacle, too_wide);
    LLVMContextDispose(b->context);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_programs),
        cmocka_unit_test(frame_of_many_pages),
        cmocka_unit_test(constant_vector_of_addresses),
        cmocka_unit_test(refusal_names_the_obstacle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
