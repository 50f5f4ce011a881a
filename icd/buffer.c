#include "icd/buffer.h"

#include "icd/device.h"

#include <inttypes.h>

VkResult tsr_CreateBuffer(VkDevice handle, const VkBufferCreateInfo *info, const VkAllocationCallbacks *allocator,
                          VkBuffer *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    if (info->size > TSR_MAX_ALLOCATION_SIZE)
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY, "a buffer of %" PRIu64 " bytes exceeds maxBufferSize",
                         info->size);
    struct tsr_buffer *buffer = tsr_object_create(device, allocator, sizeof *buffer, VK_OBJECT_TYPE_BUFFER);
    if (!buffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkBufferUsageFlags2CreateInfo *usage = tsr_find_struct(info->pNext, BUFFER_USAGE_FLAGS_2_CREATE_INFO);
    buffer->size = info->size;
    buffer->usage = usage ? usage->usage : info->usage;
    *result = tsr_buffer_to_handle(buffer);
    return VK_SUCCESS;
}

void tsr_DestroyBuffer(TSR_UNUSED VkDevice device, VkBuffer buffer, const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_buffer_from_handle(buffer), allocator);
}

static void fill_requirements(VkMemoryRequirements2 *requirements, VkDeviceSize size)
{
    tsr_fill_memory_requirements(requirements, size, 1U << TSR_MEMORY_TYPE_HOST);
}

void tsr_GetDeviceBufferMemoryRequirements(TSR_UNUSED VkDevice device, const VkDeviceBufferMemoryRequirements *info,
                                           VkMemoryRequirements2 *requirements)
{
    fill_requirements(requirements, info->pCreateInfo->size);
}

void tsr_GetBufferMemoryRequirements2(TSR_UNUSED VkDevice device, const VkBufferMemoryRequirementsInfo2 *info,
                                      VkMemoryRequirements2 *requirements)
{
    fill_requirements(requirements, tsr_buffer_from_handle(info->buffer)->size);
}

void tsr_GetBufferMemoryRequirements(TSR_UNUSED VkDevice device, VkBuffer buffer, VkMemoryRequirements *requirements)
{
    VkMemoryRequirements2 chain = {.sType = VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
    fill_requirements(&chain, tsr_buffer_from_handle(buffer)->size);
    *requirements = chain.memoryRequirements;
}

VkResult tsr_BindBufferMemory(TSR_UNUSED VkDevice device, VkBuffer handle, VkDeviceMemory memory_handle,
                              VkDeviceSize offset)
{
    TSR_FROM_HANDLE(tsr_buffer, buffer, handle);
    TSR_FROM_HANDLE(tsr_memory, memory, memory_handle);
    VkResult result = tsr_memory_check_range(buffer, memory, offset, buffer->size);
    if (result == VK_SUCCESS) {
        buffer->memory = memory;
        buffer->data = memory->data + offset;
    }
    return result;
}

VkResult tsr_BindBufferMemory2(VkDevice device, uint32_t count, const VkBindBufferMemoryInfo *infos)
{
    VkResult overall = VK_SUCCESS;
    for (uint32_t i = 0; i < count; i++) {
        VkResult result = tsr_BindBufferMemory(device, infos[i].buffer, infos[i].memory, infos[i].memoryOffset);
        tsr_report_bind_status(infos[i].pNext, result);
        overall = result == VK_SUCCESS ? overall : result;
    }
    return overall;
}

VkDeviceAddress tsr_GetBufferDeviceAddress(TSR_UNUSED VkDevice device, const VkBufferDeviceAddressInfo *info)
{
    return (uintptr_t)tsr_buffer_from_handle(info->buffer)->data;
}

/* Zero says that an address cannot be captured for replay. */
uint64_t tsr_GetBufferOpaqueCaptureAddress(TSR_UNUSED VkDevice device, TSR_UNUSED const VkBufferDeviceAddressInfo *info)
{
    return 0;
}
