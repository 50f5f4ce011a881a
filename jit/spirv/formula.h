/* Arithmetic on vectors and matrices, and on one component at a time. */
#pragma once

#include "jit/spirv/shorthand.h"

#define SPIRV_MAX_NUMBERS 16

/* A scalar, a vector or a matrix, column by column. Halves are widened. */
struct spirv_numbers {
    tsr_ref at[SPIRV_MAX_NUMBERS];
    uint32_t count, rows;
};

/* The operand at word `index` */
struct spirv_numbers tsr_spirv_numbers(struct tsr_spirv *s, uint32_t index);
/* Converts each number to the type of its leaf in the result. */
void tsr_spirv_define_numbers(struct tsr_spirv *s, const struct spirv_numbers *numbers);
tsr_ref tsr_spirv_dot(struct tsr_spirv *s, const struct spirv_numbers *x, const struct spirv_numbers *y);

/* Gives one component of the result from those of the operands. */
typedef tsr_ref spirv_formula(struct tsr_spirv *s, const tsr_ref *x, uint32_t detail);

/* An instruction that applies one formula to each component. The formula gets `detail`. */
struct spirv_componentwise {
    spirv_formula *formula;
    uint8_t operand_count;
    uint16_t detail;
};

/* The operands start at word `first`. A scalar serves every component. */
void tsr_spirv_apply(struct tsr_spirv *s, const struct spirv_componentwise *operation, uint32_t first);
/* Forbids fusing in what follows if the instruction in hand is decorated so. */
void tsr_spirv_set_precision(struct tsr_spirv *s);

/* `detail` is an enum tsr_ir_op. */
spirv_formula tsr_spirv_plain;
#define SPIRV_PLAIN(operand_count, op)          \
    {                                           \
        tsr_spirv_plain, operand_count, IR_##op \
    }
/* `detail` is a minimum or a maximum. In the second a NaN never wins. */
spirv_formula tsr_spirv_extreme, tsr_spirv_number_extreme;
/* Both give -1 if there is none. With `detail` the first looks for a bit that differs from the sign. */
spirv_formula tsr_spirv_highest_bit, tsr_spirv_lowest_bit;
