/* Graphics state in the groups that Vulkan sets together. One table says which fields make a group and which part of a
 * pipeline holds it, so linking libraries and applying dynamic state are the same copy. */
#pragma once

#include "icd/pass/attachment_map.h"
#include "rasterizer/draw.h"

/* All that a pipeline or a vkCmdSet command can set. */
struct tsr_draw_state {
    struct tsr_graphics_state graphics; /* its `colors` are made by tsr_draw_state_finish */
    uint32_t strides[TSR_MAX_LOCATIONS];
    VkBool32 blend_enables[TSR_MAX_COLORS], write_enables[TSR_MAX_COLORS];
    VkColorComponentFlags write_masks[TSR_MAX_COLORS];
    VkColorBlendEquationEXT blend_equations[TSR_MAX_COLORS];
    VkImageAspectFlags feedback_aspects; /* those with a declared feedback loop */
    uint32_t patch_control_points;
    bool clip_follows_clamp; /* depth clipping was not given, so it is on where clamping is off */
};

/* Some bytes of a tsr_draw_state. */
struct tsr_state_field {
    uint16_t offset, size;
};

#define TSR_STATE_FIELD(field)                                                                 \
    {                                                                                          \
        offsetof(struct tsr_draw_state, field), sizeof(((struct tsr_draw_state *)NULL)->field) \
    }
/* The ops come first in a VkStencilOpState, and make a group without its masks and reference. */
#define TSR_STENCIL_OPS_SIZE offsetof(VkStencilOpState, compareMask)

enum tsr_pipeline_part {
    TSR_PART_VERTEX_INPUT = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT,
    TSR_PART_GEOMETRY = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT,
    TSR_PART_FRAGMENT = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT,
    TSR_PART_OUTPUT = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT,
    TSR_ALL_PARTS = TSR_PART_VERTEX_INPUT | TSR_PART_GEOMETRY | TSR_PART_FRAGMENT | TSR_PART_OUTPUT,
};

/* A bit for each group. */
typedef uint64_t tsr_state_groups;

/* 0 for state that Tessera does not have. */
tsr_state_groups tsr_state_group(VkDynamicState name);
tsr_state_groups tsr_state_groups_of_parts(uint32_t parts);
/* Whether compiled code depends on one of these. */
bool tsr_state_groups_change_code(tsr_state_groups groups);

/* Copies the fields of those groups, and no others. */
void tsr_draw_state_copy(struct tsr_draw_state *target, const struct tsr_draw_state *source, tsr_state_groups groups);

/* Completes `graphics`. Tests and writes are off for the outputs that have no bit in `outputs`. */
void tsr_draw_state_finish(struct tsr_draw_state *state, const struct tsr_location_map *locations, uint32_t outputs);

/* These ignore an index beyond the limits. */
void tsr_set_vertex_binding(struct tsr_draw_state *state, uint32_t binding, uint32_t stride, VkVertexInputRate rate,
                            uint32_t divisor);
void tsr_set_vertex_attribute(struct tsr_draw_state *state, uint32_t location, uint32_t binding, VkFormat format,
                              uint32_t offset);
