/* Descriptor sets and pipelines. */
#include "tests/support/pass.h"

#include "tests/shaders/cover.vert.h"

#define MAX_BINDINGS 16
#define PUSH_CONSTANT_SIZE 128

VkShaderModule gpu_shader_module(struct gpu *gpu, struct gpu_shader shader)
{
    const VkShaderModuleCreateInfo info = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, NULL, 0, shader.size,
                                           shader.words};
    VkShaderModule module;
    assert_vk(vkCreateShaderModule(gpu->device, &info, NULL, &module));
    gpu_own(gpu, VK_OBJECT_TYPE_SHADER_MODULE, module);
    return module;
}

static void write_binding(struct gpu *gpu, VkDescriptorSet set, uint32_t index, const struct gpu_binding *binding)
{
    const VkDescriptorImageInfo image = {binding->sampler, binding->view,
                                         binding->layout ? binding->layout : VK_IMAGE_LAYOUT_GENERAL};
    const VkDescriptorBufferInfo buffer = {binding->buffer, 0, VK_WHOLE_SIZE};
    const VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                        NULL,
                                        set,
                                        index,
                                        0,
                                        1,
                                        binding->type,
                                        &image,
                                        &buffer,
                                        &binding->texels};
    vkUpdateDescriptorSets(gpu->device, 1, &write, 0, NULL);
}

static void create_set(struct gpu *gpu, const struct gpu_binding *bindings, uint32_t count, struct gpu_layout *layout)
{
    assert_in_range(count, 1, MAX_BINDINGS);
    VkDescriptorSetLayoutBinding slots[MAX_BINDINGS];
    VkDescriptorPoolSize sizes[MAX_BINDINGS];
    VkDescriptorBindingFlags flags[MAX_BINDINGS];
    for (uint32_t i = 0; i < count; i++) {
        const bool is_input = bindings[i].type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT;
        slots[i] = (VkDescriptorSetLayoutBinding){i, bindings[i].type, 1,
                                                  is_input ? VK_SHADER_STAGE_FRAGMENT_BIT : VK_SHADER_STAGE_ALL,
                                                  bindings[i].immutable_sampler ? &bindings[i].sampler : NULL};
        sizes[i] = (VkDescriptorPoolSize){bindings[i].type, 1};
        flags[i] = bindings[i].partially_bound ? VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT : 0;
    }
    const VkDescriptorSetLayoutBindingFlagsCreateInfo flags_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, NULL, count, flags};
    const VkDescriptorSetLayoutCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &flags_info, 0,
                                                  count, slots};
    assert_vk(vkCreateDescriptorSetLayout(gpu->device, &info, NULL, &layout->set_layout));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, layout->set_layout);

    const VkDescriptorPoolCreateInfo pool_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 1, count, sizes};
    VkDescriptorPool pool;
    assert_vk(vkCreateDescriptorPool(gpu->device, &pool_info, NULL, &pool));
    gpu_own(gpu, VK_OBJECT_TYPE_DESCRIPTOR_POOL, pool);
    const VkDescriptorSetAllocateInfo set_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, pool, 1,
                                                  &layout->set_layout};
    assert_vk(vkAllocateDescriptorSets(gpu->device, &set_info, &layout->set));
    for (uint32_t i = 0; i < count; i++)
        write_binding(gpu, layout->set, i, &bindings[i]);
}

struct gpu_layout gpu_layout(struct gpu *gpu, const struct gpu_binding *bindings, uint32_t count)
{
    struct gpu_layout layout = {0};
    if (count)
        create_set(gpu, bindings, count, &layout);
    const VkPushConstantRange constants = {VK_SHADER_STAGE_ALL, 0, PUSH_CONSTANT_SIZE};
    const VkPipelineLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, NULL, 0, count != 0, &layout.set_layout, 1, &constants};
    assert_vk(vkCreatePipelineLayout(gpu->device, &info, NULL, &layout.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE_LAYOUT, layout.handle);
    return layout;
}

static void describe_targets(struct gpu_graphics_state *state, const struct gpu_pass *pass)
{
    const struct gpu_subpass *subpass = &pass->info.subpasses[pass->subpass];
    state->blend.attachmentCount = state->rendering.colorAttachmentCount = gpu_ref_count(subpass->colors);
    state->rendering.viewMask = subpass->view_mask;
    uint32_t samples = 1;
    for (uint32_t i = 0; i < GPU_MAX_COLORS; i++) {
        const struct gpu_attachment *color = gpu_attachment_of(pass, subpass->colors[i]);
        state->blends[i].colorWriteMask = 0xf;
        if (color) {
            state->color_formats[i] = color->format;
            samples = TSR_MAX(samples, color->image->info.samples);
        }
    }
    const struct gpu_attachment *depth = gpu_attachment_of(pass, subpass->depth_stencil);
    if (depth) {
        samples = TSR_MAX(samples, depth->image->info.samples);
        if (depth->image->aspects & VK_IMAGE_ASPECT_DEPTH_BIT)
            state->rendering.depthAttachmentFormat = depth->format;
        if (depth->image->aspects & VK_IMAGE_ASPECT_STENCIL_BIT)
            state->rendering.stencilAttachmentFormat = depth->format;
    }
    state->multisample.rasterizationSamples = (VkSampleCountFlagBits)samples;
}

void gpu_graphics_defaults(struct gpu_graphics_state *state, const struct gpu_pass *pass)
{
    *state = (struct gpu_graphics_state){
        .vertex = GPU_SHADER(cover_vert),
        .vertex_input.sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
        .assembly = {.sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
                     .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST},
        .viewport = {.sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
                     .viewportCount = 1,
                     .scissorCount = 1},
        .rasterization = {.sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1},
        .multisample.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
        .depth_stencil.sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
        .blend = {.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO, .pAttachments = state->blends},
        .dynamic_states = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR},
        .dynamic = {VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO, NULL, 0, 2, state->dynamic_states},
        .rendering = {.sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
                      .pColorAttachmentFormats = state->color_formats},
    };
    state->info = (VkGraphicsPipelineCreateInfo){
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .pNext = pass->handle ? NULL : &state->rendering,
        .pVertexInputState = &state->vertex_input,
        .pInputAssemblyState = &state->assembly,
        .pViewportState = &state->viewport,
        .pRasterizationState = &state->rasterization,
        .pMultisampleState = &state->multisample,
        .pDepthStencilState = &state->depth_stencil,
        .pColorBlendState = &state->blend,
        .pDynamicState = &state->dynamic,
        .renderPass = pass->handle,
        .subpass = pass->handle ? pass->subpass : 0,
    };
    describe_targets(state, pass);
}

static VkPipelineShaderStageCreateInfo stage_info(struct gpu *gpu, VkShaderStageFlagBits stage,
                                                  struct gpu_shader shader)
{
    return (VkPipelineShaderStageCreateInfo){VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                             NULL,
                                             0,
                                             stage,
                                             gpu_shader_module(gpu, shader),
                                             "main",
                                             shader.constants};
}

struct gpu_pipeline gpu_graphics(struct gpu *gpu, const struct gpu_graphics_state *state)
{
    struct gpu_pipeline pipeline = {
        .bind_point = VK_PIPELINE_BIND_POINT_GRAPHICS,
        .layout = state->layout.handle ? state->layout : gpu_layout(gpu, NULL, 0),
    };
    VkPipelineShaderStageCreateInfo stages[3];
    VkGraphicsPipelineCreateInfo info = state->info;
    info.layout = pipeline.layout.handle;
    info.pStages = stages;
    if (state->vertex.words)
        stages[info.stageCount++] = stage_info(gpu, VK_SHADER_STAGE_VERTEX_BIT, state->vertex);
    if (state->geometry.words)
        stages[info.stageCount++] = stage_info(gpu, VK_SHADER_STAGE_GEOMETRY_BIT, state->geometry);
    if (state->fragment.words)
        stages[info.stageCount++] = stage_info(gpu, VK_SHADER_STAGE_FRAGMENT_BIT, state->fragment);
    assert_vk(vkCreateGraphicsPipelines(gpu->device, state->cache, 1, &info, NULL, &pipeline.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE, pipeline.handle);
    return pipeline;
}

struct gpu_pipeline gpu_compute(struct gpu *gpu, struct gpu_shader shader, struct gpu_layout layout)
{
    struct gpu_pipeline pipeline = {.bind_point = VK_PIPELINE_BIND_POINT_COMPUTE, .layout = layout};
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = stage_info(gpu, VK_SHADER_STAGE_COMPUTE_BIT, shader),
        .layout = layout.handle,
    };
    assert_vk(vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline.handle));
    gpu_own(gpu, VK_OBJECT_TYPE_PIPELINE, pipeline.handle);
    return pipeline;
}

void gpu_bind(struct gpu *gpu, struct gpu_pipeline pipeline, const void *constants, uint32_t size)
{
    vkCmdBindPipeline(gpu->commands, pipeline.bind_point, pipeline.handle);
    if (pipeline.layout.set)
        vkCmdBindDescriptorSets(gpu->commands, pipeline.bind_point, pipeline.layout.handle, 0, 1, &pipeline.layout.set,
                                0, NULL);
    if (constants)
        vkCmdPushConstants(gpu->commands, pipeline.layout.handle, VK_SHADER_STAGE_ALL, 0, size, constants);
}

void gpu_dispatch(struct gpu *gpu, struct gpu_shader shader, struct gpu_layout layout, VkExtent3D groups)
{
    gpu_bind(gpu, gpu_compute(gpu, shader, layout), NULL, 0);
    vkCmdDispatch(gpu->commands, groups.width, groups.height, groups.depth);
    gpu_barrier(gpu);
}
