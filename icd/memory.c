#include "icd/memory.h"

#include "icd/check/hooks.h"
#include "icd/device.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Below this, a mapping of its own would cost more than it saves. */
#define MIN_MAPPED_SIZE ((size_t)128 << 10)
#define HUGE_PAGE_SIZE ((size_t)2 << 20)

static uint8_t *align_pointer(void *pointer, size_t alignment)
{
    return (uint8_t *)pointer + (tsr_align((uintptr_t)pointer, alignment) - (uintptr_t)pointer);
}

/* New memory is always zero: that is repeatable, and shows nothing of what the process freed. */
bool tsr_memory_allocate_bytes(struct tsr_memory *memory)
{
    size_t size = memory->size + TSR_MEMORY_PADDING;
    bool lazy = memory->type == TSR_MEMORY_TYPE_LAZY;
    if (size < MIN_MAPPED_SIZE && !lazy) {
        memory->block = calloc(1, size + TSR_MEMORY_ALIGNMENT);
        memory->data = memory->block ? align_pointer(memory->block, TSR_MEMORY_ALIGNMENT) : NULL;
        return memory->block;
    }

    /* Tiles stride through an image, and each of their rows would miss the TLB with small pages. */
    bool huge = size >= HUGE_PAGE_SIZE && !lazy;
    size_t mapped_size = size + (huge ? HUGE_PAGE_SIZE : 0);
    void *block = mmap(NULL, mapped_size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | (lazy ? MAP_NORESERVE : 0), -1, 0);
    if (block == MAP_FAILED)
        return false;
    memory->block = block;
    memory->mapped_size = mapped_size;
    memory->data = huge ? align_pointer(block, HUGE_PAGE_SIZE) : block;
    if (huge || lazy)
        madvise(memory->data, size, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    return true;
}

void tsr_memory_free_bytes(const struct tsr_memory *memory)
{
    if (memory->mapped_size)
        munmap(memory->block, memory->mapped_size);
    else
        free(memory->block);
}

static VkDeviceSize heap_share(const struct tsr_memory *memory)
{
    return memory->imported || memory->type == TSR_MEMORY_TYPE_LAZY ? 0 : memory->size;
}

VkResult tsr_AllocateMemory(VkDevice handle, const VkMemoryAllocateInfo *info, const VkAllocationCallbacks *allocator,
                            VkDeviceMemory *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    if (info->memoryTypeIndex >= TSR_MEMORY_TYPE_COUNT)
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY, "there is no memory type %u", info->memoryTypeIndex);
    const VkImportMemoryHostPointerInfoEXT *import = tsr_find_struct(info->pNext, IMPORT_MEMORY_HOST_POINTER_INFO_EXT);
    if (import && import->handleType && !(import->handleType & TSR_HOST_HANDLE_TYPES))
        return tsr_error(device, VK_ERROR_INVALID_EXTERNAL_HANDLE, "only host memory can be imported");

    struct tsr_memory *memory = tsr_object_create(device, allocator, sizeof *memory, VK_OBJECT_TYPE_DEVICE_MEMORY);
    if (!memory)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkMemoryAllocateFlagsInfo *flags = tsr_find_struct(info->pNext, MEMORY_ALLOCATE_FLAGS_INFO);
    memory->size = info->allocationSize;
    memory->type = (enum tsr_memory_type)info->memoryTypeIndex;
    memory->zero_initialized = flags && (flags->flags & VK_MEMORY_ALLOCATE_ZERO_INITIALIZE_BIT_EXT);
    memory->imported = import && import->handleType;

    if (memory->imported) {
        memory->data = import->pHostPointer;
    } else if (memory->size > TSR_MIN(TSR_MAX_ALLOCATION_SIZE, device->physical_device->heap_size) ||
               !tsr_memory_allocate_bytes(memory)) {
        tsr_object_destroy(memory, allocator);
        return tsr_error(device, VK_ERROR_OUT_OF_DEVICE_MEMORY, "cannot allocate %" PRIu64 " bytes of device memory",
                         info->allocationSize);
    }
    device->physical_device->heap_usage += heap_share(memory);
    tsr_check_new_memory(memory);
    *result = tsr_memory_to_handle(memory);
    return VK_SUCCESS;
}

void tsr_FreeMemory(VkDevice device, VkDeviceMemory handle, const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_memory, memory, handle);
    if (!memory)
        return;
    tsr_check_free_memory(memory);
    tsr_device_from_handle(device)->physical_device->heap_usage -= heap_share(memory);
    tsr_memory_free_bytes(memory);
    tsr_object_destroy(memory, allocator);
}

VkResult tsr_MapMemory2(TSR_UNUSED VkDevice device, const VkMemoryMapInfo *info, void **data)
{
    TSR_FROM_HANDLE(tsr_memory, memory, info->memory);
    if (memory->type == TSR_MEMORY_TYPE_LAZY)
        return tsr_error(memory, VK_ERROR_MEMORY_MAP_FAILED, "lazily allocated memory cannot be mapped");
    *data = memory->data + info->offset;
    return VK_SUCCESS;
}

VkResult tsr_MapMemory(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize size,
                       VkMemoryMapFlags flags, void **data)
{
    VkMemoryMapInfo info = {VK_STRUCTURE_TYPE_MEMORY_MAP_INFO, NULL, flags, memory, offset, size};
    return tsr_MapMemory2(device, &info, data);
}

/* Memory is always mapped and coherent, which leaves these nothing to do. */
VkResult tsr_UnmapMemory2(TSR_UNUSED VkDevice device, TSR_UNUSED const VkMemoryUnmapInfo *info)
{
    return VK_SUCCESS;
}

void tsr_UnmapMemory(TSR_UNUSED VkDevice device, TSR_UNUSED VkDeviceMemory memory)
{
}

VkResult tsr_FlushMappedMemoryRanges(TSR_UNUSED VkDevice device, TSR_UNUSED uint32_t count,
                                     TSR_UNUSED const VkMappedMemoryRange *ranges)
{
    return VK_SUCCESS;
}

VkResult tsr_InvalidateMappedMemoryRanges(TSR_UNUSED VkDevice device, TSR_UNUSED uint32_t count,
                                          TSR_UNUSED const VkMappedMemoryRange *ranges)
{
    return VK_SUCCESS;
}

/* The kernel's own count, so that it is true whatever touched the memory. */
void tsr_GetDeviceMemoryCommitment(TSR_UNUSED VkDevice device, VkDeviceMemory handle, VkDeviceSize *committed)
{
    TSR_FROM_HANDLE(tsr_memory, memory, handle);
    unsigned char resident[4096];
    const size_t step = sizeof resident * TSR_PAGE_SIZE;
    VkDeviceSize total = 0;
    for (size_t offset = 0; offset < memory->size; offset += step) {
        size_t size = TSR_MIN(step, memory->size - offset);
        bool known = memory->type == TSR_MEMORY_TYPE_LAZY && mincore(memory->data + offset, size, resident) == 0;
        for (size_t page = 0; page < tsr_divide_up(size, TSR_PAGE_SIZE); page++)
            total += !known || (resident[page] & 1) ? TSR_PAGE_SIZE : 0;
    }
    *committed = TSR_MIN(total, memory->size);
}

VkResult tsr_GetMemoryHostPointerPropertiesEXT(VkDevice device, VkExternalMemoryHandleTypeFlagBits type,
                                               TSR_UNUSED const void *pointer,
                                               VkMemoryHostPointerPropertiesEXT *properties)
{
    if (!(type & TSR_HOST_HANDLE_TYPES))
        return tsr_error(device, VK_ERROR_INVALID_EXTERNAL_HANDLE, "only host memory can be imported");
    properties->memoryTypeBits = 1U << TSR_MEMORY_TYPE_HOST;
    return VK_SUCCESS;
}

/* Zero says that an address cannot be captured for replay. */
uint64_t tsr_GetDeviceMemoryOpaqueCaptureAddress(TSR_UNUSED VkDevice device,
                                                 TSR_UNUSED const VkDeviceMemoryOpaqueCaptureAddressInfo *info)
{
    return 0;
}

void tsr_GetDeviceGroupPeerMemoryFeatures(TSR_UNUSED VkDevice device, TSR_UNUSED uint32_t heap,
                                          TSR_UNUSED uint32_t local_device, TSR_UNUSED uint32_t remote_device,
                                          VkPeerMemoryFeatureFlags *features)
{
    *features = VK_PEER_MEMORY_FEATURE_COPY_SRC_BIT | VK_PEER_MEMORY_FEATURE_COPY_DST_BIT |
                VK_PEER_MEMORY_FEATURE_GENERIC_SRC_BIT | VK_PEER_MEMORY_FEATURE_GENERIC_DST_BIT;
}

void tsr_fill_memory_requirements(VkMemoryRequirements2 *requirements, VkDeviceSize size, uint32_t type_bits)
{
    requirements->memoryRequirements = (VkMemoryRequirements){size, TSR_MEMORY_ALIGNMENT, type_bits};
    VkMemoryDedicatedRequirements *dedicated = tsr_find_struct(requirements->pNext, MEMORY_DEDICATED_REQUIREMENTS);
    if (dedicated)
        dedicated->prefersDedicatedAllocation = dedicated->requiresDedicatedAllocation = VK_FALSE;
}

VkResult tsr_memory_check_range(const void *resource, const struct tsr_memory *memory, VkDeviceSize offset,
                                VkDeviceSize size)
{
    if (memory && offset <= memory->size && size <= memory->size - offset)
        return VK_SUCCESS;
    return tsr_error(resource, VK_ERROR_OUT_OF_DEVICE_MEMORY,
                     "its %" PRIu64 " bytes do not fit at offset %" PRIu64 " of memory with %" PRIu64 " bytes", size,
                     offset, memory ? memory->size : 0);
}

void tsr_report_bind_status(const void *chain, VkResult result)
{
    const VkBindMemoryStatus *status = tsr_find_struct(chain, BIND_MEMORY_STATUS);
    if (status)
        *status->pResult = result;
}
