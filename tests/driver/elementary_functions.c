/* The elementary functions of shaders against the C library's, in double precision. */
#include "tests/support/gpu.h"
#include "tests/support/random.h"

#include "tests/shaders/elementary.comp.h"

#include <math.h>

enum { COUNT = 4096 };

#define ULP 0x1p-23

static double angle_to_the_left(double y)
{
    return atan2(y, -0.75);
}

static double gamma_curve(double x)
{
    return pow(x, (double)2.2F);
}

/* In the shader's order. The error may be absolute + (relative + growth * |x|) * |result|. Where the specification
 * gives a bound this is it; where it derives one from a formula, this is an estimate for the range. */
static const struct function {
    const char *name;
    double (*exact)(double);
    float low, high;
    double absolute, relative, growth;
} functions[] = {
    {"sin", sin, -3.14F, 3.14F, 0x1p-11, 0, 0},
    {"cos", cos, -3.14F, 3.14F, 0x1p-11, 0, 0},
    {"tan", tan, -1, 1, 0x1p-10, 0, 0},
    {"asin", asin, -1, 1, 0, 4096 * ULP, 0},
    {"acos", acos, -1, 1, 0, 4096 * ULP, 0},
    {"atan", atan, -20, 20, 0, 4096 * ULP, 0},
    {"atan2", angle_to_the_left, -20, 20, 0, 4096 * ULP, 0},
    {"sinh", sinh, -10, 10, 4 * ULP, 4 * ULP, 2 * ULP},
    {"cosh", cosh, -10, 10, 0, 4 * ULP, 2 * ULP},
    {"tanh", tanh, -100, 100, 10 * ULP, 0, 0},
    {"asinh", asinh, -100, 100, 0x1p-20, 4 * ULP, 0},
    {"acosh", acosh, 1.1F, 100, 0x1p-20, 4 * ULP, 0},
    {"atanh", atanh, -0.9F, 0.9F, 0x1p-20, 4 * ULP, 0},
    {"exp", exp, -80, 80, 0, 3 * ULP, 2 * ULP},
    {"exp2", exp2, -10, 10, 0, 3 * ULP, 2 * ULP},
    {"log", log, 2, 1e6F, 0, 3 * ULP, 0},
    {"log2", log2, 0.5F, 2, 0x1p-21, 0, 0},
    {"pow", gamma_curve, 0.01F, 4, 0, 64 * ULP, 0},
};

static void results_are_within_the_bounds(void **state)
{
    struct gpu *gpu = *state;
    uint64_t random = 1;
    const size_t total = TSR_COUNT_OF(functions) * COUNT;
    float *arguments = gpu_alloc(gpu, total * sizeof(float));
    for (size_t i = 0; i < total; i++) {
        const struct function *function = &functions[i / COUNT];
        const float share = i % COUNT < 2 ? (float)(i % COUNT) : random_unit(&random);
        arguments[i] = function->low + (function->high - function->low) * share;
    }
    const struct gpu_buffer values = gpu_buffer(gpu, arguments, total * sizeof(float));
    const struct gpu_binding binding = {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = values.handle};
    gpu_dispatch(gpu, GPU_SHADER(elementary_comp), gpu_layout(gpu, &binding, 1),
                 (VkExtent3D){COUNT / 64, TSR_COUNT_OF(functions), 1});
    gpu_submit(gpu);
    for (size_t i = 0; i < total; i++) {
        const struct function *function = &functions[i / COUNT];
        const double x = arguments[i], exact = function->exact(x), found = ((const float *)values.data)[i];
        if (!(fabs(found - exact) <=
              function->absolute + (function->relative + function->growth * fabs(x)) * fabs(exact)))
            fail_msg("%s(%.9g) is %.9g, not %.9g", function->name, x, found, exact);
    }
    gpu_release(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(results_are_within_the_bounds)};
    return cmocka_run_group_tests(tests, gpu_setup, gpu_teardown);
}
