/* Finds descriptors, and hands image instructions to jit/image/, once for each descriptor that the running lanes use.
 */
#include "jit/image/emit.h"
#include "jit/shader/emitter.h"

static tsr_value null_descriptor(struct tsr_builder *b)
{
    static const union tsr_descriptor zeros;
    return tsr_constant_table(b, "null_descriptor", &zeros, sizeof zeros);
}

/* An index past the binding's end gives a null descriptor. For images and samplers it gives the first instead, if that
 * is sure to be alive: a variant counts on their state, and the general routine must agree with it. */
static tsr_value descriptor_past_the_end(struct tsr_shader_emitter *e, uint64_t resource, tsr_value binding,
                                         tsr_value first, tsr_value count)
{
    struct tsr_builder *b = e->b;
    tsr_value null = tsr_as_address(b, null_descriptor(b));
    if (e->info->resources[resource].kind == TSR_RESOURCE_BUFFER)
        return null;
    tsr_value may_dangle = TSR_LOAD_FIELD(b, b->i8, binding, struct tsr_binding, may_dangle);
    tsr_value has_first =
        tsr_and(b, tsr_eq(b, may_dangle, tsr_int_like(may_dangle, 0)), tsr_ne(b, count, tsr_int(b, 0)));
    return tsr_select(b, has_first, first, null);
}

tsr_value tsr_emit_descriptor(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_builder *b = e->b;
    tsr_value bindings = TSR_LOAD_FIELD(b, b->ptr, e->call->resources, struct tsr_shader_resources, bindings);
    tsr_value binding = tsr_offset_by(b, bindings, (int64_t)(node->immediate * sizeof(struct tsr_binding)));
    tsr_value first = tsr_as_address(b, TSR_LOAD_FIELD(b, b->ptr, binding, struct tsr_binding, descriptors));
    if (!e->info->resources[node->immediate].is_array)
        return first;
    tsr_value index = tsr_value_of(e, node->operands[0]);
    tsr_value count = TSR_LOAD_FIELD(b, b->i32, binding, struct tsr_binding, count);
    tsr_value offset = tsr_uresize(b, tsr_mul(b, index, tsr_int(b, sizeof(union tsr_descriptor))), b->i64);
    tsr_value otherwise = descriptor_past_the_end(e, node->immediate, binding, first, count);
    return tsr_select(b, tsr_ult(b, index, count), tsr_add(b, first, offset), otherwise);
}

static void take_operands(struct tsr_shader_emitter *e, const struct tsr_node *node, enum tsr_image_operand first,
                          tsr_value *values, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        values[i] = tsr_value_of(e, node->operands[first + i]);
}

static struct tsr_image_operands operands_of(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    struct tsr_image_operands operands;
    take_operands(e, node, IR_IMAGE_COORDINATES, operands.coordinates, 4);
    take_operands(e, node, IR_IMAGE_DREF, &operands.dref, 1);
    take_operands(e, node, IR_IMAGE_LOD, &operands.lod, 1);
    take_operands(e, node, IR_IMAGE_MIN_LOD, &operands.min_lod, 1);
    take_operands(e, node, IR_IMAGE_SAMPLE, &operands.sample, 1);
    take_operands(e, node, IR_IMAGE_TEXEL, operands.texel, 4);
    for (uint32_t i = 0; i < 2; i++)
        take_operands(e, node, IR_IMAGE_GRADIENTS + 3 * i, operands.gradients[i], 3);
    for (uint32_t i = 0; i < 4; i++)
        take_operands(e, node, IR_IMAGE_OFFSETS + 3 * i, operands.offsets[i], 3);
    return operands;
}

static const struct tsr_texture_key *key_of(const struct tsr_shader_emitter *e, const struct tsr_node *descriptor)
{
    bool is_known = e->call->texture_keys && descriptor && descriptor->op == IR_DESCRIPTOR;
    return is_known ? &e->call->texture_keys[descriptor->immediate] : NULL;
}

/* An image or a sampler that was never set has the address zero, and counts as a null descriptor. */
static tsr_value readable(struct tsr_builder *b, const struct tsr_node *node, tsr_value descriptor)
{
    if (node->op == IR_DESCRIPTOR)
        return tsr_as_pointer(b, descriptor);
    return tsr_select(b, tsr_eq(b, descriptor, tsr_int64(b, 0)), null_descriptor(b), tsr_as_pointer(b, descriptor));
}

static void call_with(struct tsr_builder *b, const struct tsr_node *node, struct tsr_image_call *call,
                      tsr_value texture, tsr_value sampler)
{
    texture = readable(b, node->operands[IR_IMAGE_TEXTURE], texture);
    call->texture = TSR_LOAD_FIELD(b, b->ptr, texture, union tsr_descriptor, image.texture);
    if (sampler) {
        sampler = readable(b, node->operands[IR_IMAGE_SAMPLER], sampler);
        call->sampler = TSR_LOAD_FIELD(b, b->ptr, sampler, union tsr_descriptor, image.sampler);
    }
    tsr_emit_image_op(b, call);
    if (call->op->opcode == TSR_IMAGE_TEXEL_POINTER && !b->error[0]) {
        /* As a pointer into a buffer, whose size is all ones or zero */
        call->result[0] = tsr_as_address(b, call->base);
        call->result[1] = call->offsets;
        call->result[2] = tsr_resize(b, call->valid, b->i32);
    }
}

static void call_for_each_descriptor(struct tsr_shader_emitter *e, const struct tsr_node *node,
                                     struct tsr_image_call *call, tsr_value textures, tsr_value samplers)
{
    struct tsr_builder *b = e->b;
    struct tsr_variable results[4] = {0};
    tsr_foreach_part (part, node)
        results[part->immediate] =
            tsr_variable(b, LLVMConstNull(part->type == IR_I64 ? tsr_lanes_of(b->i64) : b->vi32));

    struct tsr_lane_loop loop = tsr_for_lanes(b, call->mask);
    tsr_value texture = tsr_lane(b, textures, loop.lane), sampler = samplers ? tsr_lane(b, samplers, loop.lane) : NULL;
    call->mask = tsr_and(b, call->mask, tsr_eq(b, textures, texture));
    if (samplers && samplers != textures)
        call->mask = tsr_and(b, call->mask, tsr_eq(b, samplers, sampler));
    tsr_value served = call->mask;
    call_with(b, node, call, texture, sampler);
    if (b->error[0])
        return;
    for (uint32_t i = 0; i < 4; i++)
        if (results[i].address)
            tsr_set(b, results[i], tsr_select(b, served, tsr_as_int(b, call->result[i]), tsr_get(b, results[i])));
    tsr_end_for_lanes(b, &loop, tsr_mask_bits(b, served));
    for (uint32_t i = 0; i < 4; i++)
        if (results[i].address)
            call->result[i] = tsr_get(b, results[i]);
}

void tsr_emit_image(struct tsr_shader_emitter *e, const struct tsr_node *node)
{
    const struct tsr_node *texture = node->operands[IR_IMAGE_TEXTURE], *sampler = node->operands[IR_IMAGE_SAMPLER];
    struct tsr_image_call call = {
        .op = node->image_op,
        .op_index = (uint32_t)node->immediate,
        .texture_key = key_of(e, texture),
        .sampler_key = key_of(e, sampler),
        .resources = e->call->resources,
        .thread = e->call->thread,
        .mask = node->op == IR_WRITE_IMAGE ? tsr_writing_lanes(e) : e->mask,
        .observed = tsr_writing_lanes(e),
        .operands = operands_of(e, node),
    };
    if (call.texture_key && node->image_op->opcode == TSR_IMAGE_SAMPLE) {
        const uint64_t bit = UINT64_C(1) << texture->immediate % 64;
        call.is_first_sample = !(e->images_sampled & bit);
        e->images_sampled |= bit;
    }
    tsr_value textures = tsr_value_of(e, texture), samplers = sampler == texture ? textures : tsr_value_of(e, sampler);
    if (tsr_is_vector(textures) || (samplers && tsr_is_vector(samplers)))
        call_for_each_descriptor(e, node, &call, textures, samplers);
    else
        call_with(e->b, node, &call, textures, samplers);
    if (!e->b->error[0])
        tsr_define_parts(e, node, call.result);
}
