/* Notes what a finished program reads, writes and needs, for the stages and the rasterizer. */
#include "jit/shader/ir.h"

#define IMAGE_OR_LOOP_COST 32

/* Equal signatures become one entry. There are at most `most`. */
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
    /* Bit 2 of a lane's source tells its quad. */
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
    info->fragment.coupling = TSR_MAX(info->fragment.coupling, coupling_of(node));
    if (node->op == IR_IMAGE || node->op == IR_LOOP)
        info->fragment.cost += IMAGE_OR_LOOP_COST;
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

void tsr_ir_survey(struct tsr_compilation *compilation, struct tsr_shader *shader)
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
