/* Reads the fixed-function state of a graphics pipeline's create info. A pointer that Vulkan calls ignored may hold
 * anything, so the caller passes only those that count, and `dynamic` says which inner ones do. NULL keeps defaults. */
#pragma once

#include "icd/pipeline/state.h"

void tsr_default_draw_state(struct tsr_draw_state *state);

void tsr_read_vertex_input(struct tsr_draw_state *state, const VkGraphicsPipelineCreateInfo *info,
                           tsr_state_groups dynamic);
void tsr_read_rasterization(struct tsr_draw_state *state, const VkPipelineRasterizationStateCreateInfo *info);
void tsr_read_viewports(struct tsr_draw_state *state, const VkPipelineViewportStateCreateInfo *info,
                        tsr_state_groups dynamic);
void tsr_read_depth_stencil(struct tsr_draw_state *state, const VkPipelineDepthStencilStateCreateInfo *info);
void tsr_read_sample_shading(struct tsr_draw_state *state, const VkPipelineMultisampleStateCreateInfo *info);
void tsr_read_multisample(struct tsr_draw_state *state, const VkPipelineMultisampleStateCreateInfo *info,
                          tsr_state_groups dynamic);
void tsr_read_blending(struct tsr_draw_state *state, const VkPipelineColorBlendStateCreateInfo *info,
                       tsr_state_groups dynamic);
