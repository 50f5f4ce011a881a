/* Random structured programs give what a plain interpreter gives for each invocation on its own. */
#include "tests/support/random.h"
#include "tests/support/spirv.h"

#define INVOCATIONS 21
#define VARIABLES 8 /* the first half start the same in all invocations */
#define ARRAY_LENGTH 4
#define STATE_SIZE (VARIABLES + ARRAY_LENGTH)
#define FUNCTIONS 3
#define MAX_STATEMENTS 400
#define MAX_DEPTH 4

enum kind { ASSIGN, READ_ARRAY, WRITE_ARRAY, CALL, BARRIER, IF, LOOP, SWITCH, BREAK, CONTINUE, RETURN, KIND_COUNT };

/* A switch has the cases 0, 1 and 2, one of which is also or only the default. A body that does not break falls on. */
struct statement {
    enum kind kind;
    uint32_t target, x, y, constant;
    struct statement *bodies[3], *next;
};

struct program {
    uint64_t seed;
    struct statement statements[MAX_STATEMENTS], *functions[FUNCTIONS];
    uint32_t count;
};

struct context {
    uint32_t depth, function;
    bool may_break, may_continue;
    bool in_step; /* every invocation gets here, so it may hold a barrier */
};

static struct statement *generate(struct program *p, struct context context);

static bool is_allowed(enum kind kind, struct context context)
{
    if (kind >= IF && kind <= SWITCH)
        return context.depth < MAX_DEPTH;
    return (kind != CALL || context.function > 0) && (kind != BARRIER || context.in_step) &&
           (kind != BREAK || context.may_break) && (kind != CONTINUE || context.may_continue) &&
           (kind != RETURN || (context.function < FUNCTIONS - 1 && context.depth));
}

static void generate_bodies(struct program *p, struct statement *s, struct context context)
{
    context.depth++;
    /* A loop whose count is a constant keeps the invocations in step, as long as nothing leaves it. */
    context.in_step &= s->kind == LOOP && s->constant % 2;
    if (s->kind != IF)
        context.may_break = !context.in_step;
    if (s->kind == LOOP)
        context.may_continue = !context.in_step;
    for (uint32_t i = 0; i < (s->kind == LOOP ? 1u : s->kind == IF ? 2 : 3); i++)
        s->bodies[i] = generate(p, context);
}

static struct statement *generate(struct program *p, struct context context)
{
    struct statement *first = NULL, **link = &first;
    for (uint32_t left = context.depth ? random_below(&p->seed, 4) : 5; left && p->count < MAX_STATEMENTS;) {
        enum kind kind = random_below(&p->seed, 4) ? random_below(&p->seed, KIND_COUNT) : ASSIGN;
        if (!is_allowed(kind, context))
            continue;
        struct statement *s = *link = &p->statements[p->count++];
        *s = (struct statement){.kind = kind, .target = random_below(&p->seed, VARIABLES)};
        uint32_t sources = s->target < VARIABLES / 2 ? VARIABLES / 2 : VARIABLES;
        s->x = random_below(&p->seed, sources);
        s->y = random_below(&p->seed, kind == CALL ? context.function : sources);
        s->constant = random_bits(&p->seed);
        if (kind >= IF && kind <= SWITCH)
            generate_bodies(p, s, context);
        link = &s->next;
        left = kind >= BREAK ? 0 : left - 1;
    }
    return first;
}

/* The model */

static uint32_t digit(uint32_t value, uint32_t base)
{
    return (value >> 5) % base;
}

/* Gives how the statements ended: ASSIGN if by running out. */
static enum kind interpret(const struct program *p, const struct statement *s, uint32_t *v)
{
    enum kind end = ASSIGN;
    for (; s && end == ASSIGN; s = s->next) {
        uint32_t x = v[s->x];
        if (s->kind == ASSIGN) {
            v[s->target] = x * (s->constant | 1) + v[s->y];
        } else if (s->kind == READ_ARRAY) {
            v[s->target] += v[VARIABLES + digit(x, ARRAY_LENGTH)];
        } else if (s->kind == WRITE_ARRAY) {
            v[VARIABLES + digit(x, ARRAY_LENGTH)] = v[s->y];
        } else if (s->kind == CALL) {
            interpret(p, p->functions[s->y], v);
        } else if (s->kind == IF) {
            end = interpret(p, s->bodies[digit(x, 2)], v);
        } else if (s->kind == LOOP) {
            for (uint32_t i = 0; i < (s->constant % 2 ? 2 : digit(x, 4)) && end != BREAK && end != RETURN; i++) {
                v[s->target] += i;
                end = interpret(p, s->bodies[0], v);
            }
            end = end == RETURN ? RETURN : ASSIGN;
        } else if (s->kind == SWITCH) {
            uint32_t chosen = digit(x, 4) < 3 ? digit(x, 4) : s->constant % 3;
            for (uint32_t i = chosen; i < 3 && end == ASSIGN; i++)
                end = interpret(p, s->bodies[i], v);
            end = end == BREAK ? ASSIGN : end;
        } else if (s->kind != BARRIER) {
            end = s->kind;
        }
    }
    return end;
}

/* The same as SPIR-V */

struct output {
    struct spirv_writer w;
    uint32_t variables[VARIABLES], array, functions[FUNCTIONS];
};

struct exits {
    uint32_t on_break, on_continue;
};

static void write_statements(struct output *o, const struct statement *s, struct exits exits, uint32_t after);

static uint32_t get(struct output *o, uint32_t pointer)
{
    return SPIRV_VALUE(&o->w, SpvOpLoad, ID_UINT, pointer);
}

static uint32_t with(struct output *o, SpvOp opcode, uint32_t x, uint32_t constant)
{
    return SPIRV_VALUE(&o->w, opcode, ID_UINT, x, spirv_constant(&o->w, constant));
}

static void add_to(struct output *o, uint32_t pointer, uint32_t value)
{
    uint32_t sum = SPIRV_VALUE(&o->w, SpvOpIAdd, ID_UINT, get(o, pointer), value);
    SPIRV_DO(&o->w, SpvOpStore, pointer, sum);
}

static uint32_t write_digit(struct output *o, const struct statement *s, uint32_t base)
{
    return with(o, SpvOpUMod, with(o, SpvOpShiftRightLogical, get(o, o->variables[s->x]), 5), base);
}

static uint32_t element(struct output *o, uint32_t index)
{
    return SPIRV_VALUE(&o->w, SpvOpAccessChain, ID_LOCAL_POINTER, o->array, index);
}

static void write_loop(struct output *o, const struct statement *s)
{
    struct spirv_writer *w = &o->w;
    uint32_t count = s->constant % 2 ? spirv_constant(w, 2) : write_digit(o, s, 4);
    uint32_t before = w->next_id, header = before + 1, body = before + 2, again = before + 3, merge = before + 4,
             following = before + 5;
    w->next_id += 6;
    SPIRV_DO(w, SpvOpBranch, before);
    SPIRV_DO(w, SpvOpLabel, before);
    SPIRV_DO(w, SpvOpBranch, header);
    SPIRV_DO(w, SpvOpLabel, header);
    uint32_t i = SPIRV_VALUE(w, SpvOpPhi, ID_UINT, spirv_constant(w, 0), before, following, again);
    uint32_t goes_on = SPIRV_VALUE(w, SpvOpULessThan, ID_BOOL, i, count);
    SPIRV_DO(w, SpvOpLoopMerge, merge, again, SpvLoopControlMaskNone);
    SPIRV_DO(w, SpvOpBranchConditional, goes_on, body, merge);
    SPIRV_DO(w, SpvOpLabel, body);
    add_to(o, o->variables[s->target], i);
    write_statements(o, s->bodies[0], (struct exits){merge, again}, again);
    SPIRV_DO(w, SpvOpLabel, again);
    SPIRV_DO(w, SpvOpIAdd, ID_UINT, following, i, spirv_constant(w, 1));
    SPIRV_DO(w, SpvOpBranch, header);
    SPIRV_DO(w, SpvOpLabel, merge);
}

static void write_selection(struct output *o, const struct statement *s, struct exits exits)
{
    struct spirv_writer *w = &o->w;
    uint32_t count = s->kind == IF ? 2 : 3, selector = write_digit(o, s, s->kind == IF ? 2 : 4);
    uint32_t condition = SPIRV_VALUE(w, SpvOpIEqual, ID_BOOL, selector, spirv_constant(w, 0));
    uint32_t first = w->next_id, merge = first + count;
    w->next_id += count + 1;
    SPIRV_DO(w, SpvOpSelectionMerge, merge, SpvSelectionControlMaskNone);
    if (s->kind == IF) {
        SPIRV_DO(w, SpvOpBranchConditional, condition, first, first + 1);
    } else {
        uint32_t operands[8] = {selector, first + s->constant % 3}, length = 2;
        for (uint32_t i = 0; i < 3; i++)
            if (i != s->constant % 3 || s->constant & 1024) {
                operands[length++] = i;
                operands[length++] = first + i;
            }
        spirv_put(&w->code, SpvOpSwitch, operands, length);
        exits.on_break = merge;
    }
    for (uint32_t i = 0; i < count; i++) {
        SPIRV_DO(w, SpvOpLabel, first + i);
        write_statements(o, s->bodies[i], exits, s->kind == IF ? merge : first + i + 1);
    }
    SPIRV_DO(w, SpvOpLabel, merge);
}

static void write_statements(struct output *o, const struct statement *s, struct exits exits, uint32_t after)
{
    struct spirv_writer *w = &o->w;
    for (; s && s->kind < BREAK; s = s->next) {
        if (s->kind == ASSIGN) {
            uint32_t product = with(o, SpvOpIMul, get(o, o->variables[s->x]), s->constant | 1);
            uint32_t sum = SPIRV_VALUE(w, SpvOpIAdd, ID_UINT, product, get(o, o->variables[s->y]));
            SPIRV_DO(w, SpvOpStore, o->variables[s->target], sum);
        } else if (s->kind == READ_ARRAY) {
            add_to(o, o->variables[s->target], get(o, element(o, write_digit(o, s, ARRAY_LENGTH))));
        } else if (s->kind == WRITE_ARRAY) {
            uint32_t value = get(o, o->variables[s->y]);
            SPIRV_DO(w, SpvOpStore, element(o, write_digit(o, s, ARRAY_LENGTH)), value);
        } else if (s->kind == CALL) {
            SPIRV_VALUE(w, SpvOpFunctionCall, ID_VOID, o->functions[s->y]);
        } else if (s->kind == BARRIER) {
            uint32_t scope = spirv_constant(w, SpvScopeWorkgroup);
            SPIRV_DO(w, SpvOpControlBarrier, scope, scope, spirv_constant(w, SpvMemorySemanticsMaskNone));
        } else if (s->kind == LOOP) {
            write_loop(o, s);
        } else {
            write_selection(o, s, exits);
        }
    }
    if (s && s->kind == RETURN)
        spirv_put(&w->code, SpvOpReturn, NULL, 0);
    else
        SPIRV_DO(w, SpvOpBranch, !s ? after : s->kind == BREAK ? exits.on_break : exits.on_continue);
}

/* The uniform variables are read from the first invocation's state, and all are written after every state. */
static void write_main(struct output *o)
{
    struct spirv_writer *w = &o->w;
    spirv_begin_function(w, ID_MAIN);
    uint32_t own = with(o, SpvOpIMul, get(o, ID_INVOCATION), STATE_SIZE), places[STATE_SIZE];
    for (uint32_t i = 0; i < STATE_SIZE; i++) {
        places[i] = i < VARIABLES ? o->variables[i] : element(o, spirv_constant(w, i - VARIABLES));
        uint32_t source = i < VARIABLES / 2 ? spirv_constant(w, i) : with(o, SpvOpIAdd, own, i);
        SPIRV_DO(w, SpvOpStore, places[i], get(o, spirv_word_pointer(w, source)));
    }
    SPIRV_VALUE(w, SpvOpFunctionCall, ID_VOID, o->functions[FUNCTIONS - 1]);
    for (uint32_t i = 0; i < STATE_SIZE; i++) {
        uint32_t value = get(o, places[i]);
        SPIRV_DO(w, SpvOpStore, spirv_word_pointer(w, with(o, SpvOpIAdd, own, INVOCATIONS * STATE_SIZE + i)), value);
    }
    spirv_end_function(w);
}

static struct gpu_shader write_program(struct gpu *gpu, const struct program *p)
{
    struct output o;
    struct spirv_writer *w = &o.w;
    spirv_begin(w, INVOCATIONS);
    uint32_t length = spirv_constant(w, ARRAY_LENGTH), array_type = w->next_id++, array_pointer = w->next_id++;
    SPIRV_PUT(&w->declarations, SpvOpTypeArray, array_type, ID_UINT, length);
    SPIRV_PUT(&w->declarations, SpvOpTypePointer, array_pointer, SpvStorageClassPrivate, array_type);
    o.array = w->next_id++;
    SPIRV_PUT(&w->declarations, SpvOpVariable, array_pointer, o.array, SpvStorageClassPrivate);
    for (uint32_t i = 0; i < VARIABLES; i++) {
        o.variables[i] = w->next_id++;
        SPIRV_PUT(&w->declarations, SpvOpVariable, ID_LOCAL_POINTER, o.variables[i], SpvStorageClassPrivate);
    }
    for (uint32_t i = 0; i < FUNCTIONS; i++) {
        o.functions[i] = w->next_id++;
        uint32_t end = w->next_id++;
        spirv_begin_function(w, o.functions[i]);
        write_statements(&o, p->functions[i], (struct exits){0}, end);
        SPIRV_DO(w, SpvOpLabel, end);
        spirv_end_function(w);
    }
    write_main(&o);
    return spirv_finish(w, gpu);
}

static void check_program(struct gpu *gpu, uint64_t seed)
{
    struct program *p = gpu_alloc(gpu, sizeof *p);
    p->seed = seed;
    for (uint32_t i = 0; i < FUNCTIONS; i++)
        p->functions[i] = generate(p, (struct context){.function = i, .in_step = i == FUNCTIONS - 1});
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, sizeof(uint32_t[2 * INVOCATIONS][STATE_SIZE]));
    uint32_t(*states)[STATE_SIZE] = buffer.data;
    for (uint32_t i = 0; i < INVOCATIONS; i++)
        for (uint32_t j = 0; j < STATE_SIZE; j++)
            states[i][j] = i && j < VARIABLES / 2 ? states[0][j] : random_bits(&p->seed);
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle};
    gpu_dispatch(gpu, write_program(gpu, p), gpu_layout(gpu, &binding, 1), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    for (uint32_t i = 0; i < INVOCATIONS; i++) {
        interpret(p, p->functions[FUNCTIONS - 1], states[i]);
        if (memcmp(states[i], states[INVOCATIONS + i], sizeof states[i]) != 0)
            fail_msg("seed %u differs in invocation %u", (unsigned)seed, i);
    }
    gpu_release(gpu);
}

static void check_programs(const char *settings, uint32_t first_seed, uint32_t count)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.settings = settings});
    for (uint32_t seed = first_seed; seed < first_seed + count; seed++)
        check_program(gpu, seed);
    gpu_close(gpu);
}

static void on_the_quick_tier(TSR_UNUSED void **state)
{
    check_programs("TESSERA_TIER=quick", 0, 120);
}

static void on_the_optimized_tier(TSR_UNUSED void **state)
{
    check_programs("TESSERA_TIER=optimized", 1000, 4);
}

/* Paths that meet before their construct's merge block. Each passes `join`, so a value from there needs no OpPhi. */

enum early_join { DEFAULT_FALLS_THROUGH, DEFAULT_MAY_RETURN, THEN_FALLS_INTO_ELSE, BOTH_SIDES_MEET, EARLY_JOIN_COUNT };

/* Invocation 0 goes to `join` at once, or by a block that does nothing. The others pass `detour`. */
static struct gpu_shader write_early_join(struct gpu *gpu, enum early_join shape)
{
    struct spirv_writer w;
    spirv_begin(&w, INVOCATIONS);
    spirv_begin_function(&w, ID_MAIN);
    const uint32_t detour = w.next_id++, idle = w.next_id++, join = w.next_id++, merge = w.next_id++;
    const uint32_t index = SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, ID_INVOCATION), word = spirv_word_pointer(&w, index);
    const uint32_t is_other = SPIRV_VALUE(&w, SpvOpINotEqual, ID_BOOL, index, spirv_constant(&w, 0));
    SPIRV_DO(&w, SpvOpSelectionMerge, merge, SpvSelectionControlMaskNone);
    if (shape == DEFAULT_FALLS_THROUGH || shape == DEFAULT_MAY_RETURN)
        SPIRV_DO(&w, SpvOpSwitch, index, detour, 0, join);
    else
        SPIRV_DO(&w, SpvOpBranchConditional, is_other, detour, shape == BOTH_SIDES_MEET ? idle : join);
    SPIRV_DO(&w, SpvOpLabel, detour);
    SPIRV_DO(&w, SpvOpStore, word, index);
    if (shape == DEFAULT_MAY_RETURN) {
        const uint32_t never = SPIRV_VALUE(&w, SpvOpLogicalNot, ID_BOOL, is_other);
        SPIRV_DO(&w, SpvOpBranchConditional, never, idle, join);
        SPIRV_DO(&w, SpvOpLabel, idle);
        spirv_put(&w.code, SpvOpReturn, NULL, 0);
    } else {
        SPIRV_DO(&w, SpvOpBranch, join);
    }
    if (shape == BOTH_SIDES_MEET) {
        SPIRV_DO(&w, SpvOpLabel, idle);
        SPIRV_DO(&w, SpvOpBranch, join);
    }
    SPIRV_DO(&w, SpvOpLabel, join);
    const uint32_t stored = SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, word);
    const uint32_t sum = SPIRV_VALUE(&w, SpvOpIAdd, ID_UINT, stored, spirv_constant(&w, 100));
    SPIRV_DO(&w, SpvOpBranch, merge);
    SPIRV_DO(&w, SpvOpLabel, merge);
    SPIRV_DO(&w, SpvOpStore, word, sum);
    spirv_end_function(&w);
    return spirv_finish(&w, gpu);
}

static void values_outlive_an_early_join(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(NULL);
    for (enum early_join shape = 0; shape < EARLY_JOIN_COUNT; shape++) {
        const struct gpu_buffer buffer = gpu_buffer(gpu, NULL, sizeof(uint32_t[INVOCATIONS]));
        const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle};
        gpu_dispatch(gpu, write_early_join(gpu, shape), gpu_layout(gpu, &binding, 1), (VkExtent3D){1, 1, 1});
        gpu_submit(gpu);
        for (uint32_t i = 0; i < INVOCATIONS; i++)
            assert_int_equal(((const uint32_t *)buffer.data)[i], 100 + i);
    }
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(on_the_quick_tier), cmocka_unit_test(on_the_optimized_tier),
                                       cmocka_unit_test(values_outlive_an_early_join)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
