/* Draw commands, and the vertex and index buffers that they read. */
#include "icd/buffer.h"
#include "icd/check/hooks.h"
#include "icd/command/draw_state.h"
#include "icd/query.h"
#include "rasterizer/pass.h"

/* For the estimate of a command buffer's work. */
#define VERTEX_COST 64

struct draw {
    uint32_t count, instance_count, first, first_instance; /* `count` and `first` are of vertices or of indices */
    int32_t vertex_offset;
    uint32_t draw_index;
    bool is_indexed, is_indirect;
};

static const char *draw_name(const struct draw *draw)
{
    if (draw->is_indirect)
        return draw->is_indexed ? "vkCmdDrawIndexedIndirect" : "vkCmdDrawIndirect";
    return draw->is_indexed ? "vkCmdDrawIndexed" : "vkCmdDraw";
}

static VkResult execute_draw(struct tsr_executor *executor, const void *arguments)
{
    const struct draw *given = arguments;
    const struct tsr_bound_state *bound = &executor->bound;
    if (!given->count || !given->instance_count || bound->condition_fails || !executor->pass.lowered ||
        !bound->points[TSR_BIND_GRAPHICS].pipeline)
        return VK_SUCCESS;
    VkResult result = executor->device->checker ? tsr_check_draw(executor, draw_name(given)) : VK_SUCCESS;
    if (result == VK_SUCCESS && executor->dirty)
        result = tsr_update_draw(executor);
    if (result != VK_SUCCESS)
        return result;
    if (executor->device->checker)
        tsr_check_draw_state(executor);
    if (tsr_hazards_add_draw(&executor->pass.hazards, &executor->effects))
        tsr_pass_spill(executor->renderer);

    struct tsr_draw *draw = &executor->draw;
    draw->pipeline = bound->points[TSR_BIND_GRAPHICS].pipeline;
    draw->indices = bound->index_buffer.data;
    draw->index_buffer_size = bound->index_buffer.size;
    draw->index_size = given->is_indexed ? TSR_MAX(bound->index_buffer.index_size, 1) : 0;
    draw->first = given->first;
    draw->count = given->count;
    draw->vertex_offset = given->vertex_offset;
    draw->first_instance = given->first_instance;
    draw->instance_count = given->instance_count;
    draw->draw_index = given->draw_index;
    draw->samples_passed = bound->occlusion_query ? bound->occlusion_query->values : NULL;
    draw->statistics = bound->statistics_query ? bound->statistics_query->values : NULL;
    tsr_pass_draw(executor->renderer, draw);
    draw->state_changed = draw->vertex_buffers_changed = false;
    return VK_SUCCESS;
}

static void record_draw(VkCommandBuffer handle, struct draw draw)
{
    TSR_RECORD_VALUE(handle, execute_draw, draw);
    tsr_record_cost(handle, TSR_MIN((uint64_t)draw.count * draw.instance_count, UINT32_MAX) * VERTEX_COST);
}

void tsr_CmdDraw(VkCommandBuffer handle, uint32_t count, uint32_t instance_count, uint32_t first,
                 uint32_t first_instance)
{
    record_draw(handle, (struct draw){count, instance_count, first, .first_instance = first_instance});
}

void tsr_CmdDrawIndexed(VkCommandBuffer handle, uint32_t count, uint32_t instance_count, uint32_t first,
                        int32_t vertex_offset, uint32_t first_instance)
{
    record_draw(handle, (struct draw){count, instance_count, first, first_instance, vertex_offset, .is_indexed = true});
}

void tsr_CmdDrawMultiEXT(VkCommandBuffer handle, uint32_t count, const VkMultiDrawInfoEXT *infos,
                         uint32_t instance_count, uint32_t first_instance, uint32_t stride)
{
    for (uint32_t i = 0; i < count; i++) {
        VkMultiDrawInfoEXT info;
        memcpy(&info, (const char *)infos + (size_t)i * stride, sizeof info);
        record_draw(handle,
                    (struct draw){info.vertexCount, instance_count, info.firstVertex, first_instance, .draw_index = i});
    }
}

void tsr_CmdDrawMultiIndexedEXT(VkCommandBuffer handle, uint32_t count, const VkMultiDrawIndexedInfoEXT *infos,
                                uint32_t instance_count, uint32_t first_instance, uint32_t stride,
                                const int32_t *shared_vertex_offset)
{
    for (uint32_t i = 0; i < count; i++) {
        const VkMultiDrawIndexedInfoEXT *info = (const void *)((const char *)infos + (size_t)i * stride);
        int32_t vertex_offset = shared_vertex_offset ? *shared_vertex_offset : info->vertexOffset;
        record_draw(handle, (struct draw){info->indexCount, instance_count, info->firstIndex, first_instance,
                                          vertex_offset, .draw_index = i, .is_indexed = true});
    }
}

struct indirect_draw {
    const uint8_t *commands;
    uint64_t size;
    const uint8_t *count; /* optional */
    uint32_t max_count, stride;
    bool is_indexed;
};

static struct draw read_indirect_draw(const uint8_t *bytes, bool is_indexed)
{
    if (is_indexed) {
        VkDrawIndexedIndirectCommand c;
        memcpy(&c, bytes, sizeof c);
        return (struct draw){c.indexCount,    c.instanceCount, c.firstIndex,
                             c.firstInstance, c.vertexOffset,  .is_indexed = true};
    }
    VkDrawIndirectCommand c;
    memcpy(&c, bytes, sizeof c);
    return (struct draw){c.vertexCount, c.instanceCount, c.firstVertex, .first_instance = c.firstInstance};
}

static VkResult execute_indirect_draw(struct tsr_executor *executor, const void *arguments)
{
    const struct indirect_draw *indirect = arguments;
    uint32_t count = indirect->max_count;
    if (indirect->count) {
        memcpy(&count, indirect->count, sizeof count);
        count = TSR_MIN(count, indirect->max_count);
    }
    size_t command_size = indirect->is_indexed ? sizeof(VkDrawIndexedIndirectCommand) : sizeof(VkDrawIndirectCommand);
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; result == VK_SUCCESS && i < count; i++) {
        uint64_t offset = (uint64_t)i * indirect->stride;
        if (offset + command_size > indirect->size)
            break;
        struct draw draw = read_indirect_draw(indirect->commands + offset, indirect->is_indexed);
        draw.draw_index = i;
        draw.is_indirect = true;
        result = execute_draw(executor, &draw);
    }
    return result;
}

static void record_indirect_draw(VkCommandBuffer handle, VkBuffer buffer_handle, VkDeviceSize offset,
                                 struct indirect_draw indirect)
{
    const struct tsr_buffer *buffer = tsr_buffer_from_handle(buffer_handle);
    indirect.commands = buffer->data + offset;
    indirect.size = tsr_buffer_range(buffer, offset, VK_WHOLE_SIZE);
    TSR_RECORD_VALUE(handle, execute_indirect_draw, indirect);
    tsr_record_cost(handle, TSR_INDIRECT_COST);
}

void tsr_CmdDrawIndirect(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset, uint32_t count, uint32_t stride)
{
    record_indirect_draw(handle, buffer, offset, (struct indirect_draw){.max_count = count, .stride = stride});
}

void tsr_CmdDrawIndexedIndirect(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset, uint32_t count,
                                uint32_t stride)
{
    record_indirect_draw(handle, buffer, offset,
                         (struct indirect_draw){.max_count = count, .stride = stride, .is_indexed = true});
}

void tsr_CmdDrawIndirectCount(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset, VkBuffer count_buffer,
                              VkDeviceSize count_offset, uint32_t max_count, uint32_t stride)
{
    const uint8_t *count = tsr_buffer_from_handle(count_buffer)->data + count_offset;
    record_indirect_draw(handle, buffer, offset,
                         (struct indirect_draw){.count = count, .max_count = max_count, .stride = stride});
}

void tsr_CmdDrawIndexedIndirectCount(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset,
                                     VkBuffer count_buffer, VkDeviceSize count_offset, uint32_t max_count,
                                     uint32_t stride)
{
    const uint8_t *count = tsr_buffer_from_handle(count_buffer)->data + count_offset;
    record_indirect_draw(
        handle, buffer, offset,
        (struct indirect_draw){.count = count, .max_count = max_count, .stride = stride, .is_indexed = true});
}

static VkResult execute_bind_index_buffer(struct tsr_executor *executor, const void *arguments)
{
    executor->bound.index_buffer = *(const struct tsr_index_buffer *)arguments;
    return VK_SUCCESS;
}

void tsr_CmdBindIndexBuffer2(VkCommandBuffer handle, VkBuffer buffer_handle, VkDeviceSize offset, VkDeviceSize size,
                             VkIndexType type)
{
    const struct tsr_buffer *buffer = tsr_buffer_from_handle(buffer_handle);
    struct tsr_index_buffer indices = {.index_size = type == VK_INDEX_TYPE_UINT32 ? 4 : 2};
    if (type == VK_INDEX_TYPE_UINT8)
        indices.index_size = 1;
    if (buffer) {
        indices.data = buffer->data + offset;
        indices.size = tsr_buffer_range(buffer, offset, size);
    }
    TSR_RECORD_VALUE(handle, execute_bind_index_buffer, indices);
}

void tsr_CmdBindIndexBuffer(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset, VkIndexType type)
{
    tsr_CmdBindIndexBuffer2(handle, buffer, offset, VK_WHOLE_SIZE, type);
}

struct bind_vertex_buffer {
    struct tsr_vertex_buffer buffer;
    uint32_t binding;
    bool has_stride;
};

static VkResult execute_bind_vertex_buffer(struct tsr_executor *executor, const void *arguments)
{
    const struct bind_vertex_buffer *bind = arguments;
    uint32_t *stride = &executor->bound.dynamic.strides[bind->binding];
    executor->bound.vertex_buffers[bind->binding] = bind->buffer;
    executor->dirty |= TSR_DIRTY_VERTEX_BUFFERS;
    if (bind->has_stride && *stride != bind->buffer.stride) {
        *stride = bind->buffer.stride;
        executor->dirty |= TSR_DIRTY_STATE;
    }
    return VK_SUCCESS;
}

void tsr_CmdBindVertexBuffers2(VkCommandBuffer handle, uint32_t first, uint32_t count, const VkBuffer *buffers,
                               const VkDeviceSize *offsets, const VkDeviceSize *sizes, const VkDeviceSize *strides)
{
    for (uint32_t i = 0; i < count && first + i < TSR_MAX_LOCATIONS; i++) {
        const struct tsr_buffer *buffer = tsr_buffer_from_handle(buffers[i]);
        struct bind_vertex_buffer bind = {
            .buffer.stride = strides ? (uint32_t)strides[i] : 0,
            .binding = first + i,
            .has_stride = strides != NULL,
        };
        if (buffer) {
            bind.buffer.base = buffer->data + offsets[i];
            bind.buffer.size = tsr_buffer_range(buffer, offsets[i], sizes ? sizes[i] : VK_WHOLE_SIZE);
        }
        TSR_RECORD_VALUE(handle, execute_bind_vertex_buffer, bind);
    }
}

void tsr_CmdBindVertexBuffers(VkCommandBuffer handle, uint32_t first, uint32_t count, const VkBuffer *buffers,
                              const VkDeviceSize *offsets)
{
    tsr_CmdBindVertexBuffers2(handle, first, count, buffers, offsets, NULL, NULL);
}
