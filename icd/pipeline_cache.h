/* VkPipelineCache: the optimised code of the shaders that were used with it, draw-time variants included. */
#pragma once

#include <stdbool.h>
#include <vulkan/vulkan_core.h>

struct tsr_shader;

/* Call for each shader of a new pipeline. A null handle is fine, and nothing needs releasing. Returns whether the cache
 * knew the shader already. */
bool tsr_pipeline_cache_add_shader(VkPipelineCache handle, const struct tsr_shader *shader);
/* The same answer, without adding. */
bool tsr_pipeline_cache_has_shader(VkPipelineCache handle, const struct tsr_shader *shader);
