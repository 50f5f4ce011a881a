/* VkRenderPass. Both of its versions and dynamic rendering are first brought to this one description. */
#pragma once

#include "base/arena.h"
#include "icd/object.h"
#include "jit/abi.h"

/* A colour attachment has only a TSR_MAIN_ASPECT; for the others that is depth. */
enum tsr_aspect_index { TSR_MAIN_ASPECT, TSR_STENCIL_ASPECT, TSR_ASPECT_COUNT };

/* What happens to one aspect at its first and its last use. */
struct tsr_aspect_ops {
    VkAttachmentLoadOp load;
    VkAttachmentStoreOp store;
    VkImageLayout initial_layout, final_layout;
};

struct tsr_attachment {
    VkFormat format;
    VkImageAspectFlags aspects; /* those that the pass knows of */
    uint32_t samples;
    bool may_alias;
    bool has_feedback;            /* by VkAttachmentFeedbackLoopInfoEXT */
    bool skips_transfer_function; /* when it is resolved to */
    struct tsr_aspect_ops ops[TSR_ASPECT_COUNT];
};

/* One aspect of an attachment, or VK_ATTACHMENT_UNUSED, in a subpass. */
struct tsr_reference {
    uint32_t attachment;
    VkImageLayout layout;
};

/* A subpass has an output for each colour, then these two. */
enum { TSR_DEPTH_OUTPUT = TSR_MAX_COLORS, TSR_STENCIL_OUTPUT, TSR_OUTPUT_COUNT };

/* A place that draws write, and where the end of the subpass resolves it to. */
struct tsr_output {
    struct tsr_reference target, resolve;
    VkResolveModeFlagBits resolve_mode; /* also of the implicit resolve to a single-sampled target */
};

struct tsr_input {
    struct tsr_reference aspects[TSR_ASPECT_COUNT];
};

/* The width of tsr_subpass_description.predecessors. */
#define TSR_MAX_DEPENDENT_SUBPASSES 64

struct tsr_subpass_description {
    uint32_t view_mask;
    uint32_t color_count, input_count, preserve_count;
    struct tsr_output outputs[TSR_OUTPUT_COUNT];
    /* By input attachment index. Dynamic rendering has one for each output, and a map from indices to these. */
    struct tsr_input *inputs;
    const uint32_t *preserved;
    uint32_t implicit_samples; /* of multisampled rendering to single-sampled attachments; 0 without it */
    bool dither, is_custom_resolve;
    bool has_global_dependency; /* one that is not confined to a pixel of a view */
    uint64_t predecessors;      /* the subpasses below TSR_MAX_DEPENDENT_SUBPASSES that it depends on directly */
    VkSubpassMergeStatusEXT merge;
};

/* A pass without its images. */
struct tsr_pass_description {
    bool is_dynamic;
    uint32_t attachment_count, subpass_count;
    struct tsr_attachment *attachments;
    struct tsr_subpass_description *subpasses;
};

struct tsr_render_pass {
    struct tsr_object base;
    struct tsr_pass_description description;
    VkAllocationCallbacks allocator_copy;
    struct tsr_arena arena;
};

TSR_DEFINE_HANDLE(tsr_render_pass, VkRenderPass)

static inline enum tsr_aspect_index tsr_output_aspect(uint32_t output)
{
    return output == TSR_STENCIL_OUTPUT ? TSR_STENCIL_ASPECT : TSR_MAIN_ASPECT;
}

static inline VkImageAspectFlags tsr_output_aspect_bit(uint32_t output)
{
    if (output < TSR_DEPTH_OUTPUT)
        return VK_IMAGE_ASPECT_COLOR_BIT;
    return output == TSR_DEPTH_OUTPUT ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_STENCIL_BIT;
}

/* The aspect's bit, or 0 if the attachment lacks it. */
static inline VkImageAspectFlags tsr_attachment_aspect(const struct tsr_attachment *attachment,
                                                       enum tsr_aspect_index aspect)
{
    VkImageAspectFlags stencil = VK_IMAGE_ASPECT_STENCIL_BIT;
    return attachment->aspects & (aspect == TSR_STENCIL_ASPECT ? stencil : ~stencil);
}

/* `info` may stand for a VkRenderPassCreateInfo, whose rules have other names. */
VkResult tsr_create_render_pass(struct tsr_device *device, const VkRenderPassCreateInfo2 *info, bool is_version_one,
                                const VkAllocationCallbacks *allocator, VkRenderPass *handle);

/* Marks every output as unused. */
void tsr_subpass_description_init(struct tsr_subpass_description *subpass);

/* Whether a dependency only orders accesses to the same pixel of the same view, which one tile visit does anyway. */
bool tsr_dependency_is_local(VkDependencyFlags flags, VkPipelineStageFlags2 later_stages, bool multiview);

/* Whether a subpass that has the aspect in this layout may not write it. */
bool tsr_layout_is_read_only(VkImageLayout layout, enum tsr_aspect_index aspect);
