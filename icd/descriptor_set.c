/* The contents of descriptor sets, and all ways to update them. */
#include "icd/descriptor_set.h"

#include "icd/buffer.h"
#include "icd/buffer_view.h"
#include "icd/device.h"
#include "icd/image_view.h"
#include "icd/sampler.h"

static uint32_t binding_size(const struct tsr_set_binding *binding, uint32_t variable_count)
{
    bool variable = binding->flags & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT;
    return variable ? TSR_MIN(variable_count, binding->count) : binding->count;
}

static uint32_t place_count(const struct tsr_set_layout *layout, uint32_t variable_count)
{
    if (!layout->binding_count)
        return 0;
    const struct tsr_set_binding *last = &layout->bindings[layout->binding_count - 1];
    return last->first + tsr_binding_places(last->type, binding_size(last, variable_count));
}

/* A set's memory holds its struct, its layout's arrays, its descriptors, and for the checks their image layouts. */
static size_t descriptors_offset(const struct tsr_set_layout *layout)
{
    return tsr_align(sizeof(struct tsr_descriptor_set) + tsr_set_layout_array_size(layout),
                     sizeof(union tsr_descriptor));
}

static size_t place_size(const struct tsr_device *device)
{
    return sizeof(union tsr_descriptor) + (tsr_settings_find_faults(device->settings) ? sizeof(VkImageLayout) : 0);
}

size_t tsr_descriptor_set_size(const struct tsr_device *device, const struct tsr_set_layout *layout,
                               uint32_t variable_count)
{
    return descriptors_offset(layout) + place_count(layout, variable_count) * place_size(device);
}

static void set_fixed_descriptors(struct tsr_descriptor_set *set)
{
    for (uint32_t i = 0; i < set->layout.binding_count; i++) {
        const struct tsr_set_binding *binding = &set->layout.bindings[i];
        union tsr_descriptor *descriptors = set->descriptors + binding->first;
        uint32_t count = binding_size(binding, set->variable_count);
        if (binding->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
            descriptors->buffer.base = (uint8_t *)(descriptors + 1);
            descriptors->buffer.size = count;
        }
        for (uint32_t j = 0; binding->immutable_samplers && j < count; j++)
            descriptors[j].image.sampler = binding->immutable_samplers[j];
    }
}

struct tsr_descriptor_set *tsr_descriptor_set_init(void *memory, struct tsr_device *device,
                                                   const struct tsr_set_layout *layout, uint32_t variable_count)
{
    struct tsr_descriptor_set *set = memory;
    tsr_object_init(&set->base, device, VK_OBJECT_TYPE_DESCRIPTOR_SET);
    set->layout = tsr_set_layout_copy(layout, set + 1);
    set->variable_count = variable_count;
    set->descriptor_count = place_count(layout, variable_count);
    set->descriptors = (union tsr_descriptor *)((char *)memory + descriptors_offset(layout));
    if (tsr_settings_find_faults(device->settings))
        set->image_layouts = (VkImageLayout *)(set->descriptors + set->descriptor_count);
    set_fixed_descriptors(set);
    return set;
}

static bool have_same_bindings(const struct tsr_set_layout *a, const struct tsr_set_layout *b)
{
    bool same = a->binding_count == b->binding_count;
    for (uint32_t i = 0; same && i < a->binding_count; i++) {
        const struct tsr_set_binding *x = &a->bindings[i], *y = &b->bindings[i];
        same = x->number == y->number && x->type == y->type && x->count == y->count;
    }
    return same;
}

void tsr_descriptor_set_inherit(struct tsr_descriptor_set *set, const struct tsr_descriptor_set *previous)
{
    if (!have_same_bindings(&set->layout, &previous->layout))
        return;
    memcpy(set->descriptors, previous->descriptors, set->descriptor_count * place_size(set->base.device));
    set_fixed_descriptors(set);
}

struct tsr_binding tsr_descriptor_set_binding(const struct tsr_descriptor_set *set,
                                              const struct tsr_set_binding *binding)
{
    return (struct tsr_binding){
        .descriptors = set->descriptors + binding->first,
        .count =
            binding->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK ? 1 : binding_size(binding, set->variable_count),
        .may_dangle = binding->flags & VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT,
    };
}

/* An element of a binding, which for an inline block is a byte. An update runs on into the following bindings, and
 * skips empty ones. */
struct cursor {
    struct tsr_descriptor_set *set;
    const struct tsr_set_binding *binding;
    uint32_t element;
};

static struct cursor cursor_at(struct tsr_descriptor_set *set, uint32_t number, uint32_t element)
{
    return (struct cursor){set, tsr_set_layout_seek(&set->layout, number), element};
}

/* Moves to the binding that has the element, and returns how many are left there: 0 at the end of the set. */
static uint32_t cursor_settle(struct cursor *cursor)
{
    const struct tsr_set_layout *layout = &cursor->set->layout;
    for (; cursor->binding < layout->bindings + layout->binding_count; cursor->binding++) {
        uint32_t size = binding_size(cursor->binding, cursor->set->variable_count);
        if (cursor->element < size)
            return size - cursor->element;
        cursor->element -= size;
    }
    return 0;
}

static uint32_t cursor_place(const struct cursor *cursor)
{
    return cursor->binding->first + cursor->element;
}

static uint8_t *cursor_bytes(const struct cursor *cursor)
{
    return (uint8_t *)(cursor->set->descriptors + cursor->binding->first + 1) + cursor->element;
}

/* Handles that the descriptor's type does not use may be garbage. */
static void write_image(const struct cursor *cursor, const void *source)
{
    VkDescriptorImageInfo info;
    memcpy(&info, source, offsetof(VkDescriptorImageInfo, imageLayout) + sizeof info.imageLayout);
    VkDescriptorType type = cursor->binding->type;
    union tsr_descriptor *descriptor = &cursor->set->descriptors[cursor_place(cursor)];
    if (type != VK_DESCRIPTOR_TYPE_SAMPLER) {
        descriptor->image.texture = info.imageView ? &tsr_image_view_from_handle(info.imageView)->texture : NULL;
        if (cursor->set->image_layouts) {
            cursor->set->image_layouts[cursor_place(cursor)] = info.imageLayout;
            tsr_check_describe_view(tsr_image_view_from_handle(info.imageView), info.imageLayout);
        }
    }
    if (type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT)
        descriptor->input_attachment.format =
            info.imageView ? descriptor->image.texture->state.format : VK_FORMAT_UNDEFINED;
    bool has_sampler = type == VK_DESCRIPTOR_TYPE_SAMPLER || type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    if (has_sampler && !cursor->binding->immutable_samplers)
        descriptor->image.sampler = info.sampler ? &tsr_sampler_object_from_handle(info.sampler)->sampler : NULL;
}

static void write_texel_buffer(const struct cursor *cursor, const void *source)
{
    VkBufferView view;
    memcpy(&view, source, sizeof(VkBufferView));
    cursor->set->descriptors[cursor_place(cursor)].image.texture =
        view ? &tsr_buffer_view_from_handle(view)->texture : NULL;
}

static void write_buffer(const struct cursor *cursor, const void *source)
{
    VkDescriptorBufferInfo info;
    memcpy(&info, source, sizeof info);
    TSR_FROM_HANDLE(tsr_buffer, buffer, info.buffer);
    VkDeviceSize size = buffer && buffer->data ? tsr_buffer_range(buffer, info.offset, info.range) : 0;
    union tsr_descriptor *descriptor = &cursor->set->descriptors[cursor_place(cursor)];
    descriptor->buffer.base = size ? buffer->data + info.offset : NULL;
    descriptor->buffer.size = (uint32_t)TSR_MIN(size, UINT32_MAX);
}

enum source_kind { SOURCE_IMAGE, SOURCE_TEXEL_BUFFER, SOURCE_BUFFER, SOURCE_BYTES };

static enum source_kind source_kind(VkDescriptorType type)
{
    switch (type) {
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER:
        return SOURCE_TEXEL_BUFFER;
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC:
        return SOURCE_BUFFER;
    case VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK:
        return SOURCE_BYTES;
    default:
        return SOURCE_IMAGE;
    }
}

static void write_entry(struct tsr_descriptor_set *set, const VkDescriptorUpdateTemplateEntry *entry, const void *data)
{
    enum source_kind kind = source_kind(entry->descriptorType);
    struct cursor cursor = cursor_at(set, entry->dstBinding, entry->dstArrayElement);
    for (uint32_t done = 0, step; done < entry->descriptorCount; done += step, cursor.element += step) {
        uint32_t room = cursor_settle(&cursor);
        if (!room || source_kind(cursor.binding->type) != kind)
            return;
        step = kind == SOURCE_BYTES ? TSR_MIN(room, entry->descriptorCount - done) : 1;
        const char *source = (const char *)data + entry->offset + done * (kind == SOURCE_BYTES ? 1 : entry->stride);
        if (kind == SOURCE_BYTES)
            memcpy(cursor_bytes(&cursor), source, step);
        else if (kind == SOURCE_BUFFER)
            write_buffer(&cursor, source);
        else if (kind == SOURCE_TEXEL_BUFFER)
            write_texel_buffer(&cursor, source);
        else
            write_image(&cursor, source);
    }
}

void tsr_descriptor_set_write(struct tsr_descriptor_set *set, const VkWriteDescriptorSet *write)
{
    const VkWriteDescriptorSetInlineUniformBlock *block =
        tsr_find_struct(write->pNext, WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK);
    const struct {
        const void *data;
        size_t stride;
    } sources[] = {
        [SOURCE_IMAGE] = {write->pImageInfo, sizeof(VkDescriptorImageInfo)},
        [SOURCE_TEXEL_BUFFER] = {write->pTexelBufferView, sizeof(VkBufferView)},
        [SOURCE_BUFFER] = {write->pBufferInfo, sizeof(VkDescriptorBufferInfo)},
        [SOURCE_BYTES] = {block ? block->pData : NULL, 1},
    };
    enum source_kind kind = source_kind(write->descriptorType);
    const VkDescriptorUpdateTemplateEntry entry = {
        .dstBinding = write->dstBinding,
        .dstArrayElement = write->dstArrayElement,
        .descriptorCount = write->descriptorCount,
        .descriptorType = write->descriptorType,
        .stride = sources[kind].stride,
    };
    if (sources[kind].data)
        write_entry(set, &entry, sources[kind].data);
}

void tsr_descriptor_set_write_template(struct tsr_descriptor_set *set, const struct tsr_update_template *update,
                                       const void *data)
{
    for (uint32_t i = 0; i < update->entry_count; i++)
        write_entry(set, &update->entries[i], data);
}

static void copy_descriptors(const VkCopyDescriptorSet *copy)
{
    struct cursor from =
        cursor_at(tsr_descriptor_set_from_handle(copy->srcSet), copy->srcBinding, copy->srcArrayElement);
    struct cursor to = cursor_at(tsr_descriptor_set_from_handle(copy->dstSet), copy->dstBinding, copy->dstArrayElement);
    for (uint32_t left = copy->descriptorCount; left;) {
        uint32_t source_room = cursor_settle(&from), target_room = cursor_settle(&to);
        uint32_t step = TSR_MIN(left, TSR_MIN(source_room, target_room));
        if (!step || from.binding->type != to.binding->type)
            return;
        if (to.binding->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
            memmove(cursor_bytes(&to), cursor_bytes(&from), step);
        } else {
            union tsr_descriptor *target = to.set->descriptors + cursor_place(&to);
            memmove(target, from.set->descriptors + cursor_place(&from), step * sizeof *target);
            for (uint32_t i = 0; to.binding->immutable_samplers && i < step; i++)
                target[i].image.sampler = to.binding->immutable_samplers[to.element + i];
            if (to.set->image_layouts)
                memmove(to.set->image_layouts + cursor_place(&to), from.set->image_layouts + cursor_place(&from),
                        step * sizeof(VkImageLayout));
        }
        left -= step;
        from.element += step;
        to.element += step;
    }
}

void tsr_UpdateDescriptorSets(TSR_UNUSED VkDevice device, uint32_t write_count, const VkWriteDescriptorSet *writes,
                              uint32_t copy_count, const VkCopyDescriptorSet *copies)
{
    for (uint32_t i = 0; i < write_count; i++)
        tsr_descriptor_set_write(tsr_descriptor_set_from_handle(writes[i].dstSet), &writes[i]);
    for (uint32_t i = 0; i < copy_count; i++)
        copy_descriptors(&copies[i]);
}

VkResult tsr_CreateDescriptorUpdateTemplate(VkDevice device, const VkDescriptorUpdateTemplateCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkDescriptorUpdateTemplate *result)
{
    size_t size =
        sizeof(struct tsr_update_template) + info->descriptorUpdateEntryCount * sizeof(VkDescriptorUpdateTemplateEntry);
    struct tsr_update_template *update =
        tsr_object_create(tsr_device_from_handle(device), allocator, size, VK_OBJECT_TYPE_DESCRIPTOR_UPDATE_TEMPLATE);
    if (!update)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    update->bind_point = info->pipelineBindPoint;
    update->entry_count = info->descriptorUpdateEntryCount;
    for (uint32_t i = 0; i < update->entry_count; i++)
        update->entries[i] = info->pDescriptorUpdateEntries[i];
    *result = tsr_update_template_to_handle(update);
    return VK_SUCCESS;
}

void tsr_DestroyDescriptorUpdateTemplate(TSR_UNUSED VkDevice device, VkDescriptorUpdateTemplate update,
                                         const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_update_template_from_handle(update), allocator);
}

void tsr_UpdateDescriptorSetWithTemplate(TSR_UNUSED VkDevice device, VkDescriptorSet set,
                                         VkDescriptorUpdateTemplate update, const void *data)
{
    tsr_descriptor_set_write_template(tsr_descriptor_set_from_handle(set), tsr_update_template_from_handle(update),
                                      data);
}
