/* Views and samplers as generated code reads them, and the signature of an image instruction. */
#pragma once

#include "formats/image_layout.h"
#include "jit/abi.h"
#include "jit/engine.h"

#define TSR_MAX_ANISOTROPY 16
#define TSR_MAX_LOD_BIAS 16

/* What code can be specialised for. These have no padding, because their bytes are keys. */
struct tsr_view_state {
    uint32_t format;    /* a surface's VkFormat */
    uint8_t swizzle[4]; /* VkComponentSwizzle: never IDENTITY, nor a component that the format lacks */
    uint16_t has_mips;
    uint16_t is_large; /* it outgrows a core's cache */
};

struct tsr_sampler_state {
    uint8_t mag_linear, min_linear, mip_linear;
    uint8_t address[3]; /* VkSamplerAddressMode */
    uint8_t compare_op; /* VkCompareOp */
    uint8_t reduction;  /* VkSamplerReductionMode */
    uint8_t unnormalized, anisotropic;
};

/* The known state of one resource's descriptor. All zeros: nothing is known. */
struct tsr_texture_key {
    struct tsr_view_state view;
    struct tsr_sampler_state sampler;
    uint8_t has_view, has_sampler;
    uint8_t is_observed; /* a view of it has an observer */
    uint8_t unused[3];
};
_Static_assert(sizeof(struct tsr_texture_key) == offsetof(struct tsr_texture_key, unused) + 3, "a key has padding");

enum tsr_texel_use {
    TSR_TEXEL_READ,
    TSR_TEXEL_WRITE,
    /* The 2x2 texels from here are about to be read. The observer returns 1 if it need not hear of each. */
    TSR_TEXEL_PREVIEW,
};

/* The texels that one step of an image instruction touched. Levels and layers count from the view's first. */
struct tsr_texel_access {
    _Alignas(16) int32_t x[TSR_LANES], y[TSR_LANES];
    int32_t layer[TSR_LANES]; /* or the slice of a 3D view */
    int32_t level[TSR_LANES], sample[TSR_LANES];
    uint32_t lanes; /* a bit for each live lane whose texel counts toward the result */
    uint32_t use;   /* enum tsr_texel_use */
};

/* Called on workers, in parallel. Only for TSR_TEXEL_PREVIEW does the result count. */
typedef uint32_t tsr_texel_observer(const struct tsr_texture *texture, const struct tsr_texel_access *access);

/* Offsets and pitches are in bytes. For a compressed format a row is a row of blocks. Code loads four words at once. */
struct tsr_texture_level {
    uint32_t width, height;
    uint32_t offset; /* from tsr_texture.base */
    uint32_t row_pitch;
    uint32_t depth; /* counts the layers of an array, and 6 for each cube */
    uint32_t layer_pitch, sample_pitch;
    uint32_t unused;
};

/* What filtering needs to know of a format. */
struct tsr_texel_traits {
    uint32_t has_bytes; /* 8-bit UNORM components, which are filtered as whole numbers and scaled afterwards */
    float low, high;    /* the range of border colours and depth references */
};

struct tsr_ycbcr_view; /* jit/image/ycbcr.h */

/* An image view or a buffer view, which is one row of texels. */
struct tsr_texture {
    uint8_t *base;
    struct tsr_view_state state;
    struct tsr_texel_traits traits;
    uint32_t level_count, samples;
    uint32_t texel_size; /* bytes in a texel or a block */
    struct tsr_texture_level levels[TSR_MAX_LEVELS];
    struct tsr_routine *reader, *writer; /* the format's routines, if shaders may read or write */
    void *_Atomic const *read, *_Atomic const *write;
    const struct tsr_ycbcr_view *ycbcr; /* optional; turns specialisation off */
    tsr_texel_observer *observer;       /* optional */
    void *observer_data;
};

struct tsr_sampler {
    struct tsr_sampler_state state;
    float lod_bias, min_lod, max_lod, max_anisotropy;
    uint32_t border[4]; /* the bits of floats or integers */
};

/* A level's surface gives its size, pitches and first layer. All of a view's texels lie within 4 GiB. */
struct tsr_texture_source {
    const struct tsr_surface *levels;
    uint32_t level_count;
    VkComponentMapping swizzle;
    bool is_read, is_written; /* by shaders */
};

/* Compiles the format's routines, so that a shader can meet the texture in any descriptor without notice. */
VkResult tsr_texture_init(struct tsr_texture *texture, struct tsr_jit *jit, const struct tsr_texture_source *source);
void tsr_texture_finish(struct tsr_texture *texture);

enum tsr_image_opcode {
    TSR_IMAGE_SAMPLE,
    TSR_IMAGE_GATHER,
    TSR_IMAGE_FETCH, /* OpImageFetch and OpImageRead */
    TSR_IMAGE_WRITE,
    TSR_IMAGE_TEXEL_POINTER,
    TSR_IMAGE_QUERY_LOD,
    TSR_IMAGE_QUERY_SIZE,
    TSR_IMAGE_QUERY_LEVELS,
    TSR_IMAGE_QUERY_SAMPLES,
};

/* A texel buffer is TSR_DIM_1D. */
enum tsr_image_dim { TSR_DIM_1D, TSR_DIM_2D, TSR_DIM_3D, TSR_DIM_CUBE };

enum tsr_lod_source {
    TSR_LOD_NONE,     /* no Lod operand: gathers, and fetches, writes and size queries without one */
    TSR_LOD_IMPLICIT, /* from the differences in each quad; also for TSR_IMAGE_QUERY_LOD */
    TSR_LOD_BIAS,     /* the same, plus the `lod` operand */
    TSR_LOD_EXPLICIT,
    TSR_LOD_GRADIENTS,
};

/* What is static about an image instruction. Equal signatures share one routine, so unused fields are zero. */
struct tsr_image_op {
    uint8_t opcode;           /* enum tsr_image_opcode */
    uint8_t dim;              /* enum tsr_image_dim */
    uint8_t lod;              /* enum tsr_lod_source */
    uint8_t gather_component; /* 0 to 3 */
    bool arrayed, multisampled;
    bool is_integer; /* the sampled type */
    bool has_dref, has_offset, has_min_lod;
    bool has_four_offsets; /* ConstOffsets of a gather, instead of has_offset */
};

/* Queries and texel pointers are a few instructions of the shader itself. */
static inline bool tsr_image_op_has_routine(const struct tsr_image_op *op)
{
    return op->opcode <= TSR_IMAGE_WRITE || op->opcode == TSR_IMAGE_QUERY_LOD;
}

/* The routine that does `op` for any view and sampler. */
VkResult tsr_image_routine_request(struct tsr_jit *jit, const struct tsr_image_op *op, struct tsr_routine **routine);

/* Decoded blocks of compressed textures, one cache for each worker. NULL when there is no memory. */
struct tsr_block_cache *tsr_block_cache_create(void);
void tsr_block_cache_destroy(struct tsr_block_cache *cache);
