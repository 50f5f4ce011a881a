/* Programs that use what a pass left undefined. Each is valid Vulkan, and works on a desktop GPU. */
#include "tests/support/faults.h"

#define CLEAR VK_ATTACHMENT_LOAD_OP_CLEAR
#define NO_LOAD VK_ATTACHMENT_LOAD_OP_DONT_CARE
#define PLAIN ((struct gpu_image_info){0})
#define LOAD_UNLESS_FAULTY(a) ((a).is_faulty ? NO_LOAD : VK_ATTACHMENT_LOAD_OP_LOAD)
#define STORE_UNLESS_FAULTY(a) ((a).is_faulty ? VK_ATTACHMENT_STORE_OP_DONT_CARE : VK_ATTACHMENT_STORE_OP_STORE)

static const struct gpu_paint green = {.color = {{0, 1, 0, 1}}};

static void run_empty_pass(struct attempt a, struct gpu_attachment attachment)
{
    gpu_end(a.gpu, begin_pass(a.gpu, (struct gpu_pass_info){a.api, .attachments = {attachment}}));
}

static void loads_what_was_not_stored(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "scene", PLAIN);
    begin_label(a.gpu, "first");
    run_empty_pass(a, (struct gpu_attachment){image, .load = CLEAR, .store = STORE_UNLESS_FAULTY(a)});
    end_label(a.gpu);
    run_empty_pass(a, (struct gpu_attachment){.image = image});
    begin_label(a.gpu, "screenshot");
    gpu_read(a.gpu, image, first_aspect);
    end_label(a.gpu);
}

static void draws_the_second_half_without_loading(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "halves", PLAIN);
    paint_once(a, (struct gpu_attachment){image, .load = NO_LOAD}, (struct gpu_paint){.rect = left_half});
    paint_once(a, (struct gpu_attachment){image, .load = LOAD_UNLESS_FAULTY(a)},
               (struct gpu_paint){.rect = right_half});
    gpu_read(a.gpu, image, first_aspect);
}

static void reads_a_view_that_no_mask_had(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "eyes", (struct gpu_image_info){.layers = 3});
    gpu_end(a.gpu,
            begin_pass(a.gpu, (struct gpu_pass_info){
                                  a.api, {{image, .load = CLEAR}}, .subpasses = {{.view_mask = a.is_faulty ? 5 : 7}}}));
    for (uint32_t layer = 0; layer < 3; layer++)
        gpu_read(a.gpu, image, (struct gpu_subresource){.layer = layer});
}

static void leaves_one_column_uncovered(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "stripes", PLAIN);
    struct gpu_pass *pass = begin_pass(a.gpu, (struct gpu_pass_info){a.api, .attachments = {{image, .load = NO_LOAD}}});
    gpu_paint(a.gpu, pass, (struct gpu_paint){.rect = {{0, 0}, {22 - a.is_faulty, FAULT_HEIGHT}}});
    gpu_paint(a.gpu, pass, (struct gpu_paint){.rect = {{22, 0}, {FAULT_WIDTH - 22, FAULT_HEIGHT}}});
    gpu_end(a.gpu, pass);
    gpu_read(a.gpu, image, first_aspect);
}

/* The first draw covers whole tiles, and the others meet in the middle of one. */
static void leaves_a_gap_between_tiles(struct attempt a)
{
    struct gpu_image *image = gpu_image(a.gpu, (struct gpu_image_info){.width = 300, 70, .samples = 4, .name = "wide"});
    struct gpu_pass *pass = begin_pass(a.gpu, (struct gpu_pass_info){a.api, .attachments = {{image, .load = NO_LOAD}}});
    gpu_paint(a.gpu, pass, (struct gpu_paint){.rect = {{0, 0}, {200, 70}}});
    gpu_paint(a.gpu, pass, (struct gpu_paint){{{200, 0}, {100, 70}}, .sample_mask = 0x7});
    gpu_paint(a.gpu, pass, (struct gpu_paint){{{200, 0}, {100, 70 - a.is_faulty}}, .sample_mask = 0x8});
    gpu_end(a.gpu, pass);
    gpu_read(a.gpu, resolve_by_command(a.gpu, image), first_aspect);
}

static void blends_before_covering(struct attempt a)
{
    struct gpu_image *image = new_image(a.gpu, "glow", PLAIN);
    struct gpu_pass *pass = begin_pass(a.gpu, (struct gpu_pass_info){a.api, .attachments = {{image, .load = NO_LOAD}}});
    gpu_paint(a.gpu, pass, (struct gpu_paint){.rect = a.is_faulty ? left_half : pass->info.area});
    gpu_paint(a.gpu, pass, (struct gpu_paint){{{10, 3}, {15, 7}}, .add = true});
    gpu_end(a.gpu, pass);
}

static void tests_depth_that_was_not_cleared(struct attempt a)
{
    struct gpu_image *depth = new_image(a.gpu, "z", (struct gpu_image_info){.format = VK_FORMAT_D32_SFLOAT});
    paint_once(a, (struct gpu_attachment){depth, .load = a.is_faulty ? NO_LOAD : CLEAR},
               (struct gpu_paint){left_half, .depth = 0.5f, .depth_test = VK_COMPARE_OP_LESS, .write_depth = true});
}

static void tests_stencil_that_was_not_stored(struct attempt a)
{
    struct gpu_image *both =
        new_image(a.gpu, "mask", (struct gpu_image_info){VK_FORMAT_D24_UNORM_S8_UINT, .samples = 4});
    run_empty_pass(a, (struct gpu_attachment){both, .load = CLEAR, CLEAR, .stencil_store = STORE_UNLESS_FAULTY(a)});
    paint_once(a, (struct gpu_attachment){.image = both}, (struct gpu_paint){.depth_test = VK_COMPARE_OP_LESS});
    paint_once(a, (struct gpu_attachment){.image = both},
               (struct gpu_paint){.stencil_test = VK_COMPARE_OP_EQUAL, .write_depth = true});
}

static void samples_a_shadow_map_that_was_not_stored(struct attempt a)
{
    struct gpu_image *map = new_image(a.gpu, "shadow map", (struct gpu_image_info){.format = VK_FORMAT_D16_UNORM});
    run_empty_pass(a, (struct gpu_attachment){map, .load = CLEAR, .store = STORE_UNLESS_FAULTY(a)});
    sample_once(a, map->view, VK_FILTER_NEAREST, right_half);
}

static void samples_the_empty_part_of_an_atlas(struct attempt a)
{
    struct gpu_image *atlas = new_image(a.gpu, "atlas", PLAIN);
    /* The written part ends inside a quad, so helper invocations read beyond it in the twin too. */
    paint_once(a, (struct gpu_attachment){.image = atlas}, (struct gpu_paint){.rect.extent = {19, FAULT_HEIGHT}});
    sample_once(a, atlas->view, VK_FILTER_NEAREST, (VkRect2D){{5, 0}, {14 + 2 * a.is_faulty, FAULT_HEIGHT}});
}

static void reads_an_input_that_is_half_drawn(struct attempt a)
{
    struct gpu_image *albedo = new_image(a.gpu, "albedo", (struct gpu_image_info){.transient = true});
    struct gpu_pass *pass = begin_pass(
        a.gpu, (struct gpu_pass_info){
                   a.api,
                   {{albedo, .load = a.is_faulty ? NO_LOAD : CLEAR, .store = VK_ATTACHMENT_STORE_OP_DONT_CARE},
                    {new_image(a.gpu, "lit", PLAIN), .load = NO_LOAD}},
                   .subpass_count = 2,
                   .subpasses = {{.colors = {GPU_REF(0)}}, {.colors = {GPU_REF(1)}, .inputs = {GPU_REF(0)}}}});
    gpu_paint(a.gpu, pass, (struct gpu_paint){.rect = left_half});
    gpu_next(a.gpu, pass);
    draw_input(a.gpu, pass, albedo->view);
    gpu_end(a.gpu, pass);
}

static void does_not_preserve_an_input(struct attempt a)
{
    struct gpu_image *normals = new_image(a.gpu, "normals", PLAIN);
    struct gpu_pass *pass = begin_pass(
        a.gpu, (struct gpu_pass_info){a.api,
                                      {{normals, .load = CLEAR}, {new_image(a.gpu, "lit", PLAIN), .load = CLEAR}},
                                      .subpass_count = 4,
                                      .subpasses = {{.colors = {GPU_REF(0)}},
                                                    {.colors = {GPU_REF(1)}, .not_preserved = a.is_faulty},
                                                    {.colors = {GPU_REF(1)}},
                                                    {.colors = {GPU_REF(1)}, .inputs = {GPU_REF(0)}}}});
    for (uint32_t i = 0; i < 3; i++)
        gpu_next(a.gpu, pass);
    draw_input(a.gpu, pass, normals->view);
    gpu_end(a.gpu, pass);
}

static void writes_under_store_op_none(struct attempt a)
{
    struct gpu_image *depth = filled_image(a.gpu, "prepass", (struct gpu_image_info){.format = VK_FORMAT_D32_SFLOAT});
    paint_once(a, (struct gpu_attachment){depth, .store = VK_ATTACHMENT_STORE_OP_NONE},
               (struct gpu_paint){left_half, .depth_test = VK_COMPARE_OP_LESS, .write_depth = a.is_faulty});
    gpu_read(a.gpu, depth, first_aspect);
}

static void blends_under_load_op_none(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "overlay", PLAIN);
    paint_once(a,
               (struct gpu_attachment){image, .load = VK_ATTACHMENT_LOAD_OP_NONE, .store = VK_ATTACHMENT_STORE_OP_NONE},
               (struct gpu_paint){left_half, .add = true, .masked = a.is_faulty ? 0 : 0xf});
    if (!a.is_faulty)
        gpu_read(a.gpu, image, first_aspect);
}

static void redraws_a_part_from_the_undefined_layout(struct attempt a)
{
    struct gpu_image *image = filled_image(a.gpu, "window", PLAIN);
    gpu_end(a.gpu,
            begin_pass(a.gpu, (struct gpu_pass_info){
                                  a.api, {{image, .load = CLEAR, .from_undefined = a.is_faulty}}, .area = left_half}));
    gpu_read(a.gpu, image, first_aspect);
}

static void resolves_a_sample_that_nothing_covered(struct attempt a)
{
    struct gpu_image *samples = new_image(a.gpu, "samples", (struct gpu_image_info){.samples = 4, .transient = true});
    struct gpu_image *resolved = new_image(a.gpu, "resolved", PLAIN);
    struct gpu_pass *pass =
        begin_pass(a.gpu, (struct gpu_pass_info){a.api,
                                                 {{samples, .load = NO_LOAD, .store = VK_ATTACHMENT_STORE_OP_DONT_CARE},
                                                  {resolved, .load = NO_LOAD}},
                                                 .subpass_count = 1,
                                                 .subpasses = {{.colors = {GPU_REF(0)}, .resolves = {GPU_REF(1)}}}});
    gpu_paint(a.gpu, pass, (struct gpu_paint){.rect = left_half});
    gpu_paint(a.gpu, pass, (struct gpu_paint){right_half, .sample_mask = a.is_faulty ? 0xb : 0xf});
    gpu_end(a.gpu, pass);
    gpu_read(a.gpu, resolved, first_aspect);
}

/* A pass without draws runs in bands, and this area begins in the middle of one. */
static void resolves_more_rows_than_were_cleared(struct attempt a)
{
    struct gpu_image *samples = gpu_image(a.gpu, (struct gpu_image_info){.width = 700, 150, .samples = 4});
    struct gpu_image *resolved = gpu_image(a.gpu, (struct gpu_image_info){.width = 700, 150, .name = "tall"});
    run_empty_pass(a, (struct gpu_attachment){resolved, .load = CLEAR});
    gpu_end(a.gpu, begin_pass(a.gpu, (struct gpu_pass_info){a.api,
                                                            {{samples, .load = CLEAR}},
                                                            .area = {{0, 13}, {700, a.is_faulty ? 60 : 130}}}));
    gpu_end(a.gpu,
            begin_pass(a.gpu, (struct gpu_pass_info){a.api,
                                                     {{.image = samples}, {resolved, .load = NO_LOAD}},
                                                     .subpass_count = 1,
                                                     .subpasses = {{.colors = {GPU_REF(0)}, .resolves = {GPU_REF(1)}}},
                                                     .area = {{0, 13}, {700, 130}}}));
    gpu_read(a.gpu, resolved, first_aspect);
}

static void resolves_by_command_what_was_not_stored(struct attempt a)
{
    struct gpu_image *samples = new_image(a.gpu, "samples", (struct gpu_image_info){.samples = 8});
    run_empty_pass(a, (struct gpu_attachment){samples, .load = CLEAR, .store = STORE_UNLESS_FAULTY(a)});
    gpu_read(a.gpu, resolve_by_command(a.gpu, samples), first_aspect);
}

static void covers_part_of_the_implicit_samples(struct attempt a)
{
    const VkMultisampledRenderToSingleSampledInfoEXT implicit = {
        VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT, NULL, VK_TRUE, VK_SAMPLE_COUNT_4_BIT};
    struct gpu_image *image =
        filled_image(a.gpu, "smooth",
                     (struct gpu_image_info){.flags = VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT});
    struct gpu_pass *pass = begin_pass(a.gpu, (struct gpu_pass_info){GPU_RENDER_PASS_2,
                                                                     {{image, .load = LOAD_UNLESS_FAULTY(a)}},
                                                                     .subpasses = {{.next = &implicit}}});
    const VkClearAttachment clear = {.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT};
    vkCmdClearAttachments(a.gpu->commands, 1, &clear, 1, &(VkClearRect){left_half, 0, 1});
    gpu_end(a.gpu, pass);
    gpu_read(a.gpu, image, first_aspect);
}

static void resolve_by_shader(struct attempt a, VkAttachmentLoadOp load, VkRect2D drawn)
{
    struct gpu_image *target = filled_image(a.gpu, "tone mapped", PLAIN);
    struct gpu_pass *pass = begin_pass(
        a.gpu, (struct gpu_pass_info){
                   a.api,
                   {{new_image(a.gpu, "samples", (struct gpu_image_info){.samples = 4}), .load = CLEAR},
                    {target, .load = load}},
                   .subpass_count = 2,
                   .subpasses = {{.colors = {GPU_REF(0)}},
                                 {.colors = {GPU_REF(1)}, .flags = VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT}}});
    gpu_next(a.gpu, pass);
    gpu_paint(a.gpu, pass, (struct gpu_paint){.rect = drawn});
    gpu_end(a.gpu, pass);
    gpu_read(a.gpu, target, first_aspect);
}

static void leaves_part_of_a_custom_resolve_unwritten(struct attempt a)
{
    resolve_by_shader(a, VK_ATTACHMENT_LOAD_OP_LOAD, a.is_faulty ? left_half : (VkRect2D){0});
}

static void loads_the_target_of_a_custom_resolve(struct attempt a)
{
    resolve_by_shader(a, a.is_faulty ? VK_ATTACHMENT_LOAD_OP_LOAD : CLEAR, right_half);
}

static void reads_an_attachment_after_its_alias(struct attempt a)
{
    const VkAttachmentDescriptionFlags aliases = VK_ATTACHMENT_DESCRIPTION_MAY_ALIAS_BIT;
    struct gpu_image *early = new_image(a.gpu, "early", PLAIN);
    struct gpu_image *late = new_image(a.gpu, "late", (struct gpu_image_info){.alias = early->memory});
    struct gpu_pass *pass = begin_pass(
        a.gpu,
        (struct gpu_pass_info){a.api,
                               {{early, .load = CLEAR, .from_undefined = true, .flags = aliases},
                                {late, .load = CLEAR, .from_undefined = true, .flags = aliases}},
                               .subpass_count = 2,
                               .subpasses = {{.colors = {GPU_REF(0)}},
                                             {.colors = {GPU_REF(1)}, .not_by_region = true, .not_preserved = 1}}});
    gpu_next(a.gpu, pass);
    gpu_paint(a.gpu, pass, green);
    gpu_end(a.gpu, pass);
    gpu_read(a.gpu, a.is_faulty ? early : late, first_aspect);
}

static void presents_what_the_render_area_left_out(struct attempt a)
{
    present_once(a, a.is_faulty ? left_half : (VkRect2D){0}, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
}

#define ALL "40x24 at (0, 0)"
#define LEFT "20x24 at (0, 0)"
#define RIGHT "20x24 at (20, 0)"

int main(void)
{
    static const struct faulty_program programs[] = {
        FAULTY(loads_what_was_not_stored, "undefined-readback",
               .phrases = {"\"scene\", color, level 0, layer 0, texels 40x24 at (0, 0)", "vkCmdCopyImageToBuffer",
                           "> \"screenshot\"", "storeOp DONT_CARE", "> \"first\""}),
        FAULTY(draws_the_second_half_without_loading, "undefined-readback",
               .phrases = {"\"halves\"", LEFT, "loadOp DONT_CARE"}),
        FAULTY(reads_a_view_that_no_mask_had, "undefined-readback",
               .phrases = {"\"eyes\"", "layer 1,", "never written"}),
        FAULTY(leaves_one_column_uncovered, "undefined-readback", .phrases = {"1x24 at (21, 0)", "loadOp DONT_CARE"}),
        FAULTY(leaves_a_gap_between_tiles, "undefined-readback", .phrases = {"100x1 at (200, 69)", "\"wide\""}),
        FAULTY(blends_before_covering, "undefined-blend",
               .phrases = {"\"glow\"", "5x7 at (20, 3)", "vkCmdDraw (draw 2 of pass"}),
        FAULTY(tests_depth_that_was_not_cleared, "undefined-test",
               .phrases = {"\"z\", depth", LEFT, "loadOp DONT_CARE"}),
        FAULTY(tests_stencil_that_was_not_stored, "undefined-test",
               .phrases = {"\"mask\", stencil", ALL, "storeOp DONT_CARE"}),
        FAULTY(samples_a_shadow_map_that_was_not_stored, "undefined-sample",
               .phrases = {"\"shadow map\", depth", RIGHT, "vkCmdDraw", "storeOp DONT_CARE"}),
        FAULTY(samples_the_empty_part_of_an_atlas, "undefined-sample",
               .phrases = {"\"atlas\"", "2x24 at (19, 0)", "never written"}),
        FAULTY(reads_an_input_that_is_half_drawn, "undefined-input",
               {"\"albedo\"", RIGHT, "subpass 1", "loadOp DONT_CARE"}, .needs_subpasses = true),
        FAULTY(does_not_preserve_an_input, "undefined-input",
               {"\"normals\"", "subpass 3", "did not preserve", "subpass 1"}, .needs_subpasses = true),
        FAULTY(writes_under_store_op_none, "undefined-readback", .phrases = {"\"prepass\"", ALL, "storeOp NONE"}),
        FAULTY(blends_under_load_op_none, "undefined-blend", .phrases = {"\"overlay\"", LEFT, "loadOp NONE"}),
        FAULTY(redraws_a_part_from_the_undefined_layout, "undefined-readback",
               .phrases = {"\"window\"", RIGHT, "from the UNDEFINED layout"}),
        FAULTY(resolves_a_sample_that_nothing_covered, "undefined-readback",
               .phrases = {"\"resolved\"", RIGHT, "come from VkImage \"samples\"", "loadOp DONT_CARE"}),
        FAULTY(resolves_more_rows_than_were_cleared, "undefined-readback", .phrases = {"700x70 at (0, 73)"}),
        FAULTY(resolves_by_command_what_was_not_stored, "undefined-readback",
               .phrases = {ALL, "come from VkImage \"samples\"", "storeOp DONT_CARE"}),
        FAULTY(covers_part_of_the_implicit_samples, "undefined-readback", {"\"smooth\"", RIGHT, "loadOp DONT_CARE"},
               .newest = true),
        FAULTY(leaves_part_of_a_custom_resolve_unwritten, "undefined-readback",
               {"\"tone mapped\"", RIGHT, "a custom resolve began"}, .needs_subpasses = true, .newest = true),
        FAULTY(loads_the_target_of_a_custom_resolve, "undefined-readback",
               {"\"tone mapped\"", LEFT, "a custom resolve began"}, .needs_subpasses = true, .newest = true),
        FAULTY(reads_an_attachment_after_its_alias, "undefined-readback", {"\"early\"", ALL, "an alias", "subpass 1"},
               .needs_subpasses = true),
        FAULTY(presents_what_the_render_area_left_out, "undefined-present",
               .phrases = {RIGHT, "vkQueuePresentKHR", "never written"}),
    };
    return run_faulty_programs(programs, TSR_COUNT_OF(programs), false);
}
