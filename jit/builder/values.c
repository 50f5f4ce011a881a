/* The builder's module, types, constants and lanes. */
#include "jit/builder.h"

#include <stdarg.h>
#include <stdio.h>

#define MAX_VECTOR_LENGTH 256

static const int32_t lanes_in_order[TSR_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};

void tsr_builder_init(struct tsr_builder *b, LLVMContextRef context, enum tsr_cpu_level cpu)
{
    *b = (struct tsr_builder){
        .context = context,
        .module = LLVMModuleCreateWithNameInContext("tessera", context),
        .ir = LLVMCreateBuilderInContext(context),
        .cpu = cpu,
        .void_type = LLVMVoidTypeInContext(context),
        .ptr = LLVMPointerTypeInContext(context, 0),
        .i1 = LLVMInt1TypeInContext(context),
        .i8 = LLVMInt8TypeInContext(context),
        .i16 = LLVMInt16TypeInContext(context),
        .i32 = LLVMInt32TypeInContext(context),
        .i64 = LLVMInt64TypeInContext(context),
        .f16 = LLVMHalfTypeInContext(context),
        .f32 = LLVMFloatTypeInContext(context),
        .f64 = LLVMDoubleTypeInContext(context),
    };
    b->mask = tsr_lanes_of(b->i1);
    b->vi32 = tsr_lanes_of(b->i32);
    b->vf32 = tsr_lanes_of(b->f32);
}

void tsr_builder_finish(struct tsr_builder *b)
{
    LLVMDisposeBuilder(b->ir);
    b->ir = NULL;
}

void tsr_builder_fail(struct tsr_builder *b, const char *format, ...)
{
    if (b->error[0])
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(b->error, sizeof b->error, format, arguments);
    va_end(arguments);
}

bool tsr_is_vector(tsr_value value)
{
    return LLVMGetTypeKind(LLVMTypeOf(value)) == LLVMVectorTypeKind;
}

bool tsr_is_float(tsr_value value)
{
    LLVMTypeKind kind = LLVMGetTypeKind(tsr_element_type(LLVMTypeOf(value)));
    return kind == LLVMFloatTypeKind || kind == LLVMDoubleTypeKind || kind == LLVMHalfTypeKind;
}

tsr_type tsr_element_type(tsr_type type)
{
    return LLVMGetTypeKind(type) == LLVMVectorTypeKind ? LLVMGetElementType(type) : type;
}

uint32_t tsr_element_bits(tsr_type type)
{
    tsr_type element = tsr_element_type(type);
    switch (LLVMGetTypeKind(element)) {
    case LLVMIntegerTypeKind:
        return LLVMGetIntTypeWidth(element);
    case LLVMHalfTypeKind:
        return 16;
    case LLVMFloatTypeKind:
        return 32;
    default:
        return 64;
    }
}

tsr_type tsr_lanes_of(tsr_type element)
{
    return LLVMVectorType(element, TSR_LANES);
}

tsr_type tsr_shaped_like(tsr_type element, tsr_value shape)
{
    return tsr_is_vector(shape) ? LLVMVectorType(element, LLVMGetVectorSize(LLVMTypeOf(shape))) : element;
}

tsr_value tsr_int(struct tsr_builder *b, int64_t value)
{
    return LLVMConstInt(b->i32, (uint32_t)value, false);
}

tsr_value tsr_int64(struct tsr_builder *b, int64_t value)
{
    return LLVMConstInt(b->i64, (uint64_t)value, false);
}

tsr_value tsr_float(struct tsr_builder *b, float value)
{
    return LLVMConstReal(b->f32, value);
}

tsr_value tsr_bool(struct tsr_builder *b, bool value)
{
    return LLVMConstInt(b->i1, value, false);
}

static tsr_value repeat_constant(tsr_value constant, uint32_t count)
{
    tsr_value elements[MAX_VECTOR_LENGTH];
    for (uint32_t i = 0; i < count; i++)
        elements[i] = constant;
    return LLVMConstVector(elements, count);
}

static tsr_value constant_like(tsr_value like, tsr_value scalar)
{
    return tsr_is_vector(like) ? repeat_constant(scalar, LLVMGetVectorSize(LLVMTypeOf(like))) : scalar;
}

tsr_value tsr_int_like(tsr_value like, int64_t value)
{
    tsr_type element = tsr_element_type(LLVMTypeOf(like));
    uint64_t bits = (uint64_t)value & (UINT64_MAX >> (64 - TSR_MIN(tsr_element_bits(element), 64)));
    return constant_like(like, LLVMConstInt(element, bits, false));
}

tsr_value tsr_float_like(tsr_value like, double value)
{
    return constant_like(like, LLVMConstReal(tsr_element_type(LLVMTypeOf(like)), value));
}

static tsr_value int_vector(struct tsr_builder *b, const int32_t *values, uint32_t count)
{
    tsr_value elements[MAX_VECTOR_LENGTH];
    for (uint32_t i = 0; i < count; i++)
        elements[i] = tsr_int(b, values[i]);
    return LLVMConstVector(elements, count);
}

tsr_value tsr_ints(struct tsr_builder *b, const int32_t values[TSR_LANES])
{
    return int_vector(b, values, TSR_LANES);
}

tsr_value tsr_lane_index(struct tsr_builder *b)
{
    return tsr_ints(b, lanes_in_order);
}

tsr_value tsr_splat_to(struct tsr_builder *b, tsr_value value, uint32_t count)
{
    if (tsr_is_vector(value))
        return value;
    if (LLVMIsConstant(value))
        return repeat_constant(value, count);
    tsr_value poison = LLVMGetPoison(LLVMVectorType(LLVMTypeOf(value), count));
    tsr_value first = LLVMBuildInsertElement(b->ir, poison, value, tsr_int(b, 0), "");
    return LLVMBuildShuffleVector(b->ir, first, poison, LLVMConstNull(LLVMVectorType(b->i32, count)), "");
}

tsr_value tsr_splat(struct tsr_builder *b, tsr_value value)
{
    return tsr_splat_to(b, value, TSR_LANES);
}

tsr_value tsr_lane(struct tsr_builder *b, tsr_value vector, tsr_value index)
{
    return tsr_is_vector(vector) ? LLVMBuildExtractElement(b->ir, vector, index, "") : vector;
}

tsr_value tsr_with_lane(struct tsr_builder *b, tsr_value vector, tsr_value index, tsr_value element)
{
    return LLVMBuildInsertElement(b->ir, vector, element, index, "");
}

tsr_value tsr_shuffle(struct tsr_builder *b, tsr_value x, tsr_value y_or_null, const int32_t *indices, uint32_t count)
{
    x = tsr_splat(b, x);
    tsr_value y = y_or_null ? tsr_splat(b, y_or_null) : LLVMGetPoison(LLVMTypeOf(x));
    return LLVMBuildShuffleVector(b->ir, x, y, int_vector(b, indices, count), "");
}

tsr_value tsr_half_of(struct tsr_builder *b, tsr_value vector, uint32_t half)
{
    return tsr_shuffle(b, vector, NULL, half ? lanes_in_order + TSR_LANES / 2 : lanes_in_order, TSR_LANES / 2);
}

tsr_value tsr_join_halves(struct tsr_builder *b, tsr_value low, tsr_value high)
{
    return tsr_shuffle(b, low, high, lanes_in_order, TSR_LANES);
}

tsr_value tsr_quad_lane(struct tsr_builder *b, tsr_value vector, int32_t index)
{
    const int32_t low = index, high = index + 4;
    return tsr_shuffle(b, vector, NULL, (const int32_t[]){low, low, low, low, high, high, high, high}, TSR_LANES);
}

tsr_value tsr_mask_bits(struct tsr_builder *b, tsr_value mask)
{
    mask = tsr_splat(b, mask);
    tsr_type bits = LLVMIntTypeInContext(b->context, LLVMGetVectorSize(LLVMTypeOf(mask)));
    return tsr_uresize(b, LLVMBuildBitCast(b->ir, mask, bits, ""), b->i32);
}

tsr_value tsr_any(struct tsr_builder *b, tsr_value mask)
{
    return tsr_is_vector(mask) ? tsr_ne(b, tsr_mask_bits(b, mask), tsr_int(b, 0)) : mask;
}

tsr_value tsr_all(struct tsr_builder *b, tsr_value mask)
{
    if (!tsr_is_vector(mask))
        return mask;
    return tsr_eq(b, tsr_mask_bits(b, mask), tsr_int(b, (INT64_C(1) << LLVMGetVectorSize(LLVMTypeOf(mask))) - 1));
}
