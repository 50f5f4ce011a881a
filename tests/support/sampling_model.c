#include "tests/support/sampling_model.h"

#include "base/util.h"

#include <math.h>

#define TEXEL_MARGIN (1.0 / 200)
#define LOD_MARGIN (1.0 / 100)

static const int32_t no_offset[3], offsets[4][3] = {{-7, 5, 2}, {0, 1}, {3, -2}, {1, 0}};

struct sample {
    const struct sampling_model *model;
    uint32_t axes;
    bool is_cube;
    double point[3], reference;
    int32_t layer, face;
    bool is_certain;
};

/* For each face: the directions of s, of t and of the major axis. */
static const double face_vectors[6][3][3] = {
    {{0, 0, -1}, {0, -1, 0}, {1, 0, 0}}, {{0, 0, 1}, {0, -1, 0}, {-1, 0, 0}}, {{1, 0, 0}, {0, 0, 1}, {0, 1, 0}},
    {{1, 0, 0}, {0, 0, -1}, {0, -1, 0}}, {{1, 0, 0}, {0, -1, 0}, {0, 0, 1}},  {{-1, 0, 0}, {0, -1, 0}, {0, 0, -1}},
};

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static int32_t face_of(const double direction[3])
{
    int32_t best = 0;
    for (int32_t face = 1; face < 6; face++)
        if (dot(direction, face_vectors[face][2]) >= dot(direction, face_vectors[best][2]))
            best = face;
    return best;
}

static double on_face(int32_t face, const double direction[3], uint32_t axis)
{
    return dot(direction, face_vectors[face][axis]) / dot(direction, face_vectors[face][2]) / 2 + 0.5;
}

static void doubt_near_whole(struct sample *sample, double x, double margin)
{
    if (!(fabs(x - rint(x)) > margin))
        sample->is_certain = false;
}

static int32_t modulo(int32_t x, int32_t period)
{
    return (x % period + period) % period;
}

static int32_t mirror(int32_t x)
{
    return x >= 0 ? x : -(1 + x);
}

static int32_t wrap(VkSamplerAddressMode mode, int32_t i, int32_t size)
{
    switch (mode) {
    case VK_SAMPLER_ADDRESS_MODE_REPEAT:
        return modulo(i, size);
    case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
        return size - 1 - mirror(modulo(i, 2 * size) - size);
    case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE:
        return TSR_CLAMP(i, 0, size - 1);
    case VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE:
        return TSR_MIN(mirror(i), size - 1);
    default:
        return i;
    }
}

/* The direction of a texel's centre finds its place on the neighbouring face. */
static void wrap_on_cube(struct sample *sample, int32_t size, int32_t at[3])
{
    if ((at[0] < 0 || at[0] >= size) && (at[1] < 0 || at[1] >= size))
        sample->is_certain = false;
    const double(*vectors)[3] = face_vectors[sample->face];
    double direction[3];
    for (uint32_t i = 0; i < 3; i++)
        direction[i] = vectors[2][i] + vectors[0][i] * ((2.0 * at[0] + 1) / size - 1) +
                       vectors[1][i] * ((2.0 * at[1] + 1) / size - 1);
    const int32_t face = face_of(direction);
    for (uint32_t i = 0; i < 2; i++)
        at[i] = TSR_CLAMP((int32_t)(on_face(face, direction, i) * size), 0, size - 1);
    at[2] = sample->layer + face;
}

static bool passes(VkCompareOp op, double reference, double depth)
{
    if (reference == depth)
        return op & VK_COMPARE_OP_EQUAL;
    return op & (reference < depth ? VK_COMPARE_OP_LESS : VK_COMPARE_OP_GREATER);
}

static void read_texel(struct sample *sample, const struct model_level *level, const int32_t unwrapped[3],
                       double rgba[4])
{
    const struct sampling_model *model = sample->model;
    const VkSamplerAddressMode modes[] = {model->sampler.addressModeU, model->sampler.addressModeV,
                                          model->sampler.addressModeW};
    int32_t at[3] = {0, 0, sample->layer};
    bool inside = true;
    for (uint32_t i = 0; i < sample->axes; i++) {
        at[i] = sample->is_cube ? unwrapped[i] : wrap(modes[i], unwrapped[i], level->size[i]);
        inside &= sample->is_cube || (at[i] >= 0 && at[i] < level->size[i]);
    }
    if (sample->is_cube)
        wrap_on_cube(sample, level->size[0], at);
    const double *texel =
        inside ? level->texels[(at[2] * level->size[1] + at[1]) * level->size[0] + at[0]] : model->border;
    for (uint32_t i = 0; i < 4; i++)
        rgba[i] = model->format->components[i].bits ? texel[i] : i == 3;
    if (model->sampler.compareEnable)
        rgba[0] = passes(model->sampler.compareOp, sample->reference, rgba[0]);
}

struct reduction {
    double rgba[4];
    bool started;
};

static void reduce(const struct sampling_model *model, struct reduction *into, double weight, const double rgba[4])
{
    for (uint32_t i = 0; i < 4; i++) {
        double *value = &into->rgba[i];
        if (model->reduction == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE)
            *value += weight * rgba[i];
        else if (!into->started || (model->reduction == VK_SAMPLER_REDUCTION_MODE_MIN) == (rgba[i] < *value))
            *value = rgba[i];
    }
    into->started = true;
}

static void locate(struct sample *sample, const struct model_level *level, bool linear, bool has_steps,
                   const int32_t offset[3], int32_t first[3], double fractions[3])
{
    for (uint32_t i = 0; i < sample->axes; i++) {
        const double scale = sample->model->sampler.unnormalizedCoordinates ? 1 : level->size[i];
        const double u = sample->point[i] * scale + offset[i] - (linear ? 0.5 : 0);
        if (has_steps)
            doubt_near_whole(sample, u, TEXEL_MARGIN);
        first[i] = (int32_t)floor(u);
        fractions[i] = linear ? u - floor(u) : 0;
    }
}

static void filter(struct sample *sample, uint32_t index, bool linear, const int32_t offset[3], double level_weight,
                   struct reduction *into)
{
    const struct model_level *level = &sample->model->levels[index];
    int32_t first[3] = {0};
    double fractions[3] = {0};
    locate(sample, level, linear, !linear || sample->model->reduction, offset, first, fractions);
    for (uint32_t corner = 0; corner < 1U << sample->axes; corner++) {
        int32_t at[3];
        double weight = level_weight, rgba[4];
        for (uint32_t i = 0; i < 3; i++) {
            at[i] = first[i] + (int32_t)(corner >> i & 1);
            weight *= corner >> i & 1 ? fractions[i] : 1 - fractions[i];
        }
        if (weight == 0)
            continue;
        read_texel(sample, level, at, rgba);
        reduce(sample->model, into, weight, rgba);
    }
}

static double swizzled(const struct sampling_model *model, const double rgba[4], uint32_t component)
{
    const VkComponentSwizzle swizzle = model->swizzle[component];
    if (swizzle == VK_COMPONENT_SWIZZLE_IDENTITY)
        return rgba[component];
    return swizzle >= VK_COMPONENT_SWIZZLE_R ? rgba[swizzle - VK_COMPONENT_SWIZZLE_R]
                                             : swizzle == VK_COMPONENT_SWIZZLE_ONE;
}

static void gather(struct sample *sample, bool four_offsets, double result[4])
{
    static const int32_t steps[4][2] = {{0, 1}, {1, 1}, {1, 0}, {0, 0}};
    for (uint32_t i = 0; i < 4; i++) {
        int32_t at[3] = {0};
        double fractions[3], rgba[4];
        locate(sample, sample->model->levels, true, true, four_offsets ? offsets[i] : no_offset, at, fractions);
        for (uint32_t axis = 0; !four_offsets && axis < 2; axis++)
            at[axis] += steps[i][axis];
        read_texel(sample, sample->model->levels, at, rgba);
        result[i] = swizzled(sample->model, rgba, !sample->model->sampler.compareEnable);
    }
}

/* On a cube the derivative is taken numerically. */
static double base_lod(const struct sample *sample, const struct sample_request *request)
{
    const double step = 1e-7;
    double longest = 0;
    for (uint32_t side = 0; side < 2; side++) {
        double moved[3], sum = 0;
        for (uint32_t i = 0; i < 3; i++)
            moved[i] = request->point[i] + step * request->along[side][i];
        for (uint32_t i = 0; i < sample->axes; i++) {
            const double change =
                sample->is_cube ? (on_face(sample->face, moved, i) - sample->point[i]) / step : request->along[side][i];
            sum += pow(change * sample->model->levels[0].size[i], 2);
        }
        longest = fmax(longest, sqrt(sum));
    }
    return log2(longest);
}

static struct sample begin(const struct sampling_model *model, const struct sample_request *request)
{
    const VkImageViewType type = model->type;
    struct sample sample = {
        .model = model,
        .axes = type == VK_IMAGE_VIEW_TYPE_3D ? 3 : 2 - (type == VK_IMAGE_VIEW_TYPE_1D_ARRAY),
        .is_cube = type == VK_IMAGE_VIEW_TYPE_CUBE || type == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY,
        .point = {request->point[0], request->point[1], request->point[2]},
        .reference = tsr_format_is_float(model->format) ? request->reference : TSR_CLAMP(request->reference, 0, 1),
        .is_certain = true,
    };
    const int32_t stride = sample.is_cube ? 6 : 1, layers = model->levels[0].size[2] / stride;
    if (type >= VK_IMAGE_VIEW_TYPE_1D_ARRAY)
        sample.layer = stride * TSR_CLAMP((int32_t)rintf(request->point[3]), 0, layers - 1);
    if (sample.is_cube) {
        const double direction[3] = {sample.point[0], sample.point[1], sample.point[2]};
        sample.face = face_of(direction);
        for (uint32_t i = 0; i < 2; i++)
            sample.point[i] = on_face(sample.face, direction, i);
    }
    return sample;
}

bool model_sample(const struct sampling_model *model, enum sample_operation operation,
                  const struct sample_request *request, double result[4])
{
    const VkSamplerCreateInfo *sampler = &model->sampler;
    struct sample sample = begin(model, request);
    if (operation == SAMPLE_GATHER || operation == SAMPLE_GATHER_OFFSETS) {
        gather(&sample, operation == SAMPLE_GATHER_OFFSETS, result);
        return sample.is_certain;
    }
    const bool is_explicit = operation == SAMPLE_LOD || operation == SAMPLE_OFFSET;
    const double unclamped = (is_explicit ? request->lod : base_lod(&sample, request)) + sampler->mipLodBias +
                             (operation == SAMPLE_BIAS ? request->lod : 0);
    const double lod = TSR_CLAMP(unclamped, sampler->minLod, sampler->maxLod);
    double level = TSR_CLAMP(lod, 0, model->level_count - 1);
    if (sampler->mipmapMode == VK_SAMPLER_MIPMAP_MODE_NEAREST) {
        doubt_near_whole(&sample, level + 0.5, LOD_MARGIN);
        level = ceil(level + 0.5) - 1;
    }
    if (model->reduction || fabs(unclamped) < 0.5)
        doubt_near_whole(&sample, unclamped, LOD_MARGIN);
    if (operation == SAMPLE_QUERY_LOD) {
        memcpy(result, (double[4]){level, unclamped}, sizeof(double[4]));
        return sample.is_certain;
    }

    const bool linear = (lod > 0 ? sampler->minFilter : sampler->magFilter) == VK_FILTER_LINEAR;
    const int32_t *offset = operation == SAMPLE_OFFSET ? offsets[0] : no_offset;
    const double upper = level - floor(level);
    struct reduction reduced = {0};
    filter(&sample, (uint32_t)level, linear, offset, 1 - upper, &reduced);
    if (upper > 0)
        filter(&sample, (uint32_t)level + 1, linear, offset, upper, &reduced);
    for (uint32_t i = 0; i < 4; i++)
        result[i] = swizzled(model, reduced.rgba, sampler->compareEnable ? 0 : i);
    return sample.is_certain;
}
