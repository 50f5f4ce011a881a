#include "jit/image/texels.h"

#include "base/util.h"
#include "formats/block_decode.h"
#include "jit/image/block_cache.h"
#include "jit/texel/component.h"

#include <math.h>

/* What an image routine shares with a format's routine. */
struct exchange {
    int32_t x[TSR_LANES], y[TSR_LANES];
    uint32_t slice[TSR_LANES], row_pitch[TSR_LANES];
    int32_t mask[TSR_LANES]; /* only to write */
    uint32_t rgba[4][TSR_LANES];
};

/* A texel's place within the slice that starts `slice` bytes from the base. */
struct place {
    tsr_value x, y, slice, row_pitch;
};

const struct tsr_format *tsr_raw_format(VkFormat format)
{
    const struct tsr_format *description = tsr_format_of(format);
    return tsr_format_is_compressed(description) ? tsr_format_of(tsr_decoded_format(format)) : description;
}

struct tsr_texel_traits tsr_texel_traits(VkFormat format)
{
    const struct tsr_format *raw = tsr_raw_format(format);
    const bool is_all_bytes = raw->block_size == raw->component_count && raw->components[0].bits % 8 == 0;
    switch (raw->numeric) {
    case TSR_NUMERIC_UNORM:
        return (struct tsr_texel_traits){is_all_bytes, 0, 1};
    case TSR_NUMERIC_SRGB:
        return (struct tsr_texel_traits){false, 0, 1};
    case TSR_NUMERIC_SNORM:
        return (struct tsr_texel_traits){false, -1, 1};
    default:
        return (struct tsr_texel_traits){false, -INFINITY, INFINITY};
    }
}

tsr_value tsr_has_bytes(struct tsr_image_context *c)
{
    if (c->op->is_integer || c->op->has_dref)
        return tsr_bool(c->b, false);
    if (c->known_view)
        return tsr_bool(c->b, tsr_texel_traits(c->known_view->format).has_bytes);
    return tsr_ne(c->b, TSR_TEXTURE_FIELD(c, i32, traits.has_bytes), tsr_int(c->b, 0));
}

tsr_value tsr_clamp_to_format(struct tsr_image_context *c, tsr_value x)
{
    return tsr_clamp(c->b, x, TSR_TEXTURE_FIELD(c, f32, traits.low), TSR_TEXTURE_FIELD(c, f32, traits.high));
}

/* Four words of each lane's level, from `first` bytes into it. */
static void load_level_words(struct tsr_image_context *c, tsr_value index, bool by_quad, size_t first,
                             tsr_value words[4])
{
    struct tsr_builder *b = c->b;
    tsr_value base = tsr_offset_by(b, c->texture, (int64_t)(offsetof(struct tsr_texture, levels) + first));
    tsr_value offsets = tsr_mul(b, index, tsr_int(b, sizeof(struct tsr_texture_level)));
    if (!tsr_is_vector(index)) {
        for (int64_t i = 0; i < 4; i++)
            words[i] = tsr_load_constant(b, b->i32, tsr_offset_by(b, tsr_offset(b, base, offsets), 4 * i));
    } else if (by_quad) {
        tsr_value quads[2];
        for (int64_t i = 0; i < 2; i++)
            quads[i] =
                tsr_load(b, LLVMVectorType(b->i32, 4), tsr_offset(b, base, tsr_lane(b, offsets, tsr_int(b, 4 * i))));
        tsr_value both = tsr_join_halves(b, quads[0], quads[1]);
        for (int32_t i = 0; i < 4; i++)
            words[i] = tsr_quad_lane(b, both, i);
    } else {
        const struct tsr_raw_texels raw = tsr_gather_texels(b, sizeof(uint32_t[4]), base, offsets);
        for (uint32_t i = 0; i < 4; i++)
            words[i] = raw.words[i];
    }
}

struct tsr_level tsr_load_level(struct tsr_image_context *c, tsr_value index, bool by_quad)
{
    tsr_value plane[4], stack[4] = {0};
    load_level_words(c, index, by_quad, offsetof(struct tsr_texture_level, width), plane);
    /* Only the slices of a 3D image differ between levels. */
    if (c->op->dim == TSR_DIM_3D)
        load_level_words(c, index, by_quad, offsetof(struct tsr_texture_level, depth), stack);
    else if (c->op->arrayed || c->op->dim == TSR_DIM_CUBE)
        load_level_words(c, tsr_int(c->b, 0), false, offsetof(struct tsr_texture_level, depth), stack);
    return (struct tsr_level){index, plane[0], plane[1], plane[2], plane[3], stack[0], stack[1]};
}

static struct place place_of(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_tap *tap)
{
    struct tsr_builder *b = c->b;
    tsr_value slice = tsr_may_hold(level->index) ? level->offset : tsr_int(b, 0);
    if (tap->layer)
        slice = tsr_add(b, tsr_mul(b, tap->layer, level->layer_pitch), slice);
    if (tap->sample)
        slice = tsr_add(b, tsr_mul(b, tap->sample, TSR_TEXTURE_FIELD(c, i32, levels[0].sample_pitch)), slice);
    return (struct place){tap->x, tap->y ? tap->y : tsr_int(b, 0), slice, level->row_pitch};
}

static tsr_value offset_of(struct tsr_builder *b, struct place place, tsr_value texel_size)
{
    tsr_value row = tsr_may_hold(place.y) ? tsr_mul(b, place.y, place.row_pitch) : tsr_int(b, 0);
    return tsr_splat(b, tsr_add(b, tsr_add(b, tsr_mul(b, place.x, texel_size), row), place.slice));
}

tsr_value tsr_tap_offset(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_tap *tap)
{
    tsr_value size = c->known_view ? tsr_int(c->b, tsr_format_of(c->known_view->format)->block_size)
                                   : TSR_TEXTURE_FIELD(c, i32, texel_size);
    return offset_of(c->b, place_of(c, level, tap), size);
}

/* Exact for the coordinates of any image and the sides of any block. */
static tsr_value divide_small(struct tsr_builder *b, tsr_value x, uint32_t divisor)
{
    enum { SHIFT = 18 };
    if (!(divisor & (divisor - 1)))
        return tsr_ushr(b, x, tsr_int(b, __builtin_ctz(divisor)));
    return tsr_ushr(b, tsr_mul(b, x, tsr_int(b, (int64_t)tsr_divide_up(1 << SHIFT, divisor))), tsr_int(b, SHIFT));
}

static struct tsr_raw_texels read_compressed(struct tsr_builder *b, const struct tsr_format *format, tsr_value texture,
                                             tsr_value thread, struct place place)
{
    struct place block = place;
    block.x = divide_small(b, place.x, format->block_width);
    block.y = divide_small(b, place.y, format->block_height);
    tsr_value width = tsr_int(b, format->block_width);
    tsr_value column = tsr_sub(b, place.x, tsr_mul(b, block.x, width));
    tsr_value row = tsr_sub(b, place.y, tsr_mul(b, block.y, tsr_int(b, format->block_height)));

    struct tsr_raw_texels raw = {.size = tsr_raw_format(format->format)->block_size};
    tsr_value read = tsr_stack_bytes(b, sizeof(struct tsr_block_read));
    tsr_store(b, TSR_FIELD(b, read, struct tsr_block_read, blocks),
              offset_of(b, block, tsr_int(b, format->block_size)));
    tsr_store(b, TSR_FIELD(b, read, struct tsr_block_read, texels),
              tsr_splat(b, tsr_mul(b, tsr_add(b, tsr_mul(b, row, width), column), tsr_int(b, raw.size))));
    tsr_value decoded_size = tsr_int(b, (int64_t)format->block_width * format->block_height * raw.size);
    tsr_call_runtime(b, "tsr_read_blocks", b->void_type, (tsr_value[]){read, texture, thread, decoded_size}, 4);
    for (uint32_t i = 0; i < raw.size / 4; i++)
        raw.words[i] = tsr_load(
            b, b->vi32, tsr_offset_by(b, TSR_FIELD(b, read, struct tsr_block_read, words), i * TSR_VECTOR_SIZE));
    return raw;
}

static tsr_value base_of(struct tsr_builder *b, tsr_value texture)
{
    return TSR_LOAD_FIELD(b, b->ptr, texture, struct tsr_texture, base);
}

/* Where an image is copied or filtered at its own size, each odd lane's texel follows the even lane's. */
static struct tsr_raw_texels gather_likely_pairs(struct tsr_builder *b, uint32_t size, tsr_value base,
                                                 tsr_value offsets)
{
    tsr_value evens = tsr_shuffle(b, offsets, NULL, (const int32_t[]){0, 0, 2, 2, 4, 4, 6, 6}, TSR_LANES);
    const int32_t step = (int32_t)size;
    tsr_value steps = tsr_ints(b, (const int32_t[]){0, step, 0, step, 0, step, 0, step});
    const struct tsr_merge merge = tsr_merge(b, b->vi32, 1);
    struct tsr_branch branch = tsr_if(b, tsr_all(b, tsr_eq(b, tsr_add(b, evens, steps), offsets)));
    tsr_type texel = LLVMIntTypeInContext(b->context, 8 * size), pair = LLVMIntTypeInContext(b->context, 16 * size);
    tsr_value firsts = tsr_shuffle(b, offsets, NULL, (const int32_t[]){0, 2, 4, 6}, TSR_LANES / 2);
    tsr_value texels = LLVMBuildBitCast(b->ir, tsr_gather(b, pair, base, firsts), tsr_lanes_of(texel), "");
    tsr_merge_set(b, &merge, (tsr_value[]){tsr_uresize(b, texels, b->i32)});
    tsr_else(b, &branch);
    struct tsr_raw_texels raw = tsr_gather_texels(b, size, base, offsets);
    tsr_merge_set(b, &merge, raw.words);
    tsr_end_if(b, &branch);
    tsr_merge_get(b, &merge, raw.words);
    return raw;
}

static struct tsr_raw_texels read_raw(struct tsr_builder *b, VkFormat format, tsr_value texture, tsr_value thread,
                                      struct place place)
{
    const struct tsr_format *description = tsr_format_of(format);
    if (tsr_format_is_compressed(description))
        return read_compressed(b, description, texture, thread, place);
    const uint32_t size = description->block_size;
    return tsr_gather_texels(b, size, base_of(b, texture), offset_of(b, place, tsr_int(b, size)));
}

static void decode_raw(struct tsr_builder *b, VkFormat format, const struct tsr_raw_texels *raw, tsr_value rgba[4])
{
    const struct tsr_format *description = tsr_raw_format(format);
    if (tsr_texel_traits(format).has_bytes) {
        for (uint32_t i = 0; i < 4; i++)
            rgba[i] = description->components[i].bits
                          ? tsr_decode_field(b, TSR_NUMERIC_USCALED, description->components[i], raw->words[0])
                          : LLVMConstNull(b->vf32);
        return;
    }
    tsr_unpack_texels(b, description->format, raw, rgba);
    for (uint32_t i = 0; i < 4; i++)
        rgba[i] = tsr_as_float(b, rgba[i]);
}

static void write_texels(struct tsr_builder *b, VkFormat format, tsr_value texture, struct place place,
                         const tsr_value rgba[4], tsr_value mask)
{
    const bool is_integer = tsr_format_is_integer(tsr_format_of(format));
    tsr_value numbers[4];
    for (uint32_t i = 0; i < 4; i++)
        numbers[i] = tsr_splat(b, is_integer ? tsr_as_int(b, rgba[i]) : rgba[i]);
    const struct tsr_raw_texels raw = tsr_pack_texels(b, format, numbers);
    tsr_scatter_texels(b, base_of(b, texture), offset_of(b, place, tsr_int(b, raw.size)), &raw, mask);
}

static tsr_value component_in(struct tsr_builder *b, tsr_value exchange, int64_t index)
{
    return tsr_offset_by(b, exchange, (int64_t)offsetof(struct exchange, rgba) + index * TSR_VECTOR_SIZE);
}

static struct place begin_texel_routine(struct tsr_builder *b)
{
    tsr_begin_entry(b, (tsr_type[]){b->ptr, b->ptr, b->ptr}, 3);
    tsr_value exchange = tsr_parameter(b, 0);
    struct place place;
    place.x = tsr_load(b, b->vi32, TSR_FIELD(b, exchange, struct exchange, x));
    place.y = tsr_load(b, b->vi32, TSR_FIELD(b, exchange, struct exchange, y));
    place.slice = tsr_load(b, b->vi32, TSR_FIELD(b, exchange, struct exchange, slice));
    place.row_pitch = tsr_load(b, b->vi32, TSR_FIELD(b, exchange, struct exchange, row_pitch));
    return place;
}

static void emit_reader(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const VkFormat format = *(const VkFormat *)source->key;
    const struct place place = begin_texel_routine(b);
    const struct tsr_raw_texels raw = read_raw(b, format, tsr_parameter(b, 1), tsr_parameter(b, 2), place);
    tsr_value rgba[4];
    decode_raw(b, format, &raw, rgba);
    for (uint32_t i = 0; i < 4; i++)
        tsr_store(b, component_in(b, tsr_parameter(b, 0), i), rgba[i]);
    tsr_end_entry(b);
}

static void emit_writer(struct tsr_builder *b, const struct tsr_routine_source *source)
{
    const struct place place = begin_texel_routine(b);
    tsr_value exchange = tsr_parameter(b, 0), rgba[4];
    for (uint32_t i = 0; i < 4; i++)
        rgba[i] = tsr_load(b, b->vf32, component_in(b, exchange, i));
    tsr_value mask = tsr_lt(b, tsr_load(b, b->vi32, TSR_FIELD(b, exchange, struct exchange, mask)), tsr_int(b, 0));
    write_texels(b, *(const VkFormat *)source->key, tsr_parameter(b, 1), place, rgba, mask);
    tsr_end_entry(b);
}

VkResult tsr_texel_routine_request(struct tsr_jit *jit, VkFormat format, bool to_write, struct tsr_routine **routine)
{
    const struct tsr_routine_source source = {.name = to_write ? "texel-writer" : "texel-reader",
                                              .emit = to_write ? emit_writer : emit_reader,
                                              .key = &format,
                                              .key_size = sizeof format};
    return tsr_jit_request(jit, &source, routine);
}

static void call_texel_routine(struct tsr_image_context *c, tsr_value entry, tsr_value exchange, struct place place)
{
    struct tsr_builder *b = c->b;
    tsr_store(b, TSR_FIELD(b, exchange, struct exchange, x), tsr_splat(b, place.x));
    tsr_store(b, TSR_FIELD(b, exchange, struct exchange, y), tsr_splat(b, place.y));
    tsr_store(b, TSR_FIELD(b, exchange, struct exchange, slice), tsr_splat(b, place.slice));
    tsr_store(b, TSR_FIELD(b, exchange, struct exchange, row_pitch), tsr_splat(b, place.row_pitch));
    tsr_call_pointer(b, tsr_load(b, b->ptr, entry), b->void_type, (tsr_value[]){exchange, c->texture, c->thread}, 3);
}

static void store_coordinate(struct tsr_builder *b, tsr_value pointer, tsr_value value_or_null)
{
    tsr_store(b, pointer, value_or_null ? tsr_splat(b, value_or_null) : LLVMConstNull(b->vi32));
}

tsr_value tsr_observe_tap(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_tap *tap,
                          enum tsr_texel_use use)
{
    struct tsr_builder *b = c->b;
    if (c->is_unobserved)
        return tsr_bool(b, true);
    tsr_value answer = tsr_stack_bytes(b, sizeof(uint32_t));
    tsr_store(b, answer, tsr_int(b, 1));
    tsr_value observer = TSR_TEXTURE_FIELD(c, ptr, observer);
    struct tsr_branch branch = tsr_if(b, tsr_ne(b, observer, LLVMConstNull(b->ptr)));
    tsr_value access = tsr_stack_bytes(b, sizeof(struct tsr_texel_access));
    store_coordinate(b, TSR_FIELD(b, access, struct tsr_texel_access, x), tap->x);
    store_coordinate(b, TSR_FIELD(b, access, struct tsr_texel_access, y), tap->y);
    store_coordinate(b, TSR_FIELD(b, access, struct tsr_texel_access, layer), tap->layer);
    store_coordinate(b, TSR_FIELD(b, access, struct tsr_texel_access, level), level->index);
    store_coordinate(b, TSR_FIELD(b, access, struct tsr_texel_access, sample), tap->sample);
    tsr_store(b, TSR_FIELD(b, access, struct tsr_texel_access, lanes),
              tsr_mask_bits(b, tsr_and(b, tap->counts, c->observed)));
    tsr_store(b, TSR_FIELD(b, access, struct tsr_texel_access, use), tsr_int(b, use));
    tsr_store(b, answer, tsr_call_pointer(b, observer, b->i32, (tsr_value[]){c->texture, access}, 2));
    tsr_end_if(b, &branch);
    return tsr_ne(b, tsr_load(b, b->i32, answer), tsr_int(b, 0));
}

uint32_t tsr_raw_texel_size(const struct tsr_image_context *c)
{
    if (c->known_view)
        return tsr_raw_format(c->known_view->format)->block_size;
    return c->op->has_dref ? sizeof(float) : sizeof(float[4]);
}

struct tsr_raw_texels tsr_read_tap(struct tsr_image_context *c, const struct tsr_level *level,
                                   const struct tsr_tap *tap)
{
    struct tsr_builder *b = c->b;
    const struct place place = place_of(c, level, tap);
    const struct tsr_format *format = c->known_view ? tsr_format_of(c->known_view->format) : NULL;
    tsr_observe_tap(c, level, tap, TSR_TEXEL_READ);
    if (format && tap->is_alone && format->block_size <= 4 && format->block_size != 3)
        return gather_likely_pairs(b, format->block_size, base_of(b, c->texture), tsr_tap_offset(c, level, tap));
    if (format)
        return read_raw(b, c->known_view->format, c->texture, c->thread, place);

    tsr_value exchange = tsr_stack_bytes(b, sizeof(struct exchange));
    call_texel_routine(c, TSR_TEXTURE_FIELD(c, ptr, read), exchange, place);
    struct tsr_raw_texels raw = {.size = tsr_raw_texel_size(c)};
    for (uint32_t i = 0; i < raw.size / 4; i++)
        raw.words[i] = tsr_load(b, b->vi32, component_in(b, exchange, i));
    return raw;
}

void tsr_decode_tap(struct tsr_image_context *c, const struct tsr_raw_texels *raw, tsr_value rgba[4])
{
    if (c->known_view) {
        decode_raw(c->b, c->known_view->format, raw, rgba);
        return;
    }
    for (uint32_t i = 0; i < 4; i++)
        rgba[i] = i < raw->size / 4 ? tsr_as_float(c->b, raw->words[i]) : LLVMConstNull(c->b->vf32);
}

void tsr_finish_texel(struct tsr_image_context *c, tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    tsr_value choices[VK_COMPONENT_SWIZZLE_A + 1] = {
        [VK_COMPONENT_SWIZZLE_ZERO] = LLVMConstNull(b->vf32),
        [VK_COMPONENT_SWIZZLE_ONE] = tsr_splat(b, c->op->is_integer ? tsr_as_float(b, tsr_int(b, 1)) : tsr_float(b, 1)),
    };
    tsr_value has_bytes = tsr_has_bytes(c);
    for (uint32_t i = 0; i < 4; i++) {
        tsr_value value = tsr_splat(b, rgba[i]);
        if (tsr_may_hold(has_bytes))
            value = tsr_select(b, has_bytes, tsr_mul(b, value, tsr_float(b, 1.0F / UINT8_MAX)), value);
        choices[VK_COMPONENT_SWIZZLE_R + i] = value;
    }
    if (c->known_view) {
        for (uint32_t i = 0; i < 4; i++)
            rgba[i] = choices[c->known_view->swizzle[i]];
        return;
    }
    tsr_value table = tsr_stack_bytes(b, TSR_COUNT_OF(choices) * TSR_VECTOR_SIZE);
    for (uint32_t i = VK_COMPONENT_SWIZZLE_ZERO; i < TSR_COUNT_OF(choices); i++)
        tsr_store(b, tsr_offset_by(b, table, i * TSR_VECTOR_SIZE), choices[i]);
    for (uint32_t i = 0; i < 4; i++) {
        tsr_value choice = tsr_uresize(b, TSR_TEXTURE_FIELD(c, i8, state.swizzle[i]), b->i32);
        rgba[i] = tsr_load(b, b->vf32, tsr_offset(b, table, tsr_mul(b, choice, tsr_int(b, TSR_VECTOR_SIZE))));
    }
}

void tsr_write_tap(struct tsr_image_context *c, const struct tsr_level *level, const struct tsr_tap *tap,
                   const tsr_value rgba[4])
{
    struct tsr_builder *b = c->b;
    const struct place place = place_of(c, level, tap);
    tsr_observe_tap(c, level, tap, TSR_TEXEL_WRITE);
    if (c->known_view) {
        write_texels(b, c->known_view->format, c->texture, place, rgba, tap->counts);
        return;
    }
    tsr_value exchange = tsr_stack_bytes(b, sizeof(struct exchange));
    tsr_store(b, TSR_FIELD(b, exchange, struct exchange, mask), tsr_resize(b, tap->counts, b->i32));
    for (uint32_t i = 0; i < 4; i++)
        tsr_store(b, component_in(b, exchange, i), rgba[i]);
    call_texel_routine(c, TSR_TEXTURE_FIELD(c, ptr, write), exchange, place);
}
