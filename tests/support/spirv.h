/* Writes SPIR-V compute shaders word by word, for what GLSL cannot say or glslang will not write. */
#pragma once

#include "tests/support/gpu.h"

#include <spirv/unified1/spirv.h>

/* The ids that every module starts with. Binding 0 is `uint words[]`. */
enum {
    ID_MAIN = 1,
    ID_VOID,
    ID_MAIN_TYPE,
    ID_BOOL,
    ID_UINT,
    ID_WORDS,
    ID_BLOCK,
    ID_BLOCK_POINTER,
    ID_BUFFER,
    ID_WORD_POINTER,
    ID_LOCAL_POINTER,
    ID_INPUT_POINTER,
    ID_INVOCATION, /* the input LocalInvocationIndex */
    ID_FIRST_FREE,
};

struct spirv_section {
    uint32_t *words;
    size_t count, capacity;
};

struct spirv_writer {
    struct spirv_section declarations, code;
    uint32_t next_id;
};

void spirv_put(struct spirv_section *section, SpvOp opcode, const uint32_t *operands, size_t count);
#define SPIRV_PUT(section, opcode, ...)                         \
    spirv_put(section, opcode, (const uint32_t[]){__VA_ARGS__}, \
              sizeof((const uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))
#define SPIRV_DO(writer, opcode, ...) SPIRV_PUT(&(writer)->code, opcode, __VA_ARGS__)

/* These add an instruction with a type and a new id, and give the id. */
uint32_t spirv_result(struct spirv_writer *writer, SpvOp opcode, const uint32_t *type_and_operands, size_t count);
#define SPIRV_VALUE(writer, opcode, ...)                          \
    spirv_result(writer, opcode, (const uint32_t[]){__VA_ARGS__}, \
                 sizeof((const uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))
uint32_t spirv_constant(struct spirv_writer *writer, uint32_t value);
uint32_t spirv_word_pointer(struct spirv_writer *writer, uint32_t index);

void spirv_begin(struct spirv_writer *writer, uint32_t local_size);
/* For functions without parameters or a result. The end adds a return. */
void spirv_begin_function(struct spirv_writer *writer, uint32_t id);
void spirv_end_function(struct spirv_writer *writer);
/* The device owns the words. */
struct gpu_shader spirv_finish(struct spirv_writer *writer, struct gpu *gpu);
