/* Inputs, outputs and built-ins. Each is an ordinary variable, filled at the start or read at the end. */
#include "jit/spirv/shorthand.h"

#include <spirv/unified1/GLSL.std.450.h>

enum {
    VERTEX = VK_SHADER_STAGE_VERTEX_BIT,
    GEOMETRY = VK_SHADER_STAGE_GEOMETRY_BIT,
    FRAGMENT = VK_SHADER_STAGE_FRAGMENT_BIT,
    COMPUTE = VK_SHADER_STAGE_COMPUTE_BIT,
};

/* `read_by` has the stages that read the slots, and `given_to` those that get the value from their routine. */
static const struct builtin {
    SpvBuiltIn name;
    uint8_t size, slot;
    uint8_t written_by, read_by, given_to;
} builtins[] = {
    {SpvBuiltInPosition, 4, TSR_SLOT_POSITION, VERTEX | GEOMETRY, GEOMETRY, 0},
    {SpvBuiltInPointSize, 1, TSR_SLOT_POINT_SIZE, VERTEX | GEOMETRY, GEOMETRY, 0},
    {SpvBuiltInClipDistance, TSR_MAX_DISTANCES, TSR_SLOT_CLIP_DISTANCE, VERTEX | GEOMETRY, GEOMETRY | FRAGMENT, 0},
    {SpvBuiltInCullDistance, TSR_MAX_DISTANCES, TSR_SLOT_CULL_DISTANCE, VERTEX | GEOMETRY, GEOMETRY | FRAGMENT, 0},
    {SpvBuiltInLayer, 1, TSR_SLOT_LAYER, VERTEX | GEOMETRY, 0, FRAGMENT},
    {SpvBuiltInViewportIndex, 1, TSR_SLOT_VIEWPORT, VERTEX | GEOMETRY, 0, FRAGMENT},
    {SpvBuiltInPrimitiveId, 1, TSR_SLOT_PRIMITIVE_ID, GEOMETRY, 0, GEOMETRY | FRAGMENT},
    {SpvBuiltInFragDepth, 1, TSR_SLOT_FRAG_DEPTH, FRAGMENT, 0, 0},
    {SpvBuiltInSampleMask, 1, TSR_SLOT_SAMPLE_MASK, FRAGMENT, 0, FRAGMENT},
    {SpvBuiltInFragStencilRefEXT, 1, TSR_SLOT_STENCIL_REFERENCE, FRAGMENT, 0, 0},
    {SpvBuiltInVertexIndex, 1, .given_to = VERTEX},
    {SpvBuiltInInstanceIndex, 1, .given_to = VERTEX},
    {SpvBuiltInBaseVertex, 1, .given_to = VERTEX},
    {SpvBuiltInBaseInstance, 1, .given_to = VERTEX},
    {SpvBuiltInDrawIndex, 1, .given_to = VERTEX},
    {SpvBuiltInViewIndex, 1, .given_to = VERTEX | GEOMETRY | FRAGMENT},
    {SpvBuiltInInvocationId, 1, .given_to = GEOMETRY},
    {SpvBuiltInFragCoord, 4, .given_to = FRAGMENT},
    {SpvBuiltInPointCoord, 2, .given_to = FRAGMENT},
    {SpvBuiltInFrontFacing, 1, .given_to = FRAGMENT},
    {SpvBuiltInSampleId, 1, .given_to = FRAGMENT},
    {SpvBuiltInSamplePosition, 2, .given_to = FRAGMENT},
    {SpvBuiltInWorkgroupId, 3, .given_to = COMPUTE},
    {SpvBuiltInNumWorkgroups, 3, .given_to = COMPUTE},
};

/* A walk over the cells of one variable */
struct walk {
    struct spirv_variable *variable;
    bool is_input;
    uint32_t cell, location, vertex;
};

static tsr_ref given(struct tsr_spirv *s, SpvBuiltIn builtin, uint32_t component)
{
    return nullary(s, IR_BUILTIN, IR_I32, TSR_IR_PAIR(builtin, component));
}

static tsr_ref first_invocation(struct tsr_spirv *s)
{
    if (tsr_subgroup_count(s->info) == 1)
        return constant32(s, 0);
    return with_bits(s, IR_MUL, given(s, SpvBuiltInSubgroupId, 0), TSR_LANES);
}

/* Where rows are whole subgroups, y and z are the same in all lanes and x counts up. */
static tsr_ref local_id(struct tsr_spirv *s, uint32_t axis)
{
    const uint32_t *size = s->info->compute.local_size;
    if (size[axis] == 1)
        return constant32(s, 0);
    tsr_ref lane = lane_index(s), id = first_invocation(s);
    bool rows_are_whole = size[0] % TSR_LANES == 0 || size[1] * size[2] == 1;
    if (!rows_are_whole)
        id = op2(s, IR_ADD, id, lane);
    id = with_bits(s, IR_UDIV, id, (axis > 0 ? size[0] : 1) * (axis > 1 ? size[1] : 1));
    if ((axis < 1 ? size[1] : 1) * (axis < 2 ? size[2] : 1) > 1)
        id = op2(s, IR_SUB, id, with_bits(s, IR_MUL, with_bits(s, IR_UDIV, id, size[axis]), size[axis]));
    return rows_are_whole && axis == 0 ? op2(s, IR_ADD, id, lane) : id;
}

static tsr_ref workgroup_builtin(struct tsr_spirv *s, uint32_t builtin, uint32_t axis)
{
    switch (builtin) {
    case SpvBuiltInLocalInvocationIndex:
        return op2(s, IR_ADD, first_invocation(s), lane_index(s));
    case SpvBuiltInLocalInvocationId:
        return local_id(s, axis);
    case SpvBuiltInGlobalInvocationId:
        return op2(s, IR_ADD,
                   with_bits(s, IR_MUL, given(s, SpvBuiltInWorkgroupId, axis), s->info->compute.local_size[axis]),
                   local_id(s, axis));
    case SpvBuiltInWorkgroupSize:
        return constant32(s, s->info->compute.local_size[axis]);
    case SpvBuiltInNumSubgroups:
        return constant32(s, tsr_subgroup_count(s->info));
    case SpvBuiltInSubgroupId:
        return given(s, SpvBuiltInSubgroupId, 0);
    default:
        return NULL;
    }
}

/* The first word of a mask of the lanes that compare so with one's own */
static tsr_ref subgroup_mask(struct tsr_spirv *s, uint32_t builtin)
{
    bool takes_next = builtin == SpvBuiltInSubgroupGtMask || builtin == SpvBuiltInSubgroupLeMask;
    bool is_upward = builtin == SpvBuiltInSubgroupGeMask || builtin == SpvBuiltInSubgroupGtMask;
    tsr_ref bit = op2(s, IR_SHL, constant32(s, 1 + takes_next), lane_index(s));
    if (builtin == SpvBuiltInSubgroupEqMask)
        return bit;
    return with_bits(s, IR_XOR, with_bits(s, IR_SUB, bit, 1), is_upward ? SPIRV_ALL_LANES : 0);
}

/* The built-ins that need nothing from the stage's routine; NULL for the others. */
static tsr_ref derived_builtin(struct tsr_spirv *s, uint32_t builtin, uint32_t component)
{
    if (builtin == SpvBuiltInSubgroupSize)
        return constant32(s, TSR_LANES);
    if (builtin == SpvBuiltInDeviceIndex)
        return constant32(s, 0);
    if (builtin == SpvBuiltInSubgroupLocalInvocationId)
        return lane_index(s);
    if (builtin >= SpvBuiltInSubgroupEqMask && builtin <= SpvBuiltInSubgroupLtMask)
        return component ? constant32(s, 0) : subgroup_mask(s, builtin);
    if (s->info->stage == VK_SHADER_STAGE_COMPUTE_BIT && component < 3)
        return workgroup_builtin(s, builtin, component);
    return NULL;
}

static tsr_ref from_slot(struct tsr_spirv *s, tsr_ref bits, enum tsr_ir_type type)
{
    if (type == IR_BOOL)
        return with_bits(s, IR_NE, bits, 0);
    return convert(s, type, tsr_ir_is_float(type) ? bitcast(s, IR_F32, bits) : bits);
}

/* Interpolation is arithmetic, so its result is a float; any other input is only bits. */
static enum tsr_ir_type type_of_input(const struct tsr_spirv *s, uint32_t slot)
{
    bool is_flat =
        s->info->stage != VK_SHADER_STAGE_FRAGMENT_BIT || s->info->fragment.interpolation[slot] & TSR_INTERPOLATE_FLAT;
    return is_flat ? IR_I32 : IR_F32;
}

static tsr_ref input_bits(struct tsr_spirv *s, uint32_t slot, uint32_t vertex)
{
    return as_integer(s, nullary(s, IR_INPUT, type_of_input(s, slot), TSR_IR_PAIR(slot, vertex)));
}

static void fill_cell(struct tsr_spirv *s, struct walk *walk, tsr_ref value)
{
    tsr_spirv_set(s, walk->variable->local, constant32(s, walk->cell), value);
}

static void bind_cell(struct tsr_spirv *s, struct walk *walk, uint32_t slot, bool is_signed, uint8_t interpolation)
{
    enum tsr_ir_type type = walk->variable->local->cell_types[walk->cell];
    bool is_wide = tsr_ir_bits(type) == 64;
    walk->variable->cells[walk->cell] = (struct spirv_cell){true, is_signed, (uint16_t)slot};
    s->info->fragment.has_integer_color |= !walk->is_input && slot < TSR_SLOTS_PER_LOCATION && !tsr_ir_is_float(type);
    if (walk->is_input) {
        if (type != IR_F32 && type != IR_F16)
            interpolation |= TSR_INTERPOLATE_FLAT;
        memset(&s->info->fragment.interpolation[slot], interpolation, 1 + is_wide);
        tsr_ref value = input_bits(s, slot, walk->vertex);
        if (is_wide) {
            tsr_ref high = uconvert(s, IR_I64, input_bits(s, slot + 1, walk->vertex));
            value = op2(s, IR_OR, uconvert(s, IR_I64, value), with_bits(s, IR_SHL, high, 32));
        }
        fill_cell(s, walk, is_wide ? bitcast(s, type, value) : from_slot(s, value, type));
    }
    walk->cell++;
}

static void bind_builtin(struct tsr_spirv *s, struct walk *walk, const struct spirv_type *type, uint32_t name)
{
    struct builtin builtin = {0};
    for (size_t i = 0; i < TSR_COUNT_OF(builtins); i++)
        if (builtins[i].name == name)
            builtin = builtins[i];
    VkShaderStageFlags stage = s->info->stage;
    s->info->fragment.per_sample |= name == SpvBuiltInSampleId || name == SpvBuiltInSamplePosition;
    walk->variable->is_helper_flag |= name == SpvBuiltInHelperInvocation;
    for (uint32_t i = 0; i < type->leaf_count; i++) {
        enum tsr_ir_type cell_type = walk->variable->local->cell_types[walk->cell];
        spirv_require_type(s, tsr_ir_bits(cell_type) <= 32);
        if ((walk->is_input ? builtin.read_by : builtin.written_by) & stage && i < builtin.size) {
            bind_cell(s, walk, builtin.slot + i, type->is_signed, 0);
            continue;
        }
        tsr_ref bits = walk->is_input ? derived_builtin(s, name, i) : NULL;
        if (walk->is_input && builtin.given_to & stage)
            bits = i < builtin.size ? given(s, (SpvBuiltIn)name, i) : constant32(s, 0);
        if (bits)
            fill_cell(s, walk, from_slot(s, bits, cell_type));
        else if (name != SpvBuiltInHelperInvocation && name != SpvBuiltInSampleMask)
            SPIRV_REFUSE(s, "built-in %u is not supported in this stage, or is too long", name);
        walk->cell++;
    }
}

static void bind_decorated(struct tsr_spirv *s, struct walk *walk, const struct spirv_type *type,
                           const struct spirv_decoration *decorations, uint8_t interpolation);

static void bind_locations(struct tsr_spirv *s, struct walk *walk, const struct spirv_type *type, uint32_t component,
                           uint8_t interpolation)
{
    tsr_compilation_spend(s->compilation, 1);
    if (type->kind == SPIRV_STRUCT) {
        for (uint32_t i = 0; i < type->length; i++)
            bind_decorated(s, walk, type->members[i].type, type->members[i].decorations, interpolation);
        return;
    }
    if (type->kind == SPIRV_ARRAY || type->kind == SPIRV_MATRIX) {
        for (uint32_t i = 0; i < type->length; i++)
            bind_locations(s, walk, type->element, component, interpolation);
        return;
    }
    spirv_require_stage(s, VERTEX | GEOMETRY | FRAGMENT);
    spirv_require_type(s, type->leaf_count &&
                              (type->kind <= SPIRV_VECTOR || type->storage == SpvStorageClassPhysicalStorageBuffer));
    uint32_t width = tsr_ir_bits(walk->variable->local->cell_types[walk->cell]) == 64 ? 2 : 1;
    uint64_t first = (uint64_t)walk->location * TSR_SLOTS_PER_LOCATION + component,
             end = first + type->leaf_count * width;
    if (end > TSR_SLOT_POSITION)
        SPIRV_REFUSE(s, "an input or an output lies beyond location %u", TSR_MAX_LOCATIONS - 1);
    for (uint64_t slot = first; slot < end; slot += width)
        bind_cell(s, walk, (uint32_t)slot, type->is_signed, interpolation);
    walk->location = (uint32_t)tsr_divide_up(end, TSR_SLOTS_PER_LOCATION);
}

static void bind_decorated(struct tsr_spirv *s, struct walk *walk, const struct spirv_type *type,
                           const struct spirv_decoration *decorations, uint8_t interpolation)
{
    static const SpvDecoration by_interpolation_bit[] = {SpvDecorationFlat, SpvDecorationNoPerspective,
                                                         SpvDecorationCentroid, SpvDecorationSample};
    for (uint32_t bit = 0; bit < TSR_COUNT_OF(by_interpolation_bit); bit++)
        interpolation |= tsr_spirv_decorated(s, decorations, by_interpolation_bit[bit], NULL) << bit;
    s->info->fragment.per_sample |= walk->is_input && interpolation & TSR_INTERPOLATE_SAMPLE;
    uint32_t builtin = 0, component = 0, index = 0;
    if (tsr_spirv_decorated(s, decorations, SpvDecorationBuiltIn, &builtin)) {
        bind_builtin(s, walk, type, builtin);
        return;
    }
    tsr_spirv_decorated(s, decorations, SpvDecorationLocation, &walk->location);
    tsr_spirv_decorated(s, decorations, SpvDecorationComponent, &component);
    if (tsr_spirv_decorated(s, decorations, SpvDecorationIndex, &index) && index)
        walk->location += TSR_MAX_COLORS;
    bind_locations(s, walk, type, component, interpolation);
}

void tsr_spirv_bind_interface(struct tsr_spirv *s, struct spirv_variable *variable)
{
    struct walk walk = {.variable = variable, .is_input = variable->type->storage == SpvStorageClassInput};
    if (variable->local || (!walk.is_input && variable->type->storage != SpvStorageClassOutput))
        return;
    struct spirv_type *type = variable->type->element;
    variable->local = tsr_spirv_new_local(s, type);
    variable->cells = SPIRV_NEW(s, struct spirv_cell, type->leaf_count);

    if (walk.is_input && s->info->stage == VK_SHADER_STAGE_GEOMETRY_BIT && type->kind == SPIRV_ARRAY) {
        for (; walk.vertex < TSR_MIN(type->length, s->info->geometry.input_vertices); walk.vertex++)
            bind_decorated(s, &walk, type->element, variable->decorations, 0);
        return;
    }
    bind_decorated(s, &walk, type, variable->decorations, 0);
    if (walk.is_input)
        return;
    variable->next_output = s->outputs;
    s->outputs = variable;
    if (variable->initializer)
        tsr_spirv_store(s, tsr_spirv_variable_pointer(s, variable), variable->initializer->leaves,
                        variable->initializer->type->leaf_count);
}

static uint32_t end_of_cells(struct tsr_spirv *s, const struct spirv_value *pointer)
{
    tsr_compilation_spend(s->compilation, pointer->cell_count);
    return (uint32_t)TSR_MIN((uint64_t)pointer->first_cell + pointer->cell_count, pointer->variable->local->cell_count);
}

void tsr_spirv_note_output(struct tsr_spirv *s, const struct spirv_value *pointer)
{
    const struct spirv_variable *variable = pointer->variable;
    for (uint32_t cell = pointer->first_cell, end = end_of_cells(s, pointer); cell < end; cell++) {
        if (!variable->cells[cell].has_slot)
            continue;
        tsr_slot_set_add(&s->info->outputs, variable->cells[cell].slot);
        if (tsr_ir_bits(variable->local->cell_types[cell]) == 64)
            tsr_slot_set_add(&s->info->outputs, variable->cells[cell].slot + 1u);
    }
}

static void output(struct tsr_spirv *s, uint32_t slot, tsr_ref value, bool is_signed)
{
    if (value->type == IR_BOOL)
        value = one_or_zero(s, value);
    value = tsr_ir_cast(&s->ir, is_signed ? IR_CONVERT : IR_UCONVERT, IR_I32, as_integer(s, widened(s, value)));
    tsr_ir_node(&s->ir, IR_OUTPUT, IR_VOID, slot, &value, 1);
}

void tsr_spirv_flush_outputs(struct tsr_spirv *s)
{
    for (const struct spirv_variable *variable = s->outputs; variable; variable = variable->next_output) {
        struct tsr_local *local = variable->local;
        tsr_compilation_spend(s->compilation, local->cell_count + 1);
        for (uint32_t cell = 0; cell < local->cell_count; cell++) {
            if (!variable->cells[cell].has_slot)
                continue;
            tsr_ref value = tsr_spirv_get(s, local, constant32(s, cell), local->cell_types[cell]);
            output(s, variable->cells[cell].slot, value, variable->cells[cell].is_signed);
            if (tsr_ir_bits(value->type) == 64)
                output(s, variable->cells[cell].slot + 1u, with_bits(s, IR_USHR, as_integer(s, value), 32), false);
        }
    }
}

void tsr_spirv_interpolate(struct tsr_spirv *s, uint32_t instruction)
{
    spirv_require_stage(s, FRAGMENT);
    const struct spirv_value *pointer = tsr_spirv_pointer_operand(s, 5);
    const struct spirv_type *type = pointer->type->element;
    spirv_require_type(s, pointer->type->storage == SpvStorageClassInput && type->kind <= SPIRV_VECTOR);
    enum tsr_interpolant_place place = TSR_AT_CENTROID;
    tsr_ref arguments[2] = {0}, result[SPIRV_MAX_COMPONENTS];
    if (instruction == GLSLstd450InterpolateAtSample) {
        place = TSR_AT_SAMPLE;
        arguments[0] = tsr_spirv_index(s, 6);
    } else if (instruction == GLSLstd450InterpolateAtOffset) {
        const struct spirv_value *offset = tsr_spirv_value(s, 6);
        spirv_require_type(s, offset->type->leaf_count == 2);
        place = TSR_AT_OFFSET;
        for (uint32_t i = 0; i < 2; i++)
            arguments[i] = convert(s, IR_F32, offset->leaves[i]);
    }
    /* The pointer may have a dynamic index, so each component is chosen among all the cells that it can be. */
    for (uint32_t i = 0; i < type->leaf_count; i++) {
        tsr_ref bits = constant32(s, 0);
        for (uint32_t cell = pointer->first_cell + i, end = end_of_cells(s, pointer); cell < end; cell++) {
            uint32_t slot = pointer->variable->cells[cell].slot;
            if (!pointer->variable->cells[cell].has_slot)
                continue;
            tsr_ref value =
                tsr_ir_node(&s->ir, IR_INTERPOLATE, type_of_input(s, slot), TSR_IR_PAIR(slot, place), arguments, 2);
            bits = choose(s, with_bits(s, IR_EQ, pointer->leaves[0], cell - i), as_integer(s, value), bits);
        }
        result[i] = from_slot(s, bits, type->scalar);
    }
    tsr_spirv_define(s, result, type->leaf_count);
}
