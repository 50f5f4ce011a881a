/* Creates a shader: translates its SPIR-V, runs the passes and notes what the result needs. */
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

static void list_image_ops(struct tsr_compilation *compilation, struct tsr_shader *shader, uint32_t most)
{
    struct tsr_image_op *ops = TSR_LASTING(compilation, struct tsr_image_op, most);
    uint32_t count = 0;
    for (tsr_ref node = shader->program.first; node; node = node->next) {
        if (node->op != IR_IMAGE && node->op != IR_WRITE_IMAGE)
            continue;
        uint32_t index = 0;
        while (index < count && memcmp(&ops[index], node->image_op, sizeof *ops) != 0)
            index++;
        tsr_compilation_spend(compilation, index);
        if (index == count)
            ops[count++] = *node->image_op;
        node->image_op = &ops[index];
        node->immediate = index;
    }
    shader->info.image_ops = ops;
    shader->info.image_op_count = count;
}

static bool looks_at_quad(const struct tsr_node *node)
{
    if (node->op == IR_IMAGE)
        return node->image_op->lod == TSR_LOD_IMPLICIT || node->image_op->lod == TSR_LOD_BIAS;
    return node->op == IR_PERMUTE || node->op == IR_SHUFFLE;
}

static enum tsr_lane_coupling coupling_of(const struct tsr_node *node)
{
    const uint32_t quad_bits = 0x44444444, own_quads = 0x44440000;
    switch (node->op) {
    case IR_PERMUTE:
        return (node->immediate & quad_bits) == own_quads ? TSR_LANES_IN_QUADS : TSR_LANES_IN_PLACE;
    case IR_LANE:
    case IR_SHUFFLE:
    case IR_BALLOT:
    case IR_ACTIVE:
    case IR_IS_HELPER:
    case IR_INTERPOLATE:
    case IR_READ_ATTACHMENT:
        return TSR_LANES_IN_PLACE;
    default:
        return looks_at_quad(node) ? TSR_LANES_IN_QUADS : TSR_LANES_APART;
    }
}

static void survey_fragment(struct tsr_shader_info *info, const struct tsr_node *node)
{
    const uint32_t costly = 32;
    info->fragment.coupling = TSR_MAX(info->fragment.coupling, coupling_of(node));
    if (node->op == IR_IMAGE || node->op == IR_LOOP)
        info->fragment.cost += costly;
    else if (node->op < IR_INPUT)
        info->fragment.cost += tsr_ir_speculation_cost(node);
    if (node->op != IR_BUILTIN)
        return;
    struct tsr_shader_builtin read = {(uint32_t)node->immediate, (uint32_t)(node->immediate >> 32)};
    for (uint32_t i = 0; i < info->fragment.builtin_count; i++)
        if (memcmp(&info->fragment.builtins[i], &read, sizeof read) == 0)
            return;
    if (info->fragment.builtin_count < TSR_MAX_FRAGMENT_BUILTINS)
        info->fragment.builtins[info->fragment.builtin_count++] = read;
    else
        info->fragment.coupling = TSR_LANES_IN_PLACE;
}

static void survey(struct tsr_compilation *compilation, struct tsr_shader *shader)
{
    struct tsr_shader_info *info = &shader->info;
    struct tsr_program *program = &shader->program;
    uint32_t image_nodes = 0;
    for (const struct tsr_node *node = program->first; node; node = node->next) {
        if (node->op == IR_INPUT || node->op == IR_INTERPOLATE)
            tsr_slot_set_add(&info->inputs, (uint32_t)node->immediate);
        image_nodes += node->op == IR_IMAGE || node->op == IR_WRITE_IMAGE;
        info->writes_memory |= node->op == IR_STORE || node->op == IR_ATOMIC || node->op == IR_WRITE_IMAGE;
        info->fragment.discards |= node->op == IR_DEMOTE;
        if (info->stage == VK_SHADER_STAGE_FRAGMENT_BIT)
            survey_fragment(info, node);
        program->has_loops |= node->op == IR_LOOP;
        program->needs_helpers |= info->stage == VK_SHADER_STAGE_FRAGMENT_BIT && looks_at_quad(node);
    }
    list_image_ops(compilation, shader, image_nodes);

    program->workgroup_size = tsr_align(program->workgroup_size, TSR_FRAME_SLOT_SIZE);
    size_t frames = program->barrier_count ? tsr_subgroup_count(info) : 1;
    info->scratch_size = program->workgroup_size + frames * program->frame_size;
    if (info->scratch_size > TSR_MAX_SHADER_SCRATCH)
        tsr_refuse(compilation, "its variables take more than %zu MiB", TSR_MAX_SHADER_SCRATCH >> 20);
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
    survey(compilation, shader);
}

VkResult tsr_shader_create(const struct tsr_shader_source *source, struct tsr_shader **shader)
{
    struct tsr_shader *made = calloc(1, sizeof *made);
    if (!made)
        return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory for a shader");
    atomic_init(&made->references, 1);
    made->info.stage = source->stage;
    struct tsr_compilation compilation = {.lasting = &made->arena};
    compile(&compilation, source, made);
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
