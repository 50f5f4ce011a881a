/* The tables that icd/generate_tables.py makes from vk.xml. */
#pragma once

#include "icd/entry_points.h"
#include "icd/tables.h"

#include <stddef.h>

enum tsr_scope { TSR_SCOPE_GLOBAL, TSR_SCOPE_INSTANCE, TSR_SCOPE_PHYSICAL_DEVICE, TSR_SCOPE_DEVICE };

#define TSR_MAX_PROVIDERS 3

struct tsr_entry_point {
    const char *name;
    PFN_vkVoidFunction function;
    enum tsr_scope scope;
    uint32_t core_version; /* 0 if only extensions have it */
    /* The extensions that have it, as indices plus one. */
    uint8_t instance_extensions[TSR_MAX_PROVIDERS], device_extensions[TSR_MAX_PROVIDERS];
};

/* Sorted by name. */
extern const struct tsr_entry_point tsr_entry_points[];
extern const size_t tsr_entry_point_count;

/* Ties a member of a Vulkan feature or property struct to its twin in tsr_features or tsr_properties. */
struct tsr_field {
    VkStructureType type;
    uint16_t vulkan_offset, flat_offset, size;
    const char *name;
};

extern const struct tsr_field tsr_features_fields[], tsr_properties_fields[];
extern const size_t tsr_features_field_count, tsr_properties_field_count;
