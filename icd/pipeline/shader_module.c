#include "icd/pipeline/shader_module.h"

struct tsr_shader_module {
    struct tsr_object base;

    /* Pipelines mostly use a module in one way, so it keeps the last shader made from it. */
    pthread_mutex_t lock;
    struct tsr_shader *shader;
    struct tsr_hash use;

    size_t size;
    uint32_t code[];
};

TSR_DEFINE_HANDLE(tsr_shader_module, VkShaderModule)

VkResult tsr_CreateShaderModule(VkDevice device, const VkShaderModuleCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkShaderModule *handle)
{
    struct tsr_shader_module *module = tsr_object_create(tsr_device_from_handle(device), allocator,
                                                         sizeof *module + info->codeSize, VK_OBJECT_TYPE_SHADER_MODULE);
    if (!module)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pthread_mutex_init(&module->lock, NULL);
    module->size = info->codeSize;
    if (info->codeSize)
        memcpy(module->code, info->pCode, info->codeSize);
    *handle = tsr_shader_module_to_handle(module);
    return VK_SUCCESS;
}

void tsr_DestroyShaderModule(TSR_UNUSED VkDevice device, VkShaderModule handle, const VkAllocationCallbacks *allocator)
{
    TSR_FROM_HANDLE(tsr_shader_module, module, handle);
    if (!module)
        return;
    if (module->shader)
        tsr_shader_release(module->shader);
    pthread_mutex_destroy(&module->lock);
    tsr_object_destroy(module, allocator);
}

static struct tsr_hash hash_use(const struct tsr_shader_source *source)
{
    struct tsr_hash hash = tsr_hash_bytes(source->entry_point, strlen(source->entry_point));
    hash = tsr_hash_append(hash, &source->stage, sizeof source->stage);
    const VkSpecializationInfo *constants = source->specialization;
    if (constants && constants->mapEntryCount && constants->dataSize) {
        hash = tsr_hash_append(hash, constants->pMapEntries, constants->mapEntryCount * sizeof *constants->pMapEntries);
        hash = tsr_hash_append(hash, constants->pData, constants->dataSize);
    }
    return hash;
}

static VkResult module_shader(struct tsr_shader_module *module, struct tsr_shader_source *source,
                              struct tsr_shader **shader)
{
    struct tsr_hash use = hash_use(source);
    pthread_mutex_lock(&module->lock);
    *shader = tsr_hash_equal(module->use, use) ? module->shader : NULL;
    if (*shader)
        tsr_shader_retain(*shader);
    pthread_mutex_unlock(&module->lock);
    if (*shader)
        return VK_SUCCESS;

    source->code = module->code;
    source->size = module->size;
    VkResult result = tsr_shader_create(source, shader);
    if (result != VK_SUCCESS)
        return result;
    tsr_shader_retain(*shader);
    pthread_mutex_lock(&module->lock);
    struct tsr_shader *replaced = module->shader;
    module->shader = *shader;
    module->use = use;
    pthread_mutex_unlock(&module->lock);
    if (replaced)
        tsr_shader_release(replaced);
    return VK_SUCCESS;
}

VkResult tsr_stage_shader(struct tsr_device *device, const VkPipelineShaderStageCreateInfo *stage,
                          struct tsr_shader **shader)
{
    struct tsr_shader_source source = {
        .entry_point = stage->pName,
        .stage = stage->stage,
        .specialization = stage->pSpecializationInfo,
    };
    if (stage->module)
        return module_shader(tsr_shader_module_from_handle(stage->module), &source, shader);
    const VkShaderModuleCreateInfo *code = tsr_find_struct(stage->pNext, SHADER_MODULE_CREATE_INFO);
    if (!code)
        return tsr_error(device, VK_ERROR_UNKNOWN, "a shader stage has neither a module nor code");
    source.code = code->pCode;
    source.size = code->codeSize;
    return tsr_shader_create(&source, shader);
}
