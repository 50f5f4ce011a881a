#include "tests/support/faults.h"

#include "tests/shaders/pick_texture.comp.h"

#include <stdio.h>
#include <stdlib.h>

struct gpu_image *new_image(struct gpu *gpu, const char *name, struct gpu_image_info info)
{
    info.name = name;
    info.width = FAULT_WIDTH;
    info.height = FAULT_HEIGHT;
    return gpu_image(gpu, info);
}

struct gpu_image *filled_image(struct gpu *gpu, const char *name, struct gpu_image_info info)
{
    struct gpu_image *image = new_image(gpu, name, info);
    gpu_clear(gpu, image, (VkClearValue){color_of(image->info.format, RED)});
    return image;
}

void paint_once(struct attempt attempt, struct gpu_attachment attachment, struct gpu_paint paint)
{
    struct gpu_pass *pass = begin_pass(attempt.gpu, (struct gpu_pass_info){attempt.api, .attachments = {attachment}});
    gpu_paint(attempt.gpu, pass, paint);
    gpu_end(attempt.gpu, pass);
}

void sample_once(struct attempt attempt, VkImageView view, VkFilter filter, VkRect2D area)
{
    struct gpu_image *target = filled_image(attempt.gpu, "target", (struct gpu_image_info){0});
    struct gpu_pass *pass =
        begin_pass(attempt.gpu, (struct gpu_pass_info){attempt.api, {{.image = target}}, .area = area});
    draw_texture(attempt.gpu, pass, view, filter);
    gpu_end(attempt.gpu, pass);
}

void pick_from_large_array(struct gpu *gpu, VkImageView picked, VkImageView others)
{
    enum { COUNT = 100 };
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, COUNT, VK_SHADER_STAGE_COMPUTE_BIT, NULL},
        {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL}};
    const VkDescriptorPoolSize sizes[] = {{bindings[0].descriptorType, COUNT}, {bindings[1].descriptorType, 1}};
    struct gpu_layout layout;
    VkDescriptorPool pool;
    assert_vk(vkCreateDescriptorSetLayout(
        gpu->device,
        &(VkDescriptorSetLayoutCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, 2, bindings},
        NULL, &layout.set_layout));
    assert_vk(vkCreatePipelineLayout(gpu->device,
                                     &(VkPipelineLayoutCreateInfo){VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                                                   .setLayoutCount = 1, &layout.set_layout},
                                     NULL, &layout.handle));
    assert_vk(vkCreateDescriptorPool(
        gpu->device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 1, 2, sizes},
        NULL, &pool));
    assert_vk(vkAllocateDescriptorSets(gpu->device,
                                       &(VkDescriptorSetAllocateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                                                      NULL, pool, 1, &layout.set_layout},
                                       &layout.set));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, layout.set_layout);
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_LAYOUT, layout.handle);
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_POOL, pool);

    VkDescriptorImageInfo images[COUNT];
    VkSampler sampler = gpu_sampler(gpu, VK_FILTER_NEAREST);
    for (uint32_t i = 0; i < COUNT; i++)
        images[i] = (VkDescriptorImageInfo){sampler, i == COUNT - 1 ? picked : others, VK_IMAGE_LAYOUT_GENERAL};
    const VkDescriptorBufferInfo result = {gpu_buffer(gpu, NULL, 16).handle, 0, VK_WHOLE_SIZE};
    const VkWriteDescriptorSet writes[] = {
        {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, NULL, layout.set, 0, 0, COUNT, sizes[0].type, images, NULL, NULL},
        {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, NULL, layout.set, 1, 0, 1, sizes[1].type, NULL, &result, NULL}};
    vkUpdateDescriptorSets(gpu->device, 2, writes, 0, NULL);
    gpu_dispatch(gpu, GPU_SHADER(pick_texture_comp), layout, (VkExtent3D){1, 1, 1});
}

void begin_label(struct gpu *gpu, const char *name)
{
    const VkDebugUtilsLabelEXT label = {VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, .pLabelName = name};
    GPU_FUNCTION(gpu, vkCmdBeginDebugUtilsLabelEXT)(gpu->commands, &label);
}

void end_label(struct gpu *gpu)
{
    GPU_FUNCTION(gpu, vkCmdEndDebugUtilsLabelEXT)(gpu->commands);
}

static struct gpu_image acquire_image(struct gpu *gpu, VkSwapchainKHR swapchain, uint32_t *index)
{
    VkImage images[8];
    uint32_t count = TSR_COUNT_OF(images);
    VkFence fence;
    assert_vk(vkGetSwapchainImagesKHR(gpu->device, swapchain, &count, NULL));
    assert_vk(vkGetSwapchainImagesKHR(gpu->device, swapchain, &count, images));
    assert_vk(
        vkCreateFence(gpu->device, &(VkFenceCreateInfo){.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, NULL, &fence));
    gpu_own(gpu, VK_OBJECT_TYPE_FENCE, fence);
    assert_vk(vkAcquireNextImageKHR(gpu->device, swapchain, UINT64_MAX, VK_NULL_HANDLE, fence, index));
    assert_vk(vkWaitForFences(gpu->device, 1, &fence, VK_TRUE, UINT64_MAX));
    struct gpu_image image = {images[*index], .aspects = VK_IMAGE_ASPECT_COLOR_BIT,
                              .info = {VK_FORMAT_B8G8R8A8_UNORM, FAULT_WIDTH, FAULT_HEIGHT, 1, 1, 1, .samples = 1}};
    image.view = gpu_view(gpu, &image, 0, first_aspect, 1);
    return image;
}

void present_once(struct attempt attempt, VkRect2D area, VkImageLayout layout)
{
    struct gpu *gpu = attempt.gpu;
    const VkHeadlessSurfaceCreateInfoEXT headless = {.sType = VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    VkSwapchainCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
        .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
        .imageExtent = {FAULT_WIDTH, FAULT_HEIGHT},
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
        .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
        .presentMode = VK_PRESENT_MODE_FIFO_KHR,
    };
    VkSurfaceCapabilitiesKHR capabilities;
    VkSwapchainKHR swapchain;
    assert_vk(((PFN_vkCreateHeadlessSurfaceEXT)vkGetInstanceProcAddr(gpu->instance, "vkCreateHeadlessSurfaceEXT"))(
        gpu->instance, &headless, NULL, &info.surface));
    assert_vk(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(gpu->physical_device, info.surface, &capabilities));
    info.minImageCount = capabilities.minImageCount;
    assert_vk(vkCreateSwapchainKHR(gpu->device, &info, NULL, &swapchain));

    uint32_t index;
    const struct gpu_image image = acquire_image(gpu, swapchain, &index);
    gpu_end(gpu, begin_pass(gpu, (struct gpu_pass_info){
                                     attempt.api,
                                     {{&image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR, .from_undefined = true}},
                                     .area = area}));
    gpu_transition(gpu, &image, NULL, VK_IMAGE_LAYOUT_GENERAL, layout);
    gpu_submit(gpu);
    assert_vk(vkQueuePresentKHR(gpu->queue, &(VkPresentInfoKHR){VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, .swapchainCount = 1,
                                                                .pSwapchains = &swapchain, .pImageIndices = &index}));
    assert_vk(vkDeviceWaitIdle(gpu->device));
    const uint32_t report_count = gpu->report_count;
    gpu->report_count = 0;
    gpu_release(gpu);
    gpu->report_count = report_count;
    vkDestroySwapchainKHR(gpu->device, swapchain, NULL);
    vkDestroySurfaceKHR(gpu->instance, info.surface, NULL);
}

static struct gpu *devices[2][2]; /* by whether the API's rules are broken, and by `newest` */
static bool programs_break_rules;

static void expect_report(const struct gpu *gpu, uint32_t count, const struct faulty_program *program)
{
    if (count != 1)
        fail_msg("%u reports instead of one", count);
    assert_string_equal(gpu->reports[0].name, program->report);
    const char *rest = gpu->reports[0].text;
    for (size_t i = 0; i < TSR_COUNT_OF(program->phrases) && program->phrases[i]; i++) {
        rest = strstr(rest, program->phrases[i]);
        if (!rest)
            fail_msg("\"%s\" is missing or out of order", program->phrases[i]);
    }
    assert_non_null(strstr(gpu->reports[0].text, " Fix: "));
}

static void run_with_its_twin(void **state)
{
    const struct faulty_program *program = *state;
    for (uint32_t i = 0; i < 2 * GPU_API_COUNT; i++) {
        const bool is_faulty = i % 2, is_invalid = is_faulty && programs_break_rules;
        struct gpu **gpu = &devices[is_invalid][program->newest];
        if (program->needs_subpasses && i / 2 == GPU_DYNAMIC_RENDERING)
            continue;
        if (!*gpu)
            *gpu = gpu_open(&(struct gpu_options){"TESSERA_CHECK=warn", is_invalid, .newest = program->newest});

        /* A label of its own keeps the report from counting as a repeat. */
        char label[64];
        snprintf(label, sizeof label, "%.50s %u", program->name, i / 2);
        begin_label(*gpu, label);
        program->run((struct attempt){*gpu, i / 2, is_faulty});
        end_label(*gpu);
        gpu_submit(*gpu);
        const uint32_t count = (*gpu)->report_count;
        (*gpu)->report_count = 0;
        gpu_release(*gpu);
        if (is_faulty)
            expect_report(*gpu, count, program);
        else if (count)
            fail_msg("the corrected twin got a report: %s", (*gpu)->reports[0].text);
    }
}

int run_faulty_programs(const struct faulty_program *programs, size_t count, bool break_rules)
{
    struct CMUnitTest *tests = calloc(count, sizeof *tests);
    if (!tests)
        abort();
    for (size_t i = 0; i < count; i++)
        tests[i] = (struct CMUnitTest){programs[i].name, run_with_its_twin, .initial_state = (void *)&programs[i]};
    programs_break_rules = break_rules;
    const int failures = _cmocka_run_group_tests("faulty programs", tests, count, NULL, NULL);
    for (uint32_t i = 0; i < 4; i++) {
        if (devices[i / 2][i % 2])
            gpu_close(devices[i / 2][i % 2]);
    }
    free(tests);
    return failures;
}
