#include "icd/sampler.h"

#include "icd/device.h"

static void set_border(struct tsr_sampler *sampler, const VkSamplerCreateInfo *info)
{
    static const VkClearColorValue standard[] = {
        [VK_BORDER_COLOR_FLOAT_TRANSPARENT_BLACK] = {.float32 = {0, 0, 0, 0}},
        [VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK] = {.float32 = {0, 0, 0, 1}},
        [VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE] = {.float32 = {1, 1, 1, 1}},
        [VK_BORDER_COLOR_INT_TRANSPARENT_BLACK] = {.int32 = {0, 0, 0, 0}},
        [VK_BORDER_COLOR_INT_OPAQUE_BLACK] = {.int32 = {0, 0, 0, 1}},
        [VK_BORDER_COLOR_INT_OPAQUE_WHITE] = {.int32 = {1, 1, 1, 1}},
    };
    const VkSamplerCustomBorderColorCreateInfoEXT *custom =
        tsr_find_struct(info->pNext, SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT);
    if (info->borderColor < TSR_COUNT_OF(standard))
        memcpy(sampler->border, &standard[info->borderColor], sizeof sampler->border);
    else if (custom)
        memcpy(sampler->border, &custom->customBorderColor, sizeof sampler->border);
}

static struct tsr_sampler_state state_of(const VkSamplerCreateInfo *info)
{
    const VkSamplerReductionModeCreateInfo *reduction =
        tsr_find_struct(info->pNext, SAMPLER_REDUCTION_MODE_CREATE_INFO);
    struct tsr_sampler_state state = {
        .mag_linear = info->magFilter == VK_FILTER_LINEAR,
        .min_linear = info->minFilter == VK_FILTER_LINEAR,
        .mip_linear = info->mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR,
        .address = {info->addressModeU, info->addressModeV, info->addressModeW},
        .compare_op = info->compareEnable ? info->compareOp : VK_COMPARE_OP_NEVER,
        .reduction = reduction ? reduction->reductionMode : VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE,
        .unnormalized = info->unnormalizedCoordinates != VK_FALSE,
    };
    /* A mean of probes would defeat the purpose of two nearest filters, and of a minimum or maximum. */
    state.anisotropic = info->anisotropyEnable && info->maxAnisotropy > 1 && (state.min_linear || state.mag_linear) &&
                        state.reduction == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
    return state;
}

VkResult tsr_CreateSampler(VkDevice device, const VkSamplerCreateInfo *info, const VkAllocationCallbacks *allocator,
                           VkSampler *handle)
{
    struct tsr_sampler_object *object =
        tsr_object_create(tsr_device_from_handle(device), allocator, sizeof *object, VK_OBJECT_TYPE_SAMPLER);
    if (!object)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tsr_sampler *sampler = &object->sampler;
    sampler->state = state_of(info);
    sampler->lod_bias = TSR_CLAMP(info->mipLodBias, -TSR_MAX_LOD_BIAS, TSR_MAX_LOD_BIAS);
    sampler->min_lod = info->minLod;
    sampler->max_lod = info->maxLod;
    sampler->max_anisotropy = sampler->state.anisotropic ? TSR_MIN(info->maxAnisotropy, TSR_MAX_ANISOTROPY) : 1;
    set_border(sampler, info);
    *handle = tsr_sampler_object_to_handle(object);
    return VK_SUCCESS;
}

void tsr_DestroySampler(TSR_UNUSED VkDevice device, VkSampler handle, const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_sampler_object_from_handle(handle), allocator);
}
