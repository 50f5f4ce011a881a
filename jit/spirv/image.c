/* Image instructions: each becomes a signature and a row of 32-bit operands. */
#include "jit/spirv/formula.h"

enum { PROJECTS = 1, COMPARES = 2, SAMPLES = 4 };

/* `lod` is what holds unless an image operand says otherwise. */
static const struct form {
    bool exists;
    uint8_t opcode, lod, traits;
} forms[] = {
    [SpvOpImageSampleImplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES},
    [SpvOpImageSampleExplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES},
    [SpvOpImageSampleDrefImplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES | COMPARES},
    [SpvOpImageSampleDrefExplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES | COMPARES},
    [SpvOpImageSampleProjImplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES | PROJECTS},
    [SpvOpImageSampleProjExplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES | PROJECTS},
    [SpvOpImageSampleProjDrefImplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES | PROJECTS | COMPARES},
    [SpvOpImageSampleProjDrefExplicitLod] = {true, TSR_IMAGE_SAMPLE, TSR_LOD_IMPLICIT, SAMPLES | PROJECTS | COMPARES},
    [SpvOpImageFetch] = {true, TSR_IMAGE_FETCH, TSR_LOD_NONE, 0},
    [SpvOpImageGather] = {true, TSR_IMAGE_GATHER, TSR_LOD_NONE, SAMPLES},
    [SpvOpImageDrefGather] = {true, TSR_IMAGE_GATHER, TSR_LOD_NONE, SAMPLES | COMPARES},
    [SpvOpImageRead] = {true, TSR_IMAGE_FETCH, TSR_LOD_NONE, 0},
    [SpvOpImageWrite] = {true, TSR_IMAGE_WRITE, TSR_LOD_NONE, 0},
    [SpvOpImageQuerySizeLod] = {true, TSR_IMAGE_QUERY_SIZE, TSR_LOD_EXPLICIT, 0},
    [SpvOpImageQuerySize] = {true, TSR_IMAGE_QUERY_SIZE, TSR_LOD_NONE, 0},
    [SpvOpImageQueryLod] = {true, TSR_IMAGE_QUERY_LOD, TSR_LOD_IMPLICIT, SAMPLES},
    [SpvOpImageQueryLevels] = {true, TSR_IMAGE_QUERY_LEVELS, TSR_LOD_NONE, 0},
    [SpvOpImageQuerySamples] = {true, TSR_IMAGE_QUERY_SAMPLES, TSR_LOD_NONE, 0},
    [SpvOpImageTexelPointer] = {true, TSR_IMAGE_TEXEL_POINTER, TSR_LOD_NONE, 0},
};

/* An instruction while its operands are read */
struct instruction {
    const struct spirv_type *image;
    struct tsr_image_op op;
    uint8_t traits;
    uint32_t axes; /* 3 for a cube */
    uint32_t next; /* the word to read */
    tsr_ref operands[TSR_IR_IMAGE_OPERANDS];
};

/* Takes the first `count` components of the next operand. */
static void take(struct tsr_spirv *s, struct instruction *in, uint32_t first, uint32_t count, enum tsr_ir_type type)
{
    struct spirv_numbers x = tsr_spirv_numbers(s, in->next++);
    spirv_require_type(s, x.count >= count);
    for (uint32_t i = 0; i < count; i++)
        in->operands[first + i] = convert(s, type, x.at[i]);
}

static void take_image(struct tsr_spirv *s, struct instruction *in)
{
    static const uint8_t dims[] = {
        [SpvDim1D] = TSR_DIM_1D,     [SpvDim2D] = TSR_DIM_2D,     [SpvDim3D] = TSR_DIM_3D,
        [SpvDimCube] = TSR_DIM_CUBE, [SpvDimBuffer] = TSR_DIM_1D, [SpvDimSubpassData] = TSR_DIM_2D,
    };
    if (in->op.opcode == TSR_IMAGE_TEXEL_POINTER) {
        const struct spirv_value *pointer = tsr_spirv_pointer_operand(s, in->next++);
        spirv_require_type(s, pointer->type->storage == SpvStorageClassUniformConstant);
        in->image = pointer->type->element;
        in->operands[IR_IMAGE_TEXTURE] = tsr_spirv_descriptor(s, pointer->variable, pointer->leaves[0]);
    } else {
        const struct spirv_value *value = tsr_spirv_value(s, in->next++);
        bool has_sampler = value->type->kind == SPIRV_SAMPLED_IMAGE;
        spirv_require_type(s, has_sampler || (value->type->kind == SPIRV_IMAGE && !(in->traits & SAMPLES)));
        in->image = has_sampler ? value->type->element : value->type;
        in->operands[IR_IMAGE_TEXTURE] = value->leaves[0];
        in->operands[IR_IMAGE_SAMPLER] = in->traits & SAMPLES ? value->leaves[1] : NULL;
    }
    spirv_require_type(s, in->image->kind == SPIRV_IMAGE && !(in->traits & SAMPLES && in->image->multisampled));
    spirv_require_type(s, in->image->dim != SpvDimSubpassData || s->opcode == SpvOpImageRead);
    in->op.dim = dims[in->image->dim];
    in->op.arrayed = in->image->arrayed;
    in->op.multisampled = in->image->multisampled;
    in->op.is_integer = in->image->scalar == IR_I32;
    in->axes = TSR_MIN(in->op.dim + 1u, 3);
    spirv_require_type(s, in->op.opcode != TSR_IMAGE_GATHER || in->op.dim == TSR_DIM_2D || in->op.dim == TSR_DIM_CUBE);
}

static void take_coordinates(struct tsr_spirv *s, struct instruction *in)
{
    bool samples = in->traits & SAMPLES, projects = in->traits & PROJECTS;
    /* Without a sampler, the third coordinate of a cube counts both faces and layers. */
    bool has_layer = in->op.arrayed && in->op.opcode != TSR_IMAGE_QUERY_LOD && (samples || in->op.dim != TSR_DIM_CUBE);
    spirv_require_type(s, !projects || !has_layer);
    take(s, in, IR_IMAGE_COORDINATES, in->axes + (has_layer || projects), samples ? IR_F32 : IR_I32);
    in->op.has_dref = in->traits & COMPARES;
    if (in->op.has_dref)
        take(s, in, IR_IMAGE_DREF, 1, IR_F32);
    if (!projects)
        return;
    tsr_ref q = in->operands[IR_IMAGE_COORDINATES + in->axes];
    in->operands[IR_IMAGE_COORDINATES + in->axes] = NULL;
    for (uint32_t i = IR_IMAGE_COORDINATES; i <= IR_IMAGE_DREF; i++)
        if (in->operands[i])
            in->operands[i] = op2(s, IR_DIV, in->operands[i], q);
}

static void take_four_offsets(struct tsr_spirv *s, struct instruction *in)
{
    const struct spirv_value *offsets = tsr_spirv_value(s, in->next++);
    spirv_require_type(s, in->op.opcode == TSR_IMAGE_GATHER && in->axes == 2 && offsets->type->leaf_count == 8);
    for (uint32_t i = 0; i < 8; i++)
        in->operands[IR_IMAGE_OFFSETS + i / 2 * 3 + i % 2] = convert(s, IR_I32, offsets->leaves[i]);
    in->op.has_four_offsets = true;
    in->op.has_offset = false;
}

static void take_optional(struct tsr_spirv *s, struct instruction *in, uint32_t shift)
{
    bool is_sample = in->op.opcode == TSR_IMAGE_SAMPLE;
    switch (shift) {
    case SpvImageOperandsBiasShift:
    case SpvImageOperandsLodShift:
        spirv_require_type(s, is_sample || (shift == SpvImageOperandsLodShift && s->opcode == SpvOpImageFetch));
        in->op.lod = shift == SpvImageOperandsBiasShift ? TSR_LOD_BIAS : TSR_LOD_EXPLICIT;
        take(s, in, IR_IMAGE_LOD, 1, is_sample ? IR_F32 : IR_I32);
        break;
    case SpvImageOperandsGradShift:
        spirv_require_type(s, is_sample);
        in->op.lod = TSR_LOD_GRADIENTS;
        take(s, in, IR_IMAGE_GRADIENTS, in->axes, IR_F32);
        take(s, in, IR_IMAGE_GRADIENTS + 3, in->axes, IR_F32);
        break;
    case SpvImageOperandsConstOffsetShift:
    case SpvImageOperandsOffsetShift:
        spirv_require_type(s, !in->op.has_four_offsets);
        in->op.has_offset = true;
        take(s, in, IR_IMAGE_OFFSETS, in->axes, IR_I32);
        break;
    case SpvImageOperandsConstOffsetsShift:
    case SpvImageOperandsOffsetsShift:
        take_four_offsets(s, in);
        break;
    case SpvImageOperandsSampleShift:
        spirv_require_type(s, in->op.multisampled);
        take(s, in, IR_IMAGE_SAMPLE, 1, IR_I32);
        break;
    case SpvImageOperandsMinLodShift:
        spirv_require_type(s, is_sample);
        in->op.has_min_lod = true;
        take(s, in, IR_IMAGE_MIN_LOD, 1, IR_F32);
        break;
    case SpvImageOperandsMakeTexelAvailableShift:
    case SpvImageOperandsMakeTexelVisibleShift:
        in->next++;
        break;
    default:
        spirv_require(s, shift <= SpvImageOperandsNontemporalShift, "an image operand is not supported");
    }
}

static void take_access(struct tsr_spirv *s, struct instruction *in)
{
    take_coordinates(s, in);
    if (s->opcode == SpvOpImageGather)
        in->op.gather_component = tsr_spirv_constant(s, in->next++) & 3;
    if (s->opcode == SpvOpImageWrite)
        take(s, in, IR_IMAGE_TEXEL, TSR_MIN(tsr_spirv_value(s, in->next)->type->leaf_count, 4), in->image->scalar);
    if (s->opcode == SpvOpImageTexelPointer) {
        if (in->op.multisampled)
            take(s, in, IR_IMAGE_SAMPLE, 1, IR_I32);
        return;
    }
    uint32_t present = in->next < s->length && s->opcode != SpvOpImageQueryLod ? s->words[in->next++] : 0;
    tsr_foreach_bit (shift, present)
        take_optional(s, in, (uint32_t)shift);
    spirv_require(s, !in->op.multisampled || in->operands[IR_IMAGE_SAMPLE], "it names no sample");
}

/* The reads that the index rules out go away once it is known. */
static void read_attachment(struct tsr_spirv *s, const struct instruction *in, struct spirv_numbers *result)
{
    tsr_ref index = in->operands[IR_IMAGE_TEXTURE];
    for (uint32_t i = 0; i < result->count; i++)
        result->at[i] = tsr_ir_constant(&s->ir, in->image->scalar, 0);
    for (uint32_t attachment = 0; attachment < s->info->fragment.input_attachment_count; attachment++) {
        tsr_ref wanted = with_bits(s, IR_EQ, index, attachment), parts[4];
        if (wanted->op == IR_CONSTANT && !wanted->immediate)
            continue;
        tsr_ref read = tsr_ir_node(&s->ir, IR_READ_ATTACHMENT, IR_VOID, attachment,
                                   (tsr_ref[]){in->operands[IR_IMAGE_SAMPLE], wanted}, 2);
        for (uint32_t i = 0; i < result->count; i++)
            parts[i] = part_of(s, read, in->image->scalar, i);
        for (uint32_t i = 0; i < result->count; i++)
            result->at[i] = choose(s, wanted, parts[i], result->at[i]);
    }
}

static tsr_ref add_node(struct tsr_spirv *s, struct instruction *in)
{
    struct tsr_image_op *op = SPIRV_NEW(s, struct tsr_image_op, 1);
    *op = in->op;
    struct tsr_node node = {.op = op->opcode == TSR_IMAGE_WRITE ? IR_WRITE_IMAGE : IR_IMAGE,
                            .image_op = op,
                            .operands = in->operands,
                            .count = TSR_IR_IMAGE_OPERANDS};
    return tsr_ir_add(&s->ir, &node);
}

static uint32_t count_results(const struct instruction *in)
{
    switch (in->op.opcode) {
    case TSR_IMAGE_QUERY_SIZE:
        return (in->op.dim == TSR_DIM_CUBE ? 2 : in->axes) + in->op.arrayed;
    case TSR_IMAGE_TEXEL_POINTER:
        return SPIRV_POINTER_LEAVES;
    case TSR_IMAGE_QUERY_LOD:
        return 2;
    case TSR_IMAGE_QUERY_LEVELS:
    case TSR_IMAGE_QUERY_SAMPLES:
        return 1;
    default:
        return in->op.opcode == TSR_IMAGE_SAMPLE && in->op.has_dref ? 1 : 4;
    }
}

static enum tsr_ir_type type_of_result(const struct instruction *in, uint32_t part)
{
    if (in->op.opcode <= TSR_IMAGE_FETCH)
        return in->image->scalar;
    if (in->op.opcode == TSR_IMAGE_TEXEL_POINTER && part == SPIRV_ADDRESS)
        return IR_I64;
    return in->op.opcode == TSR_IMAGE_QUERY_LOD ? IR_F32 : IR_I32;
}

static void define_result(struct tsr_spirv *s, struct instruction *in)
{
    struct spirv_numbers result = {.count = tsr_spirv_type(s, 1)->leaf_count};
    spirv_require_type(s, result.count <= count_results(in));
    if (in->image->dim == SpvDimSubpassData) {
        read_attachment(s, in, &result);
    } else {
        tsr_ref node = add_node(s, in);
        for (uint32_t i = 0; i < result.count; i++)
            result.at[i] = part_of(s, node, type_of_result(in, i), i);
    }
    tsr_spirv_define_numbers(s, &result);
}

/* OpSampledImage and OpImage */
static void combine_or_separate(struct tsr_spirv *s)
{
    const struct spirv_value *image = tsr_spirv_value(s, 3);
    bool combines = s->opcode == SpvOpSampledImage;
    const struct spirv_value *sampler = combines ? tsr_spirv_value(s, 4) : image;
    spirv_require_type(s, image->type->kind >= SPIRV_IMAGE && sampler->type->kind >= SPIRV_SAMPLER);
    tsr_spirv_define(s, (tsr_ref[]){image->leaves[0], sampler->leaves[0]}, 1 + combines);
}

bool tsr_spirv_image(struct tsr_spirv *s)
{
    if (s->opcode == SpvOpSampledImage || s->opcode == SpvOpImage) {
        combine_or_separate(s);
        return true;
    }
    if (s->opcode >= TSR_COUNT_OF(forms) || !forms[s->opcode].exists)
        return false;
    const struct form *form = &forms[s->opcode];
    struct instruction in = {.op = {.opcode = form->opcode, .lod = form->lod},
                             .traits = form->traits,
                             .next = s->opcode == SpvOpImageWrite ? 1 : 3};
    take_image(s, &in);
    if (s->opcode == SpvOpImageQuerySizeLod)
        take(s, &in, IR_IMAGE_LOD, 1, IR_I32);
    else if (form->opcode < TSR_IMAGE_QUERY_SIZE)
        take_access(s, &in);
    if (s->opcode == SpvOpImageWrite)
        add_node(s, &in);
    else
        define_result(s, &in);
    return true;
}
