/* Shades only the fragments that show, in full vectors. All stamps are tested first, and those of an opaque draw lose
 * the samples that later ones cover. Then, a chunk at a time, the inputs of the fragments that are left are packed into
 * rows, the shader runs along the rows, and its outputs go back to their stamps.
 *
 * Each of the short loops also overlaps with its own next turn far better than one long loop does. */
#include "jit/fragment/emitter.h"

/* A shader of fewer instructions costs less than packing does. */
#define MIN_SHADER_COST 16
#define MAX_INPUTS 64
#define OUTPUT_SLOTS (4 * (TSR_MAX_COLORS + 1))
#define CHUNK_STAMPS 32
#define STAMP_SIZE ((int64_t)sizeof(struct tsr_stamp))
#define VECTOR_SIZE (TSR_LANES * sizeof(uint32_t))
/* Whole vectors are stored and loaded at a row's end. */
#define ROW_SIZE ((CHUNK_STAMPS + 1) * VECTOR_SIZE)

struct packer {
    struct tsr_stage_interface stage; /* what the shader sees */
    struct tsr_fragment_emitter *f;
    uint32_t slots[TSR_SLOT_COUNT], slot_count; /* the first input rows; the built-ins follow them */
    tsr_value inputs, outputs;
    tsr_value position; /* in the rows, in bytes */
};

/* For one set of lanes. Lane numbers take four bits each. */
struct lane_orders {
    uint32_t pack, unpack, size, unused;
};

static uint32_t list_inputs(const struct tsr_shader_info *info, uint32_t slots[TSR_SLOT_COUNT])
{
    uint32_t count = 0;
    for (uint32_t slot = 0; slot < TSR_SLOT_COUNT; slot++) {
        if (tsr_slot_set_has(&info->inputs, slot))
            slots[count++] = slot;
    }
    return count;
}

/* Whether fragments of different stamps and primitives may share a vector. */
static bool inputs_can_move(const struct tsr_fragment_emitter *f)
{
    const struct tsr_shader_info *info = f->info;
    uint32_t slots[TSR_SLOT_COUNT], count = list_inputs(info, slots), interpolations = 0;
    for (uint32_t i = 0; i < count; i++)
        interpolations |= info->fragment.interpolation[slots[i]];
    bool has_flat = interpolations & TSR_INTERPOLATE_FLAT;
    for (uint32_t i = 0; i < info->fragment.builtin_count; i++) {
        if (info->fragment.builtins[i].builtin == SpvBuiltInSampleMask)
            return false;
        has_flat |= info->fragment.builtins[i].builtin != SpvBuiltInFragCoord;
    }
    /* Programs often pick a descriptor for each primitive without saying that the index is not uniform. */
    for (uint32_t i = 0; has_flat && i < info->resource_count; i++) {
        if (info->resources[i].is_array)
            return false;
    }
    bool needs_coverage = f->key->samples > 1 && interpolations & TSR_INTERPOLATE_CENTROID;
    return !needs_coverage && count + info->fragment.builtin_count <= MAX_INPUTS;
}

bool tsr_shades_packed_lanes(const struct tsr_fragment_emitter *f)
{
    const struct tsr_fragment_key *key = f->key;
    bool has_colors = false;
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++)
        has_colors |= key->formats[i] != VK_FORMAT_UNDEFINED;
    return has_colors && f->b->cpu >= TSR_CPU_V3 && !key->per_sample && !key->counts && !key->observed &&
           f->info->fragment.cost >= MIN_SHADER_COST && f->info->fragment.coupling != TSR_LANES_IN_PLACE &&
           inputs_can_move(f);
}

static bool is_opaque(const struct tsr_fragment_key *key)
{
    for (uint32_t i = 0; i < TSR_MAX_COLORS; i++) {
        if (key->colors[i].blend)
            return false;
    }
    return !key->logic_op_enable;
}

/* Where the samples that later stamps cover are noted, for this place in the tile. */
static tsr_value note_of_stamp(const struct tsr_fragment_emitter *f)
{
    tsr_value offset = tsr_mul(f->b, f->place.index, tsr_int(f->b, VECTOR_SIZE));
    return tsr_offset(f->b, TSR_JOB_FIELD(f, ptr, stamp_notes), offset);
}

/* Copies the stamp in hand with new coverage, and gives its size, or 0 if it is empty. A branch would guess badly. */
static tsr_value keep_stamp(const struct tsr_fragment_emitter *f, tsr_value offset, tsr_value coverage)
{
    struct tsr_builder *b = f->b;
    tsr_value target = tsr_offset(b, TSR_JOB_FIELD(f, ptr, stamps), offset);
    tsr_value place = tsr_load(b, b->i64, TSR_FIELD(b, f->stamp, struct tsr_stamp, place));
    tsr_store(b, TSR_FIELD(b, target, struct tsr_stamp, primitive), f->primitive);
    tsr_store(b, TSR_FIELD(b, target, struct tsr_stamp, place), place);
    tsr_store(b, TSR_FIELD(b, target, struct tsr_stamp, coverage), tsr_resize(b, coverage, b->i16));
    return tsr_mul(b, tsr_uresize(b, tsr_any(b, tsr_covered(b, coverage)), b->i64), tsr_int64(b, STAMP_SIZE));
}

/* Gives the end of the stamps that pass. */
static tsr_value test_stamps(struct tsr_fragment_emitter *f, tsr_value end)
{
    struct tsr_builder *b = f->b;
    struct tsr_variable kept = tsr_variable(b, tsr_int64(b, 0));
    struct tsr_loop loop = tsr_for(b, tsr_int64(b, 0), end, tsr_int64(b, STAMP_SIZE));
    tsr_take_stamp(f, loop.index);
    tsr_init_fragment_inputs(f);
    tsr_value coverage = tsr_emit_depth_stencil(f, f->raster_coverage, NULL);
    if (is_opaque(f->key))
        tsr_store(b, note_of_stamp(f), LLVMConstNull(b->vi32));
    tsr_value offset = tsr_get(b, kept);
    tsr_set(b, kept, tsr_add(b, offset, keep_stamp(f, offset, coverage)));
    tsr_end_for(b, &loop);
    return tsr_get(b, kept);
}

/* Goes from the last stamp to the first, and gives the start of those that still show. */
static tsr_value hide_covered_samples(struct tsr_fragment_emitter *f, tsr_value end)
{
    struct tsr_builder *b = f->b;
    tsr_value size = tsr_int64(b, STAMP_SIZE), last = tsr_sub(b, end, size);
    struct tsr_variable free_place = tsr_variable(b, last);
    struct tsr_loop loop = tsr_for(b, tsr_int64(b, 0), end, size);
    tsr_take_stamp(f, tsr_sub(b, last, loop.index));
    tsr_value note = note_of_stamp(f), hidden = tsr_load(b, b->vi32, note), offset = tsr_get(b, free_place);
    tsr_store(b, note, tsr_or(b, hidden, f->raster_coverage));
    tsr_value coverage = tsr_and(b, f->raster_coverage, tsr_not(b, hidden));
    tsr_set(b, free_place, tsr_sub(b, offset, keep_stamp(f, offset, coverage)));
    tsr_end_for(b, &loop);
    return tsr_add(b, tsr_get(b, free_place), size);
}

static struct lane_orders orders_for(uint32_t lanes, enum tsr_lane_coupling coupling)
{
    if (coupling == TSR_LANES_IN_QUADS)
        lanes = (lanes & 0x0f ? 0x0f : 0) | (lanes & 0xf0 ? 0xf0 : 0);
    struct lane_orders orders = {0};
    uint32_t count = 0;
    tsr_foreach_bit (lane, lanes) {
        orders.pack |= (uint32_t)lane << 4 * count;
        orders.unpack |= count++ << 4 * lane;
    }
    orders.size = count * sizeof(uint32_t);
    return orders;
}

/* A pointer to the struct lane_orders of the stamp in hand. */
static tsr_value find_orders(const struct tsr_fragment_emitter *f)
{
    struct tsr_builder *b = f->b;
    struct lane_orders table[1 << TSR_LANES];
    for (uint32_t lanes = 0; lanes < TSR_COUNT_OF(table); lanes++)
        table[lanes] = orders_for(lanes, f->info->fragment.coupling);
    tsr_value lanes = tsr_mask_bits(b, tsr_covered(b, f->raster_coverage));
    return tsr_offset(b, tsr_constant_table(b, "lane_orders", table, sizeof table),
                      tsr_mul(b, lanes, tsr_int(b, sizeof *table)));
}

/* The instruction ignores all but the low bits of each lane number. */
static tsr_value spread_order(struct tsr_builder *b, tsr_value order)
{
    static const int32_t shifts[TSR_LANES] = {0, 4, 8, 12, 16, 20, 24, 28};
    return tsr_ushr(b, tsr_splat(b, order), tsr_ints(b, shifts));
}

static tsr_value permute(struct tsr_builder *b, tsr_value value, tsr_value order)
{
    if (!tsr_is_vector(value))
        return tsr_splat(b, value);
    return tsr_intrinsic(b, "llvm.x86.avx2.permd", NULL, 0, (tsr_value[]){value, order}, 2);
}

static tsr_value in_row(const struct packer *p, tsr_value rows, uint32_t row)
{
    return tsr_offset_by(p->f->b, tsr_offset(p->f->b, rows, p->position), (int64_t)(row * ROW_SIZE));
}

static uint32_t input_row_count(const struct packer *p)
{
    return p->slot_count + p->f->info->fragment.builtin_count;
}

static void pack_inputs(struct packer *p, tsr_value orders)
{
    struct tsr_fragment_emitter *f = p->f;
    struct tsr_builder *b = f->b;
    tsr_value order = spread_order(b, TSR_LOAD_FIELD(b, b->i32, orders, struct lane_orders, pack));
    tsr_init_fragment_inputs(f);
    for (uint32_t row = 0; row < p->slot_count; row++)
        tsr_store(b, in_row(p, p->inputs, row), permute(b, f->stage.input(&f->stage, p->slots[row], 0), order));
    for (uint32_t i = 0; i < f->info->fragment.builtin_count; i++) {
        struct tsr_shader_builtin read = f->info->fragment.builtins[i];
        tsr_value value = f->stage.builtin(&f->stage, (SpvBuiltIn)read.builtin, read.component);
        tsr_store(b, in_row(p, p->inputs, p->slot_count + i), permute(b, value, order));
    }
}

static void write_outputs(struct packer *p, tsr_value orders)
{
    const struct tsr_fragment_emitter *f = p->f;
    struct tsr_builder *b = f->b;
    tsr_value order = spread_order(b, TSR_LOAD_FIELD(b, b->i32, orders, struct lane_orders, unpack));
    tsr_value outputs[TSR_SLOT_COUNT] = {0};
    for (uint32_t slot = 0, row = 0; slot < OUTPUT_SLOTS; slot++) {
        if (tsr_slot_set_has(&f->info->outputs, slot))
            outputs[slot] = permute(b, tsr_load(b, b->vi32, in_row(p, p->outputs, row++)), order);
    }
    tsr_emit_color_writes(f, f->raster_coverage, outputs);
}

/* Emits `step` for each stamp and its place in the rows, and leaves the position at their end. */
static void for_each_stamp(struct packer *p, tsr_value first, tsr_value end, void (*step)(struct packer *, tsr_value))
{
    struct tsr_builder *b = p->f->b;
    struct tsr_variable position = tsr_variable(b, tsr_int(b, 0));
    struct tsr_loop loop = tsr_for(b, first, end, tsr_int64(b, STAMP_SIZE));
    tsr_take_stamp(p->f, loop.index);
    tsr_value orders = find_orders(p->f);
    p->position = tsr_get(b, position);
    tsr_set(b, position, tsr_add(b, p->position, TSR_LOAD_FIELD(b, b->i32, orders, struct lane_orders, size)));
    step(p, orders);
    tsr_end_for(b, &loop);
    p->position = tsr_get(b, position);
}

static tsr_value read_input(struct tsr_stage_interface *stage, uint32_t slot, TSR_UNUSED uint32_t vertex)
{
    const struct packer *p = TSR_CONTAINER_OF(stage, struct packer, stage);
    uint32_t row = 0;
    while (p->slots[row] != slot)
        row++;
    return tsr_load(p->f->b, p->f->b->vi32, in_row(p, p->inputs, row));
}

static tsr_value read_builtin(struct tsr_stage_interface *stage, SpvBuiltIn builtin, uint32_t component)
{
    const struct packer *p = TSR_CONTAINER_OF(stage, struct packer, stage);
    struct tsr_builder *b = p->f->b;
    const struct tsr_shader_builtin *builtins = p->f->info->fragment.builtins;
    uint32_t i = 0;
    while (builtins[i].builtin != (uint32_t)builtin || builtins[i].component != component)
        i++;
    return tsr_load(b, builtin == SpvBuiltInViewIndex ? b->i32 : b->vi32, in_row(p, p->inputs, p->slot_count + i));
}

static void shade_rows(struct packer *p, struct tsr_shader_call *call)
{
    struct tsr_builder *b = p->f->b;
    /* The last vector is filled with copies of a real fragment, on which the shader is known to be harmless. */
    for (uint32_t row = 0; row < input_row_count(p); row++) {
        tsr_value end = in_row(p, p->inputs, row);
        tsr_store(b, end, tsr_splat(b, tsr_load(b, b->i32, tsr_offset_by(b, end, -(int64_t)sizeof(uint32_t)))));
    }
    struct tsr_loop loop = tsr_for(b, tsr_int(b, 0), p->position, tsr_int(b, VECTOR_SIZE));
    p->position = loop.index;
    call->stage = &p->stage;
    call->active = tsr_splat(b, tsr_bool(b, true));
    tsr_emit_shader(b, call);
    if (b->error[0])
        return;
    for (uint32_t slot = 0, row = 0; slot < OUTPUT_SLOTS; slot++) {
        if (call->outputs[slot])
            tsr_store(b, in_row(p, p->outputs, row++), call->outputs[slot]);
    }
    tsr_end_for(b, &loop);
}

void tsr_emit_packed_stamps(struct tsr_fragment_emitter *f, struct tsr_shader_call *call)
{
    struct tsr_builder *b = f->b;
    struct packer p = {.stage = {.input = read_input, .builtin = read_builtin}, .f = f};
    p.slot_count = list_inputs(f->info, p.slots);
    uint32_t output_count = (uint32_t)__builtin_popcountll(f->info->outputs.words[0] << (64 - OUTPUT_SLOTS));
    p.inputs = tsr_stack_bytes(b, TSR_MAX(input_row_count(&p), 1) * ROW_SIZE);
    p.outputs = tsr_stack_bytes(b, output_count * ROW_SIZE);

    tsr_value first = tsr_int64(b, 0), end = TSR_JOB_FIELD(f, i64, stamps_size);
    if (is_opaque(f->key) || f->key->formats[TSR_TARGET_DEPTH] || f->key->formats[TSR_TARGET_STENCIL])
        end = test_stamps(f, end);
    if (is_opaque(f->key))
        first = hide_covered_samples(f, end);

    tsr_value chunk_size = tsr_int64(b, CHUNK_STAMPS * STAMP_SIZE);
    struct tsr_loop chunks = tsr_for(b, first, end, chunk_size);
    tsr_value chunk_end = tsr_umin(b, tsr_add(b, chunks.index, chunk_size), end);
    for_each_stamp(&p, chunks.index, chunk_end, pack_inputs);
    shade_rows(&p, call);
    if (b->error[0])
        return;
    for_each_stamp(&p, chunks.index, chunk_end, write_outputs);
    tsr_end_for(b, &chunks);
}
