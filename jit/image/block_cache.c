/* An entry is found by the block's address but checked against its bytes, so no write can leave it stale. */
#include "jit/image/block_cache.h"

#include "formats/block_decode.h"

#include <stdlib.h>
#include <string.h>

#define SMALL_BLOCK_SIZE (4 * 4 * 8) /* decoded; only the larger ASTC blocks take more */
#define SMALL_INDEX_BITS 10
#define LARGE_INDEX_BITS 7

struct tag {
    uint64_t bytes[2];
    uint32_t format;
};

struct tsr_block_cache {
    struct tag small_tags[1 << SMALL_INDEX_BITS], large_tags[1 << LARGE_INDEX_BITS];
    uint8_t small[1 << SMALL_INDEX_BITS][SMALL_BLOCK_SIZE];
    uint8_t large[1 << LARGE_INDEX_BITS][TSR_MAX_DECODED_BLOCK_SIZE];
    uint8_t slack[sizeof(uint32_t)]; /* two words are read of every texel */
};

struct tsr_block_cache *tsr_block_cache_create(void)
{
    return calloc(1, sizeof(struct tsr_block_cache));
}

void tsr_block_cache_destroy(struct tsr_block_cache *cache)
{
    free(cache);
}

static const uint8_t *decoded_block(struct tsr_block_cache *cache, const struct tsr_texture *texture,
                                    const uint8_t *block, uint32_t decoded_size)
{
    const uint64_t hash = ((uintptr_t)block >> __builtin_ctz(texture->texel_size)) * UINT64_C(0x9E3779B97F4A7C15);
    const bool is_small = decoded_size <= SMALL_BLOCK_SIZE;
    const size_t index = hash >> (64 - (is_small ? SMALL_INDEX_BITS : LARGE_INDEX_BITS));
    struct tag *tag = is_small ? &cache->small_tags[index] : &cache->large_tags[index];
    uint8_t *texels = is_small ? cache->small[index] : cache->large[index];

    /* A block of eight bytes is taken twice. */
    uint64_t first, last;
    memcpy(&first, block, sizeof first);
    memcpy(&last, block + texture->texel_size - sizeof last, sizeof last);
    const VkFormat format = texture->state.format;
    if (tag->bytes[0] != first || tag->bytes[1] != last || tag->format != format) {
        *tag = (struct tag){{first, last}, format};
        tsr_decode_block(format, (const uint8_t *)tag->bytes, texels,
                         decoded_size / tsr_format_of(format)->block_height);
    }
    return texels;
}

void tsr_read_blocks(struct tsr_block_read *read, const struct tsr_texture *texture, const struct tsr_thread *thread,
                     uint32_t decoded_size)
{
    const uint8_t *texels = NULL;
    for (uint32_t lane = 0; lane < TSR_LANES; lane++) {
        if (!lane || read->blocks[lane] != read->blocks[lane - 1])
            texels = decoded_block(thread->block_cache, texture, texture->base + read->blocks[lane], decoded_size);
        for (uint32_t i = 0; i < 2; i++)
            memcpy(&read->words[i][lane], texels + read->texels[lane] + i * sizeof(uint32_t), sizeof(uint32_t));
    }
}
