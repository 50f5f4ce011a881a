/* Turns structured control flow into nested blocks, and inlines calls. A branch to a label whose block is open is a
 * break; any other branch goes on with its target in place. So every label at which paths meet needs a block: without
 * one it would be translated once for each path, and later code would see the values of the last copy alone. */
#include "jit/spirv/shorthand.h"

static struct spirv_label *translate_block(struct tsr_spirv *s, struct spirv_label *label);
static void translate_region(struct tsr_spirv *s, struct spirv_label *label);

static struct spirv_label *label_at(struct tsr_spirv *s, uint32_t index)
{
    struct spirv_label *label = tsr_spirv_id_of_kind(s, index, SPIRV_LABEL)->label;
    spirv_require(s, label->function == s->function, "a branch leaves its function");
    return label;
}

static bool is_ignored(struct tsr_spirv *s)
{
    if (s->opcode == SpvOpExtInst || s->opcode == SpvOpExtInstWithForwardRefsKHR)
        return tsr_spirv_id(s, 3)->kind == SPIRV_IGNORED_SET;
    return s->opcode == SpvOpLine || s->opcode == SpvOpNoLine || s->opcode == SpvOpNop || s->opcode == SpvOpLoopMerge ||
           s->opcode == SpvOpAssumeTrueKHR;
}

static void set_phi(struct tsr_spirv *s, const struct spirv_label *from, bool is_first_arrival)
{
    struct spirv_id *phi = tsr_spirv_id(s, 2);
    if (is_first_arrival || !phi->phi)
        phi->phi = tsr_spirv_new_local(s, tsr_spirv_type(s, 1));
    tsr_compilation_spend(s->compilation, s->length / 16);
    for (uint32_t i = 3; i + 1 < s->length; i += 2)
        if (s->words[i + 1] == from->id) {
            tsr_spirv_set_all(s, phi->phi, tsr_spirv_value(s, i));
            return;
        }
    SPIRV_REFUSE(s, "it has no value for block %u", from->id);
}

/* Gives the label to go on with, or NULL after a break. */
static struct spirv_label *take_edge(struct tsr_spirv *s, const struct spirv_label *from, struct spirv_label *to)
{
    bool is_back_edge = to->scope && to->is_iterating;
    bool is_first_arrival = !to->scope || (!to->is_reached && !is_back_edge);
    for (const uint32_t *next = tsr_spirv_visit(s, to->body); s->opcode == SpvOpPhi || is_ignored(s);
         next = tsr_spirv_visit(s, next))
        if (s->opcode == SpvOpPhi)
            set_phi(s, from, is_first_arrival);
    if (!to->scope)
        return to;
    to->is_reached = true;
    tsr_ir_break(&s->ir, to->scope);
    return NULL;
}

/* Gives NULL if an outer construct already ends at the label. */
static struct spirv_label *open_block(struct tsr_spirv *s, struct spirv_label *label)
{
    if (!label || label->scope)
        return NULL;
    label->scope = tsr_ir_open(&s->ir, IR_BLOCK, NULL);
    label->is_reached = false;
    return label;
}

/* Takes what open_block gave, and gives the label to go on with. */
static struct spirv_label *close_block(struct tsr_spirv *s, struct spirv_label *label)
{
    if (!label)
        return NULL;
    tsr_ir_close(&s->ir);
    label->scope = NULL;
    return label->is_reached ? label : NULL;
}

static void branch_if(struct tsr_spirv *s, tsr_ref condition, const struct spirv_label *from, struct spirv_label *to)
{
    tsr_ir_open(&s->ir, IR_IF, condition);
    translate_region(s, take_edge(s, from, to));
    tsr_ir_close(&s->ir);
}

/* The label that comes next in the same construct, past any that `label` heads. NULL if all its branches are breaks.
 * Without a merge, one of two targets is a break, or a case to fall into, which is marked. */
static struct spirv_label *successor(struct tsr_spirv *s, const struct spirv_label *label)
{
    if (!label->merge && !label->branch)
        return NULL;
    tsr_spirv_visit(s, label->merge ? label->merge : label->branch);
    bool has_two_targets = s->opcode == SpvOpBranchConditional;
    struct spirv_label *next = label_at(s, has_two_targets ? 2 : 1);
    if (has_two_targets && (next->scope || label_at(s, 3)->mark == s->mark))
        next = label_at(s, 3);
    return next->scope ? NULL : next;
}

/* Marks `label` and its successors, up to the first that has the mark already. Gives that one, or NULL. */
static struct spirv_label *mark_path(struct tsr_spirv *s, struct spirv_label *label)
{
    for (; label && label->mark != s->mark; label = successor(s, label))
        label->mark = s->mark;
    return label;
}

/* Where the two sides of a branch meet, if that is before the end of any open block. */
static struct spirv_label *find_early_join(struct tsr_spirv *s, struct spirv_label *const sides[2])
{
    if (sides[0]->scope || sides[1]->scope || sides[0] == sides[1])
        return NULL;
    s->mark++;
    mark_path(s, sides[0]);
    return mark_path(s, sides[1]);
}

static struct spirv_label *translate_conditional(struct tsr_spirv *s, struct spirv_label *from,
                                                 struct spirv_label *merge)
{
    tsr_ref condition = tsr_spirv_scalar(s, 1);
    struct spirv_label *targets[] = {label_at(s, 2), label_at(s, 3)};
    /* The side that only leaves goes inside the IF, so that the rest of a loop does not nest deeper. */
    bool is_inverted = !merge && targets[1]->scope && (!targets[0]->scope || targets[0]->is_iterating);
    merge = open_block(s, merge);
    struct spirv_label *join = open_block(s, find_early_join(s, targets));
    if (targets[0] != targets[1])
        branch_if(s, is_inverted ? inverted(s, condition) : condition, from, targets[is_inverted]);
    struct spirv_label *rest = take_edge(s, from, targets[!is_inverted]);
    if (join) {
        translate_region(s, rest);
        rest = close_block(s, join);
    }
    if (!merge)
        return rest;
    translate_region(s, rest);
    return close_block(s, merge);
}

struct switch_case {
    struct spirv_label *label;
    uint64_t literal;
};

struct switch_targets {
    struct switch_case *cases;
    uint32_t count;
    struct spirv_label *fallback;
};

static struct switch_targets read_switch(struct tsr_spirv *s, enum tsr_ir_type selector)
{
    struct switch_targets targets = {.fallback = label_at(s, 2)};
    const uint32_t words_per_case = selector == IR_I64 ? 3 : 2;
    targets.count = (s->length - 3) / words_per_case;
    targets.cases = SPIRV_NEW(s, struct switch_case, targets.count);
    for (uint32_t i = 0; i < targets.count; i++) {
        const uint32_t first = 3 + i * words_per_case;
        targets.cases[i].literal = s->words[first] | (selector == IR_I64 ? (uint64_t)s->words[first + 1] << 32 : 0);
        targets.cases[i].label = label_at(s, first + words_per_case - 1);
    }
    return targets;
}

/* Gives `count + 1` labels or NULLs, with each body before the one that it falls into. The cases are listed in that
 * order, but the default is not among them. */
static struct spirv_label **order_bodies(struct tsr_spirv *s, const struct switch_targets *targets)
{
    s->mark++;
    for (uint32_t i = 0; i < targets->count; i++)
        targets->cases[i].label->mark = s->mark;
    bool is_placed = targets->fallback->mark == s->mark || targets->fallback->scope;
    const struct spirv_label *after_default = is_placed ? NULL : mark_path(s, targets->fallback);

    struct spirv_label **bodies = SPIRV_NEW(s, struct spirv_label *, targets->count + 1);
    for (uint32_t i = 0, next = 0; i < targets->count; i++) {
        if (!is_placed && targets->cases[i].label == after_default) {
            bodies[next++] = targets->fallback;
            is_placed = true;
        }
        bodies[next++] = targets->cases[i].label;
    }
    if (!is_placed)
        bodies[targets->count] = targets->fallback;
    return bodies;
}

static void branch_to_cases(struct tsr_spirv *s, tsr_ref selector, const struct spirv_label *from,
                            const struct switch_targets *targets)
{
    const struct switch_case *cases = targets->cases;
    tsr_ref matches = NULL;
    for (uint32_t i = 0; i < targets->count; i++) {
        tsr_ref match = with_bits(s, IR_EQ, selector, cases[i].literal);
        matches = matches ? op2(s, IR_OR, matches, match) : match;
        if (i + 1 < targets->count && cases[i + 1].label == cases[i].label)
            continue;
        branch_if(s, matches, from, cases[i].label);
        matches = NULL;
    }
    take_edge(s, from, targets->fallback);
}

/* Each body follows the end of a block, the first body's innermost, so falling through is a break. */
static struct spirv_label *translate_switch(struct tsr_spirv *s, struct spirv_label *from, struct spirv_label *merge)
{
    tsr_ref selector = tsr_spirv_scalar(s, 1);
    const struct switch_targets targets = read_switch(s, selector->type);
    merge = open_block(s, merge);
    struct spirv_label **bodies = order_bodies(s, &targets);
    for (uint32_t i = targets.count + 1; i--;)
        bodies[i] = open_block(s, bodies[i]);
    branch_to_cases(s, selector, from, &targets);
    for (uint32_t i = 0; i <= targets.count; i++)
        translate_region(s, close_block(s, bodies[i]));
    return close_block(s, merge);
}

static struct spirv_label *translate_loop(struct tsr_spirv *s, struct spirv_label *header)
{
    tsr_spirv_visit(s, header->merge);
    struct spirv_label *merge = label_at(s, 1), *continuation = label_at(s, 2);
    spirv_require(s, merge != header && !header->scope, "a loop is not structured");
    merge = open_block(s, merge);
    tsr_ir_open(&s->ir, IR_LOOP, NULL);
    open_block(s, header);
    header->is_iterating = true;
    continuation = open_block(s, continuation);
    translate_region(s, translate_block(s, header));
    translate_region(s, close_block(s, continuation));
    header->is_iterating = false;
    close_block(s, header);
    tsr_ir_close(&s->ir);
    return close_block(s, merge);
}

static void translate_region(struct tsr_spirv *s, struct spirv_label *label)
{
    struct spirv_label *last = NULL;
    while (label) {
        spirv_require(s, !label->is_on_path, "a branch goes back to a block that heads no loop");
        label->is_on_path = true;
        label->previous = last;
        last = label;
        bool heads_loop = label->merge && (*label->merge & SpvOpCodeMask) == SpvOpLoopMerge;
        label = heads_loop ? translate_loop(s, label) : translate_block(s, label);
    }
    for (; last; last = last->previous)
        last->is_on_path = false;
}

static void inline_function(struct tsr_spirv *s, struct spirv_function *function)
{
    spirv_require(s, function->first_label, "a function has no body");
    spirv_require(s, !function->body, "a function calls itself");
    struct spirv_function *caller = s->function;
    s->function = function;
    function->body = tsr_ir_open(&s->ir, IR_BLOCK, NULL);
    translate_region(s, function->first_label);
    tsr_ir_close(&s->ir);
    function->body = NULL;
    s->function = caller;
}

static void translate_call(struct tsr_spirv *s)
{
    const uint32_t *call = s->words;
    struct spirv_type *type = tsr_spirv_type(s, 1);
    struct spirv_function *function = tsr_spirv_id_of_kind(s, 3, SPIRV_FUNCTION)->function;
    uint32_t count = s->length - 4, bound = 0;
    const struct spirv_value **arguments = SPIRV_NEW(s, const struct spirv_value *, count);
    for (uint32_t i = 0; i < count; i++)
        arguments[i] = tsr_spirv_value(s, 4 + i);
    for (const uint32_t *next = tsr_spirv_visit(s, function->start); s->opcode != SpvOpLabel;) {
        next = tsr_spirv_visit(s, next);
        if (s->opcode != SpvOpFunctionParameter)
            continue;
        spirv_require(s, bound < count, "a call has too few arguments");
        tsr_spirv_define_as(s, arguments[bound++]);
    }
    function->result = tsr_spirv_new_local(s, type);
    inline_function(s, function);
    tsr_spirv_visit(s, call);
    tsr_spirv_define_as(s, tsr_spirv_get_all(s, function->result, type));
}

static void demote(struct tsr_spirv *s)
{
    spirv_require_stage(s, VK_SHADER_STAGE_FRAGMENT_BIT);
    nullary(s, IR_DEMOTE, IR_VOID, 0);
}

static void translate_barrier(struct tsr_spirv *s)
{
    bool is_for_workgroup = s->opcode == SpvOpControlBarrier && tsr_spirv_constant(s, 1) <= SpvScopeWorkgroup;
    fence(s);
    /* The lanes of one subgroup are always in step. */
    if (is_for_workgroup && s->info->stage == VK_SHADER_STAGE_COMPUTE_BIT && tsr_subgroup_count(s->info) > 1)
        nullary(s, IR_BARRIER, IR_VOID, 0);
}

static void translate_operation(struct tsr_spirv *s)
{
    switch (s->opcode) {
    case SpvOpPhi:
        spirv_require(s, tsr_spirv_id(s, 2)->phi, "it is not at the start of a block that a branch reaches");
        tsr_spirv_define_as(s, tsr_spirv_get_all(s, tsr_spirv_id(s, 2)->phi, tsr_spirv_type(s, 1)));
        break;
    case SpvOpVariable:
        tsr_spirv_declare_variable(s);
        break;
    case SpvOpFunctionCall:
        translate_call(s);
        break;
    case SpvOpExtInst:
        tsr_spirv_id_of_kind(s, 3, SPIRV_GLSL_SET);
        tsr_spirv_glsl(s);
        break;
    case SpvOpDemoteToHelperInvocation:
        demote(s);
        break;
    case SpvOpIsHelperInvocationEXT:
        tsr_spirv_define(s, (tsr_ref[]){nullary(s, IR_IS_HELPER, IR_BOOL, 0)}, 1);
        break;
    case SpvOpControlBarrier:
    case SpvOpMemoryBarrier:
        translate_barrier(s);
        break;
    case SpvOpEmitVertex:
    case SpvOpEndPrimitive:
        spirv_require_stage(s, VK_SHADER_STAGE_GEOMETRY_BIT);
        if (s->opcode == SpvOpEmitVertex)
            tsr_spirv_flush_outputs(s);
        nullary(s, s->opcode == SpvOpEmitVertex ? IR_EMIT_VERTEX : IR_END_PRIMITIVE, IR_VOID, 0);
        break;
    default:
        if (!tsr_spirv_memory(s) && !tsr_spirv_pointer(s) && !tsr_spirv_composite(s) && !tsr_spirv_arithmetic(s) &&
            !tsr_spirv_algebra(s) && !tsr_spirv_image(s) && !tsr_spirv_subgroup(s))
            SPIRV_REFUSE(s, "the instruction is not supported, or not in this place");
    }
}

/* Gives the label to go on with, if there is one. */
static struct spirv_label *translate_block(struct tsr_spirv *s, struct spirv_label *label)
{
    struct spirv_label *merge = NULL;
    for (const uint32_t *next = label->body;;) {
        next = tsr_spirv_visit(s, next);
        switch (s->opcode) {
        case SpvOpSelectionMerge:
            merge = label_at(s, 1);
            break;
        case SpvOpBranch:
            return take_edge(s, label, label_at(s, 1));
        case SpvOpBranchConditional:
            return translate_conditional(s, label, merge);
        case SpvOpSwitch:
            return translate_switch(s, label, merge);
        case SpvOpKill:
        case SpvOpTerminateInvocation:
            demote(s);
            tsr_ir_break(&s->ir, s->invocation);
            return NULL;
        case SpvOpReturnValue:
            spirv_require(s, s->function->result, "an entry point returns a value");
            tsr_spirv_set_all(s, s->function->result, tsr_spirv_value(s, 1));
            /* fall through */
        case SpvOpReturn:
        case SpvOpUnreachable:
            tsr_ir_break(&s->ir, s->function->body);
            return NULL;
        default:
            if (!is_ignored(s))
                translate_operation(s);
        }
    }
}

void tsr_spirv_translate_entry(struct tsr_spirv *s, struct spirv_function *function)
{
    s->invocation = tsr_ir_open(&s->ir, IR_BLOCK, NULL);
    inline_function(s, function);
    if (s->info->stage != VK_SHADER_STAGE_GEOMETRY_BIT)
        tsr_spirv_flush_outputs(s);
    tsr_ir_break(&s->ir, s->invocation);
    tsr_ir_close(&s->ir);
}
