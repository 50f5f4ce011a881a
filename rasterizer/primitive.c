#include "rasterizer/primitive.h"

#include <math.h>

#define EXPONENT_MASK 0x7f800000

float tsr_depth_bias(const struct tsr_depth_bias *bias, const struct tsr_primitive *primitive,
                     const struct tsr_screen_vertex *vertices, uint32_t count)
{
    float constant = bias->constant;
    if (bias->is_float) {
        uint32_t exponent = 0;
        for (uint32_t i = 0; i < count; i++)
            exponent = TSR_MAX(exponent, tsr_float_bits(vertices[i].values[TSR_DEPTH]) & EXPONENT_MASK);
        constant *= tsr_bits_float(exponent) * 0x1p-23F;
    }
    float slope = TSR_MAX(fabsf(primitive->dx[TSR_DEPTH]), fabsf(primitive->dy[TSR_DEPTH]));
    float offset = slope * bias->slope + constant;
    if (bias->clamp > 0)
        return TSR_MIN(offset, bias->clamp);
    return bias->clamp < 0 ? TSR_MAX(offset, bias->clamp) : offset;
}
