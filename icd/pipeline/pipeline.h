/* VkPipeline: graphics, compute, or a library with some parts of a graphics pipeline. */
#pragma once

#include "icd/device.h"
#include "icd/pipeline/state.h"
#include "icd/pipeline/targets.h"

/* A compute pipeline keeps its one stage in the first place. */
#define TSR_COMPUTE_STAGE 0

struct tsr_pipeline {
    struct tsr_object base;
    struct tsr_shader *shaders[TSR_GRAPHICS_STAGE_COUNT];
    struct tsr_stage_code *code[TSR_GRAPHICS_STAGE_COUNT]; /* a draw may need other variants */

    /* Graphics only */
    uint32_t parts; /* enum tsr_pipeline_part */
    tsr_state_groups dynamic;
    struct tsr_pipeline_targets targets;
    struct tsr_draw_state state;
};

TSR_DEFINE_HANDLE(tsr_pipeline, VkPipeline)

/* The making of one pipeline. */
struct tsr_pipeline_build {
    struct tsr_device *device;
    struct tsr_pipeline *pipeline;
    VkPipelineCache cache;
    VkPipelineCreateFlags2 flags;
    const VkPipelineCreationFeedbackCreateInfo *feedback; /* optional */
    uint32_t stage_count, cached_stage_count;
};

/* Puts the shader of the create info's stage number `index` in pipeline->shaders[place]. */
VkResult tsr_pipeline_add_stage(struct tsr_pipeline_build *build, const VkPipelineShaderStageCreateInfo *stage,
                                uint32_t index, uint32_t place);

/* Fills build->pipeline, which the caller destroys after a failure. */
VkResult tsr_build_graphics_pipeline(struct tsr_pipeline_build *build, const VkGraphicsPipelineCreateInfo *info);
