/* Device memory and what is bound to it. */
#include "tests/support/attachment_kinds.h"
#include "tests/support/guarded.h"

#define MEGABYTE ((VkDeviceSize)1 << 20)

static VkResult allocate(struct gpu *gpu, VkDeviceSize size, VkDeviceMemory *memory)
{
    const VkMemoryAllocateFlagsInfo zeroed = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
                                              .flags = VK_MEMORY_ALLOCATE_ZERO_INITIALIZE_BIT_EXT};
    const VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &zeroed, size, 0};
    return vkAllocateMemory(gpu->device, &info, NULL, memory);
}

static VkPhysicalDeviceMemoryBudgetPropertiesEXT read_budget(const struct gpu *gpu)
{
    VkPhysicalDeviceMemoryBudgetPropertiesEXT budget = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT};
    VkPhysicalDeviceMemoryProperties2 properties = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2,
                                                    .pNext = &budget};
    vkGetPhysicalDeviceMemoryProperties2(gpu->physical_device, &properties);
    assert_in_range(budget.heapBudget[0], 1, properties.memoryProperties.memoryHeaps[0].size);
    return budget;
}

static void memory_is_aligned_zeroed_and_counted(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.newest = true});
    const VkDeviceSize sizes[] = {1, 100, 100, 4096, 200000, 3 * MEGABYTE + 1, 3 * MEGABYTE + 1};
    const VkDeviceSize usage = read_budget(gpu).heapUsage[0];
    for (size_t i = 0; i < TSR_COUNT_OF(sizes); i++) {
        VkDeviceMemory memory;
        uint8_t *bytes;
        assert_vk(allocate(gpu, sizes[i], &memory));
        assert_int_equal(read_budget(gpu).heapUsage[0], usage + sizes[i]);
        assert_vk(vkMapMemory(gpu->device, memory, 0, VK_WHOLE_SIZE, 0, (void **)&bytes));
        assert_int_equal((uintptr_t)bytes % 64, 0);
        assert_true(bytes[0] == 0 && memcmp(bytes, bytes + 1, sizes[i] - 1) == 0);
        memset(bytes, 0xff, sizes[i]);
        vkFreeMemory(gpu->device, memory, NULL);
    }
    assert_int_equal(read_budget(gpu).heapUsage[0], usage);
    gpu_close(gpu);
}

static void what_does_not_fit_is_refused(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.invalid_usage = true});
    VkDeviceMemory memory;
    VkBuffer buffer;
    VkImage image;
    assert_int_equal(allocate(gpu, UINT64_MAX - 8, &memory), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    VkBufferCreateInfo buffer_info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = UINT64_MAX};
    assert_int_equal(vkCreateBuffer(gpu->device, &buffer_info, NULL, &buffer), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    const VkImageCreateInfo image_info = {VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                          NULL,
                                          0,
                                          VK_IMAGE_TYPE_2D,
                                          VK_FORMAT_R32G32B32A32_SFLOAT,
                                          {16384, 16384, 1},
                                          1,
                                          2048,
                                          .samples = 16};
    assert_int_equal(vkCreateImage(gpu->device, &image_info, NULL, &image), VK_ERROR_OUT_OF_DEVICE_MEMORY);

    buffer_info.size = 128;
    assert_vk(vkCreateBuffer(gpu->device, &buffer_info, NULL, &buffer));
    gpu_own(gpu, VK_OBJECT_TYPE_BUFFER, buffer);
    memory = gpu_buffer(gpu, NULL, 128).memory;
    assert_int_equal(vkBindBufferMemory(gpu->device, buffer, memory, 64), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    assert_vk(vkBindBufferMemory(gpu->device, buffer, memory, 0));
    gpu->report_count = 0;
    gpu_close(gpu);
}

static void imported_memory_is_the_hosts_own(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(NULL);
    struct gpu_buffer buffer = gpu_guarded_buffer(gpu, 256);
    uint32_t *words = buffer.data;
    words[0] = 77;
    vkCmdCopyBuffer(gpu->commands, buffer.handle, buffer.handle, 1, &(VkBufferCopy){0, 252, 4});
    gpu_barrier(gpu);
    gpu_submit(gpu);
    assert_int_equal(words[63], 77);
    gpu_close(gpu);
}

static void lazy_memory_gets_pages_only_when_a_pass_stores(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(NULL);
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 300, .height = 200, .transient = true});
    for (int stores = 0; stores < 2; stores++) {
        const struct gpu_attachment attachment = {image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                  .store = stores ? VK_ATTACHMENT_STORE_OP_STORE
                                                                  : VK_ATTACHMENT_STORE_OP_DONT_CARE};
        struct gpu_pass *pass = gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {attachment}});
        gpu_begin(gpu, pass);
        gpu_paint(gpu, pass, (struct gpu_paint){.color = {{1, 0, 0, 1}}});
        gpu_end(gpu, pass);
        gpu_submit(gpu);
        VkDeviceSize committed;
        vkGetDeviceMemoryCommitment(gpu->device, image->memory, &committed);
        assert_true(stores ? committed >= 300 * 200 * 4 : committed == 0);
    }
    gpu_close(gpu);
}

static void private_data_belongs_to_one_slot_and_object(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(NULL);
    const uint64_t objects[] = {(uintptr_t)gpu_buffer(gpu, NULL, 4).handle, (uintptr_t)gpu_buffer(gpu, NULL, 4).handle};
    for (uint64_t round = 1; round < 3; round++) {
        VkPrivateDataSlot slot;
        const VkPrivateDataSlotCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO};
        assert_vk(vkCreatePrivateDataSlot(gpu->device, &info, NULL, &slot));
        for (uint64_t i = 0, value; i < 2; i++) {
            vkGetPrivateData(gpu->device, VK_OBJECT_TYPE_BUFFER, objects[i], slot, &value);
            assert_int_equal(value, 0);
            assert_vk(vkSetPrivateData(gpu->device, VK_OBJECT_TYPE_BUFFER, objects[i], slot, round << 40));
            vkGetPrivateData(gpu->device, VK_OBJECT_TYPE_BUFFER, objects[i], slot, &value);
            assert_int_equal(value, round << 40);
        }
        vkDestroyPrivateDataSlot(gpu->device, slot, NULL);
    }
    gpu_close(gpu);
}

/* Draws to the image, samples it and blits it. It is blue afterwards. */
static void use_in_every_way(struct gpu *gpu, const struct gpu_image *image)
{
    const struct gpu_image_info info = image->info;
    const VkClearColorValue blue = color_of(info.format, BLUE);
    gpu_clear(gpu, image, (VkClearValue){color_of(info.format, BLACK)});
    struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){.attachments = {{.image = image}}});
    gpu_paint(gpu, pass, (struct gpu_paint){.color = blue, .masked = VK_COLOR_COMPONENT_A_BIT, .add = true});
    gpu_end(gpu, pass);
    for (VkFilter filter = VK_FILTER_NEAREST; filter <= VK_FILTER_LINEAR; filter++) {
        const struct gpu_image *copy = gpu_image(gpu, (struct gpu_image_info){.width = 40, .height = info.height});
        pass = begin_pass(gpu, (struct gpu_pass_info){.attachments = {{.image = copy}}});
        draw_texture(gpu, pass, image->view, filter);
        gpu_end(gpu, pass);
        const VkImageSubresourceLayers all = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
        const VkImageBlit region = {
            all, {{0}, {(int32_t)info.width, (int32_t)info.height, 1}}, all, {{0}, {40, (int32_t)info.height, 1}}};
        vkCmdBlitImage(gpu->commands, image->handle, VK_IMAGE_LAYOUT_GENERAL, copy->handle, VK_IMAGE_LAYOUT_GENERAL, 1,
                       &region, filter);
    }
    gpu_expect_all(gpu, image, first_aspect, blue);
}

static void an_image_may_end_where_imported_memory_does(TSR_UNUSED void **state)
{
    static const struct gpu_image_info fill_a_page[] = {
        {VK_FORMAT_R8_UNORM, 1, 4096},        {VK_FORMAT_R8_UNORM, 13, 315},
        {VK_FORMAT_R8G8_UNORM, 2, 1024},      {VK_FORMAT_R8G8B8_UNORM, 5, 273},
        {VK_FORMAT_R8G8B8A8_UNORM, 1, 1024},  {VK_FORMAT_R8G8B8A8_UNORM, 11, 93},
        {VK_FORMAT_R8G8B8A8_UNORM, 32, 32},   {VK_FORMAT_R16G16B16_SFLOAT, 2, 341},
        {VK_FORMAT_R32G32B32_SFLOAT, 11, 31}, {VK_FORMAT_R32G32B32A32_SFLOAT, 5, 51},
    };
    const VkExternalMemoryImageCreateInfo external = {VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, NULL,
                                                      VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT};
    struct gpu *gpu = gpu_open(NULL);
    for (size_t i = 0; i < TSR_COUNT_OF(fill_a_page); i++) {
        struct gpu_image_info info = fill_a_page[i];
        info.linear = true;
        info.next = &external;
        info.alias = gpu_guarded_buffer(gpu, 4096).memory;
        use_in_every_way(gpu, gpu_image(gpu, info));
        gpu_release(gpu);
    }
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_is_aligned_zeroed_and_counted),
        cmocka_unit_test(what_does_not_fit_is_refused),
        cmocka_unit_test(imported_memory_is_the_hosts_own),
        cmocka_unit_test(an_image_may_end_where_imported_memory_does),
        cmocka_unit_test(lazy_memory_gets_pages_only_when_a_pass_stores),
        cmocka_unit_test(private_data_belongs_to_one_slot_and_object),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
