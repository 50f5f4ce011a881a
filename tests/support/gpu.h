/* The harness of the tests that drive a driver through the Vulkan loader. Any failure, and any error from the Khronos
 * validation layer, fails the running cmocka test. TSR_TEST_VALIDATION=0 leaves the layer out.
 *
 * The device owns all that these functions return, until gpu_release or gpu_close. Zero is the default of every field
 * of a description. `commands` is always recording, and images rest in the GENERAL layout. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <pthread.h>
#include <vulkan/vulkan_core.h>

#include "base/util.h"

#define assert_vk(call) assert_int_equal(call, VK_SUCCESS)

/* An entry point that an old loader does not export: GPU_FUNCTION(gpu, vkCmdPushDescriptorSetKHR)(...). */
#define GPU_FUNCTION(gpu, name) ((PFN_##name)gpu_function(gpu, #name))

/* ---- The device ---- */

struct gpu_options {
    const char *settings; /* such as "TESSERA_THREADS=2;TESSERA_CHECK=warn" */
    bool invalid_usage;   /* the test breaks the API's rules on purpose, so there is no validation */
    bool newest;          /* it needs Vulkan 1.4 or an extension from after 2022, so an old layer is left out */
    bool robust;          /* the robust access features, which are the only ones that are otherwise off */
};

/* A message from Tessera to the debug messenger. */
struct gpu_report {
    char name[128];
    char text[2048];
};

#define GPU_MAX_REPORTS 16

struct gpu {
    VkInstance instance;
    VkPhysicalDevice physical_device;
    VkDevice device;
    VkQueue queue;
    VkCommandPool pool;
    VkCommandBuffer commands;

    /* A test that expects reports sets the count back to 0: one that is left fails gpu_release. */
    uint32_t report_count;
    struct gpu_report reports[GPU_MAX_REPORTS];

    pthread_mutex_t message_lock;
    uint32_t validation_errors;
    VkDebugUtilsMessengerEXT messenger;
    struct gpu_owned *owned;
};

struct gpu *gpu_open(const struct gpu_options *options); /* NULL for the defaults */
void gpu_close(struct gpu *gpu);
/* cmocka fixtures that keep a default device in *state. Opening one is slow, so share it in a group of tests. */
int gpu_setup(void **state);
int gpu_teardown(void **state);

/* Runs the commands, waits for them, and starts recording anew. */
void gpu_submit(struct gpu *gpu);
VkResult gpu_try_submit(struct gpu *gpu);
/* Submits, then destroys everything that the device owns. */
void gpu_release(struct gpu *gpu);

PFN_vkVoidFunction gpu_function(const struct gpu *gpu, const char *name);
void *gpu_alloc(struct gpu *gpu, size_t size); /* zeroed */
/* Hands over an object that the test made itself: gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, sampler). */
void gpu_own(struct gpu *gpu, VkObjectType type, void *handle);
void gpu_name(struct gpu *gpu, VkObjectType type, void *handle, const char *name);
/* Another command buffer, not yet begun. */
VkCommandBuffer gpu_command_buffer(struct gpu *gpu, VkCommandBufferLevel level);

/* ---- Buffers and images ---- */

/* Mapped, with every usage. */
struct gpu_buffer {
    VkBuffer handle;
    VkDeviceMemory memory;
    void *data;
};

struct gpu_buffer gpu_buffer(struct gpu *gpu, const void *data, size_t size); /* NULL data gives zeros */

struct gpu_image_info {
    VkFormat format;                         /* R8G8B8A8_UNORM */
    uint32_t width, height;                  /* required */
    uint32_t depth, levels, layers, samples; /* 1; a depth makes it 3D */
    VkImageUsageFlags usage;                 /* all the usual ones that the format allows */
    VkImageCreateFlags flags;
    bool linear, one_dimensional;
    bool transient; /* an attachment in lazily allocated memory */
    bool without_view;
    bool stay_undefined;  /* no transition to GENERAL */
    VkDeviceMemory alias; /* memory to bind at offset 0, instead of its own */
    const char *name;
    const void *next;
};

struct gpu_image {
    VkImage handle;
    VkImageView view; /* of everything */
    VkDeviceMemory memory;
    VkImageAspectFlags aspects;
    struct gpu_image_info info; /* with the defaults filled in */
};

/* The first aspect (colour or depth), level 0, layer 0 unless it says otherwise. */
struct gpu_subresource {
    VkImageAspectFlags aspect;
    uint32_t level, layer;
};

struct gpu_image *gpu_image(struct gpu *gpu, struct gpu_image_info info);
/* A 2D or 2D array view of one level. Format and aspects may be 0. */
VkImageView gpu_view(struct gpu *gpu, const struct gpu_image *image, VkFormat format, struct gpu_subresource first,
                     uint32_t layers);
VkSampler gpu_sampler(struct gpu *gpu, VkFilter filter); /* clamps to the edge */

/* Orders everything before it against everything after it, the host included. */
void gpu_barrier(struct gpu *gpu);
/* A NULL range is the whole image. */
void gpu_transition(struct gpu *gpu, const struct gpu_image *image, const VkImageSubresourceRange *range,
                    VkImageLayout from, VkImageLayout to);
/* Clears every aspect, level and layer. */
void gpu_clear(struct gpu *gpu, const struct gpu_image *image, VkClearValue value);
/* Texels are tightly packed, as in a buffer copy. Reading submits the commands. */
void gpu_write(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where, const void *texels);
void *gpu_read(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where);
size_t gpu_texel_size(const struct gpu_image *image, VkImageAspectFlags aspect);

/* Reads the subresource, and expects one value inside the rectangle and one outside it, exactly as the format holds
 * them. NULL expects nothing. Depth is float32[0], stencil uint32[0]. */
void gpu_expect(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where, VkRect2D rect,
                const VkClearColorValue *inside, const VkClearColorValue *outside);
void gpu_expect_all(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where,
                    VkClearColorValue value);

static inline bool gpu_rect_has(VkRect2D rect, uint32_t x, uint32_t y)
{
    return x - (uint32_t)rect.offset.x < rect.extent.width && y - (uint32_t)rect.offset.y < rect.extent.height;
}

/* ---- Passes ---- */

#define GPU_MAX_ATTACHMENTS 8
#define GPU_MAX_SUBPASSES 4
#define GPU_MAX_COLORS 4
/* How a subpass names an attachment, so that 0 is none. */
#define GPU_REF(index) ((index) + 1)

/* With dynamic rendering each subpass is a rendering of its own, and has no input attachments. */
enum gpu_api { GPU_RENDER_PASS_2, GPU_DYNAMIC_RENDERING, GPU_RENDER_PASS_1, GPU_API_COUNT };

struct gpu_attachment {
    const struct gpu_image *image;
    VkImageView view; /* the image's */
    VkFormat format;  /* the image's */
    VkAttachmentLoadOp load, stencil_load;
    VkAttachmentStoreOp store, stencil_store;
    VkClearValue clear;
    VkImageLayout layout; /* GENERAL; the initial and final one too */
    bool from_undefined;  /* the initial layout is UNDEFINED */
    VkAttachmentDescriptionFlags flags;
};

struct gpu_subpass {
    uint32_t colors[GPU_MAX_COLORS], resolves[GPU_MAX_COLORS], inputs[GPU_MAX_COLORS];
    uint32_t depth_stencil, depth_stencil_resolve;
    VkResolveModeFlagBits depth_mode, stencil_mode;
    uint32_t view_mask;
    bool not_by_region;     /* its dependency on the subpasses before it */
    uint32_t not_preserved; /* bit i: attachment i, which it does not use, is not preserved either */
    VkSubpassDescriptionFlags flags;
    const void *next; /* of VkSubpassDescription2 or VkRenderingInfo */
};

struct gpu_pass_info {
    enum gpu_api api;
    struct gpu_attachment attachments[GPU_MAX_ATTACHMENTS];
    uint32_t subpass_count; /* 0: one subpass that draws to every attachment */
    struct gpu_subpass subpasses[GPU_MAX_SUBPASSES];
    VkExtent2D extent; /* the first image's */
    VkRect2D area;     /* all of the extent */
    uint32_t layers;   /* 1 */
    bool secondary;    /* its contents come from secondary command buffers */
};

struct gpu_pass {
    struct gpu_pass_info info; /* with the defaults filled in */
    uint32_t attachment_count;
    uint32_t subpass; /* the one being recorded */
    VkRenderPass handle;
    VkFramebuffer framebuffer;
};

struct gpu_pass *gpu_pass(struct gpu *gpu, const struct gpu_pass_info *info);
/* Sets the viewport to the extent and the scissor to the area. There are barriers before and after a pass. */
void gpu_begin(struct gpu *gpu, struct gpu_pass *pass);
void gpu_next(struct gpu *gpu, struct gpu_pass *pass);
void gpu_end(struct gpu *gpu, struct gpu_pass *pass);

/* ---- Pipelines ---- */

struct gpu_shader {
    const uint32_t *words;
    size_t size;
    const VkSpecializationInfo *constants;
};

/* From the array that "tests/shaders/NAME.STAGE.h" defines. */
#define GPU_SHADER(array) ((struct gpu_shader){array, sizeof(array), NULL})

struct gpu_binding {
    VkDescriptorType type;
    VkBuffer buffer;
    VkImageView view;
    VkSampler sampler;
    bool immutable_sampler, partially_bound;
    VkBufferView texels;
    VkImageLayout layout; /* GENERAL */
};

/* Set 0, with binding i from bindings[i], and 128 bytes of push constants for all stages. */
struct gpu_layout {
    VkDescriptorSetLayout set_layout;
    VkDescriptorSet set;
    VkPipelineLayout handle;
};

struct gpu_pipeline {
    VkPipeline handle;
    VkPipelineBindPoint bind_point;
    struct gpu_layout layout;
};

/* The state of a graphics pipeline, to be edited between gpu_graphics_defaults and gpu_graphics. It points into itself.
 * The defaults: a triangle list, no vertex input, culling, tests or blending, a dynamic viewport and scissor, and a
 * vertex shader whose three vertices cover the viewport, with `vec2 uv` from 0 to 1 at location 0. */
struct gpu_graphics_state {
    struct gpu_shader vertex, geometry, fragment;
    struct gpu_layout layout; /* one without bindings */
    VkPipelineVertexInputStateCreateInfo vertex_input;
    VkPipelineInputAssemblyStateCreateInfo assembly;
    VkPipelineViewportStateCreateInfo viewport;
    VkPipelineRasterizationStateCreateInfo rasterization;
    VkPipelineMultisampleStateCreateInfo multisample;
    VkPipelineDepthStencilStateCreateInfo depth_stencil;
    VkPipelineColorBlendAttachmentState blends[GPU_MAX_COLORS];
    VkPipelineColorBlendStateCreateInfo blend;
    VkDynamicState dynamic_states[32];
    VkPipelineDynamicStateCreateInfo dynamic;
    VkFormat color_formats[GPU_MAX_COLORS];
    VkPipelineRenderingCreateInfo rendering;
    VkPipelineCache cache;
    VkGraphicsPipelineCreateInfo info;
};

VkShaderModule gpu_shader_module(struct gpu *gpu, struct gpu_shader shader);
struct gpu_layout gpu_layout(struct gpu *gpu, const struct gpu_binding *bindings, uint32_t count);
/* For the subpass that is being recorded, or the first if the pass has not begun. */
void gpu_graphics_defaults(struct gpu_graphics_state *state, const struct gpu_pass *pass);
struct gpu_pipeline gpu_graphics(struct gpu *gpu, const struct gpu_graphics_state *state);
struct gpu_pipeline gpu_compute(struct gpu *gpu, struct gpu_shader shader, struct gpu_layout layout);
/* Binds the pipeline and its set, and pushes the constants, which may be NULL. */
void gpu_bind(struct gpu *gpu, struct gpu_pipeline pipeline, const void *constants, uint32_t size);
/* Makes and binds a compute pipeline, dispatches, and records a barrier. */
void gpu_dispatch(struct gpu *gpu, struct gpu_shader shader, struct gpu_layout layout, VkExtent3D groups);

/* A draw of one flat colour, depth and stencil value. */
struct gpu_paint {
    VkRect2D rect;   /* the scissor; the render area */
    uint32_t target; /* which colour attachment of the subpass */
    VkClearColorValue color;
    VkColorComponentFlags masked; /* components that it does not write */
    bool add;                     /* blends with factors of one */
    uint32_t sample_mask;         /* all */
    float depth;
    bool write_depth, write_stencil;
    VkCompareOp depth_test, stencil_test; /* 0, which is NEVER, stands for no test */
    uint32_t stencil;                     /* the reference */
    const float (*triangle)[2];           /* three corners in pixels; one that covers the extent */
};

void gpu_paint(struct gpu *gpu, const struct gpu_pass *pass, struct gpu_paint paint);
