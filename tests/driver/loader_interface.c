/* What a loader sees of the library. The list of commands comes from the Vulkan headers, not from vk.xml. */
#include "tests/support/gpu.h"

#include <dlfcn.h>
#include <stdio.h>
#include <vulkan/vk_icd.h>

#define MAX_EXTENSIONS 256
#define FUNCTION(name) ((PFN_##name)driver.get_function(driver.instance, #name))

static struct {
    void *library;
    PFN_vk_icdGetInstanceProcAddr get_function;
    VkInstance instance;
    VkPhysicalDevice physical_device;
    VkExtensionProperties extensions[MAX_EXTENSIONS];
    const char *names[MAX_EXTENSIONS]; /* the instance's, then the device's */
    uint32_t instance_count, device_count;
} driver;

static void open_instance(uint32_t version)
{
    driver.library = dlopen(TSR_TEST_LIBRARY, RTLD_NOW);
    assert_non_null(driver.library);
    driver.get_function = dlsym(driver.library, "vk_icdGetInstanceProcAddr");
    driver.instance = VK_NULL_HANDLE;
    for (uint32_t i = 0; i < MAX_EXTENSIONS; i++)
        driver.names[i] = driver.extensions[i].extensionName;
    driver.instance_count = MAX_EXTENSIONS;
    assert_vk(FUNCTION(vkEnumerateInstanceExtensionProperties)(NULL, &driver.instance_count, driver.extensions));
    const VkInstanceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &(VkApplicationInfo){VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = version},
        .enabledExtensionCount = driver.instance_count,
        .ppEnabledExtensionNames = driver.names,
    };
    assert_vk(FUNCTION(vkCreateInstance)(&info, NULL, &driver.instance));
    assert_vk(FUNCTION(vkEnumeratePhysicalDevices)(driver.instance, &(uint32_t){1}, &driver.physical_device));
    driver.device_count = MAX_EXTENSIONS - driver.instance_count;
    assert_vk(FUNCTION(vkEnumerateDeviceExtensionProperties)(driver.physical_device, NULL, &driver.device_count,
                                                             driver.extensions + driver.instance_count));
}

static VkResult create_device(const char *const *names, uint32_t count, const VkPhysicalDeviceFeatures *features,
                              VkDevice *device)
{
    const VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1,
                                           .pQueuePriorities = &(float){1}};
    const VkDeviceCreateInfo info = {
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, NULL, 0, 1, &queue, 0, NULL, count, names, features};
    return FUNCTION(vkCreateDevice)(driver.physical_device, &info, NULL, device);
}

static void close_all(VkDevice device)
{
    FUNCTION(vkDestroyDevice)(device, NULL);
    FUNCTION(vkDestroyInstance)(driver.instance, NULL);
    dlclose(driver.library);
}

static bool is_offered(const char *section)
{
    bool offered = strncmp(section, "VK_VERSION_1_", 13) == 0 && section[13] <= '4';
    for (uint32_t i = 0; i < driver.instance_count + driver.device_count; i++)
        offered |= strcmp(section, driver.names[i]) == 0;
    return offered;
}

/* Layers are the loader's business, and the others come with an extension that Tessera does not offer. */
static bool is_left_out(const char *command)
{
    return strstr(command, "LayerProperties") || strstr(command, "NV") || strstr(command, "DescriptorBuffer") ||
           strstr(" vkCmdSetRasterizationStreamEXT vkCmdSetConservativeRasterizationModeEXT "
                  "vkCmdSetExtraPrimitiveOverestimationSizeEXT vkCmdSetColorBlendAdvancedEXT",
                  command);
}

static uint32_t check_header(const char *path, VkDevice device)
{
    FILE *header = fopen(path, "re");
    assert_non_null(header);
    char line[2048], section[128] = "", command[128], first_type[128];
    uint32_t checked = 0;
    while (fgets(line, sizeof line, header)) {
        const char *pointer = strstr(line, "(VKAPI_PTR *PFN_");
        if (strstr(line, " is a preprocessor guard"))
            assert_int_equal(sscanf(line, "// %127s", section), 1);
        if (!pointer || sscanf(pointer, "(VKAPI_PTR *PFN_%127[^)])(%127[A-Za-z]", command, first_type) != 2 ||
            strstr(command, "VoidFunction") || !is_offered(section) || is_left_out(command))
            continue;
        bool of_device = strstr("VkDevice VkQueue VkCommandBuffer", first_type);
        if (!driver.get_function(driver.instance, command))
            fail_msg("%s of %s is missing", command, section);
        if ((FUNCTION(vkGetDeviceProcAddr)(device, command) != NULL) != of_device)
            fail_msg("vkGetDeviceProcAddr is wrong about %s", command);
        checked++;
    }
    fclose(header);
    return checked;
}

static void every_command_of_the_core_and_the_extensions_exists(TSR_UNUSED void **state)
{
    open_instance(VK_API_VERSION_1_4);
    VkDevice device;
    assert_vk(create_device(driver.names + driver.instance_count, driver.device_count, NULL, &device));
    assert_in_range(check_header(TSR_TEST_VULKAN_HEADERS "/vulkan_core.h", device), 300, 1000);
    assert_int_equal(check_header(TSR_TEST_VULKAN_HEADERS "/vulkan_xcb.h", device), 2);
    assert_int_equal(check_header(TSR_TEST_VULKAN_HEADERS "/vulkan_xlib.h", device), 2);
    assert_int_equal(check_header(TSR_TEST_VULKAN_HEADERS "/vulkan_wayland.h", device), 2);
    close_all(device);
}

static void a_device_has_only_what_was_asked_for(TSR_UNUSED void **state)
{
    open_instance(VK_API_VERSION_1_1);
    VkDevice device;
    assert_int_equal(create_device(&(const char *){"VK_KHR_ray_query"}, 1, NULL, &device),
                     VK_ERROR_EXTENSION_NOT_PRESENT);
    assert_int_equal(create_device(NULL, 0, &(VkPhysicalDeviceFeatures){.sparseBinding = true}, &device),
                     VK_ERROR_FEATURE_NOT_PRESENT);
    assert_vk(create_device(&(const char *){"VK_KHR_timeline_semaphore"}, 1, NULL, &device));
    PFN_vkGetDeviceProcAddr get = FUNCTION(vkGetDeviceProcAddr);
    assert_true(get(device, "vkTrimCommandPool") && get(device, "vkWaitSemaphoresKHR"));
    assert_false(get(device, "vkWaitSemaphores") || get(device, "vkCreateSwapchainKHR") || get(device, "vkNothing"));
    close_all(device);
}

static void the_interface_version_is_the_lower_of_the_two(TSR_UNUSED void **state)
{
    void *library = dlopen(TSR_TEST_LIBRARY, RTLD_NOW);
    assert_non_null(library);
    PFN_vk_icdNegotiateLoaderICDInterfaceVersion negotiate = dlsym(library, "vk_icdNegotiateLoaderICDInterfaceVersion");
    for (uint32_t offered = 3; offered < 10; offered++) {
        uint32_t version = offered;
        assert_vk(negotiate(&version));
        assert_int_equal(version, TSR_MIN(offered, 7));
    }
    assert_int_equal(negotiate(&(uint32_t){2}), VK_ERROR_INCOMPATIBLE_DRIVER);
    dlclose(library);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_command_of_the_core_and_the_extensions_exists),
        cmocka_unit_test(a_device_has_only_what_was_asked_for),
        cmocka_unit_test(the_interface_version_is_the_lower_of_the_two),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
