/* VkDescriptorSetLayout and VkPipelineLayout. A program may destroy either while sets and commands that were made from
 * it live on, so each of those keeps its own copy of the bindings. */
#pragma once

#include "icd/object.h"
#include "jit/abi.h"

#define TSR_MAX_SETS 8
#define TSR_MAX_DYNAMIC_BUFFERS 32 /* uniform and storage together, in one pipeline layout */
#define TSR_MAX_PUSH_DESCRIPTORS 32
#define TSR_MAX_SET_DESCRIPTORS (1 << 20)
#define TSR_MAX_INLINE_BLOCK_SIZE 4096

/* A set is one array of descriptors, in binding order. An inline uniform block is one buffer descriptor that points at
 * its bytes, which fill the next places. */
struct tsr_set_binding {
    uint32_t number;
    VkDescriptorType type;
    VkDescriptorBindingFlags flags;
    uint32_t count;         /* descriptorCount: bytes for an inline block, the upper bound for a variable count */
    uint32_t first;         /* its place in the set's array */
    uint32_t first_dynamic; /* its place among the set's dynamic offsets */
    const struct tsr_sampler **immutable_samplers; /* optional */
};

/* Its arrays lie in the allocation of the object that holds it. */
struct tsr_set_layout {
    struct tsr_set_binding *bindings; /* by rising number; empty bindings are left out */
    uint32_t binding_count;
    uint32_t dynamic_count, immutable_sampler_count;
};

struct tsr_set_layout_object {
    struct tsr_object base;
    VkDescriptorSetLayoutCreateFlags flags;
    struct tsr_set_layout layout;
};

/* Compiled code depends on no layout and a set knows its own, so only push descriptors need anything of this. */
struct tsr_pipeline_layout {
    struct tsr_object base;
    struct tsr_set_layout push_layout; /* empty if it has no set for push descriptors */
};

TSR_DEFINE_HANDLE(tsr_set_layout_object, VkDescriptorSetLayout)
TSR_DEFINE_HANDLE(tsr_pipeline_layout, VkPipelineLayout)

/* A copy whose arrays lie in `memory`, which has tsr_set_layout_array_size bytes. */
struct tsr_set_layout tsr_set_layout_copy(const struct tsr_set_layout *layout, void *memory);
size_t tsr_set_layout_array_size(const struct tsr_set_layout *layout);

/* The first binding whose number is not below this one, or the end of the array. */
const struct tsr_set_binding *tsr_set_layout_seek(const struct tsr_set_layout *layout, uint32_t number);
/* NULL if the layout has no descriptor with this binding number. */
const struct tsr_set_binding *tsr_set_layout_find(const struct tsr_set_layout *layout, uint32_t number);

static inline bool tsr_descriptor_is_dynamic(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC || type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
}

/* The places that `count` descriptors of a binding take in a set's array. */
uint32_t tsr_binding_places(VkDescriptorType type, uint32_t count);
