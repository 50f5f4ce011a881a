/* How the driver tells the checks what it does. They exist if TESSERA_CHECK, TESSERA_CAPTURE or
 * TESSERA_UNDEFINED=poison is set. Otherwise tsr_device.checker and tsr_image.tracking are NULL, and each of these
 * returns at once, except where it says that the caller must look. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <vulkan/vulkan_core.h>

struct tsr_binding;
struct tsr_descriptor_set;
struct tsr_device;
struct tsr_executor;
struct tsr_image;
struct tsr_image_view;
struct tsr_lowered_pass;
struct tsr_memory;
struct tsr_pass_report;
struct tsr_plan;
struct tsr_set_binding;
struct tsr_subresource;
struct tsr_tracked_plane;

/* ---- Objects ---- */

VkResult tsr_checker_create(struct tsr_device *device);
void tsr_checker_destroy(struct tsr_device *device);

void tsr_check_new_memory(const struct tsr_memory *memory);
void tsr_check_free_memory(const struct tsr_memory *memory);
/* After a plane is bound. An alias of a swapchain's image shares its contents without VK_IMAGE_CREATE_ALIAS_BIT. */
VkResult tsr_check_bind_image(struct tsr_image *image, uint32_t plane, bool is_swapchain_alias);
void tsr_check_destroy_image(struct tsr_image *image);

/* What the checks keep in an image view. */
struct tsr_view_tracking {
    struct tsr_tracked_plane *plane;          /* NULL if the view is of blocks */
    struct tsr_subresource *only_subresource; /* of that plane, if the view has no other */
    _Atomic uint32_t described_layouts;       /* by tsr_layout_bit: all that its descriptors were ever written with */
    _Atomic VkImageLayout fitting_layout;     /* the last that was found to match one of them */
};

void tsr_check_new_view(struct tsr_image_view *view);
/* A descriptor is written; a null one has no view. The caller must look whether there is a checker. */
void tsr_check_describe_view(struct tsr_image_view *view, VkImageLayout layout);

/* ---- Valid usage. False, after a report, if the call must not go on. ---- */

bool tsr_check_render_pass(struct tsr_device *device, const VkRenderPassCreateInfo2 *info, bool is_version_one);
bool tsr_check_rendering(struct tsr_device *device, const VkRenderingInfo *info);

/* ---- Commands outside a pass, before they run ---- */

void tsr_check_begin_submission(struct tsr_device *device);
void tsr_check_end_submission(struct tsr_device *device);
void tsr_check_event_wait(struct tsr_device *device);

/* Says which command it is. A host command may come from any thread. */
struct tsr_call {
    const char *command;
    bool on_host;
};

/* The same as in a copy command. With an extent of zero it is the whole of each subresource. */
struct tsr_image_region {
    const struct tsr_image *image;
    VkImageLayout layout;
    VkImageSubresourceLayers subresource;
    VkOffset3D offset;
    VkExtent3D extent;
};

void tsr_check_transition(struct tsr_call call, const VkImageMemoryBarrier2 *barrier);
void tsr_check_write(struct tsr_call call, struct tsr_image_region target);
/* `target` is where the first texel goes. */
void tsr_check_readback(struct tsr_call call, struct tsr_image_region source, const void *target);
/* It spoils the images in the same memory. */
void tsr_check_buffer_write(struct tsr_device *device, const char *command, const void *start, size_t size);
/* Also a resolve. The source gives the extent. */
void tsr_check_copy(struct tsr_call call, struct tsr_image_region target, struct tsr_image_region source,
                    bool sample_zero_only);
/* Only the images and layouts of `target` and `source` count. */
void tsr_check_blit(struct tsr_image_region target, struct tsr_image_region source, const VkImageBlit2 *region,
                    VkFilter filter);
void tsr_check_present(const struct tsr_image *image);

/* ---- Passes and dispatches. The caller must look whether there is a checker. ---- */

/* Replaces the plan with one that lets the checks watch. */
VkResult tsr_check_begin_pass(struct tsr_executor *executor, const struct tsr_lowered_pass *lowered,
                              const struct tsr_plan **plan);
/* After the rasterizer has gone on. */
VkResult tsr_check_next_subpass(struct tsr_executor *executor);
void tsr_check_end_pass(struct tsr_executor *executor, const struct tsr_pass_report *report);
void tsr_check_clear(struct tsr_executor *executor, uint32_t plane, const VkClearRect *rects, uint32_t count);
/* When the state of a draw is complete. */
void tsr_check_draw_state(struct tsr_executor *executor);
/* These come before the bindings are built. */
VkResult tsr_check_draw(struct tsr_executor *executor, const char *command);
VkResult tsr_check_begin_dispatch(struct tsr_executor *executor);
void tsr_check_end_dispatch(struct tsr_executor *executor);
/* May point `binding` at other descriptors, through which the checks hear of each texel. */
VkResult tsr_check_binding(struct tsr_executor *executor, struct tsr_binding *binding,
                           const struct tsr_descriptor_set *set, const struct tsr_set_binding *place);
