/* A thin layer over LLVM's builder, so that emitters read like the arithmetic they emit.
 *
 * A value is a scalar, or a vector of TSR_LANES. Binary operations take float or integer meaning from the operand
 * type, and splat a scalar that meets a vector. Comparisons give i1 or a vector of i1, called a mask. */
#pragma once

#include "base/settings.h"
#include "base/util.h"
#include "jit/abi.h"

#include <llvm-c/Core.h>

typedef LLVMValueRef tsr_value;
typedef LLVMTypeRef tsr_type;

struct tsr_builder {
    LLVMContextRef context;
    LLVMModuleRef module;
    LLVMBuilderRef ir;
    tsr_value function;
    enum tsr_cpu_level cpu;
    tsr_type void_type, ptr, i1, i8, i16, i32, i64, f16, f32, f64;
    tsr_type mask, vi32, vf32; /* vectors of i1, i32 and f32 */
    char error[256];           /* the first failure; empty while all is well */
};

/* Makes a module in `context`. tsr_builder_finish leaves the module to the caller. */
void tsr_builder_init(struct tsr_builder *b, LLVMContextRef context, enum tsr_cpu_level cpu);
void tsr_builder_finish(struct tsr_builder *b);
/* Marks the routine as failed. The emitter may return at once, with the function unfinished. */
void tsr_builder_fail(struct tsr_builder *b, const char *format, ...) TSR_PRINTF(2, 3);

#define TSR_ENTRY_NAME "tsr_entry"
/* Starts the module's exported function. It returns void, and takes at most six pointers or integers. */
void tsr_begin_entry(struct tsr_builder *b, const tsr_type *parameters, uint32_t count);
tsr_value tsr_parameter(struct tsr_builder *b, uint32_t index);
void tsr_end_entry(struct tsr_builder *b);

/* Types */
bool tsr_is_vector(tsr_value value);
bool tsr_is_float(tsr_value value);
tsr_type tsr_element_type(tsr_type type);
uint32_t tsr_element_bits(tsr_type type);
tsr_type tsr_lanes_of(tsr_type element);
/* `element`, as a vector of the same length if `shape` is one. */
tsr_type tsr_shaped_like(tsr_type element, tsr_value shape);

/* Scalar constants */
tsr_value tsr_int(struct tsr_builder *b, int64_t value); /* i32 */
tsr_value tsr_int64(struct tsr_builder *b, int64_t value);
tsr_value tsr_float(struct tsr_builder *b, float value);
tsr_value tsr_bool(struct tsr_builder *b, bool value);
/* Constants with the type of `like` */
tsr_value tsr_int_like(tsr_value like, int64_t value);
tsr_value tsr_float_like(tsr_value like, double value);
/* Vector constants */
tsr_value tsr_ints(struct tsr_builder *b, const int32_t values[TSR_LANES]);
tsr_value tsr_lane_index(struct tsr_builder *b);

/* Lanes */
tsr_value tsr_splat(struct tsr_builder *b, tsr_value value); /* leaves a vector as it is */
tsr_value tsr_splat_to(struct tsr_builder *b, tsr_value value, uint32_t count);
tsr_value tsr_lane(struct tsr_builder *b, tsr_value vector, tsr_value index);
tsr_value tsr_with_lane(struct tsr_builder *b, tsr_value vector, tsr_value index, tsr_value element);
tsr_value tsr_shuffle(struct tsr_builder *b, tsr_value x, tsr_value y_or_null, const int32_t *indices, uint32_t count);
/* Between a vector and its two halves of four lanes. `half` is 0 for the lower. */
tsr_value tsr_half_of(struct tsr_builder *b, tsr_value vector, uint32_t half);
tsr_value tsr_join_halves(struct tsr_builder *b, tsr_value low, tsr_value high);
/* Gives all lanes of each quad the value of its lane `index`. */
tsr_value tsr_quad_lane(struct tsr_builder *b, tsr_value vector, int32_t index);
tsr_value tsr_mask_bits(struct tsr_builder *b, tsr_value mask); /* an i32 with a bit for each lane */
tsr_value tsr_any(struct tsr_builder *b, tsr_value mask);
tsr_value tsr_all(struct tsr_builder *b, tsr_value mask);

/* Arithmetic. Integers are signed unless the name starts with u. */
tsr_value tsr_add(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_sub(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_mul(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_div(struct tsr_builder *b, tsr_value x, tsr_value y); /* the caller keeps integer division defined */
tsr_value tsr_udiv(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_fma(struct tsr_builder *b, tsr_value x, tsr_value y, tsr_value addend); /* one rounding on every CPU */
tsr_value tsr_neg(struct tsr_builder *b, tsr_value x);
tsr_value tsr_abs(struct tsr_builder *b, tsr_value x);
/* For floats these give `y` when either is NaN, as the x86 instructions do. So tsr_clamp turns NaN into `low`. */
tsr_value tsr_min(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_max(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_clamp(struct tsr_builder *b, tsr_value x, tsr_value low, tsr_value high);
tsr_value tsr_umin(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_umax(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_sqrt(struct tsr_builder *b, tsr_value x);
tsr_value tsr_floor(struct tsr_builder *b, tsr_value x);
tsr_value tsr_ceil(struct tsr_builder *b, tsr_value x);
tsr_value tsr_trunc(struct tsr_builder *b, tsr_value x);
tsr_value tsr_round_even(struct tsr_builder *b, tsr_value x);

/* Bits. Shift counts must be below the width. */
tsr_value tsr_and(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_or(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_xor(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_not(struct tsr_builder *b, tsr_value x);
tsr_value tsr_shl(struct tsr_builder *b, tsr_value x, tsr_value count);
tsr_value tsr_shr(struct tsr_builder *b, tsr_value x, tsr_value count);
tsr_value tsr_ushr(struct tsr_builder *b, tsr_value x, tsr_value count);

/* Comparisons. With a NaN only tsr_ne holds. */
tsr_value tsr_eq(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_ne(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_lt(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_le(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_gt(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_ge(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_ult(struct tsr_builder *b, tsr_value x, tsr_value y);
tsr_value tsr_ule(struct tsr_builder *b, tsr_value x, tsr_value y);
/* `x op y` for a VkCompareOp. */
tsr_value tsr_compare(struct tsr_builder *b, uint32_t op, tsr_value x, tsr_value y);
tsr_value tsr_select(struct tsr_builder *b, tsr_value condition, tsr_value if_true, tsr_value if_false);

/* Conversions keep the shape, and name the element type that they give. */
tsr_value tsr_as_int(struct tsr_builder *b, tsr_value x);                    /* the same bits */
tsr_value tsr_as_float(struct tsr_builder *b, tsr_value x);                  /* the same bits */
tsr_value tsr_resize(struct tsr_builder *b, tsr_value x, tsr_type element);  /* sign-extends or truncates */
tsr_value tsr_uresize(struct tsr_builder *b, tsr_value x, tsr_type element); /* zero-extends or truncates */
tsr_value tsr_to_float(struct tsr_builder *b, tsr_value x);                  /* signed integer to f32 */
/* f32 to i32, toward zero or to nearest even. NaN and values out of range give INT32_MIN. */
tsr_value tsr_to_int(struct tsr_builder *b, tsr_value x);
tsr_value tsr_round_to_int(struct tsr_builder *b, tsr_value x);

/* Memory. Offsets are in bytes, and nothing needs alignment. An offset narrower than 64 bits is unsigned. */
tsr_value tsr_offset(struct tsr_builder *b, tsr_value pointer, tsr_value bytes);
tsr_value tsr_offset_by(struct tsr_builder *b, tsr_value pointer, int64_t bytes);
tsr_value tsr_load(struct tsr_builder *b, tsr_type type, tsr_value pointer);
/* For memory that is always readable and does not change while the routine runs. */
tsr_value tsr_load_constant(struct tsr_builder *b, tsr_type type, tsr_value pointer);
void tsr_store(struct tsr_builder *b, tsr_value pointer, tsr_value value);
#define TSR_FIELD(b, pointer, type, field) tsr_offset_by(b, pointer, offsetof(type, field))
#define TSR_LOAD_FIELD(b, value_type, pointer, type, field) \
    tsr_load_constant(b, value_type, TSR_FIELD(b, pointer, type, field))
/* One `element` from base + offsets in every lane, so every offset must be valid. */
tsr_value tsr_gather(struct tsr_builder *b, tsr_type element, tsr_value base, tsr_value offsets);
/* Stores the lanes of `mask`, lowest first. */
void tsr_scatter(struct tsr_builder *b, tsr_value base, tsr_value offsets, tsr_value values, tsr_value mask);
/* A pointer to read-only bytes that travel with the code. A module has one table of each name. */
tsr_value tsr_constant_table(struct tsr_builder *b, const char *name, const void *data, size_t size);

/* Variables live on the stack until the optimiser makes registers of them. */
struct tsr_variable {
    tsr_value address;
    tsr_type type;
};
tsr_value tsr_stack_bytes(struct tsr_builder *b, size_t size); /* aligned to 32 */
struct tsr_variable tsr_variable(struct tsr_builder *b, tsr_value initial);
tsr_value tsr_get(struct tsr_builder *b, struct tsr_variable variable);
void tsr_set(struct tsr_builder *b, struct tsr_variable variable, tsr_value value);

/* Control flow on scalar conditions */
LLVMBasicBlockRef tsr_new_block(struct tsr_builder *b);
void tsr_enter_block(struct tsr_builder *b, LLVMBasicBlockRef block);
void tsr_jump(struct tsr_builder *b, LLVMBasicBlockRef target); /* does nothing if the block has ended */
/* Goes to `target` if the condition holds, and carries on otherwise. */
void tsr_jump_if(struct tsr_builder *b, tsr_value condition, LLVMBasicBlockRef target);

/* An if, with or without an else */
struct tsr_branch {
    LLVMBasicBlockRef pending;
};
struct tsr_branch tsr_if(struct tsr_builder *b, tsr_value condition);
void tsr_else(struct tsr_builder *b, struct tsr_branch *branch);
void tsr_end_if(struct tsr_builder *b, struct tsr_branch *branch);

/* for (index = first; index < limit; index += step), unsigned. Jump to `next` to continue and to `exit` to break. */
struct tsr_loop {
    tsr_value index, step;
    LLVMBasicBlockRef head, next, exit;
};
struct tsr_loop tsr_for(struct tsr_builder *b, tsr_value first, tsr_value limit, tsr_value step);
void tsr_end_for(struct tsr_builder *b, struct tsr_loop *loop);

/* A loop that runs while `rest`, a bit for each lane, is not zero. `lane` is the lowest. */
struct tsr_lane_loop {
    tsr_value rest, lane;
    LLVMBasicBlockRef head, exit;
};
struct tsr_lane_loop tsr_for_lanes(struct tsr_builder *b, tsr_value mask);
/* `done` has a bit for each lane that the iteration has served; NULL means `lane` alone. */
void tsr_end_for_lanes(struct tsr_builder *b, const struct tsr_lane_loop *loop, tsr_value done);

/* Calls. `overloads` are the types in an overloaded intrinsic's name. */
tsr_value tsr_intrinsic(struct tsr_builder *b, const char *name, const tsr_type *overloads, uint32_t overload_count,
                        const tsr_value *arguments, uint32_t count);
/* Calls C code with at most six pointers or integers: through a pointer, or by its name in jit/runtime.c's table. */
tsr_value tsr_call_pointer(struct tsr_builder *b, tsr_value function, tsr_type result, const tsr_value *arguments,
                           uint32_t count);
tsr_value tsr_call_runtime(struct tsr_builder *b, const char *name, tsr_type result, const tsr_value *arguments,
                           uint32_t count);
