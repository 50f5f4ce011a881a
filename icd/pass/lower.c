#include "icd/pass/lower.h"

#include "icd/command/recorder.h"
#include "icd/image.h"
#include "icd/image_view.h"

struct lowering {
    VkCommandBuffer handle;
    const struct tsr_pass_instance *instance;
    enum tsr_undefined_mode undefined;
    struct tsr_lowered_pass *pass;
    struct tsr_plane *planes;
    struct tsr_plane_origin *origins;
    uint32_t (*attachment_planes)[TSR_ASPECT_COUNT]; /* the plane plus one; 0 before the first use */

    /* The subpass in hand */
    const struct tsr_subpass_description *source;
    struct tsr_subpass *subpass;
    struct tsr_lowered_subpass *lowered;
    uint32_t *inputs;
    struct tsr_resolve *expands, *resolves;
};

static size_t layer_size(const struct tsr_surface *surface)
{
    return (surface->samples - 1) * surface->sample_pitch + surface->height * surface->row_pitch;
}

bool tsr_surfaces_overlap(const struct tsr_surface *a, const struct tsr_surface *b)
{
    if (!a->base || !b->base)
        return false;
    if (a->base > b->base)
        return tsr_surfaces_overlap(b, a);
    size_t distance = (uintptr_t)b->base - (uintptr_t)a->base;
    if (distance >= (a->layers - 1) * a->layer_pitch + layer_size(a))
        return false;
    if (a->layers == 1 || (b->layers > 1 && a->layer_pitch != b->layer_pitch))
        return true;
    /* The levels of an array image take turns in memory. */
    size_t offset = distance % a->layer_pitch;
    return offset < layer_size(a) || offset + layer_size(b) > a->layer_pitch;
}

VkRect2D tsr_render_area(const void *chain, VkRect2D area)
{
    const VkDeviceGroupRenderPassBeginInfo *group = tsr_find_struct(chain, DEVICE_GROUP_RENDER_PASS_BEGIN_INFO);
    return group && group->deviceRenderAreaCount ? group->pDeviceRenderAreas[0] : area;
}

static enum tsr_load_op lower_load_op(VkAttachmentLoadOp op, enum tsr_undefined_mode undefined)
{
    if (op == VK_ATTACHMENT_LOAD_OP_CLEAR)
        return TSR_LOAD_CLEAR;
    /* LOAD_OP_NONE promises that pixels which nothing writes stay as they are in memory. Poison is painted
     * there too. */
    return op == VK_ATTACHMENT_LOAD_OP_DONT_CARE && undefined == TSR_UNDEFINED_DISCARD ? TSR_LOAD_DISCARD
                                                                                       : TSR_LOAD_KEEP;
}

VkClearColorValue tsr_aspect_clear_value(const VkClearValue *value, VkImageAspectFlags aspect)
{
    if (aspect == VK_IMAGE_ASPECT_DEPTH_BIT)
        return (VkClearColorValue){.float32 = {value->depthStencil.depth}};
    if (aspect == VK_IMAGE_ASPECT_STENCIL_BIT)
        return (VkClearColorValue){.uint32 = {value->depthStencil.stencil & 0xff}};
    return value->color;
}

/* The plane of an attachment's aspect, made at its first use, so that an unused attachment has none. */
static uint32_t attachment_plane(struct lowering *l, struct tsr_reference reference, enum tsr_aspect_index index)
{
    if (reference.attachment == VK_ATTACHMENT_UNUSED)
        return TSR_NO_PLANE;
    uint32_t *known = &l->attachment_planes[reference.attachment][index];
    if (*known)
        return *known - 1;

    const struct tsr_attachment *attachment = &l->instance->description->attachments[reference.attachment];
    const struct tsr_image_view *view = l->instance->views[reference.attachment];
    const struct tsr_aspect_ops *ops = &attachment->ops[index];
    VkImageAspectFlags aspect = tsr_attachment_aspect(attachment, index);
    uint32_t plane = l->pass->plan.plane_count++;
    l->origins[plane] = (struct tsr_plane_origin){reference.attachment, aspect, view, ops, false};
    l->planes[plane] = (struct tsr_plane){
        .surface = tsr_image_view_surface(view, aspect),
        .load = lower_load_op(ops->load, l->undefined),
        .store = ops->store == VK_ATTACHMENT_STORE_OP_STORE || l->undefined == TSR_UNDEFINED_KEEP,
    };
    if (ops->load == VK_ATTACHMENT_LOAD_OP_CLEAR) {
        l->planes[plane].clear = tsr_aspect_clear_value(&l->instance->clear_values[reference.attachment], aspect);
        l->lowered->cleared |= tsr_plane_bit(plane);
    }
    VkImageUsageFlags usage = view->image->usage | view->image->stencil_usage;
    if (usage & (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT))
        l->pass->shader_visible |= tsr_plane_bit(plane);
    if (usage & VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT)
        l->pass->looped |= tsr_plane_bit(plane);
    *known = plane + 1;
    return plane;
}

static uint32_t implicit_plane(struct lowering *l, uint32_t single_sampled)
{
    struct tsr_plane_origin origin = l->origins[single_sampled];
    for (uint32_t i = 0; i < l->pass->plan.plane_count; i++) {
        if (l->origins[i].is_implicit && l->origins[i].ops == origin.ops &&
            l->planes[i].surface.samples == l->source->implicit_samples)
            return i;
    }
    const struct tsr_surface *like = &l->planes[single_sampled].surface;
    uint32_t plane = l->pass->plan.plane_count++;
    origin.is_implicit = true;
    l->origins[plane] = origin;
    l->planes[plane] = (struct tsr_plane){
        .surface = {.width = like->width,
                    .height = like->height,
                    .layers = like->layers,
                    .samples = l->source->implicit_samples,
                    .format = like->format},
        .load = TSR_LOAD_DISCARD,
    };
    return plane;
}

/* The plane that draws meet in place of `plane`: itself, or its multisampled stand-in. */
static uint32_t drawn_plane(struct lowering *l, uint32_t plane)
{
    if (plane == TSR_NO_PLANE || l->source->implicit_samples <= l->planes[plane].surface.samples)
        return plane;
    for (uint32_t i = 0; i < l->subpass->expand_count; i++) {
        if (l->expands[i].source == plane)
            return l->expands[i].target;
    }
    uint32_t target = implicit_plane(l, plane);
    l->expands[l->subpass->expand_count++] = (struct tsr_resolve){.source = plane, .target = target};
    return target;
}

static void add_input(struct lowering *l, uint32_t plane)
{
    for (uint32_t i = 0; i < l->subpass->input_count; i++) {
        if (l->inputs[i] == plane)
            return;
    }
    if (plane != TSR_NO_PLANE)
        l->inputs[l->subpass->input_count++] = plane;
}

static void add_resolve(struct lowering *l, uint32_t source, uint32_t target, VkResolveModeFlagBits mode)
{
    VkFormat format = l->planes[source].surface.format;
    if (l->instance->description->attachments[l->origins[target].attachment].skips_transfer_function)
        format = tsr_format_without_srgb(format);
    l->resolves[l->subpass->resolve_count++] = (struct tsr_resolve){source, target, mode, format};
    l->lowered->resolved |= tsr_plane_bit(target);
}

static uint32_t lower_output(struct lowering *l, uint32_t index)
{
    const struct tsr_output *output = &l->source->outputs[index];
    enum tsr_aspect_index aspect = tsr_output_aspect(index);
    uint32_t plane = attachment_plane(l, output->target, aspect);
    uint32_t drawn = drawn_plane(l, plane);
    uint32_t resolve = attachment_plane(l, output->resolve, aspect);
    bool resolves = drawn != TSR_NO_PLANE && output->resolve_mode != VK_RESOLVE_MODE_NONE;

    bool is_writable = !tsr_layout_is_read_only(output->target.layout, aspect);
    l->pass->writable |= is_writable ? tsr_plane_bit(plane) : 0;
    if (resolves && drawn != plane && is_writable)
        add_resolve(l, drawn, plane, output->resolve_mode);
    if (resolves && resolve != TSR_NO_PLANE)
        add_resolve(l, drawn, resolve, output->resolve_mode);
    else if (resolve != TSR_NO_PLANE && l->planes[resolve].load != TSR_LOAD_KEEP)
        add_input(l, resolve); /* An aspect that is not resolved still gets its ops, so the subpass must use it. */
    return drawn;
}

static bool same_texels(const struct tsr_surface *a, const struct tsr_surface *b)
{
    return a->base && a->base == b->base && a->format == b->format && a->samples == b->samples &&
           a->row_pitch == b->row_pitch && a->layer_pitch == b->layer_pitch;
}

/* An input that is another name for one of the outputs reads that output, so it sees writes without a spill. */
static uint32_t lower_input(struct lowering *l, uint32_t plane, const uint32_t outputs[TSR_OUTPUT_COUNT])
{
    plane = drawn_plane(l, plane);
    add_input(l, plane);
    for (uint32_t i = 0; plane != TSR_NO_PLANE && i < TSR_OUTPUT_COUNT; i++) {
        if (outputs[i] != TSR_NO_PLANE && same_texels(&l->planes[outputs[i]].surface, &l->planes[plane].surface)) {
            add_input(l, outputs[i]);
            return outputs[i];
        }
    }
    return plane;
}

static uint32_t reference_count(const struct tsr_subpass_description *subpass)
{
    return TSR_OUTPUT_COUNT + subpass->input_count * TSR_ASPECT_COUNT;
}

static bool lower_subpass(struct lowering *l)
{
    const struct tsr_subpass_description *source = l->source;
    uint32_t references = reference_count(source);
    l->inputs = tsr_record_alloc(l->handle, 2 * references * sizeof *l->inputs);
    l->expands = tsr_record_alloc(l->handle, (source->implicit_samples ? references : 0) * sizeof *l->expands);
    l->resolves = tsr_record_alloc(l->handle, 2 * TSR_OUTPUT_COUNT * sizeof *l->resolves);
    l->lowered->input_planes = tsr_record_alloc(l->handle, source->input_count * sizeof *l->lowered->input_planes);
    if (!l->inputs || !l->expands || !l->resolves || !l->lowered->input_planes)
        return false;
    *l->subpass = (struct tsr_subpass){
        .view_mask = source->view_mask,
        .color_count = source->color_count,
        .inputs = l->inputs,
        .expands = l->expands,
        .resolves = l->resolves,
    };

    uint32_t outputs[TSR_OUTPUT_COUNT];
    for (uint32_t i = 0; i < TSR_OUTPUT_COUNT; i++)
        outputs[i] = lower_output(l, i);
    memcpy(l->subpass->colors, outputs, sizeof l->subpass->colors);
    l->subpass->depth = outputs[TSR_DEPTH_OUTPUT];
    l->subpass->stencil = outputs[TSR_STENCIL_OUTPUT];
    for (uint32_t i = 0; i < source->input_count; i++) {
        for (uint32_t aspect = 0; aspect < TSR_ASPECT_COUNT; aspect++) {
            uint32_t first_new = l->pass->plan.plane_count;
            uint32_t plane = attachment_plane(l, source->inputs[i].aspects[aspect], aspect);
            /* Nothing will cover an aspect that starts as a mere input, so it shows what the image still holds. */
            if (plane == first_new && l->planes[plane].load == TSR_LOAD_DISCARD)
                l->planes[plane].load = TSR_LOAD_KEEP;
            l->lowered->input_planes[i][aspect] = lower_input(l, plane, outputs);
        }
    }
    return true;
}

static bool has_aliases(const struct tsr_plan *plan)
{
    for (uint32_t i = 0; i < plan->plane_count; i++) {
        for (uint32_t j = 0; j < i; j++) {
            if (tsr_surfaces_overlap(&plan->planes[i].surface, &plan->planes[j].surface))
                return true;
        }
    }
    return false;
}

/* A valid area and layer count fit every attachment already. An invalid one must not reach past an image. */
static void set_extent(struct tsr_plan *plan, VkRect2D area, uint32_t layers)
{
    int64_t right = TSR_MIN((int64_t)area.offset.x + area.extent.width, TSR_MAX_FRAMEBUFFER_SIZE);
    int64_t bottom = TSR_MIN((int64_t)area.offset.y + area.extent.height, TSR_MAX_FRAMEBUFFER_SIZE);
    plan->layers = TSR_CLAMP(layers, 1, TSR_MAX_LAYERS);
    for (uint32_t i = 0; i < plan->plane_count; i++) {
        const struct tsr_surface *surface = &plan->planes[i].surface;
        right = TSR_MIN(right, surface->width);
        bottom = TSR_MIN(bottom, surface->height);
        plan->layers = TSR_MIN(plan->layers, surface->layers);
    }
    plan->area.x1 = (int32_t)TSR_MAX(right, 0);
    plan->area.y1 = (int32_t)TSR_MAX(bottom, 0);
    plan->area.x0 = TSR_CLAMP(area.offset.x, 0, plan->area.x1);
    plan->area.y0 = TSR_CLAMP(area.offset.y, 0, plan->area.y1);
}

static uint32_t most_planes(const struct tsr_pass_description *description)
{
    uint32_t count = description->attachment_count * TSR_ASPECT_COUNT;
    for (uint32_t i = 0; i < description->subpass_count; i++)
        count += description->subpasses[i].implicit_samples ? reference_count(&description->subpasses[i]) : 0;
    return count;
}

struct tsr_lowered_pass *tsr_lower_pass(VkCommandBuffer handle, const struct tsr_pass_instance *instance)
{
    const struct tsr_pass_description *description = instance->description;
    uint32_t plane_limit = most_planes(description);
    struct lowering l = {
        .handle = handle,
        .instance = instance,
        .undefined = tsr_recorder_device(handle)->settings->undefined,
    };
    struct tsr_lowered_pass *pass = l.pass = tsr_record_alloc(handle, sizeof *pass);
    l.planes = tsr_record_alloc(handle, plane_limit * sizeof *l.planes);
    l.origins = tsr_record_alloc(handle, plane_limit * sizeof *l.origins);
    l.attachment_planes = tsr_record_alloc(handle, description->attachment_count * sizeof *l.attachment_planes);
    struct tsr_subpass *subpasses = tsr_record_alloc(handle, description->subpass_count * sizeof *subpasses);
    struct tsr_lowered_subpass *lowered = tsr_record_alloc(handle, description->subpass_count * sizeof *lowered);
    if (!pass || !l.planes || !l.origins || !l.attachment_planes || !subpasses || !lowered)
        return NULL;
    *pass = (struct tsr_lowered_pass){
        .plan = {.subpass_count = description->subpass_count, .planes = l.planes, .subpasses = subpasses},
        .description = description,
        .views = instance->views,
        .origins = l.origins,
        .subpasses = lowered,
    };

    for (uint32_t i = 0; i < description->subpass_count; i++) {
        l.source = &description->subpasses[i];
        l.subpass = &subpasses[i];
        l.lowered = &lowered[i];
        if (!lower_subpass(&l))
            return NULL;
        pass->writable |= lowered[i].cleared | lowered[i].resolved;
    }
    pass->has_aliases = has_aliases(&pass->plan);
    for (uint32_t i = 1; i < description->subpass_count; i++)
        subpasses[i].spill_before =
            pass->has_aliases || description->subpasses[i].merge != VK_SUBPASS_MERGE_STATUS_MERGED_EXT;
    set_extent(&pass->plan, instance->area, instance->layers);
    return pass;
}
