/* Turns a pass description and its image views into the plan that the rasterizer runs. */
#pragma once

#include "icd/pass/render_pass.h"
#include "rasterizer/plan.h"

struct tsr_image_view;

/* A set of planes. From the 64th on they share a bit, which errs toward spilling. */
typedef uint64_t tsr_plane_set;

static inline tsr_plane_set tsr_plane_bit(uint32_t plane)
{
    return plane == TSR_NO_PLANE ? 0 : UINT64_C(1) << TSR_MIN(plane, 63);
}

/* Where a plane came from. The view gives its image, level and layers; `ops` are as the application gave them. */
struct tsr_plane_origin {
    uint32_t attachment;
    VkImageAspectFlagBits aspect;
    const struct tsr_image_view *view;
    const struct tsr_aspect_ops *ops;
    bool is_implicit; /* the multisampled stand-in of a single-sampled attachment, in tile memory only */
};

/* What the executor needs of a subpass beyond the plan. */
struct tsr_lowered_subpass {
    uint32_t (*input_planes)[TSR_ASPECT_COUNT]; /* for each input of the description */
    tsr_plane_set cleared, resolved;            /* at its start, and at its end */
};

/* What a command that begins a pass gives. The arrays go by attachment, and have the description's count. */
struct tsr_pass_instance {
    const struct tsr_pass_description *description;
    const struct tsr_image_view *const *views;
    const VkClearValue *clear_values; /* read only where an op clears */
    VkRect2D area;
    uint32_t layers;
};

/* A plan, and its ties to the API's objects. */
struct tsr_lowered_pass {
    struct tsr_plan plan;
    const struct tsr_pass_description *description;
    const struct tsr_image_view *const *views; /* by attachment, unused ones too */
    const struct tsr_plane_origin *origins;    /* by plane */
    const struct tsr_lowered_subpass *subpasses;
    tsr_plane_set shader_visible; /* planes that a descriptor could also reach */
    tsr_plane_set looped;         /* those of them whose image is made for feedback loops */
    tsr_plane_set writable;       /* planes that the pass may write */
    bool has_aliases;
};

/* The result lives in the command buffer, and keeps pointers to the description and `views`. NULL without memory. */
struct tsr_lowered_pass *tsr_lower_pass(VkCommandBuffer handle, const struct tsr_pass_instance *instance);

/* Whether two surfaces can have a byte in common. */
bool tsr_surfaces_overlap(const struct tsr_surface *a, const struct tsr_surface *b);

/* The area of a pass, which a device group may override. */
VkRect2D tsr_render_area(const void *chain, VkRect2D area);

/* One aspect's part of a clear value, in the form that a plane takes. */
VkClearColorValue tsr_aspect_clear_value(const VkClearValue *value, VkImageAspectFlags aspect);
