/* The properties and limits of the device. */
#include "base/hash.h"
#include "icd/instance.h"
#include "icd/memory.h"
#include "icd/set_layout.h"
#include "jit/engine.h"
#include "jit/texture.h"

#define SAMPLE_COUNTS (TSR_MAX_SAMPLES * 2 - 1)
#define MAX_DESCRIPTORS TSR_MAX_SET_DESCRIPTORS
#define MAX_DYNAMIC_OF_ONE_TYPE (TSR_MAX_DYNAMIC_BUFFERS / 2)
#define MAX_INLINE_BLOCKS 32
#define MAX_COMPONENTS (TSR_MAX_LOCATIONS * 4)
#define MAX_INVOCATIONS TSR_MAX_WORKGROUP_INVOCATIONS

static const struct tsr_properties fixed_properties = {
    /* Tessera has no registered vendor or driver ID and is not certified, so those fields are zero. */
    .apiVersion = TSR_API_VERSION,
    .driverVersion = VK_MAKE_API_VERSION(0, TSR_VERSION_MAJOR, TSR_VERSION_MINOR, TSR_VERSION_PATCH),
    .deviceType = VK_PHYSICAL_DEVICE_TYPE_CPU,
    .deviceName = "Tessera",
    .driverName = "Tessera",
    .driverInfo = "Tessera " TSR_VERSION,

    /* Memory and resources */
    .maxImageDimension1D = TSR_MAX_FRAMEBUFFER_SIZE,
    .maxImageDimension2D = TSR_MAX_FRAMEBUFFER_SIZE,
    .maxImageDimension3D = TSR_MAX_LAYERS,
    .maxImageDimensionCube = TSR_MAX_FRAMEBUFFER_SIZE,
    .maxImageArrayLayers = TSR_MAX_LAYERS,
    .maxTexelBufferElements = 1 << 27,
    .maxUniformBufferRange = 1 << 16,
    .maxStorageBufferRange = TSR_MAX_BUFFER_RANGE,
    .maxBufferSize = TSR_MAX_ALLOCATION_SIZE,
    .maxMemoryAllocationSize = TSR_MAX_ALLOCATION_SIZE,
    .maxMemoryAllocationCount = UINT32_MAX,
    .maxSamplerAllocationCount = 1 << 20,
    .maxCustomBorderColorSamplers = 1 << 20,
    .bufferImageGranularity = 1,
    .minMemoryMapAlignment = TSR_MEMORY_ALIGNMENT,
    .minImportedHostPointerAlignment = TSR_PAGE_SIZE,
    .minTexelBufferOffsetAlignment = 16,
    .minUniformBufferOffsetAlignment = 16,
    .minStorageBufferOffsetAlignment = 16,
    .storageTexelBufferOffsetAlignmentBytes = 16,
    .storageTexelBufferOffsetSingleTexelAlignment = true,
    .uniformTexelBufferOffsetAlignmentBytes = 16,
    .uniformTexelBufferOffsetSingleTexelAlignment = true,
    .optimalBufferCopyOffsetAlignment = TSR_MEMORY_ALIGNMENT,
    .optimalBufferCopyRowPitchAlignment = TSR_MEMORY_ALIGNMENT,
    .nonCoherentAtomSize = TSR_MEMORY_ALIGNMENT,
    .identicalMemoryTypeRequirements = true,
    .blockTexelViewCompatibleMultipleLayers = true,

    /* Descriptors */
    .maxPushConstantsSize = TSR_MAX_PUSH_CONSTANT_SIZE,
    .maxBoundDescriptorSets = TSR_MAX_SETS,
    .maxPushDescriptors = TSR_MAX_PUSH_DESCRIPTORS,
    .maxPerSetDescriptors = MAX_DESCRIPTORS,
    .maxUpdateAfterBindDescriptorsInAllPools = UINT32_MAX,
    .maxCombinedImageSamplerDescriptorCount = 1,
    .maxFragmentCombinedOutputResources = MAX_DESCRIPTORS,
    .maxPerStageResources = MAX_DESCRIPTORS,
    .maxPerStageUpdateAfterBindResources = MAX_DESCRIPTORS,
#define DESCRIPTOR_LIMITS(kind, limit)                                         \
    .maxPerStageDescriptor##kind = (limit), .maxDescriptorSet##kind = (limit), \
    .maxPerStageDescriptorUpdateAfterBind##kind = (limit), .maxDescriptorSetUpdateAfterBind##kind = (limit)
    DESCRIPTOR_LIMITS(Samplers, MAX_DESCRIPTORS),
    DESCRIPTOR_LIMITS(UniformBuffers, MAX_DESCRIPTORS),
    DESCRIPTOR_LIMITS(StorageBuffers, MAX_DESCRIPTORS),
    DESCRIPTOR_LIMITS(SampledImages, MAX_DESCRIPTORS),
    DESCRIPTOR_LIMITS(StorageImages, MAX_DESCRIPTORS),
    DESCRIPTOR_LIMITS(InputAttachments, TSR_MAX_INPUT_ATTACHMENTS),
    DESCRIPTOR_LIMITS(InlineUniformBlocks, MAX_INLINE_BLOCKS),
#define DYNAMIC_LIMITS(kind, limit) \
    .maxDescriptorSet##kind##Dynamic = (limit), .maxDescriptorSetUpdateAfterBind##kind##Dynamic = (limit)
    DYNAMIC_LIMITS(UniformBuffers, MAX_DYNAMIC_OF_ONE_TYPE),
    DYNAMIC_LIMITS(StorageBuffers, MAX_DYNAMIC_OF_ONE_TYPE),
    DYNAMIC_LIMITS(TotalUniformBuffers, MAX_DYNAMIC_OF_ONE_TYPE),
    DYNAMIC_LIMITS(TotalStorageBuffers, MAX_DYNAMIC_OF_ONE_TYPE),
    DYNAMIC_LIMITS(TotalBuffers, TSR_MAX_DYNAMIC_BUFFERS),
    .maxInlineUniformBlockSize = TSR_MAX_INLINE_BLOCK_SIZE,
    .maxInlineUniformTotalSize = TSR_MAX_INLINE_BLOCK_SIZE * MAX_INLINE_BLOCKS,
    .robustBufferAccessUpdateAfterBind = true,
    .robustStorageBufferAccessSizeAlignment = 1,
    .robustUniformBufferAccessSizeAlignment = 1,
    .defaultRobustnessStorageBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED,
    .defaultRobustnessUniformBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED,
    .defaultRobustnessVertexInputs = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED,
    .defaultRobustnessImages = VK_PIPELINE_ROBUSTNESS_IMAGE_BEHAVIOR_DISABLED,

    /* Vertex input and draws */
    .maxVertexInputAttributes = TSR_MAX_LOCATIONS,
    .maxVertexInputBindings = TSR_MAX_LOCATIONS,
    .maxVertexInputAttributeOffset = 2047,
    .maxVertexInputBindingStride = 2048,
    .maxVertexAttribDivisor = UINT32_MAX,
    .supportsNonZeroFirstInstance = true,
    .defaultVertexAttributeValue = VK_DEFAULT_VERTEX_ATTRIBUTE_VALUE_ZERO_ZERO_ZERO_ZERO_KHR,
    .maxDrawIndexedIndexValue = UINT32_MAX,
    .maxDrawIndirectCount = UINT32_MAX,
    .maxMultiDrawCount = 2048,
    .dynamicPrimitiveTopologyUnrestricted = true,
    .provokingVertexModePerPipeline = true,
    .maxCommandBufferNestingLevel = 64,
    .graphicsPipelineLibraryFastLinking = true,
    .graphicsPipelineLibraryIndependentInterpolationDecoration = true,

    /* Shader stages */
    .maxVertexOutputComponents = MAX_COMPONENTS,
    .maxGeometryShaderInvocations = 32,
    .maxGeometryInputComponents = MAX_COMPONENTS,
    .maxGeometryOutputComponents = MAX_COMPONENTS,
    .maxGeometryOutputVertices = 256,
    .maxGeometryTotalOutputComponents = 1024,
    .maxFragmentInputComponents = MAX_COMPONENTS,
    .maxFragmentOutputAttachments = TSR_MAX_COLORS,
    .maxFragmentDualSrcAttachments = 1,
    .maxComputeSharedMemorySize = 32768,
    .maxComputeWorkGroupCount = {65535, 65535, 65535},
    .maxComputeWorkGroupInvocations = MAX_INVOCATIONS,
    .maxComputeWorkGroupSize = {MAX_INVOCATIONS, MAX_INVOCATIONS, MAX_INVOCATIONS},
    .maxClipDistances = TSR_MAX_DISTANCES,
    .maxCullDistances = TSR_MAX_DISTANCES,
    .maxCombinedClipAndCullDistances = TSR_MAX_DISTANCES,
    .minInterpolationOffset = -0.5f,
    .maxInterpolationOffset = 0.5f,
    .subPixelInterpolationOffsetBits = 4,

    /* Subgroups */
    .subgroupSize = TSR_LANES,
    .minSubgroupSize = TSR_LANES,
    .maxSubgroupSize = TSR_LANES,
    .maxComputeWorkgroupSubgroups = MAX_INVOCATIONS / TSR_LANES,
    .requiredSubgroupSizeStages = VK_SHADER_STAGE_COMPUTE_BIT | VK_SHADER_STAGE_FRAGMENT_BIT,
    .subgroupSupportedStages = VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_GEOMETRY_BIT |
                               VK_SHADER_STAGE_FRAGMENT_BIT | VK_SHADER_STAGE_COMPUTE_BIT,
    .subgroupSupportedOperations = VK_SUBGROUP_FEATURE_BASIC_BIT | VK_SUBGROUP_FEATURE_VOTE_BIT |
                                   VK_SUBGROUP_FEATURE_ARITHMETIC_BIT | VK_SUBGROUP_FEATURE_BALLOT_BIT |
                                   VK_SUBGROUP_FEATURE_SHUFFLE_BIT | VK_SUBGROUP_FEATURE_SHUFFLE_RELATIVE_BIT |
                                   VK_SUBGROUP_FEATURE_CLUSTERED_BIT | VK_SUBGROUP_FEATURE_QUAD_BIT |
                                   VK_SUBGROUP_FEATURE_ROTATE_BIT | VK_SUBGROUP_FEATURE_ROTATE_CLUSTERED_BIT,
    .subgroupQuadOperationsInAllStages = true,

    /* Floats: all code runs in one mode, which keeps denormals and rounds to nearest even. */
    .denormBehaviorIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_ALL,
    .roundingModeIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_ALL,
    .shaderSignedZeroInfNanPreserveFloat16 = true,
    .shaderSignedZeroInfNanPreserveFloat32 = true,
    .shaderSignedZeroInfNanPreserveFloat64 = true,
    .shaderDenormPreserveFloat16 = true,
    .shaderDenormPreserveFloat32 = true,
    .shaderDenormPreserveFloat64 = true,
    .shaderRoundingModeRTEFloat16 = true,
    .shaderRoundingModeRTEFloat32 = true,
    .shaderRoundingModeRTEFloat64 = true,

    /* Sampling */
    .subTexelPrecisionBits = 8,
    .mipmapPrecisionBits = 6,
    .maxSamplerLodBias = TSR_MAX_LOD_BIAS,
    .maxSamplerAnisotropy = TSR_MAX_ANISOTROPY,
    .minTexelOffset = -32,
    .maxTexelOffset = 31,
    .minTexelGatherOffset = -32,
    .maxTexelGatherOffset = 31,
    .filterMinmaxSingleComponentFormats = true,
    .filterMinmaxImageComponentMapping = true,
    .depthStencilSwizzleOneSupport = true,
    .sampledImageColorSampleCounts = SAMPLE_COUNTS,
    .sampledImageIntegerSampleCounts = SAMPLE_COUNTS,
    .sampledImageDepthSampleCounts = SAMPLE_COUNTS,
    .sampledImageStencilSampleCounts = SAMPLE_COUNTS,
    .storageImageSampleCounts = SAMPLE_COUNTS,

    /* Rasterization */
    .subPixelPrecisionBits = 8,
    .lineSubPixelPrecisionBits = 8,
    .maxViewports = TSR_MAX_VIEWPORTS,
    .maxViewportDimensions = {TSR_MAX_FRAMEBUFFER_SIZE, TSR_MAX_FRAMEBUFFER_SIZE},
    .viewportBoundsRange = {-2 * TSR_MAX_FRAMEBUFFER_SIZE, 2 * TSR_MAX_FRAMEBUFFER_SIZE - 1},
    .viewportSubPixelBits = 8,
    .pointSizeRange = {1, TSR_MAX_POINT_SIZE},
    .lineWidthRange = {1, TSR_MAX_LINE_WIDTH},
    .pointSizeGranularity = 1.0f / 128,
    .lineWidthGranularity = 1.0f / 128,
    .strictLines = true,
    .polygonModePointSize = true,
    .pointClippingBehavior = VK_POINT_CLIPPING_BEHAVIOR_ALL_CLIP_PLANES,
    .standardSampleLocations = true,
    .maxSampleMaskWords = 1,
    .sampleLocationSampleCounts = SAMPLE_COUNTS & ~VK_SAMPLE_COUNT_1_BIT,
    .maxSampleLocationGridSize = {1, 1},
    .sampleLocationCoordinateRange = {0, 15.0f / 16},
    .sampleLocationSubPixelBits = 4,
    .variableSampleLocations = true,
    .earlyFragmentSampleMaskTestBeforeSampleCounting = true,

    /* Attachments */
    .maxFramebufferWidth = TSR_MAX_FRAMEBUFFER_SIZE,
    .maxFramebufferHeight = TSR_MAX_FRAMEBUFFER_SIZE,
    .maxFramebufferLayers = TSR_MAX_LAYERS,
    .maxColorAttachments = TSR_MAX_COLORS,
    .framebufferColorSampleCounts = SAMPLE_COUNTS,
    .framebufferIntegerColorSampleCounts = SAMPLE_COUNTS,
    .framebufferDepthSampleCounts = SAMPLE_COUNTS,
    .framebufferStencilSampleCounts = SAMPLE_COUNTS,
    .framebufferNoAttachmentsSampleCounts = SAMPLE_COUNTS,
    .maxMultiviewViewCount = TSR_MAX_VIEWS,
    .maxMultiviewInstanceIndex = UINT32_MAX,
    .supportedDepthResolveModes = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT | VK_RESOLVE_MODE_AVERAGE_BIT |
                                  VK_RESOLVE_MODE_MIN_BIT | VK_RESOLVE_MODE_MAX_BIT | VK_RESOLVE_MODE_CUSTOM_BIT_EXT,
    .supportedStencilResolveModes = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT | VK_RESOLVE_MODE_MIN_BIT |
                                    VK_RESOLVE_MODE_MAX_BIT | VK_RESOLVE_MODE_CUSTOM_BIT_EXT,
    .independentResolveNone = true,
    .independentResolve = true,
    .resolveSrgbFormatAppliesTransferFunction = true,
    .resolveSrgbFormatSupportsTransferFunctionControl = true,
    .dynamicRenderingLocalReadDepthStencilAttachments = true,
    .dynamicRenderingLocalReadMultisampledAttachments = true,
    .separateDepthStencilAttachmentAccess = true,
    .rgba4OpaqueBlackSwizzled = true,

    /* The queue */
    .discreteQueuePriorities = 2,
    .timestampComputeAndGraphics = true,
    .timestampPeriod = 1,
    .maxTimelineSemaphoreValueDifference = UINT64_MAX,
};

static void derive_uuid(uint8_t uuid[VK_UUID_SIZE], const char *text)
{
    struct tsr_hash hash = tsr_hash_bytes(text, strlen(text));
    memcpy(uuid, &hash, VK_UUID_SIZE);
}

void tsr_get_properties(struct tsr_properties *properties, const struct tsr_settings *settings)
{
    *properties = fixed_properties;
    tsr_jit_cache_uuid(settings->cpu, properties->pipelineCacheUUID);
    derive_uuid(properties->deviceUUID, "Tessera device");
    derive_uuid(properties->driverUUID, "Tessera driver " TSR_VERSION);
    derive_uuid(properties->optimalTilingLayoutUUID, "Tessera image layout " TSR_VERSION);
}
