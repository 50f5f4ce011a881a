/* Variables, and the instructions that make pointers. */
#include "jit/spirv/translator.h"

static bool is_local_storage(SpvStorageClass storage)
{
    return storage == SpvStorageClassFunction || storage == SpvStorageClassPrivate || storage == SpvStorageClassInput ||
           storage == SpvStorageClassOutput;
}

void tsr_spirv_declare_variable(struct tsr_spirv *s)
{
    struct spirv_variable *variable = SPIRV_NEW(s, struct spirv_variable, 1);
    variable->type = tsr_spirv_type(s, 1);
    struct spirv_type *pointee = tsr_spirv_pointee(s, variable->type);
    SpvStorageClass storage = variable->type->storage;
    const struct spirv_value *initializer = s->length > 4 ? tsr_spirv_value(s, 4) : NULL;
    struct spirv_id *id = tsr_spirv_new_id(s, 2, SPIRV_VARIABLE);
    id->variable = variable;
    variable->decorations = id->decorations;
    /* Inputs and outputs get their cells if the entry point lists them. Workgroup memory always starts as zeros. */
    variable->initializer = initializer;
    if (storage != SpvStorageClassFunction && storage != SpvStorageClassPrivate)
        return;
    variable->local = tsr_spirv_new_local(s, pointee);
    if (initializer)
        tsr_spirv_set_all(s, variable->local, initializer);
}

static uint32_t add_resource(struct tsr_spirv *s, struct tsr_shader_resource resource)
{
    struct tsr_shader_info *info = s->info;
    if (info->resource_count == s->resource_capacity) {
        s->resource_capacity = TSR_MAX(2 * s->resource_capacity, 8);
        s->resources = TSR_LASTING(s->compilation, struct tsr_shader_resource, s->resource_capacity);
        if (info->resource_count)
            memcpy(s->resources, info->resources, info->resource_count * sizeof resource);
        info->resources = s->resources;
    }
    s->resources[info->resource_count] = resource;
    return info->resource_count++;
}

/* A runtime array ends where another variable's indices begin. */
static uint32_t indices_until_next_input(struct tsr_spirv *s, uint32_t index)
{
    uint32_t end = TSR_MAX_INPUT_ATTACHMENTS, other;
    for (uint32_t id = 0; id < s->id_bound; id++) {
        if (s->ids[id] && tsr_spirv_decorated(s, s->ids[id]->decorations, SpvDecorationInputAttachmentIndex, &other) &&
            other > index)
            end = TSR_MIN(end, other);
    }
    return end > index ? end - index : 1;
}

static uint32_t add_input_attachments(struct tsr_spirv *s, const struct spirv_variable *variable,
                                      const struct spirv_type *image)
{
    spirv_require_stage(s, VK_SHADER_STAGE_FRAGMENT_BIT);
    const struct spirv_type *type = variable->type->element;
    uint32_t first = s->info->fragment.input_attachment_count, room = TSR_MAX_INPUT_ATTACHMENTS - first;
    uint32_t index = TSR_NO_INPUT_INDEX;
    bool has_index = tsr_spirv_decorated(s, variable->decorations, SpvDecorationInputAttachmentIndex, &index);
    uint32_t count = type->kind == SPIRV_ARRAY ? type->leaf_count : 1;
    if (type->kind == SPIRV_ARRAY && !type->length) {
        count = indices_until_next_input(s, index);
        count = TSR_CLAMP(room, 1, count);
    }
    if (count > room)
        SPIRV_REFUSE(s, "it has more than %u input attachments", TSR_MAX_INPUT_ATTACHMENTS);
    struct tsr_shader_input_attachment input = {index, .is_integer = image->scalar == IR_I32};
    tsr_spirv_decorated(s, variable->decorations, SpvDecorationDescriptorSet, &input.set);
    tsr_spirv_decorated(s, variable->decorations, SpvDecorationBinding, &input.binding);
    for (; input.element < count; input.element++, input.index += has_index)
        s->info->fragment.input_attachments[first + input.element] = input;
    s->info->fragment.input_attachment_count += count;
    return first;
}

static const struct spirv_type *without_arrays(const struct spirv_type *type)
{
    while (type->kind == SPIRV_ARRAY)
        type = type->element;
    return type;
}

static bool is_input_attachment(const struct spirv_type *type)
{
    return type->kind == SPIRV_IMAGE && type->dim == SpvDimSubpassData;
}

static uint32_t place_binding(struct tsr_spirv *s, const struct spirv_variable *variable)
{
    const struct spirv_type *type = variable->type->element, *inner = without_arrays(type);
    struct tsr_shader_resource resource = {.kind = TSR_RESOURCE_BUFFER, .is_array = type != inner};
    if (variable->type->storage == SpvStorageClassUniformConstant) {
        spirv_require_type(s, inner->kind >= SPIRV_IMAGE);
        if (is_input_attachment(inner))
            return add_input_attachments(s, variable, inner);
        resource.kind = inner->kind == SPIRV_IMAGE     ? TSR_RESOURCE_IMAGE
                        : inner->kind == SPIRV_SAMPLER ? TSR_RESOURCE_SAMPLER
                                                       : TSR_RESOURCE_COMBINED;
    }
    tsr_spirv_decorated(s, variable->decorations, SpvDecorationDescriptorSet, &resource.set);
    tsr_spirv_decorated(s, variable->decorations, SpvDecorationBinding, &resource.binding);
    return add_resource(s, resource);
}

static uint32_t place_in_workgroup(struct tsr_spirv *s, const struct spirv_variable *variable)
{
    spirv_require_stage(s, VK_SHADER_STAGE_COMPUTE_BIT);
    size_t offset = tsr_align(s->program->workgroup_size, sizeof(uint64_t));
    s->program->workgroup_size = offset + variable->type->element->packed_size;
    if (s->program->workgroup_size > TSR_MAX_WORKGROUP_MEMORY)
        SPIRV_REFUSE(s, "its workgroup memory is larger than %u KiB", TSR_MAX_WORKGROUP_MEMORY >> 10);
    return (uint32_t)offset;
}

tsr_ref tsr_spirv_descriptor(struct tsr_spirv *s, const struct spirv_variable *variable, tsr_ref index)
{
    if (variable->type->storage == SpvStorageClassUniformConstant &&
        is_input_attachment(without_arrays(variable->type->element)))
        return uconvert(s, IR_I64, with_bits(s, IR_ADD, index, variable->place));
    return tsr_ir_node(&s->ir, IR_DESCRIPTOR, IR_I64, variable->place, &index, 1);
}

static tsr_ref descriptor_field(struct tsr_spirv *s, tsr_ref descriptor, enum tsr_ir_type type, uint32_t offset)
{
    tsr_ref load = tsr_ir_node(&s->ir, IR_LOAD, type, 1, (tsr_ref[]){descriptor, constant32(s, offset), NULL}, 3);
    load->flags = IR_READ_ONLY;
    return part_of(s, load, type, 0);
}

static void enter_buffer(struct tsr_spirv *s, struct spirv_value *pointer)
{
    tsr_ref descriptor = tsr_spirv_descriptor(s, pointer->variable, pointer->leaves[SPIRV_OFFSET]);
    pointer->leaves[SPIRV_ADDRESS] =
        descriptor_field(s, descriptor, IR_I64, offsetof(union tsr_descriptor, buffer.base));
    pointer->leaves[SPIRV_SIZE] = descriptor_field(s, descriptor, IR_I32, offsetof(union tsr_descriptor, buffer.size));
    pointer->leaves[SPIRV_OFFSET] = constant32(s, 0);
    pointer->picks_buffer = false;
}

static void point_to_buffers(struct tsr_spirv *s, struct spirv_value *pointer)
{
    const struct spirv_type *type = pointer->type->element;
    const struct spirv_decoration *list = pointer->variable->decorations;
    if (pointer->type->storage == SpvStorageClassUniform && !without_arrays(type)->is_buffer_block)
        pointer->access_flags = IR_READ_ONLY;
    else if (tsr_spirv_decorated(s, list, SpvDecorationVolatile, NULL) ||
             tsr_spirv_decorated(s, list, SpvDecorationCoherent, NULL))
        pointer->access_flags = IR_VOLATILE;
    pointer->picks_buffer = true;
    if (type->kind != SPIRV_ARRAY)
        enter_buffer(s, pointer);
}

const struct spirv_value *tsr_spirv_variable_pointer(struct tsr_spirv *s, struct spirv_variable *variable)
{
    SpvStorageClass storage = variable->type->storage;
    struct spirv_value *pointer = SPIRV_NEW(s, struct spirv_value, 1);
    *pointer = *tsr_spirv_zero(s, variable->type);
    pointer->variable = variable;
    if (is_local_storage(storage)) {
        spirv_require(s, variable->local, "the entry point does not list an input or an output that it uses");
        pointer->cell_count = variable->local->cell_count;
        return pointer;
    }
    if (storage == SpvStorageClassPushConstant) {
        pointer->leaves[SPIRV_ADDRESS] = nullary(s, IR_PUSH_CONSTANTS, IR_I64, 0);
        pointer->leaves[SPIRV_SIZE] = constant32(s, TSR_MAX_PUSH_CONSTANT_SIZE);
        pointer->access_flags = IR_READ_ONLY;
        return pointer;
    }
    bool is_buffer = storage == SpvStorageClassUniform || storage == SpvStorageClassStorageBuffer;
    if (!is_buffer && storage != SpvStorageClassUniformConstant && storage != SpvStorageClassWorkgroup)
        SPIRV_REFUSE(s, "variables of storage class %u are not supported", storage);
    if (!variable->is_placed)
        variable->place =
            storage == SpvStorageClassWorkgroup ? place_in_workgroup(s, variable) : place_binding(s, variable);
    variable->is_placed = true;
    if (is_buffer) {
        point_to_buffers(s, pointer);
    } else if (storage == SpvStorageClassWorkgroup) {
        pointer->leaves[SPIRV_ADDRESS] = nullary(s, IR_WORKGROUP_MEMORY, IR_I64, 0);
        pointer->leaves[SPIRV_OFFSET] = constant32(s, variable->place);
        pointer->leaves[SPIRV_SIZE] = constant32(s, variable->place + variable->type->element->packed_size);
    }
    return pointer;
}

const struct spirv_value *tsr_spirv_pointer_operand(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_value *pointer = tsr_spirv_value(s, index);
    tsr_spirv_pointee(s, pointer->type);
    SpvStorageClass storage = pointer->type->storage;
    bool is_address = tsr_spirv_is_bounded_storage(storage) || storage == SpvStorageClassPhysicalStorageBuffer;
    spirv_require(s, is_address || pointer->variable, "a pointer of this storage class must come from one variable");
    return pointer;
}

/* Access chains */

static void advance(struct tsr_spirv *s, struct spirv_value *pointer, tsr_ref index, uint32_t pitch)
{
    spirv_require_type(s, tsr_ir_is_integer(index->type));
    tsr_ref *leaf = &pointer->leaves[pointer->type->leaf_count > 1 ? SPIRV_OFFSET : 0];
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

static uint32_t descriptors_in(const struct spirv_type *type)
{
    uint32_t count = 1;
    for (; type->kind == SPIRV_ARRAY; type = type->element)
        count *= type->length;
    return count;
}

static const struct spirv_type *enter_member(struct tsr_spirv *s, struct spirv_value *pointer,
                                             const struct spirv_type *type, uint32_t index)
{
    SpvStorageClass storage = pointer->type->storage;
    spirv_require(s, index < type->length, "a member index is out of range");
    const struct spirv_member *member = &type->members[index];
    bool is_packed = storage == SpvStorageClassWorkgroup;
    uint32_t offset = is_local_storage(storage) ? member->first_leaf
                      : is_packed               ? member->packed_offset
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
        advance(s, pointer, index, descriptors_in(type->element));
    else if (is_local_storage(storage))
        advance(s, pointer, index, type->element->leaf_count);
    else
        advance_in_memory(s, pointer, index, tsr_spirv_element_pitch(type, storage, pointer->layout));
    if (pointer->picks_buffer && type->element->kind != SPIRV_ARRAY)
        enter_buffer(s, pointer);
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
    spirv_require_type(s, pointer->type->leaf_count > 1 && block->kind == SPIRV_STRUCT && index < block->length);
    tsr_ref start = with_bits(s, IR_ADD, pointer->leaves[SPIRV_OFFSET], block->members[index].offset);
    tsr_ref bytes = op2(s, IR_SUB, op2(s, IR_UMAX, pointer->leaves[SPIRV_SIZE], start), start);
    return uconvert(s, tsr_spirv_type(s, 1)->scalar, with_bits(s, IR_UDIV, bytes, block->members[index].type->stride));
}

static tsr_ref address_at(struct tsr_spirv *s, uint32_t index)
{
    const struct spirv_value *pointer = tsr_spirv_pointer_operand(s, index);
    if (pointer->type->leaf_count == 1)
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
