/* What a machine-learning test suite does: many small kernels that run once, and a little heavy work. */
#include "bench/workload.h"

#include "bench/shaders/matrix_product.comp.h"
#include "bench/shaders/small_kernel.comp.h"

enum { MATRIX_TILE = 16, KERNEL_PLACEHOLDER = 0x7e55e7a };

static struct descriptor_set matrices;

/* The elements are small whole numbers, so every driver must give the same product, whose bytes are the picture. */
void prepare_compute(struct scene *scene, const struct workload *workload)
{
    uint32_t elements = workload->size.width * workload->size.width;
    VkDescriptorBufferInfo buffers[3];
    for (uint32_t matrix = 0; matrix < 3; matrix++) {
        scene->pixels = create_buffer(elements * sizeof(float), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
        buffers[matrix] = (VkDescriptorBufferInfo){scene->pixels.handle, 0, VK_WHOLE_SIZE};
        for (uint32_t i = 0; i < elements; i++)
            ((float *)scene->pixels.data)[i] = (float)((i + matrix) * 2654435761u >> 29);
    }
    matrices = create_set(VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 3, NULL, buffers);
    scene->picture = (struct image){.format = workload->format, .size = workload->size};
}

static void dispatch_once(struct shader shader, uint32_t groups)
{
    struct pipeline pipeline = create_compute_pipeline(shader, matrices);
    gpu_begin();
    bind_pipeline(&pipeline);
    vkCmdDispatch(gpu.commands, groups, groups, 1);
    record_barrier();
    gpu_submit_and_wait();
}

void run_compute(struct scene *scene, const struct workload *workload)
{
    (void)scene;
    enum { WORDS = sizeof small_kernel_comp / sizeof(uint32_t) };
    uint32_t code[WORDS];
    for (uint32_t kernel = 0; kernel < workload->rows * workload->columns; kernel++) {
        for (size_t i = 0; i < WORDS; i++)
            code[i] = small_kernel_comp[i] == KERNEL_PLACEHOLDER ? 1000 + kernel : small_kernel_comp[i];
        dispatch_once(SHADER(code), 1);
    }
    dispatch_once(SHADER(matrix_product_comp), workload->size.width / MATRIX_TILE);
}
