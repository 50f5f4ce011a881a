/* Access chains, and the other instructions that make or compare pointers. */
#include "jit/spirv/shorthand.h"

const struct spirv_value *tsr_spirv_pointer_operand(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_value *pointer = tsr_spirv_value(s, index);
    tsr_spirv_pointee(s, pointer->type);
    spirv_require(s, spirv_is_addressed_storage(pointer->type->storage) || pointer->variable,
                  "a pointer of this storage class must come from one variable");
    return pointer;
}

/* `pitch` is in the unit of the pointer: bytes, cells or descriptors. */
static void advance(struct tsr_spirv *s, struct spirv_value *pointer, tsr_ref index, uint32_t pitch)
{
    spirv_require_type(s, tsr_ir_is_integer(index->type));
    tsr_ref *leaf = &pointer->leaves[spirv_is_bounded_storage(pointer->type->storage) ? SPIRV_OFFSET : 0];
    *leaf = op2(s, IR_ADD, *leaf, with_bits(s, IR_MUL, convert(s, (*leaf)->type, index), pitch));
}

uint32_t tsr_spirv_element_pitch(const struct spirv_type *type, SpvStorageClass storage,
                                 struct spirv_matrix_layout layout)
{
    if (storage == SpvStorageClassWorkgroup)
        return type->element->packed_size;
    if (type->kind == SPIRV_ARRAY)
        return type->stride;
    bool is_strided = (type->kind == SPIRV_MATRIX) != layout.row_major;
    return is_strided ? layout.stride : tsr_ir_bits(type->scalar) / 8;
}

/* An index so large that its offset could wrap round into the buffer leaves the pointer with no bytes to reach. */
static void limit_reach(struct tsr_spirv *s, struct spirv_value *pointer, tsr_ref index, uint32_t pitch,
                        bool may_go_back)
{
    SpvStorageClass storage = pointer->type->storage;
    if (!pitch || (storage != SpvStorageClassStorageBuffer && storage != SpvStorageClassUniform))
        return;
    index = convert(s, TSR_MAX(index->type, IR_I32), index);
    tsr_ref is_near = with_bits(s, IR_ULE, may_go_back ? op1(s, IR_ABS, index) : index, TSR_MAX_BUFFER_RANGE / pitch);
    pointer->leaves[SPIRV_SIZE] = choose(s, is_near, pointer->leaves[SPIRV_SIZE], constant32(s, 0));
}

static void advance_in_memory(struct tsr_spirv *s, struct spirv_value *pointer, tsr_ref index, uint32_t pitch)
{
    advance(s, pointer, index, pitch);
    limit_reach(s, pointer, index, pitch, false);
    pointer->pitch = pitch;
}

static const struct spirv_type *enter_member(struct tsr_spirv *s, struct spirv_value *pointer,
                                             const struct spirv_type *type, uint32_t index)
{
    SpvStorageClass storage = pointer->type->storage;
    spirv_require(s, index < type->length, "a member index is out of range");
    const struct spirv_member *member = &type->members[index];
    bool is_packed = storage == SpvStorageClassWorkgroup;
    uint32_t offset = spirv_is_local_storage(storage) ? member->first_leaf
                      : is_packed                     ? member->packed_offset
                                                      : member->offset;
    advance(s, pointer, constant32(s, 1), offset);
    pointer->layout = member->layout;
    if (member->is_volatile && !(pointer->access_flags & IR_READ_ONLY))
        pointer->access_flags |= IR_VOLATILE;
    return member->type;
}

static const struct spirv_type *enter_element(struct tsr_spirv *s, struct spirv_value *pointer,
                                              const struct spirv_type *type, tsr_ref index)
{
    SpvStorageClass storage = pointer->type->storage;
    spirv_require(s, type->kind >= SPIRV_VECTOR && type->kind <= SPIRV_ARRAY, "it indexes what has no elements");
    if (pointer->picks_buffer || storage == SpvStorageClassUniformConstant)
        advance(s, pointer, index, spirv_descriptors_in(type->element));
    else if (spirv_is_local_storage(storage))
        advance(s, pointer, index, type->element->leaf_count);
    else
        advance_in_memory(s, pointer, index, tsr_spirv_element_pitch(type, storage, pointer->layout));
    if (pointer->picks_buffer && type->element->kind != SPIRV_ARRAY)
        tsr_spirv_enter_buffer(s, pointer);
    return type->element;
}

/* OpPtrDiff needs no ArrayStride on the pointer's type. */
static uint32_t pitch_of_pointer(const struct spirv_value *pointer)
{
    const struct spirv_type *type = pointer->type;
    uint32_t pitch = type->stride ? type->stride : pointer->pitch;
    return pitch && type->storage != SpvStorageClassWorkgroup ? pitch : type->element->packed_size;
}

static void translate_access_chain(struct tsr_spirv *s, bool has_element)
{
    const struct spirv_value *base = tsr_spirv_pointer_operand(s, 3);
    struct spirv_type *result_type = tsr_spirv_type(s, 1);
    tsr_spirv_pointee(s, result_type);
    spirv_require_type(s, result_type->storage == base->type->storage);
    struct spirv_value *pointer = tsr_spirv_new_value(s, result_type, base->leaves, base->type->leaf_count);
    tsr_ref *leaves = pointer->leaves;
    *pointer = *base;
    pointer->type = result_type;
    pointer->leaves = leaves;

    const struct spirv_type *type = base->type->element;
    if (has_element) {
        advance(s, pointer, tsr_spirv_scalar(s, 4), pitch_of_pointer(base));
        limit_reach(s, pointer, tsr_spirv_scalar(s, 4), pitch_of_pointer(base), true);
    }
    for (uint32_t i = 4 + has_element; i < s->length; i++) {
        type = type->kind == SPIRV_STRUCT ? enter_member(s, pointer, type, tsr_spirv_constant(s, i))
                                          : enter_element(s, pointer, type, tsr_spirv_scalar(s, i));
        /* Each constant index narrows the cells of an input or an output that the pointer can reach. */
        if (leaves[0]->op == IR_CONSTANT) {
            pointer->first_cell = (uint32_t)leaves[0]->immediate;
            pointer->cell_count = type->leaf_count;
        }
    }
    spirv_require_type(s, type->kind == result_type->element->kind &&
                              type->leaf_count == result_type->element->leaf_count);
    tsr_spirv_define_as(s, pointer);
}

static tsr_ref array_length(struct tsr_spirv *s)
{
    const struct spirv_value *pointer = tsr_spirv_pointer_operand(s, 3);
    const struct spirv_type *block = pointer->type->element;
    uint32_t index = tsr_spirv_word(s, 4);
    spirv_require_type(s, spirv_is_bounded_storage(pointer->type->storage) && block->kind == SPIRV_STRUCT &&
                              index < block->length);
    tsr_ref start = with_bits(s, IR_ADD, pointer->leaves[SPIRV_OFFSET], block->members[index].offset);
    tsr_ref bytes = op2(s, IR_SUB, op2(s, IR_UMAX, pointer->leaves[SPIRV_SIZE], start), start);
    return uconvert(s, tsr_spirv_type(s, 1)->scalar, with_bits(s, IR_UDIV, bytes, block->members[index].type->stride));
}

static tsr_ref address_at(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_value *pointer = tsr_spirv_pointer_operand(s, index);
    if (!spirv_is_bounded_storage(pointer->type->storage))
        return tsr_ir_expect(&s->ir, pointer->leaves[SPIRV_ADDRESS], IR_I64);
    return op2(s, IR_ADD, pointer->leaves[SPIRV_ADDRESS], uconvert(s, IR_I64, pointer->leaves[SPIRV_OFFSET]));
}

static tsr_ref compare_pointers(struct tsr_spirv *s)
{
    tsr_ref first = address_at(s, 3), second = address_at(s, 4);
    if (s->opcode != SpvOpPtrDiff)
        return op2(s, s->opcode == SpvOpPtrEqual ? IR_EQ : IR_NE, first, second);
    uint32_t pitch = pitch_of_pointer(tsr_spirv_value(s, 3));
    return convert(s, tsr_spirv_type(s, 1)->scalar, with_bits(s, IR_DIV, op2(s, IR_SUB, first, second), pitch));
}

bool tsr_spirv_pointer(struct tsr_spirv *s)
{
    tsr_ref result;
    switch (s->opcode) {
    case SpvOpAccessChain:
    case SpvOpInBoundsAccessChain:
    case SpvOpPtrAccessChain:
    case SpvOpInBoundsPtrAccessChain:
        translate_access_chain(s, s->opcode >= SpvOpPtrAccessChain);
        return true;
    case SpvOpArrayLength:
        result = array_length(s);
        break;
    case SpvOpPtrEqual:
    case SpvOpPtrNotEqual:
    case SpvOpPtrDiff:
        result = compare_pointers(s);
        break;
    case SpvOpConvertPtrToU:
        result = uconvert(s, tsr_spirv_type(s, 1)->scalar, address_at(s, 3));
        break;
    case SpvOpConvertUToPtr:
        result = uconvert(s, IR_I64, tsr_spirv_scalar(s, 3));
        break;
    default:
        return false;
    }
    tsr_spirv_define(s, &result, 1);
    return true;
}
