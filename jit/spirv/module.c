/* Reads a module: its header, capabilities and declarations, and the entry point with its execution modes. */
#define SPV_ENABLE_UTILITY_CODE
#include "jit/spirv/translator.h"

#define HEADER_LENGTH 5
#define NEWEST_VERSION 0x10600
/* These only keep sizes from overflowing; the device advertises less. */
#define MAX_GEOMETRY_VERTICES 1024
#define MAX_GEOMETRY_INVOCATIONS 1024

/* The header's definitions are inline; these declarations make them external too. */
extern const char *SpvOpToString(SpvOp value);                       // NOLINT(readability-redundant-declaration)
extern const char *SpvCapabilityToString(SpvCapability value);       // NOLINT(readability-redundant-declaration)
extern const char *SpvExecutionModeToString(SpvExecutionMode value); // NOLINT(readability-redundant-declaration)

const char *tsr_spirv_opcode_name(uint32_t first_word)
{
    return SpvOpToString((SpvOp)(first_word & SpvOpCodeMask));
}

static const SpvCapability capabilities[] = {
#define CAPABILITY(name) SpvCapability##name,
#include "jit/spirv/capabilities.h"
#undef CAPABILITY
};

static void check_capability(struct tsr_spirv *s)
{
    uint32_t capability = tsr_spirv_word(s, 1);
    s->keeps_special_floats |=
        capability == SpvCapabilityFloatControls2 || capability == SpvCapabilitySignedZeroInfNanPreserve;
    for (size_t i = 0; i < TSR_COUNT_OF(capabilities); i++)
        if (capabilities[i] == capability)
            return;
    SPIRV_REFUSE(s, "capability %s (%u) is not supported", SpvCapabilityToString((SpvCapability)capability),
                 capability);
}

static const char *string_at(struct tsr_spirv *s, uint32_t index)
{
    tsr_spirv_word(s, index);
    spirv_require(s, memchr(s->words + index, 0, (s->length - index) * sizeof *s->words), "a string has no end");
    return (const char *)(s->words + index);
}

static void import_instructions(struct tsr_spirv *s)
{
    static const char harmless[] = "NonSemantic.";
    const char *name = string_at(s, 2);
    if (strcmp(name, "GLSL.std.450") == 0)
        tsr_spirv_new_id(s, 1, SPIRV_GLSL_SET);
    else if (strncmp(name, harmless, sizeof harmless - 1) == 0 || strstr(name, "DebugInfo"))
        tsr_spirv_new_id(s, 1, SPIRV_IGNORED_SET);
}

static bool is_wanted_entry_point(struct tsr_spirv *s)
{
    static const VkShaderStageFlagBits stages[] = {
        [SpvExecutionModelVertex] = VK_SHADER_STAGE_VERTEX_BIT,
        [SpvExecutionModelGeometry] = VK_SHADER_STAGE_GEOMETRY_BIT,
        [SpvExecutionModelFragment] = VK_SHADER_STAGE_FRAGMENT_BIT,
        [SpvExecutionModelGLCompute] = VK_SHADER_STAGE_COMPUTE_BIT,
    };
    uint32_t model = tsr_spirv_word(s, 1);
    return model < TSR_COUNT_OF(stages) && stages[model] == s->source->stage &&
           strcmp(string_at(s, 3), s->source->entry_point) == 0;
}

static void read_declaration(struct tsr_spirv *s)
{
    switch (s->opcode) {
    case SpvOpCapability:
        check_capability(s);
        break;
    case SpvOpExtInstImport:
        import_instructions(s);
        break;
    case SpvOpDecorate:
    case SpvOpMemberDecorate:
    case SpvOpGroupDecorate:
    case SpvOpGroupMemberDecorate:
        tsr_spirv_decorate(s);
        break;
    case SpvOpVariable:
        tsr_spirv_declare_variable(s);
        break;
    case SpvOpExtInst:
    case SpvOpExtInstWithForwardRefsKHR:
        spirv_require(s, tsr_spirv_id(s, 3)->kind == SPIRV_IGNORED_SET, "it is not supported outside a function");
        break;
    case SpvOpNop:
    case SpvOpSourceContinued:
    case SpvOpSource:
    case SpvOpSourceExtension:
    case SpvOpName:
    case SpvOpMemberName:
    case SpvOpString:
    case SpvOpLine:
    case SpvOpNoLine:
    case SpvOpModuleProcessed:
    case SpvOpExtension:
    case SpvOpMemoryModel:
    case SpvOpEntryPoint:
    case SpvOpExecutionMode:
    case SpvOpExecutionModeId:
    case SpvOpDecorationGroup:
    case SpvOpDecorateId:
    case SpvOpDecorateString:
    case SpvOpMemberDecorateString:
        break;
    default:
        if (s->opcode >= SpvOpTypeVoid && s->opcode <= SpvOpTypeForwardPointer)
            tsr_spirv_declare_type(s);
        else
            tsr_spirv_declare_constant(s);
    }
}

/* Finds the functions and their blocks, which are translated when something reaches them. */
static void index_functions(struct tsr_spirv *s, const uint32_t *next, const uint32_t *end)
{
    struct spirv_function *function = NULL;
    struct spirv_label *label = NULL;
    while (next < end) {
        next = tsr_spirv_visit(s, next);
        if (s->opcode == SpvOpFunction) {
            function = tsr_spirv_new_id(s, 2, SPIRV_FUNCTION)->function = SPIRV_NEW(s, struct spirv_function, 1);
            function->start = s->words;
        } else if (s->opcode == SpvOpFunctionEnd) {
            function = NULL;
        } else if (s->opcode == SpvOpLabel && function) {
            label = tsr_spirv_new_id(s, 1, SPIRV_LABEL)->label = SPIRV_NEW(s, struct spirv_label, 1);
            *label = (struct spirv_label){.body = next, .function = function, .id = s->words[1]};
            if (!function->first_label)
                function->first_label = label;
        } else if (label && (s->opcode == SpvOpLoopMerge || s->opcode == SpvOpSelectionMerge)) {
            label->merge = s->words;
        } else if (label && (s->opcode == SpvOpBranch || s->opcode == SpvOpBranchConditional)) {
            label->branch = s->words;
        }
    }
    spirv_require(s, !function, "the module ends inside a function");
}

static void apply_execution_mode(struct tsr_spirv *s)
{
    struct tsr_shader_info *info = s->info;
    SpvExecutionMode mode = (SpvExecutionMode)tsr_spirv_word(s, 2);
    switch (mode) {
    case SpvExecutionModeLocalSize:
    case SpvExecutionModeLocalSizeId:
        for (uint32_t i = 0; i < 3; i++)
            info->compute.local_size[i] =
                mode == SpvExecutionModeLocalSize ? tsr_spirv_word(s, 3 + i) : tsr_spirv_constant(s, 3 + i);
        break;
    case SpvExecutionModeEarlyFragmentTests:
        info->fragment.early_tests = true;
        break;
    case SpvExecutionModePostDepthCoverage:
        info->fragment.post_depth_coverage = true;
        break;
    case SpvExecutionModeInvocations:
        info->geometry.invocations = tsr_spirv_word(s, 3);
        break;
    case SpvExecutionModeOutputVertices:
        info->geometry.max_vertices = tsr_spirv_word(s, 3);
        break;
    case SpvExecutionModeInputPoints:
    case SpvExecutionModeInputLines:
    case SpvExecutionModeInputLinesAdjacency:
    case SpvExecutionModeTriangles:
    case SpvExecutionModeInputTrianglesAdjacency:
        info->geometry.input_vertices = (const uint32_t[]){1, 2, 4, 3, 6}[mode - SpvExecutionModeInputPoints];
        break;
    case SpvExecutionModeOutputPoints:
        info->geometry.output = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
        break;
    case SpvExecutionModeOutputLineStrip:
        info->geometry.output = VK_PRIMITIVE_TOPOLOGY_LINE_STRIP;
        break;
    case SpvExecutionModeOutputTriangleStrip:
        info->geometry.output = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP;
        break;
    case SpvExecutionModeContractionOff:
    case SpvExecutionModeFPFastMathDefault:
    case SpvExecutionModeSignedZeroInfNanPreserve:
    case SpvExecutionModeRoundingModeRTE:
        s->program->may_contract = false;
        break;
    case SpvExecutionModeOriginUpperLeft:
    case SpvExecutionModeDepthReplacing:
    case SpvExecutionModeDepthGreater:
    case SpvExecutionModeDepthLess:
    case SpvExecutionModeDepthUnchanged:
    case SpvExecutionModeStencilRefReplacingEXT:
    case SpvExecutionModeDenormPreserve:
    case SpvExecutionModeLocalSizeHint:
    case SpvExecutionModeLocalSizeHintId:
    case SpvExecutionModeSubgroupUniformControlFlowKHR:
        break;
    default:
        SPIRV_REFUSE(s, "execution mode %s (%u) is not supported", SpvExecutionModeToString(mode), mode);
    }
}

static void check_stage_limits(struct tsr_spirv *s)
{
    const struct tsr_shader_info *info = s->info;
    if (info->stage == VK_SHADER_STAGE_COMPUTE_BIT) {
        uint64_t invocations = 1;
        for (uint32_t i = 0; i < 3; i++)
            invocations *= TSR_MIN(info->compute.local_size[i], TSR_MAX_WORKGROUP_INVOCATIONS + 1);
        if (!invocations || invocations > TSR_MAX_WORKGROUP_INVOCATIONS)
            SPIRV_REFUSE(s, "a workgroup must have 1 to %u invocations", TSR_MAX_WORKGROUP_INVOCATIONS);
    } else if (info->stage == VK_SHADER_STAGE_GEOMETRY_BIT) {
        spirv_require(s, info->geometry.input_vertices, "the geometry shader names no input primitive");
        spirv_require(s, info->geometry.max_vertices <= MAX_GEOMETRY_VERTICES, "it emits too many vertices");
        spirv_require(s, info->geometry.invocations && info->geometry.invocations <= MAX_GEOMETRY_INVOCATIONS,
                      "it has too many invocations, or none");
    }
}

/* Leaves the OpEntryPoint in hand. */
static void set_up_entry_point(struct tsr_spirv *s, const uint32_t *entry_point, const uint32_t *functions)
{
    s->info->geometry.invocations = 1;
    /* A mode may name a constant that is declared after it, so the modes get a walk of their own. */
    for (const uint32_t *next = s->source->code + HEADER_LENGTH; next < functions;) {
        next = tsr_spirv_visit(s, next);
        bool is_mode = s->opcode == SpvOpExecutionMode || s->opcode == SpvOpExecutionModeId;
        if (is_mode && tsr_spirv_word(s, 1) == entry_point[2])
            apply_execution_mode(s);
    }
    for (uint32_t i = 0; s->workgroup_size && i < 3; i++)
        s->info->compute.local_size[i] = (uint32_t)s->workgroup_size->leaves[i]->immediate;
    tsr_spirv_visit(s, entry_point);
    check_stage_limits(s);
    const uint32_t after_name = 4 + (uint32_t)(strlen(string_at(s, 3)) / sizeof *s->words);
    for (uint32_t i = after_name; i < s->length; i++)
        tsr_spirv_bind_interface(s, tsr_spirv_id_of_kind(s, i, SPIRV_VARIABLE)->variable);
}

static void read_header(struct tsr_spirv *s)
{
    const uint32_t *header = s->source->code;
    size_t size = s->source->size;
    if (size > TSR_MAX_SPIRV_SIZE)
        SPIRV_REFUSE(s, "the module is larger than %zu MiB", TSR_MAX_SPIRV_SIZE >> 20);
    spirv_require(s,
                  size % sizeof *header == 0 && size >= HEADER_LENGTH * sizeof *header && header[0] == SpvMagicNumber,
                  "the code is not SPIR-V");
    if (header[1] > NEWEST_VERSION)
        SPIRV_REFUSE(s, "SPIR-V %u.%u is not supported", header[1] >> 16, header[1] >> 8 & 0xff);
    s->id_bound = header[3];
    if (s->id_bound > TSR_MAX_SPIRV_ID_BOUND)
        SPIRV_REFUSE(s, "the module's id bound is above %u", TSR_MAX_SPIRV_ID_BOUND);
    s->ids = SPIRV_NEW(s, struct spirv_id *, s->id_bound);
}

struct tsr_ir *tsr_translate_spirv(struct tsr_compilation *compilation, const struct tsr_shader_source *source,
                                   struct tsr_shader *shader)
{
    struct tsr_spirv *s = TSR_TEMPORARY(compilation, struct tsr_spirv, 1);
    *s = (struct tsr_spirv){
        .compilation = compilation,
        .ir = {.compilation = compilation, .arena = &compilation->temporary},
        .source = source,
        .info = &shader->info,
        .program = &shader->program,
    };
    s->program->may_contract = true;
    read_header(s);
    const uint32_t *next = source->code + HEADER_LENGTH, *end = source->code + source->size / sizeof *end;
    const uint32_t *entry_point = NULL;
    while (next < end && (*next & SpvOpCodeMask) != SpvOpFunction) {
        next = tsr_spirv_visit(s, next);
        if (s->opcode == SpvOpEntryPoint && is_wanted_entry_point(s))
            entry_point = s->words;
        read_declaration(s);
    }
    index_functions(s, next, end);
    compilation->instruction = NULL;
    if (!entry_point)
        SPIRV_REFUSE(s, "the module has no entry point \"%.64s\" for this stage", source->entry_point);
    set_up_entry_point(s, entry_point, next);
    tsr_spirv_translate_entry(s, tsr_spirv_id_of_kind(s, 2, SPIRV_FUNCTION)->function);
    compilation->instruction = NULL;
    return &s->ir;
}
