/* What the device says about formats. */
#include "formats/format.h"
#include "tests/support/gpu.h"

#define TRANSFERS (VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT)

/* 0 if there is no such image. */
static VkSampleCountFlags sample_counts(const struct gpu *gpu, VkFormat format, VkImageUsageFlags usage,
                                        VkImageCreateFlags flags)
{
    VkImageFormatProperties properties;
    const VkResult result = vkGetPhysicalDeviceImageFormatProperties(
        gpu->physical_device, format, VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL, usage, flags, &properties);
    assert_int_equal(result, properties.sampleCounts ? VK_SUCCESS : VK_ERROR_FORMAT_NOT_SUPPORTED);
    return properties.sampleCounts;
}

static void uncompressed_formats_are_targets_and_attachments(void **state)
{
    for (VkFormat format = VK_FORMAT_R4G4_UNORM_PACK8; format <= VK_FORMAT_D32_SFLOAT_S8_UINT; format++) {
        const char *name = tsr_format_of(format)->name;
        const bool attachable = !strstr(name, "64") && !strstr(name, "SCALED");
        const VkImageUsageFlags attachment = format >= VK_FORMAT_D16_UNORM ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT
                                                                           : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
        assert_true(sample_counts(*state, format, TRANSFERS, 0));
        assert_int_equal(sample_counts(*state, format, attachment | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, 0),
                         attachable ? 1 | 2 | 4 | 8 | 16 : 0);
    }
}

static void compressed_formats_are_only_sampled_and_copied(void **state)
{
    for (VkFormat format = VK_FORMAT_BC1_RGB_UNORM_BLOCK; format <= VK_FORMAT_ASTC_12x12_SRGB_BLOCK; format++) {
        assert_int_equal(sample_counts(*state, format, TRANSFERS | VK_IMAGE_USAGE_SAMPLED_BIT, 0), 1);
        assert_int_equal(sample_counts(*state, format, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, 0), 0);
    }
}

static void extended_usage_borrows_from_compatible_views(void **state)
{
    const VkImageCreateFlags extended = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
    const VkImageUsageFlags storage = VK_IMAGE_USAGE_STORAGE_BIT;
    assert_false(sample_counts(*state, VK_FORMAT_R8G8B8A8_SRGB, storage, 0));
    assert_true(sample_counts(*state, VK_FORMAT_R8G8B8A8_SRGB, storage, extended));
    assert_false(sample_counts(*state, VK_FORMAT_BC7_UNORM_BLOCK, storage, extended));
    assert_true(sample_counts(*state, VK_FORMAT_BC7_UNORM_BLOCK, storage,
                              extended | VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT));
    assert_false(sample_counts(*state, VK_FORMAT_D32_SFLOAT, storage, extended));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uncompressed_formats_are_targets_and_attachments),
        cmocka_unit_test(compressed_formats_are_only_sampled_and_copied),
        cmocka_unit_test(extended_usage_borrows_from_compatible_views),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
