/* Comparisons and choices. */
#include "jit/quick/lower/lower.h"

#define BY_PREDICATE(predicate) [(predicate)-LLVMIntEQ]

/* By size class; there are none for 64 bits. */
static const uint32_t vpminu[4] = {TSR_AVX_0F(0xda), TSR_AVX_38(0x3a), TSR_AVX_38(0x3b)};
static const uint32_t vpmaxu[4] = {TSR_AVX_0F(0xde), TSR_AVX_38(0x3e), TSR_AVX_38(0x3f)};
static const uint32_t vpmins[4] = {TSR_AVX_38(0x38), TSR_AVX_0F(0xea), TSR_AVX_38(0x39)};
static const uint32_t vpmaxs[4] = {TSR_AVX_38(0x3c), TSR_AVX_0F(0xee), TSR_AVX_38(0x3d)};

/* Vectors have only "equal" and signed "greater". */
static const struct predicate {
    uint8_t condition;
    bool swaps, negates;
    const uint32_t *extreme; /* the minimum or maximum that it stands for, if any */
} predicates[] = {
    BY_PREDICATE(LLVMIntEQ) = {TSR_X86_EQUAL, false, false},
    BY_PREDICATE(LLVMIntNE) = {TSR_X86_NOT_EQUAL, false, true},
    BY_PREDICATE(LLVMIntUGT) = {TSR_X86_ABOVE, false, false, vpmaxu},
    BY_PREDICATE(LLVMIntUGE) = {TSR_X86_NOT_BELOW, true, true},
    BY_PREDICATE(LLVMIntULT) = {TSR_X86_BELOW, true, false, vpminu},
    BY_PREDICATE(LLVMIntULE) = {TSR_X86_NOT_ABOVE, false, true},
    BY_PREDICATE(LLVMIntSGT) = {TSR_X86_GREATER, false, false, vpmaxs},
    BY_PREDICATE(LLVMIntSGE) = {TSR_X86_NOT_LESS, true, true},
    BY_PREDICATE(LLVMIntSLT) = {TSR_X86_LESS, true, false, vpmins},
    BY_PREDICATE(LLVMIntSLE) = {TSR_X86_NOT_GREATER, false, true},
};

static struct tsr_term compare_scalars(struct tsr_program *p, LLVMIntPredicate predicate, struct tsr_term x,
                                       struct tsr_term y)
{
    if (predicate >= LLVMIntSGT && x.shape.bits != 32) {
        x = tsr_lower_resize(p, x, 64, true);
        y = tsr_lower_resize(p, y, 64, true);
    }
    struct tsr_node node = {
        TSR_NODE_COMPARE,
        .condition = predicates[predicate - LLVMIntEQ].condition,
        .encoding = TSR_X86_CMP | (x.shape.bits > 32 ? TSR_X86_W : 0),
        .inputs = {x.node, y.node},
    };
    return (struct tsr_term){tsr_program_add(p, &node), tsr_integer_shape(1, 0)};
}

struct tsr_term tsr_lower_compare(struct tsr_program *p, LLVMIntPredicate predicate, struct tsr_term x,
                                  struct tsr_term y)
{
    static const uint32_t vpcmpeq[] = {TSR_AVX_0F(0x74), TSR_AVX_0F(0x75), TSR_AVX_0F(0x76), TSR_AVX_38(0x29)};
    static const uint32_t vpcmpgt[] = {TSR_AVX_0F(0x64), TSR_AVX_0F(0x65), TSR_AVX_0F(0x66), TSR_AVX_38(0x37)};
    if (!x.shape.lanes)
        return compare_scalars(p, predicate, x, y);

    const struct predicate *how = &predicates[predicate - LLVMIntEQ];
    x.shape = y.shape = tsr_integer_shape(8 * tsr_lane_size(x.shape), x.shape.lanes);
    if (predicate >= LLVMIntUGT && predicate <= LLVMIntULE) {
        x = tsr_lower_with_constant(p, LLVMXor, x, tsr_sign_bit(x.shape));
        y = tsr_lower_with_constant(p, LLVMXor, y, tsr_sign_bit(y.shape));
    }
    uint32_t encoding = (predicate <= LLVMIntNE ? vpcmpeq : vpcmpgt)[tsr_size_class(x.shape)];
    struct tsr_term mask = tsr_lower_to_mask(p, tsr_lower_vex(p, encoding, how->swaps ? y : x, how->swaps ? x : y, 0));
    return how->negates ? tsr_lower_with_constant(p, LLVMXor, mask, 1) : mask;
}

struct tsr_term tsr_lower_float_compare(struct tsr_program *p, LLVMRealPredicate predicate, struct tsr_term x,
                                        struct tsr_term y)
{
    /* vcmpps's immediate for each LLVMRealPredicate */
    static const uint8_t immediates[] = {0x0b, 0x00, 0x0e, 0x0d, 0x01, 0x02, 0x0c, 0x07,
                                         0x03, 0x08, 0x06, 0x05, 0x09, 0x0a, 0x04, 0x0f};
    if (x.shape.bits == 16) {
        x = tsr_lower_float_resize(p, x, 32);
        y = tsr_lower_float_resize(p, y, 32);
    }
    uint32_t vcmpps = TSR_AVX_PS(0xc2) | TSR_X86_IMM8 | (x.shape.bits == 64 ? TSR_X86_66 : 0);
    struct tsr_term lanes = tsr_lower_vex(p, vcmpps, x, y, immediates[predicate]);
    if (!x.shape.lanes)
        return tsr_lower_bitcast(p, lanes, tsr_integer_shape(1, 0));
    return tsr_lower_to_mask(p, tsr_term_as(lanes, tsr_integer_shape(x.shape.bits, x.shape.lanes)));
}

struct tsr_term tsr_lower_select(struct tsr_program *p, struct tsr_term condition, struct tsr_term if_true,
                                 struct tsr_term if_false)
{
    struct tsr_shape shape = if_true.shape;
    if (tsr_shape_is_general(shape)) {
        struct tsr_node node = {TSR_NODE_SELECT, .inputs = {condition.node, if_true.node, if_false.node}};
        return (struct tsr_term){tsr_program_add(p, &node), shape};
    }
    struct tsr_term selector = condition.shape.lanes ? tsr_lower_resize(p, condition, 8 * tsr_lane_size(shape), true)
                                                     : tsr_term_repeat(p, shape, tsr_lower_splat(p, condition, 8).node);
    return tsr_lower_instruction(p, TSR_X86_VPBLENDVB, shape, (struct tsr_term[]){if_false, if_true, selector}, 0);
}

struct tsr_term tsr_lower_extreme(struct tsr_program *p, LLVMIntPredicate predicate, struct tsr_term x,
                                  struct tsr_term y)
{
    const uint32_t *encodings = predicates[predicate - LLVMIntEQ].extreme;
    uint32_t encoding = x.shape.lanes && encodings ? encodings[tsr_size_class(x.shape)] : 0;
    if (encoding)
        return tsr_lower_vex(p, encoding, x, y, 0);
    return tsr_lower_select(p, tsr_lower_compare(p, predicate, x, y), x, y);
}
