/* Variables: where each lives, and the pointer to it. A binding or workgroup memory is placed at its first use. */
#include "jit/spirv/shorthand.h"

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
    variable->initializer = initializer;
    /* Inputs and outputs get their cells if the entry point lists them. Workgroup memory always starts as zeros. */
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
        if (room && count > room)
            count = room;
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

static bool is_input_attachment(const struct spirv_type *type)
{
    return type->kind == SPIRV_IMAGE && type->dim == SpvDimSubpassData;
}

static uint32_t place_binding(struct tsr_spirv *s, const struct spirv_variable *variable)
{
    const struct spirv_type *type = variable->type->element, *inner = spirv_without_arrays(type);
    struct tsr_shader_resource resource = {
        .kind = TSR_RESOURCE_BUFFER, .is_array = type != inner, .count = spirv_descriptors_in(type)};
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
        is_input_attachment(spirv_without_arrays(variable->type->element)))
        return uconvert(s, IR_I64, with_bits(s, IR_ADD, index, variable->place));
    return tsr_ir_node(&s->ir, IR_DESCRIPTOR, IR_I64, variable->place, &index, 1);
}

static tsr_ref descriptor_field(struct tsr_spirv *s, tsr_ref descriptor, enum tsr_ir_type type, uint32_t offset)
{
    tsr_ref load = tsr_ir_node(&s->ir, IR_LOAD, type, 1, (tsr_ref[]){descriptor, constant32(s, offset), NULL}, 3);
    load->flags = IR_READ_ONLY;
    return part_of(s, load, type, 0);
}

void tsr_spirv_enter_buffer(struct tsr_spirv *s, struct spirv_value *pointer)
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
    if (pointer->type->storage == SpvStorageClassUniform && !spirv_without_arrays(type)->is_buffer_block)
        pointer->access_flags = IR_READ_ONLY;
    else if (tsr_spirv_decorated(s, list, SpvDecorationVolatile, NULL) ||
             tsr_spirv_decorated(s, list, SpvDecorationCoherent, NULL))
        pointer->access_flags = IR_VOLATILE;
    pointer->picks_buffer = true;
    if (type->kind != SPIRV_ARRAY)
        tsr_spirv_enter_buffer(s, pointer);
}

const struct spirv_value *tsr_spirv_variable_pointer(struct tsr_spirv *s, struct spirv_variable *variable)
{
    SpvStorageClass storage = variable->type->storage;
    struct spirv_value *pointer = SPIRV_NEW(s, struct spirv_value, 1);
    *pointer = *tsr_spirv_zero(s, variable->type);
    pointer->variable = variable;
    if (spirv_is_local_storage(storage)) {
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
