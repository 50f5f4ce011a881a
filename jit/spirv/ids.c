/* Checked access to the operands of the instruction in hand, and to what their ids stand for. */
#include "jit/spirv/shorthand.h"

const uint32_t *tsr_spirv_visit(struct tsr_spirv *s, const uint32_t *instruction)
{
    const uint32_t *end = s->source->code + s->source->size / sizeof *end;
    spirv_require(s, instruction < end, "the module ends too early");
    tsr_compilation_spend(s->compilation, 1);
    s->compilation->instruction = s->words = instruction;
    s->length = *instruction >> SpvWordCountShift;
    s->opcode = (SpvOp)(*instruction & SpvOpCodeMask);
    spirv_require(s, s->length && s->length <= (size_t)(end - instruction), "an instruction has an impossible length");
    return instruction + s->length;
}

uint32_t tsr_spirv_word(struct tsr_spirv *s, uint32_t index)
{
    spirv_require(s, index < s->length, "an operand is missing");
    return s->words[index];
}

struct spirv_id *tsr_spirv_id(struct tsr_spirv *s, uint32_t index)
{
    uint32_t id = tsr_spirv_word(s, index);
    if (!id || id >= s->id_bound)
        SPIRV_REFUSE(s, "id %u is outside the module's bound", id);
    if (!s->ids[id])
        s->ids[id] = SPIRV_NEW(s, struct spirv_id, 1);
    return s->ids[id];
}

struct spirv_id *tsr_spirv_id_of_kind(struct tsr_spirv *s, uint32_t index, enum spirv_id_kind kind)
{
    static const char *const names[] = {
        [SPIRV_TYPE] = "type",   [SPIRV_VALUE] = "value",       [SPIRV_VARIABLE] = "variable",
        [SPIRV_LABEL] = "label", [SPIRV_FUNCTION] = "function", [SPIRV_GLSL_SET] = "supported instruction set",
    };
    struct spirv_id *id = tsr_spirv_id(s, index);
    if (id->kind != kind)
        SPIRV_REFUSE(s, "id %u is not a %s", s->words[index], names[kind]);
    return id;
}

/* What lies inside a function is defined again each time it is inlined. */
struct spirv_id *tsr_spirv_new_id(struct tsr_spirv *s, uint32_t index, enum spirv_id_kind kind)
{
    struct spirv_id *id = tsr_spirv_id(s, index);
    if (id->kind != SPIRV_UNDEFINED && (!s->function || id->kind != kind))
        SPIRV_REFUSE(s, "id %u is defined twice", s->words[index]);
    id->kind = kind;
    return id;
}

struct spirv_type *tsr_spirv_type(struct tsr_spirv *s, uint32_t index)
{
    return tsr_spirv_id_of_kind(s, index, SPIRV_TYPE)->type;
}

const struct spirv_value *tsr_spirv_value(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_id *id = tsr_spirv_id(s, index);
    if (id->kind == SPIRV_VARIABLE)
        return tsr_spirv_variable_pointer(s, id->variable);
    return tsr_spirv_id_of_kind(s, index, SPIRV_VALUE)->value;
}

tsr_ref tsr_spirv_scalar(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_value *value = tsr_spirv_value(s, index);
    spirv_require_type(s, value->type->kind == SPIRV_SCALAR);
    return value->leaves[0];
}

tsr_ref tsr_spirv_index(struct tsr_spirv *s, uint32_t index)
{
    tsr_ref x = tsr_spirv_scalar(s, index);
    spirv_require_type(s, tsr_ir_is_integer(x->type));
    return convert(s, IR_I32, x);
}

uint32_t tsr_spirv_constant(struct tsr_spirv *s, uint32_t index)
{
    const struct tsr_node *x = tsr_spirv_scalar(s, index);
    spirv_require(s, x->op == IR_CONSTANT && !tsr_ir_is_float(x->type), "an operand must be an integer constant");
    return (uint32_t)TSR_MIN(x->immediate, UINT32_MAX);
}

struct spirv_value *tsr_spirv_new_value(struct tsr_spirv *s, struct spirv_type *type, const tsr_ref *leaves,
                                        uint32_t count)
{
    const uint8_t *leaf_types = tsr_spirv_leaf_types(s, type);
    spirv_require_type(s, count == type->leaf_count);
    struct spirv_value *value = SPIRV_NEW(s, struct spirv_value, 1);
    value->type = type;
    value->leaves = SPIRV_NEW(s, tsr_ref, count);
    for (uint32_t i = 0; i < count; i++)
        value->leaves[i] = tsr_ir_expect(&s->ir, leaves[i], leaf_types[i]);
    return value;
}

const struct spirv_value *tsr_spirv_zero(struct tsr_spirv *s, struct spirv_type *type)
{
    const uint8_t *leaf_types = tsr_spirv_leaf_types(s, type);
    struct spirv_value *value = SPIRV_NEW(s, struct spirv_value, 1);
    value->type = type;
    value->leaves = SPIRV_NEW(s, tsr_ref, type->leaf_count);
    for (uint32_t i = 0; i < type->leaf_count; i++)
        value->leaves[i] = tsr_ir_constant(&s->ir, leaf_types[i], 0);
    return value;
}

void tsr_spirv_define_as(struct tsr_spirv *s, const struct spirv_value *value)
{
    tsr_spirv_new_id(s, 2, SPIRV_VALUE)->value = value;
}

void tsr_spirv_define(struct tsr_spirv *s, const tsr_ref *leaves, uint32_t count)
{
    tsr_spirv_define_as(s, tsr_spirv_new_value(s, tsr_spirv_type(s, 1), leaves, count));
}

static void add_decoration(struct tsr_spirv *s, uint32_t target, uint32_t member, const uint32_t *words,
                           uint32_t length)
{
    struct spirv_id *id = tsr_spirv_id(s, target);
    struct spirv_decoration *decoration = SPIRV_NEW(s, struct spirv_decoration, 1);
    *decoration = (struct spirv_decoration){member, words, length, id->decorations};
    id->decorations = decoration;
    /* What is fused depends on a product's other uses, which may differ between two shaders. */
    if (words[0] == SpvDecorationInvariant)
        s->program->may_contract = false;
}

void tsr_spirv_decorate(struct tsr_spirv *s)
{
    bool is_for_members = s->opcode == SpvOpMemberDecorate || s->opcode == SpvOpGroupMemberDecorate;
    if (s->opcode == SpvOpDecorate || s->opcode == SpvOpMemberDecorate) {
        uint32_t first = 2 + is_for_members;
        tsr_spirv_word(s, first);
        add_decoration(s, 1, is_for_members ? s->words[2] : SPIRV_WHOLE, s->words + first, s->length - first);
        return;
    }
    const struct spirv_decoration *group = tsr_spirv_id(s, 1)->decorations;
    for (uint32_t i = 2; i < s->length; i += 1 + is_for_members)
        for (const struct spirv_decoration *each = group; each; each = each->next)
            add_decoration(s, i, is_for_members ? tsr_spirv_word(s, i + 1) : SPIRV_WHOLE, each->words, each->length);
}

bool tsr_spirv_decorated(struct tsr_spirv *s, const struct spirv_decoration *list, SpvDecoration decoration,
                         uint32_t *operand)
{
    for (; list; list = list->next) {
        tsr_compilation_spend(s->compilation, 1);
        if (list->words[0] != decoration || list->member != SPIRV_WHOLE)
            continue;
        spirv_require(s, !operand || list->length > 1, "a decoration lacks its operand");
        if (operand)
            *operand = list->words[1];
        return true;
    }
    return false;
}
