/* Programs whose undefined contents come from, or travel through, commands outside a pass. */
#include "tests/support/faults.h"

#include "tests/shaders/brighten_image.comp.h"
#include "tests/shaders/fill_columns.comp.h"
#include "tests/shaders/fill_image.comp.h"

#define PLAIN ((struct gpu_image_info){0})
#define GENERAL VK_IMAGE_LAYOUT_GENERAL

static const VkImageSubresourceLayers base_layer = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};

/* Fills the box from the image's origin. */
static void upload(struct gpu *gpu, const struct gpu_image *image, VkExtent3D extent)
{
    const VkBufferImageCopy region = {.imageSubresource = base_layer, .imageExtent = extent};
    const struct gpu_buffer buffer = gpu_buffer(gpu, NULL, (size_t)4 * extent.width * extent.height * extent.depth);
    vkCmdCopyBufferToImage(gpu->commands, buffer.handle, image->handle, GENERAL, 1, &region);
    gpu_barrier(gpu);
}

static struct gpu_image *half_filled(struct gpu *gpu, const char *name, struct gpu_image_info info)
{
    struct gpu_image *image = new_image(gpu, name, info);
    upload(gpu, image, (VkExtent3D){FAULT_WIDTH / 2, FAULT_HEIGHT, 1});
    return image;
}

static void transitions_one_subresource_from_undefined(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "array", (struct gpu_image_info){.levels = 2, .layers = 2});
    const VkImageSubresourceRange one = {VK_IMAGE_ASPECT_COLOR_BIT, 1, 1, 0, 1};
    gpu_transition(a.gpu, image, &one, a.is_faulty ? VK_IMAGE_LAYOUT_UNDEFINED : GENERAL, GENERAL);
    for (uint32_t i = 0; i < 4; i++)
        gpu_read(a.gpu, image, (struct gpu_subresource){.level = i / 2, .layer = i % 2});
}

static void discards_both_aspects_for_the_sake_of_one(struct attempt a)
{
    struct gpu_image *image =
        filled_image(a.gpu, "both", (struct gpu_image_info){.format = VK_FORMAT_D32_SFLOAT_S8_UINT});
    const VkImageSubresourceRange range = {a.is_faulty ? image->aspects : VK_IMAGE_ASPECT_DEPTH_BIT, 0, 1, 0, 1};
    gpu_transition(a.gpu, image, &range, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL);
    gpu_read(a.gpu, image, stencil_aspect);
}

static void copies_from_beyond_what_was_uploaded(struct attempt a)
{
    struct gpu_image *source = half_filled(a.gpu, "staging", PLAIN), *target = filled_image(a.gpu, "texture", PLAIN);
    const VkImageCopy region = {base_layer, {a.is_faulty ? 13 : 10, 2, 0}, base_layer, {1, 5, 0}, {10, 9, 1}};
    vkCmdCopyImage(a.gpu->commands, source->handle, GENERAL, target->handle, GENERAL, 1, &region);
    gpu_read(a.gpu, target, first_aspect);
}

static void blits_with_a_filter_across_the_edge(struct attempt a)
{
    struct gpu_image *source = half_filled(a.gpu, "sprite", PLAIN), *target = new_image(a.gpu, "mirrored", PLAIN);
    const VkImageBlit region = {base_layer,
                                {{0, 0, 0}, {FAULT_WIDTH / 2, FAULT_HEIGHT, 1}},
                                base_layer,
                                {{FAULT_WIDTH, 0, 0}, {0, FAULT_HEIGHT, 1}}};
    vkCmdBlitImage(a.gpu->commands, source->handle, GENERAL, target->handle, GENERAL, 1, &region,
                   a.is_faulty ? VK_FILTER_LINEAR : VK_FILTER_NEAREST);
    gpu_read(a.gpu, target, first_aspect);
}

static void samples_a_level_that_was_never_made(struct attempt a)
{
    struct gpu_image *texture = gpu_image(
        a.gpu, (struct gpu_image_info){.width = 2 * FAULT_WIDTH, 2 * FAULT_HEIGHT, .levels = 3, .name = "bricks"});
    upload(a.gpu, texture, (VkExtent3D){2 * FAULT_WIDTH, 2 * FAULT_HEIGHT, 1});
    const VkImageBlit region = {base_layer,
                                {{0, 0, 0}, {2 * FAULT_WIDTH, 2 * FAULT_HEIGHT, 1}},
                                {VK_IMAGE_ASPECT_COLOR_BIT, 1, 0, 1},
                                {{0, 0, 0}, {FAULT_WIDTH, FAULT_HEIGHT, 1}}};
    if (!a.is_faulty)
        vkCmdBlitImage(a.gpu->commands, texture->handle, GENERAL, texture->handle, GENERAL, 1, &region,
                       VK_FILTER_LINEAR);
    sample_once(a, texture->view, VK_FILTER_NEAREST, (VkRect2D){0});
}

static void filters_across_the_edge_of_a_sprite(struct attempt a)
{
    struct gpu_image *atlas = gpu_image(a.gpu, (struct gpu_image_info){.width = 10, 6, .name = "atlas"});
    upload(a.gpu, atlas, (VkExtent3D){5, 6, 1});
    sample_once(a, atlas->view, a.is_faulty ? VK_FILTER_LINEAR : VK_FILTER_NEAREST, left_half);
}

static void samples_blocks_that_were_never_uploaded(struct attempt a)
{
    struct gpu_image *texture =
        half_filled(a.gpu, "blocks", (struct gpu_image_info){.format = VK_FORMAT_BC1_RGB_UNORM_BLOCK});
    sample_once(a, texture->view, VK_FILTER_NEAREST, (VkRect2D){{0, 0}, {20 + a.is_faulty, 3}});
}

static void sample_video(struct attempt a, const struct gpu_image *image, VkRect2D area)
{
    struct gpu *gpu = a.gpu;
    VkSamplerYcbcrConversionInfo conversion = {.sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO};
    const VkSamplerYcbcrConversionCreateInfo conversion_info = {
        VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO, .format = image->info.format,
        .xChromaOffset = VK_CHROMA_LOCATION_MIDPOINT, VK_CHROMA_LOCATION_MIDPOINT};
    const VkSamplerAddressMode edge = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    const VkSamplerCreateInfo sampler = {VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO, &conversion, .addressModeU = edge, edge,
                                         edge};
    const VkImageViewCreateInfo view = {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                        &conversion,
                                        .image = image->handle,
                                        VK_IMAGE_VIEW_TYPE_2D,
                                        image->info.format,
                                        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .immutable_sampler = true};
    assert_vk(vkCreateSamplerYcbcrConversion(gpu->device, &conversion_info, NULL, &conversion.conversion));
    assert_vk(vkCreateSampler(gpu->device, &sampler, NULL, &binding.sampler));
    assert_vk(vkCreateImageView(gpu->device, &view, NULL, &binding.view));
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER_YCBCR_CONVERSION, conversion.conversion);
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, binding.sampler);
    gpu_own(gpu, VK_OBJECT_TYPE_IMAGE_VIEW, binding.view);
    struct gpu_pass *pass =
        begin_pass(gpu, (struct gpu_pass_info){a.api, {{.image = filled_image(gpu, NULL, PLAIN)}}, .area = area});
    draw_sampled(gpu, pass, binding);
    gpu_end(gpu, pass);
}

static void samples_video_that_lacks_its_chroma(struct attempt a)
{
    struct gpu_image *video =
        new_image(a.gpu, "video", (struct gpu_image_info){VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, .without_view = true});
    const struct gpu_buffer zeros = gpu_buffer(a.gpu, NULL, (size_t)FAULT_WIDTH * FAULT_HEIGHT);
    for (uint32_t plane = 0; plane < 2U - a.is_faulty; plane++) {
        const VkBufferImageCopy region = {.imageSubresource = {VK_IMAGE_ASPECT_PLANE_0_BIT << plane, 0, 0, 1},
                                          .imageExtent = {FAULT_WIDTH >> plane, FAULT_HEIGHT >> plane, 1}};
        vkCmdCopyBufferToImage(a.gpu->commands, zeros.handle, video->handle, GENERAL, 1, &region);
    }
    sample_video(a, video, right_half);
}

static void samples_past_the_end_of_interleaved_video(struct attempt a)
{
    struct gpu_image *video =
        half_filled(a.gpu, "video", (struct gpu_image_info){VK_FORMAT_G8B8G8R8_422_UNORM, .without_view = true});
    sample_video(a, video, (VkRect2D){{0, 0}, {20 + a.is_faulty, 3}});
}

static void reads_slices_that_were_never_uploaded(struct attempt a)
{
    struct gpu_image *volume = new_image(a.gpu, "volume", (struct gpu_image_info){.depth = 5});
    upload(a.gpu, volume, (VkExtent3D){FAULT_WIDTH, FAULT_HEIGHT, a.is_faulty ? 3 : 5});
    gpu_read(a.gpu, volume, first_aspect);
}

static void dispatch_on(struct gpu *gpu, struct gpu_shader shader, const struct gpu_image *image, uint32_t rows)
{
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = image->view};
    gpu_dispatch(gpu, shader, gpu_layout(gpu, &binding, 1), (VkExtent3D){FAULT_WIDTH / 8, rows, 1});
}

static void dispatches_one_row_too_few(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "computed", PLAIN);
    dispatch_on(a.gpu, GPU_SHADER(fill_image_comp), image, FAULT_HEIGHT - a.is_faulty);
    sample_once(a, image->view, VK_FILTER_NEAREST, (VkRect2D){0});
}

static void dispatches_one_column_too_few(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "computed", PLAIN);
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = image->view};
    gpu_dispatch(a.gpu, GPU_SHADER(fill_columns_comp), gpu_layout(a.gpu, &binding, 1),
                 (VkExtent3D){FAULT_WIDTH - a.is_faulty, FAULT_HEIGHT / 8, 1});
    gpu_read(a.gpu, image, first_aspect);
}

static void accumulates_into_a_new_image(struct attempt a)
{
    struct gpu_image *image = (a.is_faulty ? new_image : filled_image)(a.gpu, "sum", PLAIN);
    dispatch_on(a.gpu, GPU_SHADER(brighten_image_comp), image, FAULT_HEIGHT);
    gpu_read(a.gpu, image, first_aspect);
}

static void picks_an_empty_texture_from_a_large_array(struct attempt a)
{
    const struct gpu_image *full = filled_image(a.gpu, "full", PLAIN), *empty = new_image(a.gpu, "empty", PLAIN);
    pick_from_large_array(a.gpu, a.is_faulty ? empty->view : full->view, empty->view);
}

static void reads_an_image_after_its_alias_was_cleared(struct attempt a)
{
    /* Like images with this flag see their memory in the same way. */
    struct gpu_image_info info = {.flags = a.is_faulty ? 0 : VK_IMAGE_CREATE_ALIAS_BIT};
    struct gpu_image *first = new_image(a.gpu, "bloom", info);
    info.alias = first->memory;
    struct gpu_image *second = new_image(a.gpu, "blur", info);
    gpu_clear(a.gpu, first, (VkClearValue){{{1}}});
    gpu_read(a.gpu, first, first_aspect);
    gpu_clear(a.gpu, second, (VkClearValue){{{0}}});
    gpu_read(a.gpu, second, first_aspect);
    gpu_read(a.gpu, first, first_aspect);
}

/* The faulty buffer starts in the middle of an image, and the twin's just after it. */
static void write_beside_an_image(struct attempt a, void (*write)(struct gpu *gpu, VkBuffer buffer))
{
    enum { SIZE = 4 * FAULT_WIDTH * FAULT_HEIGHT };
    struct gpu *gpu = a.gpu;
    const struct gpu_buffer pool = gpu_buffer(gpu, NULL, 1 << 20);
    struct gpu_image *image = filled_image(gpu, "pooled", (struct gpu_image_info){.alias = pool.memory});
    const VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = SIZE,
                                     .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    VkBuffer buffer;
    VkMemoryRequirements image_needs, buffer_needs;
    assert_vk(vkCreateBuffer(gpu->device, &info, NULL, &buffer));
    gpu_own(gpu, VK_OBJECT_TYPE_BUFFER, buffer);
    vkGetImageMemoryRequirements(gpu->device, image->handle, &image_needs);
    vkGetBufferMemoryRequirements(gpu->device, buffer, &buffer_needs);
    const VkDeviceSize offset = tsr_align(a.is_faulty ? SIZE / 2 : image_needs.size, buffer_needs.alignment);
    assert_vk(vkBindBufferMemory(gpu->device, buffer, pool.memory, offset));
    write(gpu, buffer);
    gpu_read(gpu, image, first_aspect);
}

static void fill(struct gpu *gpu, VkBuffer buffer)
{
    vkCmdFillBuffer(gpu->commands, buffer, 0, 4, 0);
}

static void update(struct gpu *gpu, VkBuffer buffer)
{
    vkCmdUpdateBuffer(gpu->commands, buffer, 0, 4, "four");
}

static void download(struct gpu *gpu, VkBuffer buffer)
{
    const VkBufferImageCopy region = {.imageSubresource = base_layer, .imageExtent = {FAULT_WIDTH, FAULT_HEIGHT, 1}};
    vkCmdCopyImageToBuffer(gpu->commands, filled_image(gpu, NULL, PLAIN)->handle, GENERAL, buffer, 1, &region);
}

static void fills_a_buffer_in_the_memory_of_an_image(struct attempt a)
{
    write_beside_an_image(a, fill);
}

static void updates_a_buffer_in_the_memory_of_an_image(struct attempt a)
{
    write_beside_an_image(a, update);
}

static void downloads_into_the_memory_of_an_image(struct attempt a)
{
    write_beside_an_image(a, download);
}

static void copies_to_the_host_what_it_never_wrote(struct attempt a)
{
    static uint32_t texels[FAULT_WIDTH * FAULT_HEIGHT];
    struct gpu_image *image = new_image(
        a.gpu, NULL, (struct gpu_image_info){.usage = VK_IMAGE_USAGE_HOST_TRANSFER_BIT, .stay_undefined = true});
    const VkHostImageLayoutTransitionInfo transition = {VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
                                                        NULL,
                                                        image->handle,
                                                        VK_IMAGE_LAYOUT_UNDEFINED,
                                                        GENERAL,
                                                        {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    const VkMemoryToImageCopy in = {VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, .pHostPointer = texels,
                                    .imageSubresource = base_layer,
                                    .imageExtent = {FAULT_WIDTH, FAULT_HEIGHT - 4 * a.is_faulty, 1}};
    const VkImageToMemoryCopy out = {VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY, .pHostPointer = texels,
                                     .imageSubresource = base_layer, .imageExtent = {FAULT_WIDTH, FAULT_HEIGHT, 1}};
    const VkCopyMemoryToImageInfo to_image = {
        VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, NULL, 0, image->handle, GENERAL, 1, &in};
    const VkCopyImageToMemoryInfo to_memory = {
        VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, NULL, 0, image->handle, GENERAL, 1, &out};
    assert_vk(GPU_FUNCTION(a.gpu, vkTransitionImageLayoutEXT)(a.gpu->device, 1, &transition));
    assert_vk(GPU_FUNCTION(a.gpu, vkCopyMemoryToImageEXT)(a.gpu->device, &to_image));
    assert_vk(GPU_FUNCTION(a.gpu, vkCopyImageToMemoryEXT)(a.gpu->device, &to_memory));
}

/* The checks cannot see the host write, so they trust a linear image from one submission to the next. */
static void reads_a_linear_image_before_the_host_could_fill_it(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "mapped", (struct gpu_image_info){.linear = true});
    if (!a.is_faulty)
        gpu_submit(a.gpu);
    gpu_read(a.gpu, image, first_aspect);
}

#define ALL "40x24 at (0, 0)"

int main(void)
{
    static const struct faulty_program programs[] = {
        FAULTY(transitions_one_subresource_from_undefined, "undefined-readback",
               .phrases = {"\"array\", color, level 1, layer 0, texels 20x12 at (0, 0)", "UNDEFINED layout",
                           "vkCmdPipelineBarrier"}),
        FAULTY(discards_both_aspects_for_the_sake_of_one, "undefined-readback",
               .phrases = {"\"both\", stencil", "vkCmdPipelineBarrier"}),
        FAULTY(copies_from_beyond_what_was_uploaded, "undefined-readback",
               .phrases = {"\"texture\"", "3x9 at (8, 5)", "never written"}),
        FAULTY(blits_with_a_filter_across_the_edge, "undefined-readback",
               .phrases = {"\"mirrored\"", "1x24 at (0, 0)"}),
        FAULTY(samples_a_level_that_was_never_made, "undefined-sample",
               .phrases = {"\"bricks\"", "level 1,", ALL, "never written"}),
        FAULTY(filters_across_the_edge_of_a_sprite, "undefined-sample", .phrases = {"\"atlas\"", "1x6 at (5, 0)"}),
        FAULTY(samples_blocks_that_were_never_uploaded, "undefined-sample",
               .phrases = {"\"blocks\"", "4x4 at (20, 0)"}),
        FAULTY(samples_video_that_lacks_its_chroma, "undefined-sample",
               .phrases = {"\"video\", plane 1", "10x12 at (10, 0)"}),
        FAULTY(samples_past_the_end_of_interleaved_video, "undefined-sample",
               .phrases = {"\"video\"", "2x3 at (20, 0)"}),
        FAULTY(reads_slices_that_were_never_uploaded, "undefined-readback", .phrases = {"\"volume\"", "slices 3 to 4"}),
        FAULTY(dispatches_one_row_too_few, "undefined-sample", .phrases = {"\"computed\"", "40x1 at (0, 23)"}),
        FAULTY(dispatches_one_column_too_few, "undefined-readback", .phrases = {"\"computed\"", "1x24 at (39, 0)"}),
        FAULTY(accumulates_into_a_new_image, "undefined-sample", .phrases = {"\"sum\"", ALL, "vkCmdDispatch"}),
        FAULTY(picks_an_empty_texture_from_a_large_array, "undefined-sample",
               .phrases = {"\"empty\"", "1x1 at (3, 2)", "vkCmdDispatch"}),
        FAULTY(reads_an_image_after_its_alias_was_cleared, "undefined-readback",
               .phrases = {"\"bloom\"", "an alias", "VkImage \"blur\"", "vkCmdClearColorImage"}),
        FAULTY(fills_a_buffer_in_the_memory_of_an_image, "undefined-readback",
               .phrases = {"\"pooled\"", ALL, "a buffer, written by vkCmdFillBuffer"}),
        FAULTY(updates_a_buffer_in_the_memory_of_an_image, "undefined-readback",
               .phrases = {"\"pooled\"", "a buffer, written by vkCmdUpdateBuffer"}),
        FAULTY(downloads_into_the_memory_of_an_image, "undefined-readback",
               .phrases = {"\"pooled\"", "a buffer, written by vkCmdCopyImageToBuffer"}),
        FAULTY(copies_to_the_host_what_it_never_wrote, "undefined-readback", {"40x4 at (0, 20)", "vkCopyImageToMemory"},
               .newest = true),
        FAULTY(reads_a_linear_image_before_the_host_could_fill_it, "undefined-readback",
               .phrases = {"\"mapped\"", ALL}),
    };
    return run_faulty_programs(programs, TSR_COUNT_OF(programs), false);
}
