/* What the valid-usage rules of the attachment structures share: reporting by VUID, and the table of those about
 * layouts. */
#pragma once

#include "icd/check/checker.h"

/* The structure that is being judged. */
struct tsr_judge {
    struct tsr_device *device;
    bool is_version_one;
    bool is_valid;         /* so far */
    const char *structure; /* as in its VUIDs, without a 2 */
    char member[96];       /* where the structure is, such as pSubpasses[1].pColorAttachments[0] */
};

/* Reports the rule unless it `holds`. `rule` ends its VUID; where the structure's first version has another ending,
 * that follows a space. A "-" stands for a rule that one version lacks. */
void tsr_require(struct tsr_judge *judge, bool holds, const char *rule, const char *format, ...) TSR_PRINTF(4, 5);

/* What is known about the place where a layout is given. */
enum tsr_layout_fact {
    TSR_IS_COLOR = 1 << 0,
    TSR_IS_DEPTH_STENCIL = 1 << 1,
    TSR_HAS_BOTH_ASPECTS = 1 << 2,
    TSR_HAS_ONLY_DEPTH = 1 << 3,
    TSR_HAS_ONLY_STENCIL = 1 << 4,
    TSR_HAS_STENCIL_LAYOUT = 1 << 5,
    TSR_LACKS_STENCIL_LAYOUT = 1 << 6,
    TSR_LOADS = 1 << 7,
    TSR_LOADS_STENCIL = 1 << 8,
    /* These come from the device. */
    TSR_LACKS_SEPARATE_LAYOUTS = 1 << 9,
    TSR_LACKS_SYNCHRONIZATION_2 = 1 << 10,
    TSR_LACKS_FEEDBACK_LAYOUT = 1 << 11,
    TSR_LACKS_LOCAL_READ = 1 << 12,
};

/* The places where the structures give a layout. */
enum tsr_layout_member {
    TSR_INITIAL_LAYOUT,
    TSR_FINAL_LAYOUT,
    TSR_REFERENCE_LAYOUT,
    TSR_INPUT_LAYOUT,
    TSR_COLOR_LAYOUT,
    TSR_RESOLVE_LAYOUT,
    TSR_DEPTH_STENCIL_LAYOUT,
    TSR_RENDERING_LAYOUT,
    TSR_RENDERING_RESOLVE_LAYOUT,
};

/* `facts` has bits of enum tsr_layout_fact. */
void tsr_judge_layout(struct tsr_judge *judge, enum tsr_layout_member member, VkImageLayout layout, uint32_t facts);

/* The implicit rules: sType, the types in the pNext chain, which `allowed` lists up to a 0, and the ops. */
void tsr_judge_chain(struct tsr_judge *judge, const void *structure, VkStructureType type,
                     const VkStructureType *allowed);
void tsr_judge_ops(struct tsr_judge *judge, VkAttachmentLoadOp load, VkAttachmentStoreOp store, bool of_stencil);
