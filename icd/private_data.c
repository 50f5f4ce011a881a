#include "icd/private_data.h"

#include "icd/device.h"

/* Slot numbers are never used twice, so the values of a destroyed slot can stay until their objects go. */
struct tsr_private_slot {
    struct tsr_object base;
    uint64_t number;
};

struct tsr_private_value {
    struct tsr_private_value *next;
    uint64_t slot_number, value;
};

TSR_DEFINE_HANDLE(tsr_private_slot, VkPrivateDataSlot)

void tsr_private_values_free(struct tsr_object *object)
{
    while (object->private_values) {
        struct tsr_private_value *value = object->private_values;
        object->private_values = value->next;
        tsr_free(object->device, NULL, value);
    }
}

static struct tsr_private_value *find_value(const struct tsr_object *object, const struct tsr_private_slot *slot)
{
    struct tsr_private_value *value = object->private_values;
    while (value && value->slot_number != slot->number)
        value = value->next;
    return value;
}

VkResult tsr_CreatePrivateDataSlot(VkDevice handle, TSR_UNUSED const VkPrivateDataSlotCreateInfo *info,
                                   const VkAllocationCallbacks *allocator, VkPrivateDataSlot *result)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    struct tsr_private_slot *slot =
        tsr_object_create(device, allocator, sizeof *slot, VK_OBJECT_TYPE_PRIVATE_DATA_SLOT);
    if (!slot)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pthread_mutex_lock(&device->annotation_lock);
    slot->number = device->private_slot_count++;
    pthread_mutex_unlock(&device->annotation_lock);
    *result = tsr_private_slot_to_handle(slot);
    return VK_SUCCESS;
}

void tsr_DestroyPrivateDataSlot(TSR_UNUSED VkDevice device, VkPrivateDataSlot slot,
                                const VkAllocationCallbacks *allocator)
{
    tsr_object_destroy(tsr_private_slot_from_handle(slot), allocator);
}

VkResult tsr_SetPrivateData(VkDevice handle, TSR_UNUSED VkObjectType type, uint64_t object_handle,
                            VkPrivateDataSlot slot_handle, uint64_t data)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    TSR_FROM_HANDLE(tsr_private_slot, slot, slot_handle);
    struct tsr_object *object = tsr_object_from_integer(object_handle);

    pthread_mutex_lock(&device->annotation_lock);
    struct tsr_private_value *value = find_value(object, slot);
    if (!value && (value = tsr_alloc(device, NULL, sizeof *value))) {
        *value = (struct tsr_private_value){.next = object->private_values, .slot_number = slot->number};
        object->private_values = value;
    }
    if (value)
        value->value = data;
    pthread_mutex_unlock(&device->annotation_lock);
    return value ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tsr_GetPrivateData(VkDevice handle, TSR_UNUSED VkObjectType type, uint64_t object_handle, VkPrivateDataSlot slot,
                        uint64_t *data)
{
    TSR_FROM_HANDLE(tsr_device, device, handle);
    pthread_mutex_lock(&device->annotation_lock);
    const struct tsr_private_value *value =
        find_value(tsr_object_from_integer(object_handle), tsr_private_slot_from_handle(slot));
    *data = value ? value->value : 0;
    pthread_mutex_unlock(&device->annotation_lock);
}
