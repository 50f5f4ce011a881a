/* Draws and attachment clears, as the queue meets them. */
#include "icd/check/layouts.h"
#include "icd/check/pass.h"
#include "icd/command/executor.h"

VkResult tsr_check_draw(struct tsr_executor *executor, const char *command)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_watched_pass *pass = checker->scope.pass;
    struct tsr_suspect *suspect = tsr_add_pass_command(pass, command);
    if (!suspect)
        return tsr_no_memory_to_check(checker);
    suspect->site.draw = ++pass->draw_count;
    suspect->site.pipeline = executor->bound.points[TSR_BIND_GRAPHICS].pipeline;
    executor->draw.tag = suspect;
    if (pass->has_probes)
        executor->dirty |= TSR_DIRTY_BINDINGS;
    pass->has_probes = false;
    return VK_SUCCESS;
}

static tsr_plane_set planes_met_by(const struct tsr_executor *executor, const struct tsr_subpass *subpass)
{
    const struct tsr_shader *shader = executor->draw.state->fragment_shader;
    tsr_plane_set planes = tsr_plane_bit(subpass->depth) | tsr_plane_bit(subpass->stencil);
    for (uint32_t i = 0; i < subpass->color_count; i++)
        planes |= tsr_plane_bit(subpass->colors[i]);
    for (uint32_t i = 0; shader && i < tsr_shader_info(shader)->fragment.input_attachment_count; i++)
        planes |= tsr_plane_bit(executor->draw.input_planes[i]);
    return planes;
}

/* UNDEFINED if there is no such descriptor, or it was never written. */
static VkImageLayout declared_layout(const struct tsr_executor *executor,
                                     const struct tsr_shader_input_attachment *input)
{
    const struct tsr_bound_set *sets = executor->bound.points[TSR_BIND_GRAPHICS].sets;
    const struct tsr_descriptor_set *set = input->set < TSR_MAX_SETS ? sets[input->set].set : NULL;
    const struct tsr_set_binding *binding = set ? tsr_set_layout_find(&set->layout, input->binding) : NULL;
    if (!binding || !set->image_layouts || input->element >= tsr_descriptor_set_binding(set, binding).count)
        return VK_IMAGE_LAYOUT_UNDEFINED;
    return set->image_layouts[binding->first + input->element];
}

/* A wrong layout is only a fault if the shader reads the attachment, which the observer will tell. */
static tsr_plane_set find_wrong_inputs(const struct tsr_executor *executor, struct tsr_watched_pass *pass)
{
    const struct tsr_shader *shader = executor->draw.state->fragment_shader;
    struct tsr_scope *scope = &pass->checker->scope;
    VkImageLayout **layouts = &scope->last->wrong_input_layouts;
    tsr_plane_set planes = 0;
    for (uint32_t i = 0; shader && i < tsr_shader_info(shader)->fragment.input_attachment_count; i++) {
        const uint32_t plane = executor->draw.input_planes[i];
        const VkImageLayout declared =
            declared_layout(executor, &tsr_shader_info(shader)->fragment.input_attachments[i]);
        if (plane == TSR_NO_PLANE || !declared ||
            tsr_layouts_match(declared, tsr_watched_layout(pass, plane, pass->subpass),
                              pass->planes[plane].place.aspect))
            continue;
        if (!*layouts && !(*layouts = tsr_arena_zalloc(&scope->arena, pass->plan.plane_count * sizeof **layouts)))
            break;
        (*layouts)[plane] = declared;
        planes |= tsr_plane_bit(plane);
    }
    return planes;
}

void tsr_check_draw_state(struct tsr_executor *executor)
{
    struct tsr_watched_pass *pass = executor->device->checker->scope.pass;
    const tsr_plane_set wrong_inputs = find_wrong_inputs(executor, pass);
    executor->draw.state_changed |=
        executor->draw.has_texel_observer != pass->has_probes || wrong_inputs != pass->wrong_inputs;
    pass->wrong_inputs = wrong_inputs;
    executor->draw.has_texel_observer = pass->has_probes;
    if (!executor->draw.state_changed)
        return;
    const tsr_plane_set written = executor->effects.written;
    const tsr_plane_set observed = (pass->unsound & planes_met_by(executor, &pass->plan.subpasses[pass->subpass])) |
                                   (written & (pass->guarded | pass->subpasses[pass->subpass].read_only)) |
                                   wrong_inputs;
    executor->draw.observed_planes = observed;
    for (uint32_t i = 0; i < pass->plan.plane_count; i++) {
        if (written & ~observed & tsr_plane_bit(i))
            pass->planes[i].written |= tsr_subpass_bit(pass->subpass);
    }
}

void tsr_check_clear(struct tsr_executor *executor, uint32_t index, const VkClearRect *rects, uint32_t count)
{
    struct tsr_checker *checker = executor->device->checker;
    struct tsr_watched_pass *pass = checker->scope.pass;
    struct tsr_watched_plane *plane = &pass->planes[index];
    struct tsr_suspect *suspect = tsr_add_pass_command(pass, "vkCmdClearAttachments");
    plane->written |= tsr_subpass_bit(pass->subpass);
    for (uint32_t i = 0; suspect && i < count && rects[i].baseArrayLayer < pass->layer_count; i++) {
        const struct tsr_rect rect = tsr_rect_from_vulkan(rects[i].rect, TSR_MAX_FRAMEBUFFER_SIZE);
        const struct tsr_place place = tsr_watched_place(plane, rects[i].baseArrayLayer);
        if (!tsr_rect_contains(pass->plan.area, rect))
            tsr_note(checker, suspect,
                     &(struct tsr_finding){TSR_FAULT_OUTSIDE_AREA, place, rect, .area = pass->plan.area});
        if (pass->subpasses[pass->subpass].read_only & tsr_plane_bit(index))
            tsr_note(checker, suspect,
                     &(struct tsr_finding){TSR_FAULT_READ_ONLY_WRITE, place, rect,
                                           .declared = tsr_watched_layout(pass, index, pass->subpass)});
    }
}
