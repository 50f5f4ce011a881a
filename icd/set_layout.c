#include "icd/set_layout.h"

#include "icd/device.h"
#include "icd/sampler.h"

#include <stdlib.h>

uint32_t tsr_binding_places(VkDescriptorType type, uint32_t count)
{
    if (type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
        return 1 + (uint32_t)tsr_divide_up(count, sizeof(union tsr_descriptor));
    return count;
}

static bool has_immutable_samplers(const VkDescriptorSetLayoutBinding *binding)
{
    return (binding->descriptorType == VK_DESCRIPTOR_TYPE_SAMPLER ||
            binding->descriptorType == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER) &&
           binding->pImmutableSamplers;
}

static VkDescriptorBindingFlags binding_flags(const VkDescriptorSetLayoutCreateInfo *info, uint32_t index)
{
    const VkDescriptorSetLayoutBindingFlagsCreateInfo *flags =
        tsr_find_struct(info->pNext, DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO);
    return flags && index < flags->bindingCount ? flags->pBindingFlags[index] : 0;
}

/* Whether the layout is within the limits. `max_variable_count` is what they leave for a variable count, which
 * counts as at least one descriptor. */
static bool check_support(const VkDescriptorSetLayoutCreateInfo *info, uint32_t *max_variable_count)
{
    const VkDescriptorSetLayoutBinding *variable = NULL;
    uint64_t total = 0, dynamic = 0;
    bool blocks_fit = true;
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *binding = &info->pBindings[i];
        bool is_block = binding->descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
        if (binding_flags(info, i) & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT)
            variable = binding;
        total += is_block ? 1 : TSR_MAX(binding->descriptorCount, binding == variable);
        dynamic += tsr_descriptor_is_dynamic(binding->descriptorType) ? binding->descriptorCount : 0;
        blocks_fit &= !is_block || binding->descriptorCount <= TSR_MAX_INLINE_BLOCK_SIZE;
    }
    bool supported = blocks_fit && total <= TSR_MAX_SET_DESCRIPTORS && dynamic <= TSR_MAX_DYNAMIC_BUFFERS;
    if (!supported || !variable)
        *max_variable_count = 0;
    else if (variable->descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
        *max_variable_count = TSR_MAX_INLINE_BLOCK_SIZE;
    else
        *max_variable_count = TSR_MAX_SET_DESCRIPTORS - (uint32_t)total + TSR_MAX(variable->descriptorCount, 1);
    return supported;
}

void tsr_GetDescriptorSetLayoutSupport(TSR_UNUSED VkDevice device, const VkDescriptorSetLayoutCreateInfo *info,
                                       VkDescriptorSetLayoutSupport *support)
{
    uint32_t max_variable_count;
    support->supported = check_support(info, &max_variable_count);
    VkDescriptorSetVariableDescriptorCountLayoutSupport *variable =
        tsr_find_struct(support->pNext, DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_LAYOUT_SUPPORT);
    if (variable)
        variable->maxVariableDescriptorCount = max_variable_count;
}

static int compare_bindings(const void *left, const void *right)
{
    const struct tsr_set_binding *a = left, *b = right;
    return (a->number > b->number) - (a->number < b->number);
}

size_t tsr_set_layout_array_size(const struct tsr_set_layout *layout)
{
    return layout->binding_count * sizeof(struct tsr_set_binding) +
           layout->immutable_sampler_count * sizeof(const struct tsr_sampler *);
}

/* The immutable samplers of all bindings follow the last binding. */
static const struct tsr_sampler **sampler_array(const struct tsr_set_layout *layout)
{
    return (const struct tsr_sampler **)(layout->bindings + layout->binding_count);
}

struct tsr_set_layout tsr_set_layout_copy(const struct tsr_set_layout *layout, void *memory)
{
    struct tsr_set_layout copy = *layout;
    copy.bindings = memory;
    if (layout->binding_count)
        memcpy(memory, layout->bindings, tsr_set_layout_array_size(layout));
    for (uint32_t i = 0; copy.immutable_sampler_count && i < copy.binding_count; i++) {
        struct tsr_set_binding *binding = &copy.bindings[i];
        if (binding->immutable_samplers)
            binding->immutable_samplers = sampler_array(&copy) + (binding->immutable_samplers - sampler_array(layout));
    }
    return copy;
}

const struct tsr_set_binding *tsr_set_layout_seek(const struct tsr_set_layout *layout, uint32_t number)
{
    if (number < layout->binding_count && layout->bindings[number].number == number)
        return &layout->bindings[number];
    uint32_t low = 0, high = layout->binding_count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (layout->bindings[middle].number < number)
            low = middle + 1;
        else
            high = middle;
    }
    return &layout->bindings[low];
}

const struct tsr_set_binding *tsr_set_layout_find(const struct tsr_set_layout *layout, uint32_t number)
{
    const struct tsr_set_binding *binding = tsr_set_layout_seek(layout, number);
    return binding < layout->bindings + layout->binding_count && binding->number == number ? binding : NULL;
}

/* A layout with its counts, and no arrays yet. */
static struct tsr_set_layout count_bindings(const VkDescriptorSetLayoutCreateInfo *info)
{
    struct tsr_set_layout layout = {0};
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *binding = &info->pBindings[i];
        layout.binding_count += binding->descriptorCount != 0;
        layout.dynamic_count += tsr_descriptor_is_dynamic(binding->descriptorType) ? binding->descriptorCount : 0;
        layout.immutable_sampler_count += has_immutable_samplers(binding) ? binding->descriptorCount : 0;
    }
    return layout;
}

static void read_bindings(const struct tsr_set_layout *layout, const VkDescriptorSetLayoutCreateInfo *info)
{
    struct tsr_set_binding *next = layout->bindings;
    const struct tsr_sampler **samplers = sampler_array(layout);
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *source = &info->pBindings[i];
        if (!source->descriptorCount)
            continue;
        bool immutable = has_immutable_samplers(source);
        *next++ = (struct tsr_set_binding){
            .number = source->binding,
            .type = source->descriptorType,
            .flags = binding_flags(info, i),
            .count = source->descriptorCount,
            .immutable_samplers = immutable ? samplers : NULL,
        };
        for (uint32_t j = 0; immutable && j < source->descriptorCount; j++)
            *samplers++ = &tsr_sampler_object_from_handle(source->pImmutableSamplers[j])->sampler;
    }
}

static void place_bindings(const struct tsr_set_layout *layout)
{
    qsort(layout->bindings, layout->binding_count, sizeof *layout->bindings, compare_bindings);
    uint32_t places = 0, dynamic_offsets = 0;
    for (uint32_t i = 0; i < layout->binding_count; i++) {
        struct tsr_set_binding *binding = &layout->bindings[i];
        binding->first = places;
        binding->first_dynamic = dynamic_offsets;
        places += tsr_binding_places(binding->type, binding->count);
        dynamic_offsets += tsr_descriptor_is_dynamic(binding->type) ? binding->count : 0;
    }
}

VkResult tsr_CreateDescriptorSetLayout(VkDevice handle, const VkDescriptorSetLayoutCreateInfo *info,
                                       const VkAllocationCallbacks *allocator, VkDescriptorSetLayout *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    uint32_t max_variable_count;
    if (!check_support(info, &max_variable_count))
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY, "a descriptor set layout exceeds the device's limits");

    struct tsr_set_layout layout = count_bindings(info);
    struct tsr_set_layout_object *object = tsr_object_create(
        device, allocator, sizeof *object + tsr_set_layout_array_size(&layout), VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT);
    if (!object)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    layout.bindings = (struct tsr_set_binding *)(object + 1);
    read_bindings(&layout, info);
    place_bindings(&layout);
    object->flags = info->flags;
    object->layout = layout;
    *result = tsr_set_layout_object_to_handle(object);
    return VK_SUCCESS;
}

void tsr_DestroyDescriptorSetLayout(TSR_UNUSED VkDevice device, VkDescriptorSetLayout layout,
                                    const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_set_layout_object_from_handle(layout), allocator);
}

/* A pipeline layout has at most one such set. An independent one may have null handles for others. */
static struct tsr_set_layout find_push_layout(const VkPipelineLayoutCreateInfo *info)
{
    for (uint32_t i = 0; i < info->setLayoutCount; i++) {
        TSR_FROM_HANDLE(tsr_set_layout_object, object, info->pSetLayouts[i]);
        if (object && object->flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT)
            return object->layout;
    }
    return (struct tsr_set_layout){0};
}

VkResult tsr_CreatePipelineLayout(VkDevice handle, const VkPipelineLayoutCreateInfo *info,
                                  const VkAllocationCallbacks *allocator, VkPipelineLayout *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    if (info->setLayoutCount > TSR_MAX_SETS)
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY, "a pipeline layout has %u sets; the limit is %d",
                         info->setLayoutCount, TSR_MAX_SETS);
    const struct tsr_set_layout push_layout = find_push_layout(info);
    struct tsr_pipeline_layout *layout = tsr_object_create(
        device, allocator, sizeof *layout + tsr_set_layout_array_size(&push_layout), VK_OBJECT_TYPE_PIPELINE_LAYOUT);
    if (!layout)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    layout->push_layout = tsr_set_layout_copy(&push_layout, layout + 1);
    *result = tsr_pipeline_layout_to_handle(layout);
    return VK_SUCCESS;
}

void tsr_DestroyPipelineLayout(TSR_UNUSED VkDevice device, VkPipelineLayout layout,
                               const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_pipeline_layout_from_handle(layout), allocator);
}
