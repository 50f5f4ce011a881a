/* Swapchains on xcb and Xlib windows of a private Xvfb. */
#include "tests/windows/frames.h"

#include <X11/Xlib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xcb/xcb.h>

#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>

static pid_t server;
static char display_name[16] = ":";
static xcb_connection_t *connection;

/* `switch_shm` is "+extension" or "-extension". */
static void start_server(const char *switch_shm)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    server = fork();
    if (server == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        dup2(ends[1], STDOUT_FILENO);
        execlp("Xvfb", "Xvfb", "-displayfd", "1", "-screen", "0", "800x600x24", "-nolisten", "tcp", "-extension", "GLX",
               switch_shm, "MIT-SHM", NULL);
        _exit(1);
    }
    close(ends[1]);
    FILE *output = fdopen(ends[0], "r");
    if (!output || fscanf(output, "%8s", display_name + 1) != 1)
        fail_msg("Xvfb did not start");
    fclose(output);
    connection = xcb_connect(display_name, NULL);
    assert_int_equal(xcb_connection_has_error(connection), 0);
}

static int start_with_shared_memory(void **state)
{
    start_server("+extension");
    return gpu_setup(state);
}

static int start_without_shared_memory(void **state)
{
    start_server("-extension");
    return gpu_setup(state);
}

static int stop(void **state)
{
    xcb_disconnect(connection);
    kill(server, SIGTERM);
    waitpid(server, NULL, 0);
    return gpu_teardown(state);
}

static xcb_window_t open_window(VkExtent2D extent)
{
    xcb_window_t window = xcb_generate_id(connection),
                 root = xcb_setup_roots_iterator(xcb_get_setup(connection)).data->root;
    xcb_create_window(connection, XCB_COPY_FROM_PARENT, window, root, 0, 0, extent.width, extent.height, 0,
                      XCB_WINDOW_CLASS_INPUT_OUTPUT, XCB_COPY_FROM_PARENT, 0, NULL);
    assert_null(xcb_request_check(connection, xcb_map_window_checked(connection, window)));
    return window;
}

static VkSurfaceKHR make_xcb_surface(const struct gpu *gpu, xcb_window_t window)
{
    const VkXcbSurfaceCreateInfoKHR info = {VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR, NULL, 0, connection, window};
    VkSurfaceKHR surface;
    assert_vk(vkCreateXcbSurfaceKHR(gpu->instance, &info, NULL, &surface));
    return surface;
}

static void expect_frame(xcb_window_t window, VkExtent2D extent, uint32_t number)
{
    xcb_get_image_reply_t *reply = xcb_get_image_reply(
        connection,
        xcb_get_image(connection, XCB_IMAGE_FORMAT_Z_PIXMAP, window, 0, 0, extent.width, extent.height, UINT32_MAX),
        NULL);
    assert_non_null(reply);
    assert_true(frames_match(xcb_get_image_data(reply), extent.width * 4, extent, number));
    free(reply);
}

static void an_xcb_window_shows_each_frame_and_follows_a_resize(void **state)
{
    struct frames frames = {.gpu = *state};
    const VkExtent2D small = {101, 67}, large = {777, 555};
    xcb_window_t window = open_window(small);
    VkSurfaceKHR surface = make_xcb_surface(frames.gpu, window);
    frames_open(&frames, surface, small, VK_PRESENT_MODE_FIFO_KHR);
    for (uint32_t number = 0; number < 8; number++) {
        assert_vk(frames_show(&frames, number));
        assert_vk(vkQueueWaitIdle(frames.gpu->queue));
        expect_frame(window, small, number);
    }

    xcb_configure_window(connection, window, XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT, &large);
    for (uint32_t i = 0; i < frames.image_count; i++)
        assert_true(frames_show(&frames, 0) >= VK_SUCCESS);
    assert_int_equal(frames_show(&frames, 0), VK_SUBOPTIMAL_KHR);
    frames_open(&frames, surface, large, VK_PRESENT_MODE_IMMEDIATE_KHR);
    for (uint32_t number = 0; number < 8; number++)
        assert_vk(frames_show(&frames, number));
    frames_close(&frames);
    expect_frame(window, large, 7);
    assert_null(xcb_poll_for_event(connection));
    vkDestroySurfaceKHR(frames.gpu->instance, surface, NULL);
}

static void a_closed_window_loses_its_surface_quietly(void **state)
{
    struct frames frames = {.gpu = *state};
    xcb_window_t window = open_window((VkExtent2D){32, 32});
    VkSurfaceKHR surface = make_xcb_surface(frames.gpu, window);
    frames_open(&frames, surface, (VkExtent2D){32, 32}, VK_PRESENT_MODE_FIFO_KHR);
    xcb_destroy_window(connection, window);
    for (uint32_t i = 0; i < frames.image_count; i++)
        frames_show(&frames, 0);
    assert_int_equal(frames_show(&frames, 0), VK_ERROR_SURFACE_LOST_KHR);
    frames_close(&frames);
    free(xcb_get_input_focus_reply(connection, xcb_get_input_focus(connection), NULL));
    assert_null(xcb_poll_for_event(connection));
    vkDestroySurfaceKHR(frames.gpu->instance, surface, NULL);
}

static void an_xlib_window_shows_the_last_frame(void **state)
{
    struct frames frames = {.gpu = *state};
    const VkExtent2D extent = {130, 50};
    Display *display = XOpenDisplay(display_name);
    assert_non_null(display);
    assert_true(vkGetPhysicalDeviceXlibPresentationSupportKHR(frames.gpu->physical_device, 0, display,
                                                              XVisualIDFromVisual(DefaultVisual(display, 0))));
    /* The requests for the window are still in Xlib's buffer when the driver first asks about it. */
    Window window =
        XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, extent.width, extent.height, 0, 0, 0);
    XMapRaised(display, window);
    const VkXlibSurfaceCreateInfoKHR info = {VK_STRUCTURE_TYPE_XLIB_SURFACE_CREATE_INFO_KHR, NULL, 0, display, window};
    VkSurfaceKHR surface;
    assert_vk(vkCreateXlibSurfaceKHR(frames.gpu->instance, &info, NULL, &surface));
    frames_open(&frames, surface, extent, VK_PRESENT_MODE_MAILBOX_KHR);
    for (uint32_t number = 0; number < 8; number++)
        assert_vk(frames_show(&frames, number));
    frames_close(&frames);
    XSync(display, False);
    expect_frame((xcb_window_t)window, extent, 7);
    vkDestroySurfaceKHR(frames.gpu->instance, surface, NULL);
    XCloseDisplay(display);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_xcb_window_shows_each_frame_and_follows_a_resize),
        cmocka_unit_test(a_closed_window_loses_its_surface_quietly),
        cmocka_unit_test(an_xlib_window_shows_the_last_frame),
    };
    return cmocka_run_group_tests(tests, start_with_shared_memory, stop) +
           cmocka_run_group_tests(tests, start_without_shared_memory, stop);
}
