/* What every Vulkan object shares: handle casts, host allocation, a debug name, private data and error messages. */
#pragma once

#include "base/util.h"
#include "icd/entry_points.h"

#include <vulkan/vulkan_core.h>

struct tsr_device;
struct tsr_private_value;

/* The first member of every object, always called `base`. */
struct tsr_object {
    uintptr_t loader_data; /* the loader's, in dispatchable objects */
    VkObjectType type;
    struct tsr_device *device; /* NULL for an instance and its other children */
    char *name;                /* the debug name, or NULL */
    struct tsr_private_value *private_values;
};

/* Defines NAME_from_handle and NAME_to_handle for `struct NAME`. A null handle is NULL. */
#define TSR_DEFINE_HANDLE(name, handle_type)                          \
    static inline struct name *name##_from_handle(handle_type handle) \
    {                                                                 \
        return (struct name *)handle;                                 \
    }                                                                 \
    static inline handle_type name##_to_handle(struct name *object)   \
    {                                                                 \
        return (handle_type)object;                                   \
    }

/* For the commands that take any handle as a number. */
static inline struct tsr_object *tsr_object_from_integer(uint64_t handle)
{
    struct tsr_object *object;
    memcpy(&object, &handle, sizeof handle);
    return object;
}

/* Declares `struct NAME *variable`. */
#define TSR_FROM_HANDLE(name, variable, handle) struct name *variable = name##_from_handle(handle)

/* Zeroed memory, aligned to 16 bytes. A NULL `allocator` means the C library. Failure prints one message. */
void *tsr_host_alloc(const VkAllocationCallbacks *allocator, size_t size, VkSystemAllocationScope scope);
void tsr_host_free(const VkAllocationCallbacks *allocator, void *memory);

/* For an object that allocates after its creation, when the program's struct may be gone. Returns `copy`, filled from
 * `given`, or else `inherited`. */
static inline const VkAllocationCallbacks *tsr_keep_allocator(VkAllocationCallbacks *copy,
                                                              const VkAllocationCallbacks *given,
                                                              const VkAllocationCallbacks *inherited)
{
    if (!given)
        return inherited;
    *copy = *given;
    return copy;
}

/* tsr_host_alloc and tsr_host_free with object scope, where a NULL `allocator` means the device's. */
void *tsr_alloc(struct tsr_device *device, const VkAllocationCallbacks *allocator, size_t size);
void tsr_free(struct tsr_device *device, const VkAllocationCallbacks *allocator, void *memory);

/* tsr_alloc and tsr_object_init. On NULL, just return VK_ERROR_OUT_OF_HOST_MEMORY. */
void *tsr_object_create(struct tsr_device *device, const VkAllocationCallbacks *allocator, size_t size,
                        VkObjectType type);
/* tsr_object_finish and tsr_free. `object` may be NULL. */
void tsr_object_destroy(void *object, const VkAllocationCallbacks *allocator);

/* For objects in memory that something else owns. */
void tsr_object_init(struct tsr_object *object, struct tsr_device *device, VkObjectType type);
void tsr_object_finish(struct tsr_object *object);

/* Another thread may rename the object, so its debug name is read through a copy. NULL if it has none. */
#define TSR_NAME_SIZE 1024
const char *tsr_object_copy_name(const struct tsr_object *object, char copy[TSR_NAME_SIZE]);

/* Writes `VkImage "shadow map"`, or `VkImage 0x55d0c0de` without a debug name, and returns `text`. */
#define TSR_DESCRIPTION_SIZE 256
const char *tsr_object_describe(const void *object, char text[TSR_DESCRIPTION_SIZE]);

/* Prints one line with the object and the cause, sends it to the messengers, and returns `result`. */
VkResult tsr_error(const void *object, VkResult result, const char *format, ...) TSR_PRINTF(3, 4);

/* Walks a pNext chain. `item` is a VkBaseOutStructure pointer, for input chains too. */
#define tsr_foreach_struct(item, chain) \
    for (VkBaseOutStructure *item = (VkBaseOutStructure *)(chain); item; item = item->pNext)

static inline void *tsr_find_struct_type(const void *chain, VkStructureType type)
{
    tsr_foreach_struct (item, chain) {
        if (item->sType == type)
            return item;
    }
    return NULL;
}

/* For example tsr_find_struct(info->pNext, IMAGE_FORMAT_LIST_CREATE_INFO). NULL if it is not in the chain. */
#define tsr_find_struct(chain, type) tsr_find_struct_type(chain, VK_STRUCTURE_TYPE_##type)

/* Vulkan's two-call idiom: sets *count to the number of items to write, and says whether that is all of them. */
static inline VkResult tsr_enumerate_count(uint32_t available, uint32_t *count, const void *items)
{
    *count = items ? TSR_MIN(*count, available) : available;
    return *count < available ? VK_INCOMPLETE : VK_SUCCESS;
}

/* The same, and it copies the items. Not for structs with a pNext. */
VkResult tsr_enumerate(const void *source, uint32_t available, size_t item_size, uint32_t *count, void *items);
