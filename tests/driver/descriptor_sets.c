/* All ways to fill a descriptor set show a shader the same things. */
#include "tests/support/attachment_kinds.h"

#include "tests/shaders/count_groups.comp.h"
#include "tests/shaders/gather_descriptors.comp.h"
#include "tests/shaders/mirror_texture.frag.h"
#include "tests/shaders/runtime_inputs.frag.h"
#include "tests/shaders/two_textures.frag.h"

#include <stdlib.h>
#include <sys/mman.h>

#define STORAGE VK_DESCRIPTOR_TYPE_STORAGE_BUFFER
#define INLINE VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK
#define TEXTURE VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER
#define DYNAMIC VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC

#define BLOCK_SIZE 4096

struct contents {
    VkDescriptorBufferInfo storage[4], dynamic;
    uint32_t words[4];
};

/* The first runs on from binding 0, over the empty binding 1, into binding 2. */
static const VkDescriptorUpdateTemplateEntry entries[] = {
    {0, 1, 3, STORAGE, offsetof(struct contents, storage[1]), sizeof(VkDescriptorBufferInfo)},
    {0, 0, 1, STORAGE, offsetof(struct contents, storage), 0},
    {3, 12, 4, INLINE, offsetof(struct contents, words[3]), 0},
    {3, 0, 12, INLINE, offsetof(struct contents, words), 0},
    {4, 0, 1, DYNAMIC, offsetof(struct contents, dynamic), 0},
};

static VkDescriptorSetLayout make_set_layout(struct gpu *gpu)
{
    const VkShaderStageFlags stage = VK_SHADER_STAGE_COMPUTE_BIT;
    const VkDescriptorSetLayoutBinding bindings[] = {{4, DYNAMIC, 1, stage, NULL},
                                                     {2, STORAGE, 2, stage, NULL},
                                                     {1, STORAGE, 0, stage, NULL},
                                                     {3, INLINE, 16, stage, NULL},
                                                     {0, STORAGE, 2, stage, NULL}};
    const VkDescriptorSetLayoutCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0,
                                                  TSR_COUNT_OF(bindings), bindings};
    VkDescriptorSetLayout layout;
    assert_vk(vkCreateDescriptorSetLayout(gpu->device, &info, NULL, &layout));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, layout);
    return layout;
}

static VkDescriptorPool make_pool(struct gpu *gpu, uint32_t sets)
{
    const VkDescriptorPoolSize sizes[] = {
        {STORAGE, 4 * sets}, {INLINE, 16 * sets}, {DYNAMIC, sets}, {TEXTURE, 3 * sets}};
    const VkDescriptorPoolInlineUniformBlockCreateInfo blocks = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO, NULL, sets};
    const VkDescriptorPoolCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                             &blocks,
                                             VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT,
                                             sets,
                                             TSR_COUNT_OF(sizes),
                                             sizes};
    VkDescriptorPool pool;
    assert_vk(vkCreateDescriptorPool(gpu->device, &info, NULL, &pool));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_POOL, pool);
    return pool;
}

static VkResult allocate_sets(const struct gpu *gpu, VkDescriptorPool pool, VkDescriptorSetLayout layout,
                              uint32_t count, VkDescriptorSet *sets)
{
    const VkDescriptorSetAllocateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, pool, count,
                                              (const VkDescriptorSetLayout[]){layout, layout, layout}};
    return vkAllocateDescriptorSets(gpu->device, &info, sets);
}

/* Fills one set by writes, one by copies from that, and one by a template. */
static void fill_sets(struct gpu *gpu, VkDescriptorSetLayout layout, const VkDescriptorSet sets[3],
                      const struct contents *contents)
{
    for (const VkDescriptorUpdateTemplateEntry *entry = entries; entry < entries + TSR_COUNT_OF(entries); entry++) {
        const void *data = (const char *)contents + entry->offset;
        const VkWriteDescriptorSetInlineUniformBlock block = {
            VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK, NULL, entry->descriptorCount, data};
        const VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                            entry->descriptorType == INLINE ? &block : NULL,
                                            sets[0],
                                            entry->dstBinding,
                                            entry->dstArrayElement,
                                            entry->descriptorCount,
                                            entry->descriptorType,
                                            .pBufferInfo = data};
        const VkCopyDescriptorSet copy = {VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET,
                                          NULL,
                                          sets[0],
                                          entry->dstBinding,
                                          entry->dstArrayElement,
                                          sets[1],
                                          entry->dstBinding,
                                          entry->dstArrayElement,
                                          entry->descriptorCount};
        vkUpdateDescriptorSets(gpu->device, 1, &write, 1, &copy);
    }
    const VkDescriptorUpdateTemplateCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO,
                                                       NULL,
                                                       0,
                                                       TSR_COUNT_OF(entries),
                                                       entries,
                                                       .descriptorSetLayout = layout};
    VkDescriptorUpdateTemplate update;
    assert_vk(vkCreateDescriptorUpdateTemplate(gpu->device, &info, NULL, &update));
    vkUpdateDescriptorSetWithTemplate(gpu->device, sets[2], update, contents);
    vkDestroyDescriptorUpdateTemplate(gpu->device, update, NULL);
}

static void writes_copies_and_templates_agree(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_buffer source = gpu_buffer(gpu, NULL, 4096), results = gpu_buffer(gpu, NULL, 64);
    for (uint32_t i = 0; i < 1024; i++)
        ((uint32_t *)source.data)[i] = i * 4; /* its own offset */
    struct contents contents = {.dynamic = {source.handle, 2048, 16}, .words = {11, 22, 33, 44}};
    for (uint32_t i = 0; i < 4; i++)
        contents.storage[i] = (VkDescriptorBufferInfo){source.handle, 256 * (i + 1), i % 2 ? 4 : VK_WHOLE_SIZE};

    struct gpu_layout layout = gpu_layout(gpu, &(struct gpu_binding){STORAGE, .buffer = results.handle}, 1);
    const VkDescriptorSetLayout set_layouts[] = {layout.set_layout, make_set_layout(gpu)};
    const VkPipelineLayoutCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 2,
                                             .pSetLayouts = set_layouts};
    assert_vk(vkCreatePipelineLayout(gpu->device, &info, NULL, &layout.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_LAYOUT, layout.handle);
    VkDescriptorSet sets[3];
    assert_vk(allocate_sets(gpu, make_pool(gpu, 3), set_layouts[1], 3, sets));
    fill_sets(gpu, set_layouts[1], sets, &contents);

    for (uint32_t i = 0; i < 3; i++) {
        const uint32_t offset = 256 * i, expected[] = {256, 512, 768, 1024, 11, 44, 2048 + offset};
        memset(results.data, 0, 64);
        vkCmdBindDescriptorSets(gpu->commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout.handle, 1, 1, &sets[i], 1,
                                &offset);
        gpu_dispatch(gpu, GPU_SHADER(gather_descriptors_comp), layout, (VkExtent3D){1, 1, 1});
        gpu_submit(gpu);
        assert_memory_equal(results.data, expected, sizeof expected);
    }
    gpu_release(gpu);
}

static void a_full_pool_gives_nothing_until_sets_come_back(void **state)
{
    struct gpu *gpu = *state;
    VkDescriptorSetLayout layout = make_set_layout(gpu);
    VkDescriptorPool pool = make_pool(gpu, 3);
    VkDescriptorSet kept[3], more[3];
    assert_vk(allocate_sets(gpu, pool, layout, 2, kept));
    assert_int_equal(allocate_sets(gpu, pool, layout, 2, more), VK_ERROR_OUT_OF_POOL_MEMORY);
    assert_true(!more[0] && !more[1]);
    assert_vk(vkFreeDescriptorSets(gpu->device, pool, 1, kept));
    assert_vk(allocate_sets(gpu, pool, layout, 2, more));
    assert_vk(vkResetDescriptorPool(gpu->device, pool, 0));
    assert_vk(allocate_sets(gpu, pool, layout, 3, kept));
    gpu_release(gpu);
}

/* Counts live allocations in `user`, and scribbles over what is freed. */
static void *allocate_counted(void *user, size_t size, size_t alignment, TSR_UNUSED VkSystemAllocationScope scope)
{
    assert_true(size <= BLOCK_SIZE);
    ++*(int *)user;
    return aligned_alloc(alignment, BLOCK_SIZE);
}

static void *refuse_to_reallocate(TSR_UNUSED void *user, TSR_UNUSED void *old, TSR_UNUSED size_t size,
                                  TSR_UNUSED size_t alignment, TSR_UNUSED VkSystemAllocationScope scope)
{
    return NULL;
}

static void free_counted(void *user, void *memory)
{
    --*(int *)user;
    explicit_bzero(memory, BLOCK_SIZE);
    free(memory);
}

static void layouts_use_their_callbacks_and_may_go_before_their_users(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t pushes = 0; pushes < 2; pushes++) {
        int live = 0;
        const VkAllocationCallbacks callbacks = {&live, allocate_counted, refuse_to_reallocate, free_counted};
        const VkDescriptorSetLayoutCreateInfo set_info = {
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
            .flags = pushes ? VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT : 0,
            .bindingCount = 1,
            .pBindings = &(VkDescriptorSetLayoutBinding){0, STORAGE, 1, VK_SHADER_STAGE_COMPUTE_BIT},
        };
        struct gpu_layout layout = {0};
        assert_vk(vkCreateDescriptorSetLayout(gpu->device, &set_info, &callbacks, &layout.set_layout));
        const VkPipelineLayoutCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1,
                                                 .pSetLayouts = &layout.set_layout};
        assert_vk(vkCreatePipelineLayout(gpu->device, &info, &callbacks, &layout.handle));
        assert_int_equal(live, 2);

        const struct gpu_buffer counter = gpu_buffer(gpu, NULL, sizeof(uint32_t));
        VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, .descriptorCount = 1,
                                      .descriptorType = STORAGE,
                                      .pBufferInfo = &(VkDescriptorBufferInfo){counter.handle, 0, VK_WHOLE_SIZE}};
        if (!pushes) {
            assert_vk(allocate_sets(gpu, make_pool(gpu, 1), layout.set_layout, 1, &layout.set));
            write.dstSet = layout.set;
            vkUpdateDescriptorSets(gpu->device, 1, &write, 0, NULL);
        }
        const PFN_vkCmdPushDescriptorSetKHR push = GPU_FUNCTION(gpu, vkCmdPushDescriptorSetKHR);
        if (pushes)
            push(gpu->commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout.handle, 0, 1, &write);
        gpu_dispatch(gpu, GPU_SHADER(count_groups_comp), layout, (VkExtent3D){3, 1, 1});
        assert_vk(vkEndCommandBuffer(gpu->commands));
        vkDestroyDescriptorSetLayout(gpu->device, layout.set_layout, &callbacks);
        vkDestroyPipelineLayout(gpu->device, layout.handle, &callbacks);
        assert_int_equal(live, 0);

        const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1,
                                     .pCommandBuffers = &gpu->commands};
        assert_vk(vkQueueSubmit(gpu->queue, 1, &submit, VK_NULL_HANDLE));
        assert_vk(vkQueueWaitIdle(gpu->queue));
        assert_int_equal(*(uint32_t *)counter.data, 3);
        assert_vk(vkBeginCommandBuffer(gpu->commands,
                                       &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
        gpu_release(gpu);
    }
}

static void a_copy_may_start_at_an_empty_binding(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.newest = true});
    const struct gpu_buffer unused = gpu_buffer(gpu, NULL, 4), counter = gpu_buffer(gpu, NULL, 4);
    const struct gpu_layout target = gpu_layout(gpu, &(struct gpu_binding){STORAGE, .buffer = unused.handle}, 1);
    const VkDescriptorSetLayoutBinding bindings[] = {{0, STORAGE, 0, VK_SHADER_STAGE_ALL},
                                                     {1, STORAGE, 1, VK_SHADER_STAGE_ALL}};
    const VkDescriptorSetLayoutCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                  .bindingCount = TSR_COUNT_OF(bindings), .pBindings = bindings};
    VkDescriptorSetLayout layout;
    assert_vk(vkCreateDescriptorSetLayout(gpu->device, &info, NULL, &layout));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, layout);
    VkDescriptorSet source;
    assert_vk(allocate_sets(gpu, make_pool(gpu, 1), layout, 1, &source));

    const VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                        .dstSet = source,
                                        .dstBinding = 1,
                                        .descriptorCount = 1,
                                        .descriptorType = STORAGE,
                                        .pBufferInfo = &(VkDescriptorBufferInfo){counter.handle, 0, VK_WHOLE_SIZE}};
    const VkCopyDescriptorSet copy = {VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET, .srcSet = source, .dstSet = target.set,
                                      .descriptorCount = 1};
    vkUpdateDescriptorSets(gpu->device, 1, &write, 1, &copy);
    gpu_dispatch(gpu, GPU_SHADER(count_groups_comp), target, (VkExtent3D){3, 1, 1});
    gpu_submit(gpu);
    assert_int_equal(*(uint32_t *)counter.data, 3);
    gpu_close(gpu);
}

static void a_shader_may_have_several_runtime_arrays_of_inputs(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_pass_info info = {.subpass_count = 1,
                                 .subpasses = {{.colors = {GPU_REF(2)}, .inputs = {GPU_REF(0), GPU_REF(1)}}}};
    struct gpu_binding bindings[3];
    for (uint32_t i = 0; i < 3; i++) {
        struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 9, .height = 5});
        gpu_clear(gpu, image, (VkClearValue){{{i == 0, i == 1, i == 2, 0}}});
        info.attachments[i].image = image;
        bindings[i] = (struct gpu_binding){VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = image->view};
    }
    struct gpu_pass *pass = gpu_pass(gpu, &info);
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(runtime_inputs_frag);
    graphics.layout = gpu_layout(gpu, bindings, 2);
    gpu_begin(gpu, pass);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), &(uint32_t){0}, sizeof(uint32_t));
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    gpu_expect_all(gpu, info.attachments[2].image, (struct gpu_subresource){0}, (VkClearColorValue){{1, 1, 0, 0}});
    gpu_release(gpu);
}

static void an_empty_variable_binding_counts_as_one_descriptor(void **state)
{
    const struct gpu *gpu = *state;
    VkPhysicalDeviceMaintenance3Properties limits = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_3_PROPERTIES};
    vkGetPhysicalDeviceProperties2(
        gpu->physical_device, &(VkPhysicalDeviceProperties2){VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &limits});
    const VkDescriptorSetLayoutBindingFlagsCreateInfo flags = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, NULL, 2,
        (VkDescriptorBindingFlags[]){0, VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT}};
    for (uint32_t room = 0; room < 3; room++) {
        const VkDescriptorSetLayoutBinding bindings[] = {
            {0, STORAGE, limits.maxPerSetDescriptors - room, VK_SHADER_STAGE_ALL},
            {1, STORAGE, 0, VK_SHADER_STAGE_ALL}};
        const VkDescriptorSetLayoutCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &flags, 0,
                                                      TSR_COUNT_OF(bindings), bindings};
        VkDescriptorSetVariableDescriptorCountLayoutSupport variable = {
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_LAYOUT_SUPPORT};
        VkDescriptorSetLayoutSupport support = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_SUPPORT, &variable};
        vkGetDescriptorSetLayoutSupport(gpu->device, &info, &support);
        assert_int_equal(support.supported, room > 0);
        assert_int_equal(variable.maxVariableDescriptorCount, room);
    }
}

static void *allocate_page(TSR_UNUSED void *user, size_t size, TSR_UNUSED size_t alignment,
                           TSR_UNUSED VkSystemAllocationScope scope)
{
    assert_true(size <= BLOCK_SIZE);
    return mmap(NULL, BLOCK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static void forbid_page(TSR_UNUSED void *user, void *memory)
{
    mprotect(memory, BLOCK_SIZE, PROT_NONE);
}

/* One binding with `alive` views of the image, and after them a destroyed one that it is a crash to look at. */
static struct gpu_layout layout_with_a_dead_view(struct gpu *gpu, const struct gpu_image *image, uint32_t alive)
{
    const VkDescriptorSetLayoutCreateInfo set_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1,
        .pBindings = &(VkDescriptorSetLayoutBinding){0, TEXTURE, alive + 1, VK_SHADER_STAGE_FRAGMENT_BIT}};
    struct gpu_layout layout = {0};
    assert_vk(vkCreateDescriptorSetLayout(gpu->device, &set_info, NULL, &layout.set_layout));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, layout.set_layout);
    const VkPipelineLayoutCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1,
                                             .pSetLayouts = &layout.set_layout};
    assert_vk(vkCreatePipelineLayout(gpu->device, &info, NULL, &layout.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_LAYOUT, layout.handle);
    assert_vk(allocate_sets(gpu, make_pool(gpu, 1), layout.set_layout, 1, &layout.set));

    const VkAllocationCallbacks callbacks = {NULL, allocate_page, refuse_to_reallocate, forbid_page};
    const VkImageViewCreateInfo view_info = {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, .image = image->handle,
                                             .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = image->info.format,
                                             .subresourceRange = {image->aspects, 0, 1, 0, 1}};
    VkImageView doomed;
    assert_vk(vkCreateImageView(gpu->device, &view_info, &callbacks, &doomed));
    for (uint32_t i = 0; i <= alive; i++) {
        const VkDescriptorImageInfo texture = {gpu_sampler(gpu, VK_FILTER_NEAREST), i < alive ? image->view : doomed,
                                               VK_IMAGE_LAYOUT_GENERAL};
        const VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                            .dstSet = layout.set,
                                            .dstArrayElement = i,
                                            .descriptorCount = 1,
                                            .descriptorType = TEXTURE,
                                            .pImageInfo = &texture};
        vkUpdateDescriptorSets(gpu->device, 1, &write, 0, NULL);
    }
    vkDestroyImageView(gpu->device, doomed, &callbacks);
    return layout;
}

/* Old validation layers look at the whole binding. */
static void descriptors_beyond_a_shaders_variable_may_be_stale(TSR_UNUSED void **state)
{
    const struct gpu_shader shaders[] = {GPU_SHADER(mirror_texture_frag), GPU_SHADER(two_textures_frag)};
    const struct gpu_image_info picture = {.width = 9, .height = 5};
    struct gpu *gpu = gpu_open(&(struct gpu_options){.newest = true});
    for (uint32_t i = 0; i < TSR_COUNT_OF(shaders); i++) {
        const struct gpu_image *source = image_of(gpu, picture, BLUE), *target = image_of(gpu, picture, RED);
        struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){.attachments = {{.image = target}}});
        struct gpu_graphics_state graphics;
        gpu_graphics_defaults(&graphics, pass);
        graphics.fragment = shaders[i];
        graphics.layout = layout_with_a_dead_view(gpu, source, i + 1);
        gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
        vkCmdDraw(gpu->commands, 3, 1, 0, 0);
        gpu_end(gpu, pass);
        gpu_expect_all(gpu, target, first_aspect, color_of(target->info.format, BLUE));
    }
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_copies_and_templates_agree),
        cmocka_unit_test(a_full_pool_gives_nothing_until_sets_come_back),
        cmocka_unit_test(layouts_use_their_callbacks_and_may_go_before_their_users),
        cmocka_unit_test(a_copy_may_start_at_an_empty_binding),
        cmocka_unit_test(descriptors_beyond_a_shaders_variable_may_be_stale),
        cmocka_unit_test(an_empty_variable_binding_counts_as_one_descriptor),
        cmocka_unit_test(a_shader_may_have_several_runtime_arrays_of_inputs),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
