/* Tells the plan's observer what draws do to tile memory. */
#pragma once

#include "rasterizer/tiles/shade.h"

/* For tsr_fragment_job.observe, where the job is that of a struct tsr_shading. */
void tsr_observe_access(struct tsr_fragment_job *job, const struct tsr_stamp *stamp, enum tsr_access access,
                        enum tsr_target target, const uint32_t *samples);
/* Reports all that the batch covers as written. */
void tsr_observe_coverage(const struct tsr_shading *shading);
