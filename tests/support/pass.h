/* What the harness's files on passes and pipelines share. */
#pragma once

#include "tests/support/gpu.h"

/* Up to the last reference that is set. */
static inline uint32_t gpu_ref_count(const uint32_t refs[GPU_MAX_COLORS])
{
    uint32_t count = GPU_MAX_COLORS;
    while (count && !refs[count - 1])
        count--;
    return count;
}

static inline const struct gpu_attachment *gpu_attachment_of(const struct gpu_pass *pass, uint32_t ref)
{
    return ref ? &pass->info.attachments[ref - 1] : NULL;
}

/* Bit i is set if the subpass uses attachment i. */
uint32_t gpu_used_attachments(const struct gpu_subpass *subpass);
void gpu_create_render_pass(struct gpu *gpu, struct gpu_pass *pass);

/* The same pass through vkCreateRenderPass. Its subpasses must have no pNext. */
VkResult gpu_create_version_1(struct gpu *gpu, const VkRenderPassCreateInfo2 *wide, VkRenderPass *handle);
