/* Swapchains without a window. */
#include "tests/windows/frames.h"

static VkSurfaceKHR make_surface(const struct gpu *gpu)
{
    const VkHeadlessSurfaceCreateInfoEXT info = {.sType = VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    VkSurfaceKHR surface;
    assert_vk(((PFN_vkCreateHeadlessSurfaceEXT)vkGetInstanceProcAddr(gpu->instance, "vkCreateHeadlessSurfaceEXT"))(
        gpu->instance, &info, NULL, &surface));
    return surface;
}

static void images_go_round_in_every_mode_and_size(void **state)
{
    struct frames frames = {.gpu = *state};
    VkSurfaceKHR surface = make_surface(frames.gpu);
    for (uint32_t mode = VK_PRESENT_MODE_IMMEDIATE_KHR; mode <= VK_PRESENT_MODE_FIFO_RELAXED_KHR; mode++) {
        frames_open(&frames, surface, (VkExtent2D){1 + mode * 201, 1 + mode * 170}, mode);
        for (uint32_t number = 0; number < 3 * frames.image_count; number++)
            assert_vk(frames_show(&frames, number));
    }
    frames_close(&frames);
    vkDestroySurfaceKHR(frames.gpu->instance, surface, NULL);
}

static void an_image_is_acquired_once_until_it_is_presented(void **state)
{
    struct frames frames = {.gpu = *state};
    VkSurfaceKHR surface = make_surface(frames.gpu);
    frames_open(&frames, surface, (VkExtent2D){16, 16}, VK_PRESENT_MODE_FIFO_KHR);
    uint32_t index, held = 0;
    for (uint32_t i = 0; i < frames.image_count; i++) {
        assert_vk(frames_acquire(&frames, 0, &index));
        held |= 1U << index;
    }
    assert_int_equal(held, (1U << frames.image_count) - 1);
    assert_int_equal(frames_acquire(&frames, 0, &index), VK_NOT_READY);
    assert_int_equal(frames_acquire(&frames, 1000, &index), VK_TIMEOUT);
    assert_vk(frames_present(&frames, 1, 0));
    assert_vk(frames_acquire(&frames, UINT64_MAX / 2, &index));
    assert_int_equal(index, 1);
    frames_close(&frames);
    vkDestroySurfaceKHR(frames.gpu->instance, surface, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(images_go_round_in_every_mode_and_size),
        cmocka_unit_test(an_image_is_acquired_once_until_it_is_presented),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
