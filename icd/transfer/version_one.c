/* The first version of the copy, blit and resolve commands, in terms of the second. */
#include "icd/entry_points.h"

#include <string.h>

/* A region of the second version is an sType, a pNext, and then the members of the first. */
#define HEADER_SIZE sizeof(VkBaseInStructure)

/* Records vkCmd<name>2 on `commands` for each of the `count` `regions`. The other arguments fill its info. */
#define RECORD_EACH(name, region_type, ...)                                                                 \
    for (uint32_t i = 0; i < count; i++) {                                                                  \
        region_type##2 region = {0};                                                                        \
        _Static_assert(sizeof region - HEADER_SIZE - sizeof *regions < _Alignof(region_type##2),            \
                       "the versions have the same members");                                               \
        memcpy((char *)&region + HEADER_SIZE, &regions[i], sizeof *regions);                                \
        tsr_Cmd##name##2(commands, &(Vk##name##Info2){.regionCount = 1, .pRegions = &region, __VA_ARGS__}); \
    }

#define SOURCE_IMAGE .srcImage = source, .srcImageLayout = source_layout
#define TARGET_IMAGE .dstImage = target, .dstImageLayout = target_layout

void tsr_CmdCopyBuffer(VkCommandBuffer commands, VkBuffer source, VkBuffer target, uint32_t count,
                       const VkBufferCopy *regions)
{
    RECORD_EACH(CopyBuffer, VkBufferCopy, .srcBuffer = source, .dstBuffer = target);
}

void tsr_CmdCopyBufferToImage(VkCommandBuffer commands, VkBuffer source, VkImage target, VkImageLayout target_layout,
                              uint32_t count, const VkBufferImageCopy *regions)
{
    RECORD_EACH(CopyBufferToImage, VkBufferImageCopy, .srcBuffer = source, TARGET_IMAGE);
}

void tsr_CmdCopyImageToBuffer(VkCommandBuffer commands, VkImage source, VkImageLayout source_layout, VkBuffer target,
                              uint32_t count, const VkBufferImageCopy *regions)
{
    RECORD_EACH(CopyImageToBuffer, VkBufferImageCopy, SOURCE_IMAGE, .dstBuffer = target);
}

void tsr_CmdCopyImage(VkCommandBuffer commands, VkImage source, VkImageLayout source_layout, VkImage target,
                      VkImageLayout target_layout, uint32_t count, const VkImageCopy *regions)
{
    RECORD_EACH(CopyImage, VkImageCopy, SOURCE_IMAGE, TARGET_IMAGE);
}

void tsr_CmdBlitImage(VkCommandBuffer commands, VkImage source, VkImageLayout source_layout, VkImage target,
                      VkImageLayout target_layout, uint32_t count, const VkImageBlit *regions, VkFilter filter)
{
    RECORD_EACH(BlitImage, VkImageBlit, SOURCE_IMAGE, TARGET_IMAGE, .filter = filter);
}

void tsr_CmdResolveImage(VkCommandBuffer commands, VkImage source, VkImageLayout source_layout, VkImage target,
                         VkImageLayout target_layout, uint32_t count, const VkImageResolve *regions)
{
    RECORD_EACH(ResolveImage, VkImageResolve, SOURCE_IMAGE, TARGET_IMAGE);
}
