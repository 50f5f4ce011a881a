#include "icd/buffer_view.h"

#include "icd/buffer.h"
#include "icd/device.h"

VkResult tsr_CreateBufferView(VkDevice device_handle, const VkBufferViewCreateInfo *info,
                              const VkAllocationCallbacks *allocator, VkBufferView *handle)
{
    TSR_FROM_HANDLE(tsr_device, device, device_handle);
    TSR_FROM_HANDLE(tsr_buffer, buffer, info->buffer);
    const struct tsr_format *format = tsr_format_of(info->format);
    if (!format)
        return tsr_error(buffer, VK_ERROR_FORMAT_NOT_SUPPORTED, "a view cannot have format %d", info->format);
    struct tsr_buffer_view *view = tsr_object_create(device, allocator, sizeof *view, VK_OBJECT_TYPE_BUFFER_VIEW);
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    const VkBufferUsageFlags2CreateInfo *own_usage = tsr_find_struct(info->pNext, BUFFER_USAGE_FLAGS_2_CREATE_INFO);
    const VkDeviceSize size = buffer->data ? tsr_buffer_range(buffer, info->offset, info->range) : 0;
    const struct tsr_surface row = {
        .base = size ? buffer->data + info->offset : NULL,
        .width = (uint32_t)(TSR_MIN(size, UINT32_MAX) / format->block_size),
        .height = 1,
        .layers = 1,
        .samples = 1,
        .format = info->format,
    };
    const struct tsr_texture_source source = {
        .levels = &row,
        .level_count = 1,
        .is_read = true,
        .is_written = (own_usage ? own_usage->usage : buffer->usage) & VK_BUFFER_USAGE_2_STORAGE_TEXEL_BUFFER_BIT,
    };
    VkResult result = tsr_texture_init(&view->texture, device->renderer->jit, &source);
    if (result != VK_SUCCESS) {
        tsr_object_destroy(view, allocator);
        return result;
    }
    *handle = tsr_buffer_view_to_handle(view);
    return VK_SUCCESS;
}

void tsr_DestroyBufferView(TSR_UNUSED VkDevice device, VkBufferView handle, const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_buffer_view, view, handle);
    if (view)
        tsr_texture_finish(&view->texture);
    tsr_object_destroy(view, allocator);
}
