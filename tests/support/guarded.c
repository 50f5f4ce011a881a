#include "tests/support/guarded.h"

#include <sys/mman.h>

#define PAGE_SIZE ((size_t)4096)
#define HANDLE_TYPE VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT

struct gpu_buffer gpu_guarded_buffer(struct gpu *gpu, size_t size)
{
    uint8_t *pages = mmap(NULL, 3 * PAGE_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(pages != MAP_FAILED && mprotect(pages + PAGE_SIZE, PAGE_SIZE, PROT_READ | PROT_WRITE) == 0);
    uint8_t *page = memset(pages + PAGE_SIZE, GPU_GUARD_FILL, PAGE_SIZE);
    struct gpu_buffer buffer = {.data = page + PAGE_SIZE - size};

    VkMemoryHostPointerPropertiesEXT properties = {.sType = VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
    assert_vk(GPU_FUNCTION(gpu, vkGetMemoryHostPointerPropertiesEXT)(gpu->device, HANDLE_TYPE, page, &properties));
    const VkImportMemoryHostPointerInfoEXT import = {VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, NULL,
                                                     HANDLE_TYPE, page};
    const VkMemoryAllocateInfo memory = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &import, PAGE_SIZE,
                                         (uint32_t)__builtin_ctz(properties.memoryTypeBits)};
    assert_vk(vkAllocateMemory(gpu->device, &memory, NULL, &buffer.memory));
    gpu_own(gpu, VK_OBJECT_TYPE_DEVICE_MEMORY, buffer.memory);

    const VkExternalMemoryBufferCreateInfo external = {VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, NULL,
                                                       HANDLE_TYPE};
    const VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, &external, .size = size,
                                     .usage = VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT * 2 - 1};
    assert_vk(vkCreateBuffer(gpu->device, &info, NULL, &buffer.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_BUFFER, buffer.handle);
    assert_vk(vkBindBufferMemory(gpu->device, buffer.handle, buffer.memory, PAGE_SIZE - size));
    return buffer;
}

void gpu_expect_guard_intact(struct gpu_buffer buffer)
{
    const uint8_t *start = buffer.data;
    for (const uint8_t *byte = start - (uintptr_t)start % PAGE_SIZE; byte < start; byte++)
        assert_int_equal(*byte, GPU_GUARD_FILL);
}
