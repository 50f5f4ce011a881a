/* Ways to record a pass that struct gpu_pass_info has no fields for. */
#pragma once

#include "tests/support/attachment_kinds.h"

/* Sends the harness's commands to a new secondary command buffer, and returns the buffer that they went to before.
 * With a pass, it continues the current subpass and has its viewport and scissor. */
VkCommandBuffer begin_secondary(struct gpu *gpu, const struct gpu_pass *pass, VkCommandBufferInheritanceInfo inherited);
/* Ends the secondary buffer and has `outer` execute it. */
void end_secondary(struct gpu *gpu, VkCommandBuffer outer);

void set_viewport(struct gpu *gpu, const struct gpu_pass *pass);

/* Loaded and stored, in the GENERAL layout. */
VkRenderingAttachmentInfo rendering_attachment_of(const struct gpu_image *image);
/* Begins dynamic rendering to the area of `pass`, with one layer. */
void begin_rendering_with(struct gpu *gpu, const struct gpu_pass *pass, VkRenderingInfo info);

/* A barrier inside a pass, between its framebuffer-space stages. */
void attachment_barrier(struct gpu *gpu, VkDependencyFlags flags);

/* A cmocka fixture like gpu_setup, with Vulkan 1.4 and the extensions of its time. */
int gpu_setup_newest(void **state);
