/* Draws and attachment clears, as the queue meets them. */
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

void tsr_check_draw_state(struct tsr_executor *executor)
{
    struct tsr_watched_pass *pass = executor->device->checker->scope.pass;
    executor->draw.state_changed |= executor->draw.has_texel_observer != pass->has_probes;
    executor->draw.has_texel_observer = pass->has_probes;
    if (!executor->draw.state_changed)
        return;
    const tsr_plane_set written = executor->effects.written;
    const tsr_plane_set observed = (pass->unsound & planes_met_by(executor, &pass->plan.subpasses[pass->subpass])) |
                                   (written & (pass->guarded | pass->subpasses[pass->subpass].read_only));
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
