/* The compiler's own form of a shader: one invocation's work as a list of typed scalar operations.
 *
 * Control flow nests. A BLOCK is left by BREAKs, which name it and may come from any depth. An IF has no else, and
 * its body ends in a BREAK. A LOOP's END is its only back edge. Once tsr_ir_promote has run, a value is only used
 * inside the scope that defines it, and leaves through the PHIs that follow the END of a BLOCK. */
#pragma once

#include "jit/shader.h"
#include "jit/shader/compilation.h"
#include "jit/texture.h"

enum tsr_ir_type { IR_VOID, IR_BOOL, IR_I8, IR_I16, IR_I32, IR_I64, IR_F16, IR_F32, IR_F64 };

/* Name, operand count, the types that all operands share, and a rough cost. Every one is safe for any input. */
#define TSR_IR_ARITHMETIC(X)    \
    X(ADD, 2, NUMBERS, 1)       \
    X(SUB, 2, NUMBERS, 1)       \
    X(MUL, 2, NUMBERS, 1)       \
    X(DIV, 2, NUMBERS, 6)       \
    X(UDIV, 2, INTEGERS, 20)    \
    X(NEG, 1, NUMBERS, 1)       \
    X(ABS, 1, NUMBERS, 1)       \
    X(MIN, 2, NUMBERS, 1)       \
    X(MAX, 2, NUMBERS, 1)       \
    X(UMIN, 2, INTEGERS, 1)     \
    X(UMAX, 2, INTEGERS, 1)     \
    X(FMA, 3, FLOATS, 1)        \
    X(SQRT, 1, FLOATS, 6)       \
    X(FLOOR, 1, FLOATS, 1)      \
    X(CEIL, 1, FLOATS, 1)       \
    X(TRUNC, 1, FLOATS, 1)      \
    X(ROUND, 1, FLOATS, 1)      \
    X(AND, 2, BITS, 1)          \
    X(OR, 2, BITS, 1)           \
    X(XOR, 2, BITS, 1)          \
    X(SHL, 2, INTEGERS, 1)      \
    X(SHR, 2, INTEGERS, 1)      \
    X(USHR, 2, INTEGERS, 1)     \
    X(POPCOUNT, 1, INTEGERS, 8) \
    X(EQ, 2, COMPARABLE, 1)     \
    X(NE, 2, COMPARABLE, 1)     \
    X(LT, 2, NUMBERS, 1)        \
    X(LE, 2, NUMBERS, 1)        \
    X(ULT, 2, INTEGERS, 1)      \
    X(ULE, 2, INTEGERS, 1)      \
    X(SIN, 1, SINGLES, 16)      \
    X(COS, 1, SINGLES, 16)      \
    X(TAN, 1, SINGLES, 30)      \
    X(ASIN, 1, SINGLES, 30)     \
    X(ACOS, 1, SINGLES, 30)     \
    X(ATAN, 1, SINGLES, 30)     \
    X(ATAN2, 2, SINGLES, 30)    \
    X(SINH, 1, SINGLES, 30)     \
    X(COSH, 1, SINGLES, 30)     \
    X(TANH, 1, SINGLES, 30)     \
    X(ASINH, 1, SINGLES, 30)    \
    X(ACOSH, 1, SINGLES, 30)    \
    X(ATANH, 1, SINGLES, 30)    \
    X(EXP, 1, SINGLES, 16)      \
    X(EXP2, 1, SINGLES, 16)     \
    X(LOG, 1, SINGLES, 20)      \
    X(LOG2, 1, SINGLES, 20)     \
    X(POW, 2, SINGLES, 36)

/* The order matters: code tells the groups apart by comparing with the first of each. */
enum tsr_ir_op {
#define TSR_IR_NAME(name, operands, types, cost) IR_##name,
    TSR_IR_ARITHMETIC(TSR_IR_NAME)
#undef TSR_IR_NAME

    /* More operations without effects. The operands are in brackets. */
    IR_SELECT,           /* (condition, if true, if false) */
    IR_CONVERT,          /* (x), signed */
    IR_UCONVERT,         /* (x), unsigned */
    IR_BITCAST,          /* (x) */
    IR_HALF_TOWARD_ZERO, /* (f32) */
    IR_LDEXP,            /* (x, i32) */
    IR_MANTISSA,         /* (x) */
    IR_EXPONENT,         /* (x) */
    IR_CANONICAL,        /* (x, bool): x, or the canonical NaN where x is a NaN and the boolean holds */
    IR_LANE,             /* its number, from 0 */
    IR_PERMUTE,          /* (x); the immediate has each lane's source in four bits */
    IR_SHUFFLE,          /* (x, lane) */
    IR_BALLOT,           /* (bool), over all lanes */
    IR_PART,             /* (a node with several results); the immediate says which. Parts follow their node at once. */
    IR_INPUT,            /* f32 if interpolated, else i32; the immediate is TSR_IR_PAIR(slot, vertex) */
    IR_BUILTIN,          /* the immediate is TSR_IR_PAIR(built-in, component) */
    IR_PUSH_CONSTANTS,   /* their address */
    IR_WORKGROUP_MEMORY, /* its address */
    IR_DESCRIPTOR,       /* (index): the address of one of the immediate resource's descriptors */

    /* These depend on memory or on which lanes run. */
    IR_LOAD,   /* (address, offset, bound): `immediate` parts, zero unless offset < bound. The bound may be NULL. */
    IR_GET,    /* (cell) of `local` */
    IR_ACTIVE, /* true in the lanes that run this node */
    IR_IS_HELPER,
    IR_INTERPOLATE,     /* (argument, argument); the immediate is TSR_IR_PAIR(slot, place) */
    IR_READ_ATTACHMENT, /* (sample or NULL, wanted): four parts from the immediate input attachment */
    IR_IMAGE,           /* (enum tsr_image_operand), with parts */
    IR_PHI,             /* (a value for each BREAK), or in a loop (on entry, on the back edge) */
    IR_COPY,            /* (x): what is left of a needless PHI */
    IR_CONSTANT,        /* the immediate has the bits. Constants are not in the list. */
    IR_NOTHING,         /* what is left of a removed node */

    /* These have effects. */
    IR_STORE,       /* (address, offset, bound, values...) */
    IR_ATOMIC,      /* (address, offset, bound, value, comparator); the immediate is an enum tsr_atomic_op */
    IR_SET,         /* (cell, value) of `local` */
    IR_WRITE_IMAGE, /* like IR_IMAGE */
    IR_OUTPUT,      /* (i32) to the immediate slot */
    IR_EMIT_VERTEX,
    IR_END_PRIMITIVE,
    IR_DEMOTE,
    IR_FENCE,
    IR_BARRIER,
    IR_BLOCK,
    IR_LOOP,
    IR_IF,    /* (condition) */
    IR_BREAK, /* to `target`; the immediate is its place among the operands of the PHIs */
    IR_END,
};

enum tsr_atomic_op {
    IR_ATOMIC_EXCHANGE,
    IR_ATOMIC_COMPARE_EXCHANGE,
    IR_ATOMIC_ADD,
    IR_ATOMIC_SUB,
    IR_ATOMIC_MIN,
    IR_ATOMIC_MAX,
    IR_ATOMIC_UMIN,
    IR_ATOMIC_UMAX,
    IR_ATOMIC_AND,
    IR_ATOMIC_OR,
    IR_ATOMIC_XOR,
};

#define TSR_IR_PAIR(first, second) ((uint64_t)(first) | (uint64_t)(second) << 32)

/* Where the operands of an IR_IMAGE start. Its immediate is the place of `image_op` in tsr_shader_info.image_ops. A
 * texel pointer's parts are an address, an offset and a size. */
enum tsr_image_operand {
    IR_IMAGE_TEXTURE,
    IR_IMAGE_SAMPLER,
    IR_IMAGE_COORDINATES,
    IR_IMAGE_DREF = IR_IMAGE_COORDINATES + 4,
    IR_IMAGE_LOD,
    IR_IMAGE_MIN_LOD,
    IR_IMAGE_SAMPLE,
    IR_IMAGE_GRADIENTS,
    IR_IMAGE_OFFSETS = IR_IMAGE_GRADIENTS + 2 * 3,
    IR_IMAGE_TEXEL = IR_IMAGE_OFFSETS + 4 * 3,
    TSR_IR_IMAGE_OPERANDS = IR_IMAGE_TEXEL + 4
};

/* The operands of IR_LOAD, IR_STORE and IR_ATOMIC */
enum tsr_access_operand {
    IR_ACCESS_ADDRESS,
    IR_ACCESS_OFFSET,
    IR_ACCESS_BOUND,
    IR_ACCESS_VALUES,
    IR_ACCESS_COMPARATOR
};

/* The most parts that a load or a store has */
#define TSR_IR_MAX_PARTS 4

enum tsr_node_flag {
    IR_EXACT = 1,           /* never contracted */
    IR_READ_ONLY = 2,       /* memory that nothing writes while the shader runs */
    IR_VOLATILE = 4,        /* memory that other threads write */
    IR_IN_WORKGROUP = 8,    /* memory that no other thread sees */
    IR_NEGATE_PRODUCT = 16, /* of an FMA */
    IR_NEGATE_ADDEND = 32,
};

/* A BLOCK, a LOOP or an IF, up to its END */
struct tsr_scope {
    struct tsr_node *opener, *end;
    struct tsr_scope *parent;
    struct tsr_join *join; /* tsr_ir_promote's notes */
    bool closed;
    bool dissolved; /* its nodes now belong to its parent */
    uint32_t index; /* from tsr_ir_tidy */
    /* From tsr_ir_analyze */
    bool divergent; /* some lanes may wait at its end while others run inside */
    bool leaks;     /* some lanes may leave it for an outer block while others stay */
};

/* A variable of one invocation: a row of typed cells. */
struct tsr_local {
    const uint8_t *cell_types; /* only while the shader is being created */
    uint32_t cell_count;
    uint32_t cell_size; /* bytes for one lane: 4 or 8 */
    uint32_t position;  /* of the last node before its life starts */
    /* From tsr_ir_promote */
    uint32_t last_read; /* a position */
    struct tsr_register *registers;
    bool in_memory; /* it is too large for registers, or has an index that is not constant */
    /* From tsr_ir_tidy */
    bool varies;     /* some cell gets a value that is not its one constant */
    uint64_t *table; /* each cell's constant, unless it varies */
    bool is_listed;  /* in tsr_program.locals */
    uint32_t index;
    struct tsr_local *next;
};

/* One operation, and its value */
struct tsr_node {
    uint8_t op, type, flags; /* enum tsr_ir_op, enum tsr_ir_type, enum tsr_node_flag */
    uint8_t nan_origins;     /* from tsr_ir_guard_nans */
    /* From tsr_ir_analyze. A value that is not varying is lane 0's plus the lane times `stride`. */
    bool varying;
    bool outlives_barrier;
    bool is_live; /* only within tsr_ir_tidy */
    int32_t stride;
    /* From tsr_ir_tidy */
    uint32_t phase; /* the number of barriers before it in the list */
    uint32_t uses;

    uint32_t position; /* rises along the list; 0 for a constant */
    uint32_t count;    /* of operands, some of which may be NULL */
    uint64_t immediate;
    union {
        struct tsr_scope *target; /* what it opens, ends, breaks from or is a PHI of */
        struct tsr_local *local;
        const struct tsr_image_op *image_op;
    };
    struct tsr_scope *scope; /* that holds it; NULL at the top */
    struct tsr_node *next;
    struct tsr_node *link; /* in a hash chain, or a pass's own use */
    struct tsr_node **operands;
};

typedef struct tsr_node *tsr_ref;

/* A list under construction */
struct tsr_ir {
    struct tsr_compilation *compilation;
    struct tsr_arena *arena;
    tsr_ref first, last;
    struct tsr_scope *scope;
    uint32_t depth, position;
    uint8_t arithmetic_flags; /* for the float arithmetic that is added next */
    bool shares_values;       /* an operation that is already in scope is not added again */
    tsr_ref *buckets;
    uint32_t bucket_count, hashed_count;
};

/* Adds a node like `pattern`, or gives a simpler or earlier one with the same value. Checks no types. */
tsr_ref tsr_ir_add(struct tsr_ir *ir, const struct tsr_node *pattern);
tsr_ref tsr_ir_node(struct tsr_ir *ir, enum tsr_ir_op op, enum tsr_ir_type type, uint64_t immediate,
                    const tsr_ref *operands, uint32_t count);
tsr_ref tsr_ir_constant(struct tsr_ir *ir, enum tsr_ir_type type, uint64_t bits);
/* Moves a node of another list to the end of this one. */
void tsr_ir_append(struct tsr_ir *ir, tsr_ref node);
/* These refuse operands of the wrong types. Operands that an operation lacks are NULL. */
tsr_ref tsr_ir_arithmetic(struct tsr_ir *ir, enum tsr_ir_op op, tsr_ref x, tsr_ref y, tsr_ref z);
tsr_ref tsr_ir_select(struct tsr_ir *ir, tsr_ref condition, tsr_ref if_true, tsr_ref if_false);
tsr_ref tsr_ir_cast(struct tsr_ir *ir, enum tsr_ir_op op, enum tsr_ir_type type, tsr_ref x);
tsr_ref tsr_ir_expect(struct tsr_ir *ir, tsr_ref x, enum tsr_ir_type type);

/* `op` is IR_BLOCK, IR_LOOP, or IR_IF, which alone has a condition. */
struct tsr_scope *tsr_ir_open(struct tsr_ir *ir, enum tsr_ir_op op, tsr_ref condition);
void tsr_ir_close(struct tsr_ir *ir);
/* Ends the innermost scope as if it had never been opened. */
void tsr_ir_dissolve(struct tsr_ir *ir);
tsr_ref tsr_ir_break(struct tsr_ir *ir, struct tsr_scope *block);
/* The scope itself, or the nearest around it that has not been dissolved */
struct tsr_scope *tsr_ir_real_scope(struct tsr_scope *scope);

/* What it costs to run the node in lanes that do not need it, or TSR_IR_UNSAFE. */
#define TSR_IR_UNSAFE 1000
uint32_t tsr_ir_speculation_cost(const struct tsr_node *node);

/* A simpler node with the value of `pattern`, or NULL. */
tsr_ref tsr_ir_fold(struct tsr_ir *ir, const struct tsr_node *pattern);

static inline uint32_t tsr_ir_bits(enum tsr_ir_type type)
{
    static const uint8_t bits[] = {0, 1, 8, 16, 32, 64, 16, 32, 64};
    return bits[type];
}

static inline uint64_t tsr_ir_ones(enum tsr_ir_type type)
{
    return type == IR_VOID ? 0 : UINT64_MAX >> (64 - tsr_ir_bits(type));
}

static inline bool tsr_ir_is_float(enum tsr_ir_type type)
{
    return type >= IR_F16;
}

static inline bool tsr_ir_is_integer(enum tsr_ir_type type)
{
    return type >= IR_I8 && type <= IR_I64;
}

static inline bool tsr_ir_is_uniform(const struct tsr_node *node)
{
    return !node->varying && !node->stride;
}

static inline bool tsr_ir_opens_scope(const struct tsr_node *node)
{
    return node->op == IR_BLOCK || node->op == IR_LOOP || node->op == IR_IF;
}

/* NULL for NULL */
static inline tsr_ref tsr_ir_without_copies(tsr_ref node)
{
    while (node && node->op == IR_COPY)
        node = node->operands[0];
    return node;
}

/* A finished shader */
struct tsr_program {
    tsr_ref first;
    uint32_t node_count, scope_count, barrier_count, local_count;
    struct tsr_local *locals; /* those in memory */
    bool may_contract;        /* multiplications and additions may be fused */
    bool has_loops;
    bool needs_helpers; /* lanes look at their neighbours in a quad */
    /* Scratch is the workgroup's memory, then a frame for each subgroup that can be in flight. */
    size_t workgroup_size, frame_size;
};

struct tsr_shader {
    atomic_uint references;
    struct tsr_arena arena;
    struct tsr_shader_info info;
    struct tsr_program program;
};

/* Rewrites the front end's list so that variables become values. Only the given slots keep their OUTPUT nodes. */
tsr_ref tsr_ir_promote(struct tsr_ir *source, const struct tsr_slot_set *outputs);
/* Adds IR_CANONICAL wherever the bits of a NaN that arithmetic has made can be seen. */
void tsr_ir_guard_nans(struct tsr_compilation *compilation, struct tsr_program *program);
/* Removes dead nodes, contracts multiplications and numbers what is left. */
void tsr_ir_tidy(struct tsr_compilation *compilation, struct tsr_program *program);
/* Finds what is the same in all lanes, and what must be kept across barriers. */
void tsr_ir_analyze(struct tsr_compilation *compilation, struct tsr_program *program);
/* Fills in what the finished program uses and needs, in the shader's info and in the program itself. */
void tsr_ir_survey(struct tsr_compilation *compilation, struct tsr_shader *shader);

/* The most that a value or a mask takes in a frame */
#define TSR_FRAME_SLOT_SIZE ((size_t)TSR_LANES * sizeof(uint64_t))

/* Its bytes in a frame. A table takes none. */
static inline size_t tsr_local_size(const struct tsr_local *local)
{
    return local->varies ? tsr_align((size_t)local->cell_count * local->cell_size * TSR_LANES, TSR_FRAME_SLOT_SIZE) : 0;
}

static inline bool tsr_scope_has_barrier(const struct tsr_scope *scope)
{
    return scope->opener->phase != scope->end->phase;
}
