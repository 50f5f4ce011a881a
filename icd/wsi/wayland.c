/* Wayland through wl_shm. Requests are marshalled here, because the header's wrappers would link the library. All our
 * objects use an event queue of their own, so the application's events are left alone. */
#include "base/message.h"
#include "icd/sync.h"
#include "icd/wsi/platforms.h"
#include "icd/wsi/swapchain.h"

#include <errno.h>
#include <poll.h>
#include <wayland-client.h>

/* A hidden window gets no frame events, and must not stop the application for ever. */
#define LONGEST_FRAME_WAIT (TSR_SECOND / 10)

// clang-format off
#define SYMBOLS(X)                                                                                                    \
    X(wl_buffer_interface) X(wl_callback_interface) X(wl_display_cancel_read) X(wl_display_create_queue)              \
    X(wl_display_dispatch_queue_pending) X(wl_display_flush) X(wl_display_get_fd) X(wl_display_prepare_read_queue)    \
    X(wl_display_read_events) X(wl_display_roundtrip_queue) X(wl_event_queue_destroy) X(wl_proxy_add_listener)        \
    X(wl_proxy_create_wrapper) X(wl_proxy_destroy) X(wl_proxy_get_version) X(wl_proxy_marshal_flags)                  \
    X(wl_proxy_set_queue) X(wl_proxy_wrapper_destroy) X(wl_registry_interface) X(wl_shm_interface)                    \
    X(wl_shm_pool_interface)
// clang-format on

static struct {
    SYMBOLS(TSR_SYMBOL_POINTER)
} client;
static bool has_client;

#define REQUEST(proxy, opcode, interface, flags, ...) \
    client.wl_proxy_marshal_flags(proxy, opcode, interface, client.wl_proxy_get_version(proxy), flags, __VA_ARGS__)

struct wayland_state {
    struct wl_event_queue *events;
    struct wl_proxy *surface, *shm, *frame;
    struct wl_proxy *buffers[TSR_MAX_SWAPCHAIN_IMAGES];
    bool released[TSR_MAX_SWAPCHAIN_IMAGES]; /* by the server, and not acquired since */
};

static void load_client_once(void)
{
    has_client = tsr_load_library("libwayland-client.so.0", SYMBOLS(TSR_SYMBOL_NAME), &client);
    if (!has_client)
        tsr_message("cannot load libwayland-client.so.0 (1.20 or newer), which Wayland windows need");
}

static bool load_client(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_client_once);
    return has_client;
}

static void listen_to(struct wl_proxy *proxy, const void *listener, void *data)
{
    client.wl_proxy_add_listener(proxy, (void (**)(void))listener, data);
}

static void on_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface,
                      TSR_UNUSED uint32_t version)
{
    struct wayland_state *state = data;
    if (!state->shm && strcmp(interface, client.wl_shm_interface->name) == 0)
        state->shm = client.wl_proxy_marshal_flags((struct wl_proxy *)registry, WL_REGISTRY_BIND,
                                                   client.wl_shm_interface, 1, 0, name, interface, 1, NULL);
}

static void on_global_remove(TSR_UNUSED void *data, TSR_UNUSED struct wl_registry *registry, TSR_UNUSED uint32_t name)
{
}

static void on_release(void *data, TSR_UNUSED struct wl_buffer *buffer)
{
    *(bool *)data = true;
}

static void on_frame(void *data, TSR_UNUSED struct wl_callback *callback, TSR_UNUSED uint32_t time)
{
    struct wayland_state *state = data;
    client.wl_proxy_destroy(state->frame);
    state->frame = NULL;
}

/* Handles some events, or gives VK_TIMEOUT if none came by the deadline. */
static VkResult dispatch_events(const struct tsr_swapchain *swapchain, uint64_t deadline)
{
    struct wl_display *display = swapchain->surface.connection;
    struct wl_event_queue *events = ((const struct wayland_state *)swapchain->window_state)->events;
    if (client.wl_display_prepare_read_queue(display, events) == 0) {
        client.wl_display_flush(display);
        uint64_t now = tsr_time_now(), wait = deadline > now ? deadline - now : 0;
        struct timespec timeout = {(time_t)(wait / TSR_SECOND), (long)(wait % TSR_SECOND)};
        struct pollfd socket = {.fd = client.wl_display_get_fd(display), .events = POLLIN};
        int ready = ppoll(&socket, 1, &timeout, NULL);
        if (ready <= 0) {
            VkResult result = ready == 0 ? VK_TIMEOUT : errno == EINTR ? VK_SUCCESS : VK_ERROR_SURFACE_LOST_KHR;
            client.wl_display_cancel_read(display);
            return result;
        }
        if (client.wl_display_read_events(display) < 0)
            return VK_ERROR_SURFACE_LOST_KHR;
    }
    return client.wl_display_dispatch_queue_pending(display, events) < 0 ? VK_ERROR_SURFACE_LOST_KHR : VK_SUCCESS;
}

static struct wl_proxy *wrap(void *proxy, struct wl_event_queue *events)
{
    struct wl_proxy *wrapper = client.wl_proxy_create_wrapper(proxy);
    if (wrapper)
        client.wl_proxy_set_queue(wrapper, events);
    return wrapper;
}

static void bind_shm(struct wl_display *display, struct wayland_state *state)
{
    static const struct wl_registry_listener listener = {on_global, on_global_remove};
    struct wl_proxy *wrapper = wrap(display, state->events);
    if (!wrapper)
        return;
    struct wl_proxy *registry = REQUEST(wrapper, WL_DISPLAY_GET_REGISTRY, client.wl_registry_interface, 0, NULL);
    client.wl_proxy_wrapper_destroy(wrapper);
    if (!registry)
        return;
    listen_to(registry, &listener, state);
    client.wl_display_roundtrip_queue(display, state->events);
    client.wl_proxy_destroy(registry);
}

static VkResult connect_swapchain(struct tsr_swapchain *swapchain)
{
    if (!load_client())
        return VK_ERROR_SURFACE_LOST_KHR;
    struct wayland_state *state = tsr_alloc(swapchain->base.device, swapchain->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    swapchain->window_state = state;
    state->events = client.wl_display_create_queue(swapchain->surface.connection);
    state->surface = state->events ? wrap(swapchain->surface.window.wayland, state->events) : NULL;
    if (!state->surface)
        return tsr_error(swapchain, VK_ERROR_OUT_OF_HOST_MEMORY, "cannot make a Wayland event queue");
    bind_shm(swapchain->surface.connection, state);
    return state->shm ? VK_SUCCESS : tsr_error(swapchain, VK_ERROR_SURFACE_LOST_KHR, "the compositor has no wl_shm");
}

static VkResult share(struct tsr_swapchain *swapchain, uint32_t index, int file)
{
    static const struct wl_buffer_listener listener = {on_release};
    struct wayland_state *state = swapchain->window_state;
    bool opaque = swapchain->composite_alpha == VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR;
    struct wl_proxy *pool = REQUEST(state->shm, WL_SHM_CREATE_POOL, client.wl_shm_pool_interface, 0, NULL, file,
                                    (int32_t)swapchain->images[index].memory.size);
    if (pool) {
        state->buffers[index] = REQUEST(pool, WL_SHM_POOL_CREATE_BUFFER, client.wl_buffer_interface, 0, NULL, 0,
                                        swapchain->extent.width, swapchain->extent.height, swapchain->row_pitch,
                                        opaque ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888);
        REQUEST(pool, WL_SHM_POOL_DESTROY, NULL, WL_MARSHAL_FLAG_DESTROY, NULL);
    }
    if (!state->buffers[index])
        return tsr_error(swapchain, VK_ERROR_OUT_OF_HOST_MEMORY, "cannot make a Wayland buffer");
    listen_to(state->buffers[index], &listener, &state->released[index]);
    return VK_SUCCESS;
}

static void disconnect(struct tsr_swapchain *swapchain)
{
    const struct wayland_state *state = swapchain->window_state;
    for (uint32_t i = 0; i < swapchain->image_count; i++) {
        if (state->buffers[i])
            REQUEST(state->buffers[i], WL_BUFFER_DESTROY, NULL, WL_MARSHAL_FLAG_DESTROY, NULL);
    }
    if (state->frame)
        client.wl_proxy_destroy(state->frame);
    if (state->shm)
        client.wl_proxy_destroy(state->shm);
    if (state->surface)
        client.wl_proxy_wrapper_destroy(state->surface);
    if (state->events)
        client.wl_event_queue_destroy(state->events);
    client.wl_display_flush(swapchain->surface.connection);
}

static VkResult present(struct tsr_swapchain *swapchain, uint32_t index)
{
    static const struct wl_callback_listener listener = {on_frame};
    struct wayland_state *state = swapchain->window_state;
    uint64_t deadline = tsr_deadline(LONGEST_FRAME_WAIT);
    VkResult result = VK_SUCCESS;
    while (state->frame && result == VK_SUCCESS)
        result = dispatch_events(swapchain, deadline);
    if (result < 0)
        return result;

    bool paced = swapchain->present_mode == VK_PRESENT_MODE_FIFO_KHR ||
                 swapchain->present_mode == VK_PRESENT_MODE_FIFO_RELAXED_KHR;
    if (paced && !state->frame) {
        state->frame = REQUEST(state->surface, WL_SURFACE_FRAME, client.wl_callback_interface, 0, NULL);
        if (state->frame)
            listen_to(state->frame, &listener, state);
    }
    REQUEST(state->surface, WL_SURFACE_ATTACH, NULL, 0, state->buffers[index], 0, 0);
    REQUEST(state->surface, WL_SURFACE_DAMAGE, NULL, 0, 0, 0, INT32_MAX, INT32_MAX);
    REQUEST(state->surface, WL_SURFACE_COMMIT, NULL, 0, NULL);
    bool sent = client.wl_display_flush(swapchain->surface.connection) >= 0 || errno == EAGAIN;
    return sent ? VK_SUCCESS : VK_ERROR_SURFACE_LOST_KHR;
}

/* A compositor releases buffers in any order. */
static VkResult reclaim(struct tsr_swapchain *swapchain, uint64_t deadline, uint32_t *index)
{
    struct wayland_state *state = swapchain->window_state;
    for (VkResult result = VK_SUCCESS;; result = dispatch_events(swapchain, deadline)) {
        if (result != VK_SUCCESS)
            return result;
        for (*index = 0; *index < swapchain->image_count; ++*index) {
            if (state->released[*index]) {
                state->released[*index] = false;
                return VK_SUCCESS;
            }
        }
    }
}

static const struct tsr_window_system wayland = {
    .formats = tsr_surface_formats,
    .format_count = TSR_BGRA_FORMAT_COUNT,
    .composite_alpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR,
    .presents_in_call = true,
    .connect = connect_swapchain,
    .disconnect = disconnect,
    .share = share,
    .present = present,
    .reclaim = reclaim,
};

VkResult tsr_CreateWaylandSurfaceKHR(VkInstance instance, const VkWaylandSurfaceCreateInfoKHR *info,
                                     const VkAllocationCallbacks *allocator, VkSurfaceKHR *result)
{
    struct tsr_window_surface surface = {
        .system = &wayland, .connection = info->display, .window.wayland = info->surface};
    return tsr_window_surface_create(instance, &surface, allocator, result);
}

VkBool32 tsr_GetPhysicalDeviceWaylandPresentationSupportKHR(TSR_UNUSED VkPhysicalDevice handle,
                                                            TSR_UNUSED uint32_t family,
                                                            TSR_UNUSED struct wl_display *display)
{
    return load_client();
}
