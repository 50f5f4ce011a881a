/* A pass whose bins fill up spills and goes on. That gives transient attachments their pages, and changes no pixel. */
#include "tests/support/attachment_kinds.h"

#include "tests/shaders/confetti.frag.h"
#include "tests/shaders/confetti.vert.h"

#define WIDTH 200
#define HEIGHT 150

struct outcome {
    uint8_t color[WIDTH * HEIGHT * 4], depth[WIDTH * HEIGHT * 4], stencil[WIDTH * HEIGHT];
    VkDeviceSize commitment;
};

static void draw_confetti(struct gpu *gpu, const struct gpu_pass *pass, uint32_t first)
{
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.vertex = GPU_SHADER(confetti_vert);
    state.fragment = GPU_SHADER(confetti_frag);
    state.depth_stencil.depthTestEnable = state.depth_stencil.depthWriteEnable = VK_TRUE;
    state.depth_stencil.depthCompareOp = VK_COMPARE_OP_LESS;
    state.depth_stencil.stencilTestEnable = VK_TRUE;
    state.depth_stencil.front = state.depth_stencil.back = (VkStencilOpState){
        .passOp = VK_STENCIL_OP_INCREMENT_AND_WRAP, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = 0xff};
    state.blends[0].blendEnable = VK_TRUE;
    state.blends[0].srcColorBlendFactor = VK_BLEND_FACTOR_SRC_ALPHA;
    state.blends[0].dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA;
    gpu_bind(gpu, gpu_graphics(gpu, &state), NULL, 0);
    for (uint32_t i = 0; i < 4; i++)
        vkCmdDraw(gpu->commands, 1500, 1, first + 1500 * i, 0);
}

/* Two subpasses on transient attachments, resolved by the second. */
static void render(struct gpu *gpu, enum gpu_api api, uint32_t samples, struct outcome *outcome)
{
    const VkFormat formats[] = {VK_FORMAT_R8G8B8A8_SRGB, VK_FORMAT_D32_SFLOAT_S8_UINT};
    struct gpu_pass_info info = {api, .area = {{3, 5}, {WIDTH - 7, HEIGHT - 6}}};
    struct gpu_image *images[4];
    for (uint32_t i = 0; i < 4; i++) {
        images[i] = gpu_image(gpu, (struct gpu_image_info){formats[i % 2], WIDTH, HEIGHT,
                                                           .samples = i < 2 ? samples : 1, .transient = i < 2});
        if (i >= 2)
            gpu_clear(gpu, images[i], (VkClearValue){{{0}}});
        const VkAttachmentStoreOp store = i < 2 ? VK_ATTACHMENT_STORE_OP_DONT_CARE : VK_ATTACHMENT_STORE_OP_STORE;
        info.attachments[i] = (struct gpu_attachment){images[i],
                                                      .load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                      VK_ATTACHMENT_LOAD_OP_CLEAR,
                                                      store,
                                                      store,
                                                      {.depthStencil.depth = 1}};
    }
    info.subpass_count = api == GPU_DYNAMIC_RENDERING ? 1 : 2;
    info.subpasses[0] = (struct gpu_subpass){.colors = {GPU_REF(0)}, .depth_stencil = GPU_REF(1)};
    info.subpasses[info.subpass_count - 1] = (struct gpu_subpass){
        .colors = {GPU_REF(0)},
        .resolves = {GPU_REF(2)},
        .depth_stencil = GPU_REF(1),
        .depth_stencil_resolve = GPU_REF(3),
        .depth_mode = VK_RESOLVE_MODE_AVERAGE_BIT,
        .stencil_mode = VK_RESOLVE_MODE_MAX_BIT,
    };
    struct gpu_pass *pass = begin_pass(gpu, info);
    draw_confetti(gpu, pass, 0);
    if (info.subpass_count > 1)
        gpu_next(gpu, pass);
    draw_confetti(gpu, pass, 6000);
    gpu_end(gpu, pass);
    memcpy(outcome->color, gpu_read(gpu, images[2], first_aspect), sizeof outcome->color);
    memcpy(outcome->depth, gpu_read(gpu, images[3], first_aspect), sizeof outcome->depth);
    memcpy(outcome->stencil, gpu_read(gpu, images[3], stencil_aspect), sizeof outcome->stencil);
    VkDeviceSize of_depth;
    vkGetDeviceMemoryCommitment(gpu->device, images[0]->memory, &outcome->commitment);
    vkGetDeviceMemoryCommitment(gpu->device, images[1]->memory, &of_depth);
    outcome->commitment += of_depth;
    gpu_release(gpu);
}

static void a_spill_commits_memory_and_changes_no_pixel(TSR_UNUSED void **state)
{
    static struct outcome whole, other;
    struct gpu *plain = gpu_open(&(struct gpu_options){.settings = "TESSERA_UNDEFINED=discard"});
    struct gpu *checked = gpu_open(&(struct gpu_options){.settings = "TESSERA_UNDEFINED=discard;TESSERA_CHECK=warn"});
    struct gpu *spilling[] = {
        gpu_open(&(struct gpu_options){.settings = "TESSERA_BIN_BUDGET=1"}),
        gpu_open(&(struct gpu_options){.settings = "TESSERA_BIN_BUDGET=50000;TESSERA_THREADS=3;TESSERA_CHECK=warn"}),
    };
    FOR_EACH_SAMPLE_COUNT (samples, 2) {
        const enum gpu_api api = samples % 3 == 1 ? GPU_RENDER_PASS_2 : GPU_DYNAMIC_RENDERING;
        render(plain, api, samples, &whole);
        assert_int_equal(whole.commitment, 0);
        assert_true(whole.stencil[HEIGHT / 2 * WIDTH + WIDTH / 2] > 0);
        render(checked, api, samples, &other);
        assert_memory_equal(&whole, &other, sizeof whole);
        for (size_t i = 0; i < TSR_COUNT_OF(spilling); i++) {
            render(spilling[i], api, samples, &other);
            assert_true(other.commitment > 0);
            assert_memory_equal(&whole, &other, offsetof(struct outcome, commitment));
        }
    }
    gpu_close(plain);
    gpu_close(checked);
    gpu_close(spilling[0]);
    gpu_close(spilling[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_spill_commits_memory_and_changes_no_pixel)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
