/* A SPIR-V entry point, checked and specialised: immutable, shared between threads, and tied to no pipeline layout. */
#pragma once

#include "base/hash.h"
#include "jit/abi.h"

#include <vulkan/vulkan_core.h>

struct tsr_image_op; /* jit/texture.h */

enum tsr_resource_kind { TSR_RESOURCE_BUFFER, TSR_RESOURCE_IMAGE, TSR_RESOURCE_SAMPLER, TSR_RESOURCE_COMBINED };

/* A binding that the entry point uses. Input attachments are not among them: they are read from tile memory. */
struct tsr_shader_resource {
    uint32_t set, binding;
    enum tsr_resource_kind kind;
    bool is_array;
    uint32_t count; /* of the descriptors that the shader declares; 0 for a runtime array */
};

#define TSR_NO_INPUT_INDEX UINT32_MAX

/* One input attachment, or one element of an array of them. */
struct tsr_shader_input_attachment {
    uint32_t index;                 /* InputAttachmentIndex, or TSR_NO_INPUT_INDEX */
    bool is_integer;                /* picks stencil from a combined format */
    uint32_t set, binding, element; /* of its descriptor */
};

enum tsr_interpolation {
    TSR_INTERPOLATE_FLAT = 1,
    TSR_INTERPOLATE_LINEAR = 2,
    TSR_INTERPOLATE_CENTROID = 4,
    TSR_INTERPOLATE_SAMPLE = 8,
};

enum tsr_interpolant_place { TSR_AT_CENTROID, TSR_AT_SAMPLE, TSR_AT_OFFSET };

/* What a fragment shader needs of the other lanes in its vector. */
enum tsr_lane_coupling {
    TSR_LANES_APART,
    TSR_LANES_IN_QUADS,
    TSR_LANES_IN_PLACE, /* it can tell which fragments share a vector, or reads what lies under them */
};

#define TSR_MAX_FRAGMENT_BUILTINS 16

/* One scalar of a built-in input */
struct tsr_shader_builtin {
    uint32_t builtin, component;
};

/* What a shader declares and uses */
struct tsr_shader_info {
    VkShaderStageFlagBits stage;
    struct tsr_hash hash; /* of all that the emitted code depends on */
    const struct tsr_shader_resource *resources;
    uint32_t resource_count;
    const struct tsr_image_op *image_ops;
    uint32_t image_op_count;
    size_t scratch_size;                 /* of tsr_thread.scratch */
    struct tsr_slot_set inputs, outputs; /* the slots that it reads and writes */
    bool writes_memory;
    struct {
        uint8_t interpolation[TSR_SLOT_COUNT]; /* enum tsr_interpolation bits */
        struct tsr_shader_input_attachment input_attachments[TSR_MAX_INPUT_ATTACHMENTS];
        uint32_t input_attachment_count;
        bool early_tests, post_depth_coverage;
        bool discards;
        bool has_integer_color; /* at location 0, index 0 */
        enum tsr_lane_coupling coupling;
        uint32_t cost; /* about how many instructions it has */
        struct tsr_shader_builtin builtins[TSR_MAX_FRAGMENT_BUILTINS];
        uint32_t builtin_count; /* all that it reads, unless its lanes are in place */
        bool per_sample;        /* uses SampleId, SamplePosition or a Sample input */
    } fragment;
    struct {
        uint32_t input_vertices; /* 1, 2, 3, 4 or 6 */
        uint32_t max_vertices, invocations;
        VkPrimitiveTopology output; /* a point list, a line strip or a triangle strip */
    } geometry;
    struct {
        uint32_t local_size[3];
    } compute;
};

struct tsr_shader_source {
    const uint32_t *code;
    size_t size; /* bytes */
    const char *entry_point;
    VkShaderStageFlagBits stage;
    const VkSpecializationInfo *specialization;
};

struct tsr_shader;

/* Malformed or unsupported SPIR-V gives an error and one message. The source is not needed afterwards. */
VkResult tsr_shader_create(const struct tsr_shader_source *source, struct tsr_shader **shader);
void tsr_shader_retain(struct tsr_shader *shader);
void tsr_shader_release(struct tsr_shader *shader); /* takes NULL */
const struct tsr_shader_info *tsr_shader_info(const struct tsr_shader *shader);

/* In one workgroup of a compute shader */
static inline uint32_t tsr_subgroup_count(const struct tsr_shader_info *info)
{
    const uint32_t *size = info->compute.local_size;
    return (size[0] * size[1] * size[2] + TSR_LANES - 1) / TSR_LANES;
}
