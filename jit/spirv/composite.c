/* Instructions that only rearrange leaves or their bits. */
#include "jit/spirv/shorthand.h"

#define UNDEFINED_COMPONENT UINT32_MAX

static const struct spirv_value *vector_at(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_value *value = tsr_spirv_value(s, index);
    spirv_require_type(s, value->type->kind == SPIRV_VECTOR);
    return value;
}

/* Follows the literal indices from word `index` on, and gives the first leaf of what they name. */
static uint32_t find_leaf(struct tsr_spirv *s, const struct spirv_type **type, uint32_t index)
{
    uint32_t leaf = 0;
    for (; index < s->length; index++) {
        const struct spirv_type *outer = *type;
        uint32_t i = s->words[index];
        spirv_require(s, i < outer->length, "an index is out of range");
        *type = outer->kind == SPIRV_STRUCT ? outer->members[i].type : outer->element;
        leaf += outer->kind == SPIRV_STRUCT ? outer->members[i].first_leaf : i * outer->element->leaf_count;
    }
    return leaf;
}

static void extract(struct tsr_spirv *s)
{
    const struct spirv_value *whole = tsr_spirv_value(s, 3);
    const struct spirv_type *type = whole->type;
    uint32_t leaf = find_leaf(s, &type, 4);
    tsr_spirv_define(s, whole->leaves + leaf, type->leaf_count);
}

static void insert(struct tsr_spirv *s)
{
    const struct spirv_value *part = tsr_spirv_value(s, 3), *whole = tsr_spirv_value(s, 4);
    const struct spirv_type *type = whole->type;
    uint32_t leaf = find_leaf(s, &type, 5);
    spirv_require_type(s, type->leaf_count == part->type->leaf_count);
    struct spirv_value *result = tsr_spirv_new_value(s, tsr_spirv_type(s, 1), whole->leaves, whole->type->leaf_count);
    for (uint32_t i = 0; i < type->leaf_count; i++)
        result->leaves[leaf + i] = tsr_ir_expect(&s->ir, part->leaves[i], result->leaves[leaf + i]->type);
    tsr_spirv_define_as(s, result);
}

static void construct(struct tsr_spirv *s)
{
    struct spirv_type *type = tsr_spirv_type(s, 1);
    tsr_spirv_leaf_types(s, type);
    tsr_ref *leaves = SPIRV_NEW(s, tsr_ref, type->leaf_count);
    uint32_t count = 0;
    for (uint32_t i = 3; i < s->length; i++) {
        const struct spirv_value *part = tsr_spirv_value(s, i);
        spirv_require_type(s, part->type->leaf_count <= type->leaf_count - count);
        for (uint32_t j = 0; j < part->type->leaf_count; j++)
            leaves[count++] = part->leaves[j];
    }
    tsr_spirv_define(s, leaves, count);
}

static void shuffle(struct tsr_spirv *s)
{
    const struct spirv_value *first = vector_at(s, 3), *second = vector_at(s, 4);
    uint32_t count = s->length - 5, split = first->type->length;
    tsr_ref leaves[SPIRV_MAX_COMPONENTS];
    spirv_require_type(s, count <= TSR_COUNT_OF(leaves));
    for (uint32_t i = 0; i < count; i++) {
        uint32_t source = s->words[5 + i] == UNDEFINED_COMPONENT ? 0 : s->words[5 + i];
        spirv_require(s, source < split + second->type->length, "a component is out of range");
        leaves[i] = source < split ? first->leaves[source] : second->leaves[source - split];
    }
    tsr_spirv_define(s, leaves, count);
}

static void index_vector(struct tsr_spirv *s)
{
    const struct spirv_value *vector = vector_at(s, 3);
    bool inserts = s->opcode == SpvOpVectorInsertDynamic;
    tsr_ref index = tsr_spirv_index(s, 4 + inserts), leaves[SPIRV_MAX_COMPONENTS] = {vector->leaves[0]};
    for (uint32_t i = 0; i < vector->type->length; i++) {
        tsr_ref is_it = with_bits(s, IR_EQ, index, i);
        if (inserts)
            leaves[i] = choose(s, is_it, tsr_spirv_scalar(s, 4), vector->leaves[i]);
        else
            leaves[0] = choose(s, is_it, vector->leaves[i], leaves[0]);
    }
    tsr_spirv_define(s, leaves, inserts ? vector->type->length : 1);
}

static void select_leaves(struct tsr_spirv *s)
{
    const struct spirv_value *condition = tsr_spirv_value(s, 3), *x = tsr_spirv_value(s, 4), *y = tsr_spirv_value(s, 5);
    uint32_t count = x->type->leaf_count, conditions = condition->type->leaf_count;
    spirv_require_type(s, y->type->leaf_count == count && (conditions == 1 || conditions == count));
    spirv_require(s, !x->picks_buffer && !y->picks_buffer, "it chooses between arrays of buffers");
    struct spirv_value *result = tsr_spirv_new_value(s, tsr_spirv_type(s, 1), x->leaves, count);
    for (uint32_t i = 0; i < count; i++)
        result->leaves[i] = choose(s, condition->leaves[conditions > 1 ? i : 0], x->leaves[i], y->leaves[i]);
    result->layout = x->layout;
    result->access_flags = (x->access_flags | y->access_flags) & IR_VOLATILE;
    tsr_spirv_define_as(s, result);
}

void tsr_spirv_define_from_bits(struct tsr_spirv *s, const tsr_ref *leaves, uint32_t count)
{
    struct spirv_type *type = tsr_spirv_type(s, 1);
    tsr_ref result[SPIRV_MAX_COMPONENTS];
    spirv_require_type(s, count && count <= SPIRV_MAX_COMPONENTS && type->leaf_count <= SPIRV_MAX_COMPONENTS);
    enum tsr_ir_type to = tsr_spirv_leaf_types(s, type)[0];
    uint32_t from_bits = tsr_ir_bits(leaves[0]->type), to_bits = tsr_ir_bits(to);
    spirv_require_type(s, from_bits * count == to_bits * type->leaf_count);
    for (uint32_t i = 0; i < type->leaf_count; i++) {
        tsr_ref bits = tsr_ir_constant(&s->ir, integer_type(to_bits), 0);
        for (uint32_t bit = i * to_bits; bit < (i + 1) * to_bits; bit += from_bits) {
            tsr_ref piece = with_bits(s, IR_USHR, as_integer(s, leaves[bit / from_bits]), bit % from_bits);
            bits = op2(s, IR_OR, with_bits(s, IR_SHL, uconvert(s, bits->type, piece), bit % to_bits), bits);
        }
        result[i] = bitcast(s, to, bits);
    }
    tsr_spirv_define(s, result, type->leaf_count);
}

bool tsr_spirv_composite(struct tsr_spirv *s)
{
    const struct spirv_value *value;
    switch (s->opcode) {
    case SpvOpUndef:
    case SpvOpConstantNull:
        tsr_spirv_define_as(s, tsr_spirv_zero(s, tsr_spirv_type(s, 1)));
        return true;
    case SpvOpCopyObject:
    case SpvOpExpectKHR:
        tsr_spirv_define_as(s, tsr_spirv_value(s, 3));
        return true;
    case SpvOpCompositeExtract:
        extract(s);
        return true;
    case SpvOpCompositeInsert:
        insert(s);
        return true;
    case SpvOpCopyLogical:
    case SpvOpCompositeConstruct:
    case SpvOpConstantComposite:
    case SpvOpSpecConstantComposite:
        construct(s);
        return true;
    case SpvOpVectorShuffle:
        shuffle(s);
        return true;
    case SpvOpVectorExtractDynamic:
    case SpvOpVectorInsertDynamic:
        index_vector(s);
        return true;
    case SpvOpSelect:
        select_leaves(s);
        return true;
    case SpvOpBitcast:
        value = tsr_spirv_value(s, 3);
        tsr_spirv_define_from_bits(s, value->leaves, value->type->leaf_count);
        return true;
    default:
        return false;
    }
}
