/* Renders a lit, depth-tested knot with 4x multisampling to a PNG file, on any Vulkan 1.3 driver.
 * The multisampled attachments are transient: on Tessera they live in tile memory only. */
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#include "examples/knot.frag.h"
#include "examples/knot.vert.h"

#define CHECK(call) check(call, #call)

enum { WIDTH = 720, HEIGHT = 405, RINGS = 400, SIDES = 24 };
static const VkFormat color_format = VK_FORMAT_R8G8B8A8_SRGB, depth_format = VK_FORMAT_D32_SFLOAT;
static const VkRect2D area = {.extent = {WIDTH, HEIGHT}};

static VkInstance instance;
static VkPhysicalDevice gpu;
static VkDevice device;

struct attachment {
    VkImage image;
    VkDeviceMemory memory;
    VkImageView view;
    VkImageSubresourceRange range;
};

static void check(VkResult result, const char *call)
{
    if (result < 0) {
        fprintf(stderr, "%s failed with VkResult %d\n", call, result);
        exit(EXIT_FAILURE);
    }
}

static void open_device(void)
{
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
    VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                          .pApplicationInfo = &application};
    CHECK(vkCreateInstance(&instance_info, NULL, &instance));
    uint32_t gpu_count = 1;
    CHECK(vkEnumeratePhysicalDevices(instance, &gpu_count, &gpu));
    if (!gpu_count) {
        fprintf(stderr, "There is no Vulkan device\n");
        exit(EXIT_FAILURE);
    }

    VkPhysicalDeviceVulkan13Features features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                                 .dynamicRendering = VK_TRUE,
                                                 .synchronization2 = VK_TRUE};
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               .pNext = &features,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue};
    CHECK(vkCreateDevice(gpu, &info, NULL, &device));
}

/* Takes a memory type with the wanted properties, or else any that fits. */
static VkDeviceMemory allocate(VkMemoryRequirements needs, VkMemoryPropertyFlags wanted)
{
    VkPhysicalDeviceMemoryProperties types;
    vkGetPhysicalDeviceMemoryProperties(gpu, &types);
    VkMemoryAllocateInfo info = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = needs.size};
    for (uint32_t i = 0; i < types.memoryTypeCount; i++) {
        if (needs.memoryTypeBits >> i & 1) {
            info.memoryTypeIndex = i;
            if ((types.memoryTypes[i].propertyFlags & wanted) == wanted)
                break;
        }
    }
    VkDeviceMemory memory;
    CHECK(vkAllocateMemory(device, &info, NULL, &memory));
    return memory;
}

static struct attachment create_attachment(VkFormat format, VkSampleCountFlagBits samples, VkImageUsageFlags usage)
{
    struct attachment a = {
        .range = {format == depth_format ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    VkImageCreateInfo image = {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                               .imageType = VK_IMAGE_TYPE_2D,
                               .format = format,
                               .extent = {WIDTH, HEIGHT, 1},
                               .mipLevels = 1,
                               .arrayLayers = 1,
                               .samples = samples,
                               .usage = usage};
    CHECK(vkCreateImage(device, &image, NULL, &a.image));
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(device, a.image, &needs);
    a.memory = allocate(needs, VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT);
    CHECK(vkBindImageMemory(device, a.image, a.memory, 0));
    VkImageViewCreateInfo view = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                  .image = a.image,
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                  .format = format,
                                  .subresourceRange = a.range};
    CHECK(vkCreateImageView(device, &view, NULL, &a.view));
    return a;
}

static void destroy_attachment(const struct attachment *a)
{
    vkDestroyImageView(device, a->view, NULL);
    vkDestroyImage(device, a->image, NULL);
    vkFreeMemory(device, a->memory, NULL);
}

static VkPipelineShaderStageCreateInfo load_stage(VkShaderStageFlagBits stage, const uint32_t *code, size_t size)
{
    VkPipelineShaderStageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = stage, .pName = "main"};
    VkShaderModuleCreateInfo module = {
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = size, .pCode = code};
    CHECK(vkCreateShaderModule(device, &module, NULL, &info.module));
    return info;
}

static VkPipeline create_pipeline(VkPipelineLayout layout)
{
    VkPipelineShaderStageCreateInfo stages[] = {load_stage(VK_SHADER_STAGE_VERTEX_BIT, knot_vert, sizeof knot_vert),
                                                load_stage(VK_SHADER_STAGE_FRAGMENT_BIT, knot_frag, sizeof knot_frag)};
    struct {
        int32_t rings, sides;
        float aspect;
    } constants = {RINGS, SIDES, (float)WIDTH / HEIGHT};
    VkSpecializationMapEntry entries[] = {{0, 0, 4}, {1, 4, 4}, {2, 8, 4}};
    stages[0].pSpecializationInfo = &(VkSpecializationInfo){3, entries, sizeof constants, &constants};

    VkPipelineRenderingCreateInfo formats = {.sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
                                             .colorAttachmentCount = 1,
                                             .pColorAttachmentFormats = &color_format,
                                             .depthAttachmentFormat = depth_format};
    VkPipelineVertexInputStateCreateInfo no_vertices = {.sType =
                                                            VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
    VkPipelineInputAssemblyStateCreateInfo triangles = {.sType =
                                                            VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
                                                        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    VkPipelineViewportStateCreateInfo viewport = {.sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
                                                  .viewportCount = 1,
                                                  .pViewports = &(VkViewport){0, 0, WIDTH, HEIGHT, 0, 1},
                                                  .scissorCount = 1,
                                                  .pScissors = &area};
    VkPipelineRasterizationStateCreateInfo fill = {.sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
                                                   .lineWidth = 1};
    VkPipelineMultisampleStateCreateInfo samples = {.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                    .rasterizationSamples = VK_SAMPLE_COUNT_4_BIT};
    VkPipelineDepthStencilStateCreateInfo depth = {.sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
                                                   .depthTestEnable = VK_TRUE,
                                                   .depthWriteEnable = VK_TRUE,
                                                   .depthCompareOp = VK_COMPARE_OP_LESS};
    VkPipelineColorBlendStateCreateInfo opaque = {.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                                  .attachmentCount = 1,
                                                  .pAttachments =
                                                      &(VkPipelineColorBlendAttachmentState){.colorWriteMask = 0xf}};
    VkGraphicsPipelineCreateInfo info = {.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                         .pNext = &formats,
                                         .stageCount = 2,
                                         .pStages = stages,
                                         .pVertexInputState = &no_vertices,
                                         .pInputAssemblyState = &triangles,
                                         .pViewportState = &viewport,
                                         .pRasterizationState = &fill,
                                         .pMultisampleState = &samples,
                                         .pDepthStencilState = &depth,
                                         .pColorBlendState = &opaque,
                                         .layout = layout};
    VkPipeline pipeline;
    CHECK(vkCreateGraphicsPipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    vkDestroyShaderModule(device, stages[0].module, NULL);
    vkDestroyShaderModule(device, stages[1].module, NULL);
    return pipeline;
}

static void change_layout(VkCommandBuffer commands, const struct attachment *a, VkImageLayout from, VkImageLayout to)
{
    VkImageMemoryBarrier2 barrier = {.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
                                     .srcStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
                                     .srcAccessMask = VK_ACCESS_2_MEMORY_WRITE_BIT,
                                     .dstStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
                                     .dstAccessMask = VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT,
                                     .oldLayout = from,
                                     .newLayout = to,
                                     .image = a->image,
                                     .subresourceRange = a->range};
    VkDependencyInfo dependency = {
        .sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &barrier};
    vkCmdPipelineBarrier2(commands, &dependency);
}

/* Clear, draw, resolve, discard: only the resolved picture ever reaches memory. */
static void draw(VkCommandBuffer commands, VkPipeline pipeline, const struct attachment *color,
                 const struct attachment *depth, const struct attachment *picture)
{
    const VkImageLayout layout = VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL;
    change_layout(commands, color, VK_IMAGE_LAYOUT_UNDEFINED, layout);
    change_layout(commands, depth, VK_IMAGE_LAYOUT_UNDEFINED, layout);
    change_layout(commands, picture, VK_IMAGE_LAYOUT_UNDEFINED, layout);

    VkRenderingAttachmentInfo color_use = {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                           .imageView = color->view,
                                           .imageLayout = layout,
                                           .resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT,
                                           .resolveImageView = picture->view,
                                           .resolveImageLayout = layout,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                           .storeOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                           .clearValue.color.float32 = {0.01f, 0.012f, 0.02f, 1}};
    VkRenderingAttachmentInfo depth_use = {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                           .imageView = depth->view,
                                           .imageLayout = layout,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                           .storeOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                           .clearValue.depthStencil.depth = 1};
    VkRenderingInfo rendering = {.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                                 .renderArea = area,
                                 .layerCount = 1,
                                 .colorAttachmentCount = 1,
                                 .pColorAttachments = &color_use,
                                 .pDepthAttachment = &depth_use};
    vkCmdBeginRendering(commands, &rendering);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    vkCmdDraw(commands, RINGS * SIDES * 6, 1, 0, 0);
    vkCmdEndRendering(commands);
}

static void copy_for_host(VkCommandBuffer commands, const struct attachment *picture, VkBuffer buffer)
{
    change_layout(commands, picture, VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    VkBufferImageCopy whole = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                               .imageExtent = {WIDTH, HEIGHT, 1}};
    vkCmdCopyImageToBuffer(commands, picture->image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, buffer, 1, &whole);
    VkMemoryBarrier to_host = {.sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
                               .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                               .dstAccessMask = VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, NULL,
                         0, NULL);
}

static void render_into(VkBuffer buffer)
{
    const VkImageUsageFlags transient = VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT,
                            target = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    struct attachment color = create_attachment(color_format, 4, transient | target);
    struct attachment depth =
        create_attachment(depth_format, 4, transient | VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT);
    struct attachment picture = create_attachment(color_format, 1, target | VK_IMAGE_USAGE_TRANSFER_SRC_BIT);
    VkPipelineLayout layout;
    VkPipelineLayoutCreateInfo layout_info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO};
    CHECK(vkCreatePipelineLayout(device, &layout_info, NULL, &layout));
    VkPipeline pipeline = create_pipeline(layout);

    VkCommandPool pool;
    VkCommandPoolCreateInfo pool_info = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    CHECK(vkCreateCommandPool(device, &pool_info, NULL, &pool));
    VkCommandBuffer commands;
    VkCommandBufferAllocateInfo commands_info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1};
    CHECK(vkAllocateCommandBuffers(device, &commands_info, &commands));
    VkCommandBufferBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK(vkBeginCommandBuffer(commands, &begin));
    draw(commands, pipeline, &color, &depth, &picture);
    copy_for_host(commands, &picture, buffer);
    CHECK(vkEndCommandBuffer(commands));

    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);
    VkSubmitInfo submit = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    CHECK(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(queue));

    vkDestroyCommandPool(device, pool, NULL);
    vkDestroyPipeline(device, pipeline, NULL);
    vkDestroyPipelineLayout(device, layout, NULL);
    destroy_attachment(&picture);
    destroy_attachment(&depth);
    destroy_attachment(&color);
}

int main(int count, char **arguments)
{
    const char *path = count > 1 ? arguments[1] : "example.png";
    if (count > 2 || path[0] == '-') {
        fprintf(stderr, "Usage: %s [PICTURE.png]\n", arguments[0]);
        return EXIT_FAILURE;
    }
    open_device();

    VkBuffer buffer;
    VkBufferCreateInfo buffer_info = {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                      .size = WIDTH * HEIGHT * 4,
                                      .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    CHECK(vkCreateBuffer(device, &buffer_info, NULL, &buffer));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    VkDeviceMemory memory = allocate(needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    CHECK(vkBindBufferMemory(device, buffer, memory, 0));
    render_into(buffer);

    void *pixels;
    CHECK(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &pixels));
    png_image png = {.version = PNG_IMAGE_VERSION, .width = WIDTH, .height = HEIGHT, .format = PNG_FORMAT_RGBA};
    int written = png_image_write_to_file(&png, path, 0, pixels, 0, NULL);
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(gpu, &properties);
    if (written)
        printf("Rendered %s on %s\n", path, properties.deviceName);
    else
        fprintf(stderr, "%s: %s\n", path, png.message);

    vkDestroyBuffer(device, buffer, NULL);
    vkFreeMemory(device, memory, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}
