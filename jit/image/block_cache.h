/* Reads texels of compressed formats through a worker's cache of decoded blocks. */
#pragma once

#include "jit/texture.h"

struct tsr_block_read {
    uint32_t blocks[TSR_LANES];   /* bytes from the texture's base */
    uint32_t texels[TSR_LANES];   /* bytes into the decoded block */
    uint32_t words[2][TSR_LANES]; /* the result; the second word means nothing for a texel of four bytes */
};

/* Called by generated code. `decoded_size` is the number of bytes in a decoded block. */
void tsr_read_blocks(struct tsr_block_read *read, const struct tsr_texture *texture, const struct tsr_thread *thread,
                     uint32_t decoded_size);
