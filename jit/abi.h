/* The structs that generated code reads, whatever its stage. Generated code reaches fields through offsetof. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Invocations in one vector, which is also the subgroup size on every CPU. */
#define TSR_LANES 8
#define TSR_VECTOR_SIZE ((int64_t)sizeof(int32_t[TSR_LANES]))

#define TSR_MAX_COLORS 8
#define TSR_MAX_SAMPLES 16
#define TSR_MAX_VIEWS 16
#define TSR_MAX_VIEWPORTS 16
#define TSR_MAX_LOCATIONS 32
#define TSR_MAX_DISTANCES 8
#define TSR_MAX_INPUT_ATTACHMENTS 32
#define TSR_MAX_PUSH_CONSTANT_SIZE 256
#define TSR_MAX_BUFFER_RANGE (1u << 30)
#define TSR_MAX_WORKGROUP_INVOCATIONS 1024u
#define TSR_MAX_FRAMEBUFFER_SIZE 16384
#define TSR_MAX_LAYERS 2048
#define TSR_MAX_POINT_SIZE 1024
#define TSR_MAX_LINE_WIDTH 256

struct tsr_texture; /* jit/texture.h: an image view or a buffer view */
struct tsr_sampler; /* jit/texture.h */
struct tsr_block_cache;

/* Every type of descriptor has this one size. All zeros is a null descriptor. */
union tsr_descriptor {
    struct {
        uint8_t *base;
        uint32_t size;
    } buffer;
    struct {
        const struct tsr_texture *texture;
        const struct tsr_sampler *sampler;
    } image;
    struct {
        const struct tsr_texture *texture;
        uint32_t format; /* the texture's, which can be read here even after its view is destroyed */
    } input_attachment;
};

/* The descriptors behind one entry of tsr_shader_info.resources. Dynamic offsets are already applied and an inline
 * uniform block looks like a buffer, so compiled code depends on no pipeline layout. */
struct tsr_binding {
    const union tsr_descriptor *descriptors;
    uint32_t count;
    bool may_dangle; /* partially bound: only the shader knows which descriptors are alive */
};

/* All that a draw or a dispatch has bound for one shader */
struct tsr_shader_resources {
    const struct tsr_binding *bindings;
    const uint8_t *push_constants; /* TSR_MAX_PUSH_CONSTANT_SIZE bytes */
    /* For each entry of tsr_shader_info.image_ops, the place that holds its routine's entry point. */
    void *_Atomic const *const *image_routines;
};

/* What belongs to the worker that runs the code. */
struct tsr_thread {
    uint8_t *scratch; /* tsr_shader_info.scratch_size bytes, aligned to 64 */
    struct tsr_block_cache *block_cache;
    const atomic_uint *cancelled; /* every shader loop ends once this is not zero */
    const void *interrupted;      /* the pipeline that it was running at that moment */
};

/* For the end of a piece of a pipeline's work. */
static inline void tsr_note_interruption(struct tsr_thread *thread, const void *pipeline)
{
    if (atomic_load_explicit(thread->cancelled, memory_order_relaxed) && !thread->interrupted)
        thread->interrupted = pipeline;
}

/* What a fragment does with an attachment. A read is reported only where the value can change the picture. */
enum tsr_access {
    TSR_ACCESS_BLEND, /* or a logic op */
    TSR_ACCESS_TEST,  /* depth, depth bounds or stencil */
    TSR_ACCESS_INPUT,
    TSR_ACCESS_WRITE,
    TSR_ACCESS_PARTIAL_WRITE, /* a write mask keeps some of the texel's bits */
};
#define TSR_EVERY_SAMPLE UINT32_MAX

#define TSR_SLOTS_PER_LOCATION 4

/* A value between stages is a 32-bit slot: location * 4 + component, or one of these. */
enum tsr_slot {
    TSR_SLOT_POSITION = TSR_MAX_LOCATIONS * TSR_SLOTS_PER_LOCATION,
    TSR_SLOT_CLIP_DISTANCE = TSR_SLOT_POSITION + 4,
    TSR_SLOT_CULL_DISTANCE = TSR_SLOT_CLIP_DISTANCE + TSR_MAX_DISTANCES,
    TSR_SLOT_POINT_SIZE = TSR_SLOT_CULL_DISTANCE + TSR_MAX_DISTANCES,
    TSR_SLOT_LAYER,
    TSR_SLOT_VIEWPORT,
    TSR_SLOT_PRIMITIVE_ID,
    /* Fragment outputs. A colour with Index 1 is at location TSR_MAX_COLORS. */
    TSR_SLOT_FRAG_DEPTH,
    TSR_SLOT_SAMPLE_MASK,
    TSR_SLOT_STENCIL_REFERENCE,
    TSR_SLOT_COUNT
};

struct tsr_slot_set {
    uint64_t words[(TSR_SLOT_COUNT + 63) / 64];
};

static inline bool tsr_slot_set_has(const struct tsr_slot_set *set, uint32_t slot)
{
    return set->words[slot / 64] >> (slot % 64) & 1;
}

static inline void tsr_slot_set_add(struct tsr_slot_set *set, uint32_t slot)
{
    set->words[slot / 64] |= UINT64_C(1) << (slot % 64);
}
