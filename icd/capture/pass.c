/* One pass in the capture: its description and its figures. */
#include "icd/check/pass.h"

#include "icd/capture/internal.h"
#include "icd/check/layouts.h"
#include "icd/check/uses.h"
#include "icd/sync.h"
#include "rasterizer/transfer.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static struct tsr_surface render_area_of(const struct tsr_watched_pass *pass, uint32_t plane)
{
    const struct tsr_rect area = pass->plan.area;
    return tsr_surface_crop(pass->plan.planes[plane].surface, (VkOffset3D){area.x0, area.y0, 0},
                            (VkExtent3D){area.x1 - area.x0, area.y1 - area.y0, pass->layer_count});
}

static bool save_render_area(const struct tsr_watched_pass *pass, uint32_t plane, struct tsr_surface *saved)
{
    const struct tsr_surface area = render_area_of(pass, plane);
    *saved = area;
    saved->row_pitch = (size_t)area.width * tsr_format_of(area.format)->block_size;
    saved->sample_pitch = saved->row_pitch * area.height;
    saved->layer_pitch = saved->sample_pitch * area.samples;
    saved->base = saved->layer_pitch && area.layers ? malloc(saved->layer_pitch * area.layers) : NULL;
    if (saved->base)
        tsr_copy_surface(NULL, saved, &area);
    return saved->base;
}

void tsr_capture_begin_pass(struct tsr_capture *capture, struct tsr_watched_pass *pass)
{
    struct tsr_arena *arena = &pass->checker->scope.arena;
    const uint32_t count = pass->plan.plane_count;
    struct tsr_plane *planes = count ? tsr_arena_copy(arena, pass->plan.planes, count * sizeof *planes) : NULL;
    capture->planes = planes ? tsr_arena_zalloc(arena, count * sizeof *capture->planes) : NULL;
    for (uint32_t i = 0; capture->planes && i < count; i++) {
        pass->plan.planes = planes;
        if (pass->lowered->origins[i].is_implicit)
            continue;
        tsr_capture_pictures(capture, "before", pass, i);
        if (!planes[i].store && planes[i].load != TSR_LOAD_KEEP && !pass->lowered->has_aliases)
            planes[i].store = save_render_area(pass, i, &capture->planes[i].saved);
    }
    capture->pass_start_time = tsr_time_now();
}

void tsr_capture_drawn_pass(struct tsr_capture *capture, const struct tsr_watched_pass *pass,
                            const struct tsr_pass_report *report)
{
    struct tsr_pass_report *figures = &capture->figures;
    capture->pass_end_time = tsr_time_now();
    *figures = *report;
    figures->spills -= TSR_MIN(figures->spills, pass->added_spills);
    for (uint32_t i = 0; capture->planes && i < pass->plan.plane_count; i++) {
        const struct tsr_surface *saved = &capture->planes[i].saved;
        if (!saved->base)
            continue;
        const uint64_t bytes = tsr_capture_plane_bytes(pass, i);
        const struct tsr_surface area = render_area_of(pass, i);
        figures->bytes_stored -= TSR_MIN(figures->bytes_stored, bytes);
        tsr_capture_pictures(capture, "drawn", pass, i);
        tsr_copy_surface(NULL, &area, saved);
        free(saved->base);
    }
}

static const char *load_name(VkAttachmentLoadOp op)
{
    static const char *const names[] = {"LOAD", "CLEAR", "DONT_CARE"};
    return (size_t)op < TSR_COUNT_OF(names) ? names[op] : "NONE";
}

static const char *store_name(VkAttachmentStoreOp op)
{
    static const char *const names[] = {"STORE", "DONT_CARE"};
    return (size_t)op < TSR_COUNT_OF(names) ? names[op] : "NONE";
}

static const char *mode_name(VkResolveModeFlagBits mode)
{
    static const char *const names[] = {"SAMPLE_ZERO", "AVERAGE", "MIN", "MAX"};
    return names[__builtin_ctz(mode | VK_RESOLVE_MODE_MAX_BIT)];
}

static void describe_clear(struct tsr_text *json, const struct tsr_plane *plane)
{
    const struct tsr_format *format = tsr_format_of(plane->surface.format);
    tsr_json_open(json, "clear_value", '[');
    for (uint32_t i = 0; i < (tsr_format_is_color(format) ? 4U : 1U); i++) {
        if (format->numeric == TSR_NUMERIC_UINT)
            tsr_json_number(json, NULL, plane->clear.uint32[i]);
        else if (format->numeric == TSR_NUMERIC_SINT)
            tsr_json_real(json, NULL, plane->clear.int32[i]);
        else
            tsr_json_real(json, NULL, plane->clear.float32[i]);
    }
    tsr_json_close(json, ']');
}

static void describe_plane(struct tsr_capture *capture, struct tsr_text *json, const struct tsr_watched_pass *pass,
                           uint32_t index)
{
    const struct tsr_plane_origin *origin = &pass->lowered->origins[index];
    const struct tsr_plane *plane = &pass->plan.planes[index];
    tsr_json_open(json, NULL, '{');
    tsr_json_place(json, pass->planes[index].place);
    tsr_json_string(json, "format",
                    tsr_format_of(pass->lowered->description->attachments[origin->attachment].format)->name);
    tsr_json_number(json, "width", plane->surface.width);
    tsr_json_number(json, "height", plane->surface.height);
    tsr_json_number(json, "samples", plane->surface.samples);
    tsr_json_bool(json, "in_tile_memory_only", origin->is_implicit);
    if (!origin->is_implicit) {
        tsr_json_string(json, "load_op", load_name(origin->ops->load));
        tsr_json_string(json, "store_op", store_name(origin->ops->store));
        if (origin->ops->load == VK_ATTACHMENT_LOAD_OP_CLEAR)
            describe_clear(json, plane);
        tsr_json_string(json, "initial_layout", tsr_layout_name(origin->ops->initial_layout));
        tsr_json_string(json, "final_layout", tsr_layout_name(origin->ops->final_layout));
    }
    if (capture->planes && !origin->is_implicit) {
        tsr_capture_pictures(capture, "after", pass, index);
        tsr_json_insert(json, &capture->planes[index].pictures);
        tsr_text_finish(&capture->planes[index].pictures);
    }
    tsr_json_close(json, '}');
}

static void describe_subpass(struct tsr_text *json, const struct tsr_watched_pass *pass, uint32_t index)
{
    const struct tsr_pass_description *description = pass->lowered->description;
    const struct tsr_subpass *subpass = &pass->lowered->plan.subpasses[index];
    tsr_json_open(json, NULL, '{');
    tsr_json_number(json, "view_mask", subpass->view_mask);
    tsr_json_bool(json, "is_custom_resolve", description->subpasses[index].is_custom_resolve);
    tsr_json_bool(json, "starts_with_spill", subpass->spill_before);
    tsr_json_open(json, "uses", '[');
    for (uint32_t plane = 0; plane < pass->plan.plane_count; plane++) {
        const struct tsr_plane_origin *origin = &pass->lowered->origins[plane];
        const struct tsr_use use = tsr_use_in_subpass(description, index, origin->attachment, origin->aspect);
        if (!use.roles || origin->is_implicit)
            continue;
        const char *role = use.roles & TSR_ROLE_RESOLVE ? "resolve target" : "input";
        if (use.roles & TSR_ROLE_TARGET)
            role = use.roles & TSR_ROLE_INPUT && !description->is_dynamic ? "target and input" : "target";
        tsr_json_open(json, NULL, '{');
        tsr_json_number(json, "attachment", plane);
        tsr_json_string(json, "role", role);
        tsr_json_string(json, "layout", tsr_layout_name(use.layout));
        tsr_json_close(json, '}');
    }
    tsr_json_close(json, ']');
    tsr_json_open(json, "resolves", '[');
    for (const struct tsr_resolve *resolve = subpass->resolves; resolve < subpass->resolves + subpass->resolve_count;
         resolve++) {
        tsr_json_open(json, NULL, '{');
        tsr_json_number(json, "source", resolve->source);
        tsr_json_number(json, "target", resolve->target);
        tsr_json_string(json, "mode", mode_name(resolve->mode));
        tsr_json_close(json, '}');
    }
    tsr_text_add(json, "]}");
}

static void describe_figures(struct tsr_text *json, const struct tsr_watched_pass *pass,
                             const struct tsr_pass_report *report)
{
    tsr_json_number(json, "number", pass->site.pass);
    tsr_json_number(json, "submission", pass->site.submission);
    tsr_json_string(json, "command", pass->site.command);
    tsr_json_number(json, "draws", pass->draw_count);
    tsr_json_number(json, "bytes_loaded", report->bytes_loaded);
    tsr_json_number(json, "bytes_stored", report->bytes_stored);
    tsr_json_number(json, "spills", report->spills);
}

/* In microseconds. */
static double pass_duration(const struct tsr_capture *capture)
{
    return (double)(capture->pass_end_time - capture->pass_start_time) / 1000;
}

/* `label` is optional. */
static void trace_pass(struct tsr_capture *capture, const struct tsr_watched_pass *pass, const char *label)
{
    char name[TSR_LABELS_SIZE + 32];
    (void)snprintf(name, sizeof name, "pass %" PRIu64 "%s%s", pass->site.pass, label ? ": " : "", label ? label : "");
    struct tsr_text *trace = tsr_capture_begin_event(capture, name, "X", capture->pass_start_time);
    tsr_json_real(trace, "dur", pass_duration(capture));
    tsr_json_open(trace, "args", '{');
    describe_figures(trace, pass, &capture->figures);
    tsr_text_add(trace, "}}");
}

void tsr_capture_end_pass(struct tsr_capture *capture, const struct tsr_watched_pass *pass)
{
    char copy[TSR_LABELS_SIZE];
    const char *labels[TSR_MAX_LABELS];
    const uint32_t label_count = tsr_split_labels(pass->site.labels, copy, labels);
    trace_pass(capture, pass, label_count ? labels[label_count - 1] : NULL);

    struct tsr_text json = {0};
    tsr_json_open(&json, NULL, '{');
    describe_figures(&json, pass, &capture->figures);
    tsr_json_real(&json, "start_us", tsr_capture_time(capture, capture->pass_start_time));
    tsr_json_real(&json, "duration_us", pass_duration(capture));
    tsr_json_open(&json, "labels", '[');
    for (uint32_t i = 0; i < label_count; i++)
        tsr_json_string(&json, NULL, labels[i]);
    tsr_json_close(&json, ']');
    tsr_json_rect(&json, "area", pass->plan.area);
    tsr_json_number(&json, "layers", pass->layer_count);
    tsr_json_open(&json, "attachments", '[');
    for (uint32_t i = 0; i < pass->plan.plane_count; i++) {
        describe_plane(capture, &json, pass, i);
        tsr_capture_judge_ops(capture, pass, i);
    }
    tsr_json_close(&json, ']');
    tsr_json_open(&json, "subpasses", '[');
    for (uint32_t i = 0; i <= pass->subpass; i++)
        describe_subpass(&json, pass, i);
    tsr_text_add(&json, "]}");

    struct tsr_text *data = &capture->folder.files[TSR_FILE_JSON].pending;
    data->failed |= json.failed;
    tsr_text_add(data, "%s\n%s", capture->passes_captured++ ? "," : "", tsr_text_string(&json));
    tsr_text_add(&capture->folder.files[TSR_FILE_PAGE].pending,
                 "<script type=\"application/json\" class=\"pass\">%s</script>\n", tsr_text_string(&json));
    tsr_text_finish(&json);
    capture->is_stale = true;
    tsr_capture_flush(capture);
}
