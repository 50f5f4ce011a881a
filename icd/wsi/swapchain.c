/* Making and destroying swapchains. */
#include "icd/wsi/swapchain.h"

#include "icd/sync.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

/* Returns a file for the server to map, or -1. */
static int allocate_shared_bytes(struct tsr_memory *memory)
{
    size_t size = memory->size + TSR_MEMORY_PADDING;
    int file = memfd_create("tessera-swapchain", MFD_CLOEXEC);
    if (file < 0)
        return -1;
    void *block =
        ftruncate(file, (off_t)size) ? MAP_FAILED : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (block == MAP_FAILED) {
        close(file);
        return -1;
    }
    memory->data = memory->block = block;
    memory->mapped_size = size;
    return file;
}

static VkResult allocate_image_memory(struct tsr_swapchain *swapchain, uint32_t index)
{
    struct tsr_memory *memory = &swapchain->images[index].memory;
    const struct tsr_window_system *system = swapchain->surface.system;
    if (!system->share && tsr_memory_allocate_bytes(memory))
        return VK_SUCCESS;
    int file = system->share ? allocate_shared_bytes(memory) : -1;
    if (file < 0)
        return tsr_error(swapchain, VK_ERROR_OUT_OF_DEVICE_MEMORY, "cannot allocate an image: %s", strerror(errno));
    VkResult result = system->share(swapchain, index, file);
    close(file);
    return result;
}

static VkResult add_image(struct tsr_swapchain *swapchain, const VkSwapchainCreateInfoKHR *info)
{
    VkDevice device = tsr_device_to_handle(swapchain->base.device);
    bool mutable_format = info->flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR;
    VkImageCreateInfo image_info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .flags = mutable_format ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT : 0,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = info->imageFormat,
        .extent = {info->imageExtent.width, info->imageExtent.height, 1},
        .mipLevels = 1,
        .arrayLayers = info->imageArrayLayers,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = info->imageUsage,
    };
    VkImage image;
    VkResult result = tsr_CreateImage(device, &image_info, swapchain->allocator, &image);
    if (result != VK_SUCCESS)
        return result;

    uint32_t index = swapchain->image_count++;
    struct tsr_swapchain_image *slot = &swapchain->images[index];
    slot->image = tsr_image_from_handle(image);
    tsr_object_init(&slot->memory.base, swapchain->base.device, VK_OBJECT_TYPE_DEVICE_MEMORY);
    slot->memory.size = slot->image->layout.size;
    swapchain->row_pitch = (uint32_t)slot->image->layout.planes[0].levels[0].row_pitch;
    result = allocate_image_memory(swapchain, index);
    return result == VK_SUCCESS ? tsr_BindImageMemory(device, image, tsr_memory_to_handle(&slot->memory), 0) : result;
}

static bool offers_format(const struct tsr_window_system *system, VkFormat format)
{
    for (uint32_t i = 0; i < system->format_count; i++) {
        if (system->formats[i].format == format)
            return true;
    }
    return false;
}

VkResult tsr_CreateSwapchainKHR(VkDevice handle, const VkSwapchainCreateInfoKHR *info,
                                const VkAllocationCallbacks *allocator, VkSwapchainKHR *created)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    TSR_FROM_HANDLE(tsr_window_surface, surface, info->surface);
    if (!offers_format(surface->system, info->imageFormat) || info->minImageCount > TSR_MAX_SWAPCHAIN_IMAGES)
        return tsr_error(device, VK_ERROR_INITIALIZATION_FAILED, "the surface cannot have %u images of format %d",
                         info->minImageCount, info->imageFormat);

    struct tsr_swapchain *swapchain =
        tsr_object_create(device, allocator, sizeof *swapchain, VK_OBJECT_TYPE_SWAPCHAIN_KHR);
    if (!swapchain)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    swapchain->surface = *surface;
    swapchain->allocator = allocator;
    swapchain->extent = info->imageExtent;
    swapchain->present_mode = info->presentMode;
    swapchain->composite_alpha = info->compositeAlpha;

    VkResult result = surface->system->connect ? surface->system->connect(swapchain) : VK_SUCCESS;
    while (result == VK_SUCCESS && swapchain->image_count < TSR_MAX(info->minImageCount, 2))
        result = add_image(swapchain, info);
    if (result == VK_SUCCESS)
        *created = tsr_swapchain_to_handle(swapchain);
    else
        tsr_DestroySwapchainKHR(handle, tsr_swapchain_to_handle(swapchain), allocator);
    return result;
}

void tsr_DestroySwapchainKHR(VkDevice device_handle, VkSwapchainKHR handle, const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_device, device, device_handle);
    TSR_FROM_HANDLE(tsr_swapchain, swapchain, handle);
    if (!swapchain)
        return;
    /* No fence tells the application when a present is over. */
    pthread_mutex_lock(&device->sync_lock);
    for (uint32_t i = 0; i < swapchain->image_count; i++) {
        while (swapchain->images[i].owner == TSR_OWNER_QUEUE)
            pthread_cond_wait(&device->sync_changed, &device->sync_lock);
    }
    pthread_mutex_unlock(&device->sync_lock);

    if (swapchain->window_state)
        swapchain->surface.system->disconnect(swapchain);
    tsr_free(device, allocator, swapchain->window_state);
    for (uint32_t i = 0; i < swapchain->image_count; i++) {
        struct tsr_swapchain_image *slot = &swapchain->images[i];
        tsr_DestroyImage(device_handle, tsr_image_to_handle(slot->image), allocator);
        tsr_memory_free_bytes(&slot->memory);
    }
    tsr_object_destroy(swapchain, allocator);
}

VkResult tsr_GetSwapchainImagesKHR(TSR_UNUSED VkDevice device, VkSwapchainKHR handle, uint32_t *count, VkImage *items)
{
    TSR_FROM_HANDLE(tsr_swapchain, swapchain, handle);
    VkResult result = tsr_enumerate_count(swapchain->image_count, count, items);
    for (uint32_t i = 0; items && i < *count; i++)
        items[i] = tsr_image_to_handle(swapchain->images[i].image);
    return result;
}
