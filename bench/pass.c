#include "bench/pass.h"

struct subpass_storage {
    VkAttachmentReference2 colors[MAX_ATTACHMENTS], inputs[MAX_ATTACHMENTS], depth, resolve;
    VkSubpassDescriptionDepthStencilResolve depth_resolve;
};

static VkSubpassDescription2 describe_subpass(const struct pass_info *info, const struct subpass *subpass,
                                              struct subpass_storage *storage)
{
    VkSubpassDescription2 result = {
        .sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
        .pInputAttachments = storage->inputs,
        .pColorAttachments = storage->colors,
    };
    storage->depth_resolve = (VkSubpassDescriptionDepthStencilResolve){
        .sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE,
        .depthResolveMode = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT,
        .stencilResolveMode = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT,
        .pDepthStencilResolveAttachment = &storage->resolve,
    };
    for (uint32_t i = 0; i < MAX_ATTACHMENTS; i++) {
        VkImageAspectFlags aspect = info->attachments[i].image.aspect;
        bool depth = aspect == VK_IMAGE_ASPECT_DEPTH_BIT;
        VkAttachmentReference2 reference = {
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2,
            .attachment = i,
            .layout =
                depth ? VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL : VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
            .aspectMask = aspect,
        };
        if (subpass->inputs >> i & 1) {
            reference.layout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
            storage->inputs[result.inputAttachmentCount++] = reference;
        } else if (subpass->resolves >> i & 1) {
            storage->resolve = reference;
            if (depth)
                result.pNext = &storage->depth_resolve;
            else
                result.pResolveAttachments = &storage->resolve;
        } else if (subpass->outputs >> i & 1 && depth) {
            storage->depth = reference;
            result.pDepthStencilAttachment = &storage->depth;
        } else if (subpass->outputs >> i & 1) {
            storage->colors[result.colorAttachmentCount++] = reference;
        }
    }
    return result;
}

static VkSubpassDependency2 dependency_after(uint32_t subpass, bool last)
{
    return (VkSubpassDependency2){
        .sType = VK_STRUCTURE_TYPE_SUBPASS_DEPENDENCY_2,
        .srcSubpass = subpass,
        .dstSubpass = last ? VK_SUBPASS_EXTERNAL : subpass + 1,
        .srcStageMask = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT | VK_PIPELINE_STAGE_LATE_FRAGMENT_TESTS_BIT,
        .dstStageMask = last ? VK_PIPELINE_STAGE_ALL_COMMANDS_BIT
                             : VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
        .srcAccessMask = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT | VK_ACCESS_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT,
        .dstAccessMask = last ? VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT
                              : VK_ACCESS_INPUT_ATTACHMENT_READ_BIT | VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
        .dependencyFlags = last ? 0 : VK_DEPENDENCY_BY_REGION_BIT,
    };
}

struct pass create_pass(const struct pass_info *info)
{
    struct pass pass = {.area.extent = info->attachments[0].image.size, .samples = info->attachments[0].image.samples};
    VkAttachmentDescription2 attachments[MAX_ATTACHMENTS];
    VkImageView views[MAX_ATTACHMENTS];
    for (uint32_t i = 0; i < MAX_ATTACHMENTS && info->attachments[i].image.handle; i = ++pass.attachment_count) {
        const struct attachment *attachment = &info->attachments[i];
        const struct image *image = &attachment->image;
        attachments[i] = (VkAttachmentDescription2){
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
            .format = image->format,
            .samples = image->samples,
            .loadOp = attachment->load,
            .storeOp = attachment->store,
            .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
            .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
            .initialLayout = attachment->load == VK_ATTACHMENT_LOAD_OP_LOAD ? image->layout : VK_IMAGE_LAYOUT_UNDEFINED,
            .finalLayout = image->layout,
        };
        views[i] = image->view;
        pass.clear_values[i] = image->aspect == VK_IMAGE_ASPECT_DEPTH_BIT
                                   ? (VkClearValue){.depthStencil.depth = 1}
                                   : (VkClearValue){.color.float32 = {0.2f, 0.4f, 0.6f, 1}};
    }

    VkSubpassDescription2 subpasses[MAX_SUBPASSES];
    VkSubpassDependency2 dependencies[MAX_SUBPASSES];
    struct subpass_storage storage[MAX_SUBPASSES];
    uint32_t subpass_count = info->subpasses[1].outputs ? 2 : 1;
    for (uint32_t i = 0; i < subpass_count; i++) {
        subpasses[i] = describe_subpass(info, &info->subpasses[i], &storage[i]);
        dependencies[i] = dependency_after(i, i + 1 == subpass_count);
        pass.color_counts[i] = subpasses[i].colorAttachmentCount;
    }
    VkRenderPassCreateInfo2 description = {
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2,
        .attachmentCount = pass.attachment_count,
        .pAttachments = attachments,
        .subpassCount = subpass_count,
        .pSubpasses = subpasses,
        .dependencyCount = subpass_count,
        .pDependencies = dependencies,
    };
    CHECK(vkCreateRenderPass2(gpu.device, &description, NULL, &pass.handle));
    VkFramebufferCreateInfo framebuffer = {
        .sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
        .renderPass = pass.handle,
        .attachmentCount = pass.attachment_count,
        .pAttachments = views,
        .width = pass.area.extent.width,
        .height = pass.area.extent.height,
        .layers = 1,
    };
    CHECK(vkCreateFramebuffer(gpu.device, &framebuffer, NULL, &pass.framebuffer));
    return pass;
}

void begin_pass(const struct pass *pass)
{
    VkRenderPassBeginInfo begin = {
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
        .renderPass = pass->handle,
        .framebuffer = pass->framebuffer,
        .renderArea = pass->area,
        .clearValueCount = pass->attachment_count,
        .pClearValues = pass->clear_values,
    };
    vkCmdBeginRenderPass(gpu.commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
}

static VkPipelineShaderStageCreateInfo create_stage(VkShaderStageFlagBits kind, struct shader shader)
{
    VkShaderModuleCreateInfo module = {
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
        .codeSize = shader.size,
        .pCode = shader.code,
    };
    VkPipelineShaderStageCreateInfo stage = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
        .stage = kind,
        .pName = "main",
    };
    CHECK(vkCreateShaderModule(gpu.device, &module, NULL, &stage.module));
    return stage;
}

static struct pipeline start_pipeline(VkPipelineBindPoint bind_point, struct descriptor_set set)
{
    struct pipeline pipeline = {.bind_point = bind_point, .set = set.handle};
    VkPipelineLayoutCreateInfo layout = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
        .setLayoutCount = set.layout ? 1 : 0,
        .pSetLayouts = &set.layout,
        .pushConstantRangeCount = 1,
        .pPushConstantRanges = &(VkPushConstantRange){VK_SHADER_STAGE_ALL, 0, PUSH_CONSTANT_BYTES},
    };
    CHECK(vkCreatePipelineLayout(gpu.device, &layout, NULL, &pipeline.layout));
    return pipeline;
}

struct pipeline create_pipeline(const struct pass *pass, const struct pipeline_info *info)
{
    static const VkVertexInputBindingDescription binding = {0, sizeof(struct vertex), VK_VERTEX_INPUT_RATE_VERTEX};
    static const VkVertexInputAttributeDescription attributes[] = {
        {0, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(struct vertex, position)},
        {1, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(struct vertex, normal)},
    };
    VkPipelineColorBlendAttachmentState blends[MAX_ATTACHMENTS];
    for (uint32_t i = 0; i < MAX_ATTACHMENTS; i++) {
        blends[i] = (VkPipelineColorBlendAttachmentState){
            .blendEnable = info->blend,
            .srcColorBlendFactor = VK_BLEND_FACTOR_SRC_ALPHA,
            .dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
            .srcAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
            .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
            .colorWriteMask = 0xf,
        };
    }
    struct pipeline pipeline = start_pipeline(VK_PIPELINE_BIND_POINT_GRAPHICS, info->set);
    VkGraphicsPipelineCreateInfo description = {
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .stageCount = 2,
        .pStages = (VkPipelineShaderStageCreateInfo[]){create_stage(VK_SHADER_STAGE_VERTEX_BIT, info->vertex),
                                                       create_stage(VK_SHADER_STAGE_FRAGMENT_BIT, info->fragment)},
        .pVertexInputState =
            &(VkPipelineVertexInputStateCreateInfo){
                .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
                .vertexBindingDescriptionCount = info->vertex_buffer ? 1 : 0,
                .pVertexBindingDescriptions = &binding,
                .vertexAttributeDescriptionCount = info->vertex_buffer ? 2 : 0,
                .pVertexAttributeDescriptions = attributes,
            },
        .pInputAssemblyState =
            &(VkPipelineInputAssemblyStateCreateInfo){
                .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
                .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
            },
        .pViewportState =
            &(VkPipelineViewportStateCreateInfo){
                .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
                .viewportCount = 1,
                .pViewports =
                    &(VkViewport){0, 0, (float)pass->area.extent.width, (float)pass->area.extent.height, 0, 1},
                .scissorCount = 1,
                .pScissors = &pass->area,
            },
        .pRasterizationState =
            &(VkPipelineRasterizationStateCreateInfo){
                .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
                .lineWidth = 1,
            },
        .pMultisampleState =
            &(VkPipelineMultisampleStateCreateInfo){
                .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                .rasterizationSamples = pass->samples,
            },
        .pDepthStencilState =
            &(VkPipelineDepthStencilStateCreateInfo){
                .sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
                .depthTestEnable = info->depth_test != VK_COMPARE_OP_NEVER,
                .depthWriteEnable = VK_TRUE,
                .depthCompareOp = info->depth_test,
            },
        .pColorBlendState =
            &(VkPipelineColorBlendStateCreateInfo){
                .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                .attachmentCount = pass->color_counts[info->subpass],
                .pAttachments = blends,
            },
        .layout = pipeline.layout,
        .renderPass = pass->handle,
        .subpass = info->subpass,
    };
    CHECK(vkCreateGraphicsPipelines(gpu.device, VK_NULL_HANDLE, 1, &description, NULL, &pipeline.handle));
    return pipeline;
}

struct pipeline create_compute_pipeline(struct shader shader, struct descriptor_set set)
{
    struct pipeline pipeline = start_pipeline(VK_PIPELINE_BIND_POINT_COMPUTE, set);
    VkComputePipelineCreateInfo description = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = create_stage(VK_SHADER_STAGE_COMPUTE_BIT, shader),
        .layout = pipeline.layout,
    };
    CHECK(vkCreateComputePipelines(gpu.device, VK_NULL_HANDLE, 1, &description, NULL, &pipeline.handle));
    return pipeline;
}

void bind_pipeline(const struct pipeline *pipeline)
{
    vkCmdBindPipeline(gpu.commands, pipeline->bind_point, pipeline->handle);
    if (pipeline->set)
        vkCmdBindDescriptorSets(gpu.commands, pipeline->bind_point, pipeline->layout, 0, 1, &pipeline->set, 0, NULL);
}

void push_constants(const struct pipeline *pipeline, const float values[PUSH_CONSTANT_BYTES / sizeof(float)])
{
    vkCmdPushConstants(gpu.commands, pipeline->layout, VK_SHADER_STAGE_ALL, 0, PUSH_CONSTANT_BYTES, values);
}
