/* X11 through xcb, for Xlib windows too. With MIT-SHM the server reads the images where they are, while the next frame
 * is drawn; a remote server gets them through the socket. */
#include "base/message.h"
#include "icd/wsi/platforms.h"
#include "icd/wsi/swapchain.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <xcb/shm.h>

// clang-format off
#define CORE_SYMBOLS(X)                                                                                              \
    X(xcb_create_gc) X(xcb_depth_next) X(xcb_depth_visuals_iterator) X(xcb_discard_reply) X(xcb_flush) \
    X(xcb_free_gc) X(xcb_generate_id) X(xcb_get_extension_data) X(xcb_get_file_descriptor) X(xcb_get_geometry)       \
    X(xcb_get_geometry_reply) X(xcb_get_maximum_request_length) X(xcb_get_setup) X(xcb_get_window_attributes)        \
    X(xcb_get_window_attributes_reply) X(xcb_put_image_checked) X(xcb_request_check)                                  \
    X(xcb_screen_allowed_depths_iterator) X(xcb_screen_next) X(xcb_set_clip_rectangles) X(xcb_setup_roots_iterator)  \
    X(xcb_visualtype_next)
#define SHM_SYMBOLS(X) X(xcb_shm_id) X(xcb_shm_attach_fd_checked) X(xcb_shm_detach) X(xcb_shm_put_image_checked)
// clang-format on

static struct {
    CORE_SYMBOLS(TSR_SYMBOL_POINTER)
} core;
static struct {
    SHM_SYMBOLS(TSR_SYMBOL_POINTER)
} shm;
static xcb_connection_t *(*connection_of_display)(Display *display);
static bool has_core, has_shm;

struct x11_state {
    xcb_gcontext_t context;
    uint8_t depth;
    bool can_share;
    xcb_shm_seg_t segments[TSR_MAX_SWAPCHAIN_IMAGES]; /* 0 where the server cannot map the image */
    /* The server answers this only after it has read the image, and the answer shows a resized window. */
    xcb_get_geometry_cookie_t receipts[TSR_MAX_SWAPCHAIN_IMAGES];
    bool has_receipt[TSR_MAX_SWAPCHAIN_IMAGES];
};

static void load_xcb_once(void)
{
    has_core = tsr_load_library("libxcb.so.1", CORE_SYMBOLS(TSR_SYMBOL_NAME), &core);
    has_shm = tsr_load_library("libxcb-shm.so.0", SHM_SYMBOLS(TSR_SYMBOL_NAME), &shm);
    if (!has_core)
        tsr_message("cannot load libxcb.so.1, which X11 windows need");
}

static bool load_xcb(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_xcb_once);
    return has_core;
}

static void load_xlib_bridge_once(void)
{
    if (!tsr_load_library("libX11-xcb.so.1", "XGetXCBConnection\0", &connection_of_display))
        tsr_message("cannot load libX11-xcb.so.1, which Xlib windows need");
}

static xcb_connection_t *xlib_connection(Display *display)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_xlib_bridge_once);
    return connection_of_display ? connection_of_display(display) : NULL;
}

static bool is_bgra_visual(xcb_connection_t *connection, xcb_visualid_t id)
{
    xcb_screen_iterator_t screen = core.xcb_setup_roots_iterator(core.xcb_get_setup(connection));
    for (; screen.rem; core.xcb_screen_next(&screen)) {
        xcb_depth_iterator_t depth = core.xcb_screen_allowed_depths_iterator(screen.data);
        for (; depth.rem; core.xcb_depth_next(&depth)) {
            xcb_visualtype_iterator_t visual = core.xcb_depth_visuals_iterator(depth.data);
            for (; visual.rem; core.xcb_visualtype_next(&visual)) {
                if (visual.data->visual_id == id)
                    return visual.data->red_mask == 0xff0000 && visual.data->blue_mask == 0xff;
            }
        }
    }
    return false;
}

/* Errors are fetched, here and below, so that they never reach the application's event loop. */
static VkResult read_geometry(xcb_connection_t *connection, xcb_get_geometry_cookie_t cookie, VkExtent2D *extent,
                              uint8_t *depth)
{
    xcb_generic_error_t *error = NULL;
    xcb_get_geometry_reply_t *reply = core.xcb_get_geometry_reply(connection, cookie, &error);
    free(error);
    if (!reply)
        return VK_ERROR_SURFACE_LOST_KHR;
    *extent = (VkExtent2D){reply->width, reply->height};
    *depth = reply->depth;
    free(reply);
    return VK_SUCCESS;
}

static VkResult query(const struct tsr_window_surface *surface, VkExtent2D *extent, bool *supported)
{
    xcb_connection_t *connection = surface->connection;
    if (!connection || !load_xcb())
        return VK_ERROR_SURFACE_LOST_KHR;
    xcb_get_geometry_cookie_t geometry = core.xcb_get_geometry(connection, surface->window.x11);
    xcb_generic_error_t *error = NULL;
    xcb_get_window_attributes_reply_t *attributes = core.xcb_get_window_attributes_reply(
        connection, core.xcb_get_window_attributes(connection, surface->window.x11), &error);
    *supported = attributes && is_bgra_visual(connection, attributes->visual);
    free(attributes);
    free(error);
    uint8_t depth;
    return read_geometry(connection, geometry, extent, &depth);
}

/* Sending a file over any other kind of socket would break the connection. */
static bool is_local(xcb_connection_t *connection)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    return getsockname(core.xcb_get_file_descriptor(connection), (struct sockaddr *)&address, &size) == 0 &&
           address.ss_family == AF_UNIX;
}

static VkResult connect_swapchain(struct tsr_swapchain *swapchain)
{
    xcb_connection_t *connection = swapchain->surface.connection;
    xcb_window_t window = swapchain->surface.window.x11;
    VkExtent2D extent;
    bool supported = false;
    uint8_t depth = 0;
    if (query(&swapchain->surface, &extent, &supported) != VK_SUCCESS ||
        read_geometry(connection, core.xcb_get_geometry(connection, window), &extent, &depth) != VK_SUCCESS)
        return tsr_error(swapchain, VK_ERROR_SURFACE_LOST_KHR, "the X11 window cannot be reached");
    if (!supported)
        return tsr_error(swapchain, VK_ERROR_INITIALIZATION_FAILED, "the X11 window needs a 24 or 32-bit RGB visual");

    struct x11_state *state = tsr_alloc(swapchain->base.device, swapchain->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    swapchain->window_state = state;
    state->depth = depth;
    const xcb_query_extension_reply_t *extension =
        has_shm ? core.xcb_get_extension_data(connection, shm.xcb_shm_id) : NULL;
    state->can_share = extension && extension->present && is_local(connection);

    state->context = core.xcb_generate_id(connection);
    core.xcb_create_gc(connection, state->context, window, XCB_GC_GRAPHICS_EXPOSURES, (const uint32_t[]){0});
    /* Rows are sent with their padding. */
    xcb_rectangle_t clip = {0, 0, (uint16_t)swapchain->extent.width, (uint16_t)swapchain->extent.height};
    core.xcb_set_clip_rectangles(connection, XCB_CLIP_ORDERING_UNSORTED, state->context, 0, 0, 1, &clip);
    return VK_SUCCESS;
}

static VkResult share(struct tsr_swapchain *swapchain, uint32_t index, int file)
{
    xcb_connection_t *connection = swapchain->surface.connection;
    struct x11_state *state = swapchain->window_state;
    int copy = state->can_share ? fcntl(file, F_DUPFD_CLOEXEC, 0) : -1; /* xcb closes it */
    if (copy < 0)
        return VK_SUCCESS;
    xcb_shm_seg_t segment = core.xcb_generate_id(connection);
    xcb_generic_error_t *error =
        core.xcb_request_check(connection, shm.xcb_shm_attach_fd_checked(connection, segment, copy, true));
    state->can_share = !error;
    state->segments[index] = error ? 0 : segment;
    free(error);
    return VK_SUCCESS;
}

static void disconnect(struct tsr_swapchain *swapchain)
{
    xcb_connection_t *connection = swapchain->surface.connection;
    const struct x11_state *state = swapchain->window_state;
    for (uint32_t i = 0; i < swapchain->image_count; i++) {
        if (state->has_receipt[i])
            core.xcb_discard_reply(connection, state->receipts[i].sequence);
        if (state->segments[i])
            shm.xcb_shm_detach(connection, state->segments[i]);
    }
    core.xcb_free_gc(connection, state->context);
    core.xcb_flush(connection);
}

static void send_rows(const struct tsr_swapchain *swapchain, const uint8_t *pixels)
{
    xcb_connection_t *connection = swapchain->surface.connection;
    const struct x11_state *state = swapchain->window_state;
    uint64_t request_size = (uint64_t)core.xcb_get_maximum_request_length(connection) * 4;
    uint64_t room = TSR_MAX(request_size, 64) - sizeof(xcb_put_image_request_t) - 4;
    uint32_t step = (uint32_t)TSR_CLAMP(room / swapchain->row_pitch, 1, swapchain->extent.height);
    for (uint32_t y = 0; y < swapchain->extent.height; y += step) {
        uint32_t rows = TSR_MIN(step, swapchain->extent.height - y);
        xcb_void_cookie_t cookie = core.xcb_put_image_checked(
            connection, XCB_IMAGE_FORMAT_Z_PIXMAP, swapchain->surface.window.x11, state->context,
            (uint16_t)(swapchain->row_pitch / 4), (uint16_t)rows, 0, (int16_t)y, 0, state->depth,
            rows * swapchain->row_pitch, pixels + (size_t)y * swapchain->row_pitch);
        core.xcb_discard_reply(connection, cookie.sequence);
    }
}

static VkResult present(struct tsr_swapchain *swapchain, uint32_t index)
{
    xcb_connection_t *connection = swapchain->surface.connection;
    xcb_window_t window = swapchain->surface.window.x11;
    struct x11_state *state = swapchain->window_state;
    uint16_t width = (uint16_t)swapchain->extent.width, height = (uint16_t)swapchain->extent.height;
    if (state->segments[index]) {
        xcb_void_cookie_t cookie = shm.xcb_shm_put_image_checked(
            connection, window, state->context, (uint16_t)(swapchain->row_pitch / 4), height, 0, 0, width, height, 0, 0,
            state->depth, XCB_IMAGE_FORMAT_Z_PIXMAP, false, state->segments[index], 0);
        core.xcb_discard_reply(connection, cookie.sequence);
    } else {
        send_rows(swapchain, swapchain->images[index].memory.data);
    }
    state->receipts[index] = core.xcb_get_geometry(connection, window);
    state->has_receipt[index] = true;
    return core.xcb_flush(connection) > 0 ? VK_SUCCESS : VK_ERROR_SURFACE_LOST_KHR;
}

static VkResult reclaim(struct tsr_swapchain *swapchain, TSR_UNUSED uint64_t deadline, uint32_t *index)
{
    struct x11_state *state = swapchain->window_state;
    if (!state->has_receipt[*index])
        return swapchain->status;
    state->has_receipt[*index] = false;
    VkExtent2D extent;
    uint8_t depth;
    VkResult result = read_geometry(swapchain->surface.connection, state->receipts[*index], &extent, &depth);
    if (result == VK_SUCCESS && (extent.width != swapchain->extent.width || extent.height != swapchain->extent.height))
        return VK_SUBOPTIMAL_KHR;
    return result;
}

static const struct tsr_window_system x11 = {
    .formats = tsr_surface_formats,
    .format_count = TSR_BGRA_FORMAT_COUNT,
    .composite_alpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR,
    .query = query,
    .connect = connect_swapchain,
    .disconnect = disconnect,
    .share = share,
    .present = present,
    .reclaim = reclaim,
};

VkResult tsr_CreateXcbSurfaceKHR(VkInstance instance, const VkXcbSurfaceCreateInfoKHR *info,
                                 const VkAllocationCallbacks *allocator, VkSurfaceKHR *result)
{
    struct tsr_window_surface surface = {.system = &x11, .connection = info->connection, .window.x11 = info->window};
    return tsr_window_surface_create(instance, &surface, allocator, result);
}

VkResult tsr_CreateXlibSurfaceKHR(VkInstance instance, const VkXlibSurfaceCreateInfoKHR *info,
                                  const VkAllocationCallbacks *allocator, VkSurfaceKHR *result)
{
    VkXcbSurfaceCreateInfoKHR xcb_info = {.connection = xlib_connection(info->dpy),
                                          .window = (xcb_window_t)info->window};
    return tsr_CreateXcbSurfaceKHR(instance, &xcb_info, allocator, result);
}

VkBool32 tsr_GetPhysicalDeviceXcbPresentationSupportKHR(TSR_UNUSED VkPhysicalDevice handle, TSR_UNUSED uint32_t family,
                                                        xcb_connection_t *connection, xcb_visualid_t visual)
{
    return connection && load_xcb() && is_bgra_visual(connection, visual);
}

VkBool32 tsr_GetPhysicalDeviceXlibPresentationSupportKHR(VkPhysicalDevice handle, uint32_t family, Display *display,
                                                         VisualID visual)
{
    return tsr_GetPhysicalDeviceXcbPresentationSupportKHR(handle, family, xlib_connection(display),
                                                          (xcb_visualid_t)visual);
}
