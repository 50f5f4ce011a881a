/* Conversions between types. */
#include "jit/quick/lower/lower.h"

#define SCALAR_CONVERSION(opcode, float_bits) \
    (TSR_X86_VEX | TSR_X86_0F | TSR_X86_W | ((float_bits) == 64 ? TSR_X86_F2 : TSR_X86_F3) | (opcode))

static struct tsr_term resize_scalar(struct tsr_program *p, struct tsr_term x, uint32_t bits, bool is_signed)
{
    struct tsr_shape shape = tsr_integer_shape(bits, 0), whole = TSR_WORD_SHAPE;
    uint32_t held = x.shape.bits;
    if (bits == held || (bits > held && !is_signed))
        return tsr_term_as(x, shape);
    x.shape = whole;
    if (bits > held && held == 32) {
        x = tsr_lower_unary(p, TSR_X86_W | 0x63, whole, x, 0); /* movsxd */
    } else if (bits > held && held == 1) {
        x = tsr_lower_binary(p, LLVMSub, tsr_lower_constant(p, whole, 0), x);
    } else if (bits > held) {
        x = tsr_lower_with_constant(p, LLVMShl, x, 64 - held);
        x = tsr_lower_with_constant(p, LLVMAShr, x, 64 - held);
    }
    if (bits == 32)
        return tsr_lower_unary(p, TSR_X86_MOV, shape, x, 0);
    return tsr_term_as(bits == 64 ? x : tsr_lower_with_constant(p, LLVMAnd, x, (UINT64_C(1) << bits) - 1), shape);
}

/* From `x`, a run of `length` bytes for each `step` bytes of the result, starting every `stride` bytes. */
struct byte_runs {
    uint32_t length, step, stride, count;
};

static struct tsr_term pick_runs(struct tsr_program *p, struct tsr_term x, struct tsr_shape shape,
                                 struct byte_runs runs)
{
    if (p->status != VK_SUCCESS || tsr_part_count(shape) > TSR_MAX_PARTS)
        return tsr_lower_refuse(p, shape);
    uint32_t sources[TSR_MAX_PARTS] = {0};
    for (uint32_t i = 0; i < tsr_part_count(x.shape); i++)
        sources[i] = tsr_term_part(p, x, i);
    int16_t indices[TSR_MAX_TERM_SIZE];
    memset(indices, 0xff, sizeof *indices * TSR_VECTOR_SIZE * tsr_part_count(shape));
    for (uint32_t run = 0; run < runs.count; run++) {
        for (uint32_t byte = 0; byte < runs.length; byte++)
            indices[run * runs.step + byte] = (int16_t)(run * runs.stride + byte);
    }
    return tsr_lower_pick_bytes(p, shape, sources, indices);
}

/* For an instruction that fills a part from the low lanes of another. */
static struct tsr_term widen(struct tsr_program *p, uint32_t encoding, struct tsr_term x, struct tsr_shape shape)
{
    uint32_t length = TSR_VECTOR_SIZE * x.shape.bits / shape.bits, count = tsr_part_count(shape);
    if (count > 1)
        x = pick_runs(p, x, shape, (struct byte_runs){length, TSR_VECTOR_SIZE, length, count});
    return tsr_lower_unary(p, encoding, shape, x, 0);
}

/* For an instruction that fills the low half of a part from a whole one. */
static struct tsr_term halve(struct tsr_program *p, uint32_t encoding, struct tsr_term x, struct tsr_shape shape)
{
    const uint32_t half = TSR_VECTOR_SIZE / 2;
    struct tsr_term halves = tsr_lower_unary(p, encoding, x.shape, x, 0);
    return pick_runs(p, halves, shape, (struct byte_runs){half, half, TSR_VECTOR_SIZE, tsr_part_count(x.shape)});
}

static struct tsr_term resize_lanes(struct tsr_program *p, struct tsr_term x, uint32_t bits, bool is_signed)
{
    static const uint8_t vpmovsx[3][4] = {{0, 0x20, 0x21, 0x22}, {0, 0, 0x23, 0x24}, {0, 0, 0, 0x25}};
    struct tsr_shape shape = tsr_integer_shape(bits, x.shape.lanes);
    if (bits == x.shape.bits)
        return x;
    if (bits < x.shape.bits)
        return pick_runs(p, x, shape, (struct byte_runs){bits / 8, bits / 8, x.shape.bits / 8u, shape.lanes});
    uint32_t opcode = vpmovsx[tsr_size_class(x.shape)][tsr_size_class(shape)] + (is_signed ? 0u : 0x10);
    return widen(p, TSR_AVX_38(opcode), x, shape);
}

struct tsr_term tsr_lower_to_mask(struct tsr_program *p, struct tsr_term x)
{
    struct tsr_shape mask = tsr_integer_shape(1, x.shape.lanes);
    return tsr_term_as(resize_lanes(p, x, 8 * tsr_lane_size(mask), true), mask);
}

struct tsr_term tsr_lower_resize(struct tsr_program *p, struct tsr_term x, uint32_t bits, bool is_signed)
{
    if (!x.shape.lanes)
        return resize_scalar(p, x, bits, is_signed);
    if (bits == x.shape.bits)
        return x;
    if (bits == 1)
        return tsr_lower_compare(p, LLVMIntEQ, tsr_lower_with_constant(p, LLVMAnd, x, 1),
                                 tsr_lower_constant(p, x.shape, 1));
    if (x.shape.bits != 1)
        return resize_lanes(p, x, bits, is_signed);
    x = resize_lanes(p, tsr_term_as(x, tsr_integer_shape(8 * tsr_lane_size(x.shape), x.shape.lanes)), bits, true);
    return is_signed ? x : tsr_lower_with_constant(p, LLVMAnd, x, 1);
}

struct tsr_term tsr_lower_float_resize(struct tsr_program *p, struct tsr_term x, uint32_t bits)
{
    const uint32_t vcvtph2ps = TSR_AVX_38(0x13), vcvtps2pd = TSR_AVX_PS(0x5a), vcvtpd2ps = TSR_AVX_0F(0x5a);
    struct tsr_shape shape = tsr_float_shape(bits, x.shape.lanes);
    if (bits == x.shape.bits)
        return x;
    if (bits == 32)
        return x.shape.bits == 16 ? widen(p, vcvtph2ps, x, shape) : halve(p, vcvtpd2ps, x, shape);
    if (bits == 64)
        return widen(p, vcvtps2pd, tsr_lower_float_resize(p, x, 32), shape);
    /* Going from a double through a float would round twice. */
    return x.shape.bits == 32 ? halve(p, TSR_X86_VCVTPS2PH, x, shape) : tsr_lower_refuse(p, shape);
}

static struct tsr_term mask_to_bits(struct tsr_program *p, struct tsr_term mask)
{
    const uint32_t vmovmskps = TSR_AVX_PS(0x50) | TSR_X86_NO_MEMORY, vpmovmskb = TSR_AVX_0F(0xd7) | TSR_X86_NO_MEMORY;
    uint32_t lanes = mask.shape.lanes;
    if (lanes > 32)
        return tsr_lower_refuse(p, TSR_WORD_SHAPE);
    struct tsr_term bits =
        lanes <= 8 ? tsr_lower_unary(p, vmovmskps, tsr_integer_shape(8, 0), mask, 0)
                   : tsr_lower_unary(p, vpmovmskb, tsr_integer_shape(32, 0), tsr_lower_resize(p, mask, 8, true), 0);
    return resize_scalar(p, bits, lanes, false);
}

static struct tsr_term bits_to_mask(struct tsr_program *p, struct tsr_term bits, uint32_t lanes)
{
    uint32_t lane_bits[32];
    if (lanes > TSR_COUNT_OF(lane_bits))
        return tsr_lower_refuse(p, tsr_integer_shape(1, lanes));
    for (uint32_t i = 0; i < TSR_COUNT_OF(lane_bits); i++)
        lane_bits[i] = 1u << i;
    struct tsr_term all = tsr_lower_splat(p, resize_scalar(p, bits, 32, false), lanes);
    struct tsr_term own = tsr_lower_data(p, all.shape, (const uint8_t *)lane_bits);
    return tsr_lower_compare(p, LLVMIntEQ, tsr_lower_binary(p, LLVMAnd, all, own), own);
}

struct tsr_term tsr_lower_bitcast(struct tsr_program *p, struct tsr_term x, struct tsr_shape shape)
{
    if (tsr_shape_is_mask(x.shape))
        x = mask_to_bits(p, x);
    if (tsr_shape_is_mask(shape))
        return bits_to_mask(p, tsr_lower_bitcast(p, x, tsr_integer_shape(TSR_MIN(shape.lanes, 64), 0)), shape.lanes);
    if (tsr_shape_is_general(x.shape) == tsr_shape_is_general(shape))
        return tsr_term_as(x, shape);
    if (tsr_shape_is_general(x.shape))
        return tsr_lower_unary(p, TSR_X86_VMOVD | TSR_X86_W, shape, x, 0);
    bool is_wide = shape.bits > 32;
    x = tsr_lower_unary(p, TSR_X86_VMOVD_STORE | TSR_X86_RESULT_IN_RM | (is_wide ? TSR_X86_W : 0),
                        tsr_integer_shape(is_wide ? 64 : 32, 0), x, 0);
    return resize_scalar(p, x, shape.bits, false);
}

static struct tsr_term power_of_two(struct tsr_program *p, struct tsr_shape shape, uint64_t exponent)
{
    return tsr_lower_constant(p, shape, shape.bits == 64 ? (1023 + exponent) << 52 : (127 + exponent) << 23);
}

static struct tsr_term scalar_to_float(struct tsr_program *p, uint32_t is_signed, struct tsr_shape shape,
                                       struct tsr_term x, TSR_UNUSED struct tsr_term unused)
{
    bool needs_halving = !is_signed && x.shape.bits == 64;
    x = resize_scalar(p, x, 64, is_signed);
    struct tsr_term zero = tsr_lower_constant(p, shape, 0);
    struct tsr_term direct = tsr_lower_vex(p, SCALAR_CONVERSION(0x2a, shape.bits), zero, x, 0);
    if (!needs_halving)
        return direct;
    /* Half of the number rounds the same way if it keeps the lowest bit. */
    struct tsr_term half = tsr_lower_binary(p, LLVMOr, tsr_lower_with_constant(p, LLVMLShr, x, 1),
                                            tsr_lower_with_constant(p, LLVMAnd, x, 1));
    half = tsr_lower_vex(p, SCALAR_CONVERSION(0x2a, shape.bits), zero, half, 0);
    struct tsr_term is_large = tsr_lower_compare(p, LLVMIntSLT, x, tsr_lower_constant(p, x.shape, 0));
    return tsr_lower_select(p, is_large, tsr_lower_binary(p, LLVMFAdd, half, half), direct);
}

static struct tsr_term to_float(struct tsr_program *p, struct tsr_term x, struct tsr_shape shape, bool is_signed)
{
    /* An integer that a float would round is infinite as a half either way. */
    if (shape.bits == 16)
        return tsr_lower_float_resize(p, to_float(p, x, tsr_float_shape(32, shape.lanes), is_signed), 16);
    if (!shape.lanes || x.shape.bits == 64)
        return tsr_lower_each_lane(p, scalar_to_float, is_signed, shape, x, TSR_NO_TERM);
    if (!is_signed && x.shape.bits == 32) {
        struct tsr_term high = to_float(p, tsr_lower_with_constant(p, LLVMLShr, x, 16), shape, true);
        struct tsr_term low = to_float(p, tsr_lower_with_constant(p, LLVMAnd, x, 0xffff), shape, true);
        return tsr_lower_fma(p, high, power_of_two(p, shape, 16), low);
    }
    const uint32_t vcvtdq2ps = TSR_AVX_PS(0x5b), vcvtdq2pd = TSR_AVX_PS(0xe6) | TSR_X86_F3;
    x = tsr_lower_resize(p, x, 32, is_signed);
    return shape.bits == 32 ? tsr_lower_unary(p, vcvtdq2ps, shape, x, 0) : widen(p, vcvtdq2pd, x, shape);
}

/* Converts a scalar to 64 bits, or floats to 32-bit lanes. */
static struct tsr_term truncate_float(struct tsr_program *p, uint32_t is_signed, struct tsr_shape shape,
                                      struct tsr_term x, TSR_UNUSED struct tsr_term unused)
{
    uint32_t encoding = shape.lanes ? TSR_X86_VCVTTPS2DQ : SCALAR_CONVERSION(0x2c, x.shape.bits);
    struct tsr_shape native = tsr_integer_shape(shape.lanes ? 32 : 64, shape.lanes);
    struct tsr_term result = tsr_lower_unary(p, encoding, native, x, 0);
    if (is_signed || shape.bits < native.bits)
        return tsr_lower_resize(p, result, shape.bits, false);
    /* Beyond the signed range the instruction gives just the top bit, and the rest comes from a second try. */
    struct tsr_term excess = tsr_lower_binary(p, LLVMFSub, x, power_of_two(p, x.shape, native.bits - 1u));
    struct tsr_term is_large = tsr_lower_with_constant(p, LLVMAShr, result, native.bits - 1u);
    struct tsr_term rest = tsr_lower_binary(p, LLVMAnd, tsr_lower_unary(p, encoding, native, excess, 0), is_large);
    return tsr_lower_binary(p, LLVMOr, result, rest);
}

static struct tsr_term to_integer(struct tsr_program *p, struct tsr_term x, struct tsr_shape shape, bool is_signed)
{
    if (x.shape.bits == 16)
        x = tsr_lower_float_resize(p, x, 32);
    if (x.shape.bits == 32 && shape.bits <= 32)
        return truncate_float(p, is_signed, shape, x, TSR_NO_TERM);
    return tsr_lower_each_lane(p, truncate_float, is_signed, shape, x, TSR_NO_TERM);
}

struct tsr_term tsr_lower_cast(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, struct tsr_shape shape)
{
    switch (opcode) {
    case LLVMBitCast:
        return tsr_lower_bitcast(p, x, shape);
    case LLVMFPExt:
    case LLVMFPTrunc:
        return tsr_lower_float_resize(p, x, shape.bits);
    case LLVMSIToFP:
    case LLVMUIToFP:
        return to_float(p, x, shape, opcode == LLVMSIToFP);
    case LLVMFPToSI:
    case LLVMFPToUI:
        return to_integer(p, x, shape, opcode == LLVMFPToSI);
    default:
        return tsr_lower_resize(p, x, shape.bits, opcode == LLVMSExt);
    }
}
