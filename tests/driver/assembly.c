/* Topologies, primitive restart, instances and geometry shaders, and the order in which their primitives land. */
#include "tests/support/canvas.h"
#include "tests/support/random.h"

#include "tests/shaders/canvas.geom.h"

#define RESTART UINT16_MAX

struct topology_case {
    VkPrimitiveTopology topology;
    uint16_t indices[12];
    uint32_t index_count;
    /* The provoking vertices of the upper left and lower right triangles, in the first and last vertex modes */
    float provoking[2][2];
};

/* Vertices 0 to 3 are the corners of the canvas in reading order. Vertex 4 is only ever adjacent. */
static const struct topology_case topology_cases[] = {
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, {0, 1, 2, 3, 2, 1, 0, 1}, 8, {{0, 3}, {2, 1}}},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, {0, 1, 2, 3}, 4, {{0, 1}, {2, 3}}},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, {RESTART, 0, 1, 2, RESTART, 4, 4, RESTART, 2, 1, 3}, 11, {{0, 2}, {2, 3}}},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, {2, 0, 1, 3}, 4, {{0, 1}, {1, 3}}},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, {1, 2, 0, RESTART, 3, 2, 1, RESTART}, 8, {{2, 2}, {0, 1}}},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY, {0, 4, 1, 4, 2, 4, 3, 4, 2, 4, 1, 4}, 12, {{0, 3}, {2, 1}}},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY, {0, 4, 1, 4, 2, 4, 3, 4}, 8, {{0, 1}, {2, 3}}},
};

static void draw_topology(struct canvas *canvas, struct gpu *gpu, const struct topology_case *c, bool provoking_last,
                          enum canvas_output output)
{
    const struct canvas_vertex vertices[] = {canvas_vertex(0, 0, 0), canvas_vertex(CANVAS_WIDTH, 0, 1),
                                             canvas_vertex(0, CANVAS_HEIGHT, 2),
                                             canvas_vertex(CANVAS_WIDTH, CANVAS_HEIGHT, 3), canvas_vertex(9, 9, 4)};
    const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT provoking = {
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT, NULL, provoking_last};
    canvas_init(canvas, gpu, 1);
    canvas->output = output;
    canvas->indices = c->indices;
    canvas->index_count = c->index_count;
    canvas->state.assembly.topology = c->topology;
    for (uint32_t i = 0; i < c->index_count; i++)
        canvas->state.assembly.primitiveRestartEnable |= c->indices[i] == RESTART;
    canvas->state.rasterization.pNext = &provoking;
    canvas->state.rasterization.frontFace = VK_FRONT_FACE_CLOCKWISE;
    canvas_draw(canvas, vertices, TSR_COUNT_OF(vertices));
}

static void topologies_keep_their_winding_numbers_and_provoking_vertices(void **state)
{
    for (size_t i = 0; i < 2 * TSR_COUNT_OF(topology_cases); i++) {
        const struct topology_case *c = &topology_cases[i / 2];
        struct canvas colors, facts;
        draw_topology(&colors, *state, c, i % 2, CANVAS_FLAT);
        draw_topology(&facts, *state, c, i % 2, CANVAS_FACTS);
        for (uint32_t triangle = 0; triangle < 2; triangle++) {
            int32_t x = triangle ? CANVAS_WIDTH - 5 : 5, y = triangle ? CANVAS_HEIGHT - 5 : 5;
            canvas_expect(&colors, 0, x, y, 0, c->provoking[i % 2][triangle], 0);
            canvas_expect(&facts, 0, x, y, 1, true, 0);
            canvas_expect(&facts, 0, x, y, 2, triangle, 0);
        }
        gpu_release(*state);
    }
}

/* Halving what is there before each addition makes the result depend on the order of everything. */
static void primitives_land_in_order(void **state)
{
    enum { COUNT = 9000, INSTANCES = 3, PLACES = 64 };
    struct canvas_vertex *vertices = gpu_alloc(*state, sizeof(struct canvas_vertex[3 * COUNT]));
    float expected[PLACES][2] = {{0}};
    for (uint32_t instance = 0; instance < INSTANCES; instance++) {
        uint64_t seed = 3;
        for (uint32_t i = 0; i < COUNT; i++) {
            /* Later triangles keep to fewer places, so that every batch is the last somewhere. */
            uint32_t place = random_below(&seed, PLACES - i * PLACES / COUNT);
            for (uint32_t corner = 0; corner < 3; corner++)
                vertices[3 * i + corner] =
                    canvas_vertex(4 * place + 2 * (corner == 1), place + 2 * (corner == 2), (float)i);
            expected[place][0] = (float)i + expected[place][0] / 2;
            expected[place][1] = (float)instance + 1 + expected[place][1] / 2;
        }
    }
    struct canvas canvas;
    canvas_init(&canvas, *state, 1);
    canvas_accumulate(&canvas);
    canvas.instance_count = INSTANCES;
    canvas.state.blends[0].dstColorBlendFactor = canvas.state.blends[0].dstAlphaBlendFactor =
        VK_BLEND_FACTOR_CONSTANT_ALPHA;
    canvas.state.blend.blendConstants[3] = 0.5F;
    canvas_draw(&canvas, vertices, 3 * COUNT);
    for (int32_t place = 0; place < PLACES; place++) {
        canvas_expect(&canvas, 0, 4 * place, place, 0, expected[place][0], 0);
        canvas_expect(&canvas, 0, 4 * place, place, 3, expected[place][1], 0);
    }
    gpu_release(*state);
}

static void geometry_invocations_land_in_order(void **state)
{
    enum { COUNT = 10, SPACING = 24 };
    struct canvas_vertex vertices[COUNT];
    for (uint32_t i = 0; i < COUNT; i++)
        vertices[i] = canvas_vertex(i * SPACING, 0, 0);
    struct canvas canvas;
    canvas_init(&canvas, *state, 1);
    canvas.state.geometry = GPU_SHADER(canvas_geom);
    canvas.state.assembly.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    canvas_draw(&canvas, vertices, COUNT);
    canvas_foreach_pixel (x, y) {
        int32_t primitive = TSR_MIN(x / SPACING, COUNT - 1), invocation = TSR_MIN((x - primitive * SPACING) / 8, 2);
        canvas_expect(&canvas, 0, x, y, 0, primitive, 0);
        canvas_expect(&canvas, 0, x, y, 1, invocation, 0);
    }
    gpu_release(*state);
}

static void an_unbound_attribute_has_the_reported_value(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.newest = true});
    VkPhysicalDeviceMaintenance9PropertiesKHR reported = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_9_PROPERTIES_KHR};
    VkPhysicalDeviceProperties2 properties = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, .pNext = &reported};
    vkGetPhysicalDeviceProperties2(gpu->physical_device, &properties);
    const struct canvas_vertex vertices[] = {canvas_vertex(0, 0, 5), canvas_vertex(9, 0, 5), canvas_vertex(0, 9, 5)};
    struct canvas canvas;
    canvas_init(&canvas, gpu, 1);
    canvas_accumulate(&canvas);
    canvas.instance_count = 2; /* which adds 1 to alpha, and so shows that it was drawn */
    canvas.state.vertex_input.vertexAttributeDescriptionCount = 1;
    canvas_draw(&canvas, vertices, 3);
    bool ends_in_one = reported.defaultVertexAttributeValue == VK_DEFAULT_VERTEX_ATTRIBUTE_VALUE_ZERO_ZERO_ZERO_ONE_KHR;
    canvas_expect(&canvas, 0, 1, 1, 0, 0, 0);
    canvas_expect(&canvas, 0, 1, 1, 3, 1 + 2 * ends_in_one, 0);
    gpu_close(gpu);
}

static int setup_with_small_bins(void **state)
{
    *state = gpu_open(&(struct gpu_options){.settings = "TESSERA_THREADS=5;TESSERA_BIN_BUDGET=20000"});
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(topologies_keep_their_winding_numbers_and_provoking_vertices),
        cmocka_unit_test(primitives_land_in_order),
        cmocka_unit_test(geometry_invocations_land_in_order),
    };
    const struct CMUnitTest attribute_tests[] = {cmocka_unit_test(an_unbound_attribute_has_the_reported_value)};
    return cmocka_run_group_tests(attribute_tests, NULL, NULL) +
           cmocka_run_group_tests_name("plain", tests, gpu_setup, gpu_teardown) +
           cmocka_run_group_tests_name("with small bins", tests, setup_with_small_bins, gpu_teardown);
}
