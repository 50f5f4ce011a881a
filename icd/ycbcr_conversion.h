/* VkSamplerYcbcrConversion, and the part of an image view that applies one. */
#pragma once

#include "icd/image_view.h"

struct tsr_ycbcr_conversion {
    struct tsr_object base;
    float matrix[4][5]; /* as in tsr_ycbcr_view */
    bool cosited[2];
};

TSR_DEFINE_HANDLE(tsr_ycbcr_conversion, VkSamplerYcbcrConversion)

/* Sets view->ycbcr, which needs tsr_ycbcr_view_destroy even after a failure. */
VkResult tsr_ycbcr_view_create(struct tsr_image_view *view, const struct tsr_ycbcr_conversion *conversion,
                               const VkAllocationCallbacks *allocator);
void tsr_ycbcr_view_destroy(struct tsr_image_view *view, const VkAllocationCallbacks *allocator);
