/* With the checks on, a structure that breaks a rule is reported by its VUID, and its call does nothing. */
#include "tests/support/faults.h"
#include "tests/support/pass.h"

#include <stdio.h>

#define L(name) VK_IMAGE_LAYOUT_##name
#define O(name) VK_IMAGE_LAYOUT_##name##_OPTIMAL

enum { COLOR, RESOLVE, DEPTH, INPUT, SPARE, ATTACHMENT_COUNT };

/* A valid render pass, for a test to break in one place. */
struct description {
    VkAttachmentDescription2 attachments[ATTACHMENT_COUNT];
    VkAttachmentReference2 colors[9], resolves[9], depth, input;
    uint32_t preserved;
    VkSubpassDescription2 subpasses[2];
    VkSubpassDependency2 dependency;
};

static void describe(struct description *d)
{
    const VkAttachmentReference2 unused = {VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2, NULL, VK_ATTACHMENT_UNUSED,
                                           L(GENERAL), VK_IMAGE_ASPECT_COLOR_BIT};
    *d = (struct description){.depth = unused, .input = unused, .preserved = SPARE};
    for (uint32_t i = 0; i < ATTACHMENT_COUNT; i++)
        d->attachments[i] = (VkAttachmentDescription2){
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
            .format = i == DEPTH ? VK_FORMAT_D32_SFLOAT_S8_UINT : VK_FORMAT_R8G8B8A8_UNORM,
            .samples = i == COLOR || i == DEPTH ? VK_SAMPLE_COUNT_4_BIT : VK_SAMPLE_COUNT_1_BIT,
            .initialLayout = L(GENERAL),
            .finalLayout = L(GENERAL),
        };
    for (size_t i = 0; i < TSR_COUNT_OF(d->colors); i++)
        d->colors[i] = d->resolves[i] = unused;
    d->colors[0].attachment = COLOR;
    d->resolves[0].attachment = RESOLVE;
    d->depth.attachment = DEPTH;
    d->input.attachment = INPUT;
    d->subpasses[1] = (VkSubpassDescription2){.sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2};
    d->subpasses[0] = (VkSubpassDescription2){VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
                                              .inputAttachmentCount = 1,
                                              &d->input,
                                              2,
                                              d->colors,
                                              d->resolves,
                                              &d->depth,
                                              1,
                                              &d->preserved};
    d->dependency = (VkSubpassDependency2){VK_STRUCTURE_TYPE_SUBPASS_DEPENDENCY_2, .srcSubpass = 0, .dstSubpass = 1};
}

static VkResult create(struct gpu *gpu, const struct description *d, bool is_version_one)
{
    const VkRenderPassCreateInfo2 info = {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2,
                                          .attachmentCount = ATTACHMENT_COUNT,
                                          d->attachments,
                                          2,
                                          d->subpasses,
                                          1,
                                          &d->dependency};
    VkRenderPass pass = VK_NULL_HANDLE;
    const VkResult result =
        is_version_one ? gpu_create_version_1(gpu, &info, &pass) : vkCreateRenderPass2(gpu->device, &info, NULL, &pass);
    gpu_own(gpu, VK_OBJECT_TYPE_RENDER_PASS, pass);
    return result;
}

/* One change can break several rules. */
static void expect_rule(struct gpu *gpu, const char *structure, const char *version, const char *rule)
{
    char vuid[160];
    snprintf(vuid, sizeof vuid, "VUID-Vk%s%s-%s", structure, version, rule);
    bool is_reported = false;
    for (; gpu->report_count; gpu->report_count--)
        is_reported |= strcmp(gpu->reports[gpu->report_count - 1].name, vuid) == 0;
    if (!is_reported)
        fail_msg("%s was not reported", vuid);
}

static void expect_refusal(struct gpu *gpu, const struct description *d, const char *structure, const char *rule,
                           const char *first_rule)
{
    assert_int_equal(create(gpu, d, false), VK_ERROR_VALIDATION_FAILED);
    expect_rule(gpu, structure, "2", rule);
    if (first_rule) {
        assert_int_equal(create(gpu, d, true), VK_ERROR_VALIDATION_FAILED);
        expect_rule(gpu, structure, "", *first_rule ? first_rule : rule);
    }
}

/* `first_rule` is the name in the structure's first version: "" for the same, NULL where that cannot break it. */
#define REFUSES(rule, first_rule, ...)                           \
    do {                                                         \
        describe(&d);                                            \
        __VA_ARGS__;                                             \
        expect_refusal(*state, &d, structure, rule, first_rule); \
    } while (0)

static void attachment_descriptions(void **state)
{
    const char *const structure = "AttachmentDescription";
    const VkAttachmentDescriptionFlags skip = VK_ATTACHMENT_DESCRIPTION_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR;
    const VkAttachmentDescriptionStencilLayout stencil = {VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT, NULL,
                                                          L(UNDEFINED), L(GENERAL)};
    struct description d;
    VkAttachmentDescription2 *color = &d.attachments[COLOR], *depth = &d.attachments[DEPTH];
    describe(&d);
    assert_vk(create(*state, &d, false));
    assert_vk(create(*state, &d, true));
    REFUSES("format-06699", "", color->initialLayout = L(UNDEFINED));
    REFUSES("pNext-06704", "format-06700", depth->initialLayout = L(UNDEFINED),
            depth->loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR);
    REFUSES("pNext-06705", NULL, depth->pNext = &stencil);
    REFUSES("finalLayout-00843", "", color->finalLayout = L(PREINITIALIZED));
    REFUSES("format-03280", "", color->initialLayout = O(DEPTH_STENCIL_READ_ONLY));
    REFUSES("format-03282", "", color->finalLayout = O(DEPTH_STENCIL_ATTACHMENT));
    REFUSES("format-03281", "", depth->initialLayout = O(COLOR_ATTACHMENT));
    REFUSES("format-06488", "", color->finalLayout = O(DEPTH_READ_ONLY_STENCIL_ATTACHMENT));
    REFUSES("format-03286", "", color->initialLayout = O(STENCIL_READ_ONLY));
    REFUSES("format-06907", "", depth->finalLayout = O(STENCIL_ATTACHMENT));
    REFUSES("format-03290", "", depth->format = VK_FORMAT_D16_UNORM, depth->initialLayout = O(STENCIL_ATTACHMENT));
    REFUSES("format-06249", "format-06242", depth->initialLayout = O(DEPTH_ATTACHMENT));
    REFUSES("format-06248", "format-03293", depth->format = VK_FORMAT_S8_UINT, depth->finalLayout = O(DEPTH_READ_ONLY));
    REFUSES("format-09332", "format-06698", color->format = VK_FORMAT_UNDEFINED);
    REFUSES("format-parameter", "", color->format = 12345);
    REFUSES("samples-parameter", "", color->samples = 3);
    REFUSES("samples-08745", "", color->samples = VK_SAMPLE_COUNT_64_BIT);
    REFUSES("loadOp-parameter", "", color->loadOp = 7);
    REFUSES("stencilStoreOp-parameter", "", depth->stencilStoreOp = 7);
    REFUSES("finalLayout-parameter", "", color->finalLayout = 99);
    REFUSES("flags-parameter", "", color->flags = 1U << 20);
    REFUSES("flags-11776", "", d.attachments[RESOLVE].flags = skip);
    REFUSES("flags-11777", "", color->flags = skip);
    REFUSES("flags-11773", "",
            color->flags = skip | VK_ATTACHMENT_DESCRIPTION_RESOLVE_ENABLE_TRANSFER_FUNCTION_BIT_KHR);
    REFUSES("sType-sType", NULL, color->sType = VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2);
    gpu_release(*state);
}

static void attachment_references(void **state)
{
    const char *structure = "AttachmentReference";
    const VkAttachmentDescriptionStencilLayout misplaced = {
        .sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT};
    VkAttachmentReferenceStencilLayout twice[2] = {
        {VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT, &twice[1], L(GENERAL)},
        {VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT, NULL, L(GENERAL)}};
    struct description d;
    REFUSES("layout-03077", "", d.colors[0].layout = L(PRESENT_SRC_KHR));
    REFUSES("layout-parameter", "", d.input.layout = 99);
    REFUSES("pNext-pNext", NULL, d.depth.pNext = &misplaced);
    REFUSES("sType-unique", NULL, d.depth.pNext = twice);
    structure = "RenderPassCreateInfo";
    REFUSES("attachment-03051", "attachment-00834", d.colors[1].attachment = 1000);
    REFUSES("attachment-03051", "attachment-00834", d.preserved = 1000);
    VkSubpassDescriptionDepthStencilResolve resolve = {VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE,
                                                       .pDepthStencilResolveAttachment = &d.resolves[8]};
    REFUSES("pSubpasses-06473", NULL, d.subpasses[0].pNext = &resolve, d.resolves[8].attachment = 1000);
    structure = "AttachmentReference";
    REFUSES("layout-03077", NULL, d.subpasses[0].pNext = &resolve, d.resolves[8].attachment = SPARE,
            d.resolves[8].layout = L(UNDEFINED));
    gpu_release(*state);
}

static void subpass_descriptions(void **state)
{
    const char *const structure = "SubpassDescription";
    const VkMultisampledRenderToSingleSampledInfoEXT implicit = {
        VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT, NULL, VK_TRUE, VK_SAMPLE_COUNT_8_BIT};
    struct description d;
    VkSubpassDescription2 *subpass = d.subpasses;
    REFUSES("attachment-06912", "", d.input.layout = O(COLOR_ATTACHMENT));
    REFUSES("attachment-06921", "", d.input.layout = O(ATTACHMENT));
    REFUSES("attachment-06913", "", d.colors[0].layout = O(SHADER_READ_ONLY));
    REFUSES("attachment-06920", "", d.resolves[0].layout = O(DEPTH_ATTACHMENT));
    REFUSES("attachment-06922", "", d.colors[0].layout = O(READ_ONLY));
    REFUSES("attachment-06915", "", d.depth.layout = O(COLOR_ATTACHMENT));
    REFUSES("colorAttachmentCount-00845", "", subpass->colorAttachmentCount = 9);
    REFUSES("pColorAttachments-parameter", "", subpass->pColorAttachments = subpass->pResolveAttachments = NULL);
    REFUSES("pPreserveAttachments-parameter", "", subpass->pPreserveAttachments = NULL);
    REFUSES("pipelineBindPoint-04953", "pipelineBindPoint-04952",
            subpass->pipelineBindPoint = VK_PIPELINE_BIND_POINT_COMPUTE);
    REFUSES("loadOp-00846", "", d.attachments[INPUT].loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR);
    REFUSES("pResolveAttachments-03067", "pResolveAttachments-00849", d.attachments[RESOLVE].samples = 4);
    REFUSES("externalFormatResolve-09335", "pResolveAttachments-00847", d.colors[0].attachment = VK_ATTACHMENT_UNUSED);
    REFUSES("externalFormatResolve-09338", "pResolveAttachments-00848", d.attachments[COLOR].samples = 1);
    REFUSES("externalFormatResolve-09339", "pResolveAttachments-00850",
            d.attachments[RESOLVE].format = VK_FORMAT_R8_UNORM);
    REFUSES("pColorAttachments-02898", "pColorAttachments-02648", d.attachments[COLOR].format = VK_FORMAT_D16_UNORM);
    REFUSES("pInputAttachments-02897", "pInputAttachments-02647",
            d.attachments[INPUT].format = VK_FORMAT_BC1_RGB_UNORM_BLOCK);
    REFUSES("pDepthStencilAttachment-02900", "pDepthStencilAttachment-02650",
            d.attachments[DEPTH].format = VK_FORMAT_R8_UNORM);
    REFUSES("pDepthStencilAttachment-04440", "pDepthStencilAttachment-04438", d.depth.attachment = COLOR);
    REFUSES("attachment-03073", "attachment-00853", d.preserved = VK_ATTACHMENT_UNUSED);
    REFUSES("pPreserveAttachments-03074", "pPreserveAttachments-00854", d.preserved = DEPTH);
    REFUSES("layout-02528", "layout-02519", d.input.attachment = COLOR, d.input.layout = O(SHADER_READ_ONLY));
    REFUSES("attachment-02800", NULL, d.input.aspectMask = 0);
    REFUSES("attachment-02801", NULL, d.input.aspectMask = VK_IMAGE_ASPECT_METADATA_BIT);
    REFUSES("viewMask-06706", NULL, subpass->viewMask = 1U << 31);
    REFUSES("flags-04907", "flags-03341", subpass->flags = VK_SUBPASS_DESCRIPTION_CUSTOM_RESOLVE_BIT_EXT);
    REFUSES("pNext-06870", NULL, subpass->pNext = &implicit);
    REFUSES("pNext-06871", NULL, subpass->pNext = &implicit, d.attachments[DEPTH].samples = 1);
    gpu_release(*state);
}

static void rules_follow_the_enabled_features(void **state)
{
    struct gpu *gpu = *state;
    VkDevice with_features = gpu->device;
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, &priority};
    const VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, &queue};
    assert_vk(vkCreateDevice(gpu->physical_device, &info, NULL, &gpu->device));
    struct description d;
    const char *structure = "AttachmentDescription";
    REFUSES("separateDepthStencilLayouts-03285", "", d.attachments[DEPTH].finalLayout = O(DEPTH_ATTACHMENT));
    REFUSES("synchronization2-06908", "", d.attachments[COLOR].initialLayout = O(ATTACHMENT));
    REFUSES("attachmentFeedbackLoopLayout-07310", "",
            d.attachments[COLOR].finalLayout = L(ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT));
    REFUSES("flags-11775", "",
            d.attachments[RESOLVE].flags = VK_ATTACHMENT_DESCRIPTION_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR);
    structure = "AttachmentReference";
    REFUSES("dynamicRenderingLocalRead-09546", "", d.colors[0].layout = L(RENDERING_LOCAL_READ));
    structure = "SubpassDescription";
    REFUSES("multiview-06558", NULL, d.subpasses[0].viewMask = d.subpasses[1].viewMask = 1);
    REFUSES("multisampledRenderToSingleSampled-06872", "pDepthStencilAttachment-01418",
            d.attachments[DEPTH].samples = 2);
    REFUSES("multisampledRenderToSingleSampled-06869", "pColorAttachments-09430", d.colors[1].attachment = INPUT);
    vkDestroyDevice(gpu->device, NULL);
    gpu->device = with_features;
    gpu_release(gpu);
}

#define SKIPS(rule, ...)                                                                  \
    do {                                                                                  \
        color = valid;                                                                    \
        info = (VkRenderingInfo){.colorAttachmentCount = 1, .pColorAttachments = &color}; \
        __VA_ARGS__;                                                                      \
        begin_rendering_with(gpu, pass, info);                                            \
        gpu_paint(gpu, pass, (struct gpu_paint){0});                                      \
        gpu_end(gpu, pass);                                                               \
        expect_rule(gpu, "RenderingAttachmentInfo", "", rule);                            \
    } while (0)

static void rendering_attachments(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *samples = filled_image(gpu, "samples", (struct gpu_image_info){.samples = 4});
    struct gpu_image *target = filled_image(gpu, "target", (struct gpu_image_info){0});
    struct gpu_image *integers =
        filled_image(gpu, "integers", (struct gpu_image_info){VK_FORMAT_R8_UINT, .samples = 4});
    struct gpu_image *narrow =
        filled_image(gpu, "narrow",
                     (struct gpu_image_info){VK_FORMAT_R8_UNORM, .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
                                                                          VK_IMAGE_USAGE_TRANSFER_DST_BIT});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = samples}}});
    const VkMultisampledRenderToSingleSampledInfoEXT implicit = {
        VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT, NULL, VK_TRUE, VK_SAMPLE_COUNT_4_BIT};
    const VkAttachmentFeedbackLoopInfoEXT loop = {VK_STRUCTURE_TYPE_ATTACHMENT_FEEDBACK_LOOP_INFO_EXT, NULL, VK_TRUE};
    VkRenderingAttachmentFlagsInfoKHR flags = {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_FLAGS_INFO_KHR, NULL,
                                               VK_RENDERING_ATTACHMENT_RESOLVE_SKIP_TRANSFER_FUNCTION_BIT_KHR};
    VkRenderingAttachmentInfo valid = rendering_attachment_of(samples), color;
    VkRenderingInfo info;
    valid.loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR;
    valid.resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;
    valid.resolveImageView = target->view;
    SKIPS("imageView-06129", color.resolveMode = VK_RESOLVE_MODE_MAX_BIT);
    SKIPS("imageView-06130", color.imageView = integers->view);
    SKIPS("imageView-06861", color.imageView = target->view);
    SKIPS("imageView-06862", color.resolveImageView = VK_NULL_HANDLE);
    SKIPS("imageView-06863", color.imageView = target->view, info.pNext = &implicit);
    SKIPS("None-12256", color = rendering_attachment_of(target), info.pNext = &implicit);
    SKIPS("imageView-06864", color.resolveImageView = samples->view);
    SKIPS("imageView-06865", color.resolveImageView = narrow->view);
    SKIPS("imageView-06135", color.imageLayout = O(TRANSFER_DST));
    SKIPS("imageView-06136", color.resolveImageLayout = L(UNDEFINED));
    SKIPS("imageView-06137", color.resolveImageLayout = O(DEPTH_READ_ONLY));
    SKIPS("imageView-06142", color.resolveImageLayout = O(READ_ONLY));
    SKIPS("imageView-06145", color.imageLayout = L(PRESENT_SRC_KHR));
    SKIPS("imageView-06146", color.resolveImageLayout = L(PRESENT_SRC_KHR));
    SKIPS("imageView-10780", color.pNext = &loop);
    SKIPS("pNext-11752", color.pNext = &flags);
    SKIPS("pNext-11753", color.pNext = &flags, color.resolveMode = VK_RESOLVE_MODE_NONE);
    flags.flags = VK_RENDERING_ATTACHMENT_INPUT_ATTACHMENT_FEEDBACK_BIT_KHR;
    SKIPS("pNext-11754", color = rendering_attachment_of(narrow), color.pNext = &flags);
    SKIPS("resolveMode-parameter", color.resolveMode = 3);
    SKIPS("storeOp-parameter", color.storeOp = 9);

    const VkClearColorValue red = color_of(target->info.format, RED);
    gpu_expect_all(gpu, target, first_aspect, red);
    gpu_expect_all(gpu, resolve_by_command(gpu, samples), first_aspect, red);
    gpu_release(gpu);
}

static void a_view_with_levels_is_reported_and_drawn_to(void **state)
{
    struct gpu *gpu = *state;
    struct gpu_image *image = filled_image(gpu, "levels", (struct gpu_image_info){.levels = 2});
    const struct gpu_paint paint = {.color = {{0, 1, 0, 1}}};
    paint_once((struct attempt){gpu, GPU_DYNAMIC_RENDERING, true}, (struct gpu_attachment){.image = image}, paint);
    expect_rule(gpu, "RenderingAttachmentInfo", "", "imageView-12486");
    gpu_expect_all(gpu, image, first_aspect, paint.color);
    gpu_release(gpu);
}

static int set_up(void **state)
{
    *state = gpu_open(&(struct gpu_options){"TESSERA_CHECK=warn", .invalid_usage = true, .newest = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(attachment_descriptions), cmocka_unit_test(attachment_references),
        cmocka_unit_test(subpass_descriptions),    cmocka_unit_test(rules_follow_the_enabled_features),
        cmocka_unit_test(rendering_attachments),   cmocka_unit_test(a_view_with_levels_is_reported_and_drawn_to),
    };
    return cmocka_run_group_tests(tests, set_up, gpu_teardown);
}
