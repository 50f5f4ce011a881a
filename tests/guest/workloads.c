/* The work of a test suite, in length and in kind. These run on any driver. */
#include "tests/guest/guest.h"

#include "base/hash.h"
#include "tests/shaders/affine.comp.h"
#include "tests/shaders/inexact_math.frag.h"
#include "tests/shaders/matrix_product.comp.h"
#include "tests/shaders/receding.vert.h"

#include <inttypes.h>
#include <unistd.h>
#include <xmmintrin.h>

#define PASSES_PER_PIPELINE 20

const struct gpu_shader guest_affine_shader = {affine_comp, sizeof affine_comp, NULL};

/* With an argument, the program is in an unusual float mode, and checks that it stays in it. */
void print_hash(const char *argument)
{
    const uint32_t size = 200, denormals_are_zero = 0x40;
    const uint32_t mode = _mm_getcsr() | (argument ? _MM_FLUSH_ZERO_ON | _MM_ROUND_UP | denormals_are_zero : 0);
    _mm_setcsr(mode);
    struct gpu *gpu = guest_open();
    struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32G32B32A32_SFLOAT, .width = size, .height = size});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.vertex = GPU_SHADER(receding_vert);
    state.fragment = GPU_SHADER(inexact_math_frag);
    gpu_begin(gpu, pass);
    gpu_bind(gpu, gpu_graphics(gpu, &state), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    const float *texels = gpu_read(gpu, image, (struct gpu_subresource){0});
    require((_mm_getcsr() & ~_MM_EXCEPT_MASK) == (mode & ~_MM_EXCEPT_MASK));
    for (uint32_t i = 0; i < size * size; i++)
        require(texels[4 * i + 2] > 0.5f);
    printf("%016" PRIx64 "\n", tsr_hash_bytes(texels, (size_t)size * size * 4 * sizeof *texels).low);
    gpu_close(gpu);
}

static void multiply_matrices(struct gpu *gpu, uint32_t size)
{
    const size_t cell_count = (size_t)size * size;
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, 3 * cell_count * sizeof(float));
    float *cells = buffer.data;
    for (size_t i = 0; i < 2 * cell_count; i++)
        cells[i] = (float)(i % 7);
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle};
    gpu_dispatch(gpu, GPU_SHADER(matrix_product_comp), gpu_layout(gpu, &binding, 1),
                 (VkExtent3D){size / 8, size / 8, 1});
    gpu_submit(gpu);
    for (size_t row = 0; row < size; row++) {
        size_t column = row * 37 % size;
        float sum = 0;
        for (size_t k = 0; k < size; k++)
            sum += cells[row * size + k] * cells[cell_count + k * size + column];
        require(cells[2 * cell_count + row * size + column] == sum);
    }
}

/* 500 pipelines that each run once, then a product of matrices of the given size. */
void run_many_pipelines(const char *argument)
{
    struct gpu *gpu = guest_open();
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, 16 * sizeof(uint32_t));
    const struct gpu_binding binding = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle};
    struct gpu_layout layout = gpu_layout(gpu, &binding, 1);
    uint32_t expected = 0;
    for (uint32_t factor = 3; factor < 503; factor++) {
        const VkSpecializationInfo constants = {1, &(VkSpecializationMapEntry){0, 0, sizeof factor}, sizeof factor,
                                                &factor};
        gpu_dispatch(gpu, (struct gpu_shader){affine_comp, sizeof affine_comp, &constants}, layout,
                     (VkExtent3D){1, 1, 1});
        gpu_submit(gpu);
        expected = expected * factor + 15;
        require(((const uint32_t *)buffer.data)[15] == expected);
    }
    multiply_matrices(gpu, argument ? (uint32_t)strtoul(argument, NULL, 10) : 1024);
    gpu_close(gpu);
}

static unsigned long resident_kilobytes(void)
{
    char line[128], *resident;
    FILE *file = fopen("/proc/self/statm", "re");
    require(file && fgets(line, sizeof line, file) && (resident = strchr(line, ' ')));
    fclose(file);
    return strtoul(resident, NULL, 10) * (unsigned long)getpagesize() / 1024;
}

static void run_passes(struct gpu *gpu, uint32_t count)
{
    struct gpu_image *image = gpu_image(gpu, (struct gpu_image_info){.width = 32, .height = 32});
    struct gpu_pass_info info = {.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}};
    for (uint32_t i = 0; i < count; i++) {
        info.api = i % GPU_API_COUNT;
        struct gpu_pass *pass = gpu_pass(gpu, &info);
        gpu_begin(gpu, pass);
        gpu_end(gpu, pass);
        gpu_submit(gpu);
    }
}

/* Makes and destroys the given number of pipelines, and 20 times as many passes. After each tenth, it prints the
 * kilobytes of resident memory. */
void soak(const char *argument)
{
    const uint32_t pipelines = argument ? (uint32_t)strtoul(argument, NULL, 10) : 5000;
    require(pipelines >= 10);
    struct gpu *gpu = guest_open();
    for (uint32_t i = 1; i <= pipelines; i++) {
        run_passes(gpu, PASSES_PER_PIPELINE - 1);
        guest_draw(gpu, i);
        if (i % (pipelines / 10) == 0)
            printf("%lu\n", resident_kilobytes());
    }
    gpu_close(gpu);
}
