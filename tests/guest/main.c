/* guest_app SCENARIO [ARGUMENT] */
#include "tests/guest/guest.h"

#include "tests/shaders/constant_red.frag.h"

#define SIZE 96

struct gpu *guest_open(void)
{
    return gpu_open(&(struct gpu_options){.invalid_usage = true});
}

struct gpu_image *guest_record(struct gpu *gpu, uint32_t number)
{
    struct gpu_image *image =
        gpu_image(gpu, (struct gpu_image_info){VK_FORMAT_R32_SFLOAT, .width = SIZE, .height = SIZE});
    struct gpu_pass *pass =
        gpu_pass(gpu, &(struct gpu_pass_info){.attachments = {{image, .load = VK_ATTACHMENT_LOAD_OP_CLEAR}}});
    struct gpu_graphics_state state;
    gpu_graphics_defaults(&state, pass);
    state.fragment = GPU_SHADER(constant_red_frag);
    state.fragment.constants =
        &(VkSpecializationInfo){1, &(VkSpecializationMapEntry){0, 0, sizeof number}, sizeof number, &number};
    gpu_begin(gpu, pass);
    gpu_bind(gpu, gpu_graphics(gpu, &state), NULL, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    gpu_end(gpu, pass);
    return image;
}

void guest_draw(struct gpu *gpu, uint32_t number)
{
    const float *texels = gpu_read(gpu, guest_record(gpu, number), (struct gpu_subresource){0});
    for (uint32_t i = 0; i < SIZE * SIZE; i++)
        require(texels[i] == (float)number);
    gpu_release(gpu);
}

static void draw_once(TSR_UNUSED const char *argument)
{
    struct gpu *gpu = guest_open();
    guest_draw(gpu, 1);
    gpu_close(gpu);
}

static const struct {
    const char *name;
    guest_scenario *run;
} scenarios[] = {
    {"draw", draw_once},
    {"no-trace", leave_no_trace},
    {"ten-times", draw_ten_times},
    {"other-llvm", draw_beside_llvm},
    {"exit", exit_while_busy},
    {"draw-at-exit", draw_at_exit},
    {"fork", fork_and_exec},
    {"fork-exit", fork_and_exit},
    {"no-executable-memory", refuse_executable_memory},
    {"shared-device", share_a_device},
    {"several-devices", run_several_devices},
    {"small-stacks", submit_from_small_stacks},
    {"hash", print_hash},
    {"many-pipelines", run_many_pipelines},
    {"soak", soak},
};

int main(int count, char **arguments)
{
    setenv("CMOCKA_TEST_ABORT", "1", 0); /* Outside a test, cmocka prints a failed assertion only with this. */
    for (size_t i = 0; count > 1 && i < TSR_COUNT_OF(scenarios); i++) {
        if (strcmp(arguments[1], scenarios[i].name) == 0) {
            scenarios[i].run(arguments[2]);
            return 0;
        }
    }
    fputs("usage: guest_app SCENARIO [ARGUMENT], with one of:", stderr);
    for (size_t i = 0; i < TSR_COUNT_OF(scenarios); i++)
        fprintf(stderr, " %s", scenarios[i].name);
    fputs("\n", stderr);
    return 2;
}
