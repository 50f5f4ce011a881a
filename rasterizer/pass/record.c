/* Collects draws and clears until the pass is flushed. */
#include "rasterizer/pass/internal.h"

/* A worker takes up to this many clears in one batch. */
#define CLEARS_PER_BATCH 8

/* A draw's memory counts against the bins' budget too, so that any number of draws fits. */
static bool make_room(struct tsr_pass *pass)
{
    if (pass->commands.first && pass->commands.arena.size > pass->renderer->settings->bin_budget)
        tsr_pass_flush(pass, TSR_ONLY_TOUCHED_TILES);
    return pass->result == VK_SUCCESS;
}

/* The caller fills in the sizes, and the draw or the clear. */
static struct tsr_command *new_command(struct tsr_pass *pass, const struct tsr_draw_setup *setup)
{
    struct tsr_command *command = tsr_arena_alloc(&pass->commands.arena, sizeof *command);
    if (!command) {
        tsr_pass_lacks_memory(pass);
        return NULL;
    }
    command->next = NULL;
    command->setup = setup;
    command->pipeline = NULL;
    command->subpass = pass->subpass;
    command->view_mask = pass->layout.plan->subpasses[pass->subpass].view_mask;
    return command;
}

static void append(struct tsr_commands *commands, struct tsr_command *command)
{
    *(commands->first ? &commands->last->next : &commands->first) = command;
    commands->last = command;
    commands->size += TSR_MIN(command->size, UINT32_MAX);
}

void tsr_pass_drop_commands(struct tsr_pass *pass)
{
    struct tsr_commands *commands = &pass->commands;
    for (; commands->code_owners; commands->code_owners = commands->code_owners->next_owner)
        tsr_release_draw_code(commands->code_owners->code);
    tsr_arena_reset(&commands->arena);
    commands->first = commands->last = NULL;
    commands->size = 0;
    commands->setup = NULL;
    commands->attributes = NULL;
}

/* Most changes of state leave the code as it is. */
static VkResult find_code(struct tsr_pass *pass, const struct tsr_graphics_state *state,
                          const struct tsr_draw_keys *keys, struct tsr_draw_setup *setup)
{
    struct tsr_commands *commands = &pass->commands;
    const struct tsr_draw_setup *owner = commands->code_owners;
    const struct tsr_shader *shaders[] = {state->vertex_shader, state->geometry_shader, state->fragment_shader};
    if (owner && owner->discards_all == setup->discards_all && !memcmp(shaders, commands->shaders, sizeof shaders) &&
        !memcmp(keys, &commands->keys, sizeof *keys)) {
        memcpy(setup->code, owner->code, sizeof setup->code);
        return VK_SUCCESS;
    }
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; result == VK_SUCCESS && i < TSR_GRAPHICS_STAGE_COUNT; i++) {
        if (shaders[i])
            result = tsr_renderer_reserve_scratch(pass->renderer, tsr_shader_info(shaders[i])->scratch_size);
    }
    if (result == VK_SUCCESS)
        result = tsr_request_draw_code(pass->renderer->jit, state, keys, setup->code);
    if (result != VK_SUCCESS)
        return result;
    setup->next_owner = commands->code_owners;
    commands->code_owners = setup;
    memcpy(&commands->keys, keys, sizeof *keys);
    memcpy(commands->shaders, shaders, sizeof shaders);
    return VK_SUCCESS;
}

/* Whether a draw replaces all that it covers and reads nothing, so that its coverage tells an observer everything. */
static bool only_overwrites(const struct tsr_draw *draw, const struct tsr_fragment_key *key)
{
    const struct tsr_shader *shader = draw->state->fragment_shader;
    if (!shader || draw->has_texel_observer || key->alpha_to_coverage || key->logic_op_enable)
        return false;
    const struct tsr_shader_info *info = tsr_shader_info(shader);
    bool overwrites = !info->fragment.discards && !tsr_slot_set_has(&info->outputs, TSR_SLOT_SAMPLE_MASK);
    for (uint32_t i = 0; i < TSR_TARGET_COUNT; i++)
        overwrites &= !key->formats[i] ||
                      (i < TSR_MAX_COLORS && !key->colors[i].blend && draw->state->colors[i].write_mask == 0xf);
    return overwrites;
}

static void update_setup(struct tsr_pass *pass, const struct tsr_draw *draw, bool counts)
{
    const struct tsr_plan *plan = pass->layout.plan;
    struct tsr_draw_planes planes;
    struct tsr_draw_keys keys;
    tsr_find_draw_planes(plan, pass->subpass, draw, &planes);
    tsr_derive_keys(draw->state, &planes.formats, &keys);
    keys.fragment.counts = counts;
    const bool reports_coverage = draw->observed_planes && only_overwrites(draw, &keys.fragment);
    keys.fragment.observed = (draw->observed_planes && !reports_coverage) || draw->has_texel_observer;

    /* An observer hears of primitives outside the render area, so they have to get past the scissor. */
    const struct tsr_rect everywhere = {0, 0, TSR_MAX_FRAMEBUFFER_SIZE, TSR_MAX_FRAMEBUFFER_SIZE};
    struct tsr_draw_setup *setup = tsr_make_draw_setup(&pass->commands.arena, draw->state, &keys, &planes,
                                                       plan->observer ? everywhere : pass->layout.grid.area);
    if (setup) {
        setup->reports_coverage = reports_coverage;
        pass->result = find_code(pass, draw->state, &keys, setup);
    } else {
        tsr_pass_lacks_memory(pass);
    }
    pass->commands.setup = setup;
    pass->commands.attributes = NULL;
}

static void describe_draw(struct tsr_draw_command *command, const struct tsr_draw *draw)
{
    *command = (struct tsr_draw_command){
        .index_size = draw->index_size,
        .base_vertex = draw->index_size ? (uint32_t)draw->vertex_offset : draw->first,
        .first_instance = draw->first_instance,
        .instance_count = draw->instance_count,
        .draw_index = draw->draw_index,
        .samples_passed = draw->samples_passed,
        .statistics = draw->statistics,
        .observed_planes = draw->observed_planes,
        .tag = draw->tag,
    };
    for (uint32_t stage = 0; stage < TSR_GRAPHICS_STAGE_COUNT; stage++) {
        command->stages[stage].resources.bindings = draw->bindings[stage];
        command->stages[stage].resources.push_constants = draw->push_constants;
    }
    uint64_t index_count = draw->index_size ? draw->index_buffer_size >> __builtin_ctz(draw->index_size) : 0;
    if (draw->indices && draw->first < index_count) {
        command->indices = draw->indices + (size_t)draw->first * draw->index_size;
        command->readable_indices = (uint32_t)TSR_MIN(index_count - draw->first, UINT32_MAX);
    }
}

void tsr_pass_draw(struct tsr_renderer *renderer, const struct tsr_draw *draw)
{
    struct tsr_pass *pass = renderer->pass;
    struct tsr_commands *commands = &pass->commands;
    if (!make_room(pass) || !draw->state->vertex_shader)
        return;
    bool counts = draw->samples_passed || draw->statistics;
    if (!commands->setup || draw->state_changed || commands->setup->counts != counts)
        update_setup(pass, draw, counts);
    if (pass->result != VK_SUCCESS)
        return;
    if (!commands->attributes || draw->vertex_buffers_changed)
        commands->attributes = tsr_make_attribute_sources(&commands->arena, draw, &commands->keys.vertex);
    if (commands->setup->discards_all && !commands->setup->has_side_effects && !draw->statistics)
        return;

    struct tsr_command *command = new_command(pass, commands->setup);
    if (!command)
        return;
    describe_draw(&command->draw, draw);
    command->pipeline = draw->pipeline;
    command->draw.attributes = commands->attributes;
    if (!commands->attributes || !tsr_measure_draw(command, draw->count, &commands->arena, &pass->layout.grid))
        tsr_pass_lacks_memory(pass);
    else if (command->size)
        append(commands, command);
}

void tsr_pass_clear(struct tsr_renderer *renderer, uint32_t plane, const VkClearColorValue *value,
                    const VkClearRect *rect)
{
    struct tsr_pass *pass = renderer->pass;
    struct tsr_rect area =
        tsr_rect_intersect(tsr_rect_from_vulkan(rect->rect, TSR_MAX_FRAMEBUFFER_SIZE), pass->layout.grid.area);
    struct tsr_command *command = !tsr_rect_is_empty(area) && make_room(pass) ? new_command(pass, NULL) : NULL;
    if (!command)
        return;
    command->size = 1;
    command->batch_size = CLEARS_PER_BATCH;
    command->clear = (struct tsr_clear_command){plane, rect->baseArrayLayer, rect->layerCount, .rect = area};
    tsr_pack_clear_value(pass->layout.planes[plane].surface.format, value, command->clear.texel);
    append(&pass->commands, command);
}
