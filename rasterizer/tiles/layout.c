#include "rasterizer/tiles/layout.h"

#include "base/message.h"

#include <stdlib.h>

/* Tiles start at a multiple of this many pixels, so that two workers seldom share a cache line of an image. */
#define GRID_ALIGNMENT 16
/* A tile shrinks until its planes fit well within an L2 cache. */
#define LARGEST_TILE_SIZE ((size_t)192 << 10)
#define MIN_HEIGHT_BITS 3
#define MAX_HEIGHT_BITS 5
_Static_assert(1 << MAX_HEIGHT_BITS == TSR_MAX_TILE_HEIGHT, "the two must agree");

static void choose_grid(struct tsr_tile_layout *layout)
{
    const struct tsr_plan *plan = layout->plan;
    struct tsr_grid *grid = &layout->grid;
    size_t bytes_per_pixel = 0;
    grid->area =
        tsr_rect_intersect(plan->area, (struct tsr_rect){0, 0, TSR_MAX_FRAMEBUFFER_SIZE, TSR_MAX_FRAMEBUFFER_SIZE});
    for (uint32_t i = 0; i < plan->plane_count; i++) {
        const struct tsr_surface *surface = &plan->planes[i].surface;
        grid->area =
            tsr_rect_intersect(grid->area, (struct tsr_rect){0, 0, (int32_t)surface->width, (int32_t)surface->height});
        bytes_per_pixel += (size_t)surface->samples * tsr_format_of(surface->format)->block_size;
    }
    grid->height_bits = MAX_HEIGHT_BITS;
    while (grid->height_bits > MIN_HEIGHT_BITS &&
           (bytes_per_pixel * TSR_TILE_WIDTH << grid->height_bits) > LARGEST_TILE_SIZE)
        grid->height_bits--;
    /* The extra texels keep the samples of a pixel in different sets of the cache. */
    layout->sample_pitch = (TSR_TILE_PITCH << grid->height_bits) + GRID_ALIGNMENT;
    if (tsr_rect_is_empty(grid->area))
        return;
    grid->x = grid->area.x0 & -GRID_ALIGNMENT;
    grid->y = grid->area.y0 & -(1 << MIN_HEIGHT_BITS);
    grid->columns = (uint32_t)tsr_divide_up(grid->area.x1 - grid->x, TSR_TILE_WIDTH);
    grid->count = grid->columns * (uint32_t)tsr_divide_up(grid->area.y1 - grid->y, 1U << grid->height_bits);
}

static void note_use(struct tsr_tile_layout *layout, uint32_t subpass, uint32_t plane)
{
    if (plane == TSR_NO_PLANE)
        return;
    tsr_foreach_bit (view, layout->view_mask ? layout->plan->subpasses[subpass].view_mask : 1) {
        struct tsr_plane_use *use = &layout->planes[plane].uses[view];
        *use = (struct tsr_plane_use){TSR_MIN(use->first, subpass), subpass};
    }
}

static void note_uses(struct tsr_tile_layout *layout, uint32_t index)
{
    const struct tsr_subpass *subpass = &layout->plan->subpasses[index];
    for (uint32_t i = 0; i < subpass->color_count; i++)
        note_use(layout, index, subpass->colors[i]);
    note_use(layout, index, subpass->depth);
    note_use(layout, index, subpass->stencil);
    for (uint32_t i = 0; i < subpass->input_count; i++)
        note_use(layout, index, subpass->inputs[i]);
    for (uint32_t i = 0; i < subpass->expand_count + subpass->resolve_count; i++) {
        const struct tsr_resolve *pair =
            i < subpass->expand_count ? &subpass->expands[i] : &subpass->resolves[i - subpass->expand_count];
        note_use(layout, index, pair->source);
        note_use(layout, index, pair->target);
    }
}

static VkResult no_memory(void)
{
    return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory to lay out a render pass");
}

static VkResult init_plane(struct tsr_tile_layout *layout, uint32_t index, struct tsr_jit *jit, struct tsr_arena *arena)
{
    const struct tsr_plane *given = &layout->plan->planes[index];
    const struct tsr_format *format = tsr_format_of(given->surface.format);
    struct tsr_pass_plane *plane = &layout->planes[index];
    plane->surface = given->surface;
    plane->texel_size = format->block_size;
    plane->streaming =
        tsr_rect_pixels(layout->grid.area) * given->surface.samples * format->block_size >= TSR_STREAMING_SIZE;
    plane->texels = layout->size;
    plane->flags = plane->texels + tsr_align((size_t)layout->sample_pitch * given->surface.samples * format->block_size,
                                             TSR_CACHE_LINE);
    layout->size = plane->flags + TSR_MAX_TILE_STAMPS;
    if (given->load == TSR_LOAD_CLEAR)
        tsr_pack_clear_value(format->format, &given->clear, plane->clear);

    const uint32_t view_count = layout->view_mask ? layout->layer_count : 1;
    plane->uses = tsr_arena_alloc(arena, view_count * sizeof *plane->uses);
    if (!plane->uses)
        return no_memory();
    for (uint32_t view = 0; view < view_count; view++)
        plane->uses[view] = (struct tsr_plane_use){TSR_UNUSED_PLANE, TSR_UNUSED_PLANE};
    VkResult result = tsr_request_surface_routine(jit, TSR_SURFACE_FILL, format->format, 1, &plane->fill);
    if (result != VK_SUCCESS)
        return result;
    return tsr_request_surface_routine(jit, TSR_SURFACE_COPY, format->format, 1, &plane->copy);
}

static VkResult init_subpass(struct tsr_tile_layout *layout, uint32_t index, struct tsr_jit *jit,
                             struct tsr_arena *arena)
{
    const struct tsr_subpass *subpass = &layout->plan->subpasses[index];
    note_uses(layout, index);
    layout->resolves[index] = tsr_arena_zalloc(arena, subpass->resolve_count * sizeof(struct tsr_routine *));
    VkResult result = layout->resolves[index] ? VK_SUCCESS : no_memory();
    for (uint32_t i = 0; result == VK_SUCCESS && i < subpass->resolve_count; i++) {
        const struct tsr_resolve *resolve = &subpass->resolves[i];
        enum tsr_surface_op op = tsr_resolve_op(resolve->mode);
        uint32_t samples = layout->planes[resolve->source].surface.samples;
        if (op != TSR_SURFACE_COPY && samples > 1)
            result = tsr_request_surface_routine(jit, op, resolve->format, samples, &layout->resolves[index][i]);
    }
    return result;
}

VkResult tsr_tile_layout_init(struct tsr_tile_layout *layout, const struct tsr_plan *plan, struct tsr_jit *jit,
                              struct tsr_arena *arena)
{
    *layout = (struct tsr_tile_layout){.plan = plan};
    for (uint32_t i = 0; i < plan->subpass_count; i++)
        layout->view_mask |= plan->subpasses[i].view_mask;
    layout->layer_count =
        layout->view_mask ? 32 - (uint32_t)__builtin_clz(layout->view_mask) : TSR_MIN(plan->layers, TSR_MAX_LAYERS);
    choose_grid(layout);
    layout->planes = tsr_arena_zalloc(arena, plan->plane_count * sizeof *layout->planes);
    layout->resolves = tsr_arena_zalloc(arena, plan->subpass_count * sizeof *layout->resolves);
    VkResult result = layout->planes && layout->resolves ? VK_SUCCESS : no_memory();
    for (uint32_t i = 0; result == VK_SUCCESS && i < plan->plane_count; i++)
        result = init_plane(layout, i, jit, arena);
    for (uint32_t i = 0; result == VK_SUCCESS && i < plan->subpass_count; i++)
        result = init_subpass(layout, i, jit, arena);
    return result;
}

static void release(struct tsr_routine *routine)
{
    if (routine)
        tsr_routine_release(routine);
}

void tsr_tile_layout_finish(struct tsr_tile_layout *layout)
{
    for (uint32_t i = 0; layout->planes && i < layout->plan->plane_count; i++) {
        release(layout->planes[i].fill);
        release(layout->planes[i].copy);
        free(layout->planes[i].spill_memory);
    }
    for (uint32_t i = 0; layout->resolves && i < layout->plan->subpass_count; i++) {
        for (uint32_t j = 0; layout->resolves[i] && j < layout->plan->subpasses[i].resolve_count; j++)
            release(layout->resolves[i][j]);
    }
    *layout = (struct tsr_tile_layout){0};
}

VkResult tsr_tile_layout_prepare(const struct tsr_tile_layout *layout, bool has_commands, uint64_t drawn_pixels)
{
    const struct tsr_plan *plan = layout->plan;
    uint64_t whole = tsr_rect_pixels(layout->grid.area) * layout->layer_count / TSR_LANES;
    uint64_t drawn = TSR_MIN(drawn_pixels / TSR_LANES, whole);
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; result == VK_SUCCESS && i < plan->plane_count; i++) {
        const struct tsr_pass_plane *plane = &layout->planes[i];
        uint64_t filled = plan->planes[i].load == TSR_LOAD_KEEP ? 0 : plan->planes[i].store ? whole : drawn;
        result = tsr_routine_prepare(plane->fill, filled * plane->surface.samples);
        if (result == VK_SUCCESS && has_commands)
            result = tsr_routine_prepare(plane->copy, drawn);
    }
    for (uint32_t i = 0; i < plan->subpass_count; i++) {
        const struct tsr_subpass *subpass = &plan->subpasses[i];
        for (uint32_t j = 0; result == VK_SUCCESS && j < subpass->expand_count; j++)
            result = tsr_routine_prepare(layout->planes[subpass->expands[j].source].copy, whole);
        for (uint32_t j = 0; result == VK_SUCCESS && j < subpass->resolve_count; j++) {
            uint32_t source = subpass->resolves[j].source;
            uint64_t work = plan->planes[source].load == TSR_LOAD_KEEP ? whole : drawn;
            struct tsr_routine *resolve = layout->resolves[i][j];
            result = tsr_routine_prepare(layout->planes[subpass->resolves[j].target].copy, resolve ? 0 : work);
            if (result == VK_SUCCESS)
                result = tsr_routine_prepare(layout->planes[source].copy, 0);
            if (result == VK_SUCCESS && resolve)
                result = tsr_routine_prepare(resolve, work * layout->planes[source].surface.samples);
        }
    }
    return result;
}

VkResult tsr_tile_layout_allow_spills(struct tsr_tile_layout *layout)
{
    for (uint32_t i = 0; layout->grid.count && i < layout->plan->plane_count; i++) {
        struct tsr_pass_plane *plane = &layout->planes[i];
        struct tsr_surface *surface = &plane->surface;
        if (surface->base)
            continue;
        surface->row_pitch = (size_t)layout->grid.area.x1 * plane->texel_size;
        surface->sample_pitch = surface->row_pitch * (size_t)layout->grid.area.y1;
        surface->layer_pitch = surface->sample_pitch * surface->samples;
        surface->layers = layout->layer_count;
        surface->base = plane->spill_memory = calloc(TSR_MAX(surface->layers, 1), surface->layer_pitch);
        if (!surface->base)
            return tsr_fail(VK_ERROR_OUT_OF_HOST_MEMORY, "no memory to spill the samples of an attachment");
    }
    return VK_SUCCESS;
}
