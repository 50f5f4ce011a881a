/* Device creation with all that the driver offers. */
#include "tests/support/features.h"

#include <stdlib.h>

#define FEATURES(extension, type, structure_type, is_new)                                                            \
    {                                                                                                                \
        "VK_" #extension, sizeof(VkPhysicalDevice##type), VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_##structure_type, is_new \
    }

static const struct {
    const char *extension;
    size_t size;
    VkStructureType type;
    bool is_new; /* unknown to the validation layer of Vulkan 1.3.239 */
} extension_features[] = {
    FEATURES(EXT_4444_formats, 4444FormatsFeaturesEXT, 4444_FORMATS_FEATURES_EXT, false),
    FEATURES(EXT_attachment_feedback_loop_layout, AttachmentFeedbackLoopLayoutFeaturesEXT,
             ATTACHMENT_FEEDBACK_LOOP_LAYOUT_FEATURES_EXT, false),
    FEATURES(EXT_border_color_swizzle, BorderColorSwizzleFeaturesEXT, BORDER_COLOR_SWIZZLE_FEATURES_EXT, false),
    FEATURES(EXT_color_write_enable, ColorWriteEnableFeaturesEXT, COLOR_WRITE_ENABLE_FEATURES_EXT, false),
    FEATURES(EXT_conditional_rendering, ConditionalRenderingFeaturesEXT, CONDITIONAL_RENDERING_FEATURES_EXT, false),
    FEATURES(EXT_custom_border_color, CustomBorderColorFeaturesEXT, CUSTOM_BORDER_COLOR_FEATURES_EXT, false),
    FEATURES(EXT_depth_clip_control, DepthClipControlFeaturesEXT, DEPTH_CLIP_CONTROL_FEATURES_EXT, false),
    FEATURES(EXT_depth_clip_enable, DepthClipEnableFeaturesEXT, DEPTH_CLIP_ENABLE_FEATURES_EXT, false),
    FEATURES(EXT_extended_dynamic_state, ExtendedDynamicStateFeaturesEXT, EXTENDED_DYNAMIC_STATE_FEATURES_EXT, false),
    FEATURES(EXT_extended_dynamic_state2, ExtendedDynamicState2FeaturesEXT, EXTENDED_DYNAMIC_STATE_2_FEATURES_EXT,
             false),
    FEATURES(EXT_extended_dynamic_state3, ExtendedDynamicState3FeaturesEXT, EXTENDED_DYNAMIC_STATE_3_FEATURES_EXT,
             false),
    FEATURES(EXT_graphics_pipeline_library, GraphicsPipelineLibraryFeaturesEXT, GRAPHICS_PIPELINE_LIBRARY_FEATURES_EXT,
             false),
    FEATURES(EXT_image_2d_view_of_3d, Image2DViewOf3DFeaturesEXT, IMAGE_2D_VIEW_OF_3D_FEATURES_EXT, false),
    FEATURES(EXT_legacy_dithering, LegacyDitheringFeaturesEXT, LEGACY_DITHERING_FEATURES_EXT, false),
    FEATURES(EXT_multi_draw, MultiDrawFeaturesEXT, MULTI_DRAW_FEATURES_EXT, false),
    FEATURES(EXT_multisampled_render_to_single_sampled, MultisampledRenderToSingleSampledFeaturesEXT,
             MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_FEATURES_EXT, false),
    FEATURES(EXT_primitive_topology_list_restart, PrimitiveTopologyListRestartFeaturesEXT,
             PRIMITIVE_TOPOLOGY_LIST_RESTART_FEATURES_EXT, false),
    FEATURES(EXT_provoking_vertex, ProvokingVertexFeaturesEXT, PROVOKING_VERTEX_FEATURES_EXT, false),
    FEATURES(EXT_rasterization_order_attachment_access, RasterizationOrderAttachmentAccessFeaturesEXT,
             RASTERIZATION_ORDER_ATTACHMENT_ACCESS_FEATURES_EXT, false),
    FEATURES(EXT_robustness2, Robustness2FeaturesKHR, ROBUSTNESS_2_FEATURES_KHR, false),
    FEATURES(EXT_subpass_merge_feedback, SubpassMergeFeedbackFeaturesEXT, SUBPASS_MERGE_FEEDBACK_FEATURES_EXT, false),
    FEATURES(EXT_vertex_input_dynamic_state, VertexInputDynamicStateFeaturesEXT,
             VERTEX_INPUT_DYNAMIC_STATE_FEATURES_EXT, false),
    FEATURES(EXT_attachment_feedback_loop_dynamic_state, AttachmentFeedbackLoopDynamicStateFeaturesEXT,
             ATTACHMENT_FEEDBACK_LOOP_DYNAMIC_STATE_FEATURES_EXT, true),
    FEATURES(EXT_custom_resolve, CustomResolveFeaturesEXT, CUSTOM_RESOLVE_FEATURES_EXT, true),
    FEATURES(EXT_dynamic_rendering_unused_attachments, DynamicRenderingUnusedAttachmentsFeaturesEXT,
             DYNAMIC_RENDERING_UNUSED_ATTACHMENTS_FEATURES_EXT, true),
    FEATURES(EXT_nested_command_buffer, NestedCommandBufferFeaturesEXT, NESTED_COMMAND_BUFFER_FEATURES_EXT, true),
    FEATURES(EXT_zero_initialize_device_memory, ZeroInitializeDeviceMemoryFeaturesEXT,
             ZERO_INITIALIZE_DEVICE_MEMORY_FEATURES_EXT, true),
    FEATURES(KHR_maintenance10, Maintenance10FeaturesKHR, MAINTENANCE_10_FEATURES_KHR, true),
    FEATURES(KHR_maintenance7, Maintenance7FeaturesKHR, MAINTENANCE_7_FEATURES_KHR, true),
    FEATURES(KHR_maintenance8, Maintenance8FeaturesKHR, MAINTENANCE_8_FEATURES_KHR, true),
    FEATURES(KHR_maintenance9, Maintenance9FeaturesKHR, MAINTENANCE_9_FEATURES_KHR, true),
    FEATURES(KHR_unified_image_layouts, UnifiedImageLayoutsFeaturesKHR, UNIFIED_IMAGE_LAYOUTS_FEATURES_KHR, true),
};

static bool is_listed(const char *const *names, uint32_t count, const char *name)
{
    for (uint32_t i = 0; i < count; i++) {
        if (strcmp(names[i], name) == 0)
            return true;
    }
    return false;
}

static void *chain(struct gpu *gpu, VkPhysicalDeviceFeatures2 *features, VkStructureType type, size_t size)
{
    VkBaseOutStructure *added = gpu_alloc(gpu, size);
    *added = (VkBaseOutStructure){type, features->pNext};
    features->pNext = added;
    return added;
}

#define CHAIN_CORE(minor)                                                                \
    chain(gpu, &features, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_##minor##_FEATURES, \
          sizeof(VkPhysicalDeviceVulkan1##minor##Features))

void gpu_create_device(struct gpu *gpu, bool newest, bool robust)
{
    uint32_t count = 0;
    assert_vk(vkEnumerateDeviceExtensionProperties(gpu->physical_device, NULL, &count, NULL));
    VkExtensionProperties *offered = gpu_alloc(gpu, count * sizeof *offered);
    const char **names = (const char **)gpu_alloc(gpu, count * sizeof *names);
    assert_vk(vkEnumerateDeviceExtensionProperties(gpu->physical_device, NULL, &count, offered));
    uint32_t enabled = 0;
    for (uint32_t i = 0; i < count; i++) {
        /* It excludes the core feature of the same name. */
        if (strcmp(offered[i].extensionName, "VK_EXT_buffer_device_address") != 0)
            names[enabled++] = offered[i].extensionName;
    }

    VkPhysicalDeviceFeatures2 features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    CHAIN_CORE(1);
    CHAIN_CORE(2);
    VkPhysicalDeviceVulkan13Features *vulkan13 = CHAIN_CORE(3);
    if (newest)
        CHAIN_CORE(4);
    VkPhysicalDeviceRobustness2FeaturesKHR *robustness2 = NULL;
    for (size_t i = 0; i < TSR_COUNT_OF(extension_features); i++) {
        if (!is_listed(names, enabled, extension_features[i].extension) || (extension_features[i].is_new && !newest))
            continue;
        void *added = chain(gpu, &features, extension_features[i].type, extension_features[i].size);
        if (extension_features[i].type == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_KHR)
            robustness2 = added;
    }
    vkGetPhysicalDeviceFeatures2(gpu->physical_device, &features);
    if (!robust) {
        features.features.robustBufferAccess = vulkan13->robustImageAccess = VK_FALSE;
        if (robustness2)
            robustness2->robustBufferAccess2 = robustness2->robustImageAccess2 = VK_FALSE;
    }

    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueCount = 1,
        .pQueuePriorities = &priority,
    };
    const VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = &features,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = enabled,
        .ppEnabledExtensionNames = names,
    };
    assert_vk(vkCreateDevice(gpu->physical_device, &info, NULL, &gpu->device));
}
