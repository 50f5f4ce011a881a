/* Random passes against a plain model: every defined byte, every byte that must stay as it was, and, with the checks
 * on, the bounds of what is undefined. */
#include "tests/support/pass_model.h"

#include "tests/shaders/fetch_layer_float.comp.h"
#include "tests/shaders/fetch_layer_int.comp.h"
#include "tests/shaders/fetch_layer_uint.comp.h"
#include "tests/support/pass.h"
#include "tests/support/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define PICK(trial, array) (array)[below(trial, TSR_COUNT_OF(array))]
#define COLORS 3
#define DEPTH COLORS
#define RESOLVE_OF(attachment) (DEPTH + 1 + (attachment))

static const VkFormat color_formats[] = {
    VK_FORMAT_R8G8B8A8_UNORM,
    VK_FORMAT_B8G8R8A8_SRGB,
    VK_FORMAT_R5G6B5_UNORM_PACK16,
    VK_FORMAT_R8_UNORM,
    VK_FORMAT_R8G8B8_UNORM,
    VK_FORMAT_R16G16_SNORM,
    VK_FORMAT_A2B10G10R10_UNORM_PACK32,
    VK_FORMAT_R16G16B16A16_SFLOAT,
    VK_FORMAT_B10G11R11_UFLOAT_PACK32,
    VK_FORMAT_R32G32B32A32_SFLOAT,
    VK_FORMAT_R8G8_UINT,
    VK_FORMAT_R16G16B16A16_SINT,
    VK_FORMAT_R32_UINT,
};
static const VkFormat depth_formats[] = {
    VK_FORMAT_D16_UNORM,         VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_D32_SFLOAT,         VK_FORMAT_S8_UINT,
    VK_FORMAT_D16_UNORM_S8_UINT, VK_FORMAT_D24_UNORM_S8_UINT,   VK_FORMAT_D32_SFLOAT_S8_UINT,
};

struct trial {
    struct gpu *gpu;
    uint64_t seed, random;
    bool is_checked;
    VkExtent2D extent;
    uint32_t samples, image_count;
    struct gpu_image *images[GPU_MAX_ATTACHMENTS];
    struct model model;
};

static uint32_t below(struct trial *trial, uint32_t limit)
{
    return random_below(&trial->random, limit);
}

static VkRect2D random_rect(struct trial *trial, VkRect2D within)
{
    if (below(trial, 3) == 0)
        return within;
    const uint32_t width = 1 + below(trial, within.extent.width), height = 1 + below(trial, within.extent.height);
    within.offset.x += (int32_t)below(trial, within.extent.width - width + 1);
    within.offset.y += (int32_t)below(trial, within.extent.height - height + 1);
    return (VkRect2D){within.offset, {width, height}};
}

/* One that the format holds exactly, so that no rule of rounding is at stake. Few depths, so that tests meet ties. */
static VkClearColorValue random_value(struct trial *trial, const struct model_plane *plane)
{
    VkClearColorValue value = {{0}};
    if (!plane->format)
        return value;
    for (uint32_t i = 0; i < 4; i++) {
        if (tsr_format_is_integer(plane->format))
            value.int32[i] = (int32_t)below(trial, 200) - (plane->format->numeric == TSR_NUMERIC_SINT ? 100 : 0);
        else
            value.float32[i] = random_unit(&trial->random);
    }
    if (!tsr_format_is_color(plane->format))
        value = tsr_format_has_depth(plane->format) ? depth_of((float)below(trial, 8) / 7)
                                                    : stencil_of(below(trial, 4) * 85);
    return model_quantize(plane, value);
}

static VkClearValue random_clear(struct trial *trial, uint32_t attachment)
{
    VkClearValue clear = {random_value(trial, &trial->model.planes[attachment][0])};
    if (trial->model.planes[attachment][1].format)
        clear.depthStencil.stencil = random_value(trial, &trial->model.planes[attachment][1]).uint32[0];
    return clear;
}

static VkImageAspectFlags aspect_of(const struct model_plane *plane)
{
    return plane->format->aspects;
}

static void fill_with_noise(struct trial *trial, const struct gpu_image *image, struct model_plane *plane)
{
    const size_t count = (size_t)plane->width * plane->height;
    uint8_t *bytes = gpu_alloc(trial->gpu, count * plane->format->block_size);
    for (uint32_t layer = 0; layer < MODEL_LAYERS; layer++) {
        for (size_t i = 0; i < count; i++) {
            model_texel(plane, layer, 0, 0)[i].value = random_value(trial, plane);
            tsr_pack_texel(plane->format->format, &model_texel(plane, layer, 0, 0)[i].value,
                           bytes + i * plane->format->block_size);
        }
        gpu_write(trial->gpu, image, (struct gpu_subresource){aspect_of(plane), .layer = layer}, bytes);
    }
}

static void add_image(struct trial *trial, VkFormat format, uint32_t samples)
{
    const uint32_t index = trial->image_count++;
    const struct gpu_image *image = trial->images[index] =
        gpu_image(trial->gpu, (struct gpu_image_info){format, trial->extent.width, trial->extent.height,
                                                      .layers = MODEL_LAYERS, .samples = samples});
    model_add_image(trial->gpu, &trial->model, index, image);
    const VkClearValue clear = random_clear(trial, index);
    gpu_clear(trial->gpu, image, clear);
    for (uint32_t stencil = 0; stencil < 2; stencil++) {
        struct model_plane *plane = &trial->model.planes[index][stencil];
        if (plane->format && samples == 1)
            fill_with_noise(trial, image, plane);
        else if (plane->format)
            model_clear(plane, (1U << MODEL_LAYERS) - 1, (VkRect2D){.extent = trial->extent},
                        stencil ? stencil_of(clear.depthStencil.stencil) : clear.color);
    }
}

static bool holds_floats(const struct trial *trial, uint32_t ref)
{
    const struct tsr_format *format = ref ? tsr_format_of(trial->images[ref - 1]->info.format) : NULL;
    return format && tsr_format_is_color(format) && !tsr_format_is_integer(format);
}

static void choose_subpass(struct trial *trial, const struct gpu_pass_info *info, struct gpu_subpass *subpass,
                           uint32_t used_before)
{
    static const VkResolveModeFlagBits modes[] = {VK_RESOLVE_MODE_NONE, VK_RESOLVE_MODE_SAMPLE_ZERO_BIT,
                                                  VK_RESOLVE_MODE_MIN_BIT, VK_RESOLVE_MODE_MAX_BIT,
                                                  VK_RESOLVE_MODE_AVERAGE_BIT};
    const uint32_t first = below(trial, COLORS);
    for (uint32_t i = 0; i < COLORS; i++) {
        const uint32_t attachment = (first + i) % COLORS;
        subpass->colors[i] = below(trial, 3) ? GPU_REF(attachment) : 0;
        if (subpass->colors[i] && trial->samples > 1 && below(trial, 2))
            subpass->resolves[i] = GPU_REF(RESOLVE_OF(attachment));
    }
    subpass->depth_stencil = !gpu_used_attachments(subpass) || below(trial, 3) ? GPU_REF(DEPTH) : 0;
    if (subpass->depth_stencil && trial->samples > 1 && info->api != GPU_RENDER_PASS_1) {
        const VkImageAspectFlags aspects = trial->images[DEPTH]->aspects;
        subpass->depth_mode = aspects & VK_IMAGE_ASPECT_DEPTH_BIT ? modes[below(trial, 5)] : VK_RESOLVE_MODE_NONE;
        subpass->stencil_mode = aspects & VK_IMAGE_ASPECT_STENCIL_BIT ? modes[below(trial, 4)] : VK_RESOLVE_MODE_NONE;
        subpass->depth_stencil_resolve = subpass->depth_mode | subpass->stencil_mode ? GPU_REF(RESOLVE_OF(DEPTH)) : 0;
    }
    subpass->not_by_region = below(trial, 4) == 0;
    tsr_foreach_bit (input, info->api == GPU_DYNAMIC_RENDERING ? 0 : used_before & ~gpu_used_attachments(subpass)) {
        if (holds_floats(trial, GPU_REF(input)) && holds_floats(trial, subpass->colors[0]) &&
            trial->images[input]->info.samples == 1)
            subpass->inputs[0] = GPU_REF(input);
    }
}

static void choose_ops(struct trial *trial, const struct gpu_pass_info *info, bool from_undefined,
                       VkAttachmentLoadOp *load, VkAttachmentStoreOp *store)
{
    static const VkAttachmentLoadOp loads[] = {VK_ATTACHMENT_LOAD_OP_CLEAR, VK_ATTACHMENT_LOAD_OP_CLEAR,
                                               VK_ATTACHMENT_LOAD_OP_DONT_CARE, VK_ATTACHMENT_LOAD_OP_LOAD,
                                               VK_ATTACHMENT_LOAD_OP_LOAD};
    *load = loads[below(trial, from_undefined ? 3 : 5)];
    *store = below(trial, 5) ? VK_ATTACHMENT_STORE_OP_STORE : VK_ATTACHMENT_STORE_OP_DONT_CARE;
    if (info->subpass_count == 1 && below(trial, 5) == 0) {
        *store = VK_ATTACHMENT_STORE_OP_NONE;
        *load = below(trial, 2) ? VK_ATTACHMENT_LOAD_OP_NONE : *load;
    }
}

static struct gpu_pass *choose_pass(struct trial *trial)
{
    struct gpu_pass_info info = {.api = below(trial, GPU_API_COUNT)};
    info.subpass_count = 1 + below(trial, GPU_MAX_SUBPASSES - 1);
    info.area = random_rect(trial, (VkRect2D){.extent = trial->extent});
    uint32_t view_mask = below(trial, 3) ? 0 : 1 + below(trial, (1U << MODEL_LAYERS) - 1), used = 0;
    info.layers = view_mask ? 1 : 1 + below(trial, 2);
    for (uint32_t i = 0; i < info.subpass_count; i++) {
        if (view_mask && info.api != GPU_DYNAMIC_RENDERING && below(trial, 2))
            view_mask = 1 + below(trial, (1U << MODEL_LAYERS) - 1);
        info.subpasses[i].view_mask = view_mask;
        choose_subpass(trial, &info, &info.subpasses[i], used);
        used |= gpu_used_attachments(&info.subpasses[i]);
    }
    for (uint32_t i = 0; i < trial->image_count; i++) {
        struct gpu_attachment *attachment = &info.attachments[i];
        attachment->image = trial->images[i];
        if (info.api == GPU_DYNAMIC_RENDERING && i > DEPTH)
            continue; /* There a resolve attachment has no ops. */
        attachment->from_undefined = !view_mask && used >> i & 1 && below(trial, 8) == 0;
        attachment->clear = random_clear(trial, i);
        choose_ops(trial, &info, attachment->from_undefined, &attachment->load, &attachment->store);
        choose_ops(trial, &info, attachment->from_undefined, &attachment->stencil_load, &attachment->stencil_store);
    }
    /* Old validation layers do not count a resolve as a use, and would take this for clearing an input. */
    for (const struct gpu_subpass *subpass = info.subpasses; subpass < info.subpasses + info.subpass_count; subpass++) {
        struct gpu_attachment *input =
            subpass->inputs[0] > GPU_REF(DEPTH) ? &info.attachments[subpass->inputs[0] - 1] : NULL;
        if (input && input->load == VK_ATTACHMENT_LOAD_OP_CLEAR)
            input->load = VK_ATTACHMENT_LOAD_OP_DONT_CARE;
    }
    return gpu_pass(trial->gpu, &info);
}

/* A test against undefined contents would make the outcome undefined. */
static VkCompareOp choose_test(struct trial *trial, const struct model_plane *plane, VkRect2D rect)
{
    return below(trial, 2) && model_holds(&trial->model, plane, rect, MODEL_EXACT) ? (VkCompareOp)below(trial, 8) : 0;
}

static void paint(struct trial *trial, const struct gpu_pass *pass)
{
    const struct gpu_subpass *subpass = &pass->info.subpasses[pass->subpass];
    const struct model_plane *depth = &trial->model.planes[DEPTH][0], *stencil = depth + 1;
    struct gpu_paint paint = {.rect = random_rect(trial, pass->info.area)};
    paint.target = below(trial, COLORS);
    for (uint32_t i = 0; i < COLORS && !subpass->colors[paint.target]; i++)
        paint.target = i;
    if (subpass->colors[paint.target])
        paint.color = random_value(trial, &trial->model.planes[subpass->colors[paint.target] - 1][0]);
    paint.masked = below(trial, 4) ? 0 : below(trial, 16);
    paint.sample_mask = below(trial, 2) ? 0 : below(trial, 1U << trial->samples);
    if (subpass->depth_stencil && depth->format) {
        paint.depth = random_value(trial, depth).float32[0];
        paint.write_depth = below(trial, 2);
        paint.depth_test = choose_test(trial, depth, paint.rect);
    }
    if (subpass->depth_stencil && stencil->format) {
        paint.stencil = random_value(trial, stencil).uint32[0];
        paint.write_stencil = below(trial, 2);
        paint.stencil_test = choose_test(trial, stencil, paint.rect);
    }
    gpu_paint(trial->gpu, pass, paint);
    model_paint(&trial->model, &paint);
}

static void clear(struct trial *trial, const struct gpu_pass *pass)
{
    const struct gpu_subpass *subpass = &pass->info.subpasses[pass->subpass];
    const uint32_t slot = below(trial, COLORS + 2),
                   ref = slot < COLORS ? subpass->colors[slot] : subpass->depth_stencil;
    struct model_plane *plane = ref ? &trial->model.planes[ref - 1][slot == COLORS + 1] : NULL;
    if (!plane || !plane->format)
        return;
    const VkClearAttachment cleared = {aspect_of(plane), slot % COLORS, random_clear(trial, ref - 1)};
    const VkClearRect rect = {random_rect(trial, pass->info.area), pass->info.layers - 1, 1};
    vkCmdClearAttachments(trial->gpu->commands, 1, &cleared, 1, &rect);
    model_clear(plane, subpass->view_mask ? subpass->view_mask : 1U << rect.baseArrayLayer, rect.rect,
                slot == COLORS + 1 ? stencil_of(cleared.clearValue.depthStencil.stencil) : cleared.clearValue.color);
}

static void run_pass(struct trial *trial)
{
    struct gpu_pass *pass = choose_pass(trial);
    trial->model.pass = pass;
    for (uint32_t i = 0; i < pass->info.subpass_count; i++) {
        (i ? gpu_next : gpu_begin)(trial->gpu, pass);
        model_begin_subpass(&trial->model);
        const uint32_t input = pass->info.subpasses[i].inputs[0];
        if (input && model_holds(&trial->model, &trial->model.planes[input - 1][0], pass->info.area, MODEL_EXACT)) {
            draw_input(trial->gpu, pass, trial->images[input - 1]->view);
            model_copy_input(&trial->model);
        }
        for (uint32_t count = below(trial, 5); count > 0; count--)
            (below(trial, 4) ? paint : clear)(trial, pass);
        model_end_subpass(&trial->model);
    }
    gpu_end(trial->gpu, pass);
}

/* The packed samples of one layer. Only a shader can read those of a multisampled image. */
static const uint8_t *read_layer(struct gpu *gpu, const struct gpu_image *image, const struct model_plane *plane,
                                 uint32_t layer)
{
    if (plane->samples == 1)
        return gpu_read(gpu, image, (struct gpu_subresource){aspect_of(plane), .layer = layer});
    const size_t count = (size_t)plane->width * plane->height * plane->samples;
    const struct gpu_buffer buffer = gpu_buffer(gpu, NULL, count * sizeof(VkClearColorValue));
    const struct gpu_binding bindings[] = {
        {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .sampler = gpu_sampler(gpu, VK_FILTER_NEAREST),
         .view = gpu_view(gpu, image, 0, (struct gpu_subresource){.aspect = aspect_of(plane)}, MODEL_LAYERS)},
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle},
    };
    struct gpu_shader shader = GPU_SHADER(fetch_layer_float_comp);
    if (tsr_format_is_integer(plane->format))
        shader = plane->format->numeric == TSR_NUMERIC_SINT ? GPU_SHADER(fetch_layer_int_comp)
                                                            : GPU_SHADER(fetch_layer_uint_comp);
    gpu_bind(gpu, gpu_compute(gpu, shader, gpu_layout(gpu, bindings, 2)), &layer, sizeof layer);
    vkCmdDispatch(gpu->commands, tsr_divide_up(plane->width, 8), plane->height, 1);
    gpu_barrier(gpu);
    gpu_submit(gpu);
    uint8_t *bytes = gpu_alloc(gpu, count * plane->format->block_size);
    for (size_t i = 0; i < count; i++)
        tsr_pack_texel(plane->format->format, (VkClearColorValue *)buffer.data + i,
                       bytes + i * plane->format->block_size);
    return bytes;
}

static uint32_t field_of(const uint8_t *texel, struct tsr_component component)
{
    uint64_t bits = 0;
    memcpy(&bits, texel + component.offset / 8, tsr_divide_up(component.offset % 8 + component.bits, 8));
    return (uint32_t)(bits >> component.offset % 8 & ((UINT64_C(1) << component.bits) - 1));
}

static bool agrees(const struct model_plane *plane, const struct model_sample *sample, const uint8_t *found)
{
    uint8_t expected[TSR_MAX_TEXEL_SIZE];
    tsr_pack_texel(plane->format->format, &sample->value, expected);
    for (uint32_t i = 0; i < 4 && sample->state <= MODEL_ROUNDED; i++) {
        const struct tsr_component component = plane->format->components[i];
        /* A sum of floats is rounded at each step, which shows in fields as fine as a float. */
        const int64_t slack = sample->state == MODEL_EXACT ? 0 : component.bits < 24 ? 1 : 4;
        if (llabs((int64_t)field_of(found, component) - field_of(expected, component)) > slack)
            return false;
    }
    return true;
}

static void take_in(int32_t bounds[4], int32_t x0, int32_t y0, int32_t x1, int32_t y1)
{
    const int32_t grown[4] = {TSR_MIN(bounds[0], x0), TSR_MIN(bounds[1], y0), TSR_MAX(bounds[2], x1),
                              TSR_MAX(bounds[3], y1)};
    memcpy(bounds, grown, sizeof grown);
}

static void compare_layer(struct trial *trial, uint32_t attachment, const struct model_plane *plane, uint32_t layer)
{
    struct gpu *gpu = trial->gpu;
    const uint8_t *found = read_layer(gpu, trial->images[attachment], plane, layer);
    int32_t undefined[4] = {INT32_MAX, INT32_MAX, 0, 0}, reported[4] = {INT32_MAX, INT32_MAX, 0, 0};
    for (uint32_t i = 0; i < plane->width * plane->height * plane->samples; i++, found += plane->format->block_size) {
        const struct model_sample *sample = model_texel(plane, layer, 0, 0) + i;
        const int32_t x = (int32_t)(i / plane->samples % plane->width),
                      y = (int32_t)(i / plane->samples / plane->width);
        if (sample->state == MODEL_UNDEFINED)
            take_in(undefined, x, y, x + 1, y + 1);
        if (!agrees(plane, sample, found))
            fail_msg("seed %lu: attachment %u (%s), layer %u, (%d, %d), sample %u of %u differs from the model",
                     trial->seed, attachment, plane->format->name, layer, x, y, i % plane->samples, plane->samples);
    }
    for (; gpu->report_count; gpu->report_count--) {
        int32_t width, height, x, y;
        const struct gpu_report *report = &gpu->reports[gpu->report_count - 1];
        assert_string_equal(report->name, plane->samples == 1 ? "undefined-readback" : "undefined-sample");
        assert_int_equal(sscanf(strstr(report->text, "texels"), "texels %dx%d at (%d, %d)", &width, &height, &x, &y),
                         4);
        take_in(reported, x, y, x + width, y + height);
    }
    if (trial->is_checked && memcmp(undefined, reported, sizeof reported) != 0)
        fail_msg("seed %lu: attachment %u (%s), layer %u is undefined from (%d, %d) to (%d, %d), not from (%d, %d) to "
                 "(%d, %d)",
                 trial->seed, attachment, plane->format->name, layer, undefined[0], undefined[1], undefined[2],
                 undefined[3], reported[0], reported[1], reported[2], reported[3]);
}

static void run_trial(struct trial *trial)
{
    trial->samples = 1U << below(trial, 5);
    trial->extent.width = 1 + below(trial, 150);
    trial->extent.height = 1 + below(trial, 8 + 64 / trial->samples);
    if (below(trial, 2))
        trial->extent = (VkExtent2D){trial->extent.height, trial->extent.width};
    for (uint32_t i = 0; i <= DEPTH; i++)
        add_image(trial, i < DEPTH ? PICK(trial, color_formats) : PICK(trial, depth_formats), trial->samples);
    for (uint32_t i = 0; trial->samples > 1 && i <= DEPTH; i++)
        add_image(trial, trial->images[i]->info.format, 1);
    run_pass(trial);
    run_pass(trial);
    gpu_submit(trial->gpu);
    if (trial->gpu->report_count)
        fail_msg("seed %lu: %s", trial->seed, trial->gpu->reports[0].text);
    for (uint32_t i = 0; i < trial->image_count * 2 * MODEL_LAYERS; i++) {
        const struct model_plane *plane = &trial->model.planes[i / MODEL_LAYERS / 2][i / MODEL_LAYERS % 2];
        if (plane->format)
            compare_layer(trial, i / MODEL_LAYERS / 2, plane, i % MODEL_LAYERS);
    }
    gpu_release(trial->gpu);
}

/* TSR_TEST_SEED and TSR_TEST_TRIALS choose other trials. */
static void passes_agree_with_the_model(void **state)
{
    static uint64_t first_seed;
    const char *settings = *state, *wish = getenv("TSR_TEST_TRIALS");
    struct gpu *gpu = gpu_open(&(struct gpu_options){.settings = settings});
    first_seed = getenv("TSR_TEST_SEED") ? strtoul(getenv("TSR_TEST_SEED"), NULL, 10) : first_seed + 1000000;
    for (uint64_t seed = first_seed; seed < first_seed + (wish ? strtoul(wish, NULL, 10) : 25); seed++)
        run_trial(&(struct trial){gpu, seed, seed, .is_checked = strstr(settings, "CHECK=warn")});
    gpu_close(gpu);
}

#define WITH(settings)                                              \
    {                                                               \
        settings, passes_agree_with_the_model, NULL, NULL, settings \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH("TESSERA_CHECK=off"),
        WITH("TESSERA_CHECK=off;TESSERA_BIN_BUDGET=1;TESSERA_THREADS=3"),
        WITH("TESSERA_CHECK=warn"),
        WITH("TESSERA_CHECK=warn;TESSERA_UNDEFINED=poison;TESSERA_BIN_BUDGET=1"),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
