#include "icd/capture/internal.h"

#include "icd/capture/page.h"
#include "icd/check/causes.h"
#include "icd/check/report.h"
#include "icd/image.h"
#include "icd/sync.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#define FORMAT_VERSION 1
#define DEFAULT_PASS_COUNT 200

struct tsr_capture *tsr_capture_create(const struct tsr_settings *settings)
{
    struct tsr_capture *capture = calloc(1, sizeof *capture);
    if (!capture)
        return NULL;
    const struct tsr_pass_range range = settings->capture_passes;
    capture->folder.path = settings->capture_folder;
    capture->range_was_chosen = range.last;
    capture->first_pass = TSR_MAX(range.first, 1);
    capture->last_pass = range.last ? range.last : capture->first_pass + DEFAULT_PASS_COUNT - 1;
    capture->start_time = tsr_time_now();
    capture->is_stale = true;
    return capture;
}

void tsr_capture_destroy(struct tsr_capture *capture)
{
    if (!capture)
        return;
    if (capture->folder.is_open)
        tsr_capture_flush(capture);
    tsr_capture_folder_close(&capture->folder);
    for (uint32_t i = 0; i < capture->report_count; i++)
        tsr_text_finish(&capture->reports[i].members);
    tsr_text_finish(&capture->stores);
    tsr_text_finish(&capture->needless_ops);
    tsr_hash_table_finish(&capture->pictures);
    tsr_arena_finish(&capture->arena);
    free(capture);
}

static struct tsr_text *pending(struct tsr_capture *capture, enum tsr_capture_file file)
{
    return &capture->folder.files[file].pending;
}

static void open_files(struct tsr_capture *capture)
{
    if (capture->folder.is_open)
        return;
    tsr_capture_folder_open(&capture->folder);
    tsr_text_add_bytes(pending(capture, TSR_FILE_PAGE), tsr_capture_page, sizeof tsr_capture_page);
    tsr_text_add(pending(capture, TSR_FILE_JSON), "{\"format\":\"tessera-capture\",\"version\":%d,\"passes\":[",
                 FORMAT_VERSION);
    tsr_text_add(pending(capture, TSR_FILE_TRACE),
                 "{\"traceEvents\":[\n"
                 "{\"name\":\"thread_name\",\"ph\":\"M\",\"pid\":1,\"tid\":1,\"args\":{\"name\":\"Tessera's queue\"}}");
}

/* The members of the JSON that follow the passes. */
static void summarize(const struct tsr_capture *capture, struct tsr_text *json)
{
    tsr_json_string(json, "driver", "Tessera " TSR_VERSION);
    tsr_json_string(json, "program", program_invocation_short_name);
    tsr_json_open(json, "limits", '{');
    tsr_json_number(json, "first_pass", capture->first_pass);
    tsr_json_number(json, "last_pass", capture->last_pass);
    tsr_json_bool(json, "range_was_chosen", capture->range_was_chosen);
    tsr_json_bool(json, "has_later_passes", capture->passes_seen > capture->last_pass);
    tsr_json_bool(json, "pictures_are_capped", capture->pictures_are_capped);
    tsr_json_bool(json, "reports_are_capped", capture->reports_are_capped);
    tsr_json_close(json, '}');
    tsr_json_open(json, "cause_colors", '{');
    for (const struct tsr_cause_kind_info *kind = tsr_cause_kinds; kind < tsr_cause_kinds + TSR_CAUSE_KIND_COUNT;
         kind++) {
        char color[8];
        (void)snprintf(color, sizeof color, "#%02x%02x%02x", kind->color[0], kind->color[1], kind->color[2]);
        tsr_json_string(json, kind->name, color);
    }
    tsr_json_close(json, '}');
    tsr_json_open(json, "reports", '[');
    for (uint32_t i = 0; i < capture->report_count; i++) {
        tsr_json_open(json, NULL, '{');
        tsr_json_insert(json, &capture->reports[i].members);
        tsr_json_number(json, "count", capture->reports[i].count);
        tsr_json_close(json, '}');
    }
    tsr_json_close(json, ']');
    tsr_json_open(json, "needless_ops", '[');
    tsr_json_insert(json, &capture->needless_ops);
    tsr_json_close(json, ']');
}

void tsr_capture_flush(struct tsr_capture *capture)
{
    if (!capture || !capture->is_stale)
        return;
    capture->is_stale = false;
    open_files(capture);
    struct tsr_text summary = {0}, tails[TSR_FILE_COUNT] = {0};
    summarize(capture, &summary);
    tsr_text_add(&tails[TSR_FILE_PAGE], "<script type=\"application/json\" id=\"summary\">{%s}</script>\n",
                 tsr_text_string(&summary));
    tsr_text_add(&tails[TSR_FILE_JSON], "\n],%s}\n", tsr_text_string(&summary));
    tsr_text_add(&tails[TSR_FILE_TRACE], "\n]}\n");
    for (enum tsr_capture_file file = 0; file < TSR_FILE_COUNT; file++) {
        tails[file].failed |= summary.failed;
        tsr_capture_folder_commit(&capture->folder, file, &tails[file]);
        tsr_text_finish(&tails[file]);
    }
    tsr_text_finish(&summary);
}

bool tsr_capture_wants_pass(struct tsr_capture *capture, uint64_t number)
{
    if (!capture)
        return false;
    open_files(capture);
    capture->passes_seen = number;
    capture->is_stale |= number == capture->last_pass + 1;
    return !capture->folder.has_failed && number >= capture->first_pass && number <= capture->last_pass;
}

double tsr_capture_time(const struct tsr_capture *capture, uint64_t nanoseconds)
{
    return (double)(nanoseconds - capture->start_time) / 1000;
}

struct tsr_text *tsr_capture_begin_event(struct tsr_capture *capture, const char *name, const char *phase,
                                         uint64_t time)
{
    struct tsr_text *trace = pending(capture, TSR_FILE_TRACE);
    tsr_text_add(trace, ",\n{\"pid\":1,\"tid\":1");
    tsr_json_string(trace, "name", name);
    tsr_json_string(trace, "ph", phase);
    tsr_json_real(trace, "ts", tsr_capture_time(capture, time));
    return trace;
}

void tsr_json_rect(struct tsr_text *json, const char *key, struct tsr_rect rect)
{
    tsr_json_open(json, key, '{');
    tsr_json_real(json, "x", rect.x0);
    tsr_json_real(json, "y", rect.y0);
    tsr_json_real(json, "width", rect.x1 - rect.x0);
    tsr_json_real(json, "height", rect.y1 - rect.y0);
    tsr_json_close(json, '}');
}

void tsr_json_place(struct tsr_text *json, struct tsr_place place)
{
    char description[TSR_DESCRIPTION_SIZE];
    tsr_json_string(json, "image", tsr_object_describe(place.image, description));
    tsr_json_string(json, "aspect", tsr_aspect_name(place.aspect));
    tsr_json_number(json, "level", place.level);
    tsr_json_number(json, "layer", place.layer);
}

uint32_t tsr_capture_report(struct tsr_capture *capture, const struct tsr_captured_report *report)
{
    if (!capture)
        return 0;
    open_files(capture);
    capture->is_stale |= !capture->reports_are_capped;
    capture->reports_are_capped = capture->report_count == TSR_MOST_CAPTURED_REPORTS;
    if (capture->reports_are_capped)
        return 0;
    capture->reports[capture->report_count].count = 1;
    struct tsr_text *json = &capture->reports[capture->report_count++].members;
    tsr_json_string(json, "name", report->name);
    tsr_json_string(json, "text", report->text);
    tsr_json_optional(json, "pass", report->pass);
    tsr_json_string(json, "cause", report->cause);
    tsr_json_optional(json, "cause_pass", report->cause_pass);
    if (report->place.image) {
        tsr_json_place(json, report->place);
        tsr_json_rect(json, "texels", report->rect);
    }

    struct tsr_text *trace = tsr_capture_begin_event(capture, report->name, "i", tsr_time_now());
    tsr_json_open(trace, "args", '{');
    tsr_json_insert(trace, json);
    tsr_text_add(trace, "}}");
    tsr_capture_flush(capture);
    return capture->report_count;
}

void tsr_capture_repeat(struct tsr_capture *capture, uint32_t report)
{
    if (report) {
        capture->reports[report - 1].count++;
        capture->is_stale = true;
    }
}
