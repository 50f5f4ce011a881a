/* From the bound state to the draw that the rasterizer takes. */
#pragma once

#include "icd/command/executor.h"

/* Rebuilds the dirty parts of executor->draw and executor->effects. A pass is open and a pipeline is bound. */
VkResult tsr_update_draw(struct tsr_executor *executor);
