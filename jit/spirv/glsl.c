/* The GLSL.std.450 instruction set. */
#include "jit/spirv/formula.h"

#include <math.h>
#include <spirv/unified1/GLSL.std.450.h>

#define FIRST_OPERAND 5

/* One component at a time */

static tsr_ref sign(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    if (!tsr_ir_is_float(x[0]->type))
        return with_bits(s, IR_MAX, with_bits(s, IR_MIN, x[0], 1), UINT64_MAX);
    tsr_ref unless_negative =
        choose(s, op2(s, IR_LT, real_like(s, x[0], 0), x[0]), real_like(s, x[0], 1), real_like(s, x[0], 0));
    return choose(s, with_real(s, IR_LT, x[0], 0), real_like(s, x[0], -1), unless_negative);
}

static tsr_ref fraction(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return op2(s, IR_SUB, x[0], op1(s, IR_FLOOR, x[0]));
}

static tsr_ref scale_angle(struct tsr_spirv *s, const tsr_ref *x, uint32_t to_degrees)
{
    return with_real(s, IR_MUL, x[0], to_degrees ? 180 / M_PI : M_PI / 180);
}

static tsr_ref reciprocal(struct tsr_spirv *s, tsr_ref x)
{
    return op2(s, IR_DIV, real_like(s, x, 1), x);
}

static tsr_ref inverse_root(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return reciprocal(s, op1(s, IR_SQRT, x[0]));
}

static tsr_ref clamp(struct tsr_spirv *s, const tsr_ref *x, uint32_t minimum)
{
    tsr_ref raised = tsr_spirv_extreme(s, x, minimum == IR_UMIN ? IR_UMAX : IR_MAX);
    return tsr_spirv_extreme(s, (tsr_ref[]){raised, x[2]}, minimum);
}

static tsr_ref clamp_to(struct tsr_spirv *s, tsr_ref x, double low, double high)
{
    return clamp(s, (tsr_ref[]){x, real_like(s, x, low), real_like(s, x, high)}, IR_MIN);
}

static tsr_ref clamp_number(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return tsr_spirv_number_extreme(s, (tsr_ref[]){tsr_spirv_number_extreme(s, x, IR_MAX), x[2]}, IR_MIN);
}

static tsr_ref mix(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return op2(s, IR_ADD, op2(s, IR_MUL, x[0], op2(s, IR_SUB, real_like(s, x[2], 1), x[2])),
               op2(s, IR_MUL, x[1], x[2]));
}

static tsr_ref step(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    return choose(s, op2(s, IR_LT, x[1], x[0]), real_like(s, x[0], 0), real_like(s, x[0], 1));
}

static tsr_ref smooth_step(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    tsr_ref t = clamp_to(s, op2(s, IR_DIV, op2(s, IR_SUB, x[2], x[0]), op2(s, IR_SUB, x[1], x[0])), 0, 1);
    return op2(s, IR_MUL, op2(s, IR_MUL, t, t), op2(s, IR_SUB, real_like(s, t, 3), with_real(s, IR_MUL, t, 2)));
}

/* jit/math.h does not tell arguments outside a logarithm's domain from zero. */
static tsr_ref logarithmic(struct tsr_spirv *s, const tsr_ref *x, uint32_t op)
{
    tsr_ref result = op1(s, op, x[0]);
    if (!s->keeps_special_floats)
        return result;
    tsr_ref is_outside = op == IR_ATANH ? op2(s, IR_LT, real_like(s, x[0], 1), op1(s, IR_ABS, x[0]))
                                        : with_real(s, IR_LT, x[0], op == IR_ACOSH ? 1 : 0);
    return choose(s, is_outside, real_like(s, x[0], NAN), result);
}

static tsr_ref arc_tangent(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    tsr_ref sides[] = {x[0], x[1]};
    if (s->keeps_special_floats) {
        tsr_ref are_infinite = op2(s, IR_AND, with_real(s, IR_EQ, op1(s, IR_ABS, x[0]), INFINITY),
                                   with_real(s, IR_EQ, op1(s, IR_ABS, x[1]), INFINITY));
        for (uint32_t i = 0; i < 2; i++)
            sides[i] = choose(s, are_infinite, sign(s, &x[i], 0), x[i]);
    }
    return op2(s, IR_ATAN2, sides[0], sides[1]);
}

static tsr_ref load_exponent(struct tsr_spirv *s, const tsr_ref *x, TSR_UNUSED uint32_t detail)
{
    spirv_require_type(s, tsr_ir_is_float(x[0]->type) && tsr_ir_is_integer(x[1]->type));
    tsr_ref exponent = x[1];
    if (exponent->type == IR_I64)
        exponent = with_bits(s, IR_MAX, with_bits(s, IR_MIN, exponent, INT32_MAX), (uint64_t)INT32_MIN);
    return tsr_ir_node(&s->ir, IR_LDEXP, x[0]->type, 0, (tsr_ref[]){x[0], convert(s, IR_I32, exponent)}, 2);
}

static const struct spirv_componentwise operations[GLSLstd450Count] = {
    [GLSLstd450Round] = SPIRV_PLAIN(1, ROUND),
    [GLSLstd450RoundEven] = SPIRV_PLAIN(1, ROUND),
    [GLSLstd450Trunc] = SPIRV_PLAIN(1, TRUNC),
    [GLSLstd450FAbs] = SPIRV_PLAIN(1, ABS),
    [GLSLstd450SAbs] = SPIRV_PLAIN(1, ABS),
    [GLSLstd450FSign] = {sign, 1, 0},
    [GLSLstd450SSign] = {sign, 1, 0},
    [GLSLstd450Floor] = SPIRV_PLAIN(1, FLOOR),
    [GLSLstd450Ceil] = SPIRV_PLAIN(1, CEIL),
    [GLSLstd450Fract] = {fraction, 1, 0},
    [GLSLstd450Radians] = {scale_angle, 1, false},
    [GLSLstd450Degrees] = {scale_angle, 1, true},
    [GLSLstd450Sin] = SPIRV_PLAIN(1, SIN),
    [GLSLstd450Cos] = SPIRV_PLAIN(1, COS),
    [GLSLstd450Tan] = SPIRV_PLAIN(1, TAN),
    [GLSLstd450Asin] = SPIRV_PLAIN(1, ASIN),
    [GLSLstd450Acos] = SPIRV_PLAIN(1, ACOS),
    [GLSLstd450Atan] = SPIRV_PLAIN(1, ATAN),
    [GLSLstd450Sinh] = SPIRV_PLAIN(1, SINH),
    [GLSLstd450Cosh] = SPIRV_PLAIN(1, COSH),
    [GLSLstd450Tanh] = SPIRV_PLAIN(1, TANH),
    [GLSLstd450Asinh] = SPIRV_PLAIN(1, ASINH),
    [GLSLstd450Acosh] = {logarithmic, 1, IR_ACOSH},
    [GLSLstd450Atanh] = {logarithmic, 1, IR_ATANH},
    [GLSLstd450Atan2] = {arc_tangent, 2, 0},
    [GLSLstd450Pow] = SPIRV_PLAIN(2, POW),
    [GLSLstd450Exp] = SPIRV_PLAIN(1, EXP),
    [GLSLstd450Log] = {logarithmic, 1, IR_LOG},
    [GLSLstd450Exp2] = SPIRV_PLAIN(1, EXP2),
    [GLSLstd450Log2] = {logarithmic, 1, IR_LOG2},
    [GLSLstd450Sqrt] = SPIRV_PLAIN(1, SQRT),
    [GLSLstd450InverseSqrt] = {inverse_root, 1, 0},
    [GLSLstd450FMin] = {tsr_spirv_extreme, 2, IR_MIN},
    [GLSLstd450UMin] = SPIRV_PLAIN(2, UMIN),
    [GLSLstd450SMin] = SPIRV_PLAIN(2, MIN),
    [GLSLstd450FMax] = {tsr_spirv_extreme, 2, IR_MAX},
    [GLSLstd450UMax] = SPIRV_PLAIN(2, UMAX),
    [GLSLstd450SMax] = SPIRV_PLAIN(2, MAX),
    [GLSLstd450FClamp] = {clamp, 3, IR_MIN},
    [GLSLstd450UClamp] = {clamp, 3, IR_UMIN},
    [GLSLstd450SClamp] = {clamp, 3, IR_MIN},
    [GLSLstd450FMix] = {mix, 3, 0},
    [GLSLstd450Step] = {step, 2, 0},
    [GLSLstd450SmoothStep] = {smooth_step, 3, 0},
    [GLSLstd450Fma] = SPIRV_PLAIN(3, FMA),
    [GLSLstd450Ldexp] = {load_exponent, 2, 0},
    [GLSLstd450FindILsb] = {tsr_spirv_lowest_bit, 1, 0},
    [GLSLstd450FindSMsb] = {tsr_spirv_highest_bit, 1, true},
    [GLSLstd450FindUMsb] = {tsr_spirv_highest_bit, 1, false},
    [GLSLstd450NMin] = {tsr_spirv_number_extreme, 2, IR_MIN},
    [GLSLstd450NMax] = {tsr_spirv_number_extreme, 2, IR_MAX},
    [GLSLstd450NClamp] = {clamp_number, 3, 0},
};

/* Geometry and matrices. Each of these turns `x`, the first operand, into the result. */

static struct spirv_numbers operand_like(struct tsr_spirv *s, uint32_t operand, const struct spirv_numbers *x)
{
    struct spirv_numbers y = tsr_spirv_numbers(s, FIRST_OPERAND + operand);
    spirv_require_type(s, y.count == x->count);
    return y;
}

static void scale(struct tsr_spirv *s, struct spirv_numbers *x, tsr_ref factor)
{
    for (uint32_t i = 0; i < x->count; i++)
        x->at[i] = op2(s, IR_MUL, x->at[i], factor);
}

static void subtract(struct tsr_spirv *s, struct spirv_numbers *x, const struct spirv_numbers *y)
{
    for (uint32_t i = 0; i < x->count; i++)
        x->at[i] = op2(s, IR_SUB, x->at[i], y->at[i]);
}

static tsr_ref length_of(struct tsr_spirv *s, const struct spirv_numbers *x)
{
    return x->count == 1 ? op1(s, IR_ABS, x->at[0]) : op1(s, IR_SQRT, tsr_spirv_dot(s, x, x));
}

static void length(struct tsr_spirv *s, struct spirv_numbers *x)
{
    x->at[0] = length_of(s, x);
    x->count = 1;
}

static void distance(struct tsr_spirv *s, struct spirv_numbers *x)
{
    struct spirv_numbers y = operand_like(s, 1, x);
    subtract(s, x, &y);
    length(s, x);
}

static void normalize(struct tsr_spirv *s, struct spirv_numbers *x)
{
    scale(s, x, reciprocal(s, length_of(s, x)));
}

static void cross(struct tsr_spirv *s, struct spirv_numbers *x)
{
    struct spirv_numbers a = *x, b = operand_like(s, 1, x);
    spirv_require_type(s, a.count == 3);
    /* Fused, the cross product of a vector with itself would not be zero. */
    s->ir.arithmetic_flags = IR_EXACT;
    for (uint32_t i = 0; i < 3; i++) {
        uint32_t j = (i + 1) % 3, k = (i + 2) % 3;
        x->at[i] = op2(s, IR_SUB, op2(s, IR_MUL, a.at[j], b.at[k]), op2(s, IR_MUL, b.at[j], a.at[k]));
    }
}

static void face_forward(struct tsr_spirv *s, struct spirv_numbers *x)
{
    struct spirv_numbers incident = operand_like(s, 1, x), reference = operand_like(s, 2, x);
    tsr_ref faces = with_real(s, IR_LT, tsr_spirv_dot(s, &reference, &incident), 0);
    for (uint32_t i = 0; i < x->count; i++)
        x->at[i] = choose(s, faces, x->at[i], op1(s, IR_NEG, x->at[i]));
}

static void reflect(struct tsr_spirv *s, struct spirv_numbers *x)
{
    struct spirv_numbers normal = operand_like(s, 1, x);
    scale(s, &normal, with_real(s, IR_MUL, tsr_spirv_dot(s, &normal, x), 2));
    subtract(s, x, &normal);
}

static void refract(struct tsr_spirv *s, struct spirv_numbers *x)
{
    struct spirv_numbers normal = operand_like(s, 1, x);
    tsr_ref eta = convert(s, x->at[0]->type, tsr_spirv_scalar(s, FIRST_OPERAND + 2));
    tsr_ref cosine = tsr_spirv_dot(s, &normal, x), one = real_like(s, eta, 1);
    tsr_ref sine_squared = op2(s, IR_SUB, one, op2(s, IR_MUL, cosine, cosine));
    tsr_ref k = op2(s, IR_SUB, one, op2(s, IR_MUL, op2(s, IR_MUL, eta, eta), sine_squared));
    scale(s, &normal, op2(s, IR_ADD, op2(s, IR_MUL, eta, cosine), op1(s, IR_SQRT, k)));
    scale(s, x, eta);
    subtract(s, x, &normal);
    for (uint32_t i = 0; i < x->count; i++)
        x->at[i] = choose(s, with_real(s, IR_LT, k, 0), real_like(s, k, 0), x->at[i]);
}

/* Of the rows and columns in the two sets of bits. */
static tsr_ref minor_of(struct tsr_spirv *s, const struct spirv_numbers *x, uint32_t rows, uint32_t columns)
{
    const tsr_ref *column = &x->at[(uint32_t)__builtin_ctz(columns) * x->rows];
    uint32_t others = columns & (columns - 1), terms = 0;
    tsr_ref sum = NULL;
    tsr_foreach_bit (row, rows) {
        tsr_ref term = others ? op2(s, IR_MUL, column[row], minor_of(s, x, rows & ~(1u << row), others)) : column[row];
        sum = terms ? op2(s, terms % 2 ? IR_SUB : IR_ADD, sum, term) : term;
        terms++;
    }
    return sum;
}

static void determinant(struct tsr_spirv *s, struct spirv_numbers *x)
{
    spirv_require_type(s, x->rows > 1 && x->count == x->rows * x->rows);
    x->at[0] = minor_of(s, x, (1u << x->rows) - 1, (1u << x->rows) - 1);
    x->count = 1;
}

static void invert_matrix(struct tsr_spirv *s, struct spirv_numbers *x)
{
    struct spirv_numbers matrix = *x, divisor = *x;
    determinant(s, &divisor);
    uint32_t all = (1u << x->rows) - 1;
    for (uint32_t i = 0; i < x->count; i++) {
        uint32_t row = i % x->rows, column = i / x->rows;
        tsr_ref minor = minor_of(s, &matrix, all & ~(1u << column), all & ~(1u << row));
        x->at[i] = (row + column) % 2 ? op1(s, IR_NEG, minor) : minor;
    }
    scale(s, x, reciprocal(s, divisor.at[0]));
}

static void (*const transformations[GLSLstd450Count])(struct tsr_spirv *, struct spirv_numbers *) = {
    [GLSLstd450Length] = length,   [GLSLstd450Distance] = distance,        [GLSLstd450Normalize] = normalize,
    [GLSLstd450Cross] = cross,     [GLSLstd450FaceForward] = face_forward, [GLSLstd450Reflect] = reflect,
    [GLSLstd450Refract] = refract, [GLSLstd450Determinant] = determinant,  [GLSLstd450MatrixInverse] = invert_matrix,
};

/* Two results */

static tsr_ref signed_fraction(struct tsr_spirv *s, tsr_ref x, tsr_ref whole)
{
    tsr_ref rest = choose(s, op2(s, IR_EQ, x, whole), real_like(s, x, 0), op2(s, IR_SUB, x, whole));
    tsr_ref sign_bit = with_bits(s, IR_AND, as_integer(s, x), UINT64_C(1) << (tsr_ir_bits(x->type) - 1));
    return bitcast(s, x->type, op2(s, IR_OR, as_integer(s, rest), sign_bit));
}

static void split(struct tsr_spirv *s, struct spirv_numbers *x, uint32_t instruction)
{
    uint32_t count = x->count;
    spirv_require_type(s, 2 * count <= SPIRV_MAX_NUMBERS && tsr_ir_is_float(x->at[0]->type));
    tsr_ref *second = x->at + count;
    bool is_modf = instruction == GLSLstd450Modf || instruction == GLSLstd450ModfStruct;
    for (uint32_t i = 0; i < count; i++) {
        second[i] = is_modf ? op1(s, IR_TRUNC, x->at[i]) : tsr_ir_node(&s->ir, IR_EXPONENT, IR_I32, 0, &x->at[i], 1);
        x->at[i] = is_modf ? signed_fraction(s, x->at[i], second[i])
                           : tsr_ir_node(&s->ir, IR_MANTISSA, x->at[i]->type, 0, &x->at[i], 1);
    }
    if (instruction == GLSLstd450ModfStruct || instruction == GLSLstd450FrexpStruct) {
        x->count *= 2;
        return;
    }
    const struct spirv_value *pointer = tsr_spirv_pointer_operand(s, FIRST_OPERAND + 1);
    for (uint32_t i = 0; i < count; i++)
        second[i] = convert(s, pointer->type->element->scalar, second[i]);
    tsr_spirv_store(s, pointer, second, count);
}

/* Packing */

static const struct packing {
    uint8_t pack, unpack;
    enum tsr_ir_type field;
    int8_t lowest; /* of a normalised field */
    uint16_t steps;
} packings[] = {
    {GLSLstd450PackSnorm4x8, GLSLstd450UnpackSnorm4x8, IR_I8, -1, INT8_MAX},
    {GLSLstd450PackUnorm4x8, GLSLstd450UnpackUnorm4x8, IR_I8, 0, UINT8_MAX},
    {GLSLstd450PackSnorm2x16, GLSLstd450UnpackSnorm2x16, IR_I16, -1, INT16_MAX},
    {GLSLstd450PackUnorm2x16, GLSLstd450UnpackUnorm2x16, IR_I16, 0, UINT16_MAX},
    {GLSLstd450PackHalf2x16, GLSLstd450UnpackHalf2x16, IR_F16, 0, 0},
};

static void pack(struct tsr_spirv *s, struct spirv_numbers *x, const struct packing *packing)
{
    for (uint32_t i = 0; i < x->count; i++) {
        tsr_ref value = x->at[i];
        if (packing->steps)
            value = op1(s, IR_ROUND, with_real(s, IR_MUL, clamp_to(s, value, packing->lowest, 1), packing->steps));
        x->at[i] = convert(s, packing->field, value);
    }
    tsr_spirv_define_from_bits(s, x->at, x->count);
}

static void unpack(struct tsr_spirv *s, struct spirv_numbers *x, const struct packing *packing)
{
    tsr_ref packed = x->at[0];
    uint32_t bits = tsr_ir_bits(packing->field);
    x->count = 32 / bits;
    for (uint32_t i = 0; i < x->count; i++) {
        tsr_ref field = convert(s, integer_type(bits), with_bits(s, IR_USHR, packed, i * bits));
        tsr_ref value =
            tsr_ir_cast(&s->ir, packing->lowest ? IR_CONVERT : IR_UCONVERT, IR_F32, bitcast(s, packing->field, field));
        if (packing->steps)
            value = with_real(s, IR_DIV, value, packing->steps);
        x->at[i] = packing->lowest ? with_real(s, IR_MAX, value, packing->lowest) : value;
    }
    tsr_spirv_define_numbers(s, x);
}

static void translate_packing(struct tsr_spirv *s, struct spirv_numbers *x, uint32_t instruction)
{
    for (const struct packing *packing = packings; packing < packings + TSR_COUNT_OF(packings); packing++)
        if (instruction == packing->pack || instruction == packing->unpack) {
            (instruction == packing->pack ? pack : unpack)(s, x, packing);
            return;
        }
    if (instruction != GLSLstd450PackDouble2x32 && instruction != GLSLstd450UnpackDouble2x32)
        SPIRV_REFUSE(s, "GLSL.std.450 instruction %u is not supported", instruction);
    tsr_spirv_define_from_bits(s, x->at, x->count);
}

void tsr_spirv_glsl(struct tsr_spirv *s)
{
    uint32_t instruction = tsr_spirv_word(s, FIRST_OPERAND - 1);
    if (instruction >= GLSLstd450Count)
        SPIRV_REFUSE(s, "GLSL.std.450 has no instruction %u", instruction);
    if (operations[instruction].formula) {
        tsr_spirv_apply(s, &operations[instruction], FIRST_OPERAND);
        return;
    }
    if (instruction >= GLSLstd450InterpolateAtCentroid && instruction <= GLSLstd450InterpolateAtOffset) {
        tsr_spirv_interpolate(s, instruction);
        return;
    }
    tsr_spirv_set_precision(s);
    struct spirv_numbers x = tsr_spirv_numbers(s, FIRST_OPERAND);
    if (transformations[instruction]) {
        transformations[instruction](s, &x);
    } else if (instruction == GLSLstd450Modf || instruction == GLSLstd450ModfStruct || instruction == GLSLstd450Frexp ||
               instruction == GLSLstd450FrexpStruct) {
        split(s, &x, instruction);
    } else {
        translate_packing(s, &x, instruction);
        return;
    }
    tsr_spirv_define_numbers(s, &x);
}
