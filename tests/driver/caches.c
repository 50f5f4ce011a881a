/* VkPipelineCache and the disk cache. TESSERA_DUMP shows which routines were compiled rather than loaded. */
#include "tests/support/folder.h"
#include "tests/support/gpu.h"

#include "tests/shaders/scale_color.frag.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADER_SIZE sizeof(VkPipelineCacheHeaderVersionOne)

struct blob {
    size_t size;
    uint8_t bytes[1 << 17];
};

struct run {
    struct gpu *gpu;
    struct folder dump;
};

static struct run begin_run(const char *disk_cache, const char *cpu)
{
    struct run run = {.dump = folder_make()};
    char settings[256];
    (void)snprintf(settings, sizeof settings, "TESSERA_TIER=optimized;TESSERA_CACHE=%s;TESSERA_CPU=%s;TESSERA_DUMP=%s",
                   disk_cache, cpu, run.dump.path);
    run.gpu = gpu_open(&(struct gpu_options){.settings = settings});
    return run;
}

static uint32_t fragment_routines;

static void count_fragment_routine(const char *path)
{
    fragment_routines += strstr(path, "/fragment") && strstr(path, ".optimized.ll");
}

/* Gives the number of fragment routines that were compiled. */
static uint32_t end_run(struct run *run)
{
    gpu_close(run->gpu);
    fragment_routines = 0;
    folder_visit(&run->dump, count_fragment_routine);
    folder_remove(&run->dump);
    return fragment_routines;
}

static void draw(struct gpu *gpu, VkPipelineCache cache, float scale)
{
    const VkSpecializationMapEntry entry = {0, 0, sizeof scale};
    const VkSpecializationInfo constants = {1, &entry, sizeof scale, &scale};
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32G32B32A32_SFLOAT, .width = 9, 5});
    struct gpu_pass *pass = gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image}}});
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.fragment = (struct gpu_shader){scale_color_frag, sizeof scale_color_frag, &constants};
    state.cache = cache;
    gpu_begin(gpu, pass);
    gpu_bind(gpu, gpu_graphics(gpu, &state), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    gpu_expect_all(gpu, image, (struct gpu_subresource){0},
                   (VkClearColorValue){{scale, 2 * scale, 3 * scale, 4 * scale}});
}

static VkPipelineCache create_cache(struct gpu *gpu, const struct blob *blob)
{
    const VkPipelineCacheCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO, .initialDataSize = blob->size,
                                            .pInitialData = blob->bytes};
    VkPipelineCache cache;
    assert_vk(vkCreatePipelineCache(gpu->device, &info, NULL, &cache));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_CACHE, cache);
    return cache;
}

static void save(struct gpu *gpu, VkPipelineCache cache, struct blob *blob)
{
    assert_vk(vkGetPipelineCacheData(gpu->device, cache, &blob->size, NULL));
    assert_in_range(blob->size, HEADER_SIZE, sizeof blob->bytes);
    assert_vk(vkGetPipelineCacheData(gpu->device, cache, &blob->size, blob->bytes));
}

/* Draws on a new device, updates the blob, and gives the number of fragment routines that were compiled. */
static uint32_t draw_with_blob(struct blob *blob, float scale, const char *cpu)
{
    struct run run = begin_run("off", cpu);
    VkPipelineCache cache = create_cache(run.gpu, blob);
    draw(run.gpu, cache, scale);
    save(run.gpu, cache, blob);
    return end_run(&run);
}

static void pipeline_cache_carries_code_to_another_device(TSR_UNUSED void **state)
{
    static struct blob blob;
    assert_int_equal(draw_with_blob(&blob, 2, "native"), 1);
    assert_int_equal(draw_with_blob(&blob, 3, "native"), 1);
    assert_int_equal(draw_with_blob(&blob, 2, "native"), 0);
    assert_int_equal(draw_with_blob(&blob, 3, "native"), 0);
    if (__builtin_cpu_supports("avx2"))
        assert_int_equal(draw_with_blob(&blob, 3, "x86-64-v2"), 1);
}

static void pipeline_caches_merge(TSR_UNUSED void **state)
{
    static struct blob blobs[3];
    draw_with_blob(&blobs[0], 2, "native");
    draw_with_blob(&blobs[1], 3, "native");
    struct run run = begin_run("off", "native");
    const VkPipelineCache sources[] = {create_cache(run.gpu, &blobs[0]), create_cache(run.gpu, &blobs[1])};
    VkPipelineCache merged = create_cache(run.gpu, &blobs[2]);
    assert_vk(vkMergePipelineCaches(run.gpu->device, merged, TSR_COUNT_OF(sources), sources));
    draw(run.gpu, merged, 2);
    draw(run.gpu, merged, 3);
    assert_int_equal(end_run(&run), 0);
}

static void short_buffer_gets_valid_data_or_nothing(TSR_UNUSED void **state)
{
    static struct blob whole, part;
    draw_with_blob(&whole, 2, "native");
    struct run run = begin_run("off", "native");
    VkPhysicalDeviceProperties device;
    vkGetPhysicalDeviceProperties(run.gpu->physical_device, &device);
    const uint32_t header[] = {HEADER_SIZE, VK_PIPELINE_CACHE_HEADER_VERSION_ONE, device.vendorID, device.deviceID};
    assert_memory_equal(whole.bytes, header, sizeof header);
    assert_memory_equal(whole.bytes + sizeof header, device.pipelineCacheUUID, VK_UUID_SIZE);

    VkPipelineCache cache = create_cache(run.gpu, &whole);
    const size_t sizes[] = {0, HEADER_SIZE - 1, HEADER_SIZE, whole.size / 2, whole.size - 1};
    for (size_t i = 0; i < TSR_COUNT_OF(sizes); i++) {
        memset(part.bytes, 0xcd, whole.size);
        part.size = sizes[i];
        assert_int_equal(vkGetPipelineCacheData(run.gpu->device, cache, &part.size, part.bytes), VK_INCOMPLETE);
        assert_in_range(part.size, sizes[i] < HEADER_SIZE ? 0 : HEADER_SIZE, sizes[i] < HEADER_SIZE ? 0 : sizes[i]);
        for (size_t k = 0; k < whole.size; k++)
            assert_int_equal(part.bytes[k], k < part.size ? whole.bytes[k] : 0xcd);
    }
    end_run(&run);
}

static void damaged_pipeline_cache_costs_a_compilation(TSR_UNUSED void **state)
{
    static struct blob whole, damaged;
    draw_with_blob(&whole, 2, "native");
    const size_t flips[] = {0, 4, 8, 12, HEADER_SIZE - 1, HEADER_SIZE + 4, HEADER_SIZE + 8};
    for (size_t i = 0; i < TSR_COUNT_OF(flips); i++) {
        damaged = whole;
        damaged.bytes[flips[i]] ^= 0x40;
        assert_int_equal(draw_with_blob(&damaged, 2, "native"), 1);
    }
    const size_t sizes[] = {1, HEADER_SIZE + 1, 1000};
    for (size_t i = 0; i < TSR_COUNT_OF(sizes); i++) {
        damaged = whole;
        damaged.size = sizes[i];
        assert_int_equal(draw_with_blob(&damaged, 2, "native"), 1);
    }
    damaged = whole;
    for (size_t i = 1000; i < whole.size; i += 300)
        damaged.bytes[i] ^= 1;
    assert_int_equal(draw_with_blob(&damaged, 2, "native"), 1);
    assert_int_equal(draw_with_blob(&damaged, 2, "native"), 0);
}

static uint32_t draw_with_folder(const char *folder)
{
    struct run run = begin_run(folder, "native");
    draw(run.gpu, VK_NULL_HANDLE, 5);
    return end_run(&run);
}

static void cut_short(const char *path)
{
    assert_int_equal(truncate(path, 200), 0);
}

static void disk_cache_spares_the_compilation_while_it_is_sound(TSR_UNUSED void **state)
{
    struct folder cache = folder_make();
    assert_int_equal(draw_with_folder(cache.path), 1);
    assert_int_equal(draw_with_folder(cache.path), 0);
    folder_visit(&cache, cut_short);
    assert_int_equal(draw_with_folder(cache.path), 1);
    assert_int_equal(draw_with_folder(cache.path), 0);
    assert_int_equal(chmod(cache.path, 0777), 0);
    assert_int_equal(draw_with_folder(cache.path), 1);
    folder_remove(&cache);
}

static void draws_without_a_usable_folder(TSR_UNUSED void **state)
{
    assert_int_equal(draw_with_folder("/dev/null/cache"), 1);
    unsetenv("HOME");
    unsetenv("XDG_CACHE_HOME");
    assert_int_equal(draw_with_folder(""), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pipeline_cache_carries_code_to_another_device),
        cmocka_unit_test(pipeline_caches_merge),
        cmocka_unit_test(short_buffer_gets_valid_data_or_nothing),
        cmocka_unit_test(damaged_pipeline_cache_costs_a_compilation),
        cmocka_unit_test(disk_cache_spares_the_compilation_while_it_is_sound),
        cmocka_unit_test(draws_without_a_usable_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
