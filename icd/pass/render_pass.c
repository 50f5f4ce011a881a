#include "icd/pass/render_pass.h"

#include "base/message.h"
#include "formats/format.h"
#include "icd/check/hooks.h"
#include "icd/device.h"
#include "icd/entry_points.h"

#include <stdio.h>

static const struct tsr_reference unused_reference = {VK_ATTACHMENT_UNUSED, VK_IMAGE_LAYOUT_UNDEFINED};

void tsr_subpass_description_init(struct tsr_subpass_description *subpass)
{
    *subpass = (struct tsr_subpass_description){.merge = VK_SUBPASS_MERGE_STATUS_MERGED_EXT};
    for (uint32_t i = 0; i < TSR_OUTPUT_COUNT; i++)
        subpass->outputs[i] = (struct tsr_output){unused_reference, unused_reference, VK_RESOLVE_MODE_NONE};
}

bool tsr_dependency_is_local(VkDependencyFlags flags, VkPipelineStageFlags2 later_stages, bool multiview)
{
    const VkPipelineStageFlags2 framebuffer_stages =
        VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_2_EARLY_FRAGMENT_TESTS_BIT |
        VK_PIPELINE_STAGE_2_LATE_FRAGMENT_TESTS_BIT | VK_PIPELINE_STAGE_2_COLOR_ATTACHMENT_OUTPUT_BIT;
    return flags & VK_DEPENDENCY_BY_REGION_BIT && !(later_stages & ~framebuffer_stages) &&
           (!multiview || flags & VK_DEPENDENCY_VIEW_LOCAL_BIT);
}

bool tsr_layout_is_read_only(VkImageLayout layout, enum tsr_aspect_index aspect)
{
    switch (layout) {
    case VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL:
        return true;
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL:
        return aspect == TSR_MAIN_ASPECT;
    case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL:
        return aspect == TSR_STENCIL_ASPECT;
    default:
        return false;
    }
}

static struct tsr_attachment describe_attachment(const VkAttachmentDescription2 *info)
{
    const struct tsr_format *format = tsr_format_of(info->format);
    const VkAttachmentDescriptionStencilLayout *stencil =
        tsr_find_struct(info->pNext, ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT);
    return (struct tsr_attachment){
        .format = info->format,
        .aspects = format ? format->aspects : 0,
        .samples = info->samples,
        .may_alias = info->flags & VK_ATTACHMENT_DESCRIPTION_MAY_ALIAS_BIT,
        .skips_transfer_function = info->flags & VK_ATTACHMENT_DESCRIPTION_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR,
        .ops[TSR_MAIN_ASPECT] = {info->loadOp, info->storeOp, info->initialLayout, info->finalLayout},
        .ops[TSR_STENCIL_ASPECT] = {info->stencilLoadOp, info->stencilStoreOp,
                                    stencil ? stencil->stencilInitialLayout : info->initialLayout,
                                    stencil ? stencil->stencilFinalLayout : info->finalLayout},
    };
}

static struct tsr_reference describe_reference(const struct tsr_pass_description *pass,
                                               const VkAttachmentReference2 *info, enum tsr_aspect_index aspect)
{
    if (!info || info->attachment >= pass->attachment_count ||
        !tsr_attachment_aspect(&pass->attachments[info->attachment], aspect))
        return unused_reference;
    const VkAttachmentReferenceStencilLayout *stencil =
        aspect == TSR_STENCIL_ASPECT ? tsr_find_struct(info->pNext, ATTACHMENT_REFERENCE_STENCIL_LAYOUT) : NULL;
    return (struct tsr_reference){info->attachment, stencil ? stencil->stencilLayout : info->layout};
}

static void describe_colors(const struct tsr_pass_description *pass, const VkSubpassDescription2 *info,
                            struct tsr_subpass_description *subpass)
{
    subpass->color_count = TSR_MIN(info->colorAttachmentCount, TSR_MAX_COLORS);
    for (uint32_t i = 0; i < subpass->color_count; i++) {
        struct tsr_output *output = &subpass->outputs[i];
        output->target = describe_reference(pass, &info->pColorAttachments[i], TSR_MAIN_ASPECT);
        if (output->target.attachment == VK_ATTACHMENT_UNUSED)
            continue;
        bool is_integer = tsr_format_is_integer(tsr_format_of(pass->attachments[output->target.attachment].format));
        output->resolve_mode = is_integer ? VK_RESOLVE_MODE_SAMPLE_ZERO_BIT : VK_RESOLVE_MODE_AVERAGE_BIT;
        if (info->pResolveAttachments && !subpass->is_custom_resolve)
            output->resolve = describe_reference(pass, &info->pResolveAttachments[i], TSR_MAIN_ASPECT);
    }
}

static void describe_depth_stencil(const struct tsr_pass_description *pass, const VkSubpassDescription2 *info,
                                   struct tsr_subpass_description *subpass)
{
    const VkSubpassDescriptionDepthStencilResolve *resolve =
        tsr_find_struct(info->pNext, SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE);
    for (uint32_t i = TSR_DEPTH_OUTPUT; i <= TSR_STENCIL_OUTPUT; i++) {
        struct tsr_output *output = &subpass->outputs[i];
        output->target = describe_reference(pass, info->pDepthStencilAttachment, tsr_output_aspect(i));
        if (resolve && !subpass->is_custom_resolve) {
            output->resolve = describe_reference(pass, resolve->pDepthStencilResolveAttachment, tsr_output_aspect(i));
            output->resolve_mode = i == TSR_DEPTH_OUTPUT ? resolve->depthResolveMode : resolve->stencilResolveMode;
        }
    }
}

static bool describe_subpass(struct tsr_render_pass *pass, const VkSubpassDescription2 *info,
                             struct tsr_subpass_description *subpass)
{
    tsr_subpass_description_init(subpass);
    subpass->view_mask = info->viewMask;
    subpass->dither = info->flags & VK_SUBPASS_DESCRIPTION_ENABLE_LEGACY_DITHERING_BIT_EXT;
    subpass->is_custom_resolve = info->flags & VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT;
    const VkMultisampledRenderToSingleSampledInfoEXT *implicit =
        tsr_find_struct(info->pNext, MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT);
    if (implicit && implicit->multisampledRenderToSingleSampledEnable)
        subpass->implicit_samples = implicit->rasterizationSamples;
    describe_colors(&pass->description, info, subpass);
    describe_depth_stencil(&pass->description, info, subpass);

    if (info->preserveAttachmentCount) {
        subpass->preserve_count = info->preserveAttachmentCount;
        subpass->preserved =
            tsr_arena_copy(&pass->arena, info->pPreserveAttachments, subpass->preserve_count * sizeof(uint32_t));
        if (!subpass->preserved)
            return false;
    }
    if (info->inputAttachmentCount) {
        subpass->input_count = info->inputAttachmentCount;
        subpass->inputs = tsr_arena_alloc(&pass->arena, subpass->input_count * sizeof *subpass->inputs);
        if (!subpass->inputs)
            return false;
    }
    /* The aspect mask only limits what shaders may read. Ops and layouts apply to the whole attachment. */
    for (uint32_t i = 0; i < subpass->input_count; i++) {
        for (uint32_t aspect = 0; aspect < TSR_ASPECT_COUNT; aspect++)
            subpass->inputs[i].aspects[aspect] =
                describe_reference(&pass->description, &info->pInputAttachments[i], aspect);
    }
    return true;
}

/* Input attachments never leave their pixel, so only accesses to other memory can keep two subpasses apart. */
static void apply_dependency(struct tsr_pass_description *pass, const VkSubpassDependency2 *info)
{
    if (info->dstSubpass >= pass->subpass_count || info->srcSubpass >= info->dstSubpass)
        return;
    struct tsr_subpass_description *subpass = &pass->subpasses[info->dstSubpass];
    if (info->srcSubpass < TSR_MAX_DEPENDENT_SUBPASSES)
        subpass->predecessors |= UINT64_C(1) << info->srcSubpass;
    const VkMemoryBarrier2 *barrier = tsr_find_struct(info->pNext, MEMORY_BARRIER_2);
    VkPipelineStageFlags2 later_stages = barrier ? barrier->dstStageMask : info->dstStageMask;
    VkAccessFlags2 access =
        barrier ? barrier->srcAccessMask | barrier->dstAccessMask : info->srcAccessMask | info->dstAccessMask;
    const VkAccessFlags2 attachment_access =
        VK_ACCESS_2_INPUT_ATTACHMENT_READ_BIT | VK_ACCESS_2_COLOR_ATTACHMENT_READ_BIT |
        VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT | VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_READ_BIT |
        VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT;
    if (tsr_dependency_is_local(info->dependencyFlags, later_stages, subpass->view_mask) && !info->viewOffset)
        return;
    subpass->has_global_dependency = true;
    if (access & ~attachment_access)
        subpass->merge = VK_SUBPASS_MERGE_STATUS_NOT_MERGED_DEPENDENCIES_EXT;
}

static bool subpass_uses(const struct tsr_subpass_description *subpass, uint32_t attachment)
{
    for (uint32_t i = 0; i < TSR_OUTPUT_COUNT; i++) {
        if (subpass->outputs[i].target.attachment == attachment || subpass->outputs[i].resolve.attachment == attachment)
            return true;
    }
    for (uint32_t i = 0; i < subpass->input_count; i++) {
        const struct tsr_reference *aspects = subpass->inputs[i].aspects;
        if (aspects[TSR_MAIN_ASPECT].attachment == attachment || aspects[TSR_STENCIL_ASPECT].attachment == attachment)
            return true;
    }
    return false;
}

/* Memory is all that aliases share, so a subpass that uses one starts from memory. */
static void separate_aliases(struct tsr_pass_description *pass)
{
    for (uint32_t attachment = 0; attachment < pass->attachment_count; attachment++) {
        for (uint32_t i = 1; pass->attachments[attachment].may_alias && i < pass->subpass_count; i++) {
            if (subpass_uses(&pass->subpasses[i], attachment))
                pass->subpasses[i].merge = VK_SUBPASS_MERGE_STATUS_NOT_MERGED_ALIASING_EXT;
        }
    }
}

static bool disallows_merging(const void *chain)
{
    const VkRenderPassCreationControlEXT *control = tsr_find_struct(chain, RENDER_PASS_CREATION_CONTROL_EXT);
    return control && control->disallowMerging;
}

static const char *merge_description(VkSubpassMergeStatusEXT status)
{
    switch (status) {
    case VK_SUBPASS_MERGE_STATUS_MERGED_EXT:
        return "runs in the same tile visit as its neighbours";
    case VK_SUBPASS_MERGE_STATUS_DISALLOWED_EXT:
        return "the application disallowed merging";
    case VK_SUBPASS_MERGE_STATUS_NOT_MERGED_ALIASING_EXT:
        return "uses an attachment that may alias another";
    case VK_SUBPASS_MERGE_STATUS_NOT_MERGED_DEPENDENCIES_EXT:
        return "depends on memory accesses beyond its own pixel";
    default:
        return "the render pass has one subpass";
    }
}

static void report_merging(struct tsr_pass_description *pass, const VkRenderPassCreateInfo2 *info)
{
    uint32_t visit = 0;
    for (uint32_t i = 0; i < pass->subpass_count; i++) {
        struct tsr_subpass_description *subpass = &pass->subpasses[i];
        if (disallows_merging(info->pNext) || disallows_merging(info->pSubpasses[i].pNext))
            subpass->merge = VK_SUBPASS_MERGE_STATUS_DISALLOWED_EXT;
        else if (pass->subpass_count == 1)
            subpass->merge = VK_SUBPASS_MERGE_STATUS_NOT_MERGED_SINGLE_SUBPASS_EXT;
        visit += i > 0 && subpass->merge != VK_SUBPASS_MERGE_STATUS_MERGED_EXT;

        const VkRenderPassSubpassFeedbackCreateInfoEXT *request =
            tsr_find_struct(info->pSubpasses[i].pNext, RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT);
        if (request) {
            VkRenderPassSubpassFeedbackInfoEXT *feedback = request->pSubpassFeedback;
            feedback->subpassMergeStatus = subpass->merge;
            feedback->postMergeIndex = visit;
            snprintf(feedback->description, sizeof feedback->description, "%s", merge_description(subpass->merge));
        }
    }
    const VkRenderPassCreationFeedbackCreateInfoEXT *request =
        tsr_find_struct(info->pNext, RENDER_PASS_CREATION_FEEDBACK_CREATE_INFO_EXT);
    if (request)
        request->pRenderPassFeedback->postMergeSubpassCount = visit + 1;
}

static bool describe_pass(struct tsr_render_pass *pass, const VkRenderPassCreateInfo2 *info)
{
    struct tsr_pass_description *description = &pass->description;
    description->attachment_count = info->attachmentCount;
    description->subpass_count = info->subpassCount;
    description->attachments = tsr_arena_alloc(&pass->arena, info->attachmentCount * sizeof(struct tsr_attachment));
    description->subpasses = tsr_arena_alloc(&pass->arena, info->subpassCount * sizeof *description->subpasses);
    if (!description->attachments || !description->subpasses)
        return false;
    for (uint32_t i = 0; i < info->attachmentCount; i++)
        description->attachments[i] = describe_attachment(&info->pAttachments[i]);
    for (uint32_t i = 0; i < info->subpassCount; i++) {
        if (!describe_subpass(pass, &info->pSubpasses[i], &description->subpasses[i]))
            return false;
    }
    for (uint32_t i = 0; i < info->dependencyCount; i++)
        apply_dependency(description, &info->pDependencies[i]);
    separate_aliases(description);
    report_merging(description, info);
    return true;
}

VkResult tsr_create_render_pass(struct tsr_device *device, const VkRenderPassCreateInfo2 *info, bool is_version_one,
                                const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    if (!tsr_check_render_pass(device, info, is_version_one))
        return VK_ERROR_VALIDATION_FAILED;
    struct tsr_render_pass *pass = tsr_object_create(device, allocator, sizeof *pass, VK_OBJECT_TYPE_RENDER_PASS);
    if (!pass)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pass->arena.allocator = tsr_keep_allocator(&pass->allocator_copy, allocator, device->allocator);
    if (!describe_pass(pass, info)) {
        tsr_DestroyRenderPass(tsr_device_to_handle(device), tsr_render_pass_to_handle(pass), allocator);
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a render pass");
    }
    *handle = tsr_render_pass_to_handle(pass);
    return VK_SUCCESS;
}

VkResult tsr_CreateRenderPass2(VkDevice device, const VkRenderPassCreateInfo2 *info,
                               const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return tsr_create_render_pass(tsr_device_from_handle(device), info, false, allocator, handle);
}

void tsr_DestroyRenderPass(TSR_UNUSED VkDevice device_handle, VkRenderPass handle,
                           const VkAllocationCallbacks *allocator)
{
    struct tsr_render_pass *pass = tsr_render_pass_from_handle(handle);
    if (!pass)
        return;
    tsr_arena_finish(&pass->arena);
    tsr_object_destroy(pass, allocator);
}

/* Loads and stores touch no byte outside the render area, so no alignment is better than another. */
void tsr_GetRenderAreaGranularity(TSR_UNUSED VkDevice device, TSR_UNUSED VkRenderPass pass, VkExtent2D *granularity)
{
    *granularity = (VkExtent2D){1, 1};
}

void tsr_GetRenderingAreaGranularity(TSR_UNUSED VkDevice device, TSR_UNUSED const VkRenderingAreaInfo *info,
                                     VkExtent2D *granularity)
{
    *granularity = (VkExtent2D){1, 1};
}
