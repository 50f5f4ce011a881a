/* Descriptor set layouts, descriptor sets, update templates and pipeline layouts. */
#pragma once

#include "icd/object.h"
#include "jit/abi.h"

#define TSR_MAX_SETS 8
#define TSR_MAX_DYNAMIC_BUFFERS 32 /* uniform and storage together, in one pipeline layout */
#define TSR_MAX_PUSH_DESCRIPTORS 32
#define TSR_MAX_SET_DESCRIPTORS (1 << 20)
#define TSR_MAX_INLINE_BLOCK_SIZE 4096

/* A set is one array of descriptors, in binding order. An inline uniform block is one buffer descriptor that points at
 * its bytes, which fill the next places. Input attachments hold their view, though shaders never read it. */
struct tsr_set_binding {
    uint32_t number;
    VkDescriptorType type;
    VkDescriptorBindingFlags flags;
    uint32_t count;         /* descriptorCount: bytes for an inline block, the upper bound for a variable count */
    uint32_t first;         /* its place in the set's array */
    uint32_t first_dynamic; /* its place among the set's dynamic offsets */
    const struct tsr_sampler **immutable_samplers; /* optional */
};

/* Counts references, since sets, pipeline layouts and commands outlive the handle. */
struct tsr_set_layout {
    struct tsr_object base;
    atomic_uint references;
    VkDescriptorSetLayoutCreateFlags flags;
    uint32_t descriptor_count; /* places in a set's array, with any variable count at its upper bound */
    uint32_t dynamic_count;
    uint32_t binding_count;
    struct tsr_set_binding bindings[]; /* by rising number; empty bindings are left out */
};

struct tsr_descriptor_set {
    struct tsr_object base;
    struct tsr_set_layout *layout;
    uint32_t variable_count; /* of the last binding, if that has a variable count */
    uint32_t descriptor_count;
    union tsr_descriptor *descriptors; /* without dynamic offsets */
    VkImageLayout *image_layouts;      /* beside each descriptor; NULL unless the checks are on */
};

/* Counts references too. */
struct tsr_pipeline_layout {
    struct tsr_object base;
    atomic_uint references;
    uint32_t set_count;
    struct tsr_set_layout *sets[TSR_MAX_SETS]; /* NULL where an independent layout leaves a set out */
};

struct tsr_update_template {
    struct tsr_object base;
    VkPipelineBindPoint bind_point; /* for push descriptors */
    uint32_t entry_count;
    VkDescriptorUpdateTemplateEntry entries[];
};

TSR_DEFINE_HANDLE(tsr_set_layout, VkDescriptorSetLayout)
TSR_DEFINE_HANDLE(tsr_descriptor_set, VkDescriptorSet)
TSR_DEFINE_HANDLE(tsr_pipeline_layout, VkPipelineLayout)
TSR_DEFINE_HANDLE(tsr_update_template, VkDescriptorUpdateTemplate)

void tsr_set_layout_retain(struct tsr_set_layout *layout);
void tsr_set_layout_release(struct tsr_set_layout *layout);
void tsr_pipeline_layout_retain(struct tsr_pipeline_layout *layout);
void tsr_pipeline_layout_release(struct tsr_pipeline_layout *layout);

/* NULL if the layout has no descriptor with this binding number. */
const struct tsr_set_binding *tsr_set_layout_find(const struct tsr_set_layout *layout, uint32_t number);

static inline bool tsr_descriptor_is_dynamic(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC || type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
}

/* The places that `count` descriptors of a binding take in a set's array. */
uint32_t tsr_binding_places(VkDescriptorType type, uint32_t count);

/* What a shader sees of one binding. For a dynamic one, the caller must copy the descriptors and add the offsets. */
struct tsr_binding tsr_descriptor_set_binding(const struct tsr_descriptor_set *set,
                                              const struct tsr_set_binding *binding);

/* The bytes of 16-aligned memory for a set with its arrays. */
size_t tsr_descriptor_set_size(const struct tsr_set_layout *layout, uint32_t variable_count);
/* Makes a set in that memory, with null descriptors and the immutable samplers. It does not retain the layout. */
struct tsr_descriptor_set *tsr_descriptor_set_init(void *memory, struct tsr_set_layout *layout,
                                                   uint32_t variable_count);

/* For push descriptors: a set in tsr_descriptor_set_size(layout, 0) bytes that starts with the descriptors of
 * `previous`, if that is not NULL and has the same bindings. It needs no clean-up. */
struct tsr_descriptor_set *tsr_descriptor_set_init_push(void *memory, struct tsr_set_layout *layout,
                                                        const struct tsr_descriptor_set *previous);

/* `write->dstSet` is ignored. */
void tsr_descriptor_set_write(struct tsr_descriptor_set *set, const VkWriteDescriptorSet *write);
void tsr_descriptor_set_write_template(struct tsr_descriptor_set *set, const struct tsr_update_template *update,
                                       const void *data);
