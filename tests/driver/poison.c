/* TESSERA_UNDEFINED: poison lands on exactly what Vulkan leaves undefined, and keep leaves it all alone. */
#include "tests/support/faults.h"

#define CLEAR VK_ATTACHMENT_LOAD_OP_CLEAR
#define NO_LOAD VK_ATTACHMENT_LOAD_OP_DONT_CARE
#define NO_STORE VK_ATTACHMENT_STORE_OP_DONT_CARE

static const VkRect2D everywhere = {{0, 0}, {FAULT_WIDTH, FAULT_HEIGHT}}, inset = {{5, 7}, {21, 13}};

/* The colours of docs/debugging.md. */
static const uint8_t never_written[3] = {254, 16, 254}, load_dont_care[3] = {246, 128, 16},
                     store_dont_care[3] = {20, 254, 254}, store_none[3] = {120, 254, 16},
                     from_undefined[3] = {238, 238, 16}, alias[3] = {150, 32, 254}, custom_resolve[3] = {44, 110, 254},
                     not_preserved[3] = {230, 16, 70};

static void expect_pattern(struct gpu *gpu, const struct gpu_image *image, struct gpu_subresource where, VkRect2D rect,
                           const uint8_t color[3], enum hue outside)
{
    const uint8_t *texel = gpu_read(gpu, image, where);
    for (uint32_t y = 0; y < image->info.height >> where.level; y++) {
        for (uint32_t x = 0; x < image->info.width >> where.level; x++, texel += 4) {
            const uint32_t dark = (x / 4 + y / 4) % 2;
            for (uint32_t i = 0; i < 4; i++) {
                const int expected = i == 3                     ? 255
                                     : gpu_rect_has(rect, x, y) ? color[i] >> dark
                                                                : (int)(outside >> i & 1) * 255;
                if (texel[i] != expected)
                    fail_msg("(%u, %u), component %u: found %d, expected %d", x, y, i, texel[i], expected);
            }
        }
    }
}

static struct gpu_image *red_image(struct gpu *gpu)
{
    return filled_image(gpu, NULL, (struct gpu_image_info){0});
}

static void run_in_inset(struct gpu *gpu, enum gpu_api api, struct gpu_attachment attachment)
{
    gpu_end(gpu, begin_pass(gpu, (struct gpu_pass_info){api, {attachment}, .area = inset}));
}

static void each_op_spoils_its_render_area(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        struct gpu_image *image = red_image(gpu);
        run_in_inset(gpu, api, (struct gpu_attachment){image, .load = NO_LOAD});
        expect_pattern(gpu, image, first_aspect, inset, load_dont_care, RED);
        run_in_inset(gpu, api, (struct gpu_attachment){image, .load = CLEAR, .store = NO_STORE});
        run_in_inset(gpu, api, (struct gpu_attachment){.image = image});
        expect_pattern(gpu, image, first_aspect, inset, store_dont_care, RED);
        run_in_inset(gpu, api, (struct gpu_attachment){image, .load = CLEAR, .store = VK_ATTACHMENT_STORE_OP_NONE});
        expect_pattern(gpu, image, first_aspect, inset, store_none, RED);

        image = red_image(gpu);
        run_in_inset(
            gpu, api,
            (struct gpu_attachment){image, .load = VK_ATTACHMENT_LOAD_OP_NONE, .store = VK_ATTACHMENT_STORE_OP_NONE});
        expect_pattern(gpu, image, first_aspect, (VkRect2D){0}, store_none, RED);
        paint_once((struct attempt){gpu, api, true}, (struct gpu_attachment){image, .load = NO_LOAD},
                   (struct gpu_paint){right_half, .color = {{0, 1, 0, 1}}});
        expect_pattern(gpu, image, first_aspect, left_half, load_dont_care, GREEN);
        gpu_release(gpu);
    }
}

static void a_transition_spoils_its_subresource(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *image = filled_image(gpu, NULL, (struct gpu_image_info){.levels = 2, .layers = 2});
    gpu_transition(gpu, image, &(VkImageSubresourceRange){image->aspects, 1, 1, 0, 1}, VK_IMAGE_LAYOUT_UNDEFINED,
                   VK_IMAGE_LAYOUT_GENERAL);
    for (uint32_t i = 0; i < 4; i++)
        expect_pattern(gpu, image, (struct gpu_subresource){.level = i / 2, .layer = i % 2},
                       i == 2 ? everywhere : (VkRect2D){0}, from_undefined, RED);
    gpu_release(gpu);
}

static void new_memory_is_not_zero(void **state)
{
    struct gpu *gpu = *state;
    FOR_EACH_API (api) {
        struct gpu_image *image = new_image(gpu, NULL, (struct gpu_image_info){.layers = 3});
        gpu_end(gpu, begin_pass(gpu, (struct gpu_pass_info){api,
                                                            {{image, .load = CLEAR, .clear = {{{0, 0, 1, 1}}}}},
                                                            .subpasses = {{.view_mask = 5}}}));
        for (uint32_t layer = 0; layer < 3; layer++)
            expect_pattern(gpu, image, (struct gpu_subresource){.layer = layer},
                           layer == 1 ? everywhere : (VkRect2D){0}, never_written, BLUE);
    }
    for (uint32_t is_zeroed = 0; is_zeroed < 2; is_zeroed++) {
        const VkMemoryAllocateFlagsInfo flags = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
                                                 .flags = is_zeroed ? VK_MEMORY_ALLOCATE_ZERO_INITIALIZE_BIT_EXT : 0};
        VkDeviceMemory memory;
        uint32_t *words;
        assert_vk(vkAllocateMemory(gpu->device,
                                   &(VkMemoryAllocateInfo){VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &flags, 400, 0},
                                   NULL, &memory));
        gpu_own(gpu, VK_OBJECT_TYPE_DEVICE_MEMORY, memory);
        assert_vk(vkMapMemory(gpu->device, memory, 0, VK_WHOLE_SIZE, 0, (void **)&words));
        for (uint32_t i = 0; i < 100; i++)
            assert_int_equal(words[i], is_zeroed ? 0 : 0xfffe10fe);
    }
    gpu_release(gpu);
}

static void an_overwritten_alias_is_spoiled_when_it_is_read(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *first = red_image(gpu);
    struct gpu_image *second = filled_image(gpu, NULL, (struct gpu_image_info){.alias = first->memory});
    expect_pattern(gpu, second, first_aspect, (VkRect2D){0}, alias, RED);
    expect_pattern(gpu, first, first_aspect, everywhere, alias, RED);
    gpu_release(gpu);
}

static void subpasses_see_the_poison_in_tile_memory(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t preserves = 0; preserves < 2; preserves++) {
        struct gpu_image *input = new_image(gpu, NULL, (struct gpu_image_info){.transient = true}),
                         *copy = red_image(gpu);
        struct gpu_pass *pass = begin_pass(
            gpu, (struct gpu_pass_info){.attachments = {{input, .load = NO_LOAD, .store = NO_STORE}, {.image = copy}},
                                        .subpass_count = 3,
                                        .subpasses = {{.colors = {GPU_REF(0)}},
                                                      {.colors = {GPU_REF(1)}, .not_preserved = !preserves},
                                                      {.colors = {GPU_REF(1)}, .inputs = {GPU_REF(0)}}},
                                        .area = inset});
        gpu_next(gpu, pass);
        gpu_next(gpu, pass);
        draw_input(gpu, pass, input->view);
        gpu_end(gpu, pass);
        expect_pattern(gpu, copy, first_aspect, inset, preserves ? load_dont_care : not_preserved, RED);
    }
    gpu_release(gpu);
}

static void a_custom_resolve_spoils_its_target_once_it_begins(void **state)
{
    struct gpu *gpu = *state;
    for (uint32_t begins = 0; begins < 2; begins++) {
        struct gpu_image *samples = filled_image(gpu, NULL, (struct gpu_image_info){.samples = 4}),
                         *target = red_image(gpu);
        struct gpu_pass *pass =
            gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, {{.image = samples}}, .area = inset});
        VkRenderingAttachmentInfo color = rendering_attachment_of(samples);
        color.resolveMode = VK_RESOLVE_MODE_CUSTOM_BIT_EXT;
        color.resolveImageView = target->view;
        begin_rendering_with(gpu, pass,
                             (VkRenderingInfo){.flags = VK_RENDERING_CUSTOM_RESOLVE_BIT_EXT,
                                               .colorAttachmentCount = 1,
                                               .pColorAttachments = &color});
        if (begins)
            GPU_FUNCTION(gpu, vkCmdBeginCustomResolveEXT)(gpu->commands, NULL);
        gpu_end(gpu, pass);
        expect_pattern(gpu, target, first_aspect, begins ? inset : (VkRect2D){0}, custom_resolve, RED);
    }
    gpu_release(gpu);
}

/* Whatever the format, the two kinds of square differ from each other, from zero, and from those of another cause. */
static void the_pattern_suits_every_kind_of_format(void **state)
{
    struct gpu *gpu = *state;
    static const VkFormat formats[] = {
        VK_FORMAT_R8_UNORM,
        VK_FORMAT_R8_SINT,
        VK_FORMAT_R4G4B4A4_UNORM_PACK16,
        VK_FORMAT_R16G16_SNORM,
        VK_FORMAT_R32_UINT,
        VK_FORMAT_B8G8R8A8_SRGB,
        VK_FORMAT_B10G11R11_UFLOAT_PACK32,
        VK_FORMAT_R32G32B32A32_SFLOAT,
        VK_FORMAT_D16_UNORM,
        VK_FORMAT_D32_SFLOAT_S8_UINT,
        VK_FORMAT_S8_UINT,
    };
    for (size_t i = 0; i < TSR_COUNT_OF(formats); i++) {
        struct gpu_image *image = new_image(gpu, NULL, (struct gpu_image_info){.format = formats[i]});
        const VkFormat format = tsr_aspect_format(formats[i], image->aspects & -image->aspects);
        const size_t size = gpu_texel_size(image, 0);
        const uint8_t zeros[TSR_MAX_TEXEL_SIZE] = {0}, *light = gpu_read(gpu, image, first_aspect),
                      *dark = light + 4 * size;
        gpu_clear(gpu, image, (VkClearValue){.depthStencil = {1, 0x5a}});
        gpu_end(gpu, begin_pass(
                         gpu, (struct gpu_pass_info){.attachments = {{image, .store = NO_STORE,
                                                                      .stencil_store = format == VK_FORMAT_S8_UINT}}}));
        assert_memory_not_equal(light, dark, size);
        assert_memory_not_equal(light, zeros, size);
        assert_memory_not_equal(dark, zeros, size);
        assert_memory_not_equal(light, gpu_read(gpu, image, first_aspect), size);
        VkClearColorValue value;
        tsr_unpack_texel(format, light, &value);
        assert_true(tsr_format_is_integer(tsr_format_of(format)) || (value.float32[0] > 0 && value.float32[0] <= 1));
        if (formats[i] == VK_FORMAT_D32_SFLOAT_S8_UINT)
            gpu_expect_all(gpu, image, stencil_aspect, stencil_of(0x5a));
        gpu_release(gpu);
    }
}

static void keep_runs_a_faulty_program_as_it_was_meant(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.settings = "TESSERA_UNDEFINED=keep;TESSERA_CHECK=warn"});
    const VkClearColorValue green = {{0, 1, 0, 1}}, blue = {{0, 0, 1, 1}};
    FOR_EACH_API (api) {
        const struct attempt attempt = {gpu, api, true};
        struct gpu_image *image = red_image(gpu);
        paint_once(attempt, (struct gpu_attachment){image, .store = NO_STORE},
                   (struct gpu_paint){left_half, .color = green});
        paint_once(attempt, (struct gpu_attachment){image, .load = NO_LOAD, .from_undefined = true},
                   (struct gpu_paint){right_half, .color = blue});
        gpu_expect(gpu, image, first_aspect, left_half, &green, &blue);
        assert_int_equal(gpu->report_count, 1);
        gpu->report_count = 0;
        gpu_release(gpu);
    }
    gpu_close(gpu);
}

static int set_up(void **state)
{
    *state = gpu_open(&(struct gpu_options){"TESSERA_UNDEFINED=poison;TESSERA_CHECK=off", .newest = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_op_spoils_its_render_area),
        cmocka_unit_test(a_transition_spoils_its_subresource),
        cmocka_unit_test(new_memory_is_not_zero),
        cmocka_unit_test(an_overwritten_alias_is_spoiled_when_it_is_read),
        cmocka_unit_test(subpasses_see_the_poison_in_tile_memory),
        cmocka_unit_test(a_custom_resolve_spoils_its_target_once_it_begins),
        cmocka_unit_test(the_pattern_suits_every_kind_of_format),
        cmocka_unit_test(keep_runs_a_faulty_program_as_it_was_meant),
    };
    return cmocka_run_group_tests(tests, set_up, gpu_teardown);
}
