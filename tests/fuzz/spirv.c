/* The SPIR-V front end, the passes and the emitter: any module is refused, or gives IR that LLVM's verifier accepts. */
#include "base/util.h"
#include "jit/compute.h"
#include "jit/shader_emit.h"
#include "tests/fuzz/seeds.h"
#include "tests/fuzz/test_shaders.h"

#include <llvm-c/Analysis.h>

#define HEADER_LENGTH 5
#define ADD_SEED(array) fuzz_add_seed(*arguments, array, sizeof(array));

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

int LLVMFuzzerInitialize(TSR_UNUSED int *count, char ***arguments)
{
    FOR_EACH_TEST_SHADER(ADD_SEED)
    return 0;
}

static uint32_t next_random(unsigned *seed)
{
    *seed = *seed * 1664525u + 1013904223u;
    return *seed >> 8;
}

/* Most changes to bytes break an instruction's length, so most changes are to one id or opcode instead. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    size_t count = size / sizeof(uint32_t);
    if (count <= HEADER_LENGTH || next_random(&seed) % 4 == 0)
        return LLVMFuzzerMutate(data, size, max_size);
    size_t target = HEADER_LENGTH + next_random(&seed) % (count - HEADER_LENGTH);
    size_t source = (target + count + next_random(&seed) % 64 - 32) % count;
    uint16_t low_half;
    memcpy(&low_half, data + 4 * (next_random(&seed) % 2 ? source : target), sizeof low_half);
    low_half += next_random(&seed) % 2 ? next_random(&seed) % 17 - 8 : 0;
    memcpy(data + 4 * target, &low_half, sizeof low_half);
    return size;
}

static VkShaderStageFlagBits first_stage(const uint32_t *words, size_t count)
{
    for (size_t i = HEADER_LENGTH; i + 1 < count && words[i] >> 16; i += words[i] >> 16)
        if ((words[i] & SpvOpCodeMask) == SpvOpEntryPoint)
            return (VkShaderStageFlagBits)(1u << words[i + 1] % 6);
    return VK_SHADER_STAGE_COMPUTE_BIT;
}

/* A graphics stage in which everything from outside is the same unknown vector. */
struct plain_stage {
    struct tsr_stage_interface stage;
    tsr_value unknown;
};

static tsr_value unknown_of(struct tsr_stage_interface *stage)
{
    return TSR_CONTAINER_OF(stage, struct plain_stage, stage)->unknown;
}

static tsr_value input(struct tsr_stage_interface *stage, uint32_t slot, uint32_t vertex)
{
    if (slot >= TSR_SLOT_COUNT || vertex >= 6)
        abort();
    return unknown_of(stage);
}

static tsr_value builtin(struct tsr_stage_interface *stage, TSR_UNUSED SpvBuiltIn name, uint32_t component)
{
    return input(stage, 0, component);
}

static tsr_value interpolate(struct tsr_stage_interface *stage, uint32_t slot,
                             TSR_UNUSED enum tsr_interpolant_place place, TSR_UNUSED const tsr_value argument[2])
{
    return input(stage, slot, 0);
}

static void read_attachment(struct tsr_stage_interface *stage, TSR_UNUSED uint32_t index, TSR_UNUSED tsr_value sample,
                            TSR_UNUSED tsr_value mask, tsr_value texel[4])
{
    texel[0] = texel[1] = texel[2] = texel[3] = unknown_of(stage);
}

static void emit_vertex(TSR_UNUSED struct tsr_stage_interface *stage,
                        TSR_UNUSED const tsr_value outputs[TSR_SLOT_COUNT], TSR_UNUSED tsr_value mask)
{
}

static void end_primitive(TSR_UNUSED struct tsr_stage_interface *stage, TSR_UNUSED tsr_value mask)
{
}

static void emit_graphics(struct tsr_builder *b, const struct tsr_shader *shader)
{
    tsr_begin_entry(b, &b->ptr, 1);
    tsr_value memory = tsr_parameter(b, 0);
    struct plain_stage plain = {{input, builtin, interpolate, read_attachment, emit_vertex, end_primitive},
                                tsr_load(b, b->vi32, memory)};
    struct tsr_shader_call call = {.shader = shader, .stage = &plain.stage, .resources = memory, .thread = memory};
    call.active = tsr_lt(b, plain.unknown, tsr_int(b, 0));
    tsr_emit_shader(b, &call);
    tsr_end_entry(b);
}

static void emit_and_verify(struct tsr_shader *shader)
{
    LLVMContextRef context = LLVMContextCreate();
    struct tsr_builder b;
    tsr_builder_init(&b, context, TSR_CPU_V3);
    if (tsr_shader_info(shader)->stage == VK_SHADER_STAGE_COMPUTE_BIT)
        tsr_emit_compute_routine(&b, &(struct tsr_routine_source){.shader = shader});
    else
        emit_graphics(&b, shader);
    if (!b.error[0] && LLVMVerifyModule(b.module, LLVMPrintMessageAction, NULL))
        abort();
    tsr_builder_finish(&b);
    LLVMContextDispose(context);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint32_t *words = malloc(size + !size);
    memcpy(words, data, size);
    struct tsr_shader_source source = {words, size, "main", first_stage(words, size / sizeof *words), NULL};
    struct tsr_shader *shader;
    VkResult result = tsr_shader_create(&source, &shader);
    free(words);
    if (result == VK_SUCCESS) {
        emit_and_verify(shader);
        tsr_shader_release(shader);
    }
    return 0;
}
