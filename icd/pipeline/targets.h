/* What a graphics pipeline is told about its attachments, by a render pass or for dynamic rendering. */
#pragma once

#include "icd/pass/attachment_map.h"
#include "rasterizer/draw.h"

struct tsr_pipeline_targets {
    /* From the output part */
    uint32_t outputs; /* a bit for each that the pipeline has a format for */
    struct tsr_location_map locations;
    bool dither;
    bool is_dynamic_custom_resolve;

    /* From the fragment part */
    bool has_input_formats; /* else they follow from the map and the outputs */
    struct tsr_input_map input_map;

    struct tsr_target_formats formats; /* `inputs` come from the fragment part, the rest from the output part */
};

/* Each reads one part from the create info. */
void tsr_targets_read_outputs(struct tsr_pipeline_targets *targets, const VkGraphicsPipelineCreateInfo *info,
                              VkPipelineCreateFlags2 flags);
void tsr_targets_read_inputs(struct tsr_pipeline_targets *targets, const VkGraphicsPipelineCreateInfo *info,
                             const struct tsr_shader *fragment_shader);

/* Copies the given parts from a library. */
void tsr_targets_link(struct tsr_pipeline_targets *targets, const struct tsr_pipeline_targets *library, uint32_t parts);

/* Fills in the formats of dynamic rendering's input attachments. False if only a pass can tell. */
bool tsr_targets_finish(struct tsr_pipeline_targets *targets, const struct tsr_graphics_state *state);
