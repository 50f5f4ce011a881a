/* Faulty programs, each with a corrected twin. */
#pragma once

#include "tests/support/recording.h"

#define FAULT_WIDTH 40
#define FAULT_HEIGHT 24

struct attempt {
    struct gpu *gpu;
    enum gpu_api api;
    bool is_faulty;
};

struct faulty_program {
    const char *name;
    void (*run)(struct attempt attempt);
    const char *report;     /* the one that it must give. The twin must give none. */
    const char *phrases[5]; /* that the report must have, in this order */
    bool needs_subpasses;
    bool newest; /* as in struct gpu_options */
};

#define FAULTY(function, ...)            \
    {                                    \
#function, function, __VA_ARGS__ \
    }

/* Runs each through every API. Unless they break the API's rules, the validation layer sees the faulty ones too. */
int run_faulty_programs(const struct faulty_program *programs, size_t count, bool break_rules);

static const VkRect2D left_half = {{0, 0}, {FAULT_WIDTH / 2, FAULT_HEIGHT}};
static const VkRect2D right_half = {{FAULT_WIDTH / 2, 0}, {FAULT_WIDTH / 2, FAULT_HEIGHT}};

/* Of the usual size. The second is cleared. */
struct gpu_image *new_image(struct gpu *gpu, const char *name, struct gpu_image_info info);
struct gpu_image *filled_image(struct gpu *gpu, const char *name, struct gpu_image_info info);
/* A whole pass with one attachment and one draw. */
void paint_once(struct attempt attempt, struct gpu_attachment attachment, struct gpu_paint paint);
/* A whole pass that samples the view into `area` of a new image. An empty area is all of it. */
void sample_once(struct attempt attempt, VkImageView view, VkFilter filter, VkRect2D area);
/* A dispatch that reads texel (3, 2) of `picked`, among more descriptors than the checks look at one by one. */
void pick_from_large_array(struct gpu *gpu, VkImageView picked, VkImageView others);

void begin_label(struct gpu *gpu, const char *name);
void end_label(struct gpu *gpu);

/* Clears a swapchain's image in `area`, and presents it in the layout. */
void present_once(struct attempt attempt, VkRect2D area, VkImageLayout layout);
