#include "icd/pipeline/targets.h"

#include "formats/format.h"
#include "icd/pipeline/state.h"

static VkFormat *output_format(struct tsr_target_formats *formats, uint32_t output)
{
    if (output < TSR_DEPTH_OUTPUT)
        return &formats->colors[output];
    return output == TSR_DEPTH_OUTPUT ? &formats->depth : &formats->stencil;
}

static void set_output(struct tsr_pipeline_targets *targets, uint32_t output, VkFormat format)
{
    const struct tsr_format *known = tsr_format_of(format);
    if (!known || !(known->aspects & tsr_output_aspect_bit(output)))
        return;
    targets->outputs |= 1u << output;
    *output_format(&targets->formats, output) = tsr_aspect_format(format, tsr_output_aspect_bit(output));
}

static void set_outputs(struct tsr_pipeline_targets *targets, uint32_t color_count, const VkFormat *colors,
                        VkFormat depth, VkFormat stencil)
{
    for (uint32_t i = 0; colors && i < TSR_MIN(color_count, TSR_MAX_COLORS); i++)
        set_output(targets, i, colors[i]);
    set_output(targets, TSR_DEPTH_OUTPUT, depth);
    set_output(targets, TSR_STENCIL_OUTPUT, stencil);
}

void tsr_targets_read_outputs(struct tsr_pipeline_targets *targets, const VkGraphicsPipelineCreateInfo *info,
                              VkPipelineCreateFlags2 flags)
{
    if (info->renderPass) {
        const struct tsr_pass_description *pass = &tsr_render_pass_from_handle(info->renderPass)->description;
        const struct tsr_subpass_description *subpass = &pass->subpasses[info->subpass];
        for (uint32_t i = 0; i < TSR_OUTPUT_COUNT; i++) {
            uint32_t attachment = subpass->outputs[i].target.attachment;
            if (attachment != VK_ATTACHMENT_UNUSED)
                set_output(targets, i, pass->attachments[attachment].format);
        }
        targets->locations = tsr_location_map(NULL);
        targets->dither = subpass->dither;
        return;
    }
    const VkPipelineRenderingCreateInfo *rendering = tsr_find_struct(info->pNext, PIPELINE_RENDERING_CREATE_INFO);
    const VkCustomResolveCreateInfoEXT *resolve = tsr_find_struct(info->pNext, CUSTOM_RESOLVE_CREATE_INFO_EXT);
    targets->is_dynamic_custom_resolve = resolve && resolve->customResolve;
    if (targets->is_dynamic_custom_resolve)
        set_outputs(targets, resolve->colorAttachmentCount, resolve->pColorAttachmentFormats,
                    resolve->depthAttachmentFormat, resolve->stencilAttachmentFormat);
    else if (rendering)
        set_outputs(targets, rendering->colorAttachmentCount, rendering->pColorAttachmentFormats,
                    rendering->depthAttachmentFormat, rendering->stencilAttachmentFormat);
    targets->locations = tsr_location_map(tsr_find_struct(info->pNext, RENDERING_ATTACHMENT_LOCATION_INFO));
    targets->dither = flags & VK_PIPELINE_CREATE_2_ENABLE_LEGACY_DITHERING_BIT_EXT;
}

void tsr_targets_read_inputs(struct tsr_pipeline_targets *targets, const VkGraphicsPipelineCreateInfo *info,
                             const struct tsr_shader *fragment_shader)
{
    targets->has_input_formats = info->renderPass || !fragment_shader;
    if (!targets->has_input_formats)
        targets->input_map = tsr_input_map(tsr_find_struct(info->pNext, RENDERING_INPUT_ATTACHMENT_INDEX_INFO));
    if (!info->renderPass || !fragment_shader)
        return;
    const struct tsr_pass_description *pass = &tsr_render_pass_from_handle(info->renderPass)->description;
    const struct tsr_subpass_description *subpass = &pass->subpasses[info->subpass];
    const struct tsr_shader_info *shader = tsr_shader_info(fragment_shader);
    for (uint32_t i = 0; i < shader->fragment.input_attachment_count; i++) {
        struct tsr_shader_input_attachment input = shader->fragment.input_attachments[i];
        if (input.index >= subpass->input_count)
            continue;
        enum tsr_aspect_index aspect = tsr_input_aspect(&subpass->inputs[input.index], input);
        uint32_t index = subpass->inputs[input.index].aspects[aspect].attachment;
        if (index == VK_ATTACHMENT_UNUSED)
            continue;
        const struct tsr_attachment *attachment = &pass->attachments[index];
        targets->formats.inputs[i].format =
            tsr_aspect_format(attachment->format, tsr_attachment_aspect(attachment, aspect));
        targets->formats.inputs[i].samples = TSR_MAX(attachment->samples, subpass->implicit_samples);
    }
}

void tsr_targets_link(struct tsr_pipeline_targets *targets, const struct tsr_pipeline_targets *library, uint32_t parts)
{
    if (parts & TSR_PART_OUTPUT) {
        targets->outputs = library->outputs;
        targets->locations = library->locations;
        targets->dither = library->dither;
        targets->is_dynamic_custom_resolve = library->is_dynamic_custom_resolve;
        memcpy(&targets->formats, &library->formats, offsetof(struct tsr_target_formats, inputs));
    }
    if (parts & TSR_PART_FRAGMENT) {
        targets->has_input_formats = library->has_input_formats;
        targets->input_map = library->input_map;
        memcpy(targets->formats.inputs, library->formats.inputs, sizeof targets->formats.inputs);
    }
}

bool tsr_targets_finish(struct tsr_pipeline_targets *targets, const struct tsr_graphics_state *state)
{
    if (targets->has_input_formats || !state->fragment_shader)
        return true;
    if (targets->is_dynamic_custom_resolve)
        return false;
    const struct tsr_shader_info *shader = tsr_shader_info(state->fragment_shader);
    for (uint32_t i = 0; i < shader->fragment.input_attachment_count; i++) {
        uint32_t output =
            tsr_mapped_output(&targets->input_map, targets->outputs, shader->fragment.input_attachments[i]);
        if (output == TSR_OUTPUT_COUNT)
            return false;
        targets->formats.inputs[i].format = *output_format(&targets->formats, output);
        targets->formats.inputs[i].samples = state->samples;
    }
    return true;
}
