/* Input assembly and the vertex stage. */
#include "rasterizer/geometry/internal.h"

/* A run's varyings fit one block of an arena, and stay in the L2 cache while they are binned. */
#define MAX_RUN_SIZE ((size_t)240 << 10)
#define MAX_RUN_VERTICES 8192
#define MIN_BATCH_SIZE 256
/* A shader can tell where a batch ends, by its subgroups and by how often a vertex runs. So the number of workers has
 * no say in this. */
#define BATCHES_PER_DRAW 16
/* Bounds what one batch adds to the bins, should each of its primitives reach every tile. */
#define MAX_BATCH_ENTRIES (1 << 20)

static uint32_t read_index(const struct tsr_draw_command *draw, uint32_t place)
{
    if (place >= draw->readable_indices)
        return 0;
    uint32_t index = 0;
    const uint8_t *bytes = draw->indices + (size_t)place * draw->index_size;
    if (draw->index_size == sizeof(uint32_t))
        memcpy(&index, bytes, sizeof(uint32_t));
    else if (draw->index_size == sizeof(uint16_t))
        memcpy(&index, bytes, sizeof(uint16_t));
    else
        index = *bytes;
    return index;
}

/* Counts the strips that have a primitive, and lists them if there is a place for it. The `first_index` of the entry
 * after them is the number of indices that are not restarts. */
static void scan_strips(struct tsr_command *command, uint32_t index_count, struct tsr_strip *strips)
{
    struct tsr_draw_command *draw = &command->draw;
    uint32_t restart = UINT32_MAX >> (32 - 8 * draw->index_size);
    uint32_t readable = TSR_MIN(index_count, draw->readable_indices), restart_count = 0;
    draw->strip_count = draw->primitive_count = 0;
    for (uint64_t start = 0, end; start < index_count; start = end + 1) {
        for (end = start; end < readable && read_index(draw, (uint32_t)end) != restart; end++)
            continue;
        restart_count += end < readable;
        end = end < readable ? end : index_count;
        uint32_t count = tsr_primitive_count(command->setup->topology, (uint32_t)(end - start));
        if (strips)
            strips[draw->strip_count] = (struct tsr_strip){(uint32_t)start, draw->primitive_count};
        draw->strip_count += count != 0;
        draw->primitive_count += count;
    }
    if (strips)
        strips[draw->strip_count] = (struct tsr_strip){index_count - restart_count, draw->primitive_count};
}

bool tsr_measure_draw(struct tsr_command *command, uint32_t index_count, struct tsr_arena *arena,
                      const struct tsr_grid *grid)
{
    const struct tsr_draw_setup *setup = command->setup;
    struct tsr_draw_command *draw = &command->draw;
    draw->primitive_count = tsr_primitive_count(setup->topology, index_count);
    if (setup->primitive_restart && draw->index_size) {
        scan_strips(command, index_count, NULL);
        struct tsr_strip *strips = tsr_arena_alloc(arena, ((size_t)draw->strip_count + 1) * sizeof *strips);
        if (!strips)
            return false;
        scan_strips(command, index_count, strips);
        draw->strips = strips;
        index_count = strips[draw->strip_count].first_index;
    }
    uint64_t repeats = (uint64_t)draw->instance_count * TSR_MAX(__builtin_popcount(command->view_mask), 1);
    if (__builtin_mul_overflow(repeats, draw->primitive_count, &command->size))
        command->size = UINT64_MAX;
    tsr_add_statistic(draw, TSR_STATISTIC_INPUT_VERTICES, repeats * index_count);
    tsr_add_statistic(draw, TSR_STATISTIC_INPUT_PRIMITIVES, command->size);

    uint64_t size = command->size / BATCHES_PER_DRAW;
    size = TSR_MIN(TSR_CLAMP(size, MIN_BATCH_SIZE, TSR_MAX_BATCH_SIZE), MAX_BATCH_ENTRIES / TSR_MAX(grid->count, 1));
    if (setup->geometry_shader) {
        uint32_t most = setup->geometry_shader->geometry.max_vertices * setup->geometry_shader->geometry.invocations;
        size = TSR_MAX(size / TSR_MAX(most / 3, 1), TSR_LANES);
    }
    command->batch_size = (uint32_t)TSR_MAX(size, 1);
    return true;
}

/* A run whose vertices are being collected. */
struct assembly {
    struct tsr_run run;
    uint32_t *indices;
    struct tsr_vertex_group *groups;
    uint32_t capacity;       /* vertices */
    uint32_t instance;       /* of the vertices from `instance_start` on */
    uint32_t instance_start; /* a whole number of blocks */
    uint32_t shaded;         /* vertices, without the copies that fill blocks */
};

/* Fills the last block with copies of its last vertex. */
static void end_instance(struct assembly *a)
{
    uint32_t end = a->run.vertex_count;
    for (uint32_t start = a->instance_start; start < end; start += TSR_LANES)
        a->groups[start / TSR_LANES] = (struct tsr_vertex_group){a->instance, TSR_MIN(end - start, TSR_LANES)};
    a->shaded += end - a->instance_start;
    a->instance_start = a->run.vertex_count = (uint32_t)tsr_align(end, TSR_LANES);
    for (uint32_t i = end; i < a->instance_start; i++)
        a->indices[i] = a->indices[end - 1];
}

/* Turns places among the indices into vertices, and adds each vertex that the run does not have yet. */
static inline __attribute__((always_inline)) void find_vertices(struct assembly *a, uint32_t *corners, uint32_t count,
                                                                uint32_t first_index, uint32_t index_size)
{
    struct tsr_draw_command draw = {.indices = a->run.command->draw.indices,
                                    .index_size = index_size,
                                    .readable_indices = a->run.command->draw.readable_indices};
    uint32_t base = a->run.command->draw.base_vertex, start = a->instance_start, end = a->run.vertex_count;
    uint16_t *table = a->run.geometry->vertex_table;
    uint32_t *indices = a->indices;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t place = first_index + corners[i];
        uint32_t index = base + (index_size ? read_index(&draw, place) : place);
        uint32_t vertex = table[index % TSR_VERTEX_TABLE_SIZE];
        if (vertex - start >= end - start || indices[vertex] != index) {
            vertex = end++;
            indices[vertex] = index;
            table[index % TSR_VERTEX_TABLE_SIZE] = (uint16_t)vertex;
        }
        corners[i] = vertex;
    }
    a->run.vertex_count = end;
}

static const struct tsr_strip *find_strip(const struct tsr_draw_command *draw, uint32_t primitive)
{
    uint32_t low = 0, high = draw->strip_count;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (draw->strips[middle].first_primitive <= primitive)
            low = middle;
        else
            high = middle;
    }
    return &draw->strips[low];
}

/* Adds up to `count` primitives of one strip and instance, and gives how many there was room for. */
static uint32_t add_primitives(struct assembly *a, uint32_t first, uint32_t count)
{
    struct tsr_run *run = &a->run;
    const struct tsr_draw_setup *setup = run->setup;
    const struct tsr_draw_command *draw = &run->command->draw;
    const struct tsr_strip whole[] = {{0, 0}, {0, draw->primitive_count}};
    const struct tsr_strip *strip = draw->strips ? find_strip(draw, first) : whole;
    count = TSR_MIN(count, strip[1].first_primitive - first);
    count = TSR_MIN(count, (a->capacity - run->vertex_count) / run->corner_count);

    uint32_t *corners = run->corners + (size_t)run->primitive_count * run->corner_count;
    tsr_list_corners(setup->topology, setup->geometry_shader, setup->provoking_last,
                     strip[1].first_primitive - strip->first_primitive, first - strip->first_primitive, count, corners);
    uint32_t corner_count = count * run->corner_count;
    if (draw->index_size == sizeof(uint32_t))
        find_vertices(a, corners, corner_count, strip->first_index, sizeof(uint32_t));
    else if (draw->index_size == sizeof(uint16_t))
        find_vertices(a, corners, corner_count, strip->first_index, sizeof(uint16_t));
    else
        find_vertices(a, corners, corner_count, strip->first_index, draw->index_size);
    for (uint32_t i = 0; i < count; i++)
        run->ids[run->primitive_count++] = first + i;
    return count;
}

static void shade_and_bin(struct assembly *a)
{
    struct tsr_run *run = &a->run;
    struct tsr_geometry *geometry = run->geometry;
    const struct tsr_draw_setup *setup = run->setup;
    struct tsr_draw_command *draw = &run->command->draw;
    size_t size = (size_t)run->vertex_count * setup->vertex_rows * sizeof(float);
    bool is_kept = !setup->geometry_shader && !setup->discards_all;
    run->varyings =
        is_kept ? tsr_bins_alloc(&geometry->bins, size) : tsr_run_scratch(run, &geometry->vertex_scratch, size);
    run->controls = tsr_run_scratch(run, &geometry->vertex_scratch,
                                    (size_t)run->vertex_count * setup->controls.count * sizeof(float));
    if (geometry->bins.out_of_memory)
        return;

    const struct tsr_stage_call *stage = &draw->stages[TSR_STAGE_VERTEX];
    ((tsr_vertex_function *)*stage->entry)(&(struct tsr_vertex_job){
        .resources = &stage->resources,
        .thread = geometry->thread,
        .attributes = draw->attributes,
        .groups = a->groups,
        .indices = a->indices,
        .varyings = run->varyings,
        .controls = run->controls,
        .group_count = run->vertex_count / TSR_LANES,
        .base_vertex = draw->base_vertex,
        .first_instance = draw->first_instance,
        .draw_index = draw->draw_index,
        .view_index = tsr_view_index(run->setup, TSR_STAGE_VERTEX, run->view),
    });
    tsr_add_statistic(draw, TSR_STATISTIC_VERTEX_INVOCATIONS, a->shaded);
    if (setup->geometry_shader)
        tsr_amplify_run(run);
    else
        tsr_bin_run(run);
}

static uint32_t nth_view(uint32_t mask, uint64_t n)
{
    for (; n; n--)
        mask &= mask - 1;
    return mask ? (uint32_t)__builtin_ctz(mask) : 0;
}

/* Takes primitives of one view through all stages, and gives how many. */
static uint32_t make_run(struct tsr_geometry *geometry, struct tsr_command *command, uint64_t first, uint32_t count)
{
    const struct tsr_draw_setup *setup = command->setup;
    const struct tsr_draw_command *draw = &command->draw;
    struct assembly a = {.run = {.geometry = geometry, .command = command, .setup = setup}};
    struct tsr_run *run = &a.run;
    uint32_t primitive = 0;
    uint64_t views_before = 0;
    if (first) { /* Most draws are one run, and need no division. */
        uint64_t repeat = first / draw->primitive_count;
        primitive = (uint32_t)(first % draw->primitive_count);
        a.instance = (uint32_t)(repeat % draw->instance_count);
        views_before = repeat / draw->instance_count;
    }
    run->view = nth_view(command->view_mask, views_before);
    run->corner_count = tsr_corner_count(setup->topology, setup->geometry_shader);
    /* At worst each primitive is an instance, and takes a block of its own. */
    a.capacity = TSR_MIN(count * TSR_LANES, MAX_RUN_VERTICES);
    if ((size_t)a.capacity * setup->vertex_rows * sizeof(float) > MAX_RUN_SIZE)
        a.capacity = (uint32_t)(MAX_RUN_SIZE / (setup->vertex_rows * TSR_ROW_SIZE)) * TSR_LANES;

    struct tsr_arena *scratch = &geometry->vertex_scratch;
    tsr_arena_reset(scratch);
    a.indices = tsr_run_scratch(run, scratch, a.capacity * sizeof(uint32_t));
    a.groups = tsr_run_scratch(run, scratch, a.capacity / TSR_LANES * sizeof *a.groups);
    run->corners = tsr_run_scratch(run, scratch, (size_t)count * run->corner_count * sizeof(uint32_t));
    run->ids = tsr_run_scratch(run, scratch, count * sizeof(uint32_t));
    if (geometry->bins.out_of_memory)
        return count;

    while (run->primitive_count < count && a.instance < draw->instance_count &&
           a.capacity - run->vertex_count >= run->corner_count) {
        primitive += add_primitives(&a, primitive, count - run->primitive_count);
        if (primitive == draw->primitive_count) {
            end_instance(&a);
            a.instance++;
            primitive = 0;
        }
    }
    end_instance(&a);
    shade_and_bin(&a);
    atomic_fetch_add_explicit(&command->draw.binned_stamps, run->stamps, memory_order_relaxed);
    return run->primitive_count;
}

void tsr_run_geometry(struct tsr_geometry *geometry, struct tsr_command *command, uint64_t sequence, uint64_t first,
                      uint32_t count)
{
    struct tsr_bins *bins = &geometry->bins;
    tsr_bins_set_marker(bins, (struct tsr_marker){.command = command, .sequence = sequence});
    if (!command->setup) {
        /* The entry only records which pixels the clear touches. */
        tsr_bin_everywhere(bins, &(union tsr_entry){.shape = (const void *)command}, command->clear.rect, NULL, 0);
        return;
    }
    for (uint32_t done = 0; done < count;)
        done += make_run(geometry, command, first + done, count - done);
}

void tsr_geometry_finish(struct tsr_geometry *geometry)
{
    tsr_bins_finish(&geometry->bins);
    tsr_arena_finish(&geometry->vertex_scratch);
    tsr_arena_finish(&geometry->amplified_scratch);
}
