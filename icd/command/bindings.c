/* From the bound descriptor sets to the table that a shader reads. */
#include "icd/check/hooks.h"
#include "icd/command/executor.h"

static bool add_dynamic_offsets(struct tsr_executor *executor, struct tsr_binding *binding, const uint32_t *offsets)
{
    union tsr_descriptor *moved = tsr_executor_alloc(executor, binding->count * sizeof *moved);
    if (!moved)
        return false;
    for (uint32_t i = 0; i < binding->count; i++) {
        moved[i] = binding->descriptors[i];
        if (moved[i].buffer.base)
            moved[i].buffer.base += offsets[i];
    }
    binding->descriptors = moved;
    return true;
}

static const union tsr_descriptor null_descriptor;

/* NULL if nothing is bound there. */
static const struct tsr_set_binding *find_binding(const struct tsr_bound_set *sets, uint32_t set, uint32_t number)
{
    return set < TSR_MAX_SETS && sets[set].set ? tsr_set_layout_find(&sets[set].set->layout, number) : NULL;
}

static VkResult bind_resource(struct tsr_executor *executor, const struct tsr_bound_set *sets,
                              const struct tsr_shader_resource *resource, struct tsr_binding *entry)
{
    const struct tsr_set_binding *binding = find_binding(sets, resource->set, resource->binding);
    if (!binding) {
        *entry = (struct tsr_binding){.descriptors = &null_descriptor, .count = 1};
        return VK_SUCCESS;
    }
    const struct tsr_bound_set *bound = &sets[resource->set];
    *entry = tsr_descriptor_set_binding(bound->set, binding);
    /* Descriptors beyond the shader's variable are not in use, so their views and samplers may be gone. */
    if (resource->count)
        entry->count = TSR_MIN(entry->count, resource->count);
    if (executor->device->checker && tsr_check_binding(executor, entry, bound->set, binding) != VK_SUCCESS)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (tsr_descriptor_is_dynamic(binding->type) &&
        !add_dynamic_offsets(executor, entry, bound->dynamic_offsets + binding->first_dynamic))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    return VK_SUCCESS;
}

static struct tsr_binding bind_input(const struct tsr_bound_set *sets, const struct tsr_shader_input_attachment *input)
{
    const struct tsr_set_binding *binding = find_binding(sets, input->set, input->binding);
    struct tsr_binding all = {0};
    if (binding && binding->type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT)
        all = tsr_descriptor_set_binding(sets[input->set].set, binding);
    return (struct tsr_binding){input->element < all.count ? &all.descriptors[input->element] : &null_descriptor, 1,
                                all.may_dangle};
}

VkResult tsr_build_bindings(struct tsr_executor *executor, enum tsr_bind_point bind_point,
                            const struct tsr_shader *shader, const struct tsr_binding **bindings)
{
    const struct tsr_shader_info *info = tsr_shader_info(shader);
    const uint32_t input_count = info->fragment.input_attachment_count;
    struct tsr_binding *table = tsr_executor_alloc(executor, (info->resource_count + input_count) * sizeof *table);
    if (!table)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const struct tsr_bound_set *sets = executor->bound.points[bind_point].sets;
    for (uint32_t i = 0; i < info->resource_count; i++) {
        VkResult result = bind_resource(executor, sets, &info->resources[i], &table[i]);
        if (result != VK_SUCCESS)
            return result;
    }
    for (uint32_t i = 0; i < input_count; i++)
        table[info->resource_count + i] = bind_input(sets, &info->fragment.input_attachments[i]);
    *bindings = table;
    return VK_SUCCESS;
}
