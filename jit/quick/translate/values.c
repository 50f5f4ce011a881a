/* Types, constants, and the table from LLVM's values to terms. */
#include "jit/quick/translate/translate.h"

#include <stdlib.h>

static struct tsr_known_value *probe(const struct tsr_translator *t, const void *key)
{
    uint32_t last = t->entry_capacity - 1;
    uint32_t i = (uint32_t)((uintptr_t)key * UINT64_C(0x9e3779b97f4a7c15) >> 32) & last;
    while (t->entries[i].key && t->entries[i].key != key)
        i = (i + 1) & last;
    return &t->entries[i];
}

bool tsr_translator_reserve(struct tsr_translator *t, uint32_t count)
{
    if (count < t->entry_capacity / 4 * 3)
        return true;
    struct tsr_translator larger = *t;
    for (larger.entry_capacity = 256; larger.entry_capacity / 4 * 3 <= count;)
        larger.entry_capacity *= 2;
    larger.entries = calloc(larger.entry_capacity, sizeof *larger.entries);
    if (!larger.entries) {
        t->program->status = VK_ERROR_OUT_OF_HOST_MEMORY;
        return false;
    }
    for (uint32_t i = 0; i < t->entry_capacity; i++) {
        if (t->entries[i].key)
            *probe(&larger, t->entries[i].key) = t->entries[i];
    }
    free(t->entries);
    *t = larger;
    return true;
}

struct tsr_term *tsr_translator_find(const struct tsr_translator *t, const void *key)
{
    struct tsr_known_value *entry = probe(t, key);
    return entry->key ? &entry->term : NULL;
}

void tsr_translator_bind(struct tsr_translator *t, const void *key, struct tsr_term term)
{
    if (tsr_translator_reserve(t, ++t->entry_count))
        *probe(t, key) = (struct tsr_known_value){key, term};
}

static struct tsr_shape vector_shape(struct tsr_translator *t, LLVMTypeRef type)
{
    struct tsr_shape shape = tsr_translate_type(t, LLVMGetElementType(type));
    uint32_t lanes = LLVMGetVectorSize(type);
    shape.lanes = (uint16_t)lanes;
    bool has_lane_width = shape.bits == 1 || (shape.bits >= 8 && __builtin_popcount(shape.bits) == 1);
    if (has_lane_width && lanes <= TSR_MAX_TERM_SIZE && tsr_part_count(shape) <= TSR_MAX_PARTS)
        return shape;
    return tsr_lower_refuse(t->program, tsr_integer_shape(32, 1)).shape;
}

struct tsr_shape tsr_translate_type(struct tsr_translator *t, LLVMTypeRef type)
{
    switch (LLVMGetTypeKind(type)) {
    case LLVMVectorTypeKind:
        return vector_shape(t, type);
    case LLVMHalfTypeKind:
        return tsr_float_shape(16, 0);
    case LLVMFloatTypeKind:
        return tsr_float_shape(32, 0);
    case LLVMDoubleTypeKind:
        return tsr_float_shape(64, 0);
    case LLVMVoidTypeKind:
    case LLVMPointerTypeKind:
        return TSR_WORD_SHAPE;
    case LLVMIntegerTypeKind:
        if (LLVMGetIntTypeWidth(type) <= 64)
            return tsr_integer_shape(LLVMGetIntTypeWidth(type), 0);
        break;
    default:
        break;
    }
    return tsr_lower_refuse(t->program, TSR_WORD_SHAPE).shape;
}

uint64_t tsr_translate_type_size(struct tsr_translator *t, LLVMTypeRef type)
{
    if (LLVMGetTypeKind(type) == LLVMArrayTypeKind)
        return LLVMGetArrayLength2(type) * tsr_translate_type_size(t, LLVMGetElementType(type));
    struct tsr_shape shape = tsr_translate_type(t, type);
    uint64_t size = 1;
    while (size * 8 < (uint64_t)shape.bits * TSR_MAX(shape.lanes, 1u))
        size *= 2;
    return size;
}

/* Undefined values are zero. */
static uint64_t scalar_bits(struct tsr_translator *t, LLVMValueRef constant, struct tsr_shape shape)
{
    /* Going through a C double would change signalling NaNs. */
    if (shape.is_float)
        constant =
            LLVMConstBitCast(constant, LLVMIntTypeInContext(LLVMGetTypeContext(LLVMTypeOf(constant)), shape.bits));
    if (LLVMIsAConstantInt(constant))
        return LLVMConstIntGetZExtValue(constant);
    if (!LLVMIsUndef(constant) && !LLVMIsNull(constant))
        tsr_program_refuse(t->program);
    return 0;
}

static void write_lanes(struct tsr_translator *t, LLVMValueRef constant, struct tsr_shape shape, uint8_t *bytes)
{
    size_t size = tsr_lane_size(shape);
    LLVMValueRef previous = NULL;
    uint64_t bits = 0;
    for (uint32_t lane = 0; lane < TSR_MAX(shape.lanes, 1u); lane++) {
        LLVMValueRef element = shape.lanes ? LLVMGetAggregateElement(constant, lane) : constant;
        if (!element)
            tsr_program_refuse(t->program);
        else if (element != previous)
            bits = tsr_shape_is_mask(shape) ? -scalar_bits(t, element, shape) : scalar_bits(t, element, shape);
        previous = element;
        memcpy(bytes + lane * size, &bits, size);
    }
}

static void write_initializer(struct tsr_translator *t, LLVMValueRef constant, uint64_t offset)
{
    struct tsr_program *p = t->program;
    LLVMTypeRef type = LLVMTypeOf(constant);
    if (p->status != VK_SUCCESS || LLVMIsNull(constant) || LLVMIsUndef(constant))
        return;
    if (LLVMIsAConstantDataSequential(constant) && LLVMIsConstantString(constant)) {
        size_t size;
        const char *bytes = LLVMGetAsString(constant, &size);
        memcpy(p->x86.bytes + offset, bytes, size);
    } else if (LLVMGetTypeKind(type) == LLVMArrayTypeKind) {
        uint64_t stride = tsr_translate_type_size(t, LLVMGetElementType(type));
        for (uint32_t i = 0; i < LLVMGetArrayLength2(type); i++)
            write_initializer(t, LLVMGetAggregateElement(constant, i), offset + i * stride);
    } else if (tsr_shape_is_mask(tsr_translate_type(t, type))) {
        tsr_program_refuse(p);
    } else {
        write_lanes(t, constant, tsr_translate_type(t, type), p->x86.bytes + offset);
    }
}

static struct tsr_term table_address(struct tsr_translator *t, LLVMValueRef global)
{
    LLVMValueRef contents = LLVMGetInitializer(global);
    if (!contents || !LLVMIsGlobalConstant(global) || LLVMGetAlignment(global) > TSR_VECTOR_SIZE)
        return tsr_lower_refuse(t->program, TSR_WORD_SHAPE);
    uint32_t offset = tsr_program_reserve_data(t->program, tsr_translate_type_size(t, LLVMTypeOf(contents)));
    write_initializer(t, contents, offset);
    struct tsr_node address = {TSR_NODE_DATA_ADDRESS, .immediate = offset};
    return (struct tsr_term){tsr_program_add(t->program, &address), TSR_WORD_SHAPE};
}

static struct tsr_term translate_constant(struct tsr_translator *t, LLVMValueRef constant)
{
    struct tsr_shape shape = tsr_translate_type(t, LLVMTypeOf(constant));
    if (!LLVMIsConstant(constant))
        return tsr_lower_refuse(t->program, shape);
    if (LLVMIsAGlobalVariable(constant))
        return table_address(t, constant);
    if (!shape.lanes)
        return tsr_lower_constant(t->program, shape, scalar_bits(t, constant, shape));
    uint8_t bytes[TSR_MAX_TERM_SIZE];
    memset(bytes, 0, (size_t)tsr_part_count(shape) * TSR_VECTOR_SIZE);
    if (!LLVMIsNull(constant) && !LLVMIsUndef(constant))
        write_lanes(t, constant, shape, bytes);
    return tsr_lower_data(t->program, shape, bytes);
}

static bool holds_addresses(LLVMValueRef value)
{
    for (int i = LLVMIsAConstantVector(value) ? LLVMGetNumOperands(value) : 0; i--;) {
        if (LLVMIsAConstantExpr(LLVMGetOperand(value, i)) || LLVMIsAGlobalValue(LLVMGetOperand(value, i)))
            return true;
    }
    return false;
}

static struct tsr_term assemble_vector(struct tsr_translator *t, LLVMValueRef vector)
{
    uint32_t lanes = tsr_translate_type(t, LLVMTypeOf(vector)).lanes;
    struct tsr_term term = tsr_lower_splat(t->program, tsr_translate_operand(t, vector, 0), lanes);
    for (uint32_t i = 1; i < lanes; i++) {
        if (LLVMGetOperand(vector, i) != LLVMGetOperand(vector, 0))
            term = tsr_lower_insert(t->program, term, tsr_translate_operand(t, vector, i), i);
    }
    return term;
}

struct tsr_term tsr_translate_value(struct tsr_translator *t, LLVMValueRef value)
{
    const struct tsr_term *known = tsr_translator_find(t, value);
    if (known)
        return *known;
    /* An expression makes code where it is used, so it cannot be shared. */
    if (LLVMIsAConstantExpr(value))
        return tsr_translate_instruction(t, value, LLVMGetConstOpcode(value));
    if (holds_addresses(value))
        return assemble_vector(t, value);
    struct tsr_term term = translate_constant(t, value);
    tsr_translator_bind(t, value, term);
    return term;
}

struct tsr_term tsr_translate_operand(struct tsr_translator *t, LLVMValueRef user, uint32_t index)
{
    return tsr_translate_value(t, LLVMGetOperand(user, index));
}
