/* Which vertices make each primitive. */
#include "rasterizer/geometry/internal.h"

struct topology {
    uint8_t vertices, step; /* that the first primitive takes, and each one after it */
    uint8_t main_corners;   /* without the adjacent vertices */
};

static struct topology describe(VkPrimitiveTopology topology)
{
    static const struct topology topologies[] = {
        [VK_PRIMITIVE_TOPOLOGY_POINT_LIST] = {1, 1, 1},
        [VK_PRIMITIVE_TOPOLOGY_LINE_LIST] = {2, 2, 2},
        [VK_PRIMITIVE_TOPOLOGY_LINE_STRIP] = {2, 1, 2},
        [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST] = {3, 3, 3},
        [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP] = {3, 1, 3},
        [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN] = {3, 1, 3},
        [VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY] = {4, 4, 2},
        [VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY] = {4, 1, 2},
        [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY] = {6, 6, 3},
        [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY] = {6, 2, 3},
    };
    return topologies[(uint32_t)topology < TSR_COUNT_OF(topologies) ? topology : VK_PRIMITIVE_TOPOLOGY_POINT_LIST];
}

uint32_t tsr_corner_count(VkPrimitiveTopology topology, bool with_adjacency)
{
    return with_adjacency ? describe(topology).vertices : describe(topology).main_corners;
}

uint32_t tsr_primitive_count(VkPrimitiveTopology topology, uint32_t vertex_count)
{
    struct topology shape = describe(topology);
    return vertex_count < shape.vertices ? 0 : (vertex_count - shape.vertices) / shape.step + 1;
}

/* Lists primitive `i` in the order of the first-vertex mode. True if the last-vertex mode provokes with the second
 * corner, so that the triangle has to be turned. */
static bool list_primitive(VkPrimitiveTopology topology, uint32_t i, bool is_last, uint32_t places[TSR_MAX_CORNERS])
{
    uint32_t odd = i % 2;
    if (topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP) {
        memcpy(places, (uint32_t[]){i, i + 1 + odd, i + 2 - odd}, sizeof(uint32_t[3]));
        return odd;
    }
    if (topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN) {
        memcpy(places, (uint32_t[]){i + 1, i + 2, 0}, sizeof(uint32_t[3]));
        return true;
    }
    if (topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY) {
        uint32_t start = 2 * i, before = i ? start - 2 : 1, after = start + (is_last ? 5 : 6);
        const uint32_t orders[2][TSR_MAX_CORNERS] = {{start, before, start + 2, after, start + 4, start + 3},
                                                     {start, start + 3, start + 4, after, start + 2, before}};
        memcpy(places, orders[odd], sizeof orders[odd]);
        return odd;
    }
    struct topology shape = describe(topology);
    for (uint32_t corner = 0; corner < shape.vertices; corner++)
        places[corner] = i * shape.step + corner;
    return false;
}

void tsr_list_corners(VkPrimitiveTopology topology, bool with_adjacency, bool provoking_last, uint32_t total,
                      uint32_t first, uint32_t count, uint32_t *places)
{
    struct topology shape = describe(topology);
    uint32_t corner_count = tsr_corner_count(topology, with_adjacency);
    if (corner_count == shape.vertices && shape.step == shape.vertices) {
        for (uint32_t i = 0; i < count * corner_count; i++)
            places[i] = first * corner_count + i;
        return;
    }
    /* Adjacent vertices lie between a triangle's corners, and before and after a line's. */
    const uint32_t side = shape.vertices / 3; /* from one corner of a triangle to the next */
    const uint32_t skipped = corner_count == 2 && shape.vertices == 4, stride = corner_count == 3 ? side : 1;
    for (uint32_t i = first; i < first + count; i++) {
        uint32_t all[TSR_MAX_CORNERS];
        uint32_t turn = list_primitive(topology, i, i + 1 == total, all) && provoking_last ? 2 * side : 0;
        for (uint32_t corner = 0; corner < corner_count; corner++) {
            uint32_t place = skipped + corner * stride + turn;
            *places++ = all[place < shape.vertices ? place : place - shape.vertices];
        }
    }
}
