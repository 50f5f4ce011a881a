/* A module that is malformed, unsupported or past a limit gives an error and one line that names the cause. */
#include "tests/support/random.h"
#include "tests/support/spirv.h"

#include "tests/shaders/shared_scan.comp.h"

#include <stdio.h>
#include <unistd.h>

enum { VERSION_WORD = 1, BOUND_WORD = 3, FIRST_CAPABILITY_WORD = 6 };

static VkResult create_pipeline(struct gpu *gpu, struct gpu_shader shader, char *said, size_t capacity)
{
    const VkShaderModuleCreateInfo module = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = shader.size,
                                             .pCode = shader.words};
    const VkComputePipelineCreateInfo info = {
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, &module, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .pName = "main"},
        .layout = gpu_layout(gpu, NULL, 0).handle,
    };
    FILE *log = tmpfile();
    assert_non_null(log);
    int saved = dup(STDERR_FILENO);
    dup2(fileno(log), STDERR_FILENO);
    VkPipeline pipeline;
    VkResult result = vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline);
    dup2(saved, STDERR_FILENO);
    close(saved);
    assert_int_equal(fseek(log, 0, SEEK_SET), 0);
    said[fread(said, 1, capacity - 1, log)] = '\0';
    assert_int_equal(fclose(log), 0);
    assert_true((result == VK_SUCCESS) == (pipeline != VK_NULL_HANDLE));
    vkDestroyPipeline(gpu->device, pipeline, NULL);
    return result;
}

static void expect_refusal(struct gpu *gpu, struct gpu_shader shader, const char *cause)
{
    char said[1024];
    assert_int_equal(create_pipeline(gpu, shader, said, sizeof said), VK_ERROR_UNKNOWN);
    if (!strstr(said, cause) || strchr(said, '\n') != said + strlen(said) - 1)
        fail_msg("expected one line with \"%s\", and got: %s", cause, said);
}

static void begin_main(struct spirv_writer *w, uint32_t local_size)
{
    spirv_begin(w, local_size);
    spirv_begin_function(w, ID_MAIN);
}

static struct gpu_shader end_main(struct spirv_writer *w, struct gpu *gpu)
{
    spirv_end_function(w);
    return spirv_finish(w, gpu);
}

static void expect_refusal_of_word(struct gpu *gpu, uint32_t index, uint32_t word, const char *cause)
{
    struct spirv_writer w;
    begin_main(&w, 1);
    struct gpu_shader shader = end_main(&w, gpu);
    ((uint32_t *)shader.words)[index] = word;
    expect_refusal(gpu, shader, cause);
}

static void bad_headers(void **state)
{
    expect_refusal_of_word(*state, 0, 0x7f454c46, "not SPIR-V");
    expect_refusal_of_word(*state, VERSION_WORD, 0x10700, "SPIR-V 1.7");
    expect_refusal_of_word(*state, BOUND_WORD, UINT32_MAX, "id bound");
    expect_refusal_of_word(*state, BOUND_WORD, 3, "outside the module's bound");
    expect_refusal_of_word(*state, FIRST_CAPABILITY_WORD, SpvCapabilityKernel, "capability Kernel");
    expect_refusal_of_word(*state, FIRST_CAPABILITY_WORD - 1, 0, "impossible length");
}

static void bad_code(void **state)
{
    struct spirv_writer w;
    begin_main(&w, 1);
    SPIRV_VALUE(&w, SpvOpFunctionCall, ID_VOID, ID_MAIN);
    expect_refusal(*state, end_main(&w, *state), "calls itself");

    begin_main(&w, 1);
    SPIRV_VALUE(&w, SpvOpIAdd, ID_UINT, ID_UINT, ID_UINT);
    expect_refusal(*state, end_main(&w, *state), "is not a value (OpIAdd");

    begin_main(&w, 1);
    SPIRV_DO(&w, SpvOpStore, spirv_word_pointer(&w, spirv_constant(&w, 0)), ID_BUFFER);
    expect_refusal(*state, end_main(&w, *state), "wrong type");

    begin_main(&w, 1);
    SPIRV_VALUE(&w, SpvOpReadClockKHR, ID_UINT, spirv_constant(&w, SpvScopeDevice));
    expect_refusal(*state, end_main(&w, *state), "OpReadClockKHR");

    begin_main(&w, 1);
    uint32_t label = w.next_id++;
    SPIRV_DO(&w, SpvOpBranch, label);
    SPIRV_DO(&w, SpvOpLabel, label);
    SPIRV_DO(&w, SpvOpBranch, label);
    SPIRV_DO(&w, SpvOpLabel, w.next_id++);
    expect_refusal(*state, end_main(&w, *state), "heads no loop");

    begin_main(&w, 1025);
    expect_refusal(*state, end_main(&w, *state), "1 to 1024 invocations");
}

static void too_deep(void **state)
{
    const uint32_t depth = 3000;
    struct spirv_writer w;
    begin_main(&w, 1);
    uint32_t index = SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, ID_INVOCATION);
    uint32_t condition = SPIRV_VALUE(&w, SpvOpIEqual, ID_BOOL, index, index), first = w.next_id;
    w.next_id += 2 * depth;
    for (uint32_t label = first; label < w.next_id; label += 2) {
        SPIRV_DO(&w, SpvOpSelectionMerge, label + 1, SpvSelectionControlMaskNone);
        SPIRV_DO(&w, SpvOpBranchConditional, condition, label, label + 1);
        SPIRV_DO(&w, SpvOpLabel, label);
    }
    for (uint32_t label = w.next_id - 1; label > first; label -= 2) {
        SPIRV_DO(&w, SpvOpBranch, label);
        SPIRV_DO(&w, SpvOpLabel, label);
    }
    expect_refusal(*state, end_main(&w, *state), "nests more than");

    begin_main(&w, 1);
    for (uint32_t inner = ID_UINT, i = 0; i < depth; i++, inner = w.next_id++)
        SPIRV_PUT(&w.declarations, SpvOpTypeStruct, w.next_id, inner);
    expect_refusal(*state, end_main(&w, *state), "types nest more than");
}

/* Each of 40 functions calls the next twice. */
static void too_large_when_inlined(void **state)
{
    struct spirv_writer w;
    spirv_begin(&w, 1);
    for (uint32_t i = 0, function = ID_MAIN; i < 40; i++) {
        uint32_t callee = w.next_id++;
        spirv_begin_function(&w, function);
        for (uint32_t call = 0; call < 2 && i < 39; call++)
            SPIRV_VALUE(&w, SpvOpFunctionCall, ID_VOID, callee);
        spirv_end_function(&w);
        function = callee;
    }
    expect_refusal(*state, spirv_finish(&w, *state), "with its calls inlined");
}

static void every_truncation(void **state)
{
    for (size_t size = sizeof(uint32_t); size < sizeof shared_scan_comp; size += sizeof(uint32_t))
        expect_refusal(*state, (struct gpu_shader){shared_scan_comp, size, NULL}, "cannot compile the shader");
}

static void damaged_words(void **state)
{
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 500; round++) {
        uint32_t words[TSR_COUNT_OF(shared_scan_comp)];
        memcpy(words, shared_scan_comp, sizeof words);
        words[random_below(&seed, TSR_COUNT_OF(words))] ^= 1u << random_below(&seed, 20);
        char said[1024];
        VkResult result = create_pipeline(*state, (struct gpu_shader){words, sizeof words, NULL}, said, sizeof said);
        assert_true(result == VK_SUCCESS || (result == VK_ERROR_UNKNOWN && strstr(said, "cannot compile the shader")));
    }
}

static int open_without_validation(void **state)
{
    *state = gpu_open(&(struct gpu_options){.invalid_usage = true});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_headers),      cmocka_unit_test(bad_code),
        cmocka_unit_test(too_deep),         cmocka_unit_test(too_large_when_inlined),
        cmocka_unit_test(every_truncation), cmocka_unit_test(damaged_words),
    };
    return cmocka_run_group_tests(tests, open_without_validation, gpu_teardown);
}
