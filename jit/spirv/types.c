/* Declarations of types, with their leaves and their layout in memory. */
#include "jit/spirv/shorthand.h"

static uint32_t saturate(uint64_t value)
{
    return (uint32_t)TSR_MIN(value, UINT32_MAX);
}

struct spirv_type *tsr_spirv_pointee(struct tsr_spirv *s, const struct spirv_type *pointer)
{
    spirv_require_type(s, pointer->kind == SPIRV_POINTER && pointer->element);
    return pointer->element;
}

static void list_leaves(struct tsr_spirv *s, const struct spirv_type *type, uint8_t *leaves)
{
    if (type->kind == SPIRV_STRUCT) {
        for (uint32_t i = 0; i < type->length; i++) {
            const struct spirv_member *member = &type->members[i];
            memcpy(leaves + member->first_leaf, tsr_spirv_leaf_types(s, member->type), member->type->leaf_count);
        }
    } else if (type->kind == SPIRV_ARRAY) {
        for (uint32_t i = 0; i < type->leaf_count; i += type->element->leaf_count)
            memcpy(leaves + i, tsr_spirv_leaf_types(s, type->element), type->element->leaf_count);
    } else if (type->kind == SPIRV_POINTER) {
        memset(leaves, IR_I32, type->leaf_count);
        if (spirv_is_addressed_storage(type->storage))
            leaves[SPIRV_ADDRESS] = IR_I64;
    } else {
        memset(leaves, type->kind >= SPIRV_IMAGE ? IR_I64 : (int)type->scalar, type->leaf_count);
    }
}

const uint8_t *tsr_spirv_leaf_types(struct tsr_spirv *s, struct spirv_type *type)
{
    if (type->leaf_count > TSR_MAX_SPIRV_VALUE_SIZE)
        SPIRV_REFUSE(s, "a value or a variable has more than %u scalars", TSR_MAX_SPIRV_VALUE_SIZE);
    if (!type->leaf_types) {
        type->leaf_types = SPIRV_NEW(s, uint8_t, type->leaf_count + 1);
        list_leaves(s, type, type->leaf_types);
    }
    return type->leaf_types;
}

static void make_scalar(struct tsr_spirv *s, struct spirv_type *type)
{
    uint32_t bits = s->opcode == SpvOpTypeBool ? 32 : tsr_spirv_word(s, 2);
    bool is_float = s->opcode == SpvOpTypeFloat;
    if ((bits != 8 || is_float) && bits != 16 && bits != 32 && bits != 64)
        SPIRV_REFUSE(s, "numbers of %u bits are not supported", bits);
    spirv_require(s, !is_float || s->length == 3, "the float encoding is not supported");
    *type = (struct spirv_type){.kind = SPIRV_SCALAR, .leaf_count = 1, .packed_size = bits / 8};
    if (is_float)
        type->scalar = bits == 64 ? IR_F64 : bits == 32 ? IR_F32 : IR_F16;
    else
        type->scalar = s->opcode == SpvOpTypeBool ? IR_BOOL : integer_type(bits);
    type->is_signed = s->opcode == SpvOpTypeInt && tsr_spirv_word(s, 3);
}

/* A vector, a matrix or an array */
static void make_row(struct tsr_spirv *s, struct spirv_type *type, enum spirv_type_kind kind, uint32_t length)
{
    struct spirv_type *element = tsr_spirv_type(s, 2);
    enum spirv_type_kind element_kind = kind == SPIRV_VECTOR ? SPIRV_SCALAR : SPIRV_VECTOR;
    if (kind != SPIRV_ARRAY)
        spirv_require_type(s, element->kind == element_kind && length >= 2 && length <= SPIRV_MAX_COMPONENTS);
    *type = (struct spirv_type){
        .kind = kind,
        .scalar = kind == SPIRV_ARRAY ? IR_VOID : element->scalar,
        .is_signed = element->is_signed,
        .length = length,
        .element = element,
        .leaf_count = saturate((uint64_t)length * element->leaf_count),
        .packed_size = saturate((uint64_t)length * element->packed_size),
        .depth = element->depth + 1,
    };
}

static void lay_out_member(struct tsr_spirv *s, struct spirv_member *member)
{
    const struct spirv_decoration *list = member->decorations;
    tsr_spirv_decorated(s, list, SpvDecorationOffset, &member->offset);
    member->is_volatile = tsr_spirv_decorated(s, list, SpvDecorationVolatile, NULL) ||
                          tsr_spirv_decorated(s, list, SpvDecorationCoherent, NULL);
    if (spirv_without_arrays(member->type)->kind != SPIRV_MATRIX)
        return;
    tsr_spirv_decorated(s, list, SpvDecorationMatrixStride, &member->layout.stride);
    member->layout.row_major = tsr_spirv_decorated(s, list, SpvDecorationRowMajor, NULL);
}

static void make_struct(struct tsr_spirv *s, struct spirv_type *type, const struct spirv_decoration *decorations)
{
    type->kind = SPIRV_STRUCT;
    type->length = s->length - 2;
    type->members = SPIRV_NEW(s, struct spirv_member, type->length);
    type->is_buffer_block = tsr_spirv_decorated(s, decorations, SpvDecorationBufferBlock, NULL);
    for (; decorations; decorations = decorations->next) {
        if (decorations->member >= type->length)
            continue;
        struct spirv_decoration **list = &type->members[decorations->member].decorations;
        struct spirv_decoration *copy = SPIRV_NEW(s, struct spirv_decoration, 1);
        *copy = (struct spirv_decoration){SPIRV_WHOLE, decorations->words, decorations->length, *list};
        *list = copy;
    }
    for (uint32_t i = 0; i < type->length; i++) {
        struct spirv_member *member = &type->members[i];
        member->type = tsr_spirv_type(s, 2 + i);
        member->first_leaf = type->leaf_count;
        member->packed_offset = type->packed_size;
        lay_out_member(s, member);
        type->leaf_count = saturate((uint64_t)type->leaf_count + member->type->leaf_count);
        type->packed_size = saturate((uint64_t)type->packed_size + member->type->packed_size);
        type->depth = TSR_MAX(type->depth, member->type->depth + 1);
    }
}

static void make_pointer(struct tsr_spirv *s, struct spirv_type *type)
{
    uint32_t storage = tsr_spirv_word(s, 2);
    *type = (struct spirv_type){
        .kind = SPIRV_POINTER,
        .storage = (SpvStorageClass)storage,
        .element = s->opcode == SpvOpTypePointer ? tsr_spirv_type(s, 3) : NULL,
        .leaf_count = spirv_is_bounded_storage((SpvStorageClass)storage) ? SPIRV_POINTER_LEAVES : 1,
        .packed_size = sizeof(uint64_t),
    };
}

static void make_image(struct tsr_spirv *s, struct spirv_type *type)
{
    uint32_t dim = tsr_spirv_word(s, 3);
    spirv_require(s, dim <= SpvDimSubpassData && dim != SpvDimRect, "the image dimension is not supported");
    *type = (struct spirv_type){
        .kind = SPIRV_IMAGE,
        .scalar = tsr_spirv_type(s, 2)->scalar,
        .leaf_count = 1,
        .dim = (SpvDim)dim,
        .arrayed = tsr_spirv_word(s, 5),
        .multisampled = tsr_spirv_word(s, 6),
    };
    spirv_require(s, type->scalar == IR_I32 || type->scalar == IR_F32, "an image must hold 32-bit numbers");
    spirv_require(s, !type->multisampled || dim == SpvDim2D || dim == SpvDimSubpassData, "only 2D images have samples");
    spirv_require(s, !type->arrayed || dim == SpvDim1D || dim == SpvDim2D || dim == SpvDimCube,
                  "this kind of image has no layers");
}

static void make_type(struct tsr_spirv *s, struct spirv_type *type, const struct spirv_decoration *decorations)
{
    switch (s->opcode) {
    case SpvOpTypeVoid:
    case SpvOpTypeFunction:
        break;
    case SpvOpTypeBool:
    case SpvOpTypeInt:
    case SpvOpTypeFloat:
        make_scalar(s, type);
        break;
    case SpvOpTypeVector:
    case SpvOpTypeMatrix:
        make_row(s, type, s->opcode == SpvOpTypeVector ? SPIRV_VECTOR : SPIRV_MATRIX, tsr_spirv_word(s, 3));
        break;
    case SpvOpTypeArray:
    case SpvOpTypeRuntimeArray:
        make_row(s, type, SPIRV_ARRAY, s->opcode == SpvOpTypeArray ? tsr_spirv_constant(s, 3) : 0);
        break;
    case SpvOpTypeStruct:
        make_struct(s, type, decorations);
        break;
    case SpvOpTypePointer:
    case SpvOpTypeForwardPointer:
        make_pointer(s, type);
        break;
    case SpvOpTypeImage:
        make_image(s, type);
        break;
    case SpvOpTypeSampler:
        *type = (struct spirv_type){.kind = SPIRV_SAMPLER, .leaf_count = 1};
        break;
    case SpvOpTypeSampledImage:
        *type = (struct spirv_type){.kind = SPIRV_SAMPLED_IMAGE, .leaf_count = 2, .element = tsr_spirv_type(s, 2)};
        spirv_require_type(s, type->element->kind == SPIRV_IMAGE && type->element->dim != SpvDimSubpassData);
        break;
    default:
        SPIRV_REFUSE(s, "the type is not supported");
    }
}

void tsr_spirv_declare_type(struct tsr_spirv *s)
{
    struct spirv_id *id = tsr_spirv_id(s, 1);
    struct spirv_type *type = SPIRV_NEW(s, struct spirv_type, 1);
    make_type(s, type, id->decorations);
    tsr_spirv_decorated(s, id->decorations, SpvDecorationArrayStride, &type->stride);
    if (type->depth > TSR_MAX_SPIRV_TYPE_DEPTH)
        SPIRV_REFUSE(s, "its types nest more than %u deep", TSR_MAX_SPIRV_TYPE_DEPTH);
    /* Types that were declared after an OpTypeForwardPointer already point to its record. */
    bool was_announced = id->kind == SPIRV_TYPE && id->type->kind == SPIRV_POINTER && !id->type->element;
    if (was_announced && type->kind == SPIRV_POINTER && type->storage == id->type->storage)
        *id->type = *type;
    else
        tsr_spirv_new_id(s, 1, SPIRV_TYPE)->type = type;
}
