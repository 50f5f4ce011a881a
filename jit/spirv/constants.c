/* Declarations of constants, and their specialization. */
#include "jit/spirv/translator.h"

static uint64_t specialized(struct tsr_spirv *s, uint64_t bits)
{
    const VkSpecializationInfo *info = s->source->specialization;
    uint32_t constant_id = 0;
    if (!info || !tsr_spirv_decorated(s, tsr_spirv_id(s, 2)->decorations, SpvDecorationSpecId, &constant_id))
        return bits;
    for (uint32_t i = 0; i < info->mapEntryCount; i++) {
        const VkSpecializationMapEntry *entry = &info->pMapEntries[i];
        if (entry->constantID != constant_id)
            continue;
        spirv_require(s, entry->offset <= info->dataSize && entry->size <= info->dataSize - entry->offset,
                      "a specialization constant lies outside its data");
        bits = 0;
        if (entry->size)
            memcpy(&bits, (const uint8_t *)info->pData + entry->offset, TSR_MIN(entry->size, sizeof bits));
    }
    return bits;
}

static void declare_scalar(struct tsr_spirv *s)
{
    const struct spirv_type *type = tsr_spirv_type(s, 1);
    spirv_require_type(s, type->kind == SPIRV_SCALAR);
    uint64_t bits = s->opcode == SpvOpConstantTrue || s->opcode == SpvOpSpecConstantTrue;
    if (s->opcode == SpvOpConstant || s->opcode == SpvOpSpecConstant)
        bits = tsr_spirv_word(s, 3) | (tsr_ir_bits(type->scalar) == 64 ? (uint64_t)tsr_spirv_word(s, 4) << 32 : 0);
    if (s->opcode >= SpvOpSpecConstantTrue)
        bits = specialized(s, bits);
    tsr_ref constant = tsr_ir_constant(&s->ir, type->scalar, type->scalar == IR_BOOL ? bits != 0 : bits);
    tsr_spirv_define(s, &constant, 1);
}

/* Takes the wrapped instruction in hand. Integer operations on constants fold as they are added, so the ordinary
 * translation evaluates them. */
static void evaluate_operation(struct tsr_spirv *s)
{
    s->opcode = (SpvOp)(tsr_spirv_word(s, 3) & SpvOpCodeMask);
    uint32_t *words = SPIRV_NEW(s, uint32_t, s->length);
    memcpy(words, s->words, 3 * sizeof *words);
    memcpy(words + 3, s->words + 4, (s->length - 4) * sizeof *words);
    s->words = words;
    s->length--;
    spirv_require(s, tsr_spirv_composite(s) || tsr_spirv_arithmetic(s), "its operation is not supported");
}

void tsr_spirv_declare_constant(struct tsr_spirv *s)
{
    switch (s->opcode) {
    case SpvOpConstantTrue:
    case SpvOpConstantFalse:
    case SpvOpConstant:
    case SpvOpSpecConstantTrue:
    case SpvOpSpecConstantFalse:
    case SpvOpSpecConstant:
        declare_scalar(s);
        break;
    case SpvOpSpecConstantOp:
        evaluate_operation(s);
        break;
    case SpvOpConstantComposite:
    case SpvOpSpecConstantComposite:
    case SpvOpConstantNull:
    case SpvOpUndef:
        tsr_spirv_composite(s);
        break;
    default:
        SPIRV_REFUSE(s, "the instruction is not supported, or not in this place");
    }
    uint32_t builtin = 0;
    const struct spirv_id *id = tsr_spirv_id_of_kind(s, 2, SPIRV_VALUE);
    if (tsr_spirv_decorated(s, id->decorations, SpvDecorationBuiltIn, &builtin) && builtin == SpvBuiltInWorkgroupSize) {
        spirv_require_type(s, id->value->type->leaf_count == 3);
        s->workgroup_size = id->value;
    }
}
