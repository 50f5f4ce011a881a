/* What Vulkan leaves to the driver is the same whatever the thread count, and whatever the memory held before. */
#include "tests/support/attachment_kinds.h"
#include "tests/support/canvas.h"

#include "tests/shaders/input_slope.frag.h"
#include "tests/shaders/subgroup_neighbours.vert.h"

#include <malloc.h>

#define POINTS 5003

static void find_subgroups(const char *settings, int32_t sums[POINTS])
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.settings = settings});
    const struct gpu_buffer buffer = gpu_buffer(gpu, NULL, sizeof(int32_t[POINTS]));
    struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){.extent = {8, 8}});
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.vertex = GPU_SHADER(subgroup_neighbours_vert);
    graphics.assembly.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    graphics.layout =
        gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle}, 1);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
    vkCmdDraw(gpu->commands, POINTS, 1, 0, 0);
    gpu_end(gpu, pass);
    gpu_submit(gpu);
    memcpy(sums, buffer.data, sizeof(int32_t[POINTS]));
    gpu_close(gpu);
}

static void vertices_share_the_same_subgroups_on_any_number_of_threads(TSR_UNUSED void **state)
{
    static int32_t alone[POINTS], shared[POINTS];
    find_subgroups("TESSERA_THREADS=1", alone);
    find_subgroups("TESSERA_THREADS=3", shared);
    assert_true(alone[POINTS - 1] >= POINTS - 1);
    assert_true(memcmp(alone, shared, sizeof alone) == 0);
}

/* Gives the slopes of an input attachment of one colour. */
static const void *draw_slopes(struct gpu *gpu, VkRect2D area, enum hue hue)
{
    const struct gpu_image_info info = {.width = 8, .height = 8};
    struct gpu_image *input = image_of(gpu, info, hue), *output = image_of(gpu, info, BLACK);
    struct gpu_pass *pass = begin_pass(gpu, (struct gpu_pass_info){
                                                .attachments = {{.image = input}, {.image = output}},
                                                .subpass_count = 1,
                                                .subpasses = {{.colors = {GPU_REF(1)}, .inputs = {GPU_REF(0)}}},
                                                .area = area,
                                            });
    draw_with(gpu, pass, GPU_SHADER(input_slope_frag),
              (struct gpu_binding){VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = input->view});
    gpu_end(gpu, pass);
    return gpu_read(gpu, output, first_aspect);
}

/* Each side of the area cuts through quads, so their helper invocations read beyond it. */
static void helpers_outside_the_render_area_see_no_earlier_pass(TSR_UNUSED void **state)
{
    const VkRect2D whole = {{0, 0}, {8, 8}}, inner = {{1, 1}, {4, 6}};
    struct gpu *gpu = gpu_open(&(struct gpu_options){.settings = "TESSERA_THREADS=1"});
    draw_slopes(gpu, whole, RED);
    const void *after_red = draw_slopes(gpu, inner, BLUE);
    draw_slopes(gpu, whole, GREEN);
    assert_memory_equal(draw_slopes(gpu, inner, BLUE), after_red, sizeof(uint32_t[8][8]));
    gpu_close(gpu);
}

static float point_coordinate_of_a_triangle(int new_memory_pattern)
{
    mallopt(M_PERTURB, new_memory_pattern);
    struct gpu *gpu = gpu_open(NULL);
    const struct canvas_vertex corners[] = {canvas_vertex(0, 0, 0), canvas_vertex(30, 0, 0), canvas_vertex(0, 30, 0)};
    struct canvas canvas;
    canvas_init(&canvas, gpu, 1);
    canvas.output = CANVAS_POINT_COORD;
    canvas_draw(&canvas, corners, 3);
    const float coordinate = canvas.samples[0][5][5][0];
    gpu_close(gpu);
    mallopt(M_PERTURB, 0);
    return coordinate;
}

static void the_point_coordinate_of_a_triangle_shows_no_old_memory(TSR_UNUSED void **state)
{
    assert_int_equal(tsr_float_bits(point_coordinate_of_a_triangle(0xbf)),
                     tsr_float_bits(point_coordinate_of_a_triangle(0xbe)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vertices_share_the_same_subgroups_on_any_number_of_threads),
        cmocka_unit_test(helpers_outside_the_render_area_see_no_earlier_pass),
        cmocka_unit_test(the_point_coordinate_of_a_triangle_shows_no_old_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
