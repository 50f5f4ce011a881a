#include "jit/image/ycbcr.h"

#include <string.h>

void tsr_sample_ycbcr(struct tsr_image_arguments *arguments, const struct tsr_texture *texture,
                      const struct tsr_sampler *sampler, struct tsr_thread *thread, tsr_image_routine *routine)
{
    const struct tsr_ycbcr_view *view = texture->ycbcr;
    float coordinates[2][TSR_LANES], sampled[4][TSR_LANES] = {0};
    memcpy(coordinates, arguments->operands, sizeof coordinates);
    for (uint32_t i = 0; i < view->plane_count; i++) {
        const struct tsr_ycbcr_plane *plane = &view->planes[i];
        for (uint32_t axis = 0; axis < 2; axis++)
            for (uint32_t lane = 0; lane < TSR_LANES; lane++)
                arguments->operands[axis][lane] = coordinates[axis][lane] + plane->shift[axis];
        routine(arguments, &plane->texture, sampler, thread, (void *)routine);
        for (uint32_t j = 0; j < 4; j++)
            if (plane->sources[j] >= 0)
                memcpy(sampled[j], arguments->result[plane->sources[j]], sizeof sampled[j]);
    }
    for (uint32_t i = 0; i < 4; i++) {
        const float *row = view->matrix[i];
        for (uint32_t lane = 0; lane < TSR_LANES; lane++)
            arguments->result[i][lane] = row[0] * sampled[0][lane] + row[1] * sampled[1][lane] +
                                         row[2] * sampled[2][lane] + row[3] * sampled[3][lane] + row[4];
    }
}
