/* Sorts out a run's primitives: triangles that need no clipping go straight to the bins. */
#include "rasterizer/geometry/internal.h"
#include "rasterizer/geometry/projection.h"

/* Where a vertex lies outside. Clip distances follow these bits, and cull distances follow them. */
enum { OUTSIDE_WINDOW = 1, OUTSIDE_NEAR = 2, OUTSIDE_FAR = 4, FIRST_DISTANCE_BIT = 3 };

static __m128i code_if(__m128 mask, uint32_t code)
{
    return _mm_and_si128(_mm_castps_si128(mask), _mm_set1_epi32((int32_t)code));
}

/* Fills the headers, and gives each vertex's code. */
static void project_vertices(const struct tsr_run *run, uint32_t *codes)
{
    const struct tsr_draw_setup *setup = run->setup;
    const struct tsr_viewport viewport = setup->viewports[0];
    uint32_t distance_count = setup->controls.clip_count + setup->controls.cull_count;
    uint32_t near_code = setup->depth_clip ? OUTSIDE_NEAR : 0, far_code = setup->depth_clip ? OUTSIDE_FAR : 0;
    for (uint32_t vertex = 0; vertex < run->vertex_count; vertex += 4) {
        const float *controls = tsr_run_controls(run, vertex);
        __m128 position[4];
        for (uint32_t row = 0; row < 4; row++)
            position[row] = _mm_load_ps(&controls[row * TSR_LANES]);
        struct tsr_projected projected = tsr_project(&viewport, &viewport.filled, position);
        __m128 *headers = (__m128 *)tsr_vertex_header(tsr_run_varyings(run, vertex));
        _MM_TRANSPOSE4_PS(projected.x, projected.y, projected.depth, projected.inverse_w);
        headers[0] = projected.x;
        headers[1] = projected.y;
        headers[2] = projected.depth;
        headers[3] = projected.inverse_w;

        __m128i code = code_if(projected.outside, OUTSIDE_WINDOW);
        code |= code_if(_mm_cmplt_ps(position[2], position[3] * setup->near_plane), near_code);
        code |= code_if(_mm_cmpgt_ps(position[2], position[3]), far_code);
        for (uint32_t i = 0; i < distance_count; i++) {
            __m128 distance = _mm_load_ps(&controls[(TSR_FIRST_DISTANCE_ROW + i) * TSR_LANES]);
            code |= code_if(_mm_cmplt_ps(distance, _mm_setzero_ps()), 1U << (FIRST_DISTANCE_BIT + i));
        }
        _mm_store_si128((__m128i *)&codes[vertex], code);
    }
}

static void aim_at(struct tsr_bins *bins, uint32_t layer, uint32_t viewport)
{
    struct tsr_marker marker = bins->marker;
    if (marker.layer == layer && marker.viewport == viewport)
        return;
    marker.layer = layer;
    marker.viewport = viewport;
    tsr_bins_set_marker(bins, marker);
}

/* Reads where the provoking vertex sends its primitive, and says whether there is such a place. */
static bool route(struct tsr_loose_primitive *primitive)
{
    const struct tsr_run *run = primitive->run;
    const struct tsr_control_rows *rows = &run->setup->controls;
    const float *controls = tsr_run_controls(run, primitive->vertices[0]);
    uint32_t layer = run->view, viewport = rows->viewport ? (uint32_t)tsr_vertex_int(controls, rows->viewport) : 0;
    if (rows->layer && !run->command->view_mask)
        layer = (uint32_t)tsr_vertex_int(controls, rows->layer);
    if (layer >= run->geometry->layer_count)
        return false;
    if (viewport >= run->setup->viewport_count)
        viewport = 0;
    if (rows->primitive_id)
        primitive->id = (uint32_t)tsr_vertex_int(controls, rows->primitive_id);
    primitive->viewport = &run->setup->viewports[viewport];
    aim_at(&run->geometry->bins, layer, viewport);
    return true;
}

static uint32_t clipping_codes(const struct tsr_draw_setup *setup)
{
    return (1U << (FIRST_DISTANCE_BIT + setup->controls.clip_count)) - 1;
}

static void bin_any_primitive(struct tsr_run *run, const uint32_t *codes, uint32_t index)
{
    const struct tsr_draw_setup *setup = run->setup;
    uint32_t count = run->corner_count, provoking = setup->provoking_last ? count - 1 : 0;
    struct tsr_loose_primitive primitive = {.run = run, .id = run->ids[index], .is_reversed = provoking != 0};
    uint32_t all = UINT32_MAX, any = 0;
    for (uint32_t i = 0; i < 3; i++) {
        primitive.vertices[i] = run->corners[index * count + (provoking + i) % count];
        all &= codes[primitive.vertices[i]];
        any |= codes[primitive.vertices[i]];
    }
    if (all & ~OUTSIDE_WINDOW || !route(&primitive))
        return;
    bool is_plain = count == 3 && setup->polygon_mode == VK_POLYGON_MODE_FILL && primitive.viewport == setup->viewports;
    if (is_plain && !(any & clipping_codes(setup)))
        tsr_bin_triangles(run, primitive.vertices, &primitive.id, 1, false);
    else
        tsr_clip_and_bin(&primitive);
}

/* Up to the first triangle that has a vertex outside anything. */
static uint32_t count_unclipped(const uint32_t *corners, uint32_t count, const uint32_t *codes)
{
    uint32_t i = 0;
    while (i < count && !(codes[corners[3 * i]] | codes[corners[3 * i + 1]] | codes[corners[3 * i + 2]]))
        i++;
    return i;
}

void tsr_bin_run(struct tsr_run *run)
{
    const struct tsr_draw_setup *setup = run->setup;
    if (setup->discards_all)
        return;
    tsr_add_statistic(&run->command->draw, TSR_STATISTIC_CLIPPING_INVOCATIONS, run->primitive_count);
    tsr_add_statistic(&run->command->draw, TSR_STATISTIC_CLIPPING_PRIMITIVES, run->primitive_count);
    struct tsr_geometry *geometry = run->geometry;
    struct tsr_arena *scratch = setup->geometry_shader ? &geometry->amplified_scratch : &geometry->vertex_scratch;
    uint32_t *codes = tsr_run_scratch(run, scratch, run->vertex_count * sizeof(uint32_t));
    if (!codes)
        return;
    project_vertices(run, codes);

    const struct tsr_control_rows *rows = &setup->controls;
    bool is_common = run->corner_count == 3 && setup->polygon_mode == VK_POLYGON_MODE_FILL && !rows->layer &&
                     !rows->viewport && !rows->primitive_id;
    aim_at(&geometry->bins, run->view, 0);
    for (uint32_t first = 0, end; first < run->primitive_count; first = end + 1) {
        const uint32_t *corners = &run->corners[(size_t)first * run->corner_count];
        end = first + (is_common ? count_unclipped(corners, run->primitive_count - first, codes) : 0);
        if (end > first)
            tsr_bin_triangles(run, corners, &run->ids[first], end - first, setup->provoking_last);
        if (end < run->primitive_count)
            bin_any_primitive(run, codes, end);
    }
}
