/* Descriptor pools. Each set is an allocation of its own, so a pool never fragments, and only maxSets limits it. */
#include "icd/descriptor_set.h"
#include "icd/device.h"

/* A link in the pool's list of sets. The set follows it in memory. */
struct pool_entry {
    struct pool_entry *next, **link;
};

struct tsr_descriptor_pool {
    struct tsr_object base;
    VkAllocationCallbacks allocator_copy;
    const VkAllocationCallbacks *allocator;
    struct pool_entry *entries;
    uint32_t sets_left;
};

TSR_DEFINE_HANDLE(tsr_descriptor_pool, VkDescriptorPool)

VkResult tsr_CreateDescriptorPool(VkDevice device, const VkDescriptorPoolCreateInfo *info,
                                  const VkAllocationCallbacks *allocator, VkDescriptorPool *result)
{
    struct tsr_descriptor_pool *pool =
        tsr_object_create(tsr_device_from_handle(device), allocator, sizeof *pool, VK_OBJECT_TYPE_DESCRIPTOR_POOL);
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pool->allocator = tsr_keep_allocator(&pool->allocator_copy, allocator, pool->base.device->allocator);
    pool->sets_left = info->maxSets;
    *result = tsr_descriptor_pool_to_handle(pool);
    return VK_SUCCESS;
}

static void release_entry(struct tsr_descriptor_pool *pool, struct pool_entry *entry)
{
    struct tsr_descriptor_set *set = (struct tsr_descriptor_set *)(entry + 1);
    tsr_object_finish(&set->base);
    tsr_free(pool->base.device, pool->allocator, entry);
    pool->sets_left++;
}

VkResult tsr_ResetDescriptorPool(TSR_UNUSED VkDevice device, VkDescriptorPool handle,
                                 TSR_UNUSED VkDescriptorPoolResetFlags flags)
{
    TSR_FROM_HANDLE(tsr_descriptor_pool, pool, handle);
    while (pool->entries) {
        struct pool_entry *entry = pool->entries;
        pool->entries = entry->next;
        release_entry(pool, entry);
    }
    return VK_SUCCESS;
}

void tsr_DestroyDescriptorPool(VkDevice device, VkDescriptorPool pool, const VkAllocationCallbacks *allocator)
{
    if (pool)
        tsr_ResetDescriptorPool(device, pool, 0);
    tsr_object_destroy(tsr_descriptor_pool_from_handle(pool), allocator);
}

VkResult tsr_FreeDescriptorSets(TSR_UNUSED VkDevice device, VkDescriptorPool pool, uint32_t count,
                                const VkDescriptorSet *sets)
{
    for (uint32_t i = 0; i < count; i++) {
        if (!sets[i])
            continue;
        struct pool_entry *entry = (struct pool_entry *)tsr_descriptor_set_from_handle(sets[i]) - 1;
        *entry->link = entry->next;
        if (entry->next)
            entry->next->link = entry->link;
        release_entry(tsr_descriptor_pool_from_handle(pool), entry);
    }
    return VK_SUCCESS;
}

static VkResult allocate_set(struct tsr_descriptor_pool *pool, const struct tsr_set_layout *layout,
                             uint32_t variable_count, VkDescriptorSet *result)
{
    if (!pool->sets_left)
        return VK_ERROR_OUT_OF_POOL_MEMORY; /* no message: programs use this result to know when to add a pool */
    struct tsr_device *device = pool->base.device;
    struct pool_entry *entry =
        tsr_alloc(device, pool->allocator, sizeof *entry + tsr_descriptor_set_size(device, layout, variable_count));
    if (!entry)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *entry = (struct pool_entry){pool->entries, &pool->entries};
    if (entry->next)
        entry->next->link = &entry->next;
    pool->entries = entry;
    pool->sets_left--;
    *result = tsr_descriptor_set_to_handle(tsr_descriptor_set_init(entry + 1, device, layout, variable_count));
    return VK_SUCCESS;
}

VkResult tsr_AllocateDescriptorSets(VkDevice device, const VkDescriptorSetAllocateInfo *info, VkDescriptorSet *sets)
{
    const VkDescriptorSetVariableDescriptorCountAllocateInfo *counts =
        tsr_find_struct(info->pNext, DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO);
    for (uint32_t i = 0; i < info->descriptorSetCount; i++) {
        uint32_t variable_count = counts && i < counts->descriptorSetCount ? counts->pDescriptorCounts[i] : 0;
        const struct tsr_set_layout *layout = &tsr_set_layout_object_from_handle(info->pSetLayouts[i])->layout;
        VkResult result =
            allocate_set(tsr_descriptor_pool_from_handle(info->descriptorPool), layout, variable_count, &sets[i]);
        if (result != VK_SUCCESS) {
            tsr_FreeDescriptorSets(device, info->descriptorPool, i, sets);
            for (uint32_t j = 0; j < info->descriptorSetCount; j++)
                sets[j] = VK_NULL_HANDLE;
            return result;
        }
    }
    return VK_SUCCESS;
}
