#include "icd/command/draw_state.h"

#include "icd/pipeline/pipeline.h"

#define PUSH_CHUNK_SIZE 2048

static uint32_t input_plane(const struct tsr_open_pass *pass, struct tsr_shader_input_attachment input)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    const struct tsr_subpass_description *subpass = &description->subpasses[pass->subpass];
    const struct tsr_lowered_subpass *lowered = &pass->lowered->subpasses[pass->subpass];
    if (!description->is_dynamic) {
        if (input.index >= subpass->input_count)
            return TSR_NO_PLANE;
        return lowered->input_planes[input.index][tsr_input_aspect(&subpass->inputs[input.index], input)];
    }
    uint32_t present = 0;
    for (uint32_t i = 0; i < TSR_OUTPUT_COUNT; i++)
        present |= (uint32_t)(lowered->input_planes[i][tsr_output_aspect(i)] != TSR_NO_PLANE) << i;
    uint32_t output = tsr_mapped_output(&pass->input_map, present, input);
    return output < TSR_OUTPUT_COUNT ? lowered->input_planes[output][tsr_output_aspect(output)] : TSR_NO_PLANE;
}

static uint32_t output_plane(const struct tsr_subpass *subpass, uint32_t output)
{
    if (output < TSR_DEPTH_OUTPUT)
        return subpass->colors[output];
    return output == TSR_DEPTH_OUTPUT ? subpass->depth : subpass->stencil;
}

static tsr_plane_set written_planes(const struct tsr_subpass *subpass, const struct tsr_graphics_state *state)
{
    tsr_plane_set planes = 0;
    for (uint32_t i = 0; i < subpass->color_count; i++)
        planes |= state->colors[i].write_mask ? tsr_plane_bit(subpass->colors[i]) : 0;
    if (state->depth_test && state->depth_write)
        planes |= tsr_plane_bit(subpass->depth);
    if (state->stencil_test && (state->front.writeMask || state->back.writeMask))
        planes |= tsr_plane_bit(subpass->stencil);
    return planes;
}

static void update_state(struct tsr_executor *executor, const struct tsr_pipeline *pipeline)
{
    const struct tsr_open_pass *pass = &executor->pass;
    const struct tsr_subpass *subpass = &pass->lowered->plan.subpasses[pass->subpass];
    struct tsr_draw_state *state = &executor->draw_state;
    *state = pipeline->state;
    tsr_draw_state_copy(state, &executor->bound.dynamic, pipeline->dynamic);

    uint32_t outputs = 0;
    tsr_foreach_bit (output, pipeline->targets.outputs)
        outputs |= (uint32_t)(output_plane(subpass, (uint32_t)output) != TSR_NO_PLANE) << output;
    state->graphics.dither = pass->lowered->description->subpasses[pass->subpass].dither;
    tsr_draw_state_finish(state, &pass->locations, outputs);

    if (state->graphics.fragment_shader) {
        const struct tsr_shader_info *info = tsr_shader_info(state->graphics.fragment_shader);
        for (uint32_t i = 0; i < info->fragment.input_attachment_count; i++)
            executor->draw.input_planes[i] = input_plane(pass, info->fragment.input_attachments[i]);
    }
    executor->effects.written = written_planes(subpass, &state->graphics);
    executor->draw.state = &state->graphics;
    executor->draw.state_changed = true;
}

static void update_vertex_buffers(struct tsr_executor *executor)
{
    for (uint32_t i = 0; i < TSR_MAX_LOCATIONS; i++)
        executor->bound.vertex_buffers[i].stride = executor->draw_state.strides[i];
    executor->draw.vertex_buffers = executor->bound.vertex_buffers;
    executor->draw.vertex_buffers_changed = true;
}

/* Dynamic rendering reads an input attachment through its descriptor if its index maps to no plane. */
static void update_input_formats(struct tsr_executor *executor, const struct tsr_shader_info *shader,
                                 const struct tsr_binding *inputs)
{
    struct tsr_draw *draw = &executor->draw;
    for (uint32_t i = 0; i < shader->fragment.input_attachment_count; i++) {
        VkFormat format = executor->pass.lowered->description->is_dynamic
                              ? inputs[i].descriptors->input_attachment.format
                              : VK_FORMAT_UNDEFINED;
        draw->state_changed |= format != draw->input_formats[i];
        draw->input_formats[i] = format;
    }
}

static VkResult update_bindings(struct tsr_executor *executor, const struct tsr_pipeline *pipeline)
{
    executor->effects.reached = 0;
    executor->effects.writes_memory = false;
    for (uint32_t stage = 0; stage < TSR_GRAPHICS_STAGE_COUNT; stage++) {
        const struct tsr_shader *shader = pipeline->shaders[stage];
        const struct tsr_binding **bindings = &executor->draw.bindings[stage];
        *bindings = NULL;
        if (!shader)
            continue;
        VkResult result = tsr_build_bindings(executor, TSR_BIND_GRAPHICS, shader, bindings);
        if (result != VK_SUCCESS)
            return result;
        const struct tsr_shader_info *info = tsr_shader_info(shader);
        executor->effects.reached |= tsr_planes_reached(executor->pass.lowered, info, *bindings);
        executor->effects.writes_memory |= info->writes_memory;
        update_input_formats(executor, info, *bindings + info->resource_count);
    }
    return VK_SUCCESS;
}

/* A snapshot holds only the bytes that were pushed. The rest of its full size overlaps the next snapshots. */
static VkResult update_push_constants(struct tsr_executor *executor)
{
    const struct tsr_bind_point_state *point = &executor->bound.points[TSR_BIND_GRAPHICS];
    struct tsr_open_pass *pass = &executor->pass;
    if (!pass->push_next || pass->push_end - pass->push_next < TSR_MAX_PUSH_CONSTANT_SIZE) {
        uint8_t *chunk = tsr_executor_alloc(executor, PUSH_CHUNK_SIZE);
        if (!chunk)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        pass->push_next = memset(chunk, 0, PUSH_CHUNK_SIZE);
        pass->push_end = chunk + PUSH_CHUNK_SIZE;
    }
    size_t size = tsr_align(point->push_size, 16);
    executor->draw.push_constants = memcpy(pass->push_next, point->push_constants, size);
    pass->push_next += size;
    return VK_SUCCESS;
}

VkResult tsr_update_draw(struct tsr_executor *executor)
{
    const struct tsr_pipeline *pipeline = executor->bound.points[TSR_BIND_GRAPHICS].pipeline;
    uint32_t dirty = executor->dirty;
    executor->dirty = 0;
    if (dirty & TSR_DIRTY_STATE)
        update_state(executor, pipeline);
    if (dirty & (TSR_DIRTY_STATE | TSR_DIRTY_VERTEX_BUFFERS))
        update_vertex_buffers(executor);
    VkResult result = dirty & TSR_DIRTY_BINDINGS ? update_bindings(executor, pipeline) : VK_SUCCESS;
    if (result == VK_SUCCESS && dirty & TSR_DIRTY_PUSH_CONSTANTS)
        result = update_push_constants(executor);
    return result;
}
