/* Short ways to add nodes, which make translations read like formulas. */
#pragma once

#include "jit/spirv/translator.h"

static inline tsr_ref op1(struct tsr_spirv *s, enum tsr_ir_op op, tsr_ref x)
{
    return tsr_ir_arithmetic(&s->ir, op, x, NULL, NULL);
}

static inline tsr_ref op2(struct tsr_spirv *s, enum tsr_ir_op op, tsr_ref x, tsr_ref y)
{
    return tsr_ir_arithmetic(&s->ir, op, x, y, NULL);
}

static inline tsr_ref constant32(struct tsr_spirv *s, uint32_t value)
{
    return tsr_ir_constant(&s->ir, IR_I32, value);
}

/* Constants of the type of `like` */
static inline tsr_ref bits_like(struct tsr_spirv *s, const struct tsr_node *like, uint64_t bits)
{
    return tsr_ir_constant(&s->ir, like->type, bits);
}

static inline tsr_ref real_like(struct tsr_spirv *s, const struct tsr_node *like, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits_like(s, like, like->type == IR_F64 ? bits : tsr_float_bits((float)value));
}

/* x op constant */
static inline tsr_ref with_bits(struct tsr_spirv *s, enum tsr_ir_op op, tsr_ref x, uint64_t bits)
{
    return op2(s, op, x, bits_like(s, x, bits));
}

static inline tsr_ref with_real(struct tsr_spirv *s, enum tsr_ir_op op, tsr_ref x, double value)
{
    return op2(s, op, x, real_like(s, x, value));
}

static inline tsr_ref inverted(struct tsr_spirv *s, tsr_ref x)
{
    return with_bits(s, IR_XOR, x, UINT64_MAX);
}

static inline tsr_ref choose(struct tsr_spirv *s, tsr_ref condition, tsr_ref if_true, tsr_ref if_false)
{
    return tsr_ir_select(&s->ir, condition, if_true, if_false);
}

/* A boolean as memory and slots hold it */
static inline tsr_ref one_or_zero(struct tsr_spirv *s, tsr_ref condition)
{
    return choose(s, condition, constant32(s, 1), constant32(s, 0));
}

/* `convert` takes integers for signed, and `uconvert` for unsigned. */
static inline tsr_ref convert(struct tsr_spirv *s, enum tsr_ir_type type, tsr_ref x)
{
    return tsr_ir_cast(&s->ir, IR_CONVERT, type, x);
}

static inline tsr_ref uconvert(struct tsr_spirv *s, enum tsr_ir_type type, tsr_ref x)
{
    return tsr_ir_cast(&s->ir, IR_UCONVERT, type, x);
}

static inline tsr_ref bitcast(struct tsr_spirv *s, enum tsr_ir_type type, tsr_ref x)
{
    return tsr_ir_cast(&s->ir, IR_BITCAST, type, x);
}

static inline tsr_ref nullary(struct tsr_spirv *s, enum tsr_ir_op op, enum tsr_ir_type type, uint64_t immediate)
{
    return tsr_ir_node(&s->ir, op, type, immediate, NULL, 0);
}

static inline tsr_ref lane_index(struct tsr_spirv *s)
{
    return nullary(s, IR_LANE, IR_I32, 0);
}

static inline void fence(struct tsr_spirv *s)
{
    nullary(s, IR_FENCE, IR_VOID, 0);
}

static inline tsr_ref part_of(struct tsr_spirv *s, tsr_ref node, enum tsr_ir_type type, uint32_t part)
{
    return tsr_ir_node(&s->ir, IR_PART, type, part, &node, 1);
}

static inline enum tsr_ir_type integer_type(uint32_t bits)
{
    return bits == 64 ? IR_I64 : bits == 32 ? IR_I32 : bits == 16 ? IR_I16 : IR_I8;
}

static inline tsr_ref as_integer(struct tsr_spirv *s, tsr_ref x)
{
    return bitcast(s, integer_type(tsr_ir_bits(x->type)), x);
}

/* Arithmetic on halves is done in single precision. */
static inline tsr_ref widened(struct tsr_spirv *s, tsr_ref x)
{
    return x->type == IR_F16 ? convert(s, IR_F32, x) : x;
}
