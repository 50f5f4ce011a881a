/* Commands that fill, update and copy buffers. */
#include "icd/buffer.h"
#include "icd/check/hooks.h"
#include "icd/command_buffer.h"
#include "rasterizer/transfer.h"

struct fill {
    uint8_t *target;
    size_t size;
    uint32_t word;
};

struct copy {
    const char *command;
    uint8_t *target;
    const uint8_t *source;
    size_t size;
};

static VkResult run_fill(struct tsr_executor *executor, const void *arguments)
{
    const struct fill *fill = arguments;
    tsr_check_buffer_write(tsr_executor_device(executor), "vkCmdFillBuffer", fill->target, fill->size);
    tsr_fill_words(tsr_executor_renderer(executor)->pool, fill->target, fill->word, fill->size);
    return VK_SUCCESS;
}

void tsr_CmdFillBuffer(VkCommandBuffer commands, VkBuffer handle, VkDeviceSize offset, VkDeviceSize size, uint32_t word)
{
    TSR_FROM_HANDLE(tsr_buffer, buffer, handle);
    struct fill *fill = tsr_record(commands, run_fill, sizeof *fill);
    if (!fill)
        return;
    *fill = (struct fill){buffer->data + offset, tsr_buffer_range(buffer, offset, size), word};
    tsr_record_cost(commands, fill->size);
}

static VkResult run_copy(struct tsr_executor *executor, const void *arguments)
{
    const struct copy *copy = arguments;
    tsr_check_buffer_write(tsr_executor_device(executor), copy->command, copy->target, copy->size);
    tsr_copy_bytes(tsr_executor_renderer(executor)->pool, copy->target, copy->source, copy->size);
    return VK_SUCCESS;
}

static void record_copy(VkCommandBuffer commands, const char *command, VkBuffer handle, VkDeviceSize offset,
                        const uint8_t *source, VkDeviceSize size)
{
    TSR_FROM_HANDLE(tsr_buffer, target, handle);
    struct copy *copy = tsr_record(commands, run_copy, sizeof *copy);
    if (!copy)
        return;
    *copy = (struct copy){command, target->data + offset, source, tsr_buffer_range(target, offset, size)};
    tsr_record_cost(commands, copy->size);
}

void tsr_CmdUpdateBuffer(VkCommandBuffer commands, VkBuffer target, VkDeviceSize offset, VkDeviceSize size,
                         const void *data)
{
    const uint8_t *kept = tsr_record_copy(commands, data, size);
    if (kept)
        record_copy(commands, "vkCmdUpdateBuffer", target, offset, kept, size);
}

void tsr_CmdCopyBuffer2(VkCommandBuffer commands, const VkCopyBufferInfo2 *info)
{
    TSR_FROM_HANDLE(tsr_buffer, source, info->srcBuffer);
    for (const VkBufferCopy2 *region = info->pRegions; region < info->pRegions + info->regionCount; region++)
        record_copy(commands, "vkCmdCopyBuffer", info->dstBuffer, region->dstOffset, source->data + region->srcOffset,
                    tsr_buffer_range(source, region->srcOffset, region->size));
}
