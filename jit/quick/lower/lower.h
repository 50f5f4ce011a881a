/* LLVM's operations as nodes. What x86 lacks is built from simpler operations, at worst one lane at a time.
 *
 * An integer or pointer lives in a general register, zero-extended. A float or vector lives in as many 256-bit parts
 * as it needs, laid out as in memory, with anything in the bytes beyond it. A mask has lanes of all ones or zeros, as
 * wide as lets it fill one part, up to 32 bits.
 *
 * An operation that cannot be lowered calls tsr_program_refuse and gives a term that is safe to use. */
#pragma once

#include "base/util.h"
#include "jit/quick/program.h"

#include <llvm-c/Core.h>

#define TSR_MAX_PARTS 16
#define TSR_MAX_TERM_SIZE (TSR_MAX_PARTS * TSR_VECTOR_SIZE)

/* An LLVM type, as far as the code differs for it. */
struct tsr_shape {
    uint8_t bits; /* of an element */
    bool is_float;
    uint16_t lanes; /* 0 for a scalar */
};

/* An LLVM value, as nodes. With several parts, `node` is the first of a run of nodes whose first inputs are the parts.
 */
struct tsr_term {
    uint32_t node;
    struct tsr_shape shape;
};

/* That of a pointer, or of a whole general register. */
#define TSR_WORD_SHAPE ((struct tsr_shape){64, false, 0})
#define TSR_NO_TERM ((struct tsr_term){0, TSR_WORD_SHAPE})

static inline struct tsr_shape tsr_integer_shape(uint32_t bits, uint32_t lanes)
{
    return (struct tsr_shape){(uint8_t)bits, false, (uint16_t)lanes};
}

static inline struct tsr_shape tsr_float_shape(uint32_t bits, uint32_t lanes)
{
    return (struct tsr_shape){(uint8_t)bits, true, (uint16_t)lanes};
}

static inline struct tsr_shape tsr_shape_element(struct tsr_shape shape)
{
    return (struct tsr_shape){shape.bits, shape.is_float, 0};
}

/* Whether it lives in a general register. */
static inline bool tsr_shape_is_general(struct tsr_shape shape)
{
    return !shape.lanes && !shape.is_float;
}

static inline bool tsr_shape_is_mask(struct tsr_shape shape)
{
    return shape.lanes && shape.bits == 1;
}

/* In bytes, as held in registers. */
static inline uint32_t tsr_lane_size(struct tsr_shape shape)
{
    if (tsr_shape_is_mask(shape))
        return shape.lanes <= 8 ? 4 : shape.lanes <= 16 ? 2 : 1;
    return (shape.bits + 7u) / 8;
}

static inline uint32_t tsr_shape_size(struct tsr_shape shape)
{
    return tsr_lane_size(shape) * TSR_MAX(shape.lanes, 1u);
}

static inline uint32_t tsr_part_count(struct tsr_shape shape)
{
    return (tsr_shape_size(shape) + TSR_VECTOR_SIZE - 1) / TSR_VECTOR_SIZE;
}

/* 0 to 3 for lanes of 1 to 8 bytes: the index into tables of encodings. */
static inline uint32_t tsr_size_class(struct tsr_shape shape)
{
    return (uint32_t)__builtin_ctz(tsr_lane_size(shape));
}

static inline uint64_t tsr_sign_bit(struct tsr_shape shape)
{
    return UINT64_C(1) << (shape.bits - 1);
}

static inline struct tsr_term tsr_term_as(struct tsr_term term, struct tsr_shape shape)
{
    return (struct tsr_term){term.node, shape};
}

/* terms.c */
struct tsr_term tsr_lower_refuse(struct tsr_program *p, struct tsr_shape shape);
uint32_t tsr_term_part(const struct tsr_program *p, struct tsr_term term, uint32_t part);
struct tsr_term tsr_term_join(struct tsr_program *p, struct tsr_shape shape, const uint32_t *parts);
/* `node` in every part. */
struct tsr_term tsr_term_repeat(struct tsr_program *p, struct tsr_shape shape, uint32_t node);
/* Whether the term is a constant with the same bits in every lane. */
bool tsr_term_is_uniform_constant(const struct tsr_program *p, struct tsr_term term, uint64_t *bits);
/* The same bits in every lane. */
struct tsr_term tsr_lower_constant(struct tsr_program *p, struct tsr_shape shape, uint64_t bits);
/* `bytes` fills whole parts. */
struct tsr_term tsr_lower_data(struct tsr_program *p, struct tsr_shape shape, const uint8_t *bytes);
/* One instruction for each part, with the inputs of TSR_NODE_INSTRUCTION. */
struct tsr_term tsr_lower_instruction(struct tsr_program *p, uint32_t encoding, struct tsr_shape shape,
                                      const struct tsr_term inputs[TSR_NODE_INPUTS], int32_t immediate);
struct tsr_term tsr_lower_unary(struct tsr_program *p, uint32_t encoding, struct tsr_shape shape, struct tsr_term x,
                                int32_t immediate);
/* A VEX instruction that keeps the shape of `x`. */
struct tsr_term tsr_lower_vex(struct tsr_program *p, uint32_t encoding, struct tsr_term x, struct tsr_term y,
                              int32_t immediate);

/* lanes.c */
struct tsr_term tsr_lower_splat(struct tsr_program *p, struct tsr_term scalar, uint32_t lanes);
struct tsr_term tsr_lower_extract(struct tsr_program *p, struct tsr_term vector, uint32_t lane);
struct tsr_term tsr_lower_insert(struct tsr_program *p, struct tsr_term vector, struct tsr_term scalar, uint32_t lane);
struct tsr_term tsr_lower_extract_at(struct tsr_program *p, struct tsr_term vector, struct tsr_term lane);
struct tsr_term tsr_lower_insert_at(struct tsr_program *p, struct tsr_term vector, struct tsr_term scalar,
                                    struct tsr_term lane);
/* A negative index leaves the lane undefined. */
struct tsr_term tsr_lower_shuffle(struct tsr_program *p, struct tsr_term x, struct tsr_term y, const int32_t *indices,
                                  uint32_t lanes);
/* Moves bytes between the parts in `sources`. `indices` has one entry, or -1, for each byte of the result's parts. */
struct tsr_term tsr_lower_pick_bytes(struct tsr_program *p, struct tsr_shape shape, const uint32_t *sources,
                                     const int16_t *indices);
/* For an operation that has only a scalar form. `y` is optional. */
typedef struct tsr_term tsr_lane_operation(struct tsr_program *p, uint32_t operation, struct tsr_shape shape,
                                           struct tsr_term x, struct tsr_term y);
struct tsr_term tsr_lower_each_lane(struct tsr_program *p, tsr_lane_operation *lower, uint32_t operation,
                                    struct tsr_shape shape, struct tsr_term x, struct tsr_term y);

/* arithmetic.c. The bit operations take floats too. */
struct tsr_term tsr_lower_binary(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, struct tsr_term y);
struct tsr_term tsr_lower_with_constant(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, uint64_t bits);
/* Takes the encoding for single precision. `x` is optional. */
struct tsr_term tsr_lower_float(struct tsr_program *p, uint32_t encoding, struct tsr_term x, struct tsr_term y);
struct tsr_term tsr_lower_fma(struct tsr_program *p, struct tsr_term x, struct tsr_term y, struct tsr_term addend);

/* compare.c */
struct tsr_term tsr_lower_compare(struct tsr_program *p, LLVMIntPredicate predicate, struct tsr_term x,
                                  struct tsr_term y);
struct tsr_term tsr_lower_float_compare(struct tsr_program *p, LLVMRealPredicate predicate, struct tsr_term x,
                                        struct tsr_term y);
struct tsr_term tsr_lower_select(struct tsr_program *p, struct tsr_term condition, struct tsr_term if_true,
                                 struct tsr_term if_false);
/* A minimum or maximum: `x` where `x predicate y` holds, and `y` elsewhere. */
struct tsr_term tsr_lower_extreme(struct tsr_program *p, LLVMIntPredicate predicate, struct tsr_term x,
                                  struct tsr_term y);

/* convert.c */
struct tsr_term tsr_lower_resize(struct tsr_program *p, struct tsr_term x, uint32_t bits, bool is_signed);
/* From integer lanes of all ones or zeros. */
struct tsr_term tsr_lower_to_mask(struct tsr_program *p, struct tsr_term x);
struct tsr_term tsr_lower_float_resize(struct tsr_program *p, struct tsr_term x, uint32_t bits);
struct tsr_term tsr_lower_bitcast(struct tsr_program *p, struct tsr_term x, struct tsr_shape shape);
struct tsr_term tsr_lower_cast(struct tsr_program *p, LLVMOpcode opcode, struct tsr_term x, struct tsr_shape shape);

/* memory.c */
struct tsr_term tsr_lower_frame_address(struct tsr_program *p, uint32_t offset);
struct tsr_term tsr_lower_stack_bytes(struct tsr_program *p, uint64_t size, uint32_t alignment);
/* The instruction that loads a scalar of this shape into its kind of register. */
uint32_t tsr_scalar_load_encoding(struct tsr_shape shape);
struct tsr_term tsr_lower_load(struct tsr_program *p, struct tsr_shape shape, struct tsr_term pointer, int32_t offset);
void tsr_lower_store(struct tsr_program *p, struct tsr_term value, struct tsr_term pointer, int32_t offset);
/* Bypasses the CPU's caches. The value fills whole parts, and the pointer is aligned to one. */
void tsr_lower_streaming_store(struct tsr_program *p, struct tsr_term value, struct tsr_term pointer);
/* `pointer` is the address of lane 0, or a vector of addresses. */
struct tsr_term tsr_lower_masked_load(struct tsr_program *p, struct tsr_term pointer, struct tsr_term mask,
                                      struct tsr_term otherwise);
void tsr_lower_masked_store(struct tsr_program *p, struct tsr_term value, struct tsr_term pointer,
                            struct tsr_term mask);
/* These give what the memory held. */
struct tsr_term tsr_lower_compare_exchange(struct tsr_program *p, struct tsr_term pointer, struct tsr_term expected,
                                           struct tsr_term replacement);
struct tsr_term tsr_lower_atomic(struct tsr_program *p, LLVMAtomicRMWBinOp operation, struct tsr_term pointer,
                                 struct tsr_term value);

/* control.c. A label that is only reached from the node before it needs no new region. */
void tsr_lower_label(struct tsr_program *p, uint32_t label, bool starts_region);
void tsr_lower_jump(struct tsr_program *p, uint32_t label);
void tsr_lower_jump_if(struct tsr_program *p, struct tsr_term condition, bool wanted, uint32_t label);
struct tsr_term tsr_lower_call(struct tsr_program *p, struct tsr_term function, struct tsr_shape result,
                               const struct tsr_term *arguments, uint32_t count);
/* Calls a function of jit/runtime.c's table. */
struct tsr_term tsr_lower_runtime_call(struct tsr_program *p, const char *name, struct tsr_shape result,
                                       const struct tsr_term *arguments, uint32_t count);
