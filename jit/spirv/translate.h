/* The SPIR-V front end. It trusts nothing in the module. */
#pragma once

#include "jit/shader/ir.h"

#define TSR_MAX_SPIRV_SIZE ((size_t)64 << 20)
#define TSR_MAX_SPIRV_ID_BOUND 4194303u
#define TSR_MAX_SPIRV_TYPE_DEPTH 255u
#define TSR_MAX_SPIRV_VALUE_SIZE (1u << 20) /* scalars in one value or variable */

#define TSR_MAX_WORKGROUP_MEMORY (1u << 20)

/* Gives the entry point as one list, with its calls inlined, and fills in what the shader declares. */
struct tsr_ir *tsr_translate_spirv(struct tsr_compilation *compilation, const struct tsr_shader_source *source,
                                   struct tsr_shader *shader);

/* Such as "OpIAdd", from an instruction's first word */
const char *tsr_spirv_opcode_name(uint32_t first_word);
