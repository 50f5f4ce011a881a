/* Random views, samplers and instructions. Image routines must agree with the model, and specialised shaders must give
 * the same bytes as image routines. */
#include "formats/block_decode.h"
#include "tests/support/gpu.h"
#include "tests/support/random.h"
#include "tests/support/sampling_model.h"

#include "tests/shaders/textures/sample_1d_array.frag.h"
#include "tests/shaders/textures/sample_2d.frag.h"
#include "tests/shaders/textures/sample_2d_array.frag.h"
#include "tests/shaders/textures/sample_3d.frag.h"
#include "tests/shaders/textures/sample_cube.frag.h"
#include "tests/shaders/textures/sample_cube_array.frag.h"
#include "tests/shaders/textures/sample_integer.frag.h"
#include "tests/shaders/textures/sample_shadow.frag.h"

#include <math.h>

enum { WIDTH = 16, HEIGHT = 8, PIXELS = WIDTH * HEIGHT, SCENES = 400, SPECIALISED_EVERY = 5 };

/* Eight bits of position on each axis, and the error of the level of detail, for values from -1 to 1. */
#define TOLERANCE 0.014

#define PICK(random, array) (array)[random_below(random, TSR_COUNT_OF(array))]

static const VkFormat colors[] = {
    VK_FORMAT_R8G8B8A8_UNORM,
    VK_FORMAT_B8G8R8A8_UNORM,
    VK_FORMAT_R8G8B8A8_SRGB,
    VK_FORMAT_R8_UNORM,
    VK_FORMAT_R8G8_UNORM,
    VK_FORMAT_B8G8R8_UNORM,
    VK_FORMAT_R8G8_SNORM,
    VK_FORMAT_R5G6B5_UNORM_PACK16,
    VK_FORMAT_A2B10G10R10_UNORM_PACK32,
    VK_FORMAT_R16G16B16A16_SFLOAT,
    VK_FORMAT_R32_SFLOAT,
    VK_FORMAT_R32G32B32A32_SFLOAT,
    VK_FORMAT_E5B9G9R9_UFLOAT_PACK32,
    VK_FORMAT_B8G8R8A8_SRGB,
};
static const VkFormat blocks[] = {
    VK_FORMAT_BC1_RGB_UNORM_BLOCK,       VK_FORMAT_BC3_SRGB_BLOCK,
    VK_FORMAT_BC5_SNORM_BLOCK,           VK_FORMAT_BC7_UNORM_BLOCK,
    VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK, VK_FORMAT_EAC_R11_UNORM_BLOCK,
    VK_FORMAT_ASTC_6x5_UNORM_BLOCK,      VK_FORMAT_ASTC_12x10_SRGB_BLOCK,
};
static const VkFormat depths[] = {VK_FORMAT_D16_UNORM, VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_D32_SFLOAT};
static const VkFormat integers[] = {VK_FORMAT_R8G8B8A8_UINT, VK_FORMAT_R16G16_UINT, VK_FORMAT_R32_UINT,
                                    VK_FORMAT_S8_UINT};

enum values { FLOATS, DEPTHS, INTEGERS };

static const struct kind {
    const uint32_t *words;
    size_t size;
    VkImageViewType type;
    enum values values;
    uint32_t lacks; /* a bit for each operation */
} kinds[] = {
#define KIND(name, type, values, lacks)                                                             \
    {                                                                                               \
        sample_##name##_frag, sizeof sample_##name##_frag, VK_IMAGE_VIEW_TYPE_##type, values, lacks \
    }
    KIND(2d, 2D, FLOATS, 0),
    KIND(2d_array, 2D_ARRAY, FLOATS, 0),
    KIND(1d_array, 1D_ARRAY, FLOATS, 1 << SAMPLE_GATHER | 1 << SAMPLE_GATHER_OFFSETS),
    KIND(3d, 3D, FLOATS, 1 << SAMPLE_GATHER | 1 << SAMPLE_GATHER_OFFSETS),
    KIND(cube, CUBE, FLOATS, 1 << SAMPLE_OFFSET | 1 << SAMPLE_GATHER_OFFSETS),
    KIND(cube_array, CUBE_ARRAY, FLOATS, 1 << SAMPLE_OFFSET | 1 << SAMPLE_GATHER_OFFSETS),
    KIND(shadow, 2D, DEPTHS, 1 << SAMPLE_GATHER_OFFSETS),
    KIND(integer, 2D, INTEGERS, 0),
};

struct scene {
    struct gpu *gpu;
    uint64_t random;
    const struct kind *kind;
    enum sample_operation operation;
    struct sampling_model model;
    VkImageView view;
    VkSampler sampler;
    struct sample_request requests[PIXELS];
    bool is_wild[PIXELS]; /* its operands have no meaning, and must only be harmless */
};

static float between(struct scene *scene, float low, float high)
{
    return low + (high - low) * random_unit(&scene->random);
}

static bool one_in(struct scene *scene, uint32_t count)
{
    return random_below(&scene->random, count) == 0;
}

static bool is_cube(const struct scene *scene)
{
    return scene->kind->type == VK_IMAGE_VIEW_TYPE_CUBE || scene->kind->type == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY;
}

static void note_texel(VkFormat format, const uint8_t *bytes, double rgba[4])
{
    VkClearColorValue value;
    tsr_unpack_texel(format, bytes, &value);
    for (uint32_t i = 0; i < 4; i++)
        rgba[i] = tsr_format_is_integer(tsr_format_of(format)) ? (double)value.uint32[i] : value.float32[i];
}

/* Makes a block, or a texel, and notes the texels that lie inside the level. */
static void make_block(struct scene *scene, const struct model_level *level, const int32_t at[3], uint8_t *bytes)
{
    const struct tsr_format *format = scene->model.format;
    double(*texels)[4] = level->texels + ((size_t)at[2] * level->size[1] + at[1]) * level->size[0] + at[0];
    if (!tsr_format_is_compressed(format)) {
        VkClearColorValue value;
        for (uint32_t i = 0; i < 4; i++)
            if (scene->kind->values == INTEGERS)
                value.uint32[i] = random_below(&scene->random, 1 << TSR_MIN(format->components[0].bits, 20));
            else
                value.float32[i] = between(scene, format->numeric == TSR_NUMERIC_SNORM ? -1 : 0, 1);
        tsr_pack_texel(format->format, &value, bytes);
        note_texel(format->format, bytes, *texels);
        return;
    }
    for (uint32_t i = 0; i < format->block_size; i++)
        bytes[i] = (uint8_t)random_bits(&scene->random);
    /* Few random ASTC blocks are valid. These have 4x4 weights of two bits, and one pair of RGB end points. */
    if (format->layout == TSR_LAYOUT_ASTC)
        memcpy(bytes, (uint8_t[]){0x42, 0x00, bytes[2] | 1}, 3);
    const struct tsr_format *decoded = tsr_format_of(tsr_decoded_format(format->format));
    uint8_t block[TSR_MAX_DECODED_BLOCK_SIZE];
    tsr_decode_block(format->format, bytes, block, (size_t)format->block_width * decoded->block_size);
    for (int32_t y = 0; y < TSR_MIN(format->block_height, level->size[1] - at[1]); y++)
        for (int32_t x = 0; x < TSR_MIN(format->block_width, level->size[0] - at[0]); x++)
            note_texel(decoded->format, block + (y * format->block_width + x) * decoded->block_size,
                       texels[y * level->size[0] + x]);
}

static struct model_level fill_level(struct scene *scene, const struct gpu_image *image, uint32_t index)
{
    const struct tsr_format *format = scene->model.format;
    const int32_t slices = (int32_t)TSR_MAX(image->info.depth >> index, 1);
    struct model_level level = {.size = {TSR_MAX(image->info.width >> index, 1),
                                         TSR_MAX(image->info.height >> index, 1), slices * image->info.layers}};
    const size_t count = (size_t)level.size[0] * level.size[1] * level.size[2];
    level.texels = gpu_alloc(scene->gpu, count * sizeof *level.texels);
    uint8_t *bytes = gpu_alloc(scene->gpu, count * format->block_size);
    for (uint32_t layer = 0; layer < image->info.layers; layer++) {
        uint8_t *next = bytes;
        for (int32_t z = 0; z < slices; z++)
            for (int32_t y = 0; y < level.size[1]; y += format->block_height)
                for (int32_t x = 0; x < level.size[0]; x += format->block_width, next += format->block_size)
                    make_block(scene, &level, (int32_t[]){x, y, z + layer}, next);
        gpu_write(scene->gpu, image, (struct gpu_subresource){.level = index, .layer = layer}, bytes);
    }
    return level;
}

static struct gpu_image_info choose_image(struct scene *scene)
{
    uint64_t *random = &scene->random;
    const VkImageViewType type = scene->kind->type;
    struct gpu_image_info info = {.usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                                  .one_dimensional = type == VK_IMAGE_VIEW_TYPE_1D_ARRAY,
                                  .flags = is_cube(scene) ? VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT : 0};
    if (scene->kind->values != FLOATS)
        info.format = scene->kind->values == DEPTHS ? PICK(random, depths) : PICK(random, integers);
    else
        info.format = !info.one_dimensional && one_in(scene, 5) ? PICK(random, blocks) : PICK(random, colors);
    info.width = one_in(scene, 3) ? 1U << random_below(random, 6) : 1 + random_below(random, 27);
    info.height = is_cube(scene) ? info.width : 1 + random_below(random, info.one_dimensional ? 1 : 19);
    info.depth = type == VK_IMAGE_VIEW_TYPE_3D ? 1 + random_below(random, 6) : 0;
    info.layers = info.depth ? 1
                             : (type == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY ? 12
                                : is_cube(scene)                      ? 6
                                                                      : 2) +
                                   random_below(random, 2);
    info.levels = one_in(scene, 4) ? 1 : 32 - __builtin_clz(info.width | info.height | info.depth);
    return info;
}

static void make_view(struct scene *scene)
{
    struct sampling_model *model = &scene->model;
    const struct gpu_image *image = gpu_image(scene->gpu, choose_image(scene));
    const uint32_t first_level = image->info.levels > 1 && one_in(scene, 4),
                   first_layer = image->info.layers > 1 && image->info.layers % 2;
    model->type = scene->kind->type;
    model->format = tsr_format_of(image->info.format);
    model->level_count = image->info.levels - first_level;
    VkImageViewCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .image = image->handle,
        .viewType = model->type,
        .format = image->info.format,
        .subresourceRange = {image->aspects, first_level, VK_REMAINING_MIP_LEVELS, first_layer,
                             model->type == VK_IMAGE_VIEW_TYPE_2D ? 1 : VK_REMAINING_ARRAY_LAYERS},
    };
    for (uint32_t i = 0; i < model->level_count; i++) {
        struct model_level *level = &model->levels[i];
        *level = fill_level(scene, image, first_level + i);
        level->texels += (size_t)info.subresourceRange.baseArrayLayer * level->size[0] * level->size[1];
        level->size[2] -= info.subresourceRange.baseArrayLayer;
    }
    for (uint32_t i = 0, swizzled = one_in(scene, 3); swizzled && image->aspects == VK_IMAGE_ASPECT_COLOR_BIT && i < 4;
         i++)
        model->swizzle[i] = random_below(&scene->random, VK_COMPONENT_SWIZZLE_A + 1);
    info.components = (VkComponentMapping){model->swizzle[0], model->swizzle[1], model->swizzle[2], model->swizzle[3]};
    assert_vk(vkCreateImageView(scene->gpu->device, &info, NULL, &scene->view));
    gpu_own(scene->gpu, VK_OBJECT_TYPE_IMAGE_VIEW, scene->view);
}

static VkBorderColor choose_border(struct scene *scene, VkClearColorValue *custom)
{
    const bool integer = scene->kind->values == INTEGERS;
    const uint32_t choice = random_below(&scene->random, 4);
    for (uint32_t i = 0; i < 4; i++) {
        if (integer)
            custom->uint32[i] = random_below(&scene->random, 200);
        else
            custom->float32[i] = between(scene, 0, 1);
        const double own = integer ? (double)custom->uint32[i] : custom->float32[i];
        scene->model.border[i] = choice == 3 ? own : choice == 2 || (choice == 1 && i == 3);
    }
    return (choice == 3 ? VK_BORDER_COLOR_FLOAT_CUSTOM_EXT : 2 * choice) + integer;
}

static void make_sampler(struct scene *scene)
{
    uint64_t *random = &scene->random;
    const bool filters = scene->kind->values != INTEGERS, compares = scene->kind->values == DEPTHS;
    const bool gathers = scene->operation == SAMPLE_GATHER || scene->operation == SAMPLE_GATHER_OFFSETS;
    VkSamplerCustomBorderColorCreateInfoEXT custom = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT, .format = scene->model.format->format};
    VkSamplerReductionModeCreateInfo reduction = {VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO, &custom, 0};
    if (filters && !compares && !gathers && one_in(scene, 6))
        scene->model.reduction = reduction.reductionMode = VK_SAMPLER_REDUCTION_MODE_MIN + random_below(random, 2);
    VkSamplerCreateInfo *info = &scene->model.sampler;
    *info = (VkSamplerCreateInfo){
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO, .pNext = &reduction, .compareEnable = compares};
    info->magFilter = filters && !one_in(scene, 4);
    info->minFilter = filters && !one_in(scene, 4);
    info->mipmapMode = filters && one_in(scene, 2);
    VkSamplerAddressMode *modes[] = {&info->addressModeU, &info->addressModeV, &info->addressModeW};
    for (uint32_t i = 0; i < 3; i++)
        *modes[i] = random_below(random, VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE + 1);
    info->mipLodBias = one_in(scene, 3) ? between(scene, -1, 1) : 0;
    info->minLod = one_in(scene, 5) ? between(scene, 0, 1.4F) : 0;
    info->maxLod = one_in(scene, 5) ? between(scene, 1.6F, 3) : VK_LOD_CLAMP_NONE;
    info->compareOp = random_below(random, VK_COMPARE_OP_ALWAYS + 1);
    info->borderColor = choose_border(scene, &custom.customBorderColor);
    info->anisotropyEnable = filters && !gathers && one_in(scene, 8);
    info->maxAnisotropy = between(scene, 1, 16);
    if (scene->operation == SAMPLE_LOD && scene->kind == kinds && scene->model.level_count == 1) {
        *info = (VkSamplerCreateInfo){info->sType,
                                      info->pNext,
                                      0,
                                      info->magFilter,
                                      info->magFilter,
                                      .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                      .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                                      .borderColor = info->borderColor,
                                      .unnormalizedCoordinates = true};
    }
    assert_vk(vkCreateSampler(scene->gpu->device, info, NULL, &scene->sampler));
    gpu_own(scene->gpu, VK_OBJECT_TYPE_SAMPLER, scene->sampler);
}

/* The top rows stay near the middle of the image or on texel centres, where whole vectors take short cuts. */
static struct sample_request choose_quad(struct scene *scene, uint32_t top)
{
    struct sample_request quad = {0};
    const float spread = exp2f(between(scene, -3, 3));
    for (uint32_t i = 0; i < 3; i++) {
        const float size = (float)scene->model.levels[0].size[i];
        if (top == 0)
            quad.point[i] = between(scene, 0.4F, 0.6F) + (float)(is_cube(scene) && i == 2);
        else
            quad.point[i] = top == 2 ? (floorf(between(scene, 0, size)) + 0.5F) / size : between(scene, -2.5F, 2.5F);
        for (uint32_t side = 0; side < 2; side++)
            quad.along[side][i] =
                top == 2 ? (float)(side == i) / size : between(scene, -1, 1) * spread / (top ? size : 8 * size);
        if (scene->model.sampler.unnormalizedCoordinates)
            quad.point[i] *= size;
    }
    return quad;
}

static void make_requests(struct scene *scene)
{
    static const float wild[] = {NAN, INFINITY, -INFINITY, 3e38F, -3e38F, 5e9F, -5e9F, 0};
    for (uint32_t top = 0; top < HEIGHT; top += 2)
        for (uint32_t left = 0; left < WIDTH; left += 2) {
            const struct sample_request quad = choose_quad(scene, top);
            const bool is_wild = top == HEIGHT - 2 && left % 4 == 0;
            for (uint32_t i = 0; i < 4; i++) {
                const uint32_t x = i % 2, y = i / 2, pixel = (top + y) * WIDTH + left + x;
                struct sample_request *request = &scene->requests[pixel];
                *request = quad;
                for (uint32_t j = 0; j < 3; j++)
                    request->point[j] += (float)x * quad.along[0][j] + (float)y * quad.along[1][j];
                request->point[3] = between(scene, -1, 3);
                request->lod = top == 2 || scene->model.sampler.unnormalizedCoordinates ? 0 : between(scene, -2, 4);
                request->reference = between(scene, -0.1F, 1.1F);
                scene->is_wild[pixel] = is_wild;
                float *victims[] = {request->point,     request->point + 1, request->point + 2,
                                    request->point + 3, request->along[0],  &request->lod};
                for (uint32_t j = 0; is_wild && j < 2; j++) {
                    float *victim = PICK(&scene->random, victims);
                    *victim = PICK(&scene->random, wild);
                }
            }
        }
}

static const float *render(struct scene *scene)
{
    struct gpu *gpu = scene->gpu;
    const struct gpu_image *target = gpu_image(
        gpu, (struct gpu_image_info){.format = VK_FORMAT_R32G32B32A32_SFLOAT, .width = WIDTH, .height = HEIGHT});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{.image = target, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    const struct gpu_binding bindings[] = {
        {.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = scene->view, .sampler = scene->sampler},
        {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
         .buffer = gpu_buffer(gpu, scene->requests, sizeof scene->requests).handle},
    };
    const VkSpecializationInfo constants = {1, &(VkSpecializationMapEntry){0, 0, sizeof(int32_t)}, sizeof(int32_t),
                                            &scene->operation};
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.fragment = (struct gpu_shader){scene->kind->words, scene->kind->size, &constants};
    state.layout = gpu_layout(gpu, bindings, TSR_COUNT_OF(bindings));
    const struct gpu_pipeline pipeline = gpu_graphics(gpu, &state);
    gpu_begin(gpu, pass);
    gpu_bind(gpu, pipeline, NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    return gpu_read(gpu, target, (struct gpu_subresource){0});
}

static void make_scene(struct scene *scene, struct gpu *gpu, uint32_t seed)
{
    *scene = (struct scene){.gpu = gpu, .random = seed};
    scene->kind = one_in(scene, 4) ? kinds : &PICK(&scene->random, kinds);
    do
        scene->operation = random_below(&scene->random, SAMPLE_OPERATION_COUNT);
    while (scene->kind->lacks >> scene->operation & 1);
    make_view(scene);
    make_sampler(scene);
    make_requests(scene);
}

static uint32_t compare_with_model(const struct scene *scene, uint32_t seed, const float *found)
{
    uint32_t compared = 0;
    for (uint32_t pixel = 0; pixel < PIXELS && !scene->model.sampler.anisotropyEnable; pixel++) {
        double expected[4];
        if (scene->is_wild[pixel] || !model_sample(&scene->model, scene->operation, &scene->requests[pixel], expected))
            continue;
        compared++;
        for (uint32_t i = 0; i < 4; i++)
            if (!(fabs(found[4 * pixel + i] - expected[i]) <= TOLERANCE))
                fail_msg("seed %u, %s, view type %d, operation %d, pixel %u, component %u: found %g, expected %g", seed,
                         scene->model.format->name, scene->kind->type, scene->operation, pixel, i, found[4 * pixel + i],
                         expected[i]);
    }
    return compared;
}

/* The validation layer holds unnormalised samplers against instructions that the specialization constant removes. */
static struct gpu *open_tier(const char *settings)
{
    return gpu_open(&(struct gpu_options){.settings = settings, .invalid_usage = true});
}

static void samples_match_the_model(TSR_UNUSED void **state)
{
    struct gpu *gpu = open_tier("TESSERA_TIER=quick");
    uint32_t compared = 0;
    for (uint32_t seed = 0; seed < SCENES; seed++) {
        struct scene scene;
        make_scene(&scene, gpu, seed);
        compared += compare_with_model(&scene, seed, render(&scene));
        gpu_release(gpu);
    }
    assert_true(compared > SCENES * PIXELS / 2);
    gpu_close(gpu);
}

static void specialised_shaders_give_the_same_bytes(TSR_UNUSED void **state)
{
    struct gpu *general = open_tier("TESSERA_TIER=quick");
    struct gpu *special = open_tier("TESSERA_TIER=optimized");
    for (uint32_t seed = 0; seed < SCENES; seed += SPECIALISED_EVERY) {
        struct scene scenes[2];
        make_scene(&scenes[0], general, seed);
        make_scene(&scenes[1], special, seed);
        const float *expected = render(&scenes[0]), *found = render(&scenes[1]);
        for (uint32_t i = 0; i < 4 * PIXELS; i++)
            if (tsr_float_bits(found[i]) != tsr_float_bits(expected[i]))
                fail_msg("seed %u, %s, view type %d, operation %d, pixel %u: %a in one tier and %a in the other", seed,
                         scenes->model.format->name, scenes->kind->type, scenes->operation, i / 4, found[i],
                         expected[i]);
        gpu_release(general);
        gpu_release(special);
    }
    gpu_close(special);
    gpu_close(general);
}

/* Stripes one texel wide, seen at a slant that stretches each pixel along them. */
static float stripe_contrast(struct gpu *gpu, float anisotropy, VkFilter min_filter)
{
    enum { SIDE = 16, LEVELS = 5 };
    const struct gpu_image *image = gpu_image(
        gpu, (struct gpu_image_info){.format = VK_FORMAT_R8_UNORM, .width = SIDE, .height = SIDE, .levels = LEVELS});
    uint8_t stripes[SIDE * SIDE];
    for (size_t i = 0; i < sizeof stripes; i++)
        stripes[i] = i % 2 * UINT8_MAX;
    gpu_clear(gpu, image, (VkClearValue){.color.float32 = {0.5F}});
    gpu_write(gpu, image, (struct gpu_subresource){0}, stripes);

    struct scene scene = {.gpu = gpu, .kind = kinds, .operation = SAMPLE_GRADIENTS, .view = image->view};
    const VkSamplerCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                      .magFilter = VK_FILTER_LINEAR,
                                      .minFilter = min_filter,
                                      .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR,
                                      .anisotropyEnable = true,
                                      .maxAnisotropy = anisotropy,
                                      .maxLod = VK_LOD_CLAMP_NONE};
    assert_vk(vkCreateSampler(gpu->device, &info, NULL, &scene.sampler));
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, scene.sampler);
    for (uint32_t i = 0; i < PIXELS; i++)
        scene.requests[i] = (struct sample_request){.point = {((float)i + 0.5F) / SIDE, 0.3F},
                                                    .along = {{1.0F / SIDE}, {0, 8.0F / SIDE}}};
    const float *found = render(&scene);
    return found[4] - found[0];
}

static void anisotropy_keeps_detail_across_the_slant(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(NULL);
    for (uint32_t limit = 1; limit <= 16; limit *= 2) {
        assert_float_equal(stripe_contrast(gpu, (float)limit, VK_FILTER_LINEAR), (limit >= 8), 1e-6);
        assert_float_equal(stripe_contrast(gpu, (float)limit, VK_FILTER_NEAREST), (limit >= 8), 1e-6);
    }
    gpu_close(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_match_the_model),
        cmocka_unit_test(specialised_shaders_give_the_same_bytes),
        cmocka_unit_test(anisotropy_keeps_detail_across_the_slant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
