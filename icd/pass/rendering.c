/* Dynamic rendering: a pass of one subpass, or of two with a custom resolve. */
#include "icd/check/hooks.h"
#include "icd/command/pass.h"
#include "icd/command/recorder.h"
#include "icd/entry_points.h"
#include "icd/image.h"
#include "icd/image_view.h"

#define MAX_ATTACHMENTS (2 * TSR_OUTPUT_COUNT)

struct rendering {
    struct tsr_pass_description description;
    struct tsr_attachment attachments[MAX_ATTACHMENTS];
    const struct tsr_image_view *views[MAX_ATTACHMENTS];
    struct tsr_subpass_description subpasses[2];
    struct tsr_input inputs[TSR_OUTPUT_COUNT];
};

static struct tsr_reference add_attachment(struct rendering *rendering, uint32_t output, VkImageView view_handle,
                                           struct tsr_aspect_ops ops, bool skips_transfer_function)
{
    const struct tsr_image_view *view = tsr_image_view_from_handle(view_handle);
    if (!view || !(tsr_format_of(view->format)->aspects & tsr_output_aspect_bit(output)))
        return (struct tsr_reference){.attachment = VK_ATTACHMENT_UNUSED};
    uint32_t index = rendering->description.attachment_count++;
    rendering->views[index] = view;
    rendering->attachments[index] = (struct tsr_attachment){
        .format = view->format,
        .aspects = tsr_output_aspect_bit(output),
        .samples = view->image->layout.shape.samples,
        .skips_transfer_function = skips_transfer_function,
        .ops = {ops, ops},
    };
    return (struct tsr_reference){index, ops.initial_layout};
}

static void describe_output(struct rendering *rendering, uint32_t index, const VkRenderingAttachmentInfo *info,
                            VkClearValue *clear_values)
{
    struct tsr_input *input = &rendering->inputs[index];
    input->aspects[TSR_MAIN_ASPECT].attachment = input->aspects[TSR_STENCIL_ASPECT].attachment = VK_ATTACHMENT_UNUSED;
    if (!info || !info->imageView)
        return;
    const VkRenderingAttachmentFlagsInfoKHR *flags = tsr_find_struct(info->pNext, RENDERING_ATTACHMENT_FLAGS_INFO_KHR);
    bool skips = flags && flags->flags & VK_RENDERING_ATTACHMENT_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR;

    struct tsr_output *output = &rendering->subpasses[0].outputs[index];
    struct tsr_aspect_ops ops = {info->loadOp, info->storeOp, info->imageLayout, info->imageLayout};
    output->target = add_attachment(rendering, index, info->imageView, ops, skips);
    if (output->target.attachment == VK_ATTACHMENT_UNUSED)
        return;
    const VkAttachmentFeedbackLoopInfoEXT *loop = tsr_find_struct(info->pNext, ATTACHMENT_FEEDBACK_LOOP_INFO_EXT);
    rendering->attachments[output->target.attachment].has_feedback = loop && loop->feedbackLoopEnable;
    clear_values[output->target.attachment] = info->clearValue;
    const struct tsr_image *image = rendering->views[output->target.attachment]->image;
    if ((image->usage | image->stencil_usage) & VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT)
        input->aspects[tsr_output_aspect(index)] = output->target;

    ops = (struct tsr_aspect_ops){VK_ATTACHMENT_LOAD_OP_DONT_CARE, VK_ATTACHMENT_STORE_OP_STORE,
                                  info->resolveImageLayout, info->resolveImageLayout};
    if (info->resolveMode == VK_RESOLVE_MODE_CUSTOM_BIT_EXT) {
        /* The target must stay as it is if the custom resolve is never begun. */
        ops.load = VK_ATTACHMENT_LOAD_OP_LOAD;
        rendering->subpasses[1].outputs[index].target =
            add_attachment(rendering, index, info->resolveImageView, ops, false);
    } else if (info->resolveMode != VK_RESOLVE_MODE_NONE) {
        output->resolve_mode = info->resolveMode;
        output->resolve = add_attachment(rendering, index, info->resolveImageView, ops, skips);
    }
}

static void describe_subpasses(struct rendering *rendering, const VkRenderingInfo *info)
{
    for (uint32_t i = 0; i < TSR_COUNT_OF(rendering->subpasses); i++) {
        struct tsr_subpass_description *subpass = &rendering->subpasses[i];
        tsr_subpass_description_init(subpass);
        subpass->view_mask = info->viewMask;
        subpass->color_count = TSR_MIN(info->colorAttachmentCount, TSR_MAX_COLORS);
        subpass->input_count = TSR_OUTPUT_COUNT;
        subpass->inputs = rendering->inputs;
        subpass->dither = info->flags & VK_RENDERING_ENABLE_LEGACY_DITHERING_BIT_EXT;
        subpass->is_custom_resolve = i == 1;
    }
    const VkMultisampledRenderToSingleSampledInfoEXT *implicit =
        tsr_find_struct(info->pNext, MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT);
    if (implicit && implicit->multisampledRenderToSingleSampledEnable)
        rendering->subpasses[0].implicit_samples = implicit->rasterizationSamples;
}

static void record_first_instance(VkCommandBuffer handle, const VkRenderingInfo *info)
{
    struct rendering *rendering = tsr_record_alloc(handle, sizeof *rendering);
    if (!rendering)
        return;
    rendering->description = (struct tsr_pass_description){
        .is_dynamic = true,
        .subpass_count = info->flags & VK_RENDERING_CUSTOM_RESOLVE_BIT_EXT ? 2 : 1,
        .attachments = rendering->attachments,
        .subpasses = rendering->subpasses,
    };
    describe_subpasses(rendering, info);

    VkClearValue clear_values[MAX_ATTACHMENTS];
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++)
        describe_output(rendering, i, i < info->colorAttachmentCount ? &info->pColorAttachments[i] : NULL,
                        clear_values);
    describe_output(rendering, TSR_DEPTH_OUTPUT, info->pDepthAttachment, clear_values);
    describe_output(rendering, TSR_STENCIL_OUTPUT, info->pStencilAttachment, clear_values);
    struct tsr_pass_instance instance = {
        .description = &rendering->description,
        .views = rendering->views,
        .clear_values = clear_values,
        .area = tsr_render_area(info->pNext, info->renderArea),
        .layers = info->layerCount,
    };
    tsr_record_pass_begin(handle, &instance);
}

/* A suspended pass simply stays open in the executor, so suspending and resuming record no pass command. */
void tsr_CmdBeginRendering(VkCommandBuffer handle, const VkRenderingInfo *info)
{
    tsr_recording(handle)->suspends = info->flags & VK_RENDERING_SUSPENDING_BIT;
    if (info->flags & VK_RENDERING_RESUMING_BIT) {
        tsr_record_locations(handle, NULL);
        tsr_record_input_indices(handle, NULL);
    } else if (tsr_check_rendering(tsr_recorder_device(handle), info)) {
        record_first_instance(handle, info);
    }
}

void tsr_CmdEndRendering(VkCommandBuffer handle)
{
    if (!tsr_recording(handle)->suspends)
        tsr_record_pass_end(handle);
}

void tsr_CmdEndRendering2KHR(VkCommandBuffer handle, TSR_UNUSED const VkRenderingEndInfoKHR *info)
{
    tsr_CmdEndRendering(handle);
}

void tsr_CmdBeginCustomResolveEXT(VkCommandBuffer handle, TSR_UNUSED const VkBeginCustomResolveInfoEXT *info)
{
    tsr_record_custom_resolve(handle);
}

void tsr_CmdSetRenderingAttachmentLocations(VkCommandBuffer handle, const VkRenderingAttachmentLocationInfo *info)
{
    tsr_record_locations(handle, info);
}

void tsr_CmdSetRenderingInputAttachmentIndices(VkCommandBuffer handle, const VkRenderingInputAttachmentIndexInfo *info)
{
    tsr_record_input_indices(handle, info);
}
