/* faulty_frames FRAMES [kill | NAME]: frames of three passes. The last tests against depth that the first did not
 * store. "kill" ends the process without warning. NAME is the debug name of the picture and of a label. */
#include "tests/support/faults.h"

#include <signal.h>
#include <stdlib.h>

#define CLEAR VK_ATTACHMENT_LOAD_OP_CLEAR
#define NO_LOAD VK_ATTACHMENT_LOAD_OP_DONT_CARE
#define NO_STORE VK_ATTACHMENT_STORE_OP_DONT_CARE

struct scene {
    const char *name;
    struct gpu_image *samples, *picture, *depth, *scratch;
    struct gpu_pass *opaque, *overlay, *needless;
};

static void make_scene(struct gpu *gpu, struct scene *s)
{
    s->samples = new_image(gpu, "samples", (struct gpu_image_info){.samples = 4, .transient = true});
    s->picture = new_image(gpu, s->name, (struct gpu_image_info){0});
    s->depth = new_image(gpu, "depth", (struct gpu_image_info){VK_FORMAT_D24_UNORM_S8_UINT, .samples = 4});
    s->scratch = filled_image(gpu, "scratch", (struct gpu_image_info){.format = VK_FORMAT_R16_UINT});
    s->opaque = gpu_pass(
        gpu, &(struct gpu_pass_info){
                 .attachments = {{s->samples, .load = CLEAR, .store = NO_STORE, .clear = {{{0, 0, 1, 1}}}},
                                 {s->picture, .load = NO_LOAD},
                                 {s->depth, .load = CLEAR, CLEAR, NO_STORE, .clear.depthStencil = {1, 0}}},
                 .subpass_count = 1,
                 .subpasses = {{.colors = {GPU_REF(0)}, .resolves = {GPU_REF(1)}, .depth_stencil = GPU_REF(2)}},
             });
    s->needless = gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING, .attachments = {{.image = s->scratch}}});
    s->overlay = gpu_pass(gpu, &(struct gpu_pass_info){GPU_DYNAMIC_RENDERING,
                                                       {{s->depth, .store = NO_STORE, .stencil_store = NO_STORE}},
                                                       .area = right_half});
}

static void run_pass(struct gpu *gpu, const char *label, struct gpu_pass *pass, struct gpu_paint paint)
{
    begin_label(gpu, label);
    gpu_begin(gpu, pass);
    gpu_paint(gpu, pass, paint);
    gpu_end(gpu, pass);
    end_label(gpu);
}

int main(int count, char **arguments)
{
    const bool is_killed = count > 2 && strcmp(arguments[2], "kill") == 0;
    struct scene s = {.name = count > 2 && !is_killed ? arguments[2] : "picture"};
    struct gpu *gpu = gpu_open(&(struct gpu_options){.invalid_usage = true});
    make_scene(gpu, &s);
    struct gpu_image *forgotten = filled_image(gpu, "forgotten", (struct gpu_image_info){0});
    gpu_transition(gpu, forgotten, NULL, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    for (long frame = count > 1 ? strtol(arguments[1], NULL, 10) : 1; frame > 0; frame--) {
        begin_label(gpu, s.name);
        run_pass(gpu, "opaque", s.opaque,
                 (struct gpu_paint){left_half, .color = {{0, 1, 0, 1}}, .depth = 0.5f, .write_depth = true,
                                    .write_stencil = true, .stencil = 7});
        run_pass(gpu, "needless", s.needless, (struct gpu_paint){.color.uint32 = {9}});
        run_pass(gpu, "overlay", s.overlay,
                 (struct gpu_paint){
                     {{24, 4}, {8, 10}}, .depth_test = VK_COMPARE_OP_LESS, .stencil_test = VK_COMPARE_OP_EQUAL});
        end_label(gpu);
        gpu_read(gpu, s.picture, first_aspect);
    }
    if (is_killed)
        raise(SIGKILL);
    gpu_expect(gpu, s.picture, first_aspect, left_half, &(VkClearColorValue){{0, 1, 0, 1}},
               &(VkClearColorValue){{0, 0, 1, 1}});
    gpu_read(gpu, forgotten, first_aspect);
    gpu->report_count = 0;
    gpu_close(gpu);
    return 0;
}
