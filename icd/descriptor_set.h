/* VkDescriptorSet and VkDescriptorUpdateTemplate. */
#pragma once

#include "icd/set_layout.h"

struct tsr_descriptor_set {
    struct tsr_object base;
    struct tsr_set_layout layout;
    uint32_t variable_count; /* of the last binding, if that has a variable count */
    uint32_t descriptor_count;
    union tsr_descriptor *descriptors; /* without dynamic offsets */
    VkImageLayout *image_layouts;      /* beside each descriptor; NULL unless the checks are on */
};

struct tsr_update_template {
    struct tsr_object base;
    VkPipelineBindPoint bind_point; /* for push descriptors */
    uint32_t entry_count;
    VkDescriptorUpdateTemplateEntry entries[];
};

TSR_DEFINE_HANDLE(tsr_descriptor_set, VkDescriptorSet)
TSR_DEFINE_HANDLE(tsr_update_template, VkDescriptorUpdateTemplate)

/* The bytes of 16-aligned memory for a set with its arrays. */
size_t tsr_descriptor_set_size(const struct tsr_device *device, const struct tsr_set_layout *layout,
                               uint32_t variable_count);
/* Makes a set in that memory, which holds zeros. It has null descriptors and the immutable samplers. */
struct tsr_descriptor_set *tsr_descriptor_set_init(void *memory, struct tsr_device *device,
                                                   const struct tsr_set_layout *layout, uint32_t variable_count);
/* For push descriptors: a new set takes over the descriptors of `previous`, if that has the same bindings. */
void tsr_descriptor_set_inherit(struct tsr_descriptor_set *set, const struct tsr_descriptor_set *previous);

/* What a shader sees of one binding. For a dynamic one, the caller must copy the descriptors and add the offsets. */
struct tsr_binding tsr_descriptor_set_binding(const struct tsr_descriptor_set *set,
                                              const struct tsr_set_binding *binding);

/* `write->dstSet` is ignored. */
void tsr_descriptor_set_write(struct tsr_descriptor_set *set, const VkWriteDescriptorSet *write);
void tsr_descriptor_set_write_template(struct tsr_descriptor_set *set, const struct tsr_update_template *update,
                                       const void *data);
