/* One pass in the capture: its description, its pictures, and the ops that nothing needed. */
#include "icd/check/pass.h"

#include "icd/capture/internal.h"
#include "icd/capture/picture.h"
#include "icd/capture/png.h"
#include "icd/check/layouts.h"
#include "icd/check/uses.h"
#include "icd/sync.h"
#include "rasterizer/pass.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_LAYERS_SHOWN 6
#define MOST_PICTURE_BYTES ((size_t)48 << 20)

struct written_picture {
    struct tsr_hash_node node;
    uint32_t number;
};

/* 0 if it cannot be written. */
static uint32_t write_picture(struct tsr_capture *capture, const struct tsr_picture *picture)
{
    const struct tsr_hash hash = tsr_hash_append((struct tsr_hash){picture->width, picture->height}, picture->rgb,
                                                 (size_t)3 * picture->width * picture->height);
    const struct tsr_hash_node *known = tsr_hash_table_find(&capture->pictures, hash);
    if (known)
        return ((const struct written_picture *)known)->number;
    struct written_picture *written = tsr_arena_alloc(&capture->arena, sizeof *written);
    if (!written)
        return 0;
    *written = (struct written_picture){{.hash = hash}, (uint32_t)capture->pictures.count + 1};
    if (!tsr_hash_table_add(&capture->pictures, &written->node))
        return 0;

    struct tsr_text png = {0}, *page = &capture->folder.files[TSR_FILE_PAGE].pending;
    tsr_write_png(&png, picture->rgb, picture->width, picture->height);
    tsr_capture_folder_add_picture(&capture->folder, written->number, &png);
    tsr_text_add(page, "<script type=\"text/plain\" id=\"" TSR_PICTURE_NAME "\">", written->number);
    tsr_write_base64(page, &png);
    tsr_text_add(page, "</script>\n");
    capture->picture_bytes += png.length;
    tsr_text_finish(&png);
    return written->number;
}

static void describe_picture(struct tsr_capture *capture, struct tsr_text *json, const struct tsr_watched_pass *pass,
                             uint32_t plane, uint32_t layer)
{
    const struct tsr_place place = tsr_watched_place(&pass->planes[plane], layer);
    const struct tsr_subresource *subresource = tsr_begin_access(pass->checker, place, false);
    const struct tsr_picture picture =
        tsr_draw_picture(&pass->plan.planes[plane].surface, layer, &subresource->shadow, &pass->checker->causes);
    const uint32_t number = picture.rgb ? write_picture(capture, &picture) : 0;
    free(picture.rgb);
    if (!number)
        return;
    char name[32];
    (void)snprintf(name, sizeof name, TSR_PICTURE_NAME, number);
    tsr_json_open(json, NULL, '{');
    tsr_json_number(json, "layer", place.layer);
    tsr_json_string(json, "file", name);
    tsr_json_real(json, "black", picture.black);
    tsr_json_real(json, "white", picture.white);
    tsr_json_open(json, "undefined_texels", '{');
    for (enum tsr_cause_kind kind = 0; kind < TSR_CAUSE_KIND_COUNT; kind++) {
        if (picture.undefined[kind])
            tsr_json_number(json, tsr_cause_kinds[kind].name, picture.undefined[kind]);
    }
    tsr_text_add(json, "}}");
}

static void describe_pictures(struct tsr_capture *capture, struct tsr_text *json, const char *key,
                              const struct tsr_watched_pass *pass, uint32_t plane)
{
    uint32_t shown = 0;
    tsr_json_open(json, key, '[');
    tsr_foreach_layer (layer, pass, pass->views) {
        capture->pictures_are_capped |= capture->picture_bytes > MOST_PICTURE_BYTES;
        if (shown++ < MOST_LAYERS_SHOWN && !capture->pictures_are_capped)
            describe_picture(capture, json, pass, plane, layer);
    }
    tsr_json_close(json, ']');
}

void tsr_capture_begin_pass(struct tsr_capture *capture, const struct tsr_watched_pass *pass)
{
    capture->before = calloc(pass->plan.plane_count + 1, sizeof *capture->before);
    for (uint32_t i = 0; capture->before && i < pass->plan.plane_count; i++) {
        if (!pass->lowered->origins[i].is_implicit)
            describe_pictures(capture, &capture->before[i], "before", pass, i);
    }
    capture->pass_start_time = tsr_time_now();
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
        if (capture->before) {
            tsr_json_insert(json, &capture->before[index]);
            tsr_text_finish(&capture->before[index]);
        }
        describe_pictures(capture, json, "after", pass, index);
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

/* Why nothing needed the load, or NULL. */
static const char *judge_load(const struct tsr_watched_pass *pass, uint32_t index, bool is_stored)
{
    const struct tsr_watched_plane *plane = &pass->planes[index];
    const struct tsr_pass_description *description = pass->lowered->description;
    const bool is_given = !description->is_dynamic || tsr_watched_layout(pass, index, 0);
    if (!plane->watches_load || !is_given)
        return NULL;
    if (plane->loads_nothing_defined)
        return "all that it loaded was undefined";
    if (plane->load_was_read)
        return NULL;
    if (!is_stored)
        return "nothing read or stored what it loaded";
    tsr_foreach_layer (layer, pass, plane->views_begun) {
        if (tsr_shadow_has_undefined(&plane->second[layer], pass->plan.area))
            return NULL;
    }
    return "every texel was overwritten before anything read it";
}

/* What becomes of a store is only known later. Until then, each subresource that it wrote holds its number. */
static void follow_store(struct tsr_capture *capture, const struct tsr_watched_pass *pass,
                         const struct tsr_watched_plane *plane, struct tsr_text *subject)
{
    struct tsr_captured_store store = {.subject = *subject};
    tsr_foreach_layer (layer, pass, plane->views_begun)
        store.unsettled++;
    tsr_text_add_bytes(&capture->stores, &store, sizeof store);
    if (capture->stores.failed || !store.unsettled)
        return;
    *subject = (struct tsr_text){0};
    tsr_foreach_layer (layer, pass, plane->views_begun) {
        struct tsr_subresource *subresource = tsr_subresource_at(tsr_watched_place(plane, layer));
        tsr_settle_store(pass->checker, subresource, false);
        subresource->store = (uint32_t)(capture->stores.length / sizeof store);
        subresource->was_read = false;
    }
}

static void judge_ops(struct tsr_capture *capture, const struct tsr_watched_pass *pass, uint32_t index)
{
    const struct tsr_watched_plane *plane = &pass->planes[index];
    const struct tsr_surface *surface = &pass->plan.planes[index].surface;
    const bool is_stored = pass->lowered->origins[index].ops->store == VK_ATTACHMENT_STORE_OP_STORE;
    if (!plane->views_begun)
        return;
    uint64_t bytes = 0;
    tsr_foreach_layer (layer, pass, plane->views_begun)
        bytes += tsr_rect_pixels(pass->plan.area) * surface->samples * tsr_format_of(surface->format)->block_size;
    struct tsr_text subject = {0};
    tsr_json_number(&subject, "pass", pass->site.pass);
    tsr_json_number(&subject, "attachment", index);
    tsr_json_place(&subject, plane->place);
    tsr_json_number(&subject, "bytes", bytes);

    const char *reason = judge_load(pass, index, is_stored);
    if (reason)
        tsr_capture_add_needless_op(capture, &subject, "load", reason);
    if (is_stored && plane->written)
        follow_store(capture, pass, plane, &subject);
    else if (is_stored)
        tsr_capture_add_needless_op(capture, &subject, "store", "the pass wrote nothing to it");
    tsr_text_finish(&subject);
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
    tsr_json_number(json, "spills", report->spills - TSR_MIN(report->spills, pass->added_spills));
}

void tsr_capture_end_pass(struct tsr_capture *capture, const struct tsr_watched_pass *pass,
                          const struct tsr_pass_report *report)
{
    const double duration = (double)(tsr_time_now() - capture->pass_start_time) / 1000;
    char copy[TSR_LABELS_SIZE], name[TSR_LABELS_SIZE + 32];
    const char *labels[TSR_MAX_LABELS];
    const uint32_t label_count = tsr_split_labels(pass->site.labels, copy, labels);
    (void)snprintf(name, sizeof name, "pass %" PRIu64 "%s%s", pass->site.pass, label_count ? ": " : "",
                   label_count ? labels[label_count - 1] : "");
    struct tsr_text *trace = tsr_capture_begin_event(capture, name, "X", capture->pass_start_time);
    tsr_json_real(trace, "dur", duration);
    tsr_json_open(trace, "args", '{');
    describe_figures(trace, pass, report);
    tsr_text_add(trace, "}}");

    struct tsr_text json = {0};
    tsr_json_open(&json, NULL, '{');
    describe_figures(&json, pass, report);
    tsr_json_real(&json, "start_us", tsr_capture_time(capture, capture->pass_start_time));
    tsr_json_real(&json, "duration_us", duration);
    tsr_json_open(&json, "labels", '[');
    for (uint32_t i = 0; i < label_count; i++)
        tsr_json_string(&json, NULL, labels[i]);
    tsr_json_close(&json, ']');
    tsr_json_rect(&json, "area", pass->plan.area);
    tsr_json_number(&json, "layers", pass->layer_count);
    tsr_json_open(&json, "attachments", '[');
    for (uint32_t i = 0; i < pass->plan.plane_count; i++) {
        describe_plane(capture, &json, pass, i);
        judge_ops(capture, pass, i);
    }
    free(capture->before);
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
