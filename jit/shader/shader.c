/* Creates a shader: translates its SPIR-V and runs the passes. */
#include "base/cpu.h"
#include "base/message.h"
#include "jit/shader/ir.h"
#include "jit/spirv/translate.h"

#include <stdlib.h>

static struct tsr_hash hash_source(const struct tsr_shader_source *source)
{
    struct tsr_hash hash = tsr_hash_bytes(source->code, source->size);
    hash = tsr_hash_append(hash, source->entry_point, strlen(source->entry_point));
    hash = tsr_hash_append(hash, &source->stage, sizeof source->stage);
    const VkSpecializationInfo *specialization = source->specialization;
    if (!specialization || !specialization->mapEntryCount)
        return hash;
    hash = tsr_hash_append(hash, specialization->pMapEntries,
                           specialization->mapEntryCount * sizeof *specialization->pMapEntries);
    return tsr_hash_append(hash, specialization->pData, specialization->dataSize);
}

static void compile(struct tsr_compilation *compilation, const struct tsr_shader_source *source,
                    struct tsr_shader *shader)
{
    if (setjmp(compilation->escape))
        return;
    struct tsr_ir *ir = tsr_translate_spirv(compilation, source, shader);
    shader->program.first = tsr_ir_promote(ir, &shader->info.outputs);
    tsr_ir_guard_nans(compilation, &shader->program);
    tsr_ir_tidy(compilation, &shader->program);
    tsr_ir_analyze(compilation, &shader->program);
    tsr_ir_survey(compilation, shader);
}

VkResult tsr_shader_create(const struct tsr_shader_source *source, struct tsr_shader **shader)
{
    struct tsr_shader *made = calloc(1, sizeof *made);
    if (!made)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a shader");
    atomic_init(&made->references, 1);
    made->info.stage = source->stage;
    struct tsr_compilation compilation = {.lasting = &made->arena};
    /* The front end rounds constants to single precision. */
    const uint32_t float_mode = tsr_float_mode_enter();
    compile(&compilation, source, made);
    tsr_float_mode_leave(float_mode);
    tsr_arena_finish(&compilation.temporary);
    if (compilation.result != VK_SUCCESS) {
        tsr_shader_release(made);
        if (!compilation.instruction)
            return tsr_fail(compilation.result, "cannot compile the shader: %s", compilation.message);
        return tsr_fail(compilation.result, "cannot compile the shader: %s (%s at word %td)", compilation.message,
                        tsr_spirv_opcode_name(*compilation.instruction), compilation.instruction - source->code);
    }
    made->info.hash = hash_source(source);
    *shader = made;
    return VK_SUCCESS;
}

void tsr_shader_retain(struct tsr_shader *shader)
{
    atomic_fetch_add_explicit(&shader->references, 1, memory_order_relaxed);
}

void tsr_shader_release(struct tsr_shader *shader)
{
    if (!shader || atomic_fetch_sub_explicit(&shader->references, 1, memory_order_acq_rel) != 1)
        return;
    tsr_arena_finish(&shader->arena);
    free(shader);
}

const struct tsr_shader_info *tsr_shader_info(const struct tsr_shader *shader)
{
    return &shader->info;
}
