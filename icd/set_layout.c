/* Descriptor set layouts and pipeline layouts. They can outlive their handles, and with them the callbacks given at
 * creation, so they use the device's allocator. */
#include "icd/descriptor_set.h"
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

/* Whether the layout is within the limits. `max_variable_count` is what they leave for a variable count. */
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
        total += is_block ? 1 : binding->descriptorCount;
        dynamic += tsr_descriptor_is_dynamic(binding->descriptorType) ? binding->descriptorCount : 0;
        blocks_fit &= !is_block || binding->descriptorCount <= TSR_MAX_INLINE_BLOCK_SIZE;
    }
    bool supported = blocks_fit && total <= TSR_MAX_SET_DESCRIPTORS && dynamic <= TSR_MAX_DYNAMIC_BUFFERS;
    if (!supported || !variable)
        *max_variable_count = 0;
    else if (variable->descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
        *max_variable_count = TSR_MAX_INLINE_BLOCK_SIZE;
    else
        *max_variable_count = TSR_MAX_SET_DESCRIPTORS - (uint32_t)total + variable->descriptorCount;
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

static void add_bindings(struct tsr_set_layout *layout, const VkDescriptorSetLayoutCreateInfo *info)
{
    const struct tsr_sampler **samplers = (const struct tsr_sampler **)(layout->bindings + info->bindingCount);
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *source = &info->pBindings[i];
        if (!source->descriptorCount)
            continue;
        bool immutable = has_immutable_samplers(source);
        layout->bindings[layout->binding_count++] = (struct tsr_set_binding){
            .number = source->binding,
            .type = source->descriptorType,
            .flags = binding_flags(info, i),
            .count = source->descriptorCount,
            .immutable_samplers = immutable ? samplers : NULL,
        };
        for (uint32_t j = 0; immutable && j < source->descriptorCount; j++)
            *samplers++ = &tsr_sampler_object_from_handle(source->pImmutableSamplers[j])->sampler;
    }

    qsort(layout->bindings, layout->binding_count, sizeof *layout->bindings, compare_bindings);
    for (uint32_t i = 0; i < layout->binding_count; i++) {
        struct tsr_set_binding *binding = &layout->bindings[i];
        binding->first = layout->descriptor_count;
        binding->first_dynamic = layout->dynamic_count;
        layout->descriptor_count += tsr_binding_places(binding->type, binding->count);
        layout->dynamic_count += tsr_descriptor_is_dynamic(binding->type) ? binding->count : 0;
    }
}

VkResult tsr_CreateDescriptorSetLayout(VkDevice handle, const VkDescriptorSetLayoutCreateInfo *info,
                                       TSR_UNUSED const VkAllocationCallbacks *allocator, VkDescriptorSetLayout *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    uint32_t max_variable_count;
    if (!check_support(info, &max_variable_count))
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY, "a descriptor set layout exceeds the device's limits");

    size_t size = sizeof(struct tsr_set_layout) + info->bindingCount * sizeof(struct tsr_set_binding);
    for (uint32_t i = 0; i < info->bindingCount; i++)
        size += has_immutable_samplers(&info->pBindings[i]) ? info->pBindings[i].descriptorCount * sizeof(void *) : 0;
    struct tsr_set_layout *layout = tsr_object_create(device, NULL, size, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT);
    if (!layout)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    layout->references = 1;
    layout->flags = info->flags;
    add_bindings(layout, info);
    *result = tsr_set_layout_to_handle(layout);
    return VK_SUCCESS;
}

void tsr_set_layout_retain(struct tsr_set_layout *layout)
{
    if (layout)
        layout->references++;
}

void tsr_set_layout_release(struct tsr_set_layout *layout)
{
    if (layout && --layout->references == 0)
        tsr_object_destroy(layout, NULL);
}

void tsr_DestroyDescriptorSetLayout(TSR_UNUSED VkDevice device, VkDescriptorSetLayout layout,
                                    TSR_UNUSED const VkAllocationCallbacks *allocator)
{
    tsr_set_layout_release(tsr_set_layout_from_handle(layout));
}

const struct tsr_set_binding *tsr_set_layout_find(const struct tsr_set_layout *layout, uint32_t number)
{
    if (number < layout->binding_count && layout->bindings[number].number == number)
        return &layout->bindings[number];
    struct tsr_set_binding key = {.number = number};
    return bsearch(&key, layout->bindings, layout->binding_count, sizeof key, compare_bindings);
}

VkResult tsr_CreatePipelineLayout(VkDevice handle, const VkPipelineLayoutCreateInfo *info,
                                  TSR_UNUSED const VkAllocationCallbacks *allocator, VkPipelineLayout *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    if (info->setLayoutCount > TSR_MAX_SETS)
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY, "a pipeline layout has %u sets; the limit is %d",
                         info->setLayoutCount, TSR_MAX_SETS);
    struct tsr_pipeline_layout *layout =
        tsr_object_create(device, NULL, sizeof *layout, VK_OBJECT_TYPE_PIPELINE_LAYOUT);
    if (!layout)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    layout->references = 1;
    layout->set_count = info->setLayoutCount;
    for (uint32_t i = 0; i < layout->set_count; i++) {
        layout->sets[i] = tsr_set_layout_from_handle(info->pSetLayouts[i]);
        tsr_set_layout_retain(layout->sets[i]);
    }
    *result = tsr_pipeline_layout_to_handle(layout);
    return VK_SUCCESS;
}

void tsr_pipeline_layout_retain(struct tsr_pipeline_layout *layout)
{
    if (layout)
        layout->references++;
}

void tsr_pipeline_layout_release(struct tsr_pipeline_layout *layout)
{
    if (!layout || --layout->references)
        return;
    for (uint32_t i = 0; i < layout->set_count; i++)
        tsr_set_layout_release(layout->sets[i]);
    tsr_object_destroy(layout, NULL);
}

void tsr_DestroyPipelineLayout(TSR_UNUSED VkDevice device, VkPipelineLayout layout,
                               TSR_UNUSED const VkAllocationCallbacks *allocator)
{
    tsr_pipeline_layout_release(tsr_pipeline_layout_from_handle(layout));
}
