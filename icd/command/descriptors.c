/* Binding of descriptor sets, push descriptors and push constants. */
#include "icd/command/executor.h"

static bool has_stages(VkShaderStageFlags stages, enum tsr_bind_point bind_point)
{
    return stages & (bind_point == TSR_BIND_COMPUTE ? VK_SHADER_STAGE_COMPUTE_BIT : VK_SHADER_STAGE_ALL_GRAPHICS);
}

static VkShaderStageFlags stages_of(VkPipelineBindPoint bind_point)
{
    return bind_point == VK_PIPELINE_BIND_POINT_COMPUTE ? VK_SHADER_STAGE_COMPUTE_BIT : VK_SHADER_STAGE_ALL_GRAPHICS;
}

struct bind_set {
    const struct tsr_descriptor_set *set;
    VkShaderStageFlags stages;
    uint32_t index;
    uint32_t dynamic_offsets[];
};

static VkResult execute_bind_set(struct tsr_executor *executor, const void *arguments)
{
    const struct bind_set *bind = arguments;
    for (enum tsr_bind_point point = 0; point < TSR_BIND_POINT_COUNT; point++) {
        if (has_stages(bind->stages, point))
            executor->bound.points[point].sets[bind->index] = (struct tsr_bound_set){bind->set, bind->dynamic_offsets};
    }
    executor->dirty |= TSR_DIRTY_BINDINGS;
    return VK_SUCCESS;
}

static struct bind_set *record_bind_set(VkCommandBuffer handle, VkShaderStageFlags stages, uint32_t index,
                                        const struct tsr_descriptor_set *set)
{
    if (index >= TSR_MAX_SETS)
        return NULL;
    uint32_t dynamic_count = set ? set->layout.dynamic_count : 0;
    struct bind_set *bind = tsr_record(handle, execute_bind_set, sizeof *bind + dynamic_count * sizeof(uint32_t));
    if (bind) {
        bind->set = set;
        bind->stages = stages;
        bind->index = index;
    }
    return bind;
}

void tsr_CmdBindDescriptorSets2(VkCommandBuffer handle, const VkBindDescriptorSetsInfo *info)
{
    uint32_t used = 0;
    for (uint32_t i = 0; i < info->descriptorSetCount; i++) {
        const struct tsr_descriptor_set *set = tsr_descriptor_set_from_handle(info->pDescriptorSets[i]);
        struct bind_set *bind = record_bind_set(handle, info->stageFlags, info->firstSet + i, set);
        for (uint32_t j = 0; bind && set && j < set->layout.dynamic_count && used < info->dynamicOffsetCount; j++)
            bind->dynamic_offsets[j] = info->pDynamicOffsets[used++];
    }
}

void tsr_CmdBindDescriptorSets(VkCommandBuffer handle, VkPipelineBindPoint bind_point,
                               TSR_UNUSED VkPipelineLayout layout, uint32_t first, uint32_t count,
                               const VkDescriptorSet *sets, uint32_t offset_count, const uint32_t *offsets)
{
    VkBindDescriptorSetsInfo info = {
        .stageFlags = stages_of(bind_point),
        .firstSet = first,
        .descriptorSetCount = count,
        .pDescriptorSets = sets,
        .dynamicOffsetCount = offset_count,
        .pDynamicOffsets = offsets,
    };
    tsr_CmdBindDescriptorSets2(handle, &info);
}

/* Binds a new set that starts as a copy of the one pushed last, because earlier draws still need that one. */
static struct tsr_descriptor_set *bind_push_set(VkCommandBuffer handle, VkPipelineBindPoint bind_point,
                                                VkPipelineLayout pipeline_layout, uint32_t index)
{
    struct tsr_device *device = tsr_recorder_device(handle);
    const struct tsr_set_layout *layout = &tsr_pipeline_layout_from_handle(pipeline_layout)->push_layout;
    void *memory = tsr_record_alloc(handle, tsr_descriptor_set_size(device, layout, 0));
    if (!memory)
        return NULL;
    struct tsr_descriptor_set *set = tsr_descriptor_set_init(memory, device, layout, 0);
    const struct tsr_descriptor_set **latest = &tsr_recording(handle)->push_sets[tsr_bind_point(bind_point)];
    if (*latest)
        tsr_descriptor_set_inherit(set, *latest);
    *latest = set;
    record_bind_set(handle, stages_of(bind_point), index, set);
    return set;
}

void tsr_CmdPushDescriptorSet(VkCommandBuffer handle, VkPipelineBindPoint bind_point, VkPipelineLayout layout,
                              uint32_t index, uint32_t count, const VkWriteDescriptorSet *writes)
{
    struct tsr_descriptor_set *set = bind_push_set(handle, bind_point, layout, index);
    for (uint32_t i = 0; set && i < count; i++)
        tsr_descriptor_set_write(set, &writes[i]);
}

void tsr_CmdPushDescriptorSet2(VkCommandBuffer handle, const VkPushDescriptorSetInfo *info)
{
    const VkPipelineBindPoint points[] = {VK_PIPELINE_BIND_POINT_GRAPHICS, VK_PIPELINE_BIND_POINT_COMPUTE};
    for (uint32_t i = 0; i < TSR_COUNT_OF(points); i++) {
        if (info->stageFlags & stages_of(points[i]))
            tsr_CmdPushDescriptorSet(handle, points[i], info->layout, info->set, info->descriptorWriteCount,
                                     info->pDescriptorWrites);
    }
}

void tsr_CmdPushDescriptorSetWithTemplate(VkCommandBuffer handle, VkDescriptorUpdateTemplate template_handle,
                                          VkPipelineLayout layout, uint32_t index, const void *data)
{
    const struct tsr_update_template *update = tsr_update_template_from_handle(template_handle);
    struct tsr_descriptor_set *set = bind_push_set(handle, update->bind_point, layout, index);
    if (set)
        tsr_descriptor_set_write_template(set, update, data);
}

void tsr_CmdPushDescriptorSetWithTemplate2(VkCommandBuffer handle, const VkPushDescriptorSetWithTemplateInfo *info)
{
    tsr_CmdPushDescriptorSetWithTemplate(handle, info->descriptorUpdateTemplate, info->layout, info->set, info->pData);
}

struct push_constants {
    VkShaderStageFlags stages;
    uint16_t offset, size;
    uint8_t bytes[];
};

static VkResult execute_push_constants(struct tsr_executor *executor, const void *arguments)
{
    const struct push_constants *push = arguments;
    for (enum tsr_bind_point point = 0; point < TSR_BIND_POINT_COUNT; point++) {
        struct tsr_bind_point_state *state = &executor->bound.points[point];
        if (!has_stages(push->stages, point))
            continue;
        memcpy(state->push_constants + push->offset, push->bytes, push->size);
        state->push_size = TSR_MAX(state->push_size, (uint32_t)push->offset + push->size);
    }
    executor->dirty |= TSR_DIRTY_PUSH_CONSTANTS;
    return VK_SUCCESS;
}

void tsr_CmdPushConstants(VkCommandBuffer handle, TSR_UNUSED VkPipelineLayout layout, VkShaderStageFlags stages,
                          uint32_t offset, uint32_t size, const void *values)
{
    offset = TSR_MIN(offset, TSR_MAX_PUSH_CONSTANT_SIZE);
    size = TSR_MIN(size, TSR_MAX_PUSH_CONSTANT_SIZE - offset);
    struct push_constants *push = tsr_record(handle, execute_push_constants, sizeof *push + size);
    if (!push)
        return;
    push->stages = stages;
    push->offset = (uint16_t)offset;
    push->size = (uint16_t)size;
    memcpy(push->bytes, values, size);
}

void tsr_CmdPushConstants2(VkCommandBuffer handle, const VkPushConstantsInfo *info)
{
    tsr_CmdPushConstants(handle, info->layout, info->stageFlags, info->offset, info->size, info->pValues);
}
