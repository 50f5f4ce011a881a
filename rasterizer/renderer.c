#include "rasterizer/renderer.h"

#include "base/message.h"
#include "jit/texture.h"
#include "rasterizer/pass/internal.h"

#include <stdlib.h>

static bool create_workers(struct tsr_renderer *renderer)
{
    renderer->pool = tsr_pool_create(renderer->settings->threads);
    if (!renderer->pool)
        return false;
    uint32_t count = tsr_pool_worker_count(renderer->pool);
    renderer->threads = calloc(count, sizeof *renderer->threads);
    if (!renderer->threads)
        return false;
    for (uint32_t i = 0; i < count; i++) {
        renderer->threads[i].cancelled = &renderer->cancelled;
        renderer->threads[i].block_cache = tsr_block_cache_create();
        if (!renderer->threads[i].block_cache)
            return false;
    }
    renderer->pass = tsr_pass_create(renderer);
    return renderer->pass;
}

VkResult tsr_renderer_create(const struct tsr_settings *settings, struct tsr_renderer **created)
{
    struct tsr_renderer *renderer = calloc(1, sizeof *renderer);
    if (!renderer)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a renderer");
    renderer->settings = settings;
    VkResult result = tsr_jit_create(settings, &renderer->jit);
    if (result == VK_SUCCESS && !create_workers(renderer))
        result = tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "cannot start %u workers", settings->threads);
    if (result != VK_SUCCESS) {
        tsr_renderer_destroy(renderer);
        return result;
    }
    *created = renderer;
    return VK_SUCCESS;
}

void tsr_renderer_destroy(struct tsr_renderer *renderer)
{
    if (!renderer)
        return;
    if (renderer->pass)
        tsr_pass_destroy(renderer->pass);
    for (uint32_t i = 0; renderer->threads && i < tsr_pool_worker_count(renderer->pool); i++) {
        free(renderer->threads[i].scratch);
        if (renderer->threads[i].block_cache)
            tsr_block_cache_destroy(renderer->threads[i].block_cache);
    }
    free(renderer->threads);
    tsr_pool_destroy(renderer->pool);
    if (renderer->jit)
        tsr_jit_destroy(renderer->jit);
    free(renderer);
}

VkResult tsr_renderer_reserve_scratch(struct tsr_renderer *renderer, size_t size)
{
    if (size <= renderer->scratch_size)
        return VK_SUCCESS;
    size = tsr_align(size, TSR_CACHE_LINE);
    for (uint32_t i = 0; i < tsr_pool_worker_count(renderer->pool); i++) {
        uint8_t *scratch = aligned_alloc(TSR_CACHE_LINE, size);
        if (!scratch)
            return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for %zu bytes of shader variables", size);
        free(renderer->threads[i].scratch);
        renderer->threads[i].scratch = memset(scratch, 0, size);
    }
    renderer->scratch_size = size;
    return VK_SUCCESS;
}
