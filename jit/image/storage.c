#include "jit/image/storage.h"

#include "jit/image/cube.h"
#include "jit/image/texels.h"

struct located_texel {
    struct tsr_level level;
    struct tsr_tap tap;
    tsr_value inside;
};

/* Replaces a coordinate beyond `size` by 0. */
static tsr_value bound(struct tsr_builder *b, tsr_value coordinate, tsr_value size, tsr_value *inside)
{
    tsr_value fits = tsr_ult(b, coordinate, size);
    *inside = tsr_and(b, *inside, fits);
    return tsr_select(b, fits, coordinate, tsr_int(b, 0));
}

static struct tsr_level choose_level(struct tsr_image_context *c, tsr_value *inside)
{
    tsr_value index = tsr_int(c->b, 0);
    if (c->op->lod == TSR_LOD_EXPLICIT && tsr_may_hold(c->operands.lod)) {
        tsr_value wanted = bound(c->b, c->operands.lod, TSR_TEXTURE_FIELD(c, i32, level_count), inside);
        if (!c->known_view || c->known_view->has_mips)
            index = wanted;
    }
    return tsr_load_level(c, index, false);
}

static struct located_texel locate_texel(struct tsr_image_context *c)
{
    struct tsr_builder *b = c->b;
    const struct tsr_image_op *op = c->op;
    const uint32_t axes = tsr_image_coordinate_count(op);
    tsr_value at[4] = {0};
    for (uint32_t i = 0; i < 4; i++)
        at[i] = op->has_offset && i < axes ? tsr_add(b, c->operands.coordinates[i], c->operands.offsets[0][i])
                                           : c->operands.coordinates[i];

    struct located_texel texel = {.tap.is_alone = true, .inside = LLVMConstAllOnes(b->mask)};
    texel.level = choose_level(c, &texel.inside);
    texel.tap.x = bound(b, at[0], texel.level.width, &texel.inside);
    if (axes > 1)
        texel.tap.y = bound(b, at[1], texel.level.height, &texel.inside);
    if (axes > 2 || op->arrayed)
        texel.tap.layer = bound(b, at[axes > 1 ? 2 : 1], texel.level.depth, &texel.inside);
    if (op->multisampled)
        texel.tap.sample = bound(b, c->operands.sample, TSR_TEXTURE_FIELD(c, i32, samples), &texel.inside);
    texel.tap.counts = tsr_and(b, c->mask, texel.inside);
    return texel;
}

void tsr_emit_fetch(struct tsr_image_context *c, tsr_value result[4])
{
    const struct located_texel texel = locate_texel(c);
    struct tsr_raw_texels raw = tsr_read_tap(c, &texel.level, &texel.tap);
    /* Zero bits are zero in every format. */
    for (uint32_t i = 0; 4 * i < raw.size; i++)
        raw.words[i] = tsr_select(c->b, texel.inside, raw.words[i], tsr_int(c->b, 0));
    tsr_decode_tap(c, &raw, result);
    tsr_finish_texel(c, result);
}

void tsr_emit_write(struct tsr_image_context *c)
{
    const struct located_texel texel = locate_texel(c);
    tsr_write_tap(c, &texel.level, &texel.tap, c->operands.texel);
}

/* A null descriptor becomes a texture whose sizes are all zero. */
static void replace_null_texture(struct tsr_image_context *c)
{
    static const struct tsr_texture empty;
    struct tsr_builder *b = c->b;
    if (!c->known_view)
        c->texture = tsr_select(b, tsr_eq(b, c->texture, LLVMConstNull(b->ptr)),
                                tsr_constant_table(b, "empty_texture", &empty, sizeof empty), c->texture);
}

void tsr_emit_texel_pointer(struct tsr_image_context *c, struct tsr_image_call *call)
{
    replace_null_texture(c);
    const struct located_texel texel = locate_texel(c);
    tsr_observe_tap(c, &texel.level, &texel.tap, TSR_TEXEL_WRITE);
    call->base = TSR_TEXTURE_FIELD(c, ptr, base);
    call->offsets = tsr_tap_offset(c, &texel.level, &texel.tap);
    call->valid = texel.inside;
}

void tsr_emit_image_query(struct tsr_image_context *c, tsr_value result[4])
{
    struct tsr_builder *b = c->b;
    const struct tsr_image_op *op = c->op;
    replace_null_texture(c);
    if (op->opcode != TSR_IMAGE_QUERY_SIZE) {
        result[0] = tsr_splat(b, op->opcode == TSR_IMAGE_QUERY_LEVELS ? TSR_TEXTURE_FIELD(c, i32, level_count)
                                                                      : TSR_TEXTURE_FIELD(c, i32, samples));
        return;
    }
    tsr_value exists = tsr_bool(b, true);
    const struct tsr_level level = choose_level(c, &exists);
    uint32_t count = 0;
    result[count++] = level.width;
    if (op->dim != TSR_DIM_1D)
        result[count++] = level.height;
    if (op->dim == TSR_DIM_3D || op->arrayed)
        result[count++] = op->dim == TSR_DIM_CUBE ? tsr_udiv(b, level.depth, tsr_int(b, TSR_CUBE_FACES)) : level.depth;
    for (uint32_t i = 0; i < count; i++)
        result[i] = tsr_splat(b, tsr_select(b, exists, result[i], tsr_int(b, 0)));
}
