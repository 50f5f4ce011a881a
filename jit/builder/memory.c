/* The builder's loads, stores and variables. */
#include "jit/builder.h"

tsr_value tsr_offset(struct tsr_builder *b, tsr_value pointer, tsr_value bytes)
{
    bytes = tsr_uresize(b, bytes, b->i64);
    if (LLVMIsConstant(bytes) && LLVMIsNull(bytes))
        return pointer;
    return LLVMBuildGEP2(b->ir, b->i8, pointer, &bytes, 1, "");
}

tsr_value tsr_offset_by(struct tsr_builder *b, tsr_value pointer, int64_t bytes)
{
    return tsr_offset(b, pointer, tsr_int64(b, bytes));
}

tsr_value tsr_load(struct tsr_builder *b, tsr_type type, tsr_value pointer)
{
    tsr_value value = LLVMBuildLoad2(b->ir, type, pointer, "");
    LLVMSetAlignment(value, 1);
    return value;
}

tsr_value tsr_load_constant(struct tsr_builder *b, tsr_type type, tsr_value pointer)
{
    static const char kind[] = "invariant.load";
    tsr_value value = tsr_load(b, type, pointer);
    LLVMSetMetadata(value, LLVMGetMDKindIDInContext(b->context, kind, sizeof kind - 1),
                    LLVMMetadataAsValue(b->context, LLVMMDNodeInContext2(b->context, NULL, 0)));
    return value;
}

void tsr_store(struct tsr_builder *b, tsr_value pointer, tsr_value value)
{
    LLVMSetAlignment(LLVMBuildStore(b->ir, value, pointer), 1);
}

/* Separate loads: gather instructions are slower on AMD CPUs and on Intel's with current microcode. */
tsr_value tsr_gather(struct tsr_builder *b, tsr_type element, tsr_value base, tsr_value offsets)
{
    if (!tsr_is_vector(offsets))
        return tsr_splat(b, tsr_load(b, element, tsr_offset(b, base, offsets)));
    tsr_value result = LLVMGetPoison(tsr_shaped_like(element, offsets));
    for (uint32_t i = 0; i < LLVMGetVectorSize(LLVMTypeOf(offsets)); i++) {
        tsr_value lane = tsr_int(b, i);
        tsr_value value = tsr_load(b, element, tsr_offset(b, base, tsr_lane(b, offsets, lane)));
        result = tsr_with_lane(b, result, lane, value);
    }
    return result;
}

/* Lanes outside the mask store to the stack, which needs no branch. */
void tsr_scatter(struct tsr_builder *b, tsr_value base, tsr_value offsets, tsr_value values, tsr_value mask)
{
    tsr_value nowhere = tsr_stack_bytes(b, sizeof(uint64_t));
    tsr_value bits = tsr_mask_bits(b, mask);
    for (uint32_t i = 0; i < TSR_LANES; i++) {
        tsr_value lane = tsr_int(b, i);
        tsr_value wanted = tsr_ne(b, tsr_and(b, bits, tsr_int(b, 1 << i)), tsr_int(b, 0));
        tsr_value target = tsr_offset(b, base, tsr_lane(b, offsets, lane));
        tsr_store(b, tsr_select(b, wanted, target, nowhere), tsr_lane(b, values, lane));
    }
}

tsr_value tsr_constant_table(struct tsr_builder *b, const char *name, const void *data, size_t size)
{
    tsr_value table = LLVMGetNamedGlobal(b->module, name);
    if (table)
        return table;
    tsr_value bytes = LLVMConstStringInContext2(b->context, data, size, true);
    table = LLVMAddGlobal(b->module, LLVMTypeOf(bytes), name);
    LLVMSetInitializer(table, bytes);
    LLVMSetGlobalConstant(table, true);
    LLVMSetLinkage(table, LLVMInternalLinkage);
    LLVMSetAlignment(table, 32);
    return table;
}

static tsr_value allocate_in_entry_block(struct tsr_builder *b, tsr_type type)
{
    LLVMBasicBlockRef current = LLVMGetInsertBlock(b->ir), entry = LLVMGetEntryBasicBlock(b->function);
    LLVMPositionBuilder(b->ir, entry, LLVMGetFirstInstruction(entry));
    tsr_value address = LLVMBuildAlloca(b->ir, type, "");
    LLVMPositionBuilderAtEnd(b->ir, current);
    return address;
}

tsr_value tsr_stack_bytes(struct tsr_builder *b, size_t size)
{
    tsr_value address = allocate_in_entry_block(b, LLVMArrayType2(b->i8, size));
    LLVMSetAlignment(address, 32);
    return address;
}

/* Masks are held as 32-bit lanes, the form that AVX2 compares make and blends take. */
struct tsr_variable tsr_variable(struct tsr_builder *b, tsr_value initial)
{
    tsr_type type = LLVMTypeOf(initial);
    tsr_type held = tsr_element_type(type) == b->i1 ? tsr_shaped_like(b->i32, initial) : type;
    struct tsr_variable variable = {allocate_in_entry_block(b, held), type};
    tsr_set(b, variable, initial);
    return variable;
}

tsr_value tsr_get(struct tsr_builder *b, struct tsr_variable variable)
{
    tsr_value value = LLVMBuildLoad2(b->ir, LLVMGetAllocatedType(variable.address), variable.address, "");
    return tsr_element_type(variable.type) == b->i1 ? tsr_lt(b, value, tsr_int_like(value, 0)) : value;
}

void tsr_set(struct tsr_builder *b, struct tsr_variable variable, tsr_value value)
{
    if (LLVMGetTypeKind(variable.type) == LLVMVectorTypeKind)
        value = tsr_splat_to(b, value, LLVMGetVectorSize(variable.type));
    if (tsr_element_type(variable.type) == b->i1)
        value = tsr_resize(b, value, b->i32);
    LLVMBuildStore(b->ir, value, variable.address);
}
