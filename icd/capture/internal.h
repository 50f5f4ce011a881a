/* What the files of icd/capture/ share. */
#pragma once

#include "base/arena.h"
#include "base/hash_table.h"
#include "icd/capture/capture.h"
#include "icd/capture/folder.h"
#include "icd/capture/json.h"
#include "rasterizer/pass.h"

#define TSR_MOST_CAPTURED_REPORTS 1000

struct tsr_captured_plane {
    struct tsr_text pictures; /* members of its description */
    /* A plane that its store op would drop is stored all the same, for a picture. Then these old texels go back. */
    struct tsr_surface saved;
};

struct tsr_capture {
    struct tsr_capture_folder folder;
    uint64_t first_pass, last_pass;
    bool range_was_chosen;
    uint64_t passes_seen, passes_captured;
    uint64_t start_time; /* nanoseconds */
    bool is_stale;       /* the files lack something */

    /* The pass in hand */
    uint64_t pass_start_time, pass_end_time;
    struct tsr_pass_report figures;    /* without the work that only the checks and the capture caused */
    struct tsr_captured_plane *planes; /* NULL without memory */

    struct tsr_hash_table pictures; /* so that each is written once */
    struct tsr_arena arena;
    size_t picture_bytes;
    bool pictures_are_capped;

    struct tsr_text stores; /* an array of struct tsr_captured_store */
    struct tsr_text needless_ops;

    uint32_t report_count;
    bool reports_are_capped;
    struct {
        struct tsr_text members;
        uint64_t count;
    } reports[TSR_MOST_CAPTURED_REPORTS];
};

/* Microseconds since the capture began. */
double tsr_capture_time(const struct tsr_capture *capture, uint64_t nanoseconds);
/* Begins an object in the trace's pending text, for the caller to finish. */
struct tsr_text *tsr_capture_begin_event(struct tsr_capture *capture, const char *name, const char *phase,
                                         uint64_t time);

/* Adds an array of the plane's layers as they are now. */
void tsr_capture_pictures(struct tsr_capture *capture, const char *key, const struct tsr_watched_pass *pass,
                          uint32_t plane);
/* Notes the plane's load if nothing needed it, and starts to follow its store. */
void tsr_capture_judge_ops(struct tsr_capture *capture, const struct tsr_watched_pass *pass, uint32_t plane);
/* In the render area of the layers that the pass has used. */
uint64_t tsr_capture_plane_bytes(const struct tsr_watched_pass *pass, uint32_t plane);

void tsr_json_rect(struct tsr_text *json, const char *key, struct tsr_rect rect);
void tsr_json_place(struct tsr_text *json, struct tsr_place place);
