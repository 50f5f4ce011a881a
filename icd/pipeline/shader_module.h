/* VkShaderModule. */
#pragma once

#include "icd/device.h"
#include "jit/shader.h"

/* A reference to the shader of a stage, whose code is in a module or in its pNext chain. */
VkResult tsr_stage_shader(struct tsr_device *device, const VkPipelineShaderStageCreateInfo *stage,
                          struct tsr_shader **shader);
