/* An image instruction is either emitted in place, for known state, or as a call of its image routine. */
#include "jit/image/emit.h"

#include "base/util.h"
#include "jit/image/arguments.h"
#include "jit/image/sample.h"
#include "jit/image/storage.h"

#define MAX_OPERANDS (sizeof(struct tsr_image_operands) / sizeof(tsr_value))

/* The operands that an instruction has, in their order in tsr_image_arguments */
struct operand_list {
    struct {
        tsr_value *place;
        bool is_float;
    } items[MAX_OPERANDS];
    uint32_t count;
};

static void add_operands(struct operand_list *list, tsr_value *places, uint32_t count, bool is_float)
{
    for (uint32_t i = 0; i < count; i++, list->count++) {
        list->items[list->count].place = &places[i];
        list->items[list->count].is_float = is_float;
    }
}

static bool uses_sampler(const struct tsr_image_op *op)
{
    return op->opcode == TSR_IMAGE_SAMPLE || op->opcode == TSR_IMAGE_GATHER || op->opcode == TSR_IMAGE_QUERY_LOD;
}

static struct operand_list list_operands(const struct tsr_image_op *op, struct tsr_image_operands *operands)
{
    const bool sampled = uses_sampler(op);
    const uint32_t axes = tsr_image_coordinate_count(op);
    /* The integer coordinates of a cube array have layer and face in one. */
    const bool has_layer = op->arrayed && (sampled || op->dim != TSR_DIM_CUBE);
    struct operand_list list = {0};
    add_operands(&list, operands->coordinates, axes + has_layer, sampled);
    add_operands(&list, &operands->dref, op->has_dref, true);
    add_operands(&list, &operands->lod, op->lod == TSR_LOD_BIAS || op->lod == TSR_LOD_EXPLICIT, sampled);
    add_operands(&list, &operands->min_lod, op->has_min_lod, true);
    add_operands(&list, &operands->sample, op->multisampled, false);
    for (uint32_t i = 0; op->lod == TSR_LOD_GRADIENTS && i < 2; i++)
        add_operands(&list, operands->gradients[i], axes, true);
    for (uint32_t i = 0; i < (op->has_four_offsets ? 4U : op->has_offset); i++)
        add_operands(&list, operands->offsets[i], axes, false);
    add_operands(&list, operands->texel, op->opcode == TSR_IMAGE_WRITE ? 4 : 0, true);
    return list;
}

static uint32_t result_count(const struct tsr_image_op *op)
{
    if (op->opcode == TSR_IMAGE_WRITE)
        return 0;
    if (op->opcode == TSR_IMAGE_QUERY_LOD)
        return 2;
    return op->opcode == TSR_IMAGE_SAMPLE && op->has_dref ? 1 : 4;
}

static tsr_value result_place(struct tsr_builder *b, tsr_value arguments, uint32_t index)
{
    return tsr_offset_by(b, arguments,
                         (int64_t)(offsetof(struct tsr_image_arguments, result) + index * TSR_VECTOR_SIZE));
}

static tsr_value operand_place(struct tsr_builder *b, tsr_value arguments, uint32_t index)
{
    return tsr_offset_by(b, arguments,
                         (int64_t)(offsetof(struct tsr_image_arguments, operands) + index * TSR_VECTOR_SIZE));
}

static void emit_operation(struct tsr_image_context *c, tsr_value result[4])
{
    static void (*const emitters[])(struct tsr_image_context *, tsr_value[4]) = {
        [TSR_IMAGE_SAMPLE] = tsr_emit_sample,
        [TSR_IMAGE_GATHER] = tsr_emit_gather,
        [TSR_IMAGE_FETCH] = tsr_emit_fetch,
        [TSR_IMAGE_QUERY_LOD] = tsr_emit_lod_query,
    };
    if (c->op->opcode == TSR_IMAGE_WRITE)
        tsr_emit_write(c);
    else
        emitters[c->op->opcode](c, result);
}

static bool may_meet_ycbcr(const struct tsr_image_op *op)
{
    return op->opcode == TSR_IMAGE_SAMPLE && op->dim == TSR_DIM_2D && !op->has_dref && !op->is_integer;
}

static void emit_image_routine(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    tsr_begin_entry(b, (tsr_type[]){b->ptr, b->ptr, b->ptr, b->ptr, b->ptr}, 5);
    tsr_value arguments = tsr_parameter(b, 0), null = LLVMConstNull(b->ptr);
    struct tsr_image_context c = {.b = b,
                                  .op = source->key,
                                  .texture = tsr_parameter(b, 1),
                                  .sampler = tsr_parameter(b, 2),
                                  .thread = tsr_parameter(b, 3)};
    LLVMBasicBlockRef done = tsr_new_block(b);

    tsr_value is_null = tsr_eq(b, c.texture, null);
    struct tsr_branch branch = tsr_if(b, uses_sampler(c.op) ? tsr_or(b, is_null, tsr_eq(b, c.sampler, null)) : is_null);
    for (uint32_t i = 0; i < result_count(c.op); i++)
        tsr_store(b, result_place(b, arguments, i), LLVMConstNull(b->vf32));
    tsr_jump(b, done);
    tsr_end_if(b, &branch);

    if (may_meet_ycbcr(c.op)) {
        branch = tsr_if(b, tsr_ne(b, tsr_load(b, b->ptr, TSR_FIELD(b, c.texture, struct tsr_texture, ycbcr)), null));
        tsr_call_runtime(b, "tsr_sample_ycbcr", b->void_type,
                         (tsr_value[]){arguments, c.texture, c.sampler, c.thread, tsr_parameter(b, 4)}, 5);
        tsr_jump(b, done);
        tsr_end_if(b, &branch);
    }

    c.mask = tsr_lt(b, tsr_load(b, b->vi32, TSR_FIELD(b, arguments, struct tsr_image_arguments, mask)), tsr_int(b, 0));
    c.observed = tsr_lt(b, TSR_LOAD_FIELD(b, b->vi32, arguments, struct tsr_image_arguments, observed), tsr_int(b, 0));
    const struct operand_list list = list_operands(c.op, &c.operands);
    for (uint32_t i = 0; i < list.count; i++)
        *list.items[i].place = tsr_load(b, list.items[i].is_float ? b->vf32 : b->vi32, operand_place(b, arguments, i));
    tsr_value result[4];
    emit_operation(&c, result);
    for (uint32_t i = 0; i < result_count(c.op); i++)
        tsr_store(b, result_place(b, arguments, i), tsr_splat(b, result[i]));
    tsr_jump(b, done);
    tsr_enter_block(b, done);
    tsr_end_entry(b);
}

VkResult tsr_image_routine_request(struct tsr_jit *jit, const struct tsr_image_op *op, struct tsr_routine **routine)
{
    const struct tsr_routine_source source = {
        .name = "image", .emit = emit_image_routine, .key = op, .key_size = sizeof *op};
    return tsr_jit_request(jit, &source, routine);
}

static void call_image_routine(struct tsr_image_context *c, const struct operand_list *list,
                               struct tsr_image_call *call)
{
    struct tsr_builder *b = c->b;
    tsr_value arguments = tsr_stack_bytes(b, sizeof(struct tsr_image_arguments) + list->count * TSR_VECTOR_SIZE);
    tsr_store(b, TSR_FIELD(b, arguments, struct tsr_image_arguments, mask), tsr_resize(b, c->mask, b->i32));
    tsr_store(b, TSR_FIELD(b, arguments, struct tsr_image_arguments, observed), tsr_resize(b, c->observed, b->i32));
    for (uint32_t i = 0; i < list->count; i++)
        tsr_store(b, operand_place(b, arguments, i), tsr_splat(b, *list->items[i].place));

    tsr_value places = TSR_LOAD_FIELD(b, b->ptr, call->resources, struct tsr_shader_resources, image_routines);
    tsr_value place = tsr_load(b, b->ptr, tsr_offset_by(b, places, call->op_index * (int64_t)sizeof(void *)));
    tsr_value routine = tsr_load(b, b->ptr, place);
    tsr_value sampler = uses_sampler(c->op) ? c->sampler : LLVMConstNull(b->ptr);
    tsr_call_pointer(b, routine, b->void_type, (tsr_value[]){arguments, c->texture, sampler, c->thread, routine}, 5);
    for (uint32_t i = 0; i < result_count(c->op); i++)
        call->result[i] = tsr_load(b, b->vf32, result_place(b, arguments, i));
}

static bool state_is_known(const struct tsr_image_call *call)
{
    if (!call->texture_key || !call->texture_key->has_view)
        return false;
    if (call->op->opcode == TSR_IMAGE_WRITE)
        return !tsr_format_is_compressed(tsr_format_of(call->texture_key->view.format));
    return !uses_sampler(call->op) || (call->sampler_key && call->sampler_key->has_sampler);
}

void tsr_emit_image_op(struct tsr_builder *b, struct tsr_image_call *call)
{
    const struct tsr_image_op *op = call->op;
    struct tsr_image_context c = {.b = b,
                                  .op = op,
                                  .texture = call->texture,
                                  .sampler = call->sampler,
                                  .thread = call->thread,
                                  .mask = tsr_splat(b, call->mask),
                                  .observed = tsr_splat(b, call->observed),
                                  .operands = call->operands};
    const struct operand_list list = list_operands(op, &c.operands);
    for (uint32_t i = 0; i < list.count; i++) {
        tsr_value *place = list.items[i].place, value = *place ? *place : tsr_int(b, 0);
        *place = list.items[i].is_float ? tsr_as_float(b, value) : tsr_as_int(b, value);
    }
    if (state_is_known(call)) {
        c.known_view = &call->texture_key->view;
        c.is_unobserved = !call->texture_key->is_observed;
        c.may_prefetch = call->is_first_sample;
        c.known_sampler = uses_sampler(op) ? &call->sampler_key->sampler : NULL;
    }

    if (op->opcode == TSR_IMAGE_TEXEL_POINTER) {
        tsr_emit_texel_pointer(&c, call);
    } else if (!tsr_image_op_has_routine(op)) {
        tsr_emit_image_query(&c, call->result);
    } else {
        if (c.known_view)
            emit_operation(&c, call->result);
        else
            call_image_routine(&c, &list, call);
        const bool is_integer = op->is_integer && op->opcode != TSR_IMAGE_QUERY_LOD;
        for (uint32_t i = 0; i < result_count(op); i++)
            call->result[i] = tsr_splat(b, is_integer ? tsr_as_int(b, call->result[i]) : call->result[i]);
    }
}
