/* What the parts of the front end share. A value is a flat row of scalars, its leaves, which always match its type. */
#pragma once

#include "jit/spirv/translate.h"

#include <spirv/unified1/spirv.h>

#define SPIRV_MAX_COMPONENTS 4 /* of a vector, and the most columns of a matrix */
#define SPIRV_ALL_LANES ((1u << TSR_LANES) - 1)

/* One of a list. Its words lie in the module. */
struct spirv_decoration {
    uint32_t member;       /* SPIRV_WHOLE unless it is a member's */
    const uint32_t *words; /* the decoration, then its operands */
    uint32_t length;
    struct spirv_decoration *next;
};
#define SPIRV_WHOLE UINT32_MAX

/* The order matters: numbers come first, and descriptors last. */
enum spirv_type_kind {
    SPIRV_VOID, /* and function types */
    SPIRV_SCALAR,
    SPIRV_VECTOR,
    SPIRV_MATRIX,
    SPIRV_ARRAY,
    SPIRV_STRUCT,
    SPIRV_POINTER,
    SPIRV_IMAGE,         /* its leaf is the address of a descriptor, or the index of an input attachment */
    SPIRV_SAMPLER,       /* the same */
    SPIRV_SAMPLED_IMAGE, /* the leaves of an image and a sampler */
};

/* A struct member has it, and hands it down to the matrices and columns inside. */
struct spirv_matrix_layout {
    uint32_t stride;
    bool row_major;
};

struct spirv_member {
    struct spirv_type *type;
    uint32_t offset, packed_offset, first_leaf; /* its place in a buffer, in workgroup memory and in a value */
    struct spirv_matrix_layout layout;
    bool is_volatile;
    struct spirv_decoration *decorations;
};

struct spirv_type {
    enum spirv_type_kind kind;
    enum tsr_ir_type scalar; /* of a scalar, vector or matrix, or what an image holds */
    bool is_signed;
    uint32_t length; /* elements or members; 0 for a runtime array */
    struct spirv_type *element;
    struct spirv_member *members;
    uint32_t stride;                  /* ArrayStride */
    uint32_t leaf_count, packed_size; /* both stop at UINT32_MAX; workgroup memory is packed */
    uint32_t depth;
    uint8_t *leaf_types;     /* see tsr_spirv_leaf_types */
    SpvStorageClass storage; /* of a pointer */
    bool is_buffer_block;
    SpvDim dim; /* of an image */
    bool arrayed, multisampled;
};

/* Where one scalar of an input or an output travels between stages. */
struct spirv_cell {
    bool has_slot;
    bool is_signed; /* decides how an integer of 16 bits fills its slot */
    uint16_t slot;  /* enum tsr_slot */
};

struct spirv_variable {
    struct spirv_type *type; /* the pointer's */
    const struct spirv_decoration *decorations;
    const struct spirv_value *initializer;
    struct tsr_local *local;  /* if it belongs to one invocation */
    struct spirv_cell *cells; /* of an input or an output */
    bool is_helper_flag;      /* HelperInvocation, which a demotion changes */
    bool is_placed;
    uint32_t place; /* its resource, its first input attachment, or its offset in workgroup memory */
    struct spirv_variable *next_output;
};

/* The leaves of a pointer into a buffer, a texel, push constants or workgroup memory. A physical pointer has the first
 * alone. A pointer into a variable of one invocation is a cell, and one into a binding of images is an index. */
enum spirv_pointer_leaf { SPIRV_ADDRESS, SPIRV_OFFSET, SPIRV_SIZE, SPIRV_POINTER_LEAVES };

struct spirv_value {
    struct spirv_type *type;
    tsr_ref *leaves;
    /* What is known of a pointer beyond its leaves */
    struct spirv_variable *variable;
    struct spirv_matrix_layout layout;
    uint8_t access_flags;            /* enum tsr_node_flag */
    bool picks_buffer;               /* it points to an array of buffers, and its offset is an index */
    uint32_t pitch;                  /* of the elements among which it was last indexed */
    uint32_t first_cell, cell_count; /* the cells that it may point into */
};

/* A block of the module */
struct spirv_label {
    const uint32_t *body;
    const uint32_t *merge;  /* its OpSelectionMerge or OpLoopMerge, if it has one */
    const uint32_t *branch; /* its OpBranch or OpBranchConditional, likewise */
    const struct spirv_function *function;
    uint32_t id;
    struct tsr_scope *scope;      /* while a branch to the label is a break from this block */
    struct spirv_label *previous; /* in its region */
    uint32_t mark;                /* of the last search for a join that passed it */
    bool is_on_path;              /* it leads to the block in hand */
    bool is_reached;              /* something breaks from `scope` */
    bool is_iterating;            /* it heads a loop that is being translated */
};

struct spirv_function {
    const uint32_t *start; /* its OpFunction */
    struct spirv_label *first_label;
    /* While it is being inlined */
    struct tsr_scope *body;
    struct tsr_local *result;
};

enum spirv_id_kind {
    SPIRV_UNDEFINED,
    SPIRV_TYPE,
    SPIRV_VALUE,
    SPIRV_VARIABLE,
    SPIRV_LABEL,
    SPIRV_FUNCTION,
    SPIRV_GLSL_SET,
    SPIRV_IGNORED_SET,
};

/* What an id stands for. One inside a function stands for its latest inlined copy. */
struct spirv_id {
    enum spirv_id_kind kind;
    struct spirv_decoration *decorations;
    union {
        struct spirv_type *type;
        const struct spirv_value *value;
        struct spirv_variable *variable;
        struct spirv_label *label;
        struct spirv_function *function;
    };
    struct tsr_local *phi; /* what the branches to an OpPhi's block have set */
};

/* The translation of one entry point */
struct tsr_spirv {
    struct tsr_compilation *compilation;
    struct tsr_ir ir;
    const struct tsr_shader_source *source;
    struct tsr_shader_info *info;
    struct tsr_program *program;
    struct spirv_id **ids;
    uint32_t id_bound;
    bool keeps_special_floats; /* the shader may rely on signed zeros, infinities and NaNs in every function */

    /* The instruction in hand */
    const uint32_t *words;
    uint32_t length;
    SpvOp opcode;

    struct spirv_function *function;
    struct tsr_scope *invocation; /* the block that ends the invocation */
    uint32_t mark;                /* counts the searches for joins */
    struct spirv_variable *outputs;
    const struct spirv_value *workgroup_size; /* the constant that overrides the execution mode */
    struct tsr_shader_resource *resources;    /* the same as the info's, and writable */
    uint32_t resource_capacity;
};

#define SPIRV_REFUSE(s, ...) tsr_refuse((s)->compilation, __VA_ARGS__)
#define SPIRV_NEW(s, type, count) TSR_TEMPORARY((s)->compilation, type, count)

static inline void spirv_require(struct tsr_spirv *s, bool condition, const char *problem)
{
    if (!condition)
        SPIRV_REFUSE(s, "%s", problem);
}

static inline void spirv_require_type(struct tsr_spirv *s, bool condition)
{
    spirv_require(s, condition, "an operand or the result has the wrong type");
}

static inline void spirv_require_stage(struct tsr_spirv *s, VkShaderStageFlags stages)
{
    spirv_require(s, s->info->stage & stages, "this stage does not allow it");
}

/* Its variables belong to one invocation, and are rows of cells. */
static inline bool spirv_is_local_storage(SpvStorageClass storage)
{
    return storage == SpvStorageClassFunction || storage == SpvStorageClassPrivate || storage == SpvStorageClassInput ||
           storage == SpvStorageClassOutput;
}

/* Its pointers have every enum spirv_pointer_leaf. */
static inline bool spirv_is_bounded_storage(SpvStorageClass storage)
{
    return storage == SpvStorageClassStorageBuffer || storage == SpvStorageClassUniform ||
           storage == SpvStorageClassPushConstant || storage == SpvStorageClassWorkgroup ||
           storage == SpvStorageClassImage;
}

/* Its pointers start with an address. */
static inline bool spirv_is_addressed_storage(SpvStorageClass storage)
{
    return spirv_is_bounded_storage(storage) || storage == SpvStorageClassPhysicalStorageBuffer;
}

static inline const struct spirv_type *spirv_without_arrays(const struct spirv_type *type)
{
    while (type->kind == SPIRV_ARRAY)
        type = type->element;
    return type;
}

/* In a binding of this type; 0 for a runtime array. */
static inline uint32_t spirv_descriptors_in(const struct spirv_type *type)
{
    uint32_t count = 1;
    for (; type->kind == SPIRV_ARRAY; type = type->element)
        count *= type->length;
    return count;
}

/* ids.c. An `index` counts the words of the instruction in hand. What is missing or of another kind is refused. */
/* Takes the instruction in hand, and gives the one after it. */
const uint32_t *tsr_spirv_visit(struct tsr_spirv *s, const uint32_t *instruction);
uint32_t tsr_spirv_word(struct tsr_spirv *s, uint32_t index);
struct spirv_id *tsr_spirv_id(struct tsr_spirv *s, uint32_t index);
struct spirv_id *tsr_spirv_id_of_kind(struct tsr_spirv *s, uint32_t index, enum spirv_id_kind kind);
struct spirv_id *tsr_spirv_new_id(struct tsr_spirv *s, uint32_t index, enum spirv_id_kind kind);
struct spirv_type *tsr_spirv_type(struct tsr_spirv *s, uint32_t index);
const struct spirv_value *tsr_spirv_value(struct tsr_spirv *s, uint32_t index);
tsr_ref tsr_spirv_scalar(struct tsr_spirv *s, uint32_t index);
/* An integer scalar of any width, as an i32. */
tsr_ref tsr_spirv_index(struct tsr_spirv *s, uint32_t index);
/* An integer constant, which stops at UINT32_MAX. */
uint32_t tsr_spirv_constant(struct tsr_spirv *s, uint32_t index);
/* Copies the leaves, and refuses them unless they match the type. */
struct spirv_value *tsr_spirv_new_value(struct tsr_spirv *s, struct spirv_type *type, const tsr_ref *leaves,
                                        uint32_t count);
const struct spirv_value *tsr_spirv_zero(struct tsr_spirv *s, struct spirv_type *type);
/* These give the instruction in hand its result. */
void tsr_spirv_define(struct tsr_spirv *s, const tsr_ref *leaves, uint32_t count);
void tsr_spirv_define_as(struct tsr_spirv *s, const struct spirv_value *value);
/* Records the decorations of the instruction in hand. */
void tsr_spirv_decorate(struct tsr_spirv *s);
/* `operand` may be NULL. It is left alone if the decoration is absent. */
bool tsr_spirv_decorated(struct tsr_spirv *s, const struct spirv_decoration *list, SpvDecoration decoration,
                         uint32_t *operand);

/* types.c */
void tsr_spirv_declare_type(struct tsr_spirv *s);
/* An enum tsr_ir_type for each leaf. Refuses a type that is too large for a value. */
const uint8_t *tsr_spirv_leaf_types(struct tsr_spirv *s, struct spirv_type *type);
/* Refuses a type that is no pointer. */
struct spirv_type *tsr_spirv_pointee(struct tsr_spirv *s, const struct spirv_type *pointer);

/* constants.c */
void tsr_spirv_declare_constant(struct tsr_spirv *s);

/* control.c */
void tsr_spirv_translate_entry(struct tsr_spirv *s, struct spirv_function *function);

/* Each of these tells whether the instruction in hand was one of its own. */
bool tsr_spirv_composite(struct tsr_spirv *s);
bool tsr_spirv_arithmetic(struct tsr_spirv *s);
bool tsr_spirv_algebra(struct tsr_spirv *s);
bool tsr_spirv_pointer(struct tsr_spirv *s);
bool tsr_spirv_memory(struct tsr_spirv *s);
bool tsr_spirv_image(struct tsr_spirv *s);
bool tsr_spirv_subgroup(struct tsr_spirv *s);
/* The OpExtInst in hand, which is of GLSL.std.450 */
void tsr_spirv_glsl(struct tsr_spirv *s);
/* Gives the result the bits of the leaves, lowest first. */
void tsr_spirv_define_from_bits(struct tsr_spirv *s, const tsr_ref *leaves, uint32_t count);

/* variables.c */
void tsr_spirv_declare_variable(struct tsr_spirv *s);
const struct spirv_value *tsr_spirv_variable_pointer(struct tsr_spirv *s, struct spirv_variable *variable);
/* The leaf of element `index` of a binding or of an array of input attachments */
tsr_ref tsr_spirv_descriptor(struct tsr_spirv *s, const struct spirv_variable *variable, tsr_ref index);
/* Turns a pointer that picks a buffer into one to that buffer's first byte. */
void tsr_spirv_enter_buffer(struct tsr_spirv *s, struct spirv_value *pointer);

/* pointers.c */
/* A pointer that can be followed: it has an address, or its variable is known. */
const struct spirv_value *tsr_spirv_pointer_operand(struct tsr_spirv *s, uint32_t index);
/* The bytes from one element of a vector, matrix or array in memory to the next. */
uint32_t tsr_spirv_element_pitch(const struct spirv_type *type, SpvStorageClass storage,
                                 struct spirv_matrix_layout layout);

/* memory.c. A local has a cell for each leaf of its type, which `get` and `set` reach. */
struct tsr_local *tsr_spirv_new_local(struct tsr_spirv *s, struct spirv_type *type);
tsr_ref tsr_spirv_get(struct tsr_spirv *s, struct tsr_local *local, tsr_ref cell, enum tsr_ir_type type);
void tsr_spirv_set(struct tsr_spirv *s, struct tsr_local *local, tsr_ref cell, tsr_ref value);
void tsr_spirv_set_all(struct tsr_spirv *s, struct tsr_local *local, const struct spirv_value *value);
const struct spirv_value *tsr_spirv_get_all(struct tsr_spirv *s, struct tsr_local *local, struct spirv_type *type);
void tsr_spirv_store(struct tsr_spirv *s, const struct spirv_value *pointer, const tsr_ref *leaves, uint32_t count);

/* interface.c */
/* Gives an input or an output its cells and slots, and fills an input. Other variables are left alone. */
void tsr_spirv_bind_interface(struct tsr_spirv *s, struct spirv_variable *variable);
/* Counts the slots that a store through the pointer can reach among the shader's outputs. */
void tsr_spirv_note_output(struct tsr_spirv *s, const struct spirv_value *pointer);
/* Hands the output variables to the stage. */
void tsr_spirv_flush_outputs(struct tsr_spirv *s);
/* `instruction` is one of the three InterpolateAt of GLSL.std.450. */
void tsr_spirv_interpolate(struct tsr_spirv *s, uint32_t instruction);
