/* The valid usage of VkAttachmentDescription, VkAttachmentReference and VkSubpassDescription, in both versions. */
#include "formats/format.h"
#include "icd/check/rules.h"
#include "icd/format_features.h"

#include <stdio.h>

#define TYPES(...) ((const VkStructureType[]){__VA_ARGS__, 0})
#define COLOR_FEATURE VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT
#define DEPTH_FEATURE VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT

static uint32_t format_facts(VkImageAspectFlags aspects)
{
    switch (aspects) {
    case VK_IMAGE_ASPECT_COLOR_BIT:
        return TSR_IS_COLOR;
    case VK_IMAGE_ASPECT_DEPTH_BIT:
        return TSR_IS_DEPTH_STENCIL | TSR_HAS_ONLY_DEPTH;
    case VK_IMAGE_ASPECT_STENCIL_BIT:
        return TSR_IS_DEPTH_STENCIL | TSR_HAS_ONLY_STENCIL;
    default:
        return aspects ? TSR_IS_DEPTH_STENCIL | TSR_HAS_BOTH_ASPECTS : 0;
    }
}

static void judge_flags(struct tsr_judge *judge, const VkAttachmentDescription2 *info, const struct tsr_format *format)
{
    const VkAttachmentDescriptionFlags transfer = VK_ATTACHMENT_DESCRIPTION_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR |
                                                  VK_ATTACHMENT_DESCRIPTION_RESOLVE_ENABLE_TRANSFER_FUNCTION_BIT_KHR;
    tsr_require(judge, !(info->flags & ~(transfer | VK_ATTACHMENT_DESCRIPTION_MAY_ALIAS_BIT)), "flags-parameter",
                "flags is %#x, which has unknown bits", info->flags);
    if (!(info->flags & transfer))
        return;
    tsr_require(judge, (info->flags & transfer) != transfer, "flags-11773",
                "flags must not both skip and enable the transfer function");
    tsr_require(judge, judge->device->features.maintenance10, "flags-11775",
                "control of the transfer function needs the maintenance10 feature");
    tsr_require(judge, format && tsr_format_is_srgb(format), "flags-11776",
                "control of the transfer function needs an sRGB format");
    tsr_require(judge, info->samples == VK_SAMPLE_COUNT_1_BIT, "flags-11777",
                "control of the transfer function belongs on the single-sampled resolve attachment");
}

static void judge_attachment(struct tsr_judge *judge, const VkAttachmentDescription2 *info)
{
    const struct tsr_format *format = tsr_format_of(info->format);
    const VkAttachmentDescriptionStencilLayout *stencil =
        tsr_find_struct(info->pNext, ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT);
    const VkImageAspectFlags aspects = format ? format->aspects : 0;
    const bool loads = aspects & ~VK_IMAGE_ASPECT_STENCIL_BIT && info->loadOp == VK_ATTACHMENT_LOAD_OP_LOAD;
    const bool loads_stencil =
        aspects & VK_IMAGE_ASPECT_STENCIL_BIT && info->stencilLoadOp == VK_ATTACHMENT_LOAD_OP_LOAD;
    const uint32_t facts = format_facts(aspects) | (stencil ? 0 : TSR_LACKS_STENCIL_LAYOUT) | (loads ? TSR_LOADS : 0) |
                           (loads_stencil ? TSR_LOADS_STENCIL : 0);
    const bool is_count = __builtin_popcount(info->samples) == 1 && info->samples <= VK_SAMPLE_COUNT_64_BIT;

    judge->structure = "VkAttachmentDescription";
    tsr_judge_chain(judge, info, VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
                    TYPES(VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT));
    judge_flags(judge, info, format);
    tsr_require(judge, info->format, "format-09332 format-06698", "format must not be UNDEFINED");
    tsr_require(judge, format || !info->format, "format-parameter", "%d is no format that Tessera has", info->format);
    tsr_require(judge, is_count, "samples-parameter", "%d is no sample count", info->samples);
    tsr_require(judge, !is_count || info->samples <= TSR_MAX_SAMPLES, "samples-08745", "no format can have %d samples",
                info->samples);
    tsr_judge_ops(judge, info->loadOp, info->storeOp, false);
    tsr_judge_ops(judge, info->stencilLoadOp, info->stencilStoreOp, true);
    tsr_judge_layout(judge, TSR_INITIAL_LAYOUT, info->initialLayout, facts);
    tsr_judge_layout(judge, TSR_FINAL_LAYOUT, info->finalLayout, facts);
    tsr_require(judge, !loads_stencil || !stencil || stencil->stencilInitialLayout, "pNext-06705",
                "stencilInitialLayout must not be UNDEFINED with stencilLoadOp LOAD");
}

/* The references of a subpass that have one role. */
struct reference_list {
    const char *name;
    enum tsr_layout_member member;
    VkFormatFeatureFlags2 features; /* of which the format needs one */
    const char *feature_rule;
    const VkAttachmentReference2 *items;
    uint32_t count;
};

enum { INPUTS, COLORS, RESOLVES, DEPTH_STENCIL, LIST_COUNT };
#define EVERY_LIST ((1U << LIST_COUNT) - 1)

struct subpass {
    const VkRenderPassCreateInfo2 *pass;
    uint32_t index;
    const VkSubpassDescription2 *info;
    struct reference_list lists[LIST_COUNT];
};

static struct subpass subpass_at(const VkRenderPassCreateInfo2 *pass, uint32_t index)
{
    const VkSubpassDescription2 *info = &pass->pSubpasses[index];
    struct subpass subpass = {
        pass,
        index,
        info,
        {
            {"pInputAttachments", TSR_INPUT_LAYOUT, COLOR_FEATURE | DEPTH_FEATURE,
             "pInputAttachments-02897 pInputAttachments-02647", info->pInputAttachments, info->inputAttachmentCount},
            {"pColorAttachments", TSR_COLOR_LAYOUT, COLOR_FEATURE, "pColorAttachments-02898 pColorAttachments-02648",
             info->pColorAttachments, info->colorAttachmentCount},
            {"pResolveAttachments", TSR_RESOLVE_LAYOUT, COLOR_FEATURE,
             "pResolveAttachments-09343 pResolveAttachments-02649", info->pResolveAttachments,
             info->colorAttachmentCount},
            {"pDepthStencilAttachment", TSR_DEPTH_STENCIL_LAYOUT, DEPTH_FEATURE,
             "pDepthStencilAttachment-02900 pDepthStencilAttachment-02650", info->pDepthStencilAttachment, 1},
        },
    };
    for (uint32_t i = 0; i < LIST_COUNT; i++)
        subpass.lists[i].count = subpass.lists[i].items ? subpass.lists[i].count : 0;
    return subpass;
}

/* NULL for none. */
static const VkAttachmentDescription2 *attachment_of(const struct subpass *subpass, uint32_t list, uint32_t index)
{
    const struct reference_list *references = &subpass->lists[list];
    if (index >= references->count || references->items[index].attachment >= subpass->pass->attachmentCount)
        return NULL;
    return &subpass->pass->pAttachments[references->items[index].attachment];
}

/* The first use in the lists that have a bit in `lists`, or NULL. */
static const VkAttachmentReference2 *find_use(const struct subpass *subpass, uint32_t lists, uint32_t attachment)
{
    tsr_foreach_bit (list, lists) {
        for (uint32_t i = 0; i < subpass->lists[list].count; i++) {
            if (subpass->lists[list].items[i].attachment == attachment)
                return &subpass->lists[list].items[i];
        }
    }
    return NULL;
}

/* NULL for none. */
static const VkAttachmentReference2 *depth_stencil_resolve_of(const struct subpass *subpass)
{
    const VkSubpassDescriptionDepthStencilResolve *resolve =
        tsr_find_struct(subpass->info->pNext, SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE);
    const VkAttachmentReference2 *reference = resolve ? resolve->pDepthStencilResolveAttachment : NULL;
    return reference && reference->attachment != VK_ATTACHMENT_UNUSED ? reference : NULL;
}

static bool is_used_earlier(const struct subpass *subpass, uint32_t attachment)
{
    for (uint32_t i = 0; i < subpass->index; i++) {
        const struct subpass earlier = subpass_at(subpass->pass, i);
        const VkAttachmentReference2 *resolve = depth_stencil_resolve_of(&earlier);
        if (find_use(&earlier, EVERY_LIST, attachment) || (resolve && resolve->attachment == attachment))
            return true;
    }
    return false;
}

static void judge_input(struct tsr_judge *judge, const struct subpass *subpass, const VkAttachmentReference2 *input,
                        const VkAttachmentDescription2 *attachment)
{
    const VkImageAspectFlags memory_planes = 0xf * VK_IMAGE_ASPECT_MEMORY_PLANE_0_BIT_EXT;
    const VkImageAspectFlags aspects = input->aspectMask;
    const bool only_stencil = attachment->format == VK_FORMAT_S8_UINT;
    tsr_require(judge,
                attachment->loadOp != VK_ATTACHMENT_LOAD_OP_CLEAR || only_stencil ||
                    find_use(subpass, 1U << COLORS | 1U << DEPTH_STENCIL, input->attachment) ||
                    is_used_earlier(subpass, input->attachment),
                "loadOp-00846", "loadOp must not be CLEAR when the first use is only as an input attachment");
    tsr_require(judge, aspects < 2 * VK_IMAGE_ASPECT_MEMORY_PLANE_3_BIT_EXT, "attachment-02799 -",
                "aspectMask is %#x, which has unknown bits", aspects);
    tsr_require(judge, aspects, "attachment-02800 -", "aspectMask must not be 0");
    tsr_require(judge, !(aspects & VK_IMAGE_ASPECT_METADATA_BIT), "attachment-02801 -",
                "aspectMask must not have METADATA");
    tsr_require(judge, !(aspects & memory_planes), "attachment-04563 -", "aspectMask must not have a memory plane");
}

static void judge_resolve(struct tsr_judge *judge, const struct subpass *subpass, uint32_t index)
{
    const VkAttachmentDescription2 *target = attachment_of(subpass, RESOLVES, index);
    const VkAttachmentDescription2 *source = attachment_of(subpass, COLORS, index);
    tsr_require(judge, target->samples == VK_SAMPLE_COUNT_1_BIT, "pResolveAttachments-03067 pResolveAttachments-00849",
                "it has %d samples, and must have 1", target->samples);
    tsr_require(judge, source, "externalFormatResolve-09335 pResolveAttachments-00847",
                "its colour attachment must not be UNUSED");
    tsr_require(judge, !source || source->samples != VK_SAMPLE_COUNT_1_BIT,
                "externalFormatResolve-09338 pResolveAttachments-00848", "its colour attachment must be multisampled");
    tsr_require(
        judge, !source || source->format == target->format, "externalFormatResolve-09339 pResolveAttachments-00850",
        "its format is %d, and must be its colour attachment's, %d", target->format, source ? source->format : 0);
    tsr_require(judge, !(subpass->info->flags & VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT),
                "flags-04907 flags-03341", "it must be UNUSED in a custom resolve");
}

static void judge_index(struct tsr_judge *judge, const struct subpass *subpass, uint32_t attachment)
{
    judge->structure = "VkRenderPassCreateInfo";
    tsr_require(judge, attachment == VK_ATTACHMENT_UNUSED || attachment < subpass->pass->attachmentCount,
                "attachment-03051 attachment-00834", "there is no attachment %u", attachment);
}

/* The rules that hold in every role. */
static void judge_any_reference(struct tsr_judge *judge, const VkAttachmentReference2 *reference)
{
    if (reference->attachment == VK_ATTACHMENT_UNUSED)
        return;
    judge->structure = "VkAttachmentReference";
    tsr_judge_chain(judge, reference, VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2,
                    TYPES(VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT));
    tsr_judge_layout(judge, TSR_REFERENCE_LAYOUT, reference->layout, 0);
}

static void judge_reference(struct tsr_judge *judge, const struct subpass *subpass, uint32_t list, uint32_t index)
{
    const struct reference_list *references = &subpass->lists[list];
    const VkAttachmentReference2 *reference = &references->items[index];
    const VkAttachmentDescription2 *attachment = attachment_of(subpass, list, index);
    (void)snprintf(judge->member, sizeof judge->member, "pSubpasses[%u].%s[%u]", subpass->index, references->name,
                   index);
    judge_index(judge, subpass, reference->attachment);
    judge_any_reference(judge, reference);
    if (!attachment)
        return;

    judge->structure = "VkSubpassDescription";
    tsr_judge_layout(judge, references->member, reference->layout,
                     tsr_find_struct(reference->pNext, ATTACHMENT_REFERENCE_STENCIL_LAYOUT) ? TSR_HAS_STENCIL_LAYOUT
                                                                                            : 0);
    tsr_require(judge,
                !tsr_format_of(attachment->format) ||
                    tsr_image_format_features(attachment->format, VK_IMAGE_TILING_OPTIMAL) & references->features,
                references->feature_rule, "format %d of attachment %u cannot be used there", attachment->format,
                reference->attachment);
    tsr_require(judge, find_use(subpass, EVERY_LIST, reference->attachment)->layout == reference->layout,
                "layout-02528 layout-02519", "attachment %u has another layout in the same subpass",
                reference->attachment);
    if (list == INPUTS)
        judge_input(judge, subpass, reference, attachment);
    else if (list == RESOLVES)
        judge_resolve(judge, subpass, index);
    else if (list == DEPTH_STENCIL)
        tsr_require(judge, !find_use(subpass, 1U << COLORS, reference->attachment),
                    "pDepthStencilAttachment-04440 pDepthStencilAttachment-04438",
                    "attachment %u is also a colour attachment", reference->attachment);
}

static void judge_preserved(struct tsr_judge *judge, const struct subpass *subpass, uint32_t index)
{
    const uint32_t attachment = subpass->info->pPreserveAttachments[index];
    (void)snprintf(judge->member, sizeof judge->member, "pSubpasses[%u].pPreserveAttachments[%u]", subpass->index,
                   index);
    judge_index(judge, subpass, attachment);
    judge->structure = "VkSubpassDescription";
    tsr_require(judge, attachment != VK_ATTACHMENT_UNUSED, "attachment-03073 attachment-00853",
                "it must not be UNUSED");
    tsr_require(judge, attachment == VK_ATTACHMENT_UNUSED || !find_use(subpass, EVERY_LIST, attachment),
                "pPreserveAttachments-03074 pPreserveAttachments-00854", "the subpass also uses attachment %u",
                attachment);
}

static void judge_depth_stencil_resolve(struct tsr_judge *judge, const struct subpass *subpass)
{
    const VkAttachmentReference2 *reference = depth_stencil_resolve_of(subpass);
    if (!reference)
        return;
    (void)snprintf(judge->member, sizeof judge->member, "pSubpasses[%u].pDepthStencilResolveAttachment",
                   subpass->index);
    judge->structure = "VkRenderPassCreateInfo";
    tsr_require(judge, reference->attachment < subpass->pass->attachmentCount, "pSubpasses-06473 -",
                "there is no attachment %u", reference->attachment);
    judge_any_reference(judge, reference);
}

static void judge_samples(struct tsr_judge *judge, const struct subpass *subpass)
{
    const VkMultisampledRenderToSingleSampledInfoEXT *implicit =
        tsr_find_struct(subpass->info->pNext, MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT);
    const VkSubpassDescriptionDepthStencilResolve *resolve =
        tsr_find_struct(subpass->info->pNext, SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE);
    const bool resolves = depth_stencil_resolve_of(subpass);
    const VkAttachmentDescription2 *depth = attachment_of(subpass, DEPTH_STENCIL, 0);
    uint32_t colors = 0;
    for (uint32_t i = 0; i < subpass->lists[COLORS].count; i++)
        colors |= attachment_of(subpass, COLORS, i) ? attachment_of(subpass, COLORS, i)->samples : 0;
    const uint32_t all = colors | (depth ? depth->samples : 0);

    const bool may_mix = judge->device->features.multisampledRenderToSingleSampled;
    tsr_require(judge, __builtin_popcount(colors) <= 1 || (may_mix && !judge->is_version_one),
                "multisampledRenderToSingleSampled-06869 pColorAttachments-09430",
                "its colour attachments must have the same sample count");
    tsr_require(judge, !depth || __builtin_popcount(all) <= 1 || may_mix,
                "multisampledRenderToSingleSampled-06872 pDepthStencilAttachment-01418",
                "its depth/stencil and colour attachments must have the same sample count");
    tsr_require(judge, !resolves || !(subpass->info->flags & VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT),
                "flags-04908", "a custom resolve must have no depth/stencil resolve attachment");
    if (!implicit || !implicit->multisampledRenderToSingleSampledEnable)
        return;
    tsr_require(judge, !(all & ~(VK_SAMPLE_COUNT_1_BIT | implicit->rasterizationSamples)), "pNext-06870",
                "each attachment must have 1 sample or rasterizationSamples, which is %d",
                implicit->rasterizationSamples);
    tsr_require(
        judge, !depth || depth->samples != VK_SAMPLE_COUNT_1_BIT || (resolve && !resolves), "pNext-06871",
        "its single-sampled depth/stencil attachment needs a VkSubpassDescriptionDepthStencilResolve that gives "
        "modes and no attachment");
}

static bool has_successor(const struct subpass *subpass)
{
    for (uint32_t i = 0; i < subpass->pass->dependencyCount; i++) {
        const VkSubpassDependency2 *dependency = &subpass->pass->pDependencies[i];
        if (dependency->srcSubpass == subpass->index && dependency->dstSubpass != subpass->index &&
            dependency->dstSubpass != VK_SUBPASS_EXTERNAL)
            return true;
    }
    return false;
}

static void judge_subpass(struct tsr_judge *judge, const struct subpass *subpass)
{
    const VkSubpassDescriptionFlags known_flags =
        VK_SUBPASS_DESCRIPTION_FRAGMENT_REGION_BIT_EXT | VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT |
        VK_SUBPASS_DESCRIPTION_RASTERIZATION_ORDER_ATTACHMENT_COLOR_ACCESS_BIT_EXT |
        VK_SUBPASS_DESCRIPTION_RASTERIZATION_ORDER_ATTACHMENT_DEPTH_ACCESS_BIT_EXT |
        VK_SUBPASS_DESCRIPTION_RASTERIZATION_ORDER_ATTACHMENT_STENCIL_ACCESS_BIT_EXT |
        VK_SUBPASS_DESCRIPTION_ENABLE_LEGACY_DITHERING_BIT_EXT;
    const VkSubpassDescription2 *info = subpass->info;
    judge->structure = "VkSubpassDescription";
    (void)snprintf(judge->member, sizeof judge->member, "pSubpasses[%u]", subpass->index);
    tsr_judge_chain(judge, info, VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
                    TYPES(VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE,
                          VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT,
                          VK_STRUCTURE_TYPE_RENDER_PASS_CREATION_CONTROL_EXT,
                          VK_STRUCTURE_TYPE_RENDER_PASS_SUBPASS_FEEDBACK_CREATE_INFO_EXT));
    tsr_require(judge, !(info->flags & ~known_flags), "flags-parameter", "flags is %#x, which has unknown bits",
                info->flags);
    tsr_require(judge, info->pipelineBindPoint == VK_PIPELINE_BIND_POINT_GRAPHICS,
                "pipelineBindPoint-04953 pipelineBindPoint-04952", "pipelineBindPoint must be GRAPHICS");
    tsr_require(judge, info->colorAttachmentCount <= TSR_MAX_COLORS, "colorAttachmentCount-00845",
                "colorAttachmentCount must be at most %d", TSR_MAX_COLORS);
    const uint32_t most_inputs = judge->device->physical_device->properties.maxPerStageDescriptorInputAttachments;
    tsr_require(judge, info->inputAttachmentCount <= most_inputs, "inputAttachmentCount-12293",
                "inputAttachmentCount must be at most %u", most_inputs);
    tsr_require(judge, info->pInputAttachments || !info->inputAttachmentCount, "pInputAttachments-parameter",
                "pInputAttachments must not be NULL");
    tsr_require(judge, info->pColorAttachments || !info->colorAttachmentCount, "pColorAttachments-parameter",
                "pColorAttachments must not be NULL");
    tsr_require(judge, info->pPreserveAttachments || !info->preserveAttachmentCount, "pPreserveAttachments-parameter",
                "pPreserveAttachments must not be NULL");
    tsr_require(judge, !info->viewMask || judge->device->features.multiview, "multiview-06558 -",
                "viewMask must be 0 without the multiview feature");
    tsr_require(judge, !(info->viewMask >> TSR_MAX_VIEWS), "viewMask-06706 -", "viewMask must have no view from %d on",
                TSR_MAX_VIEWS);
    tsr_require(judge, !(info->flags & VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT) || !has_successor(subpass),
                "flags-04909 flags-03343", "no other subpass may depend on a custom resolve");
    judge_samples(judge, subpass);
    for (uint32_t i = 0; info->pPreserveAttachments && i < info->preserveAttachmentCount; i++)
        judge_preserved(judge, subpass, i);
    for (uint32_t list = 0; list < LIST_COUNT; list++) {
        for (uint32_t i = 0; i < subpass->lists[list].count; i++)
            judge_reference(judge, subpass, list, i);
    }
    judge_depth_stencil_resolve(judge, subpass);
}

bool tsr_check_render_pass(struct tsr_device *device, const VkRenderPassCreateInfo2 *info, bool is_version_one)
{
    if (!tsr_settings_find_faults(device->settings))
        return true;
    struct tsr_judge judge = {device, is_version_one, .is_valid = true};
    for (uint32_t i = 0; i < info->attachmentCount; i++) {
        (void)snprintf(judge.member, sizeof judge.member, "pAttachments[%u]", i);
        judge_attachment(&judge, &info->pAttachments[i]);
    }
    for (uint32_t i = 0; i < info->subpassCount; i++) {
        const struct subpass subpass = subpass_at(info, i);
        judge_subpass(&judge, &subpass);
    }
    return judge.is_valid || device->settings->check == TSR_CHECK_OFF;
}
