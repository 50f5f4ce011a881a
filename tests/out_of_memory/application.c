#include "tests/out_of_memory/application.h"

#include "tests/out_of_memory/faults.h"
#include "tests/shaders/affine.comp.h"
#include "tests/shaders/copy_texture.frag.h"

#define SIZE 80
#define BUFFER_SIZE (SIZE * SIZE * 4 + 64)
#define FORMAT VK_FORMAT_R8G8B8A8_UNORM
#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name

enum { TEXTURE, MULTISAMPLED, RESOLVED, IMAGE_COUNT };

struct application {
    const VkAllocationCallbacks *allocator;
    enum outcome outcome;
    VkInstance instance;
    VkSurfaceKHR surface;
    VkDevice device;
    VkQueue queue;
    VkPrivateDataSlot slot;
    VkBuffer buffer;
    uint32_t *words;
    VkBufferView buffer_view;
    VkImage images[IMAGE_COUNT];
    VkImageView views[IMAGE_COUNT];
    VkDeviceMemory memories[IMAGE_COUNT + 1];
    VkSampler sampler;
    VkDescriptorPool descriptor_pool;
    VkDescriptorSetLayout set_layouts[2];
    VkDescriptorUpdateTemplate updates[2];
    VkDescriptorSet sets[2];
    VkPipelineLayout layouts[2]; /* these arrays go by the pipeline bind point */
    VkPipeline pipelines[2];
    VkShaderModule modules[3];
    VkPipelineCache cache;
    VkRenderPass pass;
    VkFramebuffer framebuffer;
    VkQueryPool queries;
    VkCommandPool command_pool;
    VkCommandBuffer commands;
    VkFence fence;
    VkSemaphore semaphore;
    VkEvent event;
    VkSwapchainKHR swapchain;
};

static bool must_repeat(struct application *app, VkResult result, const char *call)
{
    if (result == VK_SUCCESS)
        return false;
    enum fault fault = fault_that_happened();
    if (result == VK_ERROR_DEVICE_LOST && fault == FAULT_C_LIBRARY) {
        app->outcome = OUTCOME_DEVICE_LOST;
        return false;
    }
    bool fits = result == VK_ERROR_OUT_OF_HOST_MEMORY ||
                (result == VK_ERROR_OUT_OF_DEVICE_MEMORY && fault == FAULT_C_LIBRARY) ||
                (result == VK_ERROR_INITIALIZATION_FAILED && fault == FAULT_THREAD);
    if (!fits || fault == FAULT_NONE || app->outcome != OUTCOME_UNDISTURBED)
        fail_msg("%s gave %d", call, result);
    app->outcome = OUTCOME_RECOVERED;
    fault_end_shortage();
    return true;
}

#define PERSIST(call) while (must_repeat(app, call, #call))
#define CREATE(Type, place, ...)                                                                      \
    PERSIST(vkCreate##Type(app->device, &(Vk##Type##CreateInfo){__VA_ARGS__}, app->allocator, place)) \
    {                                                                                                 \
    }
#define DESTROY(Type, handle) vkDestroy##Type(app->device, handle, app->allocator)
#define CALL(call) \
    PERSIST(call)  \
    {              \
    }

static void open_device(struct application *app)
{
    const char *const extensions[] = {"VK_KHR_surface", "VK_EXT_headless_surface", "VK_EXT_debug_utils"};
    const VkInstanceCreateInfo instance = {
        TYPE(INSTANCE_CREATE_INFO),
        .pApplicationInfo = &(VkApplicationInfo){TYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_3},
        .enabledExtensionCount = TSR_COUNT_OF(extensions),
        .ppEnabledExtensionNames = extensions,
    };
    CALL(vkCreateInstance(&instance, app->allocator, &app->instance));
    VkPhysicalDevice physical_device;
    CALL(vkEnumeratePhysicalDevices(app->instance, &(uint32_t){1}, &physical_device));
    const VkDeviceCreateInfo device = {
        TYPE(DEVICE_CREATE_INFO),
        .pNext = &(VkPhysicalDeviceVulkan13Features){TYPE(PHYSICAL_DEVICE_VULKAN_1_3_FEATURES), .privateData = true},
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &(VkDeviceQueueCreateInfo){TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1,
                                                        .pQueuePriorities = &(float){1}},
        .enabledExtensionCount = 1,
        .ppEnabledExtensionNames = &(const char *){"VK_KHR_swapchain"},
    };
    CALL(vkCreateDevice(physical_device, &device, app->allocator, &app->device));
    vkGetDeviceQueue(app->device, 0, 0, &app->queue);
}

static void allocate(struct application *app, VkDeviceSize size, VkDeviceMemory *memory)
{
    const VkMemoryAllocateInfo info = {TYPE(MEMORY_ALLOCATE_INFO), .allocationSize = size};
    CALL(vkAllocateMemory(app->device, &info, app->allocator, memory));
}

static void create_resources(struct application *app)
{
    for (uint32_t i = 0; i < IMAGE_COUNT; i++) {
        CREATE(Image, &app->images[i], TYPE(IMAGE_CREATE_INFO), .imageType = VK_IMAGE_TYPE_2D, .format = FORMAT,
               .extent = {SIZE, SIZE, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = i == MULTISAMPLED ? 4 : 1,
               .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT |
                        VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT);
        VkMemoryRequirements needs;
        vkGetImageMemoryRequirements(app->device, app->images[i], &needs);
        allocate(app, needs.size << i, &app->memories[i]);
        CALL(vkBindImageMemory(app->device, app->images[i], app->memories[i], 0));
        CREATE(ImageView, &app->views[i], TYPE(IMAGE_VIEW_CREATE_INFO), .image = app->images[i],
               .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = FORMAT,
               .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1});
    }
    CREATE(Buffer, &app->buffer, TYPE(BUFFER_CREATE_INFO), .size = BUFFER_SIZE,
           .usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                    VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT);
    allocate(app, BUFFER_SIZE, &app->memories[IMAGE_COUNT]);
    CALL(vkBindBufferMemory(app->device, app->buffer, app->memories[IMAGE_COUNT], 0));
    CALL(vkMapMemory(app->device, app->memories[IMAGE_COUNT], 0, VK_WHOLE_SIZE, 0, (void **)&app->words));
    memset(app->words, 0, BUFFER_SIZE);
    CREATE(BufferView, &app->buffer_view, TYPE(BUFFER_VIEW_CREATE_INFO), .buffer = app->buffer, .format = FORMAT,
           .range = VK_WHOLE_SIZE);
    CREATE(Sampler, &app->sampler, TYPE(SAMPLER_CREATE_INFO));

    const VkDebugUtilsObjectNameInfoEXT name = {TYPE(DEBUG_UTILS_OBJECT_NAME_INFO_EXT), NULL, VK_OBJECT_TYPE_BUFFER,
                                                (uintptr_t)app->buffer, "results"};
    CALL(((PFN_vkSetDebugUtilsObjectNameEXT)vkGetInstanceProcAddr(app->instance, "vkSetDebugUtilsObjectNameEXT"))(
        app->device, &name));
    CREATE(PrivateDataSlot, &app->slot, TYPE(PRIVATE_DATA_SLOT_CREATE_INFO));
    CALL(vkSetPrivateData(app->device, name.objectType, name.objectHandle, app->slot, 1));
}

static void create_descriptors(struct application *app)
{
    const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1},
                                          {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1}};
    const void *contents[] = {&(VkDescriptorImageInfo){app->sampler, app->views[TEXTURE], VK_IMAGE_LAYOUT_GENERAL},
                              &(VkDescriptorBufferInfo){app->buffer, 0, 64}};
    CREATE(DescriptorPool, &app->descriptor_pool, TYPE(DESCRIPTOR_POOL_CREATE_INFO), .maxSets = 2, .poolSizeCount = 2,
           .pPoolSizes = sizes);
    for (uint32_t i = 0; i < 2; i++) {
        CREATE(DescriptorSetLayout, &app->set_layouts[i], TYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), .bindingCount = 1,
               .pBindings = &(VkDescriptorSetLayoutBinding){0, sizes[i].type, 1, VK_SHADER_STAGE_ALL, NULL});
        CREATE(PipelineLayout, &app->layouts[i], TYPE(PIPELINE_LAYOUT_CREATE_INFO), .setLayoutCount = 1,
               .pSetLayouts = &app->set_layouts[i]);
        CREATE(DescriptorUpdateTemplate, &app->updates[i], TYPE(DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO),
               .descriptorUpdateEntryCount = 1, .descriptorSetLayout = app->set_layouts[i],
               .pDescriptorUpdateEntries = &(VkDescriptorUpdateTemplateEntry){0, 0, 1, sizes[i].type, 0, 0});
    }
    const VkDescriptorSetAllocateInfo sets = {TYPE(DESCRIPTOR_SET_ALLOCATE_INFO), NULL, app->descriptor_pool, 2,
                                              app->set_layouts};
    CALL(vkAllocateDescriptorSets(app->device, &sets, app->sets));
    for (uint32_t i = 0; i < 2; i++)
        vkUpdateDescriptorSetWithTemplate(app->device, app->sets[i], app->updates[i], contents[i]);
}

static void create_pass(struct application *app)
{
    const VkAttachmentDescription attachments[] = {
        {0, FORMAT, 4, VK_ATTACHMENT_LOAD_OP_CLEAR, VK_ATTACHMENT_STORE_OP_DONT_CARE,
         .finalLayout = VK_IMAGE_LAYOUT_GENERAL},
        {0, FORMAT, 1, VK_ATTACHMENT_LOAD_OP_DONT_CARE, VK_ATTACHMENT_STORE_OP_STORE,
         .finalLayout = VK_IMAGE_LAYOUT_GENERAL},
    };
    const VkAttachmentReference uses[] = {{0, VK_IMAGE_LAYOUT_GENERAL}, {1, VK_IMAGE_LAYOUT_GENERAL}};
    const VkSubpassDescription subpass = {.colorAttachmentCount = 1, &uses[0], &uses[1]};
    CREATE(RenderPass, &app->pass, TYPE(RENDER_PASS_CREATE_INFO), .attachmentCount = 2, attachments, 1, &subpass);
    CREATE(Framebuffer, &app->framebuffer, TYPE(FRAMEBUFFER_CREATE_INFO), .renderPass = app->pass, 2,
           &app->views[MULTISAMPLED], SIZE, SIZE, 1);
}

static void create_pipelines(struct application *app)
{
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, &(struct gpu_pass){.handle = app->pass});
    const struct gpu_shader shaders[] = {state.vertex, GPU_SHADER(copy_texture_frag), GPU_SHADER(affine_comp)};
    const VkShaderStageFlagBits bits[] = {VK_SHADER_STAGE_VERTEX_BIT, VK_SHADER_STAGE_FRAGMENT_BIT,
                                          VK_SHADER_STAGE_COMPUTE_BIT};
    VkPipelineShaderStageCreateInfo stages[3];
    for (uint32_t i = 0; i < 3; i++) {
        CREATE(ShaderModule, &app->modules[i], TYPE(SHADER_MODULE_CREATE_INFO), .codeSize = shaders[i].size,
               .pCode = shaders[i].words);
        stages[i] = (VkPipelineShaderStageCreateInfo){TYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = bits[i],
                                                      .module = app->modules[i], .pName = "main"};
    }
    CREATE(PipelineCache, &app->cache, TYPE(PIPELINE_CACHE_CREATE_INFO));

    state.multisample.rasterizationSamples = VK_SAMPLE_COUNT_4_BIT;
    state.blend.attachmentCount = 1;
    state.info.layout = app->layouts[0];
    state.info.stageCount = 2;
    state.info.pStages = stages;
    CALL(vkCreateGraphicsPipelines(app->device, app->cache, 1, &state.info, app->allocator, &app->pipelines[0]));
    const VkComputePipelineCreateInfo compute = {TYPE(COMPUTE_PIPELINE_CREATE_INFO), .stage = stages[2],
                                                 .layout = app->layouts[1]};
    CALL(vkCreateComputePipelines(app->device, app->cache, 1, &compute, app->allocator, &app->pipelines[1]));
}

static void make_general(VkCommandBuffer commands, VkImage image, VkImageLayout from)
{
    const VkImageMemoryBarrier barrier = {
        TYPE(IMAGE_MEMORY_BARRIER),
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = VK_IMAGE_LAYOUT_GENERAL,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1},
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL,
                         0, NULL, 1, &barrier);
}

static VkResult record(const struct application *app)
{
    VkCommandBuffer commands = app->commands;
    VkResult result = vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){TYPE(COMMAND_BUFFER_BEGIN_INFO)});
    if (result != VK_SUCCESS)
        return result;
    for (uint32_t i = 0; i < 2; i++) {
        vkCmdBindPipeline(commands, i, app->pipelines[i]);
        vkCmdBindDescriptorSets(commands, i, app->layouts[i], 0, 1, &app->sets[i], 0, NULL);
    }
    vkCmdDispatch(commands, 1, 1, 1);
    vkCmdResetQueryPool(commands, app->queries, 0, 1);
    make_general(commands, app->images[TEXTURE], VK_IMAGE_LAYOUT_UNDEFINED);
    vkCmdClearColorImage(commands, app->images[TEXTURE], VK_IMAGE_LAYOUT_GENERAL, &(VkClearColorValue){{0, 1, 0, 1}}, 1,
                         &(VkImageSubresourceRange){VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1});
    make_general(commands, app->images[TEXTURE], VK_IMAGE_LAYOUT_GENERAL);

    const VkRenderPassBeginInfo begin = {
        TYPE(RENDER_PASS_BEGIN_INFO), NULL, app->pass, app->framebuffer, {.extent = {SIZE, SIZE}}, 1,
        &(VkClearValue){{{0}}}};
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdSetViewport(commands, 0, 1, &(VkViewport){0, 0, SIZE, SIZE, 0, 1});
    vkCmdSetScissor(commands, 0, 1, &begin.renderArea);
    vkCmdBeginQuery(commands, app->queries, 0, 0);
    for (uint32_t i = 0; i < 100; i++) { /* enough to outgrow the first block of the recording */
        vkCmdSetScissor(commands, 0, 1, &(VkRect2D){{0, (int32_t)i % SIZE}, {SIZE, 1}});
        vkCmdDraw(commands, 3, 1, 0, 0);
    }
    vkCmdEndQuery(commands, app->queries, 0);
    vkCmdEndRenderPass(commands);

    make_general(commands, app->images[RESOLVED], VK_IMAGE_LAYOUT_GENERAL);
    const VkBufferImageCopy copy = {64, .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                    .imageExtent = {SIZE, SIZE, 1}};
    vkCmdCopyImageToBuffer(commands, app->images[RESOLVED], VK_IMAGE_LAYOUT_GENERAL, app->buffer, 1, &copy);
    vkCmdSetEvent(commands, app->event, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    return vkEndCommandBuffer(commands);
}

static void draw(struct application *app)
{
    CREATE(QueryPool, &app->queries, TYPE(QUERY_POOL_CREATE_INFO), .queryCount = 1);
    CREATE(Fence, &app->fence, TYPE(FENCE_CREATE_INFO));
    CREATE(Event, &app->event, TYPE(EVENT_CREATE_INFO));
    CREATE(CommandPool, &app->command_pool, TYPE(COMMAND_POOL_CREATE_INFO),
           .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT);
    const VkCommandBufferAllocateInfo commands = {TYPE(COMMAND_BUFFER_ALLOCATE_INFO), .commandPool = app->command_pool,
                                                  .commandBufferCount = 1};
    CALL(vkAllocateCommandBuffers(app->device, &commands, &app->commands));
    CALL(record(app));
    const VkSubmitInfo submit = {TYPE(SUBMIT_INFO), .commandBufferCount = 1, .pCommandBuffers = &app->commands};
    CALL(vkQueueSubmit(app->queue, 1, &submit, app->fence));
    CALL(vkWaitForFences(app->device, 1, &app->fence, true, UINT64_MAX));
    for (uint32_t i = 0; app->outcome != OUTCOME_DEVICE_LOST && i < BUFFER_SIZE / 4; i++)
        assert_int_equal(app->words[i], i < 16 ? i : 0xff00ff00);
    CALL(vkGetPipelineCacheData(app->device, app->cache, &(size_t){0}, NULL));
}

static void create_swapchain(struct application *app)
{
    const VkHeadlessSurfaceCreateInfoEXT surface = {TYPE(HEADLESS_SURFACE_CREATE_INFO_EXT)};
    CALL(((PFN_vkCreateHeadlessSurfaceEXT)vkGetInstanceProcAddr(app->instance, "vkCreateHeadlessSurfaceEXT"))(
        app->instance, &surface, app->allocator, &app->surface));
    const VkSwapchainCreateInfoKHR swapchain = {
        TYPE(SWAPCHAIN_CREATE_INFO_KHR),
        .surface = app->surface,
        .minImageCount = 2,
        .imageFormat = FORMAT,
        .imageExtent = {SIZE, SIZE},
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
        .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
    };
    CALL(vkCreateSwapchainKHR(app->device, &swapchain, app->allocator, &app->swapchain));
    CREATE(Semaphore, &app->semaphore, TYPE(SEMAPHORE_CREATE_INFO));
    uint32_t index;
    CALL(vkAcquireNextImageKHR(app->device, app->swapchain, UINT64_MAX, app->semaphore, VK_NULL_HANDLE, &index));
}

static void destroy_all(const struct application *app)
{
    DESTROY(SwapchainKHR, app->swapchain);
    DESTROY(Semaphore, app->semaphore);
    DESTROY(CommandPool, app->command_pool);
    DESTROY(Event, app->event);
    DESTROY(Fence, app->fence);
    DESTROY(QueryPool, app->queries);
    DESTROY(Framebuffer, app->framebuffer);
    DESTROY(RenderPass, app->pass);
    DESTROY(PipelineCache, app->cache);
    for (uint32_t i = 0; i < 2; i++) {
        DESTROY(DescriptorSetLayout, app->set_layouts[i]);
        DESTROY(PipelineLayout, app->layouts[i]);
        DESTROY(DescriptorUpdateTemplate, app->updates[i]);
        DESTROY(Pipeline, app->pipelines[i]);
    }
    for (uint32_t i = 0; i < IMAGE_COUNT; i++) {
        DESTROY(ShaderModule, app->modules[i]);
        DESTROY(ImageView, app->views[i]);
        DESTROY(Image, app->images[i]);
    }
    DESTROY(DescriptorPool, app->descriptor_pool);
    DESTROY(Sampler, app->sampler);
    DESTROY(BufferView, app->buffer_view);
    DESTROY(Buffer, app->buffer);
    DESTROY(PrivateDataSlot, app->slot);
    for (uint32_t i = 0; i <= IMAGE_COUNT; i++)
        vkFreeMemory(app->device, app->memories[i], app->allocator);
    vkDestroyDevice(app->device, app->allocator);
    vkDestroySurfaceKHR(app->instance, app->surface, app->allocator);
    vkDestroyInstance(app->instance, app->allocator);
}

enum outcome run_application(const VkAllocationCallbacks *allocator)
{
    struct application app = {.allocator = allocator};
    open_device(&app);
    create_swapchain(&app);
    create_resources(&app);
    create_descriptors(&app);
    create_pass(&app);
    create_pipelines(&app);
    draw(&app);
    destroy_all(&app);
    return app.outcome;
}
