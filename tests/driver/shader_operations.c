/* Arithmetic, subgroups, shared memory, pointers and helper invocations, against plain C. */
#include "tests/support/random.h"
#include "tests/support/spirv.h"

#include "tests/shaders/angles.comp.h"
#include "tests/shaders/float_operations.comp.h"
#include "tests/shaders/helpers.frag.h"
#include "tests/shaders/integer_operations.comp.h"
#include "tests/shaders/linked_list.comp.h"
#include "tests/shaders/shared_scan.comp.h"
#include "tests/shaders/short_outputs.frag.h"
#include "tests/shaders/special_floats.comp.h"
#include "tests/shaders/subgroup_operations.comp.h"

#include <math.h>
#include <xmmintrin.h>

/* As in operations.glsl */
#define GROUP_SIZE 20
#define ROW_LENGTH 64

#define ROWS (10 * GROUP_SIZE)
#define SUBGROUP_SIZE 8

typedef uint32_t result_row[ROW_LENGTH];

static struct gpu_layout storage_layout(struct gpu *gpu, struct gpu_buffer buffer)
{
    return gpu_layout(gpu, &(struct gpu_binding){VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = buffer.handle}, 1);
}

static result_row *run_rows(struct gpu *gpu, struct gpu_shader shader, const void *operands)
{
    struct gpu_buffer results = gpu_buffer(gpu, NULL, ROWS * sizeof(result_row));
    const struct gpu_binding bindings[] = {
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = gpu_buffer(gpu, operands, sizeof(uint32_t[ROWS][4])).handle},
        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = results.handle},
    };
    gpu_dispatch(gpu, shader, gpu_layout(gpu, bindings, 2), (VkExtent3D){ROWS / GROUP_SIZE, 1, 1});
    gpu_submit(gpu);
    return results.data;
}

static void expect_row(uint32_t row, const uint32_t *results, const uint32_t *expected, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (results[i] != expected[i])
            fail_msg("row %u, result %zu: %#x instead of %#x", row, i, results[i], expected[i]);
}

static void random_integers(uint32_t rows[ROWS][4])
{
    static const uint32_t edges[] = {0, 1, 32, INT32_MAX, 0x80000000, UINT32_MAX};
    uint64_t seed = 1;
    for (uint32_t i = 0; i < ROWS * 4; i++)
        rows[i / 4][i % 4] = random_below(&seed, 3) ? random_bits(&seed) >> random_below(&seed, 2) * 20
                                                    : edges[random_below(&seed, TSR_COUNT_OF(edges))];
}

static uint32_t reversed(uint32_t x)
{
    uint32_t result = 0;
    for (uint32_t i = 0; i < 32; i++)
        result |= (x >> i & 1) << (31 - i);
    return result;
}

static uint32_t highest_bit(uint32_t x)
{
    return x ? 31 - (uint32_t)__builtin_clz(x) : UINT32_MAX;
}

static void integers(void **state)
{
    uint32_t rows[ROWS][4], given = 2;
    random_integers(rows);
    const VkSpecializationInfo constants = {1, &(VkSpecializationMapEntry){0, 0, 4}, 4, &given};
    result_row *results = run_rows(
        *state, (struct gpu_shader){integer_operations_comp, sizeof integer_operations_comp, &constants}, rows);
    for (uint32_t i = 0; i < ROWS; i++) {
        uint32_t x = rows[i][0], y = rows[i][1], offset = rows[i][2] % 33, count = rows[i][3] % (33 - offset);
        int32_t signed_x = (int32_t)x;
        uint64_t ones = (UINT64_C(1) << count) - 1, field = (uint64_t)x >> offset & ones;
        uint64_t wide = x | (uint64_t)y << 32, other = rows[i][2] | (uint64_t)rows[i][3] << 32;
        const uint32_t expected[] = {
            x / (y | 1),
            x % (y | 1),
            signed_x / (int32_t)((y & ~1u) | 2),
            signed_x / 7,
            x % 16,
            signed_x >> (y & 31),
            field,
            field > ones / 2 ? field | ~ones : field,
            (x & ~(ones << offset)) | (y & ones) << offset,
            reversed(x),
            __builtin_popcount(x),
            __builtin_ffs(signed_x) - 1,
            highest_bit(x),
            highest_bit(signed_x < 0 ? ~x : x),
            x + y,
            ((uint64_t)x + y) >> 32,
            (uint64_t)x * y >> 32,
            (signed_x > 0) - (signed_x < 0),
            TSR_CLAMP(signed_x, -5, 1000),
            (int32_t)(x * y << 24) >> 24,
            (uint16_t)x / (uint16_t)(y | 1),
            wide * other >> 32,
            wide / (y | 1),
            x >> 16 & 0xff,
            x % (given * 3 + 1) * y,
            (const uint32_t[]){2, 3, 5, 7, 11}[x % 5],
            rows[i][x & 3],
        };
        expect_row(i, results[i], expected, TSR_COUNT_OF(expected));
    }
    gpu_release(*state);
}

static void expect_exact_floats(uint32_t row, const uint32_t *results, const float v[4])
{
    uint32_t packed = 0;
    for (uint32_t i = 0; i < 4; i++)
        packed |= (uint32_t)(lrintf(TSR_CLAMP(v[i] / 64, -1, 1) * 127) & 0xff) << 8 * i;
    int exponent;
    float whole, fraction = modff(v[0], &whole), mantissa = frexpf(v[0], &exponent);
    const uint32_t expected[] = {
        tsr_float_bits(fmaf(v[0], v[1], v[2])),
        tsr_float_bits(v[0] * v[2] + v[1]),
        tsr_float_bits((float)((double)v[0] / v[1])),
        (uint32_t)(fabsf(v[0]) * 4e7F),
        (uint32_t)((int64_t)(v[0] * 1e12F) >> 20),
        packed,
        tsr_float_bits(floorf(v[1])),
        tsr_float_bits(floorf(v[0]) + floorf(v[1])),
        tsr_float_bits(fraction),
        tsr_float_bits(whole),
        tsr_float_bits(mantissa),
        exponent,
        tsr_float_bits(ldexpf(v[1], exponent)),
        tsr_float_bits(v[1] < v[0] ? 0 : 1),
    };
    expect_row(row, results, expected, TSR_COUNT_OF(expected));
}

static void floats(void **state)
{
    const uint32_t first_inexact = 14;
    float rows[ROWS][4];
    uint64_t seed = 2;
    for (uint32_t i = 0; i < ROWS * 4; i++)
        rows[i / 4][i % 4] = 200 * random_unit(&seed) - 100;
    result_row *results = run_rows(*state, GPU_SHADER(float_operations_comp), rows);
    for (uint32_t row = 0; row < ROWS; row++) {
        expect_exact_floats(row, results[row], rows[row]);
        double x = rows[row][0], y = rows[row][1], z = rows[row][2], w = rows[row][3], t = (x + 100) / 200;
        /* Each with the size of its terms */
        const double expected[][2] = {
            {hypot(x - z, y - w), 100},
            {y / sqrt(x * x + y * y + z * z), 1},
            {y * w - z * z, 1e4},
            {x - 2 * (0.6 * x + 0.8 * y) * 0.6, 100},
            {t * t * (3 - 2 * t), 1},
            {0.75 * x + 0.25 * y, 100},
            {y * x + w * y + 2 * z, 1e4},
            {x * z + y * w, 1e4},
            {z, 1000},
            {x * w - z * y, 1e4},
        };
        for (uint32_t i = 0; i < TSR_COUNT_OF(expected); i++) {
            double result = tsr_bits_float(results[row][first_inexact + i]);
            if (!(fabs(result - expected[i][0]) <= 1e-6 * expected[i][1]))
                fail_msg("row %u, result %u: %g instead of %g", row, first_inexact + i, result, expected[i][0]);
        }
    }
    gpu_release(*state);
}

static void signed_zeros_infinities_and_nans(void **state)
{
    static const float rising[] = {-INFINITY, -2, -0.0F, 0, 0.5F, 2, INFINITY};
    const uint32_t count = TSR_COUNT_OF(rising);
    float rows[ROWS][4] = {0};
    for (uint32_t row = 0; row < count * count; row++) {
        rows[row][0] = rising[row / count];
        rows[row][1] = rising[row % count];
    }
    result_row *results = run_rows(*state, GPU_SHADER(special_floats_comp), rows);
    for (uint32_t row = 0; row < count * count; row++) {
        float x = rows[row][0], y = rows[row][1];
        const uint32_t expected[] = {tsr_float_bits(rising[TSR_MIN(row / count, row % count)]),
                                     tsr_float_bits(rising[TSR_MAX(row / count, row % count)]),
                                     x<0, (x < 1), fabsf(x)> 1};
        expect_row(row, results[row], expected, TSR_COUNT_OF(expected));
        assert_true(fabsf(tsr_bits_float(results[row][TSR_COUNT_OF(expected) + 1])) <= 1);
        if (x != 0 || y != 0)
            assert_true(fabsf(tsr_bits_float(results[row][TSR_COUNT_OF(expected)]) - atan2f(x, y)) < 1e-4F);
    }
    gpu_release(*state);
}

static void constants_ignore_the_float_mode_of_the_caller(void **state)
{
    static const float expected[] = {(float)(M_PI / 180), (float)(180 / M_PI)};
    struct gpu *gpu = *state;
    const uint32_t usual = _mm_getcsr(), modes[] = {usual | _MM_ROUND_UP, usual | _MM_ROUND_DOWN};
    for (size_t i = 0; i < TSR_COUNT_OF(modes); i++) {
        struct gpu_buffer buffer = gpu_buffer(gpu, (const float[]){1, 1}, sizeof expected);
        _mm_setcsr(modes[i]);
        gpu_dispatch(gpu, GPU_SHADER(angles_comp), storage_layout(gpu, buffer), (VkExtent3D){1, 1, 1});
        _mm_setcsr(usual);
        gpu_submit(gpu);
        expect_row(0, buffer.data, (const uint32_t[]){tsr_float_bits(expected[0]), tsr_float_bits(expected[1])}, 2);
        gpu_release(gpu);
    }
}

static void subgroups(void **state)
{
    uint32_t rows[ROWS][4];
    random_integers(rows);
    result_row *results = run_rows(*state, GPU_SHADER(subgroup_operations_comp), rows);
    for (uint32_t row = 0; row < ROWS; row++) {
        uint32_t lane = row % GROUP_SIZE % SUBGROUP_SIZE, (*peers)[4] = &rows[row - lane];
        uint32_t ballot = 0, sum = 0, below = 0, pair = 0, any = 0;
        int32_t least = INT32_MAX;
        for (uint32_t i = 0; i < TSR_MIN(SUBGROUP_SIZE, GROUP_SIZE - (row - lane) % GROUP_SIZE); i++) {
            if (peers[i][1] % 3 == 0)
                continue;
            ballot |= 1u << i;
            sum += peers[i][0];
            below += i < lane ? peers[i][0] : 0;
            least = i <= lane ? TSR_MIN(least, (int32_t)peers[i][0]) : least;
            pair ^= i / 2 == lane / 2 ? peers[i][0] : 0;
            any |= peers[i][2] % 7 == 0;
        }
        uint32_t first = ballot ? (uint32_t)__builtin_ctz(ballot) : 0;
        uint32_t expected[] = {
            peers[(lane & 4) | (rows[row][2] & 3)][0],
            peers[lane ^ 2][0],
            0xfe << lane & 0xff,
            ballot,
            lane == first,
            peers[first][0],
            sum,
            below,
            least,
            pair,
            any,
        };
        if (!(ballot >> lane & 1))
            memset(expected + 3, 0, sizeof expected - 3 * sizeof *expected);
        expect_row(row, results[row], expected, TSR_COUNT_OF(expected));
    }
    gpu_release(*state);
}

static void check_scan(struct gpu *gpu, uint32_t width, uint32_t height)
{
    const uint32_t groups = 5, size = width * height, shape[] = {width, height};
    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, (8 + groups * size) * sizeof(uint32_t));
    uint32_t *data = buffer.data, *expected = gpu_alloc(gpu, (8 + groups * size) * sizeof *expected);
    uint64_t seed = size;
    for (uint32_t i = 8; i < 8 + groups * size; i++) {
        data[i] = random_bits(&seed);
        expected[data[i] % 8]++;
        expected[i] = (i - 8) % size ? expected[i - 1] + data[i - 1] : 0;
    }
    const VkSpecializationInfo constants = {2, (VkSpecializationMapEntry[]){{0, 0, 4}, {1, 4, 4}}, sizeof shape, shape};
    gpu_dispatch(gpu, (struct gpu_shader){shared_scan_comp, sizeof shared_scan_comp, &constants},
                 storage_layout(gpu, buffer), (VkExtent3D){groups, 1, 1});
    gpu_submit(gpu);
    expect_row(size, data, expected, 8 + groups * size);
    gpu_release(gpu);
}

static void barriers_and_shared_memory(void **state)
{
    static const uint32_t shapes[][2] = {{1, 1}, {3, 2}, {13, 1}, {7, 5}, {16, 3}, {32, 32}};
    for (size_t i = 0; i < TSR_COUNT_OF(shapes); i++)
        check_scan(*state, shapes[i][0], shapes[i][1]);
}

static void device_addresses(void **state)
{
    struct gpu *gpu = *state;
    struct node {
        float rows[2][2];
        VkDeviceAddress next, padding;
    };
    struct walks {
        VkDeviceAddress starts[16];
        float ends[16][2];
    };
    struct gpu_buffer list = gpu_buffer(gpu, NULL, 16 * sizeof(struct node)),
                      buffer = gpu_buffer(gpu, NULL, sizeof(struct walks));
    const VkBufferDeviceAddressInfo info = {VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, NULL, list.handle};
    VkDeviceAddress first = vkGetBufferDeviceAddress(gpu->device, &info);
    struct walks *walks = buffer.data;
    /* Walk i passes i nodes, each of which adds x to y. */
    for (uint32_t i = 1; i < 16; i++) {
        walks->starts[i] = first + i * sizeof(struct node);
        ((struct node *)list.data)[i] = (struct node){{{1, 0}, {1, 1}}, walks->starts[i - 1], 0};
    }
    gpu_dispatch(gpu, GPU_SHADER(linked_list_comp), storage_layout(gpu, buffer), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    for (uint32_t i = 0; i < 16; i++)
        assert_true(walks->ends[i][0] == 1 && walks->ends[i][1] == (float)i);
    gpu_release(gpu);
}

/* Even invocations step back from word 31, and odd ones forward from word 0. */
static void variable_pointers(void **state)
{
    struct gpu *gpu = *state;
    struct spirv_writer w;
    spirv_begin(&w, 12);
    spirv_begin_function(&w, ID_MAIN);
    uint32_t index = SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, ID_INVOCATION), zero = spirv_constant(&w, 0);
    uint32_t parity = SPIRV_VALUE(&w, SpvOpBitwiseAnd, ID_UINT, index, spirv_constant(&w, 1));
    uint32_t is_even = SPIRV_VALUE(&w, SpvOpIEqual, ID_BOOL, parity, zero);
    uint32_t first = spirv_word_pointer(&w, zero), last = spirv_word_pointer(&w, spirv_constant(&w, 31));
    uint32_t start = SPIRV_VALUE(&w, SpvOpSelect, ID_WORD_POINTER, is_even, last, first);
    uint32_t back = SPIRV_VALUE(&w, SpvOpSNegate, ID_UINT, index);
    uint32_t step = SPIRV_VALUE(&w, SpvOpSelect, ID_UINT, is_even, back, index);
    SPIRV_DO(&w, SpvOpStore, SPIRV_VALUE(&w, SpvOpPtrAccessChain, ID_WORD_POINTER, start, step), index);
    spirv_end_function(&w);

    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, sizeof(uint32_t[32]));
    gpu_dispatch(gpu, spirv_finish(&w, gpu), storage_layout(gpu, buffer), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    uint32_t expected[32] = {0};
    for (uint32_t i = 0; i < 12; i++)
        expected[i % 2 ? i : 31 - i] = i;
    expect_row(0, buffer.data, expected, 32);
    gpu_release(gpu);
}

/* Without validation, because OpPtrDiff is newer than the writer's version of SPIR-V. */
static void pointer_difference_without_a_stride(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.invalid_usage = true});
    struct spirv_writer w;
    spirv_begin(&w, 12);
    uint32_t type = w.next_id++, zero = spirv_constant(&w, 0);
    SPIRV_PUT(&w.declarations, SpvOpTypePointer, type, SpvStorageClassStorageBuffer, ID_UINT);
    spirv_begin_function(&w, ID_MAIN);
    uint32_t own =
        SPIRV_VALUE(&w, SpvOpAccessChain, type, ID_BUFFER, zero, SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, ID_INVOCATION));
    uint32_t fifth = SPIRV_VALUE(&w, SpvOpAccessChain, type, ID_BUFFER, zero, spirv_constant(&w, 5));
    SPIRV_DO(&w, SpvOpStore, own, SPIRV_VALUE(&w, SpvOpPtrDiff, ID_UINT, own, fifth));
    spirv_end_function(&w);

    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, sizeof(int32_t[12]));
    gpu_dispatch(gpu, spirv_finish(&w, gpu), storage_layout(gpu, buffer), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    for (int32_t i = 0; i < 12; i++)
        assert_int_equal(((const int32_t *)buffer.data)[i], i - 5);
    gpu_close(gpu);
}

/* The last subgroup that touches the buffer lies partly outside it. */
static void neighbouring_loads_across_the_end(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.robust = true});
    uint32_t words[24];
    for (uint32_t i = 0; i < 24; i++)
        words[i] = i + 1;
    for (uint32_t shift = 0; shift < 10; shift++) {
        struct spirv_writer w;
        spirv_begin(&w, 8);
        spirv_begin_function(&w, ID_MAIN);
        uint32_t index = SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, ID_INVOCATION),
                 first = shift < 9 ? 16 + shift : 0x40000008;
        uint32_t source = spirv_word_pointer(&w, SPIRV_VALUE(&w, SpvOpIAdd, ID_UINT, index, spirv_constant(&w, first)));
        uint32_t value = SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, source);
        SPIRV_DO(&w, SpvOpStore, spirv_word_pointer(&w, index), value);
        spirv_end_function(&w);
        struct gpu_buffer buffer = gpu_buffer(gpu, words, sizeof words);
        gpu_dispatch(gpu, spirv_finish(&w, gpu), storage_layout(gpu, buffer), (VkExtent3D){1, 1, 1});
        gpu_submit(gpu);
        for (uint32_t i = 0; i < 8; i++)
            assert_int_equal(((const uint32_t *)buffer.data)[i], first + i < 24 ? words[first + i] : 0);
    }
    gpu_close(gpu);
}

/* Each step is a multiple of 4 GiB, so an offset of 32 bits would come back to the start of the buffer. */
static void pointers_that_step_far_outside(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.robust = true});
    struct spirv_writer w;
    spirv_begin(&w, 4);
    spirv_begin_function(&w, ID_MAIN);
    uint32_t index = SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, ID_INVOCATION);
    uint32_t step = SPIRV_VALUE(&w, SpvOpShiftLeftLogical, ID_UINT, index, spirv_constant(&w, 30));
    uint32_t far = SPIRV_VALUE(&w, SpvOpPtrAccessChain, ID_WORD_POINTER, spirv_word_pointer(&w, index), step);
    SPIRV_DO(&w, SpvOpStore, far, spirv_constant(&w, 7));
    spirv_end_function(&w);

    struct gpu_buffer buffer = gpu_buffer(gpu, NULL, sizeof(uint32_t[4]));
    gpu_dispatch(gpu, spirv_finish(&w, gpu), storage_layout(gpu, buffer), (VkExtent3D){1, 1, 1});
    gpu_submit(gpu);
    expect_row(0, buffer.data, (const uint32_t[]){7, 0, 0, 0}, 4);
    gpu_close(gpu);
}

/* Their values are undefined, but must not depend on which operands a specialization constant has made known. */
static void undefined_operations_fold_as_they_run(void **state)
{
    static const SpvOp opcodes[] = {
        SpvOpUDiv, SpvOpSDiv, SpvOpUMod, SpvOpShiftLeftLogical, SpvOpShiftRightLogical, SpvOpShiftRightArithmetic};
    static const uint32_t rights[] = {0, 32, 35, UINT32_MAX};
    const uint32_t left = 0x87654321;
    struct gpu *gpu = *state;
    for (size_t i = 0; i < TSR_COUNT_OF(opcodes) * TSR_COUNT_OF(rights); i++) {
        const uint32_t words[6] = {left, rights[i % TSR_COUNT_OF(rights)]};
        struct spirv_writer w;
        spirv_begin(&w, 1);
        spirv_begin_function(&w, ID_MAIN);
        for (uint32_t known = 0; known < 4; known++) {
            uint32_t x[2];
            for (uint32_t j = 0; j < 2; j++)
                x[j] = known >> j & 1
                           ? spirv_constant(&w, words[j])
                           : SPIRV_VALUE(&w, SpvOpLoad, ID_UINT, spirv_word_pointer(&w, spirv_constant(&w, j)));
            uint32_t result = SPIRV_VALUE(&w, opcodes[i / TSR_COUNT_OF(rights)], ID_UINT, x[0], x[1]);
            SPIRV_DO(&w, SpvOpStore, spirv_word_pointer(&w, spirv_constant(&w, 2 + known)), result);
        }
        spirv_end_function(&w);
        struct gpu_buffer buffer = gpu_buffer(gpu, words, sizeof words);
        gpu_dispatch(gpu, spirv_finish(&w, gpu), storage_layout(gpu, buffer), (VkExtent3D){1, 1, 1});
        gpu_submit(gpu);
        const uint32_t *results = (const uint32_t *)buffer.data + 2;
        expect_row((uint32_t)i, results + 1, results, 3);
        gpu_release(gpu);
    }
}

/* Without validation: the compiler takes StorageInputOutput16, but the device does not offer that feature. */
static void outputs_of_16_bits_widen_by_their_sign(TSR_UNUSED void **state)
{
    struct gpu *gpu = gpu_open(&(struct gpu_options){.invalid_usage = true});
    const struct gpu_image *images[] = {gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R16G16_UINT, 1, 1}),
                                        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R16G16_SINT, 1, 1})};
    struct gpu_pass *pass = gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{images[0]}, {images[1]}}});
    const uint32_t word = 0x9abc1234;
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(short_outputs_frag);
    gpu_begin(gpu, pass);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), &word, sizeof word);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    for (uint32_t i = 0; i < TSR_COUNT_OF(images); i++)
        expect_row(i, gpu_read(gpu, images[i], (struct gpu_subresource){0}), &word, 1);
    gpu_close(gpu);
}

static bool is_demoted(uint32_t x, uint32_t y)
{
    return (x + y) % 3 == 0;
}

static void helper_invocations(void **state)
{
    struct gpu *gpu = *state;
    const uint32_t size = 10;
    struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){.format = VK_FORMAT_R32G32B32A32_SFLOAT, .width = size, .height = size});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    struct gpu_buffer counter = gpu_buffer(gpu, NULL, sizeof(uint32_t));
    struct gpu_graphics_state graphics;
    gpu_graphics_defaults(&graphics, pass);
    graphics.fragment = GPU_SHADER(helpers_frag);
    graphics.layout = storage_layout(gpu, counter);
    gpu_begin(gpu, pass);
    gpu_bind(gpu, gpu_graphics(gpu, &graphics), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);

    const float(*texels)[4] = gpu_read(gpu, image, (struct gpu_subresource){0});
    uint32_t survivors = 0;
    for (uint32_t y = 0; y < size; y++)
        for (uint32_t x = 0; x < size; x++) {
            const float drawn[4] = {(float)y, (float)x, is_demoted(x ^ 1, y), 1}, cleared[4] = {0};
            bool survives = !is_demoted(x, y) && x != 5;
            assert_memory_equal(texels[y * size + x], survives ? drawn : cleared, sizeof drawn);
            survivors += survives;
        }
    assert_int_equal(*(const uint32_t *)counter.data, survivors);
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers),
        cmocka_unit_test(floats),
        cmocka_unit_test(constants_ignore_the_float_mode_of_the_caller),
        cmocka_unit_test(subgroups),
        cmocka_unit_test(barriers_and_shared_memory),
        cmocka_unit_test(device_addresses),
        cmocka_unit_test(variable_pointers),
        cmocka_unit_test(helper_invocations),
        cmocka_unit_test(pointer_difference_without_a_stride),
        cmocka_unit_test(neighbouring_loads_across_the_end),
        cmocka_unit_test(signed_zeros_infinities_and_nans),
        cmocka_unit_test(pointers_that_step_far_outside),
        cmocka_unit_test(undefined_operations_fold_as_they_run),
        cmocka_unit_test(outputs_of_16_bits_widen_by_their_sign),
    };
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
