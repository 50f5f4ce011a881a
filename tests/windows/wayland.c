/* Swapchains on a small compositor that runs on a thread of the test, and checks each frame that it gets. */
#include "tests/windows/frames.h"

#include <stdatomic.h>
#include <sys/socket.h>
#include <wayland-client.h>
#include <wayland-server.h>

#include <vulkan/vulkan_wayland.h>

static const VkExtent2D extent = {101, 67};

static struct {
    struct wl_display *display;
    struct wl_listener client_gone;
    struct wl_resource *attached, *shown, *frame;
    struct wl_listener shown_gone;
    atomic_uint commits, wrong_frames, frame_requests;
} server;

static bool holds_frame(struct wl_resource *buffer, uint32_t number)
{
    struct wl_shm_buffer *shm = wl_shm_buffer_get(buffer);
    return wl_shm_buffer_get_format(shm) == WL_SHM_FORMAT_XRGB8888 &&
           wl_shm_buffer_get_width(shm) == (int)extent.width && wl_shm_buffer_get_height(shm) == (int)extent.height &&
           frames_match(wl_shm_buffer_get_data(shm), (size_t)wl_shm_buffer_get_stride(shm), extent, number);
}

static void forget_shown(struct wl_listener *listener, TSR_UNUSED void *data)
{
    wl_list_remove(&listener->link);
    server.shown = NULL;
}

/* As real compositors do, it keeps a buffer until the next one comes, and that buffer must not change meanwhile. */
static void commit(void)
{
    server.wrong_frames += !holds_frame(server.attached, server.commits);
    if (server.shown) {
        server.wrong_frames += !holds_frame(server.shown, server.commits - 1);
        wl_buffer_send_release(server.shown);
        forget_shown(&server.shown_gone, NULL);
    }
    server.shown = server.attached;
    server.shown_gone.notify = forget_shown;
    wl_resource_add_destroy_listener(server.shown, &server.shown_gone);
    if (server.frame) {
        wl_callback_send_done(server.frame, 0);
        wl_resource_destroy(server.frame);
        server.frame = NULL;
    }
    server.commits++;
}

static int serve_surface(TSR_UNUSED const void *implementation, void *surface, uint32_t opcode,
                         TSR_UNUSED const struct wl_message *message, union wl_argument *arguments)
{
    if (opcode == WL_SURFACE_ATTACH) {
        server.attached = (struct wl_resource *)arguments[0].o;
    } else if (opcode == WL_SURFACE_FRAME) {
        server.frame = wl_resource_create(wl_resource_get_client(surface), &wl_callback_interface, 1, arguments[0].n);
        server.frame_requests++;
    } else if (opcode == WL_SURFACE_COMMIT) {
        commit();
    }
    return 0;
}

static void create_surface(struct wl_client *client, TSR_UNUSED struct wl_resource *compositor, uint32_t id)
{
    wl_resource_set_dispatcher(wl_resource_create(client, &wl_surface_interface, 1, id), serve_surface, &server, NULL,
                               NULL);
}

static void bind_compositor(struct wl_client *client, TSR_UNUSED void *data, TSR_UNUSED uint32_t version, uint32_t id)
{
    static const struct wl_compositor_interface compositor = {.create_surface = create_surface};
    wl_resource_set_implementation(wl_resource_create(client, &wl_compositor_interface, 1, id), &compositor, NULL,
                                   NULL);
}

static void stop_serving(TSR_UNUSED struct wl_listener *listener, TSR_UNUSED void *data)
{
    wl_display_terminate(server.display);
}

static void *serve(TSR_UNUSED void *argument)
{
    wl_display_run(server.display);
    wl_display_destroy(server.display);
    return NULL;
}

static struct wl_display *start_server(pthread_t *thread)
{
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), 0);
    server.display = wl_display_create();
    wl_global_create(server.display, &wl_compositor_interface, 1, NULL, bind_compositor); /* gets the name 1 */
    wl_display_init_shm(server.display);
    server.client_gone.notify = stop_serving;
    wl_client_add_destroy_listener(wl_client_create(server.display, ends[0]), &server.client_gone);
    assert_int_equal(pthread_create(thread, NULL, serve, NULL), 0);
    return wl_display_connect_to_fd(ends[1]);
}

static void the_compositor_gets_every_frame_and_keeps_it_unchanged(void **state)
{
    struct frames frames = {.gpu = *state};
    pthread_t thread;
    struct wl_display *display = start_server(&thread);
    struct wl_registry *registry = wl_display_get_registry(display);
    struct wl_compositor *compositor = wl_registry_bind(registry, 1, &wl_compositor_interface, 1);
    const VkWaylandSurfaceCreateInfoKHR info = {VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR, NULL, 0, display,
                                                wl_compositor_create_surface(compositor)};
    VkSurfaceKHR surface;
    assert_true(vkGetPhysicalDeviceWaylandPresentationSupportKHR(frames.gpu->physical_device, 0, display));
    assert_vk(vkCreateWaylandSurfaceKHR(frames.gpu->instance, &info, NULL, &surface));

    for (uint32_t number = 0; number < 20; number++) {
        if (number % 10 == 0)
            frames_open(&frames, surface, extent, number ? VK_PRESENT_MODE_MAILBOX_KHR : VK_PRESENT_MODE_FIFO_KHR);
        assert_vk(frames_show(&frames, number));
    }
    assert_true(wl_display_roundtrip(display) >= 0);
    assert_int_equal(server.commits, 20);
    assert_int_equal(server.wrong_frames, 0);
    assert_in_range(server.frame_requests, 1, 10); /* Only FIFO is paced. */

    uint32_t index;
    for (uint32_t i = 1; i < frames.image_count; i++)
        assert_vk(frames_acquire(&frames, UINT64_MAX, &index));
    assert_int_equal(frames_acquire(&frames, 0, &index), VK_NOT_READY); /* The compositor has the last one. */

    frames_close(&frames);
    vkDestroySurfaceKHR(frames.gpu->instance, surface, NULL);
    wl_surface_destroy(info.surface);
    wl_compositor_destroy(compositor);
    wl_registry_destroy(registry);
    wl_display_disconnect(display);
    pthread_join(thread, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_compositor_gets_every_frame_and_keeps_it_unchanged)};
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
