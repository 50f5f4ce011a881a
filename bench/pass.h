/* Render passes and pipelines, from short descriptions. */
#pragma once

#include "bench/gpu.h"

enum { MAX_ATTACHMENTS = 5, MAX_SUBPASSES = 2, PUSH_CONSTANT_BYTES = 32 };

struct attachment {
    struct image image;
    VkAttachmentLoadOp load;
    VkAttachmentStoreOp store;
};

/* Each is a mask of attachments. Their aspect tells colour from depth. */
struct subpass {
    uint32_t outputs, resolves, inputs;
};

/* Both lists end at their first empty element. */
struct pass_info {
    struct attachment attachments[MAX_ATTACHMENTS];
    struct subpass subpasses[MAX_SUBPASSES];
};

struct pass {
    VkRenderPass handle;
    VkFramebuffer framebuffer;
    VkRect2D area;
    VkSampleCountFlagBits samples;
    uint32_t attachment_count;
    VkClearValue clear_values[MAX_ATTACHMENTS];
    uint32_t color_counts[MAX_SUBPASSES];
};

struct shader {
    const uint32_t *code;
    size_t size;
};

#define SHADER(array) ((struct shader){(array), sizeof(array)})

struct vertex {
    float position[3], normal[3];
};

struct pipeline_info {
    struct shader vertex, fragment;
    uint32_t subpass;
    bool vertex_buffer, blend;
    VkCompareOp depth_test; /* NEVER stands for no test */
    struct descriptor_set set;
};

struct pipeline {
    VkPipeline handle;
    VkPipelineLayout layout;
    VkPipelineBindPoint bind_point;
    VkDescriptorSet set;
};

struct pass create_pass(const struct pass_info *info);
void begin_pass(const struct pass *pass);

struct pipeline create_pipeline(const struct pass *pass, const struct pipeline_info *info);
struct pipeline create_compute_pipeline(struct shader shader, struct descriptor_set set);
void bind_pipeline(const struct pipeline *pipeline);
void push_constants(const struct pipeline *pipeline, const float values[PUSH_CONSTANT_BYTES / sizeof(float)]);
