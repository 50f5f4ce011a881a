#include "tests/support/spirv.h"

#include <stdlib.h>

#define NAME_MAIN 0x6e69616d, 0

void spirv_put(struct spirv_section *section, SpvOp opcode, const uint32_t *operands, size_t count)
{
    if (section->count + count >= section->capacity) {
        section->capacity = 2 * (section->count + count + 1);
        uint32_t *words = realloc(section->words, section->capacity * sizeof *words);
        assert_non_null(words);
        section->words = words;
    }
    section->words[section->count++] = (uint32_t)(count + 1) << SpvWordCountShift | opcode;
    for (size_t i = 0; i < count; i++)
        section->words[section->count++] = operands[i];
}

uint32_t spirv_result(struct spirv_writer *writer, SpvOp opcode, const uint32_t *type_and_operands, size_t count)
{
    uint32_t operands[16] = {type_and_operands[0], writer->next_id++};
    assert_true(count < TSR_COUNT_OF(operands));
    memcpy(operands + 2, type_and_operands + 1, (count - 1) * sizeof *operands);
    spirv_put(&writer->code, opcode, operands, count + 1);
    return operands[1];
}

uint32_t spirv_constant(struct spirv_writer *writer, uint32_t value)
{
    SPIRV_PUT(&writer->declarations, SpvOpConstant, ID_UINT, writer->next_id, value);
    return writer->next_id++;
}

uint32_t spirv_word_pointer(struct spirv_writer *writer, uint32_t index)
{
    return SPIRV_VALUE(writer, SpvOpAccessChain, ID_WORD_POINTER, ID_BUFFER, spirv_constant(writer, 0), index);
}

void spirv_begin(struct spirv_writer *writer, uint32_t local_size)
{
    *writer = (struct spirv_writer){.next_id = ID_FIRST_FREE};
    struct spirv_section *head = &writer->declarations;
    SPIRV_PUT(head, SpvOpCapability, SpvCapabilityShader);
    SPIRV_PUT(head, SpvOpCapability, SpvCapabilityVariablePointersStorageBuffer);
    SPIRV_PUT(head, SpvOpMemoryModel, SpvAddressingModelLogical, SpvMemoryModelGLSL450);
    SPIRV_PUT(head, SpvOpEntryPoint, SpvExecutionModelGLCompute, ID_MAIN, NAME_MAIN, ID_INVOCATION);
    SPIRV_PUT(head, SpvOpExecutionMode, ID_MAIN, SpvExecutionModeLocalSize, local_size, 1, 1);
    SPIRV_PUT(head, SpvOpDecorate, ID_WORDS, SpvDecorationArrayStride, 4);
    SPIRV_PUT(head, SpvOpDecorate, ID_WORD_POINTER, SpvDecorationArrayStride, 4);
    SPIRV_PUT(head, SpvOpDecorate, ID_BLOCK, SpvDecorationBlock);
    SPIRV_PUT(head, SpvOpMemberDecorate, ID_BLOCK, 0, SpvDecorationOffset, 0);
    SPIRV_PUT(head, SpvOpDecorate, ID_BUFFER, SpvDecorationDescriptorSet, 0);
    SPIRV_PUT(head, SpvOpDecorate, ID_BUFFER, SpvDecorationBinding, 0);
    SPIRV_PUT(head, SpvOpDecorate, ID_INVOCATION, SpvDecorationBuiltIn, SpvBuiltInLocalInvocationIndex);
    SPIRV_PUT(head, SpvOpTypeVoid, ID_VOID);
    SPIRV_PUT(head, SpvOpTypeFunction, ID_MAIN_TYPE, ID_VOID);
    SPIRV_PUT(head, SpvOpTypeBool, ID_BOOL);
    SPIRV_PUT(head, SpvOpTypeInt, ID_UINT, 32, 0);
    SPIRV_PUT(head, SpvOpTypeRuntimeArray, ID_WORDS, ID_UINT);
    SPIRV_PUT(head, SpvOpTypeStruct, ID_BLOCK, ID_WORDS);
    SPIRV_PUT(head, SpvOpTypePointer, ID_BLOCK_POINTER, SpvStorageClassStorageBuffer, ID_BLOCK);
    SPIRV_PUT(head, SpvOpVariable, ID_BLOCK_POINTER, ID_BUFFER, SpvStorageClassStorageBuffer);
    SPIRV_PUT(head, SpvOpTypePointer, ID_WORD_POINTER, SpvStorageClassStorageBuffer, ID_UINT);
    SPIRV_PUT(head, SpvOpTypePointer, ID_LOCAL_POINTER, SpvStorageClassPrivate, ID_UINT);
    SPIRV_PUT(head, SpvOpTypePointer, ID_INPUT_POINTER, SpvStorageClassInput, ID_UINT);
    SPIRV_PUT(head, SpvOpVariable, ID_INPUT_POINTER, ID_INVOCATION, SpvStorageClassInput);
}

void spirv_begin_function(struct spirv_writer *writer, uint32_t id)
{
    SPIRV_DO(writer, SpvOpFunction, ID_VOID, id, SpvFunctionControlMaskNone, ID_MAIN_TYPE);
    SPIRV_DO(writer, SpvOpLabel, writer->next_id++);
}

void spirv_end_function(struct spirv_writer *writer)
{
    spirv_put(&writer->code, SpvOpReturn, NULL, 0);
    spirv_put(&writer->code, SpvOpFunctionEnd, NULL, 0);
}

struct gpu_shader spirv_finish(struct spirv_writer *writer, struct gpu *gpu)
{
    const uint32_t header[] = {SpvMagicNumber, 0x10300, 0, writer->next_id, 0};
    size_t first_code = TSR_COUNT_OF(header) + writer->declarations.count;
    size_t size = (first_code + writer->code.count) * sizeof(uint32_t);
    uint32_t *words = gpu_alloc(gpu, size);
    memcpy(words, header, sizeof header);
    memcpy(words + TSR_COUNT_OF(header), writer->declarations.words, writer->declarations.count * sizeof *words);
    memcpy(words + first_code, writer->code.words, writer->code.count * sizeof *words);
    free(writer->declarations.words);
    free(writer->code.words);
    return (struct gpu_shader){words, size, NULL};
}
