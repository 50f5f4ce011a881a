/* Commands that clear images outside a pass. */
#include "icd/transfer/commands.h"

/* Of one aspect of one level. */
struct clear {
    struct tsr_transfer_image target;
    VkImageSubresourceLayers subresource;
    VkClearColorValue value; /* packed on the queue, where the float mode is ours */
};

static VkResult run_clear(struct tsr_executor *executor, const void *arguments)
{
    const struct clear *clear = arguments;
    const struct tsr_surface surface =
        tsr_layers_surface(clear->target.image, &clear->subresource, clear->subresource.aspectMask);
    const bool is_color = clear->subresource.aspectMask == VK_IMAGE_ASPECT_COLOR_BIT;
    tsr_check_write((struct tsr_call){is_color ? "vkCmdClearColorImage" : "vkCmdClearDepthStencilImage", false},
                    tsr_transfer_region(clear->target, clear->subresource, (VkOffset3D){0}, (VkExtent3D){0}));
    uint8_t texel[TSR_MAX_TEXEL_SIZE] = {0};
    tsr_pack_clear_value(surface.format, &clear->value, texel);
    return tsr_fill_surface(tsr_executor_renderer(executor), &surface, texel);
}

static void record_clear(VkCommandBuffer commands, struct tsr_transfer_image target,
                         const VkImageSubresourceRange *range, VkImageAspectFlags aspect,
                         const VkClearColorValue *value)
{
    const struct tsr_image_shape *shape = &target.image->layout.shape;
    struct clear clear = {target, {aspect, range->baseMipLevel, range->baseArrayLayer, range->layerCount}, *value};
    for (uint32_t i = 0; i < range->levelCount && clear.subresource.mipLevel < shape->levels; i++) {
        struct clear *recorded = tsr_record(commands, run_clear, sizeof clear);
        if (!recorded)
            return;
        *recorded = clear;
        tsr_record_cost(commands, tsr_region_cost(target.image, &clear.subresource, shape->extent) >>
                                      2 * clear.subresource.mipLevel);
        clear.subresource.mipLevel++;
    }
}

void tsr_CmdClearColorImage(VkCommandBuffer commands, VkImage image, VkImageLayout layout,
                            const VkClearColorValue *color, uint32_t count, const VkImageSubresourceRange *ranges)
{
    for (uint32_t i = 0; i < count; i++)
        record_clear(commands, tsr_transfer_image(image, layout), &ranges[i], VK_IMAGE_ASPECT_COLOR_BIT, color);
}

void tsr_CmdClearDepthStencilImage(VkCommandBuffer commands, VkImage image, VkImageLayout layout,
                                   const VkClearDepthStencilValue *value, uint32_t count,
                                   const VkImageSubresourceRange *ranges)
{
    const VkClearColorValue depth = {.float32 = {value->depth}}, stencil = {.uint32 = {value->stencil}};
    for (uint32_t i = 0; i < count; i++) {
        if (ranges[i].aspectMask & VK_IMAGE_ASPECT_DEPTH_BIT)
            record_clear(commands, tsr_transfer_image(image, layout), &ranges[i], VK_IMAGE_ASPECT_DEPTH_BIT, &depth);
        if (ranges[i].aspectMask & VK_IMAGE_ASPECT_STENCIL_BIT)
            record_clear(commands, tsr_transfer_image(image, layout), &ranges[i], VK_IMAGE_ASPECT_STENCIL_BIT,
                         &stencil);
    }
}
