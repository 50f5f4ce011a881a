/* The debug names in messages. */
#include "tests/support/gpu.h"

#define FIRST_NAME "the name at the time of the error"

struct renaming {
    struct gpu *gpu;
    VkBuffer buffer;
    char heard[sizeof FIRST_NAME];
};

static void *rename_buffer(void *argument)
{
    const struct renaming *renaming = argument;
    gpu_name(renaming->gpu, VK_OBJECT_TYPE_BUFFER, renaming->buffer, "another");
    return NULL;
}

/* The queue's thread may report on an object at any time, so the program cannot keep a renaming apart from that. */
static VkBool32 hear_during_a_renaming(TSR_UNUSED VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                       TSR_UNUSED VkDebugUtilsMessageTypeFlagsEXT types,
                                       const VkDebugUtilsMessengerCallbackDataEXT *data, void *user)
{
    struct renaming *renaming = user;
    pthread_t thread;
    if (pthread_create(&thread, NULL, rename_buffer, renaming) == 0 && pthread_join(thread, NULL) == 0)
        strncpy(renaming->heard, data->pObjects[0].pObjectName, sizeof renaming->heard - 1);
    return VK_FALSE;
}

static void a_message_keeps_its_name_while_the_object_gets_another(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.invalid_usage = true});
    struct renaming renaming = {gpu, gpu_buffer(gpu, NULL, 4).handle};
    gpu_name(gpu, VK_OBJECT_TYPE_BUFFER, renaming.buffer, FIRST_NAME);
    const VkDebugUtilsMessengerCreateInfoEXT listener = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
        .pfnUserCallback = hear_during_a_renaming,
        .pUserData = &renaming,
    };
    VkDebugUtilsMessengerEXT messenger;
    assert_vk(GPU_FUNCTION(gpu, vkCreateDebugUtilsMessengerEXT)(gpu->instance, &listener, NULL, &messenger));

    const VkBufferViewCreateInfo no_format = {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, .buffer = renaming.buffer};
    VkBufferView view;
    assert_int_equal(vkCreateBufferView(gpu->device, &no_format, NULL, &view), VK_ERROR_FORMAT_NOT_SUPPORTED);
    assert_string_equal(renaming.heard, FIRST_NAME);
    GPU_FUNCTION(gpu, vkDestroyDebugUtilsMessengerEXT)(gpu->instance, messenger, NULL);
    gpu->report_count = 0;
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_message_keeps_its_name_while_the_object_gets_another)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
