/* Which shader outputs and inputs meet which attachments. Only dynamic rendering can change the defaults. */
#pragma once

#include "icd/pass/render_pass.h"
#include "jit/shader.h"

struct tsr_location_map {
    uint8_t locations[TSR_MAX_COLORS]; /* by colour attachment; may be TSR_NO_LOCATION */
};

struct tsr_input_map {
    uint32_t indices[TSR_OUTPUT_COUNT]; /* by output; TSR_NO_INPUT_INDEX matches an input without an index */
};

/* A NULL `info` gives the default. */
struct tsr_location_map tsr_location_map(const VkRenderingAttachmentLocationInfo *info);
struct tsr_input_map tsr_input_map(const VkRenderingInputAttachmentIndexInfo *info);

/* The output that a shader's input reads, among those with a bit in `present`; TSR_OUTPUT_COUNT if there is none. */
uint32_t tsr_mapped_output(const struct tsr_input_map *map, uint32_t present, struct tsr_shader_input_attachment input);

/* The aspect of a subpass's input attachment that a shader's input reads. */
enum tsr_aspect_index tsr_input_aspect(const struct tsr_input *attachment, struct tsr_shader_input_attachment input);
