/* Each scene has one hash, whatever the instruction set, thread count, tier and state of the caches.
 *
 * The hashes are Tessera's own output. They guard against drift between machines and releases, and say nothing about
 * correctness. After a deliberate change, copy the new ones from the failure's message. */
#include "base/hash.h"
#include "tests/support/folder.h"
#include "tests/support/gpu.h"
#include "tests/support/random.h"

#include "tests/shaders/same_bytes/arithmetic.comp.h"
#include "tests/shaders/same_bytes/lit.frag.h"
#include "tests/shaders/same_bytes/not_a_number.comp.h"
#include "tests/shaders/same_bytes/not_a_number.frag.h"
#include "tests/shaders/same_bytes/scatter.vert.h"
#include "tests/shaders/same_bytes/shrink.geom.h"
#include "tests/shaders/same_bytes/textured.frag.h"
#include "tests/shaders/same_bytes/tone_map.frag.h"

#include <inttypes.h>
#include <stdio.h>

#define WIDTH 301
#define HEIGHT 171
#define VERTICES 120
#define TEXTURE_SIZE 64
#define TEXTURE_LEVELS 5

static struct gpu_image *target(struct gpu *gpu, VkFormat format, uint32_t samples)
{
    return gpu_image(gpu, (struct gpu_image_info){format, WIDTH, HEIGHT, .samples = samples});
}

static struct gpu_attachment cleared(const struct gpu_image *image)
{
    return (struct gpu_attachment){image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                   .clear.color = {{0.9f, 0.3f, 0.2f, 0.6f}}};
}

static uint64_t hash_image(struct gpu *gpu, const struct gpu_image *image)
{
    size_t size = gpu_texel_size(image, image->aspects) * WIDTH * HEIGHT;
    return tsr_hash_bytes(gpu_read(gpu, image, (struct gpu_subresource){0}), size).low;
}

static void scatter_state(struct gpu_graphics_state *state, const struct gpu_pass *pass, bool blends)
{
    gpu_graphics_defaults(state, pass);
    state->vertex = GPU_SHADER(scatter_vert);
    state->fragment = GPU_SHADER(lit_frag);
    state->blends[0].blendEnable = blends;
    state->blends[0].srcColorBlendFactor = state->blends[0].srcAlphaBlendFactor = VK_BLEND_FACTOR_SRC_ALPHA;
    state->blends[0].dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA;
}

static void draw(struct gpu *gpu, const struct gpu_graphics_state *state, uint32_t vertices)
{
    gpu_bind(gpu, gpu_graphics(gpu, state), NULL, 0);
    vkCmdDraw(gpu->commands, vertices, 1, 0, 0);
}

static uint64_t scatter_floats(struct gpu *gpu, struct gpu_shader shader, bool blends)
{
    struct gpu_image *color = target(gpu, VK_FORMAT_R32G32B32A32_SFLOAT, 1);
    struct gpu_pass *pass = gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {cleared(color)}});
    struct gpu_graphics_state state;
    scatter_state(&state, pass, blends);
    state.fragment = shader;
    gpu_begin(gpu, pass);
    draw(gpu, &state, VERTICES);
    gpu_end(gpu, pass);
    return hash_image(gpu, color);
}

static uint64_t perspective(struct gpu *gpu)
{
    return scatter_floats(gpu, GPU_SHADER(lit_frag), false);
}

static uint64_t drawn_nans(struct gpu *gpu)
{
    return scatter_floats(gpu, GPU_SHADER(not_a_number_frag), false);
}

static uint64_t blended_nans(struct gpu *gpu)
{
    return scatter_floats(gpu, GPU_SHADER(not_a_number_frag), true);
}

static void blit(struct gpu *gpu, const struct gpu_image *from, uint32_t from_level, const struct gpu_image *to,
                 uint32_t to_level)
{
    const VkImageBlit region = {
        {VK_IMAGE_ASPECT_COLOR_BIT, from_level, 0, 1},
        {{0}, {(int32_t)from->info.width >> from_level, (int32_t)from->info.height >> from_level, 1}},
        {VK_IMAGE_ASPECT_COLOR_BIT, to_level, 0, 1},
        {{0}, {(int32_t)to->info.width >> to_level, (int32_t)to->info.height >> to_level, 1}},
    };
    vkCmdBlitImage(gpu->commands, from->handle, VK_IMAGE_LAYOUT_GENERAL, to->handle, VK_IMAGE_LAYOUT_GENERAL, 1,
                   &region, VK_FILTER_LINEAR);
    gpu_barrier(gpu);
}

static struct gpu_image *noise_texture(struct gpu *gpu, VkFormat format)
{
    uint32_t texels[TEXTURE_SIZE * TEXTURE_SIZE];
    uint64_t seed = 1;
    for (size_t i = 0; i < TSR_COUNT_OF(texels); i++)
        texels[i] = random_bits(&seed);
    struct gpu_image *texture =
        gpu_image(gpu, (struct gpu_image_info){format, TEXTURE_SIZE, TEXTURE_SIZE, .levels = TEXTURE_LEVELS});
    gpu_write(gpu, texture, (struct gpu_subresource){0}, texels);
    for (uint32_t level = 1; level < TEXTURE_LEVELS; level++)
        blit(gpu, texture, level - 1, texture, level);
    return texture;
}

static uint64_t magnified(struct gpu *gpu)
{
    struct gpu_image *picture = target(gpu, VK_FORMAT_B10G11R11_UFLOAT_PACK32, 1);
    blit(gpu, noise_texture(gpu, VK_FORMAT_R8G8B8A8_SRGB), 1, picture, 0);
    return hash_image(gpu, picture);
}

static uint64_t textured(struct gpu *gpu, VkFormat format, float anisotropy)
{
    const VkSamplerCreateInfo sampler_info = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
        .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR,
        .addressModeV = VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT,
        .anisotropyEnable = anisotropy > 1,
        .maxAnisotropy = anisotropy,
        .maxLod = VK_LOD_CLAMP_NONE,
    };
    struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .view = noise_texture(gpu, format)->view};
    assert_vk(vkCreateSampler(gpu->device, &sampler_info, NULL, &binding.sampler));
    gpu_own(gpu, VK_OBJECT_TYPE_SAMPLER, binding.sampler);

    struct gpu_image *resolved = target(gpu, format, 1);
    const struct gpu_pass_info info = {
        .attachments = {cleared(target(gpu, format, 4)), cleared(target(gpu, VK_FORMAT_D16_UNORM, 4)), {resolved}},
        .subpass_count = 1,
        .subpasses = {{.colors = {GPU_REF(0)}, .depth_stencil = GPU_REF(1), .resolves = {GPU_REF(2)}}},
    };
    struct gpu_pass *pass = gpu_pass(gpu, &info);
    struct gpu_graphics_state state;
    scatter_state(&state, pass, true);
    state.fragment = GPU_SHADER(textured_frag);
    state.layout = gpu_layout(gpu, &binding, 1);
    state.depth_stencil.depthTestEnable = state.depth_stencil.depthWriteEnable = true;
    state.depth_stencil.depthCompareOp = VK_COMPARE_OP_LESS;
    gpu_begin(gpu, pass);
    draw(gpu, &state, VERTICES);
    gpu_end(gpu, pass);
    return hash_image(gpu, resolved);
}

static uint64_t trilinear(struct gpu *gpu)
{
    return textured(gpu, VK_FORMAT_R8G8B8A8_UNORM, 1);
}

static uint64_t anisotropic(struct gpu *gpu)
{
    return textured(gpu, VK_FORMAT_R8G8B8A8_SRGB, 8);
}

static uint64_t primitives(struct gpu *gpu)
{
    struct gpu_image *color = target(gpu, VK_FORMAT_A2B10G10R10_UNORM_PACK32, 1);
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {cleared(color)}});
    struct gpu_graphics_state state;
    scatter_state(&state, pass, true);
    gpu_begin(gpu, pass);
    state.geometry = GPU_SHADER(shrink_geom);
    draw(gpu, &state, VERTICES);
    state.geometry = (struct gpu_shader){0};
    state.assembly.topology = VK_PRIMITIVE_TOPOLOGY_LINE_STRIP;
    state.rasterization.lineWidth = 1.5f;
    draw(gpu, &state, VERTICES);
    state.assembly.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    draw(gpu, &state, VERTICES);
    gpu_end(gpu, pass);
    return hash_image(gpu, color);
}

static uint64_t subpasses(struct gpu *gpu)
{
    const VkFormat format = VK_FORMAT_R16G16B16A16_SFLOAT;
    struct gpu_image *light = target(gpu, format, 2), *resolved = target(gpu, format, 1);
    const struct gpu_pass_info info = {
        .attachments = {cleared(light), cleared(target(gpu, format, 2)), {resolved}},
        .subpass_count = 2,
        .subpasses = {{.colors = {GPU_REF(0)}},
                      {.colors = {GPU_REF(1)}, .resolves = {GPU_REF(2)}, .inputs = {GPU_REF(0)}}},
    };
    struct gpu_pass *pass = gpu_pass(gpu, &info);
    struct gpu_graphics_state state;
    scatter_state(&state, pass, true);
    state.multisample.alphaToCoverageEnable = true;
    gpu_begin(gpu, pass);
    draw(gpu, &state, VERTICES);
    gpu_next(gpu, pass);
    gpu_graphics_defaults(&state, pass);
    state.fragment = GPU_SHADER(tone_map_frag);
    state.layout = gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = light->view}, 1);
    draw(gpu, &state, 3);
    gpu_end(gpu, pass);
    return hash_image(gpu, resolved);
}

static uint64_t compute(struct gpu *gpu, struct gpu_shader shader)
{
    enum { GROUPS = 200, SIZE = GROUPS * 24 * sizeof(float[6][4]) };
    struct gpu_buffer results = gpu_buffer(gpu, NULL, SIZE);
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = results.handle};
    gpu_dispatch(gpu, shader, gpu_layout(gpu, &binding, 1), (VkExtent3D){GROUPS, 1, 1});
    gpu_submit(gpu);
    return tsr_hash_bytes(results.data, SIZE).low;
}

static uint64_t arithmetic(struct gpu *gpu)
{
    return compute(gpu, GPU_SHADER(arithmetic_comp));
}

static uint64_t computed_nans(struct gpu *gpu)
{
    return compute(gpu, GPU_SHADER(not_a_number_comp));
}

static const struct scene {
    const char *name;
    uint64_t (*render)(struct gpu *gpu);
    uint64_t hash;
} scenes[] = {
    /* clang-format off */
    {"perspective", perspective, 0x1387137b0ffa56f4},
    {"magnified", magnified, 0x9bce97a7124ee045},
    {"trilinear", trilinear, 0xe145e224c0d50e2e},
    {"anisotropic", anisotropic, 0x0e93dd93d47eab55},
    {"primitives", primitives, 0x516b208f3e3c67fe},
    {"subpasses", subpasses, 0xccdc7fb7589a1266},
    {"arithmetic", arithmetic, 0xb6f134962e94553b},
    {"drawn_nans", drawn_nans, 0xc9fb15c6b5b0ce51},
    {"blended_nans", blended_nans, 0x149d87366296b8c8},
    {"computed_nans", computed_nans, 0xe28de54bab3000eb},
    /* clang-format on */
};

static uint64_t first_hashes[TSR_COUNT_OF(scenes)];

static void default_settings_give_the_recorded_hashes(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(NULL);
    int differences = 0;
    for (size_t i = 0; i < TSR_COUNT_OF(scenes); i++) {
        first_hashes[i] = scenes[i].render(gpu);
        gpu_release(gpu);
        if (first_hashes[i] != scenes[i].hash)
            print_error("%s now gives 0x%016" PRIx64 "\n", scenes[i].name, first_hashes[i]);
        differences += first_hashes[i] != scenes[i].hash;
    }
    gpu_close(gpu);
    assert_int_equal(differences, 0);
}

static void expect_hashes(int level, const char *tier, int threads, const char *cache, int frames)
{
    char settings[256];
    (void)snprintf(settings, sizeof settings,
                   "TESSERA_CPU=x86-64-v%d;TESSERA_TIER=%s;TESSERA_THREADS=%d;TESSERA_CACHE=%s", level, tier, threads,
                   cache);
    /* The first test has validated these calls. */
    struct gpu *gpu = gpu_open(&(struct gpu_options){settings, .invalid_usage = true});
    int differences = 0;
    for (int frame = 0; frame < frames && !differences; frame++) {
        for (size_t i = 0; i < TSR_COUNT_OF(scenes); i++) {
            bool differs = scenes[i].render(gpu) != first_hashes[i];
            gpu_release(gpu);
            if (differs)
                print_error("%s differs with %s\n", scenes[i].name, settings);
            differences += differs;
        }
    }
    gpu_close(gpu);
    assert_int_equal(differences, 0);
}

static int highest_level(void)
{
    return __builtin_cpu_supports("avx512vl") ? 4 : __builtin_cpu_supports("avx2") ? 3 : 2;
}

static void expect_hashes_on(int level)
{
    static const char *const tiers[] = {"quick", "optimized"};
    static const int thread_counts[] = {1, 2, 8};
    if (level > highest_level())
        skip();
    for (size_t tier = 0; tier < TSR_COUNT_OF(tiers); tier++) {
        /* The first run fills the cache, with another thread count for each level. */
        struct folder cache = folder_make();
        for (size_t run = 0; run <= TSR_COUNT_OF(thread_counts); run++)
            expect_hashes(level, tiers[tier], thread_counts[(run + level) % TSR_COUNT_OF(thread_counts)], cache.path,
                          1);
        if (tier)
            assert_int_not_equal(folder_visit(&cache, NULL), 0);
        folder_remove(&cache);
    }
}

static void x86_64_v2(TSR_UNUSED void **state)
{
    expect_hashes_on(2);
}

static void x86_64_v3(TSR_UNUSED void **state)
{
    expect_hashes_on(3);
}

static void x86_64_v4(TSR_UNUSED void **state)
{
    expect_hashes_on(4);
}

/* Optimised code takes over in the middle of these frames. */
static void changing_tiers(TSR_UNUSED void **state)
{
    struct folder cache = folder_make();
    expect_hashes(highest_level(), "auto", 2, cache.path, 20);
    expect_hashes(highest_level(), "auto", 8, cache.path, 10);
    folder_remove(&cache);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(default_settings_give_the_recorded_hashes),
        cmocka_unit_test(x86_64_v2),
        cmocka_unit_test(x86_64_v3),
        cmocka_unit_test(x86_64_v4),
        cmocka_unit_test(changing_tiers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
