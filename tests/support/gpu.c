/* The instance, its messages, submission, and ownership of objects. */
#include "tests/support/gpu.h"

#include "tests/support/features.h"

#include <stdio.h>
#include <stdlib.h>

#define MAX_SETTINGS 16

static const char *const validation_layer = "VK_LAYER_KHRONOS_validation";

struct gpu_owned {
    struct gpu_owned *next;
    VkObjectType type; /* UNKNOWN for host memory */
    void *handle;
};

void gpu_own(struct gpu *gpu, VkObjectType type, void *handle)
{
    struct gpu_owned *owned = malloc(sizeof *owned);
    if (!owned)
        abort();
    *owned = (struct gpu_owned){gpu->owned, type, handle};
    gpu->owned = owned;
}

void *gpu_alloc(struct gpu *gpu, size_t size)
{
    void *memory = calloc(1, size + 1);
    if (!memory)
        abort();
    gpu_own(gpu, VK_OBJECT_TYPE_UNKNOWN, memory);
    return memory;
}

static void destroy(struct gpu *gpu, VkObjectType type, void *handle)
{
#define DESTROY(object_type, function)       \
    case VK_OBJECT_TYPE_##object_type:       \
        function(gpu->device, handle, NULL); \
        break

    switch (type) {
        DESTROY(BUFFER, vkDestroyBuffer);
        DESTROY(BUFFER_VIEW, vkDestroyBufferView);
        DESTROY(COMMAND_POOL, vkDestroyCommandPool);
        DESTROY(DESCRIPTOR_POOL, vkDestroyDescriptorPool);
        DESTROY(DESCRIPTOR_SET_LAYOUT, vkDestroyDescriptorSetLayout);
        DESTROY(DESCRIPTOR_UPDATE_TEMPLATE, vkDestroyDescriptorUpdateTemplate);
        DESTROY(DEVICE_MEMORY, vkFreeMemory);
        DESTROY(EVENT, vkDestroyEvent);
        DESTROY(FENCE, vkDestroyFence);
        DESTROY(FRAMEBUFFER, vkDestroyFramebuffer);
        DESTROY(IMAGE, vkDestroyImage);
        DESTROY(IMAGE_VIEW, vkDestroyImageView);
        DESTROY(PIPELINE, vkDestroyPipeline);
        DESTROY(PIPELINE_CACHE, vkDestroyPipelineCache);
        DESTROY(PIPELINE_LAYOUT, vkDestroyPipelineLayout);
        DESTROY(QUERY_POOL, vkDestroyQueryPool);
        DESTROY(RENDER_PASS, vkDestroyRenderPass);
        DESTROY(SAMPLER, vkDestroySampler);
        DESTROY(SAMPLER_YCBCR_CONVERSION, vkDestroySamplerYcbcrConversion);
        DESTROY(SEMAPHORE, vkDestroySemaphore);
        DESTROY(SHADER_MODULE, vkDestroyShaderModule);
    case VK_OBJECT_TYPE_COMMAND_BUFFER:
        vkFreeCommandBuffers(gpu->device, gpu->pool, 1, &(VkCommandBuffer){handle});
        break;
    case VK_OBJECT_TYPE_UNKNOWN:
        free(handle);
        break;
    default:
        fail_msg("the harness cannot destroy objects of type %d", type);
    }
}

static VKAPI_ATTR VkBool32 VKAPI_CALL hear(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                           VkDebugUtilsMessageTypeFlagsEXT types,
                                           const VkDebugUtilsMessengerCallbackDataEXT *data, void *user)
{
    struct gpu *gpu = user;
    pthread_mutex_lock(&gpu->message_lock);
    if (strncmp(data->pMessage, "tessera: ", strlen("tessera: ")) == 0) {
        if (gpu->report_count < GPU_MAX_REPORTS) {
            struct gpu_report *report = &gpu->reports[gpu->report_count++];
            snprintf(report->name, sizeof report->name, "%s", data->pMessageIdName ? data->pMessageIdName : "");
            snprintf(report->text, sizeof report->text, "%s", data->pMessage);
        }
    } else if (severity == VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT &&
               (types & VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT)) {
        fprintf(stderr, "%s\n", data->pMessage);
        gpu->validation_errors++;
    }
    pthread_mutex_unlock(&gpu->message_lock);
    return VK_FALSE;
}

static void expect_valid_usage(struct gpu *gpu)
{
    uint32_t errors = gpu->validation_errors;
    gpu->validation_errors = 0;
    if (errors)
        fail_msg("%u errors from the validation layer", errors);
}

/* 0 if the test is to run without the layer. */
static uint32_t layer_version(const struct gpu_options *options)
{
    const char *wish = getenv("TSR_TEST_VALIDATION");
    if (options->invalid_usage || (wish && strcmp(wish, "0") == 0))
        return 0;
    VkLayerProperties layers[64];
    uint32_t count = TSR_COUNT_OF(layers);
    assert_vk(vkEnumerateInstanceLayerProperties(&count, layers));
    for (uint32_t i = 0; i < count; i++) {
        if (strcmp(layers[i].layerName, validation_layer) == 0)
            return options->newest && layers[i].specVersion < VK_MAKE_API_VERSION(0, 1, 4, 333) ? 0
                                                                                                : layers[i].specVersion;
    }
    fail_msg("%s is not installed; TSR_TEST_VALIDATION=0 runs the tests without it", validation_layer);
    return 0;
}

static void create_instance(struct gpu *gpu, bool validate, bool newest)
{
    VkExtensionProperties offered[64];
    const char *names[TSR_COUNT_OF(offered)];
    uint32_t count = TSR_COUNT_OF(offered), enabled = 0;
    assert_vk(vkEnumerateInstanceExtensionProperties(NULL, &count, offered));
    for (uint32_t i = 0; i < count; i++) {
        if (!strstr(offered[i].extensionName, "LUNARG"))
            names[enabled++] = offered[i].extensionName;
    }
    const VkDebugUtilsMessengerCreateInfoEXT messenger = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity =
            VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
        .pfnUserCallback = hear,
        .pUserData = gpu,
    };
    const VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
        .apiVersion = newest ? VK_API_VERSION_1_4 : VK_API_VERSION_1_3,
    };
    const VkInstanceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &application,
        .enabledLayerCount = validate,
        .ppEnabledLayerNames = &validation_layer,
        .enabledExtensionCount = enabled,
        .ppEnabledExtensionNames = names,
    };
    assert_vk(vkCreateInstance(&info, NULL, &gpu->instance));
    assert_vk(GPU_FUNCTION(gpu, vkCreateDebugUtilsMessengerEXT)(gpu->instance, &messenger, NULL, &gpu->messenger));
    count = 1;
    assert_true(vkEnumeratePhysicalDevices(gpu->instance, &count, &gpu->physical_device) >= VK_SUCCESS);
}

/* The variables as they were before a test's settings. */
struct saved_environment {
    uint32_t count;
    const char *names[MAX_SETTINGS], *values[MAX_SETTINGS];
};

static char *copy_text(struct gpu *gpu, const char *text)
{
    return text ? memcpy(gpu_alloc(gpu, strlen(text) + 1), text, strlen(text) + 1) : NULL;
}

static void apply_settings(struct gpu *gpu, const char *settings, struct saved_environment *saved)
{
    char *rest = copy_text(gpu, settings);
    while (rest && *rest && saved->count < MAX_SETTINGS) {
        char *value = strsep(&rest, ";");
        const char *name = strsep(&value, "=");
        saved->names[saved->count] = name;
        saved->values[saved->count++] = copy_text(gpu, getenv(name));
        setenv(name, value ? value : "", 1);
    }
}

static void restore_settings(const struct saved_environment *saved)
{
    for (uint32_t i = saved->count; i-- > 0;) {
        if (saved->values[i])
            setenv(saved->names[i], saved->values[i], 1);
        else
            unsetenv(saved->names[i]);
    }
}

static VkCommandBuffer allocate_commands(struct gpu *gpu, VkCommandBufferLevel level)
{
    const VkCommandBufferAllocateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = gpu->pool,
        .level = level,
        .commandBufferCount = 1,
    };
    VkCommandBuffer commands;
    assert_vk(vkAllocateCommandBuffers(gpu->device, &info, &commands));
    return commands;
}

VkCommandBuffer gpu_command_buffer(struct gpu *gpu, VkCommandBufferLevel level)
{
    VkCommandBuffer commands = allocate_commands(gpu, level);
    gpu_own(gpu, VK_OBJECT_TYPE_COMMAND_BUFFER, commands);
    return commands;
}

static void begin_commands(struct gpu *gpu)
{
    const VkCommandBufferBeginInfo info = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    assert_vk(vkBeginCommandBuffer(gpu->commands, &info));
}

struct gpu *gpu_open(const struct gpu_options *options)
{
    const struct gpu_options defaults = {0};
    options = options ? options : &defaults;
    struct gpu *gpu = calloc(1, sizeof *gpu);
    if (!gpu)
        abort();
    pthread_mutex_init(&gpu->message_lock, NULL);
    if (!getenv("VK_DRIVER_FILES"))
        setenv("VK_ICD_FILENAMES", TSR_TEST_MANIFEST, 0);
    setenv("NODEVICE_SELECT", "1", 0); /* Mesa's implicit layer would look for a display. */

    struct saved_environment saved = {0};
    apply_settings(gpu, options->settings, &saved);
    create_instance(gpu, layer_version(options) != 0, options->newest);
    restore_settings(&saved);
    gpu_create_device(gpu, options->newest, options->robust);
    vkGetDeviceQueue(gpu->device, 0, 0, &gpu->queue);

    const VkCommandPoolCreateInfo pool = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
        .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
    };
    assert_vk(vkCreateCommandPool(gpu->device, &pool, NULL, &gpu->pool));
    gpu->commands = allocate_commands(gpu, VK_COMMAND_BUFFER_LEVEL_PRIMARY);
    begin_commands(gpu);
    expect_valid_usage(gpu);
    return gpu;
}

VkResult gpu_try_submit(struct gpu *gpu)
{
    const VkSubmitInfo submit = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .commandBufferCount = 1,
        .pCommandBuffers = &gpu->commands,
    };
    VkResult result = vkEndCommandBuffer(gpu->commands);
    if (result == VK_SUCCESS && !gpu->validation_errors)
        result = vkQueueSubmit(gpu->queue, 1, &submit, VK_NULL_HANDLE);
    if (result == VK_SUCCESS)
        result = vkQueueWaitIdle(gpu->queue);
    begin_commands(gpu);
    expect_valid_usage(gpu);
    return result;
}

void gpu_submit(struct gpu *gpu)
{
    assert_vk(gpu_try_submit(gpu));
}

void gpu_release(struct gpu *gpu)
{
    gpu_try_submit(gpu); /* A test may have lost the device on purpose. */
    while (gpu->owned) {
        struct gpu_owned owned = *gpu->owned;
        free(gpu->owned);
        gpu->owned = owned.next;
        destroy(gpu, owned.type, owned.handle);
    }
    expect_valid_usage(gpu);
    if (gpu->report_count) {
        gpu->report_count = 0;
        fail_msg("an unexpected report: %s", gpu->reports[0].text);
    }
}

void gpu_close(struct gpu *gpu)
{
    gpu_release(gpu);
    vkDestroyCommandPool(gpu->device, gpu->pool, NULL);
    vkDestroyDevice(gpu->device, NULL);
    expect_valid_usage(gpu);
    GPU_FUNCTION(gpu, vkDestroyDebugUtilsMessengerEXT)(gpu->instance, gpu->messenger, NULL);
    vkDestroyInstance(gpu->instance, NULL);
    pthread_mutex_destroy(&gpu->message_lock);
    free(gpu);
}

int gpu_setup(void **state)
{
    *state = gpu_open(NULL);
    return 0;
}

int gpu_teardown(void **state)
{
    gpu_close(*state);
    return 0;
}

PFN_vkVoidFunction gpu_function(const struct gpu *gpu, const char *name)
{
    PFN_vkVoidFunction function = NULL;
    if (gpu->device && !strstr(name, "Messenger") && !strstr(name, "DebugUtilsObject"))
        function = vkGetDeviceProcAddr(gpu->device, name);
    if (!function)
        function = vkGetInstanceProcAddr(gpu->instance, name);
    if (!function)
        fail_msg("the driver has no %s", name);
    return function;
}

void gpu_name(struct gpu *gpu, VkObjectType type, void *handle, const char *name)
{
    const VkDebugUtilsObjectNameInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = type,
        .objectHandle = (uintptr_t)handle,
        .pObjectName = name,
    };
    assert_vk(GPU_FUNCTION(gpu, vkSetDebugUtilsObjectNameEXT)(gpu->device, &info));
}
